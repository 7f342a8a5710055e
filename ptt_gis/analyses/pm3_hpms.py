"""The file of travel-time metrics for HPMS, in its layout of 2018."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from itertools import compress

import numpy as np

from ..base.arrays import Bools, Floats
from ..base.number_text import METRES_PER_MILE
from ..base.report import Report
from ..errors import InputError, counted, some_of
from ..network.raw_features import compass_bearing
from .pm3_network import Segments
from .pm3_ratios import ratio_columns, whole_seconds

_PERIODS = ("AMP", "MIDD", "PMP", "WE", "OVN")
#: The postal codes in the order of their FIPS codes, from 1; a dash is a code that is not used.
_STATES = (
    "AL AK - AZ AR CA - CO CT DE DC FL GA - HI ID IL IN IA KS KY LA ME MD MA MI MN MS MO MT NE NV "
    "NH NJ NM NY NC ND OH OK OR PA - RI SC SD TN TX UT VT VA - WA WV WI WY"
)
_FIPS = {state: code for code, state in enumerate(_STATES.split(), 1) if state != "-"} | {"PR": 72}
_DIRECTIONS = {0: 1, 180: 2, 90: 3, 270: 4}
#: What a validator accepts, in the columns that pass on what the user gave.
_VALID = {
    "Travel_Time_Code": (r"[^|]{9}", "9 characters long"),
    "F_System": (r"[1-7]", "from 1 to 7"),
    "Urban_Code": (r"\d{1,5}", "a code of up to 5 digits"),
    "NHS": (r"-1|[1-9]", "-1 or from 1 to 9"),
    "Segment_Length": (r"[\d.]+", "a length"),
    "OCC_FAC": (r"[1-9][\d.]+", "1.0 or more"),
}


def state_code(segments: Segments) -> int:
    """Check that the segments can be submitted, and return their state's FIPS code."""
    needed = "state f_system urban_code faciltype nhs nhs_pct direction aadt"
    segments.require("An HPMS file", *needed.split())
    states = sorted({text.strip().upper() for text in segments.texts("state")})
    if len(states) > 1 or states[0] not in _FIPS:
        raise InputError(
            "An HPMS file is for one state, with a code such as WY, "
            f"and the segments have {some_of(states)}; "
            "give only your own state's segments as <<network>>."
        )
    return _FIPS[states[0]]


def submission(
    segments: Segments,
    years: set[int],
    figures: Floats,
    phed: Floats,
    occupancy: float,
    report: Report,
) -> str:
    """Return the file's text. ``figures`` are n, P50, P80 and P95 of vehicles and of trucks."""
    if len(years) > 1:
        raise InputError("An HPMS file is for one calendar year; choose it with <<dates>>.")
    count, number = len(segments.ids), segments.numbers
    columns, listed = ratio_columns(figures, round_percentiles=True), _listed(segments)
    off_the_system = (number("nhs") == 0) | (number("isprimary") == 0)
    bearings = map(compass_bearing, segments.texts("direction"))
    table = {
        "Year_Record": [str(min(years))] * count,
        "State_Code": [str(state_code(segments))] * count,
        "Travel_Time_Code": segments.ids,
        "F_System": _as_text(number("f_system")),
        "Urban_Code": _as_text(number("urban_code")),
        "Facility_Type": _as_text(number("faciltype")),
        "NHS": _as_text(np.where(off_the_system, -1, number("nhs"))),
        "Segment_Length": _as_text(segments.metres / METRES_PER_MILE * number("nhs_pct") / 100, 3),
        "Directionality": [str(_DIRECTIONS.get(-1 if b is None else b, 5)) for b in bearings],
        "DIR_AADT": _as_text(np.ceil(number("aadt") / np.where(number("faciltype") == 1, 1, 2))),
    }
    measures = ("LOTTR", "TT", 4, {50: 1, 80: 2}), ("TTTR", "TTT", 5, {50: 5, 95: 7})
    for measure, prefix, periods, positions in measures:
        ratios = np.nan_to_num(columns[measure.lower()].reshape(count, -1), nan=1)
        for index, period in enumerate(_PERIODS[:periods]):
            table[f"{measure}_{period}"] = _as_text(ratios[:, index], 2)
            for percent, position in positions.items():
                seconds = np.nan_to_num(whole_seconds(figures[:, index, position]))
                table[f"{prefix}_{period}{percent}PCT"] = _as_text(seconds)
    has_empty_period = (figures[:, :4, 0] == 0).any(axis=1) | (figures[:, 4, 4] == 0)
    if empty := np.count_nonzero(has_empty_period & listed):
        report.warn(
            f"In the HPMS file, {counted(empty, 'segment')} with a period without readings get a "
            "ratio of 1.00 and times of 0 there."
        )
    table["PHED"] = _as_text(phed, 3)
    table["OCC_FAC"] = _as_text(np.full(count, occupancy), 1)
    table |= {"METRIC_SOURCE": ["1"] * count, "Comments": [""] * count}
    table = {name: list(compress(cells, listed)) for name, cells in table.items()}
    _report_left_out(segments, report)
    _warn_of_invalid_cells(table, report)
    return "".join("|".join(row) + "\n" for row in (table, *zip(*table.values())))


def explain_rounding(segments: Segments, figures: Floats, report: Report) -> None:
    """Say that the file's ratios differ from a table whose times were not rounded first."""
    report.assume("The HPMS file divides times in whole seconds, and the table unrounded times.")
    in_table, in_file = (
        ratio_columns(figures, rounds)["reliable"][:: len(_PERIODS)] == 1
        for rounds in (False, True)
    )
    if ids := list(compress(segments.ids, (in_table != in_file) & _listed(segments))):
        report.warn(
            "The HPMS file rounds the times first, so it and the table differ on whether "
            f"{counted(len(ids), 'segment')} ({some_of(ids, 3)}) can be called reliable."
        )


def _listed(segments: Segments) -> Bools:
    """Tell which segments the file may hold: those of the main line that have a volume."""
    listed: Bools = (segments.direction_factor > 0) & (segments.numbers("aadt") > 0)
    return listed


def _report_left_out(segments: Segments, report: Report) -> None:
    is_other_type = (segments.direction_factor == 0) & np.isfinite(segments.numbers("faciltype"))
    if others := np.count_nonzero(is_other_type):
        report.assume(
            f"The HPMS file leaves out {counted(others, 'segment')} whose faciltype is not "
            "1, 2 or 6, such as ramps."
        )
    if ids := list(compress(segments.ids, ~_listed(segments) & ~is_other_type)):
        report.warn(
            f"The HPMS file leaves out {counted(len(ids), 'segment')} without a faciltype or an "
            f"aadt above 0 ({some_of(ids, 3)}); fill these in, in <<network>>."
        )


def _warn_of_invalid_cells(table: Mapping[str, list[str]], report: Report) -> None:
    for name, (pattern, wanted) in _VALID.items():
        invalid = [re.fullmatch(pattern, cell) is None for cell in table[name]]
        if ids := list(compress(table["Travel_Time_Code"], invalid)):
            report.warn(
                f"In the HPMS file, {name} must be {wanted}, and is not for "
                f"{counted(len(ids), 'segment')} ({some_of(ids, 3)}); correct it before you submit."
            )


def _as_text(values: Floats, digits: int = 0) -> list[str]:
    """Format numbers, rounding a half up. A missing number becomes an empty text."""
    return [f"{x + 1e-9:.{digits}f}" if math.isfinite(x) else "" for x in values.tolist()]
