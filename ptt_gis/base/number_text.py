"""Write times, lengths, speeds and amounts as text, with their units."""

from __future__ import annotations

import math

METRES_PER_MILE, METRES_PER_FOOT = 1609.344, 0.3048


def duration(seconds: float) -> str:
    """Write a time.

    >>> duration(4.26), duration(47.6), duration(432)
    ('4.3 s', '48 s', '7.2 min')
    """
    if not math.isfinite(seconds):
        return "–"
    if abs(seconds) < 120:
        return f"{seconds:.1f} s" if abs(seconds) < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:,.1f} min"


def durations(*seconds: float) -> list[str]:
    """Write times that are compared, in one unit.

    >>> durations(111, 222), durations(48, 90)
    (['1.9 min', '3.7 min'], ['48 s', '90 s'])
    """
    in_minutes = any(each >= 120 for each in seconds)
    return [f"{s / 60:,.1f} min" if in_minutes and s >= 30 else duration(s) for s in seconds]


def length(metres: float, units: str | None) -> str:
    """Write a length, or empty text if it is unknown.

    >>> length(420, None), length(4200, "metric"), length(100, "us"), length(4200, "us")
    ('420 m', '4.2 km', '328 ft', '2.6 mi')
    """
    if not metres > 0:
        return ""
    if units == "us":
        miles = metres / METRES_PER_MILE
        return f"{metres / METRES_PER_FOOT:.0f} ft" if miles < 0.1 else f"{miles:,.1f} mi"
    decimals = 1 if metres < 1e5 else 0
    return f"{metres:.0f} m" if metres < 995 else f"{metres / 1000:,.{decimals}f} km"


def speed(metres_per_second: float, units: str | None) -> str:
    """Write a speed, or empty text if it is unknown."""
    metres, unit = (METRES_PER_MILE, "mph") if units == "us" else (1000, "km/h")
    return f"{metres_per_second * 3600 / metres:.0f} {unit}" if metres_per_second > 0 else ""


def rounded(value: float, *, signed: bool = False) -> str:
    """Write a large figure with three significant digits, as more would suggest false precision.

    >>> rounded(36_512.3), rounded(4_567_890), rounded(12.34, signed=True)
    ('36,500', '4.57 million', '+12')
    """
    if not math.isfinite(value):
        return "–"
    value, sign = float(f"{value:.3g}"), "+" if signed else ""
    if abs(value) >= 1e6:
        size, word = (1e9, "billion") if abs(value) >= 1e9 else (1e6, "million")
        return f"{value / size:{sign},g} {word}"
    return f"{value:{sign},.0f}"


def amount(column: str, value: float, currency: str | None, *, signed: bool = False) -> str:
    """Write a delay or a cost with its unit."""
    unit = "vehicle-hours" if column == "delay_hours" else currency or ""
    return f"{rounded(value, signed=signed)} {unit}".strip()
