"""Tell a wait in a queue from a vehicle's own stop or detour, by what the other vehicles did."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Bools, Floats, Ints, offsets_of
from ..base.report import Report
from ..errors import counted, some_of
from .directed import DirectedLinks

#: A longer stop is taken for parking without a warning, and a longer gap always ends a trip.
LONGEST_WAIT_SECONDS = 3 * 3600.0
#: Vehicles in one queue move off within this many seconds of each other.
_TOGETHER_SECONDS = 120.0
#: A queue continues on the links that begin within this many metres ahead.
_AHEAD_METRES = 250.0
#: A vehicle is overtaken if one behind it leaves the link this many seconds sooner. Lanes of one
#: queue differ by less.
_OVERTAKEN_SECONDS = 15.0
#: Up to this share of the vehicles may get past a queue, such as motorcycles.
_MAX_PASSING_SHARE = 0.2
#: Where vehicles often stop alone, some stop together by chance. So two vehicles make a queue only
#: on a link where less than the first share do so, and more vehicles below the second share.
_MAX_ALONE_FOR_TWO, _MAX_ALONE = 0.1, 0.2
#: A detour is compared with this many vehicles before it, and as many after it.
_NEIGHBOURS = 5
#: A detour takes over this many times as long as they do, and is this many standard deviations
#: slower. Lorries are overtaken too, but are not so slow.
_DETOUR_FACTOR, _DETOUR_DEVIATIONS = 1.5, 3.5
#: A link gets a warning if more than this share of its vehicles seem to make a detour.
_MANY_DETOURS_SHARE = 0.15
#: Fewer vehicles than this never cause a warning.
_MANY_VEHICLES = 5


@dataclass(frozen=True)
class Stays:
    """When each passage was on its link. The rows are those of ``Passages``."""

    trip: Ints
    link: Ints
    #: Seconds on the clock of ``Sightings.time``.
    entered: Floats
    left: Floats


def in_a_queue(
    stays: Stays, moved_off: Floats, whole: Bools, ends: Bools, links: DirectedLinks, report: Report
) -> Bools:
    """Tell which passages waited in a queue.

    ``moved_off`` is when a passage's long stop ended, or NaN if it had none. ``whole`` passages
    have no other fault. ``ends`` are those in which a trip begins, ends or turns back.
    """
    stopped, queued = whole & ~np.isnan(moved_off), np.zeros(len(whole), dtype=bool)
    stops = np.flatnonzero(stopped)
    if len(stops):
        stops = stops[~_driven_past(stays, stops, whole, stopped)]
    if not len(stops):
        return queued
    company = _group_sizes(stays, stops, moved_off[stops], links.metres)
    link, count = stays.link[stops], len(links.ids)
    vehicles = np.bincount(stays.link[whole | ends], minlength=count)[link]
    standing = np.bincount(stays.link[stopped | ends], minlength=count)[link]
    alone = standing - np.bincount(link[company > 1], minlength=count)[link]
    limit = np.where(company > 2, _MAX_ALONE, _MAX_ALONE_FOR_TWO)
    together = (company > 1) & (alone < limit * vehicles)
    # Where most vehicles stand or end their trips, the link is a terminus or a taxi rank.
    is_terminus = 2 * standing > vehicles
    queued[stops] = together & ~is_terminus
    if waits := int(np.count_nonzero(queued)):
        report.assume(
            f"Kept {counted(waits, 'long wait')} as travel time, because other vehicles waited "
            "too and moved off at the same time."
        )
    _warn_of_unclear_stops(stays, stops[~queued[stops]], stopped & ~queued, whole, links, report)
    return queued


def _warn_of_unclear_stops(
    stays: Stays,
    unpassed: Ints,
    left_out: Bools,
    whole: Bools,
    links: DirectedLinks,
    report: Report,
) -> None:
    """Name the links where the stops that are left out could set P95, and few were driven past."""
    unpassed = unpassed[stays.left[unpassed] - stays.entered[unpassed] <= LONGEST_WAIT_SECONDS]
    unclear, stops, vehicles = (
        np.bincount(stays.link[rows], minlength=len(links.ids))
        for rows in (unpassed, left_out, whole)
    )
    doubted = (unclear >= _MANY_VEHICLES) & (unclear > 0.05 * vehicles) & (2 * unclear > stops)
    if doubted.any():
        report.warn(
            f"Many long stops on {some_of([links.ids[i] for i in np.flatnonzero(doubted)], 3)} "
            "are left out, although no vehicle was seen to drive past. That is right for a "
            "terminus or a taxi rank, but if they are queues, the travel times are too low."
        )


def _keys(link: Ints, time: Floats) -> Floats:
    """Return numbers that sort by link and then by time."""
    keys: Floats = link * 1e10 + time
    return keys


def _driven_past(stays: Stays, stops: Ints, whole: Bools, stopped: Bools) -> Bools:
    """Tell which stops were passed by too many of the vehicles that entered the link meanwhile."""
    near = whole & np.isin(stays.link, stays.link[stops])
    moving, link = near & ~stopped, stays.link[stops]

    def count_before(rows: Bools, times: Floats, limits: Floats) -> Ints:
        return np.searchsorted(np.sort(_keys(stays.link[rows], times[rows])), _keys(link, limits))

    # Vehicles that get ahead while a queue moves off do not count.
    start, end = stays.entered[stops], stays.left[stops] - _TOGETHER_SECONDS
    behind = count_before(near, stays.entered, end) - count_before(near, stays.entered, start) - 1
    passing = count_before(moving, stays.left, end) - count_before(moving, stays.entered, start)
    driven_past: Bools = passing > _MAX_PASSING_SHARE * behind
    return driven_past


def _group_sizes(stays: Stays, stops: Ints, moved_off: Floats, metres: Floats) -> Ints:
    """Return how many vehicles moved off with each stop, on its link or close by along the road."""
    own = _keys(stays.link[stops], moved_off)
    order = np.argsort(own)
    own, close = own[order], np.diff(own[order]) <= _TOGETHER_SECONDS
    pairs = [np.stack((order[:-1][close], order[1:][close]))]
    stop, row, ahead = np.arange(len(stops)), stops + 1, np.zeros(len(stops))
    while len(stop):
        onward = (row < len(stays.trip)) & (ahead < _AHEAD_METRES)
        onward &= stays.trip.take(row, mode="clip") == stays.trip[stops[stop]]
        stop, row, ahead = stop[onward], row[onward], ahead[onward]
        wanted = _keys(stays.link[row], moved_off[stop])
        other = np.searchsorted(own, wanted - _TOGETHER_SECONDS).clip(0, len(own) - 1)
        close = np.abs(own[other] - wanted) <= _TOGETHER_SECONDS
        pairs.append(np.stack((stop[close], order[other[close]])))
        row, ahead = row + 1, ahead + metres[stays.link[row]]
    first, second = np.concatenate(pairs, axis=1)
    joined = coo_matrix((np.ones(len(first)), (first, second)), shape=(len(stops), len(stops)))
    group = connected_components(joined, directed=False)[1]
    # One vehicle may stand on two links, and is no company for itself.
    members = np.unique(np.stack((group, stays.trip[stops])), axis=1)[0]
    sizes: Ints = np.bincount(members)[group]
    return sizes


def on_a_detour(stays: Stays, usable: Bools, links: DirectedLinks, report: Report) -> Bools:
    """Tell which usable passages were overtaken, and far slower than those before and after."""
    rows, detours = np.flatnonzero(usable), np.zeros(len(usable), dtype=bool)
    if not len(rows):
        return detours
    rows = rows[np.lexsort((stays.left[rows], stays.entered[rows], stays.link[rows]))]
    exits = _keys(stays.link[rows], stays.left[rows])
    overtaken = np.minimum.accumulate(exits[::-1])[::-1] < exits - _OVERTAKEN_SECONDS
    # A turning lane has its own queue, so compare vehicles that go on to the same link.
    onto = np.append(np.where(np.diff(stays.trip), -1, stays.link[1:]), -1)[rows]
    turn = np.unique(stays.link[rows] * (len(links.ids) + 1) + onto, return_inverse=True)[1]
    order = np.argsort(turn, kind="stable")
    rows, turn, slow = rows[order], turn[order], np.flatnonzero(overtaken[order])
    seconds, offsets = stays.left[rows] - stays.entered[rows], offsets_of(np.bincount(turn))
    factor = np.maximum(_DETOUR_FACTOR, np.exp(_DETOUR_DEVIATIONS * _spreads(turn, seconds)))
    # Both sides must be fast, or the first and last vehicles of a jam would look like detours.
    for side in (-1, 1):
        around = slow[:, None] + side * np.arange(1, _NEIGHBOURS + 1)
        around = around.clip(offsets[turn[slow], None], offsets[turn[slow] + 1, None] - 1)
        slow = slow[seconds[slow] > factor[turn[slow]] * np.median(seconds[around], axis=1)]
    detours[rows[slow]] = True
    sizes = np.bincount(stays.link[rows])
    many = np.bincount(stays.link[detours], minlength=len(sizes)) > np.maximum(
        _MANY_DETOURS_SHARE * sizes, _MANY_VEHICLES
    )
    if many.any():
        report.warn(
            f"Over {_MANY_DETOURS_SHARE:.0%} of the vehicles on "
            f"{some_of([links.ids[i] for i in np.flatnonzero(many)], 3)} were overtaken by much "
            "faster ones, and are left out. If they queued in one lane and made no stop or "
            "detour, the travel times are too low."
        )
    return detours


def _spreads(turn: Ints, seconds: Floats) -> Floats:
    """Return each turn's standard deviation of log times, between vehicles at the same time.

    It comes from the smallest quarter of the differences between one vehicle and the next, which
    neither jams nor detours reach.
    """
    follows = np.flatnonzero(np.diff(turn) == 0)
    steps = np.abs(np.log(seconds[follows + 1] / seconds[follows]))
    steps = np.append(steps[np.lexsort((steps, turn[follows]))], 0)
    counts = np.bincount(turn) - 1
    # A quarter of the differences between two normal values are under 0.45 standard deviations.
    spreads: Floats = steps[offsets_of(counts)[:-1] + counts // 4] / 0.45
    return spreads
