"""The one link onto which each link's traffic mainly continues. Queues are followed along it."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, Ints, codes_of
from ..base.compat import kd_tree
from .adjacency import Adjacency, bearings
from .chains import STRAIGHT_ON
from .geometry import earth_centred
from .links import Links

#: Across a gap of more than these metres, the next section must also lie ahead.
_JUNCTION_METRES = 200
#: Degrees: how far a road may bend between two sections, and how far aside "ahead" reaches.
_MOST_BEND, _AHEAD = 90, 60


def downstream_links(links: Links, adjacency: Adjacency, max_gap: float) -> tuple[Ints, Floats]:
    """Return each link's next link, or -1, and the metres of the gap between the two.

    Traffic stays on a road of the same name, even across a gap of up to ``max_gap`` metres in the
    network. Otherwise it goes straight on, or takes the only way on.
    """
    road, direction = codes_of(["", *links.names])[1:], codes_of(["", *links.directions])[1:]
    onward, overlapping = adjacency.following, adjacency.overlapping
    link, onto = onward.link, onward.onto
    same_road = (road[link] == road[onto]) & (road[link] > 0)
    allowed = (onward.turn <= STRAIGHT_ON) | same_road | (np.bincount(link)[link] == 1)
    # Directions that could not be tied to their own lines lie on top of each other.
    allowed &= (direction[link] == direction[onto]) | ~(overlapping[link] | overlapping[onto])
    # With nodes, the network itself says where a road goes on, so only a dead end may be a gap.
    goes_on = link[allowed if adjacency.uses_nodes else allowed & same_road]
    open_ends = np.setdiff1d(np.flatnonzero((road > 0) & links.lines.drawn), goes_on)
    open_starts = np.setdiff1d(
        np.flatnonzero((road > 0) & links.lines.drawn), onto[allowed & same_road]
    )
    before, after, metres = _gaps(adjacency, open_ends, open_starts, road, direction, max_gap)

    link, onto = np.append(link[allowed], before), np.append(onto[allowed], after)
    gap = np.append(np.zeros(allowed.sum()), metres)
    other_road = np.append(~same_road[allowed], np.zeros(len(before), bool))
    turn = np.append(onward.turn[allowed], np.zeros(len(before))).round(3)
    id_rank = np.argsort(sorted(range(len(links)), key=links.ids.__getitem__))
    order = np.lexsort((id_rank[onto], turn, gap, other_road, link))
    best = order[np.unique(link[order], return_index=True)[1]]
    next_link, gaps = np.full(len(links), -1), np.zeros(len(links))
    next_link[link[best]], gaps[link[best]] = onto[best], gap[best]
    return next_link, gaps


def _gaps(
    adjacency: Adjacency, ends: Ints, starts: Ints, road: Ints, direction: Ints, max_gap: float
) -> tuple[Ints, Ints, Floats]:
    """Pair each open end with the nearby starts of sections of the same road and direction."""
    if not (len(ends) and len(starts)):
        return ends[:0], starts[:0], np.empty(0)
    # A fourth coordinate keeps different roads far apart.
    end_points, start_points = (
        np.column_stack((earth_centred(points[chosen]), 1e7 * road[chosen]))
        for points, chosen in ((adjacency.ends, ends), (adjacency.starts, starts))
    )
    near = kd_tree(end_points).sparse_distance_matrix(
        kd_tree(start_points), max_gap, output_type="ndarray"
    )
    link, onto, metres = ends[near["i"]], starts[near["j"]], near["v"]
    heading = bearings(adjacency.starts, adjacency.ends)

    def bend(bearing: Floats) -> Floats:
        return np.asarray(np.abs((bearing - heading[link] + 180) % 360 - 180))

    fits = (link != onto) & (bend(heading[onto]) < _MOST_BEND)
    fits &= bend(bearings(adjacency.ends[link], adjacency.ends[onto])) < _MOST_BEND
    is_ahead = bend(bearings(adjacency.ends[link], adjacency.starts[onto])) <= _AHEAD
    fits &= is_ahead | (metres <= _JUNCTION_METRES)
    fits &= (direction[link] == direction[onto]) | (direction[link] * direction[onto] == 0)
    return link[fits], onto[fits], metres[fits]
