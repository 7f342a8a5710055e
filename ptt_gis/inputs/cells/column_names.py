"""Find columns: by the name that the user gave, or else by the names that people commonly use."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...errors import InputError, some_of, suggestion
from .column_rules import COMMON_NAMES, END_WORDS, WORD_RULES
from .header_units import split_unit, words_of

_ALL_COMMON = {name for groups in COMMON_NAMES.values() for g in groups for name in g.split()}


def plain_name(column: str) -> str:
    """Return a name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", column.casefold())


def is_common_name(column: str) -> bool:
    """Tell whether a cell reads like the name of a column that has a role."""
    return split_unit(column)[0] in _ALL_COMMON


def lookup(name: str, columns: Sequence[str]) -> str | None:
    """Return the only column with this name, ignoring letter case, punctuation and any unit."""
    if name in columns:
        return name
    alike = [column for column in columns if plain_name(column) == plain_name(name)]
    alike = alike or [
        c for c in columns if split_unit(c)[1] and split_unit(c)[0] == plain_name(name) != ""
    ]
    return alike[0] if len(alike) == 1 else None


def named_column(name: str, option: str, columns: Sequence[str], where: str) -> str:
    """Return the column that an option gives by name, or by number (the first column is 1)."""
    found = lookup(name, columns)
    if found is None and name.isdecimal() and 0 < int(name) <= len(columns):
        found = columns[int(name) - 1]
    if found is None:
        raise InputError(
            f"{where} has no column {name!r}, which <<{option}>> names. "
            f"Its columns are {some_of(columns, 20)}.{suggestion(name, columns)}"
        )
    return found


def named_columns(names: str, option: str, columns: Sequence[str], where: str) -> list[str]:
    """Return the columns that an option names, as ``a`` or ``a,b``."""
    parts = [names] if names in columns else names.split(",")
    return [named_column(part.strip(), option, columns, where) for part in parts]


def candidates(role: str, columns: Sequence[str]) -> list[str]:
    """Return the columns whose names best suggest a role."""
    bare = {column: _bare(re.sub(r" \(\d+\)$", "", column)) for column in columns}
    for group in COMMON_NAMES[role]:
        found = [column for column in columns if bare[column] in group.split()]
        if found:
            return found
    return []


def by_words(role: str, columns: Sequence[str]) -> list[str]:
    """Return the columns whose words best suggest a role.

    >>> by_words("travel_time_column", ["run_time_in_min", "min_run_time", "static_duration"])
    ['run_time_in_min']
    """
    # "min" at the end of a header means minutes. Anywhere else it means minimum.
    words = {c: set(words_of(c)[: -1 if split_unit(c)[1] == "min" else None]) for c in columns}
    for needs, excludes in WORD_RULES[role]:
        found = [
            column
            for column, own in words.items()
            if all(own.intersection(need.split()) for need in needs)
            and own.isdisjoint(excludes.split())
        ]
        if found:
            return found
    return []


def direction_columns(columns: Sequence[str]) -> list[str]:
    """Return the columns of observations whose names suggest a direction of travel."""
    return candidates("direction", columns) or by_words("direction", columns)


def road_name_column(columns: Sequence[str]) -> str | None:
    """Return the column of road names: one with a common name, or ``x_name`` beside ``x_id``.

    >>> road_name_column(["cha_id", "county_name", "cha_lib"])
    'cha_lib'
    """
    split = {column: words_of(column) for column in columns}
    with_id = [words[:-1] for words in split.values() if words[-1:] == ["id"]]
    labels = [
        c for c, w in split.items() if w[:-1] in with_id[:1] and w[-1:] in (["name"], ["lib"])
    ]
    return next(iter(candidates("name_column", columns) or labels), None)


def end_pairs(columns: Sequence[str]) -> list[list[str]]:
    """Return the pairs of columns that name a start and an end, such as origin and destination.

    >>> end_pairs(["to_gate", "from_gate", "time"])
    [['from_gate', 'to_gate']]
    """
    by_rest: dict[tuple[object, ...], list[str]] = {}
    for column in columns:
        words = words_of(column)
        for kind, ends in enumerate(END_WORDS):
            for side, spellings in enumerate(ends):
                if len(rest := [w for w in words if w not in spellings.split()]) < len(words):
                    by_rest.setdefault((kind, *rest), ["", ""])[side] = column
    return [pair for pair in by_rest.values() if all(pair)]


def _bare(column: str) -> str:
    return split_unit(column)[0] or plain_name(column)


def recognised_column(
    role: str, columns: Sequence[str], where: str, option: str | None = None
) -> str | None:
    """Return the one column whose name suggests a role. Two such columns are an error."""
    found = candidates(role, columns)
    if len(found) > 1:
        raise InputError(
            f"{where} has several columns that could be meant ({some_of(found)}); "
            f"choose one with <<{option or role}>>."
        )
    return found[0] if found else None
