"""Bottlenecks on real roads, checked against the raw readings."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import ptt_gis


def walked(readings, links, start, end):
    """Drive the links from each weekday reading between two times, by the latest readings."""
    series = [readings[link].dropna() for link in links if readings[link].notna().any()]
    leaving = series[0].between_time(start, end.replace("24:00", "00:00"), inclusive="left").index
    leaving = leaving[leaving.day_of_week < 5]
    total = np.zeros(len(leaving))
    for each in series:
        now = leaving + pd.to_timedelta(total, "s")
        total += each.iloc[each.index.get_indexer(now, "nearest")].to_numpy()
    return total


@pytest.fixture(scope="module")
def england(real_data):
    folder = real_data / "england"
    rows = pd.read_parquet(folder / "observations.parquet")
    rows["time"] = pd.to_datetime(rows["time"].astype(str).str[:19]).astype("M8[ns]")
    rows["seconds"] = rows["travelTime"].where(rows["travelTime"] > 0)
    readings = rows.groupby(["time", "predefinedLocationReference"])["seconds"].mean().unstack()
    result = ptt_gis.analyze(folder / "observations.parquet", folder / "sections.geojson")
    return result.bottlenecks(), readings


def test_one_afternoon_of_accidents_does_not_lead_england(england):
    found = england[0]
    struck = found[[bool({"Section10505", "Section10519"} & set(x)) for x in found["links"]]]
    print(struck[["rank", "name", "days_active"]], found["name"].head(10).tolist())
    assert (struck["rank"] > 10).all()
    assert found["name"].is_unique
    assert found["name"].head(10).str.fullmatch(r"M25 (anti)?clockwise, \w+ to \w+").any()


def test_no_time_to_allow_in_england_is_above_the_slowest_trip(england):
    found, readings = england
    timed = found[found["time_to_allow"].notna()]
    errors = []
    for each in timed.itertuples():
        trips = walked(readings, each.links, each.queue_start, each.queue_end)
        assert each.time_to_allow <= trips.max(), each.name
        errors.append(each.time_to_allow / np.quantile(trips, 0.95) - 1)
    print(len(timed), "of", len(found), "errors:", np.quantile(errors, [0, 0.05, 0.5, 0.95, 1]))
    assert len(timed) >= 20
    assert np.median(np.abs(errors)) < 0.03
    assert found["note"][found["time_to_allow"].isna()].str.contains("needs 5").all()


def test_the_queue_of_the_i405(real_data):
    folder = real_data / "i405"
    options = {"unit": "mph", "where": "`% Observed` > 0"}
    result = ptt_gis.analyze(folder / "readings.csv.gz", folder / "links.geojson", **options)
    links = gpd.read_file(folder / "links.geojson").astype({"VDS": str}).set_index("VDS")
    first = next(result.bottlenecks().itertuples())
    assert 12.892 <= links["postmile"][first.head_link] <= 14.341
    assert (first.days_active, first.days_observed) == (22, 22)
    assert 5000 <= first.queue_length_m <= 8000
    assert 11.17 in links["postmile"][first.links].tolist()

    rows = pd.read_csv(folder / "readings.csv.gz", dtype={"VDS": str}, parse_dates=["Time"])
    speeds = rows[rows["% Observed"] > 0].pivot(index="Time", columns="VDS", values="AggSpeed")
    seconds = (links["length_m"] / (speeds * 0.44704)).set_axis(speeds.index.astype("M8[ns]"))
    trips = walked(seconds, first.links, first.queue_start, first.queue_end)
    expected = np.quantile(trips, [0.5, 0.95])
    print(first, expected)
    assert (first.usual_time, first.time_to_allow) == pytest.approx(expected, rel=0.05)


def test_the_heads_of_aarhus_return_in_the_next_fortnight(real_data, aarhus_rows, aarhus_options):
    is_first = pd.to_datetime(aarhus_rows["TIMESTAMP"]) + pd.Timedelta("2h") < "2014-09-15"
    ids = aarhus_rows["REPORT_ID"]
    in_both = ids.isin(set(ids[is_first]) & set(ids[~is_first]))
    roads = real_data / "aarhus" / "links.shp"
    first, second = (
        ptt_gis.analyze(aarhus_rows[in_both & half], roads, **aarhus_options).bottlenecks()
        for half in (is_first, ~is_first)
    )
    pairs = (first["head_link"], second["head_link"]), (second["head_link"], first["head_link"])
    counts = [int(one[:10].isin(other[:20]).sum()) for one, other in pairs]
    print("heads that return:", counts)
    assert min(counts) >= 8
