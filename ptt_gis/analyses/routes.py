"""Route reliability. Percentiles do not add, so each route gets travel times of its own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from ..base.arrays import Array, Floats, offsets_of
from ..base.compat import zip_equal
from ..base.progress import Progress
from ..base.report import Report
from ..core.indicators import Indicator
from ..core.quality import FILLED_IN, SPARSE, is_doubtful
from ..core.samples import Samples
from ..errors import InputError, OptionError, counted, some_of
from ..network import paths
from ..network.adjacency import Adjacency
from ..network.geometry import lines_around
from ..network.links import Links
from ..placeholders import with_keywords
from ..results.analysis_types import ROUTES
from ..results.profiles import Scan
from ..results.result_data import ResultData, RouteLinks
from ..samples.by_period import read_by_period
from ..samples.linking import LinkedObservations, ObservationSource
from ..samples.periods import ALL, Period
from ..samples.screening import Screening
from ..samples.sorting import LinkGroup, group_of
from ..settings import RouteOptions, Thresholds
from .estimate_checks import explain_estimates
from .group_summary import SummaryPlan, summarise_group
from .reliability import account_for_rows, estimate_links, finished
from .route_trips import Leg, Trips, hourly_medians, missing_shares, walk
from .time_to_leave import TimeToLeave, parse_arrival, time_to_leave

#: A link is named in a warning if it lacks more than this share of a period's readings.
_MOST_MISSING = 0.25

# fmt: off
FIELDS = (
    Indicator("route_id", "route_id", "Route", "", "", "The route's id; also in `link_id`.",
              kind="text"),
    Indicator("links", "links", "Links", "", "", "Its links in order, with commas.", kind="text"),
    Indicator("length_m", "length_m", "Length", "m", "", "Its length."),
    Indicator("coverage", "coverage", "Coverage", "share", "",
              "The mean share of a kept trip that readings cover."),
    Indicator("skipped_share", "skipped", "Departures skipped", "share", "",
              "The share of departures that had too little coverage."),
    Indicator("leave_by", "leave_by", "Leave by", "", "",
              "When to leave to arrive on time on 19 days in 20.", kind="text"),
)
# fmt: on


def route_reliability(
    listed: Mapping[str, list[str]] | None,
    options: RouteOptions,
    source: ObservationSource,
    progress: Progress,
) -> ResultData:
    """Analyse the listed routes, or the path between two points, or else all links as one route."""
    settings, report = source.settings, source.report
    if bool(options.origin) != bool(options.destination) or (listed and options.origin):
        raise OptionError(
            "Give either a table of routes or two points: <<routes>>, or both <<origin>> and "
            "<<destination>>."
        )
    if not source.reader.has_dates:
        raise OptionError(
            "Routes need timestamps with dates; name the column with <<timestamp_column>>."
        )
    parse_arrival(options.arrive_by)
    if listed is None and not options.origin:
        _check_selection(source)
    observed, periods = read_by_period(source, progress)
    links = observed.links
    if not observed.reader.tally.has_time_of_day:
        raise OptionError("Routes need the time of day, and the timestamps are only dates.")
    usual, link_screening = _usual_seconds(observed, progress)
    routes = _find_routes(listed, options, links, usual, observed)
    legs, used = _legs(observed, routes, usual, progress)
    max_gap, are_vehicles = 60 * options.max_gap, observed.are_single_trips
    trips = [
        walk([legs[link] for link in route], max_gap, options.min_coverage, are_vehicles)
        for route in routes.values()
    ]
    unobserved = [links.ids[link] for link, leg in legs.items() if not len(leg.clock)]
    detail = f"; links {some_of(unobserved)} have none" if unobserved else ""
    if not any(len(each.seconds) for each in trips):
        raise InputError(
            f"No departure has readings on {options.min_coverage:.0%} of its route{detail}; "
            "lower <<min_coverage>>, or raise <<max_gap>>."
        )
    if unobserved:
        report.warn(
            f"Links {some_of(unobserved)} have no readings, and are taken at a typical pace."
        )
    _warn_of_gaps(routes, legs, max_gap, periods, observed)
    if slow := [name for name, each in zip_equal(routes, trips) if each.lost_slow_ones]:
        report.warn(
            f"The skipped departures of {some_of(slow)} are the slower ones, so P95 is too low; "
            "raise <<max_gap>>."
        )
    if mostly_skipped := [
        name for name, t in zip_equal(routes, trips) if t.skipped > len(t.seconds)
    ]:
        report.warn(
            f"Most departures of {some_of(mostly_skipped)} lack readings and are skipped, "
            "so busy hours "
            "weigh too much; raise <<max_gap>> or lower <<min_coverage>>."
        )
    members, as_links = list(routes.values()), _as_links(routes, links)
    group = group_of({i: (each.departures, each.seconds) for i, each in enumerate(trips)})
    stated = as_links.metres / as_links.free_flow_speed
    plan = SummaryPlan(periods, settings, observed.gives_profiles, stated, None)
    summary = summarise_group(plan, group)
    if not summary.rows_used:
        raise InputError("No trip starts within any period; choose other <<periods>>.")
    account_for_rows(report, used, "on no route")
    screening = _screening(routes, link_screening, observed)
    estimates = estimate_links([summary], as_links, screening, plan, report)
    explain_estimates(estimates, report)
    leave = [time_to_leave(t, options.arrive_by, 2 * settings.min_observations) for t in trips]
    reasons = {name: with_keywords(t.reason) for name, t in zip_equal(routes, leave) if t.reason}
    attributes: dict[str, Array] = {
        "route_id": np.array(list(routes), dtype=object),
        "links": np.array([",".join(links.ids[i] for i in route) for route in members], object),
        "length_m": as_links.metres,
        "coverage": np.array([t.coverage.mean() if len(t.coverage) else np.nan for t in trips]),
        "skipped_share": np.array([t.skipped / max(t.skipped + len(t.seconds), 1) for t in trips]),
        "leave_by": np.array([each.time for each in leave], object),
    }
    return finished(
        ROUTES,
        observed,
        estimates,
        periods,
        links=as_links,
        lines=_describe(list(routes), trips, leave, options.arrive_by),
        summary={"no_time_to_leave": reasons} if reasons else {},
        scans=_scans(routes, legs, link_screening, observed) if plan.with_profiles else {},
        options=options,
        leave_by=dict(zip_equal(routes, attributes["leave_by"])),
        streets=lines_around(links.lines, as_links.lines),
        route_links=RouteLinks(members, FIELDS, attributes),
    )


def _check_selection(source: ObservationSource) -> None:
    """Check that the network's links form one route, before the slow reading starts."""
    network, is_part = source.network, source.features and source.features.is_part
    try:
        if network:
            paths.in_travel_order(network.links, Adjacency(network.links, Thresholds.tolerance))
    except OptionError:
        if is_part:
            raise
        raise OptionError(
            "No route is chosen; select its links in the network and tick 'Selected features "
            "only', or give <<routes>>, or <<origin>> and <<destination>>."
        ) from None


def _usual_seconds(observed: LinkedObservations, progress: Progress) -> tuple[Floats, Screening]:
    """Return each link's median and screening. A link without data gets the typical speed."""
    usual = np.full(len(observed.links), np.nan)
    groups, screening = observed.map_groups(_medians, progress)
    for positions, medians in groups:
        usual[positions] = medians
    return paths.at_typical_pace(usual, observed.links.metres), screening


def _medians(group: LinkGroup) -> tuple[Array, Floats]:
    return group.links, Samples(group.seconds, group.offsets).quantiles([0.5])[:, 0]


def _find_routes(
    listed: Mapping[str, list[str]] | None,
    options: RouteOptions,
    links: Links,
    usual: Floats,
    observed: LinkedObservations,
) -> dict[str, list[int]]:
    adjacency, report = Adjacency(links, Thresholds.tolerance), observed.report
    if options.origin and options.destination:
        ends = {"origin": options.origin, "destination": options.destination}
        return {"quickest": paths.quickest_path(links, adjacency, usual, ends, report)}
    if listed is None:
        return {"selection": paths.in_travel_order(links, adjacency)}
    routes = {name: paths.locate(name, ids, links) for name, ids in listed.items()}
    for name, route in routes.items():
        paths.warn_of_breaks(name, route, links, adjacency, report)
    return routes


def _legs(
    observed: LinkedObservations, routes: Mapping[str, list[int]], usual: Floats, progress: Progress
) -> tuple[dict[int, Leg], int]:
    """Return the readings of every link on a route, and the total number of these readings."""
    wanted = sorted({link for route in routes.values() for link in route})
    if unknown := [observed.links.ids[link] for link in wanted if np.isnan(usual[link])]:
        raise InputError(
            f"Links {some_of(unknown)} have neither readings nor a length; give <<network>>."
        )
    legs = {link: Leg(np.empty(0, np.int64), np.empty(0), usual[link]) for link in wanted}
    for found in observed.map_groups(partial(_in_time_order, set(wanted), usual), progress)[0]:
        legs.update(found)
    return legs, sum(len(leg.clock) for leg in legs.values())


def _in_time_order(wanted: set[int], usual: Floats, group: LinkGroup) -> dict[int, Leg]:
    legs, clock = {}, np.asarray(group.clock)
    for place, link in enumerate(group.links.tolist()):
        if link in wanted:
            start, end = group.offsets[place : place + 2]
            order = start + np.argsort(clock[start:end], kind="stable")
            readings = clock[order], group.seconds[order]
            legs[link] = Leg(*readings, usual[link], hourly_medians(*readings))
    return legs


def _warn_of_gaps(
    routes: Mapping[str, list[int]],
    legs: Mapping[int, Leg],
    max_gap: float,
    periods: Sequence[Period],
    observed: LinkedObservations,
) -> None:
    """Name the links that have readings, but lack many of them in some period."""
    for name, route in routes.items():
        on_route = [legs[link] for link in route]
        shares = missing_shares(on_route, max_gap, periods)
        shares[[not len(leg.clock) for leg in on_route]] = 0
        worst = shares.max(axis=1)
        worst_first = np.argsort(-worst, kind="stable")[: np.count_nonzero(worst > _MOST_MISSING)]
        if ids := [observed.links.ids[route[place]] for place in worst_first]:
            period = periods[shares[worst_first[0]].argmax()]
            observed.report.warn(
                f"Route {name!r} has links that often lack readings ({some_of(ids)}: up to "
                f"{np.floor(100 * worst.max()):.0f}% of the time, in period {period.name!r}), so "
                "its times may miss queues there; keep to dates with readings with <<dates>>, or "
                "raise <<max_gap>> if readings are sparse."
            )


def _scans(
    routes: Mapping[str, list[int]],
    legs: Mapping[int, Leg],
    screening: Screening,
    observed: LinkedObservations,
) -> dict[str, Scan]:
    """Return the times through the day of the links along each route."""
    links = observed.links
    plan = SummaryPlan([ALL], observed.settings, True, links.metres / links.free_flow_speed, None)
    summary = summarise_group(
        plan, group_of({i: (leg.clock, leg.seconds) for i, leg in legs.items()})
    )
    estimates = estimate_links([summary], links, screening, plan, Report())
    return {name: estimates.scan(links, route) for name, route in routes.items()}


def _screening(
    routes: Mapping[str, list[int]], of_links: Screening, observed: LinkedObservations
) -> Screening:
    """A route is as doubtful as the worst of its links."""
    worst = []
    doubted = is_doubtful(of_links.quality)
    badness = doubted + np.nan_to_num(of_links.suspect_share, nan=-1)
    # Sparse GPS fixes only move time between neighbouring links, so the route's total is right.
    sparse = of_links.quality == SPARSE
    doubted[sparse], badness[sparse] = False, -2
    for name, route in routes.items():
        worst.append(route[int(np.argmax(badness[route]))])
        if ids := [observed.links.ids[link] for link in route if doubted[link]]:
            can_drop = (
                observed.settings.screen != "drop" and of_links.quality[worst[-1]] != FILLED_IN
            )
            advice = "; try <<screen=drop>>" if can_drop else ""
            observed.report.warn(
                f"Route {name!r} has links with doubtful readings ({some_of(ids)}: "
                f"{of_links.quality[worst[-1]]}), which may distort its times{advice}."
            )
    return Screening(*(column[worst] for column in vars(of_links).values()))


def _as_links(routes: Mapping[str, list[int]], links: Links) -> Links:
    members = list(routes.values())
    metres = np.array([links.metres[route].sum() for route in members])
    stated = np.array([(links.metres / links.free_flow_speed)[route].sum() for route in members])
    lines = links.lines.gather(np.concatenate(members), offsets_of([len(r) for r in members]))
    ids = list(routes)
    # Each route gets its own end nodes, so that routes are never joined into one bottleneck.
    starts, ends = ([f"{name}:{end}" for name in ids] for end in ("start", "end"))
    names = [f"Route {name}" for name in ids]
    volumes, blank = np.full(len(ids), np.nan), [""] * len(ids)
    return Links(
        ids, names, starts, ends, metres, metres / stated, volumes, lines, blank, blank, blank
    )


def _describe(
    names: Sequence[str], trips: Sequence[Trips], leave: Sequence[TimeToLeave], arrival: str
) -> list[tuple[str, str]]:
    lines = []
    for name, each, found in zip_equal(names, trips, leave):
        covered = f", {each.coverage.mean():.0%} covered" if len(each.seconds) else ""
        counts = f"{counted(len(each.seconds), 'trip')}{covered}, {each.skipped:,} skipped"
        if found.time:
            text = (
                f"{name}: leave by {found.time} to arrive by {arrival}, 19 days in 20 ({counts})."
            )
        else:
            text = f"{name}: {counts}. No time to leave is given, because {found.reason}."
        lines.append(("Route", text))
    return lines
