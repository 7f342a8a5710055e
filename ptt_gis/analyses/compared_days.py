"""When a comparison has readings, and whether both sides have the same days and hours."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Bools, Floats, Ints, ratio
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
from ..samples.sorting import LinkGroup
from ..samples.traffic import CELL_OF_HOUR, HOUR_CELLS, HOURS_A_WEEK, hour_shares, with_neighbours

_MAX_WEEKEND_SHIFT = 0.1
#: One side lacks an hour if, by chance alone, it would so seldom have no reading around it.
_BY_CHANCE = 2e-6
#: The share of a period's readings that may lie in hours which the other side is missing.
_MAX_UNMATCHED = 0.05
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


def have_unlike_hours(sides: Sequence[LinkGroup], periods: Sequence[Period]) -> Bools:
    """Tell for each link and period whether one side lacks hours that the other side has.

    The hours are the 24 of weekdays and the 24 of weekends.
    """
    alike = np.eye(HOUR_CELLS)[CELL_OF_HOUR]
    links = len(sides[0].links)
    by_hour = [
        np.bincount(
            HOURS_A_WEEK * side.owners() + minute_of_week(np.asarray(side.clock) // 60) // 60,
            minlength=links * HOURS_A_WEEK,
        ).reshape(links, -1)
        for side in sides
    ]
    in_period = np.column_stack([hour_shares(period) for period in periods])
    unlike = np.zeros((links, len(periods)), bool)
    for own, other in by_hour, by_hour[::-1]:
        empty = other @ alike == 0
        own_share = ratio(own.sum(axis=1), (own + other).sum(axis=1))[:, None]
        certain = empty & (own_share ** with_neighbours((own @ alike) * empty) < _BY_CHANCE)
        missing = (empty & with_neighbours(certain)) @ alike.T
        unmatched = (own * missing) @ in_period > _MAX_UNMATCHED * (own @ in_period)
        unlike |= unmatched & (other @ in_period > 0)
    return unlike


def warn_of_unlike_hours(
    unlike: Bools, ids: Sequence[str], periods: Sequence[Period], report: Report
) -> None:
    """Name the links and periods of ``have_unlike_hours``, given for all links."""
    if links := [ids[link] for link in np.flatnonzero(unlike.any(axis=1)).tolist()]:
        names = [periods[period].name for period in np.flatnonzero(unlike.any(axis=0)).tolist()]
        report.warn(
            f"On {counted(len(links), 'link')} ({some_of(links, 3)}), one side has no readings "
            f"in hours that the other side has. They get no verdict and no change in delay for "
            f"{some_of(names)}; choose <<periods>> that both sides cover."
        )
