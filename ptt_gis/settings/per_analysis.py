"""The options of the single analyses, and of the map."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import OptionError
from .common import FEWEST_OBSERVATIONS
from .declare import (
    COMPARISON,
    FEDERAL,
    MAP,
    REPORT,
    ROUTES,
    THRESHOLDS,
    TRIAL,
    as_text,
    check_range,
    choose,
    option,
    whole_number,
)
from .units import UNIT_SYSTEMS

CHART_KINDS = ("curve", "profile", "scan", "trend")
_RANKINGS = ("score", "delay_hours", "delay_cost", "unreliability_cost", "queue_delay")
_EVENING_PEAKS = ("15-19", "16-20")


@dataclass(frozen=True)
class Trial:
    """How ``evaluate`` tests the methods."""

    sizes: tuple[int, ...] = option(
        TRIAL, "Sample sizes", "Sizes of the draws. Default: 10,20,50,100,300,1000.", ()
    )
    reference_size: int = option(
        TRIAL,
        "Reference size",
        "A sample serves as the truth if it has this many observations.",
        300,
    )
    draws: int = option(TRIAL, "Draws", "About how many draws to make of each size.", 4000)
    seed: int = option(TRIAL, "Seed", "Seed of the random draws.", 0)

    def __post_init__(self) -> None:
        words = as_text(self.sizes, ",").replace(",", " ").split()
        sizes = {
            whole_number("sizes", int(word) if word.isdecimal() else word, FEWEST_OBSERVATIONS)
            for word in words
        }
        if max(sizes, default=0) > 100_000:
            raise OptionError("A sample size cannot exceed 100000; lower <<sizes>>.")
        object.__setattr__(self, "sizes", tuple(sorted(sizes)) or (10, 20, 50, 100, 300, 1000))
        for name, least in ("reference_size", 20), ("draws", 1), ("seed", 0):
            whole_number(name, getattr(self, name), least)


@dataclass(frozen=True)
class Thresholds:
    """What counts as a bottleneck."""

    threshold: float = option(
        THRESHOLDS,
        "Planning time index from which a link is unreliable",
        "A link is unreliable from this planning time index, "
        "and is in a queue from two thirds of that delay.",
        2.0,
    )
    min_length: float = option(
        THRESHOLDS, "Shortest stretch (m)", "Leave out stretches shorter than this, in m.", 100.0
    )
    min_n: int = option(
        THRESHOLDS,
        "Observations needed",
        "A link with fewer observations is not ranked. It still has its estimates, "
        "which need only <<min_observations>> in the analysis.",
        20,
    )
    max_gap: float | None = option(
        THRESHOLDS,
        "Longest gap without data (m)",
        "A distance: a queue is followed through this many metres of road without readings. "
        "In routes, the option of this name is a time. Default: 2000, or 100 without a history.",
        kind="number",
    )
    tolerance: float = option(
        THRESHOLDS,
        "Distance within which ends meet (m)",
        "Without node columns, links meet if their ends are within this many metres.",
        5.0,
    )
    kind_ratio: float = option(
        THRESHOLDS,
        "Ratio that decides the kind",
        "The limit for median / free flow ('slow every day') and P95 / median ('unpredictable').",
        1.5,
    )
    rank_by: str = option(
        THRESHOLDS,
        "Rank by",
        "The figure that ranks the bottlenecks. Without a history, "
        "score stands in for queue_delay.",
        "queue_delay",
        _RANKINGS,
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "rank_by", choose("rank_by", self.rank_by, _RANKINGS))
        whole_number("min_n", self.min_n, 0)
        for name, least in ("threshold", 1), ("kind_ratio", 1), ("tolerance", 0):
            check_range(name, getattr(self, name), least, 1000)
        for name in "min_length", "max_gap":
            check_range(name, getattr(self, name) or 0, 0, 100_000)


@dataclass(frozen=True)
class MapOptions:
    """How the web map opens."""

    indicator: str = option(
        MAP, "First indicator", "The indicator shown first.", "planning_time_index"
    )
    period: str | None = option(MAP, "First period", "The period shown first. Default: all.")
    left_hand_traffic: bool = option(
        MAP, "Traffic drives on the left", "Draw each direction on the left of its line.", False
    )
    basemap: str = option(
        MAP,
        "Basemap",
        "auto (OpenStreetMap from a web server, none from disk), none, osm, grey, satellite, "
        "or your own address with {z}, {x} and {y}.",
        "auto",
    )
    title: str | None = option(MAP, "Title", "A title in place of the result's own.")
    credit: str | None = option(MAP, "Data credit", "A data credit in place of the result's own.")
    units: str | None = option(
        MAP,
        "Units shown",
        "The units in which lengths and speeds are shown, in place of the result's own.",
        None,
        UNIT_SYSTEMS,
    )


@dataclass(frozen=True)
class ReportOptions:
    """What a report holds."""

    top: int = option(REPORT, "Pages of detail", "How many of the worst get a page each.", 10)
    title: str | None = option(REPORT, "Title", "A title in place of the result's own.")
    credit: str | None = option(REPORT, "Data credit", "A credit in place of the result's own.")
    units: str | None = option(
        REPORT,
        "Units shown",
        "The units in which lengths and speeds are shown, in place of the result's own.",
        None,
        UNIT_SYSTEMS,
    )

    def __post_init__(self) -> None:
        whole_number("top", self.top, 0)


@dataclass(frozen=True)
class RouteOptions:
    """How routes are found and followed."""

    origin: str | None = option(ROUTES, "Origin", "Start of the quickest path: longitude,latitude.")
    destination: str | None = option(ROUTES, "Destination", "End of that path: longitude,latitude.")
    arrive_by: str = option(
        ROUTES,
        "Arrive by",
        "Arrival time for leave_by. On Mon-Fri, unless you name days as in 'Sat 10:00'.",
        "08:30",
    )
    max_gap: float = option(
        ROUTES,
        "Longest gap (minutes)",
        "A time: a trip uses a link's reading if it lies within this many minutes. "
        "For bottlenecks, the option of this name is a distance.",
        15.0,
    )
    min_coverage: float = option(
        ROUTES, "Least coverage", "Skip a departure if readings cover less than this share.", 0.8
    )

    def __post_init__(self) -> None:
        for name in "origin", "destination":
            object.__setattr__(self, name, as_text(getattr(self, name), ",") or None)
        check_range("max_gap", self.max_gap, 0, 1440)
        check_range("min_coverage", self.min_coverage, 0.01, 1)


@dataclass(frozen=True)
class Comparison:
    """What is compared, and how strictly."""

    before: str | None = option(COMPARISON, "Dates before", "FROM/TO; several with commas.")
    after: str | None = option(COMPARISON, "Dates after", "FROM/TO; several with commas.")
    false_discovery_rate: float = option(
        COMPARISON, "False discovery rate", "The share of flagged changes that may be chance.", 0.05
    )

    def __post_init__(self) -> None:
        for name in "before", "after":
            days = getattr(self, name)
            object.__setattr__(
                self, name, as_text(days, "/" if isinstance(days, tuple) else ",") or None
            )
        check_range("false_discovery_rate", self.false_discovery_rate, 0.001, 0.5)


@dataclass(frozen=True)
class ExcessiveDelay:
    """What ``pm3`` needs for peak-hour excessive delay."""

    speed_limits: str | None = option(
        FEDERAL, "Speed limits", "A table of tmc and speed_limit, in mph.", kind="file"
    )
    population: float | None = option(
        FEDERAL, "Population", "The population of the urbanised area.", kind="number"
    )
    urban_code: str | None = option(
        FEDERAL, "Urban code", "The area's code, where the segments lie in several."
    )
    evening_peak: str = option(
        FEDERAL, "Evening peak", "The hours of the evening peak.", "15-19", _EVENING_PEAKS
    )

    def __post_init__(self) -> None:
        peak = choose("evening_peak", self.evening_peak, _EVENING_PEAKS)
        object.__setattr__(self, "evening_peak", peak)
        if self.population is not None:
            check_range("population", self.population, 1, 1e9)
        if not self.speed_limits and (self.population or self.urban_code):
            raise OptionError(
                "Excessive delay needs the segments' speed limits; give <<speed_limits>>."
            )
