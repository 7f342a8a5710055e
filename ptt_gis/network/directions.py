"""Where one line stands for both directions, give each observed direction its own link."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.arrays import offsets_of, positions_in
from ..base.compat import zip_equal
from ..base.report import Report
from ..errors import counted, some_of
from ..inputs.cells.column_names import candidates, direction_columns, end_pairs
from ..inputs.cells.column_rules import AGAINST, ALONG, COMPASS
from ..inputs.cells.ids import BACK, DIRECTION_MARK, SEPARATOR, match_ids
from .adjacency import Adjacency, bearings
from .building import Network
from .links import Links
from .raw_features import Features, compass_bearing, one_ways

#: A compass direction matches a line whose bearing is within about 80 degrees of it.
_MIN_COSINE = 0.17
#: A new link: the position of its source link, its id, whether it is reversed, and its direction.
_LinkCopy = tuple[int, str, bool, str]


def ids_with_directions(
    ids: Sequence[str], used: Sequence[bool], report: Report
) -> tuple[list[str], bool]:
    """Return the ids, with directions only if a link has several, and whether any link has."""
    parts = [link_id.partition(DIRECTION_MARK)[::2] for link_id in ids]
    spellings: dict[tuple[str, object], str] = {}
    for (link_id, label), is_used in sorted(zip_equal(parts, used)):
        if label and is_used:
            spellings.setdefault((link_id, _direction_key(label)), label)
    if len(spellings) == len({link_id for link_id, _ in spellings}):
        return [link_id for link_id, _ in parts], False
    labels = (spellings.get((link_id, _direction_key(label)), label) for link_id, label in parts)
    ids = [i + SEPARATOR + label if label else i for (i, _), label in zip_equal(parts, labels)]
    report.assume(
        f"Each direction is a separate link, such as {min(i for i in ids if SEPARATOR in i)!r}."
    )
    return ids, True


def _direction_key(label: str) -> object:
    bearing = compass_bearing(label)
    return label.casefold() if bearing is None else bearing


def add_observed_directions(
    network: Network, features: Features, ids: Sequence[str], columns: Sequence[str], report: Report
) -> Network:
    """Add the links that the observed ids need. ``columns`` are the observations' id columns."""
    if len(columns) > len(network.id_columns) and direction_columns(columns[-1:]):
        copies = _links_by_direction(network, features, ids, report)
    elif backward := sorted(set(filter(_is_backward, ids)) - set(network.links.ids)):
        copies = _backward_links(network, backward)
    elif pairs := end_pairs(columns):
        ends = [columns.index(column) for column in pairs[0]]
        copies = _reversed_pairs(network, features, ids, ends, report)
    else:
        copies = []
    return _with_copies(network, copies) if copies else network


def _is_backward(link_id: str) -> bool:
    return link_id.endswith(BACK)


def _backward_links(network: Network, ids: Sequence[str]) -> list[_LinkCopy]:
    links = network.links
    found = match_ids([link_id.removesuffix(BACK) for link_id in ids], links.ids).tolist()
    return [
        copy
        for i in sorted(set(found) - {-1})
        for copy in (
            (i, links.ids[i], False, links.directions[i]),
            (i, links.ids[i] + BACK, True, ""),
        )
    ]


def _links_by_direction(
    network: Network, features: Features, ids: Sequence[str], report: Report
) -> list[_LinkCopy]:
    links, observed = network.links, defaultdict(list)
    for link_id in ids:
        road, mark, label = link_id.rpartition(SEPARATOR)
        observed[road if mark else link_id].append(label if mark else "")
    ends, one_way = Adjacency(links, 0), one_ways(features)[network.first_features]
    drawn = bearings(ends.starts, ends.ends)
    copies: list[_LinkCopy] = []
    unmatched, wrong_way = [], []
    for link, labels in zip_equal(match_ids(list(observed), links.ids).tolist(), observed.values()):
        if link < 0:
            continue
        signed = compass_bearing(links.directions[link])
        named = sorted(set(labels) - {""})
        sides = [
            _along_or_against(label, drawn[link] if signed is None else signed) for label in named
        ]
        if not all(sides) or len(set(sides)) < len(sides):
            sides = [0] * len(sides)
            if links.lines.drawn[link]:
                unmatched.append(links.ids[link])
        if "" in labels:
            copies.append((link, links.ids[link], False, ""))
        for label, side in zip_equal(named, sides):
            link_id, bearing = links.ids[link] + SEPARATOR + label, compass_bearing(label)
            direction = ("" if side else label) if bearing is None else COMPASS[bearing].split()[0]
            if side * one_way[link] < 0:
                wrong_way.append(link_id)
            else:
                copies.append((link, link_id, side < 0, direction))
    if unmatched:
        report.warn(
            f"The directions of {counted(len(unmatched), 'road')} ({some_of(unmatched, 3)}) "
            "cannot be matched to their lines. Each direction has its own figures, "
            "but they share one line."
        )
    _warn_of_wrong_way(wrong_way, report)
    return copies


def _along_or_against(label: str, bearing: float) -> int:
    """Return 1 for a direction along the line, -1 for one against it, and 0 if that is unknown."""
    if (compass := compass_bearing(label)) is None:
        return (label.lower() in ALONG.split()) - (label.lower() in AGAINST.split())
    cosine = math.cos(math.radians(compass - bearing))
    return (cosine > _MIN_COSINE) - (cosine < -_MIN_COSINE)


def _reversed_pairs(
    network: Network, features: Features, ids: Sequence[str], ends: Sequence[int], report: Report
) -> list[_LinkCopy]:
    def swapped(link_id: str) -> str:
        parts = link_id.split(SEPARATOR)
        if len(parts) > max(ends):
            parts[ends[0]], parts[ends[1]] = parts[ends[1]], parts[ends[0]]
        return SEPARATOR.join(parts)

    known = network.links.ids
    missing = [i for i, link in zip_equal(ids, match_ids(ids, known)) if link < 0]
    # If most lines have a reverse line, then a line without a reverse is a one-way street.
    directed = 2 * len(set(map(swapped, known)) & set(known)) > len(known)
    if not missing or (directed and not candidates("one_way", features.columns)):
        return []
    one_way = one_ways(features)[network.first_features]
    found = [link for link in match_ids(list(map(swapped, missing)), known).tolist() if link >= 0]
    _warn_of_wrong_way([swapped(known[link]) for link in found if one_way[link] > 0], report)
    if found := sorted(link for link in found if one_way[link] <= 0):
        report.assume(f"Reversed node pairs use the reversed line ({counted(len(found), 'link')}).")
    return [
        c
        for i in found
        for c in (
            (i, known[i], False, network.links.directions[i]),
            (i, swapped(known[i]), True, ""),
        )
    ]


def _warn_of_wrong_way(ids: Sequence[str], report: Report) -> None:
    if ids:
        report.warn(f"Readings on {some_of(ids, 3)} run against a one-way line, and are left out.")


def _with_copies(network: Network, copies: Sequence[_LinkCopy]) -> Network:
    """Replace each source link by its copies."""
    old, replaced = network.links, {copy[0] for copy in copies}
    kept = [(i, old.ids[i], False, old.directions[i]) for i in range(len(old)) if i not in replaced]
    positions, ids, against, directions = zip_equal(*sorted([*kept, *copies], key=lambda c: c[0]))
    source, turned = np.array(positions), np.array(against)
    links = old.take(source)
    nodes = [
        (b, a) if back else (a, b)
        for a, b, back in zip_equal(links.from_nodes, links.to_nodes, against)
    ]
    links = replace(
        links,
        ids=list(ids),
        from_nodes=[start for start, _ in nodes],
        to_nodes=[end for _, end in nodes],
        lines=links.lines.turned(turned),
        directions=list(directions),
        from_names=np.where(against, links.to_names, links.from_names).tolist(),
        to_names=np.where(against, links.from_names, links.to_names).tolist(),
    )
    members = network.features[positions_in(network.offsets, source)]
    offsets = offsets_of(np.diff(network.offsets)[source])
    return Network(links, network.id_columns, members, offsets, network.turned[source] ^ turned)


def with_volumes_shared(network: Network, report: Report) -> Links:
    """Return the links, with the volume of a line split between its directions."""
    sharing, links = np.bincount(network.first_features)[network.first_features], network.links
    sharing = np.maximum(sharing, 1 + network.turned)
    if not (sharing[links.volume > 0] > 1).any():
        return links
    report.assume("Where a line has several directions, they share its volume equally.")
    return replace(links, volume=links.volume / sharing)
