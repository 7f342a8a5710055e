"""Read a table's column of numbers or durations."""

from __future__ import annotations

import math
from functools import cached_property

from ...base.arrays import Floats
from ...errors import InputError
from ..cells.header_units import split_unit
from ..cells.kinds import Cells, Durations, Stamps, Text
from ..cells.numbers import (
    UNREADABLE,
    mixed_marks,
    parse_duration,
    parse_number,
    uses_decimal_comma,
)
from ..tables.table import Table, distinct_values


class NumberColumn:
    """Reads one column's numbers, with one decimal mark for all its batches."""

    def __init__(self, table: Table, name: str, decimal: str | None) -> None:
        self.table, self.name, self._decimal = table, name, decimal

    @property
    def needs_text(self) -> bool:
        """Whether a scanner must leave the parsing to this class."""
        return self._decimal == "comma" or self.table.expects_decimal_comma

    def numbers(self, cells: Cells) -> Floats:
        """Return the cells as numbers."""
        if isinstance(cells, Text):
            if "%" in self.name or self.name.lower().startswith(("pct", "percent")):
                cells = Text(cells.codes, [label.rstrip("% ") for label in cells.labels])
            comma = self._comma_for(cells)
            return cells.convert(lambda label: parse_number(label, comma), float)
        return self.seconds(cells, 1)

    def seconds(self, cells: Cells, seconds_per_unit: float) -> Floats:
        """Return the cells as durations in seconds."""
        if isinstance(cells, Text):
            comma = self._comma_for(cells)
            if split_unit(self.name)[1] == "h:mm":
                labels = [f"{x}:00" if x.count(":") == 1 else x for x in cells.labels]
                cells = Text(cells.codes, labels)
            return cells.convert(lambda text: parse_duration(text, seconds_per_unit, comma), float)
        if isinstance(cells, Stamps):
            raise TypeError(f"Column {self.name!r} was read as times.")
        if isinstance(cells, Durations):
            return cells.seconds
        return cells if seconds_per_unit == 1 else cells.clip(-1e300, 1e300) * seconds_per_unit

    def _comma_for(self, cells: Text) -> bool:
        if self._decimal:
            return self._decimal == "comma"
        marks = ",." if self.table.expects_decimal_comma else ","
        joined = "".join(cells.labels)
        if not any(mark in joined for mark in marks) and "_comma" not in vars(self):
            return False
        for label in cells.labels:
            unreadable = parse_number(label, self._comma) == UNREADABLE
            if unreadable and math.isfinite(parse_number(label, not self._comma)):
                raise InputError(mixed_marks(self.table.name, self.name, label))
        return self._comma

    @cached_property
    def _comma(self) -> bool:
        values = distinct_values(self.table, self.name)
        return uses_decimal_comma(
            values, self.table.expects_decimal_comma, self.table.name, self.name
        )
