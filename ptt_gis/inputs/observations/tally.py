"""Keep track of link ids and bad rows while reading. The tallies of parts can be added up."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.report import Report
from ...errors import InputError, counted, some_of
from ..cells.ids import TOTALS, check_digits, id_text

NO_ID, TOTALS_ROW = -1, -2
#: The names in ``Tally.sums``.
FILLED, VEHICLES = "filled", "vehicles"
_EXAMPLES = 5


@dataclass
class Tally:
    """The link ids, the faults and the kind of timestamps in the rows read so far."""

    report: Report
    codes: dict[str, int] = field(default_factory=dict)
    #: Codes of the links that have a row within the filters and dates.
    chosen: set[int] = field(default_factory=set)
    #: A few of the bad cells, for each reason that makes a row unusable.
    faults: dict[str, list[str]] = field(default_factory=dict)
    #: The first few malformed lines, as a table's name and a line number.
    malformed: list[tuple[str, int]] = field(default_factory=list)
    has_time_of_day: bool = False
    only_midnight: bool = True
    #: The quarters of an hour since 1970 that have a usable row; ``None`` if nobody needs them.
    quarter_hours: set[int] | None = None
    #: Sums with a row for each link. ``FILLED`` has its filled-in rows, and its rows that tell.
    #: ``VEHICLES`` has its vehicles in each hour of the week, then its rows with a count in each.
    #: An array may have more or fewer rows than there are links.
    sums: dict[str, Floats] = field(default_factory=dict)
    #: For the part that was read last: its number of lines, and whether it ends inside quotes.
    lines: int = 0
    ends_in_quotes: bool = False

    def code_of(self, label: str) -> int:
        """Return the number of a link id, giving a new id the next one."""
        code = self.codes.get(label)
        if code is not None:
            return code
        link_id = id_text(label)
        check_digits(link_id)
        if not link_id or TOTALS.fullmatch(link_id):
            return TOTALS_ROW if link_id else NO_ID
        return self.codes.setdefault(link_id, len(self.codes))

    def note_times(self, clock: Ints) -> None:
        """Add the quarters of an hour of some usable rows, if they are wanted."""
        if self.quarter_hours is not None and len(clock):
            quarters = clock // 900
            first = int(quarters.min())
            if quarters.max() - first > 2**22:  # Counting needs too much memory for stray dates.
                self.quarter_hours.update(np.unique(quarters).tolist())
            else:
                seen = np.flatnonzero(np.bincount(quarters - first))
                self.quarter_hours.update((first + seen).tolist())

    def sums_of(self, name: str, width: int) -> Floats:
        """Return a table of ``sums`` with a row for each link so far. It is no copy."""
        sums = self.sums.setdefault(name, np.zeros((0, width)))
        if len(sums) < len(self.codes):
            sums = self.sums[name] = np.pad(sums, ((0, 2 * len(self.codes) - len(sums)), (0, 0)))
        return sums[: len(self.codes)]

    def note_fault(self, reason: str, examples: Sequence[str]) -> None:
        """Keep the first five distinct examples of a fault."""
        known = self.faults.get(reason, [])
        self.faults[reason] = list(dict.fromkeys([*known, *examples]))[:_EXAMPLES]

    def note_malformed(self, name: str, lines: Sequence[int]) -> None:
        """Count lines that do not fit their header."""
        self.report.rows_read += len(lines)
        self.report.drop("malformed row", len(lines))
        self.malformed += [(name, line) for line in lines[: _EXAMPLES - len(self.malformed)]]

    def absorb(self, other: Tally, lines_before: int) -> Ints:
        """Add the tally of the next part, and return this tally's code for each of its links."""
        codes = np.array([self.code_of(link_id) for link_id in other.codes], dtype=np.int64)
        self.chosen.update(codes[list(other.chosen)].tolist())
        self.report.rows_read += other.report.rows_read
        for reason, rows in other.report.dropped.items():
            self.report.drop(reason, rows)
        for text in other.report.assumptions:
            self.report.assume(text)
        for text in other.report.warnings:
            self.report.warn(text)
        for reason, examples in other.faults.items():
            self.note_fault(reason, examples)
        shifted = [(name, lines_before + line) for name, line in other.malformed]
        self.malformed = (self.malformed + shifted)[:_EXAMPLES]
        self.has_time_of_day |= other.has_time_of_day
        self.only_midnight &= other.only_midnight
        for name, sums in other.sums.items():
            self.sums_of(name, sums.shape[1])[codes] += other.sums_of(name, sums.shape[1])
        if self.quarter_hours is not None:
            self.quarter_hours |= other.quarter_hours or set()
        return codes

    def conclude(self, names: Sequence[str]) -> None:
        """Warn of unusable rows. Raise an error if more than half of the rows are unusable."""
        report, shown = self.report, some_of(names, 3).replace("'", "")
        if not report.rows_read:
            raise InputError(f"{shown} has a header but no rows; export the observations again.")
        report.malformed_lines = [line for _, line in self.malformed]
        if self.malformed:
            self.note_fault("malformed row", [f"{name} line {n}" for name, n in self.malformed])
        faults = [
            f"{reason} in {counted(report.dropped[reason], 'row')}"
            + (f", such as {some_of(examples)}" if examples else "")
            for reason, examples in sorted(self.faults.items())
        ]
        if 2 * sum(report.dropped[reason] for reason in self.faults) > report.rows_read:
            raise InputError(
                f"Most of the {report.rows_read:,} rows of {shown} are unusable: "
                f"{'; '.join(faults)}. Check the column options, and that each row has an id, a "
                "time such as 2026-03-02 07:15 and a travel time such as 86 or 1:26."
            )
        for fault in faults:
            report.warn(f"Dropped: {fault}.")
