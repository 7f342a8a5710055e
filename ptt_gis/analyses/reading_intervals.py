"""Bring the readings before and after a change to one reading interval. See docs/compare.md.

Means of 15 minutes vary less than readings of 5 minutes, so their P95 is lower on the same road.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Array, Bools, Floats, Ints, median_of, offsets_of, ratio
from ..base.report import Report
from ..errors import counted
from ..inputs.cells.timestamps import DAY
from ..results.analysis_types import SIDES
from ..samples.sorting import LinkGroup, order_within

#: The interval of readings that keep no timetable, such as single trips. Intervals are in seconds.
IRREGULAR = 1
_INTERVALS = (
    20,
    30,
    *(60 * minutes for minutes in (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60, 120)),
)
#: A timestamp may be early or late by the interval divided by this.
JITTER = 10
#: Readings have an interval if this share of their gaps are multiples of it.
_FITTING_SHARE = 0.9
#: Fewer gaps than this could fit a longer interval by chance.
_FEWEST_GAPS = 20
#: A side has a longer interval as soon as this share of its days have it.
_SHARE_OF_DAYS = 0.1
#: The logs of the ratios of noise up to which two sides are alike, and from which they are unlike.
_ALIKE, _UNLIKE = np.log(1.1), np.log(1.25)


@dataclass(frozen=True)
class ReadingIntervals:
    """The reading intervals of some links. Each array has one row a link."""

    links: Ints
    #: The interval before and after; 0 where the readings are too few to tell.
    seconds: Ints
    #: The log of the ratio of the noise after to that before, at the common interval: first if
    #: readings are averaged, then if one reading of each interval is kept.
    noise: Floats

    @classmethod
    def of(cls, sides: Sequence[LinkGroup]) -> ReadingIntervals:
        """Measure the same links before and after."""
        seconds = np.column_stack([intervals_of(side) for side in sides])
        noise, common = np.full(seconds.shape, np.nan), _common_interval(seconds)
        if common.any():
            before, after = (_noise(side, own, common) for side, own in zip(sides, seconds.T))
            noise = np.log(ratio(np.where(after > 0, after, np.nan), before))
        return cls(sides[0].links, seconds, noise)


def intervals_to_average(
    parts: Sequence[ReadingIntervals], link_count: int, report: Report
) -> Ints:
    """Return each link's interval before and after, or zeros if it needs no averaging; say why.

    Timestamps cannot tell a mean of 15 minutes from every third reading of 5 minutes, but the noise
    can. Links with the same two intervals are judged together, as a link's noise may change.
    """
    seconds, noise = np.zeros((link_count, 2), np.int64), np.zeros((link_count, 2))
    for part in parts:
        seconds[part.links], noise[part.links] = part.seconds, part.noise
    seconds[_common_interval(seconds) == 0] = 0
    for pair in np.unique(seconds[seconds[:, 0] > 0], axis=0):
        chosen = (seconds == pair).all(axis=1)
        if_averaged, if_thinned = (abs(median_of(each)) for each in noise[chosen].T)
        fact = f"On {counted(int(chosen.sum()), 'link')}, readings are " + " and ".join(
            f"{_spacing(int(each))} {side}" for each, side in zip(pair, SIDES)
        )
        if if_averaged > _ALIKE and if_thinned < if_averaged:
            seconds[chosen], remaining = 0, if_thinned
            report.assume(f"{fact}. They are sparser but no smoother, so they are not averaged.")
        else:
            remaining, common = if_averaged, _in_words(int(np.lcm(*pair)))
            report.assume(f"{fact}. Both sides are compared as means of {common}.")
        if remaining > _UNLIKE:
            report.warn(
                f"{fact}, and one side stays {np.expm1(remaining):.0%} noisier at the same "
                "interval. A change in P95 there may come from the way of measuring."
            )
    return seconds


def averaged(group: LinkGroup, intervals: Ints, side: int) -> LinkGroup:
    """Average one side's readings. ``intervals`` has its rows of ``intervals_to_average``."""
    common = _common_interval(intervals)
    if not (common.any() and len(group.seconds)):
        return group
    slots = _Slots.of(group, intervals[:, side], common)
    offsets = offsets_of(np.bincount(slots.owner, minlength=len(group.links)))
    # Positive doubles are in the same order as their bits.
    order, bits = order_within(offsets, slots.means.view(np.int64))
    suspects = group.suspects
    if suspects is not None:
        places = group.in_time().places[suspects]
        suspects = np.flatnonzero(np.isin(order, np.searchsorted(slots.first, places, "right") - 1))
    seconds, clock = bits.view(np.float64), slots.clock[order]
    return replace(
        group, offsets=offsets, seconds=seconds, clock=clock, by_time=None, suspects=suspects
    )


def _common_interval(seconds: Ints) -> Ints:
    """Return the shortest interval that both sides can be averaged to; 0 if there is no need."""
    return np.where(seconds[:, 0] == seconds[:, 1], 0, np.lcm(*seconds.T))


def intervals_of(group: LinkGroup) -> Ints:
    """Return each link's interval. A missing reading leaves a gap that is a multiple of it."""
    count = len(group.links)
    if not len(group.seconds):
        return np.zeros(count, np.int64)
    owner, clock = group.owners(), group.in_time().clock.astype(np.int64)
    gaps = np.diff(clock)
    kept = np.flatnonzero((gaps > 0) & (owner[1:] == owner[:-1]))
    gaps, owner, day = gaps[kept], owner[kept], clock[kept] // DAY
    is_new_day = (np.diff(owner, prepend=-1) != 0) | (np.diff(day, prepend=0) != 0)
    link_day, owner_of_day = np.cumsum(is_new_day) - 1, owner[is_new_day]
    # A run of equal gaps is tested once.
    runs = np.flatnonzero(is_new_day | (np.diff(gaps, prepend=0) != 0))
    gaps, link_day, repeats = gaps[runs], link_day[runs], np.diff(runs, append=len(gaps))
    of_day = np.bincount(link_day, repeats)
    of_link, days = (np.bincount(owner_of_day, each, count) for each in (of_day, None))
    found = np.where(of_link >= _FEWEST_GAPS, IRREGULAR, 0)
    for interval in _INTERVALS:
        slack = interval // JITTER
        fits = (gaps > slack) & ((gaps + slack) % interval <= 2 * slack)
        fitting = np.bincount(link_day, repeats * fits)
        fitting_days = np.bincount(owner_of_day, _mostly(fitting, of_day), count)
        whole_side = _mostly(np.bincount(owner_of_day, fitting, count), of_link)
        found[whole_side | (fitting_days > _SHARE_OF_DAYS * days)] = interval
    return found


def _mostly(fitting: Array, gaps: Array) -> Bools:
    return (gaps >= _FEWEST_GAPS) & (fitting >= _FITTING_SHARE * gaps)


@dataclass(frozen=True)
class _Slots:
    """The intervals of the clock that hold a reading, in order of link and time."""

    #: The position of each slot's link in the group, and of its first reading in ``in_time``.
    owner: Ints
    first: Ints
    clock: Ints
    means: Floats

    @classmethod
    def of(cls, group: LinkGroup, own: Ints, common: Ints) -> _Slots:
        """Where a link's ``common`` interval is 0, each of its readings is a slot of its own."""
        rows, owner = group.in_time(), group.owners()
        # A stamp that is a little early belongs to the next slot, but it stays on its day.
        clock = np.minimum(rows.clock + own[owner] // JITTER, (rows.clock // DAY + 1) * DAY - 1)
        clock -= clock % np.maximum(common, 1)[owner]
        is_new = (np.diff(owner, prepend=-1) != 0) | (np.diff(clock, prepend=0) != 0)
        alone = common[owner] == 0
        first = np.flatnonzero(is_new | alone)
        means = np.add.reduceat(rows.seconds, first) / np.diff(first, append=len(owner))
        return cls(owner[first], first, np.where(alone, rows.clock, clock)[first], means)


def _noise(group: LinkGroup, own: Ints, common: Ints) -> Floats:
    """Return each link's typical step between slots: of means, and of first readings."""
    count = len(group.links)
    if not len(group.seconds):
        return np.full((count, 2), np.nan)
    slots = _Slots.of(group, own, common)
    owner = slots.owner[1:]
    adjacent = (owner == slots.owner[:-1]) & (np.diff(slots.clock) == common[owner])
    steps, columns = np.bincount(owner[adjacent], minlength=count).astype(np.float64), []
    for seconds in slots.means, group.in_time().seconds[slots.first]:
        # Square roots keep the few large steps at the start and end of a queue from deciding.
        roots = np.sqrt(np.abs(np.diff(np.log(seconds))))[adjacent]
        total = np.bincount(owner[adjacent], roots, count).astype(np.float64)
        columns.append(ratio(total, np.where(steps >= _FEWEST_GAPS, steps, 0)) ** 2)
    return np.column_stack(columns)


def _spacing(interval: int) -> str:
    return "irregular" if interval == IRREGULAR else f"{_in_words(interval)} apart"


def _in_words(interval: int) -> str:
    return counted(interval, "second") if interval % 60 else counted(interval // 60, "minute")
