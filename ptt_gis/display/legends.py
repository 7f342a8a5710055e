"""The legends of each analysis's maps, and the legend class of each link."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Ints
from ..core.indicators import Indicator
from ..errors import InputError, OptionError
from ..results.analysis_types import VERDICTS
from ..results.result_data import ResultData
from ..samples.periods import partial_week_periods, whole_weeks
from ..settings import MapOptions
from .classes import DEFAULT_INDICATOR, MAPPED, MapClass, classes_of
from .presentation import presentation_of

_LARGE_PERCENT = 20
_BETTER, _UNCLEAR, _WORSE, _ = VERDICTS
#: The classes of a comparison, in drawing order. Each has a label, a colour, a width in pixels,
#: a verdict, and the lower and upper limit of the change in P95 in percent.
CHANGES = (
    ("No clear change", "#c5cacf", 1.3, _UNCLEAR, -np.inf, np.inf),
    (f"Better, by under {_LARGE_PERCENT}%", "#67a9cf", 2.4, _BETTER, -_LARGE_PERCENT, np.inf),
    (f"Better, by {_LARGE_PERCENT}% or more", "#1b5a9b", 3.4, _BETTER, -np.inf, -_LARGE_PERCENT),
    (f"Worse, by under {_LARGE_PERCENT}%", "#ef8a62", 2.4, _WORSE, -np.inf, _LARGE_PERCENT),
    (f"Worse, by {_LARGE_PERCENT}% or more", "#b2182b", 3.4, _WORSE, _LARGE_PERCENT, np.inf),
)
#: The indices of the two extra classes that every legend has.
NO_DATA, DOUBTFUL = -1, -2


@dataclass(frozen=True)
class Legend:
    """A column that a map can show, with its labels and its classes in drawing order."""

    name: str
    label: str
    unit: str
    meaning: str
    classes: list[MapClass]
    #: Whether the values are class indices, for which readers see the class labels.
    worded: bool = False

    @classmethod
    def of(cls, indicator: Indicator) -> Legend:
        """Return the legend of an indicator."""
        words = indicator.name, indicator.label, indicator.unit, indicator.meaning
        return cls(*words, classes_of(indicator))

    def values(self, result: ResultData) -> Floats:
        """Return the value to map for each row of the result."""
        return _change_classes(result) if self.worded else result.shown_columns[self.name]

    def classify(self, result: ResultData, period: int | None) -> Ints:
        """Return each link's class index in a period; with no period, its worst class."""
        periods = periods_searched(result, period)
        values = self.values(result).reshape(len(result.links), -1)[:, periods]
        limits = [(each.low, each.high) for each in self.classes]
        tests = [
            (values >= (-np.inf if low is None else low)) & (values < (high or np.inf))
            for low, high in limits
        ]
        found = np.select(tests, np.arange(len(tests)), NO_DATA).max(axis=1)
        return np.where(result.doubted & presentation_of(result).greys_out_doubts, DOUBTFUL, found)


def periods_searched(result: ResultData, period: int | None) -> list[int]:
    """Return ``[period]``; with no period, the periods to search for each link's worst value."""
    if period is not None:
        return [period]
    whole = whole_weeks(result.periods) if presentation_of(result).searches_whole_week else []
    return list(dict.fromkeys([*partial_week_periods(result.periods), *whole]))


def with_map_options(result: ResultData, options: MapOptions) -> ResultData:
    """Apply the map options' title, credit, units and driving side. Geometry is required."""
    if not result.links.lines.drawn.any():
        raise InputError("A map needs the roads' geometry; give <<network>> in the analysis.")
    names = ("title", "credit", "units", "left_hand_traffic")
    return result.with_settings(**{name: getattr(options, name) for name in names})


def indicator_legends(result: ResultData, names: Iterable[str] = MAPPED) -> list[Legend]:
    """Return the legends of the named columns."""
    fields = {each.name: each for each in result.shown_fields}
    return [Legend.of(fields[name]) for name in names]


def legend_named(result: ResultData, name: str) -> Legend:
    """Return a legend by name. An analysis without the default indicator uses its first legend."""
    legends = {each.name: each for each in presentation_of(result).legends(result)}
    if name not in (*legends, DEFAULT_INDICATOR):
        raise OptionError(f"This map cannot show {name!r}; choose one of {', '.join(legends)}.")
    return legends.get(name) or next(iter(legends.values()))


def _change_classes(result: ResultData) -> Floats:
    verdict, percent = (result.own_columns[name] for name in ("verdict", "p95_change_percent"))
    tests = [(verdict == v) & (percent >= low) & (percent < high) for *_, v, low, high in CHANGES]
    return np.select(tests, np.arange(len(tests), dtype=float), np.nan)
