"""Array types, and the arithmetic of ragged arrays that are stored as values plus offsets."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .threads import ordered_map

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Floats = NDArray[np.float64]
    Ints = NDArray[np.signedinteger[Any]]
    Bools = NDArray[np.bool_]
    Array = NDArray[Any]
else:  # numpy 1.20 has no NDArray.
    Floats = Ints = Bools = Array = np.ndarray


def offsets_of(counts: ArrayLike) -> Ints:
    """Return the position where each group starts, followed by the total count."""
    return np.concatenate(([0], np.cumsum(counts, dtype=np.int64)))


def positions_in(offsets: Ints, groups: Ints) -> Ints:
    """Return the positions of all members of the chosen groups, in that order."""
    counts = offsets[groups + 1] - offsets[groups]
    starts = offsets_of(counts)
    return np.repeat(offsets[groups] - starts[:-1], counts) + np.arange(starts[-1])


def codes_of(labels: Iterable[Hashable]) -> Ints:
    """Number the labels in the order in which they first appear.

    >>> codes_of("abac").tolist()
    [0, 1, 0, 2]
    """
    codes: dict[Hashable, int] = {}
    return np.array([codes.setdefault(label, len(codes)) for label in labels], dtype=np.int64)


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """Divide, leaving NaN where the denominator is not positive."""
    missing = np.full(np.broadcast(numerator, denominator).shape, np.nan)
    np.divide(numerator, denominator, out=missing, where=denominator > 0)
    return missing


def median_of(values: Floats) -> float:
    """Return the median of the finite values; NaN if there are none."""
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def by_chunks(
    function: Callable[[slice], dict[str, Array]], rows: int, size: int, threads: int
) -> dict[str, Array]:
    """Compute columns in chunks of ``size`` rows, which keeps the working arrays small."""
    slices = (slice(start, start + size) for start in range(0, max(rows, 1), size))
    chunks = list(ordered_map(function, slices, threads))
    return {name: np.concatenate([chunk.pop(name) for chunk in chunks]) for name in list(chunks[0])}
