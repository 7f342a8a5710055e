import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

import ptt_gis
from helpers import command, corridor, network, readings, row
from ptt_gis.analyses.route_trips import Trips
from ptt_gis.analyses.time_to_leave import time_to_leave

LINKS = list("abcdef")


def vehicles(shared, own, count=20_000):
    """Drive vehicles through six links. ``shared`` is the spread of the day, the hour and the
    driver, which all links feel; ``own`` is each link's."""
    random = np.random.default_rng(0)
    start = np.sort(random.uniform(0, 28 * 86400, count))
    common = random.normal(size=28)[(start // 86400).astype(int)] + random.normal(size=count)
    common += 2 * np.exp(-(((start / 3600 % 24 - 8) / 1.5) ** 2))
    times = 90 * np.exp(shared * common[:, None] + own * random.normal(size=(count, len(LINKS))))
    entries = start[:, None] + times.cumsum(axis=1) - times
    stamps = pd.Timestamp("2026-03-02") + pd.to_timedelta(entries.ravel().round(), "s")
    table = pd.DataFrame(
        {"link_id": LINKS * count, "timestamp": stamps, "travel_time": times.ravel()}
    )
    return table, start, times.sum(axis=1)


@pytest.mark.parametrize(
    ("shared", "own"), [(0.2, 0.1), (0, 0.5)], ids=["correlated", "independent"]
)
@pytest.mark.parametrize("seen", [1, 0.9])
def test_route_p95_is_that_of_the_true_trips(shared, own, seen):
    table, _, trips = vehicles(shared, own)
    found = row(ptt_gis.routes(table.sample(frac=seen, random_state=0), routes={"r": LINKS}), "r")
    summed = table.groupby("link_id")["travel_time"].quantile(0.95).sum()
    truth = np.quantile(trips, 0.95)
    print(
        f"route P95 off by {found['p95'] / truth - 1:+.1%}, summed links {summed / truth - 1:+.1%}"
    )
    assert found["p95"] == pytest.approx(truth, rel=0.05)


def test_leaving_by_the_advice_is_on_time_19_days_in_20():
    table, start, trips = vehicles(0.2, 0.1)
    hours, minutes = map(
        int, row(ptt_gis.routes(table, routes={"r": LINKS}), "r")["leave_by"].split(":")
    )
    leave = 3600 * hours + 60 * minutes
    around = trips[(np.abs(start % 86400 - leave) < 900) & (start // 86400 % 7 < 5)]
    allowed = 8.5 * 3600 - leave
    # To be on time on 95% of later days takes 95.6% of the trips of these 20 days.
    assert np.mean(around <= allowed) == pytest.approx(0.956, abs=0.015)


def test_a_queue_is_met_where_the_trip_finds_it():
    table = readings(["a", "b"], median=1800.0, sigma=0)
    table.loc[(table["link_id"] == "b") & (table["timestamp"].dt.hour == 8), "travel_time"] = 3600
    periods = ["early=07:30-08:00", "late=08:30-09:00"]
    result = ptt_gis.routes(table, routes={"r": ["a", "b"]}, periods=periods)
    assert result.table["p50"].tolist() == [5400, 3600]


def test_gaps_are_bridged_and_thin_departures_skipped():
    table, roads = readings(LINKS[:5], sigma=0), corridor(LINKS)
    result = ptt_gis.routes(table[:-48], roads, routes={"r": LINKS})
    found = row(result, "r")
    assert (found["p50"], found["coverage"]) == pytest.approx((360, 5 / 6))
    assert (found["n"], found["skipped_share"]) == (13 * 48, pytest.approx(1 / 14))
    assert result.to_geodataframe("all").length.tolist() == [6000]
    with pytest.raises(ptt_gis.InputError, match="min_coverage="):
        ptt_gis.routes(table, roads, routes={"r": LINKS}, min_coverage=0.9)


def test_the_quickest_path_follows_directions_and_times():
    lines = {"slow": [(0, 0), (900, 0)], "up": [(0, 0), (450, 300)], "down": [(450, 300), (900, 0)]}
    table, roads = (
        pd.concat([readings(["slow"], median=500.0), readings(["up", "down"])]),
        network(lines),
    )
    start, end = roads.to_crs(4326).geometry[0].coords
    assert (
        row(ptt_gis.routes(table, roads, origin=start, destination=end), "quickest")["links"]
        == "up,down"
    )
    with pytest.raises(ptt_gis.InputError, match="No way leads"):
        ptt_gis.routes(
            table, roads, origin=end, destination=roads.to_crs(4326).geometry[1].coords[1]
        )


def test_the_command_names_a_break_and_saves_a_result(tmp_path):
    readings(LINKS).to_csv(tmp_path / "in.csv", index=False)
    corridor(LINKS).to_file(tmp_path / "n.gpkg")
    (tmp_path / "r.csv").write_text("route_id,link_id,order\n1,d,30\n1,a,4\n1,b,10\n")
    arguments = ["routes", "in.csv", "--routes", "r.csv", "--network", "n.gpkg", "-o", "out.gpkg"]
    done = command(*arguments, cwd=tmp_path)
    assert "breaks between links 'b' and 'd'" in done.stdout, done.stderr
    assert row(ptt_gis.load(tmp_path / "out.gpkg"), "1")[["route_id", "links"]].tolist() == [
        "1",
        "a,b,d",
    ]
    assert "on only 10 days, and 15 are needed; add readings" in " ".join(done.stdout.split())
    (tmp_path / "r.csv").write_text("route_id,link_id\n1,zz\n")
    assert "'zz'" in command(*arguments, cwd=tmp_path).stderr


def test_hourly_data_keeps_its_slow_trips():
    table = readings(["a", "b"], days=28, median=600.0, sigma=0, every="1h")
    table.loc[(table["link_id"] == "a") & (table.index % 7 == 0), "travel_time"] = 1500
    found = row(ptt_gis.routes(table, routes={"r": ["a", "b"]}), "r")
    assert (found["p95"], found["skipped_share"]) == (2100, 0)


def test_a_link_without_readings_is_named():
    with pytest.warns(ptt_gis.DataWarning, match="'f' have no readings"):
        ptt_gis.routes(readings(LINKS[:5]), corridor(LINKS), routes={"r": LINKS})
    for routes in ["a", "b"], {"r": "ab"}, {"r": 5}:
        with pytest.raises(ptt_gis.OptionError, match="mapping"):
            ptt_gis.routes(readings(LINKS), routes=routes)


def with_morning_queue(table, link):
    when = table["timestamp"].dt
    queued = (table["link_id"] == link) & when.hour.isin([7, 8]) & (when.day_of_week < 5)
    return table.assign(travel_time=table["travel_time"].mask(queued, 6 * table["travel_time"]))


@pytest.mark.parametrize("dead", ["a", "d"])
def test_a_dead_sensor_keeps_its_queue_and_is_named(dead):
    table = with_morning_queue(readings(LINKS, sigma=0.01, every="15min"), dead)
    table = table[(table["link_id"] != dead) | (table["timestamp"] < "2026-03-03")]
    with pytest.warns(ptt_gis.DataWarning, match=rf"often lack readings \('{dead}': up to 100%"):
        found = row(ptt_gis.routes(table, routes={"r": LINKS}), "r", "am")
    assert (found["p95"], found["n"]) == (pytest.approx(660, rel=0.03), pytest.approx(160, abs=1))


def test_a_gap_does_not_copy_the_daily_queue_of_another_link():
    table = with_morning_queue(readings(LINKS, sigma=0.01, every="15min"), "b")
    table = table[(table["link_id"] != "e") | (table["timestamp"] < "2026-03-03")]
    found = row(ptt_gis.routes(table, routes={"r": LINKS}), "r", "am")
    assert found["p95"] == pytest.approx(660, rel=0.03)


def test_an_outage_of_the_link_where_trips_start_is_named():
    table = readings(LINKS)
    table = table[(table["link_id"] != "a") | (table["timestamp"] < "2026-03-10")]
    with pytest.warns(ptt_gis.DataWarning, match=r"often lack readings \('a'"):
        ptt_gis.routes(table, routes={"r": LINKS})


def test_sparse_links_and_longer_intervals_are_no_outage():
    sparse = readings(LINKS, days=28, every="15min").sample(frac=0.3, random_state=0)
    mixed = pd.concat([readings(["a"], every="5min"), readings(LINKS[1:], every="1h")])
    for table in sparse, mixed:
        warnings = ptt_gis.routes(table, routes={"r": LINKS}).report.warnings
        assert not [each for each in warnings if "often lack" in each]


@pytest.mark.parametrize("busy", [1, 4])
def test_vehicles_on_part_of_the_route_are_not_its_trips(busy):
    table, _, trips = vehicles(0.2, 0.1, count=2000)
    others = table[table["link_id"].isin(LINKS[:busy])]
    others = others.assign(timestamp=others["timestamp"] - pd.Timedelta(minutes=7))
    table = pd.concat([table, others]).assign(trip=1)
    found = row(ptt_gis.routes(table, routes={"r": LINKS}, method="empirical"), "r")
    assert found["n"] == 2000
    assert found["p95"] == pytest.approx(np.quantile(trips, 0.95), rel=0.005)


def daily_trips(seconds):
    """Trips every five minutes from 06:00 to 09:00, which take one time on each day."""
    minutes = 1440 * np.arange(len(seconds))[:, None] + np.arange(360, 540, 5)
    return Trips(60 * minutes.ravel(), np.repeat(seconds, 36), np.ones(minutes.size), 0, False)


def minutes_allowed(seconds):
    hour, minute = time_to_leave(daily_trips(seconds), "Mon-Sun 08:30", 20).time.split(":")
    return 510 - 60 * int(hour) - int(minute)


@pytest.mark.parametrize("days", [15, 30])
def test_the_time_to_leave_holds_on_days_to_come(days):
    samples = 600 * np.random.default_rng(0).lognormal(0, 0.25, (100, days))
    allowed = 60 * np.array([minutes_allowed(each) for each in samples])
    assert np.mean(ndtr(-np.log(allowed / 600) / 0.25)) == pytest.approx(0.05, abs=0.015)


def test_one_accident_does_not_set_the_time_to_leave_but_a_weekly_jam_does():
    calm = np.linspace(540, 660, 16)
    assert minutes_allowed(np.append(calm, 3000)) == 12
    assert minutes_allowed(np.append(calm, [3000] * 4)) == 50


@pytest.mark.parametrize(
    ("days", "hours", "options", "reason"),
    [
        (4, 24, {}, "on only 4 days, and 15 are needed; add readings of more days"),
        (4, 24, {"arrive_by": "Sat 10:00"}, "there are no trips on Sat; name other days"),
        (28, 6, {}, "no trip starts near 08:29 on Mon-Fri; choose another"),
        (28, 24, {"min_observations": 50}, "only 40 trips start near 08:29 on Mon-Fri, and 100"),
    ],
)
def test_the_summary_says_why_there_is_no_time_to_leave(days, hours, options, reason):
    table = readings(["a", "b"], days=days, median=45.0, sigma=0.01)
    table = table[table["timestamp"].dt.hour < hours]
    result = ptt_gis.routes(table, routes={"r": ["a", "b"]}, **options)
    assert result.table["leave_by"].isna().all()
    assert reason in result.summary["no_time_to_leave"]["r"]


def test_the_report_of_a_saved_result_says_why_there_is_no_time_to_leave(tmp_path):
    result = ptt_gis.routes(readings(["a", "b"], days=4), corridor("ab"), routes={"r": ["a", "b"]})
    report = ptt_gis.load(result.save(tmp_path / "r.gpkg")).save_report(tmp_path / "r.html")
    assert "on only 4 days, and 15 are needed." in report.read_text("utf-8")


def test_an_hourly_mean_stands_for_its_whole_hour():
    table = readings(["a"], days=28, median=600, sigma=0.01, every="60min")
    table.loc[table["timestamp"].dt.hour.isin([7, 8]), "travel_time"] *= 3
    result = ptt_gis.routes(table, corridor("a", 5000), routes={"r": ["a"]}, arrive_by="09:00")
    assert result.table["leave_by"][0] == "08:29"
