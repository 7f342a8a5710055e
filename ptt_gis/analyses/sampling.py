"""Warn where the readings do not stand for the traffic. docs/screening.md gives the rules."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats, Ints, ratio
from ..base.report import Report
from ..errors import counted, some_of
from ..samples.periods import Period
from ..samples.sorting import LinkGroup
from ..samples.traffic import HOURS_A_WEEK, hour_shares

#: A period is sampled unevenly if its densest hour has so many times the readings of its median
#: hour, and if that moves the mean travel time by this share.
_MUCH_DENSER, _MEAN_SHIFT = 2, 0.15
_LEAST_READINGS = 200
#: A warning needs this share of the links.
_MANY_LINKS = 0.1


def uneven_links(
    group: LinkGroup, minutes: Ints, periods: Sequence[Period], traffic: Floats
) -> Ints:
    """Count for each period the links whose mean is set by hours with many more readings.

    Readings that are denser where traffic is do no harm, so the mean must differ both from that
    of equal hours and from that of hours weighted by ``traffic``.
    """
    cell = HOURS_A_WEEK * group.owners() + minutes // 60
    n = np.bincount(cell, minlength=HOURS_A_WEEK * len(group.links)).reshape(-1, HOURS_A_WEEK)
    counts, means = np.zeros(len(periods), np.int64), None
    for index, period in enumerate(periods):
        hours = np.flatnonzero(hour_shares(period) * (not period.dates) > 0.5)
        own = n[:, hours]
        typical = np.median(own, axis=1) if len(hours) else 0
        uneven = (own.max(axis=1, initial=0) > _MUCH_DENSER * typical) & (
            own.sum(axis=1) >= _LEAST_READINGS
        )
        if not uneven.any():
            continue
        if means is None:
            means = np.bincount(cell, group.seconds, n.size).reshape(n.shape) / np.maximum(n, 1)
        by_readings, *others = (
            ratio((means[:, hours] * weight).sum(axis=1), weight.sum(axis=1))
            for weight in (own, own > 0, (own > 0) * traffic[hours])
        )
        low, high = np.min(others, axis=0), np.max(others, axis=0)
        shifted = (by_readings > high * (1 + _MEAN_SHIFT)) | (by_readings < low * (1 - _MEAN_SHIFT))
        counts[index] = np.count_nonzero(uneven & shifted)
    return counts


def warn_of_uneven_sampling(
    counts: Ints, links: int, periods: Sequence[Period], report: Report
) -> None:
    """``counts`` are those of ``uneven_links`` for the whole run, and ``links`` have readings."""
    if names := [p.name for p, count in zip(periods, counts) if count >= _MANY_LINKS * links]:
        report.warn(
            f"On {counted(counts.max(), 'link')}, readings are much denser in some hours of "
            f"{some_of(names)} than traffic is. Each reading counts once, so those hours set the "
            "percentiles; use shorter <<periods>>, or average the readings over equal intervals."
        )
