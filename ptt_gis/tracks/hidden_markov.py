"""Find the likeliest path along links for GPS fixes, after Newson and Krumm (2009)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..base.arrays import Array, Bools, Floats, Ints, offsets_of, positions_in
from ..base.compat import kd_tree
from ..network.geometry import earth_centred
from .directed import DirectedLinks

#: A fix further than this many metres from every line is off the network.
SEARCH_METRES = 60.0
#: The number of nearby links that are considered for each fix.
_CANDIDATES = 8
#: The longest piece of a line in the spatial index, and the number of pieces tried for a fix.
_PIECE_METRES, _PIECES_TRIED = 30.0, 20

#: A U-turn costs as much as driving this many metres.
_U_TURN_METRES = 60.0
_MIN_TILE_METRES = 500.0
#: The approximate limit on the size of one search's distance matrix.
_MAX_CELLS = 8_000_000

#: The typical error of a fix. A candidate's cost is quadratic up to twice this, and then linear.
_GPS_ERROR_METRES = 12.0
#: A path costs 1 if its length differs from the straight line between two fixes by this many
#: metres, plus this many metres for each second between the fixes.
_DETOUR, _DETOUR_PER_SECOND = 8.0, 1.0
#: The cost of ending a path, and starting a new path at the next fix.
_BREAK_COST = 25.0
#: GPS noise may move a stopped vehicle this many metres backwards along its link.
_MAX_BACKWARDS = 60.0


@dataclass(frozen=True)
class Candidates:
    """Each fix's possible positions on links, in metres. Unused slots have infinite distance."""

    link: Ints
    offset: Floats
    distance: Floats


class RoadIndex:
    """A spatial index of the links. Points are x, y and z in metres from the earth's centre."""

    def __init__(self, links: DirectedLinks) -> None:
        self.links, lines = links, links.lines
        self._points, bounds = earth_centred(lines.points), lines.parts[lines.lines]
        owner = np.repeat(np.arange(len(lines)), np.diff(bounds))
        steps = np.linalg.norm(np.diff(self._points, axis=0), axis=1)
        inside = owner[1:] == owner[:-1]
        # All lines are laid end to end, 1 m apart, so that one search finds a point on any line.
        self._along = np.concatenate(([0], np.cumsum(np.where(inside, steps, 1))))
        first, last = np.minimum(bounds[:-1], len(owner) - 1), np.maximum(bounds[1:] - 1, 0)
        self._zero, self.starts = self._along[first], self._points[first]
        self.metres = np.maximum(self._along[last] - self._zero, 0.01)

        every, reverse = np.arange(len(lines)), links.reverse
        middles = self.point_at(every, self.metres / 2)
        same = (reverse[reverse] == every) & (
            np.linalg.norm(middles - middles[reverse], axis=1) < 1
        )
        #: The link with the same line reversed. Only one of the two is indexed.
        self._mirror = np.where(
            (reverse >= 0) & same & lines.drawn & lines.drawn[reverse], reverse, -1
        )
        indexed = (self._mirror < 0) | (self._mirror > every)
        segments = np.flatnonzero(inside & (steps > 0) & indexed[owner[:-1]])
        counts = np.ceil(steps[segments] / _PIECE_METRES).astype(np.int64)
        self._segment = np.repeat(segments, counts)
        nth = np.arange(counts.sum()) - np.repeat(offsets_of(counts)[:-1], counts)
        self._owner, self._steps = owner, steps
        self._heading = np.diff(self._points, axis=0) / np.maximum(steps, 1e-9)[:, None]
        reached = (nth + 0.5) / np.repeat(counts, counts) * steps[self._segment]
        self._tree = kd_tree(
            self._points[self._segment] + self._heading[self._segment] * reached[:, None]
        )

    def point_at(self, link: Ints, offset: Floats) -> Floats:
        """Return the points that lie ``offset`` metres along the given links."""
        along = self._zero[link] + offset
        return np.stack([np.interp(along, self._along, axis) for axis in self._points.T], axis=-1)

    def candidates(self, points: Floats) -> Candidates:
        """Return each point's nearest links, and the nearest position on each of these links."""
        pieces = self._tree.query(
            points, _PIECES_TRIED, distance_upper_bound=SEARCH_METRES + _PIECE_METRES / 2
        )[1]
        missing = pieces >= len(self._segment)
        segment = self._segment[np.where(missing, 0, pieces)]
        apart, heading = points[:, None] - self._points[segment], self._heading[segment]
        ahead = np.einsum("ijk,ijk->ij", apart, heading)
        within = ahead.clip(0, self._steps[segment])
        squared = np.einsum("ijk,ijk->ij", apart, apart) - ahead**2 + (ahead - within) ** 2
        distance = np.sqrt(np.maximum(squared, 0))
        distance[missing | (distance > SEARCH_METRES)] = np.inf
        link = self._owner[segment]
        offset = (self._along[segment] - self._zero[link] + within).clip(0, self.metres[link])

        found = _reordered(Candidates(link, offset, distance), link * 1e3 + distance.clip(0, 999))
        found.distance[:, 1:][found.link[:, 1:] == found.link[:, :-1]] = np.inf
        found = self._nearest(found)
        mirror = self._mirror[found.link]
        back = (self.metres[mirror] - found.offset).clip(0, self.metres[mirror])
        return self._nearest(
            Candidates(
                np.hstack((found.link, np.where(mirror < 0, found.link, mirror))),
                np.hstack((found.offset, back)),
                np.hstack((found.distance, np.where(mirror < 0, np.inf, found.distance))),
            )
        )

    def _nearest(self, found: Candidates) -> Candidates:
        """Keep the best candidates. Ends rank lower, or short links would displace nearby roads."""
        at_an_end = (found.offset < 0.01) | (found.offset > self.metres[found.link] - 0.01)
        return _reordered(found, found.distance + 20 * at_an_end, _CANDIDATES)


def _reordered(found: Candidates, key: Floats, most: int | None = None) -> Candidates:
    order = np.argsort(key, axis=1, kind="stable")[:, :most]
    flat = order + key.shape[1] * np.arange(len(key))[:, None]
    return Candidates(found.link.take(flat), found.offset.take(flat), found.distance.take(flat))


class Router:
    """Finds shortest paths between links. It searches small tiles, so large networks stay fast."""

    def __init__(self, roads: RoadIndex) -> None:
        links, self._metres = roads.links, roads.metres
        drawn = np.flatnonzero(links.lines.drawn)
        nodes = int(max(links.start.max(), links.end.max())) + 1
        leaving = drawn[np.argsort(links.start[drawn], kind="stable")]
        by_node = offsets_of(np.bincount(links.start[drawn], minlength=nodes))
        self._onto = leaving[positions_in(by_node, links.end)]
        self._turns = offsets_of(np.diff(by_node)[links.end])
        is_back = self._onto == np.repeat(links.reverse, np.diff(self._turns))
        self._turn_cost = 1e-6 + _U_TURN_METRES * is_back
        self._drawn, self._tree = drawn, kd_tree(roads.starts[drawn])

    def distances(self, points: Floats, limits: Floats, sources: Ints, targets: Ints) -> Floats:
        """Return each row's distances in metres, from its sources' ends to its targets' starts.

        A path that leads further than the row's limit from its point may count as infinite.
        """
        metres = np.empty((*sources.shape, targets.shape[1]), dtype=np.float32)
        for rows, origin, position, _, found in self._searches(points, limits, sources, False):
            metres[rows] = found[origin[:, :, None], position[targets[rows]][:, None, :]]
        return metres

    def paths(
        self, points: Floats, limits: Floats, sources: Ints, targets: Ints
    ) -> tuple[Ints, Ints]:
        """Return the links between each source and its target, and the row of each, in order."""
        parts = [np.empty((3, 0), dtype=np.int64)]
        for rows, origin, position, links, found in self._searches(points, limits, sources, True):
            at, depth = position[targets[rows]], 0
            while len(rows):
                at, depth = found[1][origin, at], depth - 1
                onward = (at >= 0) & (at < len(links))
                rows, origin, at = rows[onward], origin[onward], at[onward]
                parts.append(np.stack((rows, np.full(len(rows), depth), links[at])))
        row, order, link = np.concatenate(parts, axis=1)
        ranked = np.lexsort((order, row))
        return link[ranked], row[ranked]

    def _searches(
        self, points: Floats, limits: Floats, sources: Ints, with_paths: bool
    ) -> Iterator[tuple[Ints, Ints, Ints, Ints, Any]]:
        """Search one tile at a time.

        Yield the rows, each source's row and each link's column in Dijkstra's matrices, the links
        of the tile, and the result of ``dijkstra``.
        """
        if not len(points):
            return
        size = _MIN_TILE_METRES * 2 ** np.ceil(np.log2(np.maximum(limits / _MIN_TILE_METRES, 1)))
        tiles = np.column_stack((size, points // (2 * size[:, None])))
        order = np.lexsort(tiles.T)
        for rows in np.split(order, np.flatnonzero(np.diff(tiles[order], axis=0).any(axis=1)) + 1):
            limit, centre = limits[rows].max(), points[rows].mean(axis=0)
            radius = np.linalg.norm(points[rows] - centre, axis=1).max() + limit + SEARCH_METRES
            links = self._drawn[np.sort(self._tree.query_ball_point(centre, radius)).astype(int)]
            position = np.full(len(self._metres), -1)
            position[links] = np.arange(len(links))
            cells = len(np.unique(sources[rows])) * len(links)
            for part in np.array_split(rows, min(cells // _MAX_CELLS + 1, len(rows))):
                distinct, origin = np.unique(sources[part], return_inverse=True)
                found = dijkstra(
                    self._graph(links, distinct, position),
                    indices=len(links) + np.arange(len(distinct)),
                    limit=limit,
                    return_predecessors=with_paths,
                )
                yield part, origin.reshape(sources[part].shape), position, links, found

    def _graph(self, links: Ints, sources: Ints, position: Ints) -> Any:
        """Build a graph. Its nodes are link starts, source ends, and one unreachable last node."""
        leaving = np.concatenate((links, sources))
        turns, counts = positions_in(self._turns, leaving), np.diff(self._turns)[leaving]
        metres = np.concatenate((self._metres[links], np.zeros(len(sources))))
        weights, onto = np.repeat(metres, counts) + self._turn_cost[turns], self._onto[turns]
        inside, nodes = position[onto] >= 0, len(leaving) + 1
        starts = offsets_of(inside)[offsets_of(np.append(counts, 0))]
        return csr_matrix(
            (weights[inside], position[onto[inside]].astype(np.int32), starts.astype(np.int32)),
            shape=(nodes, nodes),
        )


@dataclass(frozen=True)
class Paths:
    """The links of all paths, one path after another, and the positions of the fixes on them."""

    links: Ints
    #: For each fix: whether it starts a path, its index in ``links``, and metres along that link.
    starts: Bools
    entry: Ints
    offset: Floats


def likeliest_paths(
    points: Floats, time: Floats, first: Bools, near: Candidates, roads: RoadIndex, router: Router
) -> Paths:
    """Match fixes to paths. Each fix needs a candidate; ``first`` marks the start of each trip."""
    steps = np.flatnonzero(~first)
    straight = np.linalg.norm(points[steps] - points[steps - 1], axis=1)
    seconds = time[steps] - time[steps - 1]
    limits = np.minimum(2 * straight + 200 + 5 * seconds.clip(0, 120), 60 * seconds + 200)
    before, after = near.link[steps - 1], near.link[steps]
    left, reached = near.offset[steps - 1].astype(np.float32), near.offset[steps].astype(np.float32)
    way = router.distances(points[steps], limits, before, after)
    way += (roads.metres[before] - left)[:, :, None]
    way += reached[:, None, :]
    ahead = reached[:, None, :] - left[:, :, None]
    stays = (before[:, :, None] == after[:, None, :]) & (ahead > -_MAX_BACKWARDS)
    way[stays] = ahead[stays]
    way[(way > limits[:, None, None]) & ~stays] = np.inf
    way -= straight[:, None, None]
    costs = np.zeros((len(points), *way.shape[1:]), dtype=np.float32)
    scale = (_DETOUR + _DETOUR_PER_SECOND * seconds).astype(np.float32)
    costs[steps] = np.minimum(np.abs(way) / scale[:, None, None], _BREAK_COST)

    errors = near.distance / _GPS_ERROR_METRES
    chosen = _viterbi(np.where(errors < 2, errors**2 / 2, 2 * errors - 2), costs, first)
    fixes = np.arange(len(points))
    link, offset = near.link[fixes, chosen], near.offset[fixes, chosen]
    starts = first.copy()
    starts[steps] = costs[steps, chosen[steps - 1], chosen[steps]] >= _BREAK_COST
    moves = ~starts[steps] & ~stays[np.arange(len(steps)), chosen[steps - 1], chosen[steps]]
    moved = steps[moves]
    between, rows = router.paths(points[moved], limits[moves], link[moved - 1], link[moved])
    counts = starts.astype(np.int64)
    counts[moved] = 1 + np.bincount(rows, minlength=len(moved))
    entry = offsets_of(counts)[1:] - 1
    links, has_a_fix = np.empty(counts.sum(), dtype=np.int64), np.zeros(counts.sum(), dtype=bool)
    links[entry], has_a_fix[entry] = link, True
    links[~has_a_fix] = between
    return Paths(links, starts, entry, offset)


def _viterbi(own: Floats, costs: Array, first: Bools) -> Ints:
    """Run Viterbi's algorithm on all trips at once, and return each fix's chosen candidate."""
    starts = np.flatnonzero(first)
    sizes = np.diff(starts, append=len(first))
    longest_first = np.argsort(-sizes, kind="stable")
    starts, sizes = starts[longest_first], sizes[longest_first]
    running = np.searchsorted(-sizes, -np.arange(sizes[0])).tolist()
    total, came_from = own.copy(), np.zeros(own.shape, dtype=np.int8)
    for step in range(1, len(running)):
        rows = starts[: running[step]] + step
        options = total[rows - 1][:, :, None] + costs[rows]
        came_from[rows] = options.argmin(axis=1)
        total[rows] += options.min(axis=1)
    chosen: Ints = total.argmin(axis=1)
    for step in range(len(running) - 1, 0, -1):
        rows = starts[: running[step]] + step
        chosen[rows - 1] = came_from[rows, chosen[rows]]
    return chosen
