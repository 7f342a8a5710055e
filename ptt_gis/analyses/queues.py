"""Find the queues of every slot in a result's history, and the link at the head of each.

docs/bottlenecks.md gives the rules and their reasons.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Bools, Floats, Ints
from ..results.history import History

#: A missing slot is filled in if the readings before and after it are at most these minutes apart.
_FILLED_MINUTES = 60
#: A queue continues through this many metres of road that is not slow, but not free either.
_EASING_METRES = 1000
#: The most links without a reading that one queue is followed through at a time.
_MOST_GAP_LINKS = 50
_LINKS_AT_ONCE = 2000


@dataclass(frozen=True)
class Roads:
    """What the search needs to know of each link."""

    #: Seconds. NaN marks a link whose readings are not used, so that it has no sensor.
    free_flow: Floats
    #: Its length.
    metres: Floats
    #: As ``downstream_links`` gives them.
    next_link: Ints
    gap: Floats
    #: The most metres without a reading that a queue is followed through.
    max_gap: float
    #: Its vehicles in each hour of the week. Without volumes, it has one vehicle a day.
    vehicles: Array


@dataclass(frozen=True)
class Queues:
    """All queues, with one entry for each slot in which a link is the head of one."""

    head: Ints
    #: The slot's position among all slots of the history's weeks.
    slot: Ints
    #: The vehicle-seconds that its links take above free flow, and its length in metres.
    delay: Array
    metres: Array
    #: For pairs of a head and a link: the number of slots in which the link was in that queue.
    pair_head: Ints
    pair_link: Ints
    pair_slots: Ints
    #: For each link and day, a bit for each hour in which the link has a reading.
    hours_seen: Array


def slow_ratio(threshold: float) -> float:
    """Return the multiple of free flow from which a link is in a queue.

    The default threshold gives the field's usual rule, a speed under 60% of free flow:

    >>> round(1 / slow_ratio(2), 2)
    0.6
    """
    return 1 + (threshold - 1) * 2 / 3


def find_queues(history: History, roads: Roads, threshold: float) -> Queues:
    """Search the history a week at a time."""
    count, width, parts, hours = history.link_count, 7 * history.slots_a_day, [], []
    pairs, pair_slots = np.empty(0, np.int64), np.empty(0, np.int64)
    for index, week in enumerate(history.weeks):
        ratios = history.week(week)
        ratios /= roads.free_flow.astype(np.float32)[:, None]
        seen = (ratios > 0).reshape(count, 7, 24, -1)
        seen = np.logical_or.reduce([seen[..., slot] for slot in range(seen.shape[3])])
        hours.append(seen @ (1 << np.arange(24, dtype=np.int32)))
        link, slot, head, reach = _follow(ratios, history.slot_minutes, roads, threshold)
        vehicles = (
            roads.vehicles[link, slot * history.slot_minutes // 60] * history.slot_minutes / 60
        )
        delay = (ratios[link, slot] - 1) * roads.free_flow[link] * vehicles
        del ratios  # Two weeks of a large network are too much to hold.
        heads = np.flatnonzero(head == np.arange(len(head)))
        longest = np.zeros(len(head))
        np.maximum.at(longest, head, reach)
        parts.append(
            (
                link[heads].astype(np.int32),
                (slot[heads] + index * width).astype(np.int32),
                np.bincount(head, delay, len(head))[heads].astype(np.float32),
                longest[heads].astype(np.float32),
            )
        )
        new, slots = np.unique(link[head].astype(np.int64) * count + link, return_counts=True)
        pairs, position = np.unique(np.append(pairs, new), return_inverse=True)
        pair_slots = np.bincount(position, np.append(pair_slots, slots)).astype(np.int64)
    head, slot, delay, metres = map(np.concatenate, zip(*parts))
    return Queues(head, slot, delay, metres, *np.divmod(pairs, count), pair_slots, np.hstack(hours))


def _follow(
    ratios: Array, slot_minutes: int, roads: Roads, threshold: float
) -> tuple[Ints, Ints, Ints, Floats]:
    """Return each slow cell's link and slot, the cell at its head, and its metres from there."""
    limit = slow_ratio(threshold)
    rows = np.flatnonzero(np.isnan(ratios).any(axis=1) & (ratios >= (1 + limit) / 2).any(axis=1))
    for some in np.array_split(rows, 1 + len(rows) // _LINKS_AT_ONCE):
        ratios[some] = _with_short_gaps_filled(ratios[some], _FILLED_MINUTES // slot_minutes)
    slow = ratios >= limit
    # One slow slot alone may be one slow vehicle, so the slot before or after must be slow too.
    padded = np.pad(slow, ((0, 0), (1, 1)))
    confirmed = padded[:, :-2] | padded[:, 2:]
    if slot_minutes >= 30:  # A whole queue may fit into such a slot, but then it returns.
        confirmed |= np.tile(slow.reshape(len(slow), 7, -1).sum(axis=1) >= 2, 7)
    slow &= confirmed
    link, slot = np.divmod(np.flatnonzero(slow), slow.shape[1])
    parent, metres = _next_slow_cells(link, slot, slow, ratios, roads, limit)
    # Behind a bottleneck, traffic needs some road to gain speed. So a queue's head is its last
    # link that reaches the threshold, if one does, and not a milder link after that.
    is_dense = ratios[link, slot] >= threshold
    dense_ahead = _roots(parent, (is_dense[parent] & (parent != np.arange(len(link)))) * 1.0)[1]
    last = np.flatnonzero(is_dense & (dense_ahead == 0))
    parent[last] = last
    head, metres = _roots(parent, np.where(parent == np.arange(len(link)), 0, metres))
    return link, slot, head, metres + roads.metres[link]


def _with_short_gaps_filled(ratios: Array, most_slots: int) -> Array:
    """Give a missing slot the lower of the values before and after it, if those are close."""
    slots, known = np.arange(ratios.shape[1], dtype=np.int16), ratios > 0
    before = np.maximum.accumulate(np.where(known, slots, -most_slots), axis=1)
    after = np.where(known, slots, len(slots) + most_slots)
    after = np.minimum.accumulate(after[:, ::-1], axis=1)[:, ::-1]
    row, slot = np.nonzero(~known & (after - before <= most_slots))
    ratios[row, slot] = np.minimum(ratios[row, before[row, slot]], ratios[row, after[row, slot]])
    return ratios


def _next_slow_cells(
    link: Ints, slot: Ints, slow: Bools, ratios: Array, roads: Roads, limit: float
) -> tuple[Ints, Floats]:
    """Return the next slow cell downstream of each one, and the metres from end to end.

    A cell with free road ahead is a head, and is its own next cell.
    """
    keys = link * slow.shape[1] + slot
    parent, metres = np.arange(len(link)), np.zeros(len(link))
    cells, at, (unseen, easing) = parent.copy(), link, np.zeros((2, len(link)))
    for _ in range(_MOST_GAP_LINKS):
        unseen, at = unseen + roads.gap[at], roads.next_link[at]
        going = (
            (at >= 0) & (at != link[cells]) & (unseen <= roads.max_gap) & (easing <= _EASING_METRES)
        )
        cells, at, unseen, easing = cells[going], at[going], unseen[going], easing[going]
        if not len(cells):
            break
        ratio, size, found = ratios[at, slot[cells]], roads.metres[at], slow[at, slot[cells]]
        parent[cells[found]] = np.searchsorted(keys, (at * slow.shape[1] + slot[cells])[found])
        metres[cells[found]] = (unseen + easing + size)[found]
        is_missing = np.isnan(ratio)
        unseen, easing = unseen + size * is_missing, easing + size * ~is_missing
        going = ~found & (is_missing | (ratio >= (1 + limit) / 2))
        cells, at, unseen, easing = cells[going], at[going], unseen[going], easing[going]
    return parent, metres


def _roots(parent: Ints, steps: Floats) -> tuple[Ints, Floats]:
    """Follow each cell to its head, doubling the step each time, and add up the steps' values.

    A ring that is slow all round has no head, so its first link is made one, in ``parent``.
    """
    root, lowest, total = parent, parent, steps
    for _ in range(len(parent).bit_length() + 1):
        if (parent[root] == root).all():
            return root, total
        root, lowest, total = root[root], np.minimum(lowest, lowest[root]), total + total[root]
    firsts = lowest[root[parent[root] != root]]
    parent[firsts], steps[firsts] = firsts, 0
    return _roots(parent, steps)
