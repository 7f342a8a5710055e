"""Percentile functions that are cubics in the standard normal quantile: a + bz + cz² + dz³.

a is the median. Roughly, b sets the spread, c the skewness and d the weight of the tails.
Equation numbers are those of Chen, Xu and Li, arXiv:2503.04062.
"""

from __future__ import annotations

import numpy as np

from ..base.arrays import Bools, Floats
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
