"""Set up a parser for each column of a table that the analysis needs."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats
from ...base.report import Report
from ...settings import Settings
from ..cells.column_names import named_column
from ..cells.kinds import CellKind
from ..tables.table import Batch, Table
from .clock import Clock
from .filters import parse_filters
from .number_column import NumberColumn
from .roles import Roles


class ColumnParsers:
    """One table, and the parsers of its columns."""

    def __init__(self, table: Table, roles: Roles, settings: Settings, report: Report) -> None:
        self.table, self.roles = table, roles
        self.kinds: dict[str, CellKind] = {}

        def number_column(name: str, kind: CellKind = "number") -> NumberColumn:
            column = NumberColumn(table, name, settings.decimal)
            self._want(name, "text" if column.needs_text else kind)
            return column

        for name in filter(None, (*roles.link, roles.direction, *roles.summaries)):
            self._want(name, "text")
        form = roles.time_form
        for name in roles.timestamp:
            self._want(name, "time" if len(roles.timestamp) == 1 and form == "stamps" else "text")
        self.clock = (
            Clock(table, roles.timestamp, form, settings, report) if roles.timestamp else None
        )
        self._exit = None
        if roles.is_exit:
            # With a date column and a time of entering, the exit is a time of that date.
            columns = [*roles.timestamp[:-1], roles.value]
            self._exit = Clock(table, columns, form, settings, report)
        self._value = number_column(roles.value, "text" if roles.is_exit else "number")
        self._minutes = number_column(roles.minutes) if roles.minutes else None
        self.length = number_column(roles.length) if roles.length else None
        self.filters = [
            (t, number_column(named_column(t.column, "where", table.columns, table.name), t.kind))
            for t in parse_filters(settings.where)
        ]

    def measurements(self, batch: Batch) -> Floats:
        """Return travel times in seconds, or speeds in metres a second."""
        cells = batch.cells[self.roles.value]
        if self._exit and self.clock:
            return self.clock.seconds_until(self._exit, batch)
        if self.roles.is_speed:
            return self._value.numbers(cells) * self.roles.value_factor
        seconds = self._value.seconds(cells, self.roles.value_factor)
        if self._minutes:
            minutes = self._minutes.numbers(batch.cells[self._minutes.name])
            seconds = seconds + 60 * np.where(np.isnan(minutes), 0, minutes)
        return seconds

    def _want(self, column: str, kind: CellKind) -> None:
        self.kinds[column] = kind if self.kinds.get(column, kind) == kind else "text"
