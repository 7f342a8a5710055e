"""What maps, reports and summaries must know about an analysis, in order to show its result."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..results.result_data import ResultData
    from .legends import Legend
    from .ranked_lists import ListMaker, RankedList
    from .report.content import ReportContent

#: A table for a terminal or a log: its title, its header and rows, and its number of text columns.
TextTable = tuple[str, list[tuple[str, ...]], int]


@dataclass(frozen=True)
class Presentation:
    """How the results of one analysis are shown."""

    title: str
    #: The legends that a map can use. The first is the default if the usual default is missing.
    legends: Callable[[ResultData], list[Legend]]
    #: Makes the numbered list, given a period (``None`` for all) and the most entries to list.
    ranked_list: Callable[[ListMaker, int | None, int | None], RankedList]
    #: The tables that the command and QGIS print at the end of a run.
    summary_tables: Callable[[ResultData], list[TextTable]]
    report_pages: Callable[[ReportContent], Iterable[str]]
    #: The report's text about the method. It may name a field of ``Thresholds`` in braces.
    method: str
    #: What one line of the map is called.
    noun: str = "link"
    #: The analysis's own columns on a link's card, on the web map and in the QGIS panel.
    map_card: tuple[str, ...] = ()
    panel_card: tuple[str, ...] = ()
    #: The two travel-time columns of the card's table of periods, with their headings.
    period_table: dict[str, str] = field(default_factory=lambda: {"p50": "Usual", "p95": "P95"})
    #: Whether a link with doubtful readings loses its colour.
    greys_out_doubts: bool = True
    #: Whether a link's worst period may be the whole week, even if the week has parts.
    searches_whole_week: bool = False
    #: Whether the default view differs from period to period.
    varies_by_period: bool = True


def presentation_of(result: ResultData) -> Presentation:
    """Return the ``PRESENTATION`` of the module in ``analyses`` that has the analysis's name."""
    # Those modules use the rest of this package, so they cannot be imported before it.
    module = import_module(f".analyses.{result.analysis.name}", __package__)
    presentation: Presentation = module.PRESENTATION
    return presentation
