"""The US federal travel-time reliability measures, 23 CFR 490.511 and 490.611."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..base.arrays import Array, Floats, Ints
from ..base.compat import pairwise, zip_equal
from ..base.progress import Progress
from ..base.report import Report
from ..core.samples import Samples
from ..errors import InputError, OptionError, counted
from ..inputs.cells.timestamps import DAY
from ..network.building import Network
from ..results.analysis_types import PM3
from ..results.result_data import ResultData
from ..samples.by_period import WeekSamples
from ..samples.linking import LinkedObservations, ObservationSource
from ..samples.periods import FHWA
from ..samples.preparing import Inputs
from ..samples.sorting import LinkGroup, group_of
from ..samples.store import LocalStore
from ..settings import ExcessiveDelay
from .estimate_checks import warn_of_doubts
from .pm3_delay import IN_A_CAR, DelayRule, delay_summary
from .pm3_network import HPMS, Segments, network_measures, state_code, submission, summary_lines
from .reliability import GroupSummary, SummaryPlan, estimate_links, finished, summarise_group

_COUNTED = "The measures count them all the same, as the rule asks"
_INTERVAL, RELIABLE_BELOW = 900, 1.5
#: The starts of a link's 15-minute intervals, and its mean travel time in each.
Series = tuple[Ints, Floats]


@dataclass(frozen=True)
class _Coverage:
    """The days that have readings, and whether readings are finer or coarser than 15 minutes."""

    days: Ints
    finer: bool
    coarser: bool

    @classmethod
    def of(cls, clock: Ints) -> _Coverage:
        return cls(
            np.unique(clock // DAY), bool((clock % _INTERVAL).any()), not (clock % 1800).any()
        )


@dataclass(frozen=True)
class _Measured:
    summary: GroupSummary
    #: For each link and period: n, P50, P80 and P95 of all vehicles, and then of trucks.
    figures: Floats
    coverage: _Coverage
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
        by_truck = _truck_series(truck_source, vehicles, progress)
    links, settings = vehicles.links, vehicles.settings
    segments = Segments(source.features, vehicles.network or source.network)
    phed = np.full(len(links), np.nan)
    rule = DelayRule.of(delay, segments, settings, report) if delay.speed_limits else None
    plan = SummaryPlan(
        FHWA, settings, vehicles.gives_profiles, links.metres / links.free_flow_speed, None
    )
    parts, screening = vehicles.map_groups(partial(_measure, by_truck, plan, rule), progress)
    figures = np.full((len(links), len(FHWA), 8), np.nan)
    figures[:, :, ::4] = 0
    only_trucks = dict(by_truck)
    for part in parts:
        figures[part.summary.links] = part.figures
        phed[part.summary.links] = part.phed
        for link in part.summary.links.tolist():
            only_trucks.pop(link, None)
    if only_trucks:
        figures[list(only_trucks), :, 4:] = _percentiles(group_of(only_trucks))
    report.rows_used = report.rows_left
    base = estimate_links([part.summary for part in parts], links, screening, plan, report)
    years = _check_coverage("readings", [part.coverage for part in parts], report)
    of_trucks = [_Coverage.of(intervals) for intervals, _ in by_truck.values()]
    if of_trucks and (other := _check_coverage("truck readings", of_trucks, report) - years):
        raise InputError(
            f"The truck readings are from {min(other)}, and the others are not; "
            "give files of one year, or choose it with <<dates>>."
        )
    columns = {
        name: base.columns[name] for name in ("link_id", "period", "quality", "suspect_share")
    }
    columns |= _ratios(figures, round_percentiles) | {"phed": phed.repeat(len(FHWA))}
    warn_of_doubts(screening, report, _COUNTED)
    summary, attachments = network_measures(columns, segments, report), {}
    lines = summary_lines(summary)
    if rule:
        totals, sentence = delay_summary(phed, delay)
        summary, lines = summary | totals, [*lines, ("PHED", sentence)]
    if with_hpms:
        occupancy = settings.occupancy or IN_A_CAR
        attachments[HPMS] = submission(segments, years, figures, columns, occupancy, report)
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
    try:
        observed = source.read(progress, onto)
    except InputError as error:
        if onto is None:
            raise
        raise InputError(f"The truck readings cannot be used. {error.template}") from None
    if not observed.reader.tally.has_time_of_day:
        raise InputError("The measures need the time of day, and the timestamps are only dates.")
    return replace(observed, settings=settings)


def _truck_series(
    trucks: ObservationSource | None, vehicles: LinkedObservations, progress: Progress
) -> dict[int, Series]:
    """Read the truck readings, and add their row counts and warnings to the run's report."""
    report = vehicles.report
    if trucks is None:
        report.warn(
            "There are no truck readings, so TTTR is that of all vehicles; give <<trucks>>."
        )
        return {}
    groups, screening = _read(trucks, vehicles.network, progress).map_groups(
        _interval_means, progress
    )
    by_truck, own = {link: s for series in groups for link, s in series.items()}, trucks.report
    warn_of_doubts(screening, own, _COUNTED)
    dropped = f" ({own.drop_reasons()})" if own.dropped else ""
    report.assume(f"Trucks: used {own.rows_left:,} of {counted(own.rows_read, 'row')}{dropped}.")
    for text in own.warnings:
        if text not in report.warnings:
            report.warn(f"Trucks: {text}")
    return by_truck


def _interval_means(group: LinkGroup) -> dict[int, Series]:
    """Average readings that are finer than 15 minutes into 15-minute means.

    Other readings are kept as they are, even in the hour that repeats when the clocks go back.
    """
    series, clock = {}, np.asarray(group.clock)
    for link, (start, end) in zip_equal(group.links.tolist(), pairwise(group.offsets)):
        interval, seconds = clock[start:end] // _INTERVAL, group.seconds[start:end]
        if (clock[start:end] % _INTERVAL).any():
            interval, index = np.unique(interval, return_inverse=True)
            seconds = np.bincount(index, seconds) / np.bincount(index)
        series[link] = interval * _INTERVAL, seconds
    return series


def _measure(
    by_truck: Mapping[int, Series], plan: SummaryPlan, rule: DelayRule | None, rows: LinkGroup
) -> _Measured:
    series = _interval_means(rows)
    substituted = dict(series)
    for link in series.keys() & by_truck.keys():
        gaps = ~np.isin(series[link][0], by_truck[link][0])
        (own_intervals, own_seconds), (intervals, seconds) = by_truck[link], series[link]
        substituted[link] = (
            np.append(own_intervals, intervals[gaps]),
            np.append(own_seconds, seconds[gaps]),
        )
    group, clock = group_of(series), np.asarray(rows.clock)
    vehicles = _percentiles(group)
    trucks = _percentiles(group_of(substituted)) if by_truck else vehicles
    figures = np.concatenate((vehicles, trucks), axis=2)
    phed = rule.person_hours(group) if rule else None
    return _Measured(summarise_group(plan, group), figures, _Coverage.of(clock), phed)


def _percentiles(group: LinkGroup) -> Floats:
    week = WeekSamples(group)
    return np.stack([_inverted_cdf(week.of(p, with_days=False)) for p in FHWA], axis=1)


def _inverted_cdf(samples: Samples) -> Floats:
    """Return n, P50, P80 and P95: the first reading at which the share is reached."""
    figures = np.full((len(samples), 4), np.nan)
    figures[:, 0], seen = samples.sizes, samples.select(samples.sizes > 0)
    for column, percent in enumerate((50, 80, 95), 1):
        figures[samples.sizes > 0, column] = seen.at_rank((seen.sizes * percent + 99) // 100 - 1)
    return figures


def _ratios(figures: Floats, round_percentiles: bool) -> dict[str, Array]:
    n, p50, p80, p95, truck_n, truck_p50, _, truck_p95 = np.moveaxis(figures, 2, 0)

    def ratio_of(high: Floats, middle: Floats) -> Floats:
        if round_percentiles:  # As the R package tpm does: R rounds a half to the even digit.
            middle = np.where(middle.round() > 0, middle.round(), np.nan)
            return np.vectorize(lambda x: round(float(x), 2), otypes=[float])(high.round() / middle)  # type: ignore[no-any-return]
        return np.floor(100 * high / middle + 0.5 + 1e-9) / 100

    lottr, tttr = ratio_of(p80, p50), ratio_of(truck_p95, truck_p50)
    lottr[:, [period.name for period in FHWA].index("overnight")] = np.nan
    max_lottr, max_tttr = (np.fmax.reduce(each, axis=1).repeat(len(FHWA)) for each in (lottr, tttr))
    grids = {"n": n.astype(np.int64), "p50": p50, "p80": p80, "p95": p95, "lottr": lottr}
    grids |= {"tttr": tttr, "truck_n": truck_n.astype(np.int64)}
    reliable = np.where(np.isnan(max_lottr), np.nan, max_lottr < RELIABLE_BELOW)
    flat = {name: grid.ravel() for name, grid in grids.items()}
    return {**flat, "max_lottr": max_lottr, "max_tttr": max_tttr, "reliable": reliable}


def _check_coverage(what: str, parts: list[_Coverage], report: Report) -> set[int]:
    """Warn where the readings are not what the rule asks for, and return their years."""
    days = np.unique(np.concatenate([part.days for part in parts])).astype("datetime64[D]")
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
    if any(part.finer for part in parts):
        report.assume("Readings are averaged into 15-minute intervals.")
    if all(part.coarser for part in parts):
        report.warn(f"The {what} are 30 minutes or more apart, but the rule asks for 15.")
    return years
