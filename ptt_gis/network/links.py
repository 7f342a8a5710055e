"""The links of a result: their ids, names, nodes, lengths, speeds, volumes and geometry."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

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
    #: What the network calls the two ends, such as junction numbers or crossing roads.
    from_names: list[str]
    to_names: list[str]

    @classmethod
    def bare(cls, ids: list[str]) -> Links:
        """Return links of which only the ids are known."""
        blank, unknown = [""] * len(ids), np.full(len(ids), np.nan)
        lines = Lines.of([[]] * len(ids))
        return cls(ids, blank, blank, blank, unknown, unknown, unknown, lines, blank, blank, blank)

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, links: Ints) -> Links:
        """Return the links at the given positions."""
        taken: dict[str, Any] = {
            name: [column[link] for link in links] if isinstance(column, list) else column[links]
            for name, column in vars(self).items()
            if name != "lines"
        }
        return Links(**taken, lines=self.lines.gather(links))
