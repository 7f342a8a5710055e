"""Put lines in longitude and latitude into a rectangle of a drawing."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Bools, Floats, Ints, positions_in
from ...base.number_text import METRES_PER_FOOT, METRES_PER_MILE
from ...network.geometry import Lines
from ..charts.description import round_step
from ..drawing import INK, WHITE, Item, Label, Shape

_METRES_A_DEGREE = 111_195


@dataclass(frozen=True)
class Frame:
    """A rectangle, north up, that is true to scale at its middle."""

    #: Its top left and bottom right corners.
    low: Floats
    high: Floats
    centre: Floats
    #: Pixels a degree, east and north.
    scale: Floats

    @classmethod
    def around(cls, points: Floats, corners: tuple[float, float, float, float]) -> Frame:
        """Fit some points, with a margin."""
        low, high = np.array(corners[:2]), np.array(corners[2:])
        west, east = points.min(axis=0), points.max(axis=0)
        centre = (west + east) / 2
        aspect = np.array([math.cos(math.radians(centre[1])), 1])
        extent = np.maximum((east - west) * aspect, 300 / _METRES_A_DEGREE)
        return cls(low, high, centre, aspect * (1, -1) * ((high - low - 50) / extent).min())

    def pixels(self, points: Floats) -> Floats:
        """Return where some points fall."""
        return (points - self.centre) * self.scale + (self.low + self.high) / 2

    def holds(self, pixels: Floats, margin: float = 0) -> Bools:
        """Tell which places lie inside, by a margin."""
        return np.asarray(((pixels >= self.low + margin) & (pixels <= self.high - margin)).all(-1))

    def paths(self, lines: Lines, chosen: Ints, shift: float = 0) -> list[Floats]:
        """Return the parts of some lines that may show, moved some pixels to their right."""
        parts = positions_in(lines.lines, chosen)
        if not len(parts):
            return []
        sizes = np.diff(lines.parts)[parts]
        pixels, ends = self.pixels(lines.points[positions_in(lines.parts, parts)]), np.cumsum(sizes)
        starts = ends - sizes
        # Points within a pixel of the one before add only to the size of the file.
        kept = np.append(True, (np.diff(np.floor(pixels), axis=0) != 0).any(axis=1))
        kept[starts] = kept[ends - 1] = True
        shows = np.asarray((np.minimum.reduceat(pixels, starts) <= self.high).all(axis=1))
        shows &= (np.maximum.reduceat(pixels, starts) >= self.low).all(axis=1)
        pixels, ends = pixels[kept], np.cumsum(kept)[ends - 1]
        steps = _unit(np.diff(pixels, axis=0, append=pixels[-1:]))
        steps[ends - 1] = 0
        pixels += _unit(steps + np.roll(steps, 1, axis=0))[:, ::-1] * (-shift, shift)
        return [path for path, shown in zip(np.split(pixels, ends[:-1]), shows) if shown]

    def scale_and_north(self, units: str | None) -> Iterator[Item]:
        """Yield a scale bar at the bottom left, and a north arrow at the top right."""
        metres_a_pixel = _METRES_A_DEGREE / -self.scale[1]
        least = metres_a_pixel * (self.high - self.low)[0] / 12
        small, large = (
            ((METRES_PER_FOOT, "ft"), (METRES_PER_MILE, "mi"))
            if units == "us"
            else ((1, "m"), (1000, "km"))
        )
        metres, unit = large if least > large[0] / 2 else small
        count = round_step(least / metres)
        x, y = self.low[0] + 12, self.high[1] - 10
        end = x + count * metres / metres_a_pixel
        bar = [[(x, y - 4), (x, y), (end, y), (end, y - 4)]]
        yield from (Shape(bar, WHITE, 4), Shape(bar, INK, 1.2))
        yield Label(f"{count:g} {unit}", (x + end) / 2, y - 5, 10, INK, "middle", halo=WHITE)
        x, y = self.high[0] - 16, self.low[1] + 20
        yield Shape([[(x, y), (x + 5, y + 16), (x, y + 12), (x - 5, y + 16)]], INK)
        yield Label("N", x, y - 3, 10, INK, "middle", bold=True, halo=WHITE)


def _unit(vectors: Floats) -> Floats:
    unit: Floats = vectors / np.maximum(np.hypot(*vectors.T), 1e-9)[:, None]
    return unit
