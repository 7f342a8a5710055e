"""How a result looks in QGIS: the colours of its lines, and the order of its fields."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..analyses.bottleneck_columns import FIELDS
from ..base.geopackage import quoted
from ..core.indicators import Indicator
from ..core.quality import GOOD
from ..inputs.cells.column_names import lookup, road_name_column
from ..results.profiles import BAD_DAY, USUAL, clock
from ..results.result_data import ResultData
from ..samples.by_slot import HALF_HOURS
from .classes import (
    DEFAULT_INDICATOR,
    DOUBT_CLASS,
    HALO_COLOUR,
    MAPPED,
    NO_DATA_CLASS,
    PIN_COLOUR,
    classes_of,
)
from .legends import CHANGES, DOUBTFUL, NO_DATA, Legend, legend_named
from .presentation import presentation_of
from .qml import Field, Rule, line_style
from .ranked_lists import RankedList
from .sentences import period_with_hours

#: How many entries of the numbered list get a halo and a pin.
HALOS = 20
_HALO_WIDTH = 13
#: The fields that come first in the attribute table, after the road name.
_FIRST_FIELDS = (
    "link_id period verdict p95_change_percent p95_before p95_after reliable max_lottr "
    "planning_time_index p50 p95 buffer_time leave_by n quality"
)


def name_field(result: ResultData, attributes: Sequence[str]) -> str | None:
    """Return the attribute that holds the road's name."""
    named = lookup(result.settings.name_column or "", attributes)
    return named or road_name_column(attributes)


def reading_order(result: ResultData, attributes: Sequence[str]) -> list[str]:
    """Return the names of all fields, with the road's name and the main figures first."""
    every = [*(each.name for each in result.shown_fields), *attributes]
    first = (
        name for name in (name_field(result, attributes), *_FIRST_FIELDS.split()) if name in every
    )
    return list(dict.fromkeys([*filter(None, first), *every]))


def result_style(
    result: ResultData, attributes: Sequence[str], *, all_periods: bool, short_names: bool = False
) -> str:
    """Style links by the analysis's main figure. A layer of ``all_periods`` shows one at a time."""
    legend, result_fields = legend_named(result, DEFAULT_INDICATOR), result.shown_fields
    stored = {each.name: each.short_name if short_names else each.name for each in result_fields}
    groups = {_heading(legend): ""}
    if all_periods:
        periods = list(result.periods)
        periods.insert(0, periods.pop(result.period_index(None)))
        groups = {f"{p.name}: {_heading(legend)}": _equals("period", p.name) for p in periods}
    rules = _class_rules(result, legend, stored)
    fields = {
        each.name: field for each, field in zip(result_fields, _fields(result_fields, short_names))
    }
    listed = [fields.get(name, Field(name, "")) for name in reading_order(result, attributes)]
    tip = _map_tip(result, legend, attributes, stored)
    left = result.settings.left_hand_traffic
    return line_style(groups, list(rules.values()), listed, left, tip=tip)


def view_style(
    result: ResultData, attributes: Sequence[str], legend: Legend, period: int, listing: RankedList
) -> str:
    """Style one indicator in one period, with the numbered list. Empty classes are left out."""
    stored = {each.name: each.name for each in result.shown_fields}
    present = set(legend.classify(result, period).tolist())
    rules = [rule for i, rule in _class_rules(result, legend, stored).items() if i in present]
    rank = ""
    if items := listing.items[:HALOS]:
        ids = result.links.ids
        members = ", ".join(_string_literal(ids[link]) for item in items for link in item.members)
        heads = ", ".join(_string_literal(ids[item.members[-1]]) for item in items)
        halo = Rule(listing.title, f'"link_id" IN ({members})', HALO_COLOUR, _HALO_WIDTH, halo=True)
        rank = f'array_find(array({heads}), "link_id") + 1'
        pin = Rule("Rank in the list", f'"link_id" IN ({heads})', PIN_COLOUR, 0, pin=rank)
        rules = [*rules, pin] if result.analysis.links_are_routes else [halo, *rules, pin]
    when = result.periods[period]
    return line_style(
        {_heading(legend): "", period_with_hours(when): ""},
        rules,
        [],
        result.settings.left_hand_traffic,
        shown=_equals("period", when.name),
        lowest_on_top=rank,
        tip=_map_tip(result, legend, attributes, stored),
    )


def bottleneck_style(left_hand_traffic: bool, *, short_names: bool = False) -> str:
    """Style the worst bottlenecks as numbered, translucent halos."""
    top, width = f'"rank" <= {HALOS}', _HALO_WIDTH
    rules = [
        Rule("The others", f"NOT {top}", HALO_COLOUR, width / 2, halo=True, checked=False),
        Rule(f"The worst {HALOS}", top, HALO_COLOUR, width, halo=True),
        Rule("Rank", top, PIN_COLOUR, 0, pin='"rank"'),
    ]
    tip = """concat("rank", '. ', "name", ': ', "kind")"""
    fields = _fields(FIELDS, short_names)
    return line_style(
        {"Bottlenecks": ""}, rules, fields, left_hand_traffic, tip=tip, lowest_on_top="rank"
    )


def _fields(result_fields: Iterable[Indicator], short_names: bool) -> list[Field]:
    return [
        Field(
            each.short_name if short_names else each.name,
            each.title,
            each.decimals if each.kind == "real" else None,
        )
        for each in result_fields
    ]


def _heading(legend: Legend) -> str:
    return "Change in P95" if legend.worded else f"{legend.label} ({legend.unit})"


def _string_literal(value: str) -> str:
    return "'{}'".format(value.replace("\\", "\\\\").replace("'", "''"))


def _equals(field: str, value: str) -> str:
    return f"{quoted(field)} = {_string_literal(value)}"


def _within(field: str, low: float | None, high: float | None) -> list[str]:
    limits = (">=", low), ("<", high)
    return [
        f"{quoted(field)} {sign} {x}" for sign, x in limits if x is not None and math.isfinite(x)
    ]


def _class_rules(result: ResultData, legend: Legend, stored: dict[str, str]) -> dict[int, Rule]:
    """Return a rule for each class index of ``Legend.classify``, in drawing order."""
    if legend.worded:
        percent, missing = stored["p95_change_percent"], _equals("verdict", "too little data")
        tests = [
            [_equals("verdict", v), *_within(percent, low, high)] for *_, v, low, high in CHANGES
        ]
    else:
        missing = f"{quoted(stored[legend.name])} IS NULL"
        tests = [_within(stored[legend.name], each.low, each.high) for each in legend.classes]
    # Routes are usually drawn over their links, so they are wider and have a dark edge.
    bold = result.analysis.links_are_routes
    widening = 4 if bold else 0
    classes = {NO_DATA: (NO_DATA_CLASS, [missing]), **dict(enumerate(zip(legend.classes, tests)))}
    if presentation_of(result).greys_out_doubts and result.doubted.any():
        doubt = f"coalesce(\"quality\", '{GOOD}') <> '{GOOD}'"
        trusted = {i: (each, [f"NOT ({doubt})", *test]) for i, (each, test) in classes.items()}
        classes = {NO_DATA: trusted.pop(NO_DATA), DOUBTFUL: (DOUBT_CLASS, [doubt]), **trusted}
    return {
        i: Rule(c.label, " AND ".join(test), c.colour, c.width + widening, i == NO_DATA, bold)
        for i, (c, test) in classes.items()
    }


def _map_tip(
    result: ResultData, legend: Legend, attributes: Sequence[str], stored: dict[str, str]
) -> str:
    name = name_field(result, attributes)
    title = f"""coalesce({quoted(name)} || ' ', '')""" if name else "''"
    value = '"verdict"' if legend.worded else f"round({quoted(stored[legend.name])}, 2)"
    label = _string_literal(f": {legend.label} ")
    return f"""concat({title}, "link_id", ', ', "period", {label}, coalesce({value}, 'unknown'))"""


KINDS_OF_DAY = ("Usual weekday", "Usual weekend", "Bad weekday", "Bad weekend")
_SLOWDOWN = MAPPED[DEFAULT_INDICATOR]


def day_codes(result: ResultData) -> Iterator[str]:
    """Yield a text for each link, with one digit for each half hour of each kind of day.

    The digit is 0 for no data, 1 for doubtful readings, or 2 and up for the slowdown class.
    """
    if not result.profiles:
        return
    for start in range(0, len(result.links), 2000):
        links = list(range(start, min(start + 2000, len(result.links))))
        slowdown = result.scan(result.links, links).slowdown
        ratios = np.hstack((slowdown[:, :, USUAL], slowdown[:, :, BAD_DAY]))
        codes = np.where(
            np.isnan(ratios), 0, 2 + np.searchsorted(_SLOWDOWN.breaks, ratios, "right")
        )
        codes[result.doubted[links] & presentation_of(result).greys_out_doubts] = 1
        yield from (row.tobytes().decode() for row in (codes + ord("0")).astype(np.uint8))


def day_style(result: ResultData, kind_of_day: int, half_hour: int) -> str:
    """Style one half hour of a layer whose field ``classes`` holds the ``day_codes``."""
    digit = f'substr("classes", {kind_of_day * HALF_HOURS + half_hour + 1}, 1)'
    rules = [
        Rule(each.label, f"{digit} = '{code}'", each.colour, each.width, each is NO_DATA_CLASS)
        for code, each in enumerate((NO_DATA_CLASS, DOUBT_CLASS, *classes_of(_SLOWDOWN)))
        if each is not DOUBT_CLASS or result.doubted.any()
    ]
    heading = f"{KINDS_OF_DAY[kind_of_day]} at {clock(half_hour)} (× free flow)"
    return line_style({heading: ""}, rules, [], result.settings.left_hand_traffic)
