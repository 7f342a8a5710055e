"""Processing parameters from the dataclasses that declare the options, and back."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import Field, fields
from typing import Any, TypeVar

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterString,
)

from ptt_gis.placeholders import flag
from ptt_gis.settings import OBSERVATIONS, Settings

from .base import Run
from .dialog import with_labels

Options = TypeVar("Options")

LINES = QgsProcessing.SourceType.TypeVectorLine
AUTOMATIC = "(automatic)"
#: In QGIS the network is a layer already.
_NOT_NEEDED = ("network_layer",)
_POINTS = ("origin", "destination")
_ALWAYS_SHOWN = ("where", "dates", "timezone", "source_timezone", "periods")
_REQUIRED = ("before", "after")
_FIRST_SCREEN = ("link_column", "timestamp_column", "travel_time_column")


def described(parameter: Any, text: str, *, advanced: bool = False) -> Any:
    """Give a parameter its tooltip, and its place in the dialog."""
    parameter.setHelp(text)
    if advanced:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def result_input() -> Any:
    """Return the parameter for a result of an earlier analysis."""
    return described(
        QgsProcessingParameterFeatureSource("INPUT", "Reliability result", [LINES]),
        "The output of an analysis, or any period layer of a GeoPackage from ptt-gis.",
    )


def reading_parameters(shown: Collection[str], keywords: type) -> Iterator[Any]:
    """Yield the inputs, and the settings among ``keywords``. Those not ``shown`` are advanced."""
    any_table = [QgsProcessing.SourceType.TypeVector]
    taken = [each for each in fields(Settings) if each.name in keywords.__annotations__]
    by_name = {each.name: each for each in taken}
    yield described(
        QgsProcessingParameterFeatureSource("NETWORK", "Road network", any_table, optional=True),
        "A line for each link. Without one the result is a table, unless the observations "
        "bring their own.",
    )
    yield _parameter(by_name.pop("network_id_column"), advanced=False)
    yield described(
        QgsProcessingParameterFeatureSource(
            "OBSERVATIONS", "Observations in a layer", any_table, optional=True
        ),
        "A layer or table with one row for each reading, GPS fix or plate read.",
    )
    yield described(
        QgsProcessingParameterFile("OBSERVATIONS_FILE", "Or observations in a file", optional=True),
        "Read directly, which is much faster than loading a large file as a layer.",
    )
    typable = list(filter(_can_be_typed, taken))
    for option in (option for option in typable if option.name in _FIRST_SCREEN):
        yield _parameter(by_name.pop(option.name), advanced=False)
        yield _typed_parameter(option, advanced=False)
    for name, option in by_name.items():
        if name not in _NOT_NEEDED:
            yield _parameter(option, advanced=name not in (*_ALWAYS_SHOWN, *shown))
    for option in (option for option in typable if option.name not in _FIRST_SCREEN):
        yield _typed_parameter(option, advanced=True)


def _typed_parameter(option: Field[Any], *, advanced: bool) -> Any:
    label = option.metadata["label"].replace("field", "column, typed")
    text = "For a file, whose fields cannot be picked, or for several fields as a,b."
    typed = QgsProcessingParameterString(option.name.upper(), label, optional=True)
    return described(typed, text, advanced=advanced)


def option_parameters(kind: type, shown: Collection[str]) -> Iterator[Any]:
    """Yield a parameter for each option of a dataclass. Those not ``shown`` are advanced."""
    for option in fields(kind):
        yield _parameter(option, advanced=option.name not in shown)


def read_options(run: Run, kind: type[Options]) -> Options:
    """Fill a dataclass of options from the parameters that the algorithm has."""
    options = fields(kind)  # type: ignore[arg-type]
    present = [each for each in options if run.algorithm.parameterDefinition(key_of(each))]
    return kind(**{each.name: _value(run, each) for each in present})


def key_of(option: Field[Any]) -> str:
    """Return the id of an option's parameter."""
    if option.name == "network_id_column":
        return "NETWORK_ID"
    return option.name.upper().replace("_COLUMN", "_FIELD")


def typed_key(option: Field[Any]) -> str | None:
    """Return the id of the parameter in which a column's name can be typed, if there is one."""
    return option.name.upper() if _can_be_typed(option) else None


def _can_be_typed(option: Field[Any]) -> bool:
    of_observations = option.metadata["group"] == OBSERVATIONS
    return option.name.endswith("_column") and (of_observations or key_of(option) == "NETWORK_ID")


def _choices(option: Field[Any]) -> list[str]:
    choices = list(option.metadata["choices"])
    if option.name == "indicator":
        try:
            from ptt_gis.display.classes import MAPPED
        except ImportError:
            return [str(option.default)]
        return sorted(MAPPED, key=lambda name: name != option.default)
    return [AUTOMATIC, *choices] if choices and option.default is None else choices


def _parameter(option: Field[Any], *, advanced: bool) -> Any:
    key, label, default = key_of(option), option.metadata["label"], option.default
    text = with_labels(option.metadata["help"])
    if option.name.endswith("_column"):
        parent = "OBSERVATIONS" if option.metadata["group"] == OBSERVATIONS else "NETWORK"
        parameter = QgsProcessingParameterField(key, label, None, parent, optional=True)
    elif choices := _choices(option):
        parameter = QgsProcessingParameterEnum(
            key, label, choices, False, choices.index(str(default or AUTOMATIC))
        )
    elif option.name in _POINTS:
        parameter = QgsProcessingParameterPoint(key, label, optional=True)
    elif option.name == "crs":
        parameter = QgsProcessingParameterCrs(key, label, optional=True)
    elif option.metadata["kind"] == "file":
        parameter = QgsProcessingParameterFile(key, label, optional=True)
    elif option.metadata["kind"] == "number":
        double = QgsProcessingParameterNumber.Type.Double
        parameter = QgsProcessingParameterNumber(key, label, double, optional=True)
    elif isinstance(default, bool):
        parameter = QgsProcessingParameterBoolean(key, label, default)
    elif isinstance(default, (int, float)):
        kinds = QgsProcessingParameterNumber.Type
        kind = kinds.Integer if isinstance(default, int) else kinds.Double
        parameter = QgsProcessingParameterNumber(key, label, kind, default)
    else:
        several = option.name in ("where", "periods")
        if several:
            label += ", one to a line"
        parameter = QgsProcessingParameterString(
            key, label, default or None, several, optional=option.name not in _REQUIRED
        )
    return described(
        parameter, f"{text} The command calls it {flag(option.name)}.", advanced=advanced
    )


def _value(run: Run, option: Field[Any]) -> Any:
    key, default = key_of(option), option.default
    given = run.parameters.get(key)
    if choices := _choices(option):
        choice = choices[run.get("Enum", key)]
        return None if choice == AUTOMATIC else choice
    if option.name in _POINTS:
        degrees = QgsCoordinateReferenceSystem("EPSG:4326")
        point = run.algorithm.parameterAsPoint(run.parameters, key, run.context, degrees)
        return (point.x(), point.y()) if given else None
    if option.name == "crs":
        crs = run.get("Crs", key)
        return (crs.authid() or crs.toWkt()) if crs.isValid() else None
    if option.metadata["kind"] == "number":
        return run.get("Double", key) if run.get("String", key) else None
    if isinstance(default, (bool, int, float)):
        return run.get({bool: "Boolean", int: "Int", float: "Double"}[type(default)], key)
    typed = _can_be_typed(option) and run.get("String", option.name.upper())
    if isinstance(given, (list, tuple)) and not typed:
        return given
    text = (typed or run.get("String", key)).strip()
    if default == ():
        return [line for line in text.splitlines() if line.strip()]
    return text or default
