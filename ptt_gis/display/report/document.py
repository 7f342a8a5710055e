"""Put a report together: one HTML file that needs no script and no network."""

from __future__ import annotations

from pathlib import Path

from ...results.result_data import ResultData
from ...settings import ReportOptions, Thresholds
from ..presentation import presentation_of
from ..ranked_lists import ListMaker
from ..sentences import title_of
from .appendix import appendix
from .content import LISTED, ReportContent
from .markup import tag


def report_html(result: ResultData, options: ReportOptions, thresholds: Thresholds) -> str:
    """Return the whole report."""
    result = result.with_settings(title=options.title, credit=options.credit, units=options.units)
    listing = ListMaker(result, thresholds).listing(None, max(options.top, LISTED))
    content = ReportContent(result, listing, options.top, thresholds)
    pages = "\n".join((*presentation_of(result).report_pages(content), appendix(content)))
    style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'{tag("title", title_of(result))}\n<link rel="icon" href="data:,">\n'
        f"<style>\n{style}</style>\n</head>\n<body>\n{pages}\n</body>\n</html>\n"
    )
