"""Clean observations, as plain arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Ints


@dataclass(frozen=True)
class Observations:
    """The usable rows of a batch, with one array element for each row."""

    #: Positions in the reader's ``ids``.
    link: Ints
    #: Travel times in seconds, or speeds in metres per second if the reader's ``gives_speeds``.
    value: Floats
    #: Whole seconds since 1970-01-01, in the local time in which periods are defined.
    clock: Ints | None

    @classmethod
    def join(cls, batches: Sequence[Observations], *, timed: bool) -> Observations:
        """Concatenate batches. The list may be empty."""
        link = np.concatenate([np.empty(0, np.int32), *(batch.link for batch in batches)])
        value = np.concatenate([np.empty(0), *(batch.value for batch in batches)])
        clocks = (batch.clock for batch in batches if batch.clock is not None)
        return cls(link, value, np.concatenate([np.empty(0, np.int64), *clocks]) if timed else None)

    def renumbered(self, link_of: Ints) -> Observations:
        """Give link ``i`` the number ``link_of[i]``, and leave out its rows if that is -1."""
        link = link_of[self.link]
        rows = slice(None) if link.min(initial=0) >= 0 else link >= 0
        return Observations(
            link[rows], self.value[rows], None if self.clock is None else self.clock[rows]
        )
