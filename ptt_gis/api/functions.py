"""The public functions. Each opens its inputs and runs one analysis."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from ..analyses.compare import compare_dates
from ..analyses.evaluate import evaluate_methods
from ..analyses.inspect import Inspection, inspect_inputs
from ..analyses.pm3 import pm3_measures
from ..analyses.pm3_network import HPMS
from ..analyses.reliability import link_reliability
from ..analyses.routes import route_reliability
from ..analyses.running import Step, run_step
from ..base.progress import Progress, silent
from ..base.staging import output_path, write_text
from ..errors import OptionError
from ..inputs.cells.ids import id_text
from ..inputs.tables.files import existing_path
from ..network.paths import read_routes
from ..placeholders import with_keywords
from ..settings import (
    AllKeywords,
    CompareKeywords,
    Comparison,
    EvaluateKeywords,
    ExcessiveDelay,
    MatchKeywords,
    Pm3Keywords,
    RouteKeywords,
    RouteOptions,
    Settings,
    Trial,
    pick,
)
from ..settings.declare import as_text
from .opening import OpenedInputs, PathName, Source, Sources
from .result import Findings, Result
from .running import raise_warnings, run, store_at, with_keyword_signature

if TYPE_CHECKING:
    import pandas as pd
    from typing_extensions import Unpack


@with_keyword_signature(AllKeywords)
def analyze(
    observations: Sources,
    network: Source | None = None,
    *,
    scheduler: Any = None,
    progress: Progress | None = None,
    **keywords: Unpack[AllKeywords],
) -> Result:
    """Estimate each link's percentile function and indicators, for each period.

    ``observations`` is a path, a DataFrame, or several. ``network`` is a path or a GeoDataFrame;
    without one the result is a plain table. Each keyword is the option of ``ptt-gis analyze`` with
    the same name. ``progress`` is called with a stage's name and the share of it that is done.
    ``scheduler`` is a Dask client or a scheduler's address. Results are in seconds and metres.

    >>> import pandas as pd
    >>> readings = pd.DataFrame({"link_id": "0042", "travel_time": range(60, 100)})
    >>> table = analyze(readings, method="empirical").table
    >>> table[["link_id", "period", "n", "p50", "p95"]]
      link_id period   n   p50    p95
    0    0042    all  40  79.5  97.05
    """
    opened = OpenedInputs(observations, network, Settings.of(keywords))
    result = run(link_reliability, opened, progress, scheduler)
    raise_warnings(result.report)
    return result


@with_keyword_signature(RouteKeywords)
def routes(
    observations: Sources,
    network: Source | None = None,
    *,
    routes: Source | Mapping[str, Iterable[object]] | None = None,
    origin: str | tuple[float, float] | None = None,
    destination: str | tuple[float, float] | None = None,
    arrive_by: str = RouteOptions.arrive_by,
    max_gap: float = RouteOptions.max_gap,
    min_coverage: float = RouteOptions.min_coverage,
    scheduler: Any = None,
    progress: Progress | None = None,
    **keywords: Unpack[RouteKeywords],
) -> Result:
    """Estimate the percentile function of whole routes. In the result, each route is a link.

    ``routes`` is a table of ``route_id``, ``link_id`` and optionally ``order``, or a mapping from
    route ids to link ids. ``origin`` and ``destination``, each (longitude, latitude), ask for the
    quickest path instead. The other keywords are the options of ``ptt-gis routes``.
    """
    opened = OpenedInputs(observations, network, Settings.of(keywords))
    ends = as_text(origin, ","), as_text(destination, ",")
    options = RouteOptions(*ends, arrive_by, max_gap, min_coverage)
    result = run(routes_step(opened, routes, options), opened, progress, scheduler)
    raise_warnings(result.report)
    return result


def routes_step(
    opened: OpenedInputs,
    routes: Source | Mapping[str, Iterable[object]] | None,
    options: RouteOptions,
) -> Step:
    """Read the list of routes, and return the analysis."""
    if routes is None and not options.origin:
        raise OptionError("No route is chosen; give <<routes>>, or <<origin>> and <<destination>>.")
    listed = None
    lists = routes.values() if isinstance(routes, Mapping) else ()
    if isinstance(routes, list | tuple) or any(
        isinstance(x, str) or not isinstance(x, Iterable) for x in lists
    ):
        raise OptionError("routes must be a table, or a mapping such as {'home': ['12', '13']}.")
    if isinstance(routes, Mapping):
        listed = {
            id_text(name): [id_text(link) for link in links] for name, links in routes.items()
        }
        if not listed or not all(listed.values()):
            raise OptionError("routes must name at least one route, and each must have links.")
    elif routes is not None:
        table = opened.open_another(routes, Settings(encoding=opened.settings.encoding)).tables[0]
        listed = read_routes(table)
    return partial(route_reliability, listed, options)


@with_keyword_signature(CompareKeywords)
def compare(
    observations: Sources,
    network: Source | None = None,
    *,
    before: str | tuple[str | date, str | date] | list[str | date],
    after: str | tuple[str | date, str | date] | list[str | date],
    false_discovery_rate: float = Comparison.false_discovery_rate,
    scheduler: Any = None,
    progress: Progress | None = None,
    **keywords: Unpack[CompareKeywords],
) -> Findings:
    """Find the links and periods whose P95 changed between two sets of days.

    ``before`` and ``after`` are ``"FROM/TO"``, a tuple (first, last), or a list of days and ranges.
    The other keywords are the options of ``ptt-gis compare``.
    """
    opened = OpenedInputs(observations, network, Settings.of(keywords))
    options = pick(
        Comparison, {"before": before, "after": after, "false_discovery_rate": false_discovery_rate}
    )
    result = run(partial(compare_dates, options), opened, progress, scheduler)
    raise_warnings(result.report)
    return cast("Findings", result)


@with_keyword_signature(Pm3Keywords)
def pm3(
    observations: Sources,
    network: Source | None = None,
    *,
    trucks: Sources | None = None,
    round_percentiles: bool = False,
    speed_limits: PathName | None = None,
    population: float | None = None,
    urban_code: str | int | None = None,
    evening_peak: str = ExcessiveDelay.evening_peak,
    hpms: PathName | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
    **keywords: Unpack[Pm3Keywords],
) -> Findings:
    """Compute LOTTR and TTTR for each segment and period, and the network's measures.

    ``observations`` are of all vehicles. An NPMRDS export brings its own network. The keywords are
    the options of ``ptt-gis pm3``.
    """
    opened = OpenedInputs(observations, network, Settings.of(keywords))
    limits, area = (None if value is None else str(value) for value in (speed_limits, urban_code))
    delay = ExcessiveDelay(limits, population, area, evening_peak)
    step, attachments = pm3_step(opened, trucks, round_percentiles, delay, hpms)
    result = run(step, opened, progress, scheduler)
    for name, path in attachments.items():
        write_text(path, result._data.attachments[name])
    raise_warnings(result.report)
    return cast("Findings", result)


def pm3_step(
    opened: OpenedInputs,
    trucks: Sources | None,
    round_percentiles: bool,
    delay: ExcessiveDelay,
    hpms: PathName | None,
) -> tuple[Step, dict[str, Path]]:
    """Open the truck readings. Return the analysis step, and the path of the HPMS file if any."""
    truck_inputs = None if trucks is None else opened.open_another(trucks, opened.settings)
    if delay.speed_limits:
        opened.paths.append(existing_path(delay.speed_limits))
    attachments = {HPMS: output_path(hpms, [".txt", ".csv"], opened.paths)} if hpms else {}
    return partial(pm3_measures, truck_inputs, round_percentiles, delay, bool(hpms)), attachments


@with_keyword_signature(MatchKeywords)
def match(
    observations: Sources,
    network: Source,
    *,
    all_passages: bool = False,
    scheduler: Any = None,
    progress: Progress | None = None,
    **keywords: Unpack[MatchKeywords],
) -> pd.DataFrame:
    """Return a row for each passage: ``trip``, ``link_id``, ``timestamp`` and ``travel_time``.

    With ``all_passages``, rejected and partial passages are kept, with the reason in ``left_out``.
    Timestamps are ISO text. ``attrs["report"]`` says what was assumed and lost.
    """
    import pandas as pd

    from ..analyses.match import passage_columns  # Its sparse matrices are slow to import.

    opened = OpenedInputs(observations, network, Settings.of(keywords))
    with store_at(scheduler) as store:
        table = pd.DataFrame(
            passage_columns(opened, all_passages, progress or silent, store.spread)
        )
    table.attrs["report"] = with_keywords(str(opened.report))
    raise_warnings(opened.report)
    return table


@with_keyword_signature(EvaluateKeywords)
def evaluate(
    observations: Sources,
    network: Source | None = None,
    *,
    sizes: str | Iterable[int] = (),
    reference_size: int = Trial.reference_size,
    draws: int = Trial.draws,
    seed: int = Trial.seed,
    progress: Progress | None = None,
    **keywords: Unpack[EvaluateKeywords],
) -> pd.DataFrame:
    """Measure each method's error on random draws from the well-observed links.

    Returns one row for each method, sample size and outlier; docs/accuracy.md has the columns.
    The keywords are the options of ``ptt-gis evaluate``. Only speeds need a network, for lengths.
    """
    opened = OpenedInputs(observations, network, Settings.of(keywords))
    trial = pick(
        Trial, {"sizes": sizes, "reference_size": reference_size, "draws": draws, "seed": seed}
    )
    table = run_trial(trial, opened, progress or silent)
    raise_warnings(opened.report)
    return table


def run_trial(trial: Trial, opened: OpenedInputs, progress: Progress) -> pd.DataFrame:
    """Do the work of ``evaluate``."""
    import pandas as pd

    rows = run_step(partial(evaluate_methods, trial), opened, progress)
    return pd.DataFrame(rows).astype({"n": "Int64"})


@with_keyword_signature(AllKeywords)
def inspect(
    observations: Sources, network: Source | None = None, **keywords: Unpack[AllKeywords]
) -> Inspection:
    """Show how ``analyze`` would read the same arguments, from a sample of the rows.

    >>> import pandas as pd
    >>> inspect(pd.DataFrame({"route_id": "A", "run_time_in_minutes": [1.5]})).rows
    [{'link_id': 'A', 'timestamp': None, 'travel_time': 90.0}]
    """
    opened = OpenedInputs(observations, network, Settings.of(keywords), sampled=True)
    return inspect_inputs(opened).filled_in(with_keywords)
