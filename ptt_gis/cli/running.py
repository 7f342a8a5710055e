"""Run any analysis, save its result and print its summary."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from ..analyses.running import Step
from ..api.opening import OpenedInputs
from ..api.result import result_path
from ..api.running import run
from ..base.geopackage import check_unlocked
from ..base.staging import KeptBesideError, output_path, write_text
from ..display.presentation import presentation_of
from ..errors import OutputError
from ..geo.flat_files import FLAT_SUFFIXES
from ..geo.maps import MAP_SUFFIXES
from ..results.result_data import ResultData
from .console import print_lines, print_table, print_written, shown_progress


def run_and_save(
    step: Step,
    opened: OpenedInputs,
    output: Path,
    map_file: Path | None,
    report_file: Path | None,
    scheduler: str | None = None,
    attachments: Mapping[str, Path] | None = None,
) -> None:
    """Check the output paths, run the analysis, write the outputs and print a summary."""
    targets = [result_path(output, opened.paths)]
    if map_file:
        targets.append(output_path(map_file, MAP_SUFFIXES, opened.paths))
    report = report_file and output_path(report_file, [".html"], opened.paths)
    attached = dict(attachments or {})
    others = [*attached.values(), *([report] if report else [])]
    if len({path.resolve() for path in targets + others}) < len(targets + others):
        raise OutputError("Two outputs have the same name; give each its own.")
    for target in targets + others:
        check_unlocked(target)
    opened.wants_profiles = bool(report) or any(
        t.suffix.lower() not in FLAT_SUFFIXES for t in targets
    )
    drawn = opened.features is not None and opened.features.lines.drawn.any()
    if not drawn and (
        spatial := [t for t in targets if t.suffix.lower() in (".shp", *MAP_SUFFIXES)]
    ):
        raise OutputError(f"{spatial[0].name} needs the roads' lines; give a --network with them.")
    locked: list[str] = []
    with shown_progress() as progress:
        result = run(step, opened, progress, scheduler)
        for position, target in enumerate(targets):
            progress("Writing", position / len(targets))
            try:
                result.save(target)
            except KeptBesideError as error:
                targets[position], locked = error.kept, [*locked, str(error)]
    if report:
        result.save_report(report)
    for name, target in attached.items():
        write_text(target, result._data.attachments[name])
    _print_summary(result._data)
    print_written(targets + others)
    if locked:
        raise OutputError(" ".join(locked))


def _print_summary(data: ResultData) -> None:
    """Print the findings first, and then the data that they rest on."""
    print_lines(data.lines)
    for table in presentation_of(data).summary_tables(data):
        print_table(*table)
    print()
    account = [line for line in data.report.lines() if line[0] not in ("Assumed", "Estimates")]
    print_lines([*account, *(("Assumed", text) for text in data.report.assumptions)])
