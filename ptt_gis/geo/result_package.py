"""Save a whole result in a GeoPackage, and load it again."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import shapely

from ..analyses.bottlenecks import find_bottlenecks
from ..base import geopackage
from ..base.staging import write_errors
from ..core.indicators import Indicator
from ..display.qml import store_style
from ..display.styles import bottleneck_style, reading_order, result_style
from ..errors import DataWarning, OutputError
from ..network.geometry import Lines
from ..results import saved_as_tables
from ..results.field_names import attribute_names
from ..results.result_data import ResultData
from ..results.saved_in_rows import CARRIER
from ..settings import Thresholds
from .arrow_rows import Layer, Roads, result_layer
from .frames import arrow_column
from .gdal import write_layer
from .network_files import read_layer
from .network_frame import lines_of, split_geometry
from .stretches import bottleneck_layer

#: Version 1.2 opens without a warning in the older GDAL of long-term QGIS releases.
_VERSION = {"VERSION": "1.2"}


def save_result(result: ResultData, roads: Roads, path: Path) -> None:
    """Write one styled layer for each period, and the tables that restore the result.

    They replace the file's earlier result. Other layers stay.
    """
    attributes = roads.attributes.column_names
    style = result_style(result, attributes, all_periods=False)
    order = reading_order(result, attributes)
    result = replace(result, attribute_order=attributes)
    layers = {
        name: (_in_order(result_layer(result, roads, period), order), style)
        for period, name in enumerate(result.period_names)
    }
    if roads.geometry is not None and not result.own_columns:
        stretches = bottleneck_layer(find_bottlenecks(result, None, Thresholds()), roads)
        layers["bottlenecks"] = (stretches, bottleneck_style(result.settings.left_hand_traffic))
    with write_errors(path):
        replaced = saved_as_tables.replaced_by(result, path, list(layers))
    if replaced is not None:
        _write_package(path, layers, replaced, result)
        return
    periods = {name: layers[name][0] for name in result.period_names}
    save_layers(periods, result.shown_fields[:7], style, path)
    message = f"{path.name} keeps its earlier result, so only that one can be loaded from it."
    warnings.warn(message, DataWarning, stacklevel=3)


def _in_order(layer: Layer, names: Sequence[str]) -> Layer:
    """QGIS's Identify shows fields in the order of the file."""
    return replace(layer, table=layer.table.select(names))


def _write_package(
    path: Path, layers: Mapping[str, tuple[Layer, str]], replaced: list[str], result: ResultData
) -> None:
    description = " ".join(filter(None, (result.settings.title, result.settings.credit)))
    with geopackage.edited_copy(path) as draft:
        if replaced and draft.exists():
            with geopackage.connect(draft) as database:
                geopackage.drop_layers(database, replaced)
        for name, (layer, _) in layers.items():
            options = {"dataset_options": _VERSION, "layer_options": {"DESCRIPTION": description}}
            write_layer(layer, draft, "GPKG", name, **options)
        with geopackage.connect(draft) as database:
            # A draft is thrown away if anything fails, so it needs no journal.
            database.execute("PRAGMA journal_mode = OFF")
            others = [name for name in layers if name not in result.period_names]
            saved_as_tables.write_tables(database, result, others)
            for name, (_, style) in layers.items():
                store_style(database, name, style, description)


def save_layers(
    layers: Mapping[str, Layer], fields: Sequence[Indicator], style: str, path: Path
) -> None:
    """Write styled layers. Earlier ones with the same fields are replaced, and all else stays."""
    with write_errors(path):
        saved_as_tables.check_package(path)
    with geopackage.edited_copy(path) as draft:
        if draft.exists():
            with geopackage.connect(draft) as database:
                for name in layers:
                    present = geopackage.column_names(database, name)
                    if present and not present >= {each.name for each in fields}:
                        raise OutputError(
                            f"{path} has a layer {name!r} with other data; choose another file."
                        )
                geopackage.drop_layers(database, list(layers))
        for name, layer in layers.items():
            write_layer(layer, draft, "GPKG", name, dataset_options=_VERSION)
        with geopackage.connect(draft) as database:
            for name in layers:
                store_style(database, name, style, "")


def load_result(path: Path) -> tuple[ResultData, Roads]:
    """Restore a result with its geometry and attributes."""
    found: list[Any] = []

    def read_lines(layer: str, ids: list[str], ours: list[str]) -> Lines:
        frame = read_layer(path, layer).drop_duplicates("link_id")
        frame = frame.iloc[pd.Index(frame["link_id"]).get_indexer(ids)]
        found.extend(split_geometry(frame.drop(columns=[*ours, CARRIER], errors="ignore")))
        return lines_of(found[1], len(ids))

    result = saved_as_tables.read_tables(path, read_lines)
    frame, shapes = found
    saved = [name for name in result.attribute_order if name in frame]
    frame = frame[list(dict.fromkeys([*saved, *frame.columns]))]
    # An attribute in an old file may have the name of a result column that was added since.
    names = attribute_names(frame.columns, [], result.shown_fields)
    attributes = pa.table({new: arrow_column(frame[old]) for old, new in names.items()})
    if shapes is None:
        return result, Roads(attributes)
    return result, Roads(attributes, shapely.to_wkb(shapes.to_numpy(), flavor="iso"), shapes.crs)
