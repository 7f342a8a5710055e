"""What both saved forms of a result share: its description, and its rebuilding from rows."""

from __future__ import annotations

import binascii
import re
import sqlite3
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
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
from .analysis_types import CURVE_BEFORE, FINDINGS
from .profiles import Profiles, Scan
from .result_data import ResultData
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
#: Gives the lines of the links with the given ids, and is told which columns are the result's.
LineReader = Callable[[list[str], list[str]], Lines]


def describe_run(result: ResultData) -> dict[str, Any]:
    """Return what is true of the whole result, ready for JSON."""
    return {
        "format_version": FORMAT_VERSION,
        "ptt_gis_version": __version__,
        "analysis": result.analysis,
        "columns": [each.name for each in result.shown_fields],
        "hidden_columns": [each.name for each in hidden_fields(result)],
        "link_columns": [name for name, _, _ in LINK_COLUMNS],
        "periods": {period.name: period.windows for period in result.periods},
        "settings": asdict(result.settings),
        "report": asdict(result.report),
        "summary": result.summary,
        "lines": result.lines,
        "logarithmic": result.curves.logarithmic,
        "details": result.details,
        "scans": {name: scan.record() for name, scan in result.scans.items()},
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
    """Replace the command's flags in its messages by placeholders."""

    def with_placeholders(text: str) -> str:
        return _OLD_FLAG.sub(
            lambda found: placeholder(found[1].replace("-", "_"), found[2] or found[4]), text
        )

    report = dict(run["report"])
    for name in "assumptions", "warnings":
        report[name] = [with_placeholders(text) for text in report[name]]
    lines = [(heading, with_placeholders(text)) for heading, text in run["lines"]]
    return dict(run, report=report, lines=lines)


def hidden_fields(result: ResultData) -> list[Indicator]:
    """Return the indicators that are saved out of sight, because findings take their place."""
    before = [CURVE_BEFORE] * (result.analysis == "compare")
    return result.indicators + before if result.own_columns else []


def hidden_records(result: ResultData) -> Iterator[Record]:
    """Yield each row's values of those."""
    return zip_equal(*(result.columns[each.name].tolist() for each in hidden_fields(result)))


def link_records(links: Links) -> Iterator[Record]:
    """Yield the values of ``LINK_COLUMNS`` for each link."""
    columns = (getattr(links, attribute) for _, attribute, _ in LINK_COLUMNS)
    return zip_equal(*(c if isinstance(c, list) else c.tolist() for c in columns))


def rebuild(
    run: dict[str, Any],
    links: Sequence[Record],
    rows: Sequence[Record],
    hidden_rows: Sequence[Record],
    curves: Sequence[Record],
    profiles: Mapping[str, bytes],
    read_lines: LineReader,
) -> ResultData:
    """Put a result together. Rows and curves may come in any order.

    Rows follow the run's lists of columns; ``curves`` are a link id, a period and two blobs.
    """
    settings = pick(Settings, run["settings"])
    periods = tuple(Period(*period) for period in run["periods"].items())
    pairs = ((link[0], period.name) for link in links for period in periods)
    row_of = {pair: row for row, pair in enumerate(pairs)}
    are_routes = all(link[2] == f"{link[0]}:start" for link in links)
    analysis = run["analysis"] or ("routes" if are_routes else "reliability")

    indicators, findings = indicators_with(settings.percentiles), {}
    if analysis in FINDINGS:
        findings = _columns(FINDINGS[analysis], run["columns"], rows, row_of)
        indicators += [CURVE_BEFORE] * (analysis == "compare")
        columns = _columns(indicators, run["hidden_columns"], hidden_rows, row_of)
    else:
        columns = _columns(indicators, run["columns"], rows, row_of)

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
    return ResultData(
        columns,
        Curves(values, run["logarithmic"]),
        charted,
        curve_of_row,
        Profiles.from_bytes([profiles.get(link[0], b"") for link in links]) if profiles else None,
        analysis,
        Links(**of_links, lines=read_lines(of_links["ids"], run["columns"])),
        periods,
        settings,
        pick(Report, run["report"]),
        findings,
        run["summary"],
        [(heading, text) for heading, text in run["lines"]],
        {name: Scan.of_record(record) for name, record in run.get("scans", {}).items()},
        run.get("details", {}),
    )


def _columns(
    fields: Sequence[Indicator],
    saved: Sequence[str],
    rows: Sequence[Record],
    row_of: dict[tuple[str, str], int],
) -> dict[str, Array]:
    """Put rows in order. A column that was not saved, as it came later, is missing throughout."""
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
    """Turn whatever an edited result breaks into one clear error."""
    try:
        yield
    except PttError:
        raise
    except (LookupError, TypeError, ValueError, binascii.Error, zlib.error, sqlite3.Error) as error:
        raise InputError(
            f"The result in {name} is damaged or was edited ({one_line(error)}); "
            "use the whole result, or run the analysis again."
        ) from None
