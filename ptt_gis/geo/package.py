"""Save a whole result in a GeoPackage, and load it again."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import pyarrow as pa
import shapely

from .. import geopackage
from ..analysis import saved
from ..analysis.outcome import Outcome
from ..display.qml import result_style, store_style
from ..inputs.lines import Lines
from ..staging import write_errors
from .frames import arrow_column
from .layers import write_layer
from .network import lines_of, read_layer, split_geometry
from .roads import Layer, Roads, result_layer


def write_package(path: Path, layers: Mapping[str, tuple[Layer, str]], outcome: Outcome) -> None:
    """Replace the file's earlier result with these layers and styles. Other layers stay."""
    with write_errors(path):
        replaced = saved.check_target(path, list(layers))
    words = " ".join(filter(None, (outcome.settings.title, outcome.settings.credit)))
    with geopackage.edited_copy(path) as draft:
        if replaced:
            with geopackage.connect(draft) as database:
                geopackage.drop_layers(database, replaced)
        for name, (layer, _) in layers.items():
            # Version 1.2 opens without a warning in the older GDAL of long-term QGIS releases.
            options = {"dataset_options": {"VERSION": "1.2"}, "layer_options": {"DESCRIPTION": words}}
            write_layer(layer, draft, "GPKG", name, **options)
        with geopackage.connect(draft) as database:
            others = [name for name in layers if name not in outcome.period_names]
            saved.write_tables(database, outcome, outcome.period_names, others)
            for name, (_, style) in layers.items():
                store_style(database, name, style, words)


def save_result(outcome: Outcome, roads: Roads, path: Path) -> None:
    """Write one styled layer for each period, and the tables that restore the result."""
    style = result_style(outcome, all_periods=False)
    layers = {
        name: (result_layer(outcome, roads, period), style)
        for period, name in enumerate(outcome.period_names)
    }
    write_package(path, layers, outcome)


def load_result(path: Path) -> tuple[Outcome, Roads]:
    """Restore a result with its geometry and attributes."""
    found = []

    def read_lines(layer: str, ids: list[str]) -> Lines:
        frame = read_layer(path, layer).drop_duplicates("link_id")
        found.extend(split_geometry(frame.iloc[pd.Index(frame["link_id"]).get_indexer(ids)]))
        return lines_of(found[1], len(ids))

    outcome = saved.read_outcome(path, read_lines)
    frame, shapes = found
    own = [name for name in frame.columns if name not in outcome.columns]
    attributes = pa.table({name: arrow_column(frame[name]) for name in own})
    if shapes is None:
        return outcome, Roads(attributes)
    return outcome, Roads(attributes, shapely.to_wkb(shapes.to_numpy(), flavor="iso"), shapes.crs)
