"""``ptt:web_map``."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterFileDestination

from ptt_gis.settings import MapOptions, Thresholds

from ..base import Algorithm, Run
from ..parameters import option_parameters, read_options, result_input
from ..pictures import FORMATS, SUFFIXES, save_svg

#: The build puts Leaflet here.
LEAFLET = Path(__file__).parents[1] / "leaflet"


class WebMap(Algorithm):
    key, title = "web_map", "Web map"
    page, words = "map", "html, leaflet, png, pdf, share"
    help = """
    Makes an interactive map as <b>one HTML file that you can email</b>. It opens in any browser,
    without the internet and without QGIS.

    Readers can switch the indicator and the period, search for a road, zoom to the worst
    bottlenecks, and click a link for its curve and advice in words. It works on a phone and prints
    on one page.

    When it is done, open it from the Results Viewer panel. Name the file .png, .pdf or .svg to get
    a finished still map instead.
    """

    def declare(self) -> Iterator[Any]:
        yield result_input()
        yield from option_parameters(MapOptions, shown=["title", "credit", "indicator", "period"])
        yield from option_parameters(Thresholds, shown=[])
        yield QgsProcessingParameterFileDestination(
            "OUTPUT", "Web map", FORMATS, "TEMPORARY_OUTPUT"
        )

    def work(self, run: Run) -> dict[str, Any]:
        from ptt_gis.base.staging import output_path, write_text
        from ptt_gis.display.drawing import svg_of
        from ptt_gis.display.map_data import map_data
        from ptt_gis.display.map_page import page_html
        from ptt_gis.display.still.sheet import still_map

        from ..opening import open_result

        options, thresholds = read_options(run, MapOptions), read_options(run, Thresholds)
        target = output_path(run.get("FileOutput", "OUTPUT"), SUFFIXES)
        result = open_result(run).result
        run.progress("Writing", 0.5)
        if target.suffix.lower() == ".html":
            write_text(target, page_html(map_data(result, options, thresholds), LEAFLET))
        else:
            save_svg(svg_of([still_map(result, options, thresholds)]), target)
        return {"OUTPUT": str(target)}
