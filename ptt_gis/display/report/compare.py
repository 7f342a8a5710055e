"""The report on a comparison."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...base.arrays import Array
from ...base.number_text import amount, durations, length
from ...errors import counted
from ...results.analysis_types import SIDES
from ..charts.curves import curve_chart
from ..ranked_lists import ListEntry
from .content import ReportContent
from .markup import Html, chart, facts, rank, table

_CAUTION = (
    "A change counts only if it is larger than the differences between days. The data shows that "
    "times changed, and not why: weather, holidays and road works count too."
)


def pages(content: ReportContent) -> Iterator[Html]:
    """Yield the first page, and one for each of the largest changes."""
    largest = (
        f"The largest change is on {item.name}, {content.during(item.period)}. {item.sentence}"
        for item in content.listed[:1]
    )
    rows = [
        (rank(item.rank), item.name, item.about, *_sides(content, item, "p95"), item.figure)
        for item in content.listed
    ]
    listed = table(("", "Stretch", "Verdict", "P95 before", "P95 after", "Change"), rows, 3)
    findings = _counts(content), *largest, _totals(content), _CAUTION
    yield content.first_page(findings, listed)
    yield from (_page(content, item) for item in content.detailed)


def _grid(content: ReportContent, name: str) -> Array:
    return content.result.own_columns[name].reshape(len(content.result.links), -1)


def _counts(content: ReportContent) -> str:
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


def _totals(content: ReportContent) -> str:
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


def _sums(content: ReportContent, item: ListEntry, name: str) -> list[float]:
    sides = [_grid(content, f"{name}_{side}")[item.members, item.period] for side in SIDES]
    known = np.isfinite(sides[0] + sides[1])
    return [float(side[known].sum()) if known.any() else np.nan for side in sides]


def _sides(content: ReportContent, item: ListEntry, name: str) -> list[str]:
    return durations(*_sums(content, item, name))


def _page(content: ReportContent, item: ListEntry) -> Html:
    result, settings = content.result, content.result.settings
    days = [int(_grid(content, f"days_{side}")[item.members, item.period].max()) for side in SIDES]
    before, after = _sums(content, item, "delay_hours")
    figures = [
        ("Period", content.heading_of(item.period)),
        ("Length", length(result.links.metres[item.members].sum(), settings.units)),
        ("Usual time", " → ".join(_sides(content, item, "p50"))),
        ("Time to allow (P95)", " → ".join(_sides(content, item, "p95"))),
        ("Delay", f"{amount('delay_hours', after - before, None, signed=True)} a year"),
        ("Days with readings", f"{days[0]} before, {days[1]} after"),
    ]
    curves = curve_chart(content.subject(item), range(len(result.periods))[:6])
    drawn = chart(
        "The spread of times before and after, added up over its links", curves, height=185
    )
    return content.page(item, item.sentence, facts(figures), drawn)
