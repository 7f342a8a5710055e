"""Turn a fitted formula into a curve that never decreases and never reaches zero."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Bools, Floats
from .cubics import evaluate_cubics
from .knots import BETWEEN_GRID, KNOT_Z, ON_GRID, P1, P99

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
