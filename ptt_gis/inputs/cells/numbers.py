"""Numbers and durations from text. NaN stands for an empty cell, infinity for an unreadable one."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

from ...errors import InputError
from ...settings import SECONDS_PER, UNIT_NAMES

UNREADABLE = math.inf
EMPTY_WORDS = frozenset(
    ("", "-", "--", ".", "?", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "<na>", r"\n")
)

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([, '’\u00a0\u202f\u2009]\d{3})+(\.\d*)?", re.ASCII)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_SWAP_MARKS = str.maketrans(".,", ",.")
_AS_ASCII = str.maketrans("−０１２３４５６７８９．", "-0123456789.")
_IN_WORDS = re.compile(
    r"(?:PT)?(?:(\d+) ?h(?:(?:ou)?rs?)?)? ?(?:(\d+) ?m(?:in(?:ute)?s?)?)? ?"
    r"(?:(\d+(?:\.\d+)?) ?s(?:ec(?:ond)?s?)?)?",
    re.I | re.A,
)
_WITH_UNIT = re.compile(r"(.*\d)\s*([a-zA-Z]+)")
_CLOCK = re.compile(r"(?:(\d{1,6}):)?(\d{1,6}):([0-5]\d(?:[.,]\d+)?)", re.ASCII)


def parse_number(text: str, comma: bool = False) -> float:
    """Read a number whose decimal mark is a point, or a comma.

    >>> parse_number("1,234.5"), parse_number("1.234,5", comma=True), parse_number("12,5")
    (1234.5, 1234.5, inf)
    """
    text = text.strip().translate(_AS_ASCII)
    if text.lower() in EMPTY_WORDS:
        return math.nan
    if comma:
        text = text.translate(_SWAP_MARKS)
    if _PLAIN.fullmatch(text):
        return float(text)
    return float(re.sub(r"[^\d.+-]", "", text)) if _GROUPED.fullmatch(text) else UNREADABLE


def parse_duration(text: str, seconds_per_unit: float, comma: bool = False) -> float:
    """Read a travel time in seconds. Only a bare number is in the column's unit.

    A value such as 10:56 is minutes and seconds, or hours and minutes if the unit is hours.

    >>> [parse_duration(text, 60) for text in ("1.5", "656s", "10:56", "0:10:56")]
    [90.0, 656.0, 656.0, 656.0]
    """
    number = parse_number(text, comma)
    if number != UNREADABLE:
        return number * seconds_per_unit
    text = text.strip().removeprefix("0 days ")
    if (words := _IN_WORDS.fullmatch(text)) and (words[3] or words[1] or text.startswith("PT")):
        return 3600 * float(words[1] or 0) + 60 * float(words[2] or 0) + float(words[3] or 0)
    if seconds_per_unit == 3600 and text.count(":") == 1:
        text += ":00"
    if clock := _CLOCK.fullmatch(text):
        return int(clock[1] or 0) * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))
    if with_unit := _WITH_UNIT.fullmatch(text.strip()):
        unit = UNIT_NAMES.get(with_unit[2].lower(), "")
        if unit in SECONDS_PER:
            return parse_number(with_unit[1], comma) * SECONDS_PER[unit]
    return UNREADABLE


def uses_decimal_comma(
    batches: Iterable[Iterable[str]], expected: bool, where: str, column: str
) -> bool:
    """Decide a column's decimal mark from the first values that can be read in one way only."""
    ambiguous = ""
    for labels in batches:
        examples = {}
        for label in labels:
            text = label.strip().rstrip("abcdefghijklmnopqrstuvwxyz ")
            if _AMBIGUOUS.fullmatch(text):
                ambiguous = text if expected or "," in text else ambiguous
            elif "," in text or "." in text:
                point, comma = (math.isfinite(parse_number(text, mark)) for mark in (False, True))
                if point != comma:
                    examples[comma] = text
        if len(examples) == 2:
            raise InputError(mixed_marks(where, column, examples[False], examples[True]))
        if examples:
            return True in examples
    if ambiguous:
        raise InputError(
            f"{where}, column {column!r}: the mark in {ambiguous!r} could separate decimals or "
            "thousands; give <<decimal=point>> or <<decimal=comma>>."
        )
    return False


def mixed_marks(where: str, column: str, *examples: str) -> str:
    """Return the message for a column that has both decimal points and decimal commas."""
    return (
        f"{where}, column {column!r} mixes decimal points and decimal commas "
        f"({', '.join(map(repr, examples))}); use one kind only, "
        "or give <<decimal>> to read one kind and drop the rows with the other."
    )
