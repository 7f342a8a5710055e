"""Many samples of unequal size, as one sorted value array plus offsets."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Array, Bools, Floats, Ints, offsets_of


@dataclass(frozen=True)
class Samples:
    """Sample ``i`` is ``values[offsets[i]:offsets[i + 1]]``, in ascending order.

    ``days`` numbers the day of each value, where that is known. All methods but ``select`` need
    samples that are not empty.
    """

    values: Floats
    offsets: Ints
    days: Ints | None = None

    @classmethod
    def of(cls, samples: Iterable[ArrayLike]) -> Samples:
        """Sort and pack separate arrays."""
        arrays = [np.sort(np.asarray(sample, dtype=np.float64)) for sample in samples]
        return cls(np.concatenate([np.empty(0), *arrays]), offsets_of([len(a) for a in arrays]))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def sizes(self) -> Ints:
        """The number of values in each sample."""
        return np.diff(self.offsets)

    @cached_property
    def ranks(self) -> Floats:
        """The position of each value in its sample, from 0."""
        starts = self.spread(self.offsets[:-1].astype(np.float64))
        return np.arange(len(self.values), dtype=np.float64) - starts

    def spread(self, per_sample: Array) -> Array:
        """Repeat each sample's number once for every value in that sample."""
        return np.repeat(per_sample, self.sizes)

    def total(self, per_value: Array) -> Array:
        """Sum an array that is aligned with ``values``, separately for each sample."""
        return np.add.reduceat(per_value, self.offsets[:-1])

    def at_rank(self, ranks: Ints | int) -> Floats:
        """Return one order statistic of each sample; rank 0 is the smallest."""
        return np.take(self.values, self.offsets[:-1] + ranks)

    def select(self, chosen: Bools) -> Samples:
        offsets = offsets_of(self.sizes[chosen])
        if offsets[-1] == len(self.values):
            return Samples(self.values, offsets, self.days)
        kept = self.spread(chosen)
        return Samples(self.values[kept], offsets, None if self.days is None else self.days[kept])

    def logarithms(self) -> Samples:
        return Samples(np.log(self.values), self.offsets, self.days)

    def quantiles(self, probabilities: ArrayLike) -> Floats:
        """Return sample percentiles as ``numpy.quantile`` defines them, one row a sample.

        >>> Samples.of([[4, 1, 3, 2], [10, 20]]).quantiles([0.5, 1]).tolist()
        [[2.5, 4.0], [15.0, 20.0]]
        """
        position = (self.sizes - 1.0)[:, None] * np.asarray(probabilities, dtype=np.float64)
        below = position.astype(np.intp)
        position -= below
        below += self.offsets[:-1, None]
        low = self.values.take(below)
        # At a sample's last value the fraction is 0, so it does not matter what follows it.
        quantiles: Floats = (
            self.values[1:].take(below, mode="clip") if len(self.values) > 1 else low.copy()
        )
        quantiles -= low
        quantiles *= position
        quantiles += low
        return quantiles

    def mostly_tied(self) -> Bools:
        """Tell which samples have more than half of their values equal."""
        # A value that fills more than half of a sorted sample also fills its middle.
        equal = self.values == self.spread(self.at_rank(self.sizes // 2))
        return 2 * self.total(equal.astype(np.int32)) > self.sizes
