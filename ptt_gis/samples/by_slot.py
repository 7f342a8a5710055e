"""Split each link's observations into slots: one or more half hours, on weekdays or at weekends."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array, Ints, offsets_of
from ..core.samples import Samples
from .periods import MINUTES_A_DAY, MINUTES_A_WEEK
from .sorting import LinkGroup

DAYS = ("weekday", "weekend")
HALF_HOURS = 48
#: A cell is one half hour. A link has 48 weekday cells, followed by 48 weekend cells.
CELLS = len(DAYS) * HALF_HOURS
_MINUTES = np.arange(MINUTES_A_WEEK)
CELL_OF_MINUTE = (
    (_MINUTES >= 5 * MINUTES_A_DAY) * HALF_HOURS + _MINUTES % MINUTES_A_DAY // 30
).astype(np.uint8)
#: A slot is at most this many half hours wide.
_MAX_SLOT_WIDTH = 6
#: A half hour with this many times the minimum of observations always gets its own slot.
_OWN_SLOT_FACTOR = 3


def slot_samples(group: LinkGroup, minutes: Ints, least: int) -> tuple[Samples, Array]:
    """Return the sample of each slot with at least ``least`` readings, and the slots' widths.

    The widths are in half hours, with a row for each cell and a column for each link. A slot's
    width is at its first cell, and other cells are 0. The samples follow that table row by row.
    """
    links, cell = len(group.links), CELL_OF_MINUTE.take(minutes)
    key = np.repeat(np.arange(links) * CELLS, np.diff(group.offsets)) + cell
    counts = np.bincount(key, minlength=links * CELLS).reshape(-1, HALF_HOURS)
    widths, sizes = (each.reshape(links, CELLS) for each in _join_half_hours(counts, least))
    first = np.maximum.accumulate(np.where(widths > 0, np.arange(CELLS), 0), axis=1)
    covered = np.arange(CELLS) < first + np.take_along_axis(widths, first, axis=1)
    slot = np.where(covered, first, CELLS).astype(np.uint8).take(key)
    order = np.argsort(slot, kind="stable")[: sizes.sum()]
    return Samples(group.seconds[order], offsets_of(sizes.T[widths.T > 0])), widths.T


def _join_half_hours(counts: Ints, least: int) -> tuple[Array, Ints]:
    """Join each day's half hours until they hold ``least`` readings. Return widths and sizes."""
    widths, sizes = np.zeros(counts.shape, np.uint8), np.zeros_like(counts)
    start, held = np.zeros((2, len(counts)), dtype=np.int64)
    for now, count in enumerate(counts.T):
        restart = (
            (held == 0) | (count >= _OWN_SLOT_FACTOR * least) | (now - start >= _MAX_SLOT_WIDTH)
        )
        start, held = np.where(restart, now, start), np.where(restart, 0, held) + count
        full = np.flatnonzero(held >= least)
        widths[full, start[full]], sizes[full, start[full]] = now + 1 - start[full], held[full]
        held[full] = 0
    # With hourly data the second half of every hour is empty, so a slot covers that half too.
    widths[(counts[:, 1::2].sum(axis=1, keepdims=True) == 0) & (widths > 0)] += 1
    return widths, sizes
