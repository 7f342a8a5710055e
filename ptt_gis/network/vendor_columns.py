"""Fill in the options that follow from a vendor's layout of the network's columns."""

from __future__ import annotations

from dataclasses import replace
from zoneinfo import available_timezones

import numpy as np

from ..base.report import Report
from ..inputs.cells.column_names import lookup
from ..inputs.cells.ids import cell_text
from ..inputs.cells.numbers import parse_number
from ..inputs.observations.vendors import NETWORK_LAYOUTS, filled, recognised
from ..settings import METRES_PER, Settings
from .raw_features import Features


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
