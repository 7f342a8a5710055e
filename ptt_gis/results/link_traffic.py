"""The counted traffic of each link in each hour of the week."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Array, Ints
from ..samples.traffic import HOURS_A_WEEK


@dataclass(frozen=True)
class LinkTraffic:
    """Vehicles an hour, with a row for each link and a column for each hour from Monday 00:00."""

    #: A link without counts has NaN throughout.
    vehicles: Array

    TABLE_COLUMNS = ("link_id TEXT", "vehicles BLOB")

    def to_bytes(self) -> Iterator[bytes]:
        """Yield the hours of each link."""
        return (row.tobytes() for row in self.vehicles.astype("<f4"))

    @classmethod
    def from_bytes(cls, blobs: Sequence[bytes]) -> LinkTraffic:
        """Read what ``to_bytes`` yields."""
        missing = np.full(HOURS_A_WEEK, np.nan, "<f4").tobytes()
        joined = b"".join(blob or missing for blob in blobs)
        return cls(np.frombuffer(joined, "<f4").reshape(-1, HOURS_A_WEEK))

    def to_table(self, link_ids: Sequence[str]) -> Iterator[tuple[str, bytes]]:
        """Yield a row of ``TABLE_COLUMNS`` for each link."""
        return zip(link_ids, self.to_bytes())

    @classmethod
    def from_table(cls, rows: Sequence[Sequence[Any]], link_ids: Sequence[str]) -> LinkTraffic:
        """Read what ``to_table`` yields."""
        by_id = {link_id: bytes(vehicles) for link_id, vehicles in rows}
        return cls.from_bytes([by_id.get(link_id, b"") for link_id in link_ids])

    def take(self, links: Ints) -> LinkTraffic:
        """Return the traffic of some links."""
        return LinkTraffic(self.vehicles[links])
