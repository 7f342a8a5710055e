"""The map tool: a click picks a link, hovering shows a tooltip, and dragging pans."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from html import escape
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsProject,
    QgsWkbTypes,
)
from qgis.gui import QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QToolTip

from ..layer_adapter import WGS84, collected
from .explored_result import Point

_REST_MS, _DRAG_PIXELS = 250, 4


class Pointer(QgsMapTool):
    """Calls ``click`` and ``tip`` with a (longitude, latitude) and a pixel's height in degrees."""

    def __init__(
        self, canvas: Any, click: Callable[[Point, float], None], tip: Callable[[Point, float], str]
    ) -> None:
        super().__init__(canvas)
        self._click, self._tip = click, tip
        self._pressed, self._position, self._is_dragging = QPoint(), QPoint(), False
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._show_tip)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self._band = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.LineGeometry)
        self._band.setColor(QColor(0, 190, 175, 85))
        self._band.setWidth(15)

    def canvasPressEvent(self, event: Any) -> None:
        self._pressed = event.originalPixelPoint()

    def canvasMoveEvent(self, event: Any) -> None:
        self._position = event.originalPixelPoint()
        if event.buttons() & Qt.MouseButton.LeftButton:
            self._is_dragging |= (self._position - self._pressed).manhattanLength() > _DRAG_PIXELS
        if self._is_dragging:
            self.canvas().panAction(event)
        else:
            self._timer.start(_REST_MS)

    def canvasReleaseEvent(self, event: Any) -> None:
        if self._is_dragging:
            self._is_dragging = False
            self.canvas().panActionEnd(event.originalPixelPoint())
        elif event.button() == Qt.MouseButton.LeftButton and (
            place := self._place(event.originalPixelPoint())
        ):
            self._click(*place)

    def _show_tip(self) -> None:
        place = self._place(self._position)
        text = self._tip(*place) if place and self.canvas().mapTool() is self else ""
        rich = text and f"<p style='white-space: pre'>{escape(text)}</p>"
        QToolTip.showText(self.canvas().mapToGlobal(self._position), rich, self.canvas())

    def _place(self, pixel: Any) -> tuple[Point, float] | None:
        degrees = QgsCoordinateReferenceSystem(WGS84)
        crs = self.canvas().mapSettings().destinationCrs()
        transform = QgsCoordinateTransform(crs, degrees, QgsProject.instance())
        try:
            here, below, beside = (
                transform.transform(self.toMapCoordinates(pixel + step))
                for step in (QPoint(), QPoint(0, 1), QPoint(1, 0))
            )
        except QgsCsException:
            return None
        return (here.x(), here.y()), math.hypot(below.y() - here.y(), beside.y() - here.y())

    def mark(self, geometries: Sequence[Any], crs: Any = None, *, zoom: bool = False) -> None:
        """Highlight these lines in place of the previous ones."""
        self._band.reset(QgsWkbTypes.GeometryType.LineGeometry)
        if (lines := collected(geometries)).isEmpty():
            return
        self._band.setToGeometry(lines, crs)
        if zoom:
            extent = self._band.asGeometry().boundingBox()
            extent.grow(0.25 * max(extent.width(), extent.height()))
            self.canvas().setExtent(extent)
            self.canvas().refresh()

    def remove(self) -> None:
        """Leave the canvas as it was."""
        self._timer.stop()
        self.canvas().unsetMapTool(self)
        self.canvas().scene().removeItem(self._band)
        self.deleteLater()
