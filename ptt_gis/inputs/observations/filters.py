"""The filters of the ``where`` option. They are parsed here, and never run as code."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Bools, Floats
from ...errors import OptionError
from ..cells.ids import id_text
from ..cells.kinds import CellKind, Cells, Text
from ..cells.numbers import parse_number
from ..cells.timestamps import DAY, parse_stamps
from .number_column import NumberColumn

_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_QUOTED = r"""'[^']*'|"[^"]*"|`[^`]*`"""
_COMPARISON = re.compile(
    rf"\s*({_QUOTED}|[^<>=!]+?)\s*(<=|>=|==|!=|<>|<|>|=|(?<=\s)(?:not\s+)?in(?=\s*[(\[]))(.+)",
    re.IGNORECASE | re.DOTALL,
)
_LIST_ITEM = re.compile(rf"\s*({_QUOTED}|[^,]+)\s*(?:,|$)")
_AND = re.compile(rf"{_QUOTED}|(\s+and\s+)", re.IGNORECASE)
_NOT_ONE_VALUE = re.compile(r"""[<>=!&|;()'"`]|\s(and|or)\s""", re.IGNORECASE)
#: Numbers that compare as numbers. Leading zeros and very many digits mark an id.
_QUANTITY = re.compile(r"[+-]?(?!0\d|\d{16})(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d")


@dataclass(frozen=True)
class Filter:
    """One comparison. ``sign`` is <, <=, >, >=, ``in`` (also for ==) or ``not in`` (for !=)."""

    text: str
    column: str
    sign: str
    values: tuple[str, ...]
    numeric: bool

    @property
    def drop_reason(self) -> str:
        """The reason under which the report counts the rows that fail this filter."""
        return f"left out by your filter ({self.text})"

    @property
    def kind(self) -> CellKind:
        """How the column must be read."""
        return "number" if self.numeric else "text"

    def passes(self, cells: Cells, column: NumberColumn) -> Bools:
        """Tell which cells pass. An empty cell passes only ``!=`` and ``not in``."""
        if self.sign in _ORDERINGS:
            left, right = self._comparable(cells, column)
            ordered: Bools = _ORDERINGS[self.sign](left, right) & np.isfinite(left)
            return ordered
        if self.numeric or not isinstance(cells, Text):
            found = np.isin(_numbers(cells, column), [float(value) for value in self.values])
        else:
            wanted = {_comparable_text(value) for value in self.values}
            found = cells.convert(lambda label: _comparable_text(label) in wanted, bool)
        return found if self.sign == "in" else ~found

    def _comparable(self, cells: Cells, column: NumberColumn) -> tuple[Floats, float]:
        if self.numeric or not isinstance(cells, Text):
            return _numbers(cells, column), parse_number(self.values[0])
        limit = parse_stamps(self.values, "ymd")
        clock = parse_stamps(cells.labels, "ymd").clock
        if not limit.has_time_of_day:
            clock = np.floor(clock / DAY) * DAY
        return clock[cells.codes], float(limit.clock[0])


def _numbers(cells: Cells, column: NumberColumn) -> Floats:
    if isinstance(cells, Text):
        flags = {"true": "1", "false": "0"}
        cells = Text(
            cells.codes, [flags.get(label.strip().lower(), label) for label in cells.labels]
        )
    return column.numbers(cells)


def parse_filters(texts: Sequence[str]) -> list[Filter]:
    """Read filters, each of which may join comparisons with ``AND``.

    >>> [each.column for each in parse_filters(['("n" > 0) AND road = "up and down"'])]
    ['n', 'road']
    """
    filters: list[Filter] = []
    for text in texts:
        cuts = [match.span() for match in _AND.finditer(text) if match[1]]
        starts, ends = [0, *(end for _, end in cuts)], [*(start for start, _ in cuts), len(text)]
        parts = [re.sub(r"^\s*\((.*)\)\s*$", r"\1", text[a:b]) for a, b in zip(starts, ends)]
        # "and" may also be part of a column's name. The text is then one comparison.
        filters += map(parse_filter, parts if all(map(_COMPARISON.fullmatch, parts)) else [text])
    return filters


def parse_filter(text: str) -> Filter:
    """Read ``column sign value``.

    >>> parse_filter("road class in (primary, 'trunk')").values
    ('primary', 'trunk')
    """
    match = _COMPARISON.fullmatch(text)
    if not match:
        raise _unreadable(text, "it is not a comparison")
    sign, right = " ".join(match[2].lower().split()), match[3].strip()
    literals = [right]
    if sign.endswith("in"):
        if right[-1] not in ")]":
            raise _unreadable(text, "its list is not closed")
        literals = [item.strip() for item in _LIST_ITEM.findall(right[1:-1])]
    elif sign not in _ORDERINGS:
        sign = "in" if sign in ("=", "==") else "not in"
    if not literals or not all(_is_one_value(literal) for literal in literals):
        raise _unreadable(text, "comparisons can be joined only by AND; for OR use in (a, b)")
    values = tuple(map(_unquoted, literals))
    numeric = all(_QUANTITY.fullmatch(literal) for literal in literals)
    if sign in _ORDERINGS:
        numeric = math.isfinite(parse_number(values[0])) and "," not in values[0]
        is_day = _ISO_DAY.match(values[0]) and not np.isnan(parse_stamps(values, "ymd").clock[0])
        if not numeric and not is_day:
            raise _unreadable(text, f"{sign} needs a number like 1.5 or a date like 2026-03-01")
    return Filter(text, _unquoted(match[1]), sign, values, numeric)


def _is_one_value(literal: str) -> bool:
    return bool(re.fullmatch(_QUOTED, literal) or (literal and not _NOT_ONE_VALUE.search(literal)))


def _unquoted(text: str) -> str:
    return text[1:-1] if re.fullmatch(_QUOTED, text) else text


def _comparable_text(text: str) -> str:
    text = id_text(text)
    return text.lower() if text.lower() in ("true", "false") else text


def _unreadable(text: str, cause: str) -> OptionError:
    return OptionError(
        f"Cannot read the filter {text!r}: {cause}. Write it as <<where=vehicleCount > 0>>, "
        "with one of < <= > >= == != in."
    )
