"""GPS traces. All vehicles are simulated, except in the tests on real data."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from pyproj import Geod
from simulated_vehicles import drive, fixes, grid, p95_errors, truth

import ptt_gis
from helpers import command

INNER = slice(1, -1)
TRIPS = drive(60)
FIXES = fixes(TRIPS, noise=3)
ROADS = grid()
PASSAGES = ptt_gis.match(FIXES, ROADS)
#: Along the bottom street and up the right one, 30 s a block.
ONE = [([(0, 0), (1, 0), (2, 0), (3, 0), (4, 0), (4, 1), (4, 2)], 30.0 * np.arange(7))]


def assert_same_passages(found, expected=PASSAGES):
    columns = ["trip", "link_id", "travel_time"]
    pd.testing.assert_frame_equal(found[columns], expected[columns], atol=0.05, check_dtype=False)


def test_passages_have_the_true_links_and_times():
    known = truth(sorted(TRIPS, key=lambda trip: trip[1][0]), INNER)
    assert list(PASSAGES.columns) == ["trip", "link_id", "timestamp", "travel_time"]
    assert PASSAGES["link_id"].tolist() == known["link_id"].tolist()
    assert (PASSAGES["trip"] == known["vehicle"] + 1).all()
    assert (PASSAGES["travel_time"] - known["travel_time"]).abs().mean() < 0.6


@pytest.mark.slow
def test_p95_is_within_five_percent_at_five_seconds_and_ten_metres():
    trips = drive(4000)
    result = ptt_gis.analyze(fixes(trips), ROADS)
    errors = p95_errors(result, truth(trips, INNER))
    print("largest error", errors.max())
    assert errors.notna().all()
    assert errors.max() < 0.05
    assert set(result.table["quality"]) == {"good"}
    assert result.report.rows_read == result.report.rows_used + sum(result.report.dropped.values())


def test_order_repeats_and_jumps_change_nothing():
    jumps = FIXES.iloc[7::97].assign(lat=lambda t: t["lat"] + 0.006)
    jumps["timestamp"] += pd.Timedelta("2s")
    junk = FIXES.iloc[:9].assign(lon=0.0, lat=0.0)
    dirty = pd.concat([FIXES, FIXES.iloc[::5], jumps, junk]).sample(frac=1, random_state=0)
    found = ptt_gis.match(dirty, ROADS)
    assert_same_passages(found)
    assert f"repeated time: {len(FIXES.iloc[::5])}" in found.attrs["report"]
    assert "no usable place: 9" in found.attrs["report"]


def reasons(table, roads=ROADS):
    found = ptt_gis.match(table, roads, all_passages=True).set_index("link_id")
    return found["left_out"].to_dict(), found["travel_time"]


@pytest.mark.parametrize(("wait", "reason"), [(100, ""), (900, "parked")])
def test_a_red_light_counts_and_parking_does_not(wait, reason):
    corners, times = ONE[0]
    stop = [(1.9, 0), (1.9, 0)]
    trip = [*corners[:2], *stop, *corners[2:]], [*times[:2], 57, 57 + wait, *times[2:] + wait]
    left_out, seconds = reasons(fixes([trip], noise=8))
    assert list(left_out.values()) == ["partial", reason, "", "", "", "partial"]
    assert seconds["n10n20"] == pytest.approx(30 + wait, abs=3)


def test_a_gap_costs_only_the_links_in_it():
    table = fixes(ONE, noise=0)
    left_out = reasons(table.drop(table.index[8:21]))[0]
    assert list(left_out.values())[1:5] == [*["gap in the fixes"] * 3, ""]


def test_a_drive_off_the_network_splits_the_trip():
    corners = [*ONE[0][0][:3], (2.1, 0), (2.1, -1), (2.9, -1), (2.9, 0), *ONE[0][0][3:]]
    table = fixes([(corners, 30.0 * np.arange(len(corners)))], noise=0)
    found = ptt_gis.match(table, ROADS)
    assert found["link_id"].tolist() == ["n10n20", "n30n40", "n40n41"]
    assert found["trip"].tolist() == [1, 2, 2]


def test_a_loop_counts_a_link_each_time():
    block = [(0, 0), (1, 0), (1, 1), (0, 1)]
    found = ptt_gis.match(fixes([(block * 3, 30.0 * np.arange(12))]), ROADS)
    assert found["link_id"].value_counts()["n10n11"] == 3


def test_centrelines_get_a_link_each_way_and_saved_passages_give_the_same(tmp_path):
    roads = grid(directed=False, nodes=False)
    found = ptt_gis.match(FIXES, roads)
    ids = [i if i[:3] < i[3:] else f"{i[3:]}{i[:3]}|back" for i in PASSAGES["link_id"]]
    assert_same_passages(found, PASSAGES.assign(link_id=ids))
    direct, again = (ptt_gis.analyze(each, roads, min_observations=5) for each in (FIXES, found))
    columns = ["link_id", "period", "n", "p95"]
    pd.testing.assert_frame_equal(direct.table[columns], again.table[columns])
    lines = direct.to_geodataframe("all").set_index("link_id").geometry
    assert lines["n11n12|back"].equals_exact(lines["n11n12"].reverse(), 0)


def test_a_one_way_line_is_never_driven_backwards():
    roads = grid(directed=False, nodes=False)
    roads["oneway"] = np.where(roads["link_id"] == "n11n12", "yes", "no")
    assert "n12n11" in set(PASSAGES["link_id"])
    assert "n11n12|back" not in set(ptt_gis.match(FIXES, roads)["link_id"])


def test_a_broken_network_is_named_with_its_place():
    roads = ROADS.assign(to_node=ROADS["to_node"].replace({"n22": "cut", "n11": "off"}))
    with pytest.warns(ptt_gis.DataWarning, match=r"most often after 'n..n(22|11)' \(9\.00"):
        ptt_gis.match(FIXES, roads)


def test_sparse_fixes_are_doubted_and_their_spacing_is_named():
    result = ptt_gis.analyze(fixes(drive(600), every=70), ROADS)
    assert any("typically 70 s apart" in text for text in result.report.warnings)
    assert set(result.table["quality"]) == {"sparse fixes"}
    assert result.table["supported_share"].max() < 1 / 3
    assert result.bottlenecks(threshold=1.05, min_n=5).empty


@pytest.mark.parametrize(
    "names",
    [
        [
            "vehicle.vehicle.id",
            "vehicle.timestamp",
            *(f"vehicle.position.{x}itude" for x in ("long", "lat")),
        ],
        ["TAXI_ID", "GPS Time", "LNG", "Latitude"],
        ["id", "time", "x", "y"],
    ],
)
def test_usual_names_beside_a_speed(names, scanner, tmp_path):
    table = FIXES.set_axis(names, axis=1).assign(**{"vehicle.position.speed": 9, "route_id": 4})
    table.to_csv(tmp_path / "in.csv", index=False)
    assert_same_passages(ptt_gis.match(tmp_path / "in.csv", ROADS))


def points(table):
    shapes = gpd.points_from_xy(table["lon"], table["lat"], crs=4326)
    table = table[["vehicle_id"]].assign(timestamp=table["timestamp"].astype(str))
    return gpd.GeoDataFrame(table, geometry=shapes).to_crs(25832)


@pytest.mark.parametrize("suffix", ["", ".gpkg", ".shp", ".parquet"])
def test_points_in_any_system(suffix, tmp_path):
    source = layer = points(FIXES)
    if suffix:
        source = tmp_path / f"in{suffix}"
        (layer.to_parquet if suffix == ".parquet" else layer.to_file)(source)
    assert_same_passages(ptt_gis.match(source, ROADS))


def test_gpx(tmp_path):
    point = "<trkpt lat='{0.lat}' lon=\"{0.lon}\">\n<ele>3</ele><time>{0.timestamp}Z</time></trkpt>"
    segments = (
        f"<trkseg>{''.join(map(point.format, trip.itertuples()))}</trkseg>"
        for _, trip in FIXES.groupby("vehicle_id")
    )
    (tmp_path / "a.gpx").write_text(
        f"<?xml version='1.0'?><gpx><trk>{''.join(segments)}</trk></gpx>"
    )
    found = ptt_gis.match(tmp_path / "a.gpx", ROADS, timezone="Europe/Copenhagen")
    assert_same_passages(found)
    ahead = pd.to_datetime(found["timestamp"].str[:23]) - pd.to_datetime(PASSAGES["timestamp"])
    assert set(ahead.dt.round("s")) == {pd.Timedelta("1h")}
    assert found["timestamp"].str.endswith("+01:00").all()


def test_sensors_with_coordinates_are_not_traces():
    table = FIXES.assign(id=7, lon=9.0, lat=55.9, speed_kmh=36, length_m=100)
    assert ptt_gis.analyze(table.drop(columns="vehicle_id")).table["p50"][0] == pytest.approx(10)


@pytest.mark.parametrize(
    ("table", "roads", "words"),
    [
        (FIXES, None, "give network="),
        (FIXES.rename(columns={"lon": "lat", "lat": "lon"}), ROADS, "not swapped"),
        (FIXES.assign(lon=FIXES["lon"] * 1e5), ROADS, "not longitude and latitude"),
        (FIXES.drop(columns="timestamp"), ROADS, "timestamp_column="),
        (FIXES.iloc[:1], ROADS, "No whole link"),
    ],
)
def test_what_cannot_be_matched_says_why(table, roads, words):
    with pytest.raises(ptt_gis.InputError, match=words) as error:
        ptt_gis.analyze(table, roads)
    assert "SECRET" not in str(error.value)


def test_the_command_and_qgis_give_the_librarys_passages(qgis, tmp_path):
    points(FIXES).to_file(tmp_path / "in.gpkg")
    ROADS.to_file(tmp_path / "roads.gpkg")
    done = command("match", "in.gpkg", "--network", "roads.gpkg", "-o", "p.csv", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert_same_passages(pd.read_csv(tmp_path / "p.csv"))
    given = {"OBSERVATIONS": tmp_path / "in.gpkg", "NETWORK": tmp_path / "roads.gpkg"}
    given["OUTPUT"] = "TEMPORARY_OUTPUT"
    matched, analysed = qgis("run", steps=[["ptt:match", given], ["ptt:link_reliability", given]])
    assert_same_passages(pd.DataFrame(matched["rows"]))
    assert [each["n"] for each in analysed["rows"]] == list(
        ptt_gis.analyze(FIXES, ROADS).table["n"]
    )


def test_the_demos_traces_show_its_two_daily_queues(demo):
    result = ptt_gis.analyze(demo / "simulated_traces.csv", demo / "roads.shp")
    assert sorted(result.bottlenecks()["worst_period"][:2]) == ["am", "pm"]


@pytest.mark.parametrize(("every", "least"), [(1, 0.975), (10, 0.975), (30, 0.975), (60, 0.96)])
def test_real_tracks_follow_their_hand_corrected_paths(real_data, every, least):
    folder = real_data / "traces-with-truth"
    links, paths = gpd.read_parquet(folder / "links.parquet"), pd.read_csv(folder / "paths.csv")
    found = set()
    for vehicle, track in pd.read_csv(folder / "points.csv.gz").groupby("vehicle"):
        time = pd.to_datetime(track["time"])
        thinned = track[~((time - time.min()).dt.total_seconds() // every).duplicated()]
        own = links[links["vehicle"] == vehicle]
        found |= set(ptt_gis.match(thinned, own, all_passages=True)["link_id"])
    lines, driven = links.set_index("link_id").geometry, set(paths["link_id"])

    def metres(ids):
        return sum(Geod(ellps="WGS84").geometry_length(lines[each]) for each in ids)

    assert metres(found & driven) >= least * max(metres(found), metres(driven))
