"""The commands that read observations."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ..base.geopackage import check_unlocked
from ..base.staging import output_path, staged
from ..settings import (
    CompareKeywords,
    Comparison,
    ExcessiveDelay,
    MatchKeywords,
    Pm3Keywords,
    RouteOptions,
    Settings,
)
from .options import (
    MapFile,
    NetworkFile,
    ObservationFiles,
    OutputFile,
    ReportFile,
    Scheduler,
    with_options,
)


def demo(
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder.")] = Path("ptt-demo"),
    seed: Annotated[int, typer.Option(min=0, help="Seed of the simulation.")] = 1,
) -> None:
    """Simulate travel times on real streets, and write their result, map and report."""
    from ..analyses.reliability import link_reliability
    from ..api.demo import MAP, REPORT, RESULT, write_demo_inputs
    from ..api.opening import OpenedInputs
    from ..demo.simulation import SETTINGS
    from .running import run_and_save

    print("Simulating four weeks of travel times on the streets of La Serena and Coquimbo.\n")
    observations, roads = write_demo_inputs(output, seed)
    opened = OpenedInputs(observations, roads, SETTINGS)
    run_and_save(link_reliability, opened, output / RESULT, output / MAP, output / REPORT)
    print(f"\nThe times are simulated. Open {output / MAP} or {REPORT}, or run it yourself:")
    print(f"  ptt-gis analyze {observations} --network {roads} -o mine.gpkg --map mine.html")


@with_options()
def inspect(
    observations: ObservationFiles, settings: Settings, network: NetworkFile = None
) -> None:
    """Show how files would be read: columns, units, the first rows, and whether ids match."""
    from ..analyses.inspect import inspect_inputs
    from ..api.opening import OpenedInputs
    from .console import print_lines, print_table

    inspection = inspect_inputs(OpenedInputs(observations, network, settings, sampled=True))
    for table in inspection.tables():
        print_table(*table)
    print()
    print_lines(inspection.lines())


@with_options()
def analyze(
    observations: ObservationFiles,
    output: OutputFile,
    settings: Settings,
    network: NetworkFile = None,
    map_file: MapFile = None,
    report_file: ReportFile = None,
    scheduler: Scheduler = None,
) -> None:
    """Estimate every link's percentile function and reliability indicators, per period."""
    from ..analyses.reliability import link_reliability
    from ..api.opening import OpenedInputs
    from .running import run_and_save

    opened = OpenedInputs(observations, network, settings)
    run_and_save(link_reliability, opened, output, map_file, report_file, scheduler)


@with_options()
def routes(
    observations: ObservationFiles,
    output: OutputFile,
    options: RouteOptions,
    settings: Settings,
    routes: Annotated[
        Path | None, typer.Option(help="A table with route_id, link_id and optionally order.")
    ] = None,
    network: NetworkFile = None,
    map_file: MapFile = None,
    report_file: ReportFile = None,
    scheduler: Scheduler = None,
) -> None:
    """Estimate the reliability of whole routes, and say when to leave."""
    from ..api.functions import routes_step
    from ..api.opening import OpenedInputs
    from .running import run_and_save

    opened = OpenedInputs(observations, network, settings)
    run_and_save(
        routes_step(opened, routes, options), opened, output, map_file, report_file, scheduler
    )


@with_options(CompareKeywords)
def compare(
    observations: ObservationFiles,
    output: OutputFile,
    options: Comparison,
    settings: Settings,
    network: NetworkFile = None,
    map_file: MapFile = None,
    report_file: ReportFile = None,
    scheduler: Scheduler = None,
) -> None:
    """Find where reliability got better or worse between two ranges of dates."""
    from ..analyses.compare import compare_dates
    from ..api.opening import OpenedInputs
    from .running import run_and_save

    opened = OpenedInputs(observations, network, settings)
    run_and_save(partial(compare_dates, options), opened, output, map_file, report_file, scheduler)


@with_options(Pm3Keywords)
def pm3(
    observations: ObservationFiles,
    output: OutputFile,
    delay: ExcessiveDelay,
    settings: Settings,
    network: NetworkFile = None,
    trucks: Annotated[
        list[Path] | None, typer.Option(help="Truck readings, for TTTR. Repeatable.")
    ] = None,
    round_percentiles: Annotated[
        bool, typer.Option("--round-percentiles", help="Round to seconds first, as R's tpm does.")
    ] = False,
    hpms: Annotated[
        Path | None, typer.Option(help="Also write the HPMS submission, a .txt file.")
    ] = None,
    map_file: MapFile = None,
    report_file: ReportFile = None,
    scheduler: Scheduler = None,
) -> None:
    """Compute the US federal measures: LOTTR, TTTR, person-miles and excessive delay."""
    from ..api.functions import pm3_step
    from ..api.opening import OpenedInputs
    from .running import run_and_save

    opened = OpenedInputs(observations, network, settings)
    step, attachments = pm3_step(opened, trucks, round_percentiles, delay, hpms)
    run_and_save(step, opened, output, map_file, report_file, scheduler, attachments=attachments)


@with_options(MatchKeywords)
def match(
    observations: ObservationFiles,
    output: Annotated[Path, typer.Option("--output", "-o", help="A .csv, .parquet or .xlsx.")],
    settings: Settings,
    network: NetworkFile = None,
    all_passages: Annotated[
        bool,
        typer.Option("--all-passages", help="Also list partial and rejected ones, in left_out."),
    ] = False,
    scheduler: Scheduler = None,
) -> None:
    """Turn GPS traces or plate reads into passages of links, to reuse or check."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    from ..analyses.match import FIELDS, passage_columns
    from ..api.opening import OpenedInputs
    from ..api.running import store_at
    from ..geo.csv_file import write_csv
    from ..geo.xlsx_file import write_xlsx
    from .console import print_lines, print_written, shown_progress

    opened = OpenedInputs(observations, network, settings)
    target = output_path(output, [".csv", ".parquet", ".xlsx"], opened.paths)
    check_unlocked(target)
    with shown_progress() as progress, store_at(scheduler) as store:
        table = pa.table(passage_columns(opened, all_passages, progress, store.spread))
    with staged(target) as draft:
        if target.suffix.lower() == ".xlsx":
            write_xlsx(table, draft, FIELDS)
        else:
            (write_csv if target.suffix.lower() == ".csv" else pq.write_table)(table, draft)
    print_lines(opened.report.lines())
    print_written([target])
