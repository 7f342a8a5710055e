import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ptt_gis
from helpers import command, corridor, readings, row
from ptt_gis.analyses.changes import change_interval, p95_errors
from ptt_gis.analyses.compare import q_values
from ptt_gis.core.samples import Samples
from ptt_gis.display.ranked_lists import ListMaker
from ptt_gis.settings import Thresholds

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
        assert "90% interval" in done.stdout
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


def test_sides_with_unlike_weekdays_are_warned_of(table):
    early = "2026-03-02/2026-03-04,2026-03-09/2026-03-11"
    found = ptt_gis.compare(table, periods="am", before=early, after=DATES["after"])
    [warning] = found.report.warnings
    assert warning.startswith("The mix of weekdays differs")
    assert "Thursdays are 0% of the days before and 20% of those after" in warning
    months = {"before": "2026-03-01/2026-03-31", "after": "2026-04-01/2026-04-30"}
    assert not ptt_gis.compare(readings(["a"], days=60), **months).report.warnings


def test_the_dates_with_readings_are_stated_and_saved(table, tmp_path):
    table = table[~table["timestamp"].dt.day.isin([18, 19])]
    asked = {"before": "2026-01-01/2026-03-15", "after": "2026-03-16/"}
    found = ptt_gis.compare(
        table, corridor(["up", "down", "same", "short"]), periods="all", **asked
    )
    loaded = ptt_gis.load(found.save(tmp_path / "c.gpkg"))
    assert loaded.summary["dates_before"] == "2026-03-02/2026-03-15"
    assert loaded.summary["dates_after"] == "2026-03-16/2026-03-17,2026-03-20/2026-03-29"
    text = loaded.save_report(tmp_path / "r.html").read_text("utf-8")
    assert "Before: 2 to 15 March 2026. After: 16 to 29 March 2026 (12 days)" in text
    low, high = change_interval(found._data, [0], 0)
    assert f"The 90% interval for the change is +{low:.0f} s to +{high:.0f} s." in text


def test_a_result_saved_without_errors_lists_its_stretches_without_intervals(table):
    data = ptt_gis.compare(table, corridor(["up", "down", "same", "short"]), **DATES)._data
    data.columns["p95_errors"][:] = None
    first = ListMaker(data, Thresholds()).listing(None, 1).items[0]
    assert re.fullmatch(r"Its P95 rose from [\d.]+ \w+ to [\d.]+ \w+\.", first.sentence)


def means(table, every):
    slot = table["timestamp"].dt.floor(every)
    return table.groupby(["link_id", slot])["travel_time"].mean().reset_index()


def compare_with(changed, since="2026-03-16", until="2027"):
    """Compare unchanged 5-minute readings, of which some days on links a and b are rewritten."""
    table = readings(["a", "b", "c"], days=28, every="5min")
    chosen = table["timestamp"].between(since, until, "left") & (table["link_id"] != "c")
    rows = pd.concat([table[~chosen], changed(table[chosen])])
    return table, ptt_gis.compare(rows, periods="all,am", method="empirical", **DATES)


@pytest.mark.parametrize(
    ("minutes", "days"),
    [(15, {}), (60, {"since": "2026", "until": "2026-03-16"}), (15, {"since": "2026-03-25"})],
    ids=["after", "before", "some days"],
)
def test_the_finer_side_is_averaged(minutes, days):
    table, found = compare_with(lambda rows: means(rows, f"{minutes}min"), **days)
    for link, rows in ("a", means(table, f"{minutes}min")), ("c", table):
        rows = rows[rows["link_id"] == link]
        p95 = rows.groupby(rows["timestamp"] >= "2026-03-16")["travel_time"].quantile(0.95)
        assert row(found, link)[["p95_before", "p95_after"]].tolist() == pytest.approx(list(p95))
    assert set(found.table["verdict"]) == {"no clear change"}
    said = found.report.assumptions[-1]
    assert said.startswith("On 2 links")
    assert said.endswith(f"Both sides are compared as means of {minutes} minutes.")
    assert (found.report.rows_used, found.report.warnings) == (found.report.rows_read, [])


def test_means_with_gaps_and_unsteady_stamps_are_recognised():
    def untidy(rows):
        rows = means(rows, "15min").sample(frac=0.6, random_state=0)
        late = np.random.default_rng(0).integers(-20, 20, len(rows)).astype("m8[s]")
        return rows.assign(timestamp=rows["timestamp"] + late)

    _, found = compare_with(untidy)
    assert row(found, "a")["n_before"] == 14 * 96
    assert set(found.table["verdict"]) == {"no clear change"}


@pytest.mark.parametrize(
    "fewer",
    [lambda rows: rows.sample(frac=0.1, random_state=0), lambda rows: rows[::3]],
    ids=["at random", "every third"],
)
def test_sparser_readings_are_not_coarser(fewer):
    _, found = compare_with(fewer)
    assert row(found, "a")["n_before"] == 14 * 288
    assert set(found.table["verdict"]) == {"no clear change"}
    assert not found.report.warnings


def test_single_trips_are_averaged_and_a_real_change_remains():
    trips = readings(["a"], days=28, every="20s").sample(frac=0.1, random_state=0)
    trips["timestamp"] += np.random.default_rng(0).integers(0, 20, len(trips)).astype("m8[s]")
    later = trips["timestamp"] >= "2026-03-16"
    slower = means(trips[later], "15min").eval("travel_time = 1.1 * travel_time")
    found = ptt_gis.compare(pd.concat([trips[~later], slower]), **DATES)
    assert row(found, "a")["verdict"] == "worse"
    assert row(found, "a")["p95_change_percent"] == pytest.approx(10, abs=3)


def test_noise_that_averaging_does_not_explain_is_warned_of():
    def smoothed(rows):
        return means(rows, "15min").eval("travel_time = (60 + travel_time) / 2")

    [warning] = compare_with(smoothed)[1].report.warnings
    assert "may come from the way of measuring" in warning


def test_the_errors_of_p95_match_a_plain_jackknife():
    random = np.random.default_rng(0)
    values, days = np.sort(random.lognormal(4, 0.3, 90).round()), random.integers(0, 6, 90)
    samples = Samples(np.append([5.0, 6], values), np.array([0, 2, 2, 92]), np.append([1, 1], days))
    errors = p95_errors(samples).astype(float)
    without, own = np.log(
        [[np.quantile(values[(days == d) == keep], 0.95) for d in range(6)] for keep in (0, 1)]
    )
    margins = stats.t.ppf(0.95, 5) * np.array([np.sqrt(5 * without.var()), stats.sem(own)])
    assert np.linalg.norm(errors[2], axis=1) == pytest.approx(margins, rel=0.002)
    assert np.isnan(errors[:2]).all()


@pytest.mark.parametrize(
    ("shared", "own", "noise"), [(0, 0.1, 0.15), (0.1, 0, 0.15), (0.2, 0, 0.05)]
)
def test_the_interval_of_a_stretch_covers_the_truth(shared, own, noise):
    """Each of 200 stretches has 4 links, which become 40% slower after 10 weekday mornings."""
    random, links = np.random.default_rng(0), np.arange(800).reshape(200, 4)
    logs = random.normal(0, noise, (200, 4, 20, 8)) + random.normal(0, own, (200, 4, 20, 1))
    logs += random.normal(0, shared, (200, 1, 20, 1)) + np.log(1.4) * (np.arange(20) >= 10)[:, None]
    days = pd.bdate_range("2026-03-02", periods=20).to_numpy()
    stamps = (days[:, None] + np.arange(360, 600, 30).astype("m8[m]")).ravel()
    table = pd.DataFrame({"link_id": np.repeat(links, 160), "timestamp": np.tile(stamps, 800)})
    table["travel_time"] = 60 * np.exp(logs.ravel())
    found = ptt_gis.compare(table, periods="am", **DATES)._data
    truth = 4 * 0.4 * 60 * np.exp(1.645 * np.linalg.norm([shared, own, noise]))
    low, high = np.array([change_interval(found, list(each), 0) for each in links]).T
    assert 0.83 <= np.mean((low < truth) & (truth < high)) <= 0.97
