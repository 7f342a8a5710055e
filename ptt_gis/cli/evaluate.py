"""The ``evaluate`` command."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..base.geopackage import check_unlocked
from ..base.staging import output_path, staged
from ..settings import METHODS, EvaluateKeywords, Settings, Trial
from .options import NetworkFile, ObservationFiles, with_options

if TYPE_CHECKING:
    import pandas as pd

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
    return [*lines, ("", "That is a link and period, spread over many days; one day's say less.")]
