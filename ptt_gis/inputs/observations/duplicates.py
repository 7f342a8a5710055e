"""Rows that equal an earlier row in every column."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Array, Bools, Ints, offsets_of
from ...base.compat import pairwise
from ...base.progress import Progress
from ..cells.column_names import plain_name
from .column_parsers import ColumnParsers

_MIX = np.uint64(0x9E3779B97F4A7C15)


def repeated_rows(tables: Sequence[ColumnParsers], progress: Progress) -> list[Ints]:
    """Return for each table the numbers of the rows that equal an earlier row in every column.

    Rows are compared by a 64-bit hash. When the clocks go back, a row may rightly occur twice.
    """
    hashes, twice = [np.empty(0, np.uint64)], [np.empty(0, bool)]
    sizes = np.zeros(len(tables), dtype=np.int64)
    for index, parsers in enumerate(tables):
        columns = sorted(parsers.table.columns, key=plain_name)
        for batch in parsers.table.batches(dict.fromkeys(columns, "text")):
            mixed: Array = np.zeros(batch.size, dtype=np.uint64)
            for column in columns:
                cell = batch.text(column).convert(lambda label: hash(label.strip()), np.int64)
                mixed = (mixed ^ (mixed >> np.uint64(29))) * _MIX + cell.view(np.uint64)
            hashes.append(mixed)
            sizes[index] += batch.size
            clock = parsers.clock
            twice.append(clock.in_repeated_hour(batch) if clock else np.zeros(batch.size, bool))
            progress("Looking for duplicates", (index + batch.done) / len(tables))
    every, allowed = np.concatenate(hashes), np.concatenate(twice)
    order = np.argsort(every, kind="stable")
    every = every[order]
    second: Bools = np.concatenate(([False], every[1:] == every[:-1]))[: len(every)]
    third = second & np.roll(second, 1)
    rows = np.sort(order[np.where(allowed[order], third, second)])
    return [
        rows[(rows >= start) & (rows < end)] - start for start, end in pairwise(offsets_of(sizes))
    ]
