"""Turn readings of any spacing into one travel time for each 15-minute interval.

Intervals are numbered from 1970 in local time. docs/pm3.md gives the rules.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..base.arrays import Array, Bools, Floats, Ints
from ..base.compat import pairwise, zip_equal
from ..base.report import Report
from ..errors import counted, some_of
from ..inputs.cells.kinds import Stamps
from ..inputs.cells.timestamps import DAY
from ..inputs.cells.zones import autumn_overlap, find_zone
from ..samples.linking import LinkedObservations
from ..samples.sorting import LinkGroup
from ..settings import Settings

INTERVAL = 900
_A_DAY = DAY // INTERVAL
#: So many readings in a row must fit a coarse spacing. Sparse 15-minute readings fit the half
#: hours with a chance of one in two each, so that 30 in a row do so about once in a billion.
_LEAST_IN_A_ROW = 30
#: Fewer are enough if they are all that there is, as with one day of hourly means.
_LEAST_IN_ALL = 15
#: The starts of a link's intervals in seconds, in order of time, and its travel time in each.
Series = tuple[Ints, Floats]


@dataclass(frozen=True)
class Timetable:
    """What the readings of all links together show about their intervals."""

    #: The intervals that every reading spans at least. It serves links with few readings.
    span: int
    #: The intervals that occur twice, because the clocks go back.
    repeated: Ints

    @classmethod
    def of(cls, observed: LinkedObservations) -> Timetable:
        """Build the timetable from the quarters of an hour that the reader noted."""
        intervals = np.array(sorted(observed.reader.tally.quarter_hours or ()), dtype=np.int64)
        repeated = intervals[_occur_twice(intervals, observed.settings)]
        return cls(int(_spans(intervals).min()), repeated)


@dataclass
class Irregularities:
    """How the readings of some links differ from one mean for each interval."""

    #: The days since 1970 that have readings.
    days: set[int] = field(default_factory=set)
    #: Rows with the link, the time and the value of another row.
    copies: int = 0
    #: Intervals for which 15-minute data gives several different values.
    conflicts: int = 0
    has_finer: bool = False
    #: Links with half-hourly or hourly means, and links with another spacing above 15 minutes.
    coarse: list[int] = field(default_factory=list)
    gapped: list[int] = field(default_factory=list)


def interval_means(
    timetable: Timetable, group: LinkGroup
) -> tuple[dict[int, Series], Irregularities]:
    """Return the series of each link of a group."""
    rows, series, found = group.in_time(), {}, Irregularities()
    for link, (start, end) in zip_equal(group.links.tolist(), pairwise(group.offsets)):
        clock, seconds = rows.clock[start:end], rows.seconds[start:end]
        intervals, seconds = _one_mean_each(clock, seconds, timetable.repeated, found)
        distinct = intervals[_starts_run(intervals)]
        spans = np.maximum(_spans(distinct), timetable.span)
        if (spans > 1).any():
            found.coarse.append(link)
            intervals, seconds = _spread(
                intervals, seconds, spans[np.searchsorted(distinct, intervals)]
            )
        if _has_regular_gaps(intervals):
            found.gapped.append(link)
        days = distinct // _A_DAY
        found.days.update(days[_starts_run(days)].tolist())
        series[link] = intervals * INTERVAL, seconds
    return series, found


def with_gaps_filled(own: Series, other: Series) -> Series:
    """Add the readings of ``other`` for the intervals that ``own`` lacks."""
    # The second passing of a repeated interval is told from the first by one more second.
    own_keys, keys = (clock + ~_starts_run(clock) for clock in (own[0], other[0]))
    gaps = ~np.isin(keys, own_keys)
    return np.append(own[0], other[0][gaps]), np.append(own[1], other[1][gaps])


def report_irregularities(
    what: str, parts: Sequence[Irregularities], ids: Sequence[str], report: Report
) -> None:
    """Say what was done to the readings, and where that may make the measures wrong."""

    def segments(links: list[int]) -> str:
        return f"{counted(len(links), 'segment')} ({some_of([ids[i] for i in sorted(links)], 3)})"

    if any(part.has_finer for part in parts):
        report.assume("Readings are averaged into 15-minute intervals.")
    if conflicts := sum(part.conflicts for part in parts):
        report.warn(
            f"The {what} give different travel times for the same segment and time in "
            f"{counted(conflicts, 'interval')}, and their mean is used. "
            "Check that the files are of one data set and one kind of vehicle."
        )
    if coarse := [link for part in parts for link in part.coarse]:
        report.warn(
            f"The {what} of {segments(coarse)} include half-hourly or hourly means, which hide "
            "short jams and gaps, so the ratios may be too low, and excessive delay too low or too "
            "high. Download 15-minute means, as the rule asks."
        )
    if gapped := [link for part in parts for link in part.gapped]:
        report.warn(
            f"The {what} of {segments(gapped)} regularly skip intervals, which count as missing, "
            "so the measures may be too low. Download 15-minute means, as the rule asks."
        )


def _starts_run(values: Array) -> Bools:
    return np.append(True, values[1:] != values[:-1])


def _occur_twice(intervals: Ints, settings: Settings) -> Bools:
    """Tell which intervals lie in the hour that is repeated at the end of summer time."""
    zone = find_zone(settings.timezone or settings.source_timezone, "timezone")
    if zone is not None:
        stamps = Stamps(intervals.astype(np.float64) * INTERVAL, np.full(len(intervals), np.nan))
        return autumn_overlap(stamps, zone) > 0
    # In the United States it is the hour from 01:00 on the first Sunday of November.
    days = (intervals // _A_DAY).astype("M8[D]")
    november = (days.astype("M8[Y]").astype("M8[M]") + 10).astype("M8[D]")
    sunday = np.busday_offset(november, 0, roll="forward", weekmask="Sun")
    twice: Bools = (days == sunday) & (intervals % _A_DAY // 4 == 1)
    return twice


def _one_mean_each(
    clock: Ints, seconds: Floats, repeated: Ints, found: Irregularities
) -> tuple[Ints, Floats]:
    """Average one link's readings, given in order of time and value, by interval."""
    intervals = clock // INTERVAL
    starts = _starts_run(intervals)
    if starts.all():
        return intervals, seconds
    is_new_time = _starts_run(clock)
    has_finer = bool((is_new_time & ~starts).any())
    second = _in_second_passing(clock, repeated)
    if second.any():
        order = np.lexsort((second, intervals))
        clock, seconds, second = clock[order], seconds[order], second[order]
        starts |= _starts_run(second)
    kept = starts | _starts_run(clock) | _starts_run(seconds)
    index = np.cumsum(starts[kept]) - 1
    sizes = np.bincount(index)
    found.copies += len(kept) - len(index)
    found.has_finer |= has_finer
    if not has_finer:  # Finer readings may be of single vehicles, which can share a time.
        found.conflicts += int(np.count_nonzero(sizes > 1))
    return intervals[starts], np.bincount(index, seconds[kept]) / sizes


def _in_second_passing(clock: Ints, repeated: Ints) -> Bools:
    """Choose the rows that belong to the second passing of the repeated hour.

    If downloads overlap on that day, all its times have several rows. So a time of that hour
    occurred twice if it has more rows than the day's other times. Half of its rows are chosen.
    """
    second = np.zeros(len(clock), dtype=bool)
    for day in np.unique(repeated // _A_DAY).tolist():
        start, end = np.searchsorted(clock, (day * DAY, (day + 1) * DAY))
        times, first, counts = np.unique(clock[start:end], return_index=True, return_counts=True)
        in_the_hour = np.isin(times // INTERVAL, repeated)
        usual = 1 if in_the_hour.all() else np.median(counts[~in_the_hour])
        halves = np.where(in_the_hour & (counts > usual), counts // 2, counts)
        second[start:end] = np.arange(end - start) >= np.repeat(first + halves, counts)
    return second


def _spans(intervals: Ints) -> Ints:
    """Return how many intervals each reading spans: 2 if half-hourly, 4 if hourly, or else 1.

    Readings are hourly along a long run in which all gaps are whole hours, and some are one hour.
    """
    spans, gaps = np.ones(len(intervals), dtype=np.int64), np.diff(intervals)
    for span in 2, 4:
        if (gaps == span).any():
            run = np.append(0, np.cumsum(gaps % span != 0))
            least = _LEAST_IN_A_ROW if run[-1] else _LEAST_IN_ALL
            has_step = np.bincount(run[1:], gaps == span) > 0
            spans[((np.bincount(run) >= least) & has_step)[run]] = span
    return spans


def _spread(intervals: Ints, seconds: Floats, spans: Ints) -> tuple[Ints, Floats]:
    """Give each mean to all the intervals of the clock's hour or half hour in which it lies."""
    first = intervals // spans * spans
    # Where finer readings begin or end, they may share the hour. Then nothing is spread over it.
    distinct = intervals[_starts_run(intervals)]
    alone = np.searchsorted(distinct, first + spans) - np.searchsorted(distinct, first) == 1
    first, spans = np.where(alone, first, intervals), np.where(alone, spans, 1)
    rows = np.repeat(np.arange(len(spans)), spans)
    spread = first[rows] + np.arange(len(rows)) - (np.cumsum(spans) - spans)[rows]
    order = np.argsort(spread, kind="stable")
    return spread[order], seconds[rows[order]]


def _has_regular_gaps(intervals: Ints) -> bool:
    """Tell whether readings skip intervals by a pattern, as every 20, 45 or 120 minutes.

    Such readings do not fill four intervals in a row, and their gaps recur after three readings or
    are all multiples of one step. The gaps of sparse readings are random.
    """
    if len(intervals) < _LEAST_IN_A_ROW or (intervals[3:] - intervals[:-3] <= 3).mean() > 0.01:
        return False
    gaps = np.diff(intervals)
    return bool((gaps[3:] == gaps[:-3]).mean() > 0.75 or np.gcd.reduce(gaps) > 1)
