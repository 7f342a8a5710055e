"""``ptt:route_reliability``."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
)

from ptt_gis.settings import RouteKeywords, RouteOptions, Settings

from ..analysis import Analysis
from ..base import Run
from ..parameters import LINES, described, option_parameters, read_options, reading_parameters

if TYPE_CHECKING:
    from ptt_gis.analyses.running import Step


class RouteReliability(Analysis):
    key, title = "route_reliability", "Route reliability"
    page, words = "routes", "corridor, trip, journey, planning time, leave by"
    help = """
    Works out how reliable a whole trip is, and <b>when to leave to be on time 19 days in 20</b>.
    Adding up the links' P95s would overstate it, so trips are followed through the links in time.

    Say which route in one of three ways: a table with route_id, link_id and order; an origin and a
    destination clicked on the map; or the route's links picked in the network, in one direction,
    with "Selected features only" ticked.

    The log and the field leave_by give the time to leave. The result works in Web map and
    Percentile chart.
    """

    def declare(self) -> Iterator[Any]:
        yield from reading_parameters(shown=[], keywords=RouteKeywords)
        table = [QgsProcessing.SourceType.TypeVector]
        yield described(
            QgsProcessingParameterFeatureSource("ROUTES", "Table of routes", table, optional=True),
            "With the fields route_id, link_id and optionally order.",
        )
        yield from option_parameters(RouteOptions, shown=["origin", "destination", "arrive_by"])
        yield QgsProcessingParameterFeatureSink("OUTPUT", "Routes", LINES, "TEMPORARY_OUTPUT")

    def step(self, run: Run, settings: Settings) -> Step:
        from ptt_gis.analyses.routes import route_reliability
        from ptt_gis.network.paths import read_routes

        from ..layer_adapter import LayerTable

        source = run.layer("ROUTES")
        listed = None if source is None else read_routes(LayerTable(source, settings))
        return partial(route_reliability, listed, read_options(run, RouteOptions))
