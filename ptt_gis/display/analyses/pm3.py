"""How the US federal measures are shown."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...base.number_text import duration, length
from ...errors import counted
from ...network.chain_names import chain_names
from ...placeholders import without_options
from ..legends import indicator_legends
from ..presentation import Presentation
from ..ranked_lists import ListEntry, ListMaker, RankedList, list_and_sensors
from ..report.content import Html, ReportContent, rank, table, tag
from ..sentences import doubt_note, period_title


def pages(content: ReportContent) -> Iterator[Html]:
    """Yield the first page, and one for each of the worst segments."""
    result = content.result
    rows = [
        (
            rank(item.rank),
            item.name,
            result.links.ids[item.members[0]],
            period_title(result.periods[item.period]),
            length(result.links.metres[item.members[0]], result.settings.units),
            item.figure,
            _two_decimals(_by_period(content, item, "max_tttr")[0]),
            _two_decimals(_by_period(content, item, "phed")[0]),
        )
        for item in content.listed
    ]
    header = "", "Failing segment", "Id", "Worst period", "Length", "LOTTR", "TTTR", "PHED"
    yield content.first_page(_findings(content), table(header, rows, 4))
    yield from (_detail_page(content, item) for item in content.detailed)


def _by_period(content: ReportContent, item: ListEntry, name: str) -> list[float]:
    return list(
        content.result.own_columns[name].reshape(len(content.result.links), -1)[item.members[0]]
    )


def _two_decimals(value: float) -> str:
    return f"{value:,.2f}" if math.isfinite(value) else "–"


def _findings(content: ReportContent) -> Iterator[str]:
    result, summary = content.result, content.result.summary
    systems = ("interstate_reliable", "the Interstate"), ("other_reliable", "other roads")
    if shares := [f"{summary[k]:.1%} on {name}" for k, name in systems if summary[k] is not None]:
        yield f"The share of person-miles that are reliable is {' and '.join(shares)}."
    reliable = result.own_columns["reliable"][:: len(result.periods)]
    failing, judged = int((reliable == 0).sum()), int(np.isfinite(reliable).sum())
    worst = (
        f" The first listed is {i.name}, at {i.figure} {content.during(i.period)}."
        for i in content.listed
    )
    yield (
        f"Of {counted(judged, 'segment')} with readings, {failing or 'none'} "
        f"{'fails' if failing < 2 else 'fail'}, with a LOTTR of 1.50 or more.{next(worst, '')}"
    )
    if summary["tttr_index"] is not None:
        stand_in = (
            "" if result.has_trucks else ", from all vehicles, as no truck readings were given"
        )
        yield f"The Interstate's truck index (TTTR) is {summary['tttr_index']:.2f}{stand_in}."
    for heading, text in result.lines:
        if heading == "PHED":
            yield without_options(f"Excessive delay is {text}.")
    for text in map(without_options, result.report.warnings):
        if "too low" in text or ("the rule" in text and "year" in text):
            yield text


def _detail_page(content: ReportContent, item: ListEntry) -> Html:
    n, p50, p80, lottr, tttr = (
        _by_period(content, item, c) for c in ("n", "p50", "p80", "lottr", "tttr")
    )
    rows = [
        (
            period_title(p),
            f"{n[i]:,}",
            duration(p50[i]),
            duration(p80[i]),
            _two_decimals(lottr[i]),
            _two_decimals(tttr[i]),
        )
        for i, p in enumerate(content.result.periods)
    ]
    lead = (
        f"Segment {content.result.links.ids[item.members[0]]} has a LOTTR of {item.figure} "
        f"{content.during(item.period)}: one interval in five takes {duration(p80[item.period])} "
        f"or more, against the usual {duration(p50[item.period])}."
    )
    figures = table(("Period", "Intervals", "P50", "P80", "LOTTR", "TTTR"), rows, 1)
    warning = tag("p.warning", doubt_note(content.result, item.members[0]))
    note = "The charts are of the 15-minute means of all vehicles."
    charts = *content.through_the_day(item), content.curve(item, note)
    return content.page(item, lead, figures, warning, *charts)


def _failing_segments(maker: ListMaker, period: int | None, most: int | None) -> RankedList:
    result, items = maker.result, []
    lottr = np.nan_to_num(result.own_columns["lottr"].reshape(len(result.links), -1))
    failing = np.flatnonzero(result.own_columns["reliable"][:: len(result.periods)] == 0)
    # On a very short segment a few seconds make the ratio large, so such segments come last.
    tiny = result.links.metres[failing] < maker.thresholds.min_length
    ranked = failing[np.lexsort((-lottr[failing].max(axis=1), tiny))[:most]].tolist()
    names = chain_names(result.links, maker.adjacency, [[link] for link in ranked])
    for number, (link, name) in enumerate(zip(ranked, names), 1):
        worst = int(lottr[link].argmax())
        about = maker.about([link], worst, result.links.ids[link])
        items.append(ListEntry(number, name, [link], worst, about, f"{lottr[link].max():.2f}"))
    note = f"Segments with a LOTTR of 1.50 or more: {len(failing):,} of {len(lottr):,}."
    if tiny.any():
        note += " Very short ones come last."
    return RankedList("Failing segments", "largest LOTTR", note, items)


PRESENTATION = Presentation(
    title="Federal reliability measures (PM3)",
    legends=lambda result: indicator_legends(result, ("max_lottr", "lottr", "max_tttr", "tttr")),
    ranked_list=_failing_segments,
    summary_tables=list_and_sensors,
    report_pages=pages,
    method="The measures are those of 23 CFR 490, from 15-minute means: LOTTR is P80 over P50, and "
    "TTTR is P95 over P50 of trucks.",
    noun="segment",
    map_card=("lottr", "tttr", "max_lottr", "max_tttr", "phed"),
    panel_card=("lottr", "tttr", "phed"),
    # The federal rule counts every reading.
    greys_out_doubts=False,
    varies_by_period=False,
)
