"""A sheet of a workbook as a table, whichever library read it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ..cells.kinds import CellKind, Text
from .dialect import check_header, find_header, lacks_header, numbered, with_units
from .table import Batch, distinct_names

_BATCH_ROWS = 2**17


class SheetTable:
    """One sheet, with its cells as text."""

    expects_decimal_comma = False

    def __init__(self, name: str, rows: list[list[str]], expected: set[str]) -> None:
        position, _ = find_header(rows[:100], expected)
        if lacks_header(rows[position:], expected):
            rows, position = [numbered(len(rows[position])), *rows[position:]], 0
        check_header(rows[position], name)
        self._rows = [row for row in rows[position + 1 :] if any(row)]
        named = with_units(rows[position], self._rows[0]) if self._rows else None
        self.name, self.columns = name, distinct_names(named or rows[position])
        if named:
            del self._rows[0]

    def batches(self, kinds: Mapping[str, CellKind]) -> Iterator[Batch]:
        for start in range(0, len(self._rows), _BATCH_ROWS):
            rows = self._rows[start : start + _BATCH_ROWS]
            positions = {name: self.columns.index(name) for name in kinds}
            cells = {name: Text.of([row[i] for row in rows]) for name, i in positions.items()}
            yield Batch(cells, len(rows), (start + len(rows)) / len(self._rows))
