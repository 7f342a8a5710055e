"""The numbered list that answers each analysis's question, on maps, in reports and in QGIS."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..analyses.bottlenecks import BottleneckFinder, Stretch
from ..analyses.changes import find_changes
from ..base.number_text import duration, durations, length
from ..network.adjacency import Adjacency
from ..network.chain_names import chain_names
from ..results.result_data import ResultData
from ..settings import Thresholds
from .legends import periods_searched
from .sentences import leave_advice, period_title, ranking, ranking_meaning


@dataclass(frozen=True)
class ListEntry:
    """A bottleneck, a route, a change or a failing segment."""

    rank: int
    name: str
    members: list[int]
    period: int
    #: A few words on it, the figure that ranks it, and a sentence or nothing.
    about: str
    figure: str
    sentence: str = ""
    stretch: Stretch | None = None

    @property
    def cautious_name(self) -> str:
        """The name, marked if the figures should be checked."""
        return self.stretch.cautious_name if self.stretch else self.name


@dataclass(frozen=True)
class RankedList:
    """The list, with the unit of its figures and a note that explains them or its emptiness."""

    title: str
    unit: str
    note: str
    items: list[ListEntry]


class ListMaker:
    """Makes the lists of one result, sharing the work between periods."""

    def __init__(self, result: ResultData, thresholds: Thresholds) -> None:
        self._result, self._thresholds = result, thresholds
        self._finder = (
            BottleneckFinder(result, thresholds) if result.analysis == "reliability" else None
        )
        self.adjacency = (
            self._finder.adjacency
            if self._finder
            else Adjacency(result.links, thresholds.tolerance)
        )

    def listing(self, period: int | None, most: int | None) -> RankedList:
        """List one period's. With none, or the whole week, each is in its own worst period."""
        result = self._result
        own = None if period is None or result.periods[period].is_everything else period
        if self._finder:
            return self._bottlenecks(self._finder.ranked(own, most))
        if result.analysis == "routes":
            return self._routes(result.period_index(None) if period is None else period, most)
        return self._changes(own, most) if result.analysis == "compare" else self._failing(most)

    def _about(self, members: list[int], period: int, *words: str) -> str:
        result = self._result
        size = length(float(result.links.metres[members].sum()), result.settings.units)
        return " · ".join(filter(None, (*words, period_title(result.periods[period]), size)))

    def _bottlenecks(self, stretches: list[Stretch]) -> RankedList:
        result, rank_by, items = self._result, self._thresholds.rank_by, []
        for each in stretches:
            period = result.period_index(each.period)
            about = self._about(each.members, period, each.kind.capitalize())
            about += " · ⚠ check the data" * bool(each.warning)
            figure = ranking(result, each, rank_by)[0]
            items.append(
                ListEntry(each.rank, each.name, each.members, period, about, figure, "", each)
            )
        if not stretches:
            note = f"No stretch reaches a planning time index of {self._thresholds.threshold:g}."
            return RankedList("Worst bottlenecks", "", note, [])
        unit = ranking(result, stretches[0], rank_by)[1]
        return RankedList("Worst bottlenecks", unit, ranking_meaning(stretches[0], rank_by), items)

    def _routes(self, period: int, most: int | None) -> RankedList:
        result = self._result
        usual, bad = (result.grid(name)[:, period] for name in ("p50", "p95"))
        items = [
            ListEntry(
                link + 1,
                result.links.names[link],
                [link],
                period,
                self._about([link], period, f"Usually {duration(usual[link])}"),
                duration(bad[link]),
                leave_advice(result, link),
            )
            for link in range(len(result.links))[:most]
        ]
        return RankedList("Routes", "time to allow", "That gets you there 19 days in 20.", items)

    def _changes(self, period: int | None, most: int | None) -> RankedList:
        result = self._result
        found = find_changes(result, self.adjacency, periods_searched(result, period))
        found = found[:most]
        names = chain_names(result.links, self.adjacency, [each.members for each in found])
        items = [
            ListEntry(
                rank,
                names[rank - 1],
                each.members,
                each.period,
                self._about(each.members, each.period, each.verdict.capitalize()),
                "−+"[each.after > each.before] + duration(abs(each.after - each.before)),
                f"The time to allow {'rose' if each.after > each.before else 'fell'} from "
                f"{' to '.join(durations(each.before, each.after))}.",
            )
            for rank, each in enumerate(found, 1)
        ]
        note = "Links in a row are added up." if items else "No stretch changed clearly."
        return RankedList("What changed", "change in P95", note, items)

    def _failing(self, most: int | None) -> RankedList:
        result = self._result
        lottr = np.nan_to_num(result.own_columns["lottr"].reshape(len(result.links), -1))
        failing = np.flatnonzero(result.own_columns["reliable"][:: len(result.periods)] == 0)
        # On a tiny segment seconds make any ratio large, so those come last.
        tiny = result.links.metres[failing] < self._thresholds.min_length
        ranked = failing[np.lexsort((-lottr[failing].max(axis=1), tiny))[:most]].tolist()
        names = chain_names(result.links, self.adjacency, [[link] for link in ranked])
        items = [
            ListEntry(
                rank,
                names[rank - 1],
                [link],
                period := int(lottr[link].argmax()),
                self._about([link], period, result.links.ids[link]),
                f"{lottr[link].max():.2f}",
            )
            for rank, link in enumerate(ranked, 1)
        ]
        note = f"Segments with a LOTTR of 1.50 or more: {len(failing):,} of {len(lottr):,}."
        note += " Very short ones come last." * bool(tiny.any())
        return RankedList("Failing segments", "largest LOTTR", note, items)
