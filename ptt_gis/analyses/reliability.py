"""Link reliability: every link's curve and indicators, for every period."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..base.arrays import Array, Bools, Floats, Ints, offsets_of
from ..base.progress import Progress
from ..base.report import Report
from ..base.threads import ordered_map
from ..core.auto import Peers
from ..core.estimators import estimate
from ..core.indicators import COSTS, compute_indicators
from ..core.quality import is_doubtful
from ..core.samples import Samples
from ..core.slot_percentiles import SlotPercentiles
from ..core.summaries import Summaries, summarise
from ..inputs.cells.day_ranges import iso_date
from ..inputs.cells.timestamps import DAY
from ..network.links import Links
from ..results.analysis_types import RELIABILITY, AnalysisType
from ..results.field_names import note_taken_names
from ..results.history import Block, History
from ..results.profiles import SLOT, Profiles
from ..results.result_data import LinkEstimates, ResultData
from ..samples.by_period import WeekSamples, read_by_period
from ..samples.by_slot import slot_samples
from ..samples.linking import LinkedObservations, ObservationSource, nothing_left
from ..samples.periods import ALL, FREE_FLOW, Period
from ..samples.screening import Screening
from ..samples.sorting import LinkGroup
from ..samples.traffic import hourly_traffic
from ..settings import Settings
from .costs import Traffic, cost_columns, mean_delays, network_totals, warn_of_part_weeks
from .estimate_checks import check_plausibility, explain_estimates, warn_of_doubts
from .history import BlockKeeper, history_blocks, slot_minutes

FREE_FLOW_PERCENTILE = 0.15


@dataclass(frozen=True)
class SummaryPlan:
    """What to work out for each group of links."""

    periods: Sequence[Period]
    settings: Settings
    with_profiles: bool
    #: Each link's free-flow time as the network states it, or NaN.
    stated_free_flow: Floats
    traffic: Traffic | None
    #: The width of the history's slots, or ``None`` for no history.
    slot_minutes: int | None = None

    @classmethod
    def of(cls, observed: LinkedObservations, periods: Sequence[Period]) -> SummaryPlan:
        """Plan the periods, and also profiles and costs where the data allows them."""
        stated = observed.links.metres / observed.links.free_flow_speed
        return cls(
            periods, observed.settings, observed.gives_profiles, stated, Traffic.of(observed)
        )


@dataclass(frozen=True)
class GroupSummary:
    """What is kept of a group of links once its observations have been summarised."""

    links: Ints
    #: Observations, one row a link and one column a period.
    counts: Ints
    #: The off-peak P15 of each link; NaN if it has too few observations.
    free_flow: Floats
    #: Summaries of the samples that are large enough, and the table row of each.
    #: ``estimate_links`` empties the list, so that they are not held twice.
    summaries: list[Summaries]
    rows: Ints
    rows_used: int
    #: The days since 1970-01-01 that have a used observation.
    days: Ints
    slots: Slots | None
    #: The mean delay, laid out as ``counts``.
    delays: Floats | None
    history: list[Block]


def link_reliability(source: ObservationSource, progress: Progress) -> ResultData:
    """Estimate the curve and the indicators of every link in every period."""
    settings, report = source.settings, source.report
    if source.wants_history:
        source.reader.tally.quarter_hours = set()
    observed, periods = read_by_period(source, progress)
    links, plan = observed.links, SummaryPlan.of(observed, periods)
    plan, keeper = (
        replace(plan, slot_minutes=_history_slot(observed)),
        BlockKeeper(settings.memory_bytes),
    )
    parts, screening = observed.map_groups(
        partial(summarise_group, plan), progress, on_arrival=lambda part: keeper.add(part.history)
    )
    observed.store.release()
    account_for_rows(report, sum(part.rows_used for part in parts), "outside every period")
    estimates = estimate_links(parts, links, screening, plan, report)
    doubted = is_doubtful(screening.quality)
    totals, lines = network_totals(estimates.columns, doubted, links, periods, settings)
    if totals:
        warn_of_part_weeks(days_seen(parts), periods, report)
    explain_estimates(estimates, report)
    warn_of_doubts(screening, report, "They keep their figures, but are not ranked")
    result = finished(
        RELIABILITY,
        observed,
        estimates,
        periods,
        summary=totals,
        lines=lines,
        day_count=len(days_seen(parts)),
    )
    if observed.has_clock_times and not observed.wants_profiles and settings.history != "off":
        return replace(result, skipped_history=True)
    if not (plan.slot_minutes and keeper.blocks):
        return result
    return replace(
        result,
        history=History(plan.slot_minutes, len(links), keeper.blocks),
        hourly_traffic=hourly_traffic(settings, report).ravel().tolist(),
        has_single_trips=observed.are_single_trips,
    )


def _history_slot(observed: LinkedObservations) -> int | None:
    """Choose the width of the history's slots, and say so if that is not a quarter of an hour."""
    quarters, report = observed.reader.tally.quarter_hours, observed.report
    if quarters is None:
        return None
    if not observed.has_clock_times:
        report.assume("Without dates and times, the result has no history of its days.")
        return None
    minutes = slot_minutes(quarters, np.bincount(observed.link_of + 1, observed.counts).astype(int))
    if minutes is None:
        report.assume("The readings are too sparse for a history of the days.")
    elif minutes > 15:
        report.assume(f"The readings are sparse, so the history has slots of {minutes} minutes.")
    return minutes


def finished(
    analysis: AnalysisType,
    observed: LinkedObservations,
    estimates: LinkEstimates,
    periods: Sequence[Period],
    **parts: Any,
) -> ResultData:
    """Return the result of any analysis. ``parts`` are further fields of ``ResultData``."""
    result = ResultData(
        **{"links": observed.links, **vars(estimates), **parts},
        analysis=analysis,
        periods=tuple(periods),
        settings=observed.settings,
        report=observed.report,
        sources=observed.sources,
        network=observed.network,
    )
    if not analysis.links_are_routes:
        note_taken_names(observed, result.shown_fields)
    return result


def summarise_group(
    plan: SummaryPlan, group: LinkGroup, known_free_flow: Floats | None = None
) -> GroupSummary:
    """Summarise the samples of one group of links, independently of all other groups."""
    week, periods, settings = WeekSamples(group), plan.periods, plan.settings
    counts, summaries, rows = [], [], []
    for index, period in enumerate(periods):
        samples = week.of(period)
        enough = samples.sizes >= settings.min_observations
        counts.append(samples.sizes)
        summaries.append(summarise(samples.select(enough), settings.method))
        rows.append(group.links[enough] * len(periods) + index)
    free_flow = np.full(len(group.links), np.nan)
    for samples in week.of(ALL), week.of(FREE_FLOW, with_days=False):
        _put_free_flow(free_flow, samples, settings.min_observations)
    if known_free_flow is not None:
        free_flow = _first_known(known_free_flow, free_flow)
    slots = delays = None
    if plan.with_profiles and week.minutes is not None:
        slots = Slots.of(group, week.minutes, settings)
    if plan.traffic:
        base = _first_known(plan.stated_free_flow[group.links], free_flow)
        delays = mean_delays(group, week, base, periods, plan.traffic, settings.method)
    used = week.rows_in(*periods)
    rows_used = len(group.seconds[used])
    return GroupSummary(
        group.links,
        np.column_stack(counts),
        free_flow,
        [Summaries.join(summaries)],
        np.concatenate(rows),
        rows_used,
        week.days_of(used),
        slots,
        delays,
        history_blocks(group, plan.slot_minutes) if plan.slot_minutes else [],
    )


def _first_known(first: Floats, second: Floats) -> Floats:
    return np.where(np.isnan(first), second, first)


def _put_free_flow(free_flow: Floats, samples: Samples, min_observations: int) -> None:
    enough = samples.sizes >= min_observations
    free_flow[enough] = samples.select(enough).quantiles([FREE_FLOW_PERCENTILE])[:, 0]


def estimate_links(
    parts: Sequence[GroupSummary],
    links: Links,
    screening: Screening,
    plan: SummaryPlan,
    report: Report,
) -> LinkEstimates:
    """Fit the curves of all links, and lay them out as one row a link and period."""
    periods, settings = plan.periods, plan.settings
    counts = np.zeros((len(links), len(periods)), dtype=np.int64)
    delays = np.full(counts.shape, np.nan)
    observed_free_flow = np.full(len(links), np.nan)
    for part in parts:
        counts[part.links], observed_free_flow[part.links] = part.counts, part.free_flow
        if part.delays is not None:
            delays[part.links] = part.delays
    _note_dates(parts, report)
    report.links_without_data = [links.ids[link] for link in np.flatnonzero(~counts.any(axis=1))]

    free_flow = np.repeat(_first_known(plan.stated_free_flow, observed_free_flow), len(periods))
    rows = np.concatenate([part.rows for part in parts])
    summaries = Summaries.join([part.summaries.pop() for part in parts])
    doubted = is_doubtful(screening.quality)
    fits = estimate(
        summaries, settings.method, settings.thread_count, doubted[rows // len(periods)]
    )
    facts = {**fits.facts, "free_flow": free_flow[rows]}
    fitted = compute_indicators(fits.curves, facts, settings.percentiles, settings.thread_count)

    n = counts.ravel()
    columns = {
        "link_id": np.repeat(np.array(links.ids, dtype=object), len(periods)),
        "period": np.tile(np.array([period.name for period in periods], dtype=object), len(links)),
        **{name: _in_rows(values, rows, len(n)) for name, values in fitted.items()},
    }
    columns["n"], columns["free_flow"] = n, free_flow
    columns.update({name: np.repeat(each, len(periods)) for name, each in vars(screening).items()})
    columns["status"][n < settings.min_observations] = "too_few"
    columns["status"][n == 0] = "no_data"
    columns |= {name: np.full(len(n), np.nan) for name in COSTS}
    if plan.traffic:
        std = columns["std"]
        columns |= cost_columns(delays.ravel(), std, links, periods, plan.traffic, settings)
    slots = [part.slots for part in parts if part.slots]
    profiles = estimate_profiles(slots, doubted, settings.thread_count) if slots else None
    curve_of_row = np.full(len(n), -1)
    curve_of_row[rows] = np.arange(len(rows))
    estimates = LinkEstimates(columns, fits.curves, summaries.charted, curve_of_row, profiles)
    check_plausibility(estimates, links, observed_free_flow, settings, report)
    return estimates


def account_for_rows(report: Report, used: int, reason: str) -> None:
    """Record how many rows were used, and count the remaining rows as dropped for ``reason``."""
    report.rows_used = used
    report.drop(reason, report.rows_left - used)
    if not used:
        raise nothing_left(report)


def days_seen(parts: Sequence[GroupSummary]) -> Ints:
    """Return the days since 1970-01-01 on which any link has a used observation."""
    return np.unique(np.concatenate([part.days for part in parts]))


def _note_dates(parts: Sequence[GroupSummary], report: Report) -> None:
    days = [iso_date(day * DAY) for day in days_seen(parts).tolist()]
    if days := days + [day for day in (report.first_date, report.last_date) if day]:
        report.first_date, report.last_date = min(days), max(days)


def _in_rows(values: Array, rows: Ints, size: int) -> Array:
    missing: Any = {"O": None, "i": 0}.get(values.dtype.kind, np.nan)
    column: Array = np.full(size, missing)
    column[rows] = values
    return column


@dataclass(frozen=True)
class Slots:
    """The time-of-day slots of a group of links, summarised but not yet estimated."""

    links: Ints
    #: The width of each slot in half hours, as ``slot_samples`` returns it.
    widths: Array
    percentiles: SlotPercentiles

    @classmethod
    def of(cls, group: LinkGroup, minutes: Ints, settings: Settings) -> Slots:
        """Split each link's readings into slots, and summarise each slot."""
        samples, widths = slot_samples(group, minutes, settings.min_observations)
        return cls(group.links, widths, SlotPercentiles.of(samples, settings.method))


def estimate_profiles(parts: Sequence[Slots], doubted: Bools, threads: int) -> Profiles:
    """Estimate all slots. The slots of ``doubted`` links are not used to estimate other links."""
    peers = Peers.of(
        p.percentiles.shapes[~doubted[p.links[np.nonzero(p.widths)[1]]]] for p in parts
    )
    counts = np.zeros(len(doubted), dtype=np.int64)
    for part in parts:
        counts[part.links] = np.count_nonzero(part.widths, axis=0)
    offsets = offsets_of(counts)
    slots = np.empty(offsets[-1], dtype=SLOT)

    def fill(part: Slots) -> None:
        cell, link = np.nonzero(part.widths)
        rows = offsets[part.links[link]] + np.cumsum(part.widths > 0, axis=0)[cell, link] - 1
        slots["cell"][rows], slots["width"][rows] = cell, part.widths[cell, link]
        slots["n"][rows] = part.percentiles.n
        slots["times"][rows] = part.percentiles.estimates(peers)

    list(ordered_map(fill, parts, threads))
    return Profiles(slots, offsets)
