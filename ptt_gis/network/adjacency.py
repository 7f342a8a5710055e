"""Which link follows which, in the direction of travel."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arrays import Bools, Floats, Ints, codes_of, offsets_of, positions_in
from ..base.compat import kd_tree, zip_equal
from .geometry import Lines, earth_centred
from .links import Links

#: A turn of more than this many degrees is a U-turn.
U_TURN = 150


@dataclass(frozen=True)
class LinkPairs:
    """Pairs of links, such as a link and the next one, sorted by ``link`` and then ``onto``."""

    link: Ints
    onto: Ints
    #: The change of direction in degrees, from 0 to 180; 0 without geometry.
    turn: Floats

    def where(self, chosen: Bools) -> LinkPairs:
        """Return the chosen pairs."""
        return LinkPairs(self.link[chosen], self.onto[chosen], self.turn[chosen])

    def of(self, link: int) -> list[int]:
        """Return the links that are paired with a link."""
        starts, onto, _ = self._lists
        return onto[starts[link] : starts[link + 1]] if link + 1 < len(starts) else []

    def turns_of(self, link: int) -> list[float]:
        """Return the angles, in degrees, of the turns from a link onto its paired links."""
        starts, _, turn = self._lists
        return turn[starts[link] : starts[link + 1]] if link + 1 < len(starts) else []

    @cached_property
    def _lists(self) -> tuple[list[int], list[int], list[float]]:
        """For one link at a time, plain lists are much quicker than arrays."""
        return offsets_of(np.bincount(self.link)).tolist(), self.onto.tolist(), self.turn.tolist()


class Adjacency:
    """Links meet at their nodes if all have nodes, or else at ends within ``tolerance`` metres."""

    def __init__(self, links: Links, tolerance: float) -> None:
        self._links, self._tolerance = links, tolerance
        self.uses_nodes = all(links.from_nodes) and all(links.to_nodes)
        #: Longitude and latitude of each link's first and last point; NaN without geometry.
        self.starts, self.ends, self._leaving, self._arriving = _ends_and_bearings(links.lines)
        self._start_xyz, self._end_xyz = earth_centred(self.starts), earth_centred(self.ends)

    @cached_property
    def meeting(self) -> LinkPairs:
        """Each link, paired with the other links that start where it ends, U-turns included."""
        link, onto = self._at_one_node() if self.uses_nodes else self._close_together()
        turn = np.abs((self._leaving[onto] - self._arriving[link] + 180) % 360 - 180)
        return LinkPairs(link, onto, np.nan_to_num(turn)).where(link != onto)

    @cached_property
    def reverses(self) -> LinkPairs:
        """Each link, paired with the links that join the same two places in the other direction."""
        return self.meeting.where(self._runs_back)

    @cached_property
    def following(self) -> LinkPairs:
        """Each link, paired with the links that a driver can take next without a U-turn."""
        onward = self.meeting.where(~self._runs_back & (self.meeting.turn <= U_TURN))
        if self.uses_nodes:
            return onward
        # A link that touches a very short link must not skip it because of the tolerance.
        touches = _distances(self._end_xyz[onward.link], self._start_xyz[onward.onto]) < 0.01
        return onward.where(touches | ~np.isin(onward.link, onward.link[touches]))

    @cached_property
    def opposites(self) -> Ints:
        """For each link, the link in the opposite direction of the same road, or -1."""
        found = np.full(len(self._links), -1)
        # Compare the end points first, as the two directions of one line may have different nodes.
        not_loops = np.flatnonzero(_distances(self._start_xyz, self._end_xyz) > 0)
        by_ends = dict(zip_equal(self._ends_of(not_loops), not_loops.tolist()))
        found[not_loops] = [by_ends.get(e[3:] + e[:3], -1) for e in self._ends_of(not_loops)]
        back, metres = self.reverses, np.nan_to_num(self._links.metres)
        order = np.lexsort((np.abs(metres[back.link] - metres[back.onto]), back.link))
        links, closest = np.unique(back.link[order], return_index=True)
        found[links] = back.onto[order[closest]]
        return found

    @cached_property
    def overlapping(self) -> Bools:
        """Which links with a named direction share their start and end with another such link."""
        signed = np.flatnonzero([bool(direction) for direction in self._links.directions])
        by_ends = defaultdict(list)
        for link, ends in zip_equal(signed.tolist(), self._ends_of(signed)):
            by_ends[ends].append(link)
        shared = [link for group in by_ends.values() if len(group) > 1 for link in group]
        return np.isin(np.arange(len(self._links)), shared)

    @cached_property
    def places(self) -> Ints:
        """An id for the place where each link starts (row 0) and where it ends (row 1)."""
        if self.uses_nodes:
            return codes_of([*self._links.from_nodes, *self._links.to_nodes]).reshape(2, -1)
        points = np.concatenate((self.starts, self.ends)).round(7)
        return np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)[1].reshape(2, -1)

    def at_end_of(self, link: int) -> list[int]:
        """Return the other links that start or end where a link ends."""
        order, offsets = self._arriving_at
        place = self.places[1, link]
        arriving = order[offsets[place] : offsets[place + 1]].tolist()
        is_located = self.uses_nodes or self._links.lines.drawn[link]
        return [*self.meeting.of(link), *(i for i in arriving if i != link and is_located)]

    def near_end_of(self, link: int, metres: float) -> list[int]:
        """Return up to 20 links that start near the end of a link, the nearest first."""
        if not self._links.lines.drawn[link]:
            return []
        drawn, tree = self._start_tree
        found = tree.query(self._end_xyz[link], 20, distance_upper_bound=metres)[1]
        return list(drawn[found[found < len(drawn)]].tolist())

    @cached_property
    def _start_tree(self) -> tuple[Ints, Any]:
        drawn = np.flatnonzero(self._links.lines.drawn)
        return drawn, kd_tree(self._start_xyz[drawn])

    @cached_property
    def _arriving_at(self) -> tuple[Ints, Ints]:
        return np.argsort(self.places[1], kind="stable"), offsets_of(np.bincount(self.places[1]))

    def _ends_of(self, links: Ints) -> Iterator[tuple[float, ...]]:
        return zip_equal(*self._start_xyz[links].T.tolist(), *self._end_xyz[links].T.tolist())

    @cached_property
    def _runs_back(self) -> Bools:
        link, other = self.meeting.link, self.meeting.onto
        if self.uses_nodes:
            return np.asarray(self.places[1, other] == self.places[0, link])
        start = self._start_xyz[link]
        back = _distances(self._end_xyz[other], start)
        return (back <= self._tolerance) & (back < _distances(self._end_xyz[link], start) / 2)

    def _at_one_node(self) -> tuple[Ints, Ints]:
        first, last = self.places
        leaving = np.bincount(first, minlength=self.places.max(initial=0) + 1)
        onto = np.argsort(first, kind="stable")[positions_in(offsets_of(leaving), last)]
        return np.repeat(np.arange(len(last)), leaving[last]), onto

    def _close_together(self) -> tuple[Ints, Ints]:
        drawn = np.flatnonzero(self._links.lines.drawn)
        if not len(drawn):
            return drawn, drawn
        ends, starts = kd_tree(self._end_xyz[drawn]), kd_tree(self._start_xyz[drawn])
        near = ends.sparse_distance_matrix(starts, self._tolerance + 1e-6, output_type="ndarray")
        link, onto = np.divmod(
            np.sort(near["i"].astype(np.int64) * len(drawn) + near["j"]), len(drawn)
        )
        return drawn[link], drawn[onto]


def _distances(points: Floats, others: Floats) -> Floats:
    distances: Floats = np.linalg.norm(points - others, axis=1)
    return distances


def bearings(starts: Floats, ends: Floats) -> Floats:
    """Return compass bearings in degrees; NaN where both points are the same."""
    east, north = (ends - starts).T
    degrees = np.degrees(np.arctan2(east * np.cos(np.radians(starts.T[1])), north))
    return np.where((east == 0) & (north == 0), np.nan, degrees)


def _ends_and_bearings(lines: Lines) -> tuple[Floats, Floats, Floats, Floats]:
    first_part, last_part = lines.lines[:-1].copy(), lines.lines[1:] - 1
    # The parts of a line may come in any order: its true ends are those that meet no other part.
    for line in np.flatnonzero(
        (np.diff(lines.lines) > 1) & (np.diff(lines.lines) <= 1000)
    ).tolist():
        begins, stops = np.array([part[[0, -1]] for part in lines.parts_of(line)]).swapaxes(0, 1)
        apart = np.abs(begins[:, None] - stops).sum(axis=2)
        np.fill_diagonal(apart, np.inf)
        first_part[line] = lines.lines[line] + apart.min(axis=1).argmax()
        last_part[line] = lines.lines[line] + apart.min(axis=0).argmax()
    first, last = lines.parts[first_part[lines.drawn]], lines.parts[last_part[lines.drawn] + 1] - 1
    start, second, previous, end = np.full((4, len(lines), 2), np.nan)
    for points, rows in (start, first), (second, first + 1), (previous, last - 1), (end, last):
        points[lines.drawn] = lines.points[rows]
    overall = bearings(start, end)
    leaving, arriving = bearings(start, second), bearings(previous, end)
    leaving, arriving = (np.where(np.isnan(each), overall, each) for each in (leaving, arriving))
    return start, end, leaving, arriving
