"""How traffic volume varies by hour and by day of the week. docs/costs.md gives the sources."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array, Floats
from ..base.report import Report
from ..errors import InputError, some_of
from ..inputs.cells.column_names import lookup
from ..inputs.cells.numbers import parse_number
from ..inputs.tables.files import read_small_table
from ..settings import Settings
from .periods import Period

HOURS_A_WEEK = 168
#: Readings are pooled in cells: the 24 hours of weekdays, and then those of weekends.
HOUR_CELLS = 48
CELL_OF_HOUR = 24 * (np.arange(HOURS_A_WEEK) >= 5 * 24) + np.arange(HOURS_A_WEEK) % 24

#: Percent of the day's traffic in each hour from midnight, on weekdays and at weekends.
_BY_HOUR = (
    "0.7 0.4 0.3 0.4 0.7 2.0 4.6 6.2 5.6 5.1 5.5 6.1 "
    "6.5 6.4 6.8 7.5 8.0 7.2 5.6 4.4 3.6 2.9 2.1 1.3",
    "1.7 1.2 0.8 0.5 0.6 1.0 1.8 2.8 3.9 5.1 6.2 7.2 "
    "7.7 7.7 7.6 7.6 7.2 6.6 5.7 4.8 4.0 3.4 2.7 2.2",
)
#: Each day's traffic from Monday, as a multiple of the average day's.
BY_DAY = np.array([1.05, 1.05, 1.05, 1.05, 1.1, 0.9, 0.8])
_DAY_KINDS = [0] * 5 + [1] * 2
_COLUMNS_ADVICE = "give hour (0 to 23) and volume, or hour, weekday and weekend"


def with_neighbours(hours: Array) -> Array:
    """Add to each hour the hours before and after it. Each row holds whole days of 24 hours."""
    days = hours.reshape(-1, 24)
    return np.reshape(days + np.roll(days, 1, axis=1) + np.roll(days, -1, axis=1), hours.shape)


def hour_shares(period: Period) -> Floats:
    """Return the share of each hour of the week that lies in a period."""
    return np.asarray(period.minutes.reshape(HOURS_A_WEEK, 60).mean(axis=1))


def hourly_traffic(settings: Settings, report: Report) -> Floats:
    """Return each hour's traffic as a multiple of the average day's: 7 rows of 24, from Monday."""
    if settings.volume_profile:
        week = _read_profile(settings.volume_profile, settings)[_DAY_KINDS]
    else:
        report.assume("Traffic varies by hour as on a US urban road; see <<volume_profile>>.")
        days = np.array([text.split() for text in _BY_HOUR], dtype=float)[_DAY_KINDS]
        week = days / days.sum(axis=1, keepdims=True) * BY_DAY[:, None]
    traffic: Floats = 7 * week / week.sum()
    return traffic


def _read_profile(path: str, settings: Settings) -> Floats:
    name, columns = read_small_table(path, settings)
    hour, days, *kinds = (lookup(n, list(columns)) for n in ("hour", "days", "weekday", "weekend"))
    others = [column for column in columns if column not in (hour, days)]
    volumes = list(filter(None, kinds)) if all(kinds) else others * 2
    if hour is None or len(volumes) != 2:
        raise InputError(f"{name} has the columns {some_of(columns)}; {_COLUMNS_ADVICE}.")
    hours = np.array([parse_number(text.removesuffix(":00")) for text in columns[hour]])
    profile = []
    for kind, column in zip(("weekday", "weekend"), volumes):
        rows = [kind in text.lower() for text in columns[days]] if days else slice(None)
        values = np.array([parse_number(text.rstrip("% ")) for text in columns[column]])[rows]
        if sorted(hours[rows]) != list(range(24)):
            raise InputError(f"{name} must have each hour once; {_COLUMNS_ADVICE}.")
        if not (np.isfinite(values) & (values >= 0)).all():
            raise InputError(f"{column!r} in {name} needs a number of 0 or more in every row.")
        profile.append(values[np.argsort(hours[rows])])
    if not np.sum(profile):
        raise InputError(f"{name} has no traffic in any hour; {_COLUMNS_ADVICE}.")
    return np.array(profile)
