"""Rank stretches of unreliable road. docs/bottlenecks.md gives the rules and their reasons."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from ..base.arrays import Array, Floats, Ints, offsets_of, ratio
from ..base.compat import zip_equal
from ..core.indicators import BY_NAME, COSTS, Indicator
from ..core.quality import SPARSE
from ..network.adjacency import Adjacency
from ..network.chain_names import chain_names
from ..network.chains import ChainFinder, trimmed
from ..results.profiles import added_up_in_runs
from ..results.result_data import ResultData
from ..samples.periods import partial_week_periods, whole_weeks
from ..samples.screening import WALKING_PACE
from ..settings import Thresholds
from .costs import check_ranking
from .queues import KINDS, Queue, cells_of, kinds_of, queues_of

#: A chain that waits to be ranked: its figure made negative, its head, its period and its links.
_Entry = tuple[float, str, int, list[int]]
_STRETCHES_AT_ONCE = 64
PER_TRIP, PER_HOUR = "minutes a trip", "vehicle-hours an hour"
SCORE_MEANINGS = {
    PER_TRIP: "The delay on the worst trip in 20, in minutes, added up over the stretch's links. "
    "It is a cautious figure, from the low end of each link's interval.",
    PER_HOUR: "The delay on the worst trip in 20, times each link's average hourly traffic, in "
    "vehicle-hours. It is a cautious figure, from the low end of each link's interval.",
}
CRAWL = "P95 is slower than walking: check for parked vehicles, pedestrians or a faulty sensor."

# fmt: off
FIELDS = (
    Indicator("rank", "rank", "Rank", "", "", "1 is the worst.", kind="integer"),
    Indicator("name", "name", "Name", "", "", "Main road names and direction.", kind="text"),
    Indicator("kind", "kind", "Kind", "", "", f"One of: {', '.join(KINDS)}.", kind="text"),
    Indicator("score", "score", "Score", "", "", "The sum of p95_low − free_flow over the links."),
    Indicator("score_unit", "score_unit", "Score unit", "", "",
              f"{PER_TRIP.capitalize()}, or {PER_HOUR} where volumes are known.", kind="text"),
    Indicator("period", "period", "Period", "", "", "The period that the figures describe.",
              kind="text"),
    Indicator("worst_period", "worst", "Worst period", "", "",
              "The period in which these links rank highest.", kind="text"),
    Indicator("queue_days", "queue_days", "Queues on", "", "",
              "weekdays or weekends; with bad in front if the times are those of the worst day "
              "in 20.", kind="text"),
    Indicator("queue_start", "q_start", "Queue starts", "", "",
              "As 07:30; null if the readings are too sparse to tell.", kind="text"),
    Indicator("queue_end", "q_end", "Queue ends", "", "", "As 09:00.", kind="text"),
    Indicator("congested_hours", "cong_hours", "Congested hours", "a weekday", "",
              "The hours of a weekday in which the median is 1.5 times free flow or more."),
    *(replace(BY_NAME[name], meaning=f"The sum of {name}; null if a judged link has none.")
      for name in COSTS),
    Indicator("length_m", "length_m", "Length", "m", "", "The length of the stretch."),
    Indicator("usual_delay", "delay_p50", "Usual delay", "s", "", "The sum of p50 − free_flow."),
    Indicator("p95_delay", "delay_p95", "P95 delay", "s", "", "The sum of p95 − free_flow."),
    Indicator("p95_delay_low", "delay_low", "P95 delay, lower end", "s", "",
              "The same with p95_low."),
    Indicator("p95_delay_high", "delay_high", "P95 delay, upper end", "s", "",
              "The same with p95_high."),
    Indicator("planning_time_index", "pti", "Planning time index", "× free flow", "",
              "The sum of p95 over the sum of free_flow."),
    Indicator("n", "n", "Fewest observations", "", "", "The smallest n among the judged links.",
              kind="integer"),
    Indicator("warning", "warning", "Warning", "", "", "Set where P95 is slower than walking.",
              kind="text"),
    Indicator("links", "links", "Links", "", "",
              "Link ids in the order of travel: a list in Python, joined by commas in files.",
              kind="text"),
    Indicator("head_link", "head_link", "Head link", "", "", "The link downstream.", kind="text"),
    Indicator("head_lon", "head_lon", "Head longitude", "°", "", "Where it ends, in WGS 84."),
    Indicator("head_lat", "head_lat", "Head latitude", "°", "", "Where it ends, in WGS 84."),
)
# fmt: on


@dataclass(frozen=True)
class Stretch:
    """One bottleneck. ``FIELDS`` describes the attributes."""

    rank: int
    name: str
    kind: str
    score: float
    score_unit: str
    period: str
    worst_period: str
    queue_days: str | None
    queue_start: str | None
    queue_end: str | None
    congested_hours: float
    delay_hours: float
    delay_cost: float
    unreliability_cost: float
    length_m: float
    usual_delay: float
    p95_delay: float
    p95_delay_low: float
    p95_delay_high: float
    planning_time_index: float
    n: int
    warning: str | None
    links: list[str]
    head_link: str
    head_lon: float
    head_lat: float
    #: The positions of ``links`` in the result.
    members: list[int]

    @property
    def cautious_name(self) -> str:
        """The name, marked if there is a warning."""
        return f"{self.name} (check the data)" if self.warning else self.name

    def record(self) -> dict[str, object]:
        """Return the attributes as a file holds them."""
        values = {each.name: getattr(self, each.name) for each in FIELDS}
        return {**values, "links": ",".join(self.links)}


def find_bottlenecks(
    result: ResultData, period: str | None, thresholds: Thresholds
) -> list[Stretch]:
    """Rank the stretches of one period; or with none, every stretch in its worst period."""
    index = None if period is None else result.period_index(period)
    return BottleneckFinder(result, thresholds).ranked(index)


class BottleneckFinder:
    """Finds the stretches of one result, sharing the work between periods."""

    def __init__(
        self, result: ResultData, thresholds: Thresholds, adjacency: Adjacency | None = None
    ) -> None:
        self._result, self._thresholds = result, thresholds
        self.adjacency = adjacency or Adjacency(result.links, thresholds.tolerance)
        index = result.grid("planning_time_index")
        delay = result.grid("p95_low") - result.grid("free_flow")
        self._judged = (result.grid("n") >= thresholds.min_n) & np.isfinite(delay)
        # A doubtful link is neither ranked nor passed through, unless it is only hard to time.
        self._judged &= ~result.doubted[:, None]
        is_sparse = result.grid("quality") == SPARSE
        self._passable = (~self._judged & ~result.doubted[:, None]) | is_sparse
        self._unreliable = self._judged & (index >= thresholds.threshold)
        volume = result.links.volume
        self._unit = PER_TRIP if np.isnan(volume).all() else PER_HOUR
        weight = np.full(len(volume), 1 / 60)
        if self._unit == PER_HOUR:
            weight = np.where(np.isnan(volume), np.nanmedian(volume), volume) / 24 / 3600
        self._scores = np.where(self._judged, np.maximum(delay, 0), 0) * weight[:, None]
        self._ranks: Floats = self._scores
        if thresholds.rank_by != "score":
            check_ranking(thresholds.rank_by, values := result.grid(thresholds.rank_by))
            self._ranks = np.where(self._judged, np.nan_to_num(values), 0)
        self._parts = partial_week_periods(result.periods)
        self._chain_finder = ChainFinder(result.links, self.adjacency, thresholds.max_gap)
        self._metres: list[float] = result.links.metres.tolist()
        self._found: dict[int, list[_Entry]] = {}

    def ranked(self, period: int | None, most: int | None = None) -> list[Stretch]:
        """Return stretches that share no link, worst first."""
        periods = self._parts if period is None else [period]
        queue = [entry for each in periods for entry in self._found_in(each)]
        if period is None:
            queue += self._too_thin_for_periods()
        heapq.heapify(queue)
        taken: set[int] = set()
        chosen: list[tuple[list[int], int]] = []
        while queue and len(chosen) != most:
            priority, _, each, chain = heapq.heappop(queue)
            if taken.isdisjoint(chain):
                taken.update(chain)
                chosen.append((chain, each))
                continue
            # Mostly the same place in a milder period, unless most of its delay lies elsewhere.
            for is_taken, run in groupby(chain, taken.__contains__):
                rest = [] if is_taken else trimmed(list(run), self._unreliable[:, each])
                if (entry := self._entry(rest, each)) and entry[0] < priority / 2:
                    heapq.heappush(queue, entry)
        return self._described(chosen) if chosen else []

    def _too_thin_for_periods(self) -> list[_Entry]:
        """Return the whole week's stretches whose links mostly cannot be judged in any part."""
        unjudged = ~self._judged[:, self._parts].any(axis=1)
        return [
            entry
            for whole in whole_weeks(self._result.periods)[:1]
            if (thin := self._judged[:, whole] & unjudged).any()
            for entry in self._found_in(whole)
            if 2 * thin[entry[3]].sum() > self._judged[entry[3], whole].sum()
        ]

    def _found_in(self, period: int) -> list[_Entry]:
        if period not in self._found:
            chains = self._chain_finder.chains(
                self._unreliable[:, period], self._passable[:, period]
            )
            self._found[period] = list(filter(None, (self._entry(c, period) for c in chains)))
        return self._found[period]

    def _entry(self, chain: list[int], period: int) -> _Entry | None:
        """Place a chain, unless it is too short. An unknown length does not count against it."""
        if not chain or sum(map(self._metres.__getitem__, chain)) < self._thresholds.min_length:
            return None
        rank = sum(map(self._ranks[:, period].item, chain))
        return -rank, self._result.links.ids[chain[-1]], period, chain

    def _described(self, chosen: list[tuple[list[int], int]]) -> list[Stretch]:
        result, links, chains = self._result, self._result.links, [chain for chain, _ in chosen]
        members, sizes = np.concatenate(chains), [len(chain) for chain in chains]
        starts, heads = offsets_of(sizes)[:-1], [chain[-1] for chain in chains]
        period = np.array([each for _, each in chosen])
        cells = members, np.repeat(period, sizes)
        judged = self._judged[cells]

        def total(values: Array) -> Array:
            """Add up over each stretch's judged links."""
            return np.add.reduceat(np.where(judged, values, 0), starts)

        free_flow, p50, p95, low, high = (
            total(result.grid(name)[cells])
            for name in ("free_flow", "p50", "p95", "p95_low", "p95_high")
        )
        ranks = np.add.reduceat(self._ranks[members][:, self._parts], starts)
        worst = np.array(self._parts)[ranks.argmax(axis=1)]
        is_judged_then = np.add.reduceat(self._judged[members, np.repeat(worst, sizes)], starts)
        period_names = np.array(result.period_names, object)
        counts = np.where(judged, result.grid("n")[cells], np.iinfo(np.int64).max)
        crawls = total(links.metres[members]) / p95 < WALKING_PACE
        columns = {
            "score": total(self._scores[cells]),
            "period": period_names[period],
            "worst_period": period_names[np.where(is_judged_then, worst, period)],
            **{name: total(result.grid(name)[cells]) for name in COSTS},
            "length_m": np.add.reduceat(links.metres[members], starts),
            "usual_delay": p50 - free_flow,
            "p95_delay": p95 - free_flow,
            "p95_delay_low": low - free_flow,
            "p95_delay_high": high - free_flow,
            "planning_time_index": p95 / free_flow,
            "n": np.minimum.reduceat(counts, starts),
            "warning": np.array([CRAWL if crawl else None for crawl in crawls], object),
            "head_lon": self.adjacency.ends[heads, 0],
            "head_lat": self.adjacency.ends[heads, 1],
        }
        kinds = kinds_of(p50 / free_flow, p95 / p50, self._thresholds.kind_ratio)
        queues = self._queues(members[judged], offsets_of(total(judged)), period)
        names = chain_names(links, self.adjacency, chains)
        rows = zip_equal(*(column.tolist() for column in columns.values()))
        return [
            Stretch(
                rank=i + 1,
                name=names[i],
                score_unit=self._unit,
                links=[links.ids[link] for link in chain],
                head_link=links.ids[chain[-1]],
                members=chain,
                **vars(queue or Queue(kinds[i])),
                **dict(zip(columns, row)),
            )
            for i, (chain, queue, row) in enumerate(zip_equal(chains, queues, rows))
        ]

    def _queues(self, members: Ints, offsets: Ints, periods: Ints) -> Iterator[Queue | None]:
        """Yield the queue of each run of links in its period."""
        profiles = self._result.profiles
        if profiles is None:
            yield from [None] * len(periods)
            return
        # A profile is of all dates, so it says nothing of one month.
        cells = np.array([cells_of(each) & (not each.dates) for each in self._result.periods])
        for start in range(0, len(periods), _STRETCHES_AT_ONCE):
            edges = offsets[start : start + _STRETCHES_AT_ONCE + 1]
            links, starts = members[edges[0] : edges[-1]], edges[:-1] - edges[0]
            free_flow = self._result.grid("free_flow")[links, 0]
            totals = added_up_in_runs(profiles.grid(links, sloped=True), free_flow, starts)
            slowdowns = totals / np.add.reduceat(free_flow, starts)[:, None, None]
            own = cells[periods[start : start + _STRETCHES_AT_ONCE]]
            widths = profiles.widths(links)
            width = ratio(
                *(np.add.reduceat(each, starts, dtype=float) for each in (widths, widths > 0))
            )
            yield from queues_of(slowdowns, width, own, self._thresholds)
