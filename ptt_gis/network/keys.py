"""Which columns of the observations and of the network hold the same ids, by their values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, reduce

from ..base.compat import zip_equal
from ..base.report import Report
from ..errors import InputError
from ..inputs.cells.column_names import (
    by_words,
    candidates,
    direction_columns,
    end_pairs,
    is_common_name,
    lookup,
    named_columns,
    plain_name,
)
from ..inputs.cells.column_rules import ROW_NUMBERS
from ..inputs.cells.ids import BACK, cell_text, id_text, join_ids, unpadded
from ..inputs.observations.link_role import is_row_number, link_columns, link_ends, looks_like_id
from ..inputs.observations.questions import passed_over, unclear
from ..inputs.tables.preview import Preview
from ..inputs.tables.table import Table
from ..settings import Settings
from .building import id_columns_by_name
from .raw_features import Features, optional_column

Columns = tuple[str, ...]
#: Matches count as proof from this surprise, which is one chance in a thousand.
_PROOF = 3


@dataclass(frozen=True)
class _Pair:
    observed: Columns
    known: Columns
    #: The share of the observations' ids that the network has.
    share: float
    #: How unlikely so many matches are by chance, in powers of ten.
    surprise: float
    #: The number of distinct ids in the network. Names, which repeat, have fewer than true ids.
    links: int

    @property
    def same_names(self) -> bool:
        return [plain_name(c[:10]) for c in self.observed] == [
            plain_name(c[:10]) for c in self.known
        ]

    @property
    def standing(self) -> tuple[bool, bool, int, bool]:
        proven = self.surprise >= _PROOF
        return (
            proven,
            self.same_names,
            len(self.observed),
            plain_name(self.known[0]) not in ROW_NUMBERS,
        )


def with_key(
    preview: Preview,
    tables: Sequence[Table],
    features: Features,
    settings: Settings,
    report: Report,
) -> Settings:
    """Name the id columns of both sides, where their names do not lead to ids that match."""
    ours = cache(lambda columns: _ids([preview.cells[column] for column in columns]))
    theirs = cache(lambda columns: _ids([features.values(column) for column in columns]))

    def measured(observed: Columns, known: Columns) -> _Pair:
        return _measure(observed, known, ours(observed), theirs(known))

    observed, known = _by_names(preview, tables, features, settings)
    named = measured(observed, known) if observed and known else None
    if named and (directed := _with_directions(named, preview, features)):
        both = measured(*directed)
        if both.share >= 0.5 and both.links > named.links:
            return _chosen(both, [], settings, report)
    if (named and named.share >= 0.5) or (settings.link_column and settings.network_id_column):
        return settings
    sides = (
        [observed] if settings.link_column else _observed_columns(preview, tables, settings),
        [known] if settings.network_id_column else _known_columns(features, settings),
    )
    pairs = [measured(a, b) for a in sides[0] for b in sides[1] if a and len(a) == len(b)]
    pairs = [p for p in pairs if p.share >= 0.5 and 2 * p.links >= _links_in(p, features)]
    # Small whole numbers match any numbered list, so then the names must speak for them.
    pairs = [
        p
        for p in pairs
        if p.surprise >= _PROOF
        or p.same_names
        or (
            not (named and named.share)
            and (
                settings.link_column
                or len(p.observed) > 1
                or looks_like_id(p.observed[0])
                or 2 * len(ours(p.observed)) > p.links > 2
            )
        )
    ]
    if not pairs:
        return settings
    best, *rest = sorted(
        pairs, key=lambda p: (p.standing, round(p.share, 1), p.links, p.surprise), reverse=True
    )
    rivals = [
        p
        for p in rest
        if p.standing == best.standing and p.share > best.share - 0.05 and best.surprise < _PROOF
    ]
    if rivals:
        raise _ambiguous(preview, [best, *rivals])
    return _chosen(best, [c for p in rest for c in p.observed] + list(observed), settings, report)


def _by_names(
    preview: Preview, tables: Sequence[Table], features: Features, settings: Settings
) -> tuple[Columns, Columns]:
    """Return the columns that options and names point to; none where they do not."""
    observed: list[str] = []
    try:
        if settings.link_column:
            observed = named_columns(
                settings.link_column, "link_column", preview.columns, preview.name
            )
        else:
            observed = link_columns(preview, tables, Report())
    except InputError:
        observed = []
    try:
        known = id_columns_by_name(features, observed, settings)
    except InputError:
        known = []
    # A direction may follow an id that the network has without one.
    if len(observed) == len(known) + 1 and direction_columns(observed[-1:]):
        observed = observed[:-1]
    return tuple(observed), tuple(known)


def _with_directions(
    pair: _Pair, preview: Preview, features: Features
) -> tuple[Columns, Columns] | None:
    ours, theirs = (direction_columns(side.columns)[:1] for side in (preview, features))
    if ours and theirs and len(pair.observed) == len(pair.known) == 1:
        return (*pair.observed, *ours), (*pair.known, *theirs)
    return None


def _observed_columns(
    preview: Preview, tables: Sequence[Table], settings: Settings
) -> list[Columns]:
    ends = tuple(link_ends(preview))
    singles = [
        (column,)
        for column in preview.columns[:200]
        if _may_be_id(column, settings)
        and column not in ends
        and not preview.time_kind(column, numbers=False)
        and not is_row_number(preview, column, tables)
    ]
    return [ends, *[ends[:2]] * (len(ends) == 3), *singles]


def _known_columns(features: Features, settings: Settings) -> list[Columns]:
    nodes = [
        optional_column(features, f"{end}_node_column", settings) or "" for end in ("from", "to")
    ]
    pairs = dict.fromkeys(
        tuple(pair) for pair in (nodes, *end_pairs(features.columns)) if all(pair)
    )
    key = lookup("key", features.columns)
    ends = {column for pair in pairs for column in pair}
    singles = [(c,) for c in features.columns if _may_be_id(c, settings) and c not in ends]
    return [*pairs, *((*pair, key) for pair in pairs if key), *singles]


def _may_be_id(column: str, settings: Settings) -> bool:
    measures = ("travel_time_column", "speed_column", "length_column")
    if column in (getattr(settings, role) for role in (*measures, "timestamp_column")):
        return False
    named = candidates("link_column", [column]) or candidates("name_column", [column])
    return bool(named) or not (
        is_common_name(column) or any(by_words(role, [column]) for role in measures)
    )


def _ids(columns: Sequence[Sequence[object]]) -> set[str]:
    rows = set(zip_equal(*([id_text(cell_text(v)) for v in column] for column in columns)))
    return {unpadded(reduce(join_ids, row).removesuffix(BACK)) for row in rows} - {""}


def _measure(observed: Columns, known: Columns, ours: set[str], theirs: set[str]) -> _Pair:
    if plain_name(observed[0]) == "linkdir":
        theirs = theirs | {link_id + letter for link_id in theirs for letter in "FT"}
    found = ours & theirs
    if len(observed) > 1:  # One line may stand for both directions.
        found |= {i for i in ours if "|".join([*i.split("|")[1::-1], *i.split("|")[2:]]) in theirs}
    chance = 1e-3
    if found and all(link_id.isdecimal() and len(link_id) < 19 for link_id in found):
        top = max(map(int, found))
        near = sum(i.isdecimal() and len(i) < 19 and int(i) <= top for i in theirs)
        chance = min(near / max(top, 1), 1)
    share = len(found) / max(len(ours), 1)
    surprise = -len(found) * math.log10(min(chance / share, 1)) if found else 0
    return _Pair(observed, known, share, surprise, len(theirs))


def _links_in(pair: _Pair, features: Features) -> int:
    """An id names few features, unlike a class or a district; but a shared name settles it."""
    return 0 if pair.same_names and looks_like_id(pair.known[0]) else len(features.lines) // 2


def _chosen(pair: _Pair, others: Sequence[str], settings: Settings, report: Report) -> Settings:
    ours, theirs = (" and ".join(map(repr, side)) for side in (pair.observed, pair.known))
    passed = passed_over([column for column in others if column not in pair.observed])
    report.assume(
        f"Link ids are in {ours}, whose values are those of the network's {theirs}{passed}"
    )
    link = (
        settings.link_column
        if len(pair.observed) < len((settings.link_column or "").split(","))
        else None
    )
    return replace(
        settings,
        link_column=link or ",".join(pair.observed),
        network_id_column=",".join(pair.known),
    )


def _ambiguous(preview: Preview, pairs: Sequence[_Pair]) -> InputError:
    listed = "; ".join(f"{preview.described(p.observed[0])} with {p.known[0]!r}" for p in pairs[:4])
    error = unclear(
        f"Several columns of {preview.name} and the network could hold the link id: {listed}. "
        "Choose with <<link_column>> and <<network_id_column>>.",
        "link_column",
        ",".join(pairs[0].observed),
    )
    error.option += " " + unclear("", "network_id_column", ",".join(pairs[0].known)).option
    return error
