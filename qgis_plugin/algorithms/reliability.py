"""``ptt:link_reliability``."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingParameterFeatureSink

from ptt_gis.settings import AllKeywords, Settings

from ..analysis import Analysis
from ..base import Run
from ..parameters import LINES, reading_parameters

if TYPE_CHECKING:
    from ptt_gis.analyses.running import Step


class LinkReliability(Analysis):
    key, title = "link_reliability", "Link reliability"
    page = "indicators"
    words = "percentile, planning time index, buffer time, lottr, p95, delay, cost"
    help = """
    Works out how reliable the travel time is on every road link: the usual time, the time to allow
    to be on time 19 days in 20 (P95), the buffer time, the planning time index and more.

    <b>You need two things:</b> a road network with one line for each direction, and observations
    with a link id, a travel time or speed, and if possible a date and time. Give a large CSV as a
    file: that is much faster than a layer.

    Fields that you leave empty are recognised by name. <b>Read the log</b>: it says what was
    assumed and which rows were dropped. If your timestamps are in UTC, set both time zones.

    The result has a feature for each link and period. Explore it in the <b>Travel-time
    reliability panel</b>, whose New analysis tab is also the easier way to run this. Keep it as a
    temporary layer or a GeoPackage to go on to bottlenecks, maps and the report.
    """

    def declare(self) -> Iterator[Any]:
        yield from reading_parameters(shown=["method"], keywords=AllKeywords)
        yield QgsProcessingParameterFeatureSink("OUTPUT", "Reliability", LINES, "TEMPORARY_OUTPUT")

    def step(self, run: Run, settings: Settings) -> Step:
        from ptt_gis.analyses.reliability import link_reliability

        return link_reliability
