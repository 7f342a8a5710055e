"""Read when and where vehicles were seen. Their ids are replaced by numbers here, for privacy."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..base.arrays import Array, Bools, Floats, Ints
from ..base.progress import Progress
from ..base.report import Report
from ..errors import InputError
from ..inputs.cells.column_names import named_column
from ..inputs.cells.ids import id_text
from ..inputs.cells.kinds import CellKind, Stamps
from ..inputs.cells.numbers import EMPTY_WORDS
from ..inputs.observations.clock import Clock
from ..inputs.observations.filters import parse_filters
from ..inputs.observations.number_column import NumberColumn
from ..inputs.tables.table import Batch, Table
from ..network.geometry import on_earth
from ..settings import Settings
from .columns import TrackColumns, track_columns

#: What cameras write for a plate that they could not read.
_UNREAD_PLATE = re.compile(
    r"UNKNOWN|UNK|UNREAD(ABLE)?|NO(T)?(READ|PLATE|TAG|LP|MATCH)|UNRECOGNI[SZ]ED|INVALID|ERROR"
    r"|无牌|无车牌|未识别|0{4,}|X{4,}|F{12}|.*[?*].*"
)


@dataclass
class Sightings:
    """Fixes or reads, in order of vehicle and time."""

    vehicle: Ints
    #: Seconds on a clock without daylight saving: UTC where the time zone is known.
    time: Floats
    #: The seconds to add to get the timestamp as it was written, and whether it had a time zone.
    shift: Array
    zoned: Bools
    #: The longitude and latitude of each fix, or each read's position in ``sites``.
    place: Array
    sites: list[str]
    time_form: str
    rows_read: int
    #: The number of rows that give no passage, by reason.
    lost: Counter[str] = field(default_factory=Counter)

    def part(self, rows: slice) -> Sightings:
        """Return a slice of the rows, with an empty count of lost rows."""
        time = self.time[rows]
        columns = self.vehicle[rows], time, self.shift[rows], self.zoned[rows], self.place[rows]
        return Sightings(*columns, [], self.time_form, len(time))

    def stamps(self, rows: Ints, later: Floats) -> Stamps:
        """Return the times ``later``, each with the UTC offset of a row from shortly before it."""
        shift = self.shift[rows].astype(float)
        return Stamps(later + shift, np.where(self.zoned[rows], shift, np.nan))

    def losses(self) -> str:
        """Return a sentence that lists the lost rows, after a space; empty if none were lost."""
        listed = "; ".join(f"{why}: {rows:,}" for why, rows in (+self.lost).most_common())
        return f" Not used: {listed}." if listed else ""


def read_sightings(
    tables: Sequence[Table], layout: str, settings: Settings, report: Report, progress: Progress
) -> Sightings:
    """Read all rows of all tables."""
    readers = [
        _TableReader(table, track_columns(table, layout, settings, report), settings, report)
        for table in tables
    ]
    vehicles: dict[str, int] = {}
    sites: dict[str, int] = {}
    lost: Counter[str] = Counter()
    parts: list[list[Array]] = [[], [], [], [], []]
    total = 0
    for index, reader in enumerate(readers):
        reader.clock.others = [each.clock for each in readers]
        for batch in reader.table.batches(reader.kinds):
            progress("Reading traces or reads", (index + batch.done) / len(readers))
            total += batch.size + len(batch.malformed)
            lost["malformed row"] += len(batch.malformed)
            if batch.size:
                for part, column in zip(parts, reader.rows(batch, vehicles, sites, lost)):
                    part.append(column)
    found = Sightings(*_sorted(parts), list(sites), readers[0].found.time_form, total, lost)
    if not len(found.time):
        raise InputError(f"None of the {total:,} rows can be used.{found.losses()}")
    if lost["no usable timestamp"] + lost["no usable place"] > 0.05 * total:
        report.warn(f"Many of the {total:,} rows are unreadable.{found.losses()}")
    return found


def _sorted(parts: list[list[Array]]) -> tuple[Array, Array, Array, Array, Array]:
    columns = []
    while parts:
        columns.append(np.concatenate(parts.pop(0) or [np.empty(0)]))
    # Ties are sorted by place, so that the order of the input rows never matters.
    order = np.lexsort((*np.atleast_2d(columns[4].T), columns[1], columns[0]))
    vehicle, time, shift, zoned, place = (columns.pop(0)[order] for _ in range(5))
    return vehicle, time, shift, zoned, place


class _TableReader:
    def __init__(
        self, table: Table, found: TrackColumns, settings: Settings, report: Report
    ) -> None:
        self.table, self.found = table, found
        self.clock = Clock(table, found.timestamp, found.time_form, settings, report)
        self._are_reads = len(found.place) == 1
        self._degrees = [NumberColumn(table, name, settings.decimal) for name in found.place]
        self._filters = [
            (test, named_column(test.column, "where", table.columns, table.name))
            for test in parse_filters(settings.where)
        ]
        self._decimal = settings.decimal
        self.kinds: dict[str, CellKind] = dict.fromkeys(found.roles, "text")
        if len(found.timestamp) == 1 and found.time_form == "stamps":
            self.kinds[found.timestamp[0]] = "time"
        if not self._are_reads and not self._degrees[0].needs_text:
            self.kinds.update(dict.fromkeys(found.place, "number"))
        self.kinds.update({name: "text" for _, name in self._filters})

    def rows(
        self, batch: Batch, vehicles: dict[str, int], sites: dict[str, int], lost: Counter[str]
    ) -> list[Array]:
        """Return the usable rows of a batch, as the first five fields of ``Sightings``."""
        vehicle, (stamps, time) = self._vehicles(batch, vehicles), self.clock.instants(batch)
        if self._are_reads:
            place = batch.text(self.found.place[0]).convert(_coder(sites, id_text), np.int32)
            nowhere = place < 0
        else:
            place = np.column_stack([c.numbers(batch.cells[c.name]) for c in self._degrees])
            nowhere = ~on_earth(place) | (place == 0).all(axis=1)
            self._check_degrees(place)
        faults = {
            test.drop_reason: ~test.passes(
                batch.cells[name], NumberColumn(self.table, name, self._decimal)
            )
            for test, name in self._filters
        }
        faults["no usable vehicle id"] = vehicle < 0
        faults["no usable timestamp"], faults["no usable place"] = np.isnan(time), nowhere
        keep = np.ones(batch.size, dtype=bool)
        for reason, bad in faults.items():
            lost[reason] += int(np.count_nonzero(bad & keep))
            keep &= ~bad
        shift = (stamps.clock - time).round().astype(np.float32)
        return [each[keep] for each in (vehicle, time, shift, ~np.isnan(stamps.offset), place)]

    def _vehicles(self, batch: Batch, codes: dict[str, int]) -> Ints:
        if not self.found.vehicle:
            return np.full(batch.size, codes.setdefault(self.table.name, len(codes)), np.int32)
        text = batch.text(self.found.vehicle[0])
        for name in self.found.vehicle[1:]:
            text = text.paired(batch.text(name), lambda a, b: f"{a}\n{b}")
        return text.convert(_coder(codes, _plate if self._are_reads else str.strip), np.int32)

    def _check_degrees(self, place: Floats) -> None:
        known = place[np.isfinite(place).all(axis=1)]
        if len(known) > 9 and 2 * np.count_nonzero(on_earth(known)) < len(known):
            raise InputError(
                f"{' and '.join(map(repr, self.found.place))} of {self.table.name} are not "
                "longitude and latitude; convert them, or save the points as a GIS layer that "
                "states its coordinate system."
            )


def _coder(codes: dict[str, int], cleaned: Callable[[str], str]) -> Callable[[str], int]:
    def code_of(label: str) -> int:
        label = cleaned(label)
        return -1 if label.lower() in EMPTY_WORDS else codes.setdefault(label, len(codes))

    return code_of


def _plate(label: str) -> str:
    """Return a plate in upper case without separators. Long ids are hashes, and keep their case."""
    plate = re.sub(r"[\s_:-]", "", label)
    if _UNREAD_PLATE.fullmatch(plate.upper()):
        return ""
    return plate.upper() if len(plate) <= 12 else plate
