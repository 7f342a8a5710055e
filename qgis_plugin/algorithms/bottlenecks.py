"""``ptt:bottlenecks``."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import QgsProcessingParameterFeatureSink, QgsProcessingParameterString

from ptt_gis.settings import Thresholds

from ..base import Algorithm, Run
from ..parameters import LINES, described, option_parameters, read_options, result_input


class Bottlenecks(Algorithm):
    key, title = "bottlenecks", "Bottlenecks"
    page, words = "bottlenecks", "bottleneck, queue, hotspot, ranking, delay, cost"
    help = """
    Answers "where do queues begin, how often, and how long should I allow?". In every quarter of
    an hour, slow links are followed downstream to the head of their queue. A place where queues
    begin on several days is a bottleneck.

    The list is ranked by <b>queue delay</b>: minutes for the average vehicle, or vehicle-hours a
    year if the result has traffic volumes. One very bad day counts for little.

    The <b>kind</b> tells a bottleneck that is slow every day, which points to capacity, from one
    that is unpredictable, which points to incidents.

    Leave the period empty to count the queues of all periods.
    """

    def declare(self) -> Iterator[Any]:
        yield result_input()
        period = QgsProcessingParameterString("PERIOD", "Period, such as am", optional=True)
        yield described(period, "Default: all periods together.")
        yield from option_parameters(Thresholds, shown=["threshold", "rank_by"])
        yield QgsProcessingParameterFeatureSink("OUTPUT", "Bottlenecks", LINES, "TEMPORARY_OUTPUT")

    def work(self, run: Run) -> dict[str, Any]:
        from ptt_gis.analyses.bottlenecks import find_bottlenecks

        from ..opening import open_result
        from ..result_layers import write_bottlenecks
        from ..sinks import Output

        thresholds, loaded = read_options(run, Thresholds), open_result(run)
        output, period = Output(run, "OUTPUT"), run.get("String", "PERIOD").strip() or None
        stretches = find_bottlenecks(loaded.result, period, thresholds)
        return {"OUTPUT": write_bottlenecks(run, output, loaded, stretches, thresholds.rank_by)}
