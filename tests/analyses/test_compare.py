import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ptt_gis
from helpers import command, corridor, readings, row
from ptt_gis.analyses.compare import q_values

DATES = {"before": "2026-03-02/2026-03-15", "after": "2026-03-16/2026-03-29"}


@pytest.fixture
def table():
    table = readings(["up", "down", "same", "short"], days=28)
    later = table["timestamp"] >= "2026-03-16"
    table["travel_time"] *= np.where(
        later, table["link_id"].map({"up": 1.4, "down": 0.7}).fillna(1), 1
    )
    return table[(table["link_id"] != "short") | (table["timestamp"] < "2026-03-19")]


def test_verdicts_and_changes(table):
    found = ptt_gis.compare(table, periods="all", method="empirical", **DATES)
    verdicts = {
        "up": "worse",
        "down": "better",
        "same": "no clear change",
        "short": "too little data",
    }
    assert found.table.set_index("link_id")["verdict"].to_dict() == verdicts
    up = table.query("link_id == 'up'")
    before, after = up.groupby(up["timestamp"] >= "2026-03-16")["travel_time"].quantile(0.95)
    change = row(found, "up")
    assert (change["p95_before"], change["p95_change"]) == pytest.approx((before, after - before))
    assert (
        0 < change["p95_change_low"] < 0.4 * 60 * np.exp(0.25 * 1.645) < change["p95_change_high"]
    )
    assert change["planning_time_index_after"] / change[
        "planning_time_index_before"
    ] == pytest.approx(after / before)
    assert found.report.rows_used == found.report.rows_read == len(table)


def test_one_bad_day_is_no_verdict():
    table = readings(["a"], days=28, every="1min")
    table.loc[table["timestamp"].dt.day == 20, "travel_time"] *= 2
    found = row(ptt_gis.compare(table, **DATES), "a")
    assert (found["p95_change"] > 10, found["verdict"]) == (True, "no clear change")


def test_q_values_match_scipy():
    p = np.random.default_rng(0).random(200) ** 3
    np.testing.assert_allclose(q_values(p), stats.false_discovery_control(p))


@pytest.mark.parametrize(
    ("after", "words"), [("2026-03-10/", "share days"), ("2027-01-01/", "after=")]
)
def test_unusable_dates(table, after, words):
    with pytest.raises(ptt_gis.PttError, match=words):
        ptt_gis.compare(table, before=DATES["before"], after=after)


def test_the_command_writes_each_format(table, tmp_path):
    table.to_csv(tmp_path / "in.csv", index=False)
    corridor(["up", "down"]).to_file(tmp_path / "n.gpkg")
    options = ["--network", "n.gpkg", "--before", DATES["before"], "--after", DATES["after"]]
    for name in "c.gpkg", "c.gpkg", "c.shp":
        done = command("compare", "in.csv", *options, "-o", name, cwd=tmp_path)
        assert "worse" in done.stdout, done.stderr
        assert gpd.read_file(tmp_path / name, layer=0)["verdict"][0] == "worse"


def test_false_alarms_and_power_on_aarhus(aarhus_rows, aarhus_options):
    table = aarhus_rows.copy()
    table["timestamp"] = pd.to_datetime(table.pop("TIMESTAMP")) + pd.Timedelta(hours=2)
    options = {key: aarhus_options[key] for key in ("link_column", "travel_time_column")}
    counts = table["REPORT_ID"].value_counts()
    rates = []
    for seed in range(5):
        random = np.random.default_rng(seed)
        days = random.permutation(
            pd.date_range("2014-09-01", periods=28).strftime("%Y-%m-%d")
        ).tolist()
        options |= {"before": days[:14], "after": days[14:]}
        null = ptt_gis.compare(table, **options).table
        planted = random.choice(counts.index[counts >= counts.median()], 45, replace=False)
        slowed = table["REPORT_ID"].isin(planted) & table["timestamp"].dt.normalize().isin(
            pd.to_datetime(days[14:])
        )
        found = ptt_gis.compare(
            table.assign(avgMeasuredTime=table["avgMeasuredTime"] * (1 + 0.3 * slowed)), **options
        ).table
        tested = found[
            found["link_id"].isin(planted.astype(str)) & (found["verdict"] != "too little data")
        ]
        known = null.query("verdict != 'too little data'")
        rates.append(
            {
                "false": null["verdict"].isin(["better", "worse"]).mean(),
                "link-periods found": (tested["verdict"] == "worse").mean(),
                "links found": (tested["verdict"] == "worse")
                .groupby(tested["link_id"])
                .any()
                .mean(),
                "covers zero": (known["p95_change_low"] * known["p95_change_high"] <= 0).mean(),
            }
        )
    rates = pd.DataFrame(rates)
    print(rates.agg(["mean", "min", "max"]).round(4))
    assert rates["false"].max() <= 0.05
    assert rates["link-periods found"].min() > 0.5


def test_sides_with_unlike_shares_of_weekends_are_warned_of(table):
    uneven = {"before": "2026-03-02/2026-03-13", "after": "2026-03-14/2026-03-22"}
    [warning] = ptt_gis.compare(table, periods="all", **uneven).report.warnings
    assert warning.startswith("Weekends are 17% of the days before and 44% of those after")
    assert not ptt_gis.compare(table, periods="am", **uneven).report.warnings
    assert not ptt_gis.compare(table, periods="all", **DATES).report.warnings
