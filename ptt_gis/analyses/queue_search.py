"""Bottlenecks from a history: where queues begin, on which days, and how long trips then take."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arrays import Array, Bools, Floats, Ints
from ..core.intervals import FEWEST_DAYS
from ..errors import counted
from ..inputs.cells.day_ranges import iso_date
from ..inputs.cells.timestamps import DAY
from ..network.adjacency import Adjacency
from ..network.chain_names import chain_names
from ..network.downstream import downstream_links
from ..network.paths import at_typical_pace
from ..results.history import STEP
from ..results.result_data import ResultData
from ..samples.periods import MINUTES_A_DAY
from ..settings import Thresholds
from .bottleneck_columns import (
    BOTH,
    FEWEST_DAYS_TO_TELL,
    PER_VEHICLE,
    PER_YEAR,
    SLOW,
    TOO_FEW_DAYS,
    UNPREDICTABLE,
    Candidate,
)
from .queue_days import Calendar, QueueLog, Tally, head_weights
from .queue_heads import HeadGroups
from .queues import Roads, find_queues
from .route_trips import Leg, walk

#: Metres without a sensor that a queue is followed through, unless ``max_gap`` is given.
DEFAULT_MAX_GAP = 2000.0
#: The shares of its days on which a bottleneck queues if it is daily, and if it is usual.
_DAILY, _USUAL = 0.9, 0.5
#: Nor is a queue usual if the median day has less than this share of a bad day's delay.
_USUAL_DELAY = 0.25
#: A trip needs readings on this share of the links that have a sensor, by their usual times.
_LEAST_COVERAGE = 0.8
#: In the search, a link of unknown length counts as this long.
_UNKNOWN_METRES = 1000
_CELLS_AT_ONCE = 2**24


class QueueSearch:
    """Finds the bottlenecks of a history once, and describes them for any period."""

    def __init__(self, result: ResultData, thresholds: Thresholds, adjacency: Adjacency) -> None:
        self._result, self._thresholds, self._adjacency = result, thresholds, adjacency
        self._history = result.day_history()
        self._calendar = Calendar(result, self._history)
        links, free_flow = result.links, result.grid("free_flow")[:, 0]
        has_enough = result.grid("n").max(axis=1) >= thresholds.min_n
        #: Which links have enough trusted readings to be ranked.
        self.ranked_links: Bools = has_enough & (free_flow > 0) & ~result.doubted
        self._is_short = self._has_too_few_days()
        self._unit, weight = PER_VEHICLE, np.ones(len(links))
        if not (self._is_short or np.isnan(links.volume).all()):
            self._unit = PER_YEAR
            weight = np.where(np.isnan(links.volume), np.nanmedian(links.volume), links.volume)
        vehicles = np.outer(weight, result.hourly_traffic)
        if result.link_traffic and self._unit == PER_YEAR:
            counts = result.link_traffic.vehicles
            vehicles = np.where(np.isnan(counts), vehicles, counts)
        max_gap = DEFAULT_MAX_GAP if thresholds.max_gap is None else thresholds.max_gap
        next_link, gap = downstream_links(links, adjacency, max_gap)
        free_flow = np.where(self.ranked_links, free_flow, np.nan)
        roads = Roads(
            free_flow,
            np.nan_to_num(links.metres, nan=_UNKNOWN_METRES),
            next_link,
            gap,
            max_gap,
            vehicles,
        )

        queues = find_queues(self._history, roads, thresholds.threshold)
        groups = HeadGroups(queues, roads, adjacency, head_weights(queues, self._calendar))
        least_days = 1 if self._is_short else 2
        self._log = QueueLog(queues, groups.main_head, groups.offset, self._calendar, least_days)
        self._members = list(
            map(groups.stretch, self._log.heads.tolist(), self._log.typical_reach())
        )
        # An unknown length does not count against a stretch.
        is_short = [links.metres[each].sum() < thresholds.min_length for each in self._members]
        self._is_long_enough = ~np.array(is_short, bool)
        self._tallies: dict[int | None, Tally] = {}

    def _has_too_few_days(self) -> bool:
        """Tell whether neither weekdays nor weekend days are enough. A stray reading is no day."""
        history = self._history
        if self._result.day_count > 14:
            return False
        seen = (np.isfinite(history.week(week)).sum(axis=0) for week in history.weeks)
        cells = np.array([each.reshape(7, -1).sum(axis=1) for each in seen])
        is_day = cells >= 0.05 * cells.max()
        return bool(max(is_day[:, :5].sum(), is_day[:, 5:].sum()) < FEWEST_DAYS_TO_TELL)

    def _tally(self, period: int | None) -> Tally:
        if period not in self._tallies:
            self._tallies[period] = self._log.tally(period)
        return self._tallies[period]

    def candidates(self, period: int | None) -> list[Candidate]:
        """Return the bottlenecks of one period or of all, those with the most delay first."""
        tally, worst = self._tally(period), self._tally(None).period.tolist()
        rows = np.flatnonzero(tally.recurs & self._is_long_enough)
        rows = rows[np.argsort(-tally.delay_a_day[rows], kind="stable")]
        is_one_event = ((tally.one_day_share > 0.5) | self._is_short).tolist()
        periods = tally.period.tolist()
        return [
            Candidate(self._members[i], periods[i], worst[i], i, is_one_event[i])
            for i in rows.tolist()
        ]

    @cached_property
    def _names(self) -> dict[int, str]:
        """Name all bottlenecks at once, so that each has the same name in every period's list."""
        rows = np.argsort(-self._tally(None).delay_a_day, kind="stable").tolist()
        chains = [self._members[row] for row in rows]
        return dict(zip(rows, chain_names(self._result.links, self._adjacency, chains)))

    def columns(self, found: Sequence[Candidate], period: int | None) -> Iterator[dict[str, Any]]:
        """Yield the columns that the history gives for each of some bottlenecks."""
        tally, calendar, scale = self._tally(period), self._calendar, self._delay_scale(period)
        for each, seconds in zip(found, self._cells_of(found)):
            row = each.row
            active, observed = tally.active[row], tally.observed[row]
            days, trips = self._trips(each.members, seconds, observed, tally.hours[row])
            usual, allowed, usual_day, bad_day = _trip_times(days, trips)
            delays = tally.daily_delay[row, observed]
            kind = self._kind(each.members, active.sum(), delays, usual_day, bad_day)
            day_name = "weekend day" if tally.weekend[row] else "weekday"
            days_name = "weekends" if tally.weekend[row] else "weekdays"
            start, end = _clock_times(tally.hours[row], calendar.slot_minutes)
            second = "–".join(_clock_times(tally.second_hours[row], calendar.slot_minutes))
            metres = tally.daily_metres[row, active]
            if np.isnan(self._result.links.metres[each.members]).any():
                metres = np.zeros(1)
            worst_day = np.where(active, tally.daily_delay[row], -1).argmax()
            few_days = (
                f"Whole trips could be followed on {counted(len(np.unique(days)), day_name)}, "
                f"and a time to allow needs {FEWEST_DAYS}."
            )
            yield {
                "name": self._names[row],
                "kind": kind,
                "queue_delay": float(scale * tally.delay_a_day[row]),
                "queue_delay_unit": self._unit,
                "days_active": int(active.sum()),
                "days_observed": int(observed.sum()),
                "queue_days": f"bad {days_name}" if kind == UNPREDICTABLE else days_name,
                "queue_start": start,
                "queue_end": end,
                "second_queue": second if tally.second_hours[row, 1] else None,
                "queue_length_m": float(np.median(metres)) or np.nan,
                "queue_length_max_m": float(metres.max()) or np.nan,
                "usual_time": usual,
                "time_to_allow": allowed,
                "worst_date": iso_date(int(calendar.days[worst_day]) * DAY),
                "note": few_days if np.isnan(allowed) else None,
            }

    def _delay_scale(self, period: int | None) -> float:
        """Return what turns the delay of an average day into the unit of ``queue_delay``."""
        if self._unit == PER_YEAR:
            return 365 / 3600
        calendar = self._calendar
        in_week = calendar.slots_of(period).reshape(-1, 7 * calendar.per_day).any(axis=0)
        traffic_a_day = float(calendar.traffic[: 7 * calendar.per_day] @ in_week) / 7
        return 1 / 60 / traffic_a_day if traffic_a_day else 0

    def _kind(
        self, members: list[int], active: int, delays: Floats, usual_day: float, bad_day: float
    ) -> str:
        """``delays`` are those of the observed days. The last two are from ``_trip_times``."""
        observed = len(delays)
        if self._is_short or observed < FEWEST_DAYS_TO_TELL:
            return TOO_FEW_DAYS
        if active >= _DAILY * observed and np.isnan(usual_day):
            return BOTH if delays.max() >= 2 * np.median(delays) else SLOW
        if active >= _DAILY * observed:
            return BOTH if bad_day >= self._thresholds.kind_ratio * usual_day else SLOW
        empty = self._result.free_flow_of(members)
        is_mild = usual_day - empty < _USUAL_DELAY * (bad_day - empty)
        return UNPREDICTABLE if active < _USUAL * observed or is_mild else BOTH

    def _cells_of(self, found: Sequence[Candidate]) -> Iterator[Array]:
        """Yield all slots of each bottleneck's links, reading many bottlenecks at a time."""
        sizes = np.array([len(each.members) for each in found], int)
        batch_of = np.cumsum(sizes) * len(self._calendar.clock) // _CELLS_AT_ONCE
        for batch in np.unique(batch_of):
            rows = np.flatnonzero(batch_of == batch).tolist()
            links = np.concatenate([found[i].members for i in rows])
            seconds = np.hstack([self._history.week(week, links) for week in self._history.weeks])
            seconds[~self.ranked_links[links]] = np.nan
            yield from np.split(seconds, np.cumsum(sizes[rows])[:-1])

    def _trips(
        self, members: list[int], seconds: Array, days: Bools, hours: Ints
    ) -> tuple[Ints, Floats]:
        """Return the day and the seconds of each whole trip that starts in the queue hours."""
        calendar, (first, slots) = self._calendar, hours
        step, per_day = 60 * calendar.slot_minutes, calendar.per_day
        day, since_start = np.divmod(np.arange(len(calendar.clock)) - first, per_day)
        in_hours = (since_start < slots) & (day >= 0) & days[day]
        # A sensor that was dead on most of the days would cost the trips of those days.
        new_days = np.flatnonzero(np.diff(day[in_hours], prepend=-1))
        if len(new_days):
            days_seen = np.logical_or.reduceat(seconds[:, in_hours] > 0, new_days, axis=1).sum(
                axis=1
            )
            seconds = np.where(2 * days_seen[:, None] >= days_seen.max(), seconds, np.nan)
        usual = _row_medians(seconds[:, in_hours])
        has_sensor = np.isfinite(usual)
        if not has_sensor.any():
            return np.empty(0, int), np.empty(0)
        usual = np.nan_to_num(at_typical_pace(usual, self._result.links.metres[members]))
        # A trip may need readings from an hour before those hours, and from five hours after.
        so_far = np.append(0, np.cumsum(in_hours))
        index = np.arange(len(in_hours))
        after, before = (index + 1 + per_day // 24).clip(0, len(index)), index - 5 * per_day // 24
        near = so_far[after] > so_far[before.clip(0)]
        clock = calendar.clock[near]
        legs = [
            Leg(clock[row > 0], row[row > 0].astype(float), time)
            for row, time in zip(seconds[:, near], usual)
        ]
        trips = walk(legs, step, _LEAST_COVERAGE * usual[has_sensor].sum() / usual.sum())
        slot = np.searchsorted(calendar.clock[:-1] + step // 2, trips.departures, "right")
        return day[slot[in_hours[slot]]], trips.seconds[in_hours[slot]]


def _row_medians(values: Array) -> Floats:
    """Return the middle one of each row's known values; NaN for a row without any."""
    ordered = np.sort(np.pad(values, ((0, 0), (0, 1)), constant_values=np.nan), axis=1)
    middle = np.count_nonzero(values > 0, axis=1) // 2
    return np.asarray(ordered[np.arange(len(values)), middle], float)


def _trip_times(days: Ints, seconds: Floats) -> tuple[float, float, float, float]:
    """Return the median and P95 of trips, and the same of each day's mean trip.

    All four are NaN if the trips are from too few days.
    """
    distinct, day = np.unique(days, return_inverse=True)
    if len(distinct) < FEWEST_DAYS:
        return np.nan, np.nan, np.nan, np.nan
    # A cell may be half a step above its readings, and so may the slowest trip.
    times = np.minimum(np.quantile(seconds, [0.5, 0.95]), seconds.max() * np.exp(-STEP / 2))
    usual_day, bad_day = np.quantile(np.bincount(day, seconds) / np.bincount(day), [0.5, 0.95])
    return float(times[0]), float(times[1]), float(usual_day), float(bad_day)


def _clock_times(run: Ints, slot_minutes: int) -> list[str]:
    """Write when a run of slots starts and ends."""
    start, end = slot_minutes * run[0], (slot_minutes * run.sum() - 1) % MINUTES_A_DAY + 1
    return [f"{minute // 60:02}:{minute % 60:02}" for minute in (start, end)]
