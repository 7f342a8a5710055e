"""The report on routes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...base.number_text import duration, length
from ...samples.periods import partial_week_periods
from ..ranked_lists import ListEntry
from ..sentences import allowance, doubt_note, period_title
from .content import ReportContent
from .markup import Html, rank, table, tag

_TOLD, _MOST_PERIODS = 4, 8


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
                result.details.get("leave_by", {}).get(result.links.ids[item.members[0]]) or "",
            )
        )
    arrival = result.details.get("options", {}).get("arrive_by")
    header = "", "Route", "Worst period", "Length", "Usual", "Allow", "90% interval of P95"
    listed = table((*header, f"Leave for {arrival}"), rows, 3)
    findings = [f"{item.name}: {_lead(content, item)}" for item in content.listed[:_TOLD]]
    yield content.first_page(findings, listed)
    for item in content.detailed:
        yield _page(content, replace(item, period=_worst_period(content, item)))


def _worst_period(content: ReportContent, item: ListEntry) -> int:
    bad = np.nan_to_num(content.subject(item).column("p95"))
    worst = max(partial_week_periods(content.result.periods), key=lambda period: bad[period])
    return worst if bad[worst] else int(bad.argmax())


def _lead(content: ReportContent, item: ListEntry) -> str:
    subject, period = content.subject(item), _worst_period(content, item)
    usual, bad = (subject.column(name)[period] for name in ("p50", "p95"))
    if not math.isfinite(bad):
        return "Too few trips could be followed to give a time."
    doubt = " Some of its readings are doubtful." * bool(content.result.doubted[item.members[0]])
    return (
        f"Allow {allowance(bad)} {content.during(period)}, "
        f"when it usually takes {duration(usual)}. "
        f"{item.sentence}{doubt}"
    )


def _page(content: ReportContent, item: ListEntry) -> Html:
    result, subject, [route] = content.result, content.subject(item), item.members
    rows = [
        (
            period_title(period),
            f"{result.grid('n')[route, index]:,}",
            duration(subject.column("p50")[index]),
            allowance(subject.column("p95")[index]),
        )
        for index, period in enumerate(result.periods[:_MOST_PERIODS])
    ]
    notes = (
        f"The 90% interval of that P95 is {subject.interval(item.period)}."
        * (subject.interval(item.period) != "–"),
        "Each trip is followed through the route's links in time, so these are the times of whole "
        "trips, and no sums of percentiles.",
    )
    warning = tag("p.warning", doubt_note(result, route))
    charts = *content.through_the_day(item), content.curve(item, *notes)
    figures = table(("Period", "Trips", "Usual", "Allow"), rows, 1)
    return content.page(item, _lead(content, item), figures, warning, *charts)
