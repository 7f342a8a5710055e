"""``ptt:report``."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import QgsProcessingParameterFileDestination

from ptt_gis.settings import ReportOptions, Thresholds

from ..base import Algorithm, Run
from ..parameters import option_parameters, read_options, result_input


class Report(Algorithm):
    key, title = "report", "Report"
    page, words = "report", "print, pdf, council, findings"
    help = """
    Writes <b>a report to print or pass on</b>, as one HTML file. Page one has the findings, a map
    and the ranked list. Each of the worst then gets a page, and last come the data and the method.

    It takes the result of any analysis. Open it from the Results Viewer panel, and print it from
    the browser, to paper or PDF.
    """

    def declare(self) -> Iterator[Any]:
        yield result_input()
        yield from option_parameters(ReportOptions, shown=["title", "credit", "top"])
        yield from option_parameters(Thresholds, shown=["rank_by"])
        yield QgsProcessingParameterFileDestination(
            "OUTPUT", "Report", "HTML files (*.html)", "TEMPORARY_OUTPUT"
        )

    def work(self, run: Run) -> dict[str, Any]:
        from ptt_gis.base.staging import output_path, write_text
        from ptt_gis.display.report.document import report_html

        from ..opening import open_result

        options, thresholds = read_options(run, ReportOptions), read_options(run, Thresholds)
        target = output_path(run.get("FileOutput", "OUTPUT"), [".html"])
        page = report_html(open_result(run).result, options, thresholds)
        run.progress("Writing", 0.5)
        write_text(target, page)
        return {"OUTPUT": str(target)}
