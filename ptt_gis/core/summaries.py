"""Reduce each sample to the few numbers that the methods need, so its readings can be freed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ..base.arrays import Array, Bools, Floats, Ints
from .auto import cap_outliers, trimmed_shape
from .cubics import cornish_fisher_coefficients, npt_coefficients
from .curves import KNOTS
from .intervals import bounding_percentiles, share_margins
from .lmoments import l_moments
from .samples import Samples

#: The outermost knots stand for the smallest and the largest observation.
_PROBABILITIES = np.concatenate(([0], KNOTS[1:-1], [1]))
#: The sample percentiles that a result keeps, for charts to show beside its curves.
CHARTED = np.array([1, *range(5, 100, 5), 99]) / 100


@dataclass(frozen=True)
class Summaries:
    """One row a sample."""

    n: Ints
    #: The first four L-moments.
    moments: Floats
    #: The four numbers that the chosen method fits its cubic from.
    parameters: Floats
    #: Sample percentiles at the knots.
    percentiles: Floats
    #: Sample percentiles at ``CHARTED``, before outliers are capped, in single precision.
    charted: Array
    tied: Bools
    #: How many outliers ``auto`` capped. ``parameters`` and ``percentiles`` use the capped values.
    n_capped: Ints
    #: The 90% margin of error of the share of readings above P95, and the number of days.
    margin: Floats
    days: Ints
    #: The sample percentiles at 0.95 minus and plus that margin.
    bounds: Floats
    #: The second slowest and the slowest reading, before outliers are capped.
    slowest: Floats

    def __len__(self) -> int:
        return len(self.n)

    def take(self, rows: Ints | slice) -> Summaries:
        return Summaries(*(getattr(self, each.name)[rows] for each in fields(self)))

    @classmethod
    def join(cls, parts: Sequence[Summaries]) -> Summaries:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


def summarise(samples: Samples, method: str) -> Summaries:
    """Summarise samples of at least four positive travel times each."""
    moments = l_moments(samples)
    charted = samples.quantiles(CHARTED).astype(np.float32)
    raw, n_capped = samples, np.zeros(len(samples), dtype=np.int64)
    if method == "auto":
        samples, n_capped = cap_outliers(samples)
        parameters = trimmed_shape(samples)
    elif method == "cornish-fisher":
        parameters = cornish_fisher_coefficients(samples.logarithms())
    elif method == "lmnpt-log":
        parameters = npt_coefficients(l_moments(samples.logarithms()))
    else:
        parameters = npt_coefficients(moments)
    percentiles = samples.quantiles(_PROBABILITIES)
    tied, (margin, days) = samples.mostly_tied(), share_margins(samples)
    bounds = bounding_percentiles(raw, margin)
    slowest = np.column_stack([raw.at_rank(raw.sizes - back) for back in (2, 1)])
    return Summaries(
        samples.sizes,
        moments,
        parameters,
        percentiles,
        charted,
        tied,
        n_capped,
        margin,
        days,
        bounds,
        slowest,
    )
