"""From a network's features to its links: one for each id, with length, speed and volume."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, offsets_of
from ..errors import InputError, counted, some_of
from ..settings import METRES_PER, METRES_PER_SECOND, Settings
from .columns import candidates, lookup, named_column, named_columns, recognised_column
from .ids import cell_text, id_text, join_ids
from .lines import Lines
from .numbers import UNREADABLE, parse_number, uses_decimal_comma
from .report import Report
from .schema import length_unit
from .units import split_unit, unit_of


@dataclass(frozen=True)
class Features:
    """A network as it was read, by geopandas or by QGIS."""

    name: str
    columns: list[str]
    #: Returns a column as plain Python values, with ``None`` for a missing one.
    values: Callable[[str], list[Any]]
    lines: Lines

    def has_lengths(self, settings: Settings) -> bool:
        """Whether links will get their lengths from here."""
        if settings.length_column:
            return lookup(settings.length_column, self.columns) is not None
        return bool(self.lines.drawn.any())


@dataclass(frozen=True)
class Links:
    """The links of a result. Unknown numbers are NaN and unknown texts are empty."""

    ids: list[str]
    names: list[str]
    from_nodes: list[str]
    to_nodes: list[str]
    metres: Floats
    #: Metres a second.
    free_flow_speed: Floats
    #: Vehicles a day.
    volume: Floats
    lines: Lines

    @classmethod
    def bare(cls, ids: list[str]) -> Links:
        """Return links of which only the ids are known."""
        blank, unknown = [""] * len(ids), np.full(len(ids), np.nan)
        return cls(ids, blank, blank, blank, unknown, unknown, unknown, Lines.of([[]] * len(ids)))

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, links: Ints) -> Links:
        """Return some of the links."""
        texts = self.ids, self.names, self.from_nodes, self.to_nodes
        ids, names, starts, ends = ([column[link] for link in links] for column in texts)
        numbers = self.metres[links], self.free_flow_speed[links], self.volume[links]
        return Links(ids, names, starts, ends, *numbers, self.lines.gather(links))


@dataclass(frozen=True)
class Network:
    """Links, and the features that they came from."""

    links: Links
    id_columns: list[str]
    #: The features of link ``i`` are ``features[offsets[i]:offsets[i + 1]]``.
    features: Ints
    offsets: Ints

    @property
    def first_features(self) -> Ints:
        """The feature that gives each link its attributes."""
        return self.features[self.offsets[:-1]]


def build_network(
    features: Features, link_columns: Sequence[str], settings: Settings, report: Report
) -> Network:
    """Group features into links. ``link_columns`` are the id columns of the observations."""
    id_columns = _id_columns(features, link_columns, settings, report)
    groups = _group_by_id(features, id_columns, report)
    members = np.array([feature for group in groups.values() for feature in group])
    offsets = offsets_of([len(group) for group in groups.values()])
    first = members[offsets[:-1]]
    ids, lines = list(groups), features.lines.gather(members, offsets)
    if lines.drawn.any() and not lines.drawn.all():
        undrawn = [ids[link] for link in np.flatnonzero(~lines.drawn)]
        report.warn(
            f"No usable line for {counted(len(undrawn), 'link')} ({some_of(undrawn, 3)}); "
            "their figures are kept, but maps cannot show them."
        )
    names, starts, ends = (
        _texts(features, role, settings)
        for role in ("name_column", "from_node_column", "to_node_column")
    )
    nodes = [_end_nodes(group, starts, ends) for group in groups.values()]
    links = Links(
        ids,
        [names[feature] for feature in first],
        [start for start, _ in nodes],
        [end for _, end in nodes],
        _lengths(features, lines.lengths(), members, offsets, settings, report),
        _free_flow_speeds(features, settings, report)[first],
        _volumes(features, settings, report)[first],
        lines,
    )
    return Network(links, id_columns, members, offsets)


def _id_columns(
    features: Features, link_columns: Sequence[str], settings: Settings, report: Report
) -> list[str]:
    columns, option = features.columns, "network_id_column"
    if settings.network_id_column:
        return named_columns(settings.network_id_column, option, columns, features.name)
    # A shapefile cuts names at ten characters.
    alike = [lookup(name, columns) or lookup(name[:10], columns) for name in link_columns]
    found = [name for name in alike if name]
    if len(found) < len(alike) or not found:
        recognised = recognised_column("link_column", columns, features.name, option)
        if recognised is None:
            raise InputError(
                f"Cannot tell which column of {features.name} holds the link id; name it with "
                f"--network-id-column. Its columns are {some_of(columns, 20)}."
            )
        found = [recognised]
    report.assume(f"The network's ids are in {' and '.join(map(repr, found))}.")
    return found


def _group_by_id(features: Features, columns: list[str], report: Report) -> dict[str, list[int]]:
    parts = [[id_text(value) for value in features.values(column)] for column in columns]
    groups: dict[str, list[int]] = {}
    for feature, id_parts in enumerate(zip(*parts, strict=True)):
        groups.setdefault(reduce(join_ids, id_parts), []).append(feature)
    if nameless := groups.pop("", []):
        report.warn(f"Left out {counted(len(nameless), 'feature')} of the network with no id.")
    if not groups:
        raise InputError(
            f"{features.name} has no feature with an id in {some_of(columns)}; "
            "check the layer, or name another column with --network-id-column."
        )
    if repeated := [link_id for link_id, group in groups.items() if len(group) > 1]:
        report.warn(
            f"The network has several features for {counted(len(repeated), 'id')} "
            f"({some_of(repeated, 3)}); each is one link with all of their distinct lines and "
            "the attributes of the first."
        )
        for link_id in repeated:
            groups[link_id] = _distinct_lines(features.lines, groups[link_id])
    return groups


def _distinct_lines(lines: Lines, group: list[int]) -> list[int]:
    """Keep one of each set of features that trace the same line, in either direction."""
    by_points: dict[bytes, int] = {}
    for feature in group:
        points = np.concatenate([np.empty((0, 2)), *lines.parts_of(feature)])
        by_points.setdefault(min(points.tobytes(), points[::-1].tobytes()), feature)
    return list(by_points.values())


def _optional_column(features: Features, role: str, settings: Settings) -> str | None:
    if name := getattr(settings, role):
        return named_column(name, role, features.columns, features.name)
    found = candidates(role, features.columns)
    return found[0] if len(found) == 1 or (found and role == "name_column") else None


def _texts(features: Features, role: str, settings: Settings) -> list[str]:
    column = _optional_column(features, role, settings)
    if column is None:
        return [""] * len(features.lines)
    return [id_text(cell_text(value)) for value in features.values(column)]


def _end_nodes(group: list[int], starts: list[str], ends: list[str]) -> tuple[str, str]:
    """Return where a link begins and ends, also when it is made of several features."""
    begins, stops = [starts[feature] for feature in group], [ends[feature] for feature in group]
    return (
        next((node for node in begins if node not in stops), begins[0]),
        next((node for node in stops if node not in begins), stops[-1]),
    )


def _positive_numbers(
    features: Features, column: str, settings: Settings, report: Report, *, counts: bool = False
) -> Floats:
    """Read numbers, which may be stored as text. Only ``counts`` may be zero."""
    values = features.values(column)
    texts = {value for value in values if isinstance(value, str)}
    comma = settings.decimal == "comma" and any("," in text for text in texts)
    if not settings.decimal:
        comma = uses_decimal_comma([sorted(texts)], counts, features.name, column)
    numbers = np.array([parse_number(cell_text(v), comma and isinstance(v, str)) for v in values])
    if unreadable := [values[row] for row in np.flatnonzero(numbers == UNREADABLE)]:
        report.warn(
            f"Column {column!r} of the network has {counted(len(unreadable), 'value')} in "
            f"place of a number ({some_of(dict.fromkeys(unreadable), 3)}); they count as unknown."
        )
    return np.where((numbers >= 0 if counts else numbers > 0) & (numbers < 1e12), numbers, np.nan)


def _lengths(
    features: Features,
    geodesic: Floats,
    members: Ints,
    offsets: Ints,
    settings: Settings,
    report: Report,
) -> Floats:
    geodesic = np.where(geodesic > 0, geodesic, np.nan)
    column = lookup(settings.length_column, features.columns) if settings.length_column else None
    if column is None:
        return geodesic
    unit = length_unit(column, settings, report)
    pieces = _positive_numbers(features, column, settings, report)[members] * METRES_PER[unit]
    # The features of one link may each state their own length, or each the whole link's.
    total, first = np.add.reduceat(pieces, offsets[:-1]), pieces[offsets[:-1]]
    stated = np.where(np.abs(total - geodesic) < np.abs(first - geodesic), total, first)
    ratios = (stated / geodesic)[np.isfinite(stated / geodesic)]
    if len(ratios) and not 0.66 < (typical := float(np.median(ratios))) < 2:
        report.warn(
            f"Lengths in {column!r}, read as {unit}, are typically {typical:.3g} times the length "
            "of the lines; check --length-unit."
        )
    if filled := np.count_nonzero(np.isnan(stated) & ~np.isnan(geodesic)):
        report.assume(f"The geodesic length stands in where {column!r} has none ({filled:,}).")
    return np.where(np.isnan(stated), geodesic, stated)


def _free_flow_speeds(features: Features, settings: Settings, report: Report) -> Floats:
    column = _optional_column(features, "free_flow_speed_column", settings)
    unknown = np.full(len(features.lines), np.nan)
    if column is None:
        return unknown
    unit = unit_of(column, settings.free_flow_speed_unit, METRES_PER_SECOND, report)
    if unit is None and not settings.free_flow_speed_column:
        report.assume(f"{column!r} is not used, as its unit is open; give --free-flow-speed-unit.")
        return unknown
    if unit is None:
        in_miles = "mi" in (settings.length_unit, split_unit(settings.length_column or "")[1])
        unit = settings.unit if settings.unit in METRES_PER_SECOND else None
        unit = unit or ("mph" if in_miles else "km/h")
        report.warn(
            f"Free-flow speeds in {column!r} are taken to be in {unit}; "
            "give --free-flow-speed-unit to settle it."
        )
    else:
        report.assume(f"Free-flow speeds are in {column!r}, in {unit}.")
    return _positive_numbers(features, column, settings, report) * METRES_PER_SECOND[unit]


def _volumes(features: Features, settings: Settings, report: Report) -> Floats:
    column = _optional_column(features, "volume_column", settings)
    if column is None:
        return np.full(len(features.lines), np.nan)
    if not settings.volume_column:
        report.assume(f"Traffic volumes are in {column!r}, in vehicles a day.")
    volumes = _positive_numbers(features, column, settings, report, counts=True)
    if 0 < (unknown := np.count_nonzero(np.isnan(volumes))) < len(volumes):
        report.assume(f"Bottlenecks use the median volume where {column!r} has none ({unknown:,}).")
    return volumes
