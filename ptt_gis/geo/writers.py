"""Write a layer in the format that its file name asks for."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from ..core.indicators import Indicator
from ..display.fields import shapefile_names
from ..errors import OutputError
from ..staging import staged
from .csvfile import write_csv
from .roads import Layer

FLAT_SUFFIXES = (".shp", ".geojson", ".json", ".parquet", ".geoparquet", ".csv")


def write_flat(layer: Layer, path: Path, fields: Iterable[Indicator], style: str) -> None:
    """Write a format that holds one table. ``style`` goes beside a shapefile."""
    suffix = path.suffix.lower()
    if suffix == ".shp" and layer.geometry is None:
        raise OutputError(f"{path.name} needs geometry; give a --network, or write .csv or .gpkg.")
    with staged(path) as draft:
        if suffix == ".csv":
            write_csv(layer.table, draft)
            return
        from . import layers  # GDAL takes longer to load than a small table takes to write.

        if suffix == ".shp":
            short = layers.for_shapefile(layer, shapefile_names(layer.table.column_names, fields))
            layers.write_layer(short, draft, "ESRI Shapefile", path.stem, encoding="UTF-8")
            draft.with_suffix(".qml").write_text(style, encoding="utf-8")
        elif suffix in (".geojson", ".json"):
            layers.write_layer(layers.in_degrees(layer), draft, "GeoJSON", path.stem)
        else:
            layers.layer_frame(layer).to_parquet(draft, index=False)
