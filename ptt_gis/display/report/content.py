"""What the reports of all analyses share: safe HTML, the first page and a page of detail."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from ...errors import counted
from ...results.result_data import ResultData
from ...settings import Thresholds
from ..charts.description import Chart
from ..charts.kinds import curve_chart, profile_chart, scan_chart
from ..charts.layout import chart_drawing
from ..charts.subject import ChartSubject
from ..classes import DEFAULT_INDICATOR
from ..drawing import Drawing, printable, svg_of
from ..legends import legend_named
from ..ranked_lists import ListEntry, RankedList
from ..sentences import dates_of, period_with_hours, title_of
from ..still.sheet import inset_map

#: The width of a page in pixels. It fits both A4 and Letter.
WIDTH = 680


class Html(str):
    """Text that is already HTML, and must not be escaped again."""

    __slots__ = ()


def tag(name: str, *children: str) -> Html:
    """Return an element, named as ``p`` or ``p.note``. Empty ones are left out, except cells."""
    element, _, style = name.partition(".")
    inner = "".join(c if isinstance(c, Html) else escape(printable(c)) for c in children)
    if not inner and element not in ("td", "th"):
        return Html("")
    attribute = f" class={style}" if style else ""
    return Html(f"<{element}{attribute}>{inner}</{element}>")


def table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int) -> Html:
    """Return a table of ``text_columns`` text columns, then numbers. Empty columns are dropped."""
    columns = [
        [
            tag(("td" if row else "th") + (".number" if place >= text_columns else ""), cell)
            for row, cell in enumerate(column)
        ]
        for place, column in enumerate(zip(header, *rows))
        if any(cell not in ("", "–") for cell in column[1:])
    ]
    lines = [tag("tr", *cells) for cells in zip(*columns)]
    return tag("table", tag("thead", *lines[:1]), tag("tbody", *lines[1:]))


def facts(pairs: Iterable[tuple[str, str]], style: str = "facts") -> Html:
    """Return a table of names and values, leaving out the names that have no value."""
    known = ((name, value) for name, value in pairs if value and not value.startswith("–"))
    return tag(f"table.{style}", *(tag("tr", tag("th", n), tag("td", v)) for n, v in known))


def picture(drawing: Drawing) -> Html:
    """Return a drawing as a figure."""
    return tag("figure", Html(svg_of([drawing])))


def chart(heading: str, described: Chart, width: float = WIDTH, height: float = 165) -> Html:
    """Return a chart under a heading."""
    drawing = chart_drawing(described, width, height, heading=False)
    return tag("div.kept", tag("h3", heading), picture(drawing))


def rank(number: int) -> Html:
    """Return a rank, styled like the pins on the map."""
    return tag("span.rank", str(number))


#: The largest number of entries on the first page.
LISTED = 10
_HALF_WIDTH = WIDTH // 2 - 10
_PERIOD_PHRASES = {
    "all": "over the whole week",
    "am": "on weekday mornings",
    "weekend": "at weekends",
}
_PERIOD_PHRASES |= {"midday": "in the middle of a weekday", "pm": "on weekday afternoons"}
_PERIOD_PHRASES |= {"overnight": "at night"}


@dataclass(frozen=True)
class ReportContent:
    """A result and its numbered list. The first ``top`` entries each get a detail page."""

    result: ResultData
    listing: RankedList
    top: int
    thresholds: Thresholds

    @property
    def listed(self) -> list[ListEntry]:
        """The entries that are listed on the first page."""
        return self.listing.items[: min(self.top or LISTED, LISTED)]

    @property
    def detailed(self) -> list[ListEntry]:
        """The entries that get a detail page."""
        return self.listing.items[: self.top]

    def subject(self, item: ListEntry) -> ChartSubject:
        """Return the subject of an entry's charts."""
        return ChartSubject(self.result, item.name, item.members, item.stretch)

    def during(self, period: int) -> str:
        """Return a period as a phrase, such as "on weekday mornings"."""
        name = self.result.periods[period].name
        return _PERIOD_PHRASES.get(name, f"in the period {name}")

    def heading_of(self, period: int) -> str:
        """Return a period with its hours."""
        return period_with_hours(self.result.periods[period])

    def first_page(self, findings: Iterable[str], *rest: str) -> Html:
        """Return the title, the findings, the map, and what follows it."""
        result, shown = self.result, Html("")
        about = dates_of(result), counted(result.report.rows_used, "observation")
        if result.links.lines.drawn.any():
            size = WIDTH, 400 + 22 * (LISTED - max(len(self.listed), 4))
            legend = legend_named(result, DEFAULT_INDICATOR)
            shown = picture(inset_map(size, result, legend, None, self.listed))
        return tag(
            "section.first",
            tag("h1", title_of(result)),
            tag("p.about", " · ".join(filter(None, about))),
            tag("ul.findings", *(tag("li", finding) for finding in findings)),
            shown,
            *rest,
            tag("p.note", result.settings.credit or ""),
        )

    def page(self, item: ListEntry, lead: str, figures: Html, *rest: str) -> Html:
        """Return an entry's detail page: its map beside its figures, followed by ``rest``."""
        result, shown = self.result, Html("")
        if result.links.lines.drawn[item.members].any():
            legend = legend_named(result, DEFAULT_INDICATOR)
            shown = picture(
                inset_map((_HALF_WIDTH, 185), result, legend, item.period, [item], close=True)
            )
        title = tag("h2", rank(item.rank), " ", item.name)
        return tag("section", title, tag("p.lead", lead), tag("div.halves", shown, figures), *rest)

    def through_the_day(self, item: ListEntry) -> list[Html]:
        """Return an entry's profile and scan, or a note if the readings give no profile."""
        subject, profiles = self.subject(item), self.result.profiles
        if profiles is None or not (profiles.grid(item.members) > 0).any():
            return [tag("p.note", "The readings are too few, or lack the times, to show a day.")]
        charts = [chart("When: the time to drive it through the day", profile_chart(subject))]
        if len(subject.scan().names) > 1:
            scan = scan_chart(subject, self.result.settings.units)
            charts.append(chart("Where: the slow parts along it", scan, height=155))
        return charts

    def curve(self, item: ListEntry, *beside: str) -> Html:
        """Return an entry's percentile curve, with notes beside it."""
        described = curve_chart(self.subject(item), [item.period])
        drawn = chart("How often: the spread of times", described, _HALF_WIDTH, 160)
        return tag(
            "div.halves", drawn, tag("div.beside", *(tag("p.note", text) for text in beside))
        )


def coverage_sentences(result: ResultData, ranked: int) -> str:
    """Say how many links could be ranked, and what limits the readings have."""
    count, doubted = len(result.links), int(result.doubted.sum())
    share = f"{ranked:,} of {counted(count, 'link')}" if ranked < count else "Every link"
    text = f"{share} had enough trusted readings to be ranked."
    if doubted:
        text += f" The readings of {counted(doubted, 'link')} are doubtful."
    if (days := result.report.days) and days < 14:
        lack = (
            "too few to tell usual days from bad ones" if days < 5 else "so bad days may be missing"
        )
        text += f" All the readings are from only {counted(days, 'day')}, {lack}."
    if np.isfinite(result.columns["supported_share"]).any():
        text += " The times are those of the tracked vehicles, so a bus's include its stops."
    return text
