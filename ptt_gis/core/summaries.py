"""Reduce samples to the few numbers that estimators need, so the observations can be let go."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ..arrays import Bools, Floats, Ints
from .cubics import cornish_fisher_coefficients, npt_coefficients
from .knots import KNOTS
from .lmoments import l_moments
from .samples import Samples

#: The outermost knots stand for the smallest and the largest observation.
_PROBABILITIES = np.concatenate(([0], KNOTS[1:-1], [1]))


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
    tied: Bools

    def __len__(self) -> int:
        return len(self.n)

    def take(self, rows: Ints | slice) -> Summaries:
        """Return some of the rows."""
        return Summaries(*(getattr(self, each.name)[rows] for each in fields(self)))

    @classmethod
    def join(cls, parts: Sequence[Summaries]) -> Summaries:
        """Put summaries one after another."""
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


def summarise(samples: Samples, method: str) -> Summaries:
    """Summarise samples of at least four positive travel times each."""
    moments = l_moments(samples)
    if method == "cornish-fisher":
        parameters = cornish_fisher_coefficients(samples.logarithms())
    elif method == "lmnpt-log":
        parameters = npt_coefficients(l_moments(samples.logarithms()))
    else:
        parameters = npt_coefficients(moments)
    percentiles = samples.quantiles(_PROBABILITIES)
    return Summaries(samples.sizes, moments, parameters, percentiles, samples.mostly_tied())
