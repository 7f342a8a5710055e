"""The result that the panel shows, with its styles, tooltips and route previews. No widgets."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ptt_gis.base.number_text import duration, length
from ptt_gis.base.progress import silent
from ptt_gis.base.report import Report
from ptt_gis.display.cards import Card
from ptt_gis.display.legends import Legend
from ptt_gis.display.presentation import presentation_of
from ptt_gis.display.ranked_lists import ListMaker, RankedList
from ptt_gis.display.sentences import link_title
from ptt_gis.display.styles import HALOS, view_style
from ptt_gis.errors import counted
from ptt_gis.network import paths
from ptt_gis.network.nearest import NearestLinkFinder
from ptt_gis.results.saved_in_rows import CARRIER
from ptt_gis.settings import Thresholds

from ..given_layers import GivenLayer
from ..opening import read_result

Point = tuple[float, float]


class ExploredResult:
    """Creating it does all the slow work, on any thread, so that its methods are fast."""

    def __init__(
        self, given: GivenLayer, transforms: Any, is_cancelled: Callable[[], bool]
    ) -> None:
        loaded = read_result(given, transforms, silent)
        self.result, self.geometries, self.crs = loaded.result, loaded.geometries, loaded.crs
        self.wkb_type = loaded.wkb_type
        self.legends = presentation_of(self.result).legends(self.result)
        #: The file with a layer for each period, unless one layer holds them all.
        self.package = None if CARRIER in given.fields.names() else given.path
        ours = {each.name for each in self.result.shown_fields}
        self._attributes = [name for name in given.fields.names() if name not in ours]
        self._nearest = NearestLinkFinder(self.result.links.lines)
        list_maker = ListMaker(self.result, Thresholds())
        self.adjacency = list_maker.adjacency
        periods = (period for period in range(len(self.result.periods)) if not is_cancelled())
        self.listings: list[RankedList] = [list_maker.listing(period, HALOS) for period in periods]
        self.opposites: list[int] = self.adjacency.opposites.tolist()

    def style(self, legend: Legend, period: int) -> str:
        """Return the style of one indicator in one period."""
        return view_style(self.result, self._attributes, legend, period, self.listings[period])

    def link_at(self, point: Point, pixel: float) -> int | None:
        """Return the link at a longitude and latitude. ``pixel`` is a pixel's height in degrees."""
        return self._nearest.link_at(point, pixel, left=self.result.settings.left_hand_traffic)

    def tip(self, link: int, legend: Legend, period: int) -> str:
        """Return the tooltip of a link: its name and its value."""
        value = legend.values(self.result)[link * len(self.result.periods) + period]
        shown = "not known"
        if math.isfinite(value):
            shown = legend.classes[int(value)].label if legend.worded else f"{value:,.2f}"
        doubt = " (doubtful)" if self.result.doubted[link] else ""
        return f"{link_title(self.result, link)}\n{legend.label}: {shown}{doubt}"

    def route(self, start: Point, end: Point) -> tuple[list[int], Card]:
        """Return the links of the quickest way by their medians, and its description."""
        result, links = self.result, self.result.links
        usual = paths.at_typical_pace(
            result.grid("p50")[:, result.period_index(None)], links.metres
        )
        ends = {"origin": "{},{}".format(*start), "destination": "{},{}".format(*end)}
        route = paths.quickest_path(links, self.adjacency, usual, ends, Report())
        size = length(float(np.nansum(links.metres[route])), result.settings.units)
        doubted = int(result.doubted[route].sum())
        return route, Card(
            "Route preview",
            f"{counted(len(route), 'link')} · {size}",
            f"Usually about {duration(usual[route].sum())}. Run it to learn how much to allow, and "
            "when to leave.",
            f"The readings of {counted(doubted, 'link')} on it are doubtful." if doubted else "",
            [],
            [("Via", ", ".join(dict.fromkeys(filter(None, (links.names[i] for i in route)))))],
        )
