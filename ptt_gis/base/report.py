"""The report of a run: what was read, assumed and dropped."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from typing import SupportsInt

from ..errors import counted, some_of


@dataclass
class Report:
    """What became of the data. ``rows_read`` is ``rows_used`` plus all of ``dropped``."""

    rows_read: int = 0
    rows_used: int = 0
    #: Rows by reason. A row counts once, under the first reason that applies.
    dropped: dict[str, int] = field(default_factory=dict)
    #: Ids in the observations that are not in the network.
    unmatched_ids: list[str] = field(default_factory=list)
    #: Ids of links that have no usable observation.
    links_without_data: list[str] = field(default_factory=list)
    #: The first few line numbers of malformed rows.
    malformed_lines: list[int] = field(default_factory=list)
    #: Rows that equal an earlier one in every column, and were not dropped.
    duplicate_rows: int = 0
    #: The rows of the result, which are links and periods, by status.
    statuses: dict[str, int] = field(default_factory=dict)
    first_date: str | None = None
    last_date: str | None = None
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def rows_left(self) -> int:
        """The rows that have been read and not dropped."""
        return self.rows_read - sum(self.dropped.values())

    @property
    def days(self) -> int | None:
        """The days from the first date to the last, if they are known."""
        if not (self.first_date and self.last_date):
            return None
        return (date.fromisoformat(self.last_date) - date.fromisoformat(self.first_date)).days + 1

    def drop(self, reason: str, rows: SupportsInt) -> None:
        """Count dropped rows."""
        if int(rows):
            self.dropped[reason] = self.dropped.get(reason, 0) + int(rows)

    def assume(self, text: str) -> None:
        """Record, once, something that was worked out and not given."""
        if text not in self.assumptions:
            self.assumptions.append(text)

    def warn(self, text: str) -> None:
        """Record, once, something that may make the numbers wrong."""
        if text not in self.warnings:
            self.warnings.append(text)

    def filled_in(self, write: Callable[[str], str]) -> Report:
        """Return a copy in which ``write`` has replaced the option placeholders in each message."""
        assumptions, warnings = ([*map(write, each)] for each in (self.assumptions, self.warnings))
        return replace(self, assumptions=assumptions, warnings=warnings)

    def drop_reasons(self) -> str:
        """List the dropped rows by reason, most first."""
        ranked = sorted(self.dropped.items(), key=lambda item: (-item[1], item[0]))
        return "; ".join(f"{reason}: {rows:,}" for reason, rows in ranked)

    def lines(self) -> list[tuple[str, str]]:
        """Return the report as headings and sentences."""
        span = f", from {self.first_date} to {self.last_date}" if self.first_date else ""
        lines = [("Assumed", text) for text in self.assumptions]
        lines.append(("Used", f"{self.rows_used:,} of {counted(self.rows_read, 'row')}{span}"))
        if self.dropped:
            lines.append(("Dropped", self.drop_reasons()))
        for heading, ids in ("Unmatched", self.unmatched_ids), ("No data", self.links_without_data):
            if ids:
                lines.append((heading, f"{counted(len(ids), 'link')}: {some_of(ids, 3)}"))
        if self.statuses:
            counts = ", ".join(f"{count:,} {status}" for status, count in self.statuses.items())
            lines.append(("Estimates", counts))
        return lines + [("Warning", text) for text in self.warnings]

    def __str__(self) -> str:
        return "\n".join(f"{heading}: {text}" for heading, text in self.lines())
