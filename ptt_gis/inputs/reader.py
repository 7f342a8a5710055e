"""Turn tables into batches of clean observations, and account for every row that is dropped."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..errors import InputError, OptionError, counted, some_of
from ..progress import Progress
from ..settings import Settings
from .dates import parse_range, parse_ranges, within
from .duplicates import repeated_rows
from .ids import TOTALS, id_text, join_ids, lost_digits
from .report import Report
from .schema import Schema
from .source import Source
from .tables import Batch, Cells, Table, Text

#: A travel time or speed outside these limits is a placeholder or a fault, in any unit.
SMALLEST_VALUE, LARGEST_VALUE = 1e-9, 1e9
_ROUNDED_ID = re.compile(r"-?\d[.,]\d+[eE]\+(0[7-9]|[1-9]\d)")
_EXAMPLES, _TOTALS_ROW = 5, -2


@dataclass(frozen=True)
class Observations:
    """Usable rows."""

    #: Positions in the reader's ``ids``.
    link: Ints
    #: Seconds, or metres a second if the reader's ``gives_speeds``.
    value: Floats
    #: Whole seconds since 1970-01-01 on the clock of the periods.
    clock: Ints | None


class Reader:
    """Reads all the tables of one run. Columns and options are checked before any row is read."""

    def __init__(
        self, tables: Sequence[Table], settings: Settings, report: Report, *, lengths_known: bool
    ) -> None:
        if not tables:
            raise InputError("No observations were given; name at least one file or table.")
        self._report = report
        self._sources = [Source(table, settings, report, lengths_known) for table in tables]
        self.link_columns = self._sources[0].schema.link
        self.has_timestamps = self._agreed("timestamps", lambda schema: bool(schema.timestamp))
        self.gives_speeds = self._agreed("speeds", lambda s: s.is_speed and s.length is None)
        self._dates = [parse_range(settings.dates, "dates")] if settings.dates else []
        self._excluded = parse_ranges(settings.exclude_dates, "exclude_dates")
        if (self._dates or self._excluded) and not self.has_timestamps:
            raise OptionError(
                f"Choosing dates needs timestamps, and none were found in {tables[0].name}; "
                "name the column with --timestamp-column."
            )
        if settings.drop_duplicates and not self.has_timestamps:
            raise OptionError(
                "Without timestamps, equal rows are just vehicles with the same time; "
                "name a --timestamp-column, or leave --drop-duplicates out."
            )
        self._drops_duplicates = settings.drop_duplicates
        self._codes: dict[str, int] = {}
        self._chosen: set[int] = set()
        self._faults: dict[str, list[str]] = {}

    @property
    def ids(self) -> list[str]:
        """Every link id that has been met so far."""
        return list(self._codes)

    @property
    def chosen_links(self) -> list[int]:
        """Positions in ``ids`` of the links that have a row within the filters and dates."""
        return sorted(self._chosen)

    @property
    def has_time_of_day(self) -> bool:
        """Whether any timestamp so far was more than a date."""
        return any(source.clock and source.clock.has_time_of_day for source in self._sources)

    @property
    def only_midnight(self) -> bool:
        """Whether every timestamp so far was written as 00:00."""
        return all(source.clock and source.clock.only_midnight for source in self._sources)

    def read(self, progress: Progress) -> Iterator[Observations]:
        """Yield the usable rows of all tables."""
        repeats = self.repeated_rows(progress) if self._drops_duplicates else np.empty(0, int)
        start = 0
        for index, source in enumerate(self._sources):
            for batch in source.table.batches(source.roles):
                self._count_malformed(batch, source.table.name)
                if batch.size:
                    first, last = np.searchsorted(repeats, (start, start + batch.size))
                    yield self._clean(batch, source, repeats[first:last] - start)
                    start += batch.size
                progress("Reading observations", (index + batch.done) / len(self._sources))
        self._check_totals()

    def repeated_rows(self, progress: Progress) -> Ints:
        """Read the tables once more, and return the numbers of the exact duplicates."""
        return repeated_rows(self._sources, progress)

    def _agreed(self, what: str, has: Callable[[Schema], bool]) -> bool:
        names = {has(source.schema): source.table.name for source in self._sources}
        if len(names) > 1:
            raise InputError(
                f"{names[True]} has {what} and {names[False]} has none; "
                "give the files the same columns, or analyse them apart."
            )
        return next(iter(names))

    def _clean(self, batch: Batch, source: Source, repeats: Ints) -> Observations:
        schema, report = source.schema, self._report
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
                self._note_fault(reason, _examples(faulty, bad))

        link = self._link_codes(batch, schema)
        if link.min() < 0:
            drop("totals row", link == _TOTALS_ROW)
            drop("no link id", link < 0)
        for test, column in source.filters:
            drop(f"not {test.text}", ~test.passes(batch.cells[column.name], column))
        clock = None
        if source.clock:
            written = source.clock.cells(batch)
            times, index = source.clock.read(written)
            drop("no usable timestamp", np.isnan(times)[index], written)
            if self._dates:
                drop("outside the dates", ~within(times, self._dates)[index])
            if self._excluded:
                drop("on an excluded date", within(times, self._excluded)[index])
            clock = np.floor(np.nan_to_num(times)).astype(np.int64)[index]
        self._chosen.update(np.flatnonzero(np.bincount(link[keep])).tolist())

        what, cells = "speed" if schema.is_speed else "travel time", batch.cells[schema.value]
        value = source.measurements(batch)
        if not (value.min() > SMALLEST_VALUE and value.max() < LARGEST_VALUE):
            drop(f"empty {what}", np.isnan(value))
            drop(f"unreadable {what}", np.abs(value) >= LARGEST_VALUE, cells)
            drop(f"negative {what}", value < 0)
            drop(f"zero {what}", value <= SMALLEST_VALUE)
        if schema.is_speed and source.length:
            metres = source.length.numbers(batch.cells[source.length.name])
            drop("no length", ~((metres > SMALLEST_VALUE) & (metres < LARGEST_VALUE)))
            value = np.where(keep, metres, 1) * schema.length_factor / np.where(keep, value, 1)
        rows = slice(None) if keep.all() else keep
        return Observations(link[rows], value[rows], None if clock is None else clock[rows])

    def _link_codes(self, batch: Batch, schema: Schema) -> Ints:
        text = batch.text(schema.link[0])
        for column in schema.link[1:]:
            text = text.paired(batch.text(column), join_ids)
        return text.convert(self._code_of, np.int32)

    def _code_of(self, label: str) -> int:
        code = self._codes.get(label)
        if code is not None:
            return code
        link_id = id_text(label)
        if _ROUNDED_ID.search(link_id):
            raise InputError(lost_digits(link_id))
        if TOTALS.fullmatch(link_id):
            return _TOTALS_ROW
        return self._codes.setdefault(link_id, len(self._codes)) if link_id else -1

    def _count_malformed(self, batch: Batch, name: str) -> None:
        if batch.malformed:
            self._report.rows_read += len(batch.malformed)
            self._report.drop("malformed row", len(batch.malformed))
            lines = self._report.malformed_lines
            lines.extend(batch.malformed[: _EXAMPLES - len(lines)])
            self._note_fault("malformed row", [f"{name} line {n}" for n in batch.malformed[:9]])

    def _note_fault(self, reason: str, examples: list[str]) -> None:
        known = self._faults.get(reason, [])
        self._faults[reason] = list(dict.fromkeys(known + examples))[:_EXAMPLES]

    def _check_totals(self) -> None:
        report = self._report
        names = some_of((source.table.name for source in self._sources), 3).replace("'", "")
        if not report.rows_read:
            raise InputError(f"{names} has a header but no rows; export the observations again.")
        faults = [
            f"{reason} in {counted(report.dropped[reason], 'row')}"
            + (f", such as {some_of(examples)}" if examples else "")
            for reason, examples in self._faults.items()
        ]
        if 2 * sum(report.dropped[reason] for reason in self._faults) > report.rows_read:
            raise InputError(
                f"Most of the {report.rows_read:,} rows of {names} are unusable: "
                f"{'; '.join(faults)}. Check that --timestamp-column and "
                "--travel-time-column name the right columns."
            )
        for fault in faults:
            report.warn(f"Dropped: {fault}.")


def _examples(cells: Cells, rows: Bools) -> list[str]:
    if isinstance(cells, Text):
        return [cells.labels[code] for code in dict.fromkeys(cells.codes[rows][:1000].tolist())]
    return [f"{value:g}" for value in cells[rows][:9]] if isinstance(cells, np.ndarray) else []
