"""Dates and times from text.

Stamps that differ only in their digits share a shape, such as ``9999-99-99T99:99``. Each shape is
matched once, and the digits of all its stamps are then read as arrays.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ...base.arrays import Array, Floats, Ints
from ...base.compat import zip_equal
from ...errors import InputError
from .header_units import split_unit
from .kinds import Stamps
from .numbers import parse_number

DAY = 86400
#: The years 1900 and 2200, in seconds since 1970. A time outside them means "unknown".
EARLIEST, LATEST = -25567 * DAY, 84006 * DAY
#: Times that come without a date are put on this day, which is long before any real one.
UNDATED = -800_000 * DAY
_LONGEST = 64
_MONTHS = (
    "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER".split()  # noqa: SIM905
)
_WEEKDAY = r"(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*[,.]? )?"
_DATES = (
    r"(?P<year>9999)[-/.](?P<month>99?)[-/.](?P<day>99?)",
    r"(?P<first>99?)[-/.] ?(?P<second>99?)[-/.] ?(?P<year>9999|99)",
    r"(?P<day>99?)(?:ST|ND|RD|TH)?[-/. ]*(?P<name>[A-Z]{3,9})[-/., ]*(?P<year>9999|99)",
    r"(?P<name>[A-Z]{3,9})[-. ]+(?P<day>99?)(?:ST|ND|RD|TH)?[-, ]+(?P<year>9999)",
)
_SECONDS = r"(?P<sec>99)(?:[.,](?P<fraction>9{1,9})9*)?"
_TIME = (
    rf"(?:[T_:, ]+(?P<hour>99?)(?:[:.H](?P<min>99)(?:[:.]{_SECONDS})?)?\s?(?P<half>[AP]\.? ?M\.?)?"
)
_OFFSET = r"(?P<sign>[+-])(?P<east_h>99?)(?::?(?P<east_min>99))?"
# An abbreviation such as CST can mean several zones, so it is ignored.
_ZONE = rf" ?(?P<utc>Z|UTC|GMT)?(?:{_OFFSET})?(?: [A-Z]{{2,3}}T)?)?"
_COMPACT = (
    rf"(?P<year>9999)(?P<month>99)(?P<day>99)(?:[T_ ]?(?P<hour>99):?(?P<min>99)(?::?{_SECONDS})?"
)
_PATTERNS = [re.compile(_WEEKDAY + date + _TIME + _ZONE) for date in _DATES]
_PATTERNS.append(re.compile(_COMPACT + _ZONE))
_CLOCK = rf"(?P<hour>99?):(?P<min>99)(?::{_SECONDS})?"
_PATTERNS += [re.compile(f"{_CLOCK},? {date}") for date in _DATES]
_PATTERNS.append(
    re.compile(_WEEKDAY + rf"(?P<name>[A-Z]{{3}}) +(?P<day>99?) {_CLOCK} (?P<year>9999)")
)
_NUMBER = re.compile(r"(9+)(?:[.,]9+)?")
_DOT_NET = re.compile(r"/DATE\(9{12,13}([+-]9999)?\)/")
#: Ticks per second of a Unix time, by its number of digits.
_EPOCH_TICKS = {9: 1, 10: 1, 13: 1e3, 16: 1e6, 19: 1e9}
_EXCEL_EPOCH = 25569


class DateOrderNeededError(Exception):
    """A date such as 01/02/2026 was found before the order of day and month was known."""


def are_dated(clock: Array) -> bool:
    """Tell whether a run's times came with dates."""
    return bool((clock[:1] > UNDATED + DAY).all())


def parse_stamps(labels: Sequence[str], date_order: str | None) -> Stamps:
    """Parse timestamps. ``date_order`` is ``dmy``, ``mdy``, ``ymd``, or ``None`` if unknown.

    >>> stamps = parse_stamps(["1970-01-02T00:00+01:00", "1/2/1970 12:30 AM", "soon"], "mdy")
    >>> stamps.clock.tolist(), stamps.offset.tolist()
    ([86400.0, 88200.0, nan], [3600.0, nan, nan])
    """
    clock, offset = np.full((2, len(labels)), np.nan)
    has_time_of_day = False
    for shape, rows, characters in _by_shape(labels):
        number = _NUMBER.fullmatch(shape)
        if number and len(number[1]) in _EPOCH_TICKS:
            clock[rows], offset[rows] = _floats(labels, rows) / _EPOCH_TICKS[len(number[1])], 0
            if shape == "9" * 10:
                # As seconds these would lie after 2032, so they are YYYYMMDDHH.
                hourly = rows[clock[rows] >= 1.99e9]
                padded = parse_stamps([labels[row].strip() + "00" for row in hourly], None)
                clock[hourly], offset[hourly] = padded.clock, np.nan
            has_time_of_day = True
        elif number and len(number[1]) == 5:
            days = _floats(labels, rows) - _EXCEL_EPOCH
            clock[rows] = np.where((days > 0) & (days < 50000), np.round(days * DAY), np.nan)
            has_time_of_day |= shape != number[1]
        elif _DOT_NET.fullmatch(shape):
            ticks, hours, minutes = np.array([_dot_net_parts(labels[row]) for row in rows]).T
            offset[rows] = 3600 * hours + 60 * minutes
            clock[rows], has_time_of_day = ticks / 1000 + offset[rows], True
        elif match := _match(shape):
            fields = _Fields(match, characters)
            clock[rows] = _days(fields, date_order) * DAY + _time_of_day(fields)
            offset[rows] = _offset(fields)
            has_time_of_day |= bool(match["hour"])
    return Stamps(clock, offset, has_time_of_day)


def find_date_order(batches: Iterable[Sequence[str]], where: str, known: str = "") -> str:
    """Read on until a date shows whether the day or the month comes first.

    It is an error if two dates disagree, or if a date disagrees with the ``known`` order.
    """
    example = ""
    for labels in batches:
        proof = {known: "an earlier date"} if known else {}
        for shape, rows, characters in _by_shape(labels):
            match = _match(shape)
            if match and match.groupdict().get("first"):
                fields = _Fields(match, characters)
                first, second, example = fields["first"], fields["second"], labels[rows[0]]
                if (
                    not known
                    and len(set(fields["year"]) - {0}) > max(2, len(set(first)))
                    and len(fields.shape["year"]) == 2
                ):
                    raise InputError(
                        f"{where}: dates such as {example!r} may have the year first; "
                        "give <<date_order=ymd>>, dmy or mdy."
                    )
                for order, day, month in ("dmy", first, second), ("mdy", second, first):
                    for row in rows[(day > 12) & (day <= 31) & (month <= 12)][:1]:
                        proof[order] = repr(labels[row])
        if len(proof) == 2:
            cause = f"{proof['dmy']} has the day first and {proof['mdy']} the month"
            break
        if proof:
            return next(iter(proof))
    else:
        cause = f"dates such as {example!r} could have the day or the month first"
    raise InputError(f"{where}: {cause}; give <<date_order=dmy>> or <<date_order=mdy>>.")


def _by_shape(labels: Sequence[str]) -> Iterator[tuple[str, Ints, Array]]:
    """Yield each shape, the rows that have it, and their characters as code points."""
    if not labels:
        return
    width = min(max(1, max(map(len, labels))), _LONGEST)
    characters = np.array(labels, dtype=f"U{width}").view(np.uint32).reshape(len(labels), width)
    shapes = np.where(characters - np.uint32(48) < 10, np.uint32(57), characters)
    if (shapes == shapes[0]).all():
        groups = [np.arange(len(labels))]
    else:
        codes = np.unique(shapes.view(f"U{width}").ravel(), return_inverse=True)[1]
        groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    for rows in groups:
        shape = "".join(map(chr, shapes[rows[0]])).rstrip("\0")
        indent = len(shape) - len(shape.lstrip())
        plain = re.sub(r"\s", " ", shape.strip())
        if plain.isascii():
            yield plain.upper(), rows, characters[rows, indent:]


def _match(shape: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(shape) for pattern in _PATTERNS)), None)


def _dot_net_parts(label: str) -> tuple[int, int, int]:
    """Split /Date(1773298800000-0700)/ into milliseconds, and the hours and minutes east."""
    ticks, sign, zone = re.findall(r"(\d+)([+-]?)(\d*)", label)[0]
    return int(ticks), int(sign + (zone[:2] or "0")), int(sign + (zone[2:] or "0"))


def _floats(labels: Sequence[str], rows: Ints) -> Floats:
    return np.array([labels[row].strip().replace(",", ".") for row in rows.tolist()], dtype=float)


class _Fields:
    """The numbers in the named parts of one shape; 0 for a part that the shape lacks."""

    def __init__(self, match: re.Match[str], characters: Array) -> None:
        self.shape = {name: text for name, text in match.groupdict().items() if text}
        self._match, self._characters = match, characters

    def __getitem__(self, name: str) -> Ints:
        start, end = self._match.span(name) if name in self.shape else (0, 0)
        digits = self._characters[:, start:end].astype(np.int64) - 48
        numbers: Ints = digits @ 10 ** np.arange(end - start)[::-1]
        return numbers


def _days(fields: _Fields, date_order: str | None) -> Floats:
    year, month, day = fields["year"], fields["month"], fields["day"]
    short_year = len(fields.shape["year"]) == 2
    if "name" in fields.shape:
        named = [name.startswith(fields.shape["name"]) for name in _MONTHS]
        month = month + (named.index(True) + 1 if any(named) else 0)
    elif "first" in fields.shape:
        if date_order is None:
            raise DateOrderNeededError
        parts = dict(zip_equal(date_order, (fields["first"], fields["second"], year)))
        year, month, day = parts["y"], parts["m"], parts["d"]
    if short_year:
        year = year + np.where(year < 70, 2000, 1900)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    start, end = ((months + k).astype("datetime64[D]").astype(np.int64) for k in (0, 1))
    real = (year >= 1900) & (year < 2200) & (month >= 1) & (month <= 12)
    return np.where(real & (day >= 1) & (day <= end - start), start + day - 1, np.nan)


def _time_of_day(fields: _Fields) -> Floats:
    hour, minute, second = fields["hour"], fields["min"], fields["sec"]
    real = (minute < 60) & (second <= 60)
    if "half" in fields.shape:
        real &= hour <= 12
        hour = hour % 12 + (12 if fields.shape["half"].startswith("P") else 0)
    fraction = fields["fraction"] / 10 ** len(fields.shape.get("fraction", ""))
    seconds = hour * 3600 + minute * 60 + second + fraction
    # Timetables write hours past 24:00, so that a night service keeps its date.
    return np.where(real & (seconds < 2 * DAY), seconds, np.nan)


def _offset(fields: _Fields) -> Floats | float:
    if "sign" not in fields.shape:
        return 0.0 if "utc" in fields.shape else np.nan
    seconds = fields["east_h"] * 3600.0 + fields["east_min"] * 60
    if fields.shape["sign"] == "+":
        return seconds
    # In 07:00-07:15, "-07:15" ends an interval. It is no offset if always up to two hours later.
    ahead = (seconds - _time_of_day(fields)) % DAY
    is_interval = not {"sec", "utc"} & set(fields.shape) and ((ahead > 0) & (ahead <= 7200)).all()
    return np.nan if is_interval else -seconds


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
