"""Group a network's features into links, with one link for each id."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..base.arrays import Bools, Ints, offsets_of
from ..base.compat import zip_equal
from ..base.report import Report
from ..errors import InputError, counted, some_of
from ..inputs.cells.column_names import (
    candidates,
    direction_columns,
    lookup,
    named_columns,
    plain_name,
    recognised_column,
)
from ..inputs.cells.ids import cell_text, id_text, join_ids
from ..inputs.observations.roles import Roles
from ..settings import Settings
from .geometry import Lines
from .links import Links
from .raw_features import (
    Features,
    daily_volumes,
    free_flow_speeds,
    link_lengths,
    one_ways,
    optional_column,
    signed_directions,
)


@dataclass(frozen=True)
class Network:
    """Links, and the features that they came from."""

    links: Links
    id_columns: list[str]
    #: The features of link ``i`` are ``features[offsets[i]:offsets[i + 1]]``.
    features: Ints
    offsets: Ints
    #: The links that run against the direction in which their features are drawn.
    turned: Bools

    @property
    def first_features(self) -> Ints:
        """The feature that gives each link its attributes."""
        return self.features[self.offsets[:-1]]


def build_network(features: Features, roles: Roles, settings: Settings, report: Report) -> Network:
    """Group features into links. ``roles`` are those of the observations' columns."""
    id_columns = id_columns_by_name(features, roles.link, settings)
    if not settings.network_id_column:
        report.assume(f"The network's ids are in {' and '.join(map(repr, id_columns))}.")
    groups = _group_by_id(features, id_columns, report)
    by_direction = [plain_name(name) for name in roles.link] == ["linkdir"]
    by_direction &= not any(link_id.endswith(("F", "T")) for link_id in groups)
    if by_direction:
        groups = _both_directions(features, groups, report)
    turned = np.array([by_direction and link_id.endswith("T") for link_id in groups])
    members = np.array([feature for group in groups.values() for feature in group])
    offsets = offsets_of([len(group) for group in groups.values()])
    first = members[offsets[:-1]]
    ids, lines = list(groups), features.lines.gather(members, offsets).turned(turned)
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
    signed = signed_directions(features)
    from_names, to_names = (_end_names(features, role) for role in ("from_name", "to_name"))
    nodes = [
        _end_nodes(group, *((ends, starts) if back else (starts, ends)))
        for group, back in zip_equal(groups.values(), turned)
    ]
    links = Links(
        ids,
        [_road_name(names[feature]) for feature in first],
        [start for start, _ in nodes],
        [end for _, end in nodes],
        link_lengths(features, lines.lengths(), members, offsets, roles, settings, report),
        free_flow_speeds(features, settings, report)[first],
        daily_volumes(features, settings, report)[first],
        lines,
        [""] * len(ids) if by_direction else [signed[feature] for feature in first],
        [(to_names if back else from_names)[feature] for feature, back in zip_equal(first, turned)],
        [(from_names if back else to_names)[feature] for feature, back in zip_equal(first, turned)],
    )
    return Network(links, id_columns, members, offsets, turned)


def id_columns_by_name(
    features: Features, link_columns: Sequence[str], settings: Settings
) -> list[str]:
    """Return the network's id columns, from the options or else from the column names."""
    columns, option = features.columns, "network_id_column"
    if settings.network_id_column:
        return named_columns(settings.network_id_column, option, columns, features.name)
    # A shapefile cuts names at ten characters.
    alike = [lookup(name, columns) or lookup(name[:10], columns) for name in link_columns]
    found = [name for name in alike if name]
    if len(alike) == 2 and alike[0] and not alike[1] and direction_columns(link_columns[1:]):
        return found
    if len(found) < len(alike) or not found:
        recognised = recognised_column("link_column", columns, features.name, option)
        ending_in_id = [name for name in columns if re.search(r"[_ ]id$", name, re.IGNORECASE)]
        recognised = recognised or (ending_in_id[0] if len(ending_in_id) == 1 else None)
        if recognised is None:
            raise InputError(
                f"Cannot tell which column of {features.name} holds the link id; name it with "
                f"<<network_id_column>>. Its columns are {some_of(columns, 20)}."
            )
        found = [recognised]
    return found


def _group_by_id(features: Features, columns: list[str], report: Report) -> dict[str, list[int]]:
    parts = [[id_text(value) for value in features.values(column)] for column in columns]
    groups: dict[str, list[int]] = {}
    for feature, id_parts in enumerate(zip_equal(*parts)):
        groups.setdefault(reduce(join_ids, id_parts), []).append(feature)
    if nameless := groups.pop("", []):
        report.warn(f"Left out {counted(len(nameless), 'feature')} of the network with no id.")
    if not groups:
        raise InputError(
            f"{features.name} has no feature with an id in {some_of(columns)}; "
            "check the layer, or name another column with <<network_id_column>>."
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


def _both_directions(
    features: Features, groups: dict[str, list[int]], report: Report
) -> dict[str, list[int]]:
    """Give each HERE line a link F along it and a link T against it, unless it is one-way."""
    report.assume("Each line is two links: F runs as it is drawn, and T the other way.")
    allowed = one_ways(features)
    return {
        link_id + letter: group
        for link_id, group in groups.items()
        for letter, forbidden in (("F", -1), ("T", 1))
        if allowed[group[0]] != forbidden
    }


def _distinct_lines(lines: Lines, group: list[int]) -> list[int]:
    """Drop features that repeat an earlier feature's line, in either direction."""
    by_points: dict[bytes, int] = {}
    for feature in group:
        points = np.concatenate([np.empty((0, 2)), *lines.parts_of(feature)])
        by_points.setdefault(min(points.tobytes(), points[::-1].tobytes()), feature)
    return list(by_points.values())


def _texts(features: Features, role: str, settings: Settings) -> list[str]:
    column = optional_column(features, role, settings)
    if column is None:
        return [""] * len(features.lines)
    return [id_text(cell_text(value)) for value in features.values(column)]


def _end_names(features: Features, role: str) -> list[str]:
    """Return what each feature calls one of its ends. A node's number is no name for readers."""
    for column in candidates(role, features.columns)[:1]:
        texts = (id_text(cell_text(value)) for value in features.values(column))
        return ["" if re.fullmatch(r"(?i)node\W*\d+|\d{5,}|null|nan", t) else t for t in texts]
    return [""] * len(features.lines)


def _road_name(text: str) -> str:
    """OSMnx lists the names of a link that joins several ways, as ``['A', 'B']``."""
    listed = re.fullmatch(r"""\[\s*['"].*['"]\s*\]""", text)
    names = re.findall(r"""'([^']*)'|"([^"]*)\"""", text) if listed else []
    return " / ".join(dict.fromkeys(map("".join, names))) or text


def _end_nodes(group: list[int], starts: list[str], ends: list[str]) -> tuple[str, str]:
    """Return where a link begins and ends, also when it is made of several features."""
    begins, stops = [starts[feature] for feature in group], [ends[feature] for feature in group]
    return (
        next((node for node in begins if node not in stops), begins[0]),
        next((node for node in stops if node not in begins), stops[-1]),
    )
