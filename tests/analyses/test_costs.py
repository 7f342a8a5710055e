"""Delay and costs against sums done by hand."""

import numpy as np
import pandas as pd
import pytest

import ptt_gis
from helpers import corridor, faulty_links, readings, row

FREE = {"length_column": "length_m", "free_flow_speed_column": "free_flow_kmh"}


def roads(ids="a", aadt=12_000):
    """Each takes 60 s when empty."""
    return corridor(ids, length_m=1000, free_flow_kmh=60, aadt=aadt)


def steady(ids="a", seconds=90, **options):
    return readings(list(ids), median=seconds, sigma=0, **options)


@pytest.mark.parametrize("stamps", ["whole", "none", "dates", "times"])
def test_twelve_thousand_vehicles_that_lose_half_a_minute(stamps):
    table = steady()
    forms = {"dates": "%Y-%m-%d", "times": "%H:%M", "whole": "%Y-%m-%d %H:%M"}
    when = table.pop("timestamp")
    table = table.assign(timestamp=when.dt.strftime(forms[stamps])) if stamps in forms else table
    result = ptt_gis.analyze(table, roads(), value_of_time=20, occupancy=1.5, screen="off", **FREE)
    assert row(result, "a")["delay_hours"] == pytest.approx(36_500)
    assert row(result, "a")["delay_cost"] == pytest.approx(36_500 * 20 * 1.5)
    assert result.summary["delay_hours"] == pytest.approx(36_500)


def test_the_periods_add_up():
    options = {"value_of_time": 10, "reliability_ratio": 0.5, **FREE}
    table = ptt_gis.analyze(readings(["a"], median=90), roads(), **options).table
    assert table["delay_hours"][1:].sum() == pytest.approx(table["delay_hours"][0])
    assert table["unreliability_cost"][1:].sum() == pytest.approx(table["unreliability_cost"][0])


@pytest.mark.parametrize(("together", "links_worth"), [(True, 4), (False, 2)])
def test_unreliability_is_the_spread_of_the_whole_trip(together, links_worth):
    """Four links each vary by 10 s around a time that doubles in the peak."""
    table = steady("abcd", days=56)
    noise = np.random.default_rng(0).normal(0, 10, (1 if together else 4, len(table) // 4))
    table["travel_time"] *= 1 + (table["timestamp"].dt.hour == 8)
    table["travel_time"] += np.broadcast_to(noise, (4, len(table) // 4)).ravel()
    options = {"value_of_time": 10, "reliability_ratio": 0.5, **FREE}
    by_hand = 12_000 * 365 * links_worth * 10 / 3600 * 0.5 * 10
    for history in ("on", "off"):
        result = ptt_gis.analyze(table, roads("abcd"), history=history, **options)
        assert result.summary["unreliability_cost"] == pytest.approx(by_hand, rel=0.04)


def test_unreliability_is_withheld_without_dates():
    table = readings(["a"], median=90).drop(columns="timestamp")
    result = ptt_gis.analyze(table, roads(), value_of_time=10, **FREE)
    assert np.isnan(row(result, "a")["unreliability_cost"])
    assert any("Unreliability has no cost" in text for text in result.report.warnings)


def test_hours_weigh_by_their_traffic_and_quick_trips_save_nothing(tmp_path):
    volumes = pd.DataFrame({"hour": range(24), "vehicles": [100] * 8 + [700] + [100] * 15})
    volumes.to_csv(tmp_path / "hours.csv", index=False)
    table = steady(seconds=50)
    peak = table["timestamp"].dt.hour == 8
    table.loc[peak, "travel_time"] = 120
    table = pd.concat([table, *[table[~peak]] * 4])
    result = ptt_gis.analyze(table, roads(), volume_profile=tmp_path / "hours.csv", **FREE)
    a_year = 12_000 * 700 / 3000 * 365 * 60 / 3600
    assert row(result, "a")["delay_hours"] == pytest.approx(a_year)
    assert row(result, "a", "am")["delay_hours"] == pytest.approx(a_year * 5 / 7)


@pytest.mark.parametrize(
    ("text", "words"),
    [("hour,a\n1,2\n", "each hour once"), ("when,a,b\n1,2,3\n", "give hour")],
)
def test_a_faulty_volume_profile_is_refused(text, words, tmp_path):
    (tmp_path / "p.csv").write_text(text)
    with pytest.raises(ptt_gis.InputError, match=words):
        ptt_gis.analyze(steady(), roads(), volume_profile=tmp_path / "p.csv")


def test_nothing_is_guessed():
    table = steady("abc")
    table = table[(table["link_id"] != "c") | table["timestamp"].dt.hour.between(6, 9)]
    result = ptt_gis.analyze(table, roads("abc", [12_000, None, 12_000]), screen="off", **FREE)
    assert result.table["delay_cost"].isna().all()
    assert [np.isnan(row(result, link)["delay_hours"]) for link in "abc"] == [False, True, True]
    assert row(result, "c", "am")["delay_hours"] == row(result, "a", "am")["delay_hours"]
    assert result.summary["covered_share"] == pytest.approx(1 / 3)
    with pytest.raises(ptt_gis.OptionError, match="value_of_time="):
        result.bottlenecks(rank_by="delay_cost")


def test_one_wild_reading_costs_nothing():
    table = steady()
    table.loc[16, "travel_time"] = 1e6
    assert row(ptt_gis.analyze(table, roads(), **FREE), "a")["delay_hours"] == pytest.approx(36_500)


def test_totals_leave_out_doubtful_links():
    table, lines = faulty_links()
    result = ptt_gis.analyze(table, lines.assign(aadt=5000))
    good = result.table.query("period == 'all' and quality == 'good'")
    assert result.summary["delay_hours"] == pytest.approx(good["delay_hours"].sum())
    assert result.summary["covered_share"] == pytest.approx(0.5, abs=0.001)


def test_two_directions_share_the_volume_of_their_line():
    table = pd.concat(steady().assign(direction=way) for way in ("EB", "WB"))
    result = ptt_gis.analyze(table, roads(), screen="off", **FREE)
    assert result.summary["delay_hours"] == pytest.approx(36_500)


def test_ranking_by_delay_prefers_the_daily_queue_to_the_rare_one():
    table = readings(list("ab"), days=28, sigma=0.02, every="10min")
    when, link = table["timestamp"].dt, table["link_id"]
    table.loc[(link == "a") & when.hour.between(6, 9), "travel_time"] *= 3
    table.loc[(link == "b") & (when.hour == 8) & (when.day < 16), "travel_time"] *= 6
    result = ptt_gis.analyze(table, roads("axb"), screen="off", history="off")
    by_delay = result.bottlenecks(rank_by="delay_hours")
    assert (result.bottlenecks()["head_link"][0], by_delay["head_link"][0]) == ("b", "a")
    assert by_delay["delay_hours"][0] == row(result, "a", "all")["delay_hours"]
    morning = result.bottlenecks("am", rank_by="delay_hours")
    assert morning["delay_hours"][0] == row(result, "a", "am")["delay_hours"]


def test_compare_gives_the_change():
    table = steady(days=28)
    table.loc[table["timestamp"] >= "2026-03-16", "travel_time"] = 75
    halves = {"before": "2026-03-02/2026-03-15", "after": "2026-03-16/2026-03-29"}
    result = ptt_gis.compare(table, roads(), value_of_time=10, screen="off", **halves, **FREE)
    assert row(result, "a")["delay_hours_change"] == pytest.approx(-18_250)
    assert result.summary["delay_cost_change"] == pytest.approx(-182_500)


@pytest.mark.parametrize(
    ("periods", "share", "named"),
    [
        (["hourly"], 1, "all"),
        (["weekly"], 1, "all"),
        (["h07", "early=00:00-12:00", "h13"], 13 / 24, "early, h13"),
    ],
)
def test_the_total_is_of_all_periods_and_counts_no_hour_twice(tmp_path, periods, share, named):
    pd.DataFrame({"hour": range(24), "vehicles": 1}).to_csv(tmp_path / "flat.csv", index=False)
    options = {"volume_profile": tmp_path / "flat.csv", "screen": "off", **FREE}
    summary = ptt_gis.analyze(steady(), roads(), periods=periods, **options).summary
    assert (summary["delay_hours"], summary["period"]) == (pytest.approx(36_500 * share), named)


def test_a_year_from_one_day_says_so(tmp_path):
    result = ptt_gis.analyze(readings(["a"], days=1, median=90), roads(), **FREE)
    assert any("scaled up from 1 day" in text for text in result.report.warnings)
    result.save_report(tmp_path / "report.html")
    assert "from only 1 day" in (tmp_path / "report.html").read_text("utf-8")


def test_a_comparison_that_could_test_nothing_claims_no_saving():
    dates = {"before": "2026-03-02/2026-03-04", "after": "2026-03-09/2026-03-11"}
    result = ptt_gis.compare(readings(["a"], median=90), roads(), **dates, **FREE)
    assert result.table["delay_hours_before"].notna().any()
    assert "delay_hours_change" not in result.summary


def test_a_year_from_weekdays_alone_is_warned_of(tmp_path):
    table = readings(["a"], median=90)
    table = table[table["timestamp"].dt.day_of_week < 5]
    [warning] = ptt_gis.analyze(table, roads(), **FREE).report.warnings
    assert warning.startswith("Readings are missing for weekends, which carry about 24%")
    costs = {"value_of_time": 10, "currency": "DKK"}
    result = ptt_gis.analyze(table, roads(), periods="weekdays=Mon-Fri", **FREE, **costs)
    assert result.report.warnings == []
    sheet = pd.read_excel(result.save(tmp_path / "r.xlsx"), engine="openpyxl")
    assert "Cost of delay (DKK a year)" in sheet.columns


def test_roadworks_by_day_and_night_are_delay_and_scatter_is_not():
    table = readings(["a", "b"], days=28, sigma=0.1, every="15min")
    table.loc[(table["link_id"] == "a") & (table["timestamp"].dt.day >= 16), "travel_time"] += 30
    result = ptt_gis.analyze(table, roads("ab"))
    assert row(result, "a")["delay_hours"] == pytest.approx(36_500 / 2, rel=0.05)
    assert row(result, "b")["delay_hours"] < 36_500 / 50


def test_a_week_that_has_barely_begun_does_not_set_the_empty_road():
    table = readings(["a"], days=29, sigma=0.03, every="15min")[: 28 * 96 + 1]
    table.loc[table["timestamp"].dt.hour == 8, "travel_time"] += 60
    table.loc[28 * 96, "travel_time"] = 54
    whole_weeks, with_it = (ptt_gis.analyze(each, roads()).summary for each in (table[:-1], table))
    assert with_it["delay_hours"] == pytest.approx(whole_weeks["delay_hours"], rel=0.01)


def test_a_sensor_that_is_off_in_the_afternoon_is_named_and_shows_no_saving():
    table = readings(list("abcdefgh"), days=28, sigma=0.03)
    when = table["timestamp"].dt
    table.loc[when.hour.isin([16, 17]), "travel_time"] += 60
    off, network = when.hour.between(15, 18) & (table["link_id"] == "a"), roads("abcdefgh")
    [warning] = ptt_gis.analyze(table[~off], network).report.warnings
    assert warning.startswith("On 1 link ('a'), readings are missing")
    halves = {"before": "2026-03-02/2026-03-15", "after": "2026-03-16/2026-03-29"}
    result = ptt_gis.compare(table[~(off & (when.day >= 16))], network, **halves)
    assert "better" not in set(result.table["verdict"])
    assert np.isnan(row(result, "a")["delay_hours_change"])
    assert row(result, "a", "am")["verdict"] == "no clear change"
    assert abs(result.summary["delay_hours_change"]) < 0.05 * row(result, "b")["delay_hours_before"]
