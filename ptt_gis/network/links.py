"""The links of a result: their ids, names, nodes, lengths, speeds, volumes and geometry."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Ints
from .geometry import Lines


@dataclass(frozen=True)
class Links:
    """The links of a result. Unknown numbers are NaN and unknown texts are empty."""

    ids: list[str]
    names: list[str]
    from_nodes: list[str]
    to_nodes: list[str]
    metres: Floats
    #: Metres a second.
    free_flow_speed: Floats
    #: Vehicles a day.
    volume: Floats
    lines: Lines
    #: The direction that the signs or the observations give, such as ``southbound``.
    directions: list[str]

    @classmethod
    def bare(cls, ids: list[str]) -> Links:
        """Return links of which only the ids are known."""
        blank, unknown = [""] * len(ids), np.full(len(ids), np.nan)
        return cls(
            ids, blank, blank, blank, unknown, unknown, unknown, Lines.of([[]] * len(ids)), blank
        )

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, links: Ints) -> Links:
        """Return the links at the given positions."""
        texts = self.ids, self.names, self.from_nodes, self.to_nodes, self.directions
        ids, names, starts, ends, directions = (
            [column[link] for link in links] for column in texts
        )
        numbers = self.metres[links], self.free_flow_speed[links], self.volume[links]
        return Links(ids, names, starts, ends, *numbers, self.lines.gather(links), directions)
