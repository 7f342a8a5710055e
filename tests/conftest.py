import gc
import os
import shutil
from collections import Counter
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import settings

import ptt_gis
from helpers import command_in_a_process, corridor, need, readings

pytest_plugins = ["real_qgis"]

os.environ["MPLBACKEND"] = "agg"
os.environ["OGR_SQLITE_SYNCHRONOUS"] = "OFF"  # No test's GeoPackage has to survive a power cut.
# As in the command. With all libraries loaded, each search for cycles is long.
gc.set_threshold(100_000)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

#: A test that uses one of these fixtures, even through another, gets the marker.
MARKED_BY_FIXTURES = {
    "linux": {"environment", "browser", "old"},
    "slow": {"environment", "browser", "old", "real_data", "client", "demo"},
}
AARHUS_OPTIONS = {
    "link_column": "REPORT_ID",
    "travel_time_column": "avgMeasuredTime",
    "length_column": "LENGTH_M",
    "where": "vehicleCount > 0",
    "source_timezone": "UTC",
    "timezone": "Europe/Copenhagen",
}


def pytest_addoption(parser):
    parser.addoption("--pin", type=Path, help="write the public names to this file")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        for marker, fixtures in MARKED_BY_FIXTURES.items():
            if fixtures & set(getattr(item, "fixturenames", ())):
                item.add_marker(marker)
    # Files with fewer slow tests come later, so that both workers end together.
    slow = Counter(item.path for item in items if item.get_closest_marker("slow"))
    items.sort(key=lambda item: -slow[item.path])


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("PTT_GIS_REAL_DATA")
    if not folder:
        pytest.skip("PTT_GIS_REAL_DATA is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def aarhus_options():
    return AARHUS_OPTIONS


@pytest.fixture(scope="session")
def aarhus(real_data):
    folder = real_data / "aarhus"
    return ptt_gis.analyze(folder / "observations.csv.gz", folder / "links.shp", **AARHUS_OPTIONS)


@pytest.fixture(scope="session")
def aarhus_rows(real_data):
    """The readings with a vehicle in them. Tests share this table, so none may change it."""
    return pd.read_csv(real_data / "aarhus" / "observations.csv.gz").query("vehicleCount > 0")


@pytest.fixture(params=["arrow", "portable"])
def scanner(request, monkeypatch):
    monkeypatch.setenv("PTT_GIS_SCANNER", request.param)
    return request.param


@pytest.fixture
def small():
    """Three links with data and one without."""
    return ptt_gis.analyze(
        readings(["0042", "-1042", "110+04512"]), corridor(["0042", "-1042", "110+04512", "idle"])
    )


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo's folder. All tests and workers share it, so none may write there."""
    base = tmp_path_factory.getbasetemp()
    pointer = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "demo-folder.txt"
    # There is no lock, because waiting for the other worker takes as long as running the demo.
    with suppress(FileNotFoundError):
        if made := pointer.read_text(encoding="utf-8"):
            return Path(made)
    folder = tmp_path_factory.mktemp("demo")
    done = command_in_a_process("demo", "-o", folder)
    assert done.returncode == 0, done.stderr
    (folder / "printed.txt").write_text(done.stdout, encoding="utf-8")
    pointer.write_text(str(folder), encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = shutil.which("chromium")
    need(path, "install Debian's chromium")
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update"]
        flags += ["--disable-gpu", "--disable-software-rasterizer"]
        yield playwright.chromium.launch(executable_path=path, args=flags)
