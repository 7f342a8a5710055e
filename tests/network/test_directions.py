"""One line for both directions. The line of each road is drawn eastward."""

import pandas as pd
import pytest

import ptt_gis
from helpers import corridor, network, readings, row


def both_ways(along, against, ids=("a", "b")):
    there = readings(list(ids), median=100.0, sigma=0.5).assign(direction=along)
    return pd.concat(
        [there, readings(list(ids), median=200.0, sigma=0.5).assign(direction=against)]
    )


def runs_east(result):
    lines = result.to_geodataframe("all").set_index("link_id").geometry
    return {key: line.coords[0][0] < line.coords[-1][0] for key, line in lines.items()}


@pytest.mark.parametrize(
    ("along", "against"),
    [("EB", "WB"), ("East", "west"), ("NE", "SW"), ("F", "T"), ("forward", "backward")],
)
@pytest.mark.parametrize("options", [{}, {"link_column": "link_id,direction"}])
def test_the_reverse_gets_the_reversed_line_and_its_own_stretch(along, against, options):
    result = ptt_gis.analyze(both_ways(along, against), corridor(["a", "b", "idle"]), **options)
    sides = {f"{road}|{label}": label == along for road in "ab" for label in (along, against)}
    assert runs_east(result) == sides | {"idle": True}
    assert row(result, f"a|{against}")["p50"] == pytest.approx(
        2 * row(result, f"a|{along}")["p50"], rel=1e-3
    )
    assert result.bottlenecks()["links"].tolist() == [
        [f"b|{against}", f"a|{against}"],
        [f"a|{along}", f"b|{along}"],
    ]


@pytest.mark.parametrize("labels", [("inbound", "outbound"), ("NB", "SB"), (0, 1)])
def test_directions_that_cannot_be_matched_stay_apart(labels, tmp_path):
    with pytest.warns(ptt_gis.DataWarning, match="cannot be matched to their lines"):
        result = ptt_gis.analyze(both_ways(*labels), corridor(["a", "b"]))
    found = ptt_gis.load(result.save(tmp_path / "r.gpkg")).bottlenecks()
    assert found["links"].tolist() == [[f"a|{label}", f"b|{label}"] for label in labels[::-1]]
    assert found["name"][0].endswith({"SB": "southbound"}.get(labels[1], str(labels[1])))


def test_one_direction_for_each_link_changes_nothing():
    table = readings(["a", "b"]).assign(
        direction=lambda t: t["link_id"].map({"a": "EB", "b": "WB"})
    )
    table.loc[:9, "direction"] = ["", "Eastbound"] * 5
    plain = ptt_gis.analyze(table.drop(columns="direction"), corridor(["a", "b"]))
    pd.testing.assert_frame_equal(ptt_gis.analyze(table, corridor(["a", "b"])).table, plain.table)


def test_a_one_way_line_is_not_reversed():
    with pytest.warns(ptt_gis.DataWarning, match="against a one-way line"):
        result = ptt_gis.analyze(
            both_ways("EB", "WB", "abc"), corridor(list("abc"), oneway=["yes", "no", "-1"])
        )
    assert runs_east(result) == {"a|EB": True, "b|EB": True, "b|WB": False, "c|WB": False}


def test_node_pairs_under_other_names():
    table = readings(["1 2", "2 1", "3 2"])
    table[["origin", "destination"]] = table.pop("link_id").str.split(expand=True)
    roads = corridor(["x", "y"], from_node=[1, 2], to_node=[2, 3], oneway=[False, True])
    result = ptt_gis.analyze(table, roads)
    assert runs_east(result) == {"1|2": True, "2|1": False, "2|3": True}
    assert result.report.unmatched_ids == ["3|2"]


def test_a_network_with_a_line_for_each_id_and_direction():
    roads = network({"x": [(0, 0), (900, 0)], "y": [(900, 9), (0, 9)]}, direction=["in", "out"])
    result = ptt_gis.analyze(both_ways("in", "out", "a"), roads.assign(link_id="a"))
    assert runs_east(result) == {"a|in": True, "a|out": False}


def test_listed_names_are_written_out():
    roads = corridor(["a", "b"], name=[["Elm St", "King's Rd"], "['Oak St', \"King's Rd\"]"])
    result = ptt_gis.analyze(readings(["a", "b"]), roads)
    assert [result.plot(link).texts[0].get_text() for link in "ab"] == [
        "Link a Elm St / King's Rd",
        "Link b Oak St / King's Rd",
    ]
