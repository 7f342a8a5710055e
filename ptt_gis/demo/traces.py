"""Simulated GPS traces of vans on the demo's real streets."""

from __future__ import annotations

import csv
from pathlib import Path

import numpy as np

from ..base.arrays import Floats
from ..network.geometry import earth_centred
from .simulation import FIRST_DAY, PLANTED, bump, demo_roads, queue_links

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
