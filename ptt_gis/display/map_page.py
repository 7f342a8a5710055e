"""Assemble the web map as one HTML file. The caller gives the folder that holds Leaflet."""

from __future__ import annotations

import json
import re
from html import escape
from pathlib import Path
from typing import Any

_WEB = Path(__file__).parent / "web"
SCRIPTS = (
    "dom.js",
    "data.js",
    "links.js",
    "basemap.js",
    "chart.js",
    "details.js",
    "panel.js",
    "address.js",
    "exports.js",
    "main.js",
)


def script_json(data: object) -> str:
    """Write JSON that cannot close a ``<script>`` or be read as a Jinja template by folium."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return re.sub(r"\{(?=[{%#])", r"\\u007b", text)


def head_html(title: str, leaflet_folder: Path) -> str:
    """Return the title, Leaflet and our styles, all inline."""
    leaflet = (leaflet_folder / "leaflet.js").read_text(encoding="utf-8")
    styles = (leaflet_folder / "leaflet.css").read_text(encoding="utf-8")
    # Leaflet's pictures are for markers and controls that this page does not use.
    styles = re.sub(r"background-image: url\(images/[^)]*\);", "", styles)
    return (
        f"<title>{escape(title)}</title>\n"
        '<link rel="icon" href="data:,">\n'
        f"<style>{styles}</style>\n<style>{own_text('map.css')}</style>\n"
        f"<script>{re.sub(r'//# sourceMappingURL=.*', '', leaflet)}</script>\n"
    )


def start_script(map_variable: str, data: dict[str, Any]) -> str:
    """Return the script that adds the result and its controls to a Leaflet map."""
    code = "\n".join(map(own_text, SCRIPTS))
    return (
        f'(() => {{\n"use strict";\n{code}\nstart({map_variable}, {script_json(data)});\n}})();\n'
    )


def page_html(data: dict[str, Any], leaflet_folder: Path) -> str:
    """Return the whole page."""
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"{head_html(data['title'], leaflet_folder)}</head>\n<body>\n"
        "<noscript>This map needs JavaScript. Save the file and open it in a browser.</noscript>\n"
        '<div id="map"></div>\n<script>\nvar map = L.map("map", { center: [0, 0], zoom: 1 });\n'
        f"{start_script('map', data)}</script>\n</body>\n</html>\n"
    )


def own_text(name: str) -> str:
    """Return the text of a script or stylesheet in the ``web`` folder."""
    return (_WEB / name).read_text(encoding="utf-8")
