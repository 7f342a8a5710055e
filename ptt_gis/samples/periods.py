"""Periods of the week. They may overlap and may cross midnight."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from ..base.arrays import Bools, Ints
from ..errors import OptionError
from ..inputs.cells.day_ranges import DayRange, parse_ranges

MINUTES_A_DAY = 1440
MINUTES_A_WEEK = 7 * MINUTES_A_DAY

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_GROUPS = {
    "weekdays": "mon-fri",
    "weekends": "sat-sun",
    "weekend": "sat-sun",
    "daily": "mon-sun",
}
_WINDOW = re.compile(
    r"(?P<days>[a-z][a-z, -]*)?\s*(?:(\d\d?)(?::(\d\d))?\s*-\s*(\d\d?)(?::(\d\d))?)?", re.ASCII
)
_NAME = re.compile(r"\w([\w .-]{0,38}\w)?")
_RESERVED = re.compile(r"(gpkg|rtree_|sqlite_|ptt_).*|layer_styles|bottlenecks", re.IGNORECASE)


@dataclass(frozen=True)
class Period:
    """A name, and windows such as ``Mon-Fri 06:00-10:00; Sat 08:00-12:00``.

    A window includes its start and not its end. If it crosses midnight, it starts on the named
    days. A calendar period has dates instead of windows: ``2026-03-01/2026-03-31``.
    """

    name: str
    windows: str

    @cached_property
    def dates(self) -> list[DayRange]:
        """The dates of a calendar period. Empty for a period of the week."""
        return parse_ranges([self.windows], "periods") if "/" in self.windows else []

    @property
    def is_everything(self) -> bool:
        """Whether the period includes every observation."""
        return bool(self.minutes.all()) and not self.dates

    @cached_property
    def minutes(self) -> Bools:
        """Which minutes of the week, from Monday 00:00, belong to the period."""
        minutes = np.full(MINUTES_A_WEEK, bool(self.dates))
        for window in () if self.dates else self.windows.split(";"):
            days, start, end = _parse_window(window)
            for day in days:
                minutes[(day * MINUTES_A_DAY + np.arange(start, end)) % MINUTES_A_WEEK] = True
        return minutes

    @property
    def is_whole_days(self) -> bool:
        """Whether the period includes each day either completely or not at all."""
        by_day = self.minutes.reshape(7, -1)
        return bool((by_day == by_day[:, :1]).all())

    @property
    def is_weekend(self) -> bool:
        """Whether the period lies only on Saturday and Sunday."""
        return not self.minutes[: 5 * MINUTES_A_DAY].any()

    @property
    def is_daily(self) -> bool:
        """Whether the period has the same hours on every day of the week."""
        by_day = self.minutes.reshape(7, -1)
        return bool((by_day == by_day[:1]).all())


ALL = Period("all", "Mon-Sun")
FHWA = (
    Period("am", "Mon-Fri 06:00-10:00"),
    Period("midday", "Mon-Fri 10:00-16:00"),
    Period("pm", "Mon-Fri 16:00-20:00"),
    Period("weekend", "Sat-Sun 06:00-20:00"),
    Period("overnight", "Mon-Sun 20:00-06:00"),
)
HOURLY = tuple(Period(f"h{h:02}", f"Mon-Sun {h:02}:00-{h + 1:02}:00") for h in range(24))
#: The off-peak windows of FHWA's Urban Congestion Report.
FREE_FLOW = Period("free flow", "Mon-Fri 09:00-16:00; Mon-Fri 19:00-22:00; Sat-Sun 06:00-22:00")
#: These stand for calendar periods until the dates of the observations are known.
MONTHLY, WEEKLY = CALENDARS = Period("(monthly)", "Mon-Sun"), Period("(weekly)", "Mon-Sun")
_NAMED = {"fhwa": FHWA, "hourly": HOURLY, "monthly": (MONTHLY,), "weekly": (WEEKLY,)}
_NAMED |= {period.name: (period,) for period in (ALL, *FHWA, *HOURLY)}
_MAX_CALENDAR_PERIODS = 160


def calendar_periods(kind: Period, first: str, last: str) -> list[Period]:
    """Return the months or the ISO weeks from one date to another.

    >>> calendar_periods(WEEKLY, "2026-01-01", "2026-01-02")
    [Period(name='2026-W01', windows='2025-12-29/2026-01-04')]
    """
    periods: list[Period] = []
    day = date.fromisoformat(first)
    day -= timedelta(day.day - 1 if kind == MONTHLY else day.weekday())
    while day.isoformat() <= last:
        if len(periods) == _MAX_CALENDAR_PERIODS:
            raise OptionError(
                f"The observations run from {first} to {last}, which is over {len(periods)} "
                "periods; choose fewer days with <<dates>>."
            )
        name = f"{day:%Y-%m}" if kind == MONTHLY else "{}-W{:02}".format(*day.isocalendar())
        following = (day + timedelta(32)).replace(day=1) if kind == MONTHLY else day + timedelta(7)
        periods.append(Period(name, f"{day}/{following - timedelta(1)}"))
        day = following
    return periods


def partial_week_periods(periods: Sequence[Period]) -> list[int]:
    """Return the indices of the periods that cover only a part of the week.

    They show when a link is slow. Without any, return the whole weeks, or else all the periods.
    """
    parts = [i for i, period in enumerate(periods) if not period.minutes.all()]
    return parts or whole_weeks(periods) or list(range(len(periods)))


def whole_weeks(periods: Sequence[Period]) -> list[int]:
    """Return the indices of the periods that include every observation."""
    return [i for i, period in enumerate(periods) if period.is_everything]


def on_weekend(days: Ints) -> Bools:
    """Tell which days since 1970-01-01 are Saturdays or Sundays."""
    return minute_of_week(days * MINUTES_A_DAY) >= 5 * MINUTES_A_DAY


def mix_weekdays_and_weekends(periods: Sequence[Period]) -> list[str]:
    """Return the names of the periods that include both weekday and weekend hours."""
    return [
        p.name
        for p in periods
        if p.minutes[: 5 * MINUTES_A_DAY].any() and p.minutes[5 * MINUTES_A_DAY :].any()
    ]


def minute_of_week(minute: Ints) -> Ints:
    """Turn minutes since 1970-01-01, a Thursday, into minutes since Monday 00:00."""
    shifted = minute + 3 * MINUTES_A_DAY
    return (shifted - shifted // MINUTES_A_WEEK * MINUTES_A_WEEK).astype(np.intp)


def parse_periods(texts: Sequence[str]) -> list[Period]:
    """Parse the values of the option ``periods``.

    >>> [period.name for period in parse_periods(["all,am", "school=Mon-Fri 07:30-08:30"])]
    ['all', 'am', 'school']
    """
    periods: dict[str, Period] = {}
    for text in texts:
        for period in [_custom_period(text)] if "=" in text else _named_periods(text):
            if periods.setdefault(period.name.casefold(), period) != period:
                raise OptionError(f"Two different periods are called {period.name!r}; rename one.")
    return list(periods.values())


def _named_periods(text: str) -> list[Period]:
    names = [name.strip().lower() for name in text.split(",")]
    if not all(name in _NAMED for name in names):
        raise OptionError(
            f"<<periods>> cannot be {text!r}; use all, fhwa, hourly, monthly, weekly, one of am, "
            "midday, pm, weekend and overnight, or your own as 'school=Mon-Fri 07:30-08:30'."
        )
    return [period for name in names for period in _NAMED[name]]


def _custom_period(text: str) -> Period:
    name, _, windows = (part.strip() for part in text.partition("="))
    if not _NAME.fullmatch(name) or _RESERVED.fullmatch(name):
        raise OptionError(
            f"A period cannot be called {name!r}, because its name is also used for a layer; "
            "choose another name of up to 40 letters, digits, spaces, dots and hyphens."
        )
    try:
        for window in windows.split(";"):
            _parse_window(window)
    except ValueError as error:
        raise OptionError(
            f"Cannot read <<periods>> {text!r}: {error}. Write it as 'school=Mon-Fri 07:30-08:30', "
            "with ';' between windows."
        ) from None
    return Period(name, windows)


def _parse_window(window: str) -> tuple[list[int], int, int]:
    """Return the days, and the start and end in minutes from midnight. The end may pass 24:00."""
    match = _WINDOW.fullmatch(window.strip().lower().replace("–", "-"))
    if not match or not match[0]:
        raise ValueError(f"{window.strip()!r} is not days and times")
    days = _parse_days(match["days"] or "daily")
    if match[2] is None:
        return days, 0, MINUTES_A_DAY
    start, end = _minute(match[2], match[3]), _minute(match[4], match[5])
    if start in (end, MINUTES_A_DAY):
        raise ValueError("a window must start before 24:00 and end at another time")
    return days, start, end if end > start else end + MINUTES_A_DAY


def _minute(hours: str, minutes: str | None) -> int:
    minute = int(hours) * 60 + int(minutes or 0)
    if int(minutes or 0) > 59 or minute > MINUTES_A_DAY:
        raise ValueError(f"{hours}:{minutes or '00'} is not a time of day")
    return minute


def _parse_days(text: str) -> list[int]:
    days = []
    for part in re.sub(r"\s*-\s*", "-", text).replace(",", " ").split():
        start, dash, end = _DAY_GROUPS.get(part, part).partition("-")
        first, last = _day(start), _day(end if dash else start)
        days += [(first + step) % 7 for step in range((last - first) % 7 + 1)]
    return days


def _day(name: str) -> int:
    for number, day in enumerate(_DAYS):
        if len(name) >= 2 and day.startswith(name):
            return number
    raise ValueError(f"{name!r} is not a day of the week")
