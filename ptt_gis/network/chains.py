"""Join unreliable links into chains that neither branch, double back nor loop.

In a chain, a link has at most one link before it and one after it. A dense city network is
therefore split into streets, and does not become one large cluster.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..base.arrays import Array, Bools, Ints, codes_of
from ..base.compat import zip_equal
from .adjacency import Adjacency, LinkPairs
from .links import Links

#: A turn of up to this many degrees counts as staying on the same road.
STRAIGHT_ON = 45
#: A chain continues through this many metres of links without enough readings.
DEFAULT_MAX_GAP = 100.0
_MAX_GAP_LINKS = 8

#: A bridge over a gap: the links before and after it, its sharpest turn, and the links in the gap.
_Bridge = tuple[int, int, float, tuple[int, ...]]


class ChainFinder:
    """Finds chains in a network. A chain may cross ``max_gap`` metres of unjudged links."""

    def __init__(self, links: Links, adjacency: Adjacency, max_gap: float) -> None:
        self._adjacency, self._metres, self._max_gap = adjacency, links.metres, max_gap
        self._starts, self._ends = adjacency.places.tolist()
        self._road = codes_of(["", *links.names])[1:]
        self._direction = codes_of(links.directions)
        self._id_rank = np.argsort(sorted(range(len(links)), key=links.ids.__getitem__))

    def chains(self, unreliable: Bools, unjudged: Bools) -> list[list[int]]:
        """Return chains in the order of travel. Every unreliable link is in exactly one."""
        onward = self._adjacency.following
        onward = onward.where(unreliable[onward.link])
        direct = onward.where(unreliable[onward.onto])
        gap_lengths = np.where(unjudged & ~unreliable, self._metres, np.nan)
        before_gaps = np.unique(onward.link[gap_lengths[onward.onto] <= self._max_gap]).tolist()
        flags, lengths = unreliable.tolist(), gap_lengths.tolist()
        bridges = [each for link in before_gaps for each in self._bridges(link, flags, lengths)]
        columns = enumerate((direct.link, direct.onto, direct.turn))
        joins = LinkPairs(*(_with_bridges(known, bridges, position) for position, known in columns))
        gaps: list[tuple[int, ...]] = [()] * len(direct.link) + [each[3] for each in bridges]

        chain_of = {link: [link] for link in np.flatnonzero(unreliable).tolist()}
        order = self._best_first(joins, np.arange(len(gaps)) >= len(direct.link))
        for join, link, onto in zip_equal(
            order.tolist(), joins.link[order].tolist(), joins.onto[order].tolist()
        ):
            before, after = chain_of[link], chain_of[onto]
            open_ends = before[-1] == link and after[0] == onto and before is not after
            if open_ends and chain_of.keys().isdisjoint(gaps[join]):
                _merge(before, gaps[join], after, chain_of, self._adjacency.reverses)
        chains = {id(chain): chain for chain in chain_of.values()}.values()
        return [piece for chain in chains for piece in self._without_loops(chain, flags)]

    def _without_loops(self, chain: list[int], unreliable: list[bool]) -> list[list[int]]:
        """Cut a chain wherever it returns to a place that it has passed. A simple ring is kept."""
        starts, ends = self._starts, self._ends
        passed = set(map(ends.__getitem__, chain[:-1]))
        if len(passed) == len(chain) - 1 and passed.isdisjoint((starts[chain[0]], ends[chain[-1]])):
            return [chain]
        pieces: list[list[int]] = [[]]
        visited = {starts[chain[0]]}
        for link in chain:
            if ends[link] in visited and ends[link] != starts[link]:
                pieces.append([])
                visited = {starts[link]}
            pieces[-1].append(link)
            visited.add(ends[link])
        return list(filter(None, (trimmed(piece, unreliable) for piece in pieces)))

    def _best_first(self, joins: LinkPairs, bridged: Bools) -> Ints:
        """Return the positions of the joins that are allowed, in order of preference."""
        link, onto, overlapping = joins.link, joins.onto, self._adjacency.overlapping
        same_road = (self._road[link] == self._road[onto]) & (self._road[link] > 0)
        only_way = (np.bincount(link)[link] == 1) & (np.bincount(onto)[onto] == 1)
        # Directions that could not be matched to their line overlap, and must not be joined.
        mixed = (self._direction[link] != self._direction[onto]) & (
            overlapping[link] | overlapping[onto]
        )
        allowed = ~mixed & ((joins.turn <= STRAIGHT_ON) | only_way | same_road)
        turn = np.floor(joins.turn * 1000 + 0.5)
        order: Ints = np.lexsort(
            (self._id_rank[onto], self._id_rank[link], turn, ~same_road, bridged)
        )
        return np.compress(allowed[order], order)

    def _bridges(
        self, link: int, unreliable: list[bool], gap_lengths: list[float]
    ) -> Iterator[_Bridge]:
        paths: list[tuple[tuple[int, ...], float, float]] = [((), 0.0, 0.0)]
        onward, seen = self._adjacency.following, {link, *self._adjacency.reverses.of(link)}
        for through, length, turned in paths:
            last = through[-1] if through else link
            for onto, bend in zip(onward.of(last), onward.turns_of(last)):
                if onto in seen:
                    continue
                seen.add(onto)
                turn = bend if bend > turned else turned
                if unreliable[onto]:
                    if through:
                        yield link, onto, turn, through
                elif length + gap_lengths[onto] <= self._max_gap and len(through) < _MAX_GAP_LINKS:
                    paths.append(((*through, onto), length + gap_lengths[onto], turn))


def trimmed(chain: list[int], unreliable: Sequence[bool] | Bools) -> list[int]:
    """Return a chain from its first unreliable link to its last."""
    bad = [place for place, link in enumerate(chain) if unreliable[link]]
    return chain[bad[0] : bad[-1] + 1] if bad else []


def _with_bridges(known: Array, bridges: list[_Bridge], position: int) -> Array:
    return np.append(known, np.array([each[position] for each in bridges], known.dtype))


def _merge(
    before: list[int],
    through: tuple[int, ...],
    after: list[int],
    chain_of: dict[int, list[int]],
    reverses: LinkPairs,
) -> None:
    """Join two chains, unless one holds the reverse of a link in the other."""
    smaller, larger = (after, before) if len(after) <= len(before) else (before, after)
    for link in smaller:
        for back in reverses.of(link):
            if chain_of.get(back) is larger:
                return
    if larger is before:
        before += (*through, *after)
    else:
        after[:0] = (*before, *through)
    for link in (*smaller, *through):
        chain_of[link] = larger
