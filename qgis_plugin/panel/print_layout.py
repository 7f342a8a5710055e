"""A print layout of what the map shows, ready for PDF."""

from __future__ import annotations

from itertools import count
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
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
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QFont

from ptt_gis.display.ranked_lists import RankedList
from ptt_gis.display.sentences import credit_line, dates_of, title_of
from ptt_gis.results.result_data import ResultData


def add_layout(canvas: Any, layer: Any, result: ResultData, listing: RankedList) -> Any:
    """Add a landscape A4 page to the project's layouts."""
    manager, layout = QgsProject.instance().layoutManager(), QgsPrintLayout(QgsProject.instance())
    layout.initializeDefaults()
    names = (title_of(result) + f" ({number})" * (number > 1) for number in count(1))
    layout.setName(next(name for name in names if manager.layoutByName(name) is None))

    picture = _placed(layout, QgsLayoutItemMap(layout), 10, 27, 200, 167)
    crs, view = _true_to_scale(canvas.mapSettings().destinationCrs(), canvas.extent())
    picture.setCrs(crs)
    picture.setExtent(_covering(view, 200 / 167))
    picture.setFrameEnabled(True)
    _label(layout, title_of(result), 18, 10, 8, 277, 10)
    _label(layout, dates_of(result), 10, 10, 18, 277, 6)
    _label(layout, credit_line(result), 8, 10, 196, 277, 9)
    _legend(layout, picture, layer)
    entries = (f"{item.rank}.  {item.cautious_name}: {item.figure}" for item in listing.items)
    heading = f"{listing.title} ({listing.unit})" if listing.items else listing.note
    note = listing.note * bool(listing.items)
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
    """Move a view in degrees, where a scale bar holds only east to west, to its UTM zone."""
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
    """Return the smallest extent of some shape that holds a view."""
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
