"""The one list of options. The API, the command and the plugin all fill these settings."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, TypeVar

from .errors import OptionError, suggestion
from .threads import usable_cores

Options = TypeVar("Options")

METHODS = ("auto", "lmnpt", "lmnpt-log", "cornish-fisher", "empirical")
DEFAULT_METHOD = "auto"
DEFAULT_MIN_OBSERVATIONS = 10
DEFAULT_MEMORY_LIMIT = "1GB"
#: Four L-moments need four observations.
FEWEST_OBSERVATIONS = 4

SECONDS_PER = {"s": 1.0, "min": 60.0, "h": 3600.0, "days": 86400.0}
METRES_PER_SECOND = {"km/h": 1 / 3.6, "mph": 0.44704, "m/s": 1.0}
METRES_PER = {"m": 1.0, "km": 1000.0, "mi": 1609.344, "ft": 0.3048}

_SPELLINGS = {
    "s": "sec secs second seconds sek sekunden sekunder secondes segundos secondi",
    "min": "mins minute minutes minuten minutter minuter minutos minuti",
    "h": "hr hrs hour hours stunden heures horas",
    "days": "day",
    "km/h": "kmh kph kmph",
    "m/s": "mps",
    "point": ".",
    "comma": ",",
    "m": "metre metres meter meters",
    "km": "kilometre kilometres kilometer kilometers",
    "mi": "mile miles",
    "ft": "foot feet",
}
#: The standard name of a unit or mark, by each of its spellings.
UNIT_NAMES = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}

OBSERVATIONS, NETWORK, SELECTION, ESTIMATION = "Observations", "Network", "Selection", "Estimation"
ROUTES, COMPARISON = "Routes", "The comparison"
RESOURCES, TRIAL, THRESHOLDS, MAP = "Resources", "The trial", "Bottlenecks", "The map"


def option(
    group: str, label: str, text: str, default: Any = None, choices: Iterable[str] = ()
) -> Any:
    """Declare an option, with the words that the command and the plugin show for it."""
    words = {"group": group, "label": label, "help": text, "choices": tuple(choices)}
    return field(default=default, metadata=words)


def flag(name: str) -> str:
    """Return the command-line spelling of an option."""
    return "--" + name.replace("_", "-")


@dataclass(frozen=True)
class Settings:
    """What to read and how to analyse it. ``None`` means: work it out, and say what was assumed."""

    link_column: str | None = option(
        OBSERVATIONS, "Link id field", "Column with the link id; 'a,b' if it spans columns."
    )
    timestamp_column: str | None = option(
        OBSERVATIONS, "Timestamp field", "Column with the date and time; 'date,time' for two."
    )
    travel_time_column: str | None = option(
        OBSERVATIONS, "Travel time field", "Column with the travel time."
    )
    speed_column: str | None = option(
        OBSERVATIONS, "Speed field", "Column with the speed, used with the link's length."
    )
    exit_time_column: str | None = option(
        OBSERVATIONS, "Exit time field", "Column with the time of leaving, for a table of passages."
    )
    unit: str | None = option(
        OBSERVATIONS,
        "Unit of travel times or speeds",
        "Unit of the travel times or speeds. Default: as the header says, else seconds.",
        choices=[*SECONDS_PER, *METRES_PER_SECOND],
    )
    date_order: str | None = option(
        OBSERVATIONS,
        "Date order",
        "Order of day, month and year, where dates such as 01/02/2026 leave it open.",
        choices=("dmy", "mdy", "ymd"),
    )
    decimal: str | None = option(
        OBSERVATIONS,
        "Decimal mark",
        "The decimal mark, where numbers such as 1,234 leave it open.",
        choices=("point", "comma"),
    )
    encoding: str | None = option(
        OBSERVATIONS, "Text encoding", "Encoding of text files, as cp1250. Default: detected."
    )
    sheet: str | None = option(OBSERVATIONS, "Sheet", "Sheet of a workbook; 'a,b' for several.")
    layout: str | None = option(
        OBSERVATIONS,
        "Table layout",
        "A row for each reading, a column for each link, or a file for each. Default: detected.",
        choices=("long", "wide", "file-per-link"),
    )
    network_layer: str | None = option(
        NETWORK, "Network layer", "Layer to read, when the network file has several."
    )
    network_id_column: str | None = option(
        NETWORK, "Network id field", "Column of the network with the link id."
    )
    length_column: str | None = option(
        NETWORK, "Length field", "Column with the length. Default: the geodesic length."
    )
    length_unit: str | None = option(
        NETWORK,
        "Length unit",
        "Unit of that column. Default: as the header says, else metres.",
        choices=METRES_PER,
    )
    volume_column: str | None = option(
        NETWORK, "Traffic volume field", "Column with the traffic volume, in vehicles a day."
    )
    free_flow_speed_column: str | None = option(
        NETWORK,
        "Free-flow speed field",
        "Column with the free-flow speed. Default: free flow comes from the observations.",
    )
    free_flow_speed_unit: str | None = option(
        NETWORK,
        "Free-flow speed unit",
        "Unit of that column. Default: as the header says.",
        choices=METRES_PER_SECOND,
    )
    name_column: str | None = option(NETWORK, "Road name field", "Column with the road's name.")
    from_node_column: str | None = option(
        NETWORK, "From-node field", "Column with the node at which a link starts."
    )
    to_node_column: str | None = option(
        NETWORK, "To-node field", "Column with the node at which a link ends."
    )
    crs: str | None = option(
        NETWORK, "Network CRS", "Coordinate system of a network that states none, as EPSG:25832."
    )
    where: tuple[str, ...] = option(
        SELECTION, "Filters", "Keep rows that pass a comparison, as 'vehicleCount > 0'.", ()
    )
    drop_duplicates: bool = option(
        SELECTION,
        "Drop duplicate rows",
        "Drop rows that equal an earlier one in every column.",
        False,
    )
    dates: str | None = option(
        SELECTION, "Dates", "First and last day to keep, as 2026-03-01/2026-03-31."
    )
    exclude_dates: tuple[str, ...] = option(
        SELECTION, "Dates to leave out", "Days or FROM/TO ranges to leave out, as holidays.", ()
    )
    timezone: str | None = option(
        SELECTION,
        "Time zone of the periods",
        "Zone in which periods and dates are meant, as Europe/Copenhagen. "
        "Default: the clock is read as written.",
    )
    source_timezone: str | None = option(
        SELECTION, "Time zone of the timestamps", "Zone of timestamps that carry none, as UTC."
    )
    periods: tuple[str, ...] = option(
        SELECTION,
        "Periods",
        "all, fhwa, hourly, or your own as 'school=Mon-Fri 07:30-08:30'. Default: all and fhwa.",
        (),
    )
    method: str = option(
        ESTIMATION, "Method", "How the percentile function is estimated.", DEFAULT_METHOD, METHODS
    )
    percentiles: tuple[float, ...] = option(
        ESTIMATION, "Extra percentiles", "Percentiles beside the standard ones, as 5,99.", ()
    )
    min_observations: int = option(
        ESTIMATION,
        "Minimum observations",
        "A thinner sample keeps its row and n, with empty estimates.",
        DEFAULT_MIN_OBSERVATIONS,
    )
    memory_limit: str = option(
        RESOURCES,
        "Memory limit",
        "Memory to stay within; observations beyond it wait in the temporary folder.",
        DEFAULT_MEMORY_LIMIT,
    )
    threads: int = option(RESOURCES, "Threads", "Threads to use; 0 is one for each core.", 0)
    left_hand_traffic: bool = option(
        MAP, "Traffic drives on the left", "Draw each direction on the left of its line.", False
    )
    title: str | None = option(MAP, "Title", "Title of maps and charts, saved with the result.")
    credit: str | None = option(MAP, "Data credit", "Whose data this is, shown with the result.")

    def __post_init__(self) -> None:
        for each in fields(self):
            value = getattr(self, each.name)
            if each.name == "percentiles":
                value = _percentiles(value)
            elif each.default == ():
                value = tuple(_text(item, "/") for item in _listed(value))
            elif each.metadata["choices"] and (value is not None or each.default is not None):
                value = choose(each.name, value, each.metadata["choices"])
            elif each.default is None and value is not None:
                value = _text(value, "/" if each.name == "dates" else ",") or None
            object.__setattr__(self, each.name, value)
        minimum = whole_number("min_observations", self.min_observations, FEWEST_OBSERVATIONS)
        object.__setattr__(self, "min_observations", minimum)
        whole_number("threads", self.threads, 0)
        object.__setattr__(self, "threads", int(self.threads))
        object.__setattr__(self, "memory_limit", str(self.memory_limit))
        _bytes_in(self.memory_limit)
        if sum(map(bool, (self.travel_time_column, self.speed_column, self.exit_time_column))) > 1:
            raise OptionError(
                "Give just one of --travel-time-column, --speed-column and --exit-time-column."
            )

    @property
    def memory_bytes(self) -> float:
        """The memory limit as a number."""
        return _bytes_in(self.memory_limit)

    @property
    def thread_count(self) -> int:
        """The number of threads to use."""
        return self.threads or usable_cores()

    def column_names(self) -> list[str]:
        """Return the names of all the columns that the options mention."""
        given = (getattr(self, f.name) for f in fields(self) if f.name.endswith("_column"))
        return [name for names in given if names for name in names.split(",")]


@dataclass(frozen=True)
class Trial:
    """How ``evaluate`` tests the methods."""

    sizes: tuple[int, ...] = option(
        TRIAL, "Sample sizes", "Sizes of the draws. Default: 10,20,50,100,300,1000.", ()
    )
    reference_size: int = option(
        TRIAL, "Reference size", "A link-period serves as truth from this many observations.", 300
    )
    draws: int = option(TRIAL, "Draws", "About how many draws to make of each size.", 4000)
    seed: int = option(TRIAL, "Seed", "Seed of the random draws.", 0)

    def __post_init__(self) -> None:
        words = _text(self.sizes, ",").replace(",", " ").split()
        sizes = {
            whole_number("sizes", int(word) if word.isdecimal() else word, FEWEST_OBSERVATIONS)
            for word in words
        }
        if max(sizes, default=0) > 100_000:
            raise OptionError("--sizes cannot exceed 100000; all methods have settled long before.")
        object.__setattr__(self, "sizes", tuple(sorted(sizes)) or (10, 20, 50, 100, 300, 1000))
        for name, least in ("reference_size", 20), ("draws", 1), ("seed", 0):
            whole_number(name, getattr(self, name), least)


@dataclass(frozen=True)
class Thresholds:
    """What counts as a bottleneck."""

    threshold: float = option(
        THRESHOLDS,
        "Planning time index from which a link is unreliable",
        "A link is unreliable from this planning time index.",
        2.0,
    )
    min_length: float = option(
        THRESHOLDS, "Shortest stretch (m)", "Leave out stretches shorter than this, in m.", 100.0
    )
    min_n: int = option(
        THRESHOLDS, "Observations needed", "A link with fewer observations is not judged.", 20
    )
    max_gap: float = option(
        THRESHOLDS,
        "Longest gap without data (m)",
        "A stretch runs on through this many metres of links that are not judged.",
        100.0,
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
        "Median / free flow from here is 'slow every day'; P95 / median is 'unpredictable'.",
        1.5,
    )

    def __post_init__(self) -> None:
        whole_number("min_n", self.min_n, 0)
        for name, least in ("threshold", 1), ("kind_ratio", 1), ("tolerance", 0):
            check_range(name, getattr(self, name), least, 1000)
        for name in "min_length", "max_gap":
            check_range(name, getattr(self, name), 0, 100_000)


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


@dataclass(frozen=True)
class RouteOptions:
    """How routes are found and followed."""

    origin: str | None = option(ROUTES, "Origin", "Start of the quickest path: longitude,latitude.")
    destination: str | None = option(ROUTES, "Destination", "Its end: longitude,latitude.")
    arrive_by: str = option(
        ROUTES,
        "Arrive by",
        "The time for 'when must I leave?'; Mon-Fri, or as 'Sat 10:00'.",
        "08:30",
    )
    max_gap: float = option(
        ROUTES,
        "Longest gap (minutes)",
        "A reading counts within this many minutes of a trip.",
        15.0,
    )
    min_coverage: float = option(
        ROUTES, "Least coverage", "Skip a departure if readings cover less than this share.", 0.8
    )

    def __post_init__(self) -> None:
        for name in "origin", "destination":
            object.__setattr__(self, name, _text(getattr(self, name), ",") or None)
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
                self, name, _text(days, "/" if isinstance(days, tuple) else ",") or None
            )
        check_range("false_discovery_rate", self.false_discovery_rate, 0.001, 0.5)


#: The settings that an analysis has no use for.
NOT_FOR_COMPARE = ("dates", "percentiles")
NOT_FOR_PM3 = ("periods", "method", "percentiles", "min_observations")


def check_range(name: str, value: object, least: float, most: float) -> None:
    """Refuse an option that is no number within limits."""
    if not (isinstance(value, Real) and least <= float(value) <= most):
        raise OptionError(
            f"{flag(name)} must be a number from {least:g} to {most:g}, not {value!r}."
        )


def pick(kind: type[Options], arguments: Mapping[str, Any]) -> Options:
    """Build a dataclass of options from those arguments that are its fields."""
    names = [each.name for each in fields(kind)]  # type: ignore[arg-type]
    return kind(**{name: arguments[name] for name in names if name in arguments})


def choose(name: str, value: object, choices: tuple[str, ...]) -> str:
    """Return the choice that a value spells."""
    text = str(value).strip().lower()
    for spelling in (text, text.replace("_", "-"), UNIT_NAMES.get(text)):
        if spelling in choices:
            return str(spelling)
    raise OptionError(
        f"{flag(name)} cannot be {value!r}; use one of {', '.join(choices)}."
        + suggestion(text, choices)
    )


def whole_number(name: str, value: Any, least: int) -> int:
    """Return an option's value, which must be an integer no smaller than ``least``."""
    if not isinstance(value, Integral) or int(value) < least:
        raise OptionError(f"{flag(name)} must be a whole number from {least} up, not {value!r}.")
    return int(value)


def _bytes_in(text: str) -> float:
    size = re.fullmatch(r"(\d+\.?\d*)\s*(?:([kmgt])(i?)b?|b?)", text.strip().lower())
    power = " kmgt".index(size[2] or " ") if size else 0
    count = float(size[1]) * (1024 if size[3] else 1000) ** power if size else 0
    if count < 1e6:
        raise OptionError(f"--memory-limit cannot be {text!r}; give 1MB or more, as 500MB or 4GB.")
    return float(count)


def _listed(value: object) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _text(value: object, separator: str) -> str:
    return separator.join(str(part) for part in _listed(value)).strip()


def _percentiles(value: object) -> tuple[float, ...]:
    numbers = set()
    for word in _text(value, ",").replace(",", " ").split():
        try:
            number = float(word.lstrip("pP"))
        except ValueError:
            number = math.nan
        if not 1 <= number <= 99.9 or round(number, 2) != number:
            raise OptionError(
                f"--percentiles cannot be {word!r}; give percents from 1 to 99.9, "
                "with two decimals at most, as 5,99."
            )
        numbers.add(number)
    return tuple(sorted(numbers))
