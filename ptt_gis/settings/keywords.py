"""Which of the settings each analysis takes, and in what forms Python may give them.

The functions' signatures, the commands' flags and the QGIS parameters all follow from here.
"""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date
from os import PathLike
from typing import TypedDict


class _Tables(TypedDict, total=False):
    timestamp_column: str | Iterable[str] | None
    date_order: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | Iterable[str] | None
    layout: str | None
    network_layer: str | None
    network_id_column: str | Iterable[str] | None
    crs: str | int | None
    where: str | Iterable[str]
    timezone: str | None
    source_timezone: str | None
    from_node_column: str | None
    to_node_column: str | None


class _Reading(_Tables, total=False):
    link_column: str | Iterable[str] | None
    travel_time_column: str | None
    speed_column: str | None
    exit_time_column: str | None
    unit: str | None
    length_column: str | None
    length_unit: str | None
    drop_duplicates: bool
    exclude_dates: str | Iterable[str | date]
    screen: str
    memory_limit: str | int
    threads: int


class _Dates(TypedDict, total=False):
    dates: str | tuple[str | date, str | date] | None


class _Periods(TypedDict, total=False):
    periods: str | Iterable[str]


class _Mapping(TypedDict, total=False):
    volume_column: str | None
    free_flow_speed_column: str | None
    free_flow_speed_unit: str | None
    name_column: str | None
    volume_profile: str | PathLike[str] | None
    occupancy: float | None
    left_hand_traffic: bool
    units: str | None
    title: str | None
    credit: str | None


class MatchKeywords(_Tables, total=False):
    """The settings of ``match``."""


class EvaluateKeywords(_Reading, _Dates, _Periods, total=False):
    """The settings of ``evaluate``."""


class Pm3Keywords(_Reading, _Dates, _Mapping, total=False):
    """The settings of ``pm3``, whose rule fixes the periods and the method."""


class CompareKeywords(_Reading, _Periods, _Mapping, total=False):
    """The settings of ``compare``, which has dates of its own."""

    method: str
    min_observations: int
    value_of_time: float | None
    currency: str | None
    reliability_ratio: float


class RouteKeywords(CompareKeywords, _Dates, total=False):
    """The settings of ``routes``."""

    percentiles: str | Iterable[float]


class AllKeywords(RouteKeywords, total=False):
    """The settings of ``analyze`` and ``inspect``."""

    history: str | bool
    count_column: str | None
