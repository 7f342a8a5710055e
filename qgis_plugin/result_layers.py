"""Results and bottlenecks as QGIS layers."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsField, QgsGeometry, QgsWkbTypes

from ptt_gis.analyses.bottleneck_columns import FIELDS, Stretch
from ptt_gis.analyses.running import Step, run_step
from ptt_gis.base.compat import zip_equal
from ptt_gis.core.indicators import Indicator, in_currency
from ptt_gis.display.bottleneck_text import ranked_bottlenecks, ranking_meaning
from ptt_gis.display.presentation import presentation_of
from ptt_gis.display.styles import bottleneck_style, reading_order, result_style
from ptt_gis.network.building import Network
from ptt_gis.results.field_names import attribute_names, shapefile_names
from ptt_gis.results.result_data import ResultData, RouteLinks
from ptt_gis.results.saved_in_rows import CARRIER, carried_texts
from ptt_gis.samples.preparing import Inputs

from .base import Run
from .layer_adapter import collected
from .opening import LoadedResult, NetworkLayer
from .sinks import Content, Output

#: Formats with no room for the curves, or whose readers would not want them.
_WITHOUT_CURVES = (".shp", ".csv", ".xlsx", ".ods", ".tab", ".mif")
_CONVERTERS = {"real": float, "integer": int, "flag": bool, "text": str}


def run_and_write(
    run: Run, step: Step, inputs: Inputs, roads: NetworkLayer | None, output: Output
) -> tuple[ResultData, str]:
    """Run an analysis, log its summary and write it. Return the result and the layer's address."""
    inputs.wants_profiles = output.suffix not in _WITHOUT_CURVES
    result = run_step(step, inputs, run.progress)
    run.log([*result.report.lines(), *result.lines])
    for title, rows, _ in presentation_of(result).summary_tables(result):
        run.log_table(title, rows)
    if roads and result.network:
        places = _links_of(roads, result.network, result.shown_fields)
    else:
        count, nowhere = len(result.links), QgsCoordinateReferenceSystem()
        places = _LinkFeatures(
            [QgsGeometry()] * count, QgsWkbTypes.Type.NoGeometry, nowhere, [], [[]] * count
        )
    if result.route_links:
        places = _route_places(places, result.route_links, output)
    return result, _write_result(output, result, places)


@dataclass(frozen=True)
class _LinkFeatures:
    """The geometry and the attributes that each link or route adds to its rows."""

    geometries: list[Any]
    wkb_type: Any
    crs: Any
    fields: list[Any]
    attributes: list[list[Any]]


def _links_of(roads: NetworkLayer, network: Network, ours: Sequence[Indicator]) -> _LinkFeatures:
    columns = roads.features.columns
    kept = attribute_names(roads.features.attributes, network.id_columns, ours)
    positions = [columns.index(name) for name in kept]
    fields = [QgsField(roads.fields[position]) for position in positions]
    for field, name in zip_equal(fields, kept.values()):
        field.setName(name)
    geometries = roads.link_geometries(network)
    multiple = any(geometry.isMultipart() for geometry in geometries)
    wkb_type = QgsWkbTypes.multiType(roads.wkb_type) if multiple else roads.wkb_type
    rows = [[roads.attributes[f][i] for i in positions] for f in network.first_features.tolist()]
    return _LinkFeatures(geometries, wkb_type, roads.crs, fields, rows)


def _route_places(links: _LinkFeatures, routes: RouteLinks, output: Output) -> _LinkFeatures:
    records = zip_equal(*(routes.columns[each.name].tolist() for each in routes.fields))
    return _LinkFeatures(
        [
            collected([links.geometries[link] for link in members if links.crs.isValid()])
            for members in routes.members
        ],
        QgsWkbTypes.multiType(QgsWkbTypes.linearType(links.wkb_type)),
        links.crs,
        [output.field(each.name, each.kind) for each in routes.fields],
        [_attributes(record, routes.fields) for record in records],
    )


def _write_result(output: Output, result: ResultData, places: _LinkFeatures) -> str:
    ours, columns = result.shown_fields, result.shown_columns
    attributes = [field.name() for field in places.fields]
    is_flat = output.suffix in _WITHOUT_CURVES
    is_shapefile = output.suffix == ".shp"
    style = result_style(
        result, [] if is_shapefile else attributes, all_periods=True, short_names=is_shapefile
    )
    result = replace(result, attribute_order=attributes)
    carried = None if is_flat else carried_texts(result)
    fields = [output.field(each.name, each.kind) for each in ours] + places.fields
    names = [field.name() for field in fields]
    # Identify shows fields in the layer's order. Flat files keep the table's, for other programs.
    order = [
        names.index(name) for name in (names if is_flat else reading_order(result, attributes))
    ]
    fields = [fields[place] for place in order]
    if not is_flat:
        fields.append(output.field(CARRIER, "text"))
    _shorten_names(fields, ours, output)
    count = len(columns["link_id"])

    def features() -> Iterator[tuple[Any, list[Any]]]:
        records = zip_equal(*(columns[each.name].tolist() for each in ours))
        for row, record in enumerate(records):
            place = row * len(places.geometries) // count
            values = _attributes(record, ours) + places.attributes[place]
            values = [values[position] for position in order]
            yield places.geometries[place], [*values, next(carried)] if carried else values

    return output.write(
        Content(fields, places.wkb_type, places.crs, style, features(), count, ours)
    )


def write_bottlenecks(
    run: Run, output: Output, loaded: LoadedResult, stretches: Sequence[Stretch], rank_by: str
) -> str:
    """Write one feature for each stretch, and list the worst in the log."""
    if stretches:
        run.log_table(
            "Worst bottlenecks", ranked_bottlenecks(loaded.result, stretches[:10], rank_by)
        )
        run.log([("Ranked by", ranking_meaning(stretches[0], rank_by))])
    else:
        run.log([("Bottlenecks", "No stretch passes the thresholds; try lower ones.")])
    fields = [output.field(each.name, each.kind) for each in FIELDS]
    _shorten_names(fields, FIELDS, output)
    features = (
        (
            collected([loaded.geometries[link] for link in stretch.members]),
            _attributes(list(stretch.record().values()), FIELDS),
        )
        for stretch in stretches
    )
    described = in_currency(FIELDS, loaded.result.settings.currency)
    left = loaded.result.settings.left_hand_traffic
    style = bottleneck_style(left, short_names=output.suffix == ".shp")
    wkb_type = QgsWkbTypes.multiType(QgsWkbTypes.linearType(loaded.wkb_type))
    return output.write(
        Content(fields, wkb_type, loaded.crs, style, features, len(stretches), described)
    )


def _attributes(record: Sequence[Any], columns: Sequence[Indicator]) -> list[Any]:
    """QGIS silently loses a feature that holds a numpy number, and has no NaN."""
    return [
        None
        if value is None or (isinstance(value, float) and not math.isfinite(value))
        else _CONVERTERS[column.kind](value)
        for value, column in zip_equal(record, columns)
    ]


def _shorten_names(fields: Sequence[Any], columns: Sequence[Indicator], output: Output) -> None:
    if output.suffix == ".shp":
        names = shapefile_names([field.name() for field in fields], columns)
        for field, name in zip_equal(fields, names):
            field.setName(name)
