"""Write a layer in the format that its file extension names."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

from ..base.staging import staged
from ..core.indicators import Indicator
from ..display.qml import users_sidecar
from ..errors import OutputError
from ..results.field_names import shapefile_names
from .arrow_rows import Layer
from .csv_file import write_csv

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
