"""Assemble a report and its appendix as one HTML file that needs no script and no network."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from ... import __version__
from ...analyses.queues import slow_ratio
from ...base.arrays import median_of
from ...base.number_text import length
from ...core.quality import DOUBTS
from ...errors import counted
from ...placeholders import without_options
from ...results.result_data import ResultData
from ...settings import ExcessiveDelay, ReportOptions, Thresholds
from ...settings.declare import MAP, RESOURCES
from ..presentation import presentation_of
from ..ranked_lists import ListMaker
from ..sentences import dates_of, filters_of, period_title, sensors_to_check, title_of
from .content import LISTED, Html, ReportContent, facts, table, tag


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


_CITATION = "Chen, Xu and Li, arXiv:2503.04062"
_DEFINITIONS = (
    "A travel time's percentile function gives the time within which each share of trips is "
    "completed. P50 is the usual time, and P95 the time to allow to be on time 19 days in 20. "
    "The empty-road time is the network's own, or else the 15th percentile outside the peaks. "
)
_METHODS = {
    "auto": f"Thin samples are estimated with L-moments, after the LMNPT method of {_CITATION}, "
    "and borrow shape from similar samples. From 300 on, the sample speaks for itself. ",
    "empirical": f"Percentiles are the sample's own, and not the LMNPT estimates of {_CITATION}. ",
}


def appendix(content: ReportContent) -> Html:
    """Return the appendix as one HTML section."""
    result, report = content.result, content.result.report.filled_in(without_options)
    title, rows, _ = sensors_to_check(result, 10)
    header, *sensors = rows or [()]
    method = result.settings.method
    estimate = _METHODS.get(method, f"Curves are fitted by the method {method}, from {_CITATION}. ")
    return tag(
        "section",
        tag("h2", "The data"),
        facts(_coverage(result), "wide"),
        _periods(result),
        *(tag("p.warning", text) for text in report.warnings),
        tag("div.kept", tag("h3", title if sensors else ""), table(header, sensors, 2)),
        *(tag("p.note", f"{d.capitalize()}: {DOUBTS[d]}") for d in sorted({s[1] for s in sensors})),
        tag("div.kept", tag("h2", "Filters and settings"), facts(_settings(result), "wide")),
        tag("p.note", " ".join(report.assumptions)),
        tag(
            "div.kept",
            tag("h2", "The method"),
            tag(
                "p",
                _DEFINITIONS,
                estimate,
                presentation_of(result).method.format(
                    **vars(content.thresholds), slow_ratio=slow_ratio(content.thresholds.threshold)
                ),
            ),
            tag("p.note", f"Made with ptt-gis {__version__}. {result.settings.credit or ''}"),
        ),
    )


def _coverage(result: ResultData) -> Iterator[tuple[str, str]]:
    report, settings, links = result.report, result.settings, result.links
    size = length(float(np.nansum(links.metres)), settings.units)
    noun = presentation_of(result).noun
    yield "Dates", dates_of(result)
    yield "Clock", settings.timezone or settings.source_timezone or ""
    yield "Used", f"{report.rows_used:,} of {counted(report.rows_read, 'row')}"
    yield "Left out", report.drop_reasons()
    yield "Network", counted(len(links), noun) + (f", {size}" if size else "")
    if report.links_without_data:
        yield "Without readings", counted(len(report.links_without_data), noun)
    if report.unmatched_ids:
        yield "Not in the network", counted(len(report.unmatched_ids), "id")


def _periods(result: ResultData) -> Html:
    n, p95, low, high = (result.grid(name) for name in ("n", "p95", "p95_low", "p95_high"))
    rows = []
    for index, period in enumerate(result.periods):
        measured = np.isfinite(p95[:, index])
        width = median_of(((high - low) / p95 / 2)[:, index])
        typical = f"{np.median(n[measured, index]):,.0f}" if measured.any() else "–"
        margin = f"±{width:.0%}" if math.isfinite(width) else "–"
        rows.append((period_title(period), period.windows, f"{measured.sum():,}", typical, margin))
    return table(
        ("Period", "Hours", "Measured", "Typical observations", "Typical margin of P95"), rows, 2
    )


def _settings(result: ResultData) -> Iterator[tuple[str, str]]:
    settings = result.settings
    own: list[Any] = [result.options] if isinstance(result.options, ExcessiveDelay) else []
    yield "Filters", filters_of(settings) or "none"
    shown_elsewhere = ("where", "dates", "exclude_dates", "drop_duplicates", "periods")
    always = ["screen", "method"]
    if settings.value_of_time:
        always.append("reliability_ratio")
    for options, each in ((o, each) for o in (settings, *own) for each in fields(o)):
        value, metadata = getattr(options, each.name), each.metadata
        if each.name in shown_elsewhere or metadata["group"] in (MAP, RESOURCES):
            continue
        if value != each.default or each.name in always:
            # Show only a file's name, to keep the author's folders private.
            value = PureWindowsPath(value).name if metadata["kind"] == "file" else value
            numbers = value if isinstance(value, tuple) else [value]
            yield (
                metadata["label"],
                ", ".join(f"{x:,.10g}" if isinstance(x, float) else str(x) for x in numbers),
            )
