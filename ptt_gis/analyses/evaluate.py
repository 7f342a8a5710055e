"""Test every method on draws from a user's own well-observed links."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..base.arrays import Bools, Floats
from ..base.progress import Progress
from ..core.accuracy import curve_errors
from ..core.cubics import formula_times, is_valid
from ..core.curves import GRID, KNOT_Z, ON_GRID
from ..core.estimators import LOGARITHMIC_METHODS, estimate
from ..core.indicators import Indicator
from ..core.quality import is_doubtful
from ..core.samples import Samples
from ..core.summaries import summarise
from ..errors import InputError, counted
from ..samples.by_period import WeekSamples, read_by_period
from ..samples.linking import LinkedObservations, ObservationSource
from ..samples.periods import ALL, FHWA, Period
from ..samples.screening import Screening
from ..samples.sorting import LinkGroup
from ..settings import METHODS, Trial
from .estimate_checks import warn_of_doubts

#: The outliers of the paper's equation 18. Each is added to a sample as one more reading.
OUTLIERS = ("none", "low", "high")
MOST_REFERENCES, _MOST_ROUNDS = 2000, 400
_P95 = 94
_MEASURES = {
    "valid_share": "The share of fits that needed no repair.",
    "p95_error": "The mean error of P95, as a share of it.",
    "p95_ratio": "That error over the sample percentile's.",
    "p95_bias": "The mean signed error of P95, as a share of it.",
    "curve_ratio": "The error from P1 to P99 over the sample percentiles'.",
    "curve_error": "The mean error from P1 to P99, as a share.",
    "chi2": "The paper's chi-square.",
    "rmse": "The root mean square error from P1 to P99, in seconds.",
    "r2": "The paper's R².",
}
_MEASURES |= {f"{name}_sd": f"The standard deviation of {name}." for name in list(_MEASURES)[5:]}
FIELDS = (
    Indicator("method", "", "Method", "", "", "The estimator.", kind="text"),
    Indicator("n", "", "Sample size", "", "", "Empty for the whole sample.", kind="integer"),
    Indicator("outlier", "", "Outlier", "", "", "The reading added to each draw.", kind="text"),
    Indicator("draws", "", "Draws", "", "", "The number of draws.", kind="integer"),
    *(Indicator(n, "", n.replace("_", " ").capitalize(), "", "", m) for n, m in _MEASURES.items()),
)


def evaluate_methods(
    trial: Trial, source: ObservationSource, progress: Progress
) -> list[dict[str, Any]]:
    """Return one row for each size, outlier and method. Size ``None`` is the whole sample."""
    asked, report = source.settings.periods, source.report
    observed, periods = read_by_period(source, progress)
    # The default periods overlap. Use the FHWA periods, or 'all' if their samples are too small.
    choices = [list(FHWA), [ALL]] if not asked and len(periods) > 1 else [periods]
    for periods in choices:
        references, links, largest, screening = _references(observed, periods, trial, progress)
        if references:
            break
    report.rows_used = report.rows_left
    if not references:
        raise InputError(
            f"The test needs a reference sample of at least {trial.reference_size} observations, "
            f"and the largest has {largest}; lower <<reference_size>> or give more data."
        )
    names = ", ".join(period.name for period in periods)
    count = counted(len(references), "large sample")
    report.assume(f"The truth is the sample percentiles of {count} ({names}).")
    warn_of_doubts(
        screening, report, "They are tested too, but are not used to estimate other links"
    )
    doubted = is_doubtful(screening.quality)[links]
    return compare_methods(references, doubted, trial, progress)


def _large_samples(
    periods: Sequence[Period], least: int, group: LinkGroup
) -> tuple[dict[tuple[int, int], Floats], int]:
    """Return the samples that are large enough, by link and period, and the largest size."""
    found, largest, week = {}, 0, WeekSamples(group)
    for index, period in enumerate(periods):
        samples = week.of(period)
        largest = max(largest, int(samples.sizes.max()))
        for i in np.flatnonzero(samples.sizes >= least):
            values = samples.values[samples.offsets[i] : samples.offsets[i + 1]]
            found[int(group.links[i]), index] = values.copy()
    return found, largest


def _references(
    observed: LinkedObservations, periods: Sequence[Period], trial: Trial, progress: Progress
) -> tuple[list[Floats], list[int], int, Screening]:
    """Return about ``MOST_REFERENCES`` large samples at most, their links and the largest size."""
    choose = partial(_large_samples, periods, trial.reference_size)
    groups, screening = observed.map_groups(choose, progress)
    found = {key: values for samples, _ in groups for key, values in samples.items()}
    largest = max(size for _, size in groups)
    stride = math.ceil(len(found) / MOST_REFERENCES) or 1
    links = set(sorted({link for link, _ in found})[::stride])
    keys = [key for key in sorted(found) if key[0] in links]
    return [found[key] for key in keys], [link for link, _ in keys], largest, screening


def compare_methods(
    references: Sequence[Floats], doubted: Bools, trial: Trial, progress: Progress
) -> list[dict[str, Any]]:
    """Measure all methods on the same draws from sorted reference samples."""
    truth = Samples.of(references).quantiles(GRID)
    rows = []
    for step, size in enumerate((*trial.sizes, None)):
        progress("Testing methods", step / (len(trial.sizes) + 1))
        scores: dict[tuple[str, str], list[dict[str, Floats]]] = {}
        for drawn in _rounds(references, size, trial):
            for outlier in OUTLIERS:
                samples = with_outlier(drawn, outlier)
                for method in METHODS:
                    measured = _score(samples, method, truth, doubted)
                    scores.setdefault((outlier, method), []).append(measured)
        for outlier in OUTLIERS:
            plain = _averages(scores[outlier, "empirical"])
            for method in METHODS:
                row = _averages(scores[outlier, method])
                for name in "p95", "curve":
                    error, baseline = row[f"{name}_error"], plain[f"{name}_error"]
                    row[f"{name}_ratio"] = error / baseline if baseline > 1e-12 else math.nan
                rows.append({"method": method, "n": size, "outlier": outlier, **row})
    return rows


def _rounds(references: Sequence[Floats], size: int | None, trial: Trial) -> Iterator[Samples]:
    """Yield batches of rounds. A round has one draw, with replacement, from each reference."""
    if size is None:
        yield Samples.of(references)
        return
    random = np.random.default_rng([trial.seed, size])
    rounds = min(math.ceil(trial.draws / len(references)), _MOST_ROUNDS)
    together = max(2**21 // (size * len(references)), 1)
    for start in range(0, rounds, together):
        batch = list(references) * min(together, rounds - start)
        yield Samples.of(values[random.integers(len(values), size=size)] for values in batch)


def with_outlier(samples: Samples, outlier: str) -> Samples:
    """Add to each sample half of its smallest value, or one and a half times its largest."""
    if outlier == "none":
        return samples
    if outlier == "low":
        values = np.insert(samples.values, samples.offsets[:-1], 0.5 * samples.at_rank(0))
    else:
        largest = samples.at_rank(samples.sizes - 1)
        values = np.insert(samples.values, samples.offsets[1:], 1.5 * largest)
    return Samples(values, samples.offsets + np.arange(len(samples) + 1))


def _score(samples: Samples, method: str, truth: Floats, doubted: Bools) -> dict[str, Floats]:
    summaries = summarise(samples, method)
    # Fit each round separately: pooling several draws of one link would favour ``auto``.
    step = len(truth) if method == "auto" else len(samples)
    runs = (summaries.take(slice(start, start + step)) for start in range(0, len(samples), step))
    fits = (estimate(run, method, doubted=np.resize(doubted, len(run))) for run in runs)
    times = np.concatenate([each.curves.values[:, ON_GRID] for each in fits])
    truth = np.tile(truth, (len(samples) // len(truth), 1))
    valid: Bools = np.ones(len(samples), dtype=bool)
    if method not in ("auto", "empirical"):
        raw = formula_times(summaries.parameters, KNOT_Z[ON_GRID], method in LOGARITHMIC_METHODS)
        valid = is_valid(raw)
    p95_bias = times[:, _P95] / truth[:, _P95] - 1
    return {"p95_bias": p95_bias, "valid": valid.astype(float), **curve_errors(times, truth)}


def _averages(batches: list[dict[str, Floats]]) -> dict[str, Any]:
    scores = {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}
    row: dict[str, Any] = {
        "draws": len(scores["valid"]),
        "valid_share": scores["valid"].mean(),
        "p95_error": np.abs(scores["p95_bias"]).mean(),
        "p95_ratio": math.nan,
        "p95_bias": scores["p95_bias"].mean(),
        "curve_ratio": math.nan,
    }
    for name, column in ("curve_error", "mape"), ("chi2", "chi2"), ("rmse", "rmse"), ("r2", "r2"):
        known = scores[column][~np.isnan(scores[column])]
        row[name], row[f"{name}_sd"] = (
            (known.mean(), known.std()) if len(known) else (math.nan,) * 2
        )
    return row
