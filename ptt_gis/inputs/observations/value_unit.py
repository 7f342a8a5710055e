"""The unit of the measurement: from an option, its header, a column beside it, or its cells."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from ...base.report import Report
from ...errors import InputError, OptionError
from ...settings import METRES_PER_SECOND, SECONDS_PER, UNIT_NAMES, Settings
from ..cells.column_names import by_words
from ..cells.header_units import split_unit, unit_of
from ..tables.preview import Preview
from .physics import uses_miles
from .questions import unclear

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
