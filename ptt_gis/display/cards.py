"""The content of the card that the QGIS panel shows for a link or a numbered list entry."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ..base.number_text import amount, duration, durations, length, speed
from ..core.estimators import STATUSES
from ..core.indicators import BY_NAME, COSTS
from ..results.result_data import ResultData
from .bottleneck_text import facts_of
from .charts.description import Chart
from .charts.kinds import curve_chart, profile_chart, scan_chart
from .charts.subject import ChartSubject
from .presentation import presentation_of
from .ranked_lists import ListEntry
from .sentences import allowance, doubt_note, leave_advice, period_with_hours


@dataclass(frozen=True)
class Card:
    """The texts, charts and (label, value) facts of one card. Any text may be empty."""

    title: str
    subtitle: str
    advice: str
    warning: str
    charts: list[Chart]
    facts: list[tuple[str, str]]


def link_card(result: ResultData, link: int, period: int) -> Card:
    """Describe a link or a route in a period."""
    subject, links = ChartSubject.link(result, link), result.links
    row = link * len(result.periods) + period
    status, doubt = result.columns["status"][row], doubt_note(result, link)
    charts = [curve_chart(subject, [period])] if result.curve_of_row[row] >= 0 else []
    charts += _time_of_day_charts(subject, period)
    own = [
        (each.title, f"{value:,.{each.decimals}f}" if each.kind == "real" else str(value))
        for each in result.shown_fields
        if each.name in presentation_of(result).panel_card
        if (value := result.own_columns[each.name][row]) == value
    ]
    counted = ("Observations", f"{result.columns['n'][row]:,}")
    quality = ("Quality", result.columns["quality"][row] or "not screened")
    name = links.names[link] or f"Link {links.ids[link]}"
    return Card(
        name,
        _subtitle(
            subject,
            period,
            "" if result.scans else f"Link {links.ids[link]}",
            links.directions[link],
        ),
        "" if doubt else f"{_advice(subject, period)} {leave_advice(result, link)}".strip(),
        doubt or ("" if status == "ok" else STATUSES[status]),
        charts,
        [*own, *_facts(subject, period), counted, quality],
    )


def item_card(result: ResultData, item: ListEntry) -> Card:
    """Describe an entry of the numbered list, in the period for which it is listed."""
    stretch = item.stretch
    if not stretch and len(item.members) == 1:
        return link_card(result, item.members[0], item.period)
    subject = ChartSubject(result, item.name, item.members, stretch)
    scans = [scan_chart(subject, result.settings.units)] if stretch and result.profiles else []
    charts = [
        *scans,
        *_time_of_day_charts(subject, item.period),
        curve_chart(subject, [item.period]),
    ]
    title = f"{item.rank}. {item.name}"
    if stretch:
        facts = facts_of(result, stretch)
        return Card(title, item.about, item.description, stretch.warning or "", charts[:-1], facts)
    advice = item.sentence or _advice(subject, item.period)
    return Card(
        title, _subtitle(subject, item.period), advice, "", charts, _facts(subject, item.period)
    )


def _subtitle(subject: ChartSubject, period: int, *words: str) -> str:
    result = subject.result
    size = length(result.links.metres[subject.links].sum(), result.settings.units)
    return " · ".join(filter(None, (*words, size, period_with_hours(result.periods[period]))))


def _advice(subject: ChartSubject, period: int) -> str:
    usual, bad = (subject.column(name)[period] for name in ("p50", "p95"))
    text = (
        f"Usually {durations(usual, bad)[0]}; allow {allowance(bad)} to be on time 19 days in 20."
    )
    return text if math.isfinite(bad) else ""


def _time_of_day_charts(subject: ChartSubject, period: int) -> list[Chart]:
    """Return the weekday or weekend profile, to suit the period, and for a route its scan."""
    result = subject.result
    if result.profiles is None:
        return []
    profile = profile_chart(subject)
    weekdays, weekends = profile.panels
    panel = weekends if result.periods[period].is_weekend else weekdays
    scans = [scan_chart(subject, result.settings.units)] if result.scans else []
    return [replace(profile, panels=[panel]), *scans]


def _facts(subject: ChartSubject, period: int) -> list[tuple[str, str]]:
    result, usual = subject.result, subject.column("p50")[period]
    settings, metres = result.settings, result.links.metres[subject.links].sum()
    costs = ((name, result.grid(name)[subject.links, period].sum()) for name in COSTS)
    return [
        ("P95", duration(subject.column("p95")[period])),
        ("Its 90% interval", subject.interval(period)),
        ("Free flow", duration(subject.free_flow)),
        ("Usual speed", speed(metres / usual, settings.units)),
        *(
            (f"{BY_NAME[n].label} a year", amount(n, value, settings.currency))
            for n, value in costs
        ),
    ]
