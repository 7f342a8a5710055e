"""The vehicle-hours that each link loses in a year. docs/costs.md has the method."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Bools, Floats, Ints, ratio
from ..base.report import Report
from ..core.auto import cap_outliers
from ..core.samples import Samples
from ..errors import counted, some_of
from ..inputs.cells.timestamps import DAY
from ..samples.by_period import WeekSamples
from ..samples.linking import LinkedObservations
from ..samples.periods import Period, minute_of_week
from ..samples.sorting import LinkGroup
from ..samples.traffic import CELL_OF_HOUR, HOUR_CELLS, hour_shares, hourly_traffic
from .counted_traffic import vehicles_an_hour
from .free_flow import FREE_FLOW_PERCENTILE

_WEEKS_A_YEAR = 365 / 7
#: A cell's mean may differ from the empty road's by so many standard errors through noise alone.
_NOISE = 2
#: A warning needs this share of the traffic to lie in hours without readings.
_MUCH_UNSEEN = 0.05
#: A link is named if it lacks this share of the traffic in the hours that most links have, and
#: so many readings. Links with few readings have gaps by chance.
_MUCH_UNSEEN_ON_A_LINK, _MANY_READINGS = 0.1, 50


@dataclass(frozen=True)
class Traffic:
    """What is known of the links' traffic before their readings are summarised."""

    #: Each hour's share of an average day's traffic, from Monday 00:00.
    shares: Floats
    #: For each link: vehicles a day, and ``LinkedObservations.vehicle_counts``.
    volume: Floats
    counts: Floats | None
    #: The cell of each hour of the week, as far as the timestamps tell, and the cells in which any
    #: link has a reading.
    cell: Ints
    covered: Bools

    @classmethod
    def of(cls, observed: LinkedObservations) -> Traffic | None:
        """Return ``None`` if no link has a volume or a count."""
        settings, reader, report = observed.settings, observed.reader, observed.report
        if observed.vehicle_counts is None and np.isnan(observed.links.volume).all():
            if settings.value_of_time or settings.volume_profile:
                report.warn("Delay and costs need traffic volumes; give <<volume_column>>.")
            return None
        if settings.value_of_time and not settings.occupancy:
            report.assume("Costs assume one person a vehicle; to change that, give <<occupancy>>.")
        weekend, hour = np.divmod(CELL_OF_HOUR, 24)
        knows_hours = reader.tally.has_time_of_day and not reader.tally.only_midnight
        cell, covered = (
            24 * weekend * reader.has_dates + hour * knows_hours,
            np.ones(HOUR_CELLS, bool),
        )
        if observed.has_clock_times and reader.tally.quarter_hours:
            hours = minute_of_week(15 * np.array(list(reader.tally.quarter_hours))) // 60
            seen = np.where(np.bincount(cell[hours], None, HOUR_CELLS), 1, np.nan)
            covered = np.isfinite(_with_gaps_filled(seen[None])[0])
        shares = hourly_traffic(settings, report if observed.vehicle_counts is None else Report())
        return cls(shares.ravel(), observed.links.volume, observed.vehicle_counts, cell, covered)

    def by_hour(self, group: LinkGroup) -> Floats:
        """Return the vehicles of some links in each hour of an average week."""
        vehicles = np.outer(self.volume[group.links], self.shares)
        if self.counts is None or group.clock is None:
            return vehicles
        sums, rows = np.hsplit(self.counts[group.links], 2)
        hours, in_cells = vehicles_an_hour(group, sums, rows), np.eye(HOUR_CELLS)[self.cell]
        # An hour without counts is like that hour on the other days of its kind.
        of_cell = _with_gaps_filled(
            ratio(np.nan_to_num(hours) @ in_cells, np.isfinite(hours) @ in_cells)
        )
        hours = np.where(np.isnan(hours), np.nan_to_num(of_cell)[:, self.cell], hours)
        return np.where(sums.any(axis=1, keepdims=True), hours, vehicles)

    def in_cells(self, by_hour: Floats, period: Period) -> Floats:
        """Return a year's vehicles in each cell, as far as they pass within a period."""
        return np.asarray(
            _WEEKS_A_YEAR * (by_hour * hour_shares(period)) @ np.eye(HOUR_CELLS)[self.cell]
        )

    def total(self, seconds: Floats, by_hour: Floats, period: Period) -> Floats:
        """Return a year's vehicle-hours from the seconds that a vehicle loses in each cell.

        A cell without a figure counts as 0. The total is NaN unless the cells with one carry half
        of the period's traffic, among the cells in which any link has readings.
        """
        seconds, usual_traffic = _with_gaps_filled(seconds), self.in_cells(self.shares, period)
        known, possible = np.isfinite(seconds) @ usual_traffic, self.covered @ usual_traffic
        hours = (np.nan_to_num(seconds) * self.in_cells(by_hour, period)).sum(axis=1) / 3600
        return np.where((known > 0) & (2 * known >= possible), np.maximum(hours, 0), np.nan)


@dataclass(frozen=True)
class Delays:
    """The delay of some links."""

    #: Vehicle-hours a year, with a column for each period.
    hours: Floats
    #: The seconds from which delay is counted, and the vehicles in each hour of the week.
    base: Floats
    vehicles: Floats
    #: The share of the traffic of all periods that passes in hours without readings, by cell.
    unseen: Floats


def link_delays(
    group: LinkGroup,
    week: WeekSamples,
    traffic: Traffic,
    periods: Sequence[Period],
    method: str,
    free_flow: Floats,
    known_base: Floats,
) -> Delays:
    """Return the delay of each link and period, with each hour weighted by its traffic.

    Delay is counted from ``known_base``. Where that is NaN, it is counted from the link's mean time
    in its quiet hours.
    """
    sizes = np.diff(group.offsets)
    samples = Samples(group.seconds, group.offsets).select(sizes > 0)
    seconds = (cap_outliers(samples)[0] if method == "auto" else samples).values
    key = group.owners() * HOUR_CELLS
    key += 0 if week.minutes is None else traffic.cell.take(week.minutes // 60)

    def by_cell(values: Floats | None, rows: Ints | slice = slice(None)) -> Floats:
        sums = np.bincount(
            key[rows], None if values is None else values[rows], len(sizes) * HOUR_CELLS
        )
        return sums.reshape(-1, HOUR_CELLS).astype(float)

    if not (traffic.cell % 24).any():
        # Without the time of day there are no quiet hours, and noise cannot be told from delay.
        known_base = np.where(np.isnan(known_base), free_flow, known_base)
        seconds = np.fmax(seconds, np.repeat(known_base, sizes))
    n = by_cell(None)
    mean = ratio(by_cell(seconds), n)
    # The noise of one reading as a share of its cell's mean, as it is in the link's median cell.
    squares = by_cell((seconds / mean.ravel()[key] - 1) ** 2)
    noise = np.nan_to_num(_row_quantile(np.sqrt(ratio(squares, n - 1)), 0.5))[:, None]
    base = known_base
    if np.isnan(base).any():
        base, quiet = _quiet_mean(mean, n, noise, _row_quantile(mean, FREE_FLOW_PERCENTILE))
        if group.clock is not None and quiet.any():
            # Roadworks slow a road at night too, so the quickest weeks of those cells are taken.
            kept = np.flatnonzero(quiet.ravel().take(key))
            by_week = _weekly_means(
                key[kept] // HOUR_CELLS, group.clock[kept], seconds[kept], len(n)
            )
            base, _ = _quiet_mean(*by_week, noise, _quick_week(*by_week))
        base = np.where(np.isnan(known_base), np.maximum(base, free_flow), known_base)

    vehicles, hours = traffic.by_hour(group), []
    for period in periods:
        rows = week.rows_in(period)
        own_n = by_cell(None, rows)
        delay = ratio(by_cell(seconds, rows), own_n) - base[:, None]
        # Noise moves a mean both ways, so a small gain counts against a small loss.
        delay[delay < -_NOISE * noise * base[:, None] / np.sqrt(np.maximum(own_n, 1))] = 0
        hours.append(traffic.total(delay, vehicles, period))
    parts = sum(traffic.in_cells(traffic.shares, periods[i]) for i in parts_of_year(periods))
    unseen = np.isnan(_with_gaps_filled(mean)) * parts / np.sum(parts)
    return Delays(np.column_stack(hours), base, vehicles, unseen)


def _quiet_mean(mean: Floats, n: Floats, noise: Floats, base: Floats) -> tuple[Floats, Bools]:
    """Return each link's mean time in its quiet cells, and which cells those are.

    They are those that are quicker than ``base``, or differ from it only by noise.
    """
    margin = 1 + _NOISE * noise / np.sqrt(np.maximum(n, 1))
    for _ in range(2):
        quiet = n * (mean <= base[:, None] * margin + 1e-9)
        base = ratio((np.nan_to_num(mean) * quiet).sum(axis=1), quiet.sum(axis=1))
    return base, quiet > 0


def _weekly_means(link: Ints, clock: Ints, seconds: Floats, links: int) -> tuple[Floats, Floats]:
    """Return the mean and the number of readings for each link and each week that has readings."""
    week = (clock // DAY + 3) // 7  # 1 January 1970 was three days after a Monday.
    week -= week.min()
    column = np.cumsum(np.bincount(week) > 0) - 1
    key, shape = link * (column[-1] + 1) + column[week], (links, column[-1] + 1)
    n, sums = (np.bincount(key, each, np.prod(shape)).reshape(shape) for each in (None, seconds))
    return ratio(sums, n), n.astype(float)


def _quick_week(mean: Floats, n: Floats) -> Floats:
    """Return a quick week's mean. Weeks weigh by their readings, as one may have barely begun."""
    order, links = np.argsort(mean, axis=1), np.arange(len(mean))
    below = np.cumsum(np.take_along_axis(n, order, axis=1), axis=1)
    place = np.argmax(below >= FREE_FLOW_PERCENTILE * below[:, -1:], axis=1)
    return np.asarray(mean[links, order[links, place]])


def _row_quantile(values: Floats, share: float) -> Floats:
    """Return a quantile of each row's known values, without interpolation."""
    place = (share * np.isfinite(values).sum(axis=1)).astype(int)
    return np.asarray(np.sort(values, axis=1)[np.arange(len(values)), place])


def _with_gaps_filled(cells: Floats) -> Floats:
    """Give a single hour without a figure the mean of the hours before and after it."""
    days = cells.reshape(len(cells), 2, 24)
    between = (np.roll(days, 1, axis=2) + np.roll(days, -1, axis=2)) / 2
    return np.where(np.isnan(days), between, days).reshape(cells.shape)


def warn_of_part_weeks(by_link: Floats, ids: Sequence[str], n: Ints, report: Report) -> None:
    """Warn if the readings cannot stand for a year.

    ``by_link`` is ``Delays.unseen`` of some links, which have these ``ids`` and ``n`` readings.
    """
    unseen = by_link.mean(axis=0)
    own_gaps = by_link[:, (by_link > 0).mean(axis=0) <= 0.5].sum(axis=1)
    named = (own_gaps >= _MUCH_UNSEEN_ON_A_LINK) & (n * own_gaps >= _MANY_READINGS * (1 - own_gaps))
    if names := [ids[link] for link in np.flatnonzero(named).tolist()]:
        report.warn(
            f"On {counted(len(names), 'link')} ({some_of(names, 3)}), readings are missing for "
            "hours in which the other links have them. No delay is counted then, so the yearly "
            "figures of these links may be far too low."
        )
    if report.days and report.days < 7:
        report.warn(
            f"The yearly figures are scaled up from {counted(report.days, 'day')}; "
            "they need whole weeks."
        )
    if unseen.sum() >= _MUCH_UNSEEN:
        weekdays, weekends = unseen.reshape(2, 24).sum(axis=1)
        when = "some hours of the day"
        if weekends > weekdays:
            when = "weekends" if weekdays < _MUCH_UNSEEN else "weekends and some other hours"
        report.warn(
            f"Readings are missing for {when}, which carry about {unseen.sum():.0%} of the "
            "traffic. The yearly figures count no delay then, so they may be too low."
        )


def parts_of_year(periods: Sequence[Period]) -> list[int]:
    """Choose periods that do not overlap, longest first. If all are months or weeks, use all."""
    parts: list[int] = []
    for i in sorted(range(len(periods)), key=lambda i: -periods[i].minutes.sum()):
        overlaps = any((periods[i].minutes & periods[j].minutes).any() for j in parts)
        if not (periods[i].dates or overlaps):
            parts.append(i)
    return sorted(parts) or list(range(len(periods)))
