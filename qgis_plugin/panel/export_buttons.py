"""What the panel's buttons make of a result: a web map, a report, a layout or a route."""

from __future__ import annotations

from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsFeature, QgsSettings, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFileDialog

from .explored_result import ExploredResult
from .jobs import Jobs, Log
from .print_layout import add_layout
from .result_parameters import parameters_of

_FOLDER = "ptt/folder"


class ExportButtons:
    """Runs algorithms in the background, and says in the message bar how they ended."""

    def __init__(self, iface: Any, jobs: Jobs) -> None:
        self._iface, self._jobs = iface, jobs
        self._lasting: list[Any] = []

    def tell(self, text: str, *, is_fault: bool = False) -> None:
        """Show a message. A fault stays until it is closed, or until the next run ends."""
        level = Qgis.MessageLevel.Warning if is_fault else Qgis.MessageLevel.Info
        self._iface.messageBar().pushMessage(escape(text, quote=False), level, 0 if is_fault else 6)
        self._lasting += [self._iface.messageBar().currentItem()] * is_fault

    def withdraw(self) -> None:
        """Close the faults that we have shown."""
        for item in self._iface.messageBar().items():
            if item in self._lasting:
                self._iface.messageBar().popWidget(item)
        self._lasting.clear()

    def make_page(
        self, algorithm_id: str, layer: Any, session: ExploredResult, indicator: int, period: int
    ) -> None:
        """Ask where, write the web map or the report, and open it."""
        name = "map.html" if algorithm_id == "ptt:web_map" else "report.html"
        proposed = str(Path(QgsSettings().value(_FOLDER, str(Path.home())), name))
        window = self._iface.mainWindow()
        path = QFileDialog.getSaveFileName(window, "Save as", proposed, "HTML files (*.html)")[0]
        if not path:
            return
        QgsSettings().setValue(_FOLDER, str(Path(path).parent))
        parameters = {"INPUT": layer.id(), "OUTPUT": path if Path(path).suffix else f"{path}.html"}
        parameters["PERIOD"] = session.result.period_names[period]
        if not session.result.own_columns:
            parameters["INDICATOR"] = session.legends[indicator].name

        def written(outputs: dict[str, Any]) -> None:
            self.tell(f"Wrote {outputs['OUTPUT']}")
            QDesktopServices.openUrl(QUrl.fromLocalFile(outputs["OUTPUT"]))

        self._run(algorithm_id, parameters, written)

    def open_layout(self, layer: Any, session: ExploredResult, period: int) -> None:
        """Make a print layout of the view, and open it."""
        canvas, listing = self._iface.mapCanvas(), session.listings[period]
        self._iface.openLayoutDesigner(add_layout(canvas, layer, session.result, listing))

    def run_route(self, session: ExploredResult, route: list[int]) -> None:
        """Analyse some links as a route, from the inputs and settings of their result."""
        if not session.result.sources.keys() - {"NETWORK"}:
            self.tell(
                "This result does not say where its observations are; use Route reliability in the "
                "Processing toolbox.",
                is_fault=True,
            )
            return
        table = QgsVectorLayer("None?field=route_id:string&field=link_id:string", "route", "memory")
        for link in route:
            feature = QgsFeature(table.fields())
            feature.setAttributes(["1", session.result.links.ids[link]])
            table.dataProvider().addFeature(feature)
        self.tell("Following trips along the route…")
        parameters = {**parameters_of(session.result), "ROUTES": table}
        self._run("ptt:route_reliability", parameters, lambda _: None, "Route")

    def _run(
        self,
        algorithm_id: str,
        parameters: dict[str, Any],
        succeeded: Callable[[dict[str, Any]], object],
        layer_name: str = "",
    ) -> None:
        def done(outputs: dict[str, Any], log: Log) -> None:
            if outputs:
                succeeded(outputs)
            if faults := (log.warnings if layer_name else []) if outputs else log.errors[:1]:
                self.tell(" ".join(faults), is_fault=True)

        self._jobs.run(algorithm_id, parameters, done, layer_name=layer_name)
