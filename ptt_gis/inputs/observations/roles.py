"""Find the role of each column: the link id, the timestamp, and the travel time or speed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from ...base.report import Report
from ...settings import Settings
from ..cells.column_names import named_columns
from ..cells.column_rules import SUMMARY_WORDS
from ..tables.preview import Preview
from ..tables.table import Table
from .link_role import direction_column, link_columns
from .plausibility import FASTEST
from .questions import Questions, which_column
from .reshape import OneLinkTable, WideTable
from .time_role import time_form, timestamp_columns
from .value_role import (
    check_own_lengths,
    exit_column,
    length_column,
    value_column,
    value_unit,
    whole_minutes,
)


@dataclass
class Roles:
    """The columns of one table, by role. A role stays empty if its column is unclear."""

    link: list[str] = field(default_factory=list)
    direction: str | None = None
    #: Empty if the table has no timestamps. ``Clock`` explains the form.
    timestamp: list[str] = field(default_factory=list)
    time_form: str = "stamps"
    value: str = ""
    is_speed: bool = False
    #: Whether ``value`` is the time of leaving, and the timestamp the time of entering.
    is_exit: bool = False
    #: The unit of ``value``, and the factor that converts it to seconds or metres per second.
    unit: str = ""
    value_factor: float = 1.0
    #: A column of whole minutes, to which ``value`` adds the seconds.
    minutes: str | None = None
    #: The table's own column of lengths, used for speeds if no network gives the lengths.
    length: str | None = None
    length_factor: float = 1.0
    #: Columns in which a word such as AVG marks a summary row.
    summaries: list[str] = field(default_factory=list)
    #: The median travel time in the preview; NaN if the table has speeds or exit times.
    typical_seconds: float = math.nan


def find_roles(
    preview: Preview,
    tables: Sequence[Table],
    settings: Settings,
    report: Report,
    questions: Questions,
    *,
    lengths_known: bool,
) -> Roles:
    """Find the roles in tables that share one header, and record what was assumed."""
    roles = Roles()

    def find_link() -> None:
        if given := settings.link_column:
            roles.link = named_columns(given, "link_column", preview.columns, preview.name)
        elif isinstance(tables[0], (OneLinkTable, WideTable)):
            roles.link = preview.columns[:1]
        else:
            roles.link = link_columns(preview, tables, report)
        roles.direction = direction_column(preview, roles.link, settings, report)

    def find_value() -> None:
        if leaving := exit_column(preview, settings, report):
            roles.value, roles.is_exit, roles.unit = leaving, True, "s"
            return
        roles.value, roles.is_speed = value_column(preview, lengths_known, settings, report)
        roles.unit, roles.value_factor = value_unit(
            preview, roles.value, roles.is_speed, settings, report
        )
        roles.minutes = whole_minutes(preview, roles.value, report)
        _check_plausible(preview, roles, lengths_known, settings, report)

    def find_time() -> None:
        roles.timestamp = timestamp_columns(preview, [*roles.link, roles.value], settings, report)
        if roles.is_exit and not roles.timestamp:
            raise which_column(preview, "the time of entering", "timestamp_column", [])
        roles.time_form = time_form(preview, roles.timestamp)
        if roles.time_form != "stamps":
            what = "seconds since midnight" if roles.time_form == "seconds" else "times of day"
            report.assume(f"Column {roles.timestamp[0]!r} holds {what}, without dates.")

    def find_length() -> None:
        if not lengths_known and (roles.is_speed or settings.length_column):
            roles.length, roles.length_factor = length_column(preview, settings, report)

    for step in find_link, find_value, find_time, find_length:
        questions.attempt(step)
    roles.summaries = [
        c for c in preview.columns[:50] if c != roles.value and _marks_summaries(preview, c)
    ]
    return roles


def _check_plausible(
    preview: Preview, roles: Roles, lengths_known: bool, settings: Settings, report: Report
) -> None:
    typical = preview.typical(roles.value) * roles.value_factor
    if roles.minutes:
        typical += 60 * preview.typical(roles.minutes)
    if roles.is_speed and 3.6 * typical > FASTEST and not lengths_known:
        report.warn(
            f"The speeds in {roles.value!r} are typically {3.6 * typical:,.0f} km/h; "
            "check <<unit>>."
        )
    elif not roles.is_speed:
        roles.typical_seconds = typical
        if not lengths_known:
            check_own_lengths(preview, typical, settings, report)


def _marks_summaries(preview: Preview, column: str) -> bool:
    """Tell whether a column numbers runs or intervals, and has words such as AVG among them."""
    words = [value for value in preview.values(column) if not value[0].isdigit()]
    numbered = len(words) < len(preview.values(column))
    is_vissim = preview.name.lower().endswith(".att") and column == preview.columns[0]
    return (
        (bool(words) or is_vissim) and numbered and all(w.lower() in SUMMARY_WORDS for w in words)
    )
