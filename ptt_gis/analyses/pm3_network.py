"""The federal attributes of the segments, the measures of the whole network, and the HPMS file."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.arrays import Array, Floats
from ..base.number_text import METRES_PER_MILE
from ..base.report import Report
from ..errors import InputError, counted, some_of
from ..inputs.cells.column_names import lookup
from ..inputs.cells.ids import cell_text
from ..inputs.cells.numbers import parse_number
from ..network.building import Network
from ..network.raw_features import Features, compass_bearing
from ..samples.periods import FHWA


class Segments:
    """Gives the network's attributes for each link. A missing attribute is empty text or NaN."""

    def __init__(self, features: Features, network: Network) -> None:
        self._features, self._first = features, network.first_features
        self.ids, self.metres = network.links.ids, network.links.metres
        facility = self.numbers("faciltype")
        #: The share of a segment's AADT that is its own direction's; 0 for ramps and the like.
        self.direction_factor = np.select([facility == 1, np.isin(facility, (2, 6))], [1, 0.5], 0)

    def missing(self, *names: str) -> list[str]:
        """Return the ``names`` that are not columns of the network."""
        return [name for name in names if lookup(name, self._features.columns) is None]

    def require(self, purpose: str, *names: str) -> None:
        """Raise an error if the network lacks a column that ``purpose`` needs."""
        if missing := self.missing(*names):
            raise InputError(
                f"{purpose} needs the segments' {some_of(missing, 9)}; give the "
                "TMC_Identification.csv of an NPMRDS export as <<network>>."
            )

    def texts(self, name: str) -> list[str]:
        """Return an attribute as text."""
        column = lookup(name, self._features.columns)
        values = None if column is None else self._features.values(column)
        return ["" if values is None else cell_text(values[i]) for i in self._first.tolist()]

    def numbers(self, name: str) -> Floats:
        """Return an attribute as numbers."""
        return np.array([parse_number(text) for text in self.texts(name)])


_ATTRIBUTES = ("f_system", "faciltype", "nhs_pct", "aadt")


def network_measures(
    columns: dict[str, Array], segments: Segments, report: Report
) -> dict[str, Any]:
    summary: dict[str, Any] = dict.fromkeys(("interstate_reliable", "other_reliable", "tttr_index"))
    if missing := segments.missing(*_ATTRIBUTES):
        report.warn(f"The network lacks {some_of(missing)}, so its measures are not computed.")
        return summary
    system, _, share, volume = map(segments.numbers, _ATTRIBUTES)
    reliable, tttr = (columns[name][:: len(FHWA)] for name in ("reliable", "max_tttr"))
    metres, direction = segments.metres, segments.direction_factor
    weight = np.where((share >= 0) & (volume >= 0), metres * share * volume * direction, np.nan)
    judged = np.isfinite(reliable) & np.isfinite(weight) & np.isfinite(system)
    if left_out := np.count_nonzero(~judged):
        report.warn(
            f"The measures leave out {counted(left_out, 'segment')} without data or attributes."
        )
    on_the_system = np.where(
        (direction > 0) & np.isfinite(tttr * metres * share), metres * share, 0
    )
    measures = (
        ("interstate_reliable", reliable, np.where(judged & (system == 1), weight, 0)),
        ("other_reliable", reliable, np.where(judged & (system != 1), weight, 0)),
        ("tttr_index", tttr, np.where(system == 1, on_the_system.clip(0), 0)),
    )

    def means(counted_in: Array) -> dict[str, Any]:
        totals = (
            (name, np.nan_to_num(values) @ (w * counted_in), w @ counted_in)
            for name, values, w in measures
        )
        return summary | {
            name: float(total / weights) for name, total, weights in totals if weights > 0
        }

    if (overlapping := segments.numbers("isprimary") == 0).any():
        without = "; ".join(
            f"{heading} {text}" for heading, text in summary_lines(means(~overlapping))
        )
        report.warn(
            f"The measures count {counted(overlapping.sum(), 'segment')} with isprimary 0, "
            f"which may overlap others. Without them: {without}."
        )
    return means(np.ones(len(metres)))


def summary_lines(summary: dict[str, Any]) -> list[tuple[str, str]]:
    words = (
        ("Interstate", "interstate_reliable", "{:.1%} of person-miles are reliable"),
        ("Other roads", "other_reliable", "{:.1%} of person-miles are reliable"),
        ("TTTR index", "tttr_index", "{:.2f}"),
    )
    return [
        (heading, "not known" if summary[key] is None else form.format(summary[key]))
        for heading, key, form in words
    ]


#: The name of the attachment.
HPMS = "hpms"
_PERIODS = ("AMP", "MIDD", "PMP", "WE", "OVN")
#: The postal codes in the order of their FIPS codes, from 1; a dash is a code that is not used.
_STATES = (
    "AL AK - AZ AR CA - CO CT DE DC FL GA - HI ID IL IN IA KS KY LA ME MD MA MI MN MS MO MT NE NV "
    "NH NJ NM NY NC ND OH OK OR PA - RI SC SD TN TX UT VT VA - WA WV WI WY"
)
_FIPS = {state: code for code, state in enumerate(_STATES.split(), 1) if state != "-"} | {"PR": 72}
_DIRECTIONS = {0: 1, 180: 2, 90: 3, 270: 4}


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
    columns: Mapping[str, Array],
    occupancy: float,
    report: Report,
) -> str:
    """Return the file's text. ``figures`` are n, P50, P80 and P95 of vehicles and of trucks."""
    if len(years) > 1:
        raise InputError("An HPMS file is for one calendar year; choose it with <<dates>>.")
    count, number = len(segments.ids), segments.numbers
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
                seconds = np.nan_to_num(figures[:, index, position])
                table[f"{prefix}_{period}{percent}PCT"] = _as_text(seconds)
    if empty := np.count_nonzero((figures[:, :4, 0] == 0).any(axis=1) | (figures[:, 4, 4] == 0)):
        report.warn(
            f"In the HPMS file, {counted(empty, 'segment')} with a period without readings get a "
            "ratio of 1.00 and times of 0 there."
        )
    table["PHED"] = _as_text(columns["phed"][:: len(_PERIODS)], 2)
    table |= {"OCC_FAC": [f"{occupancy:g}"] * count, "METRIC_SOURCE": ["1"] * count}
    table["Comments"] = [""] * count
    return "".join("|".join(row) + "\n" for row in (table, *zip(*table.values())))


def _as_text(values: Floats, digits: int = 0) -> list[str]:
    """Format numbers, rounding a half up. A missing number becomes an empty text."""
    return [f"{x + 1e-9:.{digits}f}" if math.isfinite(x) else "" for x in values.tolist()]
