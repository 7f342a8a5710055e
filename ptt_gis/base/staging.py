"""Write files so that a failed or interrupted run leaves what was there before."""

from __future__ import annotations

import os
import secrets
import shutil
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from ..errors import OutputError, one_line, some_of

#: The files beside a ``.shp`` that belong to it, spatial indexes included.
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qml", ".qix", ".sbn", ".sbx")


def output_path(
    name: str | os.PathLike[str], suffixes: Sequence[str], inputs: Iterable[Path] = ()
) -> Path:
    """Return the path of an output, after checking that it is writable and is not an input."""
    path = Path(name).expanduser()
    if path.suffix.lower() not in suffixes:
        raise OutputError(f"Cannot write {path}: its name must end in {some_of(suffixes, 10)}.")
    with write_errors(path):
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        if path.is_dir() or not folder.is_dir():
            raise OutputError(f"Cannot write {path}: a folder or file is in the way; rename it.")
        if not os.access(path if path.exists() else folder, os.W_OK):
            raise OutputError(f"Cannot write {path}: it is read-only; choose another place.")
        written = [file for file in parts_of(path) if file.exists()]
        for source in inputs:
            if any(a.samefile(b) for a in written for b in parts_of(source) if b.exists()):
                raise OutputError(f"Writing {path} would overwrite an input; choose another name.")
    return path


def parts_of(path: Path) -> list[Path]:
    """Return the files that make up an output."""
    if path.suffix.lower() != ".shp":
        return [path]
    return [path.with_suffix(case) for part in SHAPEFILE_PARTS for case in (part, part.upper())]


@contextmanager
def write_errors(path: Path) -> Iterator[None]:
    """Turn errors of the operating system and of SQLite into an ``OutputError``."""
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or one_line(error)
        raise OutputError(
            f"Cannot write {path} ({cause}); free some space, close programs that use the file, "
            "or choose another place."
        ) from None


@contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """Yield a path with the same name in a hidden, temporary folder on the same disk."""
    with write_errors(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        # Not mkdtemp: on Windows only the owner could read its files, even after they are moved.
        folder = path.resolve().parent / f".ptt-gis-{secrets.token_hex(4)}"
        folder.mkdir()
        try:
            yield folder / path.name
        finally:
            shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def staged(path: Path) -> Iterator[Path]:
    """Yield a draft to write. When the block succeeds it replaces ``path``, with its sidecars."""
    with draft_of(path) as draft:
        yield draft
        try:
            if path.suffix.lower() == ".shp":
                _swap_shapefile(draft, path)
            else:
                if path.exists():
                    shutil.copymode(path, draft)
                draft.replace(path.resolve())
        except PermissionError:
            raise keep_beside(draft, path) from None


class KeptBesideError(OutputError):
    """The output file was locked, so the result was saved under another name, ``kept``."""

    kept: Path


def keep_beside(draft: Path, path: Path) -> KeptBesideError:
    """Move a finished draft next to the file that it cannot replace. Return the error to raise."""
    names = (path.with_name(f"{path.stem}-{number}{path.suffix}") for number in count(2))
    kept = next(name for name in names if not any(part.exists() for part in parts_of(name)))
    for part in parts_of(draft):
        if part.exists():
            part.replace(kept.with_suffix(part.suffix))
    error = KeptBesideError(f"{path} is open in another program, so the result is in {kept}.")
    error.kept = kept
    return error


def is_held_open(path: Path) -> bool:
    """Tell whether a file cannot be replaced. Windows refuses to rename one that is open."""
    try:
        path.replace(path)
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def _swap_shapefile(draft: Path, path: Path) -> None:
    """Move the old files aside and the new files in. Undo both on an error or interruption."""
    moves = [(old, draft.parent / f"old{i}") for i, old in enumerate(parts_of(path))]
    moves += [(new, path.parent / new.name) for new in draft.parent.iterdir()]
    done = []
    try:
        for source, target in moves:
            if source.exists():
                done.append((source, target))
                source.replace(target)
    except BaseException:
        for source, target in reversed(done):
            if target.exists():
                target.replace(source)
        raise


def write_text(path: Path, text: str) -> None:
    """Write a file of UTF-8 text, which appears only when it is complete."""
    with staged(path) as draft:
        draft.write_text(text, encoding="utf-8")
