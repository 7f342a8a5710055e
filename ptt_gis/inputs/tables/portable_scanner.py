"""The CSV scanner that needs no pyarrow. It also finds the malformed lines."""

from __future__ import annotations

import csv
from collections.abc import Mapping
from operator import itemgetter

from ..cells.kinds import CellKind, Cells, Text
from .dialect import Dialect, read_rows, split_lines


def scan_block(
    data: bytes, dialect: Dialect, kinds: Mapping[str, CellKind]
) -> tuple[dict[str, Cells], int, list[int]]:
    """Return the wanted columns, the number of rows, and the malformed lines, counted from 1."""
    width = len(dialect.columns)
    # The extra position 0 makes itemgetter return a tuple, even when one column is wanted.
    pick = itemgetter(*(dialect.columns.index(column) for column in kinds), 0)
    lines = split_lines(data)
    flat: list[str] = []
    malformed: list[int] = []
    done = 0
    while done < len(lines):
        for row, end in read_rows(lines, dialect.separator, done):
            start, done = done, end
            if done > start + 1 and _has_stray_quote(lines[start:done], dialect):
                # Drop only this line, and read the lines after its stray quote again.
                done = start + 1
                malformed.append(done)
                break
            if len(row) == width:
                flat += pick(row)
            elif _fits_without_trailing_separator(row, dialect):
                flat += pick([*row, ""])
            elif any(cell.strip() for cell in row):
                malformed.extend(range(start + 1, done + 1))
    step = len(kinds) + 1
    cells: dict[str, Cells] = {column: Text.of(flat[i::step]) for i, column in enumerate(kinds)}
    return cells, len(flat) // step, malformed


def _has_stray_quote(lines: list[str], dialect: Dialect) -> bool:
    """Tell whether a row spans lines because of a stray quote, and not a real quoted field."""
    separators = len(dialect.columns) - 1
    if all(line.count(dialect.separator) == separators for line in lines):
        return True
    try:
        return len(next(read_rows(lines, dialect.separator, strict=True))[0]) != separators + 1
    except csv.Error:
        return True


def _fits_without_trailing_separator(row: list[str], dialect: Dialect) -> bool:
    width = len(dialect.columns)
    if len(row) == width - 1:
        return dialect.columns[-1] == f"column {width}"
    return len(row) > width and not any(cell.strip() for cell in row[width:])
