"""Read a network file into a DataFrame, with geometry if the format has any."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from ..base.report import Report
from ..errors import InputError, one_line, some_of
from ..inputs.cells.column_names import lookup, named_columns
from ..inputs.tables.archives import zip_members
from ..inputs.tables.blocks import FALLBACK_ENCODING
from ..inputs.tables.files import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, shapefile_encoding
from ..inputs.tables.table import Table
from ..network.plain_table import PlainTable, open_plain_table
from ..settings import Settings
from .frames import FrameTable, to_frame
from .gdal import gdal_address


def read_network_file(
    path: Path, observations: Sequence[Table], settings: Settings, report: Report
) -> pd.DataFrame | PlainTable:
    """Read GeoParquet, a plain table, or anything that GDAL reads."""
    try:
        if path.suffix.lower() in (".parquet", ".geoparquet"):
            has_geometry = b"geo" in (pq.read_schema(path).metadata or {})
            return gpd.read_parquet(path) if has_geometry else to_frame(pq.read_table(path))
        if (address := _address(path, settings)) is None:
            return open_plain_table(path, observations, settings, report)
        address = gdal_address(address)
        layer = _choose_layer(address, path.name, settings, report)
        key = pyogrio.read_info(address, layer=layer)["fid_column"]
        keep_key = bool(key) and (key.lower() != "fid" or "fid" in settings.column_names())
        encoding = shapefile_encoding(path, settings)
        return read_layer(address, layer, encoding, settings.encoding, keep_key=keep_key)
    except (DataSourceError, DataLayerError, pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(
            f"Cannot read {path.name} as a network ({one_line(error)[:200]}); give a shapefile "
            "with its .shx and .dbf, a GeoPackage, GeoJSON or another format that GDAL reads."
        ) from None


def observation_layers(path: Path, settings: Settings) -> Iterator[FrameTable]:
    """Read observations through GDAL. Their lines become a column, in WGS 84."""
    try:
        names = [
            str(name)
            for name, _ in pyogrio.list_layers(gdal_address(path))
            if name != "layer_styles"
        ]
        if settings.sheet:
            names = named_columns(settings.sheet, "sheet", names, path.name)
        elif len(names) != 1:
            raise InputError(
                f"{path.name} has the layers {some_of(names, 20)}; name one with <<sheet>>."
            )
        encoding = shapefile_encoding(path, settings)
        frames = [read_layer(path, name, encoding, settings.encoding) for name in names]
    except (DataSourceError, DataLayerError, pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(
            f"Cannot read {path.name} ({one_line(error)[:200]}); save it as CSV."
        ) from None
    for frame in frames:
        if isinstance(frame, gpd.GeoDataFrame) and not frame.geom_type.str.contains("Point").all():
            shapes = frame.geometry.to_crs(4326) if frame.crs else frame.geometry
            frame = pd.DataFrame(frame.drop(columns=shapes.name))
            if shapes.geom_type.isin(["LineString", "MultiLineString"]).any():
                frame["geometry"] = shapes.to_wkt(rounding_precision=-1)
        yield FrameTable(frame, path.name)


def points_in_parquet(path: Path) -> list[Table]:
    """Read a GeoParquet file of points. Any other Parquet file gives an empty list."""
    about = (pq.read_schema(path).metadata or {}).get(b"geo", b"")
    is_points = b"Point" in about and b"LineString" not in about
    return [FrameTable(gpd.read_parquet(path), path.name)] if is_points else []


def read_layer(
    path: Path | str,
    layer: str,
    encoding: str | None = None,
    fallback: str | None = None,
    *,
    keep_key: bool = False,
) -> pd.DataFrame:
    """Read one layer. Arrow keeps all digits of long integers, even where some are missing."""
    path = gdal_address(path)
    with warnings.catch_warnings():
        # GDAL warns of M values and odd geometry. Unusable lines are reported later, by link.
        warnings.simplefilter("ignore")
        read = partial(pyogrio.read_arrow, path, layer=layer, return_fids=keep_key)
        about, table = read(encoding=encoding)
        try:
            table.validate(full=True)
        except pa.ArrowInvalid:  # An older shapefile, whose .cpg is missing or wrong.
            about, table = read(encoding=fallback or FALLBACK_ENCODING)
        if about["geometry_type"] is None:
            return to_frame(table)
        column = about["geometry_name"] or "wkb_geometry"
        try:
            shapes = shapely.from_wkb(table[column].to_numpy(), on_invalid="ignore")
            unread = shapely.is_missing(shapes).sum() > table[column].null_count
        except NotImplementedError:
            unread = True
        if unread:  # Shapely cannot read arcs, but pyogrio's other reader turns them into lines.
            shapes = shapely.from_wkb(
                pyogrio.raw.read(path, layer=layer, columns=[])[2], on_invalid="ignore"
            )
    frame = to_frame(table.drop_columns(column))
    frame[column] = gpd.GeoSeries(shapes, crs=about["crs"]).array
    return gpd.GeoDataFrame(frame, geometry=column)


def _choose_layer(address: str, file: str, settings: Settings, report: Report) -> str:
    layers = {str(name): str(kind or "") for name, kind in pyogrio.list_layers(address)}
    if settings.network_layer:
        found = [name for name in [lookup(settings.network_layer, list(layers))] if name]
    else:
        found = [name for name, kind in layers.items() if "LineString" in kind] or list(layers)
    if len(found) != 1:
        raise InputError(
            f"{file} has the layers {some_of(layers, 20)}; choose one with <<network_layer>>."
        )
    if len(layers) > 1 and not settings.network_layer:
        report.assume(f"The network is the layer {found[0]!r}.")
    return found[0]


def frame_of(table: PlainTable) -> pd.DataFrame:
    """Convert a plain table of links to a DataFrame."""
    return to_frame(pa.table(table.columns))


def _address(path: Path, settings: Settings) -> str | None:
    """Return the path for GDAL to open, or ``None`` for a plain table, which we read ourselves."""
    if path.suffix.lower() in (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES, ".txt"):
        return None
    if path.suffix.lower() != ".zip":
        return str(path)
    members = zip_members(path)
    found = [m for m in members if m.name.lower().endswith((".shp", ".gpkg", ".geojson"))]
    if len(found) > 1 and settings.network_layer:
        found = [m for m in found if Path(m.name).stem == settings.network_layer] or found
    if len(found) > 1:
        names = some_of((Path(member.name).stem for member in found), 20)
        raise InputError(f"{path.name} has the layers {names}; choose one with <<network_layer>>.")
    if not found and any(member.name.lower().endswith(TEXT_SUFFIXES) for member in members):
        return None
    return f"/vsizip/{path.resolve().as_posix()}/{found[0].inner if found else ''}"
