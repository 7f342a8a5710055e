"""What all the algorithms share: errors in one line, progress, cancelling and the log."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException
from qgis.PyQt.QtGui import QIcon

from ptt_gis.errors import InputError, PttError

from .dialog import dialog_of, with_labels
from .given_layers import GivenLayer, given_layer

ICON = Path(__file__).parent / "icon.svg"
#: The part of the progress bar that each stage fills, in percent.
_STAGES = {
    "Reading the network": (0, 5),
    "Reading the result": (0, 60),
    "Looking for duplicates": (5, 5),
    "Reading traces or reads": (5, 10),
    "Matching": (10, 25),
    "Reading observations": (25, 65),
    "Estimating": (65, 80),
    "Writing": (80, 100),
}


def help_address(page: str) -> str:
    """Return the address of a page of the manual, which the build puts into the plugin."""
    return (Path(__file__).resolve().parent / "help" / f"{page}.html").as_uri()


class CancelledError(Exception):
    """The user pressed Cancel."""


@dataclass
class Run:
    """One execution of an algorithm."""

    algorithm: Algorithm
    parameters: dict[str, Any]
    context: Any
    feedback: Any
    #: The files that were read, which no output may overwrite.
    inputs: list[Path]
    layers: dict[str, GivenLayer | None]
    #: The ids of the project's layers as the run began.
    loaded: set[str]

    def layer(self, name: str) -> GivenLayer | None:
        """Return the layer that a parameter names, or ``None`` if it was left empty."""
        given = self.layers[name]
        if given is None and self.parameters.get(name):
            label = self.algorithm.parameterDefinition(name).description()
            raise InputError(
                f"Cannot open the layer given as “{label}”; check its path and format."
            )
        if given and given.path:
            self.inputs.append(given.path)
        return given

    def get(self, kind: str, name: str) -> Any:
        """Return a parameter's value; ``kind`` is the end of a ``parameterAs`` method's name."""
        return getattr(self.algorithm, f"parameterAs{kind}")(self.parameters, name, self.context)

    def progress(self, stage: str, share: float) -> None:
        """Move the bar, and stop if the user has cancelled."""
        start, end = _STAGES[stage]
        self.feedback.setProgress(max(start + share * (end - start), self.feedback.progress()))
        if self.feedback.isCanceled():
            raise CancelledError

    def with_labels(self, text: str) -> str:
        """Replace a message's placeholders by the labels of this dialog.

        If the observations are a file, a column is named by the label of its text box.
        """
        labels, typed = {}, bool(self.parameters.get("OBSERVATIONS_FILE"))
        for each in self.algorithm.parameterDefinitions():
            name = each.name().lower()
            if not name.endswith("_column") or (typed and name != "network_id_column"):
                labels[name] = each.description().removesuffix(", one to a line")
        # The panel runs algorithms too, and its form has labels of its own.
        return with_labels(text, labels | getattr(self.feedback, "labels", {}))

    def log(self, lines: Iterable[tuple[str, str]]) -> None:
        """Write headings and sentences to the log."""
        for heading, text in lines:
            push = self.feedback.pushWarning if heading == "Warning" else self.feedback.pushInfo
            push(f"{heading}: {self.with_labels(text)}")

    def log_table(self, title: str, rows: Sequence[Sequence[str]]) -> None:
        """Write a header and rows to the log, which has no columns."""
        if rows:
            self.feedback.pushInfo(f"\n{title} ({' · '.join(rows[0])})")
        for row in rows[1:]:
            self.feedback.pushInfo(" · ".join(row))


class Algorithm(QgsProcessingAlgorithm):
    """A subclass names itself, declares its parameters, and does its work in ``work``.

    It imports the engine inside ``work``, so that the plugin loads where scipy is missing.
    """

    key = title = help = ""
    #: The page of the manual, and extra search words for the toolbox.
    page, words = "qgis", ""

    def declare(self) -> Iterable[Any]:
        """Return the parameters."""
        raise NotImplementedError

    def work(self, run: Run) -> dict[str, Any]:
        """Return the outputs."""
        raise NotImplementedError

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return self.title

    def shortHelpString(self) -> str:
        return "".join(f"<p>{' '.join(text.split())}</p>" for text in self.help.split("\n\n"))

    def tags(self) -> list[str]:
        return f"travel time, reliability, traffic, congestion, ptt, {self.words}".split(", ")

    def helpUrl(self) -> str:
        return help_address(self.page)

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        return dialog_of(self, parent)

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in self.declare():
            self.addParameter(parameter)

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> Any:
        return super().checkParameterValues(self._completed(parameters), context)

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        names = (each.name() for each in self.parameterDefinitions() if each.type() == "source")
        self._layers = {name: given_layer(self, parameters, name, context) for name in names}
        self._loaded = set(context.project().mapLayers()) if context.project() else set()
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        require_packages()
        given = self._completed(parameters)
        run = Run(self, given, context, feedback, [], self._layers, self._loaded)
        try:
            return self.work(run)
        except CancelledError:
            feedback.pushWarning("You cancelled the run. No output was written or changed.")
            return {}
        except PttError as error:
            message = run.with_labels(error.template)
        finally:
            self._layers = {}  # This closes their files.
        raise QgsProcessingException(message)

    def _completed(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """Let scripts name a choice in place of its number, and leave an output out."""
        completed = dict(parameters)
        for definition in self.parameterDefinitions():
            name, value = definition.name(), parameters.get(definition.name())
            if definition.type() == "enum" and value in definition.options():
                completed[name] = definition.options().index(value)
            elif (
                definition.isDestination()
                and name not in parameters
                and definition.createByDefault()
            ):
                completed[name] = "TEMPORARY_OUTPUT"
        return completed


def require_packages() -> None:
    for package in "numpy", "scipy":
        try:
            import_module(package)
        except ImportError:
            break
    else:
        return
    raise QgsProcessingException(
        f"This QGIS lacks {package}: add python3-{package} with OSGeo4W Setup on Windows or your "
        "package manager on Linux, or use the official installer on macOS; then restart QGIS."
    )
