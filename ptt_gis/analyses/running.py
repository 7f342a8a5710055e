"""The one way through: put the opened observations on links, and take an analysis's own step."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager

from ..base.progress import Progress
from ..results.result_data import ResultData
from ..samples.linking import ObservationSource
from ..samples.preparing import Inputs
from ..samples.store import Answer, LocalStore, ObservationStore

#: All that an analysis supplies.
Step = Callable[[ObservationSource, Progress], ResultData]


def run_step(
    step: Callable[[ObservationSource, Progress], Answer],
    inputs: Inputs,
    progress: Progress,
    storage: AbstractContextManager[ObservationStore] | None = None,
) -> Answer:
    """Return the step's answer. The observations wait on this machine, or in ``storage``."""
    with storage or LocalStore() as store:
        return step(ObservationSource(inputs, store, progress), progress)
