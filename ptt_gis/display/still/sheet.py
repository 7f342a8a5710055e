"""Draw a still map: the roads in their classes, pins, road names, the legend and the titles."""

from __future__ import annotations

import math
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Bools, Floats, Ints, positions_in
from ...base.number_text import METRES_PER_FOOT, METRES_PER_MILE
from ...network.geometry import Lines
from ...network.links import Links
from ...results.result_data import ResultData
from ...settings import MapOptions, Thresholds
from ..charts.description import round_step
from ..classes import DOUBT_CLASS, HALO_COLOUR, NO_DATA_CLASS, PIN_COLOUR, STREET_COLOUR, MapClass
from ..drawing import GREY, INK, WHITE, Dot, Drawing, Item, Label, Shape, box, shortened, text_width
from ..legends import DOUBTFUL, NO_DATA, Legend, legend_named, with_map_options
from ..presentation import presentation_of
from ..ranked_lists import ListEntry, ListMaker, RankedList
from ..sentences import credit_line, dates_of, period_with_hours, title_of

_METRES_PER_DEGREE = 111_195


@dataclass(frozen=True)
class Frame:
    """The rectangle of a drawing that holds the map. North is up; scale is true at the centre."""

    #: The top left and bottom right corners, in pixels.
    low: Floats
    high: Floats
    centre: Floats
    #: Pixels per degree, to the east and to the north.
    scale: Floats

    @classmethod
    def around(cls, points: Floats, corners: tuple[float, float, float, float]) -> Frame:
        """Fit a frame around points of longitude and latitude, with a margin."""
        low, high = np.array(corners[:2]), np.array(corners[2:])
        west, east = points.min(axis=0), points.max(axis=0)
        centre = (west + east) / 2
        aspect = np.array([math.cos(math.radians(centre[1])), 1])
        extent = np.maximum((east - west) * aspect, 300 / _METRES_PER_DEGREE)
        return cls(low, high, centre, aspect * (1, -1) * ((high - low - 50) / extent).min())

    def pixels(self, points: Floats) -> Floats:
        """Convert longitude and latitude to pixels."""
        return (points - self.centre) * self.scale + (self.low + self.high) / 2

    def holds(self, pixels: Floats, margin: float = 0) -> Bools:
        """Return which points lie at least ``margin`` pixels inside the frame."""
        return np.asarray(((pixels >= self.low + margin) & (pixels <= self.high - margin)).all(-1))

    def paths(self, lines: Lines, chosen: Ints, shift: float = 0) -> list[Floats]:
        """Return the visible parts of the chosen lines, moved ``shift`` pixels to their right."""
        parts = positions_in(lines.lines, chosen)
        if not len(parts):
            return []
        sizes = np.diff(lines.parts)[parts]
        pixels, ends = self.pixels(lines.points[positions_in(lines.parts, parts)]), np.cumsum(sizes)
        starts = ends - sizes
        # Drop points in the same pixel as the previous point: they only make the file larger.
        kept = np.append(True, (np.diff(np.floor(pixels), axis=0) != 0).any(axis=1))
        kept[starts] = kept[ends - 1] = True
        shows = np.asarray((np.minimum.reduceat(pixels, starts) <= self.high).all(axis=1))
        shows &= (np.maximum.reduceat(pixels, starts) >= self.low).all(axis=1)
        pixels, ends = pixels[kept], np.cumsum(kept)[ends - 1]
        steps = _unit_vectors(np.diff(pixels, axis=0, append=pixels[-1:]))
        steps[ends - 1] = 0
        pixels += _unit_vectors(steps + np.roll(steps, 1, axis=0))[:, ::-1] * (-shift, shift)
        return [path for path, shown in zip(np.split(pixels, ends[:-1]), shows) if shown]

    def scale_and_north(self, units: str | None) -> Iterator[Item]:
        """Yield a scale bar at the bottom left, and a north arrow at the top right."""
        metres_per_pixel = _METRES_PER_DEGREE / -self.scale[1]
        least = metres_per_pixel * (self.high - self.low)[0] / 12
        small, large = (
            ((METRES_PER_FOOT, "ft"), (METRES_PER_MILE, "mi"))
            if units == "us"
            else ((1, "m"), (1000, "km"))
        )
        metres, unit = large if least > large[0] / 2 else small
        count = round_step(least / metres)
        x, y = self.low[0] + 12, self.high[1] - 10
        end = x + count * metres / metres_per_pixel
        bar = [[(x, y - 4), (x, y), (end, y), (end, y - 4)]]
        yield from (Shape(bar, WHITE, 4), Shape(bar, INK, 1.2))
        yield Label(f"{count:g} {unit}", (x + end) / 2, y - 5, 10, INK, "middle", halo=WHITE)
        x, y = self.high[0] - 16, self.low[1] + 20
        yield Shape([[(x, y), (x + 5, y + 16), (x, y + 12), (x - 5, y + 16)]], INK)
        yield Label("N", x, y - 3, 10, INK, "middle", bold=True, halo=WHITE)


def _unit_vectors(vectors: Floats) -> Floats:
    unit: Floats = vectors / np.maximum(np.hypot(*vectors.T), 1e-9)[:, None]
    return unit


_NAME_SIZE, _PIN_RADIUS = 9, 9


class LabelPlacer:
    """Places numbered pins and road names so that they do not overlap."""

    def __init__(self, frame: Frame, links: Links) -> None:
        self._frame, self._links = frame, links
        (left, top), (right, bottom) = frame.low, frame.high
        scale_bar = [(left + x, bottom - 12) for x in range(10, 130, 15)]
        self._taken = np.array([(right - 16, top + 14), (right - 16, top + 30), *scale_bar])

    def _claim(self, places: Floats, room: float) -> bool:
        apart = np.linalg.norm(places[:, None] - self._taken, axis=2)
        is_free = bool(apart.min() >= room and self._frame.holds(places, 11).all())
        if is_free:
            self._taken = np.vstack((self._taken, places))
        return is_free

    def pins(self, items: Sequence[ListEntry]) -> list[Item]:
        """Return a numbered pin beside the downstream end of each entry."""
        leaders: list[Item] = []
        pins: list[Item] = []
        angles = np.radians([-45, -135, 45, 135, -90, 0, 180, 90])
        around = [r * np.array((math.cos(a), math.sin(a))) for r in (17, 32, 48) for a in angles]
        for item in items:
            parts = [part for link in item.members for part in self._links.lines.parts_of(link)]
            if not parts or not self._frame.holds(head := self._frame.pixels(parts[-1][-1])):
                continue
            free = (head + step for step in around if self._claim((head + step)[None], 20))
            x, y = next(free, head)
            leaders.append(Shape([np.vstack((head, (x, y)))], PIN_COLOUR, 1))
            pins.append(Dot(x, y, _PIN_RADIUS, PIN_COLOUR))
            pins.append(Label(str(item.rank), x, y + 3.6, 10, WHITE, "middle", bold=True))
        return leaders + pins

    def names(self, most: int) -> Iterator[Item]:
        """Yield the names of the longest roads in view, each along a straight part of its road."""
        links, lines = self._links, self._links.lines
        drawn = np.flatnonzero(lines.drawn)
        first, last = lines.parts[lines.lines[drawn]], lines.parts[lines.lines[drawn] + 1] - 1
        starts, ends = (self._frame.pixels(lines.points[rows]) for rows in (first, last))
        middles, spans = (starts + ends) / 2, np.hypot(*(ends - starts).T)
        roads = defaultdict(list)
        for row in np.flatnonzero(self._frame.holds(middles)).tolist():
            roads[links.names[drawn[row]]].append(row)
        longest = sorted(filter(None, roads), key=lambda name: -spans[roads[name]].sum())
        for name in longest[: 4 * most]:
            rows, width = np.array(roads[name]), text_width(name, _NAME_SIZE)
            if not most or spans[rows].sum() < 0.6 * width:
                continue
            points = np.vstack((starts[rows], middles[rows], ends[rows]))
            for row in rows[np.argsort(-spans[rows])[:6]]:
                near = points[
                    np.hypot(*(points - middles[row]).T) <= max(width, spans[row]) / 2 + 1
                ]
                if label := self._name_along(name, width, near):
                    yield label
                    most -= 1
                    break

    def _name_along(self, name: str, width: float, points: Floats) -> Label | None:
        centre = points.mean(axis=0)
        along = np.linalg.svd(points - centre, full_matrices=False)[2][0]
        along = along if along[0] >= 0 else -along
        above = np.array((along[1], -along[0]))
        if np.abs((points - centre) @ above).max() > 6:
            return None
        x, y = base = centre + 6 * above
        if not self._claim(
            base + 3 * above + np.outer(np.linspace(-0.5, 0.5, 9) * width, along), 17
        ):
            return None
        angle = math.degrees(math.atan2(along[1], along[0]))
        return Label(name, x, y, _NAME_SIZE, "#3d4751", "middle", angle=angle, halo=WHITE)


_MAX_PINS = 10
_WIDTH, _HEIGHT, _PANEL_WIDTH = 1120, 790, 270


def still_map(result: ResultData, options: MapOptions, thresholds: Thresholds) -> Drawing:
    """Return a complete map with its title, legend and list, shaped as a landscape page."""
    result = with_map_options(result, options)
    period, legend = result.period_index(options.period), legend_named(result, options.indicator)
    listing = ListMaker(result, thresholds).listing(period, _MAX_PINS)
    corners = 16, 66, _WIDTH - _PANEL_WIDTH - 16, _HEIGHT - 44
    items = _draw_roads(corners, (_WIDTH, _HEIGHT), result, legend, period, listing.items)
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
    """Return a report's map with its legend, or with ``close`` a close-up of ``numbered``."""
    width, height = size
    corners = 1, 1, width - 1, height - (1 if close else 38)
    items = _draw_roads(corners, size, result, legend, period, numbered, close=close)
    several = len(result.periods) > 1 and presentation_of(result).varies_by_period
    heading = f"{legend.label}, worst period:" if period is None and several else f"{legend.label}:"
    x, y = text_width(heading, 10) + 18, height - 22
    items += [] if close else [Label(heading, 1, y, 10, INK, bold=True)]
    for each in () if close else _classes_shown(result, legend, period):
        room = 32 + text_width(each.label, 10)
        x, y = (1, y + 15) if x + room > width else (x, y)
        items += _legend_entry(each, x, y, 10)
        x += room
    return Drawing(width, height, f"Map of the {legend.label.lower()}", items)


def _draw_roads(
    corners: tuple[float, float, float, float],
    size: tuple[float, float],
    result: ResultData,
    legend: Legend,
    period: int | None,
    numbered: Sequence[ListEntry],
    *,
    close: bool = False,
) -> list[Item]:
    """Draw the roads within ``corners``, and paint the rest of the drawing's ``size`` white."""
    lines, classes = result.links.lines, legend.classify(result, period)
    members = np.array([link for item in numbered for link in item.members], dtype=np.int64)
    points = lines.gather(members).points
    # A report's map is small, so it shows the numbered places and not the whole network.
    if not len(points) or not (close or (size[0] < _WIDTH and len(numbered) > 2)):
        points = np.vstack((points, _main_extent(lines, np.flatnonzero(classes != NO_DATA))))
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
    placer = LabelPlacer(frame, result.links)
    pins = placer.pins(numbered)
    names = [] if result.analysis.links_are_routes else placer.names(int(size[0] / 45))
    (left, top, right, bottom), (width, height) = corners, size
    margins = [box(0, 0, width, top), box(0, bottom, width, height + 1)]
    margins += [box(0, 0, left, height), box(right, 0, width, height)]
    items += [*names, *pins, *frame.scale_and_north(result.settings.units)]
    return [*items, Shape(margins, WHITE), Shape([box(*corners)], "#b9c0c7", 0.8)]


def _main_extent(lines: Lines, measured: Ints) -> Floats:
    """Return the corners of the main network, so that a few long roads do not shrink the town."""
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


def _legend_entry(each: MapClass, x: float, y: float, size: float) -> list[Item]:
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
    x, y, width = _WIDTH - _PANEL_WIDTH, 80.0, _PANEL_WIDTH - 16
    yield Label(f"{legend.label} ({legend.unit})", x, y, 13, INK, bold=True)
    for line in textwrap.wrap(legend.meaning, 44):
        yield Label(line, x, y := y + 14, 10.5)
    y += 6
    for each in _classes_shown(result, legend, period):
        yield from _legend_entry(each, x, y := y + 17, 11)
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
