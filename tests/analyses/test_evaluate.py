"""The paper's tables, the evaluate command, and the accuracy targets on real data."""

import runpy
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import ptt_gis
from helpers import ROOT, command, fhwa_period, readings, samples_table

PAPER = {
    "Normal": (0.78, 1.25, 1.34),
    "Extreme value": (1.76, 2.20, 2.19),
    "Weibull": (1.42, 1.51, 1.51),
}


@pytest.mark.parametrize("name", PAPER)
def test_lmnpt_reproduces_the_papers_mape(name):
    paper = runpy.run_path(str(ROOT / "benchmarks" / "paper.py"))
    distribution = paper["distributions"]()[name]
    if name == "Weibull":
        rows = paper["sweep_of"](distribution, 60, 0)
    else:
        rows = paper["trials_of"](distribution, 100, 1000, 0)
    mape = rows[rows["method"] == "lmnpt"].groupby("outlier")["mape"].mean()
    assert mape[["none", "low", "high"]].tolist() == pytest.approx(PAPER[name], abs=0.25)


def test_evaluate_agrees_with_a_plain_simulation():
    random = np.random.default_rng(0)
    references = random.lognormal(4, 0.4, (40, 500))
    table = ptt_gis.evaluate(samples_table(references), sizes=[30]).set_index(["method", "outlier"])
    draws = np.array([random.choice(values, (100, 30)) for values in references])
    truth = np.quantile(references, 0.95, axis=1)[:, None]
    error = np.abs(np.quantile(draws, 0.95, axis=2) / truth - 1).mean()
    drawn, whole = table[table["n"].notna()], table[table["n"].isna()]
    assert drawn.loc[("empirical", "none"), "p95_error"] == pytest.approx(error, rel=0.05)
    assert whole.loc[("empirical", "none"), "curve_error"] == pytest.approx(0, abs=1e-12)
    monotone = np.mean([ptt_gis.fit(v, "lmnpt").status == "ok" for v in references])
    assert whole.loc[("lmnpt", "none"), "valid_share"] == pytest.approx(monotone)


def test_the_evaluate_command(tmp_path):
    readings(list("abc")).to_csv(tmp_path / "in.csv", index=False)
    done = command(
        "evaluate", "in.csv", "--sizes", "20,50", "--draws", 60, "-o", "e.csv", cwd=tmp_path
    )
    assert "Best method" in done.stdout, done.stderr
    assert len(pd.read_csv(tmp_path / "e.csv")) == 5 * 3 * 3
    refused = command("evaluate", "in.csv", "--reference-size", 9000, cwd=tmp_path)
    assert (refused.returncode, "largest has 672" in refused.stderr) == (2, True)


def evaluate_auto(source, **options):
    """Evaluate only what the targets are about. The draws, and so the figures, stay the same."""
    only = {"METHODS": ("empirical", "auto"), "OUTLIERS": ("none", "high")}
    with mock.patch.multiple("ptt_gis.analyses.evaluate", **only):
        return ptt_gis.evaluate(source, **options)


def test_the_figures_of_auto_do_not_depend_on_the_other_methods():
    source, options = readings(list("abc")), {"sizes": [20, 50], "draws": 30}
    part, whole = (auto_ratios(f(source, **options)) for f in (evaluate_auto, ptt_gis.evaluate))
    for found, expected in zip(part, whole, strict=True):
        pd.testing.assert_frame_equal(found, expected, check_exact=True)


def auto_ratios(table):
    rows = table[(table["method"] == "auto") & table["n"].notna()]
    return rows[rows["outlier"] == "none"].set_index("n"), rows[
        rows["outlier"] == "high"
    ].set_index("n")


def test_accuracy_targets_on_aarhus(real_data, aarhus_options):
    options = {key: value for key, value in aarhus_options.items() if key != "length_column"}
    path = real_data / "aarhus" / "observations.csv.gz"
    clean, outlier = auto_ratios(evaluate_auto(path, sizes=[20, 50], draws=40_000, **options))
    assert clean.loc[20, "p95_ratio"] <= 0.85
    assert clean.loc[50, "p95_ratio"] <= 0.90
    assert outlier.loc[50, "p95_ratio"] <= 0.87
    clean, _ = auto_ratios(ptt_gis.evaluate(path, sizes=[10, 100, 200, 1000], draws=1, **options))
    assert clean["p95_ratio"].max() <= 1.02


@pytest.mark.parametrize("name", ["probe-sample", "los-angeles"])
def test_accuracy_targets_elsewhere(real_data, name):
    source = real_data / name / "Readings.csv"
    if name == "los-angeles":
        source = samples_table(
            3600 / pd.read_csv(real_data / name / "speeds_wide.csv.gz").T.to_numpy()
        )
    clean, outlier = auto_ratios(evaluate_auto(source))
    assert outlier.loc[50, "p95_ratio"] <= 0.92
    assert clean["p95_ratio"].max() <= 1.03
    assert clean["curve_ratio"].max() <= 1.08


@pytest.fixture(scope="module")
def aarhus_days(aarhus_rows):
    table = aarhus_rows
    local = pd.to_datetime(table["TIMESTAMP"]) + pd.Timedelta(hours=2)
    table = table.assign(period=fhwa_period(local), day=local.dt.day)
    groups = (g for _, g in table.groupby(["REPORT_ID", "period"]) if len(g) >= 300)
    return [
        np.split(g["avgMeasuredTime"].to_numpy(float), np.flatnonzero(np.diff(g["day"])) + 1)
        for g in groups
    ]


@pytest.mark.parametrize("days", [10, 20, 60])
def test_interval_coverage_on_aarhus_with_whole_days_resampled(aarhus_days, days):
    random = np.random.default_rng(days)
    drawn = [link[i] for link in aarhus_days for i in random.integers(len(link), size=days)]
    table = samples_table(drawn)
    table["timestamp"] = np.datetime64("2026-01-01T12:00:00") + (
        table["link_id"] % days
    ) * np.timedelta64(1, "D")
    table["link_id"] //= days
    found = ptt_gis.analyze(table, periods="all").table
    truth = np.array([np.quantile(np.concatenate(link), 0.95) for link in aarhus_days])
    coverage = ((found["p95_low"] <= truth) & (truth <= found["p95_high"])).mean()
    print(f"{days} days: coverage {coverage:.1%}")
    assert 0.85 <= coverage <= 0.95


@pytest.fixture(scope="module")
def benchmark_and_sets(real_data):
    benchmark = runpy.run_path(str(ROOT / "benchmarks" / "accuracy.py"))
    sets = list(benchmark["data_sets"](real_data))
    sets.append(("Aarhus in the morning", sets[0][1], sets[0][2] | {"periods": "am"}))
    return benchmark, sets


@pytest.mark.parametrize("n", [10, 20])
def test_thin_samples_do_not_sound_sure(benchmark_and_sets, n):
    benchmark, sets = benchmark_and_sets
    for name, source, options in sets:
        assert 0.85 <= benchmark["interval_coverage"](source, options, n)[0] <= 0.97, name
