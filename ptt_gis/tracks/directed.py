"""Turn a network into one-way links. A two-way line gets a second link in reverse."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Bools, Floats, Ints
from ..base.compat import kd_tree, zip_equal
from ..base.report import Report
from ..inputs.cells.ids import BACK
from ..network.adjacency import Adjacency
from ..network.building import Network
from ..network.geometry import Lines, earth_centred
from ..network.links import Links
from ..network.raw_features import Features, one_ways

#: Without node columns, line ends within this many metres of each other are connected.
_SNAP_METRES = 1.0
#: A network is directed if at least this share of its lines are the reverse of another line.
_MIN_REVERSED_SHARE = 0.15


@dataclass(frozen=True)
class DirectedLinks:
    """Links that are each driven one way."""

    ids: list[str]
    lines: Lines
    metres: Floats
    #: The start and end node of each link, as positions in ``node_names`` if nodes have names.
    start: Ints
    end: Ints
    node_names: list[str]
    #: The link that runs back along the same road, or -1.
    reverse: Ints


def directed_links(network: Network, features: Features, report: Report) -> DirectedLinks:
    """Return the one-way links of a network that is directed or has one line for both ways."""
    links = network.links
    start, end, names = _nodes(links)
    reverse = _reverse_links(start, end, links.metres)
    one_way = one_ways(features)[network.first_features]
    along: Bools = np.ones(len(links), dtype=bool)
    if np.mean(reverse >= 0) >= _MIN_REVERSED_SHARE:
        back = ~along
        report.assume("The network is directed, because many lines are the reverse of another.")
    else:
        along, back = one_way >= 0, (one_way <= 0) & (reverse < 0)
        unless = ", unless marked one-way" if one_way.any() else ""
        report.assume(
            f"Lines can be driven both ways{unless}; "
            f"the id of the direction against the drawn line ends in {BACK!r}."
        )
    source = np.concatenate((np.flatnonzero(along), np.flatnonzero(back)))
    turned = np.arange(len(source)) >= np.count_nonzero(along)
    first, last = start[source], end[source]
    first, last = np.where(turned, last, first), np.where(turned, first, last)
    ids = [links.ids[i] + BACK if t else links.ids[i] for i, t in zip_equal(source, turned)]
    lines, metres = links.lines.gather(source).turned(turned), links.metres[source]
    reverse = _reverse_links(first, last, metres)
    return DirectedLinks(ids, lines, metres, first, last, names, reverse)


def _nodes(links: Links) -> tuple[Ints, Ints, list[str]]:
    count = len(links)
    if all(links.from_nodes) and all(links.to_nodes):
        names, nodes = np.unique(links.from_nodes + links.to_nodes, return_inverse=True)
        return nodes[:count], nodes[count:], names.tolist()
    adjacency = Adjacency(links, 0)
    ends = np.concatenate((adjacency.starts, adjacency.ends))
    drawn = np.flatnonzero(np.isfinite(ends[:, 0]))
    pairs = np.empty((0, 2), dtype=np.int64)
    if len(drawn):
        near = kd_tree(earth_centred(ends[drawn])).query_pairs(_SNAP_METRES, output_type="ndarray")
        pairs = drawn[near.reshape(-1, 2)]
    touching = coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(2 * count, 2 * count))
    nodes = connected_components(touching, directed=False)[1].astype(np.int64)
    return nodes[:count], nodes[count:], []


def _reverse_links(start: Ints, end: Ints, metres: Floats) -> Ints:
    by_ends: dict[tuple[int, int], list[int]] = {}
    pairs, lengths = list(zip_equal(start.tolist(), end.tolist())), np.nan_to_num(metres).tolist()
    for link, pair in enumerate(pairs):
        by_ends.setdefault(pair, []).append(link)
    reverse = np.full(len(pairs), -1)
    for link, (a, b) in enumerate(pairs):
        for other in by_ends.get((b, a), ()):
            if other != link and abs(lengths[other] - lengths[link]) <= 0.02 * lengths[link]:
                reverse[link] = other
    return reverse
