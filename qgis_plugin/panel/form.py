"""The fields of a new analysis, as the parameters of an algorithm and back."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any
from zoneinfo import available_timezones

from qgis.core import QgsMapLayerProxyModel, QgsProject, QgsVectorLayer
from qgis.gui import QgsFileWidget, QgsMapLayerComboBox
from qgis.PyQt.QtCore import QDate, Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QCompleter,
    QDateEdit,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QToolButton,
    QWidget,
)

from ptt_gis.settings import METRES_PER_SECOND, SECONDS_PER

from .result_parameters import project_layer
from .widgets import row

#: For each drop-down: its label, and the role by which ``inspect`` calls a column that fills it.
ROLES = {
    "LINK_COLUMN": ("Link id", "link id"),
    "TIMESTAMP_COLUMN": ("Timestamp", "timestamp"),
    "TRAVEL_TIME_COLUMN": ("Travel time", "travel time"),
    "SPEED_COLUMN": ("Or speed", "speed"),
}
_OF_THE_NETWORK = {"NETWORK_ID_COLUMN": "Network id", "LENGTH_FIELD": "Length"}
_ZONES = {"SOURCE_TIMEZONE": "Timestamps are in", "TIMEZONE": "Local time zone"}
#: The labels by which messages call these fields.
LABELS = {key: label for key, (label, _) in ROLES.items()} | _OF_THE_NETWORK | _ZONES
LABELS |= {"UNIT": "Unit", "WHERE": "Filter"}


class Form(QWidget):
    """Calls ``changed`` when the user alters what would be read."""

    def __init__(self, changed: Callable[[], None]) -> None:
        super().__init__()
        #: Parameters that have no field here, from a result.
        self.others: dict[str, Any] = {}
        self._changed, layout = changed, QFormLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        self.network, self.observations = QgsMapLayerComboBox(), QgsMapLayerComboBox()
        self.file, self.where, self.dates = QgsFileWidget(), QLineEdit(), Dates(changed)
        for box in self.network, self.observations:
            box.setFilters(QgsMapLayerProxyModel.Filter.VectorLayer)
            box.setAllowEmptyLayer(True)
            box.setLayer(None)
        browse = QToolButton()
        browse.setText("…")
        browse.clicked.connect(self._browse)
        layout.addRow("Road network", row(self.network, browse))
        layout.addRow("Observations file", self.file)
        layout.addRow("Or layer", self.observations)
        self.boxes = {key: QComboBox() for key in (*ROLES, "UNIT", *_OF_THE_NETWORK, *_ZONES)}
        for key, box in self.boxes.items():
            box.setSizeAdjustPolicy(
                QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
            )
            box.activated.connect(lambda _, key=key: self._chosen(key))
            layout.addRow(LABELS[key], box)
            self.offer(key, [])
        self.offer("UNIT", [*SECONDS_PER, *METRES_PER_SECOND])
        for key in _ZONES:
            self._offer_zones(key)
        self.where.setPlaceholderText("For example: vehicleCount > 0")
        layout.addRow("Filter", self.where)
        self.dates.add_to(layout)
        self.network.activated.connect(lambda _: self._input_changed(_OF_THE_NETWORK))
        self.observations.activated.connect(lambda _: self._observations_changed(is_file=False))
        self.file.fileChanged.connect(lambda _: self._observations_changed(is_file=True))
        self.where.editingFinished.connect(changed)

    def _offer_zones(self, key: str) -> None:
        box = self.boxes[key]
        box.setEditable(True)
        box.clear()
        box.addItems(["", "UTC", *sorted(zone for zone in available_timezones() if "/" in zone)])
        box.lineEdit().setPlaceholderText("As written, or as Europe/Paris")
        box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        box.completer().setCompletionMode(QCompleter.CompletionMode.PopupCompletion)
        box.completer().setFilterMode(Qt.MatchFlag.MatchContains)
        box.lineEdit().editingFinished.connect(lambda: self._zone_typed(box))

    def _zone_typed(self, box: Any) -> None:
        """If exactly one time zone is named after the city that was typed, choose that zone."""
        if not box.lineEdit().isModified():
            return
        city = "/" + box.currentText().strip().replace(" ", "_")
        if len(found := box.model().findItems(city, Qt.MatchFlag.MatchEndsWith)) == 1:
            box.setCurrentText(found[0].text())
        box.lineEdit().setModified(False)
        self._changed()

    def offer(self, key: str, choices: list[str], automatic: str = "") -> None:
        """Fill a drop-down, keeping the choice. Its first row shows the automatic choice."""
        box = self.boxes[key]
        chosen = box.currentData()
        box.clear()
        box.addItem(f"(automatic: {automatic})" if automatic else "(automatic)", "")
        for choice in choices:
            box.addItem(choice, choice)
        self._choose(key, chosen or "")

    def offer_columns(self, roles: dict[str, str], of_network: list[str]) -> None:
        """Fill the drop-downs with what ``inspect`` found."""
        for key, (_, role) in ROLES.items():
            found = (
                ""
                if self.boxes[key].currentData()
                else ", ".join(c for c in roles if roles[c] == role)
            )
            self.offer(key, list(roles), found)
        for key in _OF_THE_NETWORK:
            self.offer(key, of_network)

    def _choose(self, key: str, value: str) -> None:
        box = self.boxes[key]
        if key in _ZONES:
            box.setCurrentText(value)
            return
        if box.findData(value) < 0:
            box.addItem(value, value)
        box.setCurrentIndex(box.findData(value))

    def _chosen(self, key: str) -> None:
        rivals = {"TRAVEL_TIME_COLUMN": "SPEED_COLUMN", "SPEED_COLUMN": "TRAVEL_TIME_COLUMN"}
        if key in rivals:
            self._choose(rivals[key], "")
        self._changed()

    def _input_changed(self, keys: Iterable[str]) -> None:
        """Reset the chosen columns, because they belong to the previous input."""
        for key in keys:
            self._choose(key, "")
        self._changed()

    def _observations_changed(self, *, is_file: bool) -> None:
        if is_file:
            self.observations.setLayer(None)
        else:
            self._set_file("")
        self._input_changed([*ROLES, "UNIT"])

    def _set_file(self, path: str) -> None:
        self.file.blockSignals(True)
        self.file.setFilePath(path)
        self.file.blockSignals(False)

    def _browse(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "Road network")[0]:
            self.network.setLayer(_loaded(path))
            self._input_changed(_OF_THE_NETWORK)

    def parameters(self) -> dict[str, Any]:
        """Return all that is filled in."""
        layers = {
            "NETWORK": self.network.currentLayer(),
            "OBSERVATIONS": self.observations.currentLayer(),
        }
        values = {key: layer.publicSource() for key, layer in layers.items() if layer}
        for key, box in self.boxes.items():
            values[key] = box.currentText().strip() if key in _ZONES else box.currentData()
        values |= {"OBSERVATIONS_FILE": self.file.filePath(), "WHERE": self.where.text().strip()}
        return {
            key: value for key, value in (values | self.dates.parameters()).items() if value
        } | self.others

    def fill(self, parameters: dict[str, Any], span: tuple[str, str] | None = None) -> None:
        """Show parameters. ``span`` is the first and last day that the data is known to have."""
        rest = dict(parameters)
        self.network.setLayer(_loaded(rest.pop("NETWORK", "")))
        self.observations.setLayer(_loaded(rest.pop("OBSERVATIONS", "")))
        self._set_file(rest.pop("OBSERVATIONS_FILE", ""))
        self.offer_columns({}, [])
        for key in self.boxes:
            self._choose(key, rest.pop(key, ""))
        self.where.setText(rest.pop("WHERE", "").replace("\n", " AND "))
        self.dates.fill(rest.pop("DATES", ""), rest.pop("BEFORE", ""), rest.pop("AFTER", ""), span)
        self.others = rest
        self._changed()


def _loaded(address: str) -> Any:
    """Return the project's layer at an address, adding it if it is a file that is there."""
    path = Path(address.partition("|")[0])
    if (layer := project_layer(address)) or not os.path.isfile(path):  # noqa: PTH113 - Any text.
        return layer
    layer = QgsVectorLayer(address, path.stem, "ogr")
    if not layer.isValid():
        return None
    QgsProject.instance().addMapLayer(layer, False)
    QgsProject.instance().layerTreeRoot().addLayer(layer)
    return layer


_ISO = "yyyy-MM-dd"
#: The ends of a range that is open.
_OPEN_RANGE = "1970-01-01", "2199-12-31"


class Dates:
    """The form's date fields: a range of dates, and the day of the change for a comparison."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self.limited, self.compared = QCheckBox("Only dates"), QCheckBox("Compare: change on")
        self.first, self.last, self.change = (QDateEdit(QDate.currentDate()) for _ in range(3))
        for box, days in (self.limited, (self.first, self.last)), (self.compared, (self.change,)):
            box.clicked.connect(lambda _: changed())
            for day in days:
                day.setCalendarPopup(True)
                day.setDisplayFormat(_ISO)
                day.setEnabled(False)
                box.toggled.connect(day.setEnabled)

    def add_to(self, form: Any) -> None:
        """Add the rows to a form layout."""
        form.addRow(self.limited, row(self.first, self.last))
        form.addRow(self.compared, self.change)

    def parameters(self) -> dict[str, str]:
        """Return ``DATES``, or ``BEFORE`` and ``AFTER``."""
        first = last = ""
        if self.limited.isChecked():
            first, last = (day.date().toString(_ISO) for day in (self.first, self.last))
        if not self.compared.isChecked():
            return {"DATES": first and f"{first}/{last}"}
        day_before, change = (self.change.date().addDays(days).toString(_ISO) for days in (-1, 0))
        return {"BEFORE": f"{first}/{day_before}", "AFTER": f"{change}/{last}"}

    def fill(self, dates: str, before: str, after: str, span: tuple[str, str] | None) -> None:
        """Fill the fields from parameters. The change defaults to the middle of the dates."""
        ends = (dates or f"{before}/{after}").replace(",", "/").split("/")
        given = ends[0], ends[-1]
        self.limited.setChecked(any(given))
        self.compared.setChecked(bool(after))
        if any(given) or span:
            first, last = (
                QDate.fromString((g or d)[:10], _ISO) for g, d in zip(given, span or _OPEN_RANGE)
            )
            self.first.setDate(first)
            self.last.setDate(last)
            self.change.setDate(first.addDays((first.daysTo(last) + 1) // 2))
        self.change.setDate(QDate.fromString(after[:10], _ISO))  # It ignores an invalid one.
