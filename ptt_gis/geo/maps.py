"""A map as a file, or as a ``folium.Map``."""

from __future__ import annotations

from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..base.staging import write_text
from ..display.map_data import map_data
from ..display.map_page import page_html
from ..errors import OutputError
from ..results.result_data import ResultData
from ..settings import MapOptions, Thresholds

if TYPE_CHECKING:
    import folium

MAP_SUFFIXES = (".html", ".png", ".pdf", ".svg")


def leaflet_folder() -> Path:
    """Return the folder with the Leaflet that the XStatic-Leaflet package ships."""
    spec = find_spec("xstatic.pkg.leaflet") if find_spec("xstatic") else None
    if spec is None or spec.origin is None:
        raise OutputError("A map needs Leaflet; run: pip install XStatic-Leaflet")
    return Path(spec.origin).parent / "data"


def save_map(result: ResultData, options: MapOptions, thresholds: Thresholds, path: Path) -> None:
    """Write the web map or a static map, depending on the file extension."""
    if path.suffix.lower() == ".html":
        write_text(path, page_html(map_data(result, options, thresholds), leaflet_folder()))
        return
    from ..display.still.sheet import still_map
    from .pictures import save_picture

    save_picture(still_map(result, options, thresholds), path)


def folium_map(data: dict[str, Any]) -> folium.Map:
    """Return the web map as a ``folium.Map``."""
    from .folium_page import reliability_map

    return reliability_map(data, leaflet_folder())
