import csv
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
from geopandas.testing import assert_geodataframe_equal

import ptt_gis
from helpers import CRS, assert_same_to_six_digits, corridor, readings
from ptt_gis.settings import METHODS

SUFFIXES = [".gpkg", ".shp", ".geojson", ".parquet", ".csv", ".html"]


def layers(path):
    return set(pyogrio.list_layers(path)[:, 0])


def snapshot(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def sql(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


@pytest.mark.parametrize("method", METHODS)
def test_load_restores_the_whole_result(tmp_path, method):
    roads = corridor(
        ["a", "b", "idle"], name=["Å", None, "C"], lanes=pd.array([2, None, 1], "Int64")
    )
    periods = ["all", "school run=Mon-Fri 07:30-08:30"]
    result = ptt_gis.analyze(
        readings(["a", "b"], sigma=0.5),
        roads,
        method=method,
        periods=periods,
        percentiles=[99],
        title="T",
    )
    loaded = ptt_gis.load(result.save(tmp_path / "r.gpkg"))
    pd.testing.assert_frame_equal(loaded.table, result.table, check_exact=True)
    assert_geodataframe_equal(loaded.to_geodataframe("all"), result.to_geodataframe("all"))
    assert_geodataframe_equal(loaded.bottlenecks(), result.bottlenecks())
    assert (loaded.report, loaded.settings) == (result.report, result.settings)
    curves = [each.curve("b", "school run") for each in (loaded, result)]
    assert_same_to_six_digits(curves[0].indicators(), curves[1].indicators())
    assert curves[0].quantile(0.123) == pytest.approx(curves[1].quantile(0.123), rel=1e-6)


def test_a_result_without_a_network_is_a_plain_table(tmp_path):
    result = ptt_gis.analyze(readings(["a"]))
    pd.testing.assert_frame_equal(
        ptt_gis.load(result.save(tmp_path / "r.gpkg")).table, result.table
    )
    assert len(pd.read_parquet(result.save(tmp_path / "r.parquet"))) == 6
    for name in "r.shp", "r.html":
        with pytest.raises(ptt_gis.PttError, match="geometry"):
            result.save(tmp_path / name)


def test_a_geopackage_has_a_styled_layer_for_each_period(small, tmp_path):
    path = small.save(tmp_path / "r.gpkg")
    styled = sql(path, "SELECT f_table_name FROM layer_styles WHERE useAsDefault")
    assert {name for (name,) in styled} == {*small.periods, "bottlenecks"}
    assert gpd.read_file(path, layer="am").crs == CRS
    assert sql(path, "SELECT n, p95, npt_monotone FROM am WHERE link_id = 'idle'") == [
        (0, None, None)
    ]


@pytest.mark.parametrize("suffix", [".shp", ".geojson", ".parquet"])
def test_flat_formats_hold_every_link_and_period(small, tmp_path, suffix):
    path = small.save(tmp_path / f"r{suffix}")
    read = gpd.read_parquet(path) if suffix == ".parquet" else gpd.read_file(path)
    assert read["link_id"].tolist() == small.table["link_id"].tolist()
    np.testing.assert_allclose(read["p95"], small.table["p95"])
    assert read.crs == (4326 if suffix == ".geojson" else CRS)
    assert read.to_crs(CRS).geom_equals_exact(small.to_geodataframe(), 0.01).all()
    if suffix == ".geojson":
        last = json.loads(path.read_text(), parse_constant=pytest.fail)["features"][-1]
        assert last["properties"]["p95"] is None
    if suffix == ".shp":
        np.testing.assert_allclose(read["pti"], small.table["planning_time_index"])
        assert "&quot;pti&quot;" in path.with_suffix(".qml").read_text(encoding="utf-8")


def test_attributes_are_kept_even_when_their_names_collide(tmp_path):
    own = {
        "Status": "open",
        "n": 7,
        "fid": 3,
        "pti": 1.5,
        "a_very_long_name": 1,
        "a_very_long_other": 2,
    }
    roads = corridor(["a"], built=pd.Timestamp("2020-01-01"), tags=[["x"]], ratio=np.inf, **own)
    result = ptt_gis.analyze(readings(["a"]), roads, periods="all")
    assert result.table.loc[0, ["status", "net_Status", "net_n"]].tolist() == ["ok", "open", 7]
    for suffix in SUFFIXES:
        result.save(tmp_path / f"r{suffix}")
    shape = gpd.read_file(tmp_path / "r.shp").iloc[0]
    assert shape[["pti_1", "a_very_lon", "a_very_l_1"]].tolist() == [1.5, 1, 2]
    json.loads((tmp_path / "r.geojson").read_text(), parse_constant=pytest.fail)


def test_text_stays_text_in_a_spreadsheet_and_ids_still_join(tmp_path):
    ids, names = ["-1042", "110+04512", "=1+1", "0042"], ["=SUM(A1)", "@x", "-2+3", "Åby"]
    roads = corridor(ids, name=names, slope=-1.5, **{"=head": 1})
    path = ptt_gis.analyze(readings(ids), roads, periods="all").save(tmp_path / "r.csv")
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [r["link_id"] for r in rows] == ["-1042", "110+04512", "'=1+1", "0042"]
    assert [r["name"] for r in rows] == ["'=SUM(A1)", "'@x", "'-2+3", "Åby"]
    assert (rows[0]["slope"], rows[0]["'=head"]) == ("-1.5", "1")


def test_saving_keeps_unrelated_layers_and_replaces_the_earlier_result(tmp_path):
    path = tmp_path / "city.gpkg"
    corridor(["a"]).to_file(path, layer="roads")
    ptt_gis.analyze(readings(["a"]), path).save(path)
    ptt_gis.analyze(readings(["a"]), path, network_layer="roads", periods="pm").save(path)
    assert layers(path) == {
        "roads",
        "pm",
        "ptt_history",
        "bottlenecks",
        "layer_styles",
        "ptt_run",
        "ptt_links",
        "ptt_curves",
        "ptt_profiles",
    }
    assert ptt_gis.load(path).periods == ["pm"]
    assert_geodataframe_equal(gpd.read_file(path, layer="roads"), corridor(["a"]))
    assert sql(path, "PRAGMA integrity_check") == [("ok",)]


def test_a_foreign_layer_or_file_is_never_replaced(small, tmp_path):
    corridor(["a"]).to_file(tmp_path / "city.gpkg", layer="AM")
    (tmp_path / "notes.gpkg").write_text("not a database")
    before = snapshot(tmp_path)
    for name, words in ("city.gpkg", "not part of"), ("notes.gpkg", "no GeoPackage"):
        with pytest.raises(ptt_gis.OutputError, match=words):
            small.save(tmp_path / name)
    assert snapshot(tmp_path) == before


def test_an_input_is_never_overwritten(tmp_path):
    readings(["a"]).to_csv(tmp_path / "in.csv", index=False)
    corridor(["a"]).to_file(tmp_path / "roads.shp")
    (tmp_path / "alias.csv").symlink_to(tmp_path / "in.csv")
    result, before = (
        ptt_gis.analyze(tmp_path / "in.csv", tmp_path / "roads.shp"),
        snapshot(tmp_path),
    )
    for name in "in.csv", "alias.csv", "roads.shp":
        with pytest.raises(ptt_gis.OutputError, match="overwrite an input"):
            result.save(tmp_path / name)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_full_disk_leaves_the_earlier_result(small, tmp_path, suffix):
    resource = pytest.importorskip("resource")
    path = ptt_gis.analyze(readings(["a"]), corridor(["a"]), periods="all").save(
        tmp_path / f"r{suffix}"
    )
    before, limits = snapshot(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (3000, limits[1]))
    try:
        with pytest.raises(ptt_gis.OutputError, match="Cannot write"):
            small.save(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert snapshot(tmp_path) == before


def test_an_interrupt_while_a_shapefile_is_swapped_undoes_the_swap(small, tmp_path, monkeypatch):
    ptt_gis.analyze(readings(["a"]), corridor(["a"])).save(tmp_path / "r.shp")
    before, replace, calls = snapshot(tmp_path), Path.replace, []

    def interrupted(source, target):
        calls.append(source)
        if len(calls) == 9:
            raise KeyboardInterrupt
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        small.save(tmp_path / "r.shp")
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        ("DROP TABLE am", "damaged"),
        ("DELETE FROM pm WHERE fid = 1", "rows are gone"),
        ("DELETE FROM ptt_curves WHERE fid = 1", "damaged"),
        ("DROP TABLE ptt_run", "holds no ptt-gis result"),
        ("UPDATE ptt_run SET value = '99' WHERE name = 'format_version'", "upgrade"),
    ],
)
def test_load_says_what_is_wrong(small, tmp_path, damage, words):
    sql(small.save(tmp_path / "r.gpkg"), damage)
    with pytest.raises(ptt_gis.InputError, match=words):
        ptt_gis.load(tmp_path / "r.gpkg")
