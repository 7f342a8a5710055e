"""A network's features, and the lengths, speeds and volumes that their columns state."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any
from zoneinfo import available_timezones

import numpy as np

from ..base.arrays import Floats, Ints, median_of
from ..base.report import Report
from ..errors import counted, some_of
from ..inputs.cells.column_names import (
    candidates,
    direction_columns,
    lookup,
    named_column,
    plain_name,
    road_name_column,
)
from ..inputs.cells.column_rules import COMPASS, ONLY_AGAINST, ONLY_ALONG, RING
from ..inputs.cells.header_units import split_unit, unit_of
from ..inputs.cells.ids import cell_text, id_text
from ..inputs.cells.numbers import UNREADABLE, parse_number, uses_decimal_comma
from ..inputs.observations.plausibility import fitting_length_unit, uses_miles
from ..inputs.observations.roles import Roles
from ..inputs.observations.vendors import NETWORK_LAYOUTS, filled, recognised
from ..settings import METRES_PER, METRES_PER_SECOND, Settings
from .geometry import Lines


@dataclass(frozen=True)
class Features:
    """A network as it was read, by geopandas or by QGIS."""

    name: str
    columns: list[str]
    #: Returns a column as plain Python values, with ``None`` for a missing one.
    values: Callable[[str], list[Any]]
    lines: Lines
    #: Columns that are not attributes of a road, such as a row number or a line as text.
    spent: Sequence[str] = ()
    #: Options that come from the network's metadata or from files beside it.
    implied: Mapping[str, str] = field(default_factory=dict)
    #: Whether the features are a selection or a filtered part of a larger network.
    is_part: bool = False

    @property
    def attributes(self) -> list[str]:
        """The columns that a result keeps."""
        return [column for column in self.columns if column not in self.spent]

    def has_lengths(self, settings: Settings) -> bool:
        """Tell whether the network gives the links' lengths, by a column or by its lines."""
        if settings.length_column:
            return lookup(settings.length_column, self.columns) is not None
        return bool(self.lines.drawn.any())


def optional_column(features: Features, role: str, settings: Settings) -> str | None:
    if name := getattr(settings, role):
        return named_column(name, role, features.columns, features.name)
    if role == "name_column":
        return road_name_column(features.columns)
    found = candidates(role, features.columns)
    return found[0] if len(found) == 1 else None


def _positive_numbers(
    features: Features, column: str, settings: Settings, report: Report, *, counts: bool = False
) -> Floats:
    """Read positive numbers, which may be stored as text. With ``counts``, zero is valid too."""
    values = features.values(column)
    texts = {value for value in values if isinstance(value, str)}
    comma = settings.decimal == "comma" and any("," in text for text in texts)
    if not settings.decimal:
        comma = uses_decimal_comma([sorted(texts)], counts, features.name, column)
    numbers = np.array([parse_number(cell_text(v), comma and isinstance(v, str)) for v in values])
    if unreadable := [values[row] for row in np.flatnonzero(numbers == UNREADABLE)]:
        report.warn(
            f"Column {column!r} of the network has {counted(len(unreadable), 'value')} in "
            f"place of a number ({some_of(dict.fromkeys(unreadable), 3)}); they count as unknown."
        )
    return np.where((numbers >= 0 if counts else numbers > 0) & (numbers < 1e12), numbers, np.nan)


def link_lengths(
    features: Features,
    geodesic: Floats,
    members: Ints,
    offsets: Ints,
    roles: Roles,
    settings: Settings,
    report: Report,
) -> Floats:
    geodesic = np.where(geodesic > 0, geodesic, np.nan)
    column = lookup(settings.length_column, features.columns) if settings.length_column else None
    if column is None:
        return geodesic
    pieces = _positive_numbers(features, column, settings, report)[members]
    typical = median_of(pieces)
    metres = typical * median_of(features.lines.lengths()[members] / pieces)
    miles = roles.unit == "mph" or uses_miles(features.columns, settings)
    unit = fitting_length_unit(
        column, typical, miles, settings, report, metres=metres, seconds=roles.typical_seconds
    )
    pieces *= METRES_PER[unit]
    # The features of one link may each state their own length, or each the whole link's.
    total, first = np.add.reduceat(pieces, offsets[:-1]), pieces[offsets[:-1]]
    stated = np.where(np.abs(total - geodesic) < np.abs(first - geodesic), total, first)
    ratios = (stated / geodesic)[np.isfinite(stated / geodesic)]
    if len(ratios) and not 0.66 < (typical := float(np.median(ratios))) < 2:
        report.warn(
            f"Lengths in {column!r}, read as {unit}, are typically {typical:.3g} times the length "
            "of the lines; check <<length_unit>>."
        )
    if filled := np.count_nonzero(np.isnan(stated) & ~np.isnan(geodesic)):
        report.assume(f"Where {column!r} has no length ({filled:,}), the line's length is used.")
    return np.where(np.isnan(stated), geodesic, stated)


def free_flow_speeds(features: Features, settings: Settings, report: Report) -> Floats:
    column = optional_column(features, "free_flow_speed_column", settings)
    unknown = np.full(len(features.lines), np.nan)
    if column is None:
        return unknown
    unit = unit_of(column, settings.free_flow_speed_unit, METRES_PER_SECOND, report)
    if unit is None and not settings.free_flow_speed_column:
        report.assume(
            f"{column!r} is not used, as its unit is unknown; give <<free_flow_speed_unit>>."
        )
        return unknown
    if unit is None:
        length_units = {settings.length_unit, split_unit(settings.length_column or "")[1]}
        in_miles = {"mi", "ft"} & length_units
        unit = settings.unit if settings.unit in METRES_PER_SECOND else None
        unit = unit or ("mph" if in_miles else "km/h")
        report.warn(
            f"Free-flow speeds in {column!r} are taken to be in {unit}; "
            "give <<free_flow_speed_unit>> to confirm or change that."
        )
    else:
        report.assume(f"Free-flow speeds are in {column!r}, in {unit}.")
    return _positive_numbers(features, column, settings, report) * METRES_PER_SECOND[unit]


def daily_volumes(features: Features, settings: Settings, report: Report) -> Floats:
    column = optional_column(features, "volume_column", settings)
    if column is None:
        return np.full(len(features.lines), np.nan)
    if not settings.volume_column:
        report.assume(f"Traffic volumes are in {column!r}, in vehicles a day.")
    volumes = _positive_numbers(features, column, settings, report, counts=True)
    if 0 < (unknown := np.count_nonzero(np.isnan(volumes))) < len(volumes):
        report.assume(
            f"Where {column!r} is empty ({unknown:,}), delay_hours is empty too, and bottleneck "
            "scores use the median volume."
        )
    if plain_name(column) == "aadt" and (kinds := lookup("faciltype", features.columns)):
        report.assume(
            f"{column!r} counts both directions where {kinds!r} is 2 or 6, and is halved."
        )
        volumes[[id_text(kind) in ("2", "6") for kind in features.values(kinds)]] /= 2
    return volumes


def compass_bearing(label: str) -> int | None:
    """Return the bearing that a word such as NB or southbound stands for."""
    return next((b for b, words in COMPASS.items() if plain_name(label) in words.split()), None)


def signed_directions(features: Features) -> list[str]:
    """Return each feature's signposted direction, such as ``southbound``, or empty text."""
    for column in direction_columns(features.columns)[:1]:
        labels = [cell_text(value) for value in features.values(column)]
        spellings = [*COMPASS.values(), *RING.values()]
        names = {word: words.split()[0] for words in spellings for word in words.split()}
        by_label = {label: names.get(plain_name(label), "") for label in set(labels)}
        return [by_label[label] for label in labels]
    return [""] * len(features.lines)


def one_ways(features: Features) -> Ints:
    """Return 1 for one-way along the line, -1 for one-way against it, and 0 for two-way."""
    for column in candidates("one_way", features.columns)[:1]:
        labels = np.array([id_text(cell_text(v)).lower() for v in features.values(column)])
        if plain_name(column) == "oneway" and set(labels) <= {"t", "f", ""}:  # True and false.
            return np.asarray(labels == "t", dtype=np.int64)
        along, against = (np.isin(labels, words.split()) for words in (ONLY_ALONG, ONLY_AGAINST))
        return along.astype(np.int64) - against.astype(np.int64)
    return np.zeros(len(features.lines), dtype=np.int64)


def with_vendor_options(settings: Settings, features: Features, report: Report) -> Settings:
    """Return the settings, with the columns, units and time zone that a known layout implies."""
    if not settings.free_flow_speed_unit and (unit := features.implied.get("free_flow_speed_unit")):
        settings = replace(settings, free_flow_speed_unit=unit)
    vendor = recognised(NETWORK_LAYOUTS, features.columns)
    if vendor is None:
        return settings
    given, settings = settings, filled(settings, vendor, features.columns, report, "network", ())
    if vendor.name == "GMNS" and not given.length_column and not given.length_unit:
        settings = _with_unit_from_lines(settings, features, report)
    if column := lookup("timezone_name", features.columns):
        zones = set(features.values(column)) & available_timezones()
        if len(zones) == 1 and not settings.source_timezone:
            report.assume(f"Local time is {min(zones)}, as the network says.")
            settings = replace(settings, source_timezone=min(zones))
        elif len(zones) > 1 and settings.timezone:
            report.warn(
                "The segments lie in several time zones; "
                "omit <<timezone>> to use their local times."
            )
    return settings


def _with_unit_from_lines(settings: Settings, features: Features, report: Report) -> Settings:
    """Choose the length unit that fits the lines, as GMNS files vary and may state it wrongly."""
    values = features.values(settings.length_column or "")
    stated = np.array([parse_number(cell_text(value)) for value in values])
    metres = features.lines.lengths()
    known = (stated > 0) & np.isfinite(stated) & (metres > 0)
    if not known.any() and "length_unit" in features.implied:
        return replace(settings, length_unit=features.implied["length_unit"])
    if not known.any():
        report.warn("GMNS has no fixed length unit, and no lines to check; give <<length_unit>>.")
        return settings
    factor = np.median(np.log(metres[known] / stated[known]))
    unit = min(METRES_PER, key=lambda name: abs(np.log(METRES_PER[name]) - factor))
    report.assume(f"Lengths are in {unit}, which fits the lines best.")
    return replace(settings, length_unit=unit)
