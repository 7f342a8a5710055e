"""A result that was saved by any release opens whole."""

import json

import geopandas as gpd
import pandas as pd
import pytest

import ptt_gis
from helpers import ROOT, fhwa_period, readings

SAVED = ROOT / "tests" / "saved"
#: What release 0.2 itself read from its files. Their travel times are simulated.
FORMAT_2 = json.loads((SAVED / "format-2.json").read_text())


def test_a_result_in_format_1_still_opens():
    result = ptt_gis.load(SAVED / "format-1.gpkg")
    table = readings(["0042"])
    times = table[fhwa_period(table["timestamp"]) == "am"]["travel_time"]
    assert result.table[["link_id", "n"]].to_numpy().tolist() == [["0042", 80], ["idle", 0]]
    assert result.curve("0042").quantile(0.37) == pytest.approx(times.quantile(0.37))
    assert result.to_geodataframe("am").length.tolist() == [1000, 1000]
    assert (result.table["name"][0], result.settings.title) == ("Åvej", "Simulated times")


def assert_has_every_stored_figure(result, name):
    path = SAVED / f"{name}.gpkg"
    stored = gpd.read_file(path, layer=name if "qgis" in name else "am").query("period == 'am'")
    loaded = result.to_geodataframe("am")
    for column in stored.columns.drop(["ptt_data", "geometry"], errors="ignore"):
        found = loaded.get(f"net_{column}", loaded[column])
        plain = [[None if pd.isna(x) else x for x in each] for each in (found, stored[column])]
        assert plain[0] == plain[1], column
    assert loaded.length.tolist() == stored.length.tolist()
    return stored


@pytest.mark.parametrize("name", ["format-1-routes", "format-1-qgis", "format-1-qgis-routes"])
def test_every_saved_figure_comes_back(name):
    result = ptt_gis.load(SAVED / f"{name}.gpkg")
    first = assert_has_every_stored_figure(result, name).iloc[0]
    assert result.curve(first["link_id"], "am").quantile(0.8) == first["p80"]
    assert (result.periods, result.settings.title) == (["am", "pm"], "Simulated times")


@pytest.mark.parametrize("name", FORMAT_2)
def test_a_result_in_format_2_opens_whole(name, tmp_path):
    first, expected = ptt_gis.load(SAVED / f"{name}.gpkg"), FORMAT_2[name]
    for result in first, ptt_gis.load(first.save(tmp_path / "again.gpkg")):
        link = assert_has_every_stored_figure(result, name)["link_id"].iloc[0]
        assert result.summary == expected["summary"]
        assert result.report.rows_used == expected["rows_used"]
        assert len(result.report.warnings) == expected["warnings"]
        assert result.curve(link, "am").quantile(0.37) == pytest.approx(expected["p37"])
        assert result.profile(link)["p95"].sum() == pytest.approx(expected["profile_p95_sum"])
        found = result.bottlenecks(rank_by="score")
        assert [[",".join(b.links), b.score] for b in found.itertuples()] == expected["bottlenecks"]


@pytest.mark.parametrize(
    ("name", "sentence"),
    [
        ("format-2", "Åvej, eastbound"),
        ("format-2-qgis", "Åvej, eastbound"),
        ("format-2-routes", "to arrive by 08:30 on a weekday"),
        ("format-2-compare", "Before: 2 to 8 March 2026. After: from 9 March 2026"),
        ("format-2-pm3", "TTTR is that of all vehicles"),
    ],
)
def test_a_result_in_format_2_gives_its_report_and_map(name, sentence, tmp_path):
    result = ptt_gis.load(SAVED / f"{name}.gpkg")
    report = result.save_report(tmp_path / "report.html").read_text("utf-8")
    assert sentence in report
    for page in report, result.save(tmp_path / "map.html").read_text("utf-8"):
        assert "Exact duplicates: 3 rows, kept." in page


def test_the_plugin_opens_them_too(qgis):
    inputs = [f"{SAVED / 'format-1-routes.gpkg'}|layername=am", SAVED / "format-1-qgis.gpkg"]
    inputs += [f"{SAVED / 'format-2.gpkg'}|layername=am", SAVED / "format-2-qgis.gpkg"]
    before = [path.read_bytes() for path in SAVED.iterdir()]
    answers = qgis("run", steps=[["ptt:bottlenecks", {"INPUT": each}] for each in inputs])
    found = [row["links"] for answer in answers for row in answer["rows"]]
    assert found == ["r", "0042,7", "0042,7", "0042,7"]
    assert [path.read_bytes() for path in SAVED.iterdir()] == before
