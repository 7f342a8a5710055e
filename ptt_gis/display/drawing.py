"""A picture as lines, dots and words, and its SVG. Coordinates are pixels from the top left."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Union

import numpy as np
from numpy.typing import ArrayLike

INK, GREY, RULE, WHITE = "#14202b", "#56616c", "#dfe3e7", "#ffffff"


@dataclass(frozen=True)
class Shape:
    """Lines of ``width`` pixels, or filled areas if the width is 0."""

    paths: Sequence[ArrayLike]
    colour: str
    width: float = 0
    dashed: bool = False


@dataclass(frozen=True)
class Dot:
    """A circle."""

    x: float
    y: float
    radius: float
    colour: str
    edge: str = WHITE


@dataclass(frozen=True)
class Label:
    """One line of text. ``y`` is its baseline."""

    text: str
    x: float
    y: float
    size: float = 11
    colour: str = GREY
    #: ``start``, ``middle`` or ``end``.
    anchor: str = "start"
    bold: bool = False
    #: Degrees clockwise.
    angle: float = 0
    #: The colour of an outline that keeps the text readable over lines.
    halo: str | None = None


Item = Union[Shape, Dot, Label]


@dataclass
class Drawing:
    """A picture. Later items are drawn on top of earlier ones."""

    width: float
    height: float
    #: The alternative text, for screen readers.
    description: str
    items: list[Item] = field(default_factory=list)


def box(left: float, top: float, right: float, bottom: float) -> list[tuple[float, float]]:
    """Return the outline of a rectangle."""
    return [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]


def text_width(text: str, size: float) -> float:
    """Estimate the width of a text in pixels, assuming a wide font."""
    return size * sum(1 if ord(letter) > 0x2E7F else 0.56 for letter in text)


def shortened(text: str, size: float, width: float) -> str:
    """Shorten a text with an ellipsis if it is wider than ``width`` pixels."""
    fitting = int(len(text) * width / max(text_width(text, size), 1))
    return text if fitting >= len(text) else text[: max(fitting - 1, 0)].rstrip() + "…"


def printable(text: str) -> str:
    """Replace control characters by spaces, because they break XML and terminals."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def svg_of(drawings: Sequence[Drawing]) -> str:
    """Stack drawings vertically in one SVG. It has no clipping or CSS, so Qt can draw it too."""
    groups, height, width = [], 0.0, max(each.width for each in drawings)
    for each in drawings:
        groups.append(
            f'<g transform="translate(0 {height:g})">{"".join(map(_svg, each.items))}</g>'
        )
        height += each.height
    description = escape(printable("; ".join(each.description for each in drawings)))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}" height="{height:g}" '
        f'viewBox="0 0 {width:g} {height:g}" role="img" aria-label="{description}" '
        'font-family="Helvetica, Arial, sans-serif" stroke-linejoin="round">'
        f'<rect width="{width:g}" height="{height:g}" fill="white"/>{"".join(groups)}</svg>'
    )


def _svg(item: Item) -> str:
    if isinstance(item, Dot):
        place = f'cx="{item.x:.1f}" cy="{item.y:.1f}" r="{item.radius:g}"'
        return f'<circle {place} fill="{item.colour}" stroke="{item.edge}"/>'
    if isinstance(item, Label):
        place = f'transform="translate({item.x:.1f} {item.y:.1f}) rotate({item.angle:.0f})"'
        font = f'font-size="{item.size:g}" text-anchor="{item.anchor}"'
        if item.bold:
            font += ' font-weight="bold"'
        paints = [f'fill="{item.halo}" stroke="{item.halo}" stroke-width="3"'] if item.halo else []
        return "".join(
            f"<text {place} {font} {paint}>{escape(printable(item.text))}</text>"
            for paint in (*paints, f'fill="{item.colour}"')
        )
    numbers = (np.round(np.asarray(path, float), 1).ravel().tolist() for path in item.paths)
    steps = "".join("M" + " ".join(f"{x:g}" for x in path) for path in numbers if path)
    paint = f'fill="{item.colour}"'
    if item.width:
        paint = f'fill="none" stroke="{item.colour}" stroke-width="{item.width:.2g}" '
        paint += 'stroke-dasharray="3 3"' if item.dashed else 'stroke-linecap="round"'
    return f'<path d="{steps}" {paint}/>' if steps else ""
