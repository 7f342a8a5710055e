"""Write a table as an Excel workbook."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

import pyarrow as pa
import xlsxwriter

from ..core.indicators import Indicator
from ..display.workbook import workbook_sheets
from ..inputs.tables.arrow_scanner import without_zone_type


def write_xlsx(
    table: pa.Table, path: Path, fields: Iterable[Indicator], notes: Sequence[str] = ()
) -> None:
    """Write the table, and a sheet that explains it. Text never becomes a formula or a link."""
    columns = {
        name: (without_zone_type(c) if getattr(c.type, "tz", None) else c).to_pylist()
        for name, c in zip(table.column_names, table.columns, strict=True)
    }
    sheets = workbook_sheets(columns, fields, notes)
    with path.open("wb") as file, xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})
        for title, content in sheets.items():
            sheet = book.add_worksheet(title)
            for place, column in enumerate(content):
                texts = [cell for cell in column.cells[:500] if isinstance(cell, str)]
                width = min(max([12, *map(len, texts)]) + 2, 110 if title == "Columns" else 45)
                number = "#,##0." + "0" * (column.decimals or 0)
                form = "General" if column.decimals is None else number.rstrip(".")
                sheet.set_column(
                    place, place, width, book.add_format({"num_format": "@" if texts else form})
                )
                sheet.write_string(0, place, column.header, heading)
            for row, cells in enumerate(zip(*(c.cells for c in content), strict=True), 1):
                for place, cell in enumerate(cells):
                    if cell is not None:
                        write = sheet.write_string if isinstance(cell, str) else sheet.write
                        write(row, place, cell)
            sheet.freeze_panes(1, 1)
        book.worksheets()[0].autofilter(0, 0, table.num_rows, table.num_columns - 1)
