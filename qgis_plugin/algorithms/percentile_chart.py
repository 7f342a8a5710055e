"""``ptt:percentile_chart``."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsProcessingParameterEnum,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ptt_gis.errors import OptionError
from ptt_gis.settings import CHART_KINDS

from ..base import Algorithm, Run
from ..parameters import described, result_input
from ..pictures import FORMATS, SUFFIXES, save_svg

MOST_LINKS = 30


class PercentileChart(Algorithm):
    key, title = "percentile_chart", "Percentile chart"
    page, words = "time-of-day", "percentile, plot, profile, scan, trend"
    help = f"""
    Draws the travel-time curve of each <b>chosen link</b>, with the periods side by side. A flat
    curve is a reliable link; one that shoots up on the right has bad days.

    Pick up to {MOST_LINKS} links on the map first, or type their ids. Each chart shows the
    observed percentiles, the fitted curve, free flow, and the buffer time from the mean to P95.

    A <b>profile</b> shows the times through the day, a <b>scan</b> how far back a bottleneck's
    queue reaches, and a <b>trend</b> the months or weeks of a result with such periods.

    Open the page from the Results Viewer panel, or save it as PNG, PDF or SVG for a report.
    """

    def declare(self) -> Iterator[Any]:
        yield result_input()
        yield QgsProcessingParameterEnum("KIND", "Chart", list(CHART_KINDS), False, 0)
        yield QgsProcessingParameterNumber(
            "BOTTLENECK", "Bottleneck's rank", optional=True, minValue=1
        )
        for name, label, text in (
            ("LINKS", "Link ids, with commas between", "Default: the selected links."),
            ("PERIODS", "Periods, with commas between", "Default: every period."),
        ):
            yield described(QgsProcessingParameterString(name, label, optional=True), text)
        yield QgsProcessingParameterFileDestination("OUTPUT", "Chart", FORMATS, "TEMPORARY_OUTPUT")

    def work(self, run: Run) -> dict[str, Any]:
        from ptt_gis.base.staging import output_path
        from ptt_gis.display.charts.kinds import chart_for
        from ptt_gis.display.charts.layout import chart_drawing
        from ptt_gis.display.drawing import svg_of

        from ..opening import open_result

        target = output_path(run.get("FileOutput", "OUTPUT"), SUFFIXES)
        result = open_result(run).result
        kind, rank = CHART_KINDS[run.get("Enum", "KIND")], run.get("Int", "BOTTLENECK") or None
        typed = _listed(run, "LINKS")
        ids = list(dict.fromkeys(typed if rank else typed or _selected(run)))
        if not ids and not rank and (kind == "curve" or result.analysis.links_are_routes):
            ids = result.links.ids
        if len(ids) > MOST_LINKS:
            raise OptionError(
                f"That is {len(ids):,} links; select up to {MOST_LINKS}, or type their ids."
            )
        subjects: list[str | None] = [*ids] or [None]
        charts = [chart_for(result, kind, each, rank, _listed(run, "PERIODS")) for each in subjects]
        svg = svg_of([chart_drawing(chart) for chart in charts])
        run.progress("Writing", 0.5)
        save_svg(svg, target)
        return {"OUTPUT": str(target)}


def _selected(run: Run) -> list[str]:
    given = run.layer("INPUT")
    features = replace(given, chosen=given.selected).features() if given else ()
    return [feature["link_id"] for feature in features]


def _listed(run: Run, name: str) -> list[str]:
    return [part.strip() for part in run.get("String", name).split(",") if part.strip()]
