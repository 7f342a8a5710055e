"""Join the links that got better or worse into stretches, and rank those."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..network.adjacency import Adjacency
from ..network.chains import DEFAULT_MAX_GAP, ChainFinder
from ..results.result_data import ResultData
from ..settings import Thresholds


@dataclass(frozen=True)
class Change:
    """Consecutive links with the same verdict in one period, and their summed P95s in seconds."""

    members: list[int]
    verdict: str
    period: int
    before: float
    after: float


def find_changes(result: ResultData, adjacency: Adjacency, periods: Sequence[int]) -> list[Change]:
    """Return stretches that share no link, each in the period of its largest change."""
    names = ("verdict", "p95_before", "p95_after")
    verdict, before, after = (result.own_columns[n].reshape(len(result.links), -1) for n in names)
    chain_finder, found = ChainFinder(result.links, adjacency, DEFAULT_MAX_GAP), []
    for period in periods:
        # A link without a clear change may lie inside a stretch, if it is short.
        unclear = ~np.isin(verdict[:, period], ("better", "worse")) & ~result.doubted
        for word in "better", "worse":
            changed = (verdict[:, period] == word) & ~result.doubted
            for chain in chain_finder.chains(changed, unclear):
                if result.links.metres[chain].sum() < Thresholds.min_length:
                    continue
                known = [i for i in chain if np.isfinite(before[i, period] + after[i, period])]
                sums = (float(side[known, period].sum()) for side in (before, after))
                found.append(Change(chain, word, period, *sums))
    taken: set[int] = set()
    ranked = []
    for each in sorted(found, key=lambda change: -abs(change.after - change.before)):
        if taken.isdisjoint(each.members):
            taken.update(each.members)
            ranked.append(each)
    return ranked
