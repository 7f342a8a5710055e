"""The plugin's zip on the Python, numpy and scipy of QGIS 3 for macOS."""

import ast
import json
import sqlite3
import subprocess
import zipfile
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import ptt_gis
from helpers import ROOT, corridor, faulty_links, need
from ptt_gis.settings import METHODS

OLD_PYTHON = ROOT / ".venv39" / "bin" / "python"
COMPARE = {"before": "2026-03-02/2026-03-08", "after": "2026-03-09/2026-03-15"}


@pytest.fixture(scope="module")
def old(archive, tmp_path_factory):
    """The folder of inputs and results, the route's ends, and what the script says of itself."""
    need(OLD_PYTHON.exists(), "run scripts/test.sh with Python 3.9, pyenv or micromamba at hand")
    folder, table = tmp_path_factory.mktemp("old"), faulty_links()[0].drop(columns="junk")
    thin = (table["link_id"] != "calm") | (table.index % 23 == 0)
    table[thin].to_csv(folder / "in.csv", index=False)
    ids = ["queue", "crash", "calm", "parked", "stuck", "flying"]
    nodes = {"from_node": list("abcdef"), "to_node": list("bcdefg")}
    roads = corridor(ids, aadt=9000, name="Åvej", **nodes).to_crs(4326)
    corners = roads.geometry.get_coordinates().drop_duplicates().to_numpy()
    seen = pd.DataFrame({"plate": np.repeat(range(30), 61), "step": np.tile(range(61), 30)})
    seen["time"] = 1772438400 + 4000 * seen["plate"] + seen["step"] * (7 + seen["plate"] % 5)
    lon, lat = (np.interp(seen["step"] / 10, range(7), axis) for axis in corners.T)
    seen.assign(lon=lon, lat=lat).to_csv(folder / "traces.csv", index=False)
    at_sites = seen[seen["step"] % 10 == 0].assign(site=list("abcdefg") * 30)
    at_sites.to_csv(folder / "reads.csv", index=False)
    roads.to_file(folder / "roads.geojson")
    ends = roads.geometry[0].coords[0], roads.geometry[1].coords[1]
    route = {key: f"{x},{y}" for key, (x, y) in zip(("origin", "destination"), ends, strict=True)}
    (folder / "asked.json").write_text(json.dumps({"routes": route, "compare": COMPARE}))
    script = ROOT / "tests" / "portable" / "inside_python39.py"
    done = subprocess.run(
        [OLD_PYTHON, "-IB", "-Werror::RuntimeWarning", script, archive.parent / "plugins"]
        + [folder] * 2,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return folder, route, json.loads(done.stdout)


def test_every_module_imports_and_every_algorithm_registers(old, archive):
    found = old[2]
    assert found["versions"] == ["3.9", "1.20.1", "1.5.4"]
    files = [name for name in zipfile.ZipFile(archive).namelist() if name.endswith(".py")]
    assert len(found["modules"]) == len(files) - 3  # The top package, and two for other libraries.
    assert len(found["algorithms"]) == len(list(ROOT.glob("qgis_plugin/algorithms/[a-z]*.py")))
    assert min(found["algorithms"].values()) >= 3


@pytest.mark.parametrize(
    "name", ["analyze", "routes", "compare", "pm3", "drop", "traces", "reads", *METHODS]
)
def test_the_saved_figures_are_those_of_the_library(old, name):
    folder, route, _ = old
    options = {"routes": route, "compare": COMPARE, **{each: {"method": each} for each in METHODS}}
    options["drop"] = {"screen": "drop", "timezone": "Europe/Copenhagen"}
    analysis = getattr(ptt_gis, name if name in ("routes", "compare", "pm3") else "analyze")
    file = f"{name}.csv" if name in ("traces", "reads") else "in.csv"
    expected = analysis(
        folder / file, network=folder / "roads.geojson", **options.get(name, {})
    ).table
    with closing(sqlite3.connect(folder / f"{name}.gpkg")) as database:
        found = pd.read_sql("SELECT * FROM result", database)
    numbers = expected[found.columns.drop("ptt_data")].select_dtypes("number").columns
    assert len(numbers) > 3
    pd.testing.assert_frame_equal(
        found[numbers].astype(float), expected[numbers].astype(float), rtol=1e-9, atol=1e-9
    )


def test_its_map_opens_and_shows_the_bottleneck(old, browser):
    page, errors = browser.new_page(), []
    page.on("pageerror", errors.append)
    page.goto((old[0] / "analyze.html").as_uri())
    assert "Åvej" in page.inner_text("body")
    assert errors == []


def test_the_zip_avoids_what_fails_only_when_it_is_reached(archive):
    """Ruff checks the syntax, but these calls parse on 3.9 too."""
    found = []
    for path in (archive.parent / "plugins").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and path.name != "compat.py":
                called, keywords = ast.unparse(node.func), {each.arg for each in node.keywords}
                if (
                    (called == "zip" and keywords)
                    or (called == "isinstance" and isinstance(node.args[1], ast.BinOp))
                    or (called == "dataclass" and keywords & {"slots", "kw_only"})
                    or (called.endswith("write_text") and "newline" in keywords)
                    or (called in ("np.quantile", "np.percentile") and "method" in keywords)
                ):
                    found.append(f"{path.name}:{node.lineno}")
    assert found == []
