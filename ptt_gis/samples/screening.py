"""Find faulty readings: stop-overs, stuck sensors and impossible speeds. See docs/screening.md."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Array, Bools, Floats, Ints
from ..core.quality import DOUBTS, FILLED_IN, GOOD, SPARSE
from ..core.samples import Samples
from .periods import FHWA, minute_of_week
from .sorting import LinkGroup

#: A link is doubtful if slow suspects exceed this share of all its readings, or of one period's.
SHARE_OF_ALL, SHARE_OF_A_PERIOD = 0.02, 0.015
#: The same for stuck and impossible readings. It is higher, as they hardly move P95 unless slow.
SHARE_OF_SENSOR_FAULTS = 0.05
#: A link with a larger share of suspects stays doubtful after they are dropped.
MAX_DROPPED_SHARE = 0.15
#: A sensor is stuck if it repeats one value this often and this long: longer than a quiet night.
STUCK_READINGS, STUCK_SECONDS = 12, 12 * 3600
#: A link is doubtful if GPS fixes support less than this share of its passages.
MIN_SUPPORTED_SHARE = 1 / 3
#: In metres per second: 200 km/h, and 4.5 km/h.
MAX_SPEED, WALKING_PACE = 200 / 3.6, 1.25
#: No road stays under this speed, 9 km/h, by day and by night.
_CRAWL_PACE = 2.5
#: A slow reading is over this many times free flow, and over free flow plus a long red light.
SLOW_FACTOR, SIGNAL_SECONDS = 3, 120
_MAX_SLOW_FACTOR = 6
#: The same limits for a very slow reading, which is suspect unless its neighbours confirm it.
VERY_SLOW_FACTOR, VERY_SLOW_SECONDS = 4, 420
#: A reading's neighbours are this many readings before it and after it, within these seconds.
NEIGHBOURS, NEIGHBOUR_SECONDS = 3, 1800
#: Within these seconds, an equal value is the same vehicle reported again.
_REPEAT_SECONDS = 900
_NEIGHBOUR_STEPS = np.delete(np.arange(-NEIGHBOURS, NEIGHBOURS + 1), NEIGHBOURS)
_PERIOD_OF_MINUTE = np.argmax([period.minutes for period in FHWA], axis=0)


@dataclass(frozen=True)
class Screening:
    """The result of screening, with one value for each link."""

    #: ``good``, a key of ``DOUBTS``, or ``None`` if the link was not screened.
    quality: Array
    suspect_share: Floats
    #: For GPS traces, the share of the passages that fixes support.
    supported_share: Floats
    #: The share of the readings that the source filled in.
    filled_share: Floats

    @classmethod
    def unknown(cls, links: int) -> Screening:
        """Return the result for links that were not screened."""
        return cls(np.full(links, None), *np.full((3, links), np.nan))

    def add_filled(self, shares: Floats, *, doubt: bool) -> None:
        """Store each link's filled-in share. With ``doubt``, over a half makes it doubtful."""
        self.filled_share[:] = shares
        mostly = (shares > 0.5) & doubt
        self.quality[mostly], self.suspect_share[mostly] = FILLED_IN, shares[mostly]

    def add_support(self, shares: Floats, *, doubt: bool) -> None:
        """Store each link's supported share. With ``doubt``, a low share makes a link doubtful."""
        self.supported_share[:] = shares
        sparse = (shares < MIN_SUPPORTED_SHARE) & doubt
        self.quality[sparse], self.suspect_share[sparse] = SPARSE, 1 - shares[sparse]


@dataclass(frozen=True)
class Timeline:
    """The readings of a ``LinkGroup``, sorted by link and then by time."""

    offsets: Ints
    seconds: Floats
    clock: Ints
    #: For each row of the group, its position in the timeline.
    places: Ints
    #: Which readings start a link, or differ from the one before.
    differs: Bools
    #: Each link's fastest reading, its P15 and its median, in seconds.
    fastest: Floats
    free_flow: Floats
    median: Floats
    #: The time above which a reading of each link is slow.
    slow_limit: Floats

    @classmethod
    def of(cls, group: LinkGroup) -> Timeline:
        rows = group.in_time()
        seconds, clock = rows.seconds, rows.clock
        differs = np.concatenate(([True], seconds[1:] != seconds[:-1]))
        differs[group.offsets[:-1]] = True
        fastest, p15, p50 = Samples(group.seconds, group.offsets).quantiles([0, 0.15, 0.5]).T
        # Where ordinary trips vary widely, 3 times P15 is still ordinary, so raise the factor.
        factor = np.clip((p50 / p15) ** 3.5, SLOW_FACTOR, _MAX_SLOW_FACTOR)
        limit = np.maximum(factor * p15, p15 + SIGNAL_SECONDS)
        return cls(group.offsets, seconds, clock, rows.places, differs, fastest, p15, p50, limit)

    def rows_of(self, readings: Ints) -> Ints:
        """Turn positions in the timeline into sorted rows of the group."""
        chosen = np.zeros(len(self.places), dtype=bool)
        chosen[readings] = True
        return np.flatnonzero(chosen.take(self.places)) if len(readings) else readings

    def link_of(self, readings: Ints) -> Ints:
        """Return the index of each reading's link."""
        return np.searchsorted(self.offsets, readings, side="right") - 1


def screen(
    group: LinkGroup, metres: Floats, *, drop: bool, single_trips: bool
) -> tuple[LinkGroup, Screening]:
    """Screen each link, whose length is in ``metres``. With ``drop``, remove suspect readings.

    With ``single_trips``, each reading is one vehicle, and its time is when that entered the link.
    """
    sizes = np.diff(group.offsets)
    suspects, quality = _find_suspects(group, metres, single_trips)
    counts = np.diff(np.searchsorted(suspects, group.offsets))
    if drop and len(suspects):
        # If all of a link's readings are suspect, keep them, so that it still shows as doubtful.
        all_suspect = np.repeat(counts == sizes, counts)
        group = group.without(suspects[~all_suspect])
        suspects, remaining = _find_suspects(group, metres, single_trips)
        cleaned = (counts <= MAX_DROPPED_SHARE * sizes) & (remaining == GOOD)
        quality = np.where(cleaned, GOOD, np.where(quality == GOOD, remaining, quality))
    screening = Screening(quality, counts / sizes, *np.full((2, len(sizes)), np.nan))
    return replace(group, by_time=None, suspects=suspects), screening


def _find_suspects(group: LinkGroup, metres: Floats, single_trips: bool) -> tuple[Ints, Array]:
    """Return the positions of the suspect readings in the group, and each link's quality."""
    line = Timeline.of(group)
    stop_overs, in_no_queue = _stop_overs(line)
    if single_trips:
        stop_overs, in_no_queue = (r[~_held_up(line, r)] for r in (stop_overs, in_no_queue))
    found = stop_overs, _stuck(line), _impossible(line, metres)
    counts = np.array([np.diff(np.searchsorted(rows, line.offsets)) for rows in found])
    suspects = np.unique(np.concatenate(found))
    slow = suspects[line.seconds[suspects] > line.slow_limit[line.link_of(suspects)]]
    doubted = _can_move_p95(line, slow)
    parking = doubted & (counts.argmax(axis=0) == 0)
    suspects = np.union1d(suspects, in_no_queue[parking[line.link_of(in_no_queue)]])
    sensor_faults = counts[1:].sum(axis=0)
    doubted |= sensor_faults > np.maximum(SHARE_OF_SENSOR_FAULTS * np.diff(line.offsets), 1)
    quality = np.where(doubted, np.array(list(DOUBTS), dtype=object)[counts.argmax(axis=0)], GOOD)
    return line.rows_of(suspects), quality


def _can_move_p95(line: Timeline, slow: Ints) -> Bools:
    """Tell which links have enough slow suspects to move a P95. One vehicle is never enough."""
    links, sizes = line.link_of(slow), np.diff(line.offsets)
    is_new = (np.diff(slow, prepend=-2) > 1) | (line.seconds[slow] != line.seconds[slow - 1])
    cells = links * len(FHWA) + _period_of(line.clock[slow])
    suspects, events = (
        np.bincount(each, minlength=len(sizes) * len(FHWA)).reshape(len(sizes), -1)
        for each in (cells, cells[is_new])
    )
    doubted: Bools = (suspects.sum(axis=1) > SHARE_OF_ALL * sizes) & (events.sum(axis=1) >= 2)
    for link in np.flatnonzero(~doubted & (events.max(axis=1) >= 2)):
        periods = _period_of(line.clock[line.offsets[link] : line.offsets[link + 1]])
        # Two vehicles count only if they are over 4% of a period, and so nearly set its P95.
        least = np.select([events[link] > 2, events[link] == 2], [SHARE_OF_A_PERIOD, 0.04], 1)
        doubted[link] = (suspects[link] > least * np.bincount(periods, minlength=len(FHWA))).any()
    return doubted


def _period_of(clock: Ints) -> Ints:
    periods: Ints = _PERIOD_OF_MINUTE[minute_of_week(clock // 60)]
    return periods


def _stop_overs(line: Timeline) -> tuple[Ints, Ints]:
    """Return the suspected stop-overs, and all the slow readings that are not clearly in a queue.

    A jam delays every vehicle, so the neighbours of a slow reading are slow too. A parked car is
    slow alone. Where many cars park they confirm each other, and only the second list finds them.
    """
    is_slow = line.seconds > np.repeat(line.slow_limit, np.diff(line.offsets))
    slow = np.flatnonzero(is_slow)
    if not len(slow):
        return slow, slow
    is_new = line.differs.copy()
    again = np.flatnonzero(~is_new)
    is_new[again] = line.clock[again] - line.clock[again - 1] > _REPEAT_SECONDS
    distinct = np.flatnonzero(is_new)
    place, links = np.searchsorted(distinct, slow, side="right") - 1, line.link_of(slow)
    seconds, free_flow = line.seconds[slow], line.free_flow[links]

    places = place[:, None] + _NEIGHBOUR_STEPS
    around = distinct.take(places, mode="clip")
    same_link = (around >= line.offsets[links, None]) & (around < line.offsets[links + 1, None])
    same_link &= (places >= 0) & (places < len(distinct))
    apart = np.abs(line.clock[around] - line.clock[distinct[place], None])
    seen = same_link & (apart <= NEIGHBOUR_SECONDS)
    confirms = line.seconds[around] >= np.minimum(seconds / 2, seconds - SIGNAL_SECONDS)[:, None]
    neighbours, confirming = seen.sum(axis=1), (seen & confirms).sum(axis=1)

    contradicted = (confirming == 0) & (neighbours >= 3)
    very_slow = seconds > np.maximum(VERY_SLOW_FACTOR * free_flow, free_flow + VERY_SLOW_SECONDS)
    overtaken = (seen & ~confirms)[:, NEIGHBOURS - 1 : NEIGHBOURS + 1].all(axis=1)
    unconfirmed = very_slow & (overtaken | (confirming < np.clip(neighbours, 1, 2)))
    # A reading may have no neighbours, but a daily queue also shows at that hour on other days.
    alone = np.flatnonzero(unconfirmed & (neighbours == 0))
    unconfirmed[alone] = ~_usual_at_that_hour(line, slow[alone], is_slow, is_new)
    suspect: Bools = contradicted | unconfirmed
    return slow[suspect], slow[confirming <= NEIGHBOURS]


def _held_up(line: Timeline, slow: Ints) -> Bools:
    """Tell which slow vehicles waited beside another, left with it, and were not overtaken."""
    links, beside = line.link_of(slow), slow + np.array([[-1], [1]])
    exists = (beside >= line.offsets[links]) & (beside < line.offsets[links + 1])
    seconds = line.seconds.take(beside, mode="clip")
    later = line.clock.take(beside, mode="clip") - line.clock[slow] + seconds - line.seconds[slow]
    waited = seconds > line.free_flow[links] + SIGNAL_SECONDS
    together = exists & waited & (np.abs(later) <= SIGNAL_SECONDS)
    held: Bools = together.any(axis=0) & ~(exists[1] & (later[1] < -SIGNAL_SECONDS))
    return held


def _usual_at_that_hour(line: Timeline, readings: Ints, is_slow: Bools, is_new: Bools) -> Bools:
    """Tell which readings are in an hour that is often slow, unlike other hours, and not quiet."""
    usual, links = np.zeros(len(readings), dtype=bool), line.link_of(readings)
    for link in np.unique(links):
        own = line.offsets[link] + np.flatnonzero(
            is_new[line.offsets[link] : line.offsets[link + 1]]
        )
        hours = line.clock[own] // 3600 % 24
        seen, slow = np.bincount(hours, minlength=24), np.bincount(hours, is_slow[own], 24)
        elsewhere = (slow.sum() - slow) / np.maximum(seen.sum() - seen, 1)
        queues = (slow >= 3) & (slow >= seen * np.maximum(1 / 3, 3 * elsewhere))
        queues &= 2 * seen >= np.median(seen[seen > 0])
        usual[links == link] = queues[line.clock[readings[links == link]] // 3600 % 24]
    return usual


def _stuck(line: Timeline) -> Ints:
    """Return the readings in long runs of one value, on links whose values otherwise vary."""
    repeats, span = np.flatnonzero(~line.differs), STUCK_READINGS - 2
    if not (repeats[span:] - repeats[:-span] == span).any():
        return np.empty(0, np.intp)
    starts = np.flatnonzero(line.differs)
    lengths = np.diff(starts, append=len(line.seconds))
    runs = np.flatnonzero(lengths >= STUCK_READINGS)
    lasting = line.clock[starts[runs] + lengths[runs] - 1] - line.clock[starts[runs]]
    runs = runs[lasting >= STUCK_SECONDS]
    links, count = line.link_of(starts[runs]), len(line.free_flow)
    # Coarsely rounded times repeat often, and then a long run means nothing.
    other_runs = np.diff(np.searchsorted(starts, line.offsets)) - np.bincount(links, None, count)
    other_readings = np.diff(line.offsets) - np.bincount(links, lengths[runs], count)
    runs = runs[(2 * other_runs >= other_readings)[links]]
    rows: Ints = np.concatenate(
        [np.empty(0, np.intp), *(starts[run] + np.arange(lengths[run]) for run in runs)]
    )
    return rows


def _crawls_at_night(line: Timeline, limit: Floats) -> Bools:
    """Tell which links are mostly slower than a limit, in the small hours too. No jam lasts so."""
    crawls = np.zeros(len(limit), bool)
    for link in np.flatnonzero(line.median > limit):
        rows = slice(line.offsets[link], line.offsets[link + 1])
        at_night = line.seconds[rows][line.clock[rows] // 3600 % 24 < 5]
        crawls[link] = len(at_night) >= 10 and np.median(at_night) > limit[link]
    return crawls


def _impossible(line: Timeline, metres: Floats) -> Ints:
    """Return the readings over 200 km/h, and all readings of a link that is slower than walking."""
    # Times are often rounded to seconds, and a very short link may be one long red light.
    never_moves = line.free_flow > metres / WALKING_PACE + 120
    never_moves |= _crawls_at_night(line, metres / _CRAWL_PACE + SIGNAL_SECONDS)
    shortest = np.where(never_moves, np.inf, metres / MAX_SPEED - 1)
    if not (line.fastest < shortest).any():
        return np.empty(0, np.intp)
    return np.flatnonzero(line.seconds < np.repeat(shortest, np.diff(line.offsets)))
