"""Write line styles for QGIS as ``.qml`` text. Sizes are in millimetres, QGIS's default."""

from __future__ import annotations

import sqlite3
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from itertools import count
from pathlib import Path

from ..base import geopackage
from ..results.saved_in_rows import CARRIER
from .drawing import INK, WHITE

#: The key of the legend entry that is switched on at first.
FIRST_GROUP = "g0"
_MILLIMETRES_PER_PIXEL = 0.26
_STYLE_COLUMNS = (
    "f_table_catalog TEXT(256), f_table_schema TEXT(256), f_table_name TEXT(256), "
    "f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT, styleSLD TEXT, "
    "useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30), "
    "update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now'))"
)


@dataclass(frozen=True)
class Rule:
    """A line symbol for the features that pass a QGIS expression. Later rules draw on top."""

    label: str
    expression: str
    colour: str
    width: float
    dashed: bool = False
    dark_edge: bool = False
    #: Whether the line is a translucent halo.
    halo: bool = False
    #: A QGIS expression for the text of a pin. If it is given, a pin replaces the line.
    pin: str = ""
    checked: bool = True


@dataclass(frozen=True)
class Field:
    """How a field is shown in tables and in Identify."""

    name: str
    alias: str
    decimals: int | None = None


def line_style(
    groups: Mapping[str, str],
    rules: Sequence[Rule],
    fields: Sequence[Field],
    left_hand_traffic: bool,
    *,
    shown: str = "",
    tip: str = "",
    lowest_on_top: str = "",
) -> str:
    """Return a style that repeats the rules under each group, with the first group switched on.

    ``groups`` maps labels to filters; a group without a filter is only a line of the heading.
    ``shown`` is a filter that is added to every rule and does not appear in the legend. ``tip`` is
    the expression for a feature's map tip, and ``lowest_on_top`` the one for the drawing order.
    """
    branches, symbols, keys = [], [], count()
    for position, (label, expression) in enumerate(groups.items()):
        leaves = []
        for level, rule in enumerate(rules if expression or position == len(groups) - 1 else ()):
            name = next(keys)
            symbols.append(_symbol(name, rule, 2 * level, left_hand_traffic))
            test = f"{shown} AND ({rule.expression})" if shown else rule.expression
            words = {"label": rule.label, "filter": test, "checkstate": int(rule.checked)}
            leaves.append(_tag("rule", key=f"r{name}", symbol=name, **words))
        state = {"key": f"g{position}", "checkstate": int(position == 0 or not expression)}
        if expression:
            branches.append(_tag("rule", *leaves, label=label, filter=expression, **state))
        else:  # Use a plain heading, because QGIS would show a group collapsed.
            branches += [_tag("rule", label=label, **state), *leaves]
    order = _tag("orderby", _tag("orderByClause", escape(lowest_on_top), asc=0))
    renderer = _tag(
        "renderer-v2",
        _tag("rules", *branches, key="root"),
        _tag("symbols", *symbols),
        order if lowest_on_top else "",
        type="RuleRenderer",
        enableorderby=int(bool(lowest_on_top)),
    )
    parts, categories = [renderer], "Symbology"
    if fields:
        parts += _field_settings(fields)
        categories += "|Fields|Forms|AttributeTable"
    if tip:
        # A map tip is HTML, so QGIS must escape the feature's text when it shows the tip.
        safe = f"[% replace(replace({tip}, '&', '&amp;'), '<', '&lt;') %]"
        parts += [_tag("previewExpression", escape(tip)), _tag("mapTip", escape(safe))]
        categories += "|MapTips|LayerConfiguration"
    return _tag("qgis", *parts, version="3.22.0", styleCategories=categories)


def _field_settings(fields: Sequence[Field]) -> list[str]:
    widgets = [_tag("field", _tag("editWidget", type="Hidden"), name=CARRIER)]
    for each in (each for each in fields if each.decimals is not None):
        config = _tag("config", _options({"Precision": each.decimals}))
        widgets.append(_tag("field", _tag("editWidget", config, type="Range"), name=each.name))
    columns = [
        _tag(
            "column",
            name=f.name,
            type="field",
            width=30 + 7 * len(f.alias or "a road's long name"),
        )
        for f in fields
    ]
    columns.append(_tag("column", name=CARRIER, type="field", hidden=1, width=-1))
    return [
        _tag("aliases", *(_tag("alias", field=each.name, name=each.alias) for each in fields)),
        _tag("fieldConfiguration", *widgets),
        _tag("attributetableconfig", _tag("columns", *columns)),
    ]


def users_sidecar(path: Path) -> bytes | None:
    """Return the ``.qml`` file beside ``path`` if the user saved it; ``None`` if ptt-gis did."""
    sidecar = path.with_suffix(".qml")
    text = sidecar.read_bytes() if sidecar.is_file() else b""
    return None if not text or text.startswith(b'<qgis version="3.22.0" styleCat') else text


def store_style(database: sqlite3.Connection, layer: str, style: str, description: str) -> bool:
    """Store a style in a GeoPackage. Return whether it became the layer's default style.

    It does not replace a default style that the user has saved.
    """
    if "layer_styles" not in geopackage.table_names(database):
        geopackage.create_table(database, "layer_styles", _STYLE_COLUMNS)
    defaults = "SELECT 1 FROM layer_styles WHERE f_table_name = ? AND useAsDefault"
    is_default = not database.execute(defaults, (layer,)).fetchall()
    database.execute(
        "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, "
        "f_geometry_column, styleName, styleQML, styleSLD, useAsDefault, description, owner) "
        "SELECT '', '', table_name, column_name, ?, ?, '', ?, ?, '' "
        "FROM gpkg_geometry_columns WHERE table_name = ?",
        (geopackage.OUR_STYLE, style, is_default, description, layer),
    )
    return is_default


def _symbol(name: int, rule: Rule, level: int, left_hand_traffic: bool) -> str:
    width = rule.width * _MILLIMETRES_PER_PIXEL
    # Shift the line to the driving side, so that both directions of a road are visible.
    offset = (0.5 if rule.halo else width / 2 + 0.1) * (-1 if left_hand_traffic else 1)

    def line(colour: str, millimetres: float, order: int) -> str:
        options = {
            "line_color": _rgba(colour, 150 if rule.halo else 255),
            "line_width": f"{millimetres:.2f}",
            "line_style": "dash" if rule.dashed else "solid",
            "capstyle": "round",
            "joinstyle": "round",
            "offset": f"{offset:.2f}",
        }
        return _layer("SimpleLine", options, level=order)

    layers = [line(rule.colour, width, level + 1)]
    if rule.dark_edge:
        layers.insert(0, line(INK, width + 0.7, level))
    if rule.pin:
        layers = [_pin(f"@{name}@0", rule, level)]
    return _tag(
        "symbol", *layers, name=name, type="line", alpha=1, clip_to_extent=int(not rule.pin)
    )


def _pin(name: str, rule: Rule, level: int) -> str:
    disc = {
        "name": "circle",
        "color": _rgba(rule.colour),
        "outline_color": _rgba(WHITE),
        "size": 5,
    }
    font = {"chr": "1", "font": "Arial", "font_style": "Bold", "color": _rgba(WHITE), "size": 3}
    text = _options({"active": "true", "expression": rule.pin, "type": 3}, name="char")
    properties = _tag("Option", _tag("Option", text, name="properties", type="Map"), type="Map")
    marks = (
        _layer("SimpleMarker", disc),
        _layer(
            "FontMarker",
            {**font, "offset": "0,-0.35"},
            _tag("data_defined_properties", properties),
        ),
    )
    # Place the pin before the end of the line, because several queues can end at one junction.
    point = "line_interpolate_point($geometry, 0.8 * length($geometry))"
    end = {"SymbolType": "Marker", "geometryModifier": point}
    marker = _tag("symbol", *marks, name=name, type="marker", alpha=1)
    return _layer("GeometryGenerator", end, marker, level=level)


def _layer(kind: str, options: Mapping[str, object], *children: str, level: int = 0) -> str:
    return _tag("layer", _options(options), *children, enabled=1, **{"class": kind, "pass": level})


def _options(options: Mapping[str, object], **attributes: object) -> str:
    values = (_tag("Option", name=k, value=v, type="QString") for k, v in options.items())
    return _tag("Option", *values, type="Map", **attributes)


def _rgba(colour: str, alpha: int = 255) -> str:
    return ",".join(map(str, (*bytes.fromhex(colour[1:]), alpha)))


def _tag(tag: str, /, *children: str, **attributes: object) -> str:
    pairs = "".join(f' {key}="{escape(str(value))}"' for key, value in attributes.items())
    return f"<{tag}{pairs}>{''.join(children)}</{tag}>" if children else f"<{tag}{pairs}/>"
