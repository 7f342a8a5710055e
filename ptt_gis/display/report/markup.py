"""Build HTML safely: every string is escaped unless it is already ``Html``."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

from ..charts.description import Chart
from ..charts.layout import chart_drawing
from ..drawing import Drawing, printable, svg_of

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
