"""How link reliability is shown: its bottlenecks, as a list and as a report."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...analyses.bottlenecks import BottleneckFinder, Stretch
from ...analyses.queues import BOTH, SLOW, UNPREDICTABLE
from ...base.number_text import amount, duration, durations, length, speed
from ...errors import counted
from ...results.profiles import clock
from ...results.result_data import ResultData
from ...samples.by_slot import HALF_HOURS
from ...samples.periods import partial_week_periods
from ...settings import Thresholds
from ..legends import indicator_legends
from ..presentation import Presentation, TextTable
from ..ranked_lists import ListEntry, ListMaker, RankedList
from ..report.content import Html, ReportContent, coverage_sentences, facts, rank, table, tag
from ..sentences import (
    allowance,
    least_reliable,
    period_title,
    queue_times,
    ranked_bottlenecks,
    ranking,
    ranking_meaning,
    sensors_to_check,
)

_KIND_MEANINGS = {
    SLOW: "Its usual delay is larger than the difference between days.",
    UNPREDICTABLE: "Its bad days are far slower than its usual ones.",
    BOTH: "It is usually slow, and some days are far slower than others.",
}
_ADDED_UP_NOTE = (
    "The times of its links are added up. One trip seldom meets the worst of them all, so the "
    "time to allow is on the safe side."
)


def pages(content: ReportContent) -> Iterator[Html]:
    """Yield the first page, and one for each of the worst bottlenecks."""
    extent = _extent_sentence(content)
    first = content.listed[:1]
    worst = (
        f"The worst bottleneck is {first[0].name}. {_opening_sentences(content, first[0])}"
        if first
        else ""
    )
    if first and first[0].stretch and first[0].stretch.warning:
        worst += f" {first[0].stretch.warning}"
    none = "No stretch of road counts as a bottleneck." if extent else ""
    third = _delay_sentence(content) or _pattern_sentence(content)
    findings = (
        worst or none,
        extent,
        third,
        coverage_sentences(content.result, "those are not ranked"),
    )
    yield content.first_page(findings, _first_page_table(content))
    for item in content.detailed:
        if item.stretch:
            yield _detail_page(content, item, item.stretch)


def _extent_sentence(content: ReportContent) -> str:
    """Say how much of the network is unreliable in its worst period."""
    result, limit = content.result, content.thresholds.threshold
    index = np.where(result.doubted[:, None], np.nan, result.grid("planning_time_index"))
    has_lengths = bool((result.links.metres > 0).any())
    weights = np.nan_to_num(result.links.metres) if has_lengths else np.ones(len(index))
    bad, measured = weights @ (index >= limit), weights @ np.isfinite(index)
    # Skip periods with under half the coverage of the best period: they are not representative.
    periods = [i for i in partial_week_periods(result.periods) if 2 * measured[i] >= measured.max()]
    period = max(periods or [int(measured.argmax())], key=lambda i: (bad[i], measured[i]))
    if not measured[period]:
        return ""
    size = (
        length(bad[period], result.settings.units) if has_lengths else counted(bad[period], "link")
    )
    share, factor = bad[period] / measured[period], "twice" if limit == 2 else f"{limit:g} times"
    if not share:
        return f"On every measured link, 19 trips in 20 take under {factor} the empty-road time."
    most = ", more than at any other time," if len(periods) > 1 else ""
    percent = f"{share:.0%}" if share >= 0.01 else "under 1%"
    when = content.during(period)
    return (
        f"{when[0].upper()}{when[1:]}{most} {percent} of the measured network, or {size}, needs "
        f"at least {factor} its empty-road time for a trip to be on time 19 days in 20."
    )


def _delay_sentence(content: ReportContent) -> str:
    summary, settings = content.result.summary, content.result.settings
    if summary.get("delay_hours") is None:
        return ""
    hours, delay, spread = (
        summary[name] is not None and amount(name, summary[name], settings.currency)
        for name in ("delay_hours", "delay_cost", "unreliability_cost")
    )
    names = summary["period"]
    noun = "periods" if "," in names else "period"
    when = "" if names == "all" else f" in the {noun} {names}"
    share = f"{summary['covered_share']:.0%}"
    where = "" if share == "100%" else f" on the {share} of the network that can be counted"
    text = f"At this rate traffic loses {hours} a year{when}{where}."
    return f"{text} That is worth {delay}, and unreliability {spread} more." if delay else text


def _pattern_sentence(content: ReportContent) -> str:
    if len(content.listed) < 3 or len(partial_week_periods(content.result.periods)) < 2:
        return ""
    period, count = Counter(item.period for item in content.listed).most_common(1)[0]
    daily = sum(bool(i.stretch and i.stretch.queue_days == "weekdays") for i in content.listed)
    text = (
        f"Of the {len(content.listed)} worst bottlenecks, {count} {'is' if count == 1 else 'are'} "
        f"at {'its' if count == 1 else 'their'} worst {content.during(period)}"
    )
    if daily > 1:
        how_many = "all" if daily == len(content.listed) else daily
        text += f", and {how_many} queue on an ordinary weekday"
    return f"{text}."


def _opening_sentences(content: ReportContent, item: ListEntry) -> str:
    subject, stretch, text = content.subject(item), item.stretch, ""
    when = content.during(item.period)
    usual, bad = (subject.column(name)[item.period] for name in ("p50", "p95"))
    if stretch and stretch.queue_start:
        text = f"On {stretch.queue_days} it queues from about {stretch.queue_start} to "
        text += f"{stretch.queue_end}{_precision_note(content, stretch)}. "
    if peak := subject.peak(item.period):
        when, usual, bad = f"at {peak[0]}", *peak[1:]
    usually, empty, _ = durations(usual, subject.free_flow, bad)
    allow = f"up to {allowance(bad)}" if len(item.members) > 1 else allowance(bad)
    return text + (
        f"{when[0].upper()}{when[1:]} it usually takes {usually}, against {empty} on an empty "
        f"road. To be on time 19 days in 20, allow {allow}."
    )


def _precision_note(content: ReportContent, stretch: Stretch) -> str:
    """Say how precise a queue's times are, if its slots are an hour or more wide."""
    if not (profiles := content.result.profiles):
        return ""
    first = HALF_HOURS if "weekend" in str(stretch.queue_days) else 0
    start = [clock(each) for each in range(HALF_HOURS)].index(str(stretch.queue_start))
    either_side = [first + (start - 1) % HALF_HOURS, first + start]
    widths = profiles.widths(np.array(stretch.members))[:, either_side].max(axis=1)
    hours = float(np.median(widths[widths > 0])) / 2 if widths.any() else 0
    return f" (the readings tell that only to within {hours:.2g} h)" if hours >= 1 else ""


def _first_page_table(content: ReportContent) -> Html:
    result, listing = content.result, content.listing
    if not content.listed:
        header, *links = least_reliable(result, content.thresholds) or [()]
        return tag(
            "div", tag("h3", "The least reliable links" if links else ""), table(header, links, 2)
        )
    rows = [
        (
            rank(item.rank),
            item.cautious_name,
            period_title(result.periods[item.period]),
            queue_times(item.stretch).replace("weekdays", "days").removeprefix("days "),
            length(item.stretch.length_m, result.settings.units),
            duration(content.subject(item).column("p50")[item.period]),
            allowance(content.subject(item).column("p95")[item.period]),
            item.figure,
        )
        for item in content.listed
        if item.stretch
    ]
    note = (
        "Usual and Allow add up each link's median and the time that 19 trips in 20 beat, over the "
        "whole period. Queue times are rough, may run past the period, and are of weekdays unless "
        "marked. "
        f"Score ({listing.unit}): {listing.note}"
    )
    header = "", "Bottleneck", "Period", "Queues", "Length", "Usual", "Allow", "Score"
    return tag("div", table(header, rows, 4), tag("p.note", note))


def _detail_page(content: ReportContent, item: ListEntry, stretch: Stretch) -> Html:
    subject, settings = content.subject(item), content.result.settings
    usual, hours = subject.column("p50")[item.period], stretch.congested_hours
    pace = speed(stretch.length_m / usual, settings.units)
    costs = {
        "delay_hours": "Delay",
        "delay_cost": "Its cost",
        "unreliability_cost": "Unreliability",
    }
    figures = [
        ("Period", content.heading_of(item.period)),
        ("Length", length(stretch.length_m, settings.units)),
        ("Empty road", duration(subject.free_flow)),
        ("Usual in that period", f"{duration(usual)}, at {pace}" if pace else duration(usual)),
        ("P95 in that period", duration(subject.column("p95")[item.period])),
        ("Its 90% interval", subject.interval(item.period)),
        ("Slow on a usual weekday", f"{hours:g} h in all" if math.isfinite(hours) else ""),
        *(
            (label, f"{amount(name, getattr(stretch, name), settings.currency)} a year")
            for name, label in costs.items()
        ),
    ]
    notes = (
        _KIND_MEANINGS[stretch.kind],
        _ADDED_UP_NOTE if len(item.members) > 1 else "",
        "Delay and costs are for this period only." if math.isfinite(stretch.delay_hours) else "",
        f"{counted(len(item.members), 'link')}, ending with {stretch.head_link}; at least "
        f"{counted(stretch.n, 'observation')} on each that is judged.",
    )
    warning = tag("p.warning", stretch.warning or "")
    charts = *content.through_the_day(item), content.curve(item, *notes)
    return content.page(item, _opening_sentences(content, item), facts(figures), warning, *charts)


def _bottlenecks(maker: ListMaker, period: int | None, most: int | None) -> RankedList:
    result, rank_by, items = maker.result, maker.thresholds.rank_by, []
    stretches = maker.finder.ranked(period, most)
    if not stretches:
        note = f"No stretch reaches a planning time index of {maker.thresholds.threshold:g}."
        return RankedList("Worst bottlenecks", "", note, [])
    for each in stretches:
        own = result.period_index(each.period)
        about = maker.about(each.members, own, each.kind.capitalize())
        if each.warning:
            about += " · ⚠ check the data"
        figure = ranking(result, each, rank_by)[0]
        items.append(ListEntry(each.rank, each.name, each.members, own, about, figure, "", each))
    unit = ranking(result, stretches[0], rank_by)[1]
    return RankedList("Worst bottlenecks", unit, ranking_meaning(stretches[0], rank_by), items)


def _summary_tables(result: ResultData) -> list[TextTable]:
    thresholds, worst = Thresholds(), []
    if result.links.lines.drawn.any() or all(result.links.from_nodes):
        worst = ranked_bottlenecks(result, BottleneckFinder(result, thresholds).ranked(None, 5))
    links = least_reliable(result, thresholds, 3 if worst else 5)
    return [
        ("Worst bottlenecks", worst, -2),
        ("Least reliable links, by planning time index", links, 2),
        sensors_to_check(result, 3),
    ]


PRESENTATION = Presentation(
    title="Travel-time reliability",
    legends=indicator_legends,
    ranked_list=_bottlenecks,
    summary_tables=_summary_tables,
    report_pages=pages,
    method="A link is unreliable if P95 is {threshold:g} times its empty-road time or more, and "
    "such links in a row form a bottleneck. It queues while its usual time is {kind_ratio:g} times "
    "that of the empty road, or on bad days while P95 is unreliable. The figures show where and "
    "when traffic is slow, and not why.",
)
