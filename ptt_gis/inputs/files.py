"""Open the files that hold observations, by what is in them and not by their names."""

from __future__ import annotations

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from ..errors import InputError, suggestion
from ..settings import Settings
from .report import Report
from .tables import Table
from .textfile import TextTable, fast_scanner

_TABLE_SUFFIXES = (".csv", ".tsv", ".gz", ".parquet")


def existing_path(name: str | os.PathLike[str]) -> Path:
    """Return the path of a file or folder that must exist."""
    path = Path(name).expanduser()
    if not os.path.exists(path):  # noqa: PTH110 - Path.exists raises on a name that is too long.
        beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
        raise InputError(f"There is no file {path}; check the path.{suggestion(path.name, beside)}")
    return path


def observation_paths(names: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """Expand folders and patterns. A file that is named twice is read once."""
    paths: dict[Path, Path] = {}
    for name in names:
        matches = [] if os.path.exists(name) else sorted(glob.glob(os.fspath(name)))  # noqa: PTH110, PTH207
        for path in map(existing_path, matches or [os.fspath(name)]):
            for file in _tables_in(path) if path.is_dir() else [path]:
                paths.setdefault(file.resolve(), file)
    return list(paths.values())


def _tables_in(folder: Path) -> list[Path]:
    files = [
        path
        for path in sorted(folder.iterdir())
        if path.suffix.lower() in _TABLE_SUFFIXES and not path.name.startswith((".", "~$"))
    ]
    if not files:
        raise InputError(f"Folder {folder} holds no {', '.join(_TABLE_SUFFIXES)} file.")
    return files


def open_table(path: Path, settings: Settings, report: Report) -> Table:
    """Open one file."""
    try:
        with path.open("rb") as file:
            signature = file.read(4)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if signature != b"PAR1":
        return TextTable(path, settings, report)
    arrow = fast_scanner()
    if arrow is None:
        raise InputError(
            f"Reading {path.name} needs pyarrow; load it as a layer, or save it as CSV."
        )
    table: Table = arrow.ParquetTable(path)
    return table
