"""Unbiased sample L-moments, plain (Hosking 1990) and trimmed (Elamir and Seheult 2003).

l1 is the mean and l2 the spread. τ3 = l3 / l2 is the skewness, and τ4 = l4 / l2 the kurtosis. They
are weighted sums of the sorted values, with no powers, so an outlier moves them less than moments.
"""

from __future__ import annotations

from functools import cache
from math import comb

import numpy as np
from numpy.polynomial import Polynomial

from ..base.arrays import Floats
from .samples import Samples


@cache
def weight_polynomials(trim: int) -> Floats:
    """Return, in powers of p, the four weights w for which an L-moment is ∫ w(p) Q(p) dp.

    With no trimming this is equation 6 of Chen, Xu and Li:

    >>> weight_polynomials(0).astype(int).tolist()
    [[1, 0, 0, 0], [-1, 2, 0, 0], [1, -6, 6, 0], [-1, 12, -30, 20]]
    """
    p = Polynomial([0, 1])
    weights = np.zeros((4, 4 + 2 * trim))
    for order in range(1, 5):
        size = order + 2 * trim
        for k in range(order):
            rank = order + trim - k
            density = size * comb(size - 1, rank - 1) * p ** (rank - 1) * (1 - p) ** (size - rank)
            weights[order - 1, :size] += (-1) ** k * comb(order - 1, k) * density.coef
        weights[order - 1] /= order
    return weights


def l_moments(samples: Samples, trim: int = 0) -> Floats:
    """Return l1 to l4, one row a sample. Each sample needs ``4 + 2 * trim`` values.

    ``trim`` values at each end of a sample get no weight.

    >>> l_moments(Samples.of([[1, 2, 3, 10]])).round(4).tolist()
    [[4.0, 2.3333, 1.5, 1.5]]
    """
    # Centring keeps the sums small, so a steady link loses no digits to cancellation.
    centre = samples.at_rank(samples.sizes // 2)
    term = samples.values - samples.spread(centre)
    divisor = samples.sizes.astype(np.float64)
    moments = np.zeros((len(samples), 4))
    for power, weights in enumerate(weight_polynomials(trim).T):
        if power:
            term *= samples.ranks - (power - 1)
            divisor *= samples.sizes - power
        probability_weighted_moment = samples.total(term) / divisor
        moments += probability_weighted_moment[:, None] * weights
    moments[:, 0] += centre
    return moments
