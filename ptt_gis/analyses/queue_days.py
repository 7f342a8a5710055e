"""Count the queues of each bottleneck by day and by time of day."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Bools, Floats, Ints, ratio
from ..inputs.cells.day_ranges import within
from ..results.history import History
from ..results.result_data import ResultData
from ..samples.periods import MINUTES_A_DAY, minute_of_week, on_weekend, partial_week_periods
from .queues import Queues

#: Queues with breaks of up to so many minutes are one event.
_LONGEST_BREAK = 60
#: A second time of day is named if it has this share of the delay of the first.
_SECOND_PEAK = 0.25


class Calendar:
    """All slots of a history's weeks, one after the other."""

    def __init__(self, result: ResultData, history: History) -> None:
        self.days, self.per_day = history.days, history.slots_a_day
        self.slot_minutes = history.slot_minutes
        of_day = np.arange(0, MINUTES_A_DAY, self.slot_minutes)
        starts = (self.days[:, None] * MINUTES_A_DAY + of_day).ravel()
        #: The middle of each slot, in seconds since 1970.
        self.clock = 60 * starts + 30 * self.slot_minutes
        minutes = minute_of_week(self.clock // 60)
        #: With a row for each period: which slots it holds.
        self.in_period = np.array(
            [within(self.clock, p.dates) if p.dates else p.minutes[minutes] for p in result.periods]
        )
        #: The periods among which a bottleneck's worst one is sought.
        self.parts = partial_week_periods(result.periods)
        #: Each slot's share of an average day's traffic.
        self.traffic = np.array(result.hourly_traffic)[minutes // 60] * self.slot_minutes / 60

    def slots_of(self, period: int | None) -> Array:
        """Tell which slots lie in a period, or with ``None`` in any period."""
        return np.asarray(self.in_period.any(axis=0) if period is None else self.in_period[period])


@dataclass(frozen=True)
class Tally:
    """The queues of all bottlenecks in some periods. Each array has a row for each bottleneck."""

    #: Whether it queues on enough days, and whether those are weekend days and not weekdays.
    recurs: Bools
    weekend: Bools
    #: The period with most of its delay.
    period: Ints
    #: Its queue hours, as the first slot of the day and the number of slots. Then the same for a
    #: second time of day at which it queues; that has no slots if there is none.
    hours: Ints
    second_hours: Ints
    #: With a column for each day: whether the day counts as observed and as active. Both hold only
    #: days of the bottleneck's own kind.
    observed: Bools
    active: Bools
    #: With a column for each day: the delay and the longest queue.
    daily_delay: Floats
    daily_metres: Floats
    #: The recurring delay of an average day, in the unit of ``Queues.delay``.
    delay_a_day: Floats
    #: The share of its delay by which its worst day exceeds its second worst.
    one_day_share: Floats


class QueueLog:
    """The queues of all bottlenecks, with one entry for each slot in which one of them queues."""

    def __init__(
        self, queues: Queues, main_head: Ints, offset: Floats, calendar: Calendar, least_days: int
    ) -> None:
        """``main_head`` and ``offset`` are those of ``HeadGroups``.

        A bottleneck must queue on ``least_days`` days. If that is 1, no day's delay is lowered.
        """
        self._calendar, self._least_days = calendar, least_days
        #: The main head of each bottleneck.
        self.heads, owner = np.unique(main_head[queues.head], return_inverse=True)
        self._hours_seen = queues.hours_seen[self.heads]
        # Where the main head has no reading all day, a queue would be seen but a free day not.
        seen = self._hours_seen[owner, queues.slot // calendar.per_day] > 0
        # Two heads of one bottleneck may have a queue in the same slot.
        keys = (owner * len(calendar.clock) + queues.slot)[seen]
        keys, entry = np.unique(keys, return_inverse=True)
        self._owner, self._slot = np.divmod(keys, len(calendar.clock))
        self._delay = np.bincount(entry, queues.delay[seen], len(keys))
        self._metres = _largest(entry, queues.metres[seen], len(keys))
        self._reach = _largest(entry, (offset[queues.head] + queues.metres)[seen], len(keys))
        self._day = self._days_of_events()

    def _days_of_events(self) -> Ints:
        """Return the day of each entry. An event of up to 24 hours has one day, even past midnight.

        That is the later day if the bottleneck queues more after midnight than before it.
        """
        per_day, slot, owner = self._calendar.per_day, self._slot, self._owner
        most_slots = _LONGEST_BREAK // self._calendar.slot_minutes + 1
        is_first = (np.diff(slot, prepend=0) > most_slots) | (np.diff(owner, prepend=-1) != 0)
        event = np.cumsum(is_first) - 1
        first, last = slot[is_first][event], slot[np.roll(is_first, -1)][event]
        quarter = slot % per_day * 4 // per_day
        is_later = np.bincount(owner, quarter == 0) > np.bincount(owner, quarter == 3)
        return (
            np.where(last - first < per_day, np.where(is_later[owner], last, first), slot)
            // per_day
        )

    def typical_reach(self) -> list[float]:
        """Return how far back from its main head each bottleneck queues on its median day."""
        daily = np.sort(self._largest_by_day(self._reach), axis=1)
        middle = daily.shape[1] - 1 - (daily > 0).sum(axis=1) // 2
        return list(daily[np.arange(len(daily)), middle].tolist())

    def tally(self, period: int | None) -> Tally:
        """Count the queues of one period, or with ``None`` those of all periods."""
        calendar = self._calendar
        slots = calendar.slots_of(period)
        chosen = slots[self._slot]
        active, daily = self._sum_by_day(chosen) > 0, self._sum_by_day(self._delay * chosen)
        # The worst day counts as the second worst, so that no single event stands for a year.
        recurring = np.minimum(daily, np.sort(daily, axis=1)[:, -self._least_days, None])

        # The figures are of weekdays or of weekends, whichever have more of the recurring delay.
        is_weekend = on_weekend(calendar.days)
        kinds = np.column_stack((~is_weekend, is_weekend)).astype(float)
        recurs, delay_of_kind = active @ kinds >= self._least_days, recurring @ kinds
        weekend = recurs[:, 1] & ~(recurs[:, 0] & (delay_of_kind[:, 0] >= delay_of_kind[:, 1]))
        period_days = np.asarray(slots.reshape(len(calendar.days), -1).any(axis=1))
        own_days = is_weekend == weekend[:, None]

        # A road with a volume of 0 has no delay to weigh, but its queues still have their times.
        lowered = np.where(daily > 0, ratio(recurring, daily), 1)
        weight = (lowered * own_days)[self._owner, self._day] * np.maximum(self._delay, 1e-12)
        choices = calendar.parts if period is None else [period]
        by_period = [
            np.bincount(self._owner, weight * calendar.in_period[each, self._slot], len(daily))
            for each in choices
        ]
        worst = np.array(choices)[np.argmax(by_period, axis=0)]
        counts = own_days[self._owner, self._day] & chosen
        hours, second_hours = self._queue_hours(counts, weight * chosen, worst)

        in_hours = _slots_in(hours, calendar.per_day).reshape(
            len(hours), 24, calendar.per_day // 24
        )
        hour_bits = in_hours.any(axis=2) @ (1 << np.arange(24))
        observed = active | (period_days & (self._hours_seen & hour_bits[:, None] > 0))
        # The mean of each kind of day stands for the period's days of that kind in a week.
        in_week = period_days.reshape(-1, 7).any(axis=0) @ kinds[:7]
        means = np.nan_to_num(ratio(delay_of_kind, observed @ kinds))
        return Tally(
            recurs=np.asarray(recurs.any(axis=1)),
            weekend=weekend,
            period=worst,
            hours=hours,
            second_hours=second_hours,
            observed=observed & own_days,
            active=active & own_days,
            daily_delay=daily,
            daily_metres=self._largest_by_day(self._metres * chosen),
            delay_a_day=means @ in_week / 7,
            one_day_share=1 - ratio(recurring.sum(axis=1), daily.sum(axis=1)),
        )

    def _queue_hours(self, counts: Bools, weight: Floats, worst: Ints) -> tuple[Ints, Ints]:
        """Return the hours around the slot with most delay in the worst period, and the next such.

        ``counts`` tells which entries count as a day with a queue. ``weight`` is their delay.
        """
        per_day = self._calendar.per_day
        slot_of_day = self._slot % per_day
        days, delay = (self._sum_by(slot_of_day, per_day, each) for each in (counts, weight))
        in_worst = self._calendar.in_period[worst[self._owner], self._slot]
        # The small share of all delay decides where none of it lies in the worst period.
        peak = self._sum_by(slot_of_day, per_day, weight * in_worst) + 1e-6 * delay
        hours = _run_around_peak(days, peak)
        first = _slots_in(hours, per_day)
        second_hours = _run_around_peak(days * ~first, delay * ~first)
        second = _slots_in(second_hours, per_day)
        touches = (second & (np.roll(first, 1, axis=1) | np.roll(first, -1, axis=1))).any(axis=1)
        is_large = (delay * second).sum(axis=1) >= _SECOND_PEAK * (delay * first).sum(axis=1)
        is_frequent = (days * second).max(axis=1) >= np.maximum((days * first).max(axis=1) / 2, 2)
        second_hours[touches | ~is_large | ~is_frequent] = 0
        # Queues that come at no fixed time get the hours from the earliest to the latest of them.
        inside = (first | _slots_in(second_hours, per_day))[self._owner, slot_of_day]
        in_hours, active = (
            (self._sum_by_day(x) > 0).sum(axis=1) for x in (counts & inside, counts)
        )
        for row in np.flatnonzero(2 * in_hours <= active):
            if len(slots := np.flatnonzero(days[row])):
                pauses = np.diff(slots, append=slots[0] + per_day)
                hours[row] = slots[(pauses.argmax() + 1) % len(slots)], per_day + 1 - pauses.max()
                second_hours[row] = 0
        return hours, second_hours

    def _sum_by(self, column: Ints, width: int, values: Array) -> Floats:
        """Add up the entries' values in a table with a row for each bottleneck."""
        sums = np.bincount(self._owner * width + column, values, len(self.heads) * width)
        return sums.reshape(len(self.heads), width).astype(float)

    def _sum_by_day(self, values: Array) -> Floats:
        return self._sum_by(self._day, len(self._calendar.days), values)

    def _largest_by_day(self, values: Floats) -> Floats:
        width = len(self._calendar.days)
        largest = _largest(self._owner * width + self._day, values, len(self.heads) * width)
        return largest.reshape(len(self.heads), width)


def head_weights(queues: Queues, calendar: Calendar) -> Floats:
    """Return for each link the sum of the square roots of its daily delays as a head.

    In this sum many ordinary days outweigh one very bad day, and yet that day counts.
    """
    days, links = len(calendar.days), len(queues.hours_seen)
    cells = queues.head.astype(np.int64) * days + queues.slot // calendar.per_day
    cells, entry = np.unique(cells, return_inverse=True)
    daily = np.bincount(entry, queues.delay * calendar.slots_of(None)[queues.slot], len(cells))
    return np.bincount(cells // days, np.sqrt(daily), links).astype(float)


def _largest(groups: Ints, values: Array, count: int) -> Floats:
    largest = np.zeros(count)
    np.maximum.at(largest, groups, values.astype(float))
    return largest


def _run_around_peak(days: Floats, delay: Floats) -> Ints:
    """Return the slots around each row's worst one that queue on at least half as many days.

    The answer has two columns: the first slot of the day, and the number of slots.
    """
    rows, width, peak = np.arange(len(days))[:, None], days.shape[1], delay.argmax(axis=1)
    from_peak = days[rows, (peak[:, None] + np.arange(width)) % width]
    often = (2 * from_peak >= from_peak[:, :1]) & (from_peak > 0)
    # One quieter slot does not end the run, unless it never has a queue.
    often |= np.roll(often, 1, axis=1) & np.roll(often, -1, axis=1) & (from_peak > 0)
    before, after = often[:, ::-1].argmin(axis=1), often.argmin(axis=1)
    run = np.column_stack(((peak - before) % width, before + after))
    run[often.all(axis=1)] = 0, width
    return run


def _slots_in(runs: Ints, width: int) -> Bools:
    inside: Bools = (np.arange(width) - runs[:, :1]) % width < runs[:, 1:]
    return inside
