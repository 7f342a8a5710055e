"""The report on the US federal measures."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...base.wording import duration, length
from ...errors import counted
from ...placeholders import without_options
from ..highlights import Highlight
from ..words import doubt_note, period_title
from .markup import Html, rank, table, tag
from .parts import Story


def pages(story: Story) -> Iterator[Html]:
    """Yield the first page, and one for each of the worst segments."""
    outcome = story.outcome
    rows = [
        (
            rank(item.rank),
            item.name,
            outcome.links.ids[item.members[0]],
            period_title(outcome.periods[item.period]),
            length(outcome.links.metres[item.members[0]], outcome.settings.units),
            item.figure,
            _figure(_of(story, item, "max_tttr")[0]),
            _figure(_of(story, item, "phed")[0]),
        )
        for item in story.listed
    ]
    header = "", "Failing segment", "Id", "Worst period", "Length", "LOTTR", "TTTR", "PHED"
    yield story.first_page(_findings(story), table(header, rows, 4))
    yield from (_page(story, item) for item in story.detailed)


def _of(story: Story, item: Highlight, name: str) -> list[float]:
    return list(story.outcome.findings[name].reshape(len(story.outcome.links), -1)[item.members[0]])


def _figure(value: float) -> str:
    return f"{value:,.2f}" if math.isfinite(value) else "–"


def _findings(story: Story) -> Iterator[str]:
    outcome, summary = story.outcome, story.outcome.summary
    systems = ("interstate_reliable", "the Interstate"), ("other_reliable", "other roads")
    if shares := [f"{summary[k]:.1%} on {name}" for k, name in systems if summary[k] is not None]:
        yield f"The share of person-miles that are reliable is {' and '.join(shares)}."
    reliable = outcome.findings["reliable"][:: len(outcome.periods)]
    failing, judged = int((reliable == 0).sum()), int(np.isfinite(reliable).sum())
    worst = (
        f" The first listed is {i.name}, at {i.figure} {story.during(i.period)}."
        for i in story.listed
    )
    yield (
        f"Of {counted(judged, 'segment')} with readings, {failing or 'none'} "
        f"fail{'s' * (failing < 2)}, with a LOTTR of 1.50 or more.{next(worst, '')}"
    )
    if summary["tttr_index"] is not None:
        stand_in = ", from all vehicles, as no truck readings were given"
        stand_in *= not outcome.details.get("has_trucks", True)
        yield f"The Interstate's truck index (TTTR) is {summary['tttr_index']:.2f}{stand_in}."
    for heading, text in outcome.lines:
        if heading == "PHED":
            yield without_options(f"Excessive delay is {text}.")
    for text in map(without_options, outcome.report.warnings):
        if "too low" in text or ("the rule" in text and "year" in text):
            yield text


def _page(story: Story, item: Highlight) -> Html:
    n, p50, p80, lottr, tttr = (_of(story, item, c) for c in ("n", "p50", "p80", "lottr", "tttr"))
    rows = [
        (
            period_title(p),
            f"{n[i]:,}",
            duration(p50[i]),
            duration(p80[i]),
            _figure(lottr[i]),
            _figure(tttr[i]),
        )
        for i, p in enumerate(story.outcome.periods)
    ]
    lead = (
        f"Segment {story.outcome.links.ids[item.members[0]]} has a LOTTR of {item.figure} "
        f"{story.during(item.period)}: one interval in five takes {duration(p80[item.period])} or "
        f"more, against the usual {duration(p50[item.period])}."
    )
    figures = table(("Period", "Intervals", "P50", "P80", "LOTTR", "TTTR"), rows, 1)
    warning = tag("p.warning", doubt_note(story.outcome, item.members[0]))
    note = "The charts are of the 15-minute means of all vehicles."
    charts = *story.through_the_day(item), story.curve(item, note)
    return story.page(item, lead, figures, warning, *charts)
