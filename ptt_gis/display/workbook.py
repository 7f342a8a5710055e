"""The sheets of a workbook, and the guard that stops spreadsheets running text as formulas."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..core.indicators import Indicator
from ..errors import OutputError
from ..inputs.tables.table import distinct_names

_MAX_ROWS = 1_048_575
#: A spreadsheet keeps 15 digits of a number.
_LARGEST_EXACT = 10**15


@dataclass(frozen=True)
class Column:
    """One column of a sheet. Its cells are text, numbers, booleans or ``None``."""

    header: str
    cells: Sequence[Any]
    #: The number of decimals to show. Only numeric result columns have it.
    decimals: int | None = None


def workbook_sheets(
    table: Mapping[str, Sequence[Any]], fields: Iterable[Indicator], notes: Sequence[str] = ()
) -> dict[str, list[Column]]:
    """Return a table with readable headers and rounded figures, and a sheet that explains it."""
    if (rows := max(map(len, table.values()))) > _MAX_ROWS:
        raise OutputError(f"A workbook cannot hold {rows:,} rows; write .csv, or fewer periods.")
    known = {each.name: each for each in fields}
    headers = distinct_names(known[name].title if name in known else name for name in table)
    columns = [
        _column(header, cells, known.get(name))
        for header, (name, cells) in zip(headers, table.items())
    ]
    meanings = [
        known[n].meaning.replace("`", "") if n in known else "From your own data." for n in table
    ]
    below = [None, *notes] if notes else []
    explained = [
        Column("Column", [*headers, *[None] * len(below)]),
        Column("Name in other formats", [*table, *[None] * len(below)]),
        Column("Meaning", [*meanings, *below]),
    ]
    return {"Results": columns, "Columns": explained}


def _column(header: str, cells: Sequence[Any], field: Indicator | None) -> Column:
    if field is None or field.kind != "real":
        return Column(
            header, list(map(_plain, cells)), 0 if field and field.kind == "integer" else None
        )
    decimals = field.decimals
    values = map(_plain, cells)
    return Column(header, [None if x is None else round(x, decimals) for x in values], decimals)


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or (isinstance(value, int) and abs(value) < _LARGEST_EXACT):
        return value
    return str(value)


_FORMULA_START = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
#: A signed number or id, such as -1042. It cannot call a function or do arithmetic.
_NUMBER_OR_ID = re.compile(r"[+-]|[+-]\.?\d[\w.#]*([eE][+-]\d+)?(\|-?\d+)*", re.ASCII)


def as_plain_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would evaluate.

    >>> [as_plain_text(text) for text in ("=1+1", "-1042", "110+04512", "-2+3")]
    ["'=1+1", '-1042', '110+04512', "'-2+3"]
    """
    return f"'{text}" if _FORMULA_START.match(text) and not _NUMBER_OR_ID.fullmatch(text) else text
