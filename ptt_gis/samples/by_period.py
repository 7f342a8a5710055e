"""Split the observations of a run into one sample for each link and period."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Ints
from ..base.progress import Progress
from ..base.report import Report
from ..core.samples import Samples
from ..errors import OptionError
from ..inputs.cells.day_ranges import iso_date, within
from ..inputs.cells.timestamps import are_dated
from ..inputs.observations.reader import Reader
from .linking import LinkedObservations, ObservationSource
from .periods import (
    ALL,
    CALENDARS,
    FHWA,
    MINUTES_A_DAY,
    MINUTES_A_WEEK,
    Period,
    calendar_periods,
    minute_of_week,
    parse_periods,
)
from .sorting import LinkGroup


def read_by_period(
    source: ObservationSource, progress: Progress
) -> tuple[LinkedObservations, list[Period]]:
    """Read all observations, and return them with the periods of the run."""
    asked = parse_periods(source.settings.periods)
    _check_periods(asked, source.reader)
    observed = source.read(progress)
    periods = _choose_periods(asked, observed.reader, observed.report)
    if not set(periods) & set(CALENDARS):
        return observed, periods
    spans, _ = observed.map_groups(_first_and_last_day, progress)
    days = [day for span in spans for day in span]
    periods = [
        each
        for period in periods
        for each in (
            calendar_periods(period, min(days), max(days)) if period in CALENDARS else [period]
        )
    ]
    if len({period.name.casefold() for period in periods}) < len(periods):
        raise OptionError(
            "One of your periods has the name of a month or week; rename it in <<periods>>."
        )
    return observed, periods


def _first_and_last_day(group: LinkGroup) -> list[str]:
    return [iso_date(end(np.asarray(group.clock))) for end in (np.min, np.max)]


def _check_periods(asked: Sequence[Period], reader: Reader) -> None:
    """Refuse periods that observations without timestamps cannot be sorted into."""
    if set(asked) & set(CALENDARS) and not reader.has_dates:
        raise OptionError(
            "Months and weeks need dates; name their column with <<timestamp_column>>."
        )
    timed = [period.name for period in asked if not period.minutes.all()]
    if timed and not reader.has_timestamps:
        raise OptionError(
            f"Period {timed[0]!r} needs timestamps, and no such column was found; "
            "name it with <<timestamp_column>>, or use <<periods=all>>."
        )


def _choose_periods(asked: Sequence[Period], reader: Reader, report: Report) -> list[Period]:
    """Return the periods of a run, once its observations are read."""
    if reader.has_timestamps and not reader.has_dates:
        if weekly := [period.name for period in asked if not period.is_daily]:
            raise OptionError(
                f"Period {weekly[0]!r} needs the day of the week, and the times have no dates; "
                "give periods without days, as 'peak=07:00-09:00', or hourly."
            )
        if not asked:
            report.assume("The only period is 'all'; for others give <<periods=peak=07:00-09:00>>.")
        return list(asked or [ALL])
    if reader.tally.has_time_of_day and reader.tally.only_midnight:
        report.warn("Every timestamp is at midnight, so they may be dates without a time of day.")
        return list(asked or [ALL])
    if reader.tally.has_time_of_day:
        return list(asked or (ALL, *FHWA))
    if timed := [period.name for period in asked if not period.is_whole_days]:
        raise OptionError(
            f"Period {timed[0]!r} needs the time of day, and the timestamps are only dates; "
            "name both columns as <<timestamp_column=date,time>>, or use <<periods=all>>."
        )
    if not asked:
        lack = "The timestamps are only dates" if reader.has_timestamps else "No timestamps found"
        report.assume(f"{lack}, so the one period is 'all'; check <<timestamp_column>>.")
    return list(asked or [ALL])


class WeekSamples:
    """Gives the samples of a group of links for any period."""

    def __init__(self, group: LinkGroup) -> None:
        self._group = group
        #: Each observation's minute of the week and its day, where those are known.
        self.minutes = self._days = None
        if group.clock is not None:
            minute = (group.clock // 60).astype(np.int32)
            self.minutes = minute_of_week(minute)
            self._days = minute // MINUTES_A_DAY if are_dated(group.clock) else None

    def rows_in(self, *periods: Period) -> Ints | slice:
        """Return the positions of the observations that fall in any of the periods."""
        if self.minutes is None or any(period.is_everything for period in periods):
            return slice(None)
        weekly = [period.minutes for period in periods if not period.dates]
        covered = np.logical_or.reduce([np.zeros(MINUTES_A_WEEK, bool), *weekly])
        if covered.all():
            return slice(None)
        inside = covered.take(self.minutes)
        if dates := [days for period in periods for days in period.dates]:
            inside |= within(np.asarray(self._group.clock), dates)
        return np.flatnonzero(inside)

    def days_of(self, rows: Ints | slice) -> Ints:
        """Return the distinct days of some observations; none if they have no dates."""
        days = np.empty(0, np.intp) if self._days is None else self._days[rows]
        if not len(days):
            return days
        return np.flatnonzero(np.bincount(days - days.min())) + int(days.min())

    def of(self, period: Period, *, with_days: bool = True) -> Samples:
        """Return one sample for each link of the group. Some may be empty."""
        rows, offsets = self.rows_in(period), self._group.offsets
        seconds, days = self._group.seconds, self._days if with_days else None
        if isinstance(rows, slice):
            return Samples(seconds, offsets, days)
        days = None if days is None else days.take(rows)
        return Samples(seconds.take(rows), np.searchsorted(rows, offsets), days)
