"""Rewrite the tables in docs/ that derive from the code. A test checks that they are current.

A table stands between ``<!-- table: NAME -->`` and ``<!-- end -->``.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path

from ptt_gis.analyses import routes
from ptt_gis.analyses.bottleneck_columns import FIELDS
from ptt_gis.core.estimators import STATUSES
from ptt_gis.core.indicators import INDICATORS, Indicator
from ptt_gis.core.intervals import INTERVAL_BASES
from ptt_gis.placeholders import flag, with_flags
from ptt_gis.results.analysis_types import COMPARE, PM3
from ptt_gis.settings import (
    Comparison,
    ExcessiveDelay,
    MapOptions,
    ReportOptions,
    RouteOptions,
    Settings,
    Thresholds,
    Trial,
)

DOCS = Path(__file__).parents[1] / "docs"


def table(header: str, rows: Iterable[Iterable[str]]) -> str:
    """Write a Markdown table."""
    lines = [header.split(", "), ["---"] * len(header.split(", ")), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def columns_table(columns: Iterable[Indicator], *, formulas: bool = False) -> str:
    """Describe result columns."""
    rows = [[f"`{c.name}`", f"`{c.short_name}`", c.unit, c.formula, c.meaning] for c in columns]
    if formulas:
        return table("Column, In a shapefile, Unit, Formula, Meaning", rows)
    return table("Column, In a shapefile, Unit, Meaning", ([*row[:3], row[4]] for row in rows))


def options_table(kind: type) -> str:
    """Describe a dataclass of options."""
    rows = []
    for each in fields(kind):
        choices = ", ".join(f"`{choice}`" for choice in each.metadata["choices"])
        words = [with_flags(each.metadata["help"]), choices and f"One of {choices}."]
        words.append("Repeatable." if each.default == () else "")
        words.append("" if each.default in (None, (), False) else f"Default: `{each.default}`.")
        rows.append([f"`{flag(each.name)}`", " ".join(filter(None, words))])
    return table("Option, Meaning", rows)


TABLES = {
    "indicators": columns_table(INDICATORS, formulas=True),
    "statuses": table("`status`, Meaning", ([f"`{k}`", v] for k, v in STATUSES.items())),
    "bases": table("`interval_basis`, Meaning", ([f"`{k}`", v] for k, v in INTERVAL_BASES.items())),
    "classes": table(
        "Indicator, Class limits",
        ([f"`{i.name}`", ", ".join(f"{b:g}" for b in i.breaks)] for i in INDICATORS if i.breaks),
    ),
    "stretches": columns_table(FIELDS),
    "route_columns": columns_table(routes.FIELDS),
    "comparison_columns": columns_table(COMPARE.own_fields[:11]),
    "pm3_columns": columns_table(PM3.own_fields),
    "routes": options_table(RouteOptions),
    "comparison": options_table(Comparison),
    "excessive_delay": options_table(ExcessiveDelay),
    "settings": options_table(Settings),
    "thresholds": options_table(Thresholds),
    "map": options_table(MapOptions),
    "report": options_table(ReportOptions),
    "trial": options_table(Trial),
}


def updated(text: str) -> str:
    """Return a page with its tables made afresh."""
    return re.sub(
        r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)",
        lambda match: match[1] + TABLES[match[2]] + match[3],
        text,
        flags=re.DOTALL,
    )


if __name__ == "__main__":
    for page in DOCS.glob("*.md"):
        page.write_text(updated(page.read_text(encoding="utf-8")), encoding="utf-8")
