"""The curves that every method gives: percentile functions that are positive and never decrease."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ..base.arrays import Floats, Ints
from .knots import EXCESS_WEIGHTS, KNOT_Z, KNOTS, LOCAL_CUBICS, MEAN_WEIGHTS, P95, STENCILS, WIDTHS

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
