"""``routes``: the reliability of whole trips."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from ..analyses.routes import route_reliability
from ..analyses.running import Step
from ..base.progress import Progress
from ..errors import OptionError
from ..inputs.cells.ids import id_text
from ..network.paths import read_routes
from ..settings import (
    AllKeywords,
    RouteOptions,
    Settings,
)
from ..settings.declare import as_text
from .opening import Opened, Source, Sources
from .result import Result
from .running import raise_warnings, run
from .signatures import spelled_out

if TYPE_CHECKING:
    from typing_extensions import Unpack


@spelled_out(AllKeywords)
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
    **keywords: Unpack[AllKeywords],
) -> Result:
    """Estimate the percentile function of whole routes. In the result, each route is a link.

    ``routes`` is a table of ``route_id``, ``link_id`` and optionally ``order``, or a mapping from
    route ids to link ids. ``origin`` and ``destination``, each (longitude, latitude), ask for the
    quickest path instead. The other keywords are the options of ``ptt-gis routes``.
    """
    opened = Opened(observations, network, Settings.of(keywords))
    ends = as_text(origin, ","), as_text(destination, ",")
    options = RouteOptions(*ends, arrive_by, max_gap, min_coverage)
    result = run(routes_step(opened, routes, options), opened, progress, scheduler)
    raise_warnings(result.report)
    return result


def routes_step(
    opened: Opened, routes: Source | Mapping[str, Iterable[object]] | None, options: RouteOptions
) -> Step:
    """Read the list of routes, and return the analysis."""
    if routes is None and not options.origin:
        raise OptionError("Give <<routes>>, or <<origin>> and <<destination>>.")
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
        table = opened.beside(routes, Settings(encoding=opened.settings.encoding)).tables[0]
        listed = read_routes(table)
    return partial(route_reliability, listed, options)
