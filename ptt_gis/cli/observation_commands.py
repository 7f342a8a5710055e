"""The commands that read observations."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..base.geopackage import check_unlocked
from ..base.staging import output_path, staged
from ..settings import (
    METHODS,
    CompareKeywords,
    Comparison,
    EvaluateKeywords,
    ExcessiveDelay,
    MatchKeywords,
    Pm3Keywords,
    RouteKeywords,
    RouteOptions,
    Settings,
    Trial,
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

if TYPE_CHECKING:
    import pandas as pd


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


@with_options(RouteKeywords)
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
    from ..geo.flat_files import write_csv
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


_TITLES = {
    "none": "Mean error of P95 (share of fits that needed repair)",
    "high": "The same, with one reading of 1.5 times the slowest added",
    "low": "The same, with one reading of half the fastest added",
}


@with_options(EvaluateKeywords)
def evaluate(
    observations: ObservationFiles,
    settings: Settings,
    trial: Trial,
    network: NetworkFile = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A .csv or .xlsx for all the figures.")
    ] = None,
) -> None:
    """Find which method suits your data, and how many observations you need."""
    import pyarrow as pa

    from ..analyses.evaluate import FIELDS
    from ..api.functions import run_trial
    from ..api.opening import OpenedInputs
    from ..geo.xlsx_file import write_xlsx
    from .console import print_lines, print_table, print_written, shown_progress

    opened = OpenedInputs(observations, network, settings)
    target = output and output_path(output, [".csv", ".xlsx"], opened.paths)
    if target:
        check_unlocked(target)
    with shown_progress() as progress:
        table = run_trial(trial, opened, progress)
    print_lines(opened.report.lines())
    for outlier, title in _TITLES.items():
        sizes = table[table["outlier"] == outlier].groupby("n", dropna=False)
        rows = [(_size(group), *map(_cell, group.itertuples())) for _, group in sizes]
        print_table(title, [("n", *METHODS), *rows], text_columns=0)
    print()
    print_lines(_advice(table[(table["outlier"] == "none") & table["n"].notna()]))
    if target:
        with staged(target) as draft:
            if target.suffix.lower() == ".csv":
                table.to_csv(draft, index=False)
            else:
                write_xlsx(pa.table(table), draft, FIELDS)
        print_written([target])


def _size(rows: pd.DataFrame) -> str:
    return "whole" if rows["n"].isna().all() else str(rows["n"].iloc[0])


def _cell(row: Any) -> str:
    return f"{row.p95_error:.1%}" + (f" ({1 - row.valid_share:.0%})" if row.valid_share < 1 else "")


def _advice(table: pd.DataFrame) -> list[tuple[str, str]]:
    ratios = table.groupby("method", sort=False)["p95_ratio"].mean().fillna(1)
    best = ratios.idxmin()
    lines = [("Best method", f"{best}: {ratios[best]:.2f} times the sample percentile's error.")]
    errors = table[table["method"] == best]
    for limit in 0.2, 0.1, 0.05:
        enough = errors["n"][errors["p95_error"] <= limit]
        needed = f"{enough.min()}" if len(enough) else f"over {errors['n'].max()}"
        lines.append(
            ("You need", f"{needed} observations for a mean P95 error within {limit:.0%}.")
        )
    return [
        *lines,
        (
            "",
            "These counts are for each link and period, spread over many days. "
            "Readings from a single day tell less.",
        ),
    ]
