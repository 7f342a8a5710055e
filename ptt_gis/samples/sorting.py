"""Sort observations by link, and within each link by travel time."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Ints, offsets_of
from ..base.compat import zip_equal
from ..inputs.observations.clean_rows import Observations


@dataclass(frozen=True)
class RowsByTime:
    """The observations of a group in order of link, time and value."""

    seconds: Floats
    clock: Ints
    #: For each row of the group, its position in this order.
    places: Ints


@dataclass(frozen=True)
class LinkGroup:
    """All the observations of several links, sorted by link and then by travel time."""

    #: The index of each link among all the links of the run.
    links: Ints
    offsets: Ints
    seconds: Floats
    clock: Ints | None
    #: The number of rows that repeat the link, the time and the value of another row.
    lookalikes: int
    #: The rows in their input order, if that was the order of time. It saves a second sort.
    by_time: RowsByTime | None = None
    #: The rows that screening found suspect and did not drop, in ascending order.
    suspects: Ints | None = None

    def owners(self) -> Ints:
        """Return for each row the position of its link in the group."""
        return np.repeat(np.arange(len(self.links)), np.diff(self.offsets))

    def in_time(self) -> RowsByTime:
        if self.by_time is not None:
            return self.by_time
        clock = np.asarray(self.clock)
        rows = order_within(self.offsets, clock)[0]
        places = np.empty_like(rows)
        places[rows] = np.arange(len(rows))
        return RowsByTime(self.seconds.take(rows), clock.take(rows), places)

    def without(self, rows: Ints) -> LinkGroup:
        """Return the group without ``rows``, which must be in ascending order."""
        offsets = self.offsets - np.searchsorted(rows, self.offsets)
        clock = None if self.clock is None else np.delete(self.clock, rows)
        return LinkGroup(self.links, offsets, np.delete(self.seconds, rows), clock, self.lookalikes)


def sort_group(rows: Observations, metres: Floats | None) -> LinkGroup:
    """Sort rows into a group. If link lengths are given, the values are speeds in m/s."""
    link, value, clock = rows.link, rows.value, rows.clock
    starts = _run_starts(link)
    if len(starts) > np.count_nonzero(np.bincount(link[starts])):
        order = _order_by_link(link)
        link, value, clock = (
            link.take(order),
            value.take(order),
            None if clock is None else clock.take(order),
        )
        starts = _run_starts(link)
    offsets = np.append(starts, len(link))
    in_time_order = clock is None or _is_in_time_order(clock, starts)
    lookalikes = 0 if clock is None or in_time_order else _count_lookalikes(link, value, clock)
    if metres is not None:
        value = metres[link] / value
    # Positive doubles are in the same order as their bits.
    order, bits = order_within(offsets, value.view(np.int64))
    by_time = RowsByTime(value, clock, order) if clock is not None and in_time_order else None
    clock = None if clock is None else clock.take(order)
    return LinkGroup(link[starts], offsets, bits.view(np.float64), clock, lookalikes, by_time)


def group_of(series: Mapping[int, tuple[Ints, Floats]]) -> LinkGroup:
    """Build a group from each link's clock times and travel times. A link may have no readings."""
    orders = [np.argsort(seconds, kind="stable") for _, seconds in series.values()]
    clock, seconds = (
        np.concatenate([values[order] for values, order in zip_equal(column, orders)])
        for column in zip_equal(*series.values())
    )
    offsets = offsets_of([len(order) for order in orders])
    return LinkGroup(np.array(list(series)), offsets, seconds, clock, 0)


def _run_starts(link: Ints) -> Ints:
    return np.flatnonzero(np.concatenate((link[:1] >= 0, link[1:] != link[:-1])))


def order_within(offsets: Ints, numbers: Ints) -> tuple[Ints, Ints]:
    """Return the stable order of each run of 64-bit numbers, and the numbers in that order.

    The run, the number's leading bits and the row make one key, as ``sort`` is several times
    faster than ``argsort``. The few numbers that differ only in later bits are sorted again.
    """
    row_bits, run_bits = len(numbers).bit_length(), len(offsets).bit_length()
    keys = numbers - numbers.min()
    keys >>= max(int(keys.max()).bit_length() + row_bits + run_bits - 63, 0)
    keys <<= row_bits
    keys += np.repeat(
        np.arange(len(offsets) - 1, dtype=np.int64) << (63 - run_bits), np.diff(offsets)
    )
    keys += np.arange(len(keys))
    keys.sort()
    order = keys & (2**row_bits - 1)
    ordered = numbers.take(order)
    falls = np.setdiff1d(np.flatnonzero(ordered[1:] < ordered[:-1]) + 1, offsets)
    if len(falls):
        keys >>= row_bits
        rows = np.flatnonzero(np.isin(keys, keys[falls]))
        exact = rows[np.lexsort((ordered[rows], keys[rows]))]
        order[rows], ordered[rows] = order[exact], ordered[exact]
    return order, ordered


def _order_by_link(link: Ints) -> Ints:
    """Return a stable order. numpy sorts 16-bit keys by radix, which is several times faster."""
    dense = np.cumsum(np.bincount(link) > 0)
    return np.argsort(dense.astype(np.min_scalar_type(dense[-1]))[link], kind="stable")


def _is_in_time_order(clock: Ints, starts: Ints) -> bool:
    forwards = clock[1:] > clock[:-1]
    forwards[starts[1:] - 1] = True
    return bool(forwards.all())


def _count_lookalikes(link: Ints, value: Floats, clock: Ints) -> int:
    keys = (link.astype(np.int64) * 10_000_000_019 + clock) * 2_654_435_761_000_003
    keys = np.sort(keys + value.view(np.int64))
    return int(np.count_nonzero(keys[1:] == keys[:-1]))
