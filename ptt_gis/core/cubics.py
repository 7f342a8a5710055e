"""The cubic a + bz + cz² + dz³ in the standard normal quantile z, its validity and its repair.

a is the median. Roughly, b sets the spread, c the skewness and d the weight of the tails.
Equation numbers are those of Chen, Xu and Li, arXiv:2503.04062.
"""

from __future__ import annotations

import numpy as np

from ..base.arrays import Bools, Floats
from .curves import BETWEEN_GRID, KNOT_Z, ON_GRID, P1, P99
from .samples import Samples

# Equation 10. The paper's a1 is -C1.
B1, B2, C1, D1, D2 = 2.25518617, -3.9374025, 1.81379937, -0.19309293, 1.574961


def evaluate_cubics(coefficients: Floats, z: Floats) -> Floats:
    """Evaluate each row of (a, b, c, d) at every z."""
    a, b, c, d = coefficients.T[:, :, None]
    values: Floats = z * d
    for coefficient in c, b:
        values += coefficient
        values *= z
    values += a
    return values


def npt_coefficients(moments: Floats) -> Floats:
    """Fit LMNPT: turn rows of (l1, l2, l3, l4) into rows of (a, b, c, d), by equation 10.

    The result is the one cubic that has the same four L-moments as the sample.
    """
    l1, l2, l3, l4 = moments.T
    return np.column_stack((l1 - C1 * l3, B1 * l2 + B2 * l4, C1 * l3, D1 * l2 + D2 * l4))


def in_validity_domain(coefficients: Floats) -> Bools:
    """Tell which cubics never decrease for any z: equation 17, multiplied through by l2."""
    _, b, c, d = coefficients.T
    inside: Bools = (b >= 0) & (d >= 0) & (c * c <= 3 * b * d)
    return inside


def validity_outline() -> tuple[Floats, Floats]:
    """Return the outline of the validity domain (equation 17), as L-skewness and L-kurtosis."""
    kurtosis = np.interp(np.cos(np.linspace(0, np.pi, 200)), (-1, 1), (-D1 / D2, -B1 / B2))
    skewness = np.sqrt(np.maximum(3 * (D1 + D2 * kurtosis) * (B1 + B2 * kurtosis), 0)) / C1
    return np.concatenate((skewness, -skewness[::-1])), np.concatenate((kurtosis, kurtosis[::-1]))


def cornish_fisher_coefficients(samples: Samples) -> Floats:
    """Return the Cornish-Fisher expansion of each sample, collected into (a, b, c, d).

    With skewness S and excess kurtosis K, all from plain central moments, the expansion is
    μ + σ (z + S(z² − 1)/6 + K(z³ − 3z)/24 − S²(2z³ − 5z)/36).
    """
    mean = samples.total(samples.values) / samples.sizes
    deviation = samples.values - samples.spread(mean)
    sigma = np.sqrt(samples.total(deviation * deviation) / samples.sizes)
    standard = deviation / samples.spread(np.where(sigma > 0, sigma, 1))
    square = standard * standard
    s = samples.total(square * standard) / samples.sizes
    k = samples.total(square * square) / samples.sizes - 3
    a, b, c, d = -s / 6, 1 - k / 8 + 5 * s * s / 36, s / 6, k / 24 - s * s / 18
    return np.column_stack((mean + sigma * a, sigma * b, sigma * c, sigma * d))


#: Logs are limited to this before ``exp``, far beyond any travel time, so that nothing overflows.
_LARGEST_LOG = 300.0


def never_decreases(values: Floats) -> Bools:
    monotone: Bools = np.asarray((values[:, 1:] >= values[:, :-1]).all(axis=1))
    return monotone


def is_valid(grid_times: Floats) -> Bools:
    """Tell which rows of times on the grid are monotone and positive."""
    return never_decreases(grid_times) & (grid_times[:, 0] > 0)


def formula_times(coefficients: Floats, z: Floats, logarithmic: bool) -> Floats:
    """Evaluate cubics as travel times, with no repair."""
    values = evaluate_cubics(coefficients, z)
    return np.exp(np.clip(values, -_LARGEST_LOG, _LARGEST_LOG)) if logarithmic else values


def repaired_knots(
    coefficients: Floats, logarithmic: bool, smallest: Floats, largest: Floats
) -> tuple[Floats, Bools]:
    """Return each cubic's times at the knots, and whether it was valid on the grid as fitted.

    A valid fit keeps its values on the grid. Any other is rearranged: its grid values are sorted
    (Chernozhukov, Fernández-Val and Galichon 2010), and if the lowest is under half of the smallest
    observation, no value may be lower than that observation.
    """
    values = formula_times(coefficients, KNOT_Z, logarithmic)
    grid = values[:, ON_GRID]
    valid = is_valid(grid)
    broken = np.flatnonzero(~valid)
    grid = np.sort(grid[broken], axis=1)
    floor = np.where(grid[:, 0] < smallest[broken] / 2, smallest[broken], 0)
    ceiling = 2 * largest[broken, None] if logarithmic else np.inf
    values[broken[:, None], ON_GRID] = np.clip(grid, floor[:, None], ceiling)

    for knot in BETWEEN_GRID:
        next_on_grid = ON_GRID[np.searchsorted(ON_GRID, knot)]
        values[:, knot] = np.clip(values[:, knot], values[:, knot - 1], values[:, next_on_grid])

    # Beyond P1 and P99, follow the formula until it turns back or reaches a limit. The exponential
    # of a cubic has no finite mean, so it needs an upper limit as well as a lower one.
    low, high = values[:, P1::-1], values[:, P99:]
    lowest = np.minimum(smallest, low[:, 0])[:, None] / 2
    highest = 2 * np.maximum(largest, high[:, 0])[:, None] if logarithmic else np.inf
    low[:] = np.maximum(np.minimum.accumulate(low, axis=1), lowest)
    high[:] = np.minimum(np.maximum.accumulate(high, axis=1), highest)
    return values, valid
