"""Read a network, and keep its geometry and attributes for the result."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS
from pyproj.exceptions import ProjError

from ..arrays import Array, offsets_of
from ..core.indicators import Indicator
from ..display.fields import attribute_names
from ..errors import InputError, OptionError, one_line, some_of
from ..inputs.columns import lookup
from ..inputs.files import existing_path
from ..inputs.lines import Lines, check_degrees, on_earth
from ..inputs.links import Features, Network
from ..inputs.report import Report
from ..inputs.tables import distinct_names
from ..settings import Settings
from .frames import arrow_column, plain_values, to_frame, with_index_as_columns
from .roads import Roads

_LINE_TYPES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.LINEARRING)
_COLLECTIONS = (shapely.GeometryType.MULTILINESTRING, shapely.GeometryType.GEOMETRYCOLLECTION)


class NetworkSource:
    """A network file or GeoDataFrame, one row a feature."""

    def __init__(
        self, source: str | os.PathLike[str] | pd.DataFrame, settings: Settings, report: Report
    ) -> None:
        if isinstance(source, pd.DataFrame):
            name, frame = "the network", source
        elif isinstance(source, str | os.PathLike):
            path = existing_path(source)
            name, frame = path.name, read_network_file(path, settings, report)
        else:
            raise OptionError(f"network must be a path or a GeoDataFrame, not {type(source)}.")
        if not len(frame):
            raise InputError(f"{name} has no features; check the file and its layer.")
        self._attributes, shapes = split_geometry(with_index_as_columns(frame))
        self._shapes = None if shapes is None else _with_crs(shapes, name, settings, report)
        self.features = Features(
            name,
            list(self._attributes.columns),
            lambda column: plain_values(self._attributes[column]),
            lines_of(self._shapes, len(frame)),
        )

    def roads(self, network: Network, indicators: Sequence[Indicator], report: Report) -> Roads:
        """Return each link's attributes and geometry."""
        names = attribute_names(self._attributes.columns, network.id_columns, indicators)
        if renamed := [f"{old} is {new}" for old, new in names.items() if old != new]:
            report.assume(f"Network fields whose names are taken: {', '.join(renamed)}.")
        first = self._attributes.iloc[network.first_features]
        attributes = pa.table({new: arrow_column(first[old]) for old, new in names.items()})
        if self._shapes is None:
            return Roads(attributes)
        shapes = self._shapes.to_numpy()
        merged = shapes[network.first_features]
        for link in np.flatnonzero(np.diff(network.offsets) > 1):
            members = network.features[network.offsets[link] : network.offsets[link + 1]]
            if len(parts := line_parts(shapes[members])[0]):
                merged[link] = shapely.multilinestrings(parts)
        return Roads(attributes, shapely.to_wkb(merged, flavor="iso"), self._shapes.crs)


def read_network_file(path: Path, settings: Settings, report: Report) -> pd.DataFrame:
    """Read GeoParquet or anything that GDAL reads."""
    try:
        if path.suffix.lower() in (".parquet", ".geoparquet"):
            has_geometry = b"geo" in (pq.read_schema(path).metadata or {})
            return gpd.read_parquet(path) if has_geometry else to_frame(pq.read_table(path))
        layer = _choose_layer(path, settings, report)
        key = pyogrio.read_info(path, layer=layer)["fid_column"]
        keep_key = bool(key) and (key.lower() != "fid" or "fid" in settings.column_names())
        return read_layer(path, layer, keep_key=keep_key)
    except (DataSourceError, DataLayerError, pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(
            f"Cannot read {path.name} as a network ({one_line(error)[:200]}); give a shapefile "
            "with its .shx and .dbf, a GeoPackage, GeoJSON or another format that GDAL reads."
        ) from None


def read_layer(path: Path, layer: str, *, keep_key: bool = False) -> pd.DataFrame:
    """Read one layer. Through Arrow, long integers with gaps keep their digits."""
    with warnings.catch_warnings():
        # GDAL warns of M values and odd geometry; what matters here is reported with the links.
        warnings.simplefilter("ignore")
        about, table = pyogrio.read_arrow(path, layer=layer, return_fids=keep_key)
        if about["geometry_type"] is None:
            return to_frame(table)
        column = about["geometry_name"] or "wkb_geometry"
        shapes = shapely.from_wkb(table[column].to_numpy(), on_invalid="ignore")
    frame = to_frame(table.drop_columns(column))
    frame[column] = gpd.GeoSeries(shapes, crs=about["crs"]).array
    return gpd.GeoDataFrame(frame, geometry=column)


def _choose_layer(path: Path, settings: Settings, report: Report) -> str:
    layers = {str(name): str(kind or "") for name, kind in pyogrio.list_layers(path)}
    if settings.network_layer:
        found = [name for name in [lookup(settings.network_layer, list(layers))] if name]
    else:
        found = [name for name, kind in layers.items() if "LineString" in kind] or list(layers)
    if len(found) != 1:
        raise InputError(
            f"{path.name} has the layers {some_of(layers, 20)}; choose one with --network-layer."
        )
    if len(layers) > 1 and not settings.network_layer:
        report.assume(f"The network is the layer {found[0]!r}.")
    return found[0]


def split_geometry(frame: pd.DataFrame) -> tuple[pd.DataFrame, gpd.GeoSeries | None]:
    """Separate the attributes from the geometry, if there is any."""
    active = getattr(frame, "active_geometry_name", None)
    shapes = frame[active].reset_index(drop=True) if active is not None else None
    attributes = pd.DataFrame(frame if active is None else frame.drop(columns=active))
    attributes = attributes.set_axis(distinct_names(attributes.columns), axis=1)
    return attributes, None if shapes is None or shapes.isna().all() else shapes


def _with_crs(
    shapes: gpd.GeoSeries, name: str, settings: Settings, report: Report
) -> gpd.GeoSeries:
    if settings.crs:
        try:
            crs = CRS.from_user_input(settings.crs)
        except ProjError:
            raise OptionError(
                f"--crs {settings.crs!r} is unknown; write it as EPSG:25832."
            ) from None
        if shapes.crs is not None and not crs.equals(shapes.crs, ignore_axis_order=True):
            report.assume(f"The network is in {crs.name} as given, not {shapes.crs.name}.")
        shapes = shapes.set_crs(crs, allow_override=True)
    crs = shapes.crs
    stated = not (crs is None or crs.is_engineering or crs.name.startswith("Undefined"))
    if not stated or crs.is_geographic:
        lengths = shapely.length(shapes.to_numpy())
        check_degrees(shapes.total_bounds, lengths, name, report, stated=stated)
    return shapes if stated else shapes.set_crs(4326, allow_override=True)


def lines_of(shapes: gpd.GeoSeries | None, count: int) -> Lines:
    """Return the line parts of geometries in longitude and latitude. Anything else is left out."""
    if shapes is None:
        return Lines.of([[]] * count)
    parts, owner = line_parts(shapes.to_crs(4326).to_numpy())
    points, part = shapely.get_coordinates(parts, return_index=True)
    broken = ~on_earth(points)
    sound = ~np.isin(owner, owner[part[broken]])
    sizes = np.bincount(part, minlength=len(parts))[sound]
    per_line = np.bincount(owner[sound], minlength=count)
    return Lines(points[sound[part]], offsets_of(sizes), offsets_of(per_line))


def line_parts(shapes: Array) -> tuple[Array, Array]:
    """Return all simple lines within geometries, and the geometry that each belongs to."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    while np.isin(shapely.get_type_id(parts), _COLLECTIONS).any():
        parts, inner = shapely.get_parts(parts, return_index=True)
        owner = owner[inner]
    is_line = np.isin(shapely.get_type_id(parts), _LINE_TYPES) & ~shapely.is_empty(parts)
    return parts[is_line], owner[is_line]
