"""Simulated travel times on the demo's real streets. They say nothing about real traffic."""

from __future__ import annotations

import csv
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.compat import zip_equal
from ..network.geometry import earth_centred
from ..settings import Settings

TITLE = "La Serena and Coquimbo: simulated travel times"
CREDIT = (
    "Travel times are simulated, and so are volumes. "
    "Streets © OpenStreetMap contributors (ODbL), via AequilibraE."
)
#: The value of time is made up too.
SETTINGS = Settings(title=TITLE, credit=CREDIT, value_of_time=10, currency="USD", occupancy=1.4)
DEFAULT_SEED = 1

FIRST_DAY = np.datetime64("2026-03-02T00:00:00")  # A Monday.
_DAYS, _STEPS_A_DAY = 28, 96
_TOWN_CENTRES = ((-71.25, -29.908), (-71.338, -29.958), (-71.262, -29.945))
_VEHICLES_A_DAY = {"motorway": 16000, "trunk": 14000, "primary": 11000, "secondary": 8000}
_SPEED_KMH = {"motorway": 90, "trunk": 70, "primary": 50, "secondary": 40}


@dataclass(frozen=True)
class Planted:
    """A simulated bottleneck. Its queue grows upstream from the end of the link ``head``."""

    head: str
    peak_hour: float
    #: The queue's length at the peak of a usual day, and the speed in the queue.
    queue_metres: float
    queue_kmh: float
    #: The share of days on which a queue forms.
    frequency: float
    on_weekends: bool = False


PLANTED = (
    Planted("0788", peak_hour=8, queue_metres=1900, queue_kmh=9, frequency=1),
    Planted("0455", peak_hour=18, queue_metres=1800, queue_kmh=12, frequency=1),
    Planted("0735", peak_hour=8, queue_metres=1600, queue_kmh=8, frequency=0.3),
    Planted("0383", peak_hour=16, queue_metres=1500, queue_kmh=11, frequency=0.7, on_weekends=True),
)
#: From the third week, road works slow this road's busy hours.
ROAD_WORKS = "Avenida Juan Cisternas"
#: Links on which some readings are of vehicles that stopped.
STOP_OVERS = ("0026", "0189", "0220")


def roads_path() -> Path:
    """Return the demo's street file: inside an installed package, or at the top of a checkout."""
    package = Path(__file__).parents[1]
    folder = package / "data" if (package / "data").is_dir() else package.parent / "data"
    return folder / "coquimbo" / "roads.geojson"


def demo_roads() -> list[dict[str, Any]]:
    features = json.loads(roads_path().read_text(encoding="utf-8"))["features"]
    return [{**f["properties"], "points": f["geometry"]["coordinates"]} for f in features]


def write_roads(path: Path) -> None:
    """Write the streets as GeoJSON, with a simulated daily volume for each direction."""
    streets = json.loads(roads_path().read_text(encoding="utf-8"))
    for feature in streets["features"]:
        feature["properties"]["aadt"] = _VEHICLES_A_DAY[feature["properties"]["road_class"]]
    path.write_text(json.dumps(streets), encoding="utf-8")


def write_routes(path: Path) -> None:
    """Write a table of routes: the road along which each planted bottleneck queues."""
    roads = demo_roads()
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(("route_id", "link_id", "order"))
        for number, planted in enumerate(PLANTED, 1):
            route = queue_links(roads, planted.head, planted.queue_metres)[::-1]
            writer.writerows((number, roads[link]["link_id"], i) for i, link in enumerate(route, 1))


def write_observations(path: Path, seed: int = DEFAULT_SEED) -> None:
    """Write four weeks of simulated 15-minute readings as CSV."""
    roads = demo_roads()
    link, step, seconds = simulate(roads, np.random.default_rng(seed))
    ids = np.array([road["link_id"] for road in roads], dtype=object)
    times = FIRST_DAY + np.arange(_DAYS * _STEPS_A_DAY) * np.timedelta64(15, "m")
    stamps = np.array([text.replace("T", " ") for text in times.astype(str)], dtype=object)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(("link_id", "timestamp", "travel_time_seconds"))
        writer.writerows(zip_equal(ids[link], stamps[step], seconds.round(2).tolist()))


def simulate(roads: list[dict[str, Any]], rng: np.random.Generator) -> tuple[Ints, Ints, Floats]:
    """Return the link, the time step and the travel time in seconds of each reading."""
    metres = np.array([road["length_m"] for road in roads])
    kmh = np.array([road["speed_kmh"] or _SPEED_KMH[road["road_class"]] for road in roads])
    day, hour = np.divmod(np.arange(_DAYS * _STEPS_A_DAY) / 4, 24)
    day = day.astype(int)
    weekend = day % 7 >= 5
    demand = np.where(
        weekend,
        0.6 * bump(hour, 14, 4),
        bump(hour, 8, 1.1) + bump(hour, 18, 1.3) + 0.35 * bump(hour, 13, 3),
    )

    # Everyday congestion and noise are alike along a road, and vary from day to day.
    _, road = np.unique([road["name"] or road["link_id"] for road in roads], return_inverse=True)
    starts = np.array([road["points"][0] for road in roads])
    central = sum(bump(np.hypot(*(starts - centre).T), 0, 0.013) for centre in _TOWN_CENTRES)
    sensitivity = (rng.uniform(0.4, 1, road.max() + 1)[road] * (0.3 + 0.8 * central))[:, None]
    daily = rng.lognormal(0, 0.25, (road.max() + 1, _DAYS))[road][:, day]
    slowdown = 1 + sensitivity * demand * daily
    works = [road["name"] == ROAD_WORKS for road in roads]
    slowdown[works] *= 1 + 0.45 * np.minimum(2 * demand, 1) * (day >= _DAYS // 2)
    for planted in PLANTED:
        happens = (rng.random(_DAYS) < planted.frequency)[day] & (weekend == planted.on_weekends)
        severity = rng.lognormal(0, 0.15, _DAYS)[day]
        shape = np.minimum(
            1.6 * bump(hour, planted.peak_hour, 2.5 if planted.on_weekends else 1.2), 1
        )
        queue = planted.queue_metres * happens * severity * shape
        _add_queue(slowdown, roads, kmh, planted.head, queue, planted.queue_kmh)
    for _ in range(12):
        start = rng.integers(_DAYS) * _STEPS_A_DAY + rng.integers(28, 76)
        queue = np.zeros(len(day))
        queue[start : start + rng.integers(3, 8)] = rng.uniform(400, 1200)
        _add_queue(slowdown, roads, kmh, roads[rng.integers(len(roads))]["link_id"], queue, 10)

    # Most links have many readings in the daytime. About 3% have few, and 1% have none.
    coverage = rng.choice([1, 0.02, 0], len(roads), p=[0.96, 0.03, 0.01])
    queued = (slowdown > 2.5).mean(axis=1) > 0.01
    chance = np.where(queued, 1, coverage)[:, None] * (0.12 + 0.5 * np.minimum(demand, 1))
    link, step = np.nonzero(rng.random(slowdown.shape) < chance)
    noise = rng.lognormal(0, 0.06 + 0.04 * np.exp(-metres[link] / 60))
    seconds = metres[link] / kmh[link] * 3.6 * slowdown[link, step] * noise
    fault = rng.random(len(seconds))
    seconds *= np.where(fault < 0.0005, rng.uniform(4, 30, len(seconds)), 1)
    # On a few links the sensors also match cars that parked on the way.
    parks = np.isin(link, [i for i, road in enumerate(roads) if road["link_id"] in STOP_OVERS])
    parks &= rng.random(len(seconds)) < 0.08
    seconds += parks * rng.uniform(600, 3000, len(seconds))
    return link, step, np.where(fault > 0.9995, 0, seconds)


def queue_links(roads: list[dict[str, Any]], head: str, metres: float) -> list[int]:
    """Return the links of one road from a head link upstream, until they cover ``metres``."""
    chain = [next(index for index, road in enumerate(roads) if road["link_id"] == head)]
    while sum(roads[index]["length_m"] for index in chain) < metres:
        last = roads[chain[-1]]
        feeders = [
            index
            for index, road in enumerate(roads)
            if (road["to_node"], road["name"]) == (last["from_node"], last["name"])
            and road["from_node"] != last["to_node"]
            and index not in chain
        ]
        if not feeders:
            break
        chain.append(feeders[0])
    return chain


def _add_queue(
    slowdown: Floats,
    roads: list[dict[str, Any]],
    kmh: Floats,
    head: str,
    queue: Floats,
    queue_kmh: float,
) -> None:
    downstream = 0.0
    for link in queue_links(roads, head, queue.max()):
        covered = np.clip((queue - downstream) / roads[link]["length_m"], 0, 1)
        slowdown[link] += covered * max(kmh[link] / queue_kmh - 1, 0)
        downstream += roads[link]["length_m"]


def bump(hour: Floats, centre: float, width: float) -> Floats:
    return np.exp(-0.5 * ((hour - centre) / width) ** 2)


_FIX_SECONDS, _NOISE_DEGREES = 5, 5e-5
_WEEKDAYS, _TRIPS_A_DAY = (0, 1, 2, 3, 4, 7, 8, 9, 10, 11), 14


def write_traces(path: Path, seed: int) -> None:
    """Write two weeks of trips along the roads of the two daily queues."""
    roads, rng = demo_roads(), np.random.default_rng(seed)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(("vehicle_id", "timestamp", "lon", "lat"))
        for number, planted in enumerate(PLANTED[:2], 1):
            route = queue_links(roads, planted.head, 1.5 * planted.queue_metres)[::-1]
            points = np.concatenate([roads[link]["points"] for link in route])
            steps = np.linalg.norm(np.diff(earth_centred(points), axis=0), axis=1)
            metres_to_head = np.cumsum(steps[::-1])[::-1]
            for day in _WEEKDAYS:
                for trip, hour in enumerate(np.linspace(6, 19, _TRIPS_A_DAY)):
                    queue = planted.queue_metres * bump(hour, planted.peak_hour, 1.2)
                    queued = metres_to_head < queue * rng.lognormal(0, 0.15)
                    kmh = np.where(queued, planted.queue_kmh, 45) * rng.lognormal(0, 0.1)
                    start = int(86400 * day + 3600 * hour + rng.integers(1800))
                    times, places = _fixes(points, 3.6 * steps / kmh, rng)
                    stamps = (FIRST_DAY + (start + times).astype("timedelta64[s]")).astype(str)
                    writer.writerows(
                        (f"van-{number}{trip % 2}", stamp.replace("T", " "), *place)
                        for stamp, place in zip(stamps, places.round(6).tolist())
                    )


def _fixes(points: Floats, seconds: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    reached = np.concatenate(([0], np.cumsum(seconds)))
    times = np.arange(0, reached[-1], _FIX_SECONDS)
    places = np.column_stack([np.interp(times, reached, axis) for axis in points.T])
    return times, places + rng.normal(0, _NOISE_DEGREES, places.shape)
