"""The parts of a chart, independent of whether it is drawn as SVG or by matplotlib."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..drawing import GREY

USUAL_COLOUR, BAD_COLOUR, BAND_COLOUR = "#14202b", "#c62d26", "#fbe6b3"


@dataclass(frozen=True)
class Axis:
    """The label and range of an axis, and its ticks as (value, text)."""

    label: str
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]


@dataclass(frozen=True)
class Series:
    """Paths of (x, y) points. The legend shows each label once, and skips empty labels."""

    style: Literal["line", "dashes", "dots", "rings", "area"]
    label: str
    colour: str
    paths: Sequence[ArrayLike]


@dataclass(frozen=True)
class Panel:
    """One pair of axes. Later series lie on top."""

    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    note: str = ""


@dataclass(frozen=True)
class Chart:
    """Panels side by side, with one legend."""

    title: str
    panels: Sequence[Panel]
    notes: Sequence[str] = field(default_factory=list)
    #: The warning about doubtful readings, if any.
    warning: str = ""

    @property
    def legend(self) -> list[Series]:
        """One series for each label."""
        return list({s.label: s for panel in self.panels for s in panel.series if s.label}.values())


def round_step(least: float) -> float:
    """Return the smallest step of 1, 2 or 5 times a power of ten that is at least ``least``."""
    power = 10.0 ** math.floor(math.log10(least))
    return power * next(factor for factor in (1, 2, 5, 10) if factor * power >= least)


def time_axis(longest: float, free_flow: float | None = None) -> Axis:
    """Return an axis from 0 to at least ``longest`` seconds.

    Ticks are in seconds or minutes, or in multiples of ``free_flow`` if that is given.
    """
    longest = longest if longest > 0 else 1
    unit, name = (60, "min") if longest > 240 else (1.0, "s")
    unit, name = (free_flow, "×") if free_flow else (unit, name)
    step = round_step(longest / unit / 5)
    values = step * np.arange(math.ceil(1.02 * longest / unit / step) + 1)
    return Axis(
        "Times free flow" if free_flow else "Travel time",
        0,
        unit * values[-1],
        [(unit * v, f"{v:g} {name}") for v in values],
    )


def free_flow_line(seconds: float, x: Axis) -> list[Series]:
    """Return a dashed line at the free-flow time, or no line if that time is not known."""
    level = Series("dashes", "Free flow", GREY, [[(x.low, seconds), (x.high, seconds)]])
    return [level] if math.isfinite(seconds) else []
