"""Sheets of a workbook as tables. Imported only where python-calamine is installed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import timedelta
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from ..errors import InputError, one_line, some_of
from ..settings import Settings
from .columns import is_common_name, named_columns, plain_name
from .ids import cell_text
from .layout import check_header, find_header
from .report import Report
from .tables import Batch, Role, Text, distinct_names

_BATCH_ROWS = 2**17


class SheetTable:
    """One sheet, with its cells as text."""

    expects_decimal_comma = False

    def __init__(self, name: str, rows: list[list[str]], expected: set[str]) -> None:
        position, _ = find_header(rows[:100], expected)
        check_header(rows[position], name)
        self.name, self.columns = name, distinct_names(rows[position])
        self._rows = [row for row in rows[position + 1 :] if any(row)]

    def batches(self, roles: Mapping[str, Role]) -> Iterator[Batch]:
        """Read the given columns."""
        for start in range(0, len(self._rows), _BATCH_ROWS):
            rows = self._rows[start : start + _BATCH_ROWS]
            positions = {name: self.columns.index(name) for name in roles}
            cells = {name: Text.of([row[i] for row in rows]) for name, i in positions.items()}
            yield Batch(cells, len(rows), (start + len(rows)) / len(self._rows))


def open_sheets(path: Path, settings: Settings, report: Report) -> list[SheetTable]:
    """Return the sheets that ``--sheet`` names, or else the one that holds a table."""
    expected = {plain_name(name) for name in settings.column_names()}
    try:
        with CalamineWorkbook.from_path(path) as book:
            names = book.sheet_names
            if settings.sheet:
                names = named_columns(settings.sheet, "sheet", names, path.name)
            sheets = {name: book.get_sheet_by_name(name).to_python() for name in names}
    except (CalamineError, OSError) as error:
        raise InputError(
            f"Cannot read {path.name} as a workbook ({one_line(error)}); save it again."
        ) from None
    tables = {
        name: SheetTable(path.name, [[_text(cell) for cell in row] for row in rows], expected)
        for name, rows in sheets.items()
        if rows
    }
    if not tables:
        raise InputError(f"{path.name} is empty; it needs a header and rows.")
    if settings.sheet or len(tables) == 1:
        return list(tables.values())
    likely = [
        name
        for name, table in tables.items()
        if sum(is_common_name(c) or plain_name(c) in expected for c in table.columns) > 1
    ]
    if len(likely) != 1:
        raise InputError(
            f"{path.name} has the sheets {some_of(tables, 20)}; name one or more with --sheet."
        )
    report.assume(f"The table in {path.name} is on the sheet {likely[0]!r}.")
    return [tables[likely[0]]]


def _text(cell: object) -> str:
    return f"{cell.total_seconds()!r}s" if isinstance(cell, timedelta) else cell_text(cell)
