"""Report what the estimates assume, and warn of signs that a unit is wrong."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from ..base.arrays import Floats, median_of
from ..base.report import Report
from ..core.estimators import STATUSES
from ..core.intervals import FEWEST_DAYS
from ..core.quality import DOUBTS, is_doubtful
from ..errors import counted, some_of
from ..inputs.observations.plausibility import FASTEST, check_speed, is_possible
from ..network.links import Links
from ..results.result_data import LinkEstimates
from ..samples.screening import Screening
from ..settings import Settings


def explain_estimates(estimates: LinkEstimates, report: Report) -> None:
    """Count the statuses, and say what the curves leave out and what the intervals assume."""
    counts, basis = Counter(estimates.columns["status"]), estimates.columns["interval_basis"]
    report.statuses = {status: counts[status] for status in STATUSES if counts[status]}
    if (n_capped := estimates.columns["n_capped"]).any():
        capped = counted(np.count_nonzero(n_capped), "row")
        report.assume(f"Outliers are capped in {capped} of the result; see the column n_capped.")
    if few := np.count_nonzero(basis == "few_days"):
        report.assume(
            f"With under {FEWEST_DAYS} days in {counted(few, 'row')} of the result, their "
            "intervals assume how much days differ."
        )
    if (basis == "independent").any():
        report.assume(
            "Without timestamps, intervals take readings to be independent, and may be too narrow."
        )
    mean = estimates.columns["mean"]
    unexplained = ~is_doubtful(estimates.columns["quality"])
    if negative := np.count_nonzero(
        (estimates.columns["buffer_time"] < -1e-6 * mean) & unexplained
    ):
        report.warn(
            f"The buffer time is negative in {counted(negative, 'row')} of the result: a few "
            "extreme readings lift the mean above P95. Leave faulty readings out with "
            "<<screen=drop>> or <<where>>."
        )


def warn_of_doubts(screening: Screening, report: Report, consequence: str) -> None:
    """Say how many links screening doubts, and why."""
    quality = screening.quality
    if doubts := Counter(quality[is_doubtful(quality)]):
        reasons = ", ".join(f"{doubt}: {doubts[doubt]:,}" for doubt in DOUBTS if doubts[doubt])
        links = counted(sum(doubts.values()), "link")
        report.warn(f"Doubtful readings on {links} ({reasons}). {consequence}.")


def check_plausibility(
    estimates: LinkEstimates,
    links: Links,
    observed_free_flow: Floats,
    settings: Settings,
    report: Report,
) -> None:
    """Warn of impossible times and speeds, which usually mean that a unit is wrong."""
    observed_speed = links.metres / observed_free_flow
    check_speed(median_of(observed_speed), report)
    n, p50 = (estimates.columns[name].reshape(len(links), -1) for name in ("n", "p50"))
    medians = p50[np.arange(len(links)), n.argmax(axis=1)]
    if (typical := median_of(medians)) < 1:
        report.warn(
            f"The typical travel time is {typical:.2g} s, which is too short; check <<unit>> and "
            f"<<length_unit>>."
        )
    elif not (math.isfinite(speed := median_of(observed_speed)) and not is_possible(speed)):
        unexplained = ~is_doubtful(estimates.columns["quality"].reshape(len(links), -1)[:, 0])
        too_fast = (3.6 * links.metres / (medians + 1) > FASTEST) | (medians < 0.05)
        if ids := [links.ids[link] for link in np.flatnonzero(too_fast & unexplained)]:
            report.warn(
                f"The median of {counted(len(ids), 'link')} ({some_of(ids, 3)}) is almost zero, "
                f"or means over {FASTEST} km/h; check their lengths and units."
            )
    ratio = median_of(links.free_flow_speed / observed_speed)
    if ratio < 0.7 or ratio > 2.5:
        report.warn(
            f"The network's free-flow speeds are typically {ratio:.2f} times the observed off-peak "
            "ones; check <<free_flow_speed_unit>> and <<length_unit>>."
        )
    if absurd := np.count_nonzero(estimates.columns["p50"] > 100 * estimates.columns["free_flow"]):
        report.warn(
            f"The median is over 100 times free flow in {counted(absurd, 'row')} of the result; "
            "check for mixed units, or thousands marks that were read as decimals."
        )
    if not len(estimates.curves):
        report.warn(
            f"No link has {settings.min_observations} observations in any period, so "
            "there are no estimates; use longer periods or lower <<min_observations>>."
        )
