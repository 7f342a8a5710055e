"""Turn GPS fixes into passages: clean the fixes, match them to links, and time each link."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Bools, Floats, Ints, median_of
from ..base.progress import Progress
from ..base.report import Report
from ..base.threads import MapFunction
from ..errors import InputError, counted
from ..network.geometry import earth_centred
from .directed import DirectedLinks
from .hidden_markov import SEARCH_METRES, Candidates, Paths, RoadIndex, Router, likeliest_paths
from .passages import MAX_SPEED, REASONS, Passages, reason_codes
from .sightings import Sightings
from .waits import LONGEST_WAIT_SECONDS, Stays, in_a_queue

#: A trip ends when there is no fix for more than this many seconds.
_TRIP_GAP_SECONDS = 600.0
#: Some trackers are silent while the vehicle stands. A gap is no such wait if the vehicle moved
#: more than this many metres.
_SILENT_METRES = 300.0
#: Only fixes at least this many metres apart are matched. The others are used only for timing.
_THINNING_METRES = 30.0
#: A median time between fixes of more than this many seconds gets a warning.
_SPARSE_SECONDS = 20.0
_PART_ROWS = 50_000
_OFF_NETWORK = "off the network"

#: A vehicle that moves less than this distance in this time is parked, unless it is in a queue.
#: No red light lasts so long.
_PARKED_METRES, _PARKED_SECONDS = 30.0, 240.0
#: A passage is supported if a fix lies within ``_NEAR`` seconds, or a quarter of its time, of each
#: end. With no fix on the link, the fixes around it must be at most ``_DENSE`` seconds apart.
_DENSE, _NEAR = 5.0, 10.0
#: A passage is complete if its path has fixes this many metres beyond both ends of the link.
_MARGIN_METRES = 10.0
#: Paths are laid end to end on one distance axis and one time axis, with this gap (m or s).
_PATH_GAP = 1000.0
#: Where to look for a fix that was thinned out, in metres after the last matched fix.
_SEARCH_OFFSETS = np.arange(-30.0, 51, 10)


@dataclass(frozen=True)
class _TimedPart:
    """Passages whose long stops are not yet compared with those of other vehicles."""

    passages: Passages
    #: When each passage began, and when its long stop ended (NaN if none), as ``Sightings.time``.
    entered: Floats
    moved_off: Floats
    #: Whether a passage ends its trip by a long gap in the fixes, unless it was in a queue.
    ends_trip: Bools


def match_traces(
    seen: Sightings, links: DirectedLinks, report: Report, progress: Progress, spread: MapFunction
) -> Passages:
    """Return every link of every path that the vehicles took."""
    if not np.nansum(links.lines.lengths()):
        raise InputError("GPS traces need the roads' lines; give a road layer as <<network>>.")
    gaps = np.diff(seen.time)[np.diff(seen.vehicle) == 0]
    spacing = median_of(gaps[gaps > 0])
    matcher, spans = _Matcher(links, spacing), list(_parts(seen))
    parts, trips = [], 0
    breaks: Counter[int] = Counter()
    progress("Matching", 0)
    for rows, (part, lost, broken) in zip(spans, spread(matcher, map(seen.part, spans))):
        progress("Matching", rows.stop / len(seen.time))
        seen.lost.update(lost)
        breaks.update(broken)
        if part is not None and len(part.entered):
            numbered = replace(part.passages, trip=part.passages.trip + trips)
            parts.append(replace(part, passages=numbered))
            trips = int(numbered.trip[-1]) + 1
    passages = _without_parking(parts, links, report) if parts else None
    splits = _describe_splits(breaks, links)
    apart = f", typically {spacing:.3g} s apart" if math.isfinite(spacing) else ""
    account = f"{seen.rows_read:,} fixes{apart}"
    if passages is None or passages.left_out.all():
        raise InputError(
            f"No whole link was driven in the {account}.{seen.losses()}{splits} Check "
            "that the network covers them, that its lines meet at their ends, that longitude and "
            "latitude are not swapped, and that a column such as vehicle_id tells vehicles apart."
        )
    report.assume(f"Matched {account}.{seen.losses()} From here on, a row is a passage of a link.")
    if spacing > _SPARSE_SECONDS:
        report.warn(
            f"The fixes are typically {spacing:.3g} s apart, so travel times shorter than that "
            "are inexact; check supported_share, or use longer links."
        )
    if (off := seen.lost[_OFF_NETWORK] / seen.rows_read) > 0.2:
        report.warn(
            f"{off:.0%} of the fixes are over {SEARCH_METRES:.0f} m from the network; "
            "check its extent."
        )
    if sum(breaks.values()) > 0.05 * len(passages.link):
        report.warn(
            f"The network may lack roads or turns.{splits} Check that the lines there meet at "
            "their ends and have the right directions."
        )
    elif breaks:
        report.assume(splits.strip())
    return passages


def _without_parking(parts: list[_TimedPart], links: DirectedLinks, report: Report) -> Passages:
    """Join the parts, and mark the long stops that were in no queue as parked."""
    found = Passages.join([part.passages for part in parts])
    entered = np.concatenate([part.entered for part in parts])
    moved_off = np.concatenate([part.moved_off for part in parts])
    partial = found.left_out == REASONS.index("partial")
    ends = partial | (found.left_out == REASONS.index("turned back"))
    stays = Stays(found.trip, found.link, entered, entered + found.seconds)
    queued = in_a_queue(stays, moved_off, found.left_out == 0, ends, links, report)
    found.left_out[~np.isnan(moved_off) & ~queued & ~partial] = REASONS.index("parked")
    ended = np.concatenate([part.ends_trip for part in parts]) & ~queued
    found.trip[1:] += np.cumsum(ended[:-1], dtype=np.int32)
    return found


def _parts(seen: Sightings) -> Iterator[slice]:
    """Yield the rows in parts. A part ends at the end of a trip, unless the trip is very long."""
    ends = np.flatnonzero(_trip_starts(seen, slice(None)))[1:]
    ends, start = np.append(ends, len(seen.time)), 0
    while start < len(seen.time):
        end = ends[min(int(np.searchsorted(ends, start + _PART_ROWS)), len(ends) - 1)]
        end = min(int(end), start + 4 * _PART_ROWS)
        yield slice(start, end)
        start = end


def _describe_splits(breaks: Counter[int], links: DirectedLinks) -> str:
    """Return a sentence that names the links after which trips were split; empty if none were."""
    if not breaks:
        return ""
    places = (
        "{!r} ({:.5f}, {:.5f})".format(links.ids[link], *links.lines.parts_of(link)[-1][-1])
        for link, _ in breaks.most_common(3)
    )
    return (
        f" Trips were split {counted(sum(breaks.values()), 'time')} where no road leads "
        f"to the next fix, most often after {', '.join(places)}."
    )


class _Matcher:
    """Matches one part. A call returns passages, lost rows, and the links before each split."""

    def __init__(self, links: DirectedLinks, spacing: float) -> None:
        self._spacing, self._roads = spacing, RoadIndex(links)
        self._router = Router(self._roads)

    def __call__(self, seen: Sightings) -> tuple[_TimedPart | None, Counter[str], list[int]]:
        def without(rows: Ints, bad: Bools, reason: str) -> Ints:
            seen.lost[reason] += int(np.count_nonzero(bad))
            return rows[~bad]

        rows, repeated = np.arange(len(seen.time)), np.append(False, np.diff(seen.time) == 0)
        rows = without(rows, repeated & ~_trip_starts(seen, rows), "repeated time")
        rows = without(rows, _jumps(seen, rows), "jump")
        points, first = earth_centred(seen.place[rows]), _trip_starts(seen, rows)
        matched = _thinned(_steadied(points), first)
        near = self._roads.candidates(points[matched])
        on_road = np.isfinite(near.distance[:, 0])
        # One fix off the network is skipped, but two in a row end the trip.
        left_network = ~on_road & np.append(False, ~on_road[:-1])
        trip = np.cumsum(first[matched] | left_network)[on_road]
        is_off = np.repeat(~on_road, np.diff(matched, append=len(rows)))
        rows, points = without(rows, is_off, _OFF_NETWORK), points[~is_off]
        if not len(rows):
            return None, seen.lost, []
        matched = (np.cumsum(~is_off) - 1)[matched[on_road]]
        near = Candidates(near.link[on_road], near.offset[on_road], near.distance[on_road])
        first, time = np.diff(trip, prepend=0) != 0, seen.time[rows[matched]]
        paths = likeliest_paths(points[matched], time, first, near, self._roads, self._router)
        timed = _timed_passages(paths, matched, rows, points, seen, self._spacing, self._roads)
        return timed, seen.lost, paths.links[paths.entry[paths.starts & ~first] - 1].tolist()


def _trip_starts(seen: Sightings, rows: Ints | slice) -> Bools:
    """Tell which fixes start a trip. A gap that may be a silent wait does not start one yet."""
    gaps, place = np.diff(seen.time[rows]), seen.place[rows]
    ends = gaps > _TRIP_GAP_SECONDS
    waits = np.flatnonzero(ends & (gaps <= LONGEST_WAIT_SECONDS))
    moved = earth_centred(place[waits + 1]) - earth_centred(place[waits])
    ends[waits] = np.linalg.norm(moved, axis=1) > _SILENT_METRES
    return np.append(True, ends | (np.diff(seen.vehicle[rows]) != 0))


def _jumps(seen: Sightings, rows: Ints) -> Bools:
    """Tell which fixes need an impossible speed both from the last fix and to the next fix."""
    metres = np.linalg.norm(np.diff(earth_centred(seen.place[rows]), axis=0), axis=1)
    too_fast = (metres > MAX_SPEED * np.diff(seen.time[rows]) + 30) & ~_trip_starts(seen, rows)[1:]
    jumps: Bools = np.append(too_fast, False) & np.append(False, too_fast)
    return jumps


def _steadied(points: Floats) -> Floats:
    """Replace each fix of a standing vehicle by the median of the seven fixes around it.

    In a long wait, GPS noise would otherwise look like driving to and fro, with U-turns.
    """
    around = (np.arange(len(points))[:, None] + np.arange(-3, 4)).clip(0, len(points) - 1)
    middle = np.sort(points[around], axis=1)[:, 3]
    moved = np.linalg.norm(middle[around[:, -1]] - middle[around[:, 0]], axis=1)
    stands = (moved < _THINNING_METRES) & (np.linalg.norm(points - middle, axis=1) < SEARCH_METRES)
    return np.where(stands[:, None], middle, points)


def _thinned(points: Floats, first: Bools) -> Ints:
    """Return each trip's first and last fix, and each fix far enough from the last kept fix."""
    kept, last = [], points[0].tolist()
    for row, (point, is_end) in enumerate(zip(points.tolist(), (first | np.roll(first, -1)))):
        if is_end or math.dist(point, last) >= _THINNING_METRES:
            kept.append(row)
            last = point
    return np.array(kept, dtype=np.int64)


def _timed_passages(
    paths: Paths,
    matched: Ints,
    rows: Ints,
    points: Floats,
    seen: Sightings,
    spacing: float,
    roads: RoadIndex,
) -> _TimedPart:
    """Time each link of the paths. ``matched`` are the matched fixes' positions in ``rows``."""
    owner = np.searchsorted(matched, np.arange(len(rows)), "right") - 1
    path_of_fix = (np.cumsum(paths.starts) - 1)[owner]
    opens = np.zeros(len(paths.links), dtype=bool)
    opens[paths.entry[paths.starts]] = True
    path, metres = np.cumsum(opens) - 1, roads.metres[paths.links]
    begin = np.concatenate(([0], np.cumsum(metres + _PATH_GAP * np.append(opens[1:], False))[:-1]))
    end = begin + metres

    place = (begin[paths.entry] + paths.offset)[owner]
    others = np.setdiff1d(np.arange(len(rows)), matched, assume_unique=True)
    bounds = np.column_stack((begin[opens], end[np.roll(opens, -1)]))[path_of_fix[others]]
    place[others] = _positions_on_path(
        points[others], place[others], bounds, begin, paths.links, roads
    )
    # Vehicles do not reverse, so average a forward running maximum and a backward running minimum.
    place = (np.maximum.accumulate(place) + np.minimum.accumulate(place[::-1])[::-1]) / 2

    time = seen.time[rows]
    first = np.searchsorted(path_of_fix, path)
    last = np.searchsorted(path_of_fix, path, "right") - 1
    gaps = np.where(np.diff(path_of_fix, append=-1), 0, np.diff(time, append=time[-1]))
    is_gap = gaps > max(60, 3 * spacing)
    silent = is_gap & _hardly_moved(place, gaps, begin, spacing)
    # A silent wait is put at the fix before it, because vehicles wait before a junction.
    waited = np.where(silent, gaps - spacing, 0)
    (a, entered), (b, left) = (
        _crossing_times(marks, place, time, waited, first, last) for marks in (begin, end)
    )
    seconds = left - entered
    is_back = (roads.links.reverse[paths.links[:-1]] == paths.links[1:]) & ~opens[1:]
    left_out = reason_codes(
        {
            "partial": (begin < place[first] + _MARGIN_METRES)
            | (end > place[last] - _MARGIN_METRES),
            "gap in the fixes": _any_between(is_gap & ~silent, a, b),
            "turned back": np.append(is_back, False) | np.append(False, is_back),
            "impossible speed": metres > MAX_SPEED * (seconds + 0.5),
        }
    )
    seconds_to_fix = np.maximum(
        np.minimum(entered - time[a], time[a] + gaps[a] - entered),
        np.minimum(left - time[b], time[b] + gaps[b] - left),
    )
    supported = np.where(b > a, seconds_to_fix <= np.maximum(_NEAR, seconds / 4), gaps[a] <= _DENSE)
    stamps = seen.stamps(rows[a], entered)
    passages = Passages(
        path.astype(np.int32),
        paths.links.astype(np.int32),
        stamps.clock,
        stamps.offset,
        seconds.round(3),
        left_out,
        supported,
    )
    # Drop links that were hardly driven: by a vehicle that never moved, or next to a junction fix.
    driven = np.minimum(end, place[last]) - np.maximum(begin, place[first])
    kept = driven > np.minimum(5, metres / 2)
    # A silent wait belongs only to the link of the fix before it.
    on_link = a + (place[a] < begin)
    own = np.where(silent[a], on_link, a)
    stood = _parked(place, time, path_of_fix) | (silent & (gaps >= _PARKED_SECONDS))
    moved_off = np.where(_any_between(stood, own, b), _ends_of_stops(stood, time + gaps, b), np.nan)
    ends_trip = _any_between(gaps > _TRIP_GAP_SECONDS, on_link, b)
    return _TimedPart(passages.take(kept), entered[kept], moved_off[kept], ends_trip[kept])


def _hardly_moved(place: Floats, gaps: Floats, begin: Floats, spacing: float) -> Bools:
    """Tell after which fixes a vehicle got no further than it drives in two usual intervals.

    Unless it stayed in one place, it may pass only one junction, so that a wait has a clear link.
    """
    metres = np.diff(place, append=place[-1])
    speed = np.where(gaps > 0, metres, 0) / np.maximum(gaps, 1e-9)
    fastest = np.max([np.roll(speed, step) for step in (-2, -1, 1, 2)], axis=0)
    reach = np.minimum(2 * spacing * fastest + _PARKED_METRES, _SILENT_METRES)
    junctions = np.diff(np.searchsorted(begin, place, "right"), append=0)
    stood: Bools = (metres < _PARKED_METRES) | ((metres <= reach) & (junctions <= 1))
    return stood


def _ends_of_stops(stood: Bools, next_time: Floats, fixes: Ints) -> Floats:
    """Return the time at which the latest stop that began at or before each fix ended."""
    begun = np.cumsum(stood & ~np.append(False, stood[:-1]))
    ends: Floats = np.append(np.nan, next_time[stood & ~np.append(stood[1:], False)])[begun[fixes]]
    return ends


def _positions_on_path(
    points: Floats, guess: Floats, bounds: Floats, begin: Floats, links: Ints, roads: RoadIndex
) -> Floats:
    """Return the position on the path, in metres, nearest to each point and close to its guess."""
    tried = (guess[:, None] + _SEARCH_OFFSETS).clip(bounds[:, :1], bounds[:, 1:])
    entry = np.searchsorted(begin, tried, "right") - 1
    corners = roads.point_at(links[entry], tried - begin[entry])
    chords, apart = np.diff(corners, axis=1), points[:, None] - corners[:, :-1]
    share = ((apart * chords).sum(axis=2) / ((chords**2).sum(axis=2) + 1e-9)).clip(0, 1)
    misses = np.linalg.norm(apart - share[:, :, None] * chords, axis=2)
    places = tried[:, :-1] + share * np.diff(tried, axis=1)
    best: Floats = places[np.arange(len(points)), misses.argmin(axis=1)]
    return best


def _crossing_times(
    marks: Floats, place: Floats, time: Floats, waited: Floats, first: Ints, last: Ints
) -> tuple[Ints, Floats]:
    """Return the last fix before each mark, and the time at which the vehicle left the mark."""
    fix = (np.searchsorted(place, marks + 1e-4, "right") - 1).clip(first, last)
    following = np.minimum(fix + 1, last)
    share = ((marks - place[fix]) / np.maximum(place[following] - place[fix], 1e-9)).clip(0, 1)
    start = time[fix] + waited[fix]
    seconds = time[following] - start
    # Where fixes are dense, the slower side of the mark gets more of the time between two fixes.
    # A constant speed would move part of a queue's time to the next link.
    before, after = (
        (np.abs(time[far] - time[near]) + 1) / (np.abs(place[far] - place[near]) + 10)
        for near, far in ((fix, np.maximum(fix - 3, first)), (following, np.minimum(fix + 4, last)))
    )
    slower = np.where(seconds <= _NEAR, (before / after).clip(1 / 3, 3), 1)
    return fix, start + seconds * share * slower / (share * slower + 1 - share)


def _parked(place: Floats, time: Floats, path: Ints) -> Bools:
    """Tell after which fixes a vehicle stood for long."""
    clock = np.cumsum(
        np.where(np.diff(path, prepend=-1), _PATH_GAP, np.diff(time, prepend=time[0]))
    )
    later = np.searchsorted(clock, clock + _PARKED_SECONDS).clip(0, len(clock) - 1)
    still = (place[later] - place < _PARKED_METRES) & (clock[later] >= clock + _PARKED_SECONDS)
    parked: Bools = np.maximum.accumulate(np.where(still, later, 0)) > np.arange(len(clock))
    return parked


def _any_between(flags: Bools, first: Ints, last: Ints) -> Bools:
    before = np.concatenate(([0], np.cumsum(flags)))
    found: Bools = before[last + 1] > before[first]
    return found
