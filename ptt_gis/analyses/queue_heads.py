"""Join the heads of queues into bottlenecks, and find the stretch of road on which each queues."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..base.arrays import Array, Floats
from ..network.adjacency import Adjacency
from .queues import Queues, Roads

#: A head wanders this many metres, or to the next link with a sensor if that is within 3 km.
_NEAR_METRES, _NEXT_LINK_METRES = 1000, 3000
#: The heads of one bottleneck lie within these metres of its main head.
_FARTHEST_METRES = 5000
#: A head is comparable to the main one if it has this share of its weight.
_COMPARABLE = 1 / 3
#: A place is the tail of another queue if it is in that queue so many times as often as in its own.
_TAIL_RATIO = 2


class HeadGroups:
    """The bottleneck to which each head belongs. A bottleneck is known by its main head."""

    def __init__(self, queues: Queues, roads: Roads, adjacency: Adjacency, weight: Floats) -> None:
        """``weight`` says how much each link matters as the head of queues."""
        self._roads, self._adjacency, self._queues = roads, adjacency, queues
        count = len(weight)
        slow_slots = np.bincount(queues.pair_link, queues.pair_slots, count)
        self._next, self._weight = roads.next_link.tolist(), weight.tolist()
        self._metres, self._gap = roads.metres.tolist(), roads.gap.tolist()
        self._has_sensor = (roads.free_flow > 0).tolist()
        self._is_free = ((roads.free_flow > 0) & (slow_slots == 0)).tolist()
        self._previous = self._main_feeders(slow_slots)
        #: For each link: the main head of its bottleneck or -1, and its metres upstream of that.
        self.main_head, self.offset = np.full(count, -1), np.zeros(count)
        #: For each main head, its comparable heads, from the one that is farthest downstream.
        self.cores: dict[int, list[int]] = {}
        heads = np.unique(queues.head)
        for head in heads[np.argsort(-weight[heads], kind="stable")].tolist():
            if self.main_head[head] < 0:
                self._gather(head)
        self._join_tails()

    def _main_feeders(self, slow_slots: Array) -> list[int]:
        """Return for each link the one before it on which queues most often grow, or -1."""
        roads = self._roads
        feeders = np.flatnonzero(roads.next_link >= 0)
        # A link without a sensor is as often slow as the road that leads to it.
        often, blind = (
            slow_slots.copy(),
            feeders[np.isnan(roads.free_flow[roads.next_link[feeders]])],
        )
        for _ in range(10):
            np.maximum.at(often, roads.next_link[blind], often[blind])
        feeders = feeders[np.argsort(-often[feeders], kind="stable")]
        fed, first = np.unique(roads.next_link[feeders], return_index=True)
        previous = np.full(len(often), -1)
        previous[fed] = feeders[first]
        return list(previous.tolist())

    def _along(self, start: int, *, upstream: bool) -> Iterator[tuple[int, float]]:
        """Yield the links along the road, and the metres from their ends to that of ``start``."""
        link, metres, seen = start, 0.0, {start}
        while (
            onto := (self._previous if upstream else self._next)[link]
        ) >= 0 and onto not in seen:
            first, second = (onto, link) if upstream else (link, onto)
            link, metres = onto, metres + self._gap[first] + self._metres[second]
            seen.add(link)
            yield link, metres

    def _gather(self, main: int) -> None:
        """Give a head the heads around it, as far as the road between them is sometimes slow."""
        self.main_head[main], self.cores[main] = main, [main]
        for upstream in True, False:
            last, sensors, unseen = 0.0, 0, 0.0
            for link, metres in self._along(main, upstream=upstream):
                sensors += self._has_sensor[link]
                unseen = 0 if self._has_sensor[link] else unseen + self._metres[link]
                reach = _NEXT_LINK_METRES if sensors <= 1 else _NEAR_METRES
                too_far = metres - last > reach or metres > _FARTHEST_METRES
                is_break = self._is_free[link] or unseen > self._roads.max_gap
                if too_far or is_break or self.main_head[link] >= 0:
                    break
                self.main_head[link], self.offset[link] = main, metres if upstream else -metres
                if self._has_sensor[link] and self._weight[link] > _COMPARABLE * self._weight[main]:
                    last, sensors = metres, 0
                    self.cores[main].insert(len(self.cores[main]) if upstream else 0, link)

    def _join_tails(self) -> None:
        """Give away the heads of a place that is mostly in the queue of a bottleneck downstream."""
        queues, count = self._queues, len(self.main_head)
        at_main = self.main_head[queues.pair_link] == queues.pair_link
        keys = queues.pair_link[at_main] * count + self.main_head[queues.pair_head[at_main]]
        keys, position = np.unique(keys, return_inverse=True)
        (place, owner), slots = (
            np.divmod(keys, count),
            np.bincount(position, queues.pair_slots[at_main]),
        )
        own = np.bincount(place[place == owner], slots[place == owner], count)
        tails = np.flatnonzero((place != owner) & (slots >= _TAIL_RATIO * own[place]))
        joined, shift = np.arange(count + 1), np.zeros(count + 1)
        joined[-1] = -1
        for pair in tails[np.argsort(-slots[tails], kind="stable")].tolist():
            tail, main = int(place[pair]), int(owner[pair])
            while joined[main] != main:
                main = int(joined[main])
            if joined[tail] == tail and main != tail:
                way = self._along(tail, upstream=False)
                joined[tail], shift[tail] = main, next((m for i, m in way if i == main), 0)
                del self.cores[tail]
        while (joined[self.main_head] != self.main_head).any():
            self.offset += shift[self.main_head]
            self.main_head = joined[self.main_head]

    def stretch(self, main: int, reach: float) -> list[int]:
        """Return a bottleneck's links in the order of travel.

        They cover its comparable heads, and ``reach`` metres back from the end of its main head.
        """
        cores, links = self.cores[main], [main]
        if cores[0] != main:
            for link, _ in self._along(main, upstream=False):
                links.append(link)
                if link == cores[0]:
                    break
        # Half of a metre allows for the rounding of the stored lengths.
        reach = max(reach - 0.5, self.offset[cores[-1]] + 0.5 if cores[-1] != main else 0)
        starts, ends = self._adjacency.places
        visited = {*ends[links].tolist(), starts[main]}
        for link, metres in self._along(main, upstream=True):
            is_foreign = self.main_head[link] != main and link in self.cores.get(
                self.main_head[link], ()
            )
            turns_back = any(other in links for other in self._adjacency.reverses.of(link))
            if metres >= reach or is_foreign or self._is_free[link] or turns_back:
                break
            if starts[link] in visited and starts[link] != ends[links[-1]]:
                break
            links.insert(0, link)
            visited.add(starts[link])
        while not self._has_sensor[links[0]]:
            del links[0]
        return links
