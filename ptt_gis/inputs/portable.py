"""The scanner that needs only the standard library, and that accounts for every malformed line."""

from __future__ import annotations

from collections.abc import Mapping
from operator import itemgetter

from .layout import Layout, csv_reader
from .tables import Cells, Role, Text


def scan_block(
    data: bytes, layout: Layout, roles: Mapping[str, Role]
) -> tuple[dict[str, Cells], int, list[int]]:
    """Return the wanted columns, the number of rows, and the malformed lines, counted from 1."""
    width = len(layout.columns)
    # A last position makes the getter return a tuple even for one column.
    pick = itemgetter(*(layout.columns.index(column) for column in roles), 0)
    reader = csv_reader(data.decode(), layout.separator)
    flat: list[str] = []
    malformed: list[int] = []
    previous_line = 0
    for row in reader:
        if len(row) == width or _fits_but_for_a_last_separator(row, layout):
            flat += pick(row if len(row) >= width else [*row, ""])
        elif any(cell.strip() for cell in row):
            malformed.extend(range(previous_line + 1, reader.line_num + 1))
        previous_line = reader.line_num
    step = len(roles) + 1
    cells: dict[str, Cells] = {column: Text.of(flat[i::step]) for i, column in enumerate(roles)}
    return cells, len(flat) // step, malformed


def _fits_but_for_a_last_separator(row: list[str], layout: Layout) -> bool:
    width = len(layout.columns)
    if len(row) == width - 1:
        return layout.columns[-1] == f"column {width}"
    return len(row) > width and not any(cell.strip() for cell in row[width:])
