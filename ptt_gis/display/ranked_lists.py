"""The numbered list of an analysis's main findings, for maps, reports and QGIS."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ..analyses.bottleneck_columns import Stretch
from ..analyses.bottlenecks import BottleneckFinder
from ..base.number_text import length
from ..network.adjacency import Adjacency
from ..results.result_data import ResultData
from ..settings import Thresholds
from .presentation import TextTable, presentation_of
from .sentences import period_title, sensors_to_check


@dataclass(frozen=True)
class ListEntry:
    """A bottleneck, a route, a change or a failing segment."""

    rank: int
    name: str
    members: list[int]
    period: int
    #: The short line below the name.
    about: str
    #: The figure shown beside the name, as text.
    figure: str
    sentence: str = ""
    #: For a bottleneck: its figures, and the sentences that describe it.
    stretch: Stretch | None = None
    description: str = ""

    @property
    def cautious_name(self) -> str:
        """The name, marked if the figures should be checked."""
        return self.stretch.cautious_name if self.stretch else self.name


@dataclass(frozen=True)
class RankedList:
    """A numbered list. Its note explains the figures, or says why the list is empty."""

    title: str
    unit: str
    note: str
    items: list[ListEntry]
    #: For bottlenecks: the number of links that had enough trusted readings to be ranked.
    ranked_links: int = 0


class ListMaker:
    """Makes the lists of one result, sharing the work between periods."""

    def __init__(self, result: ResultData, thresholds: Thresholds) -> None:
        self.result, self.thresholds = result, thresholds
        self.adjacency = Adjacency(result.links, thresholds.tolerance)

    @cached_property
    def finder(self) -> BottleneckFinder:
        """The bottleneck finder, which all periods share."""
        return BottleneckFinder(self.result, self.thresholds, self.adjacency)

    def listing(self, period: int | None, most: int | None) -> RankedList:
        """Return the list of one period, with at most ``most`` entries.

        Without a period, or for the whole week, each entry is shown in its own worst period.
        """
        if period is not None and self.result.periods[period].is_everything:
            period = None
        return presentation_of(self.result).ranked_list(self, period, most)

    def about(self, members: list[int], period: int, *words: str) -> str:
        """Return the line below an entry's name: the given words, the period and the length."""
        result = self.result
        size = length(float(result.links.metres[members].sum()), result.settings.units)
        return " · ".join(filter(None, (*words, period_title(result.periods[period]), size)))


def list_and_sensors(result: ResultData) -> list[TextTable]:
    """Return the top of a result's list and its most doubtful sensors, as summary tables."""
    listing = ListMaker(result, Thresholds()).listing(None, 5)
    rows = [(f"{item.rank}. {item.name}", item.about, item.figure) for item in listing.items]
    table: TextTable = listing.title, [("", "", listing.unit), *rows] if rows else [], 2
    return [table, sensors_to_check(result, 3)]
