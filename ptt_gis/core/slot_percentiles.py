"""P20, P50 and P95 of time-of-day slots. There are too many slots to keep a whole curve of each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Floats, Ints
from .auto import ENOUGH_OBSERVATIONS, Peers, blended_logs, cap_outliers, trimmed_shape
from .curves import P50, P95
from .estimators import estimate
from .samples import Samples
from .summaries import summarise

_KNOTS = np.array([P50, P95])


@dataclass(frozen=True)
class SlotPercentiles:
    """One row a sample, in single precision."""

    n: Ints
    #: The sample's P20, and the method's P50 and P95, in seconds. ``auto`` has not blended yet.
    times: Array
    #: The rows of ``trimmed_shape``. NaN for a tied sample, and for methods other than ``auto``.
    shapes: Array

    @classmethod
    def of(cls, samples: Samples, method: str) -> SlotPercentiles:
        """Summarise samples of at least four travel times each."""
        shapes = np.full((len(samples), 4), np.nan)
        if method == "auto":
            samples = cap_outliers(samples)[0]
            shapes = np.where(samples.mostly_tied()[:, None], np.nan, trimmed_shape(samples))
        times = samples.quantiles([0.2, 0.5, 0.95])
        if method not in ("auto", "empirical"):
            times[:, 1:] = estimate(summarise(samples, method), method).curves.values[:, _KNOTS]
        return cls(
            samples.sizes.astype(np.int32), times.astype(np.float32), shapes.astype(np.float32)
        )

    def estimates(self, peers: Peers) -> Floats:
        """Return P20, P50 and P95 in seconds, after ``auto`` has blended the small samples."""
        times = self.times.astype(np.float64)
        small = (self.n < ENOUGH_OBSERVATIONS) & ~np.isnan(self.shapes[:, 0])
        shapes = self.shapes[small].astype(np.float64)
        times[small, 1:] = np.exp(
            blended_logs(self.n[small], shapes, times[small, 1:], peers, _KNOTS)
        )
        times[:, 0], times[:, 2] = times[:, :2].min(axis=1), times[:, 1:].max(axis=1)
        return times
