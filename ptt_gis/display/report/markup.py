"""HTML in which users' text stays text: a string is escaped unless it is ``Html`` already."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

from ..charts.description import Chart
from ..charts.layout import chart_drawing
from ..drawing import Drawing, printable, svg_of

#: The pixels across a page, which fit both A4 and Letter.
WIDTH = 680


class Html(str):
    """Markup."""

    __slots__ = ()


def tag(name: str, *children: str) -> Html:
    """Return an element, named as ``p`` or ``p.note``. One without content is left out."""
    element, _, style = name.partition(".")
    inner = "".join(c if isinstance(c, Html) else escape(printable(c)) for c in children)
    if not inner and element not in ("td", "th"):
        return Html("")
    attribute = f" class={style}" if style else ""
    return Html(f"<{element}{attribute}>{inner}</{element}>")


def table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int) -> Html:
    """Return a table whose later columns are numbers. Columns that are empty are left out."""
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
    """Return names and values, without those that have no value."""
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
    """Return a number as the map's pins show it."""
    return tag("span.rank", str(number))
