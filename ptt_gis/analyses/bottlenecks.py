"""Rank and describe a result's bottlenecks. docs/bottlenecks.md gives the rules and the reasons."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arrays import Array, Bools, Floats, Ints, offsets_of
from ..base.compat import zip_equal
from ..core.indicators import COSTS
from ..network.adjacency import Adjacency
from ..results.result_data import ResultData
from ..samples.screening import WALKING_PACE
from ..settings import Thresholds
from .bottleneck_columns import CRAWL, ONE_EVENT, Candidate, LinkScores, Stretch
from .costs import check_ranking, over_all_periods
from .percentile_chains import PercentileSearch, profile_queues
from .queue_search import QueueSearch


def find_bottlenecks(
    result: ResultData, period: str | None, thresholds: Thresholds
) -> list[Stretch]:
    """Rank the bottlenecks of one period, or with ``None`` those of all periods together."""
    index = None if period is None else result.period_index(period)
    return BottleneckFinder(result, thresholds).ranked(index)


class BottleneckFinder:
    """Finds the bottlenecks of one result, sharing the work between periods."""

    def __init__(
        self, result: ResultData, thresholds: Thresholds, adjacency: Adjacency | None = None
    ) -> None:
        self._result, self._thresholds = result, thresholds
        self._adjacency = adjacency or Adjacency(result.links, thresholds.tolerance)
        self._scores = LinkScores.of(result, thresholds)
        #: The column that ranks. Without a history there is no queue delay, so the score stands in.
        self.rank_by = thresholds.rank_by
        if self.rank_by in COSTS:
            check_ranking(self.rank_by, result.grid(self.rank_by))
        self._search: QueueSearch | PercentileSearch
        if result.history:
            key = replace(thresholds, rank_by=Thresholds.rank_by)
            self._search = result.searches.get(key) or QueueSearch(result, key, self._adjacency)
            result.searches.clear()
            result.searches[key] = self._search
        else:
            self._search = PercentileSearch(result, thresholds, self._adjacency, self._scores)
            self.rank_by = "score" if self.rank_by == "queue_delay" else self.rank_by
        #: The number of links that have enough trusted readings to be ranked.
        self.ranked_links = int(self._search.ranked_links.sum())

    def ranked(self, period: int | None, most: int | None = None) -> list[Stretch]:
        """Return bottlenecks that share no link, the worst first."""
        found = [self._where_judged(each, period) for each in self._search.candidates(period)]
        if found and self.rank_by != "queue_delay":
            totals = np.nan_to_num(self._totals(self.rank_by, found, period))
            found = [found[i] for i in np.argsort(-totals, kind="stable")]
        return self._described(found[:most], period) if found else []

    def _where_judged(self, found: Candidate, period: int | None) -> Candidate:
        """Fall back to another period if the samples of a bottleneck's worst one are too small."""
        judged = self._scores.judged
        if period is not None or any(judged.item(link, found.period) for link in found.members):
            return found
        best = int(self._result.grid("n")[found.members].sum(axis=0).argmax())
        return found._replace(period=best, worst_period=best)

    def _totals(self, name: str, found: Sequence[Candidate], period: int | None) -> Floats:
        """Add up the score or a cost over each bottleneck's judged links.

        A cost covers all periods unless one is chosen. It is NaN where one event would set it.
        """
        links, periods, starts = _links_of(found)
        if name in COSTS and period is None:
            values, judged = self._yearly_costs[name][links], self._search.ranked_links[links]
        else:
            grid = self._scores.scores if name == "score" else self._result.grid(name)
            values, judged = grid[links, periods], self._scores.judged[links, periods]
        totals = _sum_of_judged(values, judged, starts)
        if name in COSTS:
            totals[[each.is_one_event for each in found]] = np.nan
        return totals

    @cached_property
    def _yearly_costs(self) -> dict[str, Floats]:
        result = self._result
        return {name: over_all_periods(result.grid(name), result.periods) for name in COSTS}

    def _described(self, found: list[Candidate], period: int | None) -> list[Stretch]:
        result, stretches = self._result, []
        has_volumes = not np.isnan(result.links.volume).all()
        rows = zip_equal(found, self._sums(found, period), self._search.columns(found, period))
        for rank, (each, sums, own) in enumerate(rows, 1):
            if each.is_one_event and has_volumes:
                own["note"] = f"{own['note'] or ''} {ONE_EVENT}".strip()
            stretches.append(
                Stretch(
                    rank=rank,
                    score_unit=self._scores.unit,
                    period=result.periods[each.period].name,
                    worst_period=result.periods[each.worst_period].name,
                    links=[result.links.ids[link] for link in each.members],
                    head_link=result.links.ids[each.members[-1]],
                    members=each.members,
                    **(sums | own),
                )
            )
        return stretches

    def _sums(self, found: list[Candidate], period: int | None) -> Iterator[dict[str, Any]]:
        """Yield for each bottleneck the columns that come from its links' own figures."""
        result, heads = self._result, [each.members[-1] for each in found]
        links, periods, starts = _links_of(found)
        judged, metres = self._scores.judged[links, periods], result.links.metres[links]
        free_flow, p50, p95, low, high = (
            _sum_of_judged(result.grid(name)[links, periods], judged, starts)
            for name in ("free_flow", "p50", "p95", "p95_low", "p95_high")
        )
        n = result.grid("n")[links, periods]
        fewest_judged = np.minimum.reduceat(np.where(judged, n, n.max()), starts)
        crawls = _sum_of_judged(metres, judged, starts) / p95 < WALKING_PACE
        columns = {
            **{name: self._totals(name, found, period) for name in ("score", *COSTS)},
            "length_m": np.add.reduceat(metres, starts),
            "usual_delay": p50 - free_flow,
            "p95_delay": p95 - free_flow,
            "p95_delay_low": low - free_flow,
            "p95_delay_high": high - free_flow,
            "planning_time_index": p95 / free_flow,
            "n": np.minimum(fewest_judged, np.maximum.reduceat(n, starts)),
            "warning": np.array([None, CRAWL])[crawls.astype(int)],
            "head_lon": self._adjacency.ends[heads, 0],
            "head_lat": self._adjacency.ends[heads, 1],
        }
        queues = profile_queues(
            result, self._thresholds, found, self._scores.judged, p50 / free_flow, p95 / p50
        )
        for queue, *row in zip_equal(queues, *(column.tolist() for column in columns.values())):
            yield vars(queue) | dict(zip(columns, row))


def _links_of(found: Sequence[Candidate]) -> tuple[Ints, Ints, Ints]:
    """Return the links of some bottlenecks, their periods, and where each bottleneck starts."""
    sizes = [len(each.members) for each in found]
    periods = np.repeat([each.period for each in found], sizes)
    return np.concatenate([each.members for each in found]), periods, offsets_of(sizes)[:-1]


def _sum_of_judged(values: Array, judged: Bools, starts: Ints) -> Floats:
    """Add up over each bottleneck's judged links. The sum is NaN if it has none."""
    sums = np.add.reduceat(np.where(judged, values, 0), starts)
    return np.where(np.add.reduceat(judged, starts), sums, np.nan)
