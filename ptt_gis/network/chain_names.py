"""Name a chain of links by its main roads and its direction."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ..base.compat import zip_equal
from .adjacency import Adjacency, bearings
from .links import Links

_DIRECTIONS = ("northbound", "eastbound", "southbound", "westbound", "")


def chain_names(links: Links, adjacency: Adjacency, chains: Sequence[list[int]]) -> list[str]:
    """Return each chain's main road names and its direction."""
    first, last = [chain[0] for chain in chains], [chain[-1] for chain in chains]
    quarters = np.round(bearings(adjacency.starts[first], adjacency.ends[last]) / 90) % 4
    weights, names = np.where(links.metres > 0, np.round(links.metres), 1).tolist(), []
    for chain, quarter in zip_equal(chains, np.nan_to_num(quarters, nan=4).astype(int).tolist()):
        roads = _main_roads(_totals((links.names[link], weights[link]) for link in chain))
        signed = _totals((links.directions[link], 1) for link in chain)
        way = max(signed, key=signed.__getitem__, default=_DIRECTIONS[quarter])
        names.append(", ".join(filter(None, (roads or f"Link {links.ids[chain[-1]]}", way))))
    return names


def _totals(weighted: Iterable[tuple[str, float]]) -> dict[str, float]:
    totals: dict[str, float] = {}
    for label, weight in weighted:
        if label:
            totals[label] = totals.get(label, 0) + weight
    return totals


def _main_roads(lengths: dict[str, float]) -> str:
    longest = sorted(lengths, key=lengths.__getitem__, reverse=True)[:2]
    main = [name for name in longest if 4 * lengths[name] >= sum(lengths.values())]
    if not 0 < len("".join(main)) <= 45:
        main = longest[:1]
    return " / ".join(name for name in lengths if name in main)
