"""Load an earlier result from a layer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsGeometry,
)

from ptt_gis.base import geopackage
from ptt_gis.base.progress import Progress
from ptt_gis.errors import InputError
from ptt_gis.network.geometry import Lines
from ptt_gis.results import saved_as_tables
from ptt_gis.results.result_data import ResultData
from ptt_gis.results.saved_format import damage_explained
from ptt_gis.results.saved_in_rows import CARRIER, missing_curves, read_carried

from . import layer_adapter
from .base import Run
from .given_layers import GivenLayer


@dataclass(frozen=True)
class LoadedResult:
    """A result with the geometry of each of its links."""

    result: ResultData
    geometries: list[Any]
    crs: Any
    wkb_type: Any


def open_result(run: Run) -> LoadedResult:
    """Return the result given as ``INPUT``: every period of the chosen links."""
    given = run.layer("INPUT")
    if given is None:
        raise InputError("Choose the result of an analysis.")
    loaded = read_result(given, run.context.transformContext(), run.progress)
    run.log(("Result", text) for text in loaded.result.captions)
    run.log(loaded.result.report.lines())
    return loaded


def holds_result(names: Sequence[str], path: Path | None) -> bool:
    """Tell whether a layer with some fields, from some file, is a whole result."""
    if not {"link_id", "period"} <= set(names):
        return False
    return CARRIER in names or bool(path and saved_as_tables.result_layers(path))


def _check_system(given: GivenLayer) -> None:
    """A layer keeps its coordinate system when another program rewrites its file."""
    code, path = given.crs.authid(), given.path
    if not (code.startswith("EPSG:") and path and path.suffix.lower() == ".gpkg"):
        return
    with geopackage.connect(path, "ro") as database:
        stored = set(geopackage.coordinate_systems(database).values())
    if stored and code not in stored:
        raise InputError(
            f"The layer {given.name!r} is set to {code}, but {path.name} now holds "
            f"{', '.join(sorted(stored))}; remove the layer from the project, and add it again."
        )


def read_result(given: GivenLayer, transforms: Any, progress: Progress) -> LoadedResult:
    """Read the result in a layer. Any thread may do this."""
    whole = replace(given, chosen=None)
    name, names, path = f"layer {given.name!r}", given.fields.names(), given.path
    if not holds_result(names, path):
        raise missing_curves(f"The {name}", names)
    by_id = {str(feature["link_id"]): feature.geometry() for feature in whole.features()}
    if not whole.crs.isValid():
        raise InputError(f"The {name} has no coordinate system; set it in the layer's properties.")
    _check_system(given)
    progress("Reading the result", 0.3)

    def read_lines(ids: list[str], *_: object) -> Lines:
        return layer_adapter.lines_of(
            [by_id.get(key, QgsGeometry()) for key in ids], whole.crs, transforms
        )

    def read_rows(columns: list[str], source: Any = whole) -> Any:
        return layer_adapter.attribute_rows(source, [names.index(column) for column in columns])

    with damage_explained(name):
        if CARRIER in names or path is None:
            result = read_carried(read_rows, read_lines)
        else:
            result = saved_as_tables.read_tables(path, lambda _, ids, __: read_lines(ids))
    progress("Reading the result", 1)
    chosen = {link_id for (link_id,) in read_rows(["link_id"], given)}
    links = np.flatnonzero([link_id in chosen for link_id in result.links.ids])
    if not len(links):
        raise InputError(f"No feature of the {name} is selected; select some, or use them all.")
    result = result.of_links(links)
    geometries = [by_id[link_id] for link_id in result.links.ids]
    return LoadedResult(result, geometries, whole.crs, whole.wkb_type)
