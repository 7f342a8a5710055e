"""Find the columns that hold the link id and the direction, without the help of a network."""

from __future__ import annotations

from collections.abc import Sequence

from ...base.compat import zip_equal
from ...base.report import Report
from ...settings import Settings
from ..cells.column_names import (
    by_words,
    candidates,
    direction_columns,
    end_pairs,
    is_common_name,
    lookup,
    plain_name,
)
from ..cells.column_rules import COMMON_NAMES, COORDINATE_WORDS, ID_WORDS
from ..cells.header_units import split_unit, words_of
from ..tables.preview import Preview
from ..tables.table import Table
from .questions import WIDE, not_chosen, one_of, which_column

#: A column that has no repeated value in this many rows is taken to be a row number.
_MOST_LINKS = 500_000
_MOST_DIRECTIONS = 12


def link_columns(preview: Preview, tables: Sequence[Table], report: Report) -> list[str]:
    """Return the columns of the link id. ``tables`` are all tables with the preview's header."""
    named = candidates("link_column", preview.columns)
    numbering = [column for column in named if is_row_number(preview, column, tables)]
    named = [column for column in named if column not in numbering]
    free = [column for column in preview.columns if column not in numbering]
    worded = [c for c in by_words("link_column", free) if not is_row_number(preview, c, tables)]
    ends = link_ends(preview)
    if named:
        chosen = [one_of(preview, named, "link_column")]
    elif ends and not (worded and _tells_apart(preview, worded[:1], ends)):
        chosen = ends
    elif worded:
        finer = [column for column in worded[1:] if not _tells_apart(preview, worded[:1], [column])]
        chosen = [one_of(preview, worded[:1] + finer, "link_column")]
    else:
        why = f"; {numbering[0]!r} differs on every row, so it is a row number" if numbering else ""
        advice = f", or give <<layout>> if it has none{why}"
        likely = likely_ids(preview, free)
        error = which_column(preview, "the link id", "link_column", likely, advice)
        if not likely and not numbering and sum(map(preview.is_numeric, free)) > 1:
            error.option = WIDE
        raise error
    others = [column for column in (*numbering, *worded, *ends) if column not in chosen]
    report.assume(f"Link ids are in {' and '.join(map(repr, chosen))}{not_chosen(others)}")
    return chosen


def link_ends(preview: Preview) -> list[str]:
    """Return the columns that name a link by its two ends, if there are any."""
    pairs = [
        pair
        for pair in end_pairs(preview.columns)
        if not by_words("timestamp_column", pair)
        and not split_unit(pair[0])[1]
        and not preview.time_kind(pair[0], numbers=False)
    ]
    points = [pair for pair in pairs if set(words_of(pair[0])) & set(COORDINATE_WORDS.split())]
    for pair in (pair for pair in pairs if pair not in points):
        key = lookup("key", preview.columns) if plain_name(pair[0]) == "u" else None
        return [*pair, key] if key else pair
    return [pair[side] for side in (0, 1) for pair in points[:2]] if len(points) > 1 else []


def likely_ids(preview: Preview, columns: Sequence[str]) -> list[str]:
    """Return the columns whose values repeat like ids. Columns with an id-like name come first."""
    repeating = [
        column
        for column in columns
        if 0 < 2 * len(preview.values(column)) <= len(preview) + 1
        and not (is_common_name(column) or by_words("travel_time_column", [column]))
        and not preview.time_kind(column, numbers=False)
    ]
    return sorted(repeating, key=lambda c: (not looks_like_id(c), preview.is_numeric(c)))


def looks_like_id(column: str) -> bool:
    """Tell whether a header has a word such as id or code."""
    named = candidates("link_column", [column]) or by_words("link_column", [column])
    return bool(named or set(words_of(column)) & set(ID_WORDS.split()))


def is_row_number(preview: Preview, column: str, tables: Sequence[Table]) -> bool:
    """Tell whether a column differs on every row: 10 rows or more, or 1,000 for a link_id."""
    plainly_a_link = plain_name(column) in COMMON_NAMES["link_column"][0].split()
    if len(preview.values(column)) < max(len(preview), 1000 if plainly_a_link else 10):
        return False
    seen: set[str] = set()
    for table in tables:
        whole = table.whole if isinstance(table, Preview) else table
        for batch in whole.batches({column: "text"}):
            before = len(seen)
            seen.update(batch.text(column).labels)
            if len(seen) < before + batch.size:
                return False
            if len(seen) > _MOST_LINKS:
                return True
    return True


def direction_column(
    preview: Preview, link: list[str], settings: Settings, report: Report
) -> str | None:
    """Return the column that holds the direction of travel, if there is one."""
    found = direction_columns(preview.columns)
    if not found or found[0] in link or len(link) > 1:
        return None
    if len(preview.values(found[0])) <= _MOST_DIRECTIONS:
        return found[0]
    if found[0] not in " ".join(settings.where):
        report.warn(
            f"Column {preview.described(found[0])} has too many values to be a direction of "
            "travel, so all directions are analysed together; choose one with <<where>>."
        )
    return None


def _tells_apart(preview: Preview, columns: Sequence[str], others: Sequence[str]) -> bool:
    """Tell whether rows that differ in ``others`` always differ in ``columns`` too."""
    own, both = (
        set(zip_equal(*(preview.cells[name] for name in names)))
        for names in (columns, [*columns, *others])
    )
    return len(own) == len(both)
