"""The kinds of chart: percentile curves, a day's profile, a scan along a road, and a trend."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...analyses.bottlenecks import find_bottlenecks
from ...base.arrays import Array, Floats
from ...base.number_text import METRES_PER_MILE, duration
from ...core.curves import GRID, ON_GRID
from ...core.summaries import CHARTED
from ...errors import InputError, OptionError, counted
from ...results.analysis_types import CURVE_BEFORE
from ...results.profiles import BAD_DAY, USUAL, Scan
from ...results.result_data import ResultData
from ...samples.by_slot import DAYS, HALF_HOURS
from ...settings import CHART_KINDS, Thresholds, choose
from ...settings.declare import whole_number
from ..classes import DEFAULT_INDICATOR, MAPPED, classes_of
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
    round_step,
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


_DAY_AXIS = Axis("", 0, 24, [(hour, f"{hour:02}:00") for hour in range(0, 25, 6)])
#: The colour of the fastest class in a scan. It is paler than on maps, so that queues stand out.
FLOWING_COLOUR = "#dcebf3"


def profile_chart(subject: ChartSubject) -> Chart:
    """Describe the band from P50 to P95 through weekdays and weekends."""
    times = subject.total(subject.result.day_profiles().grid(subject.links))
    y, hours = subject.axis(times), np.arange(HALF_HOURS) / 2 + 0.25
    panels = [
        Panel(
            f"{days.capitalize()}s",
            _DAY_AXIS,
            y,
            _band(hours, day[:, USUAL], day[:, BAD_DAY], 0.25)
            + free_flow_line(subject.free_flow, _DAY_AXIS),
            "Too few readings" if np.isnan(day).all() else "",
        )
        for days, day in zip(DAYS, times.reshape(len(DAYS), HALF_HOURS, -1))
    ]
    return subject.chart(panels)


def trend_chart(subject: ChartSubject) -> Chart:
    """Describe P50 and P95 from month to month, or week to week."""
    periods = subject.result.periods
    dated = [index for index, period in enumerate(periods) if period.dates]
    if not dated:
        raise InputError(
            "A trend needs calendar periods; analyse with <<periods=monthly>> or weekly."
        )
    usual, bad, panels = subject.column("p50"), subject.column("p95"), []
    y = subject.axis(bad[dated])
    for title, weekly in ("By month", False), ("By week", True):
        if own := [index for index in dated if ("W" in periods[index].name) == weekly]:
            names = list(enumerate(periods[index].name for index in own))
            x = Axis("", -0.5, len(own) - 0.5, names[:: math.ceil(len(own) / 5)])
            steps = np.arange(len(own), dtype=float)
            dots = [
                Series("dots", "", colour, [np.column_stack((steps, line))[np.isfinite(line)]])
                for colour, line in ((USUAL_COLOUR, usual[own]), (BAD_COLOUR, bad[own]))
            ]
            series = _band(steps, usual[own], bad[own], 0) + free_flow_line(subject.free_flow, x)
            panels.append(Panel(title, x, y, series + dots))
    return subject.chart(panels)


def _band(x: Floats, usual: Floats, bad: Floats, margin: float) -> list[Series]:
    """Return the P50 and P95 lines and the area between them, with gaps where P50 is missing."""
    known = np.flatnonzero(np.isfinite(usual))
    runs = [run for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(run)]

    def paths(line: Floats) -> list[Floats]:
        return [
            np.column_stack(
                ([x[run[0]] - margin, *x[run], x[run[-1]] + margin], np.pad(line[run], 1, "edge"))
            )
            for run in runs
        ]

    areas = [np.vstack((low, high[::-1])) for low, high in zip(paths(usual), paths(bad))]
    return [
        Series("area", "", BAND_COLOUR, areas),
        Series("line", "Usual (P50)", USUAL_COLOUR, paths(usual)),
        Series("line", "Worst trip in 20 (P95)", BAD_COLOUR, paths(bad)),
    ]


def scan_chart(subject: ChartSubject, units: str | None) -> Chart:
    """Describe the slowdown by distance and time of day. A queue appears as a wedge."""
    scan, stretch = subject.scan(), subject.stretch
    weekend = bool(stretch and "weekend" in (stretch.queue_days or stretch.period))
    edges, y = _distances(scan, units)
    first = HALF_HOURS if weekend else 0
    slowdown = scan.slowdown[:, first : first + HALF_HOURS]
    days = "weekend day" if weekend else "weekday"
    panels = [
        Panel(title, _DAY_AXIS, y, _cells(slowdown[:, :, line], edges))
        for title, line in ((f"A usual {days} (P50)", USUAL), (f"A bad {days} (P95)", BAD_DAY))
    ]
    return subject.chart(panels, summed=False)


def _distances(scan: Scan, units: str | None) -> tuple[Sequence[float], Axis]:
    """Return the positions of the links' ends along the road, and the distance axis."""
    count = len(scan.names)
    metres, unit = (METRES_PER_MILE, "mi") if units == "us" else (1e3, "km")
    if not (scan.metres > 0).all():
        ticks = [(link + 0.5, str(link + 1)) for link in range(0, count, math.ceil(count / 6))]
        return range(count + 1), Axis("Link, in the order of travel →", 0, count, ticks)
    edges = np.append(0, np.cumsum(scan.metres)) / metres
    ticks = [(at, f"{at:g} {unit}") for at in np.arange(0, edges[-1], round_step(edges[-1] / 5))]
    return edges.tolist(), Axis("Direction of travel →", 0, edges[-1], ticks)


def _cells(slowdown: Floats, edges: Sequence[float]) -> list[Series]:
    series = []
    for each in classes_of(MAPPED[DEFAULT_INDICATOR]):
        inside = (slowdown >= (each.low or 0)) & (slowdown < (each.high or np.inf))
        link, change = np.nonzero(np.diff(inside, axis=1, prepend=False, append=False))
        boxes = [
            box(start / 2, edges[row], end / 2, edges[row + 1])
            for row, start, end in zip(link[::2], change[::2], change[1::2])
        ]
        label = each.label if each.low else f"Times free flow: {each.label}"
        series.append(Series("area", label, each.colour if each.low else FLOWING_COLOUR, boxes))
    return series


def chart_for(
    result: ResultData,
    kind: str | None,
    link_id: object,
    bottleneck: int | None,
    periods: Sequence[str],
) -> Chart:
    """Describe a link's or a bottleneck's chart; with neither, the whole network's."""
    kind = choose("kind", kind or ("curve" if bottleneck is None else "scan"), CHART_KINDS)
    subject = _subject(result, kind, link_id, bottleneck, periods)
    if kind == "curve":
        names = periods or ([subject.stretch.period] if subject.stretch else result.period_names)
        return curve_chart(subject, [result.period_index(name) for name in names])
    if kind == "scan":
        return scan_chart(subject, result.settings.units)
    return profile_chart(subject) if kind == "profile" else trend_chart(subject)


def _subject(
    result: ResultData, kind: str, link_id: object, rank: int | None, periods: Sequence[str]
) -> ChartSubject:
    if rank is not None and link_id is not None:
        raise OptionError("Give either <<link>> or <<bottleneck>>.")
    if rank is not None:
        found = find_bottlenecks(result, periods[0] if len(periods) == 1 else None, Thresholds())
        if whole_number("bottleneck", rank, 1) > len(found):
            advice = "give a lower <<bottleneck>>" if found else "choose a link with <<link>>"
            raise OptionError(f"The result has {counted(len(found), 'bottleneck')}; {advice}.")
        return ChartSubject.bottleneck(result, found[rank - 1])
    if link_id is not None or len(result.links) == 1:
        return ChartSubject.link(result, 0 if link_id is None else result.link_index(link_id))
    if kind not in ("profile", "trend") or result.analysis.links_are_routes:
        raise OptionError(f"A {kind} chart needs a subject; give <<link>> or <<bottleneck>>.")
    trusted = np.flatnonzero(~result.doubted & np.isfinite(result.grid("free_flow")[:, 0]))
    if not len(trusted):
        raise InputError("No link has enough trusted readings; choose one with <<link>>.")
    title = f"The whole network: {counted(len(trusted), 'trusted link')}"
    return ChartSubject(result, title, trusted.tolist(), is_network=True)
