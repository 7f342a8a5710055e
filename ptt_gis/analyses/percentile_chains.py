"""Bottlenecks of a result without a history: chains of links whose percentiles are high."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from ..base.arrays import Array, Bools, Floats, Ints, offsets_of, ratio
from ..core.quality import SPARSE
from ..network.adjacency import Adjacency
from ..network.chain_names import chain_names
from ..network.chains import DEFAULT_MAX_GAP, ChainFinder, trimmed
from ..results.profiles import BAD_DAY, USUAL, added_up_in_runs, clock
from ..results.result_data import ResultData
from ..samples.by_slot import CELL_OF_MINUTE, CELLS, DAYS, HALF_HOURS
from ..samples.periods import Period, partial_week_periods, whole_weeks
from ..settings import Thresholds
from .bottleneck_columns import (
    BOTH,
    FEWEST_DAYS_TO_TELL,
    KINDS,
    NO_HISTORY,
    SLOW,
    TOO_FEW_DAYS,
    UNPREDICTABLE,
    Candidate,
    LinkScores,
)

#: A chain that waits to be ranked: its score made negative, its head, its period and its links.
_Entry = tuple[float, str, int, list[int]]
_STRETCHES_AT_ONCE = 64
#: A queue is not daily if the good days have less than this share of the usual day's delay.
_DAILY_SHARE = 1 / 3
#: It is not usual if the usual day has less than this share of a bad day's.
_USUAL_SHARE = 1 / 4
#: A slot of so many half hours cannot tell when a queue starts or ends.
_TOO_WIDE = 4
#: A queue is taken to reach so many half hours into such a slot, if the slot is slow.
_REACH = 2
_DAY_WORDS = np.array([[f"{bad}{days}s" for days in DAYS] for bad in ("bad ", "")], object)
_CLOCKS = np.array([clock(half_hour) for half_hour in range(HALF_HOURS + 1)], object)


class PercentileSearch:
    """Finds the chains of one result, sharing the work between periods."""

    def __init__(
        self, result: ResultData, thresholds: Thresholds, adjacency: Adjacency, scores: LinkScores
    ) -> None:
        self._result, self._thresholds, self._adjacency = result, thresholds, adjacency
        self._judged, self._scores = scores.judged, scores.scores
        #: Which links have enough trusted readings to be ranked.
        self.ranked_links: Bools = np.asarray(scores.judged.any(axis=1))
        # A chain does not pass through a doubtful link, unless its GPS fixes are only too sparse.
        is_sparse = result.grid("quality") == SPARSE
        self._passable = (~self._judged & ~result.doubted[:, None]) | is_sparse
        index = result.grid("planning_time_index")
        self._unreliable = self._judged & (index >= thresholds.threshold)
        self._parts = partial_week_periods(result.periods)
        max_gap = DEFAULT_MAX_GAP if thresholds.max_gap is None else thresholds.max_gap
        self._chain_finder = ChainFinder(result.links, adjacency, max_gap)
        self._metres: list[float] = result.links.metres.tolist()
        self._found: dict[int, list[_Entry]] = {}

    def candidates(self, period: int | None) -> list[Candidate]:
        """Return the chains of one period, or each in its worst period. They share no link."""
        periods = self._parts if period is None else [period]
        queue = [entry for each in periods for entry in self._found_in(each)]
        if period is None:
            queue += self._too_thin_for_periods()
        heapq.heapify(queue)
        taken: set[int] = set()
        chosen = []
        while queue:
            priority, _, each, chain = heapq.heappop(queue)
            if taken.isdisjoint(chain):
                taken.update(chain)
                chosen.append(Candidate(chain, each, self._worst_period(chain, each)))
                continue
            # Mostly the same place in a milder period, unless most of its delay lies elsewhere.
            for is_taken, run in groupby(chain, taken.__contains__):
                rest = [] if is_taken else trimmed(list(run), self._unreliable[:, each])
                if (entry := self._entry(rest, each)) and entry[0] < priority / 2:
                    heapq.heappush(queue, entry)
        return chosen

    def columns(self, found: Sequence[Candidate], period: int | None) -> Iterator[dict[str, Any]]:
        """Yield the columns that this search gives for each of some stretches."""
        result = self._result
        for name in chain_names(result.links, self._adjacency, [each.members for each in found]):
            own = {"name": name, "note": NO_HISTORY}
            yield (
                own | {"kind": TOO_FEW_DAYS} if 0 < result.day_count < FEWEST_DAYS_TO_TELL else own
            )

    def _worst_period(self, chain: list[int], found_in: int) -> int:
        scores = [sum(map(self._scores[:, part].item, chain)) for part in self._parts]
        worst = self._parts[scores.index(max(scores))]
        return worst if any(map(self._judged[:, worst].item, chain)) else found_in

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
        rank = sum(map(self._scores[:, period].item, chain))
        return -rank, self._result.links.ids[chain[-1]], period, chain


@dataclass(frozen=True)
class Queue:
    """``bottleneck_columns.FIELDS`` describes the attributes."""

    kind: str
    queue_days: str | None = None
    queue_start: str | None = None
    queue_end: str | None = None
    congested_hours: float = np.nan


def profile_queues(
    result: ResultData,
    thresholds: Thresholds,
    found: Sequence[Candidate],
    judged: Bools,
    usual_ratio: Floats,
    spread_ratio: Floats,
) -> Iterator[Queue]:
    """Yield what the profiles say of each stretch. Without them, the two ratios give its kind."""
    kinds, profiles = kinds_of(usual_ratio, spread_ratio, thresholds.kind_ratio), result.profiles
    if profiles is None:
        yield from map(Queue, kinds)
        return
    # A profile is of all dates, so it says nothing of one month.
    cells = np.array([cells_of(each) & (not each.dates) for each in result.periods])
    for start in range(0, len(found), _STRETCHES_AT_ONCE):
        some = found[start : start + _STRETCHES_AT_ONCE]
        chains = [[i for i in f.members if judged.item(i, f.period)] or f.members for f in some]
        links, starts = np.concatenate(chains), offsets_of([len(each) for each in chains])[:-1]
        free_flow = np.nan_to_num(result.grid("free_flow")[links, 0])
        totals = added_up_in_runs(profiles.grid(links, sloped=True), free_flow, starts)
        slowdowns = totals / np.add.reduceat(free_flow, starts)[:, None, None]
        widths = profiles.widths(links)
        width = ratio(
            *(np.add.reduceat(each, starts, dtype=float) for each in (widths, widths > 0))
        )
        queues = queues_of(slowdowns, width, cells[[each.period for each in some]], thresholds)
        yield from (queue or Queue(kind) for queue, kind in zip(queues, kinds[start:]))


def cells_of(period: Period) -> Bools:
    """Tell which cells of a profile a period touches."""
    return np.bincount(CELL_OF_MINUTE[period.minutes], minlength=CELLS) > 0


def queues_of(
    slowdowns: Floats, widths: Floats, cells: Bools, thresholds: Thresholds
) -> list[Queue | None]:
    """Describe each stretch's worst queue within its cells, from multiples of free flow.

    ``slowdowns`` is laid out as ``Profiles.grid``, with a row for each stretch. ``widths`` is the
    mean width of its links' slots in each cell.
    """
    rows, limit = np.arange(len(cells)), thresholds.kind_ratio
    inside = np.fmax(slowdowns, 0) * cells[:, :, None]
    peaks = inside.argmax(axis=1)
    good, usual, _ = inside[rows, peaks[:, USUAL]].T
    bad = inside[rows, peaks[:, BAD_DAY], BAD_DAY]
    kind = kinds_of(usual, ratio(bad, usual), limit)
    is_daily = good - 1 >= _DAILY_SHARE * (usual - 1)
    kind[(kind == BOTH) & (usual - 1 < _USUAL_SHARE * (bad - 1))] = UNPREDICTABLE
    kind[(kind == SLOW) & (usual >= limit) & ~is_daily] = BOTH
    weekday = slowdowns[:, :HALF_HOURS, USUAL]
    hours = np.where(np.isnan(weekday).all(axis=1), np.nan, (weekday >= limit).sum(axis=1) / 2)

    is_usual = is_daily & (kind != UNPREDICTABLE) & (usual >= limit)
    line, level = (
        np.where(is_usual, USUAL, BAD_DAY),
        np.where(is_usual, limit, thresholds.threshold),
    )
    days, peak = np.divmod(peaks[rows, line], HALF_HOURS)
    from_peak = days[:, None] * HALF_HOURS + (peak[:, None] + np.arange(HALF_HOURS)) % HALF_HOURS
    slow = slowdowns[rows[:, None], from_peak, line[:, None]] >= level[:, None]
    timed = slow & (widths[rows[:, None], from_peak] < _TOO_WIDE)
    slow &= np.any([np.roll(timed, step, axis=1) for step in range(-_REACH, _REACH + 1)], axis=0)
    when = np.vstack((_DAY_WORDS[is_usual.astype(int), days], *_spans(slow, peak)))
    when[:, ~timed[:, 0]] = None
    queues = map(Queue, kind, *when, hours.tolist())
    return [queue if seen else None for queue, seen in zip(queues, usual)]


def _spans(slow: Bools, peak: Ints) -> tuple[Array, Array]:
    """Return when each run of slow half hours starts and ends. Each row begins at its peak."""
    start, end = peak - slow[:, ::-1].argmin(axis=1), peak + slow.argmin(axis=1)
    all_day = slow.all(axis=1)
    start[all_day] = end[all_day] = 0
    return _CLOCKS[start % HALF_HOURS], _CLOCKS[(end - 1) % HALF_HOURS + 1]


def kinds_of(usual_ratio: Floats, spread_ratio: Floats, limit: float) -> Array:
    """Decide from the median over free flow, and P95 over the median."""
    both = np.minimum(usual_ratio, spread_ratio) >= limit
    kinds: Array = np.array(KINDS, object)[
        np.select([both, usual_ratio >= spread_ratio], [2, 0], 1)
    ]
    return kinds
