"""Give commands their flags from the dataclasses that declare the options."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import Field, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from ..placeholders import flag, with_flags
from ..settings import AllKeywords, Settings
from ..settings.declare import (
    COSTS,
    ESTIMATION,
    MAP,
    NETWORK,
    OBSERVATIONS,
    RESOURCES,
    SELECTION,
    THRESHOLDS,
)

Command = Callable[..., None]
#: These follow a command's own options, the most used first.
_LATER_GROUPS = (SELECTION, OBSERVATIONS, NETWORK, ESTIMATION, COSTS, MAP, THRESHOLDS, RESOURCES)

ObservationFiles = Annotated[
    list[Path], typer.Argument(help="Files or folders of observations.", show_default=False)
]
NetworkFile = Annotated[
    Path | None,
    typer.Option(help="The road network: a shapefile or anything else that GDAL reads."),
]
OutputFile = Annotated[
    Path, typer.Option("--output", "-o", help="A .gpkg, .shp, .geojson, .parquet, .csv or .xlsx.")
]
MapFile = Annotated[
    Path | None, typer.Option("--map", help="Also write a map: .html, .png, .pdf or .svg.")
]
ReportFile = Annotated[Path | None, typer.Option("--report", help="Also write a .html report.")]
Scheduler = Annotated[
    str | None,
    typer.Option(help="Run on the Dask cluster at this address.", rich_help_panel=RESOURCES),
]
ResultFile = Annotated[
    Path, typer.Argument(help="The GeoPackage of any analysis.", show_default=False)
]


def with_options(keywords: type = AllKeywords) -> Callable[[Command], Command]:
    """Replace each parameter whose type is a dataclass of options by one flag for each field.

    Of the settings, only the ``keywords`` become flags.
    """

    def decorate(command: Command) -> Command:
        parameters = inspect.signature(command, eval_str=True).parameters.values()
        kinds: dict[str, Any] = {
            p.name: p.annotation for p in parameters if is_dataclass(p.annotation)
        }
        options = {
            name: [
                each
                for each in fields(kind)
                if kind is not Settings or each.name in keywords.__annotations__
            ]
            for name, kind in kinds.items()
        }

        @wraps(command)
        def run(**arguments: Any) -> None:
            for name, kind in kinds.items():
                arguments[name] = kind(**{f.name: arguments.pop(f.name) for f in options[name]})
            command(**arguments)

        own = [p.replace(kind=p.KEYWORD_ONLY) for p in parameters if p.name not in kinds]
        declared = (each for group in options.values() for each in group)
        flags = [_parameter(each) for each in sorted(declared, key=_place_in_help)]
        flags += [p for p in own if p.name == "scheduler"]
        own = [p for p in own if p.name != "scheduler"]
        run.__signature__ = inspect.Signature(own + flags)  # type: ignore[attr-defined]
        run.__annotations__ = {p.name: p.annotation for p in own + flags}
        return run

    return decorate


def _place_in_help(option: Field[Any]) -> int:
    group = option.metadata["group"]
    return _LATER_GROUPS.index(group) if group in _LATER_GROUPS else -1


def _parameter(option: Field[Any]) -> inspect.Parameter:
    default, metadata = option.default, option.metadata
    kind: Any = str | None if default is None else type(default)
    if metadata["kind"] == "number":
        kind = float | None
    if default == ():
        kind, default = list[str] | None, None
    choices = f" One of: {', '.join(metadata['choices'])}." if metadata["choices"] else ""
    repeatable = " Repeatable." if option.default == () else ""
    declared = typer.Option(
        flag(option.name),
        help=with_flags(metadata["help"]) + choices + repeatable,
        rich_help_panel=metadata["group"],
        show_default=default not in (None, False),
        metavar="FILE" if metadata["kind"] == "file" else None,
    )
    return inspect.Parameter(
        option.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=default,
        annotation=Annotated[kind, declared],
    )
