"""How link reliability is shown: its bottlenecks, as a list and as a report."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...analyses.bottleneck_columns import BOTH, SLOW, UNPREDICTABLE, Stretch
from ...analyses.bottlenecks import BottleneckFinder
from ...base.number_text import amount, length
from ...core.intervals import FEWEST_DAYS
from ...errors import counted
from ...results.result_data import ResultData
from ...samples.periods import partial_week_periods
from ...settings import Thresholds
from ..bottleneck_text import (
    days_with_queue,
    description,
    facts_of,
    queue_hours,
    ranked_bottlenecks,
    ranking,
    ranking_meaning,
    times_of,
)
from ..legends import indicator_legends
from ..presentation import Presentation, TextTable
from ..ranked_lists import ListEntry, ListMaker, RankedList
from ..report.content import Html, ReportContent, coverage_sentences, facts, rank, table, tag
from ..sentences import least_reliable, period_title, sensors_to_check

_KIND_MEANINGS = {
    SLOW: "Slow every day: it queues on nearly every day, and those days are much alike.",
    UNPREDICTABLE: "Unpredictable: it is fine on most days, and far slower on some.",
    BOTH: "Slow and unpredictable: it is usually slow, and some days are far slower than others.",
}


def pages(content: ReportContent) -> Iterator[Html]:
    """Yield the first page, and one for each of the worst bottlenecks."""
    extent = _extent_sentence(content)
    worst = "No stretch of road counts as a bottleneck." if extent else ""
    for item in content.listed[:1]:
        warning = item.stretch.warning if item.stretch else None
        worst = f"The worst bottleneck is {item.name}. {item.description} {warning or ''}"
    third = _delay_sentence(content) or _pattern_sentence(content)
    coverage = coverage_sentences(content.result, content.listing.ranked_links)
    yield content.first_page((worst.strip(), extent, third, coverage), _first_page_table(content))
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
    readings = content.result.grid("n")[:, partial_week_periods(content.result.periods)]
    if len(content.listed) < 3 or np.count_nonzero(readings.sum(axis=0)) < 2:
        return ""
    period, count = Counter(item.period for item in content.listed).most_common(1)[0]
    text = (
        f"Of the {len(content.listed)} worst bottlenecks, {count} {'is' if count == 1 else 'are'} "
        f"at {'its' if count == 1 else 'their'} worst {content.during(period)}"
    )
    return f"{text}."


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
            days_with_queue(stretch) or period_title(result.periods[item.period]),
            queue_hours(stretch),
            length(stretch.length_m, result.settings.units),
            *times_of(result, stretch)[1:],
            item.figure,
        )
        for item in content.listed
        if (stretch := item.stretch)
    ]
    note = f"Delay, in {listing.unit.removeprefix('delay in ')}: {listing.note}"
    if any(row[-2] != "–" for row in rows):
        note = (
            "Usual is the time of a normal trip through the stretch in its queue hours. Allow is "
            f"the time within which 19 of 20 such trips got through. {note}"
        )
    if result.history and any(row[-2] == "–" for row in rows):
        note += (
            f" There is no time to allow where trips were seen on fewer than {FEWEST_DAYS} days."
        )
    when = "Queued on" if result.history else "Period"
    header = "", "Bottleneck", when, "Hours", "Length", "Usual", "Allow", "Delay"
    return tag("div", table(header, rows, 4), tag("p.note", note))


def _detail_page(content: ReportContent, item: ListEntry, stretch: Stretch) -> Html:
    notes = (
        _KIND_MEANINGS.get(stretch.kind, ""),
        f"The stretch has {counted(len(item.members), 'link')}. Its head is {stretch.head_link}.",
        "The charts add up the times of its links, so they differ from the times of whole trips."
        if len(item.members) > 1
        else "",
    )
    charts = *content.through_the_day(item), *(tag("p.note", note) for note in notes)
    figures, warning = (
        facts(facts_of(content.result, stretch)),
        tag("p.warning", stretch.warning or ""),
    )
    return content.page(item, item.description, figures, warning, *charts)


def _bottlenecks(maker: ListMaker, period: int | None, most: int | None) -> RankedList:
    result, rank_by, items = maker.result, maker.thresholds.rank_by, []
    stretches = maker.finder.ranked(period, most)
    title, ranked_links = "Worst bottlenecks", maker.finder.ranked_links
    if not stretches:
        note = f"No stretch reaches a planning time index of {maker.thresholds.threshold:g}."
        if result.history:
            note = "No place had a queue on more than one day."
        return RankedList(title, "", note, [], ranked_links)
    for each in stretches:
        own = result.period_index(each.period)
        about = maker.about(each.members, own, each.kind.capitalize())
        if days := days_with_queue(each):
            about = f"{each.kind.capitalize()} · {days} · {queue_hours(each)}"
        if each.warning:
            about += " · ⚠ check the data"
        figure, text = ranking(result, each, rank_by)[0], description(result, each)
        items.append(
            ListEntry(each.rank, each.name, each.members, own, about, figure, "", each, text)
        )
    unit = ranking(result, stretches[0], rank_by)[1]
    return RankedList(title, unit, ranking_meaning(stretches[0], rank_by), items, ranked_links)


def _summary_tables(result: ResultData) -> list[TextTable]:
    thresholds, title = Thresholds(), "Worst bottlenecks"
    worst: list[tuple[str, ...]] = []
    are_joined = result.links.lines.drawn.any() or all(result.links.from_nodes)
    if are_joined and result.skipped_history:
        # A list from percentiles would contradict the list of the same run with a history.
        worst = [("A table alone does not rank them; write a GeoPackage, a map or a report.",)]
    elif are_joined:
        finder = BottleneckFinder(result, thresholds)
        worst = ranked_bottlenecks(result, finder.ranked(None, 5))
        if not result.history:
            title += ", from percentiles alone, so one bad day may lead"
        if finder.ranked_links < len(result.links):
            title += f" ({finder.ranked_links:,} of {len(result.links):,} links could be ranked)"
    links = least_reliable(result, thresholds, 3 if worst else 5)
    return [
        (title, worst, -2),
        ("Least reliable links, by planning time index", links, 2),
        sensors_to_check(result, 3),
    ]


PRESENTATION = Presentation(
    title="Travel-time reliability",
    legends=indicator_legends,
    ranked_list=_bottlenecks,
    summary_tables=_summary_tables,
    report_pages=pages,
    method="A link is in a queue while it takes at least {slow_ratio:.2g} times its empty-road "
    "time. Each queue is followed downstream to its head, and a place where queues begin on "
    "several days is a bottleneck. A result without a history of its days joins links whose P95 is "
    "{threshold:g} times their empty-road time. The figures show where and when traffic is slow, "
    "and not why.",
)
