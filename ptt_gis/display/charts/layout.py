"""Lay a chart out as a drawing, for the report and for a Python without matplotlib."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...base.arrays import Floats
from ..drawing import GREY, INK, RULE, WHITE, Dot, Drawing, Item, Label, Shape, box, text_width
from .description import BAD_COLOUR, Chart, Panel, Series

_FONT_SIZE, _LINE_HEIGHT = 10, 15
_NARROWEST_PANEL = 280


def chart_drawing(
    chart: Chart, width: float = 960, panel_height: float = 230, *, heading: bool = True
) -> Drawing:
    """Lay out a chart with as many panels in a row as fit. Sizes are in pixels."""
    items: list[Item] = []
    y = 0.0
    if heading:
        texts = (chart.title, 15, INK), (chart.warning, 11, BAD_COLOUR)
        for text, size, colour in (*texts, *((note, 11, GREY) for note in chart.notes)):
            for line in textwrap.wrap(text, int((width - 20) / size / 0.56)):
                y += 1.4 * size
                items.append(Label(line, 10, y, size, colour, bold=colour != GREY))
        y += 10
    columns = max(min(len(chart.panels), int(width // _NARROWEST_PANEL)), 1)
    for position, panel in enumerate(chart.panels):
        down, across = divmod(position, columns)
        corner = across * width / columns, y + down * panel_height
        items += _panel(panel, *corner, width / columns, panel_height)
    y += math.ceil(len(chart.panels) / columns) * panel_height + 10
    x = 10.0
    for series in chart.legend:
        room = 34 + text_width(series.label, _FONT_SIZE)
        x, y = (10, y + _LINE_HEIGHT) if x + room > width + 12 else (x, y)
        sample = {"area": box(x, y - 8, x + 16, y + 1), "line": [(x, y - 3), (x + 16, y - 3)]}
        sample["dashes"] = sample["line"]
        items += _marks(series, [np.array(sample.get(series.style, [(x + 8, y - 3)]))])
        items.append(Label(series.label, x + 21, y, _FONT_SIZE))
        x += room
    titles = ", ".join(panel.title for panel in chart.panels)
    return Drawing(width, y + 8, f"{chart.title}: {titles}", items)


def _panel(panel: Panel, x: float, y: float, width: float, height: float) -> Iterator[Item]:
    across, up = panel.x, panel.y
    # The ticks of a travel-time axis show their unit, so that axis needs no label.
    label = "" if up.label == "Travel time" else up.label
    left, right = x + 48 + (12 if label else 0), x + width - 16
    top = y + 24 + (12 if panel.note else 0)
    bottom = y + height - 20 - (14 if across.label else 0)

    def placed(points: ArrayLike) -> Floats:
        low, high = np.array([(across.low, up.low), (across.high, up.high)])
        shares = (np.reshape(np.asarray(points, float), (-1, 2)) - low) / (high - low)
        pixels: Floats = shares * (right - left, top - bottom) + (left, bottom)
        return pixels

    yield Label(panel.title, left, y + 13, 11.5, INK, bold=True)
    yield Label(panel.note, left, y + 27, _FONT_SIZE)
    for value, text in up.ticks:
        level = placed([0, value])[0, 1]
        yield Shape([[(left - 3, level), (right, level)]], RULE, 0.8)
        yield Label(text, left - 6, level + 3.5, _FONT_SIZE, anchor="end")
    for value, text in across.ticks:
        at = placed([value, 0])[0, 0]
        yield Shape([[(at, bottom), (at, bottom + 3)]], GREY, 0.8)
        yield Label(text, at, bottom + 14, _FONT_SIZE, anchor="middle")
    yield Label(across.label, (left + right) / 2, bottom + 28, _FONT_SIZE, anchor="middle")
    yield Label(label, x + 12, (top + bottom) / 2, _FONT_SIZE, anchor="middle", angle=-90)
    for series in panel.series:
        paths = [placed(path) for path in series.paths]
        if series.style in ("dots", "rings"):
            yield from _marks(series, [path[path[:, 1] >= top] for path in paths])
        else:
            yield from _marks(series, [np.maximum(path, (left, top)) for path in paths])


def _marks(series: Series, paths: Sequence[Floats]) -> list[Item]:
    if series.style in ("dots", "rings"):
        look = (3.5, series.colour, WHITE) if series.style == "dots" else (2, WHITE, series.colour)
        return [Dot(x, y, *look) for path in paths for x, y in path.tolist()]
    width = {"area": 0, "dashes": 1, "line": 1.8}[series.style]
    return [Shape(paths, series.colour, width, series.style == "dashes")]
