"""Peak-hour excessive delay, 23 CFR 490.711. docs/pm3.md gives the sources of the factors."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Bools, Floats
from ..base.number_text import METRES_PER_MILE
from ..base.report import Report
from ..errors import InputError, OptionError, counted, some_of
from ..inputs.cells.column_names import by_words, lookup
from ..inputs.cells.ids import id_text, match_ids
from ..inputs.cells.numbers import parse_number
from ..inputs.tables.files import read_small_table
from ..samples.periods import minute_of_week
from ..samples.sorting import LinkGroup
from ..samples.traffic import BY_DAY, hourly_traffic
from ..settings import ExcessiveDelay, Settings
from .pm3_network import Segments

#: FHWA's volume factors by month and by peak hour: off the Interstate, and on it.
_BY_MONTH = (
    (0.94, 0.88, 1.04, 1.01, 1.05, 1.04, 1.05, 1.08, 0.99, 1.04, 0.95, 0.97),
    (0.94, 0.88, 1.01, 1.01, 1.05, 1.04, 1.05, 1.08, 0.99, 1.04, 0.95, 0.97),
)
_PEAK_HOURS = (6, 7, 8, 9, 15, 16, 17, 18, 19)
_BY_HOUR = (
    (0.046, 0.064, 0.056, 0.052, 0.0735, 0.0795, 0.07, 0.0575, 0.047),
    (0.063, 0.071, 0.0615, 0.0525, 0.0725, 0.0785, 0.07, 0.0555, 0.042),
)
IN_A_CAR = 1.7
#: People in each vehicle of the other two counts: buses and single-unit trucks, and combinations.
_IN_OTHERS = {"aadt_singl": 10.7, "aadt_combi": 1.0}
#: The codes of small urban and of rural areas.
_NOT_URBANISED = (99998, 99999)


@dataclass(frozen=True)
class DelayRule:
    """The thresholds and volumes that turn a segment's readings into person-hours of delay."""

    #: For each segment: the threshold in seconds and people a day; NaN if it does not count.
    threshold: Floats
    people: Floats
    interstate: Bools
    #: The share of a day's people by kind of road, month and hour of the week; 0 off the peaks.
    shares: Floats

    @classmethod
    def of(
        cls, options: ExcessiveDelay, segments: Segments, settings: Settings, report: Report
    ) -> DelayRule:
        """Build the rule, and warn of segments that lack a speed limit, length or volume."""
        segments.require("Excessive delay", "f_system", "faciltype", "aadt", "nhs_pct")
        counts = _in_the_area(options, segments, report) & (segments.direction_factor > 0)
        counts &= ~(segments.numbers("nhs") < 1)
        mph = np.maximum(20, 0.6 * _speed_limits(str(options.speed_limits), segments, settings))
        threshold = np.floor(segments.metres / METRES_PER_MILE / mph * 3600 + 0.5 + 1e-9)
        people = segments.numbers("aadt") * (settings.occupancy or IN_A_CAR)
        for name, occupancy in () if settings.occupancy else _IN_OTHERS.items():
            people += np.nan_to_num(segments.numbers(name)) * (occupancy - IN_A_CAR)
        people *= segments.direction_factor * segments.numbers("nhs_pct") / 100
        if ids := [segments.ids[i] for i in np.flatnonzero(counts & np.isnan(threshold * people))]:
            report.warn(
                f"Excessive delay leaves out {counted(len(ids), 'segment')} without a speed "
                f"limit, length or volume ({some_of(ids, 3)}), and so is too low."
            )
        interstate, shares = segments.numbers("f_system") == 1, _shares(options, settings, report)
        return cls(threshold, np.where(counts, people, np.nan), interstate, shares)

    def person_hours(self, group: LinkGroup) -> Floats:
        """Return each segment's excessive delay in person-hours, from its 15-minute means."""
        clock, owner = np.asarray(group.clock), np.arange(len(group.links))
        owner = np.repeat(owner, np.diff(group.offsets))
        link, month = group.links[owner], clock.astype("M8[s]").astype("M8[M]").astype(int) % 12
        seconds = (group.seconds - self.threshold[link]).clip(0, 900)
        hours = np.floor(seconds / 3.6 + 0.5 + 1e-9) / 1000
        road_kind = self.interstate[link].astype(int)
        share = self.shares[road_kind, month, minute_of_week(clock // 60) // 60]
        totals: Floats = np.bincount(owner, hours * share / 4) * self.people[group.links]
        return totals


def delay_summary(phed: Floats, options: ExcessiveDelay) -> tuple[dict[str, Any], str]:
    """Return the area's figures, and a sentence of them."""
    total = float(np.nansum(phed).round(2))
    per_capita = total / options.population if options.population else None
    sentence = f"{total:,.0f} person-hours in the peaks"
    if per_capita is None:
        sentence += "; give <<population>> for the hours a head"
    else:
        decimals = 2 if per_capita < 1 else 1
        sentence += f", or {per_capita:.{decimals}f} hours a head"
    return {"phed": total, "phed_per_capita": per_capita}, sentence


def _in_the_area(options: ExcessiveDelay, segments: Segments, report: Report) -> Bools:
    codes = segments.numbers("urban_code")
    areas = sorted({int(code) for code in codes[codes > 0]} - set(_NOT_URBANISED))
    if np.isnan(codes).all() and not options.urban_code:
        report.assume("The segments have no urban_code, so all count for excessive delay.")
        return np.ones(len(codes), dtype=bool)
    if options.urban_code:
        chosen = parse_number(id_text(options.urban_code))
    else:
        chosen = areas[0] if len(areas) == 1 else np.nan
    if chosen not in areas:
        raise OptionError(
            f"Excessive delay is for one urbanised area, and the segments have {some_of(areas, 9)}"
            "; choose one with <<urban_code>>."
        )
    report.assume(
        f"Excessive delay is for urban code {chosen:.0f}, at 6-10 and {options.evening_peak} h."
    )
    inside: Bools = codes == chosen
    return inside


def _speed_limits(path: str, segments: Segments, settings: Settings) -> Floats:
    name, columns = read_small_table(path, settings)
    names = list(columns)
    ids = lookup("tmc", names) or next(iter(by_words("link_column", names)), None)
    limits = [column for column in names if "limit" in column.lower()]
    if ids is None or len(limits) != 1:
        raise InputError(f"{name} needs tmc and speed_limit, and has {some_of(names)}.")
    mph = np.full(len(segments.ids), np.nan)
    keys = list(map(id_text, columns[ids]))
    distinct = list(dict.fromkeys(keys))
    position = dict(zip(distinct, match_ids(distinct, segments.ids).tolist()))
    for key, limit in zip(keys, map(parse_number, columns[limits[0]])):
        if position[key] < 0 or not limit > 0:
            continue
        if limit > 90 or not (np.isnan(earlier := mph[position[key]]) or earlier == limit):
            raise InputError(
                f"{name} gives {key!r} {limit:g}; give each segment one limit, in mph."
            )
        mph[position[key]] = limit
    if np.isnan(mph).all():
        raise InputError(
            f"{name} has no limit for any segment, such as {some_of(segments.ids, 2)}."
        )
    return mph


def _shares(options: ExcessiveDelay, settings: Settings, report: Report) -> Floats:
    shares, evening = np.zeros((2, 12, 7, 24)), int(options.evening_peak[:2])
    if settings.volume_profile:
        shares[:] = hourly_traffic(settings, report)
    else:
        shares[..., _PEAK_HOURS] = np.einsum("rm,d,rh->rmdh", _BY_MONTH, BY_DAY, _BY_HOUR)
    peaks = np.isin(np.arange(24), [*range(6, 10), *range(evening, evening + 4)])
    in_peaks: Floats = shares * np.outer(np.arange(7) < 5, peaks)
    return in_peaks.reshape(2, 12, -1)
