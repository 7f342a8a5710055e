"""Read a CSV file with pyarrow, or with the portable scanner, which also finds malformed lines."""

from __future__ import annotations

import csv
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from itertools import islice
from operator import itemgetter
from types import ModuleType

import numpy as np

from ...base.report import Report
from ...base.threads import ordered_map
from ...settings import Settings
from ..cells.kinds import CellKind, Cells, Text
from . import blocks
from .archives import Member
from .dialect import Dialect, find_dialect, read_rows, split_lines
from .preview import RUN_ROWS, RUNS, sample_rows
from .table import Batch, Part

_HEAD_BYTES, _SAMPLED_BYTES = 2**18, 2**23


def fast_scanner() -> ModuleType | None:
    """Return the pyarrow scanner, unless it is missing or ``PTT_GIS_SCANNER=portable``."""
    return None if os.environ.get("PTT_GIS_SCANNER") == "portable" else _import_arrow()


@cache
def _import_arrow() -> ModuleType | None:
    try:
        from . import arrow_scanner
    except ImportError:
        return None
    return arrow_scanner


class TextTable:
    """A CSV file in any common dialect, gzipped or not."""

    def __init__(self, member: Member, settings: Settings, report: Report) -> None:
        self.name, self.member = member.name, member
        self._encoding, self._report = settings.encoding, report
        head = next(blocks.read_blocks(member, self._encoding, _HEAD_BYTES), blocks.Block(b"", 1))
        self._dialect = find_dialect(head.data, self.name, settings.column_names())
        self._header_bytes = _first_lines(head.data, self._dialect.header_lines)[0]
        self._threads = settings.thread_count
        # Parsing a block takes about ten times its size in memory.
        fitting = int(settings.memory_bytes / 40 / (self._threads + 1))
        self._block_bytes = min(blocks.BLOCK_BYTES, max(fitting, 2**18))
        self.columns = self._dialect.columns
        self.expects_decimal_comma = self._dialect.separator == ";"
        if not self._dialect.header_lines:
            report.assume("The table has no header, so its columns are numbered from 1.")
        elif self._dialect.header_lines > 1:
            report.assume(f"The header is on line {self._dialect.header_lines}.")

    def parts(self, size: float) -> list[Part]:
        """Return ranges of bytes; none if the file is small, compressed or needs decoding."""
        if self.member.size <= size or not blocks.can_be_cut(self.member, self._encoding):
            return []
        step = max(int(size), self._header_bytes + 1)
        return [(start, start + step) for start in range(0, self.member.size, step)]

    def batches(self, kinds: Mapping[str, CellKind], part: Part = None) -> Iterator[Batch]:
        """Read the given columns. Lines are counted from the start of the part."""
        fast = fast_scanner()
        lines_before = 0 if part and part[0] else self._dialect.header_lines

        def scan(block: blocks.Block) -> Batch:
            data = block.data
            lines = int(np.count_nonzero(np.frombuffer(data, np.uint8) == 10))
            odd_quotes = b'"' in data and data.count(b'"') % 2 == 1
            scanned = fast.scan_block(data, self._dialect, kinds, lines) if fast else None
            cells, size, malformed = scanned or portable_scan(data, self._dialect, kinds)
            return Batch(cells, size, block.done, malformed, lines, odd_quotes)

        for batch in ordered_map(
            scan, self._body(part, lines_before), self._threads if fast else 1
        ):
            malformed = [lines_before + line for line in batch.malformed]
            lines_before += batch.lines
            yield replace(batch, malformed=malformed, lines=lines_before)

    def sample(self, kinds: Mapping[str, CellKind]) -> Iterator[Batch]:
        """Yield rows from all through the file, or from its first 8 MB if it cannot be cut."""
        size, header = self.member.size, self._dialect.header_lines
        if size > _SAMPLED_BYTES and blocks.can_be_cut(self.member, self._encoding):
            width = max(_HEAD_BYTES, 2 * self._header_bytes)
            starts = [(size - width) * run // (RUNS - 1) for run in range(RUNS)]
            heads = (self._body((at, at + width), 0 if at else header) for at in starts)
            pieces = [b"".join(block.data for block in head).splitlines(True) for head in heads]
            runs = [lines[:RUN_ROWS] for lines in pieces[:-1]] + [pieces[-1][-RUN_ROWS:]]
        else:
            head = next(blocks.read_blocks(self.member, self._encoding, _SAMPLED_BYTES))
            lines = head.data[self._header_bytes :].splitlines(True)
            runs = [[lines[row] for row in sample_rows(len(lines))]]
        data = b"".join(line for run in runs for line in run)
        cells, count, _ = portable_scan(data, self._dialect, kinds)
        yield Batch(cells, count, 1)

    def _body(self, part: Part, header_lines: int) -> Iterator[blocks.Block]:
        """Yield the blocks below the header."""
        for block in blocks.read_blocks(self.member, self._encoding, self._block_bytes, part):
            if block.guessed_encoding:
                self._report.assume(
                    f"Text that is not UTF-8 is read as {blocks.FALLBACK_ENCODING}; "
                    "if letters look wrong, give <<encoding>>."
                )
            if header_lines:
                length, found = _first_lines(block.data, header_lines)
                block, header_lines = replace(block, data=block.data[length:]), header_lines - found
            if block.data:
                yield block


def _first_lines(data: bytes, count: int) -> tuple[int, int]:
    """Return the bytes in the first ``count`` lines, and how many of these lines are complete."""
    ends = [line.end() for line in islice(re.finditer(rb"\r\n?|\n|\Z", data), count)]
    return max(ends, default=0), sum(data[end - 1 : end] in (b"\r", b"\n") for end in set(ends))


def portable_scan(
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
