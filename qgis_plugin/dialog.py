"""Processing's own dialog, without the mark "[optional]" on the network and the observations."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtWidgets import QLabel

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
