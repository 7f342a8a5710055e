"""The probabilities at which every curve is stored, and integration over them.

Saved results depend on these knots: changing them needs a new format version.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from ..arrays import Floats, Ints

#: The grid on which a fit must be monotone and positive.
GRID = np.arange(1, 100) / 100
_LOW_TAIL = [1e-6, 1e-5, 1e-4, 3e-4, 1e-3, 2.5e-3, 5e-3]
KNOTS = np.sort(np.concatenate((_LOW_TAIL, GRID, [0.025, 0.975], 1 - np.array(_LOW_TAIL))))
KNOT_Z: Floats = ndtri(KNOTS)

#: Positions in ``KNOTS`` of the grid, its ends, and the two knots between grid points.
ON_GRID = np.searchsorted(KNOTS, GRID)
P1, P99 = int(ON_GRID[0]), int(ON_GRID[-1])
BETWEEN_GRID = np.searchsorted(KNOTS, [0.025, 0.975])
P95 = int(ON_GRID[94])


def _stencil(interval: int) -> Ints:
    """Return the four knots whose cubic describes an interval.

    Inside the grid these are never tail knots, which may have been bent to keep the curve monotone.
    """
    low, high = (P1, P99) if P1 <= interval < P99 else (0, len(KNOTS) - 1)
    return np.arange(4) + min(max(interval - 1, low), high - 3)


STENCILS = np.array([_stencil(interval) for interval in range(len(KNOTS) - 1)])
WIDTHS = np.diff(KNOT_Z)
#: For each interval, the matrix from its stencil's values to a cubic in t, which runs from 0 to 1.
LOCAL_CUBICS = np.array(
    [
        np.linalg.inv(np.vander((KNOT_Z[stencil] - start) / width, increasing=True))
        for stencil, start, width in zip(STENCILS, KNOT_Z, WIDTHS, strict=False)
    ]
)


def _weights_above(first: int) -> Floats:
    """Return w such that w · Q(knots) is the mean of Q above a knot, exactly for a cubic in z."""
    # The two knots between grid points would make the spacing uneven and some weights negative.
    used = np.setdiff1d(np.arange(first, len(KNOTS)), BETWEEN_GRID)
    nodes, node_weights = np.polynomial.legendre.leggauss(8)
    weights = np.zeros(len(KNOTS))
    for interval, (start, end) in enumerate(pairwise(KNOT_Z[used])):
        stencil = used[min(max(interval - 1, 0), len(used) - 4) :][:4]
        z = start + (nodes + 1) / 2 * (end - start)
        mass = node_weights / 2 * (end - start) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
        basis = np.vander(z - start, 4) @ np.linalg.inv(np.vander(KNOT_Z[stencil] - start))
        weights[stencil] += mass @ basis
    weights[-1] += 1 - KNOTS[-1]
    if first == 0:
        weights[0] += KNOTS[0]
    normalised: Floats = weights / weights.sum()
    return normalised


MEAN_WEIGHTS = _weights_above(0)
EXCESS_WEIGHTS = _weights_above(P95)
