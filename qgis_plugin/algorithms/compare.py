"""``ptt:compare``."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingParameterFeatureSink

from ptt_gis.settings import CompareKeywords, Comparison, Settings

from ..analysis import Analysis
from ..base import Run
from ..parameters import LINES, option_parameters, read_options, reading_parameters

if TYPE_CHECKING:
    from ptt_gis.analyses.running import Step


class Compare(Analysis):
    key, title = "compare", "Before and after"
    page, words = "compare", "before, after, change, evaluation, scheme"
    help = """
    Answers "did it help?". Give the dates before and after a change, each as
    2026-03-01/2026-03-31, and every link and period gets a <b>verdict</b>: better, worse, no clear
    change, or too little data.

    The test compares days. Each side needs at least five, and four weeks is much better. Among
    thousands of links some always seem to change by chance; the verdicts allow for that.

    A verdict says that travel times changed, and not why: weather and holidays count too.
    """

    def declare(self) -> Iterator[Any]:
        yield from reading_parameters(shown=[], keywords=CompareKeywords)
        yield from option_parameters(Comparison, shown=["before", "after"])
        yield QgsProcessingParameterFeatureSink("OUTPUT", "Comparison", LINES, "TEMPORARY_OUTPUT")

    def step(self, run: Run, settings: Settings) -> Step:
        from ptt_gis.analyses.compare import compare_dates

        return partial(compare_dates, read_options(run, Comparison))
