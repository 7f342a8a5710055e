"""Read workbooks. Imported only where python-calamine is installed."""

from __future__ import annotations

from datetime import timedelta
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from ...base.report import Report
from ...errors import InputError, one_line, some_of
from ...settings import Settings
from ..cells.column_names import is_common_name, named_columns, plain_name
from ..cells.ids import cell_text
from .dialect import SheetTable


def open_sheets(path: Path, settings: Settings, report: Report) -> list[SheetTable]:
    """Return the sheets that ``sheet`` names, or else the one that holds a table."""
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
            f"{path.name} has the sheets {some_of(tables, 20)}; name one or more with <<sheet>>."
        )
    report.assume(f"The table in {path.name} is on the sheet {likely[0]!r}.")
    return [tables[likely[0]]]


def _text(cell: object) -> str:
    return f"{cell.total_seconds()!r}s" if isinstance(cell, timedelta) else cell_text(cell)
