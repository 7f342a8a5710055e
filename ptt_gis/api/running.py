"""Run any analysis on opened inputs, and give its result the roads."""

from __future__ import annotations

import warnings
from contextlib import AbstractContextManager

from ..analyses.running import Step, run_step
from ..base.progress import Progress, silent
from ..base.report import Report
from ..errors import DataWarning
from ..geo.arrow_rows import Roads, typed_table
from ..placeholders import with_keywords
from ..results.result_data import ResultData
from ..samples.store import LocalStore, ObservationStore
from .opening import OpenedInputs
from .result import Result, result_of


def run(
    step: Step, opened: OpenedInputs, progress: Progress | None, scheduler: object = None
) -> Result:
    """Return the result. Its warnings are only in its report."""
    data = run_step(step, opened, progress or silent, store_at(scheduler))
    return result_of(data, _roads(data, opened), opened.paths)


def store_at(scheduler: object) -> AbstractContextManager[ObservationStore]:
    """Return a Dask cluster to work on, or with no scheduler this machine."""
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
