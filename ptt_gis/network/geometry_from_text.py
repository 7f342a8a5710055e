"""Lines from the columns of a plain table: WKT, encoded polylines, point lists or end points."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.compat import zip_equal
from ..base.report import Report
from ..errors import some_of
from ..inputs.cells.column_names import plain_name
from ..inputs.cells.ids import cell_text
from ..inputs.cells.numbers import parse_number

Parts = list[Floats]

_END_COLUMNS = [
    [pattern.format(end=end, axis=axis) for end in ends for axis in axes]
    for ends in (("start", "end"), ("from", "to"), ("begin", "end"), ("1", "2"))
    for axes in (("longitude", "latitude"), ("lon", "lat"), ("long", "lat"), ("lng", "lat"), "xy")
    for pattern in ("{end}{axis}", "{axis}{end}")
]
#: A step of more degrees than this, and over 30 times the median step, means a damaged number.
_LONGEST_STEP = 0.1
#: The lengths, in characters, at which databases and shapefiles often cut text.
_FIELD_LIMITS = (254, 255, 256)


def parse_wkt(text: str) -> Parts:
    """Read a LINESTRING or MULTILINESTRING, in two dimensions.

    >>> parse_wkt("LINESTRING Z (1 2 0, 3 4 0)")[0].tolist()
    [[1.0, 2.0], [3.0, 4.0]]
    """
    kind = re.fullmatch(r"\s*(SRID=\d+;)?(MULTI)?LINESTRING[ ZM]*\((.*)\)\s*", text, re.I | re.S)
    if not kind or text.count("(") != text.count(")"):
        raise ValueError("no line")
    bodies = re.findall(r"\(([^()]*)\)", kind[3]) if kind[2] else [kind[3]]
    return [_line([point.split()[:2] for point in body.split(",")]) for body in bodies]


def parse_polyline(text: str) -> Parts:
    """Read Google's encoded polyline, at five decimals.

    >>> parse_polyline("_p~iF~ps|U_ulLnnqC")[0].tolist()
    [[-120.2, 38.5], [-120.95, 40.7]]
    """
    if not re.fullmatch(r"([_-~]{0,6}[?-^])+", text := text.strip()):
        raise ValueError("cut short")
    steps = []
    for group in re.findall(r"[_-~]*[?-^]", text):
        number = sum(((ord(letter) - 63) & 31) << (5 * i) for i, letter in enumerate(group))
        steps.append(~(number >> 1) if number & 1 else number >> 1)
    return _checked(_line(np.cumsum(np.reshape(steps, (-1, 2)), axis=0)[:, ::-1] / 1e5))


def parse_points(text: str) -> Parts:
    """Read ``lat,lon lat,lon ...``."""
    return _checked(_line([point.split(",")[::-1] for point in text.split()]))


def _line(points: Any) -> Floats:
    line = np.array(points, dtype=float)
    if line.ndim != 2 or line.shape[1] != 2 or len(line) < 2 or not np.isfinite(line).all():
        raise ValueError("no line")
    return line


def _checked(line: Floats) -> Parts:
    """Refuse a line that is not in degrees, or has a large jump because its text was cut."""
    if not (np.abs(line) <= (180, 90)).all():
        raise ValueError("not on Earth")
    steps = np.hypot(*np.diff(line, axis=0).T)
    if len(steps) > 2 and steps.max() > max(_LONGEST_STEP, 30 * float(np.median(steps))):
        raise ValueError("garbled")
    return [line]


_PARSERS: dict[str, Callable[[str], Parts]] = {
    **dict.fromkeys(
        ("wkt", "geometry", "geom", "thegeom", "shape", "wktgeom", "geometrywkt"), parse_wkt
    ),
    **dict.fromkeys(("linkpoints", "points"), parse_points),
    **dict.fromkeys(("polyline", "encodedpolyline"), parse_polyline),
}


@dataclass(frozen=True)
class ParsedLines:
    """The parts of each row's line, in the table's own coordinates, and where they came from."""

    lines: list[Parts]
    columns: list[str]
    #: The text columns that held whole lines. They are not kept as attributes.
    spent: list[str]
    #: How many texts have exactly a length in ``_FIELD_LIMITS``.
    cut_short: int

    def explain(self, report: Report) -> None:
        """Report which columns the lines came from, and warn if their text seems cut."""
        report.assume(f"Lines come from {some_of(self.columns)}.")
        if self.cut_short > max(1, len(self.lines) / 20):
            report.warn(
                f"The text of {self.cut_short:,} lines seems cut at 255 characters, so they and "
                "their lengths may be too short; give <<length_column>> or a better <<network>>."
            )


def geometry_columns(columns: Sequence[str]) -> tuple[list[str], list[str]]:
    """Return the columns that may hold whole lines, best first, and the four end-point columns."""
    whole = [column for name in _PARSERS for column in columns if plain_name(column) == name]
    by_name = {plain_name(column): column for column in columns}
    ends = next(
        ([by_name[n] for n in names] for names in _END_COLUMNS if set(names) <= set(by_name)), []
    )
    return whole, ends


def read_shapes(columns: Sequence[str], values: Callable[[str], list[Any]]) -> ParsedLines | None:
    """Take each row's line from the first column with a valid line; ``None`` if no row has one."""
    whole, ends = geometry_columns(columns)
    readings = [
        [_parse_or_empty(_PARSERS[plain_name(c)], value) for value in values(c)] for c in whole
    ]
    if ends:
        readings.append([_straight_line(row) for row in zip_equal(*map(values, ends))])
    lines: list[Parts] = [next(filter(None, choices), []) for choices in zip_equal(*readings)]
    at_limit = ([len(cell_text(value)) in _FIELD_LIMITS for value in values(c)] for c in whole)
    cut_short = max(map(sum, at_limit), default=0)
    return ParsedLines(lines, whole + ends, whole, cut_short) if any(lines) else None


def _parse_or_empty(parse: Callable[[str], Parts], value: Any) -> Parts:
    try:
        return parse(cell_text(value))
    except ValueError:
        return []


def _straight_line(row: Sequence[Any]) -> Parts:
    texts = [cell_text(value) for value in row]
    numbers = [parse_number(text, "," in text) for text in texts]
    known = all(map(math.isfinite, numbers)) and any(numbers[:2]) and any(numbers[2:])
    return [np.reshape(numbers, (2, 2))] if known else []
