"""Turn tables into batches of clean observations, and account for every row that is dropped."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...base.arrays import Array, Bools, Floats, Ints, offsets_of
from ...base.compat import pairwise, zip_equal
from ...base.progress import Progress
from ...base.report import Report
from ...errors import InputError, OptionError
from ...settings import Settings
from ..cells.column_names import named_column, plain_name
from ..cells.column_rules import SUMMARY_WORDS
from ..cells.day_ranges import parse_range, parse_ranges, within
from ..cells.ids import join_ids, with_direction
from ..cells.kinds import CellKind, Cells, Text
from ..tables.table import Batch, Part, Table, batches_of
from .clean_rows import Observations
from .clock import Clock
from .filters import parse_filters
from .number_column import NumberColumn
from .roles import Roles
from .tally import FILLED, TOTALS_ROW, VEHICLES, Tally
from .vendors import measured_column

#: A travel time or speed outside these limits is an error or a code for "missing", in any unit.
SMALLEST_VALUE, LARGEST_VALUE = 1e-9, 1e9


class Reader:
    """Reads all the tables of one run. Columns and options are checked before any row is read."""

    def __init__(
        self,
        tables: Sequence[Table],
        roles: Sequence[Roles],
        settings: Settings,
        report: Report,
    ) -> None:
        self._report, self.roles = report, roles[0]
        self._parsers = [
            ColumnParsers(*each, settings, report) for each in zip_equal(tables, roles)
        ]
        clocks = [parsers.clock for parsers in self._parsers if parsers.clock]
        for clock in clocks:
            clock.others = clocks
        self.has_timestamps = self._all_tables_have(
            "timestamps", lambda roles: bool(roles.timestamp)
        )
        self.has_dates = self.has_timestamps and self._all_tables_have(
            "dates", lambda roles: roles.time_form == "stamps"
        )
        self.has_directions = any(each.direction for each in roles)
        self.gives_speeds = self._all_tables_have(
            "speeds", lambda s: s.is_speed and s.length is None
        )
        self._dates = [parse_range(settings.dates, "dates")] if settings.dates else []
        self._excluded = parse_ranges(settings.exclude_dates, "exclude_dates")
        if (self._dates or self._excluded) and not self.has_dates:
            raise OptionError(
                "Choosing dates needs timestamps with dates, and none were found in "
                f"{tables[0].name}; name the column with <<timestamp_column>>."
            )
        if settings.drop_duplicates and not self.has_dates:
            raise OptionError(
                "Without timestamps, equal rows may be different vehicles with the same time; "
                "name <<timestamp_column>>, or leave <<drop_duplicates>> out."
            )
        if settings.count_column and not self.has_dates:
            raise OptionError(
                "Counts give traffic by hour only with dates and times; name their column with "
                "<<timestamp_column>>, or leave <<count_column>> out."
            )
        self._drops_duplicates = settings.drop_duplicates
        self.tables, self.tally = tables, Tally(report)

    @property
    def ids(self) -> list[str]:
        """Every link id that has been read so far."""
        return list(self.tally.codes)

    def read(self, progress: Progress) -> Iterator[Observations]:
        """Yield the usable rows of all tables."""
        count = len(self._parsers)
        for index, repeats in enumerate(self.rows_to_drop(progress)):
            for rows, done in self.read_part(index, None, repeats):
                progress("Reading observations", (index + done) / count)
                yield rows
        self.conclude()

    def read_part(
        self, index: int, part: Part, repeats: Ints
    ) -> Iterator[tuple[Observations, float]]:
        """Yield the usable rows of one part of a table, and the share of the table read so far."""
        parsers, tally, start = self._parsers[index], self.tally, 0
        for batch in batches_of(parsers.table, parsers.kinds, part):
            tally.note_malformed(parsers.table.name, batch.malformed)
            tally.lines = batch.lines
            tally.ends_in_quotes ^= batch.odd_quotes and part is not None
            if batch.size:
                first, last = np.searchsorted(repeats, (start, start + batch.size))
                yield self._clean(batch, parsers, repeats[first:last] - start), batch.done
                start += batch.size
        if parsers.clock:
            tally.has_time_of_day |= parsers.clock.has_time_of_day
            tally.only_midnight &= parsers.clock.only_midnight

    def conclude(self) -> None:
        """Warn of unusable rows, after all rows have been read."""
        self.tally.conclude([table.name for table in self.tables])

    def repeated_rows(self, progress: Progress) -> list[Ints]:
        """Read the tables once more, and return the row numbers of the duplicates in each table."""
        return repeated_rows(self._parsers, progress)

    def rows_to_drop(self, progress: Progress) -> list[Ints]:
        """Return for each table the rows that ``drop_duplicates`` drops."""
        if self._drops_duplicates:
            return self.repeated_rows(progress)
        return [np.empty(0, dtype=np.int64)] * len(self._parsers)

    def _all_tables_have(self, what: str, has: Callable[[Roles], bool]) -> bool:
        names = {has(parsers.roles): parsers.table.name for parsers in self._parsers}
        if len(names) > 1:
            raise InputError(
                f"{names[True]} has {what} and {names[False]} has none; "
                "give the files the same columns, or analyse them separately."
            )
        return next(iter(names))

    def _clean(self, batch: Batch, parsers: ColumnParsers, repeats: Ints) -> Observations:
        roles, report = parsers.roles, self._report
        report.rows_read += batch.size
        keep = np.ones(batch.size, dtype=bool)
        keep[repeats] = False
        report.drop("duplicate row", len(repeats))

        def drop(reason: str, bad: Bools, faulty: Cells | None = None) -> None:
            if not bad.any():
                return
            bad = bad & keep
            report.drop(reason, np.count_nonzero(bad))
            keep[bad] = False
            if faulty is not None and bad.any():
                self.tally.note_fault(reason, _examples(faulty, bad))

        link = self._link_codes(batch, roles)
        if link.min() < 0:
            drop("totals row", link == TOTALS_ROW)
            drop("no link id", link < 0, np.empty(0))
        for name in roles.summaries:
            drop("totals row", batch.text(name).convert(_is_summary, bool))
        for test, column in parsers.filters:
            drop(test.drop_reason, ~test.passes(batch.cells[column.name], column))
        clock = None
        if parsers.clock:
            written = parsers.clock.cells(batch)
            times, index = parsers.clock.read(written)
            unreadable = np.isnan(times)
            drop("no usable timestamp", unreadable[index], written)
            if self._dates:
                drop("outside the dates", ~within(times, self._dates)[index])
            if self._excluded:
                drop("on an excluded date", within(times, self._excluded)[index])
            times = np.where(unreadable, 0, times) if unreadable.any() else times
            clock = np.floor(times).astype(np.int64)[index]
        chosen = np.bincount(link if keep.all() else link[keep])
        self.tally.chosen.update(np.flatnonzero(chosen).tolist())

        what, cells = "speed" if roles.is_speed else "travel time", batch.cells[roles.value]
        value = parsers.measurements(batch)
        if not (value.min() > SMALLEST_VALUE and value.max() < LARGEST_VALUE):
            drop(f"empty {what}", np.isnan(value))
            drop(f"unreadable {what}", np.abs(value) >= LARGEST_VALUE, cells)
            drop(f"negative {what}", value < 0)
            drop(f"zero {what}", value <= SMALLEST_VALUE)
        if roles.is_speed and parsers.length:
            metres = parsers.length.numbers(batch.cells[parsers.length.name])
            drop("no length", ~((metres > SMALLEST_VALUE) & (metres < LARGEST_VALUE)))
            value = np.where(keep, metres, 1) * roles.length_factor / np.where(keep, value, 1)
        rows = slice(None) if keep.all() else keep
        if clock is not None:
            self.tally.note_times(clock := clock[rows])
        self._add_sums(batch, parsers, link[rows], clock, rows)
        return Observations(link[rows], value[rows], clock)

    def _add_sums(
        self,
        batch: Batch,
        parsers: ColumnParsers,
        link: Ints,
        clock: Ints | None,
        rows: Bools | slice,
    ) -> None:
        """Add the usable rows' filled-in readings and counted vehicles to the tally."""
        if column := parsers.measured:
            marks = column.numbers(batch.cells[column.name])[rows]
            if np.isinf(marks).any():
                self._report.warn(
                    f"Some cells of {column.name!r} are no numbers, so it is not known whether "
                    "those readings were measured or filled in."
                )
            sums = self.tally.sums_of(FILLED, 2)
            for place, chosen in enumerate((~(marks > parsers.measured_above), np.isfinite(marks))):
                sums[:, place] += np.bincount(link[chosen], minlength=len(sums))
        if (column := parsers.count) and clock is not None:
            counts = column.numbers(batch.cells[column.name])[rows]
            usable = (counts >= 0) & (counts < LARGEST_VALUE)
            if not usable.all():
                self._report.warn(
                    f"Some cells of {column.name!r} are no counts. Those readings get the average "
                    "count of their link at that hour."
                )
            # 1 January 1970 was a Thursday, which is 72 hours into its week.
            hour = (clock[usable] // 3600 + 72) % 168
            sums = self.tally.sums_of(VEHICLES, 2 * 168)
            np.add.at(sums, (link[usable], hour), counts[usable])
            np.add.at(sums, (link[usable], 168 + hour), 1)

    def _link_codes(self, batch: Batch, roles: Roles) -> Ints:
        text = batch.text(roles.link[0])
        for column in roles.link[1:]:
            text = text.paired(batch.text(column), join_ids)
        if roles.direction:
            text = text.paired(batch.text(roles.direction), with_direction)
        return text.convert(self.tally.code_of, np.int32)


def _is_summary(label: str) -> bool:
    return label.strip().lower() in SUMMARY_WORDS


def _examples(cells: Cells, rows: Bools) -> list[str]:
    if isinstance(cells, Text):
        return [cells.labels[code] for code in dict.fromkeys(cells.codes[rows][:1000].tolist())]
    if isinstance(cells, np.ndarray) and len(cells):
        return [f"{value:g}" for value in cells[rows][:9]]
    return []


_MIX = np.uint64(0x9E3779B97F4A7C15)


def repeated_rows(tables: Sequence[ColumnParsers], progress: Progress) -> list[Ints]:
    """Return for each table the numbers of the rows that equal an earlier row in every column.

    Rows are compared by a 64-bit hash. When the clocks go back, a row may rightly occur twice.
    """
    hashes, twice = [np.empty(0, np.uint64)], [np.empty(0, bool)]
    sizes = np.zeros(len(tables), dtype=np.int64)
    for index, parsers in enumerate(tables):
        columns = sorted(parsers.table.columns, key=plain_name)
        for batch in parsers.table.batches(dict.fromkeys(columns, "text")):
            mixed: Array = np.zeros(batch.size, dtype=np.uint64)
            for column in columns:
                cell = batch.text(column).convert(lambda label: hash(label.strip()), np.int64)
                mixed = (mixed ^ (mixed >> np.uint64(29))) * _MIX + cell.view(np.uint64)
            hashes.append(mixed)
            sizes[index] += batch.size
            clock = parsers.clock
            twice.append(clock.in_repeated_hour(batch) if clock else np.zeros(batch.size, bool))
            progress("Looking for duplicates", (index + batch.done) / len(tables))
    every, allowed = np.concatenate(hashes), np.concatenate(twice)
    order = np.argsort(every, kind="stable")
    every = every[order]
    second: Bools = np.concatenate(([False], every[1:] == every[:-1]))[: len(every)]
    third = second & np.roll(second, 1)
    rows = np.sort(order[np.where(allowed[order], third, second)])
    return [
        rows[(rows >= start) & (rows < end)] - start for start, end in pairwise(offsets_of(sizes))
    ]


class ColumnParsers:
    """One table, and the parsers of its columns."""

    def __init__(self, table: Table, roles: Roles, settings: Settings, report: Report) -> None:
        self.table, self.roles = table, roles
        self.kinds: dict[str, CellKind] = {}

        def number_column(name: str, kind: CellKind = "number") -> NumberColumn:
            column = NumberColumn(table, name, settings.decimal)
            self._want(name, "text" if column.needs_text else kind)
            return column

        for name in filter(None, (*roles.link, roles.direction, *roles.summaries)):
            self._want(name, "text")
        form = roles.time_form
        for name in roles.timestamp:
            self._want(name, "time" if len(roles.timestamp) == 1 and form == "stamps" else "text")
        self.clock = (
            Clock(table, roles.timestamp, form, settings, report) if roles.timestamp else None
        )
        self._exit = None
        if roles.is_exit:
            # With a date column and a time of entering, the exit is a time of that date.
            columns = [*roles.timestamp[:-1], roles.value]
            self._exit = Clock(table, columns, form, settings, report)
        self._value = number_column(roles.value, "text" if roles.is_exit else "number")
        self._minutes = number_column(roles.minutes) if roles.minutes else None
        self.length = number_column(roles.length) if roles.length else None
        self.count = None
        if settings.count_column:
            self.count = number_column(
                named_column(settings.count_column, "count_column", table.columns, table.name)
            )
        #: A reading is measured, and not filled in, if this column is above that value.
        marked, self.measured_above = measured_column(table.columns)
        self.measured = number_column(marked) if marked else None
        self.filters = [
            (t, number_column(named_column(t.column, "where", table.columns, table.name), t.kind))
            for t in parse_filters(settings.where)
        ]

    def measurements(self, batch: Batch) -> Floats:
        """Return travel times in seconds, or speeds in metres a second."""
        cells = batch.cells[self.roles.value]
        if self._exit and self.clock:
            return self.clock.seconds_until(self._exit, batch)
        if self.roles.is_speed:
            return self._value.numbers(cells) * self.roles.value_factor
        seconds = self._value.seconds(cells, self.roles.value_factor)
        if self._minutes:
            minutes = self._minutes.numbers(batch.cells[self._minutes.name])
            seconds = seconds + 60 * np.where(np.isnan(minutes), 0, minutes)
        return seconds

    def _want(self, column: str, kind: CellKind) -> None:
        self.kinds[column] = kind if self.kinds.get(column, kind) == kind else "text"
