"""Reshape tables to the long layout, in which each row is one reading with its link id."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from itertools import takewhile

import numpy as np

from ...base.arrays import offsets_of
from ...base.compat import zip_equal
from ...base.report import Report
from ...errors import OptionError
from ...settings import METRES_PER_SECOND, Settings
from ..cells.column_names import by_words, candidates, is_common_name, named_columns
from ..cells.header_units import split_unit
from ..cells.ids import TOTALS, cell_text, id_text, unpadded
from ..cells.kinds import CellKind, Cells, Durations, Stamps, Text
from ..cells.timestamps import CLOCK_TIME, parse_stamps
from ..tables.dialect import numbered
from ..tables.preview import Preview
from ..tables.table import Batch, Table, distinct_names, distinct_values
from .link_role import link_ends

#: The name of the link column that these tables are given.
LINK = "link"
_LIKE_AN_ID = re.compile(r"(?i:\bid|_id|code|link|seg|tmc|sensor|detector|station|route)|Id$|ID$")
_FILE_SUFFIXES = re.compile(r"(\.(csv|tsv|txt|gz|parquet|xlsx?))+$", re.IGNORECASE)
_UNNAMED = re.compile(r"column \d+|Unnamed: \d+")
_DATE = re.compile(r"(?<=\d)[-_ ]20\d\d[-_]?[01]\d([-_]?[0-3]\d)?$|[-_ ]20\d\d-[01]\d(-[0-3]\d)?")
_TIME_ROLES = ("timestamp_column", "date", "time")


def with_link_columns(
    tables: Sequence[Table], settings: Settings, known_ids: Collection[str], report: Report
) -> list[Table]:
    """Reshape tables without a link column. ``known_ids`` are the possible ids of the network."""
    guesses: dict[tuple[str, ...], str] = {}
    for table in tables:
        if tuple(table.columns) not in guesses:
            guesses[tuple(table.columns)] = settings.layout or _guess_layout(
                table, len(tables), settings, known_ids
            )
    layouts = [guesses[tuple(table.columns)] for table in tables]
    if settings.link_column and set(layouts) != {"long"}:
        raise OptionError(
            f"<<layout={settings.layout}>> has no link column; leave <<link_column>> out."
        )
    named = [t.name for t, layout in zip_equal(tables, layouts) if layout == "file-per-link"]
    ids = dict(zip_equal(named, ids_in_file_names(named, known_ids)))
    if ids:
        report.assume(f"Link ids are in the file names, so {named[0]} is link {ids[named[0]]!r}.")
    if "wide" in layouts:
        report.assume("Each column of the table is a link, and its header is the link id.")
    return [
        WideTable(table, settings)
        if layout == "wide"
        else OneLinkTable(table, ids[table.name])
        if layout == "file-per-link"
        else table
        for table, layout in zip_equal(tables, layouts)
    ]


def _guess_layout(table: Table, files: int, settings: Settings, known_ids: Collection[str]) -> str:
    """Guess a table's layout. It is ``long`` unless no column could be the link id."""
    if settings.link_column or candidates("link_column", table.columns):
        return "long"
    stamps = _stamp_columns(table, settings)
    others = [c for c in table.columns if c not in stamps and not TOTALS.fullmatch(c)]
    values = ("travel_time_column", "speed_column", "exit_time_column")
    named = any(getattr(settings, role) or candidates(role, others) for role in values)
    if named or by_words("travel_time_column", others):
        unknown = [c for c in others if not is_common_name(c) and c not in settings.column_names()]
        in_name = unpadded(ids_in_file_names([table.name], known_ids)[0]) in known_ids
        has_id = any(map(_LIKE_AN_ID.search, unknown)) or by_words("link_column", unknown)
        preview = Preview.of(table)
        plausible = (files > 1 or in_name) and not has_id and not link_ends(preview)
        steady = (
            len(preview.values(c)) < 2
            or preview.is_numeric(c)
            or preview.time_kind(c, numbers=False)
            for c in unknown
        )
        return "file-per-link" if plausible and all(steady) else "long"
    if table.columns == numbered(len(table.columns)):
        return "long"
    in_network = sum(unpadded(id_text(column)) in known_ids for column in others)
    are_ids = all(re.search(r"\d", c) and not re.search(r"\d[:./,]\d", c) for c in others)
    enough = len(others) >= (2 if stamps else 5)
    return "wide" if (2 * in_network > len(others) > 1) or (are_ids and enough) else "long"


def _stamp_columns(table: Table, settings: Settings) -> list[str]:
    if (settings.timestamp_column or "").lower() == "none":
        return []
    if settings.timestamp_column:
        given = settings.timestamp_column
        return named_columns(given, "timestamp_column", table.columns, table.name)
    return [column for role in _TIME_ROLES for column in candidates(role, table.columns)]


def ids_in_file_names(names: Sequence[str], known_ids: Collection[str]) -> list[str]:
    """Return the part of each file name that is a network id, or else the part that differs.

    >>> ids_in_file_names(["data158324.csv", "data158355.csv.gz"], ())
    ['158324', '158355']
    """
    words = [
        re.findall(r"\d+|[^\W\d_]+|.", _DATE.sub("", _FILE_SUFFIXES.sub("", name)))
        for name in names
    ]
    start = _shared_length(words)
    end = _shared_length([each[start:][::-1] for each in words])
    ids = []
    for each in words:
        spans = ((a, b) for a in range(len(each)) for b in range(a + 1, len(each) + 1))
        if len(words) > 1 and start < len(each):  # The id must include the first word that differs.
            spans = ((a, b) for a, b in spans if a <= start < b)
        known = [text for a, b in spans if unpadded(text := "".join(each[a:b])) in known_ids]
        differing = "".join(each[start : len(each) - end]) or "".join(each)
        ids.append(max(known, key=len, default=differing))
    return ids


def _shared_length(words: list[list[str]]) -> int:
    """Count the words at the start that all the names share."""
    alike = (len(set(column)) == 1 for column in zip(*words))
    return len(list(takewhile(bool, alike))) if len(words) > 1 else 0


class _ReshapedTable:
    """The base class of reshaped tables."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self.name, self.expects_decimal_comma = table.name, table.expects_decimal_comma

    def batches(self, kinds: Mapping[str, CellKind]) -> Iterator[Batch]:
        raise NotImplementedError

    def sample(self, kinds: Mapping[str, CellKind]) -> Iterator[Batch]:
        """Yield a sample of the table, reshaped in the same way."""
        view = copy(self)
        view._table = Preview.of(self._table)
        return view.batches(kinds)


class OneLinkTable(_ReshapedTable):
    """A table whose rows all belong to one link."""

    def __init__(self, table: Table, link_id: str) -> None:
        super().__init__(table)
        self._link_id = link_id
        self.columns = [LINK, *(c for c in table.columns if not candidates("link_column", [c]))]

    def batches(self, kinds: Mapping[str, CellKind]) -> Iterator[Batch]:
        for batch in self._table.batches({k: kind for k, kind in kinds.items() if k != LINK}):
            link = Text(np.zeros(batch.size, dtype=np.int32), [self._link_id])
            yield replace(batch, cells={**batch.cells, LINK: link})


class WideTable(_ReshapedTable):
    """A table with one column for each link. Each of its cells counts as a row."""

    def __init__(self, table: Table, settings: Settings) -> None:
        super().__init__(table)
        # pandas saves an index of times as a first column without a name.
        unnamed = [column for column in table.columns[:1] if _UNNAMED.fullmatch(column)]
        timed = [c for c in unnamed if ":" in "".join(next(distinct_values(table, c), [])[:9])]
        self._stamps = _stamp_columns(table, settings) or timed
        self._links = [
            column
            for column in table.columns
            if column not in self._stamps
            and not TOTALS.fullmatch(column)
            and not _UNNAMED.fullmatch(column)
        ]
        # Headers such as "101 (min)" all end in the table's unit.
        ends = {re.sub(r"^.*?( ?[(\[][^()]*[)\]])?$", r"\1", column) for column in self._links}
        ending = ends.pop() if len(ends) == 1 and split_unit(f"x{min(ends)}")[1] else ""
        self._ids = [column.removesuffix(ending) for column in self._links]
        unit = settings.unit or split_unit(f"x{ending}")[1]
        self._value = ("speed" if unit in METRES_PER_SECOND else "travel time") + ending
        self._shown = {"timestamp" if name in timed else name: name for name in self._stamps}
        self.columns = [LINK, *self._shown, self._value]

    def batches(self, kinds: Mapping[str, CellKind]) -> Iterator[Batch]:
        shown = {name: own for name, own in self._shown.items() if name in kinds}
        stamps = {own: kinds[name] for name, own in shown.items()}
        values = dict.fromkeys(self._links, kinds.get(self._value, "text"))
        for batch in self._table.batches({**stamps, **values}):
            count = len(self._links)
            cells = {name: _tiled(batch.cells[own], count) for name, own in shown.items()}
            cells[LINK] = Text(np.arange(count, dtype=np.int32).repeat(batch.size), self._ids)
            cells[self._value] = _stacked([batch.cells[name] for name in self._links])
            yield replace(batch, cells=cells, size=batch.size * count)


class TimesAcrossTable(_ReshapedTable):
    """A table with one column for each time. Each of those cells counts as a row."""

    def __init__(self, table: Table, times: list[str], settings: Settings) -> None:
        super().__init__(table)
        self._times = times
        kept = [c for c in table.columns if c not in times and not TOTALS.fullmatch(c)]
        value = "speed" if settings.unit in METRES_PER_SECOND else "travel time"
        time = "time" if CLOCK_TIME.match(times[0]) and len(times[0]) < 16 else "timestamp"
        self.columns = distinct_names([time, value, *kept])
        self._kept = dict(zip_equal(self.columns[2:], kept))

    def batches(self, kinds: Mapping[str, CellKind]) -> Iterator[Batch]:
        (time, value), count = self.columns[:2], len(self._times)
        kept = {name: own for name, own in self._kept.items() if name in kinds}
        wanted: dict[str, CellKind] = dict.fromkeys(kept.values(), "text")
        wanted.update(dict.fromkeys(self._times, kinds.get(value, "text")))
        for batch in self._table.batches(wanted):
            cells = {name: _tiled(batch.cells[own], count) for name, own in kept.items()}
            cells[time] = Text(np.arange(count, dtype=np.int32).repeat(batch.size), self._times)
            cells[value] = _stacked([batch.cells[name] for name in self._times])
            yield replace(batch, cells=cells, size=batch.size * count)


def unpivot_times(table: Table, settings: Settings, report: Report) -> Table:
    """Reshape a table whose headers are times. Return any other table as it is."""
    marked = [c for c in table.columns if re.search(r"\d[-:/.]\d", c)]
    stamps = np.fmax(*(parse_stamps(marked, order).clock for order in ("dmy", "mdy")))
    times = [c for c, stamp in zip_equal(marked, stamps) if CLOCK_TIME.match(c) or stamp == stamp]
    named = settings.travel_time_column or settings.speed_column
    if (
        len(times) < 2
        or settings.layout == "long"
        or named
        or candidates("travel_time_column", table.columns)
    ):
        return table
    report.assume(f"Each column from {times[0]!r} to {times[-1]!r} holds the readings of one time.")
    return TimesAcrossTable(table, times, settings)


def _tiled(cells: Cells, count: int) -> Cells:
    if isinstance(cells, Stamps):
        clock, offset = np.tile(cells.clock, count), np.tile(cells.offset, count)
        return replace(cells, clock=clock, offset=offset)
    text = _as_text(cells)
    return Text(np.tile(text.codes, count), text.labels)


def _stacked(columns: Sequence[Cells]) -> Cells:
    arrays = [column for column in columns if isinstance(column, np.ndarray)]
    if len(arrays) == len(columns):
        return np.concatenate([np.empty(0), *arrays])
    texts = [_as_text(column) for column in columns]
    starts = offsets_of([len(text.labels) for text in texts])
    codes = np.concatenate([text.codes + start for text, start in zip(texts, starts)])
    return Text(codes, [label for text in texts for label in text.labels])


def _as_text(cells: Cells) -> Text:
    if isinstance(cells, Text):
        return cells
    if isinstance(cells, np.ndarray):
        return Text.of([cell_text(value) for value in cells.tolist()])
    seconds = cells.seconds.tolist() if isinstance(cells, Durations) else []
    return Text.of([f"{value!r}s" if value == value else "" for value in seconds])
