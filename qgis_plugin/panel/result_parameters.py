"""From a result back to the parameters that made it."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from qgis.core import QgsApplication, QgsProject, QgsVectorLayer

from ptt_gis.results.result_data import ResultData
from ptt_gis.settings import Settings

from ..parameters import key_of, typed_key


def parameters_of(result: ResultData) -> dict[str, Any]:
    """Return a result's inputs, and those of its settings that are not the default."""
    parameters = dict(result.sources)
    for option in fields(Settings):
        value = getattr(result.settings, option.name)
        if value != option.default:
            separator = "\n" if option.name in ("where", "periods") else ","
            text = separator.join(map(str, value)) if isinstance(value, tuple) else value
            parameters[typed_key(option) or key_of(option)] = text
    return parameters


def taken_by(algorithm_id: str, parameters: dict[str, Any]) -> dict[str, Any]:
    """Return the parameters that an algorithm has, with layers of the project as their ids."""
    algorithm = QgsApplication.processingRegistry().algorithmById(algorithm_id)
    taken = {}
    for key, value in parameters.items():
        if (definition := algorithm.parameterDefinition(key)) is None:
            continue
        if definition.type() == "source" and (layer := project_layer(value)):
            value = layer.id()
        elif definition.type() == "enum" and value in definition.options():
            value = definition.options().index(value)
        taken[key] = value
    return taken


def project_layer(address: object) -> Any:
    """Return the project's vector layer with some address or id, or ``None``."""
    layers = (
        x for x in QgsProject.instance().mapLayers().values() if isinstance(x, QgsVectorLayer)
    )
    return next((layer for layer in layers if address in (layer.publicSource(), layer.id())), None)
