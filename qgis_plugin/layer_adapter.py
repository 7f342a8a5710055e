"""The layer adapter: QGIS features as the engine's tables, features and lines."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsGeometry,
    QgsLineString,
    QgsMultiLineString,
    QgsRectangle,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QMetaType, Qt, QTime, QVariant

from ptt_gis.base.compat import zip_equal
from ptt_gis.base.report import Report
from ptt_gis.errors import InputError
from ptt_gis.inputs.cells.column_rules import POINT_COLUMNS
from ptt_gis.inputs.cells.ids import cell_text
from ptt_gis.inputs.cells.kinds import CellKind, Cells, Text
from ptt_gis.inputs.tables.table import Batch, distinct_names
from ptt_gis.network.geometry import Lines, check_degrees, on_earth
from ptt_gis.network.geometry_from_text import Parts
from ptt_gis.network.plain_table import PlainTable
from ptt_gis.settings import Settings

from .given_layers import GivenLayer

WGS84 = "EPSG:4326"
_BATCH_ROWS = 20_000
_NUMBER_TYPES = {int, float, type(None)}
if Qgis.QGIS_VERSION_INT >= 33800:
    _T = QMetaType.Type
    FIELD_TYPES = {"real": _T.Double, "integer": _T.LongLong, "text": _T.QString, "flag": _T.Bool}
else:
    _T = QVariant.Type
    FIELD_TYPES = {"real": _T.Double, "integer": _T.LongLong, "text": _T.String, "flag": _T.Bool}


def plain(value: Any) -> Any:
    """Return an attribute as a plain Python value. Dates and times become ISO text."""
    if isinstance(value, (str, int, float)) or value is None:
        return value
    if isinstance(value, QVariant):
        return None if value.isNull() else plain(value.value())
    if isinstance(value, QDateTime):
        if not value.date().isValid():
            return None
        if value.timeSpec() != Qt.TimeSpec.LocalTime:
            return value.toString(Qt.DateFormat.ISODateWithMs)
        # Qt would judge such a time by this computer's zone, and lose the hour of its clock change.
        return f"{plain(value.date())}T{plain(value.time())}"
    if isinstance(value, (QDate, QTime)):
        return value.toString(Qt.DateFormat.ISODateWithMs) or None
    return cell_text(value)


def attribute_rows(source: GivenLayer, positions: Sequence[int]) -> Iterator[list[Any]]:
    """Yield some attributes of every feature, as plain values."""
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    for feature in source.features(request.setSubsetOfAttributes(list(positions))):
        attributes = feature.attributes()
        yield [plain(attributes[position]) for position in positions]


class LayerTable:
    """A layer of observations."""

    expects_decimal_comma = False

    def __init__(self, source: GivenLayer, settings: Settings) -> None:
        self._source, self.name = source, f"Layer {source.name!r}"
        self.columns = distinct_names(source.fields.names())
        self._fields = len(self.columns)
        kind = QgsWkbTypes.geometryType(source.wkb_type)
        self._has_points = kind == QgsWkbTypes.GeometryType.PointGeometry
        if self._has_points:
            self.columns = distinct_names([*self.columns, *POINT_COLUMNS])
        elif kind == QgsWkbTypes.GeometryType.LineGeometry:
            self.columns = distinct_names([*self.columns, "geometry"])
        # Before 3.30, QGIS reads a file's date-time fields without their zones.
        needs_zones = settings.timezone and not settings.source_timezone
        self._loses_zones = source.is_from_gdal and needs_zones and Qgis.QGIS_VERSION_INT < 33000

    def batches(self, kinds: Mapping[str, CellKind]) -> Iterator[Batch]:
        """Read the given columns."""
        for name in (name for name, kind in kinds.items() if kind == "time"):
            if self._loses_zones and self._source.fields[self.columns.index(name)].isDateOrTime():
                raise InputError(
                    f"This QGIS drops the time zone of the field {name!r}; name the zone of its "
                    "values with <<source_timezone>>, as UTC."
                )
        positions = [self.columns.index(name) for name in kinds]
        rows = (
            self._with_geometry(positions)
            if max(positions) >= self._fields
            else attribute_rows(self._source, positions)
        )
        total, done = max(self._source.count, 1), 0
        while chunk := list(islice(rows, _BATCH_ROWS)):
            done += len(chunk)
            columns = zip_equal(kinds, zip_equal(*chunk))
            cells = {name: _cells(values, kinds[name]) for name, values in columns}
            yield Batch(cells, len(chunk), min(done / total, 1))

    def _with_geometry(self, positions: Sequence[int]) -> Iterator[list[Any]]:
        """Yield rows in which a line is one more column, or a point two, in WGS 84."""
        request = QgsFeatureRequest()
        request.setDestinationCrs(
            QgsCoordinateReferenceSystem(WGS84), QgsCoordinateTransformContext()
        )
        for feature in self._source.features(request):
            values, geometry = list(feature.attributes()), feature.geometry()
            if not self._has_points:
                values.append(collected([geometry]).asWkt())
            elif geometry.isEmpty():
                values += [None, None]
            else:
                values += [geometry.vertexAt(0).x(), geometry.vertexAt(0).y()]
            yield [plain(values[position]) for position in positions]


def _cells(values: Sequence[Any], kind: CellKind) -> Cells:
    if kind == "number" and set(map(type, values)) <= _NUMBER_TYPES:
        return np.array(values, dtype=float)
    return Text.of([value if isinstance(value, str) else cell_text(value) for value in values])


def checked_crs(crs: Any, geometries: Sequence[Any], name: str, report: Report) -> Any:
    """Return the coordinate system of the geometries, checked by the library's rules."""
    stated = crs.isValid() and not crs.description().startswith("Undefined")
    drawn = [geometry for geometry in geometries if not geometry.isEmpty()]
    if drawn and (not stated or crs.isGeographic()):
        box = QgsRectangle(drawn[0].boundingBox())
        for geometry in drawn:
            box.combineExtentWith(geometry.boundingBox())
        bounds = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
        check_degrees(
            bounds, [geometry.length() for geometry in drawn], name, report, stated=stated
        )
    return crs if stated else QgsCoordinateReferenceSystem(WGS84)


def lines_of(geometries: Sequence[Any], crs: Any, transforms: Any) -> Lines:
    """Return the line parts of geometries in longitude and latitude."""
    degrees = QgsCoordinateReferenceSystem(WGS84)
    transform = QgsCoordinateTransform(crs, degrees, transforms)
    lines = []
    for geometry in geometries:
        parts = line_parts(geometry)
        try:
            for part in parts:
                part.transform(transform)
        except QgsCsException:
            parts = []
        points = [np.array([(p.xAt(i), p.yAt(i)) for i in range(p.numPoints())]) for p in parts]
        lines.append(points if all(on_earth(part).all() for part in points) else [])
    return Lines.of(lines)


def line_parts(geometry: Any) -> list[Any]:
    """Return copies of the simple lines in a geometry, with curves made straight."""
    parts = () if geometry.isEmpty() else geometry.constParts()
    lines = (part.curveToLine() for part in parts if hasattr(part, "curveToLine"))
    return [line for line in lines if line.numPoints() > 1]


def collected(geometries: Sequence[Any], *, turned: bool = False) -> Any:
    """Merge the lines of the geometries into one multi-line, reversed if ``turned``."""
    parts = [part for geometry in geometries for part in line_parts(geometry)]
    lines = QgsMultiLineString()
    for part in [part.reversed() for part in parts[::-1]] if turned else parts:
        lines.addGeometry(part)
    return QgsGeometry() if lines.isEmpty() else QgsGeometry(lines)


def geometry_of(parts: Parts) -> Any:
    """Return a geometry from arrays of points."""
    return collected([QgsGeometry(QgsLineString(*part.T.tolist())) for part in parts])


def table_layer(table: PlainTable) -> GivenLayer:
    """Return a plain table as a temporary layer."""
    layer = QgsVectorLayer("None", table.name, "memory")
    kinds = {int: "integer", float: "real", str: "text"}
    for name, values in table.columns.items():
        kind = kinds[type(next((value for value in values if value is not None), ""))]
        layer.dataProvider().addAttributes([QgsField(name, FIELD_TYPES[kind])])
    layer.updateFields()
    for row in zip_equal(*table.columns.values()):
        feature = QgsFeature(layer.fields())
        feature.setAttributes(list(row))
        layer.dataProvider().addFeature(feature)
    return GivenLayer.of(layer)
