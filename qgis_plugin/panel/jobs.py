"""Run work in the background, and call back on the main thread when it ends."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsTask,
)

from .form import LABELS
from .result_parameters import taken_by

#: Keeps each task and its inputs alive: QGIS crashes if Python frees them before it is deleted.
_held: dict[int, tuple[Any, ...]] = {}


class Log(QgsProcessingFeedback):
    """Keeps what went wrong in an algorithm."""

    def __init__(self) -> None:
        super().__init__(False)
        #: What the panel's form calls each option, for the algorithm's messages.
        self.labels = {
            key.lower().replace("_field", "_column"): label for key, label in LABELS.items()
        }
        self.errors: list[str] = []
        self.warnings: list[str] = []

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.errors.append(error.strip())

    def pushWarning(self, warning: str) -> None:
        self.warnings.append(warning.removeprefix("Warning: "))


class Jobs:
    """At most one job runs under each name. A newer job cancels the older one and its callback."""

    def __init__(self) -> None:
        self._current: dict[str, Any] = {}

    @property
    def is_idle(self) -> bool:
        """Whether no job is waited for."""
        return not self._current

    def cancel(self, *names: str) -> None:
        """Cancel the named jobs, or all if none is named. Their callbacks are not called."""
        for name in names or list(self._current):
            if task := self._current.pop(name, None):
                with suppress(RuntimeError):  # QGIS has deleted it.
                    task.cancel()

    def call(
        self, title: str, work: Callable[[Any], Any], done: Callable[[Any, Exception | None], None]
    ) -> None:
        """Call a function with its task, and then ``done`` with its answer or its error."""

        def finished(error: Exception | None, answer: Any = None) -> None:
            if self._ends(title, task):
                done(answer, error)

        self._start(title, task := QgsTask.fromFunction(title, work, on_finished=finished))

    def run(
        self,
        algorithm_id: str,
        parameters: dict[str, Any],
        done: Callable[[dict[str, Any], Log], None],
        *,
        layer_name: str = "",
    ) -> Log:
        """Run an algorithm, and load its output as ``layer_name``. A failed run has no outputs."""
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(algorithm_id)
        context, log, project = QgsProcessingContext(), Log(), QgsProject.instance()
        context.setProject(project)
        parameters = taken_by(algorithm_id, parameters)
        if layer_name:
            sink = parameters.get("OUTPUT") or "TEMPORARY_OUTPUT"
            parameters["OUTPUT"] = QgsProcessingOutputLayerDefinition(sink, project)
            parameters["OUTPUT"].destinationName = layer_name if sink == "TEMPORARY_OUTPUT" else ""
        task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)

        def executed(is_done: bool, outputs: dict[str, Any]) -> None:
            from processing.gui.Postprocessing import handleAlgorithmResults

            if self._ends(algorithm_id, task):
                if is_done and layer_name:
                    handleAlgorithmResults(algorithm, context, log, parameters=parameters)
                done(outputs if is_done else {}, log)

        task.executed.connect(executed)
        self._start(algorithm_id, task, algorithm, context, log, parameters)
        return log

    def _start(self, name: str, task: Any, *needed: Any) -> None:
        self.cancel(name)
        self._current[name] = task
        key = id(task)
        _held[key] = task, *needed
        task.destroyed.connect(lambda *_: _held.pop(key, None))
        QgsApplication.taskManager().addTask(task)

    def _ends(self, name: str, task: Any) -> bool:
        """Tell whether a task that has ended is still wanted."""
        return bool(self._current.get(name) is task and self._current.pop(name))
