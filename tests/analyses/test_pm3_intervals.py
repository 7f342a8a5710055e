"""Each quarter of an hour counts once, whatever the spacing and the overlap of the files."""

import numpy as np
import pandas as pd
import pytest

import ptt_gis
from helpers import corridor, readings, row

ROADS = corridor(["a", "b"], miles=1.0, f_system=1, faciltype=1, nhs_pct=100, aadt=20_000)
FIGURES = ["n", "p50", "p80", "p95", "lottr", "tttr", "truck_n", "phed"]


@pytest.fixture
def pm3(tmp_path):
    limits = tmp_path / "limits.csv"
    limits.write_text("tmc,speed_limit\na,60\nb,60\n")
    return lambda table, **options: ptt_gis.pm3(table, ROADS, speed_limits=limits, **options)


def every(minutes, seed=0):
    return readings(["a", "b"], every=f"{minutes}min", median=120.0, seed=seed)


def as_quarters(table, minutes):
    shifts = pd.to_timedelta(range(0, minutes, 15), unit="min")
    return pd.concat([table.assign(timestamp=table["timestamp"] + shift) for shift in shifts])


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found.table[FIGURES], expected.table[FIGURES])


def warned(result, words):
    return [text for text in result.report.warnings if words in text]


@pytest.mark.parametrize("minutes", [30, 60])
@pytest.mark.parametrize(("share", "stamp"), [(1, 0), (0.3, 0), (1, 29)])
def test_a_coarse_mean_counts_for_each_of_its_quarters(pm3, minutes, share, stamp):
    table = every(minutes).sample(frac=share, random_state=0)
    found = pm3(table.assign(timestamp=table["timestamp"] + pd.Timedelta(minutes=stamp)))
    expected = pm3(as_quarters(table, minutes))
    assert_same(found, expected)
    assert warned(found, "hourly means")
    assert not warned(expected, "15-minute means")


def test_spacing_may_differ_by_link_and_by_week(pm3):
    first_week = "timestamp < '2026-03-09'"
    hourly = every(60).query(f"link_id == 'a' and {first_week}")
    halves = every(30).query(f"link_id == 'b' and not {first_week}")
    rest = every(15).query(f"(link_id == 'b') == ({first_week})")
    expected = pm3(pd.concat([as_quarters(hourly, 60), as_quarters(halves, 30), rest]))
    assert_same(pm3(pd.concat([hourly, halves, rest])), expected)


def test_a_thin_link_takes_the_spacing_of_the_others(pm3):
    table = every(60)
    table = table[(table["link_id"] == "a") | (table["timestamp"] == "2026-03-03 08:00")]
    assert row(pm3(table), "b", "am")["n"] == 4


@pytest.mark.parametrize("share", [0.01, 0.05, 0.25, 0.5, 0.9])
def test_sparse_quarters_are_not_stretched(pm3, share):
    table = every(15).sample(frac=share, random_state=1)
    found = pm3(table)
    assert found.table["n"].sum() == len(table)
    assert not warned(found, "15-minute means")


def test_a_sparse_link_is_not_stretched_beside_an_hourly_one(pm3):
    sparse = every(15).query("link_id == 'b'").sample(20, random_state=0)
    found = pm3(pd.concat([every(60).query("link_id == 'a'"), sparse]))
    assert found.table.groupby("link_id")["n"].sum().tolist() == [14 * 96, 20]


@pytest.mark.parametrize("minutes", [20, 45, 120])
def test_other_spacings_are_warned_of(pm3, minutes):
    found = pm3(every(minutes))
    assert found.table["n"].sum() == len(every(minutes))
    assert warned(found, "regularly skip")


def test_hourly_trucks_leave_no_gaps_to_fill(pm3):
    cars, trucks = every(15), every(60, seed=1)
    assert_same(pm3(cars, trucks=trucks), pm3(cars, trucks=as_quarters(trucks, 60)))


@pytest.mark.parametrize("minutes", [5, 15, 60])
def test_overlapping_downloads_count_once(pm3, minutes):
    cars, trucks = every(minutes), every(minutes, seed=1).sample(frac=0.6, random_state=0)
    again = cars.query("timestamp < '2026-03-05 08:05'")
    found = pm3(pd.concat([cars, again]), trucks=pd.concat([trucks, trucks[:200]]))
    expected = pm3(cars, trucks=trucks)
    assert_same(found, expected)
    assert found.report.dropped == {"duplicate row": len(again)}
    assert found.report.rows_used == len(cars)
    assert found.report.warnings == expected.report.warnings
    assert any("duplicate row: 200" in text for text in found.report.assumptions)


def test_downloads_that_disagree_are_averaged_with_a_warning(pm3):
    table = every(15).assign(travel_time=lambda t: t["travel_time"].round())
    low, high = (table.assign(travel_time=table["travel_time"] + d) for d in (-2, 2))
    found = pm3(pd.concat([low, high]))
    assert_same(found, pm3(table))
    assert warned(found, f"same segment and time in {len(table):,} intervals")


@pytest.mark.parametrize(
    ("zone", "day", "options"),
    [
        ("America/Denver", "2025-11-02", {}),
        ("Europe/Paris", "2025-10-26", {"timezone": "Europe/Paris"}),
    ],
)
@pytest.mark.parametrize("minutes", [5, 15, 60])
@pytest.mark.parametrize(("downloads", "spread"), [(1, 0), (2, 0), (2, 20)])
def test_the_repeated_hour_is_no_duplicate(pm3, zone, day, options, minutes, downloads, spread):
    stamps = pd.date_range(day, periods=25 * 60 // minutes, freq=f"{minutes}min", tz=zone)
    seconds = np.random.default_rng(0).uniform(100, 100 + spread, len(stamps))
    table = pd.DataFrame(
        {"link_id": "a", "timestamp": stamps.tz_localize(None), "travel_time": seconds}
    )
    trucks = table.drop_duplicates("timestamp")
    found = pm3(pd.concat([table] * downloads), trucks=trucks, **options)
    assert found.table[["n", "truck_n"]].sum().tolist() == [100, 100]
    assert found.report.rows_used == len(table)
    assert not warned(found, "different travel times")
