"""Find the id columns of the observations and of the network by comparing their values."""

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
from ..inputs.observations.questions import not_chosen, unclear
from ..inputs.tables.preview import Preview
from ..inputs.tables.table import Table
from ..settings import Settings
from .building import id_columns_by_name
from .raw_features import Features, optional_column

Columns = tuple[str, ...]
#: The ``surprise`` from which matching ids count as proof: a chance of one in a thousand.
_MIN_SURPRISE = 3


@dataclass(frozen=True)
class _IdMatch:
    """Id columns of the observations (``observed``) and of the network (``known``)."""

    observed: Columns
    known: Columns
    #: The share of the observations' ids that the network has.
    share: float
    #: Minus log10 of the probability that this many ids match by chance.
    surprise: float
    #: The number of distinct values in the network's columns. Road names have fewer than ids do.
    links: int

    @property
    def same_names(self) -> bool:
        ours = [plain_name(column[:10]) for column in self.observed]
        return ours == [plain_name(column[:10]) for column in self.known]

    @property
    def rank(self) -> tuple[bool, bool, int, bool]:
        proven = self.surprise >= _MIN_SURPRISE
        numbers_rows = plain_name(self.known[0]) in ROW_NUMBERS
        return proven, self.same_names, len(self.observed), not numbers_rows


def with_id_columns(
    preview: Preview,
    tables: Sequence[Table],
    features: Features,
    settings: Settings,
    report: Report,
) -> Settings:
    """Set both id column options from the values, if the column names give no matching ids."""
    ours = cache(lambda columns: _ids([preview.cells[column] for column in columns]))
    theirs = cache(lambda columns: _ids([features.values(column) for column in columns]))

    def measured(observed: Columns, known: Columns) -> _IdMatch:
        return _measure(observed, known, ours(observed), theirs(known))

    observed, known = _by_names(preview, tables, features, settings)
    named = measured(observed, known) if observed and known else None
    if named and (directed := _with_directions(named, preview, features)):
        both = measured(*directed)
        if both.share >= 0.5 and both.links > named.links:
            return _with_id_columns(both, [], settings, report)
    if (named and named.share >= 0.5) or (settings.link_column and settings.network_id_column):
        return settings
    sides = (
        [observed] if settings.link_column else _observed_columns(preview, tables, settings),
        [known] if settings.network_id_column else _network_columns(features, settings),
    )
    pairs = [measured(a, b) for a in sides[0] for b in sides[1] if a and len(a) == len(b)]
    pairs = [p for p in pairs if p.share >= 0.5 and 2 * p.links >= _expected_ids(p, features)]
    # Small whole numbers match any numbered list, so such a match needs other evidence.
    pairs = [
        p
        for p in pairs
        if p.surprise >= _MIN_SURPRISE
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
        pairs, key=lambda p: (p.rank, round(p.share, 1), p.links, p.surprise), reverse=True
    )
    rivals = [
        p
        for p in rest
        if p.rank == best.rank and p.share > best.share - 0.05 and best.surprise < _MIN_SURPRISE
    ]
    if rivals:
        raise _ambiguous(preview, [best, *rivals])
    others = [column for pair in rest for column in pair.observed] + list(observed)
    return _with_id_columns(best, others, settings, report)


def _by_names(
    preview: Preview, tables: Sequence[Table], features: Features, settings: Settings
) -> tuple[Columns, Columns]:
    """Return both sides' id columns by option or by name; empty for a side where that fails."""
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
    # The observations may have a direction column that is not part of the network's id.
    if len(observed) == len(known) + 1 and direction_columns(observed[-1:]):
        observed = observed[:-1]
    return tuple(observed), tuple(known)


def _with_directions(
    pair: _IdMatch, preview: Preview, features: Features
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
    return [ends, ends[:2], *singles] if len(ends) == 3 else [ends, *singles]


def _network_columns(features: Features, settings: Settings) -> list[Columns]:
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


def _measure(observed: Columns, known: Columns, ours: set[str], theirs: set[str]) -> _IdMatch:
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
    return _IdMatch(observed, known, share, surprise, len(theirs))


def _expected_ids(pair: _IdMatch, features: Features) -> int:
    """Return roughly how many distinct values an id column needs; a road class has far fewer."""
    # A column that looks like an id, and has the same name on both sides, needs no minimum.
    return 0 if pair.same_names and looks_like_id(pair.known[0]) else len(features.lines) // 2


def _with_id_columns(
    pair: _IdMatch, others: Sequence[str], settings: Settings, report: Report
) -> Settings:
    ours, theirs = (" and ".join(map(repr, side)) for side in (pair.observed, pair.known))
    passed = not_chosen([column for column in others if column not in pair.observed])
    report.assume(f"Link ids are in {ours}, and match the network's {theirs}{passed}")
    has_more_columns = len((settings.link_column or "").split(",")) > len(pair.observed)
    link = settings.link_column if has_more_columns else None
    return replace(
        settings,
        link_column=link or ",".join(pair.observed),
        network_id_column=",".join(pair.known),
    )


def _ambiguous(preview: Preview, pairs: Sequence[_IdMatch]) -> InputError:
    listed = "; ".join(f"{preview.described(p.observed[0])} with {p.known[0]!r}" for p in pairs[:4])
    error = unclear(
        f"Several columns of {preview.name} and the network could hold the link id: {listed}. "
        "Choose with <<link_column>> and <<network_id_column>>.",
        "link_column",
        ",".join(pairs[0].observed),
    )
    error.option += " " + unclear("", "network_id_column", ",".join(pairs[0].known)).option
    return error
