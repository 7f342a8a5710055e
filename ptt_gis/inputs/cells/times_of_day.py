"""Times that come without a date: of a clock, or of a simulation."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats
from .header_units import split_unit
from .numbers import parse_number
from .timestamps import parse_stamps

CLOCK_TIME = re.compile(r"\s*\d\d?:\d\d")
_INTERVAL = re.compile(r"\s*([\d.]+)\s*[-_–]\s*[\d.]+\s*")


def interval_start(label: str) -> str:
    """Return the start of an interval of bare numbers, and any other text as it is.

    >>> interval_start("0715_0730"), interval_start("900-1800"), interval_start("07:15")
    ('0715', '900', '07:15')
    """
    interval = _INTERVAL.fullmatch(label)
    return interval[1] if interval else label.strip()


def with_colons(time: str, digits: int) -> str:
    """Write 7, 700 or 70000 as a time of day, after padding it with zeros to ``digits`` digits."""
    if not time.isdecimal():
        return time
    time = time.zfill(digits)
    pairs = [time[i : i + 2] for i in range(0, len(time), 2)]
    return ":".join(pairs) if len(time) > 2 else f"{time}:00"


def clock_seconds(times: Sequence[str]) -> Floats:
    """Read times such as 07:15 as seconds since midnight; NaN if unreadable."""
    return parse_stamps([f"1970-01-01 {time}" if time else "" for time in times], None).clock


def simulation_seconds(times: Sequence[str]) -> Floats:
    """Read a simulation's seconds; NaN if unreadable."""
    seconds = np.array([parse_number(time, "," in time) for time in times], dtype=float)
    return np.where((seconds >= 0) & (seconds < 1e8), seconds, np.nan)


def is_am_pm(labels: Sequence[str]) -> bool:
    """Tell whether a column says only AM or PM."""
    return bool(labels) and all(re.fullmatch(r"(?i)\s*[ap]\.? ?m\.?\s*", x) for x in labels)


def slot_numbering(numbers: Sequence[int], header: str) -> tuple[int, int] | None:
    """For times that count slots of a day, return a slot's seconds and the number at midnight.

    ``None`` means clock times such as 715 for 07:15. A slot of 0 seconds means that it is unclear.

    >>> [slot_numbering(numbers, "time") for numbers in ([0, 715], [0, 95], [1, 168, 288], [8, 61])]
    [None, (900, 0), (300, 1), (0, 0)]
    """
    unit, top = split_unit(header)[1], max(numbers)
    if unit in ("s", "min"):
        return (1 if unit == "s" else 60), 0
    # Timetables continue after midnight, up to about 30:00.
    hours = top // 100 ** ((len(str(top)) - 1) // 2)
    if top <= 30 or (hours <= 30 and all(n % 100 < 60 and n % 10000 < 6000 for n in numbers)):
        return None
    for step in 1800, 900, 600, 300, 60:
        if 0.9 * 86400 < top * step <= 86400:
            return step, int(top * step == 86400 and min(numbers) > 0)
    return (1, 0) if 2400 < top < 30 * 3600 else (0, 0)
