"""What a QGIS user sees of an algorithm: its dialog, and its labels in messages."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from qgis.PyQt.QtWidgets import QLabel

from ptt_gis.placeholders import fill_in
from ptt_gis.settings import OPTION_CLASSES

#: One of these two inputs is required, but Processing can only mark both as optional.
_EITHER = ("OBSERVATIONS", "OBSERVATIONS_FILE")


def dialog_of(algorithm: Any, parent: Any) -> Any:
    """Return the dialog, or ``None`` for the standard one."""
    if algorithm.parameterDefinition(_EITHER[0]) is None:
        return None
    try:
        from processing.gui.AlgorithmDialog import AlgorithmDialog
    except ImportError:
        return None
    dialog = AlgorithmDialog(algorithm.create(), parent=parent)
    for name in "NETWORK", *_EITHER:
        text = algorithm.parameterDefinition(name).description()
        for label in dialog.findChildren(QLabel):
            if label.text().startswith(f"{text} ["):
                label.setText(text)
    return dialog


_LABELS = {each.name: each.metadata["label"] for kind in OPTION_CLASSES for each in fields(kind)}
#: The inputs that are no field of those classes.
_LABELS |= {
    "network": "Road network",
    "routes": "Table of routes",
    "trucks": "Truck readings",
    "hpms": "HPMS submission",
    "link": "Link ids",
    "bottleneck": "Bottleneck's rank",
    "kind": "Chart",
}


def with_labels(text: str, labels: Mapping[str, str] | None = None) -> str:
    """Write a message for QGIS. ``labels`` are those of the open dialog, by the option's name."""

    def label(option: str, value: str | None) -> str:
        name = f"“{(labels or {}).get(option) or _LABELS.get(option, option)}”"
        return name if value in (None, "True") else f"{name} = {value}"

    return fill_in(text, label)
