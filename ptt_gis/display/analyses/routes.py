"""How routes are shown."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...base.number_text import duration, length
from ...samples.periods import partial_week_periods
from ...settings import RouteOptions
from ..legends import indicator_legends
from ..presentation import Presentation
from ..ranked_lists import ListEntry, ListMaker, RankedList
from ..report.content import Html, ReportContent, rank, table, tag
from ..sentences import allowance, doubt_note, leave_advice, period_title

_ROUTES_IN_FINDINGS, _MAX_PERIODS = 4, 8


def pages(content: ReportContent) -> Iterator[Html]:
    """Yield the first page, and one for each route."""
    result, rows = content.result, []
    for item in content.listed:
        subject, period = content.subject(item), _worst_period(content, item)
        rows.append(
            (
                rank(item.rank),
                item.name,
                period_title(result.periods[period]),
                length(result.links.metres[item.members[0]], result.settings.units),
                duration(subject.column("p50")[period]),
                allowance(subject.column("p95")[period]),
                subject.interval(period),
                result.leave_by.get(result.links.ids[item.members[0]]) or "–",
            )
        )
    arrival = result.options.arrive_by if isinstance(result.options, RouteOptions) else ""
    header = "", "Route", "Worst period", "Length", "Usual", "Allow", "90% interval of P95"
    listed = table((*header, f"Leave for {arrival}"), rows, 3)
    findings = [
        f"{item.name}: {_opening_sentences(content, item)}"
        for item in content.listed[:_ROUTES_IN_FINDINGS]
    ]
    yield content.first_page(findings, listed)
    for item in content.detailed:
        yield _detail_page(content, replace(item, period=_worst_period(content, item)))


def _worst_period(content: ReportContent, item: ListEntry) -> int:
    bad = np.nan_to_num(content.subject(item).column("p95"))
    worst = max(partial_week_periods(content.result.periods), key=lambda period: bad[period])
    return worst if bad[worst] else int(bad.argmax())


def _opening_sentences(content: ReportContent, item: ListEntry) -> str:
    subject, period = content.subject(item), _worst_period(content, item)
    usual, bad = (subject.column(name)[period] for name in ("p50", "p95"))
    if not math.isfinite(bad):
        return "Too few trips could be followed to give a time."
    doubt = " Some of its readings are doubtful." if content.result.doubted[item.members[0]] else ""
    return (
        f"Allow {allowance(bad)} {content.during(period)}, "
        f"when it usually takes {duration(usual)}. "
        f"{item.sentence or _why_no_time_to_leave(content, item)}{doubt}"
    )


def _why_no_time_to_leave(content: ReportContent, item: ListEntry) -> str:
    reasons = content.result.summary.get("no_time_to_leave", {})
    fact = reasons.get(content.result.links.ids[item.members[0]], "").partition("; ")[0]
    return f"No time to leave is given, because {fact}." if fact else ""


def _detail_page(content: ReportContent, item: ListEntry) -> Html:
    result, subject, [route] = content.result, content.subject(item), item.members
    rows = [
        (
            period_title(period),
            f"{result.grid('n')[route, index]:,}",
            duration(subject.column("p50")[index]),
            allowance(subject.column("p95")[index]),
        )
        for index, period in enumerate(result.periods[:_MAX_PERIODS])
    ]
    interval = subject.interval(item.period)
    notes = (
        f"The 90% interval of that P95 is {interval}." if interval != "–" else "",
        "Each trip is followed through the route's links in time, so these are the times of whole "
        "trips, and no sums of percentiles.",
    )
    warning = tag("p.warning", doubt_note(result, route))
    charts = *content.through_the_day(item), content.curve(item, *notes)
    figures = table(("Period", "Trips", "Usual", "Allow"), rows, 1)
    return content.page(item, _opening_sentences(content, item), figures, warning, *charts)


def _routes(maker: ListMaker, period: int | None, most: int | None) -> RankedList:
    result = maker.result
    period = result.period_index(None) if period is None else period
    usual, bad = (result.grid(name)[:, period] for name in ("p50", "p95"))
    items = []
    for route, name in enumerate(result.links.names[:most]):
        about = maker.about([route], period, f"Usually {duration(usual[route])}")
        figure, advice = duration(bad[route]), leave_advice(result, route)
        items.append(ListEntry(route + 1, name, [route], period, about, figure, advice))
    return RankedList("Routes", "time to allow", "That gets you there 19 days in 20.", items)


PRESENTATION = Presentation(
    title="Route reliability",
    legends=indicator_legends,
    ranked_list=_routes,
    summary_tables=lambda result: [],
    report_pages=pages,
    method="Trips are followed through each route's links in time.",
    noun="route",
)
