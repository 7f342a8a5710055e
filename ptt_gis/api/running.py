"""Run any analysis on opened inputs, and give its result the roads."""

from __future__ import annotations

import warnings
from contextlib import AbstractContextManager

from ..analyses.running import Step, run_step
from ..base.progress import Progress, silent
from ..base.report import Report
from ..errors import DataWarning
from ..geo.arrow_rows import Roads, typed_table
from ..network.building import Network
from ..placeholders import with_keywords
from ..results.outcome import Outcome
from ..samples.store import Holder, Store
from .opening import Opened
from .result import Result, result_of


def run(step: Step, opened: Opened, progress: Progress | None, scheduler: object = None) -> Result:
    """Return the result. Its warnings are only in its report."""
    outcome, network = run_step(step, opened, progress or silent, holder_at(scheduler))
    return result_of(outcome, _roads(outcome, opened, network), opened.paths)


def holder_at(scheduler: object) -> AbstractContextManager[Holder]:
    """Return a Dask cluster to work on, or with no scheduler this machine."""
    if scheduler is None:
        return Store()
    from .cluster import cluster_at

    return cluster_at(scheduler)


def _roads(outcome: Outcome, opened: Opened, network: Network | None) -> Roads:
    roads, joined = Roads(), outcome.joined
    if opened.network and network:
        roads = opened.network.roads(network, outcome.shown_fields)
    if joined is None:
        return roads
    attributes = typed_table(joined.columns, joined.fields)
    if roads.geometry is None:
        return Roads(attributes)
    from ..geo.stretches import merged_lines

    return Roads(attributes, merged_lines(roads.geometry, joined.members), roads.crs)


def raise_warnings(report: Report) -> None:
    """Pass the report's warnings to the caller of a public function."""
    for text in report.warnings:
        warnings.warn(with_keywords(text), DataWarning, stacklevel=4)
