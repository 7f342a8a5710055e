"""Bottlenecks as a layer, on the network's own geometry."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from ..analysis.bottlenecks import FIELDS, Stretch
from ..arrays import Array
from .network import line_parts
from .roads import Layer, Roads, typed_table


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
    shapes = [merged_line(roads.geometry[stretch.members]) for stretch in stretches]
    return Layer(table, np.array(shapes, dtype=object), roads.crs)


def merged_line(geometries: Array) -> bytes | None:
    """Join lines in WKB end to end where they meet, keeping their direction."""
    parts, _ = line_parts(shapely.from_wkb(geometries))
    merged = (
        shapely.line_merge(shapely.multilinestrings(parts), directed=True) if len(parts) else None
    )
    return (
        None if merged is None or merged.is_empty else bytes(shapely.to_wkb(merged, flavor="iso"))
    )
