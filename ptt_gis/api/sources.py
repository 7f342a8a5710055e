"""Open what users pass as observations and network: paths or DataFrames."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from ..errors import DataWarning, OptionError
from ..inputs.files import observation_paths, open_table
from ..inputs.report import Report
from ..inputs.tables import Table
from ..settings import Settings

if TYPE_CHECKING:
    import pandas as pd

    from ..geo.network import NetworkSource

PathName: TypeAlias = "str | os.PathLike[str]"
Source: TypeAlias = "PathName | pd.DataFrame"
Sources: TypeAlias = "Source | Iterable[Source]"


class Inputs:
    """The opened inputs of one run, and the report on them."""

    def __init__(self, observations: Sources, network: Source | None, settings: Settings) -> None:
        self.report = Report()
        sources = _listed(observations)
        #: The files that no output may overwrite.
        self.paths = observation_paths(s for s in sources if isinstance(s, str | os.PathLike))
        self.tables = [open_table(path, settings, self.report) for path in self.paths]
        self.tables += [_frame_table(s) for s in sources if not isinstance(s, str | os.PathLike)]
        self.network: NetworkSource | None = None
        if network is not None:
            from ..geo import network as reading

            self.network = reading.NetworkSource(network, settings, self.report)
        if isinstance(network, str | os.PathLike):
            self.paths.append(Path(network).expanduser())
        self.features = self.network.features if self.network else None


def _listed(observations: Sources) -> list[object]:
    single = isinstance(observations, str | dict) or hasattr(observations, "shape")
    return (
        list(observations) if isinstance(observations, Iterable) and not single else [observations]
    )


def _frame_table(source: object) -> Table:
    import pandas as pd

    from ..geo.frames import FrameTable

    if not isinstance(source, pd.DataFrame):
        raise OptionError(
            f"Observations must be paths or pandas DataFrames, not {type(source).__name__}; "
            "for one sample of travel times, use ptt_gis.fit."
        )
    return FrameTable(source)


def raise_warnings(report: Report) -> None:
    """Pass the report's warnings to the caller of a public function."""
    for text in report.warnings:
        warnings.warn(text, DataWarning, stacklevel=3)
