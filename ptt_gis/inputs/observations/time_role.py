"""Find the columns that hold the timestamp, and the form in which it is written."""

from __future__ import annotations

import re

import numpy as np

from ...base.arrays import Floats
from ...base.report import Report
from ...errors import InputError
from ...settings import Settings
from ..cells.column_names import by_words, candidates, lookup, named_columns
from ..cells.header_units import split_unit, words_of
from ..cells.timestamps import interval_start, is_am_pm, simulation_seconds
from ..tables.preview import Preview
from .clock import Clock
from .questions import not_chosen, one_of

_PARTS = ("year", "month", "day", "hour", "minute", "second")
#: The years 1970 and 2107 as spreadsheet dates, which count days since 1900.
_SPREADSHEET_DAYS = (25569, 75569)


def timestamp_columns(
    preview: Preview, taken: list[str], settings: Settings, report: Report
) -> list[str]:
    """Return the columns that together give the time; none if the table has no times."""
    if given := settings.timestamp_column:
        if given.lower() == "none" and not lookup(given, preview.columns):
            return []
        return named_columns(given, "timestamp_column", preview.columns, preview.name)
    free = [column for column in preview.columns if column not in taken]
    options = _possible_timestamps(preview, free, settings)
    if not options:
        return []
    chosen = options[0]
    # Prefer local time to UTC, unless a zone is given: UTC is never ambiguous when clocks change.
    if not (settings.timezone or settings.source_timezone) and _is_utc(preview, chosen):
        chosen = next((o for o in options[1:] if _is_local(preview, o, chosen)), chosen)
    chosen = chosen + _am_pm_column(preview, chosen)
    others = [column for option in options for column in option if column not in chosen]
    report.assume(f"Timestamps are in {' and '.join(map(repr, chosen))}{not_chosen(others)}")
    return chosen


def _possible_timestamps(preview: Preview, free: list[str], settings: Settings) -> list[list[str]]:
    """Return the sets of columns that could give the timestamp, best first."""
    worded = by_words("timestamp_column", free)
    kinds = {
        c: preview.time_kind(c, numbers=c in worded and _is_long_number(preview, c)) for c in free
    }
    ranked = sorted(free, key=lambda c: (bool(by_words("later_time", [c])), c not in worded))
    # A column whose name does not suggest a time must vary. Otherwise it may be the export date.
    moments, dates, times = (
        [c for c in ranked if kinds[c] == kind and (c in worded or len(preview.values(c)) > 1)]
        for kind in ("moment", "date", "time")
    )
    clocks = by_words("time_of_day", ranked)
    times = [column for column in times if column in worded] or [c for c in times if c in clocks]
    counts = [c for c in clocks if c in worded and not kinds[c] and _counts_slots(preview, c)]
    whole, date, time = (
        _named(preview, role, free, settings) for role in ("timestamp_column", "date", "time")
    )
    pairs = [
        [d, t] for d in date or dates for t in time or times if d != t and kinds[t] != "moment"
    ]
    pairs = [pair for pair in pairs if kinds[pair[0]] != "moment"]
    needs_date = whole and (kinds[whole[0]] == "time" or whole[0] in counts)
    options = [(date or dates)[:1] + whole if needs_date else whole] if whole else []
    options += pairs[:1] if date else []
    options += [[column] for column in (*date, *time) if kinds[column] == "moment"]
    options += [[column] for column in moments] + pairs + _split_timestamps(free, date or dates)
    options = options or [[d, t] for d in date or dates for t in counts][:1]
    options = options or [[column] for column in (*date, *dates, *time, *times)][:1]
    return (
        options
        or [[c] for c in by_words("seconds", worded) if time_form(preview, [c]) == "seconds"][:1]
    )


def _named(preview: Preview, role: str, free: list[str], settings: Settings) -> list[str]:
    """Return the one column whose whole name suits a role, if any does."""
    found = candidates(role, free)
    wanted = "universal_time" if settings.source_timezone == "UTC" else "local_time"
    found = by_words(wanted, found) or found
    return [one_of(preview, found, "timestamp_column")] if found else []


def _counts_slots(preview: Preview, column: str) -> bool:
    """Tell whether a column counts seconds or slots of a day. Numbers up to 30 may be codes."""
    values = preview.values(column)
    return all(map(str.isdecimal, values)) and 30 < max(map(int, values), default=0) < 240_000


def _am_pm_column(preview: Preview, chosen: list[str]) -> list[str]:
    """Return a column of AM and PM, if the hours are 1 to 12. Otherwise it only names the peak."""
    found = [c for c in preview.columns[:200] if is_am_pm(preview.values(c))]
    if not found:
        return []
    hours = [re.search(r"(?<![\d:])(\d\d?)(:\d\d){0,2}$", x) for x in preview.values(chosen[-1])]
    return found[:1] if all(hour and 0 < int(hour[1]) <= 12 for hour in hours) else []


def _split_timestamps(free: list[str], dates: list[str]) -> list[list[str]]:
    words = {c: [w for w in words_of(c) if w != "local"] for c in free}
    parts = [next((c for c in free if words[c] == [name]), "") for name in _PARTS]
    date = parts[:3] if all(parts[:3]) else dates[:1]
    time = parts[3 : ([*parts, ""]).index("", 3)]
    return [date + time] if date and len(date + time) > 2 else []


def _is_long_number(preview: Preview, column: str) -> bool:
    """Tell whether values have eight or more characters, as compact dates and Unix times do."""
    return all(len(value) >= 8 for value in preview.values(column)[:20])


def _is_utc(preview: Preview, columns: list[str]) -> bool:
    marked = re.compile(r".*(Z|UTC|[+-]00(:?00)?)|1\d{9,18}(\.\d+)?")
    values = preview.values(columns[-1])
    return bool(
        by_words("universal_time", columns) or (values and all(map(marked.fullmatch, values)))
    )


def _is_local(preview: Preview, columns: list[str], utc: list[str]) -> bool:
    """Tell whether ``columns`` hold the same moments as the ``utc`` columns, in local time."""
    if _is_utc(preview, columns):
        return False
    if by_words("local_time", columns):
        return True
    for order in "dmy", "mdy":
        local, universal = (_clock(preview, each, order) for each in (columns, utc))
        step = 60 if np.nansum(local % 3600) else 3600
        ahead = (local // step - universal // step) * step
        ahead = ahead[np.isfinite(ahead)]
        is_zone = (ahead % 900 == 0) & (np.abs(ahead) <= 14 * 3600)
        if ahead.any() and is_zone.all() and np.ptp(ahead) <= 3 * 3600:
            return True
    return False


def _clock(preview: Preview, columns: list[str], date_order: str) -> Floats:
    clock = Clock(preview, columns, "stamps", Settings(date_order=date_order), Report())
    try:
        batch = next(preview.batches(dict.fromkeys(columns, "text")))
        times, index = clock.read(clock.cells(batch))
    except InputError:
        return np.full(len(preview), np.nan)
    return times[index]


def time_form(preview: Preview, columns: list[str]) -> str:
    """Tell whether the columns hold ``stamps``, times of a ``clock``, or a count of ``seconds``."""
    if len(columns) == 2 and is_am_pm(preview.values(columns[1])):
        columns = columns[:1]
    if len(columns) != 1:
        return "stamps"
    [column] = columns
    if preview.time_kind(column, numbers=False) == "time":
        return "clock"
    values = [interval_start(value) for value in preview.values(column)]
    numbers = simulation_seconds(values)
    numbers = numbers[np.isfinite(numbers)]
    if (
        2 * len(numbers) <= len(values)
        or numbers.max() >= 1e7
        or {"date", "day"} & set(words_of(column))
    ):
        return "stamps"
    on_minutes = len(numbers) > 1 and not (numbers % 60).any()
    if on_minutes or by_words("seconds", [column]) or split_unit(column)[1] == "s":
        return "clock" if any(re.fullmatch(r"0\d{3}", value) for value in values) else "seconds"
    if ((numbers > _SPREADSHEET_DAYS[0]) & (numbers < _SPREADSHEET_DAYS[1])).all():
        return "stamps"
    is_hhmm = numbers.max() <= 2400 and not (numbers % 1).any() and (numbers % 100 < 60).all()
    return (
        "clock" if is_hhmm and (numbers.max() >= 100 or "hour" in words_of(column)) else "seconds"
    )
