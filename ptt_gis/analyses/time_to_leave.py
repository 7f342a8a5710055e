"""When to leave on a route, to arrive on time on 19 days in 20."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, stdtrit

from ..base.arrays import Floats, Ints
from ..errors import OptionError, counted
from ..samples.periods import MINUTES_A_DAY, minute_of_week, parse_periods
from .route_trips import Trips

#: Trips within this many minutes of a time count as leaving at that time. The wider window is used
#: if the first has too few trips or days.
_AROUND_MINUTES = (15, 30)
#: Even the slowest of n days is exceeded on one later day in n + 1. With fewer days than three
#: working weeks, that is far from one day in 20.
_DAYS_NEEDED = 15


@dataclass(frozen=True)
class TimeToLeave:
    """A time such as ``08:10``; or ``None``, with the reason and, after a semicolon, advice."""

    time: str | None
    reason: str = ""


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


def time_to_leave(trips: Trips, arrival: str, min_trips: int) -> TimeToLeave:
    """Find the last minute to leave and be on time 19 days in 20."""
    days, deadline = parse_arrival(arrival)
    [period] = parse_periods([f"arrival={days}"])
    # The minutes from each departure to the next deadline, and whether that is on a chosen day.
    minute = trips.departures // 60
    ahead = (deadline - minute + 60) % MINUTES_A_DAY - 60
    chosen = period.minutes[minute_of_week(minute + ahead)]
    day = ((minute + ahead) // MINUTES_A_DAY)[chosen]
    ahead, seconds = ahead[chosen], trips.seconds[chosen]
    if not len(seconds):
        return TimeToLeave(None, f"there are no trips on {days}; name other days in <<arrive_by>>")
    # A mean of an hour stands for the whole hour after its timestamp, so it must be in the window.
    gaps = np.diff(np.unique(minute)).astype(float)
    interval = min(float(np.median(gaps)), 60) if len(gaps) else 0
    for allowed in range(max(int(seconds.min() // 60), 1), MINUTES_A_DAY // 2):
        time = "{:02}:{:02}".format(*divmod((deadline - allowed) % MINUTES_A_DAY, 60))
        for minutes in _AROUND_MINUTES:
            around = (ahead - allowed >= -minutes) & (ahead - allowed <= max(minutes, interval - 1))
            lack = _what_is_lacking(day[around], min_trips, f"near {time} on {days}")
            if not lack:
                break
        if lack:
            return TimeToLeave(None, lack)
        if _time_to_allow(day[around], seconds[around]) <= 60 * allowed:
            return TimeToLeave(time)
    return TimeToLeave(None, "trips can take over 12 hours; split the route")


def _what_is_lacking(day: Ints, min_trips: int, when: str) -> str:
    """Say why trips on these days are too few, and what to do. Empty if they are enough."""
    trips, days = len(day), len(np.unique(day))
    if not trips:
        return f"no trip starts {when}; choose another <<arrive_by>>, or raise <<max_gap>>"
    if days < _DAYS_NEEDED:
        return (
            f"trips start {when} on only {counted(days, 'day')}, and {_DAYS_NEEDED} are needed; "
            "add readings of more days, or raise <<max_gap>> if many departures are skipped"
        )
    if trips < min_trips:
        return (
            f"only {trips} trips start {when}, and {min_trips} are needed; "
            "add readings, or lower <<min_observations>>"
        )
    return ""


def _time_to_allow(day: Ints, seconds: Floats) -> float:
    """Return the seconds that are enough on 19 of 20 days to come. Each day has the same weight.

    Later days exceed the P95 of a few days more often than one time in 20. So the percentile is
    raised as in a prediction interval (Student's t), as far as the spread lies between the days.
    """
    _, day, counts = np.unique(day, return_inverse=True, return_counts=True)
    days, weights = len(counts), 1 / (len(counts) * counts[day])
    deviations = np.log(seconds) - weights @ np.log(seconds)
    day_means = np.bincount(day, deviations) / counts
    share = np.clip(np.mean(day_means**2) / max(float(weights @ deviations**2), 1e-12), 0.01, 1)
    level = ndtr(stdtrit((days - 1) / share**2, 0.95) * np.sqrt(1 + share / days))
    order = np.argsort(seconds)
    percentile = seconds[order[np.searchsorted(np.cumsum(weights[order]), level)]]
    # Among few days, that percentile lies in the slowest day, which may have had a rare accident.
    # So that day can at most double the longest delay of the other days.
    others = seconds[day != day_means.argmax()]
    return float(min(percentile, 2 * others.max() - np.median(others)))
