"""A delimited text file as a table: one layout, read by either of two scanners."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from functools import cache
from types import ModuleType

from ..settings import Settings
from . import blocks, portable
from .archives import Member
from .layout import find_layout
from .report import Report
from .tables import Batch, Role

_HEAD_BYTES = 2**18


def fast_scanner() -> ModuleType | None:
    """Return the pyarrow scanner, unless it is missing or ``PTT_GIS_SCANNER=portable``."""
    return None if os.environ.get("PTT_GIS_SCANNER") == "portable" else _import_arrow()


@cache
def _import_arrow() -> ModuleType | None:
    try:
        from . import arrow
    except ImportError:
        return None
    return arrow


class TextTable:
    """A CSV file in any common dialect, gzipped or not."""

    def __init__(self, member: Member, settings: Settings, report: Report) -> None:
        self.name, self.member = member.name, member
        self._encoding, self._report = settings.encoding, report
        head = next(blocks.read_blocks(member, self._encoding, _HEAD_BYTES), blocks.Block(b"", 1))
        self._layout = find_layout(head.data, self.name, settings.column_names())
        self.columns = self._layout.columns
        self.expects_decimal_comma = self._layout.separator == ";"
        if self._layout.header_lines > 1:
            report.assume(f"The header is on line {self._layout.header_lines}.")

    def batches(self, roles: Mapping[str, Role]) -> Iterator[Batch]:
        """Read the given columns."""
        fast = fast_scanner()
        lines_before = 0
        for block in blocks.read_blocks(self.member, self._encoding, blocks.BLOCK_BYTES):
            if block.guessed_encoding:
                self._report.assume(
                    f"Text that is not UTF-8 is {blocks.FALLBACK_ENCODING}; "
                    "if letters look wrong, give --encoding."
                )
            data = block.data
            if lines_before < self._layout.header_lines:
                lines = data.splitlines(keepends=True)[: self._layout.header_lines - lines_before]
                data, lines_before = data[sum(map(len, lines)) :], lines_before + len(lines)
            scanned = fast.scan_block(data, self._layout, roles) if fast and data else None
            if scanned:
                yield Batch(scanned[0], scanned[1], block.done)
            elif data:
                cells, size, malformed = portable.scan_block(data, self._layout, roles)
                yield Batch(cells, size, block.done, [lines_before + line for line in malformed])
            lines_before += data.count(b"\n")
