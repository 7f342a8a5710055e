"""Write layers through GDAL, and turn them into GeoDataFrames."""

from __future__ import annotations

import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from ..errors import DataWarning, InputError, one_line
from ..inputs.tables.arrow_scanner import without_zone_type
from .arrow_rows import Layer
from .frames import to_frame

_PLAIN_LINE = b"\x01\x02\x00\x00\x00"  # How the WKB of a two-dimensional line starts.
_TYPE_NAMES = {0: "Point", 1: "LineString", 3: "Polygon", 5: "MultiLineString"}


def gdal_address(path: Path | str) -> str:
    """Return a path for pyogrio. Refuse a path that it would read as the URL of another file."""
    text = re.sub(r"^//+", "/", str(path))
    if not pyogrio.util.vsi_path(text).endswith(text):
        raise InputError(
            f"GDAL's Python library misreads the '!' or ';' in {text}; rename the file or folder."
        )
    return text


def layer_frame(layer: Layer) -> pd.DataFrame:
    """Return a GeoDataFrame, or a DataFrame if the layer has no geometry."""
    frame = to_frame(layer.table)
    if layer.geometry is None:
        return frame
    return gpd.GeoDataFrame(frame, geometry=shapely.from_wkb(layer.geometry), crs=layer.crs)


def to_wgs84(layer: Layer) -> Layer:
    """Reproject to WGS 84."""
    if layer.geometry is None:
        return layer
    shapes = gpd.GeoSeries.from_wkb(layer.geometry, crs=layer.crs).to_crs(4326)
    return Layer(layer.table, shapes.to_wkb(flavor="iso").to_numpy(), shapes.crs)


def for_shapefile(layer: Layer, names: list[str]) -> Layer:
    """Rename the columns, and use only the types that every program reads from a shapefile."""
    columns = []
    for column in layer.table.columns:
        if pa.types.is_boolean(column.type):
            column = column.cast(pa.int32())
        elif pa.types.is_timestamp(column.type) or pa.types.is_time(column.type):
            column = without_zone_type(column).cast(pa.string())
        columns.append(column)
    geometry = layer.geometry
    if geometry is not None:
        is_line = np.isin(shapely.get_type_id(shapely.from_wkb(geometry)), (1, 5))
        geometry = np.where(is_line, geometry, None) if is_line.any() else geometry  # type: ignore[call-overload]
    return replace(layer, table=pa.table(columns, names=names), geometry=geometry)


def write_layer(layer: Layer, path: Path, driver: str, name: str, **options: Any) -> None:
    """Write one layer. A GeoPackage keeps the layers that it has."""
    table = pa.table([_storable(c) for c in layer.table.columns], names=layer.table.column_names)
    if layer.geometry is not None:
        geometry, kind = _with_one_geometry_type(layer.geometry)
        table = table.append_column("geom", pa.array(geometry, pa.binary()))
        options.update(geometry_name="geom", geometry_type=kind, crs=layer.crs.to_wkt())
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RuntimeWarning)
            pyogrio.write_arrow(table, gdal_address(path), layer=name, driver=driver, **options)
    except (DataSourceError, DataLayerError) as error:
        raise OSError(one_line(error)[:300]) from None
    for message in {one_line(Warning(each.message)) for each in caught}:
        warnings.warn(f"Writing {path.name}: {message}.", DataWarning, stacklevel=2)


def _storable(column: pa.ChunkedArray) -> pa.ChunkedArray:
    kind = column.type
    if pa.types.is_dictionary(kind):
        return _storable(column.cast(kind.value_type))
    if pa.types.is_floating(kind):
        return pc.if_else(pc.is_finite(column), column, None)
    if pa.types.is_duration(kind):
        return pc.divide(column.cast(pa.duration("ns")).cast(pa.int64()), 1e9)
    return column.cast(pa.string()) if pa.types.is_null(kind) else column


def _with_one_geometry_type(geometry: Any) -> tuple[Any, str]:
    """Return WKB of one geometry type if possible, and the type's name. QGIS styles need one."""
    if {wkb[:5] for wkb in geometry if wkb} == {_PLAIN_LINE}:
        return geometry, "LineString"
    shapes = shapely.from_wkb(geometry)
    types = shapely.get_type_id(shapes)
    present = set(types[types >= 0].tolist())
    if present == {1, 5}:
        shapes[types == 1] = shapely.multilinestrings(shapes[types == 1, None])
        geometry, present = shapely.to_wkb(shapes, flavor="iso"), {5}
    if len(present) > 1 or not present <= set(_TYPE_NAMES):
        return geometry, "Unknown"
    name = _TYPE_NAMES[max(present, default=1)]
    return geometry, f"{name} Z" if shapely.has_z(shapes).any() else name
