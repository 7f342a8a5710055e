"""The dock, with its Explore and New analysis tabs."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtWidgets import QScrollArea, QTabWidget

from ptt_gis.errors import PttError

from ..given_layers import GivenLayer
from ..opening import holds_result
from ..styling import RUN
from .explore import Explore
from .explored_result import ExploredResult
from .export_buttons import ExportButtons
from .jobs import Jobs
from .layer_view import bring_into_view, day_features, show_alone
from .new_analysis import NewAnalysis
from .result_parameters import project_layer

_LOADING = "Reading a travel-time result"
_NO_RESULT = "Choose a result in the Layers panel, or make one under New analysis."


class Dock(QgsDockWidget):
    """Shows the active layer's result. If that layer holds no result, the last result stays."""

    def __init__(self, iface: Any, title: str) -> None:
        super().__init__(title, iface.mainWindow())
        self.setObjectName("pttPanel")
        self._iface, self.jobs = iface, Jobs()
        #: The shown layer's id, run and filter. If any of them changes, the result is read again.
        self._followed: tuple[str, ...] = ()
        self._exports = ExportButtons(iface, self.jobs)
        self.explore, self.tabs = Explore(iface, self._exports), QTabWidget()
        self.new = NewAnalysis(
            self.jobs, lambda: self.explore.session.result, self._show_new_result
        )
        for tab, name in (self.explore, "Explore"), (self.new, "New analysis"):
            scrolled = QScrollArea()
            scrolled.setWidgetResizable(True)
            scrolled.setWidget(tab)
            self.tabs.addTab(scrolled, name)
        self.setWidget(self.tabs)
        self.setMinimumWidth(420)
        project = QgsProject.instance()
        self._connections = [
            (iface.currentLayerChanged, self._follow_active),
            (project.layersWillBeRemoved, self._removed),
            (iface.projectRead, self._start),
            (self.visibilityChanged, self._shown),
        ]
        for signal, slot in self._connections:
            signal.connect(slot)
        self._start()
        self.tabs.setCurrentIndex(int(not self._followed))

    def release(self) -> None:
        """Cancel all jobs, and disconnect from the project and the canvas."""
        for signal, slot in self._connections:
            signal.disconnect(slot)
        self.jobs.cancel()
        self.explore.rest()
        self._close_result()
        self.explore.pointer.remove()

    def _start(self) -> None:
        self._close_result()
        layers = QgsProject.instance().layerTreeRoot().layerOrder()
        any(map(self._follow, [self._iface.activeLayer(), *layers]))

    def _shown(self, is_visible: bool) -> None:
        if is_visible:
            self._follow_active()
        else:
            self.explore.rest()

    def _follow_active(self) -> None:
        if self.isVisible():
            self._follow(self._iface.activeLayer())

    def _show_new_result(self, output: str, warnings: list[str]) -> None:
        layers = QgsProject.instance().layerTreeRoot().layerOrder()
        if any(map(self._follow, [project_layer(output), self._iface.activeLayer(), *layers])):
            show_alone(self._layer(), self.new.form.network.currentLayer())
            self._iface.setActiveLayer(self._layer())
            bring_into_view(self._iface.mapCanvas(), self._layer())
            if self.explore.layer is not None:  # It was read before the dialog's finished signal.
                self.new.result_opened()
        self.tabs.setCurrentIndex(0)
        self._exports.withdraw()
        if warnings:
            self._exports.tell(" ".join(warnings), is_fault=True)

    def _follow(self, layer: Any) -> bool:
        """Start to read a layer's result, unless that is done. Tell whether it has one."""
        if not isinstance(layer, QgsVectorLayer) or not layer.isValid() or not layer.isSpatial():
            return False
        given = GivenLayer.of(layer)
        try:
            if not holds_result(given.fields.names(), given.path):
                return False
        except PttError as error:
            self._exports.tell(str(error), is_fault=True)
            return False
        key = layer.id(), str(layer.customProperty(RUN)), layer.subsetString()
        if key != self._followed:
            self._close_result(f"Reading {layer.name()}…")
            self._followed, transforms = key, QgsProject.instance().transformContext()
            layer.customPropertyChanged.connect(self._rewritten)

            def load(task: Any) -> tuple[ExploredResult, list[Any]]:
                session = ExploredResult(given, transforms, task.isCanceled)
                return session, day_features(session)

            self.jobs.call(_LOADING, load, self._loaded)
        return True

    def _layer(self) -> Any:
        return QgsProject.instance().mapLayer(self._followed[0]) if self._followed else None

    def _loaded(self, answer: Any, error: Exception | None) -> None:
        if error is None and self._layer():
            self.explore.open(self._layer(), *answer)
            self.new.result_opened()
        else:
            self._close_result(str(error or _NO_RESULT))

    def _rewritten(self, name: str) -> None:
        if name == RUN:
            self._follow(self._layer())

    def _removed(self, removed: list[Any]) -> None:
        if self._followed and self._followed[0] in (
            x if isinstance(x, str) else x.id() for x in removed
        ):
            self._close_result()

    def _close_result(self, message: str = _NO_RESULT) -> None:
        if layer := self._layer():
            layer.customPropertyChanged.disconnect(self._rewritten)
        self._followed = ()
        self.jobs.cancel(_LOADING)
        self.explore.clear(message)
