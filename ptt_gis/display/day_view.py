"""The data and style of the QGIS layer that shows the network one half hour at a time."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..results.profiles import BAD_DAY, USUAL, clock
from ..results.result_data import ResultData
from ..samples.by_slot import HALF_HOURS
from .classes import DEFAULT_INDICATOR, DOUBT_CLASS, MAPPED, NO_DATA_CLASS, classes_of
from .presentation import presentation_of
from .qml import Rule, line_style

KINDS_OF_DAY = ("Usual weekday", "Usual weekend", "Bad weekday", "Bad weekend")
_SLOWDOWN = MAPPED[DEFAULT_INDICATOR]


def day_codes(result: ResultData) -> Iterator[str]:
    """Yield a text for each link, with one digit for each half hour of each kind of day.

    The digit is 0 for no data, 1 for doubtful readings, or 2 and up for the slowdown class.
    """
    if not result.profiles:
        return
    for start in range(0, len(result.links), 2000):
        links = list(range(start, min(start + 2000, len(result.links))))
        slowdown = result.scan(result.links, links).slowdown
        ratios = np.hstack((slowdown[:, :, USUAL], slowdown[:, :, BAD_DAY]))
        codes = np.where(
            np.isnan(ratios), 0, 2 + np.searchsorted(_SLOWDOWN.breaks, ratios, "right")
        )
        codes[result.doubted[links] & presentation_of(result).greys_out_doubts] = 1
        yield from (row.tobytes().decode() for row in (codes + ord("0")).astype(np.uint8))


def day_style(result: ResultData, kind_of_day: int, half_hour: int) -> str:
    """Style one half hour of a layer whose field ``classes`` holds the ``day_codes``."""
    digit = f'substr("classes", {kind_of_day * HALF_HOURS + half_hour + 1}, 1)'
    rules = [
        Rule(each.label, f"{digit} = '{code}'", each.colour, each.width, each is NO_DATA_CLASS)
        for code, each in enumerate((NO_DATA_CLASS, DOUBT_CLASS, *classes_of(_SLOWDOWN)))
        if each is not DOUBT_CLASS or result.doubted.any()
    ]
    heading = f"{KINDS_OF_DAY[kind_of_day]} at {clock(half_hour)} (× free flow)"
    return line_style({heading: ""}, rules, [], result.settings.left_hand_traffic)
