"""Kinds of files that strangers have, beyond the cases. All values are simulated."""

import gzip
import json
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import ptt_gis
from helpers import assert_same_figures, command, corridor, readings, row

TABLE = readings(["a", "b"], every="2h")
EXPECTED = ptt_gis.analyze(TABLE)
LINK, WHEN, SECONDS = (TABLE[name] for name in TABLE.columns)
UTC = (WHEN + pd.Timedelta("5h")).dt.strftime("%Y-%m-%dT%H:%M:%SZ")


@pytest.mark.parametrize(
    "columns",
    [
        {"duration": 48, "duration_in_traffic": SECONDS},
        {"staticDuration": "48s", "duration": SECONDS.astype(str) + "s"},
        {
            "noTrafficTravelTimeInSeconds": 48,
            "travelTimeInSeconds": SECONDS,
            "trafficDelayInSeconds": 3,
        },
        {"freeFlowTravelTime": 48, "currentTravelTime": SECONDS, "currentSpeed": 30},
        {"travelDuration": 48, "travelDurationTraffic": SECONDS},
        {"baseTime": 48, "trafficTime": SECONDS},
        {"duration_text": "1 min", "duration_value": SECONDS},
        {"min_run_time": 3, "run_time_in_min": SECONDS / 60},
        {"Reisezeit [s]": SECONDS},
        {"minutes": SECONDS / 60},
        {"travelTimeInMinutes": SECONDS / 60},
        {"行程时间(分钟)": SECONDS / 60},
        {"TravelTimeID": 7, "AverageJT": SECONDS},
        {"Sched Running Time": 48, "Profile Travel Time": 48, "Running Time": SECONDS},
        {"travel_time": SECONDS / 60, "units": "minutes"},
    ],
    ids=lambda columns: ",".join(columns),
)
def test_the_duration_in_traffic_is_found(columns):
    result = ptt_gis.analyze(TABLE.drop(columns="travel_time").assign(**columns))
    assert_same_figures(result, EXPECTED, 1e-9)


@pytest.mark.parametrize(
    "columns",
    [
        {"timestamp": UTC, "local_time": WHEN},
        {
            "timestamp": (WHEN + pd.Timedelta("5h")).astype("M8[s]").astype(int),
            "datetime_cet": WHEN,
        },
        {"timestamp_utc": UTC, "date": WHEN.dt.date, "time": WHEN.dt.time},
        {"timestamp_utc": UTC, "year": 2026, "month": 3, "day": WHEN.dt.day, "hour": WHEN.dt.hour},
        {"exported": "2026-12-01 10:30", "Zeitpunkt": WHEN},
        {"date": WHEN.dt.date, "hour": WHEN.dt.hour, "minute": 0},
        {"service_date": WHEN.dt.strftime("%Y%m%d"), "departure_time": WHEN.dt.time},
        {"end_at": WHEN + pd.Timedelta("3h"), "requested_at": WHEN},
    ],
    ids=lambda columns: ",".join(columns),
)
def test_the_local_clock_is_found(columns):
    assert_same_figures(
        ptt_gis.analyze(TABLE.drop(columns="timestamp").assign(**columns)), EXPECTED
    )


def test_with_a_zone_utc_is_converted_and_none_means_no_timestamps():
    both = TABLE.assign(timestamp=UTC, local_time=WHEN)
    assert_same_figures(ptt_gis.analyze(both, timezone="America/Lima"), EXPECTED)
    assert "'timestamp' was not chosen" in str(ptt_gis.analyze(both).report)
    assert ptt_gis.analyze(both, timestamp_column="none").periods == ["all"]


@pytest.mark.parametrize(
    ("columns", "ids"),
    [
        ({"id": range(len(TABLE)), "route_id": LINK, "route_name": LINK * 2}, ["a", "b"]),
        ({"route_id": 5, "from_stop_id": LINK, "to_stop_id": "z"}, ["a|z", "b|z"]),
        ({"corridor": LINK, "origin": LINK * 2, "destination": "z"}, ["a", "b"]),
        (
            {"orig_lat": 1, "orig_lng": 2, "dest_lat": 3, "dest_lng": LINK.map({"a": 4, "b": 5})},
            ["1|2|3|4", "1|2|3|5"],
        ),
    ],
)
def test_links_without_a_network(columns, ids):
    table = ptt_gis.analyze(TABLE.drop(columns="link_id").assign(**columns), periods="all").table
    assert table["link_id"].tolist() == ids


def test_snapshots_of_many_links_are_no_row_numbers(tmp_path):
    for day in range(2):
        pd.DataFrame({"id": range(3000), "tt": 50 + day}).to_csv(
            tmp_path / f"{day}.csv", index=False
        )
    assert ptt_gis.analyze(tmp_path).table["n"].eq(2).all()
    with pytest.raises(ptt_gis.InputError, match="row number"):
        ptt_gis.analyze(tmp_path / "0.csv")
    assert len(ptt_gis.analyze(tmp_path / "0.csv", link_column="id").table) == 3000


def test_the_key_is_found_by_its_values_and_not_by_small_numbers():
    roads = corridor(list("wxyz"), OBJECTID=[1, 2, 3, 4], code=["b", "c", "a", "d"]).drop(
        columns="link_id"
    )
    table = TABLE.rename(columns={"link_id": "what"}).assign(
        lane=np.arange(len(TABLE)) % 4 + 1, id=range(len(TABLE))
    )
    assert row(ptt_gis.analyze(table, roads), "a")["p95"] == row(EXPECTED, "a")["p95"]
    with pytest.raises(ptt_gis.InputError, match="link_column="):
        ptt_gis.analyze(table.drop(columns="what").assign(lane=1), roads)


def test_aarhus_and_nantes_need_no_column_options(real_data, aarhus, aarhus_options):
    options = {
        k: v for k, v in aarhus_options.items() if k not in ("link_column", "travel_time_column")
    }
    files = real_data / "aarhus" / "observations.csv.gz", real_data / "aarhus" / "links.shp"
    assert_same_figures(ptt_gis.analyze(*files, **options), aarhus)
    files = real_data / "nantes" / "observations.parquet", real_data / "nantes" / "links.geojson"
    assert len(ptt_gis.analyze(*files).report.unmatched_ids) == 10


def test_lengths_take_the_unit_that_fits():
    speeds = TABLE.drop(columns="travel_time").assign(speed_kmh=3600 / SECONDS)
    for table, roads, options in (
        (speeds.assign(length=1.0), None, {}),
        (speeds, pd.DataFrame({"link_id": ["a", "b"], "length": 1.0}), {}),
        (speeds, corridor(["a", "b"], size=1.0), {"length_column": "size"}),
    ):
        with pytest.warns(ptt_gis.DataWarning, match="read as km"):
            result = ptt_gis.analyze(table, roads, **options)
        np.testing.assert_allclose(result.table["p95"], EXPECTED.table["p95"])


@pytest.mark.parametrize(
    ("table", "roads", "words"),
    [
        (TABLE.assign(travel_time=SECONDS / 3600), None, "typical travel time is 0.01[67] s"),
        (TABLE.assign(travel_time=SECONDS / 3600), corridor(["a", "b"]), 'unit="h"'),
        (TABLE.assign(travel_time=SECONDS * 1000, length_m=900), None, 'unit="ms"'),
        (
            TABLE.drop(columns="travel_time").assign(speed_kmh=1500, length_m=9000),
            None,
            "1,500 km/h",
        ),
        (
            readings(list("abc")).drop(columns="timestamp"),
            corridor(list("abc"), length_m=[900, 900, 25e3]),
            "'c'",
        ),
    ],
)
def test_impossible_figures_never_pass_in_silence(table, roads, words):
    column = "length_m" if roads is not None and "length_m" in roads else None
    with pytest.warns(ptt_gis.DataWarning, match=words):
        ptt_gis.analyze(table, roads, length_column=column)


def test_all_questions_come_at_once_with_options_to_paste(tmp_path):
    (tmp_path / "a.csv").write_text(
        "what,timestamp,how_long\n" + "".join(f"x,01/02/2026 07:0{i},5{i}\n" for i in range(9))
    )
    done = command("analyze", "a.csv", "-o", "r.csv", cwd=tmp_path)
    assert done.returncode == 2
    for words in "3 things", "'what' ('x')", "'how_long' ('50', ", "--date-order":
        assert words in done.stderr
    options = done.stderr.rpartition("add:")[2].split()
    assert (
        command(
            "analyze", "a.csv", "-o", "r.csv", "--date-order=dmy", *options, cwd=tmp_path
        ).returncode
        == 0
    )
    assert "3 things" in ptt_gis.inspect(tmp_path / "a.csv").unclear


def test_inspect_through_all_three_doors(tmp_path, qgis):
    table = pd.concat([TABLE.assign(link_id=LINK + str(i)) for i in range(1000)])
    table.assign(note="-").to_csv(tmp_path / "a.csv", index=False)
    roads = corridor(sorted(set(table["link_id"]) - set("a" + table["link_id"].str[1:])))
    roads.to_file(tmp_path / "n.gpkg")
    found = ptt_gis.inspect(tmp_path / "a.csv", tmp_path / "n.gpkg", timezone="Europe/Oslo")
    assert found.columns == {
        "link_id": "link id",
        "timestamp": "timestamp",
        "travel_time": "travel time",
        "note": "",
    }
    assert found.rows[1] == {
        "link_id": "a0",
        "timestamp": "2026-03-02 02:00:00",
        "travel_time": SECONDS[1],
    }
    assert (found.unit, found.timezone, found.report.rows_read) == ("s", "Europe/Oslo", 2000)
    assert 0.3 < found.match_share < 0.7
    words = f"{found.match_share:.0%} of the sampled ids match"
    assert words in command("inspect", "a.csv", "--network", "n.gpkg", cwd=tmp_path).stdout
    given = {"OBSERVATIONS_FILE": tmp_path / "a.csv", "NETWORK": tmp_path / "n.gpkg"}
    assert words in " ".join(qgis("run", steps=[["ptt:inspect", given]])[0]["log"])


def test_json_in_its_many_shapes_and_gdals_formats(tmp_path):
    table = TABLE.assign(timestamp=WHEN.astype(str))
    for orient in "records", "columns", "split":
        table.to_json(tmp_path / f"{orient}.json", orient=orient, indent=1)
    nested = [
        {"link": {"id": a}, "timestamp": b, "routes": [{"duration": c, "say": '"'}]}
        for a, b, c in table.to_numpy()
    ]
    (tmp_path / "api.json").write_text(json.dumps({"meta": {"n": 1}, "data": {"rows": nested}}))
    (tmp_path / "log.gz").write_bytes(gzip.compress("\n".join(map(json.dumps, nested)).encode()))
    lines = corridor(["a", "b"]).merge(table)
    for suffix in "gpkg", "geojson", "fgb":
        lines.to_file(tmp_path / f"layer.{suffix}")
    for path in tmp_path.iterdir():
        result = ptt_gis.analyze(path)
        found = result.table.sort_values("link_id", kind="stable")["p95"]
        np.testing.assert_allclose(found, EXPECTED.table["p95"], err_msg=path.name)
        if path.stem == "layer":
            np.testing.assert_allclose(result.to_geodataframe().to_crs(lines.crs).length, 1000)


def test_times_without_dates_claim_no_days(tmp_path):
    table = TABLE.assign(timestamp=WHEN.dt.strftime("%H:%M"))
    result = ptt_gis.analyze(table, periods="hourly")
    assert (
        row(result, "a", "h08")[["n", "interval_basis"]].tolist(),
        result.report.first_date,
    ) == ([14, "independent"], None)
    with pytest.raises(ptt_gis.OptionError, match="day of the week"):
        ptt_gis.analyze(table, periods="am")
    header = "$EVALUATION:SIMRUN;TIMEINT;VEHICLETRAVELTIMEMEASUREMENT;VEHS(ALL);TRAVTM(ALL)"
    rows = "1;0-3600;7;9;50.00\n1;3600-7200;7;9;70.00\n1;AVG;7;9;60.00\nMAX;0-3600;7;9;50.00\n"
    (tmp_path / "a.att").write_text(f"$VISION\n* File: a.inpx\n*\n{header}\n{rows}")
    found = ptt_gis.analyze(tmp_path / "a.att", periods="h00,h01")
    assert (found.table["n"].tolist(), found.report.dropped) == ([1, 1], {"totals row": 2})


def test_inrix_readings_that_are_filled_in_get_a_warning_and_a_filter(tmp_path):
    data = pd.DataFrame(
        {"Date Time": WHEN, "Segment ID": LINK, "Travel Time(Minutes)": SECONDS / 60}
    )
    data["Pct Score30"] = np.where(WHEN.dt.hour < 6, 0, 100)
    with zipfile.ZipFile(tmp_path / "x.zip", "w") as archive:
        archive.writestr("job/data.csv", data.to_csv(index=False))
        archive.writestr(
            "job/metadata.csv", "Segment ID,Road,Segment Length(Miles)\na,Elm,0.5\nb,Oak,1\n"
        )
        archive.writestr("job/readme.txt", "About this export")
    with pytest.warns(ptt_gis.DataWarning, match='25% .* where="Pct Score30 > 0"'):
        ptt_gis.analyze(tmp_path / "x.zip")
    result = ptt_gis.analyze(tmp_path / "x.zip", where="Pct Score30 > 0")
    assert (result.report.warnings, row(result, "a")[["n", "Road"]].tolist()) == ([], [126, "Elm"])


@pytest.mark.parametrize(
    ("years", "miles"), [((2025, 2026, 2027), 2), ((2028, 2027, 2029), 2), ((2020, 2019, 2021), 3)]
)
def test_a_segment_is_as_it_was_in_the_readings_year(tmp_path, years, miles):
    rows = "".join(f"a,{i},{year}-01-01 00:00:00-07:00\n" for i, year in enumerate(years, 1))
    (tmp_path / "TMC_Identification.csv").write_text("tmc,miles,active_start_date\n" + rows)
    assert row(ptt_gis.analyze(TABLE, tmp_path / "TMC_Identification.csv"), "a")["miles"] == miles


CELLS = [
    st.integers(-3, 3),
    st.integers(2**60, 2**62),
    st.floats(width=32),
    st.booleans(),
    st.sampled_from(["a", "1", "", "NB", "yes", "07:15", "2026-03-02 07:15", "['x', 'y']", "1,5"]),
    st.dates(pd.Timestamp("2000").date(), pd.Timestamp("2030").date()),
    st.sampled_from([pd.Timestamp("2026-03-02 07:15", tz="UTC"), pd.Timedelta("1min"), b"\xff"]),
    st.lists(st.integers(0, 2), max_size=2),
    st.fixed_dictionaries({"k": st.integers(0, 1)}),
]
NAMES = (
    "link_id id timestamp date time travel_time speed_kmh length name direction oneway u v "
    "aadt free_speed_kmh other"
)
columns = st.dictionaries(
    st.sampled_from(NAMES.split()),
    st.one_of(
        st.lists(cell | st.none(), min_size=4, max_size=4) for cell in [*CELLS, st.one_of(CELLS)]
    ),
    max_size=3,
)


@pytest.mark.slow
@settings(max_examples=400, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(columns, columns, st.sampled_from([".gpkg", ".csv", ".html"]))
def test_no_column_type_ends_in_a_traceback(tmp_path, observed, known, suffix):
    table = pd.DataFrame(
        {"link_id": list("aab1"), "timestamp": WHEN[:4], "travel_time": 50.0} | observed
    )
    roads = gpd.GeoDataFrame(corridor(list("ab1c")).assign(**known))
    try:
        assert ptt_gis.inspect(table, roads).columns
        result = ptt_gis.analyze(table, roads)
        result.save(tmp_path / f"r{suffix}").unlink()
    except ptt_gis.PttError:
        return
    assert result.report.rows_used + sum(result.report.dropped.values()) == 4


MINUTES = (SECONDS * 1.1).round().astype(int)
IN_WORDS = [f"1 hour {each - 60} mins" if each > 60 else f"{each} mins" for each in MINUTES]


@pytest.mark.parametrize(
    ("columns", "options", "seconds"),
    [
        ({"Duration": "48 mins", "Duration in traffic": IN_WORDS}, {}, 60),
        ({"Time (min)": MINUTES // 10, "Time (sec)": MINUTES % 10 * 6}, {}, 6),
        ({"duration": [f"{m // 60}:{m % 60:02}" for m in MINUTES]}, {"unit": "h"}, 60),
    ],
)
def test_durations_in_two_parts(columns, options, seconds, scanner, tmp_path):
    TABLE.drop(columns="travel_time").assign(**columns).to_csv(tmp_path / "in.csv", index=False)
    expected = ptt_gis.analyze(TABLE.assign(travel_time=MINUTES * seconds))
    assert_same_figures(ptt_gis.analyze(tmp_path / "in.csv", **options), expected, 1e-9)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"duration": [f"0:{m // 3:02}" for m in MINUTES]}, 'give unit="h"'),
        ({"duration (perc)": SECONDS}, "if 'perc' says otherwise"),
    ],
)
def test_a_unit_in_doubt_is_a_warning(columns, words):
    with pytest.warns(ptt_gis.DataWarning, match=words):
        ptt_gis.analyze(TABLE.drop(columns="travel_time").assign(**columns))


def test_a_column_of_mixed_units_is_refused():
    with pytest.raises(ptt_gis.InputError, match="mixes units"):
        ptt_gis.analyze(TABLE.assign(unit=np.where(LINK == "a", "s", "min")))


DATE, OF_DAY = WHEN.dt.strftime("%Y-%m-%d"), WHEN.dt.hour * 3600


@pytest.mark.parametrize(
    "columns",
    [
        {"date": DATE, "time": WHEN.dt.strftime("%I:%M"), "am_pm": WHEN.dt.strftime("%p")},
        {"date": DATE, "time": WHEN.dt.strftime("%H:%M"), "peak": "AM"},
        {"timestamp": WHEN.dt.strftime("%Y-%m-%d %I:%M"), "half": WHEN.dt.strftime("%p")},
        {"fecha": DATE, "hora": WHEN.dt.strftime("%I:%M %p").str.replace("M", ". m.").str.lower()},
        {"Date": DATE, "Sched Start": WHEN.dt.strftime("%H:%M")},
        {"service_date": DATE, "start_time_sec": OF_DAY},
        {"Date": DATE, "TimePeriod": OF_DAY // 900},
        {"DATE": DATE, "EPOCH": OF_DAY // 300},
        {"updated": [f"/Date({(t.value // 10**9 + 25200) * 1000}-0700)/" for t in WHEN]},
    ],
    ids=lambda columns: ",".join(columns),
)
def test_a_clock_beside_the_date(columns):
    result = ptt_gis.analyze(TABLE.drop(columns="timestamp").assign(**columns))
    assert_same_figures(result, EXPECTED)


def test_slots_of_unknown_length_are_refused():
    table = TABLE.drop(columns="timestamp").assign(Date=DATE, TimePeriod=WHEN.dt.hour * 3)
    with pytest.raises(ptt_gis.InputError, match="do not show how long an interval is"):
        ptt_gis.analyze(table)


@pytest.mark.parametrize("name", ["travel_dir", "DirectionName"])
def test_a_direction_is_known_by_its_words(name):
    table = TABLE.assign(link_id="7", **{name: LINK.map({"a": "EB", "b": "WB"})})
    found = ptt_gis.analyze(table, corridor(["7"])).table
    np.testing.assert_allclose(found["p95"], EXPECTED.table["p95"], 0.1)


def test_roads_as_columns_are_offered_the_wide_layout():
    table = TABLE.pivot_table("travel_time", "timestamp", "link_id").reset_index()
    with pytest.raises(ptt_gis.InputError, match=r'add: layout="wide"$'):
        ptt_gis.analyze(table.set_axis(["DateTime", "Park NB", "Park SB"], axis=1))
