"""Turn reads of plates or devices at sites into passages of the links between the sites."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..base.report import Report
from ..errors import InputError, counted, some_of
from ..inputs.cells.ids import match_ids
from .directed import DirectedLinks
from .passages import MAX_SPEED, Passages, reason_codes
from .sightings import Sightings
from .waits import Stays, in_a_queue, on_a_detour

#: Reads at one site that follow each other within this many seconds are one visit.
_SAME_VISIT_SECONDS = 300.0
#: Two reads are separate trips if their gap exceeds both of these limits: a number of seconds,
#: and a multiple of the link's usual travel time. Vehicles that waited in a queue are exempt.
_NEW_TRIP_SECONDS, _NEW_TRIP_FACTOR = 1800.0, 5.0


def pair_reads(seen: Sightings, links: DirectedLinks, report: Report) -> Passages:
    """Return each vehicle's moves from one site to the next, timed by the first read at each."""
    if not links.node_names:
        raise InputError(
            "Reads need a network whose from and to nodes are the sites; name their columns with "
            "<<from_node_column>> and <<to_node_column>>."
        )
    node_of = match_ids(seen.sites, links.node_names)
    unknown = [site for site, node in zip(seen.sites, node_of) if node < 0]
    if len(unknown) == len(seen.sites):
        raise InputError(
            "No site of the reads is a node of the network, whose nodes are "
            f"{some_of(links.node_names)}; check <<from_node_column>> and <<to_node_column>>."
        )
    rows = np.flatnonzero(node_of[seen.place] >= 0)
    seen.lost["site not in the network"] += len(seen.place) - len(rows)
    if unknown:
        report.warn(f"The network lacks {counted(len(unknown), 'site')}: {some_of(unknown, 3)}.")
    shared = _is_placeholder(seen.vehicle[rows])
    seen.lost["id shared by many vehicles"] += int(np.count_nonzero(shared))
    rows = rows[~shared]
    again = (np.diff(seen.vehicle[rows]) == 0) & (np.diff(node_of[seen.place[rows]]) == 0)
    again &= np.diff(seen.time[rows]) <= _SAME_VISIT_SECONDS
    seen.lost["repeated read"] += int(np.count_nonzero(again))
    rows = rows[np.append(True, ~again)]

    before, after = rows[:-1], rows[1:]
    start, end = node_of[seen.place[before]], node_of[seen.place[after]]
    moves = (seen.vehicle[before] == seen.vehicle[after]) & (start != end)
    before, after = before[moves], after[moves]
    link = _links_between(start[moves], end[moves], links, report)
    seconds = seen.time[after] - seen.time[before]
    too_long = seconds > _time_limits(link, seconds, len(links.ids))[link]
    too_fast = (seconds <= 0) | (links.metres[link] > MAX_SPEED * (seconds + 1))
    whole = (link >= 0) & ~too_fast
    is_new = before != np.append(-1, after)[:-1]
    stays = Stays(np.cumsum(is_new | (link < 0)), link, seen.time[before], seen.time[after])
    moved_off = np.where(too_long, stays.left, np.nan)
    too_long &= ~in_a_queue(stays, moved_off, whole, np.zeros_like(whole), links, report)
    left_out = reason_codes(
        {
            "another trip": too_long,
            "no link between the sites": link < 0,
            "impossible speed": too_fast,
            "overtaken": on_a_detour(stays, whole & ~too_long, links, report),
        }
    )
    if not (left_out == 0).any():
        raise InputError(
            f"No vehicle in the {seen.rows_read:,} reads went along a link.{seen.losses()} Check "
            "that ids are written alike at all sites, and that the links join neighbouring sites."
        )
    report.assume(
        f"Paired {seen.rows_read:,} reads.{seen.losses()} From here on, a row is a passage from "
        "one site to the next."
    )
    trip = np.cumsum(np.append(False, is_new[1:] | too_long[:-1]))
    stamps = seen.stamps(before, seen.time[before])
    return Passages(
        trip, link, stamps.clock, stamps.offset, seconds.round(3), left_out, left_out == 0
    )


def _is_placeholder(vehicle: Ints) -> Bools:
    """Tell which reads have an id too frequent for one vehicle, such as a word for "unread"."""
    counts = np.bincount(vehicle)
    shared: Bools = (counts > max(0.05 * len(vehicle), 50 * np.median(counts[counts > 0])))[vehicle]
    return shared


def _links_between(start: Ints, end: Ints, links: DirectedLinks, report: Report) -> Ints:
    """Return the link from each start node to its end node: the shortest of several, or -1."""
    nodes = len(links.node_names)
    keys = links.start.astype(np.int64) * nodes + links.end
    order = np.lexsort((links.metres, keys))
    keys, wanted = keys[order], start.astype(np.int64) * nodes + end
    if parallel := [links.ids[link] for link in order[1:][np.diff(keys) == 0]]:
        report.warn(
            "Reads cannot tell apart links between the same two sites, so the shortest link gets "
            f"all passages, and there are none on {some_of(parallel, 3)}."
        )
    found = np.searchsorted(keys, wanted).clip(0, len(keys) - 1)
    return np.where(keys[found] == wanted, order[found], -1)


def _time_limits(link: Ints, seconds: Floats, count: int) -> Floats:
    """Return each link's longest time, in seconds, for one trip. The last item is for no link."""
    order = np.lexsort((seconds, link))
    links, first, sizes = np.unique(link[order], return_index=True, return_counts=True)
    usual = np.zeros(count + 1)
    # The usual time is the lower quartile, as most pairs on a quiet link may be separate trips.
    usual[links] = np.minimum(seconds[order][first + sizes // 4], 3600) * (links >= 0)
    return np.maximum(_NEW_TRIP_SECONDS, _NEW_TRIP_FACTOR * usual)
