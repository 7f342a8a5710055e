"""A user at the panel, with real clicks. With PTT_GIS_SHOTS set to a folder, each view is saved."""

import os
import time
from pathlib import Path

import processing
from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsLayoutExporter,
    QgsLayoutItemMap,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QColor, QDesktopServices, QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAction,
    QApplication,
    QDockWidget,
    QFileDialog,
    QLabel,
    QMessageBox,
    QPushButton,
    QToolTip,
)
from scenarios import looks

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
iface, project = utils.iface, QgsProject.instance()
window, canvas = iface.mainWindow(), iface.mapCanvas()


def wait(until, seconds=150):
    deadline = time.monotonic() + seconds
    while not until():
        assert time.monotonic() < deadline, "waited in vain"
        QTest.qWait(20)


def settle(dock):
    QTest.qWait(30)
    wait(lambda: dock.jobs.is_idle)


def shot(name, widget=window):
    if folder := os.environ.get("PTT_GIS_SHOTS"):
        QTest.qWait(600)
        wait(lambda: not canvas.isDrawing())
        widget.grab().save(f"{folder}/{name}.png")


def open_panel():
    window.setGeometry(0, 0, 1500, 950)
    window.findChild(QDockWidget, "Browser").hide()
    action = window.findChild(QAction, "pttPanelAction")
    QTest.mouseClick(iface.pluginToolBar().widgetForAction(action), LEFT)
    dock = window.findChild(QDockWidget, "pttPanel")
    settle(dock)
    return dock


def press(dock, text):
    [button] = [b for b in dock.findChildren(QPushButton) if b.text() == text]
    assert button.isEnabled() and button.isVisible(), text  # noqa: PT018
    QTest.mouseClick(button, LEFT)
    settle(dock)


def choose(listed, text):
    [item, *_] = listed.findItems(text, Qt.MatchFlag.MatchStartsWith)
    listed.scrollToItem(item)
    QTest.mouseClick(
        listed.viewport(), LEFT, PLAIN, listed.visualItemRect(item).topLeft() + QPoint(8, 5)
    )


def pick(dock, box, text):
    """Choose from a drop-down by its keys."""
    box.showPopup()
    box.view().setCurrentIndex(box.model().index(box.findText(text), 0))
    QTest.keyClick(box.view(), Qt.Key.Key_Return)
    settle(dock)


def type_in(dock, edit, text):
    QTest.keyClicks(edit, text)
    QTest.keyClick(edit, Qt.Key.Key_Return)
    settle(dock)


def tab(dock, index):
    QTest.mouseClick(dock.tabs.tabBar(), LEFT, PLAIN, dock.tabs.tabBar().tabRect(index).center())
    settle(dock)


def pixel(x, y, down=0):
    point = canvas.getCoordinateTransform().transform(QgsPointXY(x, y))
    return QPoint(round(point.x()), round(point.y()) + down)


def click(x, y, down=0):
    QTest.mouseClick(canvas.viewport(), LEFT, PLAIN, pixel(x, y, down))


def hover(x, y, down=0):
    none = Qt.MouseButton.NoButton
    event = QMouseEvent(QEvent.Type.MouseMove, QPointF(pixel(x, y, down)), none, none, PLAIN)
    QApplication.sendEvent(canvas.viewport(), event)
    wait(QToolTip.text, 10)
    return QToolTip.text()


def look_at(box):
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:25832"))
    canvas.setExtent(QgsRectangle(*box))
    canvas.refresh()


def legend(layer):
    return [item.label() for item in layer.renderer().legendSymbolItems()]


def names():
    return sorted(layer.name() for layer in project.mapLayers().values())


def first_run(network, observations, choices, typed, box, spot, ends, folder):
    """From two files to a comparison, a route, a web map, a report and a PDF."""
    seen, opened = {}, []
    QFileDialog.getOpenFileName = lambda *_: (network, "")
    QFileDialog.getSaveFileName = lambda _, __, name, ___: (f"{folder}/{Path(name).name}", "")
    QDesktopServices.openUrl = lambda url: opened.append(url.toLocalFile())
    dock = open_panel()
    form, explore = dock.new.form, dock.explore
    QTest.mouseClick(
        form.layout().itemAt(0, form.layout().ItemRole.FieldRole).itemAt(1).widget(), LEFT
    )
    form.file.lineEdit().setText(observations)
    settle(dock)
    seen["asked"] = dock.new.understood.toPlainText()
    shot("form-asks")
    for key, text in choices.items():
        pick(dock, form.boxes[key], text)
    for key, text in typed.items():
        type_in(dock, form.where if key == "WHERE" else form.boxes[key].lineEdit(), text)
    seen["understood"] = dock.new.understood.toPlainText()
    shot("form")
    press(dock, "Run")
    settle(dock)
    layer = explore.layer
    seen["rows"] = {f"{f['link_id']} {f['period']}": f["p95"] or None for f in layer.getFeatures()}
    seen["fields"] = layer.fields().names()[:4]
    iface.messageBar().clearWidgets()
    look_at(box)
    shot("result")

    choose(explore.periods, "Morning")
    seen["index"] = legend(layer)
    choose(explore.indicators, "P95 time")
    seen["p95"], seen["periods"] = legend(layer), sorted({row[0] for row in looks(layer)["drawn"]})
    choose(explore.indicators, "Planning")
    seen["tip"], seen["cards"] = hover(*spot, 3), []
    for down in -3, 3:
        click(*spot, down)
        seen["cards"].append(explore.card.toPlainText())
    shot("link")
    press(dock, "Other direction")
    seen["cards"].append(explore.card.toPlainText())
    choose(explore.ranked, "1.")
    seen["bottleneck"] = explore.card.toPlainText(), canvas.extent().center().x()
    shot("bottleneck")

    look_at(box)
    for _ in range(4):
        QTest.keyClick(explore.day.slider, Qt.Key.Key_Right)
    [day] = project.mapLayersByName("Through the day")
    seen["day"] = legend(day)[0], [feature["classes"][16] for feature in day.getFeatures()]
    shot("day")
    press(dock, "Play")
    wait(lambda: explore.day.slider.value() > 17)

    for text in "Web map", "Report", "Print layout":
        press(dock, text)
    seen["opened"], seen["after_the_day"] = opened, names()
    [designer] = iface.openLayoutDesigners()
    exporter = QgsLayoutExporter(designer.layout())
    exporter.exportToPdf(f"{folder}/layout.pdf", QgsLayoutExporter.PdfExportSettings())
    seen["layout"] = sorted({type(item).__name__ for item in designer.layout().items()})
    [picture] = [each for each in designer.layout().items() if isinstance(each, QgsLayoutItemMap)]
    seen["printed"] = (
        picture.extent().contains(QgsRectangle(*box)),
        picture.sizeWithUnits().height(),
    )
    designer.close()

    iface.messageBar().clearWidgets()
    press(dock, "Route…")
    for end in ends:
        click(*end)
    seen["preview"] = explore.card.toPlainText()
    shot("preview")
    press(dock, "Run this route")
    settle(dock)
    choose(explore.ranked, "1.")
    seen["route"] = explore.layer.name(), explore.card.toPlainText()
    shot("route")

    iface.setActiveLayer(layer)
    settle(dock)
    tab(dock, 1)
    press(dock, "From this result")
    QTest.mouseClick(form.dates.compared, LEFT, PLAIN, QPoint(8, 8))
    shot("compare-form")
    press(dock, "Run")
    settle(dock)
    seen["compared"] = vars(explore.session.result.options)
    shot("comparison")
    return seen


def a_commands_result(package, folder):
    """Switch periods, remove the layer, reopen the project, and unload the plugin."""
    layers = [
        iface.addVectorLayer(f"{package}|layername={name}", name, "ogr") for name in ("pm", "all")
    ]
    dock, seen = open_panel(), {}
    explore, root = dock.explore, project.layerTreeRoot()
    choose(explore.periods, "Morning")
    choose(explore.indicators, "Buffer time")
    seen["source"] = layers[1].source().rpartition("=")[2]
    seen["visible"] = [root.findLayer(each.id()).isVisible() for each in layers]
    QTest.keyClick(explore.day.slider, Qt.Key.Key_Right)
    project.write(f"{folder}/p.qgz")
    project.removeMapLayers([each.id() for each in layers])
    settle(dock)
    seen["removed"] = explore.card.toPlainText(), names()
    project.clear()
    iface.addProject(f"{folder}/p.qgz")
    settle(dock)
    chosen = (listed.currentItem().text() for listed in (explore.periods, explore.indicators))
    seen["reopened"] = *chosen, len(names()), root.findLayer(explore.layer.id()).isVisible()
    utils.unloadPlugin("ptt_reliability")
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    iface.setActiveLayer(None)
    seen["left"] = [
        window.findChild(QDockWidget, "pttPanel") is not None,
        window.findChild(QAction, "pttPanelAction") is not None,
        QgsApplication.processingRegistry().providerById("ptt") is not None,
    ]
    return seen


def another_city(first, second, output):
    """Run two networks in different coordinate systems into one file, then through the dialog."""
    dock, seen, asked = open_panel(), {}, []
    form, explore, answers = dock.new.form, dock.explore, QMessageBox.StandardButton

    def run(answer):
        QMessageBox.question = lambda _, __, text, *___: asked.append(text) or answer
        tab(dock, 1)
        press(dock, "Run")
        settle(dock)
        return [explore.layer.crs().authid(), explore.ranked.item(0).text()]

    form.fill(first)
    dock.new.output.setFilePath(output)
    seen["first"] = run(answers.Yes)
    look_at(explore.layer.extent().toRectF().getCoords())
    form.fill(second)
    QTest.keyClicks(form.boxes["TIMEZONE"].lineEdit(), "paris")
    form.boxes["TIMEZONE"].completer().popup().hide()
    type_in(dock, form.boxes["TIMEZONE"].lineEdit(), "")
    seen["zone"] = form.parameters()["TIMEZONE"]
    seen["declined"], seen["second"], seen["asked"] = run(answers.No), run(answers.Yes), asked
    extent = canvas.mapSettings().layerExtentToOutputExtent(explore.layer, explore.layer.extent())
    seen["in_view"] = canvas.extent().contains(extent)

    project.setCrs(explore.layer.crs())
    canvas.setExtent(explore.layer.extent().buffered(0.01))
    shot("second-city")
    press(dock, "Print layout")
    [designer] = iface.openLayoutDesigners()
    [picture] = [each for each in designer.layout().items() if isinstance(each, QgsLayoutItemMap)]
    seen["printed_in"] = picture.crs().authid()
    shot("layout", designer.view())
    designer.close()

    def through_the_dialog(title, *, is_read_first):
        tab(dock, 1)
        form.others["TITLE"] = title
        press(dock, "More options…")
        form.others.clear()
        dialog = dock.new._dialog
        if is_read_first:  # The dialog handles events before it says that it has finished.
            dialog.setResults = lambda _: settle(dock)
        dialog.runButton().click()
        wait(lambda: form.others)
        return form.others["TITLE"], explore.layer.source().partition("|")[0]

    seen["taken_over"] = through_the_dialog("From the dialog", is_read_first=False)
    seen["taken_over_late"] = through_the_dialog("Read first", is_read_first=True)
    tab(dock, 1)
    press(dock, "Clear")
    seen["cleared"] = dock.new.output.filePath(), form.boxes["LINK_COLUMN"].currentText()
    return seen


def run_again(parameters):
    """Return the first colour of the layers of one file, after each of three runs into it."""

    def colours():
        processing.runAndLoadResults("ptt:link_reliability", dict(parameters))
        return sorted(looks(each)["drawn"][0][1] for each in project.mapLayers().values())

    first, [layer] = colours(), project.mapLayers().values()
    for symbol in (rule.symbol() for rule in layer.renderer().rootRule().descendants()):
        symbol and symbol.setColor(QColor("#123456"))
    second = colours()
    if parameters["OUTPUT"].endswith(".gpkg"):
        layer.saveStyleToDatabase("mine", "", True, "")
    else:
        layer.saveDefaultStyle()
    project.clear()
    return first, second, colours(), looks(QgsVectorLayer(parameters["OUTPUT"]))["drawn"][0][1]


def dialogs(parameters=None):
    """Return the labels that each algorithm's dialog shows at first."""
    labels = {}
    for algorithm in QgsApplication.processingRegistry().providerById("ptt").algorithms():
        dialog = processing.createAlgorithmDialog(algorithm.id(), parameters or {})
        dialog.show()
        dialog.resize(1000, 950)
        QTest.qWait(50)
        shown = [each for each in dialog.findChildren(QLabel) if each.isVisible()]
        labels[algorithm.id()] = [
            each.text() for each in sorted(shown, key=lambda x: x.mapTo(dialog, QPoint()).y())
        ]
        shot(f"dialog-{algorithm.name()}", dialog)
        dialog.close()
    return labels


def bottleneck_layer(package):
    """Show a command's links with their bottlenecks, and the attribute table."""
    window.setGeometry(0, 0, 1500, 950)
    links, stretches = (
        iface.addVectorLayer(f"{package}|layername={name}", name, "ogr")
        for name in ("am", "bottlenecks")
    )
    shot("bottlenecks")
    table = iface.showAttributeTable(links)
    table.resize(1400, 400)
    shot("table", table)
    return legend(stretches)


def the_demo(box):
    """Load the demo, and open its worst bottleneck of the morning, and then the form."""
    dock = open_panel()
    press(dock, "Demo")
    settle(dock)
    iface.messageBar().clearWidgets()
    choose(dock.explore.periods, "Morning")
    choose(dock.explore.ranked, "1.")
    canvas.setExtent(QgsRectangle(*box))
    canvas.refresh()
    shot("qgis-result")
    card = dock.explore.card.toPlainText()
    tab(dock, 1)
    press(dock, "From this result")
    shot("qgis-form", dock)
    return card, dock.new.understood.toPlainText()


def answer_times(package):
    """Return the seconds until the panel has answered each action. Drawing is QGIS's own."""
    iface.addVectorLayer(f"{package}|layername=all", "all", "ogr")
    canvas.setRenderFlag(False)
    start = time.perf_counter()
    dock = open_panel()
    explore, seconds = dock.explore, {"read the result": time.perf_counter() - start}
    canvas.zoomToFullExtent()
    middle, corner = canvas.extent().center(), explore.layer.extent()
    on_a_link = explore.session.geometries[len(explore.session.geometries) // 2].vertexAt(0)
    actions = {
        "period": lambda: choose(explore.periods, "Morning"),
        "indicator": lambda: choose(explore.indicators, "P95 time"),
        "link": lambda: click(on_a_link.x(), on_a_link.y()),
        "route": lambda: (
            explore.route.click(),
            click(middle.x(), middle.y()),
            click(corner.xMinimum(), middle.y()),
        ),
        "first half hour": lambda: QTest.keyClick(explore.day.slider, Qt.Key.Key_Right),
        "next half hour": lambda: QTest.keyClick(explore.day.slider, Qt.Key.Key_Right),
        "bottleneck": lambda: choose(explore.ranked, "1."),
        "QGIS draws": lambda: (
            choose(explore.periods, "Midday"),
            canvas.zoomToFullExtent(),
            canvas.setRenderFlag(True),
            QTest.qWait(50),
            wait(lambda: not canvas.isDrawing()),
        ),
    }
    for name, action in actions.items():
        start = time.perf_counter()
        action()
        seconds[name] = time.perf_counter() - start
    return seconds
