"""The data that the web map's script reads, packed as text that web/data.js unpacks."""

from __future__ import annotations

import re
from dataclasses import asdict
from typing import Any

import numpy as np

from .. import __version__
from ..analyses.bottleneck_columns import CRAWL, Stretch
from ..base.arrays import Array, Floats, Ints
from ..core.estimators import STATUSES
from ..core.indicators import BY_NAME, COSTS
from ..core.intervals import INTERVAL_BASES
from ..core.quality import DOUBTS, SPARSE
from ..core.summaries import CHARTED
from ..errors import OptionError
from ..network.geometry import Lines
from ..placeholders import without_options
from ..results.analysis_types import CURVE_BEFORE
from ..results.profiles import BAD_DAY, USUAL
from ..results.result_data import ResultData
from ..samples.screening import WALKING_PACE
from ..settings import MapOptions, Thresholds
from . import classes
from .bottleneck_text import facts_of
from .charts.kinds import FLOWING_COLOUR
from .legends import legend_named, with_map_options
from .presentation import presentation_of
from .ranked_lists import ListMaker, RankedList
from .sentences import dates_of, filters_of, leave_advice, period_title, title_of

LISTED = 20
_STEPS_PER_DEGREE = 1e5  # About a metre.
_CURVE_STEPS_PER_LOG = 200  # One step is half a percent of the travel time.
_PROFILE_STEPS_PER_LOG = 40
_ESRI = "https://server.arcgisonline.com/ArcGIS/rest/services/{}/MapServer/tile/{{z}}/{{y}}/{{x}}"
BASEMAPS: dict[str, dict[str, Any]] = {
    "none": {"label": "None"},
    "osm": {
        "label": "OpenStreetMap",
        "url": "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
        "credit": "© OpenStreetMap contributors",
        "needsReferer": True,
    },
    "grey": {
        "label": "Light grey (Esri)",
        "url": _ESRI.format("Canvas/World_Light_Gray_Base"),
        "credit": "Tiles © Esri and its data providers",
        "maxZoom": 16,
    },
    "satellite": {
        "label": "Satellite (Esri)",
        "url": _ESRI.format("World_Imagery"),
        "credit": "Imagery © Esri and its data providers",
    },
}


def map_data(result: ResultData, options: MapOptions, thresholds: Thresholds) -> dict[str, Any]:
    """Return everything that the page shows, ready for JSON."""
    result = with_map_options(result, options)
    links, settings, report = result.links, result.settings, result.report
    list_maker, presentation = ListMaker(result, thresholds), presentation_of(result)
    totals = [] if result.analysis.links_are_routes else result.lines
    return {
        "noun": presentation.noun,
        "periodTable": presentation.period_table,
        "title": title_of(result),
        "credit": settings.credit or "",
        "dates": dates_of(result),
        "filters": filters_of(settings),
        "zone": settings.timezone or settings.source_timezone,
        "method": f"ptt-gis {__version__}, method {settings.method}",
        "observations": report.rows_used,
        "warnings": [without_options(text) for text in report.warnings],
        "side": -1 if settings.left_hand_traffic else 1,
        **_basemaps(options.basemap),
        "periods": [
            {
                "name": p.name,
                "title": period_title(p),
                "windows": p.windows,
                "weekend": p.is_weekend,
            }
            for p in result.periods
        ],
        "period": result.period_index(options.period),
        "indicators": [asdict(each) for each in presentation_of(result).legends(result)],
        "indicator": legend_named(result, options.indicator).name,
        "noData": asdict(classes.NO_DATA_CLASS),
        "halo": classes.HALO_COLOUR,
        "streets": {
            "colour": classes.STREET_COLOUR,
            **_packed_lines(Lines.of([[part] for part in result.streets])),
        },
        "doubts": _doubts(result),
        "crawl": {"pace": WALKING_PACE, "note": CRAWL},
        "alphabet": ALPHABET,
        "ids": links.ids,
        "names": _coded(np.array(links.names, dtype=object), list(dict.fromkeys(links.names))),
        "directions": _coded(np.array(links.directions, object), sorted(set(links.directions))),
        "metres": pack_signed(np.round(links.metres)),
        "lines": _packed_lines(links.lines),
        "opposites": _packed_opposites(list_maker.adjacency.opposites),
        "columns": _columns(result),
        "status": {**_coded(result.columns["status"], list(STATUSES)), "notes": STATUSES},
        "basis": {
            **_coded(result.columns["interval_basis"], [None, *INTERVAL_BASES]),
            "notes": INTERVAL_BASES,
        },
        "curves": _packed_curves(result.curve_points()),
        "curvesBefore": _packed_curves(result.points_before(slice(None)))
        if CURVE_BEFORE.name in result.columns
        else None,
        "profiles": _packed_profiles(result),
        "scans": _packed_scans(result),
        "flowing": FLOWING_COLOUR,
        "slowdowns": [asdict(c) for c in classes.classes_of(BY_NAME[classes.DEFAULT_INDICATOR])],
        "currency": settings.currency or "",
        "units": settings.units,
        "lists": [
            _list_data(result, list_maker.listing(i, LISTED)) for i in range(len(result.periods))
        ],
        "advice": [leave_advice(result, i) for i in range(len(links))] if result.scans else [],
        "facts": [
            {"name": each.name, "label": each.label, "unit": each.unit}
            for each in result.shown_fields
            if each.name in presentation.map_card
        ],
        "summary": [(heading, without_options(text)) for heading, text in totals],
    }


def _columns(result: ResultData) -> dict[str, Any]:
    shown = {"p50", "p95", "mean", "free_flow", "p95_low", "p95_high"}
    shown |= {name for name in COSTS if np.isfinite(result.columns[name]).any()}
    columns = {name: (result.columns[name], BY_NAME[name].unit) for name in sorted(shown)}
    columns["n"] = result.columns["n"], "count"
    for each in result.analysis.own_fields:
        if each.name in presentation_of(result).map_card:
            columns[each.name] = result.own_columns[each.name], each.unit
    for legend in presentation_of(result).legends(result):
        columns[legend.name] = legend.values(result), legend.unit
    return {
        name: packed_column(values.reshape(len(result.links), -1), unit)
        for name, (values, unit) in columns.items()
    }


def _packed_opposites(others: Ints) -> str:
    """Encode the index of each link's opposite direction, as an offset from its own index."""
    return pack_signed(np.where(others < 0, np.nan, others - np.arange(len(others))))


def _basemaps(choice: str) -> dict[str, Any]:
    if choice in ("auto", *BASEMAPS):
        return {"basemaps": BASEMAPS, "basemap": choice}
    if not re.match(r"https?://", str(choice)) or not all(
        p in choice for p in ("{z}", "{x}", "y}")
    ):
        raise OptionError(
            f"<<basemap>> cannot be {choice!r}; use auto, {', '.join(BASEMAPS)}, "
            "or an address such as https://tiles.example.org/{z}/{x}/{y}.png."
        )
    return {
        "basemaps": {**BASEMAPS, "given": {"label": "Own tiles", "url": choice}},
        "basemap": "given",
    }


def _doubts(result: ResultData) -> dict[str, Any]:
    links = result.most_doubtful()
    return {
        "links": links.tolist(),
        "reasons": result.grid("quality")[links, 0].tolist(),
        "shares": result.grid("suspect_share")[links, 0].round(4).tolist(),
        "notes": DOUBTS,
        "unlisted": SPARSE,
        "muted": presentation_of(result).greys_out_doubts,
        **asdict(classes.DOUBT_CLASS),
    }


def _coded(values: Array, labels: list[Any]) -> dict[str, Any]:
    code_of = {label: code for code, label in enumerate(labels)}
    return {"labels": labels, "text": pack(np.array([code_of[value] for value in values]))}


def _packed_lines(lines: Lines) -> dict[str, Any]:
    steps: Floats = np.diff(np.round(lines.points * _STEPS_PER_DEGREE), axis=0, prepend=0)
    return {
        "scale": _STEPS_PER_DEGREE,
        "partCounts": pack(np.diff(lines.lines)),
        "pointCounts": pack(np.diff(lines.parts)),
        "steps": pack_signed(steps),
    }


def _packed_curves(times: Floats) -> dict[str, Any]:
    levels = (np.round(np.log(chunk) * _CURVE_STEPS_PER_LOG) for chunk in np.array_split(times, 16))
    return {
        "percents": np.round(100 * CHARTED).tolist(),
        "scale": _CURVE_STEPS_PER_LOG,
        "text": "".join(pack(np.nan_to_num(np.diff(each, axis=1))) for each in levels),
    }


def _packed_profiles(result: ResultData) -> dict[str, Any] | None:
    if result.profiles is None:
        return None
    texts, count = [], len(result.links)
    for start in range(0, count, 2000):
        texts.append(_packed_times(result.profiles.grid(np.arange(start, count)[:2000])))
    return {"scale": _PROFILE_STEPS_PER_LOG, "text": "".join(texts)}


def _packed_times(times: Floats) -> str:
    """Encode profiles as runs of half hours that have equal times, on a logarithmic scale.

    A run is three numbers: its length, the step in P50 from the previous run, and the step from
    P50 to P95. A gap in the data is one number: minus its length.
    """
    levels = np.round(np.log(times[:, :, [USUAL, BAD_DAY]]) * _PROFILE_STEPS_PER_LOG)
    known = np.isfinite(levels).all(axis=2)
    usual, bad = (np.where(known, levels[:, :, i], np.inf) for i in (0, 1))
    begins = np.ones(known.shape, dtype=bool)
    begins[:, 1:] = (usual[:, 1:] != usual[:, :-1]) | (bad[:, 1:] != bad[:, :-1])
    last = np.maximum.accumulate(np.where(known, np.arange(known.shape[1]), 0), axis=1)
    steps = np.diff(np.take_along_axis(np.where(known, usual, 0), last, axis=1), prepend=0)
    lengths, is_run = np.diff(np.flatnonzero(begins), append=begins.size), known[begins]
    runs = np.where(is_run, lengths, -lengths), steps[begins], np.diff(levels[begins])[:, 0]
    return pack_signed(np.column_stack(runs)[np.column_stack((lengths > 0, is_run, is_run))])


def _packed_scans(result: ResultData) -> dict[int, dict[str, Any]]:
    return {
        result.links.ids.index(name): {
            "metres": np.nan_to_num(scan.metres).tolist(),
            "text": _packed_times(scan.slowdown),
        }
        for name, scan in result.scans.items()
        if name in result.links.ids
    }


def _list_data(result: ResultData, listing: RankedList) -> dict[str, Any]:
    items = [
        {**vars(item), "stretch": item.stretch and _stretch_data(result, item.stretch)}
        for item in listing.items
    ]
    return {**vars(listing), "items": items}


def _stretch_data(result: ResultData, stretch: Stretch) -> dict[str, Any]:
    """The page gets only what it shows, as a single day may be private."""
    return {
        "facts": facts_of(result, stretch),
        "warning": stretch.warning,
        "weekend": "weekend" in (stretch.queue_days or stretch.period),
    }


#: A character in the first half ends a number. One in the second half means more digits follow.
ALPHABET = "".join(chr(code) for code in range(33, 127) if chr(code) not in "\"&'<>\\`${}")
RADIX = len(ALPHABET) // 2
_CODES = np.frombuffer(ALPHABET.encode(), dtype=np.uint8)


def pack(numbers: Ints) -> str:
    """Encode non-negative integers, lowest digit first. Those below ``RADIX`` take one character.

    >>> pack(np.array([0, 41, 42]))
    '!PQ#'
    """
    rest = numbers.astype(np.int64).ravel()
    lengths = np.ones(len(rest), dtype=np.int64)
    limit, largest = RADIX, int(rest.max(initial=0))
    while limit <= largest:
        lengths += rest >= limit
        limit *= RADIX
    text = np.empty(lengths.sum(), dtype=np.uint8)
    position = np.cumsum(lengths) - lengths
    while len(rest):
        rest, digit = np.divmod(rest, RADIX)
        more = rest > 0
        text[position] = _CODES[digit + RADIX * more]
        rest, position = rest[more], position[more] + 1
    return text.tobytes().decode()


def pack_signed(values: Floats) -> str:
    """Encode whole numbers of either sign. NaN is encoded as missing."""
    whole = np.nan_to_num(values).clip(-1e15, 1e15).astype(np.int64)
    return pack(np.where(np.isnan(values), 0, np.where(whole < 0, -2 * whole, 2 * whole + 1)))


def packed_column(grid: Floats, unit: str) -> dict[str, Any]:
    """Encode a grid of links by periods, rounded down to half of the last digit that is shown.

    That changes neither the rounded figure nor its class. Values are stored as steps above
    ``base``, with 0 for NaN. If every link has the same value in all its periods, that value is
    stored once and read ``repeats`` times.
    """
    scale = {"s": 20, "count": 1, "a year": 1, "vehicle-hours a year": 1}.get(unit, 200)
    steps = np.floor(grid * scale + 1e-9).clip(-1e15, 1e15)
    base = int(np.fmin.reduce(steps, axis=None, initial=1e15)) - 1
    codes = np.nan_to_num(steps - base).astype(np.int64)
    repeats = codes.shape[1] if (codes == codes[:, :1]).all() else 1
    return {"scale": scale, "base": base, "repeats": repeats, "text": pack(codes[:, ::repeats])}
