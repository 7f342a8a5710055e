"""What the panel's buttons make of a result: a web map, a report, a layout or a route."""

from __future__ import annotations

from collections.abc import Callable
from html import escape
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
    QgsSettings,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QFont
from qgis.PyQt.QtWidgets import QFileDialog

from ptt_gis.display.ranked_lists import RankedList
from ptt_gis.display.sentences import credit_line, dates_of, title_of
from ptt_gis.results.result_data import ResultData

from .explored_result import ExploredResult
from .jobs import Jobs, Log
from .result_parameters import parameters_of

_FOLDER = "ptt/folder"


class ExportButtons:
    """Runs algorithms in the background, and says in the message bar how they ended."""

    def __init__(self, iface: Any, jobs: Jobs) -> None:
        self._iface, self._jobs = iface, jobs
        self._open_warnings: list[Any] = []

    def tell(self, text: str, *, is_fault: bool = False) -> None:
        """Show a message. A fault stays until it is closed, or until the next run ends."""
        level = Qgis.MessageLevel.Warning if is_fault else Qgis.MessageLevel.Info
        self._iface.messageBar().pushMessage(escape(text, quote=False), level, 0 if is_fault else 6)
        if is_fault:
            self._open_warnings.append(self._iface.messageBar().currentItem())

    def withdraw(self) -> None:
        """Close the faults that we have shown."""
        for item in self._iface.messageBar().items():
            if item in self._open_warnings:
                self._iface.messageBar().popWidget(item)
        self._open_warnings.clear()

    def make_page(
        self, algorithm_id: str, layer: Any, session: ExploredResult, indicator: int, period: int
    ) -> None:
        """Ask for a file name, write the web map or the report, and open it."""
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
                faults = log.warnings if layer_name else []
            else:
                faults = log.errors[:1]
            if faults:
                self.tell(" ".join(faults), is_fault=True)

        self._jobs.run(algorithm_id, parameters, done, layer_name=layer_name)


def add_layout(canvas: Any, layer: Any, result: ResultData, listing: RankedList) -> Any:
    """Add a landscape A4 page to the project's layouts."""
    manager, layout = QgsProject.instance().layoutManager(), QgsPrintLayout(QgsProject.instance())
    layout.initializeDefaults()
    title = title_of(result)
    names = (f"{title} ({number})" if number > 1 else title for number in count(1))
    layout.setName(next(name for name in names if manager.layoutByName(name) is None))

    picture = _placed(layout, QgsLayoutItemMap(layout), 10, 27, 200, 167)
    crs, view = _true_to_scale(canvas.mapSettings().destinationCrs(), canvas.extent())
    picture.setCrs(crs)
    picture.setExtent(_covering(view, 200 / 167))
    picture.setFrameEnabled(True)
    _label(layout, title, 18, 10, 8, 277, 10)
    _label(layout, dates_of(result), 10, 10, 18, 277, 6)
    _label(layout, credit_line(result), 8, 10, 196, 277, 9)
    _legend(layout, picture, layer)
    entries = (f"{item.rank}.  {item.cautious_name}: {item.figure}" for item in listing.items)
    heading = f"{listing.title} ({listing.unit})" if listing.items else listing.note
    note = listing.note if listing.items else ""
    if len({item.period for item in listing.items}) > 1:
        note += " Each is ranked in its own worst period, whichever the colours show."
    _label(layout, "\n".join((heading, "", *entries, "", note)), 7, 215, 99, 76, 106)

    bar = _placed(layout, QgsLayoutItemScaleBar(layout), 13, 179, 50, 12)
    bar.setLinkedMap(picture)
    bar.setStyle("Line Ticks Up")
    units = QgsUnitTypes.DistanceUnit
    bar.applyDefaultSize(
        units.DistanceMiles if result.settings.units == "us" else units.DistanceKilometers
    )
    arrow = _placed(layout, QgsLayoutItemPicture(layout), 199, 30, 8, 10)
    arrow.setPicturePath(":/images/north_arrows/layout_default_north_arrow.svg")
    arrow.setLinkedMap(picture)
    manager.addLayout(layout)
    return layout


def _true_to_scale(crs: Any, view: Any) -> tuple[Any, Any]:
    """Project a view in degrees to its UTM zone, so that the scale bar holds in all directions."""
    if not crs.isGeographic():
        return crs, view
    zone = int((view.center().x() + 180) % 360 // 6) + 1
    utm = QgsCoordinateReferenceSystem(
        f"EPSG:{(32600 if view.center().y() >= 0 else 32700) + zone}"
    )
    try:
        return utm, QgsCoordinateTransform(crs, utm, QgsProject.instance()).transformBoundingBox(
            view
        )
    except QgsCsException:
        return crs, view


def _covering(view: Any, aspect: float) -> Any:
    """Return the smallest extent that contains the view and has the ratio width / height given."""
    width = max(view.width(), view.height() * aspect)
    return QgsRectangle.fromCenterAndSize(view.center(), width, width / aspect)


def _placed(layout: Any, item: Any, x: float, y: float, width: float, height: float) -> Any:
    layout.addLayoutItem(item)
    item.attemptMove(QgsLayoutPoint(x, y))
    item.attemptResize(QgsLayoutSize(width, height))
    return item


def _label(layout: Any, text: str, points: float, *place: float) -> None:
    label, font = _placed(layout, QgsLayoutItemLabel(layout), *place), QFont()
    font.setPointSizeF(points)
    font.setBold(points > 12)
    label.setFont(font)
    label.setHAlign(Qt.AlignmentFlag.AlignLeft)
    label.setText(text.replace("[%", "[ %"))  # QGIS would run that as an expression.


def _legend(layout: Any, picture: Any, layer: Any) -> None:
    legend = _placed(layout, QgsLayoutItemLegend(layout), 213, 25, 74, 80)
    legend.setLinkedMap(picture)
    legend.setAutoUpdateModel(False)
    legend.model().rootGroup().removeAllChildren()
    node = legend.model().rootGroup().addLayer(layer)
    QgsLegendRenderer.setNodeLegendStyle(node, QgsLegendStyle.Style.Hidden)
    font = QFont()
    font.setPointSizeF(8.5)
    legend.setStyleFont(QgsLegendStyle.Style.SymbolLabel, font)
    legend.setSymbolHeight(3)
