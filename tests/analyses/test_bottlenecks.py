"""Stretches on a network. Most rules hold with a history and without one."""

import json
from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import ptt_gis
from helpers import command, network, readings, without_history
from ptt_gis.demo.simulation import PLANTED, queue_links, roads_path


@pytest.fixture(params=["on", "off"])
def analysed(request):
    return partial(analyse, history=request.param)


def analyse(lines, slow=(), erratic=(), silent=(), nodes=False, history="off", **columns):
    """Free flow is 36 km/h. In the morning, slow links always take 3 times as long, erratic ones
    take 4 times as long on one day in four."""
    roads = network(lines, **columns)
    if nodes:
        roads["from_node"], roads["to_node"] = (
            [str(p[end]) for p in lines.values()] for end in (0, -1)
        )
    day = readings(["x"], days=28, median=1.0, sigma=0.03)
    morning = day["timestamp"].dt.hour.between(6, 9) & (day["timestamp"].dt.day_of_week < 5)
    factors = dict.fromkeys(slow, 1 + 2 * morning)
    factors |= dict.fromkeys(erratic, 1 + 3 * (morning & (day["timestamp"].dt.day % 4 == 0)))
    table = pd.concat(
        day.assign(link_id=key, travel_time=day["travel_time"] * metres / 10 * factors.get(key, 1))
        for key, metres in zip(lines, roads.length, strict=True)
        if key not in silent
    )
    return ptt_gis.analyze(table, roads, method="empirical", history=history)


def street(prefix, y, *xs):
    return {f"{prefix}{i}": [(xs[i], y), (xs[i + 1], y)] for i in range(len(xs) - 1)}


@pytest.mark.parametrize("nodes", [False, True])
def test_a_stretch_runs_with_the_traffic_and_never_onto_its_reverse(analysed, nodes):
    lines = street("e", 0, 0, 500, 1000, 1500) | street("w", 0, 1500, 1000, 500, 0)
    result = analysed(
        dict(reversed(lines.items())), slow=["e0", "e1", "e2", "w0"], nodes=nodes, name="Main"
    )
    found = result.bottlenecks("am")
    assert found["links"].tolist() == [["e0", "e1", "e2"], ["w0"]]
    first = found.iloc[0]
    assert (first["rank"], first["name"], first["head_link"]) == (1, "Main, eastbound", "e2")
    assert (first["worst_period"], first["score_unit"]) == ("am", "minutes a trip")
    assert first["length_m"] == pytest.approx(1500, rel=0.001)
    assert first["score"] == pytest.approx(2 * 150 / 60, rel=0.1)
    head = found.to_crs(4326).geometry[0].coords[-1]
    assert (first["head_lon"], first["head_lat"]) == pytest.approx(head)
    assert result.bottlenecks("pm").empty


def test_ends_meet_within_the_tolerance(analysed):
    result = analysed({"a": [(0, 0), (500, 0)], "b": [(503, 0), (900, 0)]}, slow=["a", "b"])
    assert (len(result.bottlenecks()), len(result.bottlenecks(tolerance=2))) == (1, 2)


def test_only_a_short_gap_without_data_is_bridged(analysed):
    lines = street("s", 0, 0, 500, 540, 1000)
    unknown = analysed(lines, slow=["s0", "s2"], silent=["s1"])
    assert unknown.bottlenecks()["links"].tolist() == [["s0", "s1", "s2"]]
    assert len(unknown.bottlenecks(max_gap=30)) == 2
    assert len(analysed(lines, slow=["s0", "s2"]).bottlenecks()) == 2


def test_a_jammed_grid_falls_into_its_streets(analysed):
    lines, steps = {}, range(0, 1201, 200)
    for at in steps:
        both = street(f"e{at}-", at, *steps) | street(f"w{at}-", at, *reversed(steps))
        lines |= both | {f"n{key}": [(y, x) for x, y in points] for key, points in both.items()}
    found = analysed(lines, slow=list(lines)).bottlenecks()
    assert sorted(link for links in found["links"] for link in links) == sorted(lines)
    assert len(found) >= 20
    assert found["links"].map(len).max() <= 24


@pytest.mark.parametrize("nodes", [False, True])
def test_cutting_a_link_in_two_leaves_the_ranking(analysed, nodes):
    others = street("b", 900, 0, 700) | street("c", 1800, 0, 1100)
    whole, cut = (street("a", 0, *xs) | others for xs in ((0, 900), (0, 60, 900)))
    rankings = [
        analysed(lines, slow=list(lines), nodes=nodes).bottlenecks() for lines in (whole, cut)
    ]
    assert [head[0] for head in rankings[1]["head_link"]] == ["c", "a", "b"]
    np.testing.assert_allclose(rankings[0]["score"], rankings[1]["score"], rtol=1e-6)


def test_a_noisy_ten_metre_link_and_a_thin_sample_do_not_lead():
    table = pd.concat(
        [
            readings(["real"], median=100.0, sigma=0.35),
            readings(["tiny"], median=3.0, sigma=1.2),
            readings(["thin"], median=100.0, sigma=1.5).head(12),
        ]
    )
    lines = {
        "real": [(0, 0), (1000, 0)],
        "tiny": [(0, 500), (10, 500)],
        "thin": [(0, 900), (1000, 900)],
    }
    result = ptt_gis.analyze(table, network(lines))
    assert result.table.set_index("link_id")["planning_time_index"].idxmax() != "real"
    assert result.bottlenecks()["head_link"].tolist() == ["real"]
    assert result.bottlenecks(min_length=0)["head_link"].tolist() == ["real", "tiny"]


def test_slow_every_day_is_told_from_unpredictable_and_volume_weighs(analysed):
    lines = street("a", 0, 0, 500) | street("b", 900, 0, 500)
    plain = analysed(lines, slow=["a0"], erratic=["b0"]).bottlenecks().set_index("head_link")
    assert plain["kind"].to_dict() == {"b0": "unpredictable", "a0": "slow every day"}
    weighted = analysed(lines, slow=["a0"], erratic=["b0"], aadt=[24_000, 2400]).bottlenecks()
    assert weighted["head_link"].tolist() == ["a0", "b0"]
    empty = analysed(lines, slow=["a0"], erratic=["b0"], aadt=[24_000, 0]).bottlenecks()
    assert empty["score"][1] == 0
    assert weighted["score"][0] == pytest.approx(plain.loc["a0", "score"] / 60 * 1000)


def test_the_planted_queues_are_found_at_their_heads(demo):
    found = gpd.read_file(demo / "reliability.gpkg", layer="bottlenecks").head(10)
    assert found["name"].is_unique
    for planted in PLANTED:
        match = found.set_index("head_link").loc[planted.head]
        assert (match["kind"] == "slow every day") == (planted.frequency == 1)
        assert ("weekend" in match["queue_days"]) == planted.on_weekends


def test_without_a_history_the_planted_bottlenecks_lead_the_demo(demo):
    roads = [feature["properties"] for feature in json.loads(roads_path().read_bytes())["features"]]
    found = (
        without_history(ptt_gis.load(demo / "reliability.gpkg")).bottlenecks().head(len(PLANTED))
    )
    for planted in PLANTED:
        queue = {
            roads[i]["link_id"] for i in queue_links(roads, planted.head, planted.queue_metres / 2)
        }
        [match] = [s for s in found.itertuples() if queue <= set(s.links)]
        assert (match.kind == "slow every day") == (planted.frequency == 1)


@pytest.mark.parametrize("figure", ["queue_delay", "score"])
def test_aarhus_is_no_blob(aarhus, figure):
    found = (without_history(aarhus) if figure == "score" else aarhus).bottlenecks("am")
    links = [link for links in found["links"] for link in links]
    assert len(links) == len(set(links)) > 100
    assert found["links"].map(len).max() < len(links) / 10
    assert found[figure].is_monotonic_decreasing


@pytest.mark.parametrize("name", ["b.gpkg", "b.shp", "b.geojson", "b.csv", "r.gpkg"])
def test_the_command_writes_each_format(analysed, tmp_path, name):
    analysed(street("a", 0, 0, 500, 900), slow=["a0", "a1"]).save(tmp_path / "r.gpkg")
    done = command("bottlenecks", "r.gpkg", "--period", "am", "-o", name, cwd=tmp_path)
    assert "1. Link a1, eastbound" in done.stdout, done.stderr
    written = gpd.read_file(tmp_path / name, layer="bottlenecks" if name.endswith("gpkg") else None)
    assert written["links"].tolist() == ["a0,a1"]
    assert len(ptt_gis.load(tmp_path / "r.gpkg").table) == 12


def test_readings_too_few_for_any_period_are_judged_on_the_whole_week(tmp_path):
    table = readings(["a"], days=7, median=200, sigma=0.05, every="7h")
    roads = network({"a": [(0, 0), (1000, 0)]}, free_flow_kmh=60)
    result = ptt_gis.analyze(table, roads, free_flow_speed_column="free_flow_kmh")
    assert result.bottlenecks()[["period", "worst_period"]].values.tolist() == [["all", "all"]]
    result.save_report(tmp_path / "report.html")
    assert "The worst bottleneck is" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("nodes", [False, True])
def test_a_stretch_passes_no_place_twice_but_may_be_a_whole_ring(nodes):
    a, b, c, d, e = (0, 0), (500, 0), (1000, 0), (1000, 500), (500, -500)
    loop = {"1": [a, b], "2": [b, c], "3": [c, d], "4": [d, (500, 500), b], "5": [b, e]}
    found = analyse(loop, slow=loop, nodes=nodes, name="Main").bottlenecks("am")
    assert sorted(found["links"]) == [["1", "2", "3"], ["4", "5"]]
    ring = {key: loop[key] for key in "234"}
    [links] = analyse(ring, slow=ring, nodes=nodes, name="Main").bottlenecks("am")["links"]
    assert sorted(links) == ["2", "3", "4"]


@pytest.mark.parametrize(("days", "start"), [(28, "06:00"), (3, None)])
def test_slots_of_hours_give_no_queue_times(days, start):
    table, roads = readings(["a"], days=days, sigma=0.03), network({"a": [(0, 0), (900, 0)]})
    table.loc[table["timestamp"].dt.hour.between(6, 9), "travel_time"] *= 3
    [found] = ptt_gis.analyze(table, roads, periods="am", history="off").bottlenecks()[
        "queue_start"
    ]
    assert (None if pd.isna(found) else found) == start


def test_a_queue_does_not_start_in_a_lull_of_the_readings():
    table, roads = readings(["a"], days=28, sigma=0.03), network({"a": [(0, 0), (900, 0)]})
    when = table["timestamp"].dt
    table.loc[when.hour.between(14, 17), "travel_time"] *= 3
    table = table[~when.hour.between(13, 15) | when.day.isin([2, 3, 4])]
    found = ptt_gis.analyze(table, roads, periods="pm", history="off").bottlenecks()
    # 13:00 to 15:00 is one slot, and slow on the whole, although no reading before 14:00 is.
    assert found[["queue_start", "queue_end"]].values.tolist() == [["14:00", "18:00"]]
