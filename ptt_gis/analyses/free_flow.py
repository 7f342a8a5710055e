"""Each link's time on an empty road, from its readings. docs/indicators.md gives the rules."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array, Bools, Floats, Ints
from ..base.report import Report
from ..core.samples import Samples
from ..errors import counted, some_of
from ..samples.by_period import WeekSamples
from ..samples.periods import ALL, FREE_FLOW, MINUTES_A_DAY, Period
from ..samples.sorting import LinkGroup
from ..samples.traffic import with_neighbours

FREE_FLOW_PERCENTILE = 0.15
NETWORK, OFF_PEAK, QUIET, ALL_READINGS, NEVER_SEEN = (
    "network",
    "off-peak",
    "quiet hours",
    "all readings",
    "never seen",
)
#: Most roads are a little quicker at night, and keep FHWA's off-peak P15. Where it is slower than
#: the quiet hours by the first factor, free flow starts to move to them, and by the second it has
#: arrived. One limit would let chance switch a link between two very different values.
_JAMMED_FROM, _JAMMED_AT = 1.3, 1.7
#: Three hours in a row must have so many readings to count as quiet.
_QUIET_READINGS = 20
_PEAKS = Period("peaks", "Mon-Fri 06:00-09:00; Mon-Fri 16:00-19:00")
#: Free flow was never seen if more than this share of a link's readings lies in those peaks.
_MOST_IN_PEAKS = 0.9
_HOUR_OF_MINUTE = (np.arange(7 * MINUTES_A_DAY) // 60 % 24).astype(np.uint8)


def observed_free_flow(
    group: LinkGroup, week: WeekSamples, least: int, *, knows_hours: bool
) -> tuple[Floats, Array]:
    """Return each link's free-flow seconds and their source; NaN and ``None`` if it has none.

    A percentile needs ``least`` readings.
    """
    seconds, source = np.full(len(group.links), np.nan), np.full(len(group.links), None)

    def use(samples: Samples, name: str) -> None:
        enough = samples.sizes >= least
        seconds[enough] = samples.select(enough).quantiles([FREE_FLOW_PERCENTILE])[:, 0]
        source[enough] = name

    everything, off_peak = week.of(ALL), week.of(FREE_FLOW, with_days=False)
    use(everything, ALL_READINGS)
    use(off_peak, OFF_PEAK if knows_hours else ALL_READINGS)
    if not knows_hours or week.minutes is None:
        return seconds, source
    if (source == ALL_READINGS).any():
        in_peaks, n = week.of(_PEAKS, with_days=False).sizes, everything.sizes
        source[(source == ALL_READINGS) & (in_peaks > _MOST_IN_PEAKS * n)] = NEVER_SEEN
    if (quiet := _quiet_readings(group, week.minutes, seconds / _JAMMED_FROM)) is not None:
        samples = Samples(group.seconds[quiet], np.searchsorted(quiet, group.offsets))
        found = samples.sizes > 0
        quickest, usual = samples.select(found).quantiles([FREE_FLOW_PERCENTILE, 0.5]).T
        share = np.interp(seconds[found] / usual, [_JAMMED_FROM, _JAMMED_AT], [0, 1])
        seconds[found] += share * (quickest - seconds[found])
        source[found] = QUIET
    return seconds, source


def _quiet_readings(group: LinkGroup, minutes: Ints, limit: Floats) -> Ints | None:
    """Return the readings in those hours of the day in which a link is mostly under its limit."""
    sizes = np.diff(group.offsets)
    quick = np.flatnonzero(group.seconds < np.repeat(limit, sizes))
    if 2 * len(quick) <= _QUIET_READINGS:
        return None
    cell = 24 * group.owners() + _HOUR_OF_MINUTE.take(minutes)
    n, n_quick = (
        np.bincount(c, minlength=24 * len(sizes)).reshape(-1, 24) for c in (cell, cell[quick])
    )
    around, around_quick = with_neighbours(n), with_neighbours(n_quick)
    middles = (around >= _QUIET_READINGS) & (2 * around_quick > around)
    is_quiet: Bools = with_neighbours(middles)
    is_quiet &= 2 * n_quick > n
    is_quiet &= (n * is_quiet).sum(axis=1, keepdims=True) >= _QUIET_READINGS
    return np.flatnonzero(is_quiet.ravel().take(cell)) if is_quiet.any() else None


def warn_of_unseen_free_flow(sources: Array, ids: list[str], report: Report) -> None:
    """Name the links that were measured only in the peaks."""
    if unseen := [ids[link] for link in np.flatnonzero(sources == NEVER_SEEN)]:
        report.warn(
            f"Free flow was never seen on {counted(len(unseen), 'link')} ({some_of(unseen, 3)}), "
            "as nearly all readings are from the weekday peaks. Indices and delay may be far too "
            "low there; add off-peak readings, or give <<free_flow_speed_column>>."
        )
