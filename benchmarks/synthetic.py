"""Simulated networks and observations of any size, for benchmarks."""

from __future__ import annotations

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv as pcsv
import shapely

_POINTS_A_LINK = 8


def grid_network(links: int) -> gpd.GeoDataFrame:
    """Return a city of two-way, slightly winding streets, 200 m to a block."""
    side = int(np.ceil(np.sqrt(links / 4)))
    block, heading = np.divmod(np.arange(links) // 2, 2)
    start = 200.0 * np.column_stack(np.divmod(block, side)) + (500_000, 6_200_000)
    step = 200.0 * np.column_stack((heading, 1 - heading))
    share = np.linspace(0, 1, _POINTS_A_LINK)[None, :, None]
    wobble = np.random.default_rng(0).normal(0, 4, (links // 2 + 1, _POINTS_A_LINK, 2))
    points = start[:, None] + share * step[:, None]
    points[:, 1:-1] += wobble[np.arange(links) // 2, 1:-1]
    points[1::2] = points[1::2, ::-1].copy()
    names = np.where(heading, "Street ", "Avenue ").astype(object)
    names += np.where(heading, block % side, block // side).astype(str).astype(object)
    columns = {"link_id": link_ids(links), "name": names}
    return gpd.GeoDataFrame(columns, geometry=shapely.linestrings(points), crs=25832)


def link_ids(links: int) -> list[str]:
    """Return ids that look like TMC codes."""
    return [f"1{10 + link // 90_000}+{10_000 + link % 90_000}" for link in range(links)]


def thin_observations(links: int, per_period: int = 25) -> pd.DataFrame:
    """Return a few readings in each FHWA period, over four weeks."""
    random = np.random.default_rng(1)
    hours = np.repeat([7, 12, 17, 5 * 24 + 12, 22], per_period)
    shape = (links, len(hours))
    hours = hours + 24 * random.integers(2, size=shape) + 168 * random.integers(4, size=shape)
    times = random.uniform(15, 60, (links, 1)) * np.exp(
        random.uniform(0.05, 0.45, (links, 1)) * random.normal(size=shape)
    )
    return pd.DataFrame(
        {
            "link_id": pd.Categorical.from_codes(
                np.arange(links).repeat(shape[1]), link_ids(links)
            ),
            "timestamp": np.datetime64("2026-03-02T00:00:00") + hours.ravel().astype("m8[h]"),
            "travel_time": times.ravel(),
        }
    )


def write_probe_csv(path: Path, rows: int, links: int, *, by_time: bool = False) -> None:
    """Write 15-minute readings in the NPMRDS layout, link by link or else time by time."""
    random, steps = np.random.default_rng(2), rows // links
    ids, base = pa.array(link_ids(links)), random.uniform(20, 200, links)
    options = pcsv.WriteOptions(include_header=False, quoting_style="none")
    with path.open("wb") as file:
        file.write(b"tmc_code,measurement_tstamp,travel_time_seconds\n")
        for start in range(0, steps * links, 1_000_000):
            row = np.arange(start, min(start + 1_000_000, steps * links))
            link, step = np.divmod(row, links)[::-1] if by_time else np.divmod(row, steps)
            peak = 1 + 0.5 * np.exp(-(((step / 4 % 24 - 17) / 1.5) ** 2))
            seconds = (base[link] * peak * random.lognormal(0, 0.2, len(row))).round(2)
            stamps = np.datetime64("2025-01-01T00:00:00") + step * np.timedelta64(900, "s")
            pcsv.write_csv(pa.table([ids.take(link), stamps, seconds], list("abc")), file, options)
