"""Link reliability: every link's curve and indicators, for every period."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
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
from ..core.summaries import Summaries
from ..inputs.cells.day_ranges import iso_date
from ..inputs.cells.timestamps import DAY
from ..network.links import Links
from ..results.analysis_types import RELIABILITY, AnalysisType
from ..results.field_names import note_taken_names
from ..results.history import History
from ..results.link_traffic import LinkTraffic
from ..results.profiles import SLOT, Profiles
from ..results.result_data import LinkEstimates, ResultData
from ..samples.by_period import read_by_period
from ..samples.linking import LinkedObservations, ObservationSource, nothing_left
from ..samples.periods import Period
from ..samples.screening import Screening
from ..samples.traffic import hourly_traffic
from .costs import cost_columns, network_totals
from .delay import Traffic, warn_of_part_weeks
from .estimate_checks import check_plausibility, explain_estimates, warn_of_doubts
from .free_flow import NETWORK, warn_of_unseen_free_flow
from .group_summary import (
    GroupSummary,
    Slots,
    SummaryPlan,
    first_known,
    history_slot,
    summarise_group,
)
from .history import BlockKeeper
from .sampling import warn_of_uneven_sampling
from .unreliability import spread_shares, trips_along_roads


def link_reliability(source: ObservationSource, progress: Progress) -> ResultData:
    """Estimate the curve and the indicators of every link in every period."""
    settings, report = source.settings, source.report
    if source.wants_history:
        source.reader.tally.quarter_hours = set()
    observed, periods = read_by_period(source, progress)
    plan, keeper = SummaryPlan.of(observed, periods), BlockKeeper(settings.memory_bytes)
    if source.wants_history and not plan.slot_minutes:
        plan = replace(plan, slot_minutes=history_slot(observed))
    parts, screening = observed.map_groups(
        partial(summarise_group, plan), progress, on_arrival=lambda part: keeper.add(part.history)
    )
    observed.store.release()
    account_for_rows(report, sum(part.rows_used for part in parts), "outside every period")
    links, link_traffic = observed.links, None
    if observed.vehicle_counts is not None:
        if any(period.dates for period in periods):
            report.warn(
                "Each month or week gets the average traffic of all dates. If traffic changed, "
                "analyse them one by one with <<dates>>."
            )
        link_traffic = LinkTraffic(_of_all_links(parts, "vehicles", len(links)).astype(np.float32))
        links = replace(links, volume=link_traffic.vehicles.sum(axis=1, dtype=float) / 7)
    estimates = estimate_links(parts, links, screening, plan, report)
    doubted = is_doubtful(screening.quality)
    totals, lines = network_totals(estimates.columns, doubted, links, periods, settings)
    explain_estimates(estimates, report)
    warn_of_doubts(screening, report, "They keep their figures, but are not ranked")
    history = _history_of(parts, plan, len(links)) if source.wants_history else None
    shares = hourly_traffic(settings, report if history and not link_traffic else Report())
    return finished(
        RELIABILITY,
        observed,
        estimates,
        periods,
        links=links,
        summary=totals,
        lines=lines,
        day_count=len(days_seen(parts)),
        history=history,
        hourly_traffic=shares.ravel().tolist() if history else [],
        link_traffic=link_traffic if history else None,
        has_single_trips=observed.are_single_trips,
        skipped_history=observed.has_clock_times
        and settings.history != "off"
        and not source.wants_history,
    )


def _history_of(parts: Sequence[GroupSummary], plan: SummaryPlan, links: int) -> History | None:
    blocks = [block for part in parts for block in part.history]
    return History(plan.slot_minutes, links, blocks) if plan.slot_minutes and blocks else None


def _of_all_links(parts: Sequence[GroupSummary], name: str, links: int) -> Floats:
    """Put one field of the groups' ``Delays`` together. A link without readings gets NaN."""
    values = np.concatenate([getattr(part.delays, name) for part in parts])
    rows = np.full((links, *values.shape[1:]), np.nan)
    rows[np.concatenate([part.links for part in parts])] = values
    return rows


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
    seen_free_flow, source = np.full(len(links), np.nan), np.full(len(links), None)
    for part in parts:
        counts[part.links] = part.counts
        seen_free_flow[part.links], source[part.links] = part.free_flow, part.free_flow_source
    source[np.isfinite(plan.stated_free_flow)] = NETWORK
    warn_of_unseen_free_flow(source, links.ids, report)
    uneven = np.sum([part.uneven for part in parts], axis=0)
    warn_of_uneven_sampling(uneven, int(counts.any(axis=1).sum()), periods, report)
    _note_dates(parts, report)
    report.links_without_data = [links.ids[link] for link in np.flatnonzero(~counts.any(axis=1))]

    free_flow = np.repeat(first_known(plan.stated_free_flow, seen_free_flow), len(periods))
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
    columns["free_flow_source"] = np.repeat(source, len(periods))
    columns.update({name: np.repeat(each, len(periods)) for name, each in vars(screening).items()})
    columns["status"][n < settings.min_observations] = "too_few"
    columns["status"][n == 0] = "no_data"
    columns |= {name: np.full(len(n), np.nan) for name in COSTS}
    if plan.traffic:
        hours = _of_all_links(parts, "hours", len(links))
        hours[np.isnan(columns["std"]).reshape(hours.shape)] = np.nan
        spread = _spread_hours(parts, links, doubted, plan, plan.traffic, report)
        columns |= cost_columns(hours.ravel(), spread.ravel(), settings)
        if (counts_in_total := np.isfinite(hours).any(axis=1) & ~doubted).any():
            unseen = _of_all_links(parts, "unseen", len(links))[counts_in_total]
            ids = [links.ids[link] for link in np.flatnonzero(counts_in_total)]
            warn_of_part_weeks(unseen, ids, counts.max(axis=1)[counts_in_total], report)
    slots = [part.slots for part in parts if part.slots]
    profiles = estimate_profiles(slots, doubted, settings.thread_count) if slots else None
    curve_of_row = np.full(len(n), -1)
    curve_of_row[rows] = np.arange(len(rows))
    estimates = LinkEstimates(columns, fits.curves, summaries.charted, curve_of_row, profiles)
    check_plausibility(estimates, links, seen_free_flow, settings, report)
    return estimates


def _spread_hours(
    parts: Sequence[GroupSummary],
    links: Links,
    doubted: Bools,
    plan: SummaryPlan,
    traffic: Traffic,
    report: Report,
) -> Floats:
    """Return a year's vehicle-hours of standard deviation, for each link and period."""
    hours = np.full((len(links), len(plan.periods)), np.nan)
    if not plan.settings.value_of_time:
        return hours
    if (history := _history_of(parts, plan, len(links))) is None:
        report.warn(
            "Unreliability has no cost here. That needs readings with dates and times, often "
            "enough to show each link's usual day."
        )
        return hours
    trip, vehicles = trips_along_roads(links, doubted), _of_all_links(parts, "vehicles", len(links))
    of_all_days = spread_shares(history, trip)
    for index, period in enumerate(plan.periods):
        shares = spread_shares(history, trip, period.dates) if period.dates else of_all_days
        hours[:, index] = traffic.total(shares, vehicles, period)
    return hours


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
