"""Show how some inputs would be read, from a sample of their rows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..base.arrays import median_of
from ..base.progress import silent
from ..base.report import Report
from ..errors import InputError, counted, some_of
from ..inputs.cells.ids import DIRECTION_MARK, SEPARATOR
from ..inputs.cells.timestamps import are_dated
from ..inputs.observations.plausibility import check_speed
from ..inputs.observations.questions import Questions
from ..inputs.observations.roles import Roles
from ..inputs.tables.preview import Preview
from ..samples.linking import ObservationSource
from ..samples.preparing import Inputs, prepare
from ..samples.store import LocalStore
from ..tracks.columns import track_columns, track_layout

_FIRST_ROWS = 5


@dataclass
class Inspection:
    """How a file would be read. Print it, or see ``columns``, ``rows`` and ``match_share``."""

    #: The role of each column (empty if it has none), and the first values of each column.
    columns: dict[str, str]
    examples: dict[str, list[str]]
    #: The unit of the travel times or speeds, and the time zone of the periods.
    unit: str | None
    timezone: str
    #: What was assumed, and the warnings.
    report: Report
    #: The first rows as understood: ``link_id``, ``timestamp`` and ``travel_time`` in seconds.
    rows: list[dict[str, Any]] = field(default_factory=list)
    #: The share of the sampled link ids that the network has; ``None`` without one.
    match_share: float | None = None
    #: The problem that would stop an analysis, with the options that would solve it.
    unclear: str | None = None

    def filled_in(self, write: Callable[[str], str]) -> Inspection:
        """Return a copy in which ``write`` has replaced the option placeholders in each message."""
        unclear = self.unclear and write(self.unclear)
        return replace(self, report=self.report.filled_in(write), unclear=unclear)

    def tables(self) -> list[tuple[str, list[tuple[str, ...]], int]]:
        """Return the columns and the first rows: titles, rows and numbers of text columns."""
        columns: list[tuple[str, ...]] = [
            (c, role, some_of(self.examples[c])) for c, role in list(self.columns.items())[:60]
        ]
        rows: list[tuple[str, ...]] = [
            (r["link_id"], r["timestamp"] or "", f"{r['travel_time']:,.1f} s") for r in self.rows
        ]
        return [
            ("Columns", [("Name", "Role", "First values"), *columns], 3),
            (
                "First rows, as understood",
                [("Link", "Time", "Travel time"), *rows] if rows else [],
                2,
            ),
        ]

    def lines(self) -> list[tuple[str, str]]:
        """Return the unit, time zone, row counts and messages as (heading, sentence) pairs."""
        report = self.report
        lines = [("Unit", self.unit or "not known"), ("Clock", self.timezone)]
        if self.match_share is not None:
            missing = f"; not {some_of(report.unmatched_ids, 3)}" if report.unmatched_ids else ""
            lines.append(("Network", f"{self.match_share:.0%} of the sampled ids match{missing}"))
        if report.rows_read:
            dropped = f" ({report.drop_reasons()})" if report.dropped else ""
            usable = f"{report.rows_left:,} of {counted(report.rows_read, 'row')} can be used"
            lines.append(("Sample", usable + dropped))
        lines += [("Assumed", text) for text in report.assumptions]
        lines += [("Warning", text) for text in report.warnings]
        return lines + [("Unclear", text) for text in (self.unclear or "").splitlines()]

    def __str__(self) -> str:
        tables = (
            "\n".join([title, *map(" | ".join, rows)]) for title, rows, _ in self.tables() if rows
        )
        return "\n\n".join([*tables, "\n".join(f"{head}: {text}" for head, text in self.lines())])

    __repr__ = __str__


def inspect_inputs(inputs: Inputs) -> Inspection:
    """Read a sample as an analysis would read the whole."""
    previews = [Preview.of(table) for table in inputs.tables]
    if previews and (layout := track_layout(previews[0], inputs.settings)):
        return _of_tracks(previews[0], layout, inputs)
    settings, questions = replace(inputs.settings, drop_duplicates=False), Questions()
    sample = Inputs(previews, inputs.features, settings, inputs.report)
    prepared = prepare(sample, questions)
    roles, table = prepared.roles[0], Preview.of(prepared.tables[0])
    inspection = Inspection(
        {column: _role(column, roles) for column in table.columns},
        {column: table.examples(column) for column in table.columns},
        roles.unit or None,
        settings.timezone or prepared.settings.source_timezone or "as written",
        inputs.report,
    )
    try:
        questions.settle()
        with LocalStore() as store:
            _read(ObservationSource(sample, store), inspection)
    except InputError as error:
        inspection.unclear = error.template
    return inspection


def _of_tracks(table: Preview, layout: str, inputs: Inputs) -> Inspection:
    """A sample of the rows has no whole trips, so only the columns are shown."""
    roles, unclear = {}, None
    try:
        roles = track_columns(table, layout, inputs.settings, inputs.report).roles
    except InputError as error:
        unclear = error.template
    shown = {c for c in table.columns if roles.get(c, "vehicle") != "vehicle"}
    return Inspection(
        {column: roles.get(column, "") for column in table.columns},
        {column: table.examples(column) if column in shown else [] for column in table.columns},
        "s",
        inputs.settings.timezone or inputs.settings.source_timezone or "as written",
        inputs.report,
        unclear=unclear,
    )


def _role(column: str, roles: Roles) -> str:
    value = "exit time" if roles.is_exit else "speed" if roles.is_speed else "travel time"
    named = {"link id": roles.link, "timestamp": roles.timestamp, value: [roles.value]}
    named |= {"direction": [roles.direction or ""], "length": [roles.length or ""]}
    return next((role for role, columns in named.items() if column in columns), "")


def _read(source: ObservationSource, inspection: Inspection) -> None:
    report = source.report
    try:
        observed = source.read(silent)
    finally:
        if source.network and report.unmatched_ids:
            inspection.match_share = 0.0
    if observed.network:
        matched = len(set(observed.link_of[observed.link_of >= 0].tolist()))
        inspection.match_share = matched / (matched + len(report.unmatched_ids))
    reader, kept = observed.reader, replace(report, dropped=dict(report.dropped))
    first = next(reader.read_part(0, None, np.empty(0, np.int64)), None)
    report.rows_read, report.dropped = kept.rows_read, kept.dropped
    if first is None:
        return
    links = observed.links
    rows, link = first[0], observed.link_of[first[0].link]
    metres = np.where(link >= 0, links.metres[link], np.nan)
    seconds = metres / rows.value if reader.gives_speeds else rows.value
    check_speed(median_of(metres / seconds), report)
    for row in range(min(len(link), _FIRST_ROWS)):
        name = links.ids[link[row]] if link[row] >= 0 else reader.ids[rows.link[row]]
        time = None
        if rows.clock is not None:
            time = str(np.datetime64(int(rows.clock[row]), "s")).replace("T", " ")
            time = time if are_dated(rows.clock) else time[-8:]
        name = name.replace(DIRECTION_MARK, SEPARATOR)
        inspection.rows.append(
            {"link_id": name, "timestamp": time, "travel_time": float(seconds[row])}
        )
