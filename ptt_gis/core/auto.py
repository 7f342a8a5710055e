"""The default method, ``auto``: LMNPT of log times, made safe for small samples and outliers.

1. ``cap_outliers`` caps extreme outliers, such as a car that parked on the way.
2. ``trimmed_shape`` measures the level, spread, skewness and kurtosis of the log times.
3. ``Peers`` averages that shape over similar samples, because a small sample measures it badly.
4. ``blended_knots`` fits the cubic, and blends it with the sample percentiles.

docs/method.md gives the reasons with examples, and docs/accuracy.md measures the errors.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import ndtr

from ..base.arrays import Floats, Ints
from .cubics import evaluate_cubics
from .curves import KNOT_Z, KNOTS, P1, P50, P99
from .lmoments import l_moments, weight_polynomials
from .samples import Samples

#: A reading in the slowest 1% is an outlier if it is over this many times each of the other 99%.
OUTLIER_FACTOR = 3
#: In a large sample, an outlier must also be over this many times the median.
OUTLIER_MEDIANS = 10
#: Two samples are peers if their spreads (l2 of the log times) differ by less than this factor.
PEER_FACTOR = 6
#: The peers' mean counts as this many observations: for the spread, and for τ3 and τ4.
SPREAD_STRENGTH, SHAPE_STRENGTH = 16, 55
#: From this sample size on, the cubic has no weight and the curve is the sample percentiles.
ENOUGH_OBSERVATIONS = 300
#: The cubic's weight halves at this L-skewness, a sign of two humps that a cubic cannot follow.
HALF_WEIGHT_SKEWNESS = 0.45
#: In standard errors: how far peers may move a spread, and how far the cubic may widen a curve.
MAX_SPREAD_SHIFT, MAX_WIDENING = 1.5, 0.8
#: This many lognormal samples join every group of peers, so that a single sample also has peers.
IMAGINARY_PEERS = 2

_FEWEST_FOR_CUBIC = 6
_BIN = 0.05
_LOG_SPREADS = np.arange(-20, 6, _BIN)


def cap_outliers(samples: Samples) -> tuple[Samples, Ints]:
    """Cap outliers at their sample's slowest other reading. Also return each sample's count."""
    last = samples.sizes - 1
    # At most 1% can be outliers, rounded up. From n = 41 two can, as P95 uses neither of them.
    candidates = np.maximum((samples.sizes + 99) // 100, 1 + (samples.sizes > 40))
    # In a larger sample a slow reading is more likely a real incident, so the limit is higher.
    median_limit = np.minimum(samples.sizes / 30, OUTLIER_MEDIANS) * samples.at_rank(last // 2)
    limit = np.maximum(OUTLIER_FACTOR * samples.at_rank(last - candidates), median_limit)
    if not (samples.at_rank(last) > limit).any():
        return samples, np.zeros(len(samples), dtype=np.int64)
    outliers = np.flatnonzero(samples.values > samples.spread(limit))
    owner = np.searchsorted(samples.offsets, outliers, side="right") - 1
    counts = np.bincount(owner, minlength=len(samples))
    values = samples.values.copy()
    values[outliers] = samples.at_rank(last - counts)[owner]
    return Samples(values, samples.offsets, samples.days), counts


def trimmed_shape(samples: Samples) -> Floats:
    """Return the level l1, spread log l2, skewness τ3 and kurtosis τ4 of each sample's log times.

    The L-moments are trimmed: the fastest and the slowest reading have no weight. The row is NaN
    if the sample has fewer than six readings, or if the remaining readings are all equal.
    """
    enough = samples.sizes >= _FEWEST_FOR_CUBIC
    moments = np.zeros((len(samples), 4))
    moments[enough] = l_moments(samples.select(enough).logarithms(), trim=1)
    varied = moments[:, 1] > 1e-8
    l1, l2, l3, l4 = moments[varied].T
    shape = np.full((len(samples), 4), np.nan)
    shape[varied] = np.column_stack((l1, np.log(l2), l3 / l2, l4 / l2))
    return shape


@cache
def _moments_of_powers() -> Floats:
    """Return the trimmed L-moments of 1, z, z² and z³ as columns: equation 9, with trimming."""
    z, step = np.linspace(-9, 9, 1801, retstep=True)
    mass = np.exp(-z * z / 2) / np.sqrt(2 * np.pi) * step
    weights = polynomial.polyval(ndtr(z), weight_polynomials(1).T)
    moments: Floats = np.einsum("ri,i,im->rm", weights, mass, np.vander(z, 4, increasing=True))
    return moments


@cache
def _peer_weights() -> Floats:
    distance = (_LOG_SPREADS[:, None] - _LOG_SPREADS) / np.log(PEER_FACTOR)
    weights: Floats = np.maximum(1 - distance**2, 0)
    return weights


@dataclass(frozen=True)
class Peers:
    """The mean shape of the samples with a similar spread. A closer spread has more weight."""

    #: One column for each class of spread. The rows are weighted sums of 1, log l2, τ3 and τ4.
    sums: Floats

    @classmethod
    def of(cls, parts: Iterable[Floats]) -> Peers:
        """Pool the rows of ``trimmed_shape``, which may come in parts."""
        totals = np.zeros((4, len(_LOG_SPREADS)))
        for part in parts:
            shapes = part[~np.isnan(part[:, 0])].astype(np.float64)
            bins = np.searchsorted(_LOG_SPREADS[1:], shapes[:, 1] + _BIN / 2)
            # Multiples of 2⁻²⁰ add up exactly, so the order of the samples does not matter.
            terms = [np.ones(len(shapes)), *(np.round(shapes[:, 1:].T * 2**20) / 2**20)]
            totals += [np.bincount(bins, term, len(_LOG_SPREADS)) for term in terms]
        return cls(np.einsum("kj,ij->ki", totals, _peer_weights()))

    def weight(self, log_spread: Floats) -> Floats:
        """Return the weighted number of peers of each spread, the sample itself included."""
        weight: Floats = np.interp(log_spread, _LOG_SPREADS, self.sums[0])
        return weight

    def mean_shape(self, log_spread: Floats) -> Floats:
        """Return the mean (log l2, τ3, τ4) among the peers of each spread."""
        weight, *sums = (np.interp(log_spread, _LOG_SPREADS, row) for row in self.sums)
        normal = _moments_of_powers()[:, 1]
        imaginary = log_spread[:, None] * [1, 0, 0] + [0, 0, normal[3] / normal[1]]
        totals = np.column_stack(sums) + IMAGINARY_PEERS * imaginary
        shape: Floats = totals / (weight + IMAGINARY_PEERS)[:, None]
        return shape


def cubic_weight(n: Ints) -> Floats:
    """Return the cubic's weight in the blend, from 0 to 1, for a sample with no skewness."""
    return np.maximum(1 - n / ENOUGH_OBSERVATIONS, 0) ** 3


def blended_knots(n: Ints, shapes: Floats, percentiles: Floats, peers: Peers) -> Floats:
    """Return each sample's curve, in seconds at the knots: ``blended_logs``, made monotone."""
    blend = blended_logs(n, shapes, percentiles, peers, np.arange(len(KNOTS)))
    blend[:, P1 : P99 + 1].sort(axis=1, kind="stable")  # The fastest kind for nearly sorted rows.
    np.minimum.accumulate(blend[:, P1::-1], axis=1, out=blend[:, P1::-1])
    np.maximum.accumulate(blend[:, P99:], axis=1, out=blend[:, P99:])
    return np.exp(blend, out=blend)


def blended_logs(n: Ints, shapes: Floats, percentiles: Floats, peers: Peers, knots: Ints) -> Floats:
    """Blend the sample percentiles with a cubic, and return log times at the given knots.

    A sample's spread, τ3 and τ4 first move towards the mean of its peers; its level stays. The
    cubic with these L-moments is smooth but biased, and the sample percentiles are noisy. So each
    percentile moves part of the way to the cubic: most of it at n = 10, and none at n = 300.
    """
    strength = np.array([SPREAD_STRENGTH, SHAPE_STRENGTH, SHAPE_STRENGTH])
    pull = (peers.mean_shape(shapes[:, 1]) - shapes[:, 1:]) * strength / (strength + n[:, None])
    max_shift = MAX_SPREAD_SHIFT / np.sqrt(n)
    pull[:, 0] = np.clip(pull[:, 0], -max_shift, max_shift)
    log_l2, tau3, tau4 = (shapes[:, 1:] + pull).T
    l2 = np.exp(log_l2)
    moments = np.column_stack((shapes[:, 0], l2, tau3 * l2, tau4 * l2))
    coefficients = np.einsum("cm,im->ic", _to_coefficients(), moments)

    sample = np.log(percentiles)
    step = evaluate_cubics(coefficients, KNOT_Z[knots])
    step -= sample
    # A small sample's tail is often far too long and seldom far too short, so the cubic may
    # shorten a tail freely but lengthen it only a little.
    sigma = l2 / _moments_of_powers()[1, 1]
    room = (MAX_WIDENING * sigma / np.sqrt(n))[:, None] * _STANDARD_ERROR[knots]
    middle = int(np.searchsorted(knots, P50))
    np.maximum(step[:, :middle], -room[:, :middle], out=step[:, :middle])
    np.minimum(step[:, middle:], room[:, middle:], out=step[:, middle:])
    step *= (cubic_weight(n) / (1 + (tau3 / HALF_WEIGHT_SKEWNESS) ** 2))[:, None]
    blend: Floats = np.add(sample, step, out=sample)
    return blend


@cache
def _to_coefficients() -> Floats:
    return np.asarray(np.linalg.inv(_moments_of_powers()), dtype=np.float64)


def _normal_standard_errors() -> Floats:
    """Return √n times the standard error of each normal percentile, constant beyond P1 and P99."""
    p, z = np.clip(KNOTS, KNOTS[P1], KNOTS[P99]), np.clip(KNOT_Z, KNOT_Z[P1], KNOT_Z[P99])
    errors: Floats = np.sqrt(2 * np.pi * p * (1 - p)) * np.exp(z * z / 2)
    return errors


_STANDARD_ERROR = _normal_standard_errors()
