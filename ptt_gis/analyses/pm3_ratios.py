"""The percentiles of the 15-minute means, and their ratios LOTTR and TTTR."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array, Floats
from ..core.samples import Samples
from ..samples.by_period import WeekSamples
from ..samples.periods import FHWA
from ..samples.sorting import LinkGroup

RELIABLE_BELOW = 1.5


def percentiles(group: LinkGroup) -> Floats:
    """Return n, P50, P80 and P95 for each link and period."""
    week = WeekSamples(group)
    return np.stack([_inverted_cdf(week.of(p, with_days=False)) for p in FHWA], axis=1)


def _inverted_cdf(samples: Samples) -> Floats:
    """Return n, P50, P80 and P95: the first reading at which the share is reached."""
    figures = np.full((len(samples), 4), np.nan)
    figures[:, 0], seen = samples.sizes, samples.select(samples.sizes > 0)
    for column, percent in enumerate((50, 80, 95), 1):
        figures[samples.sizes > 0, column] = seen.at_rank((seen.sizes * percent + 99) // 100 - 1)
    return figures


def whole_seconds(seconds: Floats) -> Floats:
    """Round times as the R package tpm does, a half to the even second, but never to 0."""
    return np.maximum(seconds.round(), 1)


def ratio_columns(figures: Floats, round_percentiles: bool) -> dict[str, Array]:
    """Return the result's columns. ``figures`` are the percentiles of vehicles and of trucks."""
    n, p50, p80, p95, truck_n, truck_p50, _, truck_p95 = np.moveaxis(figures, 2, 0)

    def ratio_of(high: Floats, middle: Floats) -> Floats:
        if round_percentiles:
            ratios = whole_seconds(high) / whole_seconds(middle)
            return np.vectorize(lambda x: round(float(x), 2), otypes=[float])(ratios)  # type: ignore[no-any-return]
        return np.floor(100 * high / middle + 0.5 + 1e-9) / 100

    lottr, tttr = ratio_of(p80, p50), ratio_of(truck_p95, truck_p50)
    lottr[:, [period.name for period in FHWA].index("overnight")] = np.nan
    max_lottr, max_tttr = (np.fmax.reduce(each, axis=1).repeat(len(FHWA)) for each in (lottr, tttr))
    grids = {"n": n.astype(np.int64), "p50": p50, "p80": p80, "p95": p95, "lottr": lottr}
    grids |= {"tttr": tttr, "truck_n": truck_n.astype(np.int64)}
    reliable = np.where(np.isnan(max_lottr), np.nan, max_lottr < RELIABLE_BELOW)
    flat = {name: grid.ravel() for name, grid in grids.items()}
    return {**flat, "max_lottr": max_lottr, "max_tttr": max_tttr, "reliable": reliable}
