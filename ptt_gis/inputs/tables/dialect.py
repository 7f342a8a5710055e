"""Work out a table's separator and header row from its first lines, also in a sheet."""

from __future__ import annotations

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from ...base.compat import zip_equal
from ...errors import InputError, counted
from ..cells.column_names import is_common_name, plain_name
from ..cells.header_units import split_unit
from ..cells.kinds import CellKind, Text
from ..cells.numbers import parse_number
from ..cells.timestamps import parse_stamps
from .table import Batch, distinct_names

SEPARATORS = ",;\t|"
MOST_COLUMNS = 100_000
_SAMPLE_ROWS = 100
_QUOTES, _NOT_A_SPACE = re.compile('"+'), re.compile("[^ ]")
#: Vissim's header starts with a mark such as $EVALUATION:, and comments above it repeat the names.
_VISSIM = re.compile(r"^\$[A-Z]+:")


@dataclass(frozen=True)
class Dialect:
    """How a text table is laid out."""

    separator: str
    columns: list[str]
    #: The number of lines up to the end of the header.
    header_lines: int
    #: Whether a space stands between a separator and a quote. Arrow cannot read such fields.
    spaced: bool


def split_lines(data: bytes) -> list[str]:
    """Split UTF-8 text into lines. NUL is replaced, because Python 3.9's ``csv`` refuses it."""
    return io.StringIO(data.decode().replace("\0", "\ufffd"), newline="").readlines()


def read_rows(
    lines: Sequence[str], separator: str, start: int = 0, *, strict: bool = False
) -> Iterator[tuple[list[str], int]]:
    """Yield the fields of each row from ``lines[start]`` on, and the number of its last line."""
    end = start
    while end < len(lines):
        start, rest = end, map(lines.__getitem__, range(end, len(lines)))
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=strict)
        try:
            for fields in reader:
                yield fields, (end := start + reader.line_num)
        except csv.Error:
            # A field may exceed csv.field_size_limit, which is global and so must not be raised.
            fields, end = split_row(lines, separator, end, strict=strict)
            yield fields, end


def split_row(
    lines: Sequence[str], separator: str, start: int, *, strict: bool = False
) -> tuple[list[str], int]:
    """Split one row as ``csv.reader`` does in ``read_rows``, with no limit on a field's length."""
    line, end, position = lines[start], start + 1, 0
    if not line.strip("\r\n"):
        return [], end
    end_of_field = re.compile(f"[{re.escape(separator)}\r\n]")
    fields: list[str] = []
    while True:
        position = _find(_NOT_A_SPACE, line, position)
        quoted = []
        if line.startswith('"', position):
            position += 1
            while (closing := _closing_quote(line, position)) is None and end < len(lines):
                quoted.append(line[position:])
                line, end, position = lines[end], end + 1, 0
            quoted.append(line[position:closing])
            position = len(line) if closing is None else closing + 1
            if strict and (closing is None or _find(end_of_field, line, position) > position):
                raise csv.Error("A quoted field does not end with a quote.")
        stop = _find(end_of_field, line, position)
        fields.append("".join(quoted).replace('""', '"') + line[position:stop])
        if not line.startswith(separator, stop):
            return fields, end
        position = stop + 1


def _find(pattern: re.Pattern[str], line: str, start: int) -> int:
    return match.start() if (match := pattern.search(line, start)) else len(line)


def _closing_quote(line: str, start: int) -> int | None:
    return next((run.end() - 1 for run in _QUOTES.finditer(line, start) if len(run[0]) % 2), None)


def find_dialect(start: bytes, name: str, expected: Iterable[str] = ()) -> Dialect:
    """Find the dialect. ``expected`` are column names that the user gave.

    >>> find_dialect(b"Survey of March\\n\\nlink;tt\\n7;12,5\\n", "a.csv")
    Dialect(separator=';', columns=['link', 'tt'], header_lines=3, spaced=False)
    """
    if not start.strip():
        raise InputError(f"{name} is empty; it needs a header and rows of observations.")
    head = start[:4096]
    if sum(byte < 9 or 13 < byte < 26 for byte in head) > len(head) / 100:
        raise InputError(f"{name} is a binary file that is not supported; save it as CSV.")
    lines = split_lines(start)
    names = {plain_name(name) for name in expected}
    guesses = []
    for separator in SEPARATORS:
        rows = list(islice(read_rows(lines, separator), _SAMPLE_ROWS))
        position, score = find_header([fields for fields, _ in rows], names)
        header, last_line = rows[position]
        if lacks_header([fields for fields, _ in rows[position:]], names):
            header, last_line = numbered(len(header)), last_line - 1
        header = [_VISSIM.sub("", cell) for cell in header[:1]] + header[1:]
        for below, line in rows[position + 1 : position + 2]:
            if named := with_units(header, below):
                header, last_line = named, line
        guesses.append((score, separator, header, last_line, rows[position + 1 :]))
    _, separator, header, header_lines, body = max(guesses, key=lambda guess: guess[0])
    check_header(header, name)
    _check_widths(header, [fields for fields, _ in body], name)
    spaced = f'{separator} "'.encode() in start
    return Dialect(separator, distinct_names(header), header_lines, spaced)


def find_header(rows: Sequence[Sequence[str]], expected: set[str]) -> tuple[int, tuple[float, ...]]:
    """Return the header's position among the first rows, and a score to compare separators by."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    widths = Counter(len(row) for row, count in zip_equal(rows, filled) if count)
    if not widths:
        return 0, (0,)
    width, rows_of_width = max(widths.items(), key=lambda item: (item[1], item[0]))
    usual = sorted(count for count in filled if count)[sum(widths.values()) // 2]

    def score(position: int) -> tuple[float, ...]:
        cells = [cell for cell in rows[position][:50] if len(cell) < 80]
        known = sum(plain_name(c) in expected or is_common_name(c) for c in cells if c.strip())
        full = filled[position] >= max(usual - 1, min(usual, 2))
        fits = abs(len(rows[position]) - width) <= 1 and full
        # One known name is not enough: it may be a word of a title, or an id such as "link".
        is_vissim = len(cells) > 1 and bool(_VISSIM.match(cells[0]))
        return is_vissim, known if known > 1 else 0, fits, -position

    position = max(range(len(rows)), key=score)
    # A row of numbers below a row of names is data, even if only the numbers have the usual width.
    above = rows[position - 1] if position else []
    below_names = 2 * filled[position - 1] > width and len(above) > 2 and len(above) != width
    if below_names and _are_numbers_or_dates(rows[position]) and not score(position)[1]:
        position -= 1
    return position, (score(position)[1], width > 1, rows_of_width / sum(widths.values()), width)


def lacks_header(rows: Sequence[Sequence[str]], expected: set[str]) -> bool:
    """Tell whether the first row holds data instead of column names.

    It does if it has a date above another date, or a number in a column that the user numbered.
    """
    first, second = rows[0], rows[min(1, len(rows) - 1)]
    if any(is_common_name(cell) for cell in first[:50]):
        return False
    if expected and all(name.isdecimal() and int(name) <= len(first) for name in expected):
        return any(_are_numbers_or_dates([first[int(name) - 1]]) for name in expected)
    pairs = zip(first[:50], second)
    return len(rows) > 1 and any(_is_date(a) and _is_date(b) for a, b in pairs)


def numbered(width: int) -> list[str]:
    """Return the names of columns that have no header."""
    return distinct_names([""] * width)


def _is_date(cell: str) -> bool:
    if math.isfinite(parse_number(cell, "," in cell)):
        return False
    return any(math.isfinite(parse_stamps([cell], order).clock[0]) for order in ("dmy", "mdy"))


def _are_numbers_or_dates(cells: Sequence[str]) -> bool:
    figures = sum(
        math.isfinite(parse_number(cell, "," in cell)) or _is_date(cell) for cell in cells[:50]
    )
    return 2 * figures > len(cells[:50])


def _check_widths(header: Sequence[str], rows: Sequence[Sequence[str]], name: str) -> None:
    """Refuse a table in which no row fits the header, because its columns cannot be trusted."""
    rows = [row for row in rows if any(cell.strip() for cell in row)]
    named = len(header) if header[-1].strip() else len(header) - 1
    fits = (len(row) >= named and not "".join(row[len(header) :]).strip() for row in rows)
    if len(rows) > 1 and not any(fits):
        [(width, _)] = Counter(map(len, rows)).most_common(1)
        hint = ", and quote numbers that have a decimal comma" if width > len(header) else ""
        raise InputError(
            f"The header of {name} has {counted(len(header), 'field')}, and its rows have "
            f"{counted(width, 'field')}; give each column one name{hint}."
        )


def with_units(header: Sequence[str], below: Sequence[str]) -> list[str] | None:
    """Return the header with the units from the row below it; ``None`` if that row has data."""
    cells = [cell.strip(" ()[]") for cell in below]
    is_unit = [
        bool(cell) and split_unit(f"x {cell}")[1] is not None and len(cell) < 12 for cell in cells
    ]
    if len(cells) != len(header) or not any(is_unit) or any(map(str.isdigit, "".join(cells))):
        return None
    return [f"{a} ({b})" if unit else a for a, b, unit in zip_equal(header, cells, is_unit)]


def check_header(header: Sequence[str], name: str) -> None:
    """Refuse a header that is empty or has too many columns."""
    if len(header) > MOST_COLUMNS:
        raise InputError(
            f"{name} has {len(header):,} columns, and the limit is {MOST_COLUMNS:,}; "
            "save it with one row per observation."
        )
    if not any(cell.strip() for cell in header):
        raise InputError(f"{name} has no header; add a first row that names the columns.")


_BATCH_ROWS = 2**17


class SheetTable:
    """One sheet, with its cells as text."""

    expects_decimal_comma = False

    def __init__(self, name: str, rows: list[list[str]], expected: set[str]) -> None:
        position, _ = find_header(rows[:100], expected)
        if lacks_header(rows[position:], expected):
            rows, position = [numbered(len(rows[position])), *rows[position:]], 0
        check_header(rows[position], name)
        self._rows = [row for row in rows[position + 1 :] if any(row)]
        named = with_units(rows[position], self._rows[0]) if self._rows else None
        self.name, self.columns = name, distinct_names(named or rows[position])
        if named:
            del self._rows[0]

    def batches(self, kinds: Mapping[str, CellKind]) -> Iterator[Batch]:
        for start in range(0, len(self._rows), _BATCH_ROWS):
            rows = self._rows[start : start + _BATCH_ROWS]
            positions = {name: self.columns.index(name) for name in kinds}
            cells = {name: Text.of([row[i] for row in rows]) for name, i in positions.items()}
            yield Batch(cells, len(rows), (start + len(rows)) / len(self._rows))
