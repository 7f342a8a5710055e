"""Test whether P95 changed by more than it varies from day to day. See docs/compare.md."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import stdtr

from ..base.arrays import Array, Bools, Floats, Ints, offsets_of, ratio
from ..base.compat import zip_equal
from ..base.progress import Progress
from ..core.indicators import COSTS
from ..core.intervals import FEWEST_DAYS
from ..core.quality import is_doubtful
from ..core.samples import Samples
from ..errors import InputError, OptionError
from ..inputs.cells.day_ranges import DayRange, parse_ranges, within
from ..results.analysis_types import (
    COMPARE,
    COMPARED,
    CURVE_BEFORE,
    P95_ERRORS,
    SIDES,
    VERDICTS,
    packed_curves,
)
from ..results.result_data import LinkEstimates, ResultData
from ..samples.by_period import WeekSamples, read_by_period
from ..samples.linking import ObservationSource
from ..samples.periods import CALENDARS, parse_periods
from ..samples.sorting import LinkGroup, RowsByTime
from ..settings import Comparison
from .changes import ERRORS_SHAPE, ERRORS_TYPE, p95_errors, packed_errors
from .compared_days import (
    as_ranges,
    days_line,
    have_unlike_hours,
    warn_of_unlike_days,
    warn_of_unlike_hours,
)
from .costs import network_totals
from .estimate_checks import warn_of_doubts
from .group_summary import GroupSummary, SummaryPlan, summarise_group
from .reading_intervals import ReadingIntervals, averaged, intervals_to_average
from .reliability import account_for_rows, days_seen, estimate_links, finished


@dataclass(frozen=True)
class _Side:
    summary: GroupSummary
    #: For each link and period: the number of days, and the mean and variance of their log P95s.
    daily: Floats
    #: For each link and period: its ``p95_errors``.
    errors: Array
    #: For each link and period: whether it ``have_unlike_hours``. It is the same on both sides.
    unlike_hours: Bools


def compare_dates(options: Comparison, source: ObservationSource, progress: Progress) -> ResultData:
    """Give each link and period a verdict on its change in P95 between the two sets of dates."""
    settings, report = source.settings, source.report
    ranges = [parse_ranges([getattr(options, side) or ""], side) for side in SIDES]
    if not all(ranges):
        raise OptionError(
            "A comparison needs two ranges of dates, such as 2026-03-01/2026-03-31; "
            "give <<before>> and <<after>>."
        )
    if any(a <= d and c <= b for a, b in ranges[0] for c, d in ranges[1]):
        raise OptionError("The two ranges of dates share days; change <<before>> or <<after>>.")
    if min(first for first, _ in ranges[0]) > max(last for _, last in ranges[1]):
        report.warn(
            "The dates before are later than the dates after, so 'better' means better at the "
            "earlier dates."
        )
    if not source.reader.has_dates:
        raise OptionError(
            "Comparing needs timestamps with dates; name the column with <<timestamp_column>>."
        )
    if set(parse_periods(settings.periods)) & set(CALENDARS):
        raise OptionError("A comparison cannot use monthly or weekly periods; change <<periods>>.")
    observed, periods = read_by_period(source, progress)
    links, plan = observed.links, SummaryPlan.of(observed, periods)
    days_asked = ranges[0] + ranges[1]
    answers, screening = observed.map_groups(
        partial(_summarise_as_read, ranges, plan), progress, days_asked
    )
    pairs = [pair for pair, _ in answers]
    used = sum(side.summary.rows_used for pair in pairs for side in pair)
    intervals = intervals_to_average([each for _, each in answers], len(links), report)
    del answers
    if intervals.any():
        pairs.clear()
        pairs, _ = observed.map_groups(
            partial(_summarise_averaged, ranges, plan, intervals), progress, days_asked
        )
    estimates, days, daily = [], [], np.zeros((2, len(links), len(periods), 3))
    errors = np.full((len(links), len(periods), 2, *ERRORS_SHAPE), np.nan, ERRORS_TYPE)
    for index, name in enumerate(SIDES):
        sides = [pair[index] for pair in pairs]
        if not any(side.summary.rows_used for side in sides):
            raise InputError(
                f"No observation falls in the dates {name} the change; check <<{name}>> and "
                "the periods."
            )
        for side in sides:
            daily[index, side.summary.links] = side.daily
            errors[side.summary.links, :, index] = side.errors
        parts = [side.summary for side in sides]
        days.append(days_seen(parts))
        estimates.append(estimate_links(parts, links, screening, plan, report))
    warn_of_unlike_days(days, periods, report)
    unlike_hours = np.zeros((len(links), len(periods)), bool)
    for side, _ in pairs:
        unlike_hours[side.summary.links] = side.unlike_hours
    warn_of_unlike_hours(unlike_hours, links.ids, periods, report)
    account_for_rows(report, used, "outside the compared dates or every period")
    warn_of_doubts(screening, report, "They keep their verdicts, but maps do not show them")
    before, after = estimates
    columns = _columns(
        before, after, daily.reshape(2, -1, 3), unlike_hours.ravel(), options.false_discovery_rate
    )
    after.columns[CURVE_BEFORE.name] = packed_curves(before.curve_points())
    after.columns[P95_ERRORS.name] = packed_errors(errors)
    counts = Counter(columns["verdict"])
    summary: dict[str, object] = {verdict: counts[verdict] for verdict in VERDICTS}
    summary |= {f"dates_{side}": as_ranges(each) for side, each in zip_equal(SIDES, days)}
    lines = [(side.capitalize(), days_line(each)) for side, each in zip_equal(SIDES, days)]
    lines.append(("Verdicts", ", ".join(f"{counts[verdict]:,} {verdict}" for verdict in VERDICTS)))
    changed = np.isin(columns["verdict"], ("better", "worse"))
    if unsure := np.count_nonzero(changed & is_doubtful(columns["quality"])):
        lines.append(("Doubtful", f"{unsure:,} of those changes, on links with doubtful readings"))
    tested = (changed | (columns["verdict"] == "no clear change")).reshape(len(links), -1)
    left_out = is_doubtful(screening.quality) | ~tested.any(axis=1)
    totals, in_money = network_totals(columns, left_out, links, periods, settings, "_change")
    return finished(
        COMPARE, observed, after, periods,
        own_columns=columns, summary=summary | totals, lines=lines + in_money, options=options,
    )  # fmt: skip


def _summarise_as_read(
    ranges: Sequence[list[DayRange]], plan: SummaryPlan, rows: LinkGroup
) -> tuple[list[_Side], ReadingIntervals]:
    groups = [_on_days(rows, days) for days in ranges]
    return _summarise_sides(plan, groups), ReadingIntervals.of(groups)


def _summarise_averaged(
    ranges: Sequence[list[DayRange]], plan: SummaryPlan, intervals: Ints, rows: LinkGroup
) -> list[_Side]:
    groups = [
        averaged(_on_days(rows, days), intervals[rows.links], side)
        for side, days in enumerate(ranges)
    ]
    return _summarise_sides(plan, groups)


def _on_days(rows: LinkGroup, days: list[DayRange]) -> LinkGroup:
    """Return the readings of some days, with all the links of the group."""
    clock, timed = np.asarray(rows.clock), rows.in_time()
    inside, inside_by_time = within(clock, days), within(timed.clock, days)
    kept, suspects = np.flatnonzero(inside), rows.suspects
    places = (np.cumsum(inside_by_time) - 1)[timed.places[kept]]
    return replace(
        rows,
        offsets=np.searchsorted(kept, rows.offsets),
        seconds=rows.seconds[kept],
        clock=clock[kept],
        by_time=RowsByTime(timed.seconds[inside_by_time], timed.clock[inside_by_time], places),
        suspects=None if suspects is None else np.searchsorted(kept, suspects[inside[suspects]]),
    )


def _summarise_sides(plan: SummaryPlan, groups: Sequence[LinkGroup]) -> list[_Side]:
    sides: list[_Side] = []
    unlike_hours = have_unlike_hours(groups, plan.periods)
    for group in groups:
        by_period = map(WeekSamples(group).of, plan.periods)
        figures = [(_daily_p95(samples), p95_errors(samples)) for samples in by_period]
        daily, errors = (np.stack(each, axis=1) for each in zip(*figures))
        # Both sides use the same free-flow time. Otherwise a road that became slower at all hours
        # would show no change in its indices.
        known = sides[0].summary if sides else None
        sides.append(_Side(summarise_group(plan, group, known), daily, errors, unlike_hours))
    sides[0].summary.free_flow[:] = sides[1].summary.free_flow
    return sides


def _daily_p95(samples: Samples) -> Floats:
    """Return for each sample its number of days, and the mean and variance of their log P95s."""
    owner = samples.spread(np.arange(len(samples)))
    keys = owner * 2**20 + np.asarray(samples.days) % 2**20
    order = np.argsort(keys, kind="stable")
    cells, sizes = np.unique(keys, return_counts=True)
    logs = np.log(Samples(samples.values[order], offsets_of(sizes)).quantiles([0.95])[:, 0])
    link = cells // 2**20
    days = np.bincount(link, minlength=len(samples))
    mean = np.bincount(link, logs, len(samples)) / np.maximum(days, 1)
    variance = np.bincount(link, (logs - mean[link]) ** 2, len(samples)) / np.maximum(days - 1, 1)
    return np.column_stack((days, mean, variance))


def _columns(
    before: LinkEstimates, after: LinkEstimates, daily: Floats, unlike_hours: Bools, rate: float
) -> dict[str, Array]:
    old, new = before.columns, after.columns
    columns = {name: new[name] for name in ("link_id", "period", "quality", "suspect_share")}
    for side, source, days in zip_equal(SIDES, (old, new), daily[:, :, 0]):
        columns[f"n_{side}"], columns[f"days_{side}"] = source["n"], days.astype(np.int64)
    for name in COMPARED:
        columns[f"{name}_before"], columns[f"{name}_after"] = old[name], new[name]
        columns[f"{name}_change"] = new[name] - old[name]
    for name in COSTS:
        columns[f"{name}_change"][unlike_hours] = np.nan
    change = columns["p95_change"]
    columns["p95_change_percent"] = 100 * change / old["p95"]
    # Two independent intervals combine end by end (Zou and Donner 2008).
    fall, rise = (
        [s["p95"] - s["p95_low"] for s in (old, new)],
        [s["p95_high"] - s["p95"] for s in (old, new)],
    )
    columns["p95_change_low"] = change - np.hypot(fall[1], rise[0])
    columns["p95_change_high"] = change + np.hypot(rise[1], fall[0])

    tested = np.isfinite(change) & (daily[:, :, 0] >= FEWEST_DAYS).all(axis=0) & ~unlike_hours
    q = np.full(len(change), np.nan)
    q[tested] = q_values(_p_values(np.log(new["p95"] / old["p95"])[tested], daily[:, tested]))
    better, unclear, worse, too_little = VERDICTS
    verdict = np.where(q <= rate, np.where(change < 0, better, worse), unclear)
    columns["q_value"], columns["verdict"] = q, np.where(tested, verdict, too_little).astype(object)
    return columns


def _p_values(log_change: Floats, daily: Floats) -> Floats:
    """Run Welch's test on the daily P95s.

    The tested shift is limited to the change in the overall P95, and is 0 if their signs differ.
    """
    days, mean, variance = np.moveaxis(daily, 2, 0)
    shift = mean[1] - mean[0]
    agreed = np.where(shift * log_change > 0, np.minimum(np.abs(shift), np.abs(log_change)), 0)
    # Readings are rounded, so equal days do not prove that nothing varies.
    share = np.maximum(variance, 0.01**2) / days
    freedom = share.sum(axis=0) ** 2 / (share**2 / (days - 1)).sum(axis=0)
    p: Floats = 2 * stdtr(freedom, -ratio(agreed, np.sqrt(share.sum(axis=0))))
    return p


def q_values(p: Floats) -> Floats:
    """Adjust p-values for the false discovery rate (Benjamini and Hochberg 1995)."""
    order = np.argsort(p)[::-1]
    q = np.empty(len(p))
    q[order] = np.minimum.accumulate(p[order] * len(p) / np.arange(len(p), 0, -1))
    return q
