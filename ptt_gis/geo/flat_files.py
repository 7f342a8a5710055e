"""Write a layer as CSV, or in any other format that holds one table."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as pcsv

from ..base.staging import staged
from ..core.indicators import Indicator
from ..display.qml import users_sidecar
from ..display.workbook import as_plain_text
from ..errors import OutputError
from ..inputs.tables.arrow_scanner import without_zone_type
from ..results.field_names import shapefile_names
from .arrow_rows import Layer, text_array

FLAT_SUFFIXES = (".shp", ".geojson", ".json", ".parquet", ".geoparquet", ".csv", ".xlsx")


def write_flat(
    layer: Layer, path: Path, fields: Iterable[Indicator], style: str, notes: Sequence[str]
) -> None:
    """Write one table. A shapefile gets ``style`` as a .qml file; a workbook gets ``notes``."""
    suffix = path.suffix.lower()
    if suffix == ".shp" and layer.geometry is None:
        raise OutputError(f"{path.name} needs geometry; give <<network>>, or write .csv or .gpkg.")
    with staged(path) as draft:
        if suffix == ".csv":
            write_csv(layer.table, draft)
            return
        if suffix == ".xlsx":
            from .xlsx_file import write_xlsx

            write_xlsx(layer.table, draft, fields, notes)
            return
        from . import gdal

        if suffix == ".shp":
            short = gdal.for_shapefile(layer, shapefile_names(layer.table.column_names, fields))
            gdal.write_layer(short, draft, "ESRI Shapefile", path.stem, encoding="UTF-8")
            draft.with_suffix(".qml").write_bytes(users_sidecar(path) or style.encode())
        elif suffix in (".geojson", ".json"):
            gdal.write_layer(gdal.to_wgs84(layer), draft, "GeoJSON", path.stem)
        else:
            gdal.layer_frame(layer).to_parquet(draft, index=False)


def write_csv(table: pa.Table, path: Path) -> None:
    """Write UTF-8. Text that is not all ASCII gets a byte-order mark, which Excel needs."""
    names = [as_plain_text(name) for name in table.column_names]
    texts, columns = list(names), []
    for column in table.columns:
        if pa.types.is_dictionary(column.type):
            column = column.cast(column.type.value_type)
        if pa.types.is_timestamp(column.type) and column.type.tz:
            column = pa.chunked_array([without_zone_type(column)])
        if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
            coded = pc.dictionary_encode(column.combine_chunks())
            labels = [as_plain_text(label) for label in coded.dictionary.to_pylist()]
            texts += labels
            column = text_array(labels).take(coded.indices)
        columns.append(column)
    with path.open("wb") as file:
        if not all(map(str.isascii, texts)):
            file.write(b"\xef\xbb\xbf")
        pcsv.write_csv(pa.table(columns, names=names), file)
