"""Join the links that got better or worse into stretches, rank those, and give each an interval."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ..base.arrays import Array, Floats, Ints, offsets_of
from ..core.samples import Samples
from ..network.adjacency import Adjacency
from ..network.chains import DEFAULT_MAX_GAP, ChainFinder
from ..results.analysis_types import P95_ERRORS, SIDES, packed_curves, unpacked_curves
from ..results.result_data import ResultData
from ..settings import Thresholds

#: Days are dealt in turn into this many groups, so that a result does not grow with its days.
_DAY_GROUPS = 20
#: What ``p95_errors`` returns for one sample, and the type in which it is kept.
ERRORS_SHAPE, ERRORS_TYPE = (2, _DAY_GROUPS), "<f2"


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


def change_interval(result: ResultData, members: list[int], period: int) -> tuple[float, float]:
    """Return a 90% interval for the change in the sum of some links' P95s, in seconds.

    Errors are added up over the links day by day. So they add up in full if the links are slow on
    the same days, and partly cancel if not. Both ends are NaN if the errors are not known.
    """
    columns, rows = result.own_columns, np.array(members) * len(result.periods) + period
    rows = rows[np.isfinite(columns["p95_change"][rows])]
    size = len(SIDES) * int(np.prod(ERRORS_SHAPE))
    errors = unpacked_curves(result.columns[P95_ERRORS.name][rows], size, ERRORS_TYPE)
    p95 = np.column_stack([columns[f"p95_{side}"][rows] for side in SIDES])
    seconds = (errors.reshape(*p95.shape, *ERRORS_SHAPE) * p95[:, :, None, None]).sum(axis=0)
    # Each side takes the larger of its two margins. The sides are independent.
    margin = np.hypot(*np.linalg.norm(seconds, axis=2).max(axis=1))
    change = columns["p95_change"][rows].sum()
    return float(change - margin), float(change + margin)


def p95_errors(samples: Samples) -> Array:
    """Return what each group of days adds to the error of each sample's P95, as a share of P95.

    A sample has two rows, and the length of each is a 90% margin. The first is from P95 without
    each group (the jackknife). That misses the variation between days if the slowest few happen to
    be alike, so the second is from each group's own P95. With only one group they are NaN.
    """
    count, owner = len(samples), samples.spread(np.arange(len(samples)))
    group = (np.asarray(samples.days) % _DAY_GROUPS).astype(np.uint8)
    # The sort is stable, so the readings of a group and sample stay in order of travel time.
    order = np.argsort(group, kind="stable")
    sizes = np.bincount(group.astype(np.intp) * count + owner, minlength=_DAY_GROUPS * count)
    cells = np.flatnonzero(sizes)
    groups, sample = Samples(samples.values[order], offsets_of(sizes[cells])), cells % count
    errors = np.zeros((count, *ERRORS_SHAPE), ERRORS_TYPE)
    filled = np.bincount(sample, minlength=count)
    if len(cells):
        n = np.maximum(filled, 2)
        student = stdtrit(np.arange(1, _DAY_GROUPS), 0.95)[n - 2]
        without = _p95_without(samples, groups, sample, order), np.sqrt((n - 1) / n)
        own = groups.quantiles([0.95])[:, 0], 1 / np.sqrt(n * (n - 1))
        for row, (p95, scale) in enumerate((without, own)):
            logs = np.log(p95)
            logs -= (np.bincount(sample, logs, count) / n)[sample]
            errors[sample, row, cells // count] = logs * (student * scale)[sample]
    errors[filled < 2] = np.nan
    return errors


def _p95_without(samples: Samples, groups: Samples, sample: Ints, order: Ints) -> Floats:
    """Return for each group the P95 of the rest of its sample. ``order`` put it into groups."""
    start, last = samples.offsets[sample], samples.sizes[sample] - 1
    position = 0.95 * np.maximum(last - groups.sizes, 0)
    # For each reading, count the quicker ones outside its group. With an offset for each group
    # these counts ascend, so a search tells how many of the group's readings a rank must skip.
    offset = np.arange(len(groups)) * len(order)
    quicker = order - groups.ranks.astype(np.int64) + groups.spread(offset - start)
    ends = []
    for rank in np.floor(position).astype(np.int64), np.ceil(position).astype(np.int64):
        skipped = np.searchsorted(quicker, offset + rank, "right") - groups.offsets[:-1]
        ends.append(samples.values[start + np.minimum(rank + skipped, last)])
    p95: Floats = ends[0] + (ends[1] - ends[0]) * (position % 1)
    return p95


def packed_errors(errors: Array) -> Array:
    """Return ``P95_ERRORS`` from the ``p95_errors`` of each link, period and side."""
    return packed_curves(errors.reshape(-1, int(np.prod(errors.shape[2:]))), ERRORS_TYPE)
