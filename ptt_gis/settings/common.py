"""The options for reading and analysing observations."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from ..base.threads import usable_cores
from ..errors import OptionError
from .declare import (
    COSTS,
    ESTIMATION,
    MAP,
    NETWORK,
    OBSERVATIONS,
    RESOURCES,
    SELECTION,
    as_list,
    as_text,
    check_range,
    choose,
    option,
    whole_number,
)
from .units import METRES_PER, METRES_PER_SECOND, SECONDS_PER, UNIT_SYSTEMS

METHODS = ("auto", "lmnpt", "lmnpt-log", "cornish-fisher", "empirical")
DEFAULT_METHOD = "auto"
DEFAULT_MIN_OBSERVATIONS = 10
DEFAULT_MEMORY_LIMIT = "1GB"
#: Four L-moments need four observations.
FEWEST_OBSERVATIONS = 4


@dataclass(frozen=True)
class Settings:
    """What to read and how to analyse it. ``None`` means: work it out, and say what was assumed."""

    link_column: str | None = option(
        OBSERVATIONS, "Link id field", "Column with the link id; 'a,b' if it spans columns."
    )
    timestamp_column: str | None = option(
        OBSERVATIONS,
        "Timestamp field",
        "Column with the date and time; 'date,time' for two, or 'none'.",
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
    count_column: str | None = option(
        OBSERVATIONS,
        "Vehicle count field",
        "Column with the vehicles that passed in each reading's interval. It gives each link its "
        "own traffic by hour, for delay and costs.",
    )
    unit: str | None = option(
        OBSERVATIONS,
        "Unit of travel times or speeds",
        "The unit in which your file gives travel times or speeds. For the units that are shown, "
        "see <<units>>. Default: as the header says, else seconds.",
        choices=[*SECONDS_PER, *METRES_PER_SECOND, "ms"],
    )
    date_order: str | None = option(
        OBSERVATIONS,
        "Date order",
        "Order of day, month and year, where dates such as 01/02/2026 are ambiguous.",
        choices=("dmy", "mdy", "ymd"),
    )
    decimal: str | None = option(
        OBSERVATIONS,
        "Decimal mark",
        "The decimal mark, where numbers such as 1,234 are ambiguous.",
        choices=("point", "comma"),
    )
    encoding: str | None = option(
        OBSERVATIONS,
        "Text encoding",
        "Encoding of text files and shapefiles, such as cp1250. Default: detected.",
    )
    sheet: str | None = option(OBSERVATIONS, "Sheet", "Sheet of a workbook; 'a,b' for several.")
    layout: str | None = option(
        OBSERVATIONS,
        "Table layout",
        "A row for each reading, a column or a file for each link, GPS fixes, or plate reads. "
        "Default: detected.",
        choices=("long", "wide", "file-per-link", "traces", "reads"),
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
        "Unit of the length column. Default: as the header says, else metres.",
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
        "Unit of the free-flow speed column. Default: as the header says.",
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
        NETWORK,
        "Network CRS",
        "Coordinate system of a network that states none, such as EPSG:25832.",
    )
    where: tuple[str, ...] = option(
        SELECTION, "Filters", "Keep rows that pass a comparison, such as 'vehicleCount > 0'.", ()
    )
    drop_duplicates: bool = option(
        SELECTION,
        "Drop duplicate rows",
        "Drop rows that equal an earlier one in every column.",
        False,
    )
    dates: str | None = option(
        SELECTION, "Dates", "First and last day to keep, such as 2026-03-01/2026-03-31."
    )
    exclude_dates: tuple[str, ...] = option(
        SELECTION,
        "Dates to leave out",
        "Days or FROM/TO ranges to leave out, such as holidays.",
        (),
    )
    timezone: str | None = option(
        SELECTION,
        "Time zone of the periods",
        "Time zone of the periods and dates, such as Europe/Copenhagen. "
        "Default: the clock is read as written.",
    )
    source_timezone: str | None = option(
        SELECTION,
        "Time zone of the timestamps",
        "Time zone of timestamps that state none, such as UTC.",
    )
    periods: tuple[str, ...] = option(
        SELECTION,
        "Periods",
        "all, fhwa, hourly, monthly, weekly, or your own as 'school=Mon-Fri 07:30-08:30'. "
        "Default: all and fhwa.",
        (),
    )
    screen: str = option(
        ESTIMATION,
        "Faulty readings",
        "What to do about stop-overs, stuck sensors and impossible speeds: leave such links "
        "unranked, drop the suspect readings, or nothing.",
        "flag",
        ("flag", "drop", "off"),
    )
    method: str = option(
        ESTIMATION, "Method", "How the percentile function is estimated.", DEFAULT_METHOD, METHODS
    )
    percentiles: tuple[float, ...] = option(
        ESTIMATION, "Extra percentiles", "Percentiles to add, such as 5,99.", ()
    )
    min_observations: int = option(
        ESTIMATION,
        "Minimum observations",
        "A link and period with fewer observations gets no estimates. "
        "To be ranked as a bottleneck, it also needs <<min_n>>.",
        DEFAULT_MIN_OBSERVATIONS,
    )
    history: str = option(
        ESTIMATION,
        "History of the days",
        "Keep each link's time in every quarter of an hour, from which queues are found. Maps and "
        "reports name no single day of GPS traces or plate reads, unless this is show.",
        "on",
        ("on", "show", "off"),
    )
    volume_profile: str | None = option(
        COSTS,
        "Traffic by hour",
        "A table of hour and volume, or of hour, weekday and weekend. Default: a US urban road's.",
        kind="file",
    )
    value_of_time: float | None = option(
        COSTS,
        "Value of time",
        "The value of one person-hour. Without it there are no costs.",
        kind="number",
    )
    currency: str | None = option(COSTS, "Currency", "A label for the costs, such as EUR.")
    occupancy: float | None = option(
        COSTS,
        "Occupancy (people a vehicle)",
        "People a vehicle. Default: 1; in pm3, by kind of vehicle.",
        kind="number",
    )
    reliability_ratio: float = option(
        COSTS,
        "Reliability ratio",
        "How many minutes of delay cost as much as one minute of standard deviation.",
        0.8,
    )
    memory_limit: str = option(
        RESOURCES,
        "Memory limit",
        "The memory limit. Observations that do not fit are kept in the temporary folder.",
        DEFAULT_MEMORY_LIMIT,
    )
    threads: int = option(RESOURCES, "Threads", "Threads to use; 0 is one for each core.", 0)
    left_hand_traffic: bool = option(
        MAP, "Traffic drives on the left", "Draw each direction on the left of its line.", False
    )
    units: str | None = option(
        MAP,
        "Units shown",
        "The units in which maps, charts and reports show lengths and speeds. "
        "For the unit in your file, see <<unit>>. Default: us for US vendors' layouts.",
        choices=UNIT_SYSTEMS,
    )
    title: str | None = option(MAP, "Title", "Title of maps and charts, saved with the result.")
    credit: str | None = option(MAP, "Data credit", "Whose data this is, shown with the result.")

    def __post_init__(self) -> None:
        for each in fields(self):
            value = getattr(self, each.name)
            if each.name == "history" and isinstance(value, bool):
                value = "on" if value else "off"
            elif each.name == "percentiles":
                value = _percentiles(value)
            elif each.default == ():
                value = tuple(as_text(item, "/") for item in as_list(value))
            elif each.metadata["choices"] and (value is not None or each.default is not None):
                value = choose(each.name, value, each.metadata["choices"])
            elif each.metadata["kind"] == "number" and value is not None:
                check_range(each.name, value, 0.001, 1e9)
                value = float(value)
            elif each.default is None and value is not None:
                value = as_text(value, "/" if each.name == "dates" else ",") or None
            object.__setattr__(self, each.name, value)
        check_range("reliability_ratio", self.reliability_ratio, 0, 10)
        object.__setattr__(self, "reliability_ratio", float(self.reliability_ratio))
        minimum = whole_number("min_observations", self.min_observations, FEWEST_OBSERVATIONS)
        object.__setattr__(self, "min_observations", minimum)
        whole_number("threads", self.threads, 0)
        object.__setattr__(self, "threads", int(self.threads))
        object.__setattr__(self, "memory_limit", str(self.memory_limit))
        _bytes_in(self.memory_limit)
        if sum(map(bool, (self.travel_time_column, self.speed_column, self.exit_time_column))) > 1:
            raise OptionError(
                "Travel times can come from one column only; give just one of "
                "<<travel_time_column>>, <<speed_column>> and <<exit_time_column>>."
            )

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Settings:
        """Take values in any of the forms that ``keywords.py`` allows."""
        return cls(**keywords)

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


def _bytes_in(text: str) -> float:
    size = re.fullmatch(r"(\d+\.?\d*)\s*(?:([kmgt])(i?)b?|b?)", text.strip().lower())
    power = " kmgt".index(size[2] or " ") if size else 0
    count = float(size[1]) * (1024 if size[3] else 1000) ** power if size else 0
    if count < 1e6:
        raise OptionError(
            f"The memory limit cannot be {text!r}; give <<memory_limit>> 1MB or more, such as 4GB."
        )
    return float(count)


def _percentiles(value: object) -> tuple[float, ...]:
    numbers = set()
    for word in as_text(value, ",").replace(",", " ").split():
        try:
            number = float(word.lstrip("pP"))
        except ValueError:
            number = math.nan
        if not 1 <= number <= 99.9 or round(number, 2) != number:
            raise OptionError(
                f"A percentile cannot be {word!r}; give <<percentiles>> numbers from 1 to 99.9, "
                "with two decimals at most, such as 5,99."
            )
        numbers.add(number)
    return tuple(sorted(numbers))
