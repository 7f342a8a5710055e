"""The knots: the 127 probabilities at which a curve is stored, and weights to integrate over them.

Saved results depend on these knots: changing them needs a new format version.
"""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from ..base.arrays import Floats, Ints
from ..base.compat import pairwise

#: The grid, P1 to P99. A fit is valid if it is positive and never decreases on the grid.
GRID = np.arange(1, 100) / 100
_LOW = [1e-6, 1e-5, 1e-4, 3e-4, 1e-3, 2.5e-3, 5e-3, 0.025]
#: The slowest 5% decide the mean excess time, and real samples jump there, so knots are dense.
_HIGH = [*(np.arange(381, 400) / 400), 0.999, 0.9997, 0.9999, 0.99999, 0.999999]
KNOTS = np.unique(np.concatenate((_LOW, GRID, _HIGH)))
KNOT_Z: Floats = ndtri(KNOTS)

#: Positions in ``KNOTS`` of the grid, of four percentiles, and of the knots between grid points.
ON_GRID = np.searchsorted(KNOTS, GRID)
P1, P50, P95, P99 = (int(ON_GRID[percent - 1]) for percent in (1, 50, 95, 99))
BETWEEN_GRID = np.setdiff1d(np.arange(P1, P99), ON_GRID)


def _stencil(interval: int) -> Ints:
    """Return the four knots that are used to interpolate between one knot and the next.

    Inside the grid these are never tail knots, because a repair may have moved a tail knot.
    """
    low, high = (P1, P99) if P1 <= interval < P99 else (0, len(KNOTS) - 1)
    return np.arange(4) + min(max(interval - 1, low), high - 3)


STENCILS = np.array([_stencil(interval) for interval in range(len(KNOTS) - 1)])
WIDTHS = np.diff(KNOT_Z)
#: For each interval, the matrix from its stencil's values to a cubic in t, which runs from 0 to 1.
LOCAL_CUBICS = np.array(
    [
        np.linalg.inv(np.vander((KNOT_Z[stencil] - start) / width, increasing=True))
        for stencil, start, width in zip(STENCILS, KNOT_Z, WIDTHS)
    ]
)


def _weights(used: Ints) -> Floats:
    """Return w such that w · Q(knots) is ∫ Q dp over the used knots, exactly for a cubic in z."""
    nodes, node_weights = np.polynomial.legendre.leggauss(8)
    weights = np.zeros(len(KNOTS))
    for interval, (start, end) in enumerate(pairwise(KNOT_Z[used])):
        stencil = used[min(max(interval - 1, 0), len(used) - 4) :][:4]
        z = start + (nodes + 1) / 2 * (end - start)
        mass = node_weights / 2 * (end - start) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
        basis = np.vander(z - start, 4) @ np.linalg.inv(np.vander(KNOT_Z[stencil] - start))
        weights[stencil] += mass @ basis
    return weights


# Evenly spaced knots keep the weights positive, so each side of P95 is integrated by itself.
_BELOW = _weights(np.setdiff1d(np.arange(P95 + 1), BETWEEN_GRID))
_ABOVE = _weights(np.arange(P95, len(KNOTS)))
_BELOW[0] += KNOTS[0]
_ABOVE[-1] += 1 - KNOTS[-1]
MEAN_WEIGHTS = (_BELOW + _ABOVE) / (_BELOW + _ABOVE).sum()
EXCESS_WEIGHTS = _ABOVE / _ABOVE.sum()
