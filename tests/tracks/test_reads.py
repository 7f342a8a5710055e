"""Reads of simulated plates."""

import numpy as np
import pandas as pd
import pytest
from simulated_vehicles import drive, grid, p95_errors, reads, truth

import ptt_gis
from helpers import command

ROADS = grid()
READS = reads(drive(300))
PASSAGES = ptt_gis.match(READS, ROADS)


def test_each_pair_of_reads_is_a_passage():
    known = truth(sorted(drive(300), key=lambda trip: trip[1][0]))
    assert PASSAGES["link_id"].tolist() == known["link_id"].tolist()
    np.testing.assert_allclose(PASSAGES["travel_time"], known["travel_time"], atol=0.11)


@pytest.mark.slow
def test_p95_is_within_two_percent_with_a_tenth_missed():
    trips = drive(120_000)  # With half as many, chance in the missed reads adds over 1%.
    result = ptt_gis.analyze(reads(trips).sample(frac=0.9, random_state=0), ROADS)
    errors = p95_errors(result, truth(trips))
    print("largest error", errors.max())
    assert errors.notna().all()
    assert errors.max() < 0.02


def test_repeats_unread_plates_and_later_trips_add_nothing():
    again = READS.assign(
        plate=READS["plate"].str.lower().str.replace("t", "t "),
        timestamp=READS["timestamp"] + pd.Timedelta("2s"),
    )
    unread = [READS.assign(plate=word) for word in ("UNKNOWN", "", "NO READ", "AB??12", "ukendt")]
    last = READS.groupby("plate").tail(2).groupby("plate").head(1)
    later = last.assign(timestamp=last["timestamp"] + pd.Timedelta("5h"))
    found = ptt_gis.match(pd.concat([again, *unread, later, READS]), ROADS)
    columns = ["link_id", "timestamp", "travel_time"]
    pd.testing.assert_frame_equal(found[columns], PASSAGES[columns])


def test_a_missed_read_gives_no_passage():
    found = ptt_gis.match(READS.iloc[:11].drop(3), ROADS, all_passages=True)
    assert found["left_out"].tolist() == ["", "", "no link between the sites", *[""] * 6]


def test_no_plate_reaches_any_output_or_message(tmp_path):
    READS.to_csv(tmp_path / "in.csv", index=False)
    READS.rename(columns={"camera_id": "where"}).to_csv(tmp_path / "odd.csv", index=False)
    ROADS.to_file(tmp_path / "roads.gpkg")
    (tmp_path / "out").mkdir()
    runs = {
        "match in.csv -o out/p.csv --all-passages": 0,
        "analyze in.csv -o out/r.gpkg --map out/m.html": 0,
        "inspect in.csv": 0,
        "analyze odd.csv -o out/x.csv": 2,
        "inspect odd.csv": 0,
    }
    for line, code in runs.items():
        done = command(*line.split(), "--network", "roads.gpkg", cwd=tmp_path)
        assert done.returncode == code, done.stderr
        assert "SECRET" not in done.stdout + done.stderr, line
    assert [p.name for p in (tmp_path / "out").iterdir() if b"SECRET" in p.read_bytes()] == []


def test_routes_and_comparisons_take_reads():
    routes = pd.DataFrame({"route_id": "r", "link_id": ["n11n12", "n12n13"]})
    table = reads(drive(6000))
    found = ptt_gis.routes(table, network=ROADS, routes=routes).table
    assert found["p50"][0] == pytest.approx(61, rel=0.05)
    halves = {"before": "2026-03-02/2026-03-06", "after": "2026-03-07/2026-03-11"}
    assert "worse" not in set(ptt_gis.compare(table, network=ROADS, **halves).table["verdict"])


@pytest.mark.parametrize(
    ("roads", "words"),
    [
        (grid(nodes=False), "from and to nodes are the sites"),
        (ROADS.assign(from_node="a", to_node="b"), "No site"),
    ],
)
def test_a_network_without_the_sites_is_refused(roads, words):
    with pytest.raises(ptt_gis.InputError, match=words):
        ptt_gis.analyze(READS, roads)
