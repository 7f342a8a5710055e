"""The curves that every method gives: percentile functions that are positive and never decrease.

A curve is stored at 127 probabilities, its knots. Changing them needs a new saved format.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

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


_BISECTIONS = 44


@dataclass(frozen=True)
class Curves:
    """Travel times in seconds at the knots, one row a curve.

    Between knots a curve is a monotone cubic in the normal quantile z (of the log time, if
    ``logarithmic``), so it reproduces a fitted formula there too. Beyond the last knots it is flat.
    """

    values: Floats
    logarithmic: bool = False

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: Ints | slice) -> Curves:
        return Curves(self.values[rows], self.logarithmic)

    def percentile(self, percent: float) -> Floats:
        """Return one percentile (0 to 100) of every curve."""
        if len(knot := np.flatnonzero(percent / 100 == KNOTS)):
            return self.values[:, knot[0]].copy()
        return self.quantile(np.arange(len(self)), np.full(len(self), percent / 100))

    def quantile(self, rows: Ints, probabilities: Floats) -> Floats:
        """Return the time of curve ``rows[i]`` at ``probabilities[i]``."""
        p = np.clip(probabilities, KNOTS[0], KNOTS[-1])
        knot = np.searchsorted(KNOTS, p + 1e-14) - 1
        times: Floats = self.values[rows, knot]
        between = p - KNOTS[knot] > 1e-14
        rows, knot = rows[between], knot[between]
        t = (ndtri(p[between]) - KNOT_Z[knot]) / WIDTHS[knot]
        low, high = self.values[rows, knot], self.values[rows, knot + 1]
        share = _unit_cubic(t, *self._end_slopes(rows, knot))
        inside = low * (high / low) ** share if self.logarithmic else low + share * (high - low)
        times[between] = np.clip(inside, low, high)
        return times

    def cdf(self, rows: Ints, times: Floats) -> Floats:
        """Return the share of trips on curve ``rows[i]`` that take at most ``times[i]``."""
        passed = self._knots_up_to(rows, times)
        shares: Floats = (passed == len(KNOTS)).astype(np.float64)
        inside = (passed > 0) & (passed < len(KNOTS))
        rows, knot = rows[inside], passed[inside] - 1
        low, high = self._scaled(self.values[rows, knot]), self._scaled(self.values[rows, knot + 1])
        target = (self._scaled(times[inside]) - low) / np.where(high > low, high - low, 1)
        slopes = self._end_slopes(rows, knot)
        t = np.zeros(len(rows))
        for step in 0.5 ** np.arange(1, _BISECTIONS + 1):
            t += step * (_unit_cubic(t + step, *slopes) <= target)
        shares[inside] = ndtr(KNOT_Z[knot] + t * WIDTHS[knot])
        return shares

    def mean(self) -> Floats:
        return self._average(MEAN_WEIGHTS, 0)

    def mean_above_p95(self) -> Floats:
        return self._average(EXCESS_WEIGHTS, P95)

    def std(self) -> Floats:
        deviation = self.values - self.mean()[:, None]
        variance = np.einsum("ij,ij,j->i", deviation, deviation, MEAN_WEIGHTS)
        std: Floats = np.sqrt(np.maximum(variance, 0))
        return std

    def _average(self, weights: Floats, first: int) -> Floats:
        # Unlike a matrix product, einsum rounds a row in the same way at any position in the array.
        average = np.einsum("ij,j->i", self.values, weights)
        clipped: Floats = np.clip(average, self.values[:, first], self.values[:, -1])
        return clipped

    def _scaled(self, times: Floats) -> Floats:
        return np.log(times) if self.logarithmic else times

    def _knots_up_to(self, rows: Ints, times: Floats) -> Ints:
        """Count the knots whose time is at most the given one, by binary search in each row."""
        count = np.zeros(len(rows), dtype=np.int64)
        for step in 2 ** np.arange(len(KNOTS).bit_length())[::-1]:
            tried = np.minimum(count + step, len(KNOTS))
            count = np.where(self.values[rows, tried - 1] <= times, tried, count)
        return count

    def _end_slopes(self, rows: Ints, knot: Ints) -> tuple[Floats, Floats]:
        """Return the slopes at both ends of an interval, as multiples of its mean slope.

        Limiting both slopes to between 0 and 3 keeps the piece monotone (Fritsch and Carlson 1980).
        """
        low = self._scaled(self.values[rows, knot])
        height = self._scaled(self.values[rows, knot + 1]) - low
        around = self._scaled(self.values[rows[:, None], STENCILS[knot]]) - low[:, None]
        _, b, c, d = np.einsum("ijk,ik->ji", LOCAL_CUBICS[knot], around)
        height = np.where(height > 0, height, 1)
        return np.clip(b / height, 0, 3), np.clip((b + 2 * c + 3 * d) / height, 0, 3)


def _unit_cubic(t: Floats, start: Floats, end: Floats) -> Floats:
    """Evaluate the cubic from (0, 0) to (1, 1) that has the given slopes at its ends."""
    return t * (start + t * (3 - 2 * start - end + t * (start + end - 2)))
