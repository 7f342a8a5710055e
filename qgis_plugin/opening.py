"""Open an algorithm's inputs: a network and observations, or the result of an earlier analysis."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsVectorLayer, QgsWkbTypes

from ptt_gis.base import geopackage
from ptt_gis.base.compat import zip_equal
from ptt_gis.base.progress import Progress
from ptt_gis.base.report import Report
from ptt_gis.errors import InputError, OptionError
from ptt_gis.inputs.cells.column_names import plain_name
from ptt_gis.inputs.cells.ids import cell_text
from ptt_gis.inputs.tables.dialect import SheetTable
from ptt_gis.inputs.tables.files import (
    SOME_FILES,
    WORKBOOK_SUFFIXES,
    InputTables,
    NeedsLibraryError,
    observation_paths,
    open_file,
    shapefile_encoding,
    sort_tables,
)
from ptt_gis.inputs.tables.preview import Preview
from ptt_gis.inputs.tables.table import Table, distinct_names
from ptt_gis.network.building import Network
from ptt_gis.network.geometry import Lines
from ptt_gis.network.geometry_from_text import read_shapes
from ptt_gis.network.plain_table import PlainTable, included_network, open_plain_table
from ptt_gis.network.raw_features import Features
from ptt_gis.results import saved_as_tables
from ptt_gis.results.result_data import ResultData
from ptt_gis.results.saved_format import damage_explained
from ptt_gis.results.saved_in_rows import CARRIER, missing_curves, read_carried
from ptt_gis.samples.preparing import Inputs
from ptt_gis.settings import Settings

from . import layer_adapter
from .base import Run
from .given_layers import GivenLayer


class NetworkLayer:
    """A network's features, read once."""

    def __init__(
        self, source: GivenLayer | PlainTable, settings: Settings, report: Report, run: Run
    ) -> None:
        implied = source.implied if isinstance(source, PlainTable) else {}
        from_table = isinstance(source, PlainTable)
        if isinstance(source, PlainTable):
            source = layer_adapter.table_layer(source)
        name, total = f"Layer {source.name!r}", max(source.count, 1)
        self.fields, self.wkb_type = source.fields, source.wkb_type
        self.attributes: list[list[Any]] = []
        self.geometries: list[Any] = []
        for count, feature in enumerate(source.features()):
            self.attributes.append(feature.attributes())
            self.geometries.append(feature.geometry())
            if count % 1000 == 0:
                run.progress("Reading the network", min(count / total, 1))
        if not self.geometries:
            raise InputError(
                f"{name} has no features to use; select some, or check its filter and untick "
                "'Selected features only'."
            )
        columns = distinct_names(self.fields.names())

        def values(column: str) -> list[Any]:
            position = columns.index(column)
            return [layer_adapter.plain(row[position]) for row in self.attributes]

        # QGIS shows a GeoPackage's row number as a first field; it is no attribute of the road.
        spent = ["fid"] if columns[0] == "fid" and "fid" not in settings.column_names() else []
        if all(each.isNull() for each in self.geometries) and (
            found := read_shapes(columns, values)
        ):
            found.explain(report)
            self.geometries = [layer_adapter.geometry_of(parts) for parts in found.lines]
            self.wkb_type, spent = QgsWkbTypes.Type.MultiLineString, spent + found.spent
        stated = settings.crs or implied.get("crs")
        crs = QgsCoordinateReferenceSystem(stated) if stated else source.crs
        self.crs = layer_adapter.checked_crs(crs, self.geometries, name, report)
        lines = layer_adapter.lines_of(self.geometries, self.crs, run.context.transformContext())
        self.features = Features(
            source.name if from_table else name,
            columns,
            values,
            lines,
            spent,
            implied,
            source.is_part,
        )

    def link_geometries(self, network: Network) -> list[Any]:
        """Return each link's geometry; several features of one id become one."""
        groups = np.split(network.features, network.offsets[1:-1])
        return [
            self.geometries[group[0]]
            if len(group) == 1 and not turned
            else layer_adapter.collected(
                [self.geometries[feature] for feature in group], turned=turned
            )
            for group, turned in zip_equal(groups, network.turned.tolist())
        ]


def open_inputs(
    run: Run, settings: Settings, *, sampled: bool = False
) -> tuple[Inputs, NetworkLayer | None]:
    """Return the observations, and the network: the chosen one, or any that came with them."""
    source = run.layer("OBSERVATIONS")
    file, report = run.get("File", "OBSERVATIONS_FILE"), Report()
    if (source is None) == (not file):
        raise OptionError("Choose the observations either as a layer or as a file: one of the two.")
    if source is not None:
        opened = InputTables([_layer_table(source, settings, report)])
    else:
        opened = open_files(run, file, settings, report)
    if sampled:
        opened.tables = [Preview.of(table) for table in opened.tables[:SOME_FILES]]
    network = _network(run, opened, settings, report)
    roads = None if network is None else NetworkLayer(network, settings, report, run)
    inputs = Inputs(opened.tables, roads.features if roads else None, settings, report)
    layers = {name: run.layers[name] for name in ("NETWORK", "OBSERVATIONS")}
    inputs.sources = {name: layer.address for name, layer in layers.items() if layer}
    if file:
        inputs.sources["OBSERVATIONS_FILE"] = file
    return inputs, roads


def _network(
    run: Run, opened: InputTables, settings: Settings, report: Report
) -> GivenLayer | PlainTable | None:
    """Return the network's features or its plain table, as the command would read its file."""
    source = run.layer("NETWORK")
    if source is None:
        return included_network(opened, settings, report)
    path = source.path if source.is_untouched else None
    if path and path.suffix.lower() == ".csv" and not source.crs.isValid():
        return open_plain_table(path, opened.tables, settings, report)
    if path and (encoding := shapefile_encoding(path, settings)):
        layer = QgsVectorLayer(str(path), source.name, "ogr")
        layer.setProviderEncoding(encoding)
        return replace(GivenLayer.of(layer), crs=source.crs)
    return source


def open_files(run: Run, pattern: str, settings: Settings, report: Report) -> InputTables:
    """Open a file of observations, or all that a pattern names."""
    paths = observation_paths([pattern])
    run.inputs += paths
    return sort_tables((t for path in paths for t in _file_tables(path, settings, report)), report)


def _layer_table(source: GivenLayer, settings: Settings, report: Report) -> Table:
    """Read an untouched CSV layer from its file: QGIS takes 1.234 for a decimal without asking."""
    path = source.path if source.is_untouched else None
    if path and path.suffix.lower() in (".csv", ".tsv", ".txt"):
        with suppress(InputError):
            table = open_file(path, settings, report)[0]
            if table.columns == distinct_names(source.fields.names()):
                return table
    return layer_adapter.LayerTable(source, settings)


def _sheet_table(layer: GivenLayer, settings: Settings) -> Table:
    """QGIS finds a header only in the first row, and else calls the fields Field1, Field2 ..."""
    names = layer.fields.names()
    rows = [
        [cell_text(v) for v in row]
        for row in layer_adapter.attribute_rows(layer, range(len(names)))
    ]
    header = [] if names[:1] == ["Field1"] and rows else [names]
    return SheetTable(layer.name, header + rows, set(map(plain_name, settings.column_names())))


def _file_tables(path: Path, settings: Settings, report: Report) -> list[Table]:
    with suppress(NeedsLibraryError):
        return open_file(path, settings, report)
    sheets = (
        [f"|layername={name.strip()}" for name in settings.sheet.split(",")]
        if settings.sheet
        else [""]
    )
    found = [QgsVectorLayer(f"{path}{sheet}", path.name, "ogr") for sheet in sheets]
    if "parquet" in path.suffix.lower() and not found[0].isValid():
        raise InputError(
            f"This QGIS was built without a reader for Parquet files such as {path.name}; export "
            "the data as CSV, or analyse it with the ptt-gis command and open that result here."
        )
    if not all(layer.isValid() for layer in found):
        raise InputError(f"This QGIS cannot read {path.name}, or that sheet of it; save it as CSV.")
    if not settings.sheet and len(found[0].dataProvider().subLayers()) > 1:
        raise InputError(f"{path.name} has several sheets or layers; name one with <<sheet>>.")
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        return [_sheet_table(GivenLayer.of(layer), settings) for layer in found]
    return [layer_adapter.LayerTable(GivenLayer.of(layer), settings) for layer in found]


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
    """Tell whether a layer with these field names, from this file, holds a whole result."""
    if not {"link_id", "period"} <= set(names):
        return False
    return CARRIER in names or bool(path and saved_as_tables.result_layers(path))


def _check_crs_matches_file(given: GivenLayer) -> None:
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
    _check_crs_matches_file(given)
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
