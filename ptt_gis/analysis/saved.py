"""The tables that let a GeoPackage give back a whole result. docs/outputs.md describes them."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__, geopackage
from ..arrays import Array, Ints
from ..core.curves import Curves
from ..core.indicators import indicators_with
from ..core.knots import KNOTS
from ..core.summaries import CHARTED
from ..errors import InputError, OutputError, PttError, one_line
from ..inputs.lines import Lines
from ..inputs.links import Links
from ..inputs.report import Report
from ..settings import Settings, pick
from .outcome import Outcome
from .periods import Period

FORMAT_VERSION = 1
TABLES = ("ptt_run", "ptt_links", "ptt_curves")
#: The columns of ``ptt_links``, and the field of ``Links`` that each holds.
_LINK_TEXTS = {"link_id": "ids", "name": "names", "from_node": "from_nodes", "to_node": "to_nodes"}
_LINK_NUMBERS = {"length_m": "metres", "free_flow_m_s": "free_flow_speed", "volume": "volume"}


def check_target(path: Path, layers: Sequence[str]) -> list[str]:
    """Check that a result can be saved into a file, and return the tables that it will replace."""
    if not path.exists() or not path.stat().st_size:
        return []
    if not geopackage.is_geopackage(path):
        raise OutputError(f"{path} exists and is no GeoPackage; remove it or choose another name.")
    with geopackage.connect(path, "ro") as database:
        present = geopackage.table_names(database)
        run = _run(database) if "ptt_run" in present else {}
    ours = [*run.get("layers", []), *run.get("other_layers", []), *TABLES]
    for layer in layers:
        if layer.lower() in present - {name.lower() for name in ours}:
            raise OutputError(
                f"{path} has a layer {layer!r} that is not part of a ptt-gis result; "
                "rename that layer or choose another file."
            )
    return ours


def write_tables(
    database: sqlite3.Connection,
    outcome: Outcome,
    layers: Sequence[str],
    other_layers: Sequence[str] = (),
) -> None:
    """Add the tables. ``layers`` together hold the result's rows."""
    run = {
        "format_version": FORMAT_VERSION,
        "ptt_gis_version": __version__,
        "layers": list(layers),
        "other_layers": list(other_layers),
        "periods": {period.name: period.windows for period in outcome.periods},
        "settings": asdict(outcome.settings),
        "report": asdict(outcome.report),
        "knots": KNOTS.tolist(),
        "sample_knots": CHARTED.tolist(),
        "logarithmic": outcome.curves.logarithmic,
    }
    geopackage.create_table(database, "ptt_run", "name TEXT, value TEXT")
    database.executemany(
        "INSERT INTO ptt_run VALUES (NULL, ?, ?)",
        [(name, json.dumps(value)) for name, value in run.items()],
    )

    kinds = [f"{name} TEXT" for name in _LINK_TEXTS] + [f"{name} REAL" for name in _LINK_NUMBERS]
    geopackage.create_table(database, "ptt_links", ", ".join(kinds))
    texts = [getattr(outcome.links, name) for name in _LINK_TEXTS.values()]
    numbers = [getattr(outcome.links, name).tolist() for name in _LINK_NUMBERS.values()]
    database.executemany(
        "INSERT INTO ptt_links VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
        zip(*texts, *numbers, strict=True),
    )

    curve_columns = "link_id TEXT, period TEXT, seconds BLOB, sample_seconds BLOB"
    geopackage.create_table(database, "ptt_curves", curve_columns)
    rows = np.flatnonzero(outcome.curve_of_row >= 0)
    keys = (outcome.columns[name][rows] for name in ("link_id", "period"))
    arrays = outcome.curves.values.astype("<f8", copy=False), outcome.charted.astype("<f4")
    blobs = (map(bytes, map(array.__getitem__, outcome.curve_of_row[rows])) for array in arrays)
    database.executemany(
        "INSERT INTO ptt_curves VALUES (NULL, ?, ?, ?, ?)", zip(*keys, *blobs, strict=True)
    )


def read_outcome(path: Path, read_lines: Callable[[str, list[str]], Lines]) -> Outcome:
    """Restore a result. ``read_lines`` gets a layer's name and link ids, and gives their lines."""
    with _result_file(path) as database:
        run = _run(database)
        if run["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{path.name} was saved by ptt-gis {run['ptt_gis_version']} in a newer format; "
                "upgrade ptt-gis to open it."
            )
        settings = pick(Settings, run["settings"])
        periods = tuple(Period(*period) for period in run["periods"].items())
        link_fields = _read_link_fields(database)
        pairs = ((link_id, period.name) for link_id in link_fields["ids"] for period in periods)
        row_of = {pair: row for row, pair in enumerate(pairs)}
        columns = _read_columns(database, run["layers"], settings, row_of)
        curves, charted, curve_of_row = _read_curves(database, run["logarithmic"], row_of)
        if ((curve_of_row < 0) != np.isnan(columns["p95"])).any():
            raise ValueError("its curves do not match its rows")
        report = Report(**run["report"])
    links = Links(**link_fields, lines=read_lines(run["layers"][0], link_fields["ids"]))
    return Outcome(links, periods, columns, curves, charted, curve_of_row, settings, report)


@contextmanager
def _result_file(path: Path) -> Iterator[sqlite3.Connection]:
    advice = "give a .gpkg file that ptt-gis saved, as other formats do not hold the curves"
    if not geopackage.is_geopackage(path):
        raise InputError(f"{path.name} is no readable GeoPackage; {advice}.")
    try:
        with geopackage.connect(path, "ro") as database:
            if "ptt_run" not in geopackage.table_names(database):
                raise InputError(f"{path.name} holds no ptt-gis result; {advice}.")
            yield database
    except PttError:
        raise
    except (sqlite3.Error, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"The result in {path.name} is damaged or was edited ({one_line(error)}); "
            "run the analysis again."
        ) from None


def _run(database: sqlite3.Connection) -> dict[str, Any]:
    rows = database.execute("SELECT name, value FROM ptt_run")
    return {name: json.loads(value) for name, value in rows}


def _read_link_fields(database: sqlite3.Connection) -> dict[str, Any]:
    names = {**_LINK_TEXTS, **_LINK_NUMBERS}
    columns = zip(*geopackage.select(database, "ptt_links", names), strict=True)
    return {
        field: list(column) if name in _LINK_TEXTS else np.array(column, dtype=float)
        for (name, field), column in zip(names.items(), columns, strict=True)
    }


def _read_columns(
    database: sqlite3.Connection,
    layers: list[str],
    settings: Settings,
    row_of: dict[tuple[str, str], int],
) -> dict[str, Array]:
    indicators = indicators_with(settings.percentiles)
    names = [indicator.name for indicator in indicators]
    records: list[Any] = [None] * len(row_of)
    for layer in layers:
        for record in geopackage.select(database, layer, names):
            records[row_of[record[:2]]] = record
    if None in records:
        raise ValueError(f"{records.count(None):,} of its rows are gone")
    types = {"text": object, "integer": np.int64}
    return {
        indicator.name: np.array(column, dtype=types.get(indicator.kind, float))
        for indicator, column in zip(indicators, zip(*records, strict=True), strict=True)
    }


def _read_curves(
    database: sqlite3.Connection, logarithmic: bool, row_of: dict[tuple[str, str], int]
) -> tuple[Curves, Array, Ints]:
    curve_of_row = np.full(len(row_of), -1)
    values, charted = bytearray(), bytearray()
    records = database.execute("SELECT link_id, period, seconds, sample_seconds FROM ptt_curves")
    for index, (link_id, period, seconds, sample_seconds) in enumerate(records):
        if (len(seconds), len(sample_seconds)) != (8 * len(KNOTS), 4 * len(CHARTED)):
            raise ValueError(f"the curve of link {link_id} is cut short")
        curve_of_row[row_of[link_id, period]] = index
        values += seconds
        charted += sample_seconds
    curves = Curves(np.frombuffer(values, "<f8").reshape(-1, len(KNOTS)), logarithmic)
    return curves, np.frombuffer(charted, "<f4").reshape(-1, len(CHARTED)), curve_of_row
