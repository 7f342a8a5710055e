"""How a comparison of before and after is shown."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...analyses.changes import change_interval, find_changes
from ...base.arrays import Array
from ...base.number_text import amount, durations, length
from ...errors import counted
from ...network.chain_names import chain_names
from ...results.analysis_types import SIDES
from ...results.result_data import ResultData
from ...settings import Thresholds
from ..charts.kinds import curve_chart
from ..classes import MapClass
from ..legends import CHANGES, Legend, periods_searched
from ..presentation import Presentation, TextTable
from ..ranked_lists import ListEntry, ListMaker, RankedList
from ..report.content import Html, ReportContent, chart, facts, rank, table, tag
from ..sentences import sensors_to_check

_CAUTION = (
    "A change counts only if it is larger than the differences between days. The data shows that "
    "times changed, and not why: weather, holidays and road works count too."
)
_SUMS = "A stretch's figures are sums of its links' P95s, and not the P95 of whole trips."


def pages(content: ReportContent) -> Iterator[Html]:
    """Yield the first page, and one for each of the largest changes."""
    largest = (
        f"The largest change is on {item.name}, {content.during(item.period)}. {item.sentence}"
        for item in content.listed[:1]
    )
    rows = [
        (
            rank(item.rank),
            item.name,
            item.about,
            *_times_as_text(content, item, "p95"),
            *_change_as_text(content.result, item.members, item.period),
        )
        for item in content.listed
    ]
    header = "", "Stretch", "Verdict", "P95s before", "P95s after", "Change", "90% interval"
    findings = _verdict_sentence(content), *largest, _delay_sentence(content), _CAUTION
    yield content.first_page(findings, table(header, rows, 3))
    yield from (_detail_page(content, item) for item in content.detailed)


def _grid(content: ReportContent, name: str) -> Array:
    return content.result.own_columns[name].reshape(len(content.result.links), -1)


def _verdict_sentence(content: ReportContent) -> str:
    verdicts = _grid(content, "verdict")[~content.result.doubted]
    better, worse, tested = (
        int(np.isin(verdicts, words).any(axis=1).sum())
        for words in (["better"], ["worse"], ["better", "worse", "no clear change"])
    )
    if not tested:
        return "No link has trusted readings on five days of each side, so nothing can be said."
    if not better + worse:
        return f"None of the {counted(tested, 'link')} that could be tested changed clearly."
    return (
        f"Of {counted(tested, 'link')} that could be tested, {better or 'none'} got better and "
        f"{worse or 'none'} got worse in at least one period."
    )


def _delay_sentence(content: ReportContent) -> str:
    summary, currency = content.result.summary, content.result.settings.currency
    hours, cost = summary.get("delay_hours_change"), summary.get("delay_cost_change")
    if hours is None:
        return ""
    worth = "" if cost is None else f", worth {amount('delay_cost', abs(cost), currency)}"
    return (
        f"Over the {summary['covered_share']:.0%} of the network that can be counted, delay "
        f"{'rose' if hours > 0 else 'fell'} by {amount('delay_hours', abs(hours), None)} a year"
        f"{worth}. That sum includes links whose change may be chance."
    )


def _sums_before_and_after(content: ReportContent, item: ListEntry, name: str) -> list[float]:
    sides = [_grid(content, f"{name}_{side}")[item.members, item.period] for side in SIDES]
    known = np.isfinite(sides[0] + sides[1])
    return [float(side[known].sum()) if known.any() else np.nan for side in sides]


def _times_as_text(content: ReportContent, item: ListEntry, name: str) -> list[str]:
    return durations(*_sums_before_and_after(content, item, name))


def _change_as_text(result: ResultData, members: list[int], period: int) -> tuple[str, str]:
    """Write a stretch's change and its interval in one unit. An unknown interval is empty."""
    change = np.nansum(
        result.own_columns["p95_change"].reshape(len(result.links), -1)[members, period]
    )
    seconds = change, *change_interval(result, members, period)
    sizes = durations(*map(abs, seconds))
    figure, *ends = (("−" if each < 0 else "+") + size for each, size in zip(seconds, sizes))
    return figure, " to ".join(ends) if np.isfinite(seconds).all() else ""


def _detail_page(content: ReportContent, item: ListEntry) -> Html:
    result, settings = content.result, content.result.settings
    days = [int(_grid(content, f"days_{side}")[item.members, item.period].max()) for side in SIDES]
    before, after = _sums_before_and_after(content, item, "delay_hours")
    figures = [
        ("Period", content.heading_of(item.period)),
        ("Length", length(result.links.metres[item.members].sum(), settings.units)),
        ("Sum of medians", " → ".join(_times_as_text(content, item, "p50"))),
        ("Sum of P95s", " → ".join(_times_as_text(content, item, "p95"))),
        ("Change", item.figure),
        ("90% interval", _change_as_text(result, item.members, item.period)[1]),
        ("Delay", f"{amount('delay_hours', after - before, None, signed=True)} a year"),
        ("Days with readings", f"{days[0]} before, {days[1]} after"),
    ]
    curves = curve_chart(content.subject(item), range(len(result.periods))[:6])
    drawn = chart(
        "The spread of times before and after, added up over its links", curves, height=185
    )
    return content.page(item, item.sentence, facts(figures), drawn, tag("p.note", _SUMS))


def _changes(maker: ListMaker, period: int | None, most: int | None) -> RankedList:
    result, items = maker.result, []
    found = find_changes(result, maker.adjacency, periods_searched(result, period))[:most]
    names = chain_names(result.links, maker.adjacency, [each.members for each in found])
    for number, (each, name) in enumerate(zip(found, names), 1):
        verb = "rose" if each.after > each.before else "fell"
        about = maker.about(each.members, each.period, each.verdict.capitalize())
        figure, interval = _change_as_text(result, each.members, each.period)
        subject = "Its P95" if len(each.members) == 1 else "The sum of its links' P95s"
        sentence = f"{subject} {verb} from {' to '.join(durations(each.before, each.after))}."
        if interval:
            sentence += f" The 90% interval for the change is {interval}."
        items.append(ListEntry(number, name, each.members, each.period, about, figure, sentence))
    note = _SUMS if items else "No stretch changed clearly."
    return RankedList("What changed", "change in P95", note, items)


def _summary_tables(result: ResultData) -> list[TextTable]:
    listing = ListMaker(result, Thresholds()).listing(None, 5)
    rows = [
        (
            f"{item.rank}. {item.name}",
            item.about,
            *_change_as_text(result, item.members, item.period),
        )
        for item in listing.items
    ]
    header = "", "", listing.unit, "90% interval"
    return [(listing.title, [header, *rows] if rows else [], 2), sensors_to_check(result, 3)]


def _legends(result: ResultData) -> list[Legend]:
    classes = [MapClass(i, i + 1, *each[:3]) for i, each in enumerate(CHANGES)]
    meaning = "Whether a link's P95 changed by more than days differ."
    return [Legend("verdict", "Change", "of P95", meaning, classes, worded=True)]


PRESENTATION = Presentation(
    title="Travel times before and after",
    legends=_legends,
    ranked_list=_changes,
    summary_tables=_summary_tables,
    report_pages=pages,
    method="Each day gives one P95. Welch's test compares the days before and after, and the "
    "Benjamini-Hochberg rule limits false discoveries over all links and periods.",
    map_card=("p95_before", "p95_after", "p95_change", "p95_change_low", "p95_change_high"),
    panel_card=("verdict", "p95_before", "p95_after"),
    period_table={"p95_before": "P95 before", "p95_after": "After"},
    # Some changes show only over the whole week.
    searches_whole_week=True,
)
