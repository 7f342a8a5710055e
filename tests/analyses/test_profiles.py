"""Profiles, queue times, calendar periods and their charts."""

import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import ptt_gis
from helpers import command, corridor, readings, without_history
from ptt_gis.demo.simulation import PLANTED, bump, queue_links, roads_path


def with_queue(ids=("a",), hours=(7.5, 9), factor=4, **options):
    table = readings(list(ids), **{"days": 28, "sigma": 0.05, "every": "10min", **options})
    when = table["timestamp"].dt
    hour = when.hour + when.minute / 60
    table.loc[hour.between(*hours, "left") & (when.day_of_week < 5), "travel_time"] *= factor
    return table


def by_slot(table):
    when = table["timestamp"].dt
    days = np.where(when.day_of_week < 5, "weekday", "weekend")
    return table.groupby([days, when.floor("30min").dt.strftime("%H:%M")])["travel_time"]


def test_full_slots_equal_the_samples():
    table = with_queue(sigma=0.3, every="30s", days=21)
    found, slots = ptt_gis.analyze(table).profile("a"), by_slot(table)
    assert list(zip(found["days"], found["start"], strict=True)) == list(slots.size().index)
    assert found["n"].tolist() == slots.size().tolist()
    assert (found["n"].min(), set(found["minutes"])) == (360, {30})
    for name, share in ("p50", 0.5), ("p95", 0.95):
        np.testing.assert_allclose(found[name], slots.quantile(share), rtol=1e-6)


@pytest.mark.parametrize("method", ["auto", "lmnpt", "empirical"])
def test_a_thin_slot_is_estimated_as_any_thin_sample(method):
    table = readings(["a"], days=28, every="15min")
    slot = by_slot(table).ngroup()
    alone = ptt_gis.analyze(table[["travel_time"]].assign(link_id=slot), method=method).table
    found = ptt_gis.analyze(table, method=method).profile("a")
    np.testing.assert_allclose(found[["p50", "p95"]], alone[["p50", "p95"]], rtol=2e-3)


def test_coarse_and_sparse_data_get_wider_slots_or_gaps():
    hourly = ptt_gis.analyze(readings(["a"], days=28, every="1h")).profile("a")
    assert hourly.groupby("days")["minutes"].unique().map(list).tolist() == [[60], [120]]
    table = readings(["a"], days=28, every="5min")
    table = table[table["timestamp"].dt.strftime("%H:%M").between("06:30", "07:59")]
    found = ptt_gis.analyze(table).profile("a")
    assert found["start"].tolist() == ["06:30", "07:00", "07:30"] * 2
    assert ptt_gis.analyze(readings(["a"], every="17h")).profile("a").empty


def test_without_times_there_is_no_profile_and_the_error_says_so():
    with pytest.raises(ptt_gis.InputError, match="dates and times"):
        ptt_gis.analyze(readings(["a"]).drop(columns="timestamp")).profile("a")


def test_profiles_do_not_depend_on_memory_and_survive_saving(tmp_path):
    table, roads = readings(list("abcdefgh"), every="4min"), corridor([*"abcdefgh", "idle"])
    result, tight = (ptt_gis.analyze(table, roads, memory_limit=m) for m in ("1GB", "1MB"))
    for other in tight, ptt_gis.load(result.save(tmp_path / "r.gpkg")):
        for link in "a", "h", "idle":
            pd.testing.assert_frame_equal(
                other.profile(link), result.profile(link), check_exact=True
            )


@pytest.mark.parametrize("hours", [(7.5, 9), (16, 17)])
def test_a_short_daily_queue_is_slow_every_day(hours):
    [found] = ptt_gis.analyze(with_queue("ab", hours), corridor("ab")).bottlenecks().itertuples()
    times = [f"{int(hour):02}:{int(hour % 1 * 60):02}" for hour in hours]
    assert (found.kind, found.queue_days) == ("slow every day", "weekdays")
    assert [found.queue_start, found.queue_end] == times
    assert found.congested_hours == hours[1] - hours[0]


def test_a_queue_may_cross_midnight():
    table = with_queue(hours=(23, 24))
    table.loc[table["timestamp"].dt.hour == 0, "travel_time"] *= 3
    [found] = ptt_gis.analyze(table, corridor("a")).bottlenecks().itertuples()
    assert (found.queue_start, found.queue_end) == ("23:00", "01:00")


def test_the_demos_queues_have_their_kinds_and_times(demo):
    roads = [feature["properties"] for feature in json.loads(roads_path().read_bytes())["features"]]
    result = ptt_gis.load(demo / "reliability.gpkg")
    kinds = {1: "slow every day", 0.7: "slow and unpredictable", 0.3: "unpredictable"}
    links, hour = result.table.query("period == 'all'").set_index("link_id"), np.arange(1440) / 60
    by_queues, by_percentiles = result.bottlenecks(), without_history(result).bottlenecks()
    for planted in PLANTED:
        [found] = [s for s in by_percentiles.itertuples() if planted.head in s.links]
        [queue] = [s for s in by_queues.itertuples() if s.head_link == planted.head]
        assert queue.queue_start < f"{planted.peak_hour:02}:00" < queue.queue_end
        assert found.kind == queue.kind == kinds[planted.frequency]
        assert ("weekend" in found.queue_days) == planted.on_weekends
        # When the planted queue alone takes the stretch to the level that makes a queue.
        level = 1.5 if planted.frequency == 1 else 2
        free_flow = links["free_flow"][found.links].sum()
        kmh = roads[queue_links(roads, planted.head, 0)[0]]["speed_kmh"] or 50
        shape = np.minimum(
            1.6 * bump(hour, planted.peak_hour, 2.5 if planted.on_weekends else 1.2), 1
        )
        delay = planted.queue_metres * shape * 3.6 * (1 / planted.queue_kmh - 1 / kmh)
        queued = hour[delay >= (level - 1) * free_flow]
        times = [int(t[:2]) + int(t[3:]) / 60 for t in (found.queue_start, found.queue_end)]
        print(found.name, times, queued[[0, -1]])
        assert times == pytest.approx(queued[[0, -1]], abs=0.5)


def test_months_and_weeks_hold_their_own_days(tmp_path):
    table = readings(["a"], days=70)
    result = ptt_gis.analyze(table, corridor("a"), periods="all,monthly,weekly", method="empirical")
    found = ptt_gis.load(result.save(tmp_path / "r.gpkg")).table.set_index("period")
    for form in "%Y-%m", "%G-W%V":
        known = table.groupby(table["timestamp"].dt.strftime(form))["travel_time"].quantile(0.95)
        np.testing.assert_allclose(found["p95"][known.index], known)
    assert len(found) == 1 + 3 + 10
    usual = result.plot("a", kind="trend").axes[0].lines[0].get_ydata()[1:-1]
    np.testing.assert_allclose(usual, found["p50"][1:4])
    plt.close("all")


def test_the_scan_of_a_route_shows_where_and_when(tmp_path):
    table = pd.concat([with_queue("a", factor=1), with_queue("b", factor=5)])
    result = ptt_gis.routes(table, corridor("ab"), routes={"r": ["a", "b"]})
    assert result.profile("r").set_index(["days", "start"])["p50"]["weekday", "08:00"] > 330
    figure = ptt_gis.load(result.save(tmp_path / "r.gpkg")).plot("r", kind="scan")
    [queue] = figure.axes[0].collections[-1].get_paths()
    assert queue.get_extents().extents == pytest.approx([7.5, 1, 9, 2], abs=0.01)
    plt.close("all")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"kind": "trend"}, 'periods="monthly"'),
        ({"kind": "scan"}, "link_id= or bottleneck="),
        ({"bottleneck": 2}, "has 1 bottleneck"),
        ({"kind": "profil"}, "Did you mean 'profile'"),
    ],
)
def test_a_chart_that_cannot_be_drawn_says_why(options, words):
    with pytest.raises(ptt_gis.PttError, match=words):
        ptt_gis.analyze(with_queue("ab"), corridor("ab")).plot(**options)


def test_the_command_and_qgis_give_the_same_queue_and_draw_it(qgis, tmp_path):
    with_queue("ab").to_csv(tmp_path / "in.csv", index=False)
    corridor("ab", aadt=9000).to_file(tmp_path / "roads.gpkg")
    given = {"OBSERVATIONS_FILE": tmp_path / "in.csv", "NETWORK": tmp_path / "roads.gpkg"}
    given |= {"VALUE_OF_TIME": 12, "PERIODS": "all,fhwa,weekly", "OUTPUT": tmp_path / "q.gpkg"}
    steps = [["ptt:link_reliability", given]]
    steps.append(["ptt:bottlenecks", {"INPUT": given["OUTPUT"], "RANK_BY": "delay_cost"}])
    for kind in "curve", "profile", "scan", "trend":
        chart = {"KIND": kind, "BOTTLENECK": 1, "OUTPUT": tmp_path / f"{kind}.svg"}
        steps.append(["ptt:percentile_chart", {"INPUT": given["OUTPUT"], **chart}])
    [found] = qgis("run", steps=steps)[1]["rows"]
    result = ptt_gis.analyze(tmp_path / "in.csv", tmp_path / "roads.gpkg", value_of_time=12)
    assert (found["queue_start"], found["queue_end"]) == ("07:30", "09:00")
    assert found["delay_cost"] == pytest.approx(result.bottlenecks()["delay_cost"][0])
    pd.testing.assert_frame_equal(ptt_gis.load(given["OUTPUT"]).profile("b"), result.profile("b"))
    assert "2026-W12" in (tmp_path / "trend.svg").read_text(encoding="utf-8")
    done = command("plot", "q.gpkg", "--bottleneck", 1, "-o", "c.svg", cwd=tmp_path)
    for name in "c.svg", "scan.svg":
        assert "A usual weekday" in (tmp_path / name).read_text(encoding="utf-8"), done.stderr
