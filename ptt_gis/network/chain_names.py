"""Name a chain of links by its main roads and its direction."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from ..base.compat import zip_equal
from ..inputs.cells.column_rules import RING
from .adjacency import Adjacency, bearings
from .geometry import earth_centred
from .links import Links

_COMPASS = ("northbound", "eastbound", "southbound", "westbound")
#: A chain whose ends are closer than this share of its length bends too much to have a direction.
_LEAST_STRAIGHT = 2 / 3
#: Without a crossing at its head, a chain is named after another road within these metres.
_NEAR_METRES = 1000


def chain_names(links: Links, adjacency: Adjacency, chains: Sequence[list[int]]) -> list[str]:
    """Name each chain by its road, its direction and its place. No two names are equal.

    The place is given by the names of its ends, or else by the road that crosses at its head.
    """
    first, last = ([chain[end] for chain in chains] for end in (0, -1))
    starts, ends = adjacency.starts[first], adjacency.ends[last]
    quarters = (np.round(bearings(starts, ends) / 90) % 4).tolist()
    direct = np.linalg.norm(earth_centred(starts) - earth_centred(ends), axis=1).tolist()
    weights = np.where(links.metres > 0, np.round(links.metres), 1).tolist()
    drawn = np.nan_to_num(links.lines.lengths()).tolist()
    names: dict[str, None] = {}
    for chain, quarter, apart in zip_equal(chains, quarters, direct):
        shares = ((road, weights[link]) for link in chain for road in _roads_of(links, link))
        roads = _main_roads(_totals(shares))
        signed = _totals((links.directions[link], weights[link]) for link in chain)
        way = max(signed, key=signed.__getitem__, default="")
        is_straight = apart >= _LEAST_STRAIGHT * sum(drawn[link] for link in chain)
        if not signed and is_straight and apart > 0:
            way = _COMPASS[int(quarter)]
        elif len(signed) > 1 and not is_straight and way not in RING:
            way = ""
        head = links.ids[chain[-1]]
        if place := _place(links, adjacency, chain):
            name = f"{roads or f'Link {head}'} {way}".strip() + f", {place}"
        else:
            name = ", ".join(filter(None, (roads or f"Link {head}", way)))
        names[f"{name} (link {head})" if name in names else name] = None
    return list(names)


def _place(links: Links, adjacency: Adjacency, chain: list[int]) -> str:
    start, end = links.from_names[chain[0]], links.to_names[chain[-1]]
    if start and end and start != end:
        return f"{start} to {end}"
    if end:
        return f"ending at {end}"
    own = {road for link in chain for road in _roads_of(links, link)}

    def other_roads(others: Iterable[int]) -> list[str]:
        roads = (road for link in others for road in _roads_of(links, link))
        # "Main" and "Main Street" are one road.
        return [
            r for r in roads if not any(f" {r} " in f" {o} " or f" {o} " in f" {r} " for o in own)
        ]

    if crossing := Counter(other_roads(adjacency.at_end_of(chain[-1]))):
        return f"at {min(crossing, key=lambda road: (-crossing[road], road))}"
    if start:
        return f"starting at {start}"
    nearby = other_roads(adjacency.near_end_of(chain[-1], _NEAR_METRES))
    return f"near {nearby[0]}" if nearby else ""


def _roads_of(links: Links, link: int) -> list[str]:
    """Some networks name a link after the two roads that it joins, as "A – B"."""
    return [road for road in links.names[link].split(" – ") if road not in ("", "nan")]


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
