"""A finished map: the roads in their classes, a legend, and the words around them."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence

import numpy as np

from ...base.arrays import Floats, Ints
from ...network.geometry import Lines
from ...results.result_data import ResultData
from ...settings import MapOptions, Thresholds
from ..classes import DOUBT_CLASS, HALO_COLOUR, NO_DATA_CLASS, PIN_COLOUR, STREET_COLOUR, MapClass
from ..drawing import GREY, INK, WHITE, Dot, Drawing, Item, Label, Shape, box, shortened, text_width
from ..legends import DOUBTFUL, NO_DATA, Legend, as_asked, legend_named
from ..presentation import presentation_of
from ..ranked_lists import ListEntry, ListMaker, RankedList
from ..sentences import credit_line, dates_of, period_with_hours, title_of
from .frame import Frame
from .marks import Marks

_NUMBERED = 10
_WIDTH, _HEIGHT, _SIDE = 1120, 790, 270


def still_map(result: ResultData, options: MapOptions, thresholds: Thresholds) -> Drawing:
    """Return a map that stands alone, in the shape of a landscape page."""
    result = as_asked(result, options)
    period, legend = result.period_index(options.period), legend_named(result, options.indicator)
    listing = ListMaker(result, thresholds).listing(period, _NUMBERED)
    corners = 16, 66, _WIDTH - _SIDE - 16, _HEIGHT - 44
    items = roads_in(corners, (_WIDTH, _HEIGHT), result, legend, period, listing.items)
    about = filter(None, (period_with_hours(result.periods[period]), dates_of(result)))
    items.append(Label(shortened(title_of(result), 22, _WIDTH - 32), 16, 34, 22, INK, bold=True))
    items.append(Label(shortened(" · ".join(about), 12, _WIDTH - 32), 16, 54, 12))
    items += _side_panel(result, legend, period, listing)
    for row, line in enumerate(textwrap.wrap(credit_line(result), 190, max_lines=2)):
        items.append(Label(line, 16, _HEIGHT - 26 + 13 * row, 10))
    return Drawing(_WIDTH, _HEIGHT, f"Map: {title_of(result)}", items)


def inset_map(
    size: tuple[float, float],
    result: ResultData,
    legend: Legend,
    period: int | None,
    numbered: Sequence[ListEntry],
    *,
    close: bool = False,
) -> Drawing:
    """Return a map for a report: the network over its legend, or ``close`` to the numbered."""
    width, height = size
    corners = 1, 1, width - 1, height - (1 if close else 38)
    items = roads_in(corners, size, result, legend, period, numbered, close=close)
    several = len(result.periods) > 1 and presentation_of(result).varies_by_period
    heading = f"{legend.label}, worst period:" if period is None and several else f"{legend.label}:"
    x, y = text_width(heading, 10) + 18, height - 22
    items += [] if close else [Label(heading, 1, y, 10, INK, bold=True)]
    for each in () if close else _classes_shown(result, legend, period):
        room = 32 + text_width(each.label, 10)
        x, y = (1, y + 15) if x + room > width else (x, y)
        items += _key(each, x, y, 10)
        x += room
    return Drawing(width, height, f"Map of the {legend.label.lower()}", items)


def roads_in(
    corners: tuple[float, float, float, float],
    size: tuple[float, float],
    result: ResultData,
    legend: Legend,
    period: int | None,
    numbered: Sequence[ListEntry],
    *,
    close: bool = False,
) -> list[Item]:
    """Draw the roads within some corners, and blank the rest of a drawing of some size."""
    lines, classes = result.links.lines, legend.classify(result, period)
    members = np.array([link for item in numbered for link in item.members], dtype=np.int64)
    points = lines.gather(members).points
    # A report's map is small, so it shows the numbered places and not the whole network.
    if not len(points) or not (close or (size[0] < _WIDTH and len(numbered) > 2)):
        points = np.vstack((points, _heart(lines, np.flatnonzero(classes != NO_DATA))))
    frame = Frame.around(points, corners)
    in_view = np.count_nonzero(frame.holds(frame.pixels(lines.points[lines.parts[:-1]])))
    weight = float(np.clip(np.sqrt(np.prod(frame.high - frame.low) / (in_view + 1)) / 26, 0.3, 1.2))
    side = -1 if result.settings.left_hand_traffic else 1
    streets = Lines.of([[part] for part in result.streets])
    items: list[Item] = [Shape(frame.paths(streets, np.arange(len(streets))), STREET_COLOUR, 1)]
    items.append(Shape(frame.paths(lines, members, 2 * weight * side), HALO_COLOUR, 7 + 4 * weight))
    for index, each in _in_drawing_order(legend):
        width = each.width * weight
        paths = frame.paths(lines, np.flatnonzero(classes == index), side * (width / 2 + 0.25))
        items.append(
            Shape(paths, each.colour, width * (0.6 if index == NO_DATA else 1), index == NO_DATA)
        )
    marks = Marks(frame, result.links)
    pins = marks.pins(numbered)
    names = [] if result.analysis.links_are_routes else marks.names(int(size[0] / 45))
    (left, top, right, bottom), (width, height) = corners, size
    margins = [box(0, 0, width, top), box(0, bottom, width, height + 1)]
    margins += [box(0, 0, left, height), box(right, 0, width, height)]
    items += [*names, *pins, *frame.scale_and_north(result.settings.units)]
    return [*items, Shape(margins, WHITE), Shape([box(*corners)], "#b9c0c7", 0.8)]


def _heart(lines: Lines, measured: Ints) -> Floats:
    """Return two corners. A few long roads out of town would leave the town tiny."""
    points = lines.gather(measured).points
    points = points if len(points) else lines.points
    trimmed = 0.01 if len(measured) >= 200 else 0.0
    return np.quantile(points, [trimmed, 1 - trimmed], axis=0)


def _in_drawing_order(legend: Legend) -> list[tuple[int, MapClass]]:
    return [(DOUBTFUL, DOUBT_CLASS), (NO_DATA, NO_DATA_CLASS), *enumerate(legend.classes)]


def _classes_shown(result: ResultData, legend: Legend, period: int | None) -> list[MapClass]:
    present = set(legend.classify(result, period)[result.links.lines.drawn].tolist())
    others = [each for index, each in _in_drawing_order(legend)[:2] if index in present]
    return legend.classes + others


def _key(each: MapClass, x: float, y: float, size: float) -> list[Item]:
    line = Shape(
        [[(x + 2, y - 3.5), (x + 18, y - 3.5)]],
        each.colour,
        each.width * 1.3,
        each is NO_DATA_CLASS,
    )
    return [line, Label(each.label, x + 24, y, size, INK)]


def _side_panel(
    result: ResultData, legend: Legend, period: int | None, listing: RankedList
) -> Iterator[Item]:
    x, y, width = _WIDTH - _SIDE, 80.0, _SIDE - 16
    yield Label(f"{legend.label} ({legend.unit})", x, y, 13, INK, bold=True)
    for line in textwrap.wrap(legend.meaning, 44):
        yield Label(line, x, y := y + 14, 10.5)
    y += 6
    for each in _classes_shown(result, legend, period):
        yield from _key(each, x, y := y + 17, 11)
    yield Label(listing.title, x, y := y + 30, 13, INK, bold=True)
    halo_sample = [(x + width - 22, y - 4), (x + width - 4, y - 4)]
    yield Shape([halo_sample] if listing.items else [], HALO_COLOUR, 9)
    for line in textwrap.wrap(listing.unit if listing.items else listing.note, 44):
        yield Label(line, x, y := y + 14, 10.5)
    for item in listing.items:
        y += 22
        yield Dot(x + 9, y, 9, PIN_COLOUR)
        yield Label(str(item.rank), x + 9, y + 3.6, 10, WHITE, "middle", bold=True)
        yield Label(item.figure, x + width, y, 11, INK, "end", bold=True)
        letters = int((width - 32 - text_width(item.figure, 11)) / text_width("n", 10.5))
        for line in textwrap.wrap(item.name, letters, max_lines=2, placeholder="…"):
            yield Label(line, x + 24, y, 11, INK)
            y += 13
        yield Label(shortened(item.about, 8.5, width - 24), x + 24, y, 9.5, GREY)
