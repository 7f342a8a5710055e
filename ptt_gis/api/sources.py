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

PathName: TypeAlias = "str | os.PathLike[str]"
Source: TypeAlias = "PathName | pd.DataFrame"
Sources: TypeAlias = "Source | Iterable[Source]"


def open_observations(
    observations: Sources, settings: Settings, report: Report
) -> tuple[list[Table], list[Path]]:
    """Return the tables, and the files among them."""
    several = isinstance(observations, Iterable) and not isinstance(observations, str | dict)
    sources = list(observations) if several and not hasattr(observations, "shape") else [observations]  # type: ignore[arg-type]
    paths = observation_paths(s for s in sources if isinstance(s, str | os.PathLike))
    frames = [_frame_table(s) for s in sources if not isinstance(s, str | os.PathLike)]
    return [open_table(path, settings, report) for path in paths] + frames, paths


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
