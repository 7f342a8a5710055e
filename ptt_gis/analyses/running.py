"""Run any analysis: attach the opened observations to links, then call the analysis's step."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager

from ..base.progress import Progress
from ..results.result_data import ResultData
from ..samples.linking import ObservationSource
from ..samples.preparing import Inputs
from ..samples.store import Answer, LocalStore, ObservationStore

#: The function that an analysis supplies.
Step = Callable[[ObservationSource, Progress], ResultData]


def run_step(
    step: Callable[[ObservationSource, Progress], Answer],
    inputs: Inputs,
    progress: Progress,
    storage: AbstractContextManager[ObservationStore] | None = None,
) -> Answer:
    """Return what ``step`` returns. Observations are held in ``storage``, or on this machine."""
    with storage or LocalStore() as store:
        return step(ObservationSource(inputs, store, progress), progress)
