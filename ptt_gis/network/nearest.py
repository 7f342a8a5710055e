"""Find the link that is nearest to a click on the map."""

from __future__ import annotations

import numpy as np

from .geometry import Lines

#: In pixels: the search radius, and how far to one side of its line a link is drawn.
_RADIUS, _SHIFT = 12, 2


class NearestLinkFinder:
    """Searches the straight segments of the links' lines."""

    def __init__(self, lines: Lines) -> None:
        owners = np.repeat(np.arange(len(lines)), np.diff(lines.parts[lines.lines]))
        first = np.setdiff1d(np.arange(len(owners)), lines.parts[1:] - 1)
        self._owners, self._starts, self._ends = owners[first], *lines.points[[first, first + 1],]

    def link_at(self, point: tuple[float, float], pixel: float, *, left: bool) -> int | None:
        """Return the nearest link within 12 pixels. ``pixel`` is a pixel in degrees of latitude.

        Links are drawn on their driving side, so the side of the click chooses the direction.
        """
        scale = np.array((np.cos(np.radians(point[1])), 1)) / pixel
        starts, ends = (self._starts - point) * scale, (self._ends - point) * scale
        boxed = (np.minimum(starts, ends) < _RADIUS) & (np.maximum(starts, ends) > -_RADIUS)
        near = np.flatnonzero(boxed[:, 0] & boxed[:, 1])
        steps = ends[near] - starts[near]
        lengths = np.maximum(np.hypot(*steps.T), 1e-9)[:, None]
        starts = starts[near] + steps[:, ::-1] / lengths * (1, -1) * (-_SHIFT if left else _SHIFT)
        shares = (-(starts * steps).sum(axis=1, keepdims=True) / lengths**2).clip(0, 1)
        apart = np.hypot(*(starts + shares * steps).T)
        return int(self._owners[near[apart.argmin()]]) if (apart < _RADIUS).any() else None
