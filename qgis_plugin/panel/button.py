"""The toolbar button and the menu. The panel itself is made when it is first asked for."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QMenu

from ..base import ICON, help_address, require_packages

TITLE = "Travel-time reliability"


class PanelButton:
    """Adds the plugin's menu, toolbar button and panel to the QGIS window, and removes them."""

    def __init__(self, iface: Any) -> None:
        self._iface, self._menu = iface, QMenu(TITLE, iface.mainWindow())
        self.dock: Any = None
        self._menu.setIcon(QIcon(str(ICON)))
        self.action = self._menu.addAction(QIcon(str(ICON)), f"{TITLE} panel")
        self.action.setObjectName("pttPanelAction")
        self.action.setCheckable(True)
        self.action.triggered.connect(self._show)
        manual = self._menu.addAction("Help")
        manual.triggered.connect(lambda: QDesktopServices.openUrl(QUrl(help_address("qgis"))))
        iface.pluginMenu().addMenu(self._menu)
        iface.addToolBarIcon(self.action)

    def _show(self, wanted: bool) -> None:
        if self.dock is None:
            try:
                require_packages()
            except QgsProcessingException as error:
                self._iface.messageBar().pushCritical(TITLE, str(error))
                self.action.setChecked(False)
                return
            from .dock import Dock

            self.dock = Dock(self._iface, TITLE)
            self._iface.addTabifiedDockWidget(
                Qt.DockWidgetArea.RightDockWidgetArea, self.dock, [], True
            )
            self.dock.visibilityChanged.connect(self.action.setChecked)
        self.dock.setUserVisible(wanted)

    def remove(self) -> None:
        """Leave the window as it was."""
        if self.dock is not None:
            self.dock.release()
            self._iface.removeDockWidget(self.dock)
            self.dock.deleteLater()
        self._iface.removeToolBarIcon(self.action)
        self._iface.pluginMenu().removeAction(self._menu.menuAction())
        self._menu.deleteLater()
