"""Map classes and their colours, shared by QGIS styles and the web map."""

from __future__ import annotations

from dataclasses import dataclass

from ..base.compat import pairwise, zip_equal
from ..core.indicators import BY_NAME, Indicator

DEFAULT_INDICATOR = "planning_time_index"
MAPPED = {name: indicator for name, indicator in BY_NAME.items() if indicator.breaks}

#: From good to bad. Readers with any kind of colour blindness can tell blue from the warm colours.
#: The warm colours get darker and the lines get wider, so the order is also clear in grey print.
COLOURS = ("#8fbcd4", "#f5c542", "#ec8324", "#c62d26", "#560d47")
WIDTHS = (1.5, 1.9, 2.4, 3.0, 3.6)
#: The numbered pins, and the halo under the numbered links. No class uses either colour.
PIN_COLOUR, HALO_COLOUR = "#14202b", "#9be8e0"
STREET_COLOUR = "#d9dcdf"


@dataclass(frozen=True)
class MapClass:
    """Values from ``low`` up to but not including ``high``. ``None`` is an open end."""

    low: float | None
    high: float | None
    label: str
    colour: str
    #: In screen pixels.
    width: float


NO_DATA_CLASS = MapClass(None, None, "No data, or too little", "#8a8f94", 1.2)
#: A pale colour, so that readers do not take a link with doubtful readings for a finding.
DOUBT_CLASS = MapClass(None, None, "Doubtful readings", "#cfc4b6", 1.3)


def classes_of(indicator: Indicator) -> list[MapClass]:
    """Return an indicator's classes from good to bad. They are the same in every run and period.

    >>> [each.label for each in classes_of(MAPPED["lottr"])][:2]
    ['under 1.1', '1.1 to 1.25']
    """
    limits = [None, *indicator.breaks, None]
    ranges = list(pairwise(limits))[:: 1 if indicator.high_is_bad else -1]
    return [
        MapClass(low, high, _label(low, high), colour, width)
        for (low, high), colour, width in zip_equal(ranges, COLOURS, WIDTHS)
    ]


def _label(low: float | None, high: float | None) -> str:
    if low is None:
        return f"under {high:g}"
    return f"{low:g} and over" if high is None else f"{low:g} to {high:g}"
