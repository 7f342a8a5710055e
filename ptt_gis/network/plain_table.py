"""A network from a plain table: a list of segments, or the observations' own table."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ..base.arrays import median_of
from ..base.report import Report
from ..errors import counted
from ..inputs.cells.column_names import candidates, lookup, named_columns
from ..inputs.cells.day_ranges import parse_range
from ..inputs.cells.ids import id_text, join_ids
from ..inputs.cells.numbers import EMPTY_WORDS
from ..inputs.cells.timestamps import DAY, parse_stamps
from ..inputs.observations.link_role import link_columns
from ..inputs.observations.questions import Questions
from ..inputs.observations.time_role import timestamp_columns
from ..inputs.tables.files import InputTables
from ..inputs.tables.preview import Preview
from ..inputs.tables.table import Table
from ..settings import Settings
from .geometry_from_text import geometry_columns, read_shapes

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
