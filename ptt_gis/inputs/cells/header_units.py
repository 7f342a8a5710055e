"""Units that a column's header names."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import lru_cache

from ...base.report import Report
from ...settings import UNIT_NAMES

_SPEEDS = {
    "km/h": r"kmh|kph|kmph|(km|kilomet\w+) (per )?(h|hr|hour)",
    "mph": r"mph|(mi|miles?) (per )?(h|hr|hour)",
    "m/s": r"mps|(m|met\w+) (per )?(s|sec|second)",
}
_SPEED_UNIT = {unit: re.compile(rf"\b({pattern})\b") for unit, pattern in _SPEEDS.items()}
_MILLISECONDS = ("ms", "msec", "millis", "milliseconds")


def words_of(header: str) -> list[str]:
    """Split a header into its words, in lower case.

    >>> words_of("avgMeasuredTime (s)")
    ['avg', 'measured', 'time', 's']
    """
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z][A-Za-z])(?=[A-Z][a-z]{2})", " ", header)
    return re.findall(r"[^\W_]+", spaced.casefold())


@lru_cache(maxsize=4096)
def split_unit(header: str) -> tuple[str, str | None]:
    """Split a header into its name, in bare lower-case letters and digits, and its unit.

    >>> split_unit("Travel Time(Minutes)"), split_unit("speed_kph_mean")
    (('traveltime', 'min'), ('speedmean', 'km/h'))
    >>> split_unit("min_travel_time")
    ('mintraveltime', None)
    """
    text = " ".join(words_of(header))
    for unit, pattern in _SPEED_UNIT.items():
        if pattern.search(text):
            return pattern.sub("", text).replace(" ", ""), unit
    if clock := re.search(r" (h?h mm ss|mm ss|h?h mm)$", text):
        return text[: clock.start()].replace(" ", ""), clock[1].replace(" ", ":").replace("hh", "h")
    # A unit may stand before a word such as "avg". A "min" at the start means minimum.
    text = re.sub(r"(?<=\w) (\w+) (avg|mean|median|average)$", _unit_last, text)
    *words, last = text.split() or [""]
    found = "ms" if last in _MILLISECONDS else UNIT_NAMES.get(last)
    if found in (None, "point", "comma") or (found == "days" and last == "day"):
        return text.replace(" ", ""), None
    return "".join(words).removesuffix("in"), found


def _unit_last(match: re.Match[str]) -> str:
    return f" {match[1]}" if match[1] in UNIT_NAMES else match[0]


def unit_of(
    column: str, given: str | None, units: Mapping[str, float], report: Report
) -> str | None:
    """Return the unit that the user gave, or else the header's unit if it is in ``units``."""
    named = split_unit(column)[1]
    named = named if named in units else None
    if given and named and given != named:
        report.warn(f"Column {column!r} is read in {given} as asked, but its name says {named}.")
    return given or named
