import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ptt_gis
from helpers import GRID, readings, row, samples_table

Z95 = stats.norm.ppf(0.95)


def lognormal(sigma, n, count, seed=0):
    return 100 * np.exp(
        np.reshape(sigma, (-1, 1)) * np.random.default_rng(seed).normal(size=(count, n))
    )


def analysed(samples, **options):
    return ptt_gis.analyze(samples_table(samples), **options).table


def test_it_beats_the_sample_percentile_on_thin_samples():
    samples, truth = lognormal(0.3, 20, 2000), 100 * np.exp(0.3 * Z95)
    error = np.abs(analysed(samples)["p95"] - truth).mean()
    assert error < 0.85 * np.abs(np.quantile(samples, 0.95, axis=1) - truth).mean()


def test_it_becomes_the_sample_percentiles():
    values = np.concatenate((lognormal(0.1, 240, 1)[0], 2 * lognormal(0.3, 60, 1)[0]))
    np.testing.assert_allclose(ptt_gis.fit(values).quantile(GRID), np.quantile(values, GRID))


@pytest.mark.parametrize("sigma", [0.1, 0.3, 0.5])
def test_a_parked_car_moves_little(sigma):
    clean = lognormal(sigma, 100, 300)
    parked = np.column_stack((clean, 50 * np.median(clean, axis=1)))
    before, after = analysed(clean), analysed(parked)
    for column in "p95", "mean":
        assert (after[column] / before[column] - 1).abs().median() < 0.05
    assert (after["buffer_time"] > 0).all()
    np.testing.assert_allclose(after["sample_mean"], parked.mean(axis=1))
    assert (after["n"] == 101).all()


@pytest.mark.parametrize(("steady", "erratic"), [(200, 200), (30, 1000), (1000, 30)])
def test_motorways_and_streets_do_not_drag_each_other(steady, erratic):
    groups = lognormal(0.02, 20, steady), lognormal(0.5, 20, erratic, seed=1)
    together = analysed([*groups[0], *groups[1]])["buffer_index"]
    apart = [analysed(group)["buffer_index"] for group in groups]
    assert together[:steady].mean() == pytest.approx(apart[0].mean(), rel=0.01)
    assert together[steady:].mean() == pytest.approx(apart[1].mean(), rel=0.01)


def test_only_auto_borrows_from_other_links():
    samples = lognormal(np.linspace(0.1, 0.5, 50), 20, 50)
    for method in "auto", "lmnpt", "lmnpt-log", "cornish-fisher", "empirical":
        alone = ptt_gis.fit(samples[0], method).indicators()
        among = analysed(samples, method=method).iloc[0]
        same = [alone[name] == among[name] for name in ("p95", "p95_low", "p95_high")]
        assert same == [method != "auto"] * 3


def test_row_order_leaves_no_trace():
    table = readings(list("abcdef"), days=3)
    shuffled = table.sample(frac=1, random_state=0)
    pd.testing.assert_frame_equal(
        ptt_gis.analyze(table).table, ptt_gis.analyze(shuffled).table, check_exact=True
    )


@pytest.mark.parametrize("n", [20, 50, 100, 300, 1000])
@pytest.mark.parametrize("method", ["auto", "empirical"])
@pytest.mark.parametrize("varied", [False, True])
def test_interval_coverage_on_independent_samples(n, method, varied):
    sigma = np.random.default_rng(5).uniform(0.05, 0.7, 2000) if varied else 0.3
    table, truth = analysed(lognormal(sigma, n, 2000), method=method), 100 * np.exp(sigma * Z95)
    assert 0.85 <= ((table["p95_low"] <= truth) & (truth <= table["p95_high"])).mean() <= 0.95


@pytest.mark.slow
def test_interval_coverage_of_a_lone_sample():
    found = [ptt_gis.fit(sample).indicators() for sample in lognormal(0.3, 20, 1000)]
    truth = 100 * np.exp(0.3 * Z95)
    assert 0.85 <= np.mean([each["p95_low"] <= truth <= each["p95_high"] for each in found]) <= 0.95


def test_days_that_differ_widen_the_interval():
    table = readings(["a"], days=28, sigma=0.1)
    table["travel_time"] *= np.repeat(np.random.default_rng(1).lognormal(0, 0.2, 28), 48)
    by_day = row(ptt_gis.analyze(table), "a")
    independent = row(ptt_gis.analyze(table.drop(columns="timestamp")), "a")
    assert (by_day["interval_basis"], independent["interval_basis"]) == ("days", "independent")
    widths = [each["p95_high"] - each["p95_low"] for each in (by_day, independent)]
    assert widths[0] > 2 * widths[1]


def test_too_little_data_is_never_confident():
    one_day = ptt_gis.analyze(readings(["a"], days=1, every="1min"))
    found = row(one_day, "a")
    assert found["interval_basis"] == "few_days"
    assert found["p95_high"] / found["p95_low"] > 1.5
    assert "assume how much days differ" in str(one_day.report)
    assert ptt_gis.fit([60] * 12).indicators()["p95_high"] is None


def test_a_capped_reading_is_flagged_and_still_widens_a_thin_interval():
    found = ptt_gis.fit([*np.linspace(50, 60, 19), 300]).indicators()
    assert (found["n_capped"], found["p95"] < 70, found["p95_high"]) == (1, True, 300)


@pytest.mark.parametrize("incidents", [5, 10, 11, 30])
def test_rare_real_incidents_stay_in_a_large_sample(incidents):
    values = np.array([*np.linspace(50, 60, 1000 - incidents), *[400] * incidents])
    found = ptt_gis.fit(values).indicators()
    assert found["n_capped"] == 0
    # Knots lie 0.0025 apart, so a jump can be misplaced by 2.5% of the slowest twentieth.
    expected = np.quantile(values, np.linspace(0.95, 1, 5001)).mean()
    assert found["mean_excess_time"] == pytest.approx(expected, abs=0.025 * 340)
