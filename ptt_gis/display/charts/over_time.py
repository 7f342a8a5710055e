"""Charts of time: the day's profile, the scan along a road, and the trend."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats
from ...base.number_text import METRES_PER_MILE
from ...errors import InputError
from ...results.profiles import BAD_DAY, USUAL, Scan
from ...samples.by_slot import DAYS, HALF_HOURS
from ..classes import DEFAULT_INDICATOR, MAPPED, classes_of
from ..drawing import box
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
)
from .subject import ChartSubject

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
