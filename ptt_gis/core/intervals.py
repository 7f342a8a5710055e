"""A 90% interval for P95 that allows for correlation between the readings of one day.

This is Woodruff's (1952) interval with days as clusters: find the margin of error of the share of
readings above P95, and read the curve at 0.95 minus and plus that margin.
"""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit

from ..base.arrays import Array, Bools, Floats, Ints
from .curves import KNOTS, Curves
from .samples import Samples

#: With fewer days than this, the variation between days cannot be measured, and is assumed.
FEWEST_DAYS = 5
#: The assumed correlation between two readings of one day, in whether they are above P95.
ASSUMED_CORRELATION = 0.1

#: What each value of the ``interval_basis`` column means.
INTERVAL_BASES = {
    "days": "The interval takes into account that readings on the same day are similar.",
    "few_days": "There are too few days to measure how much days differ, so this is assumed.",
    "independent": "The readings have no dates, so the interval treats them as independent. "
    "It may be too narrow.",
}

#: From this many readings on, a sample nearly always has a reading above its true P95.
LARGE_SAMPLE = 60
#: A large sample stands in for small ones through 21 evenly spread subsamples of 15 readings.
_SUBSAMPLE_SIZE, _SUBSAMPLES = 15, 21
_LOG_GAPS = np.arange(0, 5, 0.001)
#: Chosen so that the interval covers 90% of lognormal samples of 20, with or without peers.
_SLOPE_ERROR, _NO_PEERS_ERROR = 2, 14
_Z95 = float(ndtri(0.95))
_DENSITY_AT_Z95 = np.exp(-_Z95 * _Z95 / 2) / np.sqrt(2 * np.pi)


def share_margins(samples: Samples) -> tuple[Floats, Ints]:
    """Return the 90% margin of error of the share above P95, and the days in it (0 if unknown)."""
    n = samples.sizes
    variance = 0.05 * 0.95 / n
    if samples.days is None or not len(samples):
        return _Z95 * np.sqrt(variance), np.zeros(len(samples), dtype=np.int64)
    above = samples.values > samples.spread(samples.quantiles([0.95])[:, 0])
    owner, readings, slow = _count_by_day(samples, samples.days, np.flatnonzero(above))
    days = np.bincount(owner, minlength=len(samples))
    share = np.bincount(owner, slow) / n
    scatter = np.bincount(owner, (slow - share[owner] * readings) ** 2)
    variance = np.maximum(variance, scatter / n**2 * days / np.maximum(days - 1, 1))

    readings_a_day = np.bincount(owner, readings.astype(float) ** 2) / n
    assumed = 0.05 * 0.95 / n * (1 + (readings_a_day - 1) * ASSUMED_CORRELATION)
    variance = np.where(days < FEWEST_DAYS, np.maximum(variance, assumed), variance)
    freedom, index = np.unique(np.maximum(days, FEWEST_DAYS) - 1, return_inverse=True)
    return _student_95(freedom)[index] * np.sqrt(variance), days


def _student_95(freedom: Ints) -> Floats:
    """Return Student's t at 0.95. Older scipy is good to 8 digits, so one Newton step follows."""
    t = stdtrit(freedom, 0.95)
    slope = (stdtr(freedom, t + 1e-4) - stdtr(freedom, t - 1e-4)) / 2e-4
    refined: Floats = t - (stdtr(freedom, t) - 0.95) / slope
    return refined


def _count_by_day(samples: Samples, days: Ints, chosen: Ints) -> tuple[Ints, Ints, Ints]:
    """For each day of each sample, return the sample's index and count all and chosen readings."""
    first = int(days.min())
    span = int(days.max()) - first + 1
    cells = samples.spread(np.arange(len(samples)) * span - first) + days
    if len(samples) * span > 4 * len(days):
        used, cells = np.unique(cells, return_inverse=True)
        return used // span, np.bincount(cells), np.bincount(cells[chosen], minlength=len(used))
    readings = np.bincount(cells)
    used = np.flatnonzero(readings)
    return used // span, readings[used], np.bincount(cells[chosen], minlength=len(readings))[used]


def bounding_percentiles(samples: Samples, margin: Floats) -> Floats:
    """Return each sample's percentiles at 0.95 − margin and 0.95 + margin."""
    return samples.quantiles(np.clip(0.95 + margin[:, None] * [-1, 1], 0, 1))


def p95_interval(curves: Curves, margin: Floats, n: Ints, peers: Floats) -> tuple[Floats, Floats]:
    """Return both ends of each interval in seconds. ``peers`` is each curve's number of peers."""
    rows = np.arange(len(curves))
    p50, p95 = curves.percentile(50), curves.percentile(95)
    low = curves.quantile(rows, np.maximum(0.95 - margin, 0.5))
    high = curves.quantile(rows, np.minimum(0.95 + margin, 0.99))
    # Near a margin of 0.05 the upper end leaves the data, so extend the slope from P50 to P95.
    # That slope is uncertain in a small sample, so go further, and further still with few peers.
    steps = (
        np.minimum(margin, 0.5)
        / _DENSITY_AT_Z95
        * (1 + (_SLOPE_ERROR + _NO_PEERS_ERROR / (1 + peers)) / n)
    )
    steps *= np.clip((margin - 0.03) / 0.02, 0, 1)
    extrapolated = p95 * np.minimum(p95 / p50, 1e6) ** (steps / _Z95)
    return low, np.maximum(high, extrapolated)


def interval_basis(days: Ints) -> Array:
    names: Array = np.array(list(INTERVAL_BASES), dtype=object)[
        np.select([days == 0, days < FEWEST_DAYS], [2, 1])
    ]
    return names


def min_upper_ends(n: Ints, slowest: Floats, percentiles: Floats, trusted: Bools) -> Floats:
    """Return the time that each small sample's interval must reach, and 0 for large samples.

    Six in ten samples of ten readings miss the slowest 5% of trips, and show no sign of a jam.
    Other samples did meet one jam, and have a gap: a high ratio of the slowest reading to the
    second slowest. The result is the slowest reading times a high quantile of all trusted gaps.
    It is divided by the median gap, because the interval already allows for a usual gap.
    """
    small = n < LARGE_SAMPLE
    if not (small.any() and trusted.any()):
        return np.zeros(len(n))
    weights = _SUBSAMPLES * _gap_histogram(*slowest[small & trusted].T)
    large = np.flatnonzero(~small & trusted)
    for second, first in _top_two_knots():
        weights += _gap_histogram(*(percentiles[large, knot] for knot in (second, first)))
    shares = np.cumsum(weights) / weights.sum()
    usual = _LOG_GAPS[np.searchsorted(shares, 0.5)]
    high = _LOG_GAPS[np.searchsorted(shares, 1 - n / (2 * LARGE_SAMPLE))]
    return np.where(small, slowest[:, 1] * np.exp(high - usual), 0)


def _gap_histogram(second: Floats, first: Floats) -> Floats:
    """Count gaps in narrow classes, so that the order of the samples does not matter."""
    classes = np.searchsorted(_LOG_GAPS[1:], np.log(first / second))
    return np.bincount(classes, minlength=len(_LOG_GAPS)).astype(np.float64)


def _top_two_knots() -> list[list[int]]:
    """Return the knots of each subsample's two slowest readings, from a Fibonacci lattice."""
    draw = np.arange(_SUBSAMPLES)
    first = ((draw + 0.5) / _SUBSAMPLES) ** (1 / _SUBSAMPLE_SIZE)
    second = first * ((13 * draw % _SUBSAMPLES + 0.5) / _SUBSAMPLES) ** (1 / (_SUBSAMPLE_SIZE - 1))
    knots: list[list[int]] = np.searchsorted(KNOTS, np.column_stack((second, first))).tolist()
    return knots
