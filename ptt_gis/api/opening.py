"""Open what users pass as observations and network: paths or DataFrames."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from ..base.report import Report
from ..errors import OptionError
from ..inputs.tables.files import (
    GDAL_SUFFIXES,
    NeedsLibraryError,
    existing_path,
    observation_paths,
    open_file,
    some_files,
    sort_tables,
)
from ..inputs.tables.preview import Preview
from ..inputs.tables.table import Table
from ..network.plain_table import included_network
from ..samples.preparing import Inputs
from ..settings import Settings

if TYPE_CHECKING:
    import pandas as pd

    from ..geo.network_frame import NetworkSource

PathName: TypeAlias = "str | os.PathLike[str]"
Source: TypeAlias = "PathName | pd.DataFrame"
Sources: TypeAlias = "Source | Iterable[Source]"


class OpenedInputs(Inputs):
    """The inputs of one run, opened from paths and DataFrames."""

    def __init__(
        self,
        observations: Sources,
        network: Source | None,
        settings: Settings,
        *,
        sampled: bool = False,
    ) -> None:
        self.settings, self.report = settings, Report()
        sources = _listed(observations)
        #: The files that no output may overwrite.
        self.paths = observation_paths(s for s in sources if isinstance(s, str | os.PathLike))
        paths = some_files(self.paths) if sampled else self.paths
        tables = [table for path in paths for table in _file_tables(path, settings, self.report)]
        tables += [_frame_table(s) for s in sources if not isinstance(s, str | os.PathLike)]
        opened = sort_tables(tables, self.report)
        if sampled:
            opened.tables = [Preview.of(table) for table in opened.tables]
        self.tables = opened.tables
        if settings.volume_profile:
            self.paths.append(existing_path(settings.volume_profile))
        names = [str(Path(s).absolute()) for s in sources if isinstance(s, str | os.PathLike)]
        self.sources = {"OBSERVATIONS_FILE": names[0]} if len(sources) == len(names) == 1 else {}
        is_same_source = any(network is source for source in sources)
        if isinstance(network, str | os.PathLike):
            path = existing_path(network)
            is_same_source = any(map(path.samefile, self.paths))
            self.paths.append(path)
            layer = f"|layername={settings.network_layer}" if settings.network_layer else ""
            self.sources["NETWORK"] = f"{path.absolute()}{layer}"
        roads = (
            included_network(opened, settings, self.report)
            if network is None or is_same_source
            else None
        )
        self.network: NetworkSource | None = None
        if (source := network if roads is None else roads) is not None:
            from ..geo import network_frame

            self.network = network_frame.NetworkSource(source, self.tables, settings, self.report)
        self.features = self.network.features if self.network else None

    def open_another(self, sources: Sources, settings: Settings) -> OpenedInputs:
        """Open a further input of the same run."""
        more = OpenedInputs(sources, None, settings)
        self.paths += more.paths
        return more


def _listed(observations: Sources) -> list[object]:
    single = isinstance(observations, str | dict) or hasattr(observations, "shape")
    return (
        list(observations) if isinstance(observations, Iterable) and not single else [observations]
    )


def _file_tables(path: Path, settings: Settings, report: Report) -> list[Table]:
    try:
        tables = open_file(path, settings, report)
    except NeedsLibraryError:
        if path.suffix.lower() not in GDAL_SUFFIXES:
            raise
        from ..geo.network_files import observation_layers

        return list(observation_layers(path, settings))
    if path.suffix.lower() in (".parquet", ".geoparquet") and "geometry" in tables[0].columns:
        from ..geo.network_files import points_in_parquet

        return points_in_parquet(path) or tables
    return tables


def _frame_table(source: object) -> Table:
    import pandas as pd

    from ..geo.frames import FrameTable

    if not isinstance(source, pd.DataFrame):
        raise OptionError(
            f"Observations must be paths or pandas DataFrames, not {type(source).__name__}; "
            "for one sample of travel times, use ptt_gis.fit."
        )
    return FrameTable(source)
