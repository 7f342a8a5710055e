"""Run any analysis for a public function: check its keywords, attach the roads, raise warnings."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import fields
from functools import wraps
from typing import Any, TypeVar, cast

from ..analyses.running import Step, run_step
from ..base.progress import Progress, silent
from ..base.report import Report
from ..errors import DataWarning, suggestion
from ..geo.arrow_rows import Roads, typed_table
from ..placeholders import with_keywords
from ..results.result_data import ResultData
from ..samples.store import LocalStore, ObservationStore
from ..settings import Settings
from .opening import OpenedInputs
from .result import Result, result_of


def run(
    step: Step, opened: OpenedInputs, progress: Progress | None, scheduler: object = None
) -> Result:
    """Run an analysis. Warnings are recorded in the result's report, and are not raised."""
    data = run_step(step, opened, progress or silent, store_at(scheduler))
    return result_of(data, _roads(data, opened), opened.paths)


def store_at(scheduler: object) -> AbstractContextManager[ObservationStore]:
    """Return the store for observations: a Dask cluster, or this machine without a scheduler."""
    if scheduler is None:
        return LocalStore()
    from .cluster import cluster_at

    return cluster_at(scheduler)


def _roads(data: ResultData, opened: OpenedInputs) -> Roads:
    roads, routes = Roads(), data.route_links
    if opened.network and data.network:
        roads = opened.network.roads(data.network, data.shown_fields)
    if routes is None:
        return roads
    attributes = typed_table(routes.columns, routes.fields)
    if roads.geometry is None:
        return Roads(attributes)
    from ..geo.stretches import merged_lines

    return Roads(attributes, merged_lines(roads.geometry, routes.members), roads.crs)


def raise_warnings(report: Report) -> None:
    """Pass the report's warnings to the caller of a public function."""
    for text in report.warnings:
        warnings.warn(with_keywords(text), DataWarning, stacklevel=4)


Function = TypeVar("Function", bound=Callable[..., Any])


def with_keyword_signature(keywords: type) -> Callable[[Function], Function]:
    """Put each of ``keywords`` into a function's signature, with the default of its setting."""
    types = keywords.__annotations__
    added = [
        inspect.Parameter(
            each.name,
            inspect.Parameter.KEYWORD_ONLY,
            default=each.default,
            annotation=types[each.name].__forward_arg__,
        )
        for each in fields(Settings)
        if each.name in types
    ]

    def decorate(function: Function) -> Function:
        short = inspect.signature(function)
        full = short.replace(parameters=[*list(short.parameters.values())[:-1], *added])

        @wraps(function)
        def checked(*arguments: Any, **given: Any) -> Any:
            for name in given.keys() - full.parameters.keys():
                raise TypeError(
                    f"{function.__name__}() got an unexpected keyword argument {name!r}."
                    + suggestion(name, full.parameters)
                )
            return function(*arguments, **given)

        checked.__signature__ = full  # type: ignore[attr-defined]
        checked.__annotations__ = {name: p.annotation for name, p in full.parameters.items()}
        checked.__annotations__["return"] = full.return_annotation
        return cast("Function", checked)

    return decorate
