"""Make a result's layer show one indicator in one period, or the day half an hour at a time."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsFeature,
    QgsField,
    QgsFields,
    QgsMemoryProviderUtils,
    QgsProject,
    QgsProviderRegistry,
    QgsWkbTypes,
)

from ptt_gis.display.styles import day_codes, day_style

from ..layer_adapter import FIELD_TYPES
from ..styling import apply_style
from .explored_result import ExploredResult

_INDICATOR, _PERIOD, _TEMPORARY = "ptt/indicator", "ptt/period", "ptt/temporary"


def choices_of(layer: Any, session: ExploredResult) -> tuple[int, int]:
    """Return the positions of the indicator and the period that a layer was last set to."""
    names, periods = [each.name for each in session.legends], session.result.period_names
    indicator = layer.customProperty(_INDICATOR) or "planning_time_index"
    period = _address(layer).get("layerName") if session.package else layer.customProperty(_PERIOD)
    return (
        names.index(indicator) if indicator in names else 0,
        periods.index(period) if period in periods else session.result.period_index(None),
    )


def show_choices(layer: Any, session: ExploredResult, indicator: int, period: int) -> None:
    """Restyle a layer. If its file has a layer for each period, switch to the chosen period's."""
    name, legend = session.result.period_names[period], session.legends[indicator]
    old = _address(layer).get("layerName")
    if session.package and old != name:
        title = layer.name()
        title = title.removesuffix(old) + name if old and title.endswith(old) else title
        layer.setDataSource(f"{session.package}|layername={name}", title, "ogr")
    for node in QgsProject.instance().layerTreeRoot().findLayers() if session.package else ():
        theirs = _address(node.layer()) if node.layer() else {}
        if (
            theirs.get("path") == _address(layer)["path"]
            and theirs.get("layerName") in session.result.period_names
        ):
            node.setItemVisibilityChecked(node.layer() is layer)
    layer.setCustomProperty(_INDICATOR, legend.name)
    layer.setCustomProperty(_PERIOD, name)
    apply_style(layer, session.style(legend, period))
    _unfold(layer)


def _unfold(layer: Any) -> None:
    if node := QgsProject.instance().layerTreeRoot().findLayer(layer.id()):
        node.setExpanded(False)  # The view may have folded it up without telling the node.
        node.setExpanded(True)


def bring_into_view(canvas: Any, layer: Any) -> None:
    """Zoom to a layer, unless some of it is in sight."""
    extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
    if not (extent.isEmpty() or extent.intersects(canvas.extent())):
        extent.scale(1.05)
        canvas.setExtent(extent)
        canvas.refresh()


def show_alone(result: Any, network: Any) -> None:
    """Untick a new result's network and all earlier results, whose colours would show through."""
    for node in QgsProject.instance().layerTreeRoot().findLayers():
        layer = node.layer()
        if layer and layer is not result and (layer is network or layer.customProperty(_PERIOD)):
            node.setItemVisibilityChecked(False)


def _address(layer: Any) -> dict[str, Any]:
    return dict(QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()))


def day_features(session: ExploredResult) -> list[Any]:
    """Return a feature for each link, with its class in every half hour. Any thread may do this."""
    features = []
    for geometry, codes in zip(session.geometries, day_codes(session.result)):
        features.append(feature := QgsFeature())
        feature.setGeometry(geometry)
        feature.setAttributes([codes])
    return features


class DayLayer:
    """A temporary layer that stands in for a result's while the slider is in use."""

    def __init__(self, result_layer: Any, session: ExploredResult, features: list[Any]) -> None:
        fields, project = QgsFields(), QgsProject.instance()
        fields.append(QgsField("classes", FIELD_TYPES["text"]))
        kind = QgsWkbTypes.multiType(session.wkb_type)
        layer = QgsMemoryProviderUtils.createMemoryLayer(
            "Through the day", fields, kind, session.crs
        )
        layer.dataProvider().addFeatures(features)
        for key in _TEMPORARY, "skipMemoryLayersCheck":
            layer.setCustomProperty(key, result_layer.id())
        self._id, self._result = layer.id(), session.result
        project.addMapLayer(layer, False)
        node = project.layerTreeRoot().findLayer(result_layer.id())
        parent = node.parent() if node else project.layerTreeRoot()
        parent.insertLayer(parent.children().index(node) if node else 0, layer)
        if node:
            node.setItemVisibilityChecked(False)

    def show(self, kind_of_day: int, half_hour: int) -> bool:
        """Colour the links; tell whether the layer is still there."""
        if layer := QgsProject.instance().mapLayer(self._id):
            apply_style(layer, day_style(self._result, kind_of_day, half_hour))
            _unfold(layer)
        return layer is not None


def remove_day_layers() -> None:
    """Remove every such layer, also one that a project was saved with, and show its result."""
    project = QgsProject.instance()
    for layer in list(project.mapLayers().values()):
        if result_id := layer.customProperty(_TEMPORARY):
            project.removeMapLayer(layer.id())
            if node := project.layerTreeRoot().findLayer(result_id):
                node.setItemVisibilityChecked(True)
