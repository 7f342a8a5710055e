"""Reduce the readings of one group of links to what the estimates need. Workers run this step."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Floats, Ints
from ..base.report import Report
from ..core.slot_percentiles import SlotPercentiles
from ..core.summaries import Summaries, summarise
from ..results.history import Block
from ..samples.by_period import WeekSamples
from ..samples.by_slot import slot_samples
from ..samples.linking import LinkedObservations
from ..samples.periods import Period
from ..samples.sorting import LinkGroup
from ..samples.traffic import hourly_traffic
from ..settings import Settings
from .delay import Delays, Traffic, link_delays
from .free_flow import observed_free_flow
from .history import history_blocks, slot_minutes
from .sampling import uneven_links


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
    #: Whether the observations have a date and a time of day.
    has_clock_times: bool = True
    #: To look for uneven sampling: each hour's share of an average day's traffic.
    usual_traffic: Floats | None = None

    @classmethod
    def of(cls, observed: LinkedObservations, periods: Sequence[Period]) -> SummaryPlan:
        """Plan the periods, and also profiles and costs where the data allows them."""
        settings, traffic = observed.settings, Traffic.of(observed)
        # Vehicles that are each timed once are sampled just as the traffic is.
        is_sampled = observed.has_clock_times and not observed.are_single_trips
        return cls(
            periods,
            settings,
            observed.gives_profiles,
            observed.links.metres / observed.links.free_flow_speed,
            traffic,
            # The cost of unreliability needs a history, even if the result is not to keep it.
            history_slot(observed) if traffic and settings.value_of_time else None,
            observed.has_clock_times,
            hourly_traffic(settings, Report()).ravel() if is_sampled else None,
        )


@dataclass(frozen=True)
class GroupSummary:
    """What is kept of a group of links once its observations have been summarised."""

    links: Ints
    #: Observations, one row a link and one column a period.
    counts: Ints
    #: As ``observed_free_flow`` gives them.
    free_flow: Floats
    free_flow_source: Array
    #: Summaries of the samples that are large enough, and the table row of each.
    #: ``estimate_links`` empties the list, so that they are not held twice.
    summaries: list[Summaries]
    rows: Ints
    rows_used: int
    #: The days since 1970-01-01 that have a used observation.
    days: Ints
    slots: Slots | None
    delays: Delays | None
    #: For each period, the number of links that are sampled unevenly.
    uneven: Ints
    history: list[Block]


def history_slot(observed: LinkedObservations) -> int | None:
    """Choose the width of the history's slots, and say so if that is not a quarter of an hour."""
    quarters, report = observed.reader.tally.quarter_hours, observed.report
    if not (quarters and observed.has_clock_times):
        report.assume("Without dates and times, the result has no history of its days.")
        return None
    minutes = slot_minutes(quarters, np.bincount(observed.link_of + 1, observed.counts).astype(int))
    if minutes is None:
        report.assume("The readings are too sparse for a history of the days.")
    elif minutes > 15:
        report.assume(f"The readings are sparse, so the history has slots of {minutes} minutes.")
    return minutes


def summarise_group(
    plan: SummaryPlan, group: LinkGroup, earlier: GroupSummary | None = None
) -> GroupSummary:
    """Summarise the samples of one group of links, independently of all other groups.

    With an ``earlier`` summary of the same links, its free flow is kept where it has one.
    """
    week, periods, settings = WeekSamples(group), plan.periods, plan.settings
    counts, summaries, rows = [], [], []
    for index, period in enumerate(periods):
        samples = week.of(period)
        enough = samples.sizes >= settings.min_observations
        counts.append(samples.sizes)
        summaries.append(summarise(samples.select(enough), settings.method))
        rows.append(group.links[enough] * len(periods) + index)
    free_flow, source = observed_free_flow(
        group, week, settings.min_observations, knows_hours=plan.has_clock_times
    )
    base = plan.stated_free_flow[group.links]
    if earlier:
        source = np.where(np.isnan(earlier.free_flow), source, earlier.free_flow_source)
        free_flow = first_known(earlier.free_flow, free_flow)
        base = earlier.delays.base if earlier.delays else base
    slots, delays, uneven = None, None, np.zeros(len(periods), np.int64)
    if plan.with_profiles and week.minutes is not None:
        slots = Slots.of(group, week.minutes, settings)
    if plan.traffic:
        delays = link_delays(group, week, plan.traffic, periods, settings.method, free_flow, base)
    if plan.usual_traffic is not None and week.minutes is not None:
        uneven = uneven_links(group, week.minutes, periods, plan.usual_traffic)
    used = week.rows_in(*periods)
    rows_used = len(group.seconds[used])
    return GroupSummary(
        group.links,
        np.column_stack(counts),
        free_flow,
        source,
        [Summaries.join(summaries)],
        np.concatenate(rows),
        rows_used,
        week.days_of(used),
        slots,
        delays,
        uneven,
        history_blocks(group, plan.slot_minutes) if plan.slot_minutes else [],
    )


def first_known(first: Floats, second: Floats) -> Floats:
    """Return ``first``, with ``second`` where it is NaN."""
    return np.where(np.isnan(first), second, first)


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
