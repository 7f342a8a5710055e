"""Percentile curves, with periods side by side."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.arrays import Array, Floats
from ...base.number_text import duration
from ...core.knots import GRID, ON_GRID
from ...core.summaries import CHARTED
from ...results.analysis_types import CURVE_BEFORE
from ..drawing import INK, box
from ..sentences import period_title
from .description import (
    BAD_COLOUR,
    BAND_COLOUR,
    USUAL_COLOUR,
    Axis,
    Chart,
    Panel,
    Series,
    free_flow_line,
    time_axis,
)
from .subject import ChartSubject

_BEFORE_COLOUR = "#9aa1a8"
_PERCENTS = Axis(
    "Share of trips that are quicker", 0, 100, [(p, f"{p}%") for p in (0, 25, 50, 75, 95)]
)


def curve_chart(subject: ChartSubject, periods: Sequence[int]) -> Chart:
    """Describe one panel for each period, all on one scale."""
    drawn = [_panel_content(subject, period) for period in periods]
    y = time_axis(max(top for *_, top in drawn))
    return subject.chart(
        [Panel(title, _PERCENTS, y, marks, note) for title, note, marks, _ in drawn]
    )


def _panel_content(subject: ChartSubject, period: int) -> tuple[str, str, list[Series], float]:
    """Return a panel's title, note and series, and the longest time that it must show."""
    result, is_one_link = subject.result, len(subject.links) == 1
    rows = np.array(subject.links) * len(result.periods) + period
    status, title = result.columns["status"][rows[0]], period_title(result.periods[period])
    if is_one_link:
        status_note = "" if status == "ok" else f", {status.replace('_', ' ')}"
        title += f" (n = {result.columns['n'][rows[0]]:,}{status_note})"
    names = ("mean", "p95", "p95_low", "p95_high")
    mean, p95, low, high = (float(subject.column(name)[period]) for name in names)
    if np.isnan(p95):
        return title, "No estimate", [], 0

    def summed(table: Array, columns: Array | slice) -> Floats:
        curves = result.curve_of_row[rows]
        return subject.total(np.where(curves[:, None] < 0, np.nan, table[curves][:, columns]))

    times, sample = summed(result.curves.values, ON_GRID), summed(result.charted, slice(None))
    top = p95
    series = [
        Series("area", "Buffer time, from the mean", BAND_COLOUR, [box(0, mean, 100, p95)]),
        *free_flow_line(subject.free_flow, _PERCENTS),
        Series("line", "Curve", USUAL_COLOUR, [np.column_stack((100 * GRID, times))]),
    ]
    if (
        CURVE_BEFORE.name in result.columns
        and np.isfinite(old := subject.total(result.points_before(rows))).all()
    ):
        series[-1] = replace(series[-1], label="After")
        series.append(
            Series("line", "Before", _BEFORE_COLOUR, [np.column_stack((100 * CHARTED, old))])
        )
        sample = np.maximum(sample, old)
        top = max(top, old[-2])
    elif is_one_link:
        points = np.column_stack((100 * CHARTED, sample))
        series.append(Series("rings", "Sample percentiles", INK, [points]))
    if np.isfinite(low):
        series.append(Series("line", "90% interval", BAD_COLOUR, [[(95, low), (95, high)]]))
    series.append(Series("dots", "P95", BAD_COLOUR, [[(95, p95)]]))
    note = f"P95 {duration(p95)}, mean {duration(mean)}, buffer {duration(p95 - mean)}"
    return title, note, series, min(np.nanmax([times[-1], sample[-1], high]), 1.7 * top)
