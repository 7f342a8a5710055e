"""Write features to an output parameter: safely, and with a style."""

from __future__ import annotations

import re
import sqlite3
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from osgeo import ogr
from qgis.core import (
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsWkbTypes,
)

from ptt_gis.base import geopackage
from ptt_gis.base.staging import KeptBesideError, output_path, staged
from ptt_gis.core.indicators import Indicator
from ptt_gis.display.qml import store_style, users_sidecar
from ptt_gis.display.workbook import Column, as_plain_text, workbook_sheets
from ptt_gis.errors import OutputError
from ptt_gis.results import saved_as_tables

from .base import Run
from .layer_adapter import FIELD_TYPES, plain
from .styling import apply_style, load_on_completion, style_on_loading

_FILE_SUFFIXES = (".gpkg", ".shp", ".geojson", ".csv", ".xlsx", ".ods", ".fgb")


@dataclass(frozen=True)
class Content:
    """What a layer is to hold."""

    fields: Sequence[Any]
    wkb_type: Any
    crs: Any
    style: str
    #: Each feature's geometry and attributes, and their number.
    features: Iterable[tuple[Any, list[Any]]]
    count: int
    #: The descriptions of those fields that are ours.
    described: Sequence[Indicator]


class Output:
    """A feature sink parameter. Creating it checks the destination, before the slow work."""

    def __init__(self, run: Run, name: str) -> None:
        self._run, self._name = run, name
        value = self._definition = run.parameters[name]
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if hasattr(value, "valueAsString"):
            value = value.valueAsString(run.context.expressionContext())[0]
        self._target = str(value)
        self.suffix = Path(self._target).suffix.lower()
        self._path, self._has_users_style = None, False
        if self.suffix in _FILE_SUFFIXES and not self._target.startswith(("memory:", "ogr:")):
            protected = (path for path in run.inputs if path.suffix.lower() != ".gpkg")
            self._path = output_path(self._target, _FILE_SUFFIXES, protected)
            geopackage.check_unlocked(self._path)

    def field(self, name: str, kind: str) -> Any:
        """Return a field of a kind of column, as this format can hold it."""
        if self.suffix == ".shp" and kind in ("real", "flag"):
            sizes = {"len": 24, "prec": 12} if kind == "real" else {"len": 1}
            return QgsField(name, FIELD_TYPES["real" if kind == "real" else "integer"], **sizes)
        return QgsField(name, FIELD_TYPES[kind])

    def write(self, content: Content) -> str:
        """Write the layer, and return where it is."""
        run = self._run
        if self._path is None:
            address = self._fill(run.parameters, content)
            if layer := QgsProcessingUtils.mapLayerFromString(address, run.context, False):
                apply_style(layer, content.style)
        else:
            try:
                with self._draft(self._path, content) as draft:
                    if self.suffix == ".xlsx":
                        _fill_workbook(Path(draft), content)
                    else:
                        self._fill({self._name: draft}, content)
                address = self._address(self._path)
            except KeptBesideError as error:
                run.log([("Warning", str(error))])
                address = str(error.kept)
                if self.suffix == ".gpkg":
                    address += f"|layername={self._path.stem}"
            if project := getattr(self._definition, "destinationProject", None):
                title = self._definition.destinationName or self._path.stem
                load_on_completion(run, project, address, self._name, title)
        style_on_loading(run, address, None if self._has_users_style else content.style)
        return address

    @contextmanager
    def _draft(self, path: Path, content: Content) -> Iterator[str]:
        if self.suffix != ".gpkg":
            own = users_sidecar(path)
            self._has_users_style = bool(own)
            with staged(path) as draft:
                yield str(draft)
            if self.suffix in (".shp", ".geojson", ".fgb"):
                with staged(path.with_suffix(".qml")) as draft:
                    draft.write_bytes(own or content.style.encode())
            return
        saved_as_tables.check_package(path)
        with geopackage.edited_copy(path) as draft:
            if draft.exists():
                with geopackage.connect(draft) as database:
                    _drop_earlier_output(database, path, content)
            escaped = draft.as_posix().replace("'", "\\'")
            yield f"ogr:dbname='{escaped}' table=\"{path.stem}\" (geom)"
            if content.wkb_type != QgsWkbTypes.Type.NoGeometry:
                with geopackage.connect(draft) as database:
                    self._has_users_style = not store_style(database, path.stem, content.style, "")

    def _address(self, path: Path) -> str:
        if self.suffix == ".gpkg":
            others = "SELECT 1 FROM gpkg_contents WHERE table_name <> 'layer_styles'"
            with geopackage.connect(path, "ro") as database:
                if len(database.execute(others).fetchall()) > 1:
                    return f"{self._target}|layername={path.stem}"
        return self._target

    def _fill(self, parameters: dict[str, Any], content: Content) -> str:
        run, fields = self._run, QgsFields()
        for field in content.fields:
            fields.append(field)
        sink, address = run.algorithm.parameterAsSink(
            parameters, self._name, run.context, fields, content.wkb_type, content.crs
        )
        if sink is None:
            raise OutputError(f"Cannot create {self._name}; choose another destination.")
        try:
            for count, (geometry, values) in enumerate(content.features):
                if count % 500 == 0:
                    run.progress("Writing", count / content.count)
                if not sink.addFeature(self._feature(geometry, values, content), _FAST):
                    raise OutputError(f"Cannot write {self._target}: {sink.lastError()}")
            sink.flushBuffer()
        finally:
            del sink  # This closes the file.
        return str(address)

    def _feature(self, geometry: Any, values: list[Any], content: Content) -> Any:
        feature, geometry = QgsFeature(), QgsGeometry(geometry)
        if QgsWkbTypes.isMultiType(content.wkb_type) and not geometry.isNull():
            geometry.convertToMultiType()
        feature.setGeometry(geometry)
        if self.suffix == ".csv":
            values = [as_plain_text(v) if isinstance(v, str) else v for v in values]
        feature.setAttributes(values)
        return feature


_FAST = QgsFeatureSink.Flag.FastInsert


def _fill_workbook(path: Path, content: Content) -> None:
    rows = [values for _, values in content.features]
    table = {f.name(): [plain(row[i]) for row in rows] for i, f in enumerate(content.fields)}
    write_workbook(path, table, content.described)


def _drop_earlier_output(database: sqlite3.Connection, path: Path, content: Content) -> None:
    """Drop an earlier output of the same kind. Anything else in the file stays."""
    present = geopackage.column_names(database, path.stem)
    ours = {each.name for each in content.described[:3]} & {f.name() for f in content.fields}
    if (present and not ours <= present) or (
        "period" in ours and saved_as_tables.result_layers(path)
    ):
        raise OutputError(
            f"{path.name} already holds other data under that name, or a result from the "
            "command line; choose another file."
        )
    geopackage.drop_layers(database, [path.stem])


_SECOND_FIRST = b'<bookViews><workbookView activeTab="1"/></bookViews>'
_FROZEN = (
    b'<sheetViews><sheetView workbookViewId="0">'
    b'<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
    b"</sheetView></sheetViews>"
)


def write_workbook(
    path: Path, table: Mapping[str, Sequence[Any]], fields: Iterable[Indicator]
) -> None:
    """Write a plain sheet for Processing models, then the readable sheets, which open first."""
    raw = [Column(name, cells) for name, cells in table.items()]
    sheets = workbook_sheets(table, fields)
    name = path.stem if path.stem.capitalize() not in sheets else "Data"
    book = ogr.GetDriverByName("XLSX").CreateDataSource(str(path))
    if book is None:
        raise OutputError(f"Cannot create {path.name}; choose another destination.")
    for title, columns in {name: raw, **sheets}.items():
        _add_sheet(book.CreateLayer(title, geom_type=ogr.wkbNone), columns)
    del book  # This writes the file.
    _freeze_headers(path)


def _add_sheet(sheet: Any, columns: Sequence[Column]) -> None:
    for column in columns:
        kinds = set(map(type, column.cells)) - {type(None)}
        kind = (
            ogr.OFTString if str in kinds else ogr.OFTReal if float in kinds else ogr.OFTInteger64
        )
        sheet.CreateField(ogr.FieldDefn(column.header, kind))
    for cells in zip(*(column.cells for column in columns)):
        row = ogr.Feature(sheet.GetLayerDefn())
        for place, cell in enumerate(cells):
            if cell is not None:
                row.SetField(place, int(cell) if isinstance(cell, bool) else cell)
        sheet.CreateFeature(row)


def _freeze_headers(path: Path) -> None:
    """Freeze the header rows and make the second sheet open first. GDAL has no such options."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            bare = re.sub(rb"(?s)<(sheet|book)Views>.*?</\1Views>", b"", content)
            frozen = re.sub(rb"(?=<cols>|<sheetData)", _FROZEN, bare, count=1)
            archive.writestr(name, frozen.replace(b"<sheets>", _SECOND_FIRST + b"<sheets>"))
