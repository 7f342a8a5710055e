"""Find the column of travel times or speeds, its unit, and any column of lengths."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

import numpy as np

from ...base.report import Report
from ...errors import InputError, OptionError
from ...settings import METRES_PER, METRES_PER_SECOND, SECONDS_PER, UNIT_NAMES, Settings
from ..cells.column_names import by_words, candidates, named_column
from ..cells.header_units import split_unit, unit_of
from ..tables.preview import Preview
from .plausibility import check_speed, fitting_length_unit, is_possible, uses_miles
from .questions import not_chosen, one_of, unclear, which_column


def exit_column(preview: Preview, settings: Settings, report: Report) -> str | None:
    """Return the column of exit times, in a table that has entry and exit times."""
    role, columns = "exit_time_column", preview.columns
    if settings.exit_time_column:
        return named_column(settings.exit_time_column, role, columns, preview.name)
    others = ("travel_time_column", "speed_column")
    if any(getattr(settings, other) or candidates(other, columns) for other in others):
        return None
    if not (found := candidates(role, columns)):
        return None
    column = one_of(preview, found, role)
    report.assume(f"Each travel time runs from the timestamp to the exit time in {column!r}.")
    return column


def value_column(
    preview: Preview, lengths_known: bool, settings: Settings, report: Report
) -> tuple[str, bool]:
    """Return the column of travel times or else of speeds, and whether it holds speeds."""
    columns = preview.columns
    for role in ("travel_time_column", "speed_column"):
        if name := getattr(settings, role):
            return named_column(name, role, columns, preview.name), role == "speed_column"

    def worded(role: str) -> list[str]:
        return [column for column in by_words(role, columns) if preview.is_numeric(column)]

    times = worded("time_in_traffic") or candidates("travel_time_column", columns)
    speeds = [] if settings.unit in TIME_UNITS else candidates("speed_column", columns)
    has_lengths = lengths_known or settings.length_column or candidates("length_column", columns)
    # A speed column with a unit and known lengths beats a duration that only single words suggest.
    if not (times or (len(speeds) == 1 and split_unit(speeds[0])[1] and has_lengths)):
        times = worded("travel_time_column") or _named_by_unit(preview)
    if times and settings.unit not in METRES_PER_SECOND:
        column = one_of(preview, _most_exact(times, settings), "travel_time_column")
        others = (*candidates("travel_time_column", columns), *worded("travel_time_column"), *times)
        passed = not_chosen([c for c in (*others, *worded("static_time")) if c != column])
        report.assume(f"Travel times are in {column!r}{passed}")
        return column, False
    if settings.unit not in TIME_UNITS and (speeds := speeds or worded("speed_column")):
        column = one_of(preview, speeds, "speed_column")
        passed = not_chosen(times + worded("static_time"))
        report.assume(f"Travel times come from lengths and the speeds in {column!r}{passed}")
        return column, True
    likely = [
        c
        for c in columns
        if preview.is_numeric(c)
        and not candidates("link_column", [c])
        and not preview.time_kind(c, numbers=False)
    ]
    likely.sort(key=lambda c: (bool(by_words("static_time", [c])), -len(preview.values(c))))
    raise which_column(
        preview, "travel times or speeds", "travel_time_column", likely, " or <<speed_column>>"
    )


def _named_by_unit(preview: Preview) -> list[str]:
    """Return the columns that are called just "minutes", or "time (s)" beside a timestamp."""
    stamped = candidates("timestamp_column", preview.columns) or any(
        preview.time_kind(column, numbers=False) == "moment" for column in preview.columns[:50]
    )
    names = ("", "time") if stamped else ("",)
    return [
        column
        for column in preview.columns
        if split_unit(column)[0] in names
        and split_unit(column)[1] in ("s", "min")
        and column.lower() not in ("minute", "second", "min", "s")
        and preview.is_numeric(column)
    ]


def _most_exact(times: list[str], settings: Settings) -> list[str]:
    """Prefer the given unit or else seconds, because exports also give rounded minutes."""
    exact = [name for name in times if split_unit(name)[1] == (settings.unit or "s")]
    return (exact or times) if all(split_unit(name)[1] for name in times) else times


def length_column(preview: Preview, settings: Settings, report: Report) -> tuple[str, float]:
    """Return the observations' own column of lengths, and the factor that converts it to metres."""
    if given := settings.length_column:
        column = named_column(given, "length_column", preview.columns, preview.name)
    elif found := _length_columns(preview):
        column = one_of(preview, found, "length_column")
        report.assume(f"Lengths are in the observations' column {column!r}.")
    else:
        raise InputError(
            f"{preview.name} holds speeds, which need lengths to become travel times; give a "
            "<<network>> with lines, or <<length_column>>."
        )
    miles = uses_miles(preview.columns, settings)
    unit = fitting_length_unit(column, preview.typical(column), miles, settings, report)
    return column, METRES_PER[unit]


def check_own_lengths(preview: Preview, seconds: float, settings: Settings, report: Report) -> None:
    """Warn if the table's own lengths and its typical travel time imply an impossible speed."""
    given = [name for name in preview.columns if name == settings.length_column]
    for column in given or _length_columns(preview)[:1]:
        unit = unit_of(column, settings.length_unit, METRES_PER, report)
        length = preview.typical(column)
        speeds = [length * METRES_PER[each] / seconds for each in ([unit] if unit else METRES_PER)]
        if math.isfinite(speeds[0]) and not any(map(is_possible, speeds)):
            check_speed(speeds[0], report)


def _length_columns(preview: Preview) -> list[str]:
    worded = (c for c in by_words("length_column", preview.columns) if preview.is_numeric(c))
    in_miles = [c for c in preview.columns if split_unit(c) in (("", "mi"), ("", "km"))]
    return candidates("length_column", preview.columns) or list(worded) or in_miles


TIME_UNITS = {**SECONDS_PER, "ms": 0.001}


def value_unit(
    preview: Preview, column: str, is_speed: bool, settings: Settings, report: Report
) -> tuple[str, float]:
    """Return a column's unit, and the factor that converts it to seconds or metres per second."""
    units, what = (METRES_PER_SECOND, "speeds") if is_speed else (TIME_UNITS, "travel times")
    if settings.unit and settings.unit not in units:
        raise OptionError(
            f"<<unit={settings.unit}>> does not suit the {what} in {column!r}; use "
            f"{' or '.join(units)}."
        )
    if not is_speed and split_unit(column)[1] in METRES_PER_SECOND and not settings.unit:
        raise OptionError(f"Column {column!r} names a unit of speed; give it as <<speed_column>>.")
    unit = unit_of(column, settings.unit, units, report) or _stated_unit(preview, units)
    if unit is None and is_speed:
        raise unclear(
            f"{preview.name} does not say which unit the speeds in {preview.described(column)} are "
            "in; give <<unit=km/h>>, mph or m/s, or name a column of travel times with "
            "<<travel_time_column>>.",
            "unit",
            "mph" if uses_miles(preview.columns, settings) else "km/h",
        )
    _report_unit(preview, column, unit, settings, report)
    return unit or "s", units[unit or "s"]


def _stated_unit(preview: Preview, units: Mapping[str, float]) -> str | None:
    """Return the unit from a separate column of units, if the table has one."""
    for column in by_words("unit", preview.columns):
        found = {UNIT_NAMES.get(value.lower(), value) for value in preview.values(column)}
        if len(found) > 1 and found & set(units):
            raise InputError(
                f"{preview.name} mixes units, in {preview.described(column)}; convert the values "
                "to one, or choose one with <<where>> and give its <<unit>>."
            )
        if found and found <= set(units):
            return found.pop()
    return None


def _report_unit(
    preview: Preview, column: str, unit: str | None, settings: Settings, report: Report
) -> None:
    values = preview.values(column)
    two_parts = [value for value in values if re.fullmatch(r"\d+:\d\d", value)]
    bracket = re.search(r"[(\[（]\s*([^\d)\]）]+)[)\]）]\s*$", column)
    if two_parts and not str(split_unit(column)[1]).count(":") and unit != "h":
        doubtful = all(int(value[:-3]) < 3 for value in two_parts) and preview.typical(column) < 60
        (report.warn if doubtful else report.assume)(
            f"Values such as {two_parts[0]!r} in {column!r} are minutes and seconds; for hours "
            "and minutes, give <<unit=h>>."
        )
    elif values and all(re.search(r":|[a-df-z]", value, re.IGNORECASE) for value in values):
        report.assume(f"The values in {column!r} state their own unit, as in {values[0]!r}.")
    elif bracket and not unit:
        report.warn(
            f"Column {column!r} is read in seconds; "
            f"if {bracket[1]!r} says otherwise, give <<unit>>."
        )
    elif not settings.unit:
        report.assume(f"The unit of {column!r} is {unit or 's'}.")


def whole_minutes(preview: Preview, column: str, report: Report) -> str | None:
    """Return the column of minutes, if travel times are split into minutes and seconds."""
    name, unit = split_unit(column)
    in_minutes = [other for other in preview.columns if split_unit(other) == (name, "min")]
    if unit != "s" or not in_minutes or (preview.numbers(column) >= 60).any():
        return None
    minutes = np.nan_to_num(preview.numbers(in_minutes[0]))
    if (minutes % 1).any() or not (minutes > 1).any():
        return None
    report.assume(f"The minutes in {in_minutes[0]!r} are added to the seconds in {column!r}.")
    return in_minutes[0]
