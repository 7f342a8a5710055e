"""Counted traffic and filled-in readings, against sums in pandas."""

import numpy as np
import pandas as pd
import pytest

import ptt_gis
from helpers import corridor, readings, row

FREE = {"length_column": "length_m", "free_flow_speed_column": "free_flow_kmh", "screen": "off"}
ROADS = corridor("ab", length_m=1000, free_flow_kmh=60)


def counted_jam():
    """Both links lose a minute from 08:00 to 09:00, when `a` has 600 vehicles and `b` has 20."""
    table = readings(["a", "b"], sigma=0, every="15min").assign(flow=5)
    peak = table["timestamp"].dt.hour == 8
    table.loc[peak, "travel_time"] = 120
    table.loc[peak & (table["link_id"] == "a"), "flow"] = 150
    return table


def test_each_link_has_its_own_traffic_and_percentiles_are_not_weighted():
    result = ptt_gis.analyze(counted_jam(), ROADS, count_column="flow", **FREE)
    assert row(result, "a")["delay_hours"] == pytest.approx(600 * 365 / 60)
    assert row(result, "b")["delay_hours"] == pytest.approx(20 * 365 / 60)
    assert row(result, "a")["p95"] == row(result, "b")["p95"]
    assert not any("not weighted" in text for text in result.report.warnings)


def test_a_missing_day_does_not_lower_the_traffic():
    table = counted_jam()
    result = ptt_gis.analyze(
        table[table["timestamp"].dt.day != 4], ROADS, count_column="flow", **FREE
    )
    assert row(result, "a")["delay_hours"] == pytest.approx(600 * 365 / 60)


def test_a_saved_result_ranks_by_the_same_counts(tmp_path):
    result = ptt_gis.analyze(counted_jam(), ROADS, count_column="flow", **FREE)
    result.save(tmp_path / "r.gpkg")
    first = ptt_gis.load(tmp_path / "r.gpkg").bottlenecks().iloc[0]
    assert first["queue_delay"] == pytest.approx(620 * 365 / 60, rel=0.02)
    assert first["queue_delay"] == result.bottlenecks()["queue_delay"][0]


def test_unused_counts_are_named():
    result = ptt_gis.analyze(counted_jam(), ROADS, **FREE)
    assert any("count_column='flow'" in text.replace('"', "'") for text in result.report.warnings)


def test_counts_need_dates():
    with pytest.raises(ptt_gis.OptionError, match="timestamp_column"):
        ptt_gis.analyze(counted_jam().drop(columns="timestamp"), ROADS, count_column="flow")


@pytest.mark.parametrize(
    ("column", "measured"), [("% Observed", 100), ("CValue", 90), ("Pct Score30", 60)]
)
def test_a_link_that_is_mostly_filled_in_is_doubtful(column, measured):
    table = readings(["a", "b"])
    filled = np.arange(len(table)) % 4 < np.where(table["link_id"] == "a", 3, 1)
    table[column] = np.where(filled, 0, measured)
    result = ptt_gis.analyze(table, ROADS)
    found = [(row(result, link)["filled_share"], row(result, link)["quality"]) for link in "ab"]
    assert found == [(0.75, "filled in"), (0.25, "good")]
    advice = f"{column} > 0"
    assert any(advice in text for text in result.report.warnings)
    kept = ptt_gis.analyze(table, ROADS, where=advice)
    assert (row(kept, "a")["filled_share"], row(kept, "a")["quality"]) == (0, "good")
    assert not any("filled in" in text for text in kept.report.warnings)


@pytest.fixture(scope="module")
def i405(real_data):
    files = real_data / "i405/readings.csv.gz", real_data / "i405/links.geojson"
    result = ptt_gis.analyze(*files, unit="mph", count_column="AggFlow")
    table = result.table.query("period == 'all'").set_index("link_id")
    return pd.read_csv(files[0], dtype={"VDS": str}), table


def test_detectors_that_never_measured_are_doubtful(i405):
    rows, table = i405
    filled = (rows["% Observed"] == 0).groupby(rows["VDS"]).mean()
    assert table["filled_share"].to_dict() == pytest.approx(filled.to_dict())
    assert (filled == 1).sum() == 5
    assert set(table.index[table["quality"] == "filled in"]) == set(filled.index[filled > 0.5])


def test_delay_on_the_i405_is_the_sum_over_its_readings(i405):
    rows, table = i405
    links = table.loc[rows["VDS"]]
    seconds = links["length_m"].to_numpy() / (rows["AggSpeed"] * 0.44704)
    lost = (seconds - links["free_flow"].to_numpy()).clip(lower=0) * rows["AggFlow"] / 3600
    a_weekday = lost.sum() / rows["Time"].str[:10].nunique()
    assert table["delay_hours"].sum() / (365 * 5 / 7) == pytest.approx(a_weekday, rel=0.02)


@pytest.mark.parametrize("gap", ["rows", "counts", "lanes"])
def test_gaps_do_not_lower_the_traffic(gap):
    table = counted_jam()
    lost = np.random.default_rng(0).random(len(table)) < 0.3
    if gap == "counts":
        table["flow"] = table["flow"].mask(lost)
    else:
        table = table[~lost]
    if gap == "lanes":
        table = pd.concat([table.assign(flow=table["flow"] / 2)] * 2)
    result = ptt_gis.analyze(table, ROADS, count_column="flow", **FREE)
    assert row(result, "a")["delay_hours"] == pytest.approx(600 * 365 / 60)


def test_hourly_counts_may_be_stamped_a_little_early_or_late():
    table = readings(["a"], median=120, sigma=0, every="60min").assign(flow=100)
    table["timestamp"] += pd.to_timedelta(np.random.default_rng(0).integers(-3, 4, len(table)), "s")
    result = ptt_gis.analyze(table, ROADS, count_column="flow", **FREE)
    assert row(result, "a")["delay_hours"] == pytest.approx(2400 * 365 / 60)


@pytest.mark.parametrize(("cells", "share"), [(["0%", "100 %"], 0.5), ([None, None], np.nan)])
def test_percent_signs_are_read_and_an_empty_column_tells_nothing(cells, share, tmp_path):
    table = readings(["a"])
    table.assign(**{"% Observed": cells * (len(table) // 2)}).to_csv(
        tmp_path / "in.csv", index=False
    )
    found = row(ptt_gis.analyze(tmp_path / "in.csv", ROADS), "a")["filled_share"]
    assert found == pytest.approx(share, nan_ok=True)


def test_the_interval_of_the_counts_may_change():
    fine, coarse = (
        readings(["a"], median=120, sigma=0, every=f"{m}min").assign(flow=10 * m) for m in (5, 15)
    )
    table = pd.concat(
        [fine[fine["timestamp"] < "2026-03-09"], coarse[coarse["timestamp"] >= "2026-03-09"]]
    )
    result = ptt_gis.analyze(table, ROADS, count_column="flow", **FREE)
    assert row(result, "a")["delay_hours"] == pytest.approx(24 * 600 * 365 / 60)
