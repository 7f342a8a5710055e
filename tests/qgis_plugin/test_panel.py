"""The panel and the dialogs, in the real QGIS window."""

import re
from pathlib import Path

import pytest

import ptt_gis
from helpers import EAST, NORTH, network, readings, row

LINES = {"e1": [(0, 0), (1000, 0)], "e2": [(1000, 0), (2000, 0)], "w1": [(1000, 0), (0, 0)]}


@pytest.fixture
def files(tmp_path):
    table = readings(list(LINES), days=28, sigma=0.05, every="15min")
    when = table["timestamp"].dt
    peak = when.hour.between(7, 8) & (when.day_of_week < 5) & (table["link_id"] != "w1")
    table.loc[peak, "travel_time"] *= 5
    table = table.rename(columns={"travel_time": "alpha"}).assign(beta=7.5, count=2)
    table.to_csv(tmp_path / "in.csv", index=False)
    network(LINES, lanes=2, name="Main <b>").to_file(tmp_path / "roads.gpkg")
    return tmp_path / "in.csv", tmp_path / "roads.gpkg"


def test_from_two_files_to_a_printed_map(desktop, files, tmp_path):
    seen = desktop(
        "first_run",
        observations=files[0],
        network=files[1],
        choices={"TRAVEL_TIME_COLUMN": "alpha"},
        typed={"WHERE": "count > 0 AND beta < 9"},
        box=[EAST - 3000, NORTH - 900, EAST + 2500, NORTH + 900],
        spot=[EAST + 400, NORTH],
        ends=[[EAST, NORTH], [EAST + 2000, NORTH]],
        folder=tmp_path,
    )
    assert ("“Travel time”" in seen["asked"], "--" in seen["asked"]) == (True, False)
    assert re.match(r"Ready to run.*100% of the sampled ids match", seen["understood"], re.DOTALL)
    expected = ptt_gis.analyze(*files, travel_time_column="alpha")
    assert list(seen["rows"].values()) == pytest.approx(expected.table["p95"].tolist())
    assert seen["fields"] == ["name", "link_id", "period", "planning_time_index"]
    assert seen["index"][1:5] == [
        "Morning (Mon-Fri 06:00-10:00)",
        "Worst bottlenecks",
        "under 1.5",
        "4 and over",
    ]
    assert (seen["p95"][0], seen["periods"]) == ("P95 time (s)", ["am"])
    assert f"{row(expected, 'e1', 'am')['planning_time_index']:.2f}" in seen["tip"]
    assert [re.search(r"Link (\w+)", card)[1] for card in seen["cards"]] == ["w1", "e1", "w1"]
    assert re.match(
        r"Main <b>.*allow 5\.\d min.*90% interval.*Quality\s+good", seen["cards"][1], re.DOTALL
    )
    assert "on 20 of 20 weekdays, mostly from 07:00 to 09:00" in seen["bottleneck"][0]
    assert seen["bottleneck"][1] == pytest.approx(EAST + 1000, abs=5)
    assert seen["day"] == ["Usual weekday at 08:00 (× free flow)", ["6", "6", "2"]]
    assert "Through the day" not in seen["after_the_day"]
    assert seen["opened"] == [str(tmp_path / name) for name in ("map.html", "report.html")]
    assert "The worst bottleneck is Main" in (tmp_path / "report.html").read_text("utf-8")
    assert {f"QgsLayoutItem{kind}" for kind in ("Map", "Legend", "ScaleBar", "Label")} <= set(
        seen["layout"]
    )
    assert (tmp_path / "layout.pdf").stat().st_size > 5000
    assert seen["printed"] == [True, pytest.approx(167)]
    assert "2 links · 2.0 km" in seen["preview"]
    assert (seen["route"][0], "Leave by 08:" in seen["route"][1]) == ("Route", True)
    assert (seen["compared"]["before"], seen["compared"]["after"]) == ("/2026-03-15", "2026-03-16/")


def test_a_result_of_the_command_and_the_life_of_the_panel(desktop, files, tmp_path):
    package = ptt_gis.analyze(*files, travel_time_column="alpha").save(tmp_path / "r.gpkg")
    seen = desktop("a_commands_result", package=package, folder=tmp_path)
    assert (seen["source"], seen["visible"]) == ("am", [False, True])
    assert (seen["removed"][0][:15], seen["removed"][1]) == ("Choose a result", [])
    assert seen["reopened"] == ["Morning (Mon-Fri 06:00-10:00)", "Buffer time", 2, True]
    assert seen["left"] == [False, False, False]


def test_another_city_into_the_same_file(desktop, files, tmp_path):
    far = network(LINES, name="Quai").translate(-3e5, -9e5)
    network(LINES, name="Quai").set_geometry(far).to_crs(4326).to_file(tmp_path / "far.gpkg")
    given = {"OBSERVATIONS_FILE": files[0], "TRAVEL_TIME_COLUMN": "alpha"}
    seen = desktop(
        "another_city",
        first=given | {"NETWORK": files[1]},
        second=given | {"NETWORK": tmp_path / "far.gpkg"},
        output=tmp_path / "r.gpkg",
    )
    assert seen["declined"] == seen["first"] == ["EPSG:25832", seen["first"][1]]
    assert seen["second"] == ["EPSG:4326", seen["first"][1].replace("Main <b>", "Quai")]
    assert seen["asked"] == ["r.gpkg exists. Replace the result in it?"] * 2
    assert (seen["zone"], seen["in_view"]) == ("Europe/Paris", True)
    assert seen["printed_in"] == "EPSG:32631"
    assert seen["taken_over"] == ["From the dialog", str(tmp_path / "r.gpkg")]
    assert seen["taken_over_late"] == ["Read first", str(tmp_path / "r.gpkg")]
    assert seen["cleared"] == ["", "(automatic)"]


@pytest.mark.parametrize("name", ["r.gpkg", "r.shp"])
def test_running_again_keeps_the_users_symbology(desktop, files, tmp_path, name):
    given = {"OBSERVATIONS_FILE": files[0], "NETWORK": files[1], "TRAVEL_TIME_COLUMN": "alpha"}
    first, second, saved, opened = desktop(
        "run_again", parameters=given | {"OUTPUT": tmp_path / name}
    )
    assert first == ["#560d47"]
    assert [*second, *saved, opened] == ["#123456"] * 3


def test_the_dialogs_put_first_things_first(desktop, qgis):
    shown = desktop("dialogs")
    labels = shown["ptt:link_reliability"]
    assert {"Road network", "Observations in a layer", "Or observations in a file"} <= set(labels)
    order = ["Link id column", "Dates", "Time zone of the periods", "Periods", "Method"]
    places = [next(i for i, text in enumerate(labels) if text.startswith(o)) for o in order]
    assert places == sorted(places)
    assert {"Dates before", "Dates after"} <= set(shown["ptt:compare"])
    algorithms = qgis("describe")["algorithms"].values()
    for word in "lottr", "planning time", "corridor":
        assert any(word in each["tags"] for each in algorithms)
    for each in algorithms:
        assert "<h1>" in Path(each["manual"].removeprefix("file://")).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("chosen", "words"),
    [
        (None, "No route is chosen.*“Table of routes”"),
        ("'e1', 'w1'", "'e1' and 'w1' are one road, both ways"),
        ("'e1', 'far'", "in pieces: no link leads to 'e1', 'far'"),
        ("'e1', 'e2', 'side'", "forks after link 'e1', into 'e2', 'side'"),
        ("'e1', 'e2', 'hairpin'", None),
    ],
)
def test_selected_links_are_checked_before_reading(qgis, tmp_path, chosen, words):
    lines = LINES | {"far": [(0, 900), (500, 900)], "side": [(1000, 0), (1000, 400)]}
    lines["hairpin"] = [(2000, 0), (1100, 100)]
    network(lines).to_file(tmp_path / "roads.gpkg")
    # Reading would refuse these.
    table = readings(list(lines)).assign(**{"travel_time": 0} if words else {})
    table.to_csv(tmp_path / "in.csv", index=False)
    given = {"OBSERVATIONS_FILE": tmp_path / "in.csv", "NETWORK": tmp_path / "roads.gpkg"}
    select = chosen and {"NETWORK": f"link_id in ({chosen})"}
    [answer] = qgis("run", steps=[["ptt:route_reliability", given]], select=select)
    if words:
        assert re.search(words, answer["error"])
    else:
        assert answer["rows"][0]["links"] == "e1,e2,hairpin"
        assert not [line for line in answer["log"] if line.startswith(("Warning", "Unmatched"))]
