"""Ranges of days, as ``dates`` and ``exclude_dates`` give them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from datetime import date, timedelta

import numpy as np

from ...base.arrays import Array, Bools
from ...errors import OptionError
from .timestamps import DAY

_EPOCH = date(1970, 1, 1)
_ISO_DAY = re.compile(r"(\d{4}-\d\d-\d\d)(?:[ T]00:00:00)?")

#: First and last day, inclusive, counted from 1970-01-01.
DayRange = tuple[float, float]


def parse_range(text: str, option: str) -> DayRange:
    """Read one day or ``FROM/TO``. Either end may be left open.

    >>> parse_range("1970-01-03/", "dates")
    (2, inf)
    """
    start, slash, end = (part.strip() for part in text.partition("/"))
    try:
        first = _day_number(start) if start or not end else -math.inf
        last = _day_number(end) if end else math.inf if slash else first
    except ValueError:
        raise OptionError(
            f"<<{option}>> cannot be {text!r}; write a day as 2026-03-01, "
            "or a range as 2026-03-01/2026-03-31."
        ) from None
    if first > last:
        raise OptionError(f"<<{option}>> {text!r} ends before it starts; swap the two days.")
    return first, last


def parse_ranges(texts: Iterable[str], option: str) -> list[DayRange]:
    """Read days and ranges, also where commas join them."""
    return [parse_range(part, option) for text in texts for part in text.split(",") if part.strip()]


def within(clock: Array, ranges: Iterable[DayRange]) -> Bools:
    """Tell which times fall on a day of any range."""
    inside = np.zeros(len(clock), dtype=bool)
    for first, last in ranges:
        inside |= (clock >= first * DAY) & (clock < (last + 1) * DAY)
    return inside


def iso_date(clock: float) -> str:
    """Return the day of a time, as 2026-03-01."""
    return (_EPOCH + timedelta(days=int(clock // DAY))).isoformat()


def _day_number(text: str) -> int:
    match = _ISO_DAY.fullmatch(text)
    return (date.fromisoformat(match[1] if match else "") - _EPOCH).days
