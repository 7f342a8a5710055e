"""Each link's P50 and P95 through the day. docs/time-of-day.md has the rules."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Bools, Ints, offsets_of
from ..base.threads import ordered_map
from ..core.auto import Peers
from ..core.slot_percentiles import SlotPercentiles
from ..results.profiles import SLOT, Profiles
from ..samples.by_slot import slot_samples
from ..samples.sorting import LinkGroup
from ..settings import Settings


@dataclass(frozen=True)
class Slots:
    """The time-of-day slots of a group of links, summarised but not yet estimated."""

    links: Ints
    #: The width of each slot in half hours, as ``slot_samples`` returns it.
    widths: Array
    percentiles: SlotPercentiles

    @classmethod
    def of(cls, group: LinkGroup, minutes: Ints, settings: Settings) -> Slots:
        """Split each link's readings into slots, and summarise each slot."""
        samples, widths = slot_samples(group, minutes, settings.min_observations)
        return cls(group.links, widths, SlotPercentiles.of(samples, settings.method))


def estimate_profiles(parts: Sequence[Slots], doubted: Bools, threads: int) -> Profiles:
    """Estimate all slots. The slots of ``doubted`` links are not used to estimate other links."""
    peers = Peers.of(
        p.percentiles.shapes[~doubted[p.links[np.nonzero(p.widths)[1]]]] for p in parts
    )
    counts = np.zeros(len(doubted), dtype=np.int64)
    for part in parts:
        counts[part.links] = np.count_nonzero(part.widths, axis=0)
    offsets = offsets_of(counts)
    slots = np.empty(offsets[-1], dtype=SLOT)

    def fill(part: Slots) -> None:
        cell, link = np.nonzero(part.widths)
        rows = offsets[part.links[link]] + np.cumsum(part.widths > 0, axis=0)[cell, link] - 1
        slots["cell"][rows], slots["width"][rows] = cell, part.widths[cell, link]
        slots["n"][rows] = part.percentiles.n
        slots["times"][rows] = part.percentiles.estimates(peers)

    list(ordered_map(fill, parts, threads))
    return Profiles(slots, offsets)
