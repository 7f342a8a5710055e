"""Open files on disk and files inside zip archives in the same way."""

from __future__ import annotations

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from ...errors import InputError, one_line

#: Real tables compress 5 to 50 times. An archive that exceeds both of these limits is refused.
MOST_EXPANSION, FREE_EXPANSION_BYTES = 200, 64 * 2**20
#: The errors that a damaged, encrypted or unsupported archive raises.
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)


@dataclass(frozen=True)
class Member:
    """A file, or with ``inner`` a file inside the zip archive at ``path``."""

    path: Path
    size: int
    inner: str | None = None

    @property
    def name(self) -> str:
        """The file's name, without its folder."""
        return self.path.name if self.inner is None else PurePosixPath(self.inner).name

    def start(self) -> bytes:
        """Return the file's first 16 bytes."""
        with self.open() as file:
            return file.read(16)

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        if self.inner is None:
            with self.path.open("rb") as file:
                yield file
        else:
            with zipfile.ZipFile(self.path) as archive, archive.open(self.inner) as file:
                yield file


def zip_members(path: Path) -> list[Member]:
    """List an archive's files, without the hidden ones that macOS and Office add."""
    try:
        with zipfile.ZipFile(path) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    except (*ZIP_ERRORS, OSError, ValueError) as error:
        raise damaged(path.name, error) from None
    check_expansion(path.name, path.stat().st_size, sum(entry.file_size for entry in entries))
    if any(entry.flag_bits & 1 for entry in entries):
        raise InputError(f"{path.name} needs a password; unpack it first.")
    if any(entry.compress_type not in _METHODS for entry in entries):
        raise InputError(
            f"{path.name} is packed in a way that Python cannot read, such as the Deflate64 that "
            "Windows uses for large files; unpack it first."
        )
    members = [Member(path, entry.file_size, entry.filename) for entry in entries]
    return sorted((each for each in members if not is_hidden(each.name)), key=lambda m: m.name)


def is_hidden(name: str) -> bool:
    """Tell whether a name is that of a hidden or lock file."""
    return name.startswith((".", "~$"))


def check_expansion(name: str, packed: int, unpacked: int) -> None:
    """Refuse an archive that expands far more than real data does. Sizes are in bytes."""
    if unpacked > max(FREE_EXPANSION_BYTES, MOST_EXPANSION * packed):
        raise InputError(
            f"{name} expands to over {MOST_EXPANSION} times its size, which is the limit; "
            "if it really holds observations, unpack it first."
        )


def damaged(name: str, error: BaseException) -> InputError:
    """Return the error for a damaged archive."""
    return InputError(
        f"{name} is damaged or cut short ({one_line(error)}); download or copy it again."
    )
