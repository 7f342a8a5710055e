"""Read a network, and keep its geometry and attributes for the result."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError

from ..base.arrays import Array, offsets_of
from ..base.report import Report
from ..core.indicators import Indicator
from ..errors import InputError, OptionError
from ..inputs.tables.files import existing_path
from ..inputs.tables.table import Table, distinct_names
from ..network.building import Network
from ..network.geometry import Lines, check_degrees, on_earth
from ..network.geometry_from_text import Parts, read_shapes
from ..network.plain_table import PlainTable
from ..network.raw_features import Features
from ..results.field_names import attribute_names
from ..settings import Settings
from .arrow_rows import Roads
from .frames import arrow_column, plain_values, with_index_as_columns
from .network_files import frame_of, read_network_file

_LINE_TYPES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.LINEARRING)
_COLLECTIONS = (shapely.GeometryType.MULTILINESTRING, shapely.GeometryType.GEOMETRYCOLLECTION)


class NetworkSource:
    """A network file or GeoDataFrame, one row a feature."""

    def __init__(
        self,
        source: str | os.PathLike[str] | pd.DataFrame | PlainTable,
        observations: Sequence[Table],
        settings: Settings,
        report: Report,
    ) -> None:
        name, implied = "the network", {}
        if isinstance(source, str | os.PathLike):
            path = existing_path(source)
            name, source = path.name, read_network_file(path, observations, settings, report)
        if isinstance(source, PlainTable):
            name, frame, implied = source.name, frame_of(source), source.implied
            settings = replace(settings, crs=settings.crs or implied.get("crs"))
        elif isinstance(source, pd.DataFrame):
            frame = source
        else:
            raise OptionError(f"network must be a path or a GeoDataFrame, not {type(source)}.")
        if not len(frame):
            raise InputError(f"{name} has no features; check the file and its layer.")
        self._attributes, shapes = split_geometry(with_index_as_columns(frame))
        if shapes is None and (found := read_shapes(list(self._attributes.columns), self._values)):
            found.explain(report)
            self._attributes = self._attributes.drop(columns=found.spent)
            shapes = gpd.GeoSeries([_geometry(parts) for parts in found.lines])
        self._shapes = None if shapes is None else _with_crs(shapes, name, settings, report)
        self.features = Features(
            name,
            list(self._attributes.columns),
            self._values,
            lines_of(self._shapes, len(frame)),
            implied=implied,
        )

    def _values(self, column: str) -> list[Any]:
        return plain_values(self._attributes[column])

    def roads(self, network: Network, indicators: Sequence[Indicator]) -> Roads:
        """Return each link's attributes and geometry."""
        names = attribute_names(self._attributes.columns, network.id_columns, indicators)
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
        merged[network.turned] = [_reversed(shape) for shape in merged[network.turned]]
        return Roads(attributes, shapely.to_wkb(merged, flavor="iso"), self._shapes.crs)


def _geometry(parts: Parts) -> Any:
    if len(parts) > 1:
        return shapely.MultiLineString(parts)
    return shapely.LineString(parts[0]) if parts else None


def _reversed(shape: Any) -> Any:
    if isinstance(shape, shapely.MultiLineString):
        return shapely.MultiLineString([part.reverse() for part in shape.geoms][::-1])
    return shapely.reverse(shape)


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
                f"<<crs>> {settings.crs!r} is unknown; give a code such as EPSG:25832."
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
    valid = ~np.isin(owner, owner[part[broken]])
    sizes = np.bincount(part, minlength=len(parts))[valid]
    per_line = np.bincount(owner[valid], minlength=count)
    return Lines(points[valid[part]], offsets_of(sizes), offsets_of(per_line))


def line_parts(shapes: Array) -> tuple[Array, Array]:
    """Return all simple lines within geometries, and the geometry that each belongs to."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    while np.isin(shapely.get_type_id(parts), _COLLECTIONS).any():
        parts, inner = shapely.get_parts(parts, return_index=True)
        owner = owner[inner]
    is_line = np.isin(shapely.get_type_id(parts), _LINE_TYPES) & ~shapely.is_empty(parts)
    return parts[is_line], owner[is_line]
