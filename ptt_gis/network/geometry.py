"""Line geometry in longitude and latitude, as plain arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Bools, Floats, Ints, offsets_of, positions_in
from ..base.report import Report
from ..errors import InputError

_EQUATORIAL_RADIUS, _FLATTENING = 6378137.0, 1 / 298.257223563
_MEAN_RADIUS = 6371008.8


@dataclass(frozen=True)
class Lines:
    """Lines, each with any number of parts. A line with no parts has no usable geometry.

    Line ``i`` has the parts ``lines[i]:lines[i + 1]``, and part ``j`` has the points
    ``parts[j]:parts[j + 1]``. Every part has at least two points.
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

    @cached_property
    def drawn(self) -> Bools:
        """Which lines have geometry."""
        return np.diff(self.lines) > 0

    def parts_of(self, line: int) -> list[Floats]:
        """Return the points of each part of one line."""
        parts = range(self.lines[line], self.lines[line + 1])
        return [self.points[self.parts[part] : self.parts[part + 1]] for part in parts]

    def gather(self, lines: Ints, groups: Ints | None = None) -> Lines:
        """Return the given lines. With ``groups`` (offsets into them), join each group's lines."""
        parts = positions_in(self.lines, lines)
        offsets = offsets_of(np.diff(self.lines)[lines])
        return Lines(
            self.points[positions_in(self.parts, parts)],
            offsets_of(np.diff(self.parts)[parts]),
            offsets if groups is None else offsets[groups],
        )

    def turned(self, chosen: Bools) -> Lines:
        """Return all lines, with the chosen lines reversed."""
        points, sizes = self.points.copy(), np.diff(self.parts)
        for line in np.flatnonzero(chosen):
            first, last = self.lines[line], self.lines[line + 1]
            own = slice(self.parts[first], self.parts[last])
            points[own], sizes[first:last] = self.points[own][::-1], sizes[first:last][::-1].copy()
        return Lines(points, offsets_of(sizes), self.lines)

    def lengths(self) -> Floats:
        """Return each line's length in metres on the WGS 84 ellipsoid; NaN without geometry."""
        chords = np.linalg.norm(np.diff(earth_centred(self.points), axis=0), axis=1)
        arcs = np.append(2 * _MEAN_RADIUS * np.arcsin(np.minimum(chords / 2 / _MEAN_RADIUS, 1)), 0)
        arcs[self.parts[1:] - 1] = 0
        lengths = np.full(len(self), np.nan)
        lengths[self.drawn] = np.add.reduceat(arcs, self.parts[self.lines[:-1][self.drawn]])
        return lengths


def lines_around(lines: Lines, inner: Lines, most: int = 5000) -> list[list[list[float]]]:
    """Return the points of the longest parts of ``lines`` that start near the ``inner`` lines."""
    if not len(inner.points):
        return []
    low, high = inner.points.min(axis=0), inner.points.max(axis=0)
    starts, ends = lines.points[lines.parts[:-1]], lines.points[lines.parts[1:] - 1]
    reach = (high - low).max() + 0.01
    near = np.flatnonzero((np.abs(starts - (low + high) / 2) < reach).all(axis=1))
    near = near[np.argsort(-np.abs(ends - starts)[near].sum(axis=1), kind="stable")[:most]]
    return [lines.points[lines.parts[i] : lines.parts[i + 1]].round(5).tolist() for i in near]


def on_earth(points: Floats) -> Bools:
    """Tell which points are a valid longitude and latitude."""
    return np.asarray((np.abs(points) <= (360, 90)).all(axis=1))


def check_degrees(
    bounds: Sequence[float], lengths: ArrayLike, name: str, report: Report, *, stated: bool
) -> None:
    """Check a network that claims to be in degrees, or that states no system at all."""
    west, south, east, north = bounds
    beyond = west < -180 or east > 360 or south < -90 or north > 90
    if stated and beyond:
        raise InputError(
            f"{name} claims to be in degrees, but has coordinates such as {east:.0f}, {north:.0f}; "
            "give its true system with <<crs>>, such as EPSG:25832."
        )
    # If typical links are 1 unit long or more, the unit is probably metres or kilometres.
    if not stated and (beyond or np.nanmedian(np.asarray(lengths, dtype=float)) >= 1):
        raise InputError(
            f"{name} states no coordinate system, and its coordinates do not look like degrees; "
            "restore its .prj file or give <<crs>>, such as EPSG:25832."
        )
    if not stated:
        report.assume("The network states no coordinate system and is taken to be in WGS 84.")


def earth_centred(points: Floats) -> Floats:
    """Convert longitudes and latitudes to x, y and z in metres from the centre of the earth."""
    longitude, latitude = np.radians(points).T
    eccentricity_squared = _FLATTENING * (2 - _FLATTENING)
    normal = _EQUATORIAL_RADIUS / np.sqrt(1 - eccentricity_squared * np.sin(latitude) ** 2)
    ring = normal * np.cos(latitude)
    height = normal * (1 - eccentricity_squared) * np.sin(latitude)
    return np.column_stack((ring * np.cos(longitude), ring * np.sin(longitude), height))
