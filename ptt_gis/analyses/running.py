"""The one way through: put the opened observations on links, and take an analysis's own step."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager

from ..base.progress import Progress
from ..network.building import Network
from ..results.result_data import ResultData
from ..samples.linking import OnLinks
from ..samples.preparing import Inputs
from ..samples.store import Answer, LocalStore, ObservationStore

#: All that an analysis supplies.
Step = Callable[[OnLinks, Progress], ResultData]


def run_step(
    step: Callable[[OnLinks, Progress], Answer],
    inputs: Inputs,
    progress: Progress,
    holding: AbstractContextManager[ObservationStore] | None = None,
) -> tuple[Answer, Network | None]:
    """Return the step's answer, and the network as links."""
    with holding or LocalStore() as store:
        observed = OnLinks(inputs, store, progress)
        answer = step(observed, progress)
    if isinstance(answer, ResultData):
        answer.details["sources"] = inputs.sources
    return answer, observed.network
