"""What a chart is of: a link, a route, a stretch or the whole network."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...analyses.bottlenecks import Stretch
from ...analyses.queues import cells_of
from ...base.arrays import Array, Floats
from ...base.number_text import duration
from ...results.profiles import BAD_DAY, USUAL, Scan, added_up, clock
from ...results.result_data import ResultData
from ...samples.by_slot import HALF_HOURS
from ..sentences import doubt_note, link_title
from .description import Axis, Chart, Panel, time_axis


@dataclass(frozen=True)
class ChartSubject:
    """Some links, whose times are added up."""

    result: ResultData
    title: str
    links: list[int]
    stretch: Stretch | None = None
    #: Nobody drives a whole network, so its times are shown as multiples of free flow.
    is_network: bool = False

    @classmethod
    def link(cls, result: ResultData, link: int) -> ChartSubject:
        """Return a link or a route."""
        is_route = result.analysis.links_are_routes
        title = result.links.names[link] if is_route else f"Link {link_title(result, link)}"
        return cls(result, title, [link])

    @classmethod
    def bottleneck(cls, result: ResultData, stretch: Stretch) -> ChartSubject:
        """Return a stretch."""
        return cls(result, f"Bottleneck {stretch.rank}: {stretch.name}", stretch.members, stretch)

    @property
    def free_flow(self) -> float:
        """The time on an empty road; NaN if it is not known."""
        return float(np.nansum(self.result.grid("free_flow")[self.links, 0])) or np.nan

    def axis(self, times: Floats) -> Axis:
        """Return an axis that holds some of its times."""
        longest = float(np.nan_to_num(times).max())
        return time_axis(longest, self.free_flow if self.is_network else None)

    def total(self, times: Array) -> Floats:
        """Add up an array that has the links as its first axis."""
        if len(self.links) == 1:
            return np.asarray(times[0], dtype=float)
        return added_up(times, self.result.grid("free_flow")[self.links, 0])

    def column(self, name: str) -> Floats:
        """Return the sum of a column of seconds, for each period."""
        return self.total(self.result.grid(name)[self.links])

    def interval(self, period: int) -> str:
        """Write the 90% interval of P95; a dash if it is not known."""
        low, high = (duration(self.column(name)[period]) for name in ("p95_low", "p95_high"))
        return "–" if low == "–" else f"{low} to {high}"

    def peak(self, period: int) -> tuple[str, float, float] | None:
        """Return when a queue's worst half hour in a period starts, and its P50 and P95."""
        result, days = self.result, self.stretch and self.stretch.queue_days
        if not (result.profiles and days):
            return None
        times = np.nan_to_num(self.total(result.profiles.grid(self.links)))
        times *= cells_of(result.periods[period])[:, None]
        cell = int(times[:, BAD_DAY if str(days).startswith("bad") else USUAL].argmax())
        # Half hours that are all quicker than their period were too thin to meet its bad days.
        if times[cell, BAD_DAY] < 0.95 * self.column("p95")[period]:
            return None
        return clock(cell % HALF_HOURS), times[cell, USUAL], times[cell, BAD_DAY]

    def scan(self) -> Scan:
        """Return the links along it."""
        result = self.result
        route = result.scans.get(result.links.ids[self.links[0]])
        return route or result.scan(result.links, self.links)

    def chart(self, panels: list[Panel], *, summed: bool = True) -> Chart:
        """Give panels their title, and the notes that belong beside them."""
        notes, alone = list(self.result.captions), len(self.links) == 1
        if summed and not alone:
            notes.append("The links' times are added up; one trip seldom meets the worst of all.")
        doubt = doubt_note(self.result, self.links[0]) if alone else ""
        return Chart(self.title, panels, notes, doubt)
