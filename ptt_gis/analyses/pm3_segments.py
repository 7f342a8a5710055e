"""The federal attributes of a network's segments."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats
from ..errors import InputError, some_of
from ..inputs.cells.column_names import lookup
from ..inputs.cells.ids import cell_text
from ..inputs.cells.numbers import parse_number
from ..network.building import Network
from ..network.raw_features import Features


class Segments:
    """Gives an attribute of each link. One that the network lacks is empty, or NaN."""

    def __init__(self, features: Features, network: Network) -> None:
        self._features, self._first = features, network.first_features
        self.ids, self.metres = network.links.ids, network.links.metres
        facility = self.numbers("faciltype")
        #: The share of a segment's AADT that is its own direction's; 0 for ramps and the like.
        self.direction_factor = np.select([facility == 1, np.isin(facility, (2, 6))], [1, 0.5], 0)

    def missing(self, *names: str) -> list[str]:
        """Return those of some attributes that the network lacks."""
        return [name for name in names if lookup(name, self._features.columns) is None]

    def require(self, option: str, *names: str) -> None:
        """Refuse an option whose attributes are missing."""
        if missing := self.missing(*names):
            raise InputError(
                f"{option} needs the segments' {some_of(missing, 9)}; give the "
                "TMC_Identification.csv of an NPMRDS export as the <<network>>."
            )

    def texts(self, name: str) -> list[str]:
        """Return an attribute as text."""
        column = lookup(name, self._features.columns)
        values = None if column is None else self._features.values(column)
        return ["" if values is None else cell_text(values[i]) for i in self._first.tolist()]

    def numbers(self, name: str) -> Floats:
        """Return an attribute as numbers."""
        return np.array([parse_number(text) for text in self.texts(name)])
