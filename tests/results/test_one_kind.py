"""Every analysis's result can be saved, loaded and mapped, through every door."""

import re
import shutil
import sqlite3
from contextlib import closing

import pandas as pd
import pytest
from geopandas.testing import assert_geodataframe_equal

import ptt_gis
from helpers import (
    ROOT,
    assert_same_figures,
    assert_same_to_six_digits,
    command,
    corridor,
    readings,
)
from ptt_gis.core import indicators

DATES = {"before": "2026-03-02/2026-03-08", "after": "2026-03-09/"}
OPTIONS = {"routes": {"routes": {"r": ["a", "b"]}}, "compare": DATES, "pm3": {}}


@pytest.fixture
def files(tmp_path):
    readings(["a", "b"], sigma=0.4).to_csv(tmp_path / "in.csv", index=False)
    corridor(["a", "b", "idle"], name=["A|}]", "B", None], status="open").to_file(
        tmp_path / "roads.gpkg"
    )
    return tmp_path / "in.csv", tmp_path / "roads.gpkg"


@pytest.mark.parametrize("name", OPTIONS)
def test_load_and_map(name, files, tmp_path):
    result = getattr(ptt_gis, name)(*files, **OPTIONS[name])
    result.save(tmp_path / "r.gpkg")
    loaded = ptt_gis.load(result.save(tmp_path / "r.gpkg"))
    assert (type(loaded), repr(loaded), loaded.report) == (
        type(result),
        repr(result),
        result.report,
    )
    assert_geodataframe_equal(loaded.to_geodataframe(), result.to_geodataframe())
    link = result.table["link_id"][0]
    assert_same_to_six_digits(
        loaded.curve(link, "am").indicators(), result.curve(link, "am").indicators()
    )
    assert command("map", "r.gpkg", "-o", "m.html", cwd=tmp_path).returncode == 0
    pages = [path.read_text() for path in (tmp_path / "m.html", result.save(tmp_path / "d.html"))]
    if name == "routes":  # A saved route's links are merged into one line.
        pages = [re.sub(r'"lines":\{.*?\}', "", page) for page in pages]
    assert pages[0] == pages[1]


@pytest.mark.parametrize("name", ["compare", "pm3"])
def test_findings_pass_between_the_command_and_the_plugin(name, files, tmp_path, qgis):
    result = getattr(ptt_gis, name)(*files, **OPTIONS[name])
    given = {key.upper(): value for key, value in OPTIONS[name].items()}
    given |= {"OBSERVATIONS_FILE": files[0], "NETWORK": files[1]}
    steps = [
        [f"ptt:{name}", given],
        ["ptt:web_map", {"INPUT": "<", "OUTPUT": tmp_path / "a.html"}],
        ["ptt:web_map", {"INPUT": result.save(tmp_path / "r.gpkg"), "OUTPUT": tmp_path / "b.html"}],
        [f"ptt:{name}", given | {"OUTPUT": tmp_path / "q.gpkg"}],
    ]
    assert [each.get("error") for each in qgis("run", steps=steps)] == [None] * 4
    expected = result.save(tmp_path / "c.html").read_text()
    assert [(tmp_path / f"{x}.html").read_text() == expected for x in "ab"] == [True, True]
    loaded = ptt_gis.load(tmp_path / "q.gpkg")
    assert_same_figures(loaded, result, 1e-9)
    assert loaded.summary == result.summary


def test_findings_without_curves_say_why_and_can_be_replaced(files, tmp_path, qgis):
    path = shutil.copy(ROOT / "tests" / "saved" / "format-1-compare.gpkg", tmp_path / "r.gpkg")
    with pytest.raises(ptt_gis.InputError, match="Run the analysis again"):
        ptt_gis.load(path)
    assert (
        "Run the analysis again"
        in qgis("run", steps=[["ptt:web_map", {"INPUT": path}]])[0]["error"]
    )
    result = ptt_gis.compare(*files, **DATES)
    assert_same_figures(ptt_gis.load(result.save(path)), result)


def test_one_analysis_never_replaces_anothers_result(files, tmp_path):
    first = ptt_gis.analyze(*files, periods="all")
    path = first.save(tmp_path / "r.gpkg")
    with pytest.raises(ptt_gis.OutputError, match="layer 'all'"):
        ptt_gis.compare(*files, **DATES).save(path)
    for _ in range(2):
        with pytest.warns(ptt_gis.DataWarning, match="keeps its earlier result"):
            ptt_gis.pm3(*files).save(path)
    assert_same_figures(ptt_gis.load(path), first)


def test_a_column_that_an_older_file_lacks_loads_as_missing(files, tmp_path, monkeypatch):
    result = ptt_gis.analyze(*files)
    path, table = result.save(tmp_path / "r.gpkg"), result.table
    kinds = {"name": "text", "count": "integer", "share": "real", "seen": "flag"}
    later = (indicators.Indicator(x, x, x, "", "", "", kind=kind) for x, kind in kinds.items())
    monkeypatch.setattr(indicators, "INDICATORS", (*indicators.INDICATORS, *later))
    loaded = ptt_gis.load(ptt_gis.load(path).save(tmp_path / "again.gpkg")).table
    assert loaded[list(kinds)].isna().all(axis=None)
    kept = loaded.drop(columns=list(kinds)).rename(columns={"net_name": "name"})
    pd.testing.assert_frame_equal(kept, table)


@pytest.mark.parametrize("name", ["analyze", *OPTIONS])
def test_every_command_checks_the_maps_suffix(name, files, tmp_path):
    own = ["--origin", "9,56", "--destination", "9.1,56"] * (name == "routes")
    done = command(
        name, files[0], "--network", files[1], *own, "-o", "r.csv", "--map", "m.csv", cwd=tmp_path
    )
    assert (done.returncode, "must end in '.html'" in done.stderr) == (2, True)


def test_an_unknown_analysis_is_refused_and_not_taken_for_another(small, tmp_path):
    path = small.save(tmp_path / "a.gpkg")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE ptt_run SET value = ? WHERE name = 'analysis'", ['"noise"'])
    with pytest.raises(ptt_gis.InputError, match=r"analysis 'noise'.*upgrade"):
        ptt_gis.load(path)
