"""The analyses, and what the result of each holds. ``display/analyses`` says how each is shown."""

from __future__ import annotations

from base64 import b64decode, b64encode
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Array, Floats
from ..core.indicators import BY_NAME, Indicator
from ..errors import InputError
from ..settings import Comparison, ExcessiveDelay, RouteOptions

VERDICTS = ("better", "no clear change", "worse", "too little data")
SIDES = ("before", "after")
#: The indicators that are compared, and the start of their shapefile names.
COMPARED = {"mean": "mean", "p50": "p50", "p95": "p95", "buffer_time": "buf"}
COMPARED |= {"buffer_index": "bi", "planning_time_index": "pti", "travel_time_index": "tti"}
COMPARED |= {"lottr": "lottr", "tttr": "tttr", "delay_hours": "delay", "delay_cost": "dcost"}
COMPARED |= {"unreliability_cost": "ucost"}

# fmt: off
_COMPARE_FIELDS = (
    BY_NAME["link_id"], BY_NAME["period"],
    Indicator("verdict", "verdict", "Verdict", "", "", f"One of: {', '.join(VERDICTS)}.",
              kind="text"),
    Indicator("p95_change_percent", "p95_pct", "Change in P95", "%", "",
              "The change in P95 as a percentage of P95 before."),
    *(Indicator(f"p95_change_{end}", f"p95_ch_{end[:2]}", f"Change in P95, {end} end", "s", "",
                f"The {end} end of a 90% interval for that change.") for end in ("low", "high")),
    Indicator("q_value", "q_value", "q-value", "", "",
              "The smallest false discovery rate at which this change would be flagged."),
    *(Indicator(f"{name}_{side}", f"{name}_{side[:3]}", f"{label} {side}", "", "",
                f"{label} {side} the change.", kind="integer")
      for name, label in (("n", "Observations"), ("days", "Days")) for side in SIDES),
    *(Indicator(f"{name}_{part}", f"{short}_{part[:3]}", f"{BY_NAME[name].label}, {part}",
                BY_NAME[name].unit, "", words.format(name))
      for name, short in COMPARED.items()
      for part, words in (("before", "`{}` before."), ("after", "`{}` after."),
                          ("change", "`{}` after minus before."))),
    BY_NAME["quality"], BY_NAME["suspect_share"],
)

_PM3_FIELDS = (
    BY_NAME["link_id"], BY_NAME["period"],
    Indicator("n", "n", "Intervals", "", "", "15-minute intervals with data.", kind="integer"),
    *(replace(BY_NAME[name], meaning="This percentile of the 15-minute means.")
      for name in ("p50", "p80", "p95")),
    Indicator("lottr", "lottr", "LOTTR", "× median", "",
              "P80 over P50 of all vehicles, to two decimals; null overnight.",
              breaks=(1.1, 1.25, 1.5, 2)),
    Indicator("tttr", "tttr", "TTTR", "× median", "", "P95 over P50 of trucks, to two decimals.",
              breaks=(1.25, 1.5, 2, 3)),
    Indicator("truck_n", "truck_n", "Truck intervals", "", "",
              "Intervals used for TTTR, with those filled from all vehicles.", kind="integer"),
    Indicator("max_lottr", "max_lottr", "Largest LOTTR", "× median", "",
              "The segment's largest LOTTR; from 1.50 it is not reliable.",
              breaks=(1.1, 1.25, 1.5, 2)),
    Indicator("max_tttr", "max_tttr", "Largest TTTR", "× median", "",
              "The segment's largest TTTR.", breaks=(1.25, 1.5, 2, 3)),
    Indicator("reliable", "reliable", "Reliable", "", "",
              "Whether every LOTTR of the segment is below 1.50.", kind="flag"),
    Indicator("phed", "phed", "Peak-hour excessive delay", "person-hours", "",
              "The segment's total; null without speed limits, or outside the urbanised area."),
    BY_NAME["quality"], BY_NAME["suspect_share"],
)
# fmt: on

#: A comparison's hidden column: the curve of the days before, as ``packed_curves`` writes it.
CURVE_BEFORE = Indicator("curve_before", "", "", "", "", "", kind="text")
#: Another: the errors of P95 before and after, from which a stretch gets its interval.
P95_ERRORS = Indicator("p95_errors", "", "", "", "", "", kind="text")


@dataclass(frozen=True)
class AnalysisType:
    """What the saving and loading of results must know about one analysis."""

    name: str
    #: The dataclass of the analysis's own options, if it has one.
    options: type | None = None
    #: The columns that its tables show in place of the usual indicators, which are then hidden.
    own_fields: tuple[Indicator, ...] = ()
    #: Further columns that are saved but never shown.
    hidden_fields: tuple[Indicator, ...] = ()
    #: What its curves are made from, if that is not simply all readings.
    curves_of: str = ""
    #: Whether each link of the result is a whole route through the network.
    links_are_routes: bool = False


RELIABILITY = AnalysisType("reliability")
ROUTES = AnalysisType("routes", RouteOptions, links_are_routes=True)
COMPARE = AnalysisType(
    "compare", Comparison, _COMPARE_FIELDS, (CURVE_BEFORE, P95_ERRORS), "the days after"
)
PM3 = AnalysisType("pm3", ExcessiveDelay, _PM3_FIELDS, (), "the 15-minute means of all vehicles")
ANALYSES = {each.name: each for each in (RELIABILITY, ROUTES, COMPARE, PM3)}


def analysis_named(name: str) -> AnalysisType:
    """Return the analysis that a saved result names."""
    if name not in ANALYSES:
        raise InputError(
            f"This result is of the analysis {name!r}, which this version of ptt-gis does not "
            "have; upgrade ptt-gis to open it."
        )
    return ANALYSES[name]


def packed_curves(times: Floats, dtype: str = "<f4") -> Array:
    """Write each row of times as text; ``None`` for a row that is missing."""
    rows = times.astype(dtype)
    return np.array([None if np.isnan(r[0]) else b64encode(r).decode() for r in rows], object)


def unpacked_curves(texts: Array, size: int, dtype: str = "<f4") -> Floats:
    """Read the texts of ``packed_curves``, each into a row of ``size`` times."""
    missing = np.full(size, np.nan, dtype).tobytes()
    joined = b"".join(b64decode(text) if text else missing for text in texts.tolist())
    return np.frombuffer(joined, dtype).reshape(-1, size).astype(np.float64)
