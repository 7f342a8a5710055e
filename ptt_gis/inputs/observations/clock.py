"""Read a table's timestamp columns as the local time in which periods are defined."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from datetime import timezone
from functools import cached_property

import numpy as np

from ...base.arrays import Array, Bools, Floats
from ...base.report import Report
from ...errors import InputError
from ...settings import Settings
from ..cells.column_names import plain_name
from ..cells.kinds import Stamps, Text
from ..cells.timestamps import (
    DAY,
    UNDATED,
    DateOrderNeededError,
    clock_seconds,
    find_date_order,
    interval_start,
    is_am_pm,
    parse_stamps,
    simulation_seconds,
    slot_numbering,
    with_colons,
)
from ..cells.zones import autumn_overlap, find_zone, local_time, universal_time
from ..tables.preview import Preview
from ..tables.table import Batch, Table, distinct_values

_MIDNIGHT = re.compile(r"[ T](00:00(:00(\.0+)?)?|12:00(:00)? AM)$")


class Clock:
    """Reads one timestamp, held in one column or in several.

    ``form`` is ``stamps`` (with dates), ``clock`` (times of day) or ``seconds`` (since midnight).
    """

    def __init__(
        self, table: Table, columns: Sequence[str], form: str, settings: Settings, report: Report
    ) -> None:
        self.columns, self.form = columns, form
        self._am_pm_column = None
        if len(columns) > 1 and is_am_pm(Preview.of(table).values(columns[-1])):
            *self.columns, self._am_pm_column = columns
        #: The clocks of the run's other tables, whose dates may settle the order of day and month.
        self.others: Sequence[Clock] = ()
        self.has_time_of_day, self.only_midnight = False, True
        self._table, self._report = table, report
        self._given_order = settings.date_order
        self._found_order: str | None = None
        self._zone = find_zone(settings.timezone, "timezone")
        self._source_zone = find_zone(settings.source_timezone, "source_timezone")
        if self._source_zone is None and "utc" in plain_name("".join(columns)):
            self._source_zone = timezone.utc

    def read(self, cells: Stamps | Text) -> tuple[Floats, Array | slice]:
        """Return distinct local times, NaN if unreadable, and the index that gives each row's."""
        stamps, index = self._stamps(cells)
        self.has_time_of_day |= stamps.has_time_of_day
        self.only_midnight = self.only_midnight and not (np.nan_to_num(stamps.clock) % DAY).any()
        if self.form != "stamps":
            return UNDATED + stamps.clock % DAY, index
        self._report_time_zone(stamps)
        return local_time(stamps, self._zone, self._source_zone), index

    def instants(self, batch: Batch) -> tuple[Stamps, Floats]:
        """Return each row's time as written, and in seconds since 1970 UTC."""
        stamps, index = self._stamps(self.cells(batch))
        if self._source_zone is timezone.utc:
            stamps = Stamps(stamps.clock, np.nan_to_num(stamps.offset))
        zone = (self._source_zone or self._zone) if self.form == "stamps" else None
        written = Stamps(stamps.clock[index], stamps.offset[index])
        return written, universal_time(stamps, zone)[index]

    def in_repeated_hour(self, batch: Batch) -> Bools:
        """Tell which rows lie in the hour that occurs twice when the clocks go back."""
        stamps, index = self._stamps(self.cells(batch))
        repeated: Bools = autumn_overlap(stamps, self._source_zone or self._zone)[index] > 0
        return repeated

    def seconds_until(self, later: Clock, batch: Batch) -> Floats:
        """Return the seconds from this timestamp to the ``later`` one; NaN if either is missing."""
        zone = self._source_zone or self._zone
        (start, first), (end, last) = (each._stamps(each.cells(batch)) for each in (self, later))
        seconds = universal_time(end, zone)[last] - universal_time(start, zone)[first]
        # If a trip ends before it starts, the clocks went back or the trip crossed midnight.
        shares_date = len(later.columns) > 1 and later.columns[0] == self.columns[0]
        wrap = DAY if shares_date or self.form == "clock" else 0
        overlap = autumn_overlap(end, zone)[last]
        wrapped = seconds + np.where(overlap > 0, overlap, wrap * (seconds < -DAY / 2))
        return np.asarray(np.where(seconds < 0, wrapped, seconds).round(6), dtype=float)

    def cells(self, batch: Batch) -> Stamps | Text:
        """Return the timestamps as they were written, in one column."""
        cells = self._joined_cells(batch)
        if self._am_pm_column and isinstance(cells, Text):
            return cells.paired(
                batch.text(self._am_pm_column), lambda a, b: a and f"{a} {b.strip()}"
            )
        return cells

    def _joined_cells(self, batch: Batch) -> Stamps | Text:
        typed = batch.cells[self.columns[0]]
        if isinstance(typed, Stamps):
            return typed
        texts = [batch.text(column) for column in self.columns]
        if len(texts) > 2 and "year" in plain_name(self.columns[0]):
            texts[:3] = [_joined(texts[:3], "-")]
        if len(texts) < 2:
            return texts[0]
        if len(texts) > 2:
            return texts[0].paired(_joined(texts[1:], ":"), _join_date_and_time)
        times = [self._with_colons(interval_start(label)) for label in texts[1].labels]
        return texts[0].paired(Text(texts[1].codes, times), _join_date_and_time)

    def _with_colons(self, time: str) -> str:
        if not time.isdecimal():
            return time
        if self._slot_numbering is None:
            return with_colons(time, self._time_digits)
        step, midnight = self._slot_numbering
        minutes, seconds = divmod((int(time) - midnight) * step, 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"

    @cached_property
    def _bare_times(self) -> set[str]:
        batches = distinct_values(self._table, self.columns[-1])
        starts = (interval_start(label) for labels in batches for label in labels)
        return {start for start in starts if start.isdecimal()}

    @cached_property
    def _time_digits(self) -> int:
        """The digits of the column's longest number, which show whether 7 is 07:00 or 00:07."""
        longest = max(map(len, self._bare_times))
        return longest + longest % 2

    @cached_property
    def _slot_numbering(self) -> tuple[int, int] | None:
        column, numbers = self.columns[-1], sorted(map(int, self._bare_times))
        # If at most a tenth of the numbers are not valid clock times, ignore them here.
        odd = [n for n in numbers if n % 100 >= 60 or n % 10000 >= 6000]
        usual = numbers if 10 * len(odd) > len(numbers) else sorted(set(numbers) - set(odd))
        counted = slot_numbering(usual, column)
        if counted and not counted[0]:
            raise InputError(
                f"{self._table.name}: the numbers {numbers[0]} to {numbers[-1]} in {column!r} are "
                "not clock times, and do not show how long an interval is; write them as "
                "07:15, or name other columns with <<timestamp_column>>."
            )
        if counted:
            what = {1: "seconds", 60: "minutes"}.get(counted[0], f"{counted[0] // 60}-minute slots")
            self._report.assume(f"Column {column!r} counts {what}, and {counted[1]} is midnight.")
        return counted

    def _stamps(self, text: Stamps | Text) -> tuple[Stamps, Array | slice]:
        if isinstance(text, Stamps):
            return text, slice(None)
        if self.form != "stamps":
            starts = [interval_start(label) for label in text.labels]
            if self.form == "seconds":
                seconds = simulation_seconds(starts)
            else:
                seconds = clock_seconds([self._with_colons(start) for start in starts])
            return Stamps(seconds, np.full(len(seconds), np.nan)), text.codes
        where = f"{self._table.name}, column {self.columns[0]!r}"
        try:
            stamps = parse_stamps(text.labels, self._given_order or self._found_order)
        except DateOrderNeededError:
            self._found_order = find_date_order(self._all_dates(), where)
            first = "day" if self._found_order == "dmy" else "month"
            self._report.assume(f"Dates have the {first} first.")
            stamps = parse_stamps(text.labels, self._found_order)
        if self._found_order and np.isnan(stamps.clock).any():
            find_date_order([text.labels], where, known=self._found_order)
        return stamps, text.codes

    def _all_dates(self) -> Iterator[list[str]]:
        """Read this table's dates, and then those of the run's other tables."""
        yield Preview.of(self._table).values(self.columns[0])
        for clock in (self, *(other for other in self.others if other is not self)):
            yield from distinct_values(clock._table, clock.columns[0])

    def _report_time_zone(self, stamps: Stamps) -> None:
        # A stride of 0 means that one offset is repeated for all rows.
        rows = ~np.isnan(stamps.clock) if stamps.offset.strides[0] else slice(1)
        offsets = stamps.offset[rows]
        lacks_zone = bool(np.isnan(offsets).any())
        if not stamps.has_time_of_day or not len(offsets):
            return
        if self._zone is not None:
            if not lacks_zone and self._source_zone not in (None, timezone.utc):
                self._report.warn(
                    "The time zone that was given for the timestamps is not used, because they "
                    "state their own zone. If they are really local time, leave out <<timezone>> "
                    "to read them as written."
                )
            elif not lacks_zone:
                self._report.assume(
                    f"Timestamps are converted from their own zone to {self._zone}."
                )
            if lacks_zone and self._source_zone is None:
                self._report.assume(
                    f"Timestamps without a zone are read as {self._zone} time; "
                    "if not, give <<source_timezone>>."
                )
        elif (offsets == 0).any() or (lacks_zone and self._source_zone is timezone.utc):
            self._report.warn(
                "The timestamps say UTC, so the periods are in UTC too. If they really are UTC, "
                "give the local <<timezone>>, such as Europe/Copenhagen; "
                "if they are local times that are wrongly marked as UTC, ignore this warning."
            )
        else:
            self._report.assume("Timestamps are read as local time.")


def _joined(parts: Sequence[Text], mark: str) -> Text:
    """Join year, month and day, or hour, minute and second."""
    text = parts[0]
    for part in parts[1:]:
        text = text.paired(
            part, lambda a, b: f"{a.strip()}{mark}{b.strip().zfill(2) if b.strip() else ''}"
        )
    return text


def _join_date_and_time(date: str, time: str) -> str:
    if not time.strip():
        return ""
    return f"{_MIDNIGHT.sub('', date.strip())} {time.strip()}"
