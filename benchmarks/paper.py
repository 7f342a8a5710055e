"""Reproduce Tables I to IV and the figures of Chen, Xu and Li, arXiv:2503.04062.

    python benchmarks/paper.py [-o FOLDER] [--trials N] [--seed N]

docs/paper.md states the protocol and sets the results beside the paper's.
"""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import optimize, stats

from ptt_gis.analyses.evaluate import OUTLIERS, with_outlier
from ptt_gis.base.arrays import Floats
from ptt_gis.core.accuracy import curve_errors
from ptt_gis.core.cubics import formula_times, never_decreases
from ptt_gis.core.curves import GRID, KNOT_Z, ON_GRID
from ptt_gis.core.estimators import LOGARITHMIC_METHODS
from ptt_gis.core.samples import Samples
from ptt_gis.core.summaries import summarise
from ptt_gis.geo.charts import BLUE, RED, draw_validity_domain

MEAN, SIZES = 167, range(100, 2001, 100)
METHODS = {"lmnpt": BLUE, "cornish-fisher": RED}
LINE_STYLES = {"none": "-", "low": ":", "high": "--"}
SCENARIOS = {"none": "no outlier", "low": "0.5 t_min", "high": "1.5 t_max"}
MEASURES = ("valid", "chi2", "mape", "rmse", "r2")
TABLES = {"Normal": "I", "Extreme value": "II", "Lognormal": "III", "Weibull": "IV"}

#: The paper's VR (%), χ², MAPE (%), RMSE and R²: LMNPT and then Cornish-Fisher, by scenario.
PUBLISHED = {
    "Normal": "100 1.73 0.78 1.55 0.98; 100 6.78 1.25 3.11 0.95; 100 9.88 1.34 4.25 0.92; "
    "100 1.63 0.77 1.49 0.98; 0 181.23 9.12 17.56 -0.12; 34 72.08 4.19 11.54 0.53",
    "Extreme value": "96 10.23 1.76 3.40 0.97; 99 17.25 2.20 4.15 0.97; 100 17.56 2.19 5.19 0.95; "
    "36 52.85 3.40 6.55 0.89; 2 207.20 9.27 16.81 0.63; 90 62.43 3.74 8.52 0.86",
    "Lognormal": "99 21.15 2.75 5.93 0.98; 100 25.97 3.13 6.38 0.98; 100 49.67 3.25 9.70 0.96; "
    "100 20.06 2.67 5.80 0.98; 100 62.54 4.96 9.86 0.93; 100 60.76 3.31 11.14 0.94",
    "Weibull": "99.9 6.20 1.42 2.41 1; 99.9 7.02 1.51 2.46 1; 100 7.85 1.51 2.79 1; "
    "97.6 12.93 1.99 3.86 0.99; 96.3 50.72 4.07 7.48 0.95; 99.55 12.74 1.94 3.67 0.99",
}


def distributions() -> dict[str, Any]:
    """Return the paper's six distributions, each with mean 167 and its coefficient of variation."""

    def shaped(family: Any, cv: float, low: float, high: float, *rest: float) -> Any:
        def excess(shape: float) -> float:
            return float(family.std(shape, *rest) / family.mean(shape, *rest) - cv)

        shape = optimize.brentq(excess, low, high)
        return family(shape, *rest, scale=MEAN / family.mean(shape, *rest))

    gumbel_scale = 0.15 * MEAN * np.sqrt(6) / np.pi
    return {
        "Normal": stats.norm(MEAN, 0.07 * MEAN),
        # The paper gives no shape parameters for Burr; k = 2 is our choice.
        "Burr": shaped(stats.burr12, 0.07, 3, 100, 2),
        "Extreme value": stats.gumbel_l(MEAN + np.euler_gamma * gumbel_scale, gumbel_scale),
        "Gamma": shaped(stats.gamma, 0.15, 1, 500),
        "Lognormal": shaped(stats.lognorm, 0.3, 0.01, 2),
        "Weibull": shaped(stats.weibull_min, 0.3, 1, 20),
    }


def draw(distribution: Any, size: int, trials: int, random: np.random.Generator) -> Samples:
    """Draw samples. The rare value below zero, which has no logarithm, is cut off."""
    return Samples.of(distribution.ppf(random.uniform(distribution.cdf(0), 1, (trials, size))))


def raw_curves(samples: Samples, method: str) -> Floats:
    """Return the fitted formulas on the grid, before any repair."""
    coefficients = summarise(samples, method).parameters
    return formula_times(coefficients, KNOT_Z[ON_GRID], method in LOGARITHMIC_METHODS)


def trials_of(distribution: Any, size: int, trials: int, seed: int) -> pd.DataFrame:
    """Return one row of measures for each method, outlier and trial."""
    samples = draw(distribution, size, trials, np.random.default_rng([seed, size]))
    frames = []
    for method in METHODS:
        for outlier in OUTLIERS:
            times = raw_curves(with_outlier(samples, outlier), method)
            frame = pd.DataFrame(curve_errors(times, distribution.ppf(GRID)))
            frame["valid"], frame["mape"] = 100.0 * never_decreases(times), 100 * frame["mape"]
            frames.append(frame.assign(method=method, outlier=outlier, n=size))
    return pd.concat(frames)


def sweep_of(distribution: Any, trials: int, seed: int) -> pd.DataFrame:
    """Return the mean measures at each of the twenty sample sizes."""
    rows = pd.concat(trials_of(distribution, size, trials, seed) for size in SIZES)
    return rows.groupby(["method", "outlier", "n"], sort=False, as_index=False).mean()


def table_of(name: str, rows: pd.DataFrame) -> str:
    """Write one table in Markdown: our mean (deviation), and then the paper's mean."""
    title = f"Table {TABLES[name]}: {name}" if name in TABLES else f"{name} (no table in the paper)"
    lines = [
        f"### {title}\n",
        "| Method | Outlier | VR % | χ² | MAPE % | RMSE | R² |",
        "|---" * 7 + "|",
    ]
    published = [row.split() for row in PUBLISHED.get(name, "").split(";")]
    for index, ((method, outlier), group) in enumerate(
        rows.groupby(["method", "outlier"], sort=False)
    ):
        cells = []
        for position, measure in enumerate(MEASURES):
            digits = 0 if measure == "valid" else 1 if measure == "chi2" else 2
            ours = f"{group[measure].mean():.{digits}f} ({group[measure].std():.{digits}f})"
            cells.append(f"{ours} / *{published[index][position]}*" if name in PUBLISHED else ours)
        lines.append(f"| {' | '.join((method, SCENARIOS[outlier], *cells))} |")
    return "\n".join(lines) + "\n"


def draw_figures(folder: Path, sweeps: dict[str, pd.DataFrame], seed: int) -> None:
    """Draw the validity domain, the curves under outliers, and the sweep over sample size."""
    figure, axes = plt.subplots(figsize=(6, 4), layout="constrained")
    draw_validity_domain(axes)
    for index, (name, distribution) in enumerate(distributions().items()):
        ideal = Samples.of([distribution.ppf((np.arange(20_000) + 0.5) / 20_000)])
        _, l2, l3, l4 = summarise(ideal, "lmnpt").moments[0]
        axes.plot(l3 / l2, l4 / l2, "os^vDP"[index], ms=5, label=name)
    axes.set(xlim=(-0.75, 0.75), ylim=(0.05, 0.72))
    axes.legend(frameon=False, fontsize=8, loc="upper center", ncols=4)
    figure.savefig(folder / "paper-domain.png", dpi=110)

    curves, sizes = (plt.subplots(2, 3, figsize=(11, 6.4), layout="constrained") for _ in range(2))
    for index, (name, distribution) in enumerate(distributions().items()):
        fitted, swept = curves[1].flat[index], sizes[1].flat[index]
        sample = draw(distribution, 100, 1, np.random.default_rng(seed))
        fitted.plot(100 * GRID, distribution.ppf(GRID), color="#c9ced4", lw=6, label="truth")
        for (method, outlier), rows in sweeps[name].groupby(["method", "outlier"], sort=False):
            label = f"{method}, {SCENARIOS[outlier]}"
            style = {
                "color": METHODS[method],
                "ls": LINE_STYLES[outlier],
                "lw": 1.2,
                "label": label,
            }
            fitted.plot(100 * GRID, raw_curves(with_outlier(sample, outlier), method)[0], **style)
            swept.plot(rows["n"], rows["mape"], **style)
        fitted.set(title=name, xlabel="Percentile", ylabel="Travel time (s)")
        swept.set(title=name, xlabel="Sample size", ylabel="MAPE (%)", ylim=(0, None))
    for name, (figure, grid) in {"outliers": curves, "sizes": sizes}.items():
        entries = grid[0, 0].get_legend_handles_labels()
        figure.legend(*entries, loc="outside lower center", ncols=4, frameon=False)
        figure.savefig(folder / f"paper-{name}.png", dpi=90)


def main() -> None:
    """Print the tables, and write them and the figures to a folder."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path(__file__).parent / "output")
    parser.add_argument("--trials", type=int, default=5000, help="at n = 100; a tenth in the sweep")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    sweeps, tables = {}, []
    for name, distribution in distributions().items():
        sweeps[name] = sweep_of(distribution, max(options.trials // 10, 1), options.seed)
        at_100 = trials_of(distribution, 100, options.trials, options.seed)
        tables.append(table_of(name, sweeps[name] if name == "Weibull" else at_100))
        print(tables[-1], flush=True)
    (options.output / "paper-tables.md").write_text("\n".join(tables), encoding="utf-8")
    draw_figures(options.output, sweeps, options.seed)


if __name__ == "__main__":
    main()
