"""Build a route's travel times by following trips from link to link through time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Ints, offsets_of
from ..base.compat import zip_equal
from ..core.samples import Samples
from ..samples.periods import Period, minute_of_week
from ..samples.traffic import CELL_OF_HOUR, HOUR_CELLS

#: The median of fewer readings can be one odd vehicle.
_FEWEST_IN_AN_HOUR = 3


@dataclass(frozen=True)
class Leg:
    """A link of a route: its readings in order of time, and its median (``usual``) in seconds."""

    clock: Ints
    seconds: Floats
    usual: float
    #: The result of ``hourly_medians``, if missing readings are to be filled in from it.
    by_hour: Floats | None = None


@dataclass(frozen=True)
class Trips:
    """The trips that were kept."""

    departures: Ints
    seconds: Floats
    #: The share of each trip's usual time that lies on links with a reading.
    coverage: Floats
    skipped: int
    #: Whether the skipped departures started clearly slower than the kept ones.
    lost_slow_ones: bool


def hourly_medians(clock: Ints, seconds: Floats) -> Floats:
    """Return the median of each hour of weekdays, and then of weekends; NaN if it is not known."""
    hour = _hour_of(clock)
    counts = np.bincount(hour, minlength=HOUR_CELLS)
    samples = Samples(seconds[np.lexsort((seconds, hour))], offsets_of(counts[counts > 0]))
    medians = np.full(HOUR_CELLS, np.nan)
    medians[counts > 0] = samples.quantiles([0.5])[:, 0]
    return np.where(counts >= _FEWEST_IN_AN_HOUR, medians, np.nan)


def _hour_of(clock: Ints) -> Ints:
    """Return the hour of the day, plus 24 on Saturday and Sunday."""
    return np.asarray(CELL_OF_HOUR[minute_of_week(clock // 60) // 60])


def walk(
    legs: Sequence[Leg], max_gap: float, min_coverage: float, are_vehicles: bool = False
) -> Trips:
    """Make a trip of each reading of one link, and follow it along the route.

    On every other link it takes the one reading nearest in time, within ``max_gap`` seconds. A link
    without one gets its median for that hour, or else its median, scaled as the trip's other links
    were. With ``are_vehicles``, each reading is the passage of one vehicle.
    """
    if are_vehicles:
        anchor = _link_of_through_traffic(legs, min_coverage)
        departures = _follow_back(legs[:anchor], legs[anchor].clock, max_gap)
    else:
        counts = np.array([len(leg.clock) for leg in legs])
        anchor = int(np.argmax(2 * counts >= counts.max()))
        departures = legs[anchor].clock.astype(float) - sum(leg.usual for leg in legs[:anchor])
    now = departures.astype(np.float64)
    # Sums over the links with a reading, and over the others, by what stands in for the reading.
    observed, usual_seen, hourly_seen, usual_unseen, hourly_unseen = np.zeros((5, len(now)))
    for place, leg in enumerate(legs):
        seconds = leg.seconds if place == anchor else _nearest(leg, now, max_gap, place)
        hourly = np.nan if leg.by_hour is None else leg.by_hour[_hour_of(now.astype(np.int64))]
        seen, has_hourly = ~np.isnan(seconds), ~np.isnan(hourly)
        expected = np.where(has_hourly, hourly, leg.usual)
        observed += np.where(seen, seconds, 0)
        usual_seen += seen * leg.usual
        hourly_seen += seen * expected
        usual_unseen += (~seen & ~has_hourly) * leg.usual
        hourly_unseen += (~seen & has_hourly) * expected
        now += np.where(seen, seconds, expected)
    coverage = usual_seen / sum(leg.usual for leg in legs)
    kept = coverage >= min_coverage - 1e-9
    seconds = (observed * (1 + usual_unseen / usual_seen + hourly_unseen / hourly_seen))[kept]
    start = np.floor(departures[kept]).astype(np.int64)
    first, skipped = legs[anchor].seconds, int(np.count_nonzero(~kept))
    biased = (
        0.02 * len(kept) < skipped < len(kept) and first[~kept].mean() > 1.3 * first[kept].mean()
    )
    return Trips(start, seconds, coverage[kept], skipped, bool(biased))


def _link_of_through_traffic(legs: Sequence[Leg], min_coverage: float) -> int:
    """Return the link with as many passages as there can be trips along the route.

    That is the largest number that links with ``min_coverage`` of the route's time all reach.
    A busier link also has vehicles that use only a small part of the route.
    """
    counts = np.array([len(leg.clock) for leg in legs])
    busiest_first = np.argsort(-counts, kind="stable")
    covered = np.cumsum([legs[place].usual for place in busiest_first])
    last = int(np.searchsorted(covered / covered[-1], min_coverage - 1e-9))
    last = min(last, max(int(np.count_nonzero(counts)) - 1, 0))
    return int(np.argmax(counts == counts[busiest_first[last]]))


def _follow_back(legs: Sequence[Leg], arrivals: Ints, max_gap: float) -> Floats:
    """Return when the vehicles that left the last of these links at ``arrivals`` had set out."""
    now = arrivals.astype(np.float64)
    for place, leg in reversed(list(enumerate(legs))):
        exits = np.rint(leg.clock + leg.seconds).astype(np.int64)
        order = np.argsort(exits, kind="stable")
        seconds = _nearest(Leg(exits[order], leg.seconds[order], leg.usual), now, max_gap, place)
        now -= np.where(np.isnan(seconds), leg.usual, seconds)
    return now


def _nearest(leg: Leg, now: Floats, max_gap: float, seed: int) -> Floats:
    if not len(leg.clock):
        return np.full(len(now), np.nan)
    later = np.minimum(np.searchsorted(leg.clock, now), len(leg.clock) - 1)
    earlier = np.maximum(later - 1, 0)
    is_earlier = np.abs(now - leg.clock[earlier]) <= np.abs(leg.clock[later] - now)
    chosen, steps = np.where(is_earlier, earlier, later), np.diff(leg.clock)
    stamp = leg.clock[chosen]
    if not steps.all():
        # Readings with the same timestamp are sorted by travel time, so one is drawn at random.
        first, end = (np.searchsorted(leg.clock, stamp, side) for side in ("left", "right"))
        chosen, steps = np.random.default_rng(seed).integers(first, end), steps[steps > 0]
    distance = np.abs(stamp - now)
    if len(steps) and distance.max(initial=0) > max_gap:
        # In hourly data the nearest reading may be half an hour away, although none is missing.
        max_gap = max(max_gap, min(float(np.median(steps)), 3600) / 2)
    return np.where(distance <= max_gap, leg.seconds[chosen], np.nan)


def missing_shares(legs: Sequence[Leg], max_gap: float, periods: Sequence[Period]) -> Floats:
    """Return how often each link (row) lacks a reading in each period (column).

    The route's best-observed link shows when there should be one. The share is 0 unless the link
    has clearly fewer readings than that one, because all links of sparse data have gaps by chance.
    """
    best = int(np.argmax([len(leg.clock) for leg in legs]))
    reached = np.cumsum([0, *(leg.usual for leg in legs[:-1])])
    departures = legs[best].clock - reached[best]
    expected = _count_by_period(departures, periods)
    shares = []
    for leg, after in zip_equal(legs, reached):
        is_missing = np.isnan(_nearest(leg, departures + after, max_gap, 0))
        missing = _count_by_period(departures[is_missing], periods)
        own = _count_by_period(leg.clock - after, periods)
        # By chance, two counts seldom differ by three times the root of their sum.
        has_fewer = expected - own > 3 * np.sqrt(expected + own)
        shares.append(np.where(has_fewer, missing / np.maximum(expected, 1), 0))
    return np.array(shares)


def _count_by_period(clock: Floats, periods: Sequence[Period]) -> Ints:
    minute = minute_of_week(clock.astype(np.int64) // 60)
    return np.array([np.count_nonzero(period.minutes[minute]) for period in periods])
