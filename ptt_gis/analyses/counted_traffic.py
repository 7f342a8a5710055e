"""Turn the vehicles that detectors counted into each link's traffic in the hours of a week."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, ratio
from ..samples.periods import minute_of_week
from ..samples.sorting import LinkGroup
from ..samples.traffic import HOURS_A_WEEK
from .reading_intervals import IRREGULAR, JITTER, intervals_of

#: With so many vehicles in the average reading, an interval without a row was not empty. Its row
#: was lost or filtered out.
_NEVER_EMPTY = 5


def vehicles_an_hour(group: LinkGroup, sums: Floats, counted_rows: Floats) -> Floats:
    """Return the vehicles of each link in each hour of the week; NaN where none were counted.

    ``sums`` are the counts in each hour of the week, and ``counted_rows`` the rows that had one.
    """
    clock, links = group.in_time().clock.astype(np.int64), len(group.links)
    owner = group.owners()
    interval = intervals_of(group)
    # A timestamp that is a little early belongs to the next hour.
    clock += (interval // JITTER)[owner]
    cell = owner * HOURS_A_WEEK + minute_of_week(clock // 60) // 60
    new_link = np.diff(owner, prepend=-1) != 0
    new_time, new_hour = (
        new_link | (np.diff(each, prepend=0) != 0) for each in (clock, clock // 3600)
    )
    rows, dates = (
        np.bincount(each, minlength=sums.size).reshape(sums.shape).astype(float)
        for each in (cell, cell[new_hour])
    )
    # A table may have a row for each lane, and so several rows for each time.
    lanes = ratio(np.diff(group.offsets), np.bincount(owner, new_time, links).astype(float))
    when_complete = 3600 * ratio(lanes, interval.astype(float))[:, None]
    a_row = ratio(sums, counted_rows)
    is_regular = (interval > IRREGULAR)[:, None] & (a_row >= _NEVER_EMPTY)
    as_seen = ratio(rows, dates) / np.maximum(interval / 3600, 1)[:, None]
    # If the interval changed during the run, it is the longer one, and more rows are seen.
    return np.asarray(a_row * np.where(is_regular, np.fmax(when_complete, as_seen), as_seen))
