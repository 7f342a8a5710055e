"""Line geometry in longitude and latitude, as plain arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bools, Floats, Ints, offsets_of, positions_in

_EQUATORIAL_RADIUS, _FLATTENING = 6378137.0, 1 / 298.257223563
_MEAN_RADIUS = 6371008.8


@dataclass(frozen=True)
class Lines:
    """Line ``i`` has the parts ``lines[i]:lines[i + 1]``; part ``j`` the points ``parts[j]:...``.

    A line with no parts has no usable geometry. Every part has at least two points.
    """

    points: Floats
    parts: Ints
    lines: Ints

    @classmethod
    def of(cls, lines: Sequence[Sequence[ArrayLike]]) -> Lines:
        """Pack lines, each a list of parts, each a list of (longitude, latitude)."""
        parts = [np.asarray(part, dtype=np.float64) for line in lines for part in line]
        points = np.concatenate([np.empty((0, 2)), *parts])
        return cls(points, offsets_of([len(p) for p in parts]), offsets_of([len(x) for x in lines]))

    def __len__(self) -> int:
        return len(self.lines) - 1

    @property
    def drawn(self) -> Bools:
        """Which lines have geometry."""
        return np.diff(self.lines) > 0

    def parts_of(self, line: int) -> list[Floats]:
        """Return the points of each part of one line."""
        parts = range(self.lines[line], self.lines[line + 1])
        return [self.points[self.parts[part] : self.parts[part + 1]] for part in parts]

    def gather(self, lines: Ints, groups: Ints | None = None) -> Lines:
        """Return the given lines; with ``groups`` as offsets into them, each group as one line."""
        parts = positions_in(self.lines, lines)
        offsets = offsets_of(np.diff(self.lines)[lines])
        return Lines(
            self.points[positions_in(self.parts, parts)],
            offsets_of(np.diff(self.parts)[parts]),
            offsets if groups is None else offsets[groups],
        )

    def lengths(self) -> Floats:
        """Return each line's length in metres on the WGS 84 ellipsoid; NaN without geometry."""
        chords = np.linalg.norm(np.diff(earth_centred(self.points), axis=0), axis=1)
        arcs = np.append(2 * _MEAN_RADIUS * np.arcsin(np.minimum(chords / 2 / _MEAN_RADIUS, 1)), 0)
        arcs[self.parts[1:] - 1] = 0
        lengths = np.full(len(self), np.nan)
        lengths[self.drawn] = np.add.reduceat(arcs, self.parts[self.lines[:-1][self.drawn]])
        return lengths


def earth_centred(points: Floats) -> Floats:
    """Turn longitudes and latitudes into x, y and z in metres, where distances are plain."""
    longitude, latitude = np.radians(points).T
    eccentricity_squared = _FLATTENING * (2 - _FLATTENING)
    normal = _EQUATORIAL_RADIUS / np.sqrt(1 - eccentricity_squared * np.sin(latitude) ** 2)
    ring = normal * np.cos(latitude)
    height = normal * (1 - eccentricity_squared) * np.sin(latitude)
    return np.column_stack((ring * np.cos(longitude), ring * np.sin(longitude), height))
