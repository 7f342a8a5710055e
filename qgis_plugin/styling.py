"""Style layers as QGIS loads them, and never over a user's own symbology."""

from __future__ import annotations

import hashlib
import uuid
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingLayerPostProcessorInterface
from qgis.PyQt.QtXml import QDomDocument

from ptt_gis.display.qml import FIRST_GROUP

from .base import Run

#: Properties of a layer: the symbology that we last gave it, and the run that last wrote it.
_OUR_STYLE_HASH, RUN = "ptt/look", "ptt/run"


def apply_style(layer: Any, style: str) -> None:
    """Give a layer a style, and remember that it is ours."""
    document = QDomDocument()
    document.setContent(style)
    layer.importNamedStyle(document)
    layer.setCustomProperty(_OUR_STYLE_HASH, _style_hash(layer))
    layer.emitStyleChanged()
    layer.triggerRepaint()


def has_our_style(layer: Any) -> bool:
    """Tell whether a layer's symbology is still as we left it."""
    return bool(layer.customProperty(_OUR_STYLE_HASH) == _style_hash(layer))


def _style_hash(layer: Any) -> str:
    renderer = layer.renderer()
    rules = renderer.rootRule().descendants() if hasattr(renderer, "rootRule") else []
    looks = [
        (rule.label(), rule.filterExpression(), [sorted(s.properties().items()) for s in symbol])
        for rule in rules
        for symbol in [rule.symbol().symbolLayers() if rule.symbol() else []]
    ]
    return hashlib.sha256(repr(looks).encode()).hexdigest()


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: str | None, loaded: set[str]) -> None:
        super().__init__()
        self._style, self._loaded = style, loaded

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        was_there = layer.id() in self._loaded
        if was_there:
            # Reloading alone would keep the fields and the coordinate system of the old content.
            layer.reload()
            layer.setDataSource(layer.source(), layer.name(), layer.providerType())
            layer.triggerRepaint()
        if not (self._style or was_there):
            layer.loadDefaultStyle()
        if self._style and (not was_there or has_our_style(layer)):
            apply_style(layer, self._style)
            if node := context.project() and context.project().layerTreeRoot().findLayer(
                layer.id()
            ):
                node.setCustomProperty("expandedLegendNodes", [FIRST_GROUP])
        layer.setCustomProperty(RUN, uuid.uuid4().hex)


#: QGIS loses a post-processor that Python does not hold.
_stylers: list[_Styler] = []


def load_on_completion(run: Run, project: Any, address: str, output: str, title: str) -> None:
    """Have QGIS add a file's layer to a project when the algorithm ends."""
    details = QgsProcessingContext.LayerDetails(title, project, output)
    details.forceName = output != "OUTPUT"
    run.context.addLayerToLoadOnCompletion(address, details)


def style_on_loading(run: Run, address: str, style: str | None) -> None:
    """Style a layer, if QGIS is going to load it. ``None`` leaves the style that its file has."""
    if run.context.willLoadLayerOnCompletion(address):
        _stylers.append(_Styler(style, run.loaded))
        run.context.layerToLoadOnCompletionDetails(address).setPostProcessor(_stylers[-1])
