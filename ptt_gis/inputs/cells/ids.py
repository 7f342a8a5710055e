"""Link ids as text, and their matching between observations and a network."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from numbers import Integral, Real

import numpy as np

from ...base.arrays import Ints
from ...errors import InputError

#: Joins the parts of an id that comes from several columns.
SEPARATOR = "|"
#: The suffix of a link's id, if the link runs against the direction in which its line is drawn.
BACK = "|back"
DIRECTION_MARK = "\0"
#: The words that a row of totals has in its id column.
TOTALS = re.compile(r"((grand |sub)?totals?|sum|summe|gesamt|average|mean):?", re.IGNORECASE)
_ROUNDED = re.compile(r"\d[.,]\d+[eE]\+(0[7-9]|[1-9]\d)")
_WHOLE_FLOAT = re.compile(r"(-?\d+)\.0+")
_PADDING = re.compile(r"(?<![^|])(-?)0+(?=\d+(?:\||$))")


def id_text(value: object) -> str:
    r"""Return the standard spelling of an id; empty if there is none.

    >>> [id_text(value) for value in (42, 42.0, "42.0", " 0042", "A\xa01", None)]
    ['42', '42', '42', '0042', 'A 1', '']
    """
    if isinstance(value, str):
        text = value.strip().replace("\u00a0", " ")
        whole = _WHOLE_FLOAT.fullmatch(text)
        if text.lower() == "null":
            return ""
        return whole[1] if whole else text
    return id_text(cell_text(value, is_id=True))


def cell_text(value: object, *, is_id: bool = False) -> str:
    """Write a cell of any type as text, without rounding."""
    if isinstance(value, (list, tuple, dict, np.ndarray)):
        plain = value.tolist() if isinstance(value, np.ndarray) else value
        return json.dumps(plain, default=str, ensure_ascii=False)
    if value is None or value != value:
        return ""
    if isinstance(value, bytes):
        return value.decode("utf-8", "backslashreplace")
    if isinstance(value, Real) and not isinstance(value, Integral):
        number = float(value)
        if is_id and abs(number) >= 2**53:
            raise InputError(lost_digits(repr(number)))
        return str(int(number)) if number.is_integer() and abs(number) < 2**53 else repr(number)
    return str(value)


def check_digits(link_id: str) -> None:
    """Refuse an id that a spreadsheet or a float has rounded, such as 4.61E+18."""
    if _ROUNDED.search(link_id):
        raise InputError(lost_digits(link_id))


def lost_digits(text: str) -> str:
    """Return the message for an id that lost digits when it was stored as a float."""
    return (
        f"The link id {text} is stored as a floating-point number that has lost its last digits; "
        "export the ids again as text or as 64-bit integers."
    )


def join_ids(first: str, second: str) -> str:
    """Join the parts of an id. If a part is missing, so is the id."""
    first, second = id_text(first), id_text(second)
    return f"{first}{SEPARATOR}{second}" if first and second else ""


def with_direction(link_id: str, direction: str) -> str:
    """Append a direction to an id. It stays there only if some link has two directions."""
    link_id, direction = id_text(link_id), id_text(direction)
    is_link = link_id and not TOTALS.fullmatch(link_id)
    return f"{link_id}{DIRECTION_MARK}{direction}" if is_link and direction else link_id


def unpadded(link_id: str) -> str:
    """Drop the leading zeros of an id that is a number.

    >>> unpadded("0042"), unpadded("000+10001"), unpadded("007|000")
    ('42', '000+10001', '7|0')
    """
    return _PADDING.sub(r"\1", link_id)


def natural_key(link_id: str) -> tuple[str, str]:
    """Sort ids with the numbers in them in numeric order."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(24), link_id), link_id


def match_ids(wanted: Sequence[str], known: Sequence[str]) -> Ints:
    """Return the position in ``known`` of each wanted id, or -1.

    An exact match comes first. Otherwise an id matches one that differs only in leading zeros,
    provided that neither list has a second id with that number.

    >>> match_ids(["7", "042", "42"], ["42", "0007"]).tolist()
    [1, -1, 0]
    """
    position = {link_id: index for index, link_id in enumerate(known)}
    matches = np.array([position.get(link_id, -1) for link_id in wanted], dtype=np.int64)
    if (matches < 0).any():
        known_by_number = _by_number(known)
        for number, members in _by_number(wanted).items():
            partners = known_by_number.get(number, [])
            if len(members) == len(partners) == 1:
                matches[members[0]] = partners[0]
    return matches


def _by_number(ids: Sequence[str]) -> dict[str, list[int]]:
    groups = defaultdict(list)
    for index, link_id in enumerate(ids):
        groups[unpadded(link_id)].append(index)
    return groups
