"""A network from a plain table: a list of segments, or the observations' own table."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..base.arrays import median_of
from ..base.compat import zip_equal
from ..base.report import Report
from ..errors import counted
from ..inputs.cells.column_names import candidates, lookup, named_columns
from ..inputs.cells.day_ranges import parse_range
from ..inputs.cells.header_units import split_unit
from ..inputs.cells.ids import cell_text, id_text, join_ids
from ..inputs.cells.numbers import EMPTY_WORDS
from ..inputs.cells.timestamps import DAY, parse_stamps
from ..inputs.observations.link_role import link_columns
from ..inputs.observations.questions import Questions
from ..inputs.observations.time_role import timestamp_columns
from ..inputs.tables.files import InputTables, open_file, sort_tables
from ..inputs.tables.preview import Preview
from ..inputs.tables.table import Table
from ..settings import METRES_PER, METRES_PER_SECOND, Settings
from .geometry_from_text import geometry_columns, parse_wkt, read_shapes

_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?")
#: The roles of columns that describe the link, in a table with one row for each reading.
_LINK_ROLES = (
    *("name_column", "length_column", "volume_column", "free_flow_speed_column"),
    *("from_node_column", "to_node_column"),
)


@dataclass(frozen=True)
class PlainTable:
    """Columns of plain values, one row a feature."""

    name: str
    columns: dict[str, list[Any]]
    #: Options that come from the table's metadata or from files beside it.
    implied: dict[str, str] = field(default_factory=dict)


def read_plain_table(
    tables: Sequence[Table], report: Report, day: Callable[[], float] = lambda: math.inf
) -> PlainTable:
    """Read tables of links. Of a segment's rows for several dates, keep the row for ``day``."""
    names = [c for c in tables[0].columns if all(c in table.columns for table in tables)]
    texts: dict[str, list[str]] = {name: [] for name in names}
    for table in tables:
        for batch in table.batches(dict.fromkeys(names, "text")):
            if batch.malformed:
                report.warn(f"{table.name} has malformed rows, as on line {batch.malformed[0]}.")
            for name in names:
                texts[name] += batch.text(name).convert(str.strip, object).tolist()
    since, ids = lookup("active_start_date", names), candidates("link_column", names)
    if since and ids and len(set(texts[ids[0]])) < len(texts[since]):
        starts = np.nan_to_num(parse_stamps(texts[since], "mdy").clock // DAY)
        then = np.floor(day() / DAY)
        # The latest row that had started by then, or else the first that started afterwards.
        rows = np.lexsort((np.where(starts > then, -starts, starts), ~(starts > then))).tolist()
        latest = sorted({texts[ids[0]][row]: row for row in rows}.values())
        others = counted(len(rows) - len(latest), "row")
        report.assume(
            f"Segments use the row valid at the time of the readings; left out: {others}."
        )
        texts = {name: [column[row] for row in latest] for name, column in texts.items()}
    return PlainTable(tables[0].name, {name: _typed(cells) for name, cells in texts.items()})


def typical_timestamp(tables: Sequence[Table], settings: Settings) -> float:
    """Return the median timestamp (seconds since 1970) within the chosen dates, or infinity."""
    preview = Preview.of(tables[0]) if tables else None
    if preview is None or not (columns := timestamp_columns(preview, [], settings, Report())):
        return math.inf
    clock = parse_stamps(preview.values(columns[0]), settings.date_order or "mdy").clock
    if settings.dates:
        first, last = parse_range(settings.dates, "dates")
        clock = clock.clip(first * DAY, last * DAY)
    return median_of(clock) if np.isfinite(clock).any() else math.inf


def _links_in_observations(tables: Sequence[Table], settings: Settings) -> PlainTable | None:
    """Return each link's first row, if the observations have geometry columns."""
    whole, ends = geometry_columns(tables[0].columns)
    columns = tables[0].columns
    if not whole + ends or any(set(table.columns) != set(columns) for table in tables):
        return None
    if settings.link_column:
        ids = named_columns(settings.link_column, "link_column", columns, tables[0].name)
    else:
        ids = (
            Questions().attempt(lambda: link_columns(Preview.of(tables[0]), tables, Report())) or []
        )
    named = (lookup(getattr(settings, role) or "", columns) for role in _LINK_ROLES)
    about = [*filter(None, named), *(c for role in _LINK_ROLES for c in candidates(role, columns))]
    names = list(dict.fromkeys([*ids, *about, *whole, *ends]))
    rows: dict[str, list[str]] = {}
    for batch in (
        b for table in tables if ids for b in table.batches(dict.fromkeys(names, "text"))
    ):
        link = batch.text(ids[0])
        for column in ids[1:]:
            link = link.paired(batch.text(column), join_ids)
        cells = [batch.text(name) for name in names]
        for row in np.sort(np.unique(link.codes, return_index=True)[1]):
            first = [text.labels[text.codes[row]].strip() for text in cells]
            rows.setdefault(id_text(link.labels[link.codes[row]]), first)
        texts = {name: [row[i] for row in rows.values()] for i, name in enumerate(names)}
        if read_shapes(names, texts.__getitem__) is None:
            return None
    rows.pop("", None)
    typed = {name: _typed([row[i] for row in rows.values()]) for i, name in enumerate(names)}
    crs = getattr(getattr(tables[0], "whole", tables[0]), "crs", None)
    return PlainTable(tables[0].name, typed, {"crs": str(crs)} if crs else {}) if rows else None


def _typed(cells: list[str]) -> list[Any]:
    """Convert a column to numbers if every cell is a number. Ids with leading zeros stay text."""
    present = [cell for cell in set(cells) if cell.lower() not in EMPTY_WORDS]
    values: dict[str, Any] = {cell: cell for cell in set(cells) if cell.lower() not in ("", "null")}
    # 24.000 may have a thousands separator. It stays text until the column's role is known.
    has_point = "." in "".join(present)
    is_ambiguous = has_point and all(re.fullmatch(r"\d{1,3}(\.\d{3})?", c) for c in present)
    if present and not is_ambiguous and all(map(_PLAIN_NUMBER.fullmatch, present)):
        kind = float if has_point else int
        values = {cell: kind(cell) for cell in present}
    return [values.get(cell) for cell in cells]


def included_network(opened: InputTables, settings: Settings, report: Report) -> PlainTable | None:
    """Return the network that is included with the observations, or ``None``."""
    if opened.identifications:
        report.assume(f"The network is {opened.identifications[0].name}.")
        return read_plain_table(
            opened.identifications, report, partial(typical_timestamp, opened.tables, settings)
        )
    table = _links_in_observations(opened.tables, settings) if opened.tables else None
    if table:
        report.assume("The network comes from each link's first row in the observations.")
    return table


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
