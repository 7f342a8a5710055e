"""The subject of a chart: a link, a route, a stretch or the whole network."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...analyses.bottleneck_columns import Stretch
from ...base.arrays import Array, Floats
from ...base.number_text import duration
from ...results.profiles import Scan, added_up
from ...results.result_data import ResultData
from ..sentences import doubt_note, link_title
from .description import Axis, Chart, Panel, time_axis


@dataclass(frozen=True)
class ChartSubject:
    """The links that a chart shows. Their travel times are added up."""

    result: ResultData
    title: str
    links: list[int]
    stretch: Stretch | None = None
    #: Nobody drives a whole network, so its times are shown as multiples of free flow.
    is_network: bool = False

    @classmethod
    def link(cls, result: ResultData, link: int) -> ChartSubject:
        """Return the subject for one link or route."""
        is_route = result.analysis.links_are_routes
        title = result.links.names[link] if is_route else f"Link {link_title(result, link)}"
        return cls(result, title, [link])

    @classmethod
    def bottleneck(cls, result: ResultData, stretch: Stretch) -> ChartSubject:
        """Return the subject for a bottleneck."""
        return cls(result, f"Bottleneck {stretch.rank}: {stretch.name}", stretch.members, stretch)

    @property
    def free_flow(self) -> float:
        """The total free-flow time in seconds; NaN if it is not known."""
        return float(np.nansum(self.result.grid("free_flow")[self.links, 0])) or np.nan

    def axis(self, times: Floats) -> Axis:
        """Return a travel-time axis that is long enough for ``times``, in seconds."""
        longest = float(np.nan_to_num(times).max())
        return time_axis(longest, self.free_flow if self.is_network else None)

    def total(self, times: Array) -> Floats:
        """Add up travel times over the links, which are the first axis of ``times``."""
        if len(self.links) == 1:
            return np.asarray(times[0], dtype=float)
        return added_up(times, self.result.grid("free_flow")[self.links, 0])

    def column(self, name: str) -> Floats:
        """Return a travel-time column in seconds, added up over the links, for each period."""
        return self.total(self.result.grid(name)[self.links])

    def interval(self, period: int) -> str:
        """Write the 90% interval of P95; a dash if it is not known."""
        low, high = (duration(self.column(name)[period]) for name in ("p95_low", "p95_high"))
        return "–" if low == "–" else f"{low} to {high}"

    def scan(self) -> Scan:
        """Return the slowdown through the day of each link along the route or stretch."""
        result = self.result
        route = result.scans.get(result.links.ids[self.links[0]])
        return route or result.scan(result.links, self.links)

    def chart(self, panels: list[Panel], *, summed: bool = True) -> Chart:
        """Return a chart of the panels, with the subject's title, notes and warning."""
        notes, is_one_link = list(self.result.captions), len(self.links) == 1
        if summed and not is_one_link:
            notes.append("The links' times are added up; one trip seldom meets the worst of all.")
        doubt = doubt_note(self.result, self.links[0]) if is_one_link else ""
        return Chart(self.title, panels, notes, doubt)
