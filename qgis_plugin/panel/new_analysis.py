"""The tab for starting an analysis."""

from __future__ import annotations

import json
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsSettings
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtWidgets import QMessageBox, QProgressBar, QTextBrowser, QVBoxLayout, QWidget

from ptt_gis.errors import PttError
from ptt_gis.results.result_data import ResultData
from ptt_gis.settings import Comparison

from ..dialog import with_labels
from .form import Form
from .jobs import Jobs, Log
from .result_parameters import parameters_of, project_layer, taken_by
from .widgets import button, plain_label, row

_LAST = "ptt/last_analysis"
_INSPECT, _ANALYSE, _COMPARE = "ptt:inspect", "ptt:link_reliability", "ptt:compare"
_START = (
    "Choose a road network, and observations: travel times, GPS fixes or plate reads. "
    "You will see here at once how they would be read."
)


class NewAnalysis(QWidget):
    """``result`` returns the explored result. ``finished`` gets a run's output and warnings."""

    def __init__(
        self,
        jobs: Jobs,
        result: Callable[[], ResultData],
        finished: Callable[[str, list[str]], None],
    ) -> None:
        super().__init__()
        self._jobs, self._result, self._finished = jobs, result, finished
        self._running, self._is_restored, self._ran_in_dialog = "", False, False
        self.form, self.understood, self.bar = Form(self._inspect), QTextBrowser(), QProgressBar()
        self.output, self._others = QgsFileWidget(), plain_label()
        self.output.setStorageMode(QgsFileWidget.StorageMode.SaveFile)
        self.output.setConfirmOverwrite(False)
        self.output.setFilter("GeoPackage (*.gpkg)")
        self.output.lineEdit().setPlaceholderText("A temporary layer")
        self.form.layout().addRow("Save as", self.output)
        self.run = button("Run", self._run_or_cancel)
        self.run.setStyleSheet("font-weight: bold")
        layout = QVBoxLayout(self)
        layout.addLayout(
            row(
                button(
                    "From this result",
                    self._from_result,
                    "Start from the explored result's settings",
                ),
                button("Clear", self._clear),
                button(
                    "Demo", lambda: self._start("ptt:sample_data", {}, "Reliability (simulated)")
                ),
            )
        )
        for widget in self.form, self._others, self.understood, self.bar:
            layout.addWidget(widget, int(widget is self.understood))
        layout.addLayout(row(button("More options…", self._open_dialog), self.run))
        self.bar.hide()
        self._others.hide()
        self.understood.setPlainText(_START)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if not self._is_restored:
            self._is_restored = True
            self.form.fill(json.loads(QgsSettings().value(_LAST, "{}")))

    def _clear(self) -> None:
        self.output.setFilePath("")
        self.form.fill({})

    def result_opened(self) -> None:
        """After a run from the dialog, take over what was set there."""
        if self._ran_in_dialog:
            self._ran_in_dialog = False
            self._from_result()
            QgsSettings().setValue(_LAST, json.dumps(self.form.parameters()))

    def _from_result(self) -> None:
        try:
            result = self._result()
        except PttError as error:
            self.understood.setPlainText(with_labels(error.template))
            return
        first, last, sides = result.report.first_date, result.report.last_date, {}
        if isinstance(result.options, Comparison):
            sides = {"BEFORE": result.options.before, "AFTER": result.options.after}
        self.form.fill(parameters_of(result) | sides, (first, last) if first and last else None)

    def _inspect(self) -> None:
        parameters = self.form.parameters()
        algorithm = QgsApplication.processingRegistry().algorithmById(_ANALYSE)
        others = (algorithm.parameterDefinition(key) for key in self.form.others)
        self._others.setText("Also set: " + ", ".join(o.description() for o in others if o) + ".")
        self._others.setVisible(bool(self.form.others))
        self._jobs.cancel(_INSPECT)
        if not parameters.keys() & {"OBSERVATIONS", "OBSERVATIONS_FILE"}:
            self.understood.setPlainText(_START)
            return
        self.understood.setPlainText("Looking at the observations…")
        # A sample may well miss the chosen dates.
        self._jobs.run(_INSPECT, {**parameters, "DATES": ""}, self._inspected)

    def _inspected(self, outputs: dict[str, Any], log: Log) -> None:
        if not outputs:
            self._show_fault(log)
            return
        details = json.loads(outputs["DETAILS"])
        self.form.offer_columns(details["columns"], details["network"])
        self.understood.setHtml(understood_html(details))

    def _show_fault(self, log: Log) -> None:
        text = next(iter(log.errors), "The run was cancelled.")
        self.understood.setHtml(f"<p style='white-space: pre-wrap'><b>{escape(text)}</b></p>")

    def _chosen(self) -> tuple[str, dict[str, Any]]:
        parameters = self.form.parameters()
        return _COMPARE if "AFTER" in parameters else _ANALYSE, parameters

    def _run_or_cancel(self) -> None:
        if self._running:
            self._jobs.cancel(self._running)
            self._ended({}, Log())
            return
        if not self._may_write():
            return
        algorithm_id, parameters = self._chosen()
        QgsSettings().setValue(_LAST, json.dumps(parameters))
        name = "Comparison" if algorithm_id == _COMPARE else "Reliability"
        self._start(algorithm_id, {**parameters, "OUTPUT": self.output.filePath()}, name)

    def _may_write(self) -> bool:
        """Ask before replacing a file: its name may be left over from a run on other data."""
        path, answers = Path(self.output.filePath()), QMessageBox.StandardButton
        if not path.is_file():
            return True
        question = f"{path.name} exists. Replace the result in it?"
        choices = answers.Yes | answers.No
        return bool(
            QMessageBox.question(self, "Save as", question, choices, answers.No) == answers.Yes
        )

    def _start(self, algorithm_id: str, parameters: dict[str, Any], name: str) -> None:
        if self._running:
            return
        self._running = algorithm_id
        self.bar.setValue(0)
        self.bar.show()
        self.run.setText("Cancel")
        log = self._jobs.run(algorithm_id, parameters, self._ended, layer_name=name)
        log.progressChanged.connect(self._moved)

    def _moved(self, percent: float) -> None:
        self.bar.setValue(int(percent))

    def _ended(self, outputs: dict[str, Any], log: Log) -> None:
        self._running = ""
        self.bar.hide()
        self.run.setText("Run")
        if outputs:
            self._finished(outputs["OUTPUT"], log.warnings)
        else:
            self._show_fault(log)

    def _open_dialog(self) -> None:
        import processing

        algorithm_id, parameters = self._chosen()
        if path := self.output.filePath():
            parameters["OUTPUT"] = path
        self._dialog = processing.createAlgorithmDialog(
            algorithm_id, taken_by(algorithm_id, parameters)
        )
        self._dialog.algorithmFinished.connect(self._dialog_ended)
        self._dialog.show()

    def _dialog_ended(self, is_done: bool, outputs: dict[str, Any]) -> None:
        if is_done and "OUTPUT" in outputs:
            self._ran_in_dialog = project_layer(outputs["OUTPUT"]) is not None
            self._finished(outputs["OUTPUT"], [])  # The dialog's log has the warnings.


_ORDER = ("Unclear", "Warning", "Network", "Clock", "Unit", "Sample", "Assumed")


def understood_html(details: dict[str, Any]) -> str:
    """Return an inspection as HTML: problems first, and the first rows before the assumptions."""
    lines = sorted(details["lines"], key=lambda line: _ORDER.index(line[0]))
    is_clear = all(heading != "Unclear" for heading, _ in lines)
    marked = "background: #fdf6e3; color: #14202b"
    paragraphs = [
        f"<p style='margin: 2px 0; {marked if heading in _ORDER[:2] else ''}'>"
        f"<b>{heading}:</b> {escape(text)}</p>"
        for heading, text in lines
    ]
    rows = "".join(
        f"<tr>{''.join(f'<td>{escape(cell)}&nbsp;&nbsp;</td>' for cell in cells)}</tr>"
        for cells in details["rows"][:4]
    )
    paragraphs.insert(sum(heading in _ORDER[:-1] for heading, _ in lines), f"<table>{rows}</table>")
    if is_clear:
        paragraphs.insert(0, "<p style='margin: 2px 0'><b>Ready to run.</b></p>")
    return "".join(paragraphs)
