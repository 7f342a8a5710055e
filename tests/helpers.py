"""Small inputs for tests. All travel times here are simulated."""

import os
import subprocess
import sys
import tempfile
import warnings
import zipfile
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely import LineString

from ptt_gis import cli

ROOT = Path(__file__).parents[1]
GRID = np.arange(1, 100) / 100
EAST, NORTH, CRS = 500_000, 6_200_000, "EPSG:25832"


def need(found, remedy):
    """Skip aloud where a real part is missing; in CI that is a failure."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(remedy)


def readings(ids, days=14, seed=0, median=60.0, sigma=0.25, every="30min"):
    """Lognormal readings from Monday 2 March 2026."""
    stamps = pd.date_range(
        "2026-03-02", pd.Timestamp("2026-03-02") + pd.Timedelta(days=days), freq=every
    )[:-1]
    noise = np.random.default_rng(seed).normal(size=len(ids) * len(stamps))
    return pd.DataFrame(
        {
            "link_id": np.repeat(np.array(ids, dtype=object), len(stamps)),
            "timestamp": np.tile(stamps, len(ids)),
            "travel_time": (median * np.exp(sigma * noise)).round(2),
        }
    )


def network(lines, **columns):
    """Links from {id: [(x, y), ...]}, in metres east and north of a point in Denmark."""
    shapes = [LineString(np.add(points, (EAST, NORTH))) for points in lines.values()]
    return gpd.GeoDataFrame({"link_id": list(lines), **columns}, geometry=shapes, crs=CRS)


def corridor(ids, metres=1000, **columns):
    """Links end to end, eastwards."""
    lines = {key: [(i * metres, 0), ((i + 1) * metres, 0)] for i, key in enumerate(ids)}
    return network(lines, **columns)


def faulty_links():
    """Readings with a column that says which are junk, and six separate roads."""
    ids, random = ["parked", "stuck", "flying", "queue", "crash", "calm"], np.random.default_rng(1)
    table = readings(ids, sigma=0.1, every="5min")
    link, when, chance = table["link_id"], table["timestamp"].dt, random.random(len(table))
    parked, flying = (link == "parked") & (chance < 0.08), (link == "flying") & (chance < 0.1)
    stuck = (link == "stuck") & when.day.between(4, 5)
    table.loc[parked, "travel_time"] += random.uniform(600, 3000, parked.sum()).round()
    table.loc[stuck, "travel_time"] = 61.0
    table.loc[flying, "travel_time"] /= 10
    table.loc[(link == "queue") & (when.hour == 8), "travel_time"] *= 12
    table.loc[(link == "crash") & (when.day == 10) & (when.hour == 13), "travel_time"] *= 20
    roads = network({key: [(0, 500 * i), (1000, 500 * i)] for i, key in enumerate(ids)})
    return table.assign(junk=parked | stuck | flying), roads


def npmrds_export(folder):
    """A zip as RITIS makes it, with one segment listed for two sets of dates."""
    table = readings(["110+04512", "110-04513"])
    stamps = table["timestamp"].dt.strftime("%m/%d/%Y %I:%M:%S %p")
    table = pd.DataFrame(
        {
            "tmc_code": table["link_id"],
            "measurement_tstamp": stamps,
            "speed": 30,
            "average_speed": 31,
            "travel_time_minutes": table["travel_time"] / 60,
        }
    )
    segments = (
        "\ufefftmc,road,start_latitude,start_longitude,end_latitude,end_longitude,miles,"
        "timezone_name,faciltype,aadt,county,active_start_date\n"
        "110+04512,I-80,41.1,-104.8,41.1,-104.79,0.52,America/Denver,2,48000,null,2026-01-01\n"
        "110-04513,I-80,41.1,-104.79,41.1,-104.8,0.53,America/Denver,1,2400,null,2026-01-01\n"
        "110+04512,I-80,41.1,-104.8,41.1,-104.78,0.99,America/Denver,2,48000,null,2025-01-01\n"
    )
    with zipfile.ZipFile(folder / "export.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("my export.csv", table.to_csv(index=False))
        archive.writestr("TMC_Identification.csv", segments)
        archive.writestr("Contents.txt", "This export holds two segments.")
    return folder / "export.zip"


def samples_table(samples):
    """One link for each sample, without timestamps."""
    ids = np.repeat(np.arange(len(samples)), [len(sample) for sample in samples])
    return pd.DataFrame({"link_id": ids, "travel_time": np.concatenate(list(samples))})


def without_history(result):
    """The same result as with history="off", without the work of a second analysis."""
    return type(result)(replace(result._data, history=None), result._roads)


def row(result, link_id, period="all"):
    return result.table.set_index(["link_id", "period"]).loc[link_id, period]


def fhwa_period(local):
    hour, weekday = local.dt.hour, local.dt.day_of_week < 5
    tests = [(hour < 6) | (hour >= 20), ~weekday, hour < 10, hour < 16]
    return np.select(tests, ["overnight", "weekend", "am", "midday"], "pm")


def assert_same_figures(first, second, rtol=1e-12):
    pd.testing.assert_frame_equal(first.table, second.table, rtol=rtol, atol=1e-10)


def assert_same_to_six_digits(found, expected):
    assert found == {
        name: pytest.approx(value, rel=1e-6, nan_ok=True) if isinstance(value, float) else value
        for name, value in expected.items()
    }


@contextmanager
def working_in(folder):
    before = Path.cwd()
    os.chdir(folder or before)
    try:
        yield
    finally:
        os.chdir(before)


@contextmanager
def _captured(descriptor, redirect, texts):
    """Append to ``texts`` all that is written to a stream, by Python or by a C library."""
    with tempfile.TemporaryFile() as file:
        before = os.dup(descriptor)
        os.dup2(file.fileno(), descriptor)
        try:
            with open(descriptor, "w", 1, "utf-8", closefd=False) as stream, redirect(stream):
                yield
        finally:
            os.dup2(before, descriptor)
            os.close(before)
        file.seek(0)
        texts.append(file.read().decode().replace("\r\n", "\n"))


def command(*arguments, cwd=None):
    """Run ``ptt-gis`` in this process. An error that would print a traceback is raised."""
    arguments, code, out, err = list(map(str, arguments)), 0, [], []
    with (
        working_in(cwd),
        _captured(1, redirect_stdout, out),
        _captured(2, redirect_stderr, err),
        warnings.catch_warnings(),
    ):
        # Python hides these from users, and pytest does not.
        for hidden in DeprecationWarning, PendingDeprecationWarning, ResourceWarning:
            warnings.simplefilter("ignore", hidden)
        try:
            cli.run(arguments)
        except SystemExit as stop:
            code = stop.code or 0
    return subprocess.CompletedProcess(arguments, code, *out, *err)


def command_in_a_process(*arguments, cwd=None):
    """Run ``ptt-gis`` as a user does, for tests of the process itself. It takes a second more."""
    return subprocess.run(
        [sys.executable, "-m", "ptt_gis", *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        cwd=cwd,
    )
