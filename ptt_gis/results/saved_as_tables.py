"""The tables that let a GeoPackage give back a whole result. docs/outputs.md describes them."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ..base import geopackage
from ..base.compat import zip_equal
from ..core.curves import KNOTS
from ..core.summaries import CHARTED
from ..errors import InputError, OutputError, some_of
from ..network.geometry import Lines
from . import saved_format
from .analysis_types import RELIABILITY, analysis_named
from .result_data import LINK_PARTS, ResultData
from .saved_curves import curve_bytes
from .saved_in_rows import CARRIER, missing_curves, read_carried

TABLES = (
    "ptt_run",
    "ptt_links",
    "ptt_curves",
    "ptt_hidden",
    *(p.metadata["table"] for p in LINK_PARTS),
)
_CURVE_COLUMNS = ("link_id", "period", "seconds", "sample_seconds")
_ADVICE = "give a .gpkg file from ptt-gis, as other files do not hold the curves"


def check_package(path: Path) -> bool:
    """Return whether the file exists and has content. Raise an error if it is no GeoPackage."""
    if not path.exists() or not path.stat().st_size:
        return False
    if not geopackage.is_geopackage(path):
        raise OutputError(f"{path} exists and is no GeoPackage; choose another name.")
    return True


def replaced_by(result: ResultData, path: Path, layers: Sequence[str]) -> list[str] | None:
    """Return the tables that saving a result's layers into a file replaces.

    ``None`` means that the file keeps the result of another analysis, beside these layers.
    """
    if not check_package(path):
        return []
    try:
        with geopackage.connect(path, "ro") as database:
            run = _run(database) if "ptt_run" in geopackage.table_names(database) else {}
            present = {name: geopackage.column_names(database, name) for name in layers}
    except sqlite3.OperationalError as error:
        if "locked" not in str(error):
            raise
        return []  # The file is locked, so the result will be saved under another name.
    earlier = analysis_named(run.get("analysis", RELIABILITY.name)) if run else result.analysis
    alike = earlier.own_fields == result.analysis.own_fields
    ours = [*run.get("layers", []), *run.get("other_layers", []), *TABLES] if alike else []
    # The layers of an analysis with columns of its own may stand in a file without the tables.
    first_fields = {each.name for each in result.shown_fields[:7]}
    for name, columns in present.items():
        if result.own_columns and columns >= first_fields:
            ours.append(name)
        elif columns and name.lower() not in map(str.lower, ours):
            raise OutputError(
                f"{path} has a layer {name!r} that is not part of a ptt-gis result of this kind; "
                "rename that layer or choose another file."
            )
    return ours if alike else None


def write_tables(
    database: sqlite3.Connection, result: ResultData, other_layers: Sequence[str]
) -> None:
    """Add the tables to a file that has a layer for each period."""
    run = {
        **saved_format.describe_run(result),
        "layers": result.period_names,
        "other_layers": list(other_layers),
        "knots": KNOTS.tolist(),
        "sample_knots": CHARTED.tolist(),
    }
    geopackage.create_table(database, "ptt_run", "name TEXT, value TEXT")
    database.executemany(
        "INSERT INTO ptt_run VALUES (NULL, ?, ?)",
        [(name, json.dumps(value)) for name, value in run.items()],
    )

    kinds = [f"{name} {'TEXT' if text else 'REAL'}" for name, _, text in saved_format.LINK_COLUMNS]
    _write_table(database, "ptt_links", kinds, saved_format.link_records(result.links))

    kinds = ["link_id TEXT", "period TEXT", "seconds BLOB", "sample_seconds BLOB"]
    ids, periods = result.columns["link_id"], result.columns["period"]
    rows = zip_equal(ids, periods, curve_bytes(result))
    curves = ((link_id, period, *blobs) for link_id, period, blobs in rows if blobs[0])
    _write_table(database, "ptt_curves", kinds, curves)

    for part in LINK_PARTS:
        if value := getattr(result, part.name):
            records = value.to_table(result.links.ids)
            _write_table(database, part.metadata["table"], value.TABLE_COLUMNS, records)

    types = {"text": "TEXT", "integer": "INTEGER"}
    if hidden := saved_format.hidden_fields(result.analysis, result.settings):
        kinds = [f"{each.name} {types.get(each.kind, 'REAL')}" for each in hidden]
        _write_table(database, "ptt_hidden", kinds, saved_format.hidden_records(result))


def _write_table(
    database: sqlite3.Connection, name: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    geopackage.create_table(database, name, ", ".join(columns))
    geopackage.insert(database, name, len(columns), rows)


def result_layers(path: Path) -> list[str]:
    """Return the period layers of the result whose tables a file has, if it has them."""
    if not geopackage.is_geopackage(path):
        return []
    with saved_format.damage_explained(path.name), geopackage.connect(path, "ro") as base:
        return list(_run(base)["layers"]) if "ptt_run" in geopackage.table_names(base) else []


def read_tables(path: Path, read_lines: Callable[[str, list[str], list[str]], Lines]) -> ResultData:
    """Restore a result. ``read_lines`` is a ``LineReader`` that first gets a layer's name."""
    if not geopackage.is_geopackage(path):
        raise InputError(f"{path.name} is no readable GeoPackage; {_ADVICE}.")
    with saved_format.damage_explained(path.name), geopackage.connect(path, "ro") as base:
        read = partial(geopackage.select, base)
        if "ptt_run" not in geopackage.table_names(base):
            layer = _carrying_layer(base, path)
            return read_carried(partial(read, layer), partial(read_lines, layer))
        run = saved_format.upgraded(_run(base))
        hidden, tables = run["hidden_columns"], geopackage.table_names(base)
        links, link_parts = read("ptt_links", run["link_columns"]).fetchall(), {}
        for part in LINK_PARTS:
            kind, table = part.metadata["kind"], part.metadata["table"]
            if table in tables:
                names = [column.split()[0] for column in kind.TABLE_COLUMNS]
                rows = geopackage.select_with_blobs(base, path, table, names)
                link_parts[part.name] = kind.from_table(rows, [link[0] for link in links])
        records = saved_format.SavedRecords(
            links=links,
            rows=[row for layer in run["layers"] for row in read(layer, run["columns"])],
            hidden_rows=read("ptt_hidden", hidden).fetchall() if hidden else [],
            curves=read("ptt_curves", _CURVE_COLUMNS).fetchall(),
            link_parts=link_parts,
        )
        return saved_format.rebuild(run, records, partial(read_lines, run["layers"][0]))


def _carrying_layer(database: sqlite3.Connection, path: Path) -> str:
    layers = [str(name) for (name,) in database.execute("SELECT table_name FROM gpkg_contents")]
    found = [layer for layer in layers if CARRIER in geopackage.column_names(database, layer)]
    for columns in (geopackage.column_names(database, layer) for layer in layers if not found):
        if {"verdict", "max_lottr"} & columns:
            raise missing_curves(path.name, columns)
    if not found:
        raise InputError(f"{path.name} holds no ptt-gis result; {_ADVICE}.")
    if len(found) > 1:
        raise InputError(
            f"{path.name} holds several results ({some_of(found)}); "
            "export the one that you want to a file of its own."
        )
    return found[0]


def _run(database: sqlite3.Connection) -> dict[str, Any]:
    rows = database.execute("SELECT name, value FROM ptt_run")
    return {name: json.loads(value) for name, value in rows}
