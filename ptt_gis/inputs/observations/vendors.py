"""Vendors' layouts, as a table of names. Each fills only the options that the user left open."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...base.report import Report
from ...settings import Settings
from ..cells.column_names import candidates, lookup, plain_name
from ..cells.header_units import split_unit


@dataclass(frozen=True)
class Vendor:
    """A vendor's layout: the columns that identify it (``marks``), and the options it implies."""

    name: str
    marks: str
    #: For a column option, the names to try in turn, with ``|`` between them.
    options: dict[str, str]
    #: The unit of a speed column whose header names none.
    speed_unit: str | None = None


# fmt: off
OBSERVATION_LAYOUTS = (
    Vendor("NPMRDS", "tmc_code measurement_tstamp", {"link_column": "tmc_code"}, "mph"),
    Vendor("INRIX XD", "xd_id measurement_tstamp", {"link_column": "xd_id"}, "mph"),
    Vendor("INRIX XD", "segment_id date_time utc_date_time",
           {"link_column": "segment_id", "timestamp_column": "date_time"}, "mph"),
    Vendor("HERE", "link_dir",
           {"link_column": "link_dir", "timestamp_column": "date_time|tx|timestamp",
            "speed_column": "speed|mean|pct_50"}, "km/h"),
    Vendor("Uber Movement", "osm_way_id osm_start_node_id osm_end_node_id utc_timestamp",
           {"link_column": "osm_way_id,osm_start_node_id,osm_end_node_id"}),
    Vendor("Vissim", "vehicletraveltimemeasurement travtm(all)",
           {"link_column": "vehicletraveltimemeasurement", "timestamp_column": "timeint",
            "travel_time_column": "travtm(all)"}),
    Vendor("Vissim", "time no veh trav", {"link_column": "no", "travel_time_column": "trav"}),
)
NETWORK_LAYOUTS = (
    Vendor("NPMRDS", "tmc miles", {"length_column": "miles", "name_column": "road|roadname"}),
    Vendor("INRIX XD", "xdsegid miles", {"network_id_column": "xdsegid", "length_column": "miles"}),
    Vendor("INRIX XD", "xd miles", {"network_id_column": "xd", "length_column": "miles"}),
    Vendor("INRIX XD", "segment_id segment_length start_latitude",
           {"length_column": "segment_length"}),
    Vendor("HPMS", "f_system miles", {"length_column": "miles"}),
    Vendor("GMNS", "link_id from_node_id to_node_id length free_speed",
           {"length_column": "length", "free_flow_speed_column": "free_speed"}),
)
# fmt: on
_US_VENDORS = ("NPMRDS", "INRIX XD", "HPMS")
#: A reading is measured, and not filled in from history, if such a column is above this value.
MEASURED_IF = {"pct_score30": 0, "confidence_score": 20, "cvalue": 0}
MEASURED_IF |= {"pct_observed": 0, "percent_observed": 0}
_COUNT_NAMES = (
    "vehiclecount vehcount vehicles numvehicles nvehicles tripcount trafficcount count flow "
    "aggflow "
    "totalflow"
)


def measured_column(columns: Sequence[str]) -> tuple[str | None, int]:
    """Return the column that tells measured from filled-in readings, and its limit.

    >>> measured_column(["VDS", "% Observed"]), measured_column(["observed"])
    (('% Observed', 0), (None, 0))
    """
    for name, least in MEASURED_IF.items():
        if column := lookup(name, [column.replace("%", "pct ") for column in columns]):
            return next(c for c in columns if c.replace("%", "pct ") == column), least
    return None, 0


def count_column(columns: Sequence[str]) -> str | None:
    """Return the column whose name says that it counts vehicles."""
    return next((column for column in columns if plain_name(column) in _COUNT_NAMES.split()), None)


def for_observations(settings: Settings, columns: Sequence[str], report: Report) -> Settings:
    """Return the settings with the options that a known vendor's layout implies."""
    vendor = recognised(OBSERVATION_LAYOUTS, columns)
    if vendor is None:
        return settings
    has_times = settings.travel_time_column or candidates("travel_time_column", columns)
    skipped = ("speed_column",) if has_times else ()
    settings = filled(settings, vendor, columns, report, "observations", skipped)
    speeds = [settings.speed_column] if settings.speed_column else []
    speeds = speeds or ([] if has_times else candidates("speed_column", columns))
    if speeds and vendor.speed_unit and not settings.unit and not split_unit(speeds[0])[1]:
        report.assume(f"{vendor.name} speeds are in {vendor.speed_unit}; if not, give <<unit>>.")
        return replace(settings, unit=vendor.speed_unit)
    return settings


def recognised(layouts: Sequence[Vendor], columns: Sequence[str]) -> Vendor | None:
    matching = (each for each in layouts if all(lookup(m, columns) for m in each.marks.split()))
    return next(matching, None)


def filled(
    settings: Settings,
    vendor: Vendor,
    columns: Sequence[str],
    report: Report,
    what: str,
    skipped: Sequence[str],
) -> Settings:
    options = {}
    for option, choices in vendor.options.items():
        found = (
            [lookup(name, columns) for name in choice.split(",")] for choice in choices.split("|")
        )
        names = next((each for each in found if all(each)), None)
        if names and not getattr(settings, option) and option not in skipped:
            options[option] = ",".join(filter(None, names))
    if options:
        report.assume(f"The layout of the {what} is that of {vendor.name}.")
    for option, column in options.items():
        report.assume(f"The {option.replace('_', ' ')} is {column!r}.")
    if vendor.name in _US_VENDORS and not settings.units:
        options["units"] = "us"
    return replace(settings, **options)  # type: ignore[arg-type]
