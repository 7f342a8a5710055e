"""Find and open the files that hold tables. Most formats are recognised by their content."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...base.report import Report
from ...errors import InputError, some_of, suggestion
from ...settings import Settings
from ..cells.column_names import candidates
from .archives import Member, is_hidden, zip_members
from .blocks import read_whole
from .dialect import SheetTable
from .json_table import JsonTable
from .table import Table
from .text_table import TextTable, fast_scanner

TEXT_SUFFIXES = (".csv", ".tsv", ".gz")
_JSON_SUFFIXES = (".json", ".jsonl", ".ndjson", ".geojson")
_SIMULATION_SUFFIXES = (".att", ".rsr")
#: Formats that the Python API and the QGIS plugin read through GDAL.
GDAL_SUFFIXES = (
    ".gpkg",
    ".sqlite",
    ".db",
    ".dbf",
    ".shp",
    ".fgb",
    ".kml",
    ".kmz",
    ".gml",
    ".mif",
    ".gdb",
    ".feather",
    ".arrow",
)
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
#: Tried in this order, if a folder or an archive has no file with a usual suffix.
_FALLBACK_SUFFIXES = (_JSON_SUFFIXES, _SIMULATION_SUFFIXES, (".gpx",), (".txt",))
_FOLDER_SUFFIXES = (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES, ".parquet", ".zip", ".gpx")
#: The segment list that comes with a vendor's export.
_IDENTIFICATION = re.compile(r"((tmc|xd)_?identification.*|metadata)\.csv", re.IGNORECASE)
#: The first bytes of files that are not tables, with what the file is and what the user can do.
_NOT_TABLES = {
    rb"(?i)\s*<(!doctype html|html)": "a web page; download the data file itself",
    rb"\s*<[?!a-zA-Z][^,;\n]*>": "XML; save it as CSV, as SUMO's xml2csv.py does",
    rb"%PDF": "a PDF document; ask for the data as CSV",
    rb"\x89PNG|\xff\xd8\xff": "a picture; ask for the data as CSV",
    rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": (
        "an unsupported kind of archive; unpack it first"
    ),
}


#: The number of files that are opened for a preview.
SOME_FILES = 10


class NeedsLibraryError(InputError):
    """The library for a format is not available here. The caller may then try GDAL."""


@dataclass
class InputTables:
    """Tables of observations, and the lists of segments that came with them."""

    tables: list[Table] = field(default_factory=list)
    identifications: list[Table] = field(default_factory=list)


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
    for name in (os.fspath(each) for each in names):
        matches = [] if os.path.exists(name) else sorted(glob.glob(name, recursive=True))  # noqa: PTH110, PTH207
        for path in map(existing_path, matches or [name]):
            for file in _files_in(path) if path.is_dir() and path.suffix != ".gdb" else [path]:
                paths.setdefault(file.resolve(), file)
    return list(paths.values())


def some_files(paths: Sequence[Path]) -> list[Path]:
    """Return the files to open for a preview: the first few, and any vendor's segment list."""
    return [p for i, p in enumerate(paths) if i < SOME_FILES or _IDENTIFICATION.fullmatch(p.name)]


def _files_in(folder: Path) -> list[Path]:
    files = [p for p in sorted(folder.iterdir()) if p.is_file() and not is_hidden(p.name)]
    for suffixes in _FOLDER_SUFFIXES, *_FALLBACK_SUFFIXES:
        if found := [path for path in files if path.suffix.lower() in suffixes]:
            return found
    raise InputError(f"Folder {folder} holds no {', '.join(_FOLDER_SUFFIXES)} file.")


def sort_tables(tables: Iterable[Table], report: Report) -> InputTables:
    """Separate a vendor's segment lists from its tables of readings."""
    opened = InputTables()
    for table in tables:
        is_list = _IDENTIFICATION.fullmatch(table.name)
        (opened.identifications if is_list else opened.tables).append(table)
    if not opened.tables and all(t.name.lower() == "metadata.csv" for t in opened.identifications):
        return InputTables(opened.identifications)
    readings = [table for table in opened.tables if candidates("timestamp_column", table.columns)]
    if opened.identifications and readings and len(readings) < len(opened.tables):
        others = (table.name for table in opened.tables if table not in readings)
        report.assume(f"Files without readings are left out: {some_of(others)}.")
        opened.tables = readings
    return opened


def open_file(path: Path, settings: Settings, report: Report) -> list[Table]:
    """Return the tables in one file: several for an archive or a workbook."""
    if path.suffix.lower() in GDAL_SUFFIXES:
        raise NeedsLibraryError(f"Reading {path.name} needs GDAL; save it as CSV.")
    try:
        with path.open("rb") as file:
            signature = file.read(4)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if signature == b"PAR1":
        if (arrow := fast_scanner()) is None:
            raise NeedsLibraryError(f"Reading {path.name} needs pyarrow; save it as CSV.")
        return [arrow.ParquetTable(path)]
    if signature == b"\xd0\xcf\x11\xe0":
        return _open_workbook(path, settings, report)
    if signature not in (b"PK\x03\x04", b"PK\x05\x06"):
        return [_text_table(Member(path.absolute(), path.stat().st_size), settings, report)]
    members = zip_members(path.absolute())
    if any(member.inner in ("xl/workbook.xml", "content.xml") for member in members):
        return _open_workbook(path, settings, report)
    for suffixes in TEXT_SUFFIXES, *_FALLBACK_SUFFIXES:
        if found := [member for member in members if member.name.lower().endswith(suffixes)]:
            return [_text_table(member, settings, report) for member in found]
    names = some_of(member.name for member in members)
    raise InputError(f"{path.name} holds no CSV file (it has {names}); unpack what you need.")


def _text_table(member: Member, settings: Settings, report: Report) -> Table:
    start = read_whole(member, settings.encoding, 256)[:256]
    if member.name.lower().endswith(".gpx"):
        return gpx_table(member, settings.encoding)
    for pattern, words in _NOT_TABLES.items():
        if re.match(pattern, start) or re.match(pattern, member.start()):
            raise InputError(f"{member.name} is {words}.")
    if re.match(rb'\s*(\[\s*)?\{\s*"', start):
        return JsonTable(member, settings.encoding)
    return TextTable(member, settings, report)


def _open_workbook(path: Path, settings: Settings, report: Report) -> list[Table]:
    try:
        from .calamine import open_sheets
    except ImportError:
        message = f"Reading {path.name} needs python-calamine; save it as CSV."
        raise NeedsLibraryError(message) from None
    return list(open_sheets(path, settings, report))


def shapefile_encoding(path: Path, settings: Settings) -> str | None:
    """Return the user's encoding, if a shapefile is not UTF-8 and its .cpg names no other."""
    parts = {p.suffix.lower(): p for p in path.parent.glob(glob.escape(path.stem) + ".*")}
    if not settings.encoding or path.suffix.lower() not in (".shp", ".dbf") or ".dbf" not in parts:
        return None
    if ".cpg" in parts and b"utf" not in parts[".cpg"].read_bytes().lower():
        return None
    data = parts[".dbf"].read_bytes()
    try:
        data[int.from_bytes(data[8:10], "little") :].decode()
    except UnicodeDecodeError:
        return settings.encoding
    return None


_GPX_ELEMENTS = re.compile(
    rb"<(?:\w+:)?trkseg\b|<(?:\w+:)?trkpt\b([^>]*?)(?:/>|>(.*?)trkpt\s*>)", re.S
)
_GPX_LON, _GPX_LAT = (re.compile(rb"\b%s\s*=\s*[\"']([^\"']*)" % name) for name in (b"lon", b"lat"))
_GPX_TIME = re.compile(rb"<(?:\w+:)?time>([^<]*)")


def gpx_table(member: Member, encoding: str | None) -> SheetTable:
    """Read the track points of a GPX file as a table. Each track segment becomes a trip."""
    rows, segment = [["trip", "time", "lon", "lat"]], 0
    for part in _GPX_ELEMENTS.finditer(read_whole(member, encoding)):
        if part[1] is None:
            segment += 1
        else:
            found = (
                _GPX_TIME.search(part[2] or b""),
                _GPX_LON.search(part[1]),
                _GPX_LAT.search(part[1]),
            )
            cells = (each[1].decode(errors="replace").strip() if each else "" for each in found)
            rows.append([f"{member.path}/{member.name}/{segment}", *cells])
    if not any(row[1] for row in rows[1:]):
        raise InputError(f"{member.name} has no track points with times; export a recorded track.")
    return SheetTable(member.name, rows, set())


def read_small_table(path: str, settings: Settings) -> tuple[str, dict[str, list[str]]]:
    """Return the table's name and columns. In a file with semicolons, commas become points."""
    table = open_file(existing_path(path), Settings(encoding=settings.encoding), Report())[0]
    columns: dict[str, list[str]] = {name: [] for name in table.columns}
    for batch in table.batches(dict.fromkeys(table.columns, "text")):
        if batch.malformed:
            raise InputError(f"{table.name} is malformed on line {batch.malformed[0]}; fix it.")
        cells = (batch.text(name).convert(str.strip, object) for name in columns)
        for row in filter(any, zip(*cells)):
            for column, text in zip(columns.values(), row):
                column.append(text.replace(",", ".") if table.expects_decimal_comma else text)
    return table.name, columns
