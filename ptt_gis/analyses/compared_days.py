"""Which days a comparison has readings on, and whether both sides have the same kinds of day."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats, Ints, ratio
from ..base.report import Report
from ..errors import counted, some_of
from ..inputs.cells.day_ranges import iso_date
from ..inputs.cells.timestamps import DAY
from ..samples.periods import (
    MINUTES_A_DAY,
    Period,
    minute_of_week,
    mix_weekdays_and_weekends,
    on_weekend,
)

_MAX_WEEKEND_SHIFT = 0.1
#: The share of one side's days that may fall on other days of the week than the other side's.
#: Two calendar months differ by about half of this.
_MAX_MIX_SHIFT = 0.2
_DAY_NAMES = ("Mondays", "Tuesdays", "Wednesdays", "Thursdays", "Fridays", "Saturdays", "Sundays")


def as_ranges(days: Ints) -> str:
    """Write ascending days since 1970-01-01 as the options ``before`` and ``after`` take them.

    >>> as_ranges(np.array([0, 1, 2, 5]))
    '1970-01-01/1970-01-03,1970-01-06'
    """
    runs = np.split(days, np.flatnonzero(np.diff(days) > 1) + 1)
    return ",".join("/".join(iso_date(d * DAY) for d in sorted({r[0], r[-1]})) for r in runs)


def days_line(days: Ints) -> str:
    """Say how many days have readings, and the first and last of them."""
    first, last = (iso_date(day * DAY) for day in (days[0], days[-1]))
    return f"{counted(len(days), 'day')} with readings, from {first} to {last}"


def warn_of_unlike_days(days: Sequence[Ints], periods: Sequence[Period], report: Report) -> None:
    """Warn if the days before and after differ in their mix of the days of the week."""
    before, after = (on_weekend(each).mean() for each in days)
    if abs(after - before) > _MAX_WEEKEND_SHIFT and (mixed := mix_weekdays_and_weekends(periods)):
        report.warn(
            f"Weekends are {before:.0%} of the days before and {after:.0%} of those after, which "
            f"by itself changes {some_of(mixed)}; compare whole weeks, or go by the other periods."
        )
        periods = [period for period in periods if period.name not in mixed]
    shares = {period.name: _shares_of_week(days, period) for period in periods}
    shifts = {name: np.abs(new - old).sum() / 2 for name, (old, new) in shares.items()}
    if unlike := [name for name, shift in shifts.items() if round(shift, 9) > _MAX_MIX_SHIFT]:
        worst = max(unlike, key=shifts.__getitem__)
        old, new = shares[worst]
        day = np.abs(new - old).argmax()
        report.warn(
            f"The mix of weekdays differs, which by itself can change {some_of(unlike)}. In "
            f"{worst!r}, {_DAY_NAMES[day]} are {old[day]:.0%} of the days before and "
            f"{new[day]:.0%} "
            "of those after; choose the same days of the week in <<before>> and <<after>>."
        )


def _shares_of_week(days: Sequence[Ints], period: Period) -> Floats:
    """Return for each side the share of the period's days that are Mondays, Tuesdays and so on."""
    weekdays = (minute_of_week(each * MINUTES_A_DAY) // MINUTES_A_DAY for each in days)
    counts = np.array([np.bincount(each, minlength=7) for each in weekdays])
    minutes = counts * period.minutes.reshape(7, -1).sum(axis=1)
    return ratio(minutes, minutes.sum(axis=1, keepdims=True))
