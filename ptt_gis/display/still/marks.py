"""Numbered pins and road names, kept clear of each other."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ...base.arrays import Floats
from ...network.links import Links
from ..classes import PIN_COLOUR
from ..drawing import WHITE, Dot, Item, Label, Shape, text_width
from ..ranked_lists import ListEntry
from .frame import Frame

_NAME_SIZE, _PIN_RADIUS = 9, 9


class Marks:
    """Remembers the places that are taken."""

    def __init__(self, frame: Frame, links: Links) -> None:
        self._frame, self._links = frame, links
        (left, top), (right, bottom) = frame.low, frame.high
        scale_bar = [(left + x, bottom - 12) for x in range(10, 130, 15)]
        self._taken = np.array([(right - 16, top + 14), (right - 16, top + 30), *scale_bar])

    def _claim(self, places: Floats, room: float) -> bool:
        apart = np.linalg.norm(places[:, None] - self._taken, axis=2)
        is_free = bool(apart.min() >= room and self._frame.holds(places, 11).all())
        if is_free:
            self._taken = np.vstack((self._taken, places))
        return is_free

    def pins(self, items: Sequence[ListEntry]) -> list[Item]:
        """Return a number beside the downstream end of each."""
        leaders: list[Item] = []
        pins: list[Item] = []
        angles = np.radians([-45, -135, 45, 135, -90, 0, 180, 90])
        around = [r * np.array((math.cos(a), math.sin(a))) for r in (17, 32, 48) for a in angles]
        for item in items:
            parts = [part for link in item.members for part in self._links.lines.parts_of(link)]
            if not parts or not self._frame.holds(head := self._frame.pixels(parts[-1][-1])):
                continue
            free = (head + step for step in around if self._claim((head + step)[None], 20))
            x, y = next(free, head)
            leaders.append(Shape([np.vstack((head, (x, y)))], PIN_COLOUR, 1))
            pins.append(Dot(x, y, _PIN_RADIUS, PIN_COLOUR))
            pins.append(Label(str(item.rank), x, y + 3.6, 10, WHITE, "middle", bold=True))
        return leaders + pins

    def names(self, most: int) -> Iterator[Item]:
        """Yield the names of the longest roads in view, each along a straight part of it."""
        links, lines = self._links, self._links.lines
        drawn = np.flatnonzero(lines.drawn)
        first, last = lines.parts[lines.lines[drawn]], lines.parts[lines.lines[drawn] + 1] - 1
        starts, ends = (self._frame.pixels(lines.points[rows]) for rows in (first, last))
        middles, spans = (starts + ends) / 2, np.hypot(*(ends - starts).T)
        roads = defaultdict(list)
        for row in np.flatnonzero(self._frame.holds(middles)).tolist():
            roads[links.names[drawn[row]]].append(row)
        longest = sorted(filter(None, roads), key=lambda name: -spans[roads[name]].sum())
        for name in longest[: 4 * most]:
            rows, width = np.array(roads[name]), text_width(name, _NAME_SIZE)
            if not most or spans[rows].sum() < 0.6 * width:
                continue
            points = np.vstack((starts[rows], middles[rows], ends[rows]))
            for row in rows[np.argsort(-spans[rows])[:6]]:
                near = points[
                    np.hypot(*(points - middles[row]).T) <= max(width, spans[row]) / 2 + 1
                ]
                if label := self._name_along(name, width, near):
                    yield label
                    most -= 1
                    break

    def _name_along(self, name: str, width: float, points: Floats) -> Label | None:
        centre = points.mean(axis=0)
        along = np.linalg.svd(points - centre, full_matrices=False)[2][0]
        along = along if along[0] >= 0 else -along
        above = np.array((along[1], -along[0]))
        if np.abs((points - centre) @ above).max() > 6:
            return None
        x, y = base = centre + 6 * above
        if not self._claim(
            base + 3 * above + np.outer(np.linspace(-0.5, 0.5, 9) * width, along), 17
        ):
            return None
        angle = math.degrees(math.atan2(along[1], along[0]))
        return Label(name, x, y, _NAME_SIZE, "#3d4751", "middle", angle=angle, halo=WHITE)
