"""What delay and unreliability cost in a year. docs/costs.md has the formulas and their limits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Array, Bools, Floats, Ints, ratio
from ..base.number_text import amount, length
from ..base.report import Report
from ..core.auto import cap_outliers
from ..core.indicators import COSTS
from ..core.samples import Samples
from ..errors import OptionError, counted, some_of
from ..network.links import Links
from ..samples.by_period import WeekSamples
from ..samples.by_slot import CELL_OF_MINUTE, CELLS
from ..samples.linking import LinkedObservations
from ..samples.periods import ALL, Period, mix_weekdays_and_weekends, on_weekend
from ..samples.sorting import LinkGroup
from ..samples.traffic import hourly_traffic
from ..settings import Settings

_HOURS = CELLS // 2
_WORDS = dict(zip(COSTS, ("Delay", "its cost", "unreliability")))


@dataclass(frozen=True)
class Traffic:
    """How traffic is spread over the week. Each array has one entry for each minute."""

    #: The vehicles that pass in this minute over a year, on a link with one vehicle a day.
    vehicles: Floats
    #: The hour in which readings are pooled. With dates, weekend hours are separate from weekdays'.
    hour: Ints

    @classmethod
    def of(cls, observed: LinkedObservations) -> Traffic | None:
        """Return ``None`` if no link has a volume."""
        settings, reader = observed.settings, observed.reader
        if np.isnan(observed.links.volume).all():
            if settings.value_of_time or settings.volume_profile:
                observed.report.warn(
                    "Delay and costs need traffic volumes; give <<volume_column>>."
                )
            return None
        if settings.value_of_time and not settings.occupancy:
            observed.report.assume(
                "Costs assume one person a vehicle; to change that, give <<occupancy>>."
            )
        by_minute = np.repeat(hourly_traffic(settings, observed.report).ravel(), 60) / 60
        weekend, hour = np.divmod(CELL_OF_MINUTE.astype(np.int64) // 2, 24)
        knows_hours = reader.tally.has_time_of_day and not reader.tally.only_midnight
        return cls(by_minute * 365 / 7, 24 * weekend * reader.has_dates + hour * knows_hours)


def mean_delays(
    group: LinkGroup,
    week: WeekSamples,
    free_flow: Floats,
    periods: Sequence[Period],
    traffic: Traffic,
    method: str,
) -> Floats:
    """Return the average vehicle's seconds over free flow, for each link and period.

    Each hour is weighted by its traffic, not by its number of readings. The delay is NaN unless the
    hours with readings carry half of the period's traffic.
    """
    sizes = np.diff(group.offsets)
    samples = Samples(group.seconds, group.offsets).select(sizes > 0)
    seconds = (cap_outliers(samples)[0] if method == "auto" else samples).values
    delay = np.maximum(seconds - np.repeat(free_flow, sizes), 0)
    key = np.repeat(np.arange(len(sizes)) * _HOURS, sizes)
    key += 0 if week.minutes is None else traffic.hour.take(week.minutes)
    means = []
    for period in periods:
        rows = week.rows_in(period)
        n, total = (
            np.bincount(key[rows], weights, len(sizes) * _HOURS).reshape(-1, _HOURS)
            for weights in (None, delay[rows])
        )
        vehicles = np.bincount(traffic.hour, traffic.vehicles * period.minutes, _HOURS)
        seen = ((n > 0) * vehicles).sum(axis=1)
        mean = ratio((total / np.maximum(n, 1) * vehicles).sum(axis=1), seen)
        means.append(np.where(2 * seen >= vehicles.sum(), mean, np.nan))
    return np.column_stack(means)


def cost_columns(
    delays: Floats, std: Floats, links: Links, periods: Sequence[Period], traffic: Traffic,
    settings: Settings,
) -> dict[str, Floats]:  # fmt: skip
    """Return ``COSTS`` from each row's mean delay and standard deviation, in seconds."""
    vehicles = np.outer(links.volume, [traffic.vehicles[p.minutes].sum() for p in periods]).ravel()
    hours = np.where(np.isnan(std), np.nan, vehicles * delays / 3600)
    value = (settings.value_of_time or np.nan) * (settings.occupancy or 1)
    spread = np.where(np.isnan(hours), np.nan, vehicles * std / 3600)
    return dict(zip(COSTS, (hours, hours * value, spread * settings.reliability_ratio * value)))


def network_totals(
    columns: Mapping[str, Array],
    doubted: Bools,
    links: Links,
    periods: Sequence[Period],
    settings: Settings,
    suffix: str = "",
) -> tuple[dict[str, Any], list[tuple[str, str]]]:
    """Sum the ``COSTS`` columns (plus ``suffix``) over trusted links; return totals and text."""
    parts = _parts_of_year(periods)
    grids = {name: columns[name + suffix].reshape(len(links), -1)[:, parts] for name in COSTS}
    if periods[parts[0]].dates:  # Each month or week has been scaled to a year.
        values = {
            name: over_all_periods(grid, [periods[i] for i in parts])
            for name, grid in grids.items()
        }
    else:
        values = {name: grid.sum(axis=1) for name, grid in grids.items()}
    trusted = np.isfinite(values["delay_hours"]) & ~doubted
    if not trusted.any():
        return {}, []
    totals = {name: float(each[trusted].sum()) for name, each in values.items()}
    known = {name: total for name, total in totals.items() if np.isfinite(total)}
    metres, whole = float(np.nansum(links.metres[trusted])), float(np.nansum(links.metres))
    share = metres / whole if whole else float(trusted.mean())
    is_whole = np.any([periods[each].minutes for each in parts], axis=0).all()
    names = ALL.name if is_whole else ", ".join(periods[each].name for each in parts)
    noun = "periods" if len(parts) > 1 else "period"
    when = "" if is_whole else f", in {noun} {names}"
    amounts = (
        f"{_WORDS[name]} {amount(name, total, settings.currency, signed=bool(suffix))}"
        for name, total in known.items()
    )
    heading = "Each year" if suffix else "In a year"
    road = length(metres, settings.units) if whole else f"{trusted.sum():,} links"
    cover = f"That covers {road}, {share:.0%} of the network"
    if not trusted.all():
        cover += "; the rest lacks volumes or readings, or is doubtful"
    summary = {name + suffix: known.get(name) for name in COSTS}
    about = {"period": names, "covered_length_m": metres, "covered_share": share}
    return summary | about, [(heading, f"{'; '.join(amounts)}{when}."), (heading, f"{cover}.")]


def over_all_periods(values: Floats, periods: Sequence[Period]) -> Floats:
    """Return each link's yearly figure over all periods, from a column for each period.

    A period without a figure adds nothing. Months and weeks, each scaled to a year, are averaged.
    """
    parts = _parts_of_year(periods)
    known = np.isfinite(values[:, parts]).sum(axis=1)
    return ratio(
        np.nansum(values[:, parts], axis=1), known if periods[parts[0]].dates else np.sign(known)
    )


def warn_of_part_weeks(days: Ints, periods: Sequence[Period], report: Report) -> None:
    """Warn if the days with readings are not typical of a year."""
    mixed, weekend = mix_weekdays_and_weekends(periods), on_weekend(days)
    if report.days and report.days < 7:
        report.warn(
            f"The yearly figures are scaled up from {counted(report.days, 'day')}; "
            "they need whole weeks."
        )
    elif mixed and len(days) and not weekend.any():
        report.warn(
            f"No reading is from a weekend, so the yearly figures of {some_of(mixed)} take "
            "weekends to be like weekdays; for weekdays alone, give <<periods=weekdays=Mon-Fri>>."
        )


def _parts_of_year(periods: Sequence[Period]) -> list[int]:
    """Choose periods that do not overlap, longest first. If all are months or weeks, use all."""
    parts: list[int] = []
    for i in sorted(range(len(periods)), key=lambda i: -periods[i].minutes.sum()):
        overlaps = any((periods[i].minutes & periods[j].minutes).any() for j in parts)
        if not (periods[i].dates or overlaps):
            parts.append(i)
    return sorted(parts) or list(range(len(periods)))


def check_ranking(name: str, values: Floats) -> None:
    """Refuse to rank by a column that a result lacks."""
    if np.isnan(values).all():
        needs = "<<volume_column>>"
        if name != "delay_hours":
            needs += " and <<value_of_time>>"
        raise OptionError(f"This result has no {name} to rank by; analyse again with {needs}.")
