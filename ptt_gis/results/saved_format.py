"""Describe a result for saving, and rebuild it. GeoPackage tables and QGIS layers share this."""

from __future__ import annotations

import binascii
import re
import sqlite3
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from .. import __version__
from ..base.arrays import Array
from ..base.compat import zip_equal
from ..base.report import Report
from ..core.curves import Curves
from ..core.indicators import Indicator, indicators_with, percentile
from ..errors import InputError, PttError, one_line
from ..network.geometry import Lines
from ..network.links import Links
from ..placeholders import placeholder
from ..samples.periods import Period
from ..settings import Settings, pick
from .analysis_types import RELIABILITY, ROUTES, AnalysisType, analysis_named
from .result_data import LINK_PARTS, RUN_PARTS, ResultData
from .saved_curves import curves_from

FORMAT_VERSION = 3
#: What is saved of each link: the name, the attribute of ``Links``, and whether it is text.
LINK_COLUMNS = (
    ("link_id", "ids", True),
    ("name", "names", True),
    ("from_node", "from_nodes", True),
    ("to_node", "to_nodes", True),
    ("length_m", "metres", False),
    ("free_flow_m_s", "free_flow_speed", False),
    ("volume", "volume", False),
    ("direction", "directions", True),
    ("from_name", "from_names", True),
    ("to_name", "to_names", True),
)
#: Format 1 did not list its columns. It had these, and any percentiles that were asked for.
_FORMAT_1_COLUMNS = (
    "link_id period n status n_capped mean sample_mean std cv p10 p50 p80 p90 p95 p95_low p95_high "
    "interval_basis free_flow buffer_time buffer_index planning_time_index travel_time_index lottr "
    "tttr mean_excess_time misery_index skew_statistic width_statistic on_time_share l_skewness "
    "l_kurtosis npt_a npt_b npt_c npt_d npt_in_domain npt_monotone"
)
#: A flag in a message of format 1 or 2, with one of the values that those messages gave.
_OLD_FLAG = re.compile(
    r"""(?<![\w'"-])--([a-z]+(?:-[a-z]+)*)(?: (drop|min|h|ms)\b| (["'])(.*?)\3)?"""
)

Record = Sequence[Any]
#: Takes link ids and the names of the result's columns, and returns the lines of those links.
LineReader = Callable[[list[str], list[str]], Lines]


@dataclass(frozen=True)
class SavedRecords:
    """The saved rows of a result, in any order. The description of the run is kept separately."""

    #: Values in the order of the run's ``link_columns``, ``columns`` and ``hidden_columns``.
    links: Sequence[Record]
    rows: Sequence[Record]
    hidden_rows: Sequence[Record]
    #: Each is a link id, a period, the curve's bytes and the sample's bytes.
    curves: Sequence[Record]
    #: Those of ``LINK_PARTS`` that were saved, by name. Their links are in the order of ``links``.
    link_parts: Mapping[str, object]


def describe_run(result: ResultData) -> dict[str, Any]:
    """Return the settings, report and other facts of the whole run, ready for JSON."""
    return {
        "format_version": FORMAT_VERSION,
        "ptt_gis_version": __version__,
        "analysis": result.analysis.name,
        "columns": [each.name for each in result.shown_fields],
        "hidden_columns": [each.name for each in hidden_fields(result.analysis, result.settings)],
        "link_columns": [name for name, _, _ in LINK_COLUMNS],
        "periods": {period.name: period.windows for period in result.periods},
        "settings": asdict(result.settings),
        "report": asdict(result.report),
        "logarithmic": result.curves.logarithmic,
        "options": result.options and vars(result.options),
        **{each.name: each.metadata["write"](getattr(result, each.name)) for each in RUN_PARTS},
    }


def upgraded(run: dict[str, Any]) -> dict[str, Any]:
    """Return the description of a run of any earlier format, as today's format has it."""
    if run["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"This result was saved by ptt-gis {run['ptt_gis_version']} in a newer format; "
            "upgrade ptt-gis to open it."
        )
    if run["format_version"] < 2:
        run = _from_format_1(run)
    if run["format_version"] < 3:
        run = _from_format_2(run)
    return run


def _from_format_1(run: dict[str, Any]) -> dict[str, Any]:
    asked = (percentile(percent).name for percent in run["settings"]["percentiles"])
    columns = list(dict.fromkeys([*_FORMAT_1_COLUMNS.split(), *asked]))
    run = dict(run, settings={**run["settings"], "screen": "off"})
    run["link_columns"] = [name for name, _, _ in LINK_COLUMNS[:7]]
    return dict(run, analysis=None, columns=columns, hidden_columns=[], summary={}, lines=[])


def _from_format_2(run: dict[str, Any]) -> dict[str, Any]:
    """Format 2 had flags in its messages, and kept several parts together in ``details``."""

    def with_placeholders(text: str) -> str:
        return _OLD_FLAG.sub(
            lambda found: placeholder(found[1].replace("-", "_"), found[2] or found[4]), text
        )

    report = dict(run["report"])
    for name in "assumptions", "warnings":
        report[name] = [with_placeholders(text) for text in report[name]]
    lines = [(heading, with_placeholders(text)) for heading, text in run["lines"]]
    # The days with a reading were not counted, so all from the first to the last stand in.
    details = {**run.get("details", {}), "day_count": pick(Report, report).days or 0}
    return dict(
        run, **details, attribute_order=details.get("attributes", []), report=report, lines=lines
    )


def hidden_fields(analysis: AnalysisType, settings: Settings) -> list[Indicator]:
    """Return the columns that are saved but not shown, where an analysis shows its own."""
    if not analysis.own_fields:
        return []
    return [*indicators_with(settings.percentiles), *analysis.hidden_fields]


def hidden_records(result: ResultData) -> Iterator[Record]:
    """Yield each row's values of the hidden columns."""
    hidden = hidden_fields(result.analysis, result.settings)
    return zip_equal(*(result.columns[each.name].tolist() for each in hidden))


def link_records(links: Links) -> Iterator[Record]:
    """Yield the values of ``LINK_COLUMNS`` for each link."""
    columns = (getattr(links, attribute) for _, attribute, _ in LINK_COLUMNS)
    return zip_equal(*(c if isinstance(c, list) else c.tolist() for c in columns))


def rebuild(run: dict[str, Any], records: SavedRecords, read_lines: LineReader) -> ResultData:
    """Put a saved result together again."""
    settings, links, curves = pick(Settings, run["settings"]), records.links, records.curves
    periods = tuple(Period(*period) for period in run["periods"].items())
    pairs = ((link[0], period.name) for link in links for period in periods)
    row_of = {pair: row for row, pair in enumerate(pairs)}
    if run["analysis"]:
        analysis = analysis_named(run["analysis"])
    else:  # Format 1 did not name the analysis, but it gave routes nodes of their own.
        analysis = ROUTES if all(link[2] == f"{link[0]}:start" for link in links) else RELIABILITY

    own_columns = {}
    if hidden := hidden_fields(analysis, settings):
        own_columns = _columns(analysis.own_fields, run["columns"], records.rows, row_of)
        columns = _columns(hidden, run["hidden_columns"], records.hidden_rows, row_of)
    else:
        columns = _columns(
            indicators_with(settings.percentiles), run["columns"], records.rows, row_of
        )

    curve_of_row = np.full(len(row_of), -1)
    curve_of_row[[row_of[curve[0], curve[1]] for curve in curves]] = np.arange(len(curves))
    if ((curve_of_row < 0) != np.isnan(columns["p95"])).any():
        raise ValueError("its curves do not match its rows")
    values, charted = curves_from([each[2] for each in curves], [each[3] for each in curves])

    saved = dict(zip_equal(run["link_columns"], zip_equal(*links)))
    of_links: dict[str, Any] = {
        attribute: list(saved.get(name, [""] * len(links)))
        if is_text
        else np.array(saved.get(name, [None] * len(links)), dtype=float)
        for name, attribute, is_text in LINK_COLUMNS
    }
    parts = {
        part.name: part.metadata["read"](run[part.name]) for part in RUN_PARTS if part.name in run
    }
    parts |= {part.name: records.link_parts.get(part.name) for part in LINK_PARTS}
    if analysis.options and run.get("options"):
        parts["options"] = pick(analysis.options, run["options"])
    return ResultData(
        columns=columns,
        curves=Curves(values, run["logarithmic"]),
        charted=charted,
        curve_of_row=curve_of_row,
        analysis=analysis,
        links=Links(**of_links, lines=read_lines(of_links["ids"], run["columns"])),
        periods=periods,
        settings=settings,
        report=pick(Report, run["report"]),
        own_columns=own_columns,
        **parts,
    )


def _columns(
    fields: Sequence[Indicator],
    saved: Sequence[str],
    rows: Sequence[Record],
    row_of: dict[tuple[str, str], int],
) -> dict[str, Array]:
    """Put rows in order. A column that an older version did not save gets missing values."""
    ordered: list[Any] = [None] * len(row_of)
    for record in rows:
        ordered[row_of[record[0], record[1]]] = record
    if None in ordered:
        raise ValueError(f"{ordered.count(None):,} of its rows are gone")
    values = dict(zip_equal(saved, zip_equal(*ordered)))
    missing = (None,) * len(ordered)
    return {each.name: _typed(values.get(each.name, missing), each.kind) for each in fields}


def _typed(values: Sequence[Any], kind: str) -> Array:
    whole = kind == "integer" and None not in values
    return np.array(values, object if kind == "text" else np.int64 if whole else float)


@contextmanager
def damage_explained(name: str) -> Iterator[None]:
    """Turn any error from reading a damaged or edited result into one clear ``InputError``."""
    try:
        yield
    except PttError:
        raise
    except (LookupError, TypeError, ValueError, binascii.Error, zlib.error, sqlite3.Error) as error:
        raise InputError(
            f"The result in {name} is damaged or was edited ({one_line(error)}); "
            "use the whole result, or run the analysis again."
        ) from None
