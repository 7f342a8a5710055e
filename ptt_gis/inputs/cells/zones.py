"""Convert timestamps to UTC, and to the local time in which periods are defined."""

from __future__ import annotations

import re
from collections.abc import Callable
from datetime import datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np

from ...base.arrays import Floats
from ...errors import OptionError, suggestion
from .kinds import Stamps

#: Every zone in use changes its clock on a quarter of an hour.
_STEP = 900
_EPOCH = datetime(1970, 1, 1)


def find_zone(name: str | None, option: str) -> tzinfo | None:
    """Return the zone with an IANA name, in any letter case."""
    if name is None:
        return None
    if name.upper() in ("UTC", "Z", "GMT"):
        return timezone.utc
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        known = {zone.lower(): zone for zone in available_timezones()}
    if name.lower() in known:
        return ZoneInfo(known[name.lower()])
    if not known:
        raise OptionError("This Python has no time zone database; install the tzdata package.")
    places = [zone for zone in known.values() if "/" in zone and not zone.startswith("Etc/")]
    by_city = [zone for key, zone in known.items() if key.endswith("/" + name.lower())]
    hint = f" Did you mean {by_city[0]!r}?" if by_city else suggestion(name, places)
    raise OptionError(
        f"There is no time zone {name!r}; give <<{option}>> a name such as Europe/Copenhagen.{hint}"
    )


def universal_time(stamps: Stamps, zone: tzinfo | None) -> Floats:
    """Return seconds since 1970 UTC. Stamps that name no zone are in ``zone``, or else in UTC.

    When the clocks go back, one hour occurs twice. A time in that hour is read as the earlier one.
    """
    offset = stamps.offset.copy()
    bare = np.isnan(offset)
    offset[bare] = _each_step(stamps.clock[bare], _offset_at_clock, zone) if zone else 0
    return stamps.clock - offset


def local_time(stamps: Stamps, zone: tzinfo | None, source_zone: tzinfo | None) -> Floats:
    """Return local seconds since 1970 in ``zone``. Without a zone, the times stay as written."""
    if zone is None or not stamps.has_time_of_day:
        return stamps.clock
    universal = universal_time(stamps, source_zone)
    local = universal + _each_step(universal, _offset_at_instant, zone)
    return local if source_zone else np.where(np.isnan(stamps.offset), stamps.clock, local)


def offsets_at(universal: Floats, name: str) -> Floats:
    """Return the seconds east of UTC at each instant, in a zone such as Asia/Tokyo or +09:00."""
    if fixed := re.fullmatch(r"([+-])(\d\d):?(\d\d)?", name):
        seconds = int(fixed[2]) * 3600.0 + int(fixed[3] or 0) * 60
        return np.full(len(universal), -seconds if fixed[1] == "-" else seconds)
    zone = find_zone(name.removeprefix("dateutil/"), "source_timezone") or timezone.utc
    if zone is timezone.utc:
        return np.zeros(len(universal))
    return _each_step(universal, _offset_at_instant, zone)


def autumn_overlap(stamps: Stamps, zone: tzinfo | None) -> Floats:
    """Return the seconds by which the clocks go back, for times that occur twice; else 0."""
    if zone is None:
        return np.zeros(len(stamps.clock))
    first, second = (
        _each_step(stamps.clock, at, zone) for at in (_offset_at_clock, _second_offset)
    )
    return np.where(np.isnan(stamps.offset), np.maximum(first - second, 0), 0)


def _second_offset(seconds: int, zone: tzinfo) -> float:
    moment = (_EPOCH + timedelta(seconds=seconds)).replace(fold=1)
    return (zone.utcoffset(moment) or timedelta()).total_seconds()


def _each_step(seconds: Floats, offset_at: Callable[[int, tzinfo], float], zone: tzinfo) -> Floats:
    steps, codes = np.unique(np.nan_to_num(seconds) // _STEP, return_inverse=True)
    offsets: Floats = np.array([offset_at(int(step) * _STEP, zone) for step in steps], dtype=float)
    return offsets[codes]


@lru_cache(maxsize=2**17)
def _offset_at_clock(seconds: int, zone: tzinfo) -> float:
    return (zone.utcoffset(_EPOCH + timedelta(seconds=seconds)) or timedelta()).total_seconds()


@lru_cache(maxsize=2**17)
def _offset_at_instant(seconds: int, zone: tzinfo) -> float:
    moment = (_EPOCH + timedelta(seconds=seconds)).replace(tzinfo=timezone.utc).astimezone(zone)
    return (moment.utcoffset() or timedelta()).total_seconds()
