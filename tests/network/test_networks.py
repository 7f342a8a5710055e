"""Networks in every form, vendors' layouts, and the real files as they are."""

import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

import ptt_gis
from helpers import command, corridor, network, npmrds_export, readings, row

SPEEDS = readings(["a"], days=1).assign(speed_mps=1.0).drop(columns="travel_time")
LINE = [(-104.8, 41.1), (-104.79, 41.1), (-104.79, 41.11)]
METRES = Geod(ellps="WGS84").line_length(*zip(*LINE, strict=True))


def length_of(roads, **options):
    """At one metre a second, the travel time is the length."""
    return row(ptt_gis.analyze(SPEEDS, roads, **options), "a")["p50"]


def in_degrees():
    return gpd.GeoDataFrame({"link_id": ["a"]}, geometry=[shapely.LineString(LINE)], crs=4326)


@pytest.mark.parametrize("crs", [4326, 3857, 3734, 32613])
def test_lengths_are_right_in_any_system(crs):
    assert length_of(in_degrees().to_crs(crs)) == pytest.approx(METRES, rel=1e-6)


def test_a_missing_crs_is_asked_for_unless_it_is_plainly_degrees():
    bare = in_degrees().to_crs(32613).set_crs(None, allow_override=True)
    with pytest.raises(ptt_gis.InputError, match="crs="):
        length_of(bare)
    with pytest.raises(ptt_gis.InputError, match="claims to be in degrees"):
        length_of(bare.set_crs(4326))
    assert length_of(bare, crs=32613) == pytest.approx(METRES)
    assert length_of(in_degrees().set_crs(None, allow_override=True)) == pytest.approx(METRES)


def test_zipped_shapefiles_layers_and_old_encodings(tmp_path):
    in_degrees().assign(name="Åby").to_file(tmp_path / "roads.shp", encoding="cp1252")
    with zipfile.ZipFile(tmp_path / "roads.zip", "w") as archive:
        for part in "shp", "shx", "dbf", "prj":
            archive.write(tmp_path / f"roads.{part}", f"gis/roads.{part}")
    assert ptt_gis.analyze(SPEEDS, tmp_path / "roads.zip").table["name"][0] == "Åby"
    in_degrees().to_file(tmp_path / "n.gpkg", layer="roads")
    corridor(["a"]).to_file(tmp_path / "n.gpkg", layer="rails")
    with pytest.raises(ptt_gis.InputError, match="network_layer="):
        length_of(tmp_path / "n.gpkg")
    assert length_of(tmp_path / "n.gpkg", network_layer="roads") == pytest.approx(METRES)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"WKT": shapely.LineString(LINE).wkt}, METRES),
        ({"polyline": "_jzyF~vs~R?o}@o}@?"}, METRES),
        ({"link_points": " ".join(f"{y},{x}" for x, y in LINE)}, METRES),
        ({"from_lon": -104.8, "from_lat": 41.1, "to_lon": -104.79, "to_lat": 41.1}, 840.08),
        ({"length_km": "1,5"}, 1500),
    ],
)
def test_plain_tables_and_the_observations_own(tmp_path, scanner, columns, expected):
    table = pd.DataFrame({"link_id": ["a"], **columns})
    table.to_csv(tmp_path / "links.csv", index=False)
    SPEEDS.assign(**columns).to_csv(tmp_path / "own.csv", index=False)
    found = [length_of(table), length_of(tmp_path / "links.csv"), length_of(tmp_path / "own.csv")]
    for given in None, tmp_path / "own.csv":
        found.append(row(ptt_gis.analyze(tmp_path / "own.csv", given), "a")["p50"])
    assert found == pytest.approx([expected] * 5, rel=1e-4)


def test_odd_geometries_are_reported_and_their_figures_kept(tmp_path):
    shapes = ["MULTILINESTRING Z ((0 0 1, 0 .01 1), (0 .02 1, 0 .03 1))", "LINESTRING EMPTY", None]
    shapes += ["POINT (0 0)", "LINESTRING (0 0, 0 0)", "LINESTRING (0 0, 0 .01)"]
    roads = gpd.GeoDataFrame(
        {"link_id": list("abcdef")}, geometry=shapely.from_wkt(shapes), crs=4326
    )
    with pytest.warns(ptt_gis.DataWarning, match="No usable line for 3 links"):
        result = ptt_gis.analyze(readings(list("abcdef"), sigma=0.5), roads)
    assert result.table["p95"].notna().all()
    assert length_of(roads) == pytest.approx(2211.5, abs=0.1)
    for suffix in "gpkg", "shp", "geojson", "parquet", "html":
        result.save(tmp_path / f"r.{suffix}")
    assert len(ptt_gis.load(tmp_path / "r.gpkg").to_geodataframe("am")) == 6


@pytest.mark.parametrize("stated", [[400, 600, 600], [1000] * 3])
def test_one_id_on_several_features(stated):
    pieces = {1: [(0, 0), (400, 0)], 2: [(400, 0), (1000, 0)], 3: [(1000, 0), (400, 0)]}
    roads = network(pieces, metres=stated).assign(link_id="a")
    assert length_of(roads) == pytest.approx(1000.4, abs=0.1)
    assert length_of(roads, length_column="metres") == 1000
    assert ptt_gis.analyze(SPEEDS, roads).to_geodataframe("all").length.tolist() == [1000]


def test_an_npmrds_export_needs_no_options(tmp_path, scanner):
    done = command("analyze", npmrds_export(tmp_path), "-o", tmp_path / "r.gpkg")
    assert "America/Denver" in done.stdout, done.stderr
    result = ptt_gis.load(tmp_path / "r.gpkg")
    expected = ptt_gis.analyze(readings(["110+04512", "110-04513"]))
    np.testing.assert_allclose(result.table["p95"], expected.table["p95"])
    first = result.bottlenecks(threshold=1).iloc[0]
    assert (first["name"], first["length_m"]) == ("I-80, eastbound", pytest.approx(0.52 * 1609.344))
    assert first["score"] == pytest.approx(first["p95_delay_low"] / 3600 * 24_000 / 24)


VENDORS = {
    "INRIX XD": (
        {"xd_id": 7, "measurement_tstamp": "2026-03-02 07:00:00", "speed": 30},
        {"XDSegID": "7", "Miles": "0.5"},
        ("7", 60),
    ),
    "INRIX downloader": (
        {
            "Date Time": "2026-03-02T07:00:00-07:00",
            "UTC Date Time": "2026-03-02T14:00:00Z",
            "Segment ID": 7,
            "Speed(miles/hour)": 31,
            "Travel Time(Minutes)": 1.0,
        },
        {"XDSegID": "7", "Miles": "0.5"},
        ("7", 60),
    ),
    "HERE": (
        {"link_dir": "7T", "tx": "2026-03-02 07:00", "mean": 36},
        {"LINK_ID": 7},
        ("7T", 100.04),
    ),
    "Uber": (
        {
            "utc_timestamp": "2026-03-02T07:00:00.000Z",
            "segment_id": "f00",
            "osm_way_id": 1,
            "osm_start_node_id": 2,
            "osm_end_node_id": 3,
            "speed_kph_mean": 36,
            "speed_kph_stddev": 2,
        },
        {"osmwayid": 1, "osmstartnodeid": 2, "osmendnodeid": 3},
        ("1|2|3", 100.04),
    ),
}


@pytest.mark.parametrize("vendor", VENDORS)
def test_vendors_need_no_column_options(tmp_path, scanner, vendor):
    reading, attributes, (link_id, seconds) = VENDORS[vendor]
    pd.DataFrame([reading] * 10).to_csv(tmp_path / "a.csv", index=False)
    result = ptt_gis.analyze(
        tmp_path / "a.csv", corridor(["x"]).drop(columns="link_id").assign(**attributes)
    )
    assert row(result, link_id, "am")["p50"] == pytest.approx(seconds, abs=0.01)
    if vendor == "HERE":
        forth, back = result.to_geodataframe("am").geometry
        assert list(forth.coords) == list(back.coords)[::-1]


@pytest.mark.parametrize(("length", "speed"), [(METRES / 1609.344, 60 / 1.609344), (METRES, 60)])
def test_gmns(tmp_path, length, speed):
    link = {
        "link_id": "a",
        "from_node_id": 1,
        "to_node_id": 2,
        "length": length,
        "free_speed": speed,
    }
    pd.DataFrame([link | {"geometry": shapely.LineString(LINE).wkt}]).to_csv(tmp_path / "link.csv")
    result = ptt_gis.analyze(readings(["a"], median=150.0), tmp_path / "link.csv")
    assert row(result, "a")["free_flow"] == pytest.approx(METRES / 60 * 3.6)


def assert_agrees_with_pandas(result, table, link, time):
    groups = table[table[time] > 0].astype({link: str}).groupby(link)[time]
    found = result.table.query("period == 'all' and n >= 10").set_index("link_id")
    assert found["n"].sum() > 0.95 * groups.size().sum()
    np.testing.assert_array_equal(found["n"], groups.size()[found.index])
    np.testing.assert_allclose(found["sample_mean"], groups.mean()[found.index])
    np.testing.assert_allclose(found["p95"], groups.quantile(0.95)[found.index])


def test_nantes(real_data):
    files = real_data / "nantes" / "observations.parquet", real_data / "nantes" / "links.geojson"
    options = {"link_column": "channel_id", "network_id_column": "cha_id", "method": "empirical"}
    table, result = pd.read_parquet(files[0]), ptt_gis.analyze(*files, **options)
    assert_agrees_with_pandas(result, table, "channel_id", "travel_time")
    report = result.report
    assert (report.duplicate_rows, len(report.unmatched_ids), len(report.links_without_data)) == (
        45_584,
        10,
        83,
    )
    dropped = ptt_gis.analyze(*files, drop_duplicates=True, **options)
    assert_agrees_with_pandas(dropped, table.drop_duplicates(), "channel_id", "travel_time")


def test_new_york(real_data, scanner):
    path = real_data / "new-york" / "speeds.csv.gz"
    result = ptt_gis.analyze(path, method="empirical")
    assert_agrees_with_pandas(result, pd.read_csv(path), "link_id", "travel_time")
    assert shapely.box(-74.3, 40.4, -73.6, 41).contains(result.to_geodataframe().union_all())
    assert "cut at 255" in str(result.report)


def test_the_probe_sample(real_data, scanner):
    folder = real_data / "probe-sample"
    result = ptt_gis.analyze(
        folder / "Readings.csv", folder / "TMC_Identification.csv", method="empirical"
    )
    assert_agrees_with_pandas(
        result, pd.read_csv(folder / "Readings.csv"), "tmc_code", "travel_time_seconds"
    )
    both = pd.read_csv(folder / "expected.csv").merge(result.table, on=["link_id", "period"])
    assert (len(both), both["n_x"].tolist()) == (50, both["n_y"].tolist())


def test_aarhus_with_one_file_for_each_link(real_data, scanner):
    folder = real_data / "aarhus" / "one-file-per-link"
    table = pd.concat(pd.read_csv(path).assign(link=path.stem[-6:]) for path in folder.iterdir())
    for roads in None, real_data / "aarhus" / "links.shp":
        result = ptt_gis.analyze(
            folder, roads, travel_time_column="avgMeasuredTime", method="empirical"
        )
        assert_agrees_with_pandas(result, table, "link", "avgMeasuredTime")


def test_los_angeles_is_wide(real_data):
    path = real_data / "los-angeles" / "speeds_wide.csv.gz"
    table = (3600 / pd.read_csv(path)).melt()
    miles = pd.DataFrame({"link_id": table["variable"].unique(), "length_mi": 1})
    result = ptt_gis.analyze(path, miles, unit="mph", method="empirical")
    assert_agrees_with_pandas(result, table, "variable", "value")
