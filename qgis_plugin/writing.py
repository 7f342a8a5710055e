"""Results and bottlenecks as QGIS layers."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Any, cast

from qgis.core import QgsField, QgsWkbTypes

from ptt_gis.analysis.bottlenecks import FIELDS, SCORE_MEANINGS, Stretch
from ptt_gis.analysis.carried import CARRIER, carried_texts
from ptt_gis.analysis.matching import Matched
from ptt_gis.analysis.reliability import link_reliability
from ptt_gis.analysis.store import Store
from ptt_gis.core.indicators import Indicator
from ptt_gis.display.fields import attribute_names, shapefile_names
from ptt_gis.display.qml import bottleneck_style, result_style
from ptt_gis.display.words import least_reliable, ranked_bottlenecks
from ptt_gis.inputs.links import Network
from ptt_gis.inputs.report import Report
from ptt_gis.inputs.tables import Table
from ptt_gis.settings import Settings

from .base import Run
from .layers import collected
from .reading import NetworkLayer, Shown
from .sinks import Content, Output

#: Formats with no room for the curves, or whose readers would not want them.
_WITHOUT_CURVES = (".shp", ".csv", ".xlsx", ".ods", ".tab", ".mif")
_CONVERTERS = {"real": float, "integer": int, "flag": bool, "text": str}


def analyse_into(
    run: Run,
    output: Output,
    tables: Sequence[Table],
    roads: NetworkLayer,
    settings: Settings,
    report: Report,
) -> str:
    """Run the analysis, put its report in the log, and write its result."""
    with Store() as store:
        matched = Matched(tables, roads.features, settings, report, store)
        outcome, network = link_reliability(matched, run.progress), cast("Network", matched.network)
    run.log(report.lines())
    run.log_table("Least reliable links", least_reliable(outcome))
    geometries = roads.link_geometries(network)
    multiple = any(geometry.isMultipart() for geometry in geometries)
    wkb_type = QgsWkbTypes.multiType(roads.wkb_type) if multiple else roads.wkb_type
    return write_result(output, Shown(outcome, geometries, roads.crs, wkb_type), roads, network)


def write_result(output: Output, shown: Shown, roads: NetworkLayer, network: Network) -> str:
    """Write one feature for each link and period."""
    outcome, columns = shown.outcome, roads.features.columns
    # QGIS shows a GeoPackage's row number as a first field; it is no attribute of the road.
    own = columns[1:] if columns[0] == "fid" and "fid" not in network.id_columns else columns
    kept = attribute_names(
        [c for c in own if c not in roads.spent], network.id_columns, outcome.indicators
    )
    positions = [columns.index(name) for name in kept]
    fields = [output.field(each.name, each.kind) for each in outcome.indicators]
    for position, name in zip(positions, kept.values(), strict=True):
        fields.append(QgsField(roads.fields[position]))
        fields[-1].setName(name)
    carries = output.suffix not in _WITHOUT_CURVES
    fields += [output.field(CARRIER, "text")] * carries

    def features() -> Iterator[tuple[Any, list[Any]]]:
        values = [outcome.columns[each.name].tolist() for each in outcome.indicators]
        extras = ([text] for text in carried_texts(outcome)) if carries else repeat([])
        first = network.first_features.tolist()
        for row, (record, extra) in enumerate(zip(zip(*values, strict=True), extras, strict=False)):
            link = row // len(outcome.periods)
            copied = [roads.attributes[first[link]][position] for position in positions]
            yield shown.geometries[link], _attributes(record, outcome.indicators) + copied + extra

    style = result_style(outcome, all_periods=True, short_names=output.suffix == ".shp")
    _shorten(fields, outcome.indicators, output)
    rows = len(outcome.curve_of_row)
    return output.write(Content(fields, shown.wkb_type, shown.crs, style, features(), rows))


def write_bottlenecks(run: Run, output: Output, shown: Shown, stretches: Sequence[Stretch]) -> str:
    """Write one feature for each stretch, and list the worst in the log."""
    if stretches:
        run.log_table("Worst bottlenecks", ranked_bottlenecks(stretches[:10]))
        run.log([("Score", SCORE_MEANINGS[stretches[0].score_unit])])
    else:
        run.log([("Bottlenecks", "No stretch passes the thresholds; try lower ones.")])
    fields = [output.field(each.name, each.kind) for each in FIELDS]
    _shorten(fields, FIELDS, output)
    features = (
        (
            collected([shown.geometries[link] for link in stretch.members]),
            _attributes(list(stretch.record().values()), FIELDS),
        )
        for stretch in stretches
    )
    left = shown.outcome.settings.left_hand_traffic
    style = bottleneck_style(left, short_names=output.suffix == ".shp")
    wkb_type = QgsWkbTypes.multiType(QgsWkbTypes.linearType(shown.wkb_type))
    return output.write(Content(fields, wkb_type, shown.crs, style, features, len(stretches)))


def _attributes(record: Sequence[Any], columns: Sequence[Indicator]) -> list[Any]:
    """QGIS silently loses a feature that holds a numpy number, and has no NaN."""
    return [
        None
        if value is None or (isinstance(value, float) and not math.isfinite(value))
        else _CONVERTERS[column.kind](value)
        for value, column in zip(record, columns, strict=True)
    ]


def _shorten(fields: Sequence[Any], columns: Sequence[Indicator], output: Output) -> None:
    if output.suffix == ".shp":
        names = shapefile_names([field.name() for field in fields], columns)
        for field, name in zip(fields, names, strict=True):
            field.setName(name)
