"""Estimate a curve and a P95 interval from each sample's summary, by any of the methods."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Bools, Floats, by_chunks, ratio
from ..base.compat import zip_equal
from .auto import ENOUGH_OBSERVATIONS, Peers, blended_knots, cubic_weight
from .cubics import (
    evaluate_cubics,
    in_validity_domain,
    never_decreases,
    npt_coefficients,
    repaired_knots,
)
from .curves import KNOT_Z, ON_GRID, P95, Curves
from .intervals import interval_basis, min_upper_ends, p95_interval
from .summaries import Summaries

#: What each value of the ``status`` column means.
STATUSES = {
    "ok": "The estimate needed no repair.",
    "repaired": "The fitted curve went down in places or was not above zero, so it was repaired.",
    "tied": "Over half of the observations have the same value, which may be a filled-in default.",
    "constant": "All observations have the same value; the sensor may be stuck.",
    "too_few": "Too few observations for an estimate.",
    "no_data": "No observations.",
}
LOGARITHMIC_METHODS = ("lmnpt-log", "cornish-fisher")

#: Curves are built this many at a time, which keeps the working arrays in the processor's cache.
_CHUNK = 2048


@dataclass(frozen=True)
class Fits:
    """The curves, and the result columns that come from the samples, such as n and status."""

    curves: Curves
    facts: dict[str, Array]


def estimate(
    summaries: Summaries, method: str, threads: int = 1, doubted: Bools | None = None
) -> Fits:
    """Fit a curve to every summary. To save memory, the curves overwrite ``percentiles``.

    ``empirical`` keeps the sample percentiles, and ``auto`` blends them with a cubic (auto.py).
    The other methods evaluate their cubic, and repair it if needed (cubics.py).
    Only ``auto`` uses other samples, and it never uses a tied or ``doubted`` sample for that.
    """
    trusted = ~summaries.tied if doubted is None else ~summaries.tied & ~doubted
    peers, min_highs = None, np.zeros(len(summaries))
    if method == "auto":
        peers = Peers.of([summaries.parameters[trusted]])
        min_highs = min_upper_ends(summaries.n, summaries.slowest, summaries.percentiles, trusted)

    def fit_chunk(rows: slice) -> dict[str, Array]:
        part = summaries.take(rows)
        values, status = _knots_and_status(part, method, peers)
        interval = _interval(part, values, peers, min_highs[rows])
        part.percentiles[:] = values
        return {
            "n": part.n,
            "n_capped": part.n_capped,
            "status": status,
            **interval,
            **_paper_fit(part),
        }

    facts = by_chunks(fit_chunk, len(summaries), _CHUNK, threads)
    return Fits(Curves(summaries.percentiles, method in LOGARITHMIC_METHODS), facts)


def _knots_and_status(
    summaries: Summaries, method: str, peers: Peers | None
) -> tuple[Array, Array]:
    smallest, largest = summaries.percentiles[:, 0], summaries.percentiles[:, -1]
    constant = smallest == largest
    status = np.full(len(summaries), "ok", dtype=object)
    values = summaries.percentiles
    if peers is not None:
        shapes, n = summaries.parameters, summaries.n
        rows = ~summaries.tied & ~np.isnan(shapes[:, 0]) & (n < ENOUGH_OBSERVATIONS)
        values = values.copy()
        values[rows] = blended_knots(n[rows], shapes[rows], values[rows], peers)
    elif method != "empirical":
        logarithmic = method in LOGARITHMIC_METHODS
        values, valid = repaired_knots(summaries.parameters, logarithmic, smallest, largest)
        status[~valid] = "repaired"
        # A cubic cannot follow a step, so where ties broke the fit, use the sample percentiles.
        stepped = constant | (summaries.tied & ~valid)
        values[stepped] = summaries.percentiles[stepped]
    status[summaries.tied] = "tied"
    status[constant] = "constant"
    return values, status


def _interval(
    summaries: Summaries, values: Array, peers: Peers | None, min_highs: Floats
) -> dict[str, Array]:
    # A cubic's bias does not shrink with n, so only auto takes the interval from its own curve.
    times, margin, n_peers = summaries.percentiles, summaries.margin, np.zeros(len(summaries))
    if peers is not None:
        times, n_peers = values, np.nan_to_num(peers.weight(summaries.parameters[:, 1]))
        # The margin is for the sample percentile. The blend's error is up to 10% smaller.
        margin = margin * (1 - 0.1 * np.sqrt(cubic_weight(summaries.n)))
    low, high = p95_interval(Curves(times), margin, summaries.n, n_peers)
    # A narrow margin ends between knots, where the curve hides the steps of rounded readings.
    narrow = summaries.margin < 0.025
    low[narrow], high[narrow] = summaries.bounds[narrow].T
    # In a small sample the true P95 may be as high as the slowest reading, even a capped one.
    high = np.where(summaries.margin >= 0.05, np.maximum(high, summaries.bounds[:, 1]), high)
    low, high = np.minimum(low, values[:, P95]), np.maximum(high, values[:, P95])
    # A small sample of equal readings says nothing about the tail, so it gets no interval.
    unknown = (high - low <= 1e-9 * high) & (summaries.margin > 0.05)
    return {
        "p95_low": np.where(unknown, np.nan, low),
        "p95_high": np.where(unknown, np.nan, np.maximum(high, min_highs)),
        "interval_basis": np.where(unknown, None, interval_basis(summaries.days)),  # type: ignore[call-overload]
    }


def _paper_fit(summaries: Summaries) -> dict[str, Array]:
    """Describe the LMNPT fit as published, whichever method makes the curve."""
    l1, l2, l3, l4 = summaries.moments.T
    coefficients = npt_coefficients(summaries.moments)
    return {
        "sample_mean": l1,
        "l_skewness": ratio(l3, l2),
        "l_kurtosis": ratio(l4, l2),
        **dict(zip_equal(("npt_a", "npt_b", "npt_c", "npt_d"), coefficients.T)),
        # Equation 17 is stated in ratios to l2, which a constant sample does not have.
        "npt_in_domain": in_validity_domain(coefficients) & (l2 > 0),
        "npt_monotone": never_decreases(evaluate_cubics(coefficients, KNOT_Z[ON_GRID])),
    }
