"""Put the web map in a ``folium.Map``, without running users' text as a Jinja template."""

from __future__ import annotations

import base64
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import folium
from branca.element import CssLink, Element, JavascriptLink, MacroElement

from ..display.map_page import head_html, own_text, start_script


class _Verbatim(Element):
    """Text that is rendered as it is. An ordinary element would be run as a template."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    def render(self, **kwargs: Any) -> str:
        return self._text


class _ReliabilityLayer(MacroElement):
    """Adds Leaflet, our styles and our script when the map is rendered."""

    def __init__(self, owner: folium.Map, data: dict[str, Any], leaflet: Path) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self._owner, self._data, self._leaflet = owner, data, leaflet

    def render(self, **kwargs: Any) -> None:  # type: ignore[override]
        figure: Any = self.get_root()
        head = head_html(self._data["title"], self._leaflet) + _folium_support_script(self._leaflet)
        figure.header.add_child(_Verbatim(head), name="ptt-gis")
        if any(isinstance(element, folium.Icon) for element in _descendants(self._owner)):
            # folium's icon markers need files from the web. Link them only if the map has one.
            for kind, links in (
                (JavascriptLink, folium.Map.default_js),
                (CssLink, folium.Map.default_css),
            ):
                for name, url in links:
                    if "awesome" in name or "glyphicons" in name:
                        figure.header.add_child(kind(url), name=name)
        script = start_script(self._owner.get_name(), self._data)
        figure.script.add_child(_Verbatim(script), name=self.get_name())


def reliability_map(data: dict[str, Any], leaflet: Path) -> folium.Map:
    """Return a map that loads its scripts and styles without the internet."""
    leaflet_map = folium.Map(tiles=None, font_size="12px")
    leaflet_map.default_js, leaflet_map.default_css = [], []
    leaflet_map.add_child(_ReliabilityLayer(leaflet_map, data, leaflet))
    return leaflet_map


def _folium_support_script(leaflet: Path) -> str:
    """Return what folium's markers, popups and layer control expect to find on the page."""
    images = {
        name: "data:image/png;base64,"
        + base64.b64encode((leaflet / "images" / f"{name}.png").read_bytes()).decode()
        for name in ("marker-icon", "marker-icon-2x", "marker-shadow", "layers-2x")
    }
    return f"<script>{own_text('folium.js')}\nprepareForFolium({json.dumps(images)});</script>\n"


def _descendants(element: Element) -> Iterator[Element]:
    for child in element._children.values():
        yield child
        yield from _descendants(child)
