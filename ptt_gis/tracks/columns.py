"""Recognise GPS traces and plate reads, and find their columns."""

from __future__ import annotations

from dataclasses import dataclass

from ..base.compat import zip_equal
from ..base.report import Report
from ..errors import InputError, some_of
from ..inputs.cells.column_names import by_words, candidates, end_pairs, plain_name
from ..inputs.cells.column_rules import COMMON_NAMES, POINT_COLUMNS
from ..inputs.observations.time_role import time_form, timestamp_columns
from ..inputs.tables.preview import Preview
from ..inputs.tables.table import Table
from ..settings import Settings

LAYOUTS = ("traces", "reads")
_OBSERVATION_ROLES = ("link_column", "travel_time_column", "speed_column", "exit_time_column")


@dataclass(frozen=True)
class TrackColumns:
    """The columns of a table of traces or reads."""

    #: The columns that identify a vehicle or its trip. If traces have none, a file is one vehicle.
    vehicle: list[str]
    timestamp: list[str]
    time_form: str
    #: The longitude and latitude columns of traces, or the site column of reads.
    place: list[str]

    @property
    def roles(self) -> dict[str, str]:
        """Each column's role, in words."""
        places = ["site"] if len(self.place) == 1 else ["longitude", "latitude"]
        return {
            **dict.fromkeys(self.vehicle, "vehicle"),
            **dict.fromkeys(self.timestamp, "timestamp"),
            **dict(zip_equal(self.place, places)),
        }


def track_layout(table: Table, settings: Settings) -> str | None:
    """Return ``traces`` or ``reads``, or ``None`` for a table that has travel times or speeds."""
    if settings.layout:
        return settings.layout if settings.layout in LAYOUTS else None
    columns = table.columns
    points, sites, vehicles = _coordinates(columns), _sites(columns), _vehicles(columns)
    names_links = any(plain_name(c) in COMMON_NAMES["link_column"][0].split() for c in columns)
    if (
        not (points or (sites and vehicles))
        or any(getattr(settings, role) for role in _OBSERVATION_ROLES)
        or candidates("travel_time_column", columns)
        or by_words("travel_time_column", columns)
        or candidates("exit_time_column", columns)
        or (names_links and by_words("speed_column", columns))
    ):
        return None
    preview = Preview.of(table)
    if points:
        # Fixed sensors have coordinates too, but each sensor id stays at one place.
        places = set(zip_equal(*(preview.cells[column] for column in points)))
        owners = sites or ([] if vehicles else by_words("link_column", columns)[:1] or _id(columns))
        if not owners or len(places) > 2 * len(preview.values(owners[0])):
            return "traces"
    are_counts = by_words("speed_column", columns) and not by_words("personal", vehicles)
    return "reads" if sites and vehicles and not are_counts else None


def track_columns(table: Table, layout: str, settings: Settings, report: Report) -> TrackColumns:
    """Find the vehicle, time and place columns, and name them in the report."""
    preview, columns = Preview.of(table), table.columns
    place = _coordinates(columns) if layout == "traces" else _sites(columns)
    free = [column for column in columns if column not in place]
    vehicle = _vehicles(free) or _id(free)
    if layout == "reads":
        vehicle = vehicle[:1]
    elif _id(vehicle) and len(preview.values(vehicle[0])) == len(preview):
        vehicle = []  # A row number.
    timestamp = timestamp_columns(preview, [*vehicle, *place], settings, report)
    needed = {
        "coordinates; call them lon and lat": place or layout == "reads",
        "the site; call it site": place,
        "the plate or device; call it plate": vehicle or layout == "traces",
        "the time; name it with <<timestamp_column>>": timestamp,
    }
    for what in (what for what, found in needed.items() if not found):
        raise InputError(
            f"{table.name} is read as {layout}, but no column holds {what}. "
            f"Its columns are {some_of(columns, 20)}."
        )
    who = f"in {' and '.join(map(repr, vehicle))}" if vehicle else "one per file"
    where = " and ".join(map(repr, place))
    kind = "GPS fixes" if layout == "traces" else "reads at sites"
    report.assume(f"The rows are {kind}: vehicles are {who}, and places are in {where}.")
    return TrackColumns(vehicle, timestamp, time_form(preview, timestamp), place)


def _coordinates(columns: list[str]) -> list[str]:
    if set(POINT_COLUMNS) <= set(columns):
        return list(POINT_COLUMNS)
    ends = {column for pair in end_pairs(columns) for column in pair}
    free = [column for column in columns if column not in ends]
    found = by_words("longitude", free)[:1] + by_words("latitude", free)[:1]
    return found if len(set(found)) == 2 else []


def _sites(columns: list[str]) -> list[str]:
    ends = {column for pair in end_pairs(columns) for column in pair}
    return by_words("site", [column for column in columns if column not in ends])[:1]


def _vehicles(columns: list[str]) -> list[str]:
    trips = by_words("trip", columns)
    return by_words("vehicle", [c for c in columns if c not in trips])[:1] + trips[:1]


def _id(columns: list[str]) -> list[str]:
    return [column for column in columns if plain_name(column) == "id"][:1]
