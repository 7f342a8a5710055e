"""Open a network that is a plain table, with the files that GMNS keeps beside it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ..base.compat import zip_equal
from ..base.report import Report
from ..inputs.cells.column_names import lookup
from ..inputs.cells.header_units import split_unit
from ..inputs.cells.ids import cell_text, id_text
from ..inputs.tables.files import open_file, sort_tables
from ..inputs.tables.table import Table
from ..settings import METRES_PER, METRES_PER_SECOND, Settings
from .geometry_from_text import parse_wkt
from .plain_table import PlainTable, read_plain_table, typical_timestamp

_GMNS_FILES = ("geometry.csv", "node.csv", "config.csv")


def open_plain_table(
    path: Path, observations: Sequence[Table], settings: Settings, report: Report
) -> PlainTable:
    """Read a CSV file, a workbook, or an archive of these files."""
    own = replace(settings, sheet=None)
    paths = [path]
    if path.name.lower() == "link.csv":
        paths += [
            other for other in sorted(path.parent.iterdir()) if other.name.lower() in _GMNS_FILES
        ]
    opened = sort_tables(
        (table for each in paths for table in open_file(each, own, report)), report
    )
    by_name = {table.name.lower(): table for table in opened.tables}
    if "link.csv" not in by_name:
        day = partial(typical_timestamp, observations, settings)
        return read_plain_table(opened.identifications or opened.tables, report, day)
    links, shapes, nodes, config = (
        read_plain_table([by_name[name]], report).columns if name in by_name else {}
        for name in ("link.csv", *_GMNS_FILES)
    )
    if any(lines := _lines(links, shapes, nodes)):
        links[lookup("geometry", list(links)) or "geometry"] = lines
    return PlainTable(by_name["link.csv"].name, links, _options_from_config(config))


def _column(table: dict[str, list[Any]], name: str) -> list[str]:
    column = lookup(name, list(table))
    values = table[column] if column else [None] * len(next(iter(table.values()), ()))
    return [id_text(cell_text(value)) for value in values]


def _lines(
    links: dict[str, list[Any]], shapes: dict[str, list[Any]], nodes: dict[str, list[Any]]
) -> list[str | None]:
    """Return each link's WKT: its own, that of its ``geometry_id``, or a line between its nodes."""
    shared = dict(zip_equal(_column(shapes, "geometry_id"), _column(shapes, "geometry")))
    places = zip_equal(*(_column(nodes, name) for name in ("node_id", "x_coord", "y_coord")))
    point = {node: f"{x} {y}" for node, x, y in places if x and y}
    names = "geometry", "geometry_id", "dir_flag", "from_node_id", "to_node_id"
    lines: list[str | None] = []
    for own, key, flag, start, end in zip_equal(*(_column(links, name) for name in names)):
        if text := own or shared.get(key):
            lines.append(_reversed(text) if flag == "-1" else text)
        else:
            known = start in point and end in point
            lines.append(f"LINESTRING ({point[start]}, {point[end]})" if known else None)
    return lines


def _reversed(text: str) -> str:
    try:
        parts = [part[::-1].tolist() for part in parse_wkt(text)[::-1]]
    except ValueError:
        return text
    bodies = (f"({', '.join(f'{x!r} {y!r}' for x, y in part)})" for part in parts)
    return f"MULTILINESTRING ({', '.join(bodies)})"


def _options_from_config(config: dict[str, list[Any]]) -> dict[str, str]:
    crs, length, speed = (
        next(iter(_column(config, n)), "") for n in ("crs", "long_length", "speed")
    )
    length, speed = (split_unit(f"x {unit}")[1] or "" for unit in (length, speed))
    stated = {
        "crs": f"EPSG:{crs}" if crs.isdecimal() else crs,
        "length_unit": length if length in METRES_PER else "",
        "free_flow_speed_unit": speed if speed in METRES_PER_SECOND else "",
    }
    return {option: value for option, value in stated.items() if value}
