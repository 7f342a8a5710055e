"""Take the pictures of docs/qgis.md in a real QGIS window, after installing the zip as users do.

xvfb-run -s "-screen 0 1500x900x24" qgis --profiles-path "$(mktemp -d)" --nologo \
    --noversioncheck --code scripts/screenshot_qgis.py

Run it from the top of the checkout, after scripts/build_plugin.py.
"""

from __future__ import annotations

import os
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import processing
import pyplugin_installer
from qgis.core import QgsProject, QgsRectangle
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QDockWidget, QTreeView
from qgis.utils import iface

IMAGES = Path.cwd() / "docs" / "images"


def layer(name: str) -> Any:
    """Return a loaded layer, or ``None``."""
    return next(iter(QgsProject.instance().mapLayersByName(name)), None)


def steps() -> Iterator[int]:
    """Act as a user, yielding the milliseconds to wait between actions."""
    window = iface.mainWindow()
    window.setGeometry(0, 0, 1500, 880)
    pyplugin_installer.instance().installFromZipFile(
        str(Path.cwd() / "dist" / "ptt_reliability.zip")
    )
    window.findChild(QDockWidget, "Browser").hide()
    window.resizeDocks([window.findChild(QDockWidget, "Layers")], [360], Qt.Orientation.Horizontal)
    toolbox = window.findChild(QDockWidget, "ProcessingToolbox")
    toolbox.show()
    toolbox.searchBox.setText("reliability")
    dialog = processing.createAlgorithmDialog("ptt:sample_data")
    dialog.show()
    dialog.runAlgorithm()
    while layer("Reliability (simulated)") is None:
        yield 500
    dialog.close()

    dialog = processing.createAlgorithmDialog(
        "ptt:link_reliability",
        {"NETWORK": layer("Demo roads"), "OBSERVATIONS": layer("Simulated observations")},
    )
    dialog.show()
    yield 500
    dialog.resize(1000, 800)
    yield 2000
    dialog.grab().save(str(IMAGES / "qgis-dialog.png"))
    dialog.close()

    toolbox.findChild(QTreeView).expandAll()
    iface.messageBar().clearWidgets()
    iface.mapCanvas().setExtent(QgsRectangle(-71.355, -29.985, -71.21, -29.87))
    iface.mapCanvas().refresh()
    yield 4000
    window.grab().save(str(IMAGES / "qgis-result.png"))


def advance(actions: Iterator[int]) -> None:
    """Take the next step, and leave QGIS after the last."""
    try:
        QTimer.singleShot(next(actions), lambda: advance(actions))
    except StopIteration:
        os._exit(0)
    except Exception:  # noqa: BLE001 - QGIS would wait on an error dialog that nobody sees.
        os.write(2, traceback.format_exc().encode())
        os._exit(1)


QTimer.singleShot(3000, lambda: advance(steps()))
