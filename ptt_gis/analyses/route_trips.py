"""Build a route's travel times by following trips from link to link through time."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Ints
from ..errors import OptionError
from ..samples.periods import MINUTES_A_DAY, minute_of_week, parse_periods

#: Trips within this many minutes of a time count as leaving at that time. The wider window is used
#: if the first has too few trips.
_AROUND_MINUTES = (15, 30)


@dataclass(frozen=True)
class Leg:
    """A link of a route: its readings in order of time, and its median (``usual``) in seconds."""

    clock: Ints
    seconds: Floats
    usual: float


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


def walk(legs: Sequence[Leg], max_gap: float, min_coverage: float) -> Trips:
    """Start a trip at each reading of the first well-observed link, and follow it.

    On every other link it takes the one reading nearest in time, within ``max_gap`` seconds. A link
    without one gets its median, scaled as the trip's other links were.
    """
    counts = np.array([len(leg.clock) for leg in legs])
    anchor = int(np.argmax(2 * counts >= counts.max()))
    departures = legs[anchor].clock - sum(leg.usual for leg in legs[:anchor])
    now = departures.astype(np.float64)
    observed, usual_there = np.zeros((2, len(now)))
    for place, leg in enumerate(legs):
        seconds = leg.seconds if place == anchor else _nearest(leg, now, max_gap, place)
        seen = ~np.isnan(seconds)
        observed += np.where(seen, seconds, 0)
        usual_there += seen * leg.usual
        now += np.where(seen, seconds, leg.usual)
    coverage = usual_there / sum(leg.usual for leg in legs)
    kept = coverage >= min_coverage - 1e-9
    seconds = observed[kept] / coverage[kept]
    start = np.floor(departures[kept]).astype(np.int64)
    first, skipped = legs[anchor].seconds, int(np.count_nonzero(~kept))
    biased = (
        0.02 * len(kept) < skipped < len(kept) and first[~kept].mean() > 1.3 * first[kept].mean()
    )
    return Trips(start, seconds, coverage[kept], skipped, bool(biased))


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


def parse_arrival(text: str) -> tuple[str, int]:
    """Read ``08:30`` or ``Sat-Sun 10:00`` as days and a minute of the day.

    >>> parse_arrival("08:30")
    ('Mon-Fri', 510)
    """
    match = re.fullmatch(r"\s*([A-Za-z][A-Za-z, -]*?)?\s*([01]?\d|2[0-3]):([0-5]\d)\s*", text)
    if not match:
        raise OptionError(
            f"{text!r} cannot be read as an arrival time; give <<arrive_by>> a value such as "
            "08:30 or Sat-Sun 10:00."
        )
    parse_periods([f"arrival={match[1] or 'Mon-Fri'}"])
    return match[1] or "Mon-Fri", int(match[2]) * 60 + int(match[3])


def leave_by(trips: Trips, arrival: str, min_trips: int) -> str | None:
    """Return the last minute to leave and be on time 19 days in 20; ``None`` if not known."""
    days, deadline = parse_arrival(arrival)
    [period] = parse_periods([f"arrival={days}"])
    # The minutes from each departure to the next deadline, and whether that is on a chosen day.
    minute = trips.departures // 60
    ahead = (deadline - minute + 60) % MINUTES_A_DAY - 60
    chosen = period.minutes[minute_of_week(minute + ahead)]
    ahead, seconds = ahead[chosen], trips.seconds[chosen]
    quickest = int(seconds.min() // 60) if len(seconds) else MINUTES_A_DAY
    for allowed in range(max(quickest, 1), MINUTES_A_DAY // 2):
        windows = (seconds[np.abs(ahead - allowed) <= minutes] for minutes in _AROUND_MINUTES)
        around = next((each for each in windows if len(each) >= min_trips), None)
        if around is None:
            return None
        if np.quantile(around, 0.95) <= 60 * allowed:
            return "{:02}:{:02}".format(*divmod((deadline - allowed) % MINUTES_A_DAY, 60))
    return None
