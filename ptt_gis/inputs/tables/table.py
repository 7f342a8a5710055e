"""The interface of every source of observations: named columns that are read in batches."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Optional, Protocol

from ..cells.kinds import CellKind, Cells, Text


@dataclass(frozen=True)
class Batch:
    """Consecutive rows of the requested columns."""

    cells: Mapping[str, Cells]
    size: int
    #: The share of the table that has been read so far.
    done: float
    #: Numbers of the lines that did not fit the header and are not among the rows.
    malformed: Sequence[int] = field(default_factory=list)
    #: For a text file: the number of the batch's last line, and whether it has an unpaired quote.
    lines: int = 0
    odd_quotes: bool = False

    def text(self, column: str) -> Text:
        """Return a column that was asked for as text."""
        cells = self.cells[column]
        if not isinstance(cells, Text):
            raise TypeError(f"Column {column!r} was not read as text.")
        return cells


class Table(Protocol):
    """A file, DataFrame or layer of observations. It can be read more than once."""

    @property
    def name(self) -> str:
        """The table's name in messages."""

    @property
    def columns(self) -> list[str]:
        """The distinct names of its columns."""

    @property
    def expects_decimal_comma(self) -> bool:
        """Whether the file has semicolons as separators, so that 1.234 often means 1234."""

    def batches(self, kinds: Mapping[str, CellKind]) -> Iterator[Batch]:
        """Read the given columns."""


#: A range of a table's bytes or row groups, which a cluster reads as one task; ``None`` is all.
Part = Optional[tuple[int, int]]


def parts_of(table: Table, size: float) -> list[Part]:
    """Cut a table into parts of about ``size`` bytes, if it is of a kind that can be cut."""
    parts: list[Part] = table.parts(size) if hasattr(table, "parts") else []
    return parts or [None]


def batches_of(table: Any, kinds: Mapping[str, CellKind], part: Part) -> Iterator[Batch]:
    """Read one part of a table."""
    batches: Iterator[Batch] = table.batches(kinds) if part is None else table.batches(kinds, part)
    return batches


def distinct_values(table: Table, column: str) -> Iterator[list[str]]:
    """Yield a column's distinct values, batch by batch, for checks that a sample cannot settle."""
    for batch in table.batches({column: "text"}):
        yield batch.text(column).labels


def distinct_names(names: Iterable[object]) -> list[str]:
    """Trim column names, name the blank ones and number the repeated ones.

    >>> distinct_names([" a ", "", "a"])
    ['a', 'column 2', 'a (2)']
    """
    distinct: dict[str, None] = {}
    for position, raw in enumerate(names, 1):
        base = name = " ".join(str(raw).replace("\ufeff", "").split()) or f"column {position}"
        count = 1
        while name in distinct:
            count += 1
            name = f"{base} ({count})"
        distinct[name] = None
    return list(distinct)
