"""A result remembers its days, whichever way it is made and saved."""

import pickle
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import ptt_gis
from helpers import command, corridor, readings

IDS = ["0042", "7", "wide"]


@pytest.fixture(scope="module")
def table():
    """Ten days of readings five minutes apart, with holes. One link's times span 5,000 to 1."""
    rows = readings(IDS, days=10, sigma=0.3, every="5min").sample(frac=0.7, random_state=1)
    is_slow = (rows["link_id"] == "wide") & (rows["timestamp"].dt.hour == 8)
    return rows.assign(travel_time=rows["travel_time"].where(~is_slow, rows["travel_time"] * 2000))


@pytest.fixture(scope="module")
def result(table):
    return ptt_gis.analyze(table, corridor([*IDS, "idle"]), screen="off")


def assert_medians(history, table, slot="15min"):
    slots = [table["link_id"], table["timestamp"].dt.floor(slot).astype("M8[s]").rename("start")]
    expected = table.groupby(slots)["travel_time"].median()
    found = history.astype({"start": "M8[s]"}).set_index(["link_id", "start"])["travel_time"]
    assert found.sort_index().index.tolist() == expected.index.tolist()
    np.testing.assert_allclose(found.sort_index(), expected, rtol=0.02)


def test_every_slot_is_within_two_percent_of_its_median(result, table):
    assert result.history().columns.tolist() == ["link_id", "start", "travel_time"]
    assert_medians(result.history(), table)


def test_one_link_or_one_date(result, table):
    day = table[table["timestamp"].dt.day == 9]
    assert_medians(result.history(date="2026-03-09"), day)
    assert_medians(result.history(7, pd.Timestamp("2026-03-09")), day[day["link_id"] == "7"])
    assert result.history("idle").empty
    assert result.history(date="2027-01-01").empty
    with pytest.raises(ptt_gis.OptionError, match="2026-03-02"):
        result.history(date="9 March")


@pytest.mark.parametrize(("every", "slot"), [("30min", "30min"), ("60min", "60min")])
def test_coarse_readings_get_wider_slots(every, slot):
    table = readings(["a"], every=every)
    result = ptt_gis.analyze(table)
    assert_medians(result.history(), table, slot)
    assert f"slots of {slot[:2]} minutes" in str(result.report)


@pytest.mark.parametrize(
    ("table", "options", "says"),
    [
        (readings(["a"], every="7h"), {}, "too sparse for a history"),
        (readings(["a"]).drop(columns="timestamp"), {}, "has no history"),
        (readings(["a"]), {"history": "off"}, ""),
        (readings(["a"]), {"history": False}, ""),
    ],
)
def test_without_a_history_the_result_says_so(table, options, says):
    result = ptt_gis.analyze(table, **options)
    assert says in str(result.report)
    with pytest.raises(ptt_gis.InputError, match="no history"):
        result.history()


def test_a_parked_car_is_left_out():
    table = readings(["a"], sigma=0.05, every="15min")
    table.loc[500, "travel_time"] = 3000
    assert_medians(ptt_gis.analyze(table, corridor(["a"])).history(), table.drop(500))


def test_it_is_the_same_when_it_waits_on_disk(result, table, monkeypatch):
    monkeypatch.setattr("ptt_gis.analyses.history._MEMORY_SHARE", 0.001)
    spilled = ptt_gis.analyze(table, corridor([*IDS, "idle"]), screen="off", memory_limit="1MB")
    assert not all(isinstance(block.data, bytes) for block in spilled._data.history.blocks)
    for each in spilled, pickle.loads(pickle.dumps(spilled)):
        pd.testing.assert_frame_equal(each.history(), result.history())


def test_it_is_saved_and_outlives_its_file(result, tmp_path):
    loaded = ptt_gis.load(result.save(tmp_path / "a.gpkg"))
    (tmp_path / "a.gpkg").unlink()
    pd.testing.assert_frame_equal(loaded.history(), result.history())


def test_a_large_history_is_read_only_where_it_is_needed(result, tmp_path, monkeypatch):
    monkeypatch.setattr("ptt_gis.base.geopackage.MOST_BLOB_BYTES", 0)
    path = result.save(tmp_path / "a.gpkg")
    loaded = ptt_gis.load(path)
    loaded.save(path)
    pd.testing.assert_frame_equal(loaded.history(), result.history())
    with closing(sqlite3.connect(path)) as database, database:
        last = "(SELECT max(week) FROM ptt_history)"
        database.execute(f"UPDATE ptt_history SET cells = x'00' WHERE week = {last}")
    first_day = result.history(date="2026-03-02")
    pd.testing.assert_frame_equal(loaded.history(date="2026-03-02"), first_day)
    with pytest.raises(ptt_gis.InputError, match="changed since it was loaded"):
        loaded.history(date="2026-03-10")


def test_a_flat_table_does_not_pay_for_it(table, tmp_path, monkeypatch):
    table.to_csv(tmp_path / "a.csv", index=False)
    monkeypatch.setattr("ptt_gis.analyses.group_summary.history_blocks", lambda *_: 1 / 0)
    assert command("analyze", "a.csv", "-o", "out.csv", cwd=tmp_path).returncode == 0
    assert (
        command("analyze", "a.csv", "-o", "a.gpkg", "--history", "off", cwd=tmp_path).returncode
        == 0
    )
    with pytest.raises(ZeroDivisionError):
        ptt_gis.analyze(table)


def test_qgis_keeps_the_same_history_and_finds_the_same_bottlenecks(qgis, tmp_path):
    table = readings(["a", "b", "c"], sigma=0.1, every="10min")
    table.loc[
        table["timestamp"].dt.hour.isin([7, 8]) & (table["link_id"] != "c"), "travel_time"
    ] *= 3
    table.to_csv(tmp_path / "a.csv", index=False)
    corridor(["a", "b", "c"]).to_file(tmp_path / "roads.gpkg")
    inputs = {"OBSERVATIONS_FILE": tmp_path / "a.csv", "NETWORK": tmp_path / "roads.gpkg"}
    expected = ptt_gis.analyze(*inputs.values())
    steps = [
        ["ptt:link_reliability", {**inputs, "OUTPUT": tmp_path / "q.gpkg"}],
        ["ptt:bottlenecks", {"INPUT": "<"}],
        ["ptt:bottlenecks", {"INPUT": f"{expected.save(tmp_path / 'r.gpkg')}|layername=am"}],
        ["ptt:link_reliability", {**inputs, "HISTORY": "off"}],
        ["ptt:bottlenecks", {"INPUT": "<"}],
    ]
    _, carried, from_tables, _, without = qgis("run", steps=steps)
    pd.testing.assert_frame_equal(ptt_gis.load(tmp_path / "q.gpkg").history(), expected.history())
    [first] = expected.bottlenecks().to_dict("records")
    for [row] in carried["rows"], from_tables["rows"]:
        assert (row["links"], row["days_active"], row["worst_date"]) == (
            "a,b",
            10,
            first["worst_date"],
        )
        for name in "queue_delay", "time_to_allow", "queue_length_m":
            assert row[name] == pytest.approx(first[name])
    assert without["rows"][0]["time_to_allow"] is None
    [part] = qgis(
        "run",
        steps=[["ptt:bottlenecks", {"INPUT": tmp_path / "q.gpkg"}]],
        select={"INPUT": "link_id <> 'a'"},
    )
    assert [(row["links"], row["days_active"]) for row in part["rows"]] == [("b", 10)]


def test_aarhus_against_pandas(aarhus, aarhus_rows):
    local = pd.to_datetime(aarhus_rows["TIMESTAMP"]) + pd.Timedelta("2h")
    slots = [aarhus_rows["REPORT_ID"].astype(str), local.dt.floor("15min").astype("M8[s]")]
    expected = (
        aarhus_rows[aarhus_rows["avgMeasuredTime"] > 0].groupby(slots)["avgMeasuredTime"].median()
    )
    found = (
        aarhus.history().astype({"start": "M8[s]"}).set_index(["link_id", "start"])["travel_time"]
    )
    error = (found / expected.reindex(found.index) - 1).abs()
    clean = aarhus.table.query("suspect_share == 0")["link_id"].unique()
    print("cells:", len(found), "of", len(expected), "within 2%:", (error <= 0.02).mean())
    assert len(clean) > 20
    assert error[found.index.get_level_values(0).isin(clean)].max() <= 0.0101
    assert (error <= 0.02).mean() > 0.99
    assert len(found) > 0.99 * len(expected)
