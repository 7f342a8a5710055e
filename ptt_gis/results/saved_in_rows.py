"""A result in a single layer, for QGIS: one text field holds the curves and the run's settings.

QGIS users copy, filter and export layers, and separate tables would be lost when they do.
"""

from __future__ import annotations

import json
import zlib
from base64 import b64decode, b64encode
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import islice
from typing import Any

from ..errors import InputError
from .result_data import LINK_PARTS, RUN_PARTS, ResultData
from .saved_curves import curve_bytes
from .saved_format import (
    LineReader,
    Record,
    SavedRecords,
    describe_run,
    hidden_records,
    link_records,
    rebuild,
    upgraded,
)

#: The text field: the run, the curve, the sample percentiles and the link, joined by ``|``.
CARRIER = "ptt_data"


def carried_texts(result: ResultData) -> Iterator[str]:
    """Yield the field's value for each row."""
    run = describe_run(result)
    packed = _packed(run)
    # Only the first row carries the long lists and parts.
    run["report"].update(unmatched_ids=[], links_without_data=[])
    long_parts = {part.name for part in RUN_PARTS if part.metadata["is_long"]}
    brief = _packed(
        {name: run[name] for name in run if name not in long_parts} | {"is_brief": True}
    )
    curves, hidden = curve_bytes(result), hidden_records(result)
    link_parts = {
        part.metadata["key"]: value.to_bytes()
        for part in LINK_PARTS
        if (value := getattr(result, part.name))
    }
    for link in link_records(result.links):
        plain = json.dumps(link)
        for period, blobs in enumerate(islice(curves, len(result.periods))):
            more: dict[str, Any] = {"hidden": next(hidden)} if result.own_columns else {}
            if period == 0:
                more |= {key: b64encode(next(each)).decode() for key, each in link_parts.items()}
            about = json.dumps([*link, more]) if more else plain
            yield "|".join((packed, *(b64encode(blob).decode() for blob in blobs), about))
            packed = brief


def read_carried(
    read_rows: Callable[[list[str]], Iterable[Record]], read_lines: LineReader
) -> ResultData:
    """Restore a result from a layer, of which whole links or whole periods may have been left out.

    ``read_rows`` yields the values of the given fields for each feature.
    """
    runs, links, hidden, curves, periods = set(), {}, [], [], set()
    blobs: dict[str, dict[str, bytes]] = {part.name: {} for part in LINK_PARTS}
    for link_id, period, text in read_rows(["link_id", "period", CARRIER]):
        packed, curve, sample, about = str(text).split("|", 3)
        runs.add(packed)
        periods.add(period)
        links[link_id] = about
        more = json.loads(about)[-1] if about.endswith("}]") else {}
        if "hidden" in more:
            hidden.append(more["hidden"])
        for part in LINK_PARTS:
            if part.metadata["key"] in more:
                blobs[part.name][link_id] = b64decode(more[part.metadata["key"]])
        if curve:
            curves.append((link_id, period, b64decode(curve), b64decode(sample)))
    if not 0 < len(runs) <= 2:
        raise ValueError("it mixes several runs" if runs else "it has no rows")
    # The full description comes first. In format 1 it is only known by being the longer.
    found = (upgraded(_unpacked(packed)) for packed in sorted(runs, key=len, reverse=True))
    run, *others = sorted(found, key=lambda each: "is_brief" in each)
    if any(_identity(other) != _identity(run) for other in others):
        raise ValueError("it mixes several runs")
    run["periods"] = {name: windows for name, windows in run["periods"].items() if name in periods}
    records = [json.loads(about)[: len(run["link_columns"])] for about in links.values()]
    rows = list(read_rows(run["columns"]))
    link_parts = {
        part.name: part.metadata["kind"].from_bytes([by_id.get(link_id, b"") for link_id in links])
        for part in LINK_PARTS
        if (by_id := blobs[part.name])
    }
    return rebuild(run, SavedRecords(records, rows, hidden, curves, link_parts), read_lines)


def _identity(run: dict[str, Any]) -> object:
    return run["settings"], run["report"]["rows_used"], run["report"]["statuses"]


def _packed(run: dict[str, Any]) -> str:
    return b64encode(zlib.compress(json.dumps(run).encode())).decode()


def _unpacked(packed: str) -> dict[str, Any]:
    run: dict[str, Any] = json.loads(zlib.decompress(b64decode(packed)))
    return run


def missing_curves(name: str, columns: Collection[str]) -> InputError:
    """Explain why a layer that lacks the field ``ptt_data`` is not a whole result."""
    if {"link_id", "period"} <= set(columns) and {"verdict", "max_lottr"} & set(columns):
        advice = (
            "compare and pm3 save them in a GeoPackage or a temporary layer, and before version "
            "0.2 they did not. Run the analysis again"
        )
    else:
        advice = (
            "use the output of an analysis, as a GeoPackage or a temporary layer. "
            "A shapefile or CSV has no room for them"
        )
    return InputError(f"{name} holds no percentile curves; {advice}.")
