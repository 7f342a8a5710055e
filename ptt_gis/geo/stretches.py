"""Bottlenecks as a layer, on the network's own geometry."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from ..analyses.bottleneck_columns import FIELDS, Stretch
from ..base.arrays import Array
from .arrow_rows import Layer, Roads, typed_table
from .network_frame import line_parts


def bottleneck_layer(stretches: Sequence[Stretch], roads: Roads) -> Layer:
    """Return one row for each stretch."""
    records = [stretch.record() for stretch in stretches]
    columns = {
        each.name: np.array(
            [r[each.name] for r in records], float if each.kind == "real" else object
        )
        for each in FIELDS
    }
    table = typed_table(columns, FIELDS)
    if roads.geometry is None:
        return Layer(table)
    return Layer(table, merged_lines(roads.geometry, [s.members for s in stretches]), roads.crs)


def merged_lines(geometry: Array, groups: Sequence[Sequence[int]]) -> Array:
    """Join each group of lines end to end where they meet, keeping their direction. All are WKB."""
    members = [link for group in groups for link in group]
    group_of = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    parts, owner = line_parts(shapely.from_wkb(geometry[members]))
    shapes = np.full(len(groups), None, dtype=object)
    if len(parts):
        shapely.multilinestrings(parts, indices=group_of[owner], out=shapes)
    merged = shapely.line_merge(shapes, directed=True)
    merged[shapely.is_empty(merged)] = None
    wkb: Array = shapely.to_wkb(merged, flavor="iso")
    return wkb
