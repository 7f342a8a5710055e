"""The one table of indicators. Columns, aliases, legends, styles and docs all derive from it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np

from ..base.arrays import Array, Floats, by_chunks, ratio

if TYPE_CHECKING:  # The table itself must load without scipy, for the QGIS dialogs.
    from .curves import Curves


class IndicatorInputs(dict[str, Array]):
    """The curves, and the columns that have been computed so far."""

    curves: Curves


@dataclass(frozen=True)
class Indicator:
    """A result column."""

    name: str
    #: The field name in a shapefile: at most 10 characters.
    short_name: str
    label: str
    unit: str
    formula: str
    #: One plain sentence for a reader of the map.
    meaning: str
    #: ``None`` for a column that comes with the sample and not from the curve.
    compute: Callable[[IndicatorInputs], Array] | None = None
    #: Limits of the map classes. An indicator without them is not offered on maps.
    breaks: tuple[float, ...] = ()
    high_is_bad: bool = True
    kind: Literal["real", "integer", "text", "flag"] = "real"

    @property
    def decimals(self) -> int:
        """The number of decimals to show."""
        if self.kind != "real" or self.name.startswith(COSTS):
            return 0
        usual = 4 if self.name == "q_value" or not self.short_name else 2
        return {"s": 1, "m": 0, "%": 1, "°": 5, "share": 3}.get(self.unit, usual)

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


def _percentile_of(percent: float, inputs: IndicatorInputs) -> Floats:
    return inputs.curves.percentile(percent)


def percentile(percent: float, breaks: tuple[float, ...] = ()) -> Indicator:
    """Describe the column of one percentile.

    >>> percentile(97.5).name
    'p97_5'
    """
    name = f"p{percent:g}".replace(".", "_")
    meaning = f"{percent:g}% of the trips over the link take this time or less."
    compute = partial(_percentile_of, percent)
    formula = f"Q({percent / 100:g})"
    return Indicator(name, name, f"P{percent:g} time", "s", formula, meaning, compute, breaks)


def _on_time_share(inputs: IndicatorInputs) -> Floats:
    return inputs.curves.cdf(np.arange(len(inputs.curves)), 1.1 * inputs["p50"])


_TIMES = (30, 60, 120, 300)

# fmt: off
INDICATORS = (
    Indicator("link_id", "link_id", "Link id", "", "", "The link's id, as text.", kind="text"),
    Indicator("period", "period", "Period", "", "", "The period's name.", kind="text"),
    Indicator("n", "n", "Observations", "", "",
              "The number of observations used for the estimates.", kind="integer"),
    Indicator("status", "status", "Status", "", "",
              "Whether the estimate is ok, needs care or is missing, and why.", kind="text"),
    Indicator("quality", "quality", "Quality", "", "",
              "Either good, or why the link's readings are doubtful. Empty if not screened.",
              kind="text"),
    Indicator("suspect_share", "suspect", "Suspect readings", "share", "",
              "The share of all the link's readings that may be faulty."),
    Indicator("supported_share", "supported", "Supported by fixes", "share", "",
              "The share of trips over the link with GPS fixes close enough to time them."),
    Indicator("n_capped", "n_capped", "Outliers capped", "", "",
              "The number of extremely slow observations that were capped.", kind="integer"),
    Indicator("mean", "mean", "Mean time", "s", "∫ Q(p) dp",
              "The average travel time, from the curve.", lambda k: k.curves.mean()),
    Indicator("sample_mean", "smp_mean", "Sample mean", "s", "Σ t / n",
              "The plain average of the observations, outliers included."),
    Indicator("std", "std", "Standard deviation", "s", "√∫ (Q(p) − mean)² dp",
              "How far travel times spread around their mean.", lambda k: k.curves.std()),
    Indicator("cv", "cv", "Coefficient of variation", "", "std / mean",
              "The spread of travel times as a share of their mean.",
              lambda k: k["std"] / k["mean"]),
    percentile(10), percentile(50, _TIMES), percentile(80), percentile(90), percentile(95, _TIMES),
    Indicator("p95_low", "p95_low", "P95, lower end", "s", "",
              "The lower end of a 90% interval for the true P95."),
    Indicator("p95_high", "p95_high", "P95, upper end", "s", "",
              "The upper end of a 90% interval for the true P95."),
    Indicator("interval_basis", "int_basis", "Interval basis", "", "",
              "How the P95 interval was estimated: days, few_days or independent.", kind="text"),
    Indicator("free_flow", "free_flow", "Free-flow time", "s",
              "length / free-flow speed, or P15 off-peak or in quiet hours",
              "The travel time on an empty road."),
    Indicator("buffer_time", "buf_time", "Buffer time", "s", "p95 − mean",
              "The extra time to add to the average trip, to be on time 19 days in 20.",
              lambda k: k["p95"] - k["mean"], (10, 30, 60, 120)),
    Indicator("buffer_index", "buf_index", "Buffer index", "share of mean", "buffer_time / mean",
              "The share to add to the average trip, to be on time 19 days in 20; 0.5 is 50%.",
              lambda k: k["buffer_time"] / k["mean"], (0.25, 0.5, 0.75, 1)),
    Indicator("planning_time_index", "pti", "Planning time index", "× free flow", "p95 / free_flow",
              "To be on time 19 days in 20, allow this many times the time on an empty road.",
              lambda k: ratio(k["p95"], k["free_flow"]), (1.5, 2, 3, 4)),
    Indicator("travel_time_index", "tti", "Travel time index", "× free flow", "mean / free_flow",
              "The average trip takes this many times as long as on an empty road.",
              lambda k: ratio(k["mean"], k["free_flow"]), (1.2, 1.5, 2, 3)),
    Indicator("lottr", "lottr", "LOTTR", "× median", "p80 / p50",
              "One trip in five takes at least this many times as long as the usual trip.",
              lambda k: k["p80"] / k["p50"], (1.1, 1.25, 1.5, 2)),
    Indicator("tttr", "tttr", "TTTR", "× median", "p95 / p50",
              "One trip in twenty takes at least this many times as long as the usual trip.",
              lambda k: k["p95"] / k["p50"], (1.25, 1.5, 2, 3)),
    Indicator("mean_excess_time", "mean_exces", "Mean excess time", "s", "mean of Q above 0.95",
              "The average time of the slowest 5% of trips.", lambda k: k.curves.mean_above_p95()),
    Indicator("misery_index", "misery", "Misery index", "× free flow",
              "mean_excess_time / free_flow",
              "The slowest 5% of trips take this many times as long as on an empty road.",
              lambda k: ratio(k["mean_excess_time"], k["free_flow"]), (2, 3, 4, 6)),
    Indicator("skew_statistic", "skew_stat", "Skew statistic", "", "(p90 − p50) / (p50 − p10)",
              "Slow trips are this many times as far from the usual time as fast trips.",
              lambda k: ratio(k["p90"] - k["p50"], k["p50"] - k["p10"])),
    Indicator("width_statistic", "width_stat", "Width statistic", "", "(p90 − p10) / p50",
              "The range of the middle 80% of trips, as a share of the usual time.",
              lambda k: (k["p90"] - k["p10"]) / k["p50"]),
    Indicator("on_time_share", "on_time", "On-time share", "share of trips", "F(1.1 × p50)",
              "The share of trips that take at most 10% longer than the usual trip.",
              _on_time_share, (0.6, 0.7, 0.8, 0.9), high_is_bad=False),
    Indicator("delay_hours", "delay_h", "Delay", "vehicle-hours a year",
              "vehicles × (mean time − mean time on an empty road), hour by hour",
              "The hours that all vehicles lose in this period in a year, against an empty road."),
    Indicator("delay_cost", "delay_cost", "Cost of delay", "a year",
              "delay_hours × occupancy × value of time", "The yearly cost of the delay."),
    Indicator("unreliability_cost", "unrel_cost", "Cost of unreliability", "a year",
              "vehicles × its share of a trip's standard deviation × ratio "
              "× occupancy × value of time",
              "The yearly cost of unpredictable travel times, on top of the cost of delay."),
    Indicator("l_skewness", "l_skew", "L-skewness", "", "l3 / l2", "The sample's asymmetry, τ3."),
    Indicator("l_kurtosis", "l_kurt", "L-kurtosis", "", "l4 / l2", "The sample's tail weight, τ4."),
    *(Indicator(f"npt_{x}", f"npt_{x}", f"LMNPT {x}", "s", "equation 10",
                f"Coefficient {x} of the paper's fit, whatever the method.") for x in "abcd"),
    Indicator("npt_in_domain", "npt_domain", "LMNPT in validity domain", "", "equation 17",
              "Whether the paper's fit increases for every probability.", kind="flag"),
    Indicator("npt_monotone", "npt_mono", "LMNPT monotone on grid", "", "",
              "Whether the paper's fit never decreases from P1 to P99.", kind="flag"),
    Indicator("free_flow_source", "ff_source", "Source of free flow", "", "",
              "One of: network, off-peak, quiet hours, all readings, never seen.", kind="text"),
    Indicator("filled_share", "filled", "Filled-in readings", "share", "",
              "The share of the link's readings that the source filled in and did not measure."),
)
# fmt: on

#: The columns that add up over links.
COSTS = ("delay_hours", "delay_cost", "unreliability_cost")
BY_NAME = {indicator.name: indicator for indicator in INDICATORS}


def in_currency(fields: Iterable[Indicator], currency: str | None) -> list[Indicator]:
    """Put a currency into the units of the costs."""
    return [
        replace(each, unit=f"{currency} {each.unit}") if currency and "_cost" in each.name else each
        for each in fields
    ]


def indicators_with(percentiles: Iterable[float]) -> list[Indicator]:
    """Return the table with further percentiles, in order, beside the standard ones."""
    table = list(INDICATORS)
    first, last = table.index(BY_NAME["p10"]), table.index(BY_NAME["p95"])
    wanted = map(percentile, sorted({10, 50, 80, 90, 95, *percentiles}))
    table[first : last + 1] = [BY_NAME.get(each.name, each) for each in wanted]
    return table


def compute_indicators(
    curves: Curves, facts: dict[str, Array], percentiles: Iterable[float] = (), threads: int = 1
) -> dict[str, Array]:
    """Return ``facts`` and every indicator of the curves, in table order. Missing is NaN."""
    table = indicators_with(percentiles)

    def compute_chunk(rows: slice) -> dict[str, Array]:
        inputs = IndicatorInputs({name: column[rows] for name, column in facts.items()})
        inputs.curves = curves.take(rows)
        for indicator in table:
            if indicator.compute is not None:
                inputs[indicator.name] = indicator.compute(inputs)
        return {each.name: inputs[each.name] for each in table if each.compute}

    columns = {**facts, **by_chunks(compute_chunk, len(curves), 2**13, threads)}
    return {each.name: columns[each.name] for each in table if each.name in columns}
