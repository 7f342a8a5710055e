"""Screening on real data. Aarhus's vehicle counts, which screening never sees, are the oracle."""

import numpy as np
import pandas as pd
import pytest

import ptt_gis
from helpers import fhwa_period, without_history


@pytest.fixture(scope="module")
def rows(aarhus_rows):
    table = aarhus_rows.astype({"REPORT_ID": str})
    return table.assign(period=fhwa_period(pd.to_datetime(table["TIMESTAMP"]) + pd.Timedelta("2h")))


@pytest.fixture(scope="module")
def analysed(real_data, aarhus_options):
    return lambda rows, **options: ptt_gis.analyze(
        rows, real_data / "aarhus" / "links.shp", **aarhus_options, **options
    )


def confirmed(result, rows):
    """Count the top ten with 60% of their P95 delay also in the intervals of 4 vehicles or more."""
    groups = rows.query("vehicleCount >= 4").groupby(["REPORT_ID", "period"])["avgMeasuredTime"]
    busy, table = (
        groups.quantile(0.95)[groups.size() >= 30],
        result.table.set_index(["link_id", "period"]),
    )
    count = 0
    for stretch in result.bottlenecks().head(10).itertuples():
        own = table.loc[[(link, stretch.period) for link in stretch.links]]
        seen = (np.minimum(busy.reindex(own.index), own["p95"]) - own["free_flow"]).clip(0)
        count += seen.sum() >= 0.6 * (own["p95"] - own["free_flow"]).sum()
    return count


def test_the_worst_bottlenecks_of_aarhus_are_traffic(aarhus, analysed, rows):
    results = analysed(rows, screen="off"), aarhus, analysed(rows, screen="drop")
    counts = [confirmed(each, rows) for each in results]
    by_percentiles = [confirmed(without_history(each), rows) for each in results]
    print("confirmed with off, flag and drop:", counts, "without a history:", by_percentiles)
    assert by_percentiles[0] == 0
    assert min(counts[1:] + by_percentiles[1:]) >= 8


def test_also_from_a_tenth_of_the_rows(analysed, rows):
    counts = [confirmed(analysed(rows.sample(frac=0.1, random_state=s)), rows) for s in range(10)]
    print("confirmed from a tenth:", counts)
    assert min(counts) >= 7


def test_real_jams_survive(aarhus, analysed, rows):
    busy = rows[rows.groupby("REPORT_ID")["vehicleCount"].transform("mean") >= 2.5]
    unscreened = analysed(busy, screen="off")
    listed = {
        link for links in without_history(aarhus).bottlenecks()["links"][:20] for link in links
    }
    shares = [
        np.isin(links, list(listed)).mean()
        for links in without_history(unscreened).bottlenecks()["links"][:10]
    ]
    rank_of = aarhus.bottlenecks().explode("links").set_index("links")["rank"]
    ranks = [rank_of.reindex(links).min() for links in unscreened.bottlenecks()["links"][:10]]
    print("the ranks of the ten worst queues on busy links:", ranks)
    assert np.max(ranks) <= 30
    quality = aarhus.table.groupby("link_id")["quality"].first()
    print("listed shares:", np.round(shares, 2), quality.value_counts())
    assert np.count_nonzero(shares) >= 8
    assert (quality[busy["REPORT_ID"].unique()] != "good").mean() <= 0.01


def test_the_jams_of_los_angeles_and_the_probe_sample_are_not_doubted(real_data):
    paces = 3600 / pd.read_csv(real_data / "los-angeles" / "speeds_wide.csv.gz")
    paces.index = pd.date_range("2012-03-01", periods=len(paces), freq="5min")
    for source in paces, real_data / "probe-sample" / "Readings.csv":
        assert (ptt_gis.analyze(source, periods="all").table["quality"] != "good").mean() <= 0.01
