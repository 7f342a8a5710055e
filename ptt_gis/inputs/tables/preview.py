"""A sample of a table's rows, which shows what its columns hold before the table is read."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ...base.arrays import Floats, Ints
from ...errors import some_of
from ..cells.column_names import by_words
from ..cells.kinds import CellKind, Text
from ..cells.numbers import EMPTY_WORDS, parse_duration
from ..cells.timestamps import CLOCK_TIME, parse_stamps
from .table import Batch, Table

#: A sample has RUNS evenly spaced runs of RUN_ROWS consecutive rows each.
RUNS, RUN_ROWS = 16, 125
_NUMBER = re.compile(r"[\d.,]+")


def sample_rows(count: int) -> Ints:
    """Return the positions of the rows to sample from a table of ``count`` rows."""
    starts = np.linspace(0, max(count - RUN_ROWS, 0), RUNS).astype(np.int64)
    rows = np.unique(starts[:, None] + np.arange(RUN_ROWS))
    return rows[rows < count]


@dataclass(frozen=True)
class Preview:
    """A sample of a table as text, starting with its first rows. It can be read like a table."""

    name: str
    cells: dict[str, list[str]]
    expects_decimal_comma: bool
    whole: Table

    @classmethod
    def of(cls, table: Table) -> Preview:
        """Use the table's ``sample`` method if it has one, and else sample its first batch."""
        if isinstance(table, Preview):
            return table
        kinds: dict[str, CellKind] = dict.fromkeys(table.columns, "text")
        batches = (
            table.sample(kinds) if hasattr(table, "sample") else islice(table.batches(kinds), 1)
        )
        cells: dict[str, list[str]] = {name: [] for name in table.columns}
        for batch in batches:
            rows = sample_rows(batch.size)
            for name, column in cells.items():
                text = batch.text(name)
                column += (text.labels[code] for code in text.codes[rows].tolist())
        return cls(table.name, cells, table.expects_decimal_comma, table)

    @property
    def columns(self) -> list[str]:
        """The names of the columns."""
        return list(self.cells)

    def __len__(self) -> int:
        return len(next(iter(self.cells.values()), ()))

    def batches(self, kinds: Mapping[str, CellKind]) -> Iterator[Batch]:
        yield Batch({name: Text.of(self.cells[name]) for name in kinds}, len(self), 1)

    def values(self, column: str) -> list[str]:
        """Return a column's distinct values, without the empty ones."""
        distinct = dict.fromkeys(map(str.strip, self.cells[column]))
        return [value for value in distinct if value.lower() not in EMPTY_WORDS]

    def described(self, column: str) -> str:
        """Return a column's name with a few of its values."""
        return f"{column!r} ({some_of(self.examples(column))})"

    def examples(self, column: str) -> list[str]:
        """Return up to three values. Number plates and device ids are personal, and stay hidden."""
        if by_words("personal", [column]):
            return ["not shown"]
        return [value[:24] for value in self.values(column)[:3]]

    def numbers(self, column: str) -> Floats:
        """Return a column as numbers or durations, roughly: the decimal mark is guessed."""
        numbers = Text.of(self.cells[column]).convert(_rough_number, float)
        return np.where(np.isfinite(numbers), numbers, np.nan)

    def typical(self, column: str) -> float:
        """Return the median of a column's positive numbers, or NaN."""
        numbers = self.numbers(column)
        return float(np.median(numbers[numbers > 0])) if (numbers > 0).any() else np.nan

    def is_numeric(self, column: str) -> bool:
        """Tell whether most of a column's values are numbers or durations."""
        values = self.values(column)[:100]
        return 2 * sum(np.isfinite(_rough_number(value)) for value in values) > len(values)

    def time_kind(self, column: str, *, numbers: bool) -> str | None:
        """Return ``moment`` (date and time), ``date``, ``time`` (of day) or ``None`` for a column.

        Plain numbers, such as 20260302, count as moments or dates only if ``numbers`` is true.
        """
        values = self.values(column)[:100]
        times = sum(bool(CLOCK_TIME.match(value)) and len(value) < 16 for value in values)
        if 2 * times > len(values):
            return "time"
        values_to_try = [
            value
            for value in values
            if numbers or not _NUMBER.fullmatch(value) or value.count(".") == 2
        ]
        for order in "dmy", "mdy":
            stamps = parse_stamps(values_to_try, order)
            if 2 * np.isfinite(stamps.clock).sum() > len(values):
                return "moment" if (np.nan_to_num(stamps.clock) % 86400).any() else "date"
        return None


def _rough_number(text: str) -> float:
    number = parse_duration(text, 1)
    return number if np.isfinite(number) else parse_duration(text, 1, comma=True)
