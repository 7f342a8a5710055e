"""The US federal travel-time reliability measures, 23 CFR 490.511 and 490.611."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..base.arrays import Floats, offsets_of
from ..base.compat import zip_equal
from ..base.progress import Progress
from ..base.report import Report
from ..errors import InputError, OptionError, counted
from ..network.building import Network
from ..results.analysis_types import PM3
from ..results.result_data import ResultData
from ..samples.linking import LinkedObservations, ObservationSource
from ..samples.periods import FHWA
from ..samples.preparing import Inputs
from ..samples.screening import Screening
from ..samples.sorting import LinkGroup, order_within
from ..samples.store import Answer, LocalStore
from ..settings import ExcessiveDelay
from .estimate_checks import warn_of_doubts
from .group_summary import GroupSummary, SummaryPlan, summarise_group
from .pm3_delay import IN_A_CAR, DelayRule, delay_summary
from .pm3_hpms import explain_rounding, state_code, submission
from .pm3_intervals import (
    Irregularities,
    Series,
    Timetable,
    interval_means,
    report_irregularities,
    with_gaps_filled,
)
from .pm3_network import HPMS, Segments, network_measures, summary_lines
from .pm3_ratios import percentiles, ratio_columns
from .reliability import estimate_links, finished

_COUNTED = "The measures count them all the same, as the rule asks"


@dataclass(frozen=True)
class _Measured:
    summary: GroupSummary
    #: For each link and period: n, P50, P80 and P95 of all vehicles, and then of trucks.
    figures: Floats
    irregularities: Irregularities
    phed: Floats | None


def pm3_measures(
    trucks: Inputs | None,
    round_percentiles: bool,
    delay: ExcessiveDelay,
    with_hpms: bool,
    source: ObservationSource,
    progress: Progress,
) -> ResultData:
    """Compute LOTTR and TTTR for each segment and period, and the network's measures."""
    if source.features is None or source.network is None:
        raise OptionError(
            "The measures need the segments; give TMC_Identification.csv as <<network>>."
        )
    report, segments = source.report, Segments(source.features, source.network)
    if with_hpms:
        state_code(segments)
    if delay.speed_limits:  # Check the speed limits before the slow reading starts.
        DelayRule.of(delay, segments, source.settings, Report())
    with LocalStore() as store:
        truck_source = None
        if trucks is not None:
            trucks.features = source.features
            truck_source = ObservationSource(trucks, store)
        vehicles = _read(source, None, progress)
        by_truck, of_trucks = _truck_series(truck_source, vehicles, progress)
    links, settings = vehicles.links, vehicles.settings
    segments = Segments(source.features, vehicles.network or source.network)
    phed = np.full(len(links), np.nan)
    rule = DelayRule.of(delay, segments, settings, report) if delay.speed_limits else None
    plan = SummaryPlan(
        FHWA, settings, vehicles.gives_profiles, links.metres / links.free_flow_speed, None
    )
    measure = partial(_measure, Timetable.of(vehicles), by_truck, plan, rule)
    parts, screening = _map_groups(vehicles, measure, progress)
    of_vehicles = [part.irregularities for part in parts]
    figures = np.full((len(links), len(FHWA), 8), np.nan)
    figures[:, :, ::4] = 0
    only_trucks = dict(by_truck)
    for part in parts:
        figures[part.summary.links] = part.figures
        phed[part.summary.links] = part.phed
        for link in part.summary.links.tolist():
            only_trucks.pop(link, None)
    if only_trucks:
        figures[list(only_trucks), :, 4:] = percentiles(_group_of(only_trucks))
    _drop_copies(of_vehicles, report)
    report.rows_used = report.rows_left
    base = estimate_links([part.summary for part in parts], links, screening, plan, report)
    years = _check_years("readings", of_vehicles, report)
    report_irregularities("readings", of_vehicles, links.ids, report)
    report_irregularities("truck readings", of_trucks, links.ids, report)
    if of_trucks and (other := _check_years("truck readings", of_trucks, report) - years):
        raise InputError(
            f"The truck readings are from {min(other)}, and the others are not; "
            "give files of one year, or choose it with <<dates>>."
        )
    columns = {
        name: base.columns[name] for name in ("link_id", "period", "quality", "suspect_share")
    }
    columns |= ratio_columns(figures, round_percentiles) | {"phed": phed.round(2).repeat(len(FHWA))}
    warn_of_doubts(screening, report, _COUNTED)
    summary, attachments = network_measures(columns, segments, report), {}
    lines = summary_lines(summary)
    if rule:
        totals, sentence = delay_summary(phed.round(2), delay)
        summary, lines = summary | totals, [*lines, ("PHED", sentence)]
    if with_hpms:
        occupancy = settings.occupancy or IN_A_CAR
        attachments[HPMS] = submission(segments, years, figures, phed, occupancy, report)
        if not round_percentiles:
            explain_rounding(segments, figures, report)
    return finished(
        PM3, vehicles, base, FHWA, own_columns=columns, summary=summary, lines=lines,
        attachments=attachments, options=delay, has_trucks=trucks is not None,
    )  # fmt: skip


def _read(
    source: ObservationSource, onto: Network | None, progress: Progress
) -> LinkedObservations:
    """Read observations with the settings that the rule asks for."""
    if not source.reader.has_dates:
        raise InputError(
            "The measures need timestamps with dates; name them with <<timestamp_column>>."
        )
    settings = replace(source.settings, method="empirical")
    if settings.screen == "drop":
        source.report.warn("The federal rule counts every reading, so none is dropped as suspect.")
        settings = replace(settings, screen="flag")
    source.reader.tally.quarter_hours = set()
    try:
        observed = source.read(progress, onto)
    except InputError as error:
        if onto is None:
            raise
        raise InputError(f"The truck readings cannot be used. {error.template}") from None
    if not observed.reader.tally.has_time_of_day:
        raise InputError("The measures need the time of day, and the timestamps are only dates.")
    return replace(observed, settings=settings)


def _map_groups(
    observed: LinkedObservations, function: Callable[[LinkGroup], Answer], progress: Progress
) -> tuple[list[Answer], Screening]:
    """Map the groups without the usual warning that duplicates are kept, for here they are not."""
    settings = replace(observed.settings, drop_duplicates=True)
    return replace(observed, settings=settings).map_groups(function, progress)


def _drop_copies(parts: list[Irregularities], report: Report) -> None:
    report.drop("duplicate row", sum(part.copies for part in parts))


def _truck_series(
    trucks: ObservationSource | None, vehicles: LinkedObservations, progress: Progress
) -> tuple[dict[int, Series], list[Irregularities]]:
    """Read the truck readings, and add their row counts and warnings to the run's report."""
    report = vehicles.report
    if trucks is None:
        report.warn(
            "There are no truck readings, so TTTR is that of all vehicles; give <<trucks>>."
        )
        return {}, []
    observed, own = _read(trucks, vehicles.network, progress), trucks.report
    means = partial(interval_means, Timetable.of(observed))
    groups, screening = _map_groups(observed, means, progress)
    by_truck = {link: each for series, _ in groups for link, each in series.items()}
    irregularities = [found for _, found in groups]
    _drop_copies(irregularities, own)
    warn_of_doubts(screening, own, _COUNTED)
    dropped = f" ({own.drop_reasons()})" if own.dropped else ""
    report.assume(f"Trucks: used {own.rows_left:,} of {counted(own.rows_read, 'row')}{dropped}.")
    for text in own.warnings:
        if text not in report.warnings:
            report.warn(f"Trucks: {text}")
    return by_truck, irregularities


def _measure(
    timetable: Timetable,
    by_truck: Mapping[int, Series],
    plan: SummaryPlan,
    rule: DelayRule | None,
    rows: LinkGroup,
) -> _Measured:
    series, irregularities = interval_means(timetable, rows)
    substituted = dict(series)
    for link in series.keys() & by_truck.keys():
        substituted[link] = with_gaps_filled(by_truck[link], series[link])
    group = _group_of(series)
    vehicles = percentiles(group)
    trucks = percentiles(_group_of(substituted)) if by_truck else vehicles
    figures = np.concatenate((vehicles, trucks), axis=2)
    phed = rule.person_hours(group) if rule else None
    return _Measured(summarise_group(plan, group), figures, irregularities, phed)


def _group_of(series: Mapping[int, Series]) -> LinkGroup:
    """Sort series into a group. For series in order of time, this is faster than ``group_of``."""
    clocks, values = zip_equal(*series.values())
    offsets = offsets_of([len(clock) for clock in clocks])
    order, bits = order_within(offsets, np.concatenate(values).view(np.int64))
    clock = np.concatenate(clocks)[order]
    return LinkGroup(np.array(list(series)), offsets, bits.view(np.float64), clock, 0)


def _check_years(what: str, parts: list[Irregularities], report: Report) -> set[int]:
    """Warn if the readings are not of one whole year, and return their years."""
    days = np.array(sorted({day for part in parts for day in part.days}), dtype="datetime64[D]")
    years = {int(str(year)) for year in np.unique(days.astype("datetime64[Y]"))}
    if len(years) > 1:
        report.warn(
            f"The {what} run from {days[0]} to {days[-1]}, but the rule is for one calendar year; "
            "choose one with <<dates>>."
        )
    elif len(days) < 350:
        report.warn(
            f"The {what} cover {counted(len(days), 'day')}, but the rule asks for a whole year."
        )
    return years
