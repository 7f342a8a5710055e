"""The few GeoPackage operations that need only ``sqlite3``, and so work in any Python."""

from __future__ import annotations

import os
import re
import sqlite3
import threading
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from ..errors import InputError, OutputError, one_line
from .staging import draft_of, is_held_open, keep_beside, parts_of

#: The metadata tables that refer to a layer, each in its column ``table_name``.
_METADATA_TABLES = (
    "gpkg_extensions",
    "gpkg_data_columns",
    "gpkg_metadata_reference",
    "gpkg_geometry_columns",
    "gpkg_ogr_contents",
    "gpkg_contents",
)
#: The most parameters that one statement may have before SQLite 3.32.
_MAX_PARAMETERS = 999
#: The name of the styles that ptt-gis stores. A style with another name belongs to the user.
OUR_STYLE = "ptt-gis"
#: A table with more bytes than this is not read into memory when its file is loaded.
MOST_BLOB_BYTES = 100e6


def quoted(name: str) -> str:
    """Quote the name of a table or column."""
    return '"' + name.replace('"', '""') + '"'


def address(path: PurePath, mode: str) -> str:
    r"""Return the URI by which SQLite opens an absolute path.

    ``as_uri`` makes a Windows server the URI's host, which SQLite refuses, so it stays in the path.

    >>> from pathlib import PureWindowsPath
    >>> address(PureWindowsPath(r"\\server\share\No #1.gpkg"), "ro")
    'file:////server/share/No%20%231.gpkg?mode=ro'
    """
    text = re.sub(r"^//[?]/(UNC)?", lambda prefix: "/" if prefix[1] else "", path.as_posix())
    start = "" if text.startswith("/") else "/"
    return f"file://{start}{quote(os.fsencode(text), safe='/:')}?mode={mode}"


@contextmanager
def connect(path: Path, mode: str = "rw") -> Iterator[sqlite3.Connection]:
    """Open an existing file. The block is one transaction."""
    with closing(sqlite3.connect(address(path.absolute(), mode), uri=True)) as database, database:
        yield database


def table_names(database: sqlite3.Connection) -> set[str]:
    """Return the names of all tables and views, in lower case."""
    rows = database.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
    return {name.lower() for (name,) in rows}


def column_names(database: sqlite3.Connection, table: str) -> set[str]:
    """Return the names of a table's columns; none if there is no such table."""
    return {row[1] for row in database.execute(f"PRAGMA table_info({quoted(table)})")}


def coordinate_systems(database: sqlite3.Connection) -> dict[str, str]:
    """Return the code, such as ``EPSG:4326``, of each layer that has an EPSG coordinate system."""
    return dict(
        database.execute(
            "SELECT table_name, 'EPSG:' || organization_coordsys_id FROM gpkg_geometry_columns "
            "JOIN gpkg_spatial_ref_sys USING (srs_id) WHERE upper(organization) = 'EPSG'"
        )
    )


def is_geopackage(path: Path) -> bool:
    """Tell whether a file is a GeoPackage; raise if it cannot be opened to find out."""
    try:
        with connect(path, "ro") as database:
            return "gpkg_contents" in table_names(database)
    except sqlite3.OperationalError as error:
        if "locked" in str(error) or not path.is_file():
            return path.is_file()
        raise InputError(
            f"Cannot open {path} ({one_line(error)}); check that you may read it and that its "
            "drive is connected, or copy it to a local folder."
        ) from None
    except sqlite3.Error:
        return False


def check_unlocked(path: Path) -> None:
    """Refuse an output that another program has locked, before a long analysis starts."""
    if path.suffix.lower() != ".gpkg":
        locked = any(map(is_held_open, parts_of(path)))
    else:  # A GeoPackage is edited in place, so only a program that is writing to it blocks us.
        locked = path.is_file() and _has_writer(path)
    if locked:
        raise OutputError(
            f"{path} is open in another program, such as QGIS or Excel; close it there, "
            "or choose another name."
        )


def _has_writer(path: Path) -> bool:
    try:
        with connect(path) as database:
            database.execute("PRAGMA busy_timeout = 1000")
            database.execute("BEGIN IMMEDIATE")
    except sqlite3.Error as error:
        return "locked" in str(error)
    return False


def create_table(database: sqlite3.Connection, name: str, columns: str) -> None:
    """Add a table without geometry, and register it as a layer."""
    key = "fid" if name != "layer_styles" else "id"
    database.execute(
        f"CREATE TABLE {quoted(name)} ({key} INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, {columns})"
    )
    database.execute(
        "INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id) "
        "VALUES (?, 'attributes', ?, 0)",
        (name, name),
    )


def insert(
    database: sqlite3.Connection, table: str, width: int, rows: Iterable[Sequence[object]]
) -> None:
    """Add rows to a table from ``create_table``. Many rows per statement halve the time."""
    rows, start = iter(rows), " ".join(("INSERT INTO", quoted(table), "VALUES "))
    while some := list(islice(rows, _MAX_PARAMETERS // width)):
        marks = ", ".join([f"(NULL{', ?' * width})"] * len(some))
        database.execute(start + marks, list(chain.from_iterable(some)))


def select(database: sqlite3.Connection, table: str, columns: Iterable[str]) -> sqlite3.Cursor:
    """Read columns in the order of the rows."""
    # Without the table's name, SQLite would take an unknown column for a text constant.
    names = ", ".join(f"{quoted(table)}.{quoted(column)}" for column in columns)
    return database.execute(" ".join(("SELECT", names, "FROM", quoted(table), "ORDER BY rowid")))


def select_with_blobs(
    database: sqlite3.Connection, path: Path, table: str, columns: Sequence[str]
) -> list[Sequence[Any]]:
    """Read a table whose last column is a blob. If the blobs are large, they stay in the file.

    Each is then an object that ``bytes()`` reads when it is needed.
    """
    blob, name = quoted(columns[-1]), quoted(table)
    [(size,)] = database.execute(" ".join(("SELECT total(length(", blob, ")) FROM", name)))
    if size <= MOST_BLOB_BYTES:
        return select(database, table, columns).fetchall()
    reader = _BlobReader(path, " ".join(("SELECT", blob, "FROM", name, "WHERE fid = ?")))
    rows = select(database, table, [*columns[:-1], "fid"])
    return [(*row[:-1], _StoredBlob(reader, row[-1])) for row in rows]


class _BlobReader:
    """One connection for all the blobs of a table, which any thread may use."""

    def __init__(self, path: Path, query: str) -> None:
        self._path, self._query, self._lock = path, query, threading.Lock()
        self._database = sqlite3.connect(
            address(path.absolute(), "ro"), uri=True, check_same_thread=False
        )
        weakref.finalize(self, self._database.close)

    def read(self, row: int) -> bytes:
        try:
            with self._lock:
                return b"".join(blob for (blob,) in self._database.execute(self._query, (row,)))
        except sqlite3.Error as error:
            raise InputError(
                f"Cannot read {self._path} ({one_line(error)}); load it again."
            ) from None


@dataclass(frozen=True)
class _StoredBlob:
    reader: _BlobReader
    row: int

    def __bytes__(self) -> bytes:
        return self.reader.read(self.row)

    def __reduce__(self) -> tuple[Any, ...]:
        return bytes, (bytes(self),)


def drop_layers(database: sqlite3.Connection, layers: Sequence[str]) -> None:
    """Remove layers, with their spatial indexes and registrations. Users' own styles stay."""
    tables = table_names(database)
    for layer in layers:
        if "gpkg_geometry_columns" in tables:
            geometry = "SELECT column_name FROM gpkg_geometry_columns WHERE table_name = ?"
            for (column,) in database.execute(geometry, (layer,)).fetchall():
                database.execute(f"DROP TABLE IF EXISTS {quoted(f'rtree_{layer}_{column}')}")
        database.execute(f"DROP TABLE IF EXISTS {quoted(layer)}")
        if "layer_styles" in tables:
            ours = "DELETE FROM layer_styles WHERE f_table_name = ? AND styleName = ?"
            database.execute(ours, (layer, OUR_STYLE))
        for table in _METADATA_TABLES:
            if table in tables:
                database.execute(" ".join(("DELETE FROM", table, "WHERE table_name = ?")), [layer])


@contextmanager
def edited_copy(path: Path) -> Iterator[Path]:
    """Yield a draft, copied from the file if it exists. On success the draft replaces the file."""
    with draft_of(path) as draft:
        existed = path.exists() and path.stat().st_size > 0
        if existed and not _copied(path, draft):
            # The file is locked even for reading, so the new layers go into a separate file.
            draft.unlink()
            yield draft
            raise keep_beside(draft, path)
        yield draft
        if not existed:
            draft.replace(path.resolve())
        # One SQLite transaction, not a rename: QGIS may hold the file and its log open.
        elif not _copied(draft, path):
            raise keep_beside(draft, path)


def _copied(source: Path, target: Path) -> bool:
    """Copy a database. Return ``False`` if either file stays locked for five seconds."""

    def give_up_when_busy(status: int, _remaining: int, _total: int) -> None:
        if status in (5, 6):  # SQLITE_BUSY and SQLITE_LOCKED.
            raise TimeoutError

    try:
        with connect(source, "ro") as reading, closing(sqlite3.connect(target)) as writing:
            reading.backup(writing, progress=give_up_when_busy)
    except TimeoutError:
        return False
    return True
