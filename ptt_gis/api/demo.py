"""Write the demo's inputs: real streets, and simulated travel times on them."""

from __future__ import annotations

from pathlib import Path

import pyogrio

from ..base.staging import staged
from ..demo import simulation
from ..demo.simulation import write_traces
from ..errors import OutputError
from ..geo.gdal import gdal_address

_NOTE = "ABOUT.txt"
_TRACES = "simulated_traces.csv"
RESULT, MAP, REPORT = "reliability.gpkg", "map.html", "report.html"
_OBSERVATIONS, _ROADS, _ROUTES = "simulated_observations.csv", "roads.shp", "routes.csv"


def write_demo_inputs(folder: Path, seed: int) -> tuple[Path, Path]:
    """Return the observations and the network. Only an earlier demo's files are overwritten."""
    note = folder / _NOTE
    if not (note.is_file() and simulation.TITLE.encode() in note.read_bytes()):
        for name in _NOTE, _OBSERVATIONS, _ROADS, _ROUTES, _TRACES, RESULT, MAP, REPORT:
            if (folder / name).exists():
                raise OutputError(f"The demo would overwrite {folder / name}; give another -o.")
    with staged(note) as draft:
        draft.write_text(f"{simulation.TITLE}\n{simulation.CREDIT}\n", encoding="utf-8")
    with staged(folder / _ROADS) as draft:
        simulation.write_roads(streets := draft.with_suffix(".geojson"))
        pyogrio.write_dataframe(pyogrio.read_dataframe(gdal_address(streets)), gdal_address(draft))
        streets.unlink()
    with staged(folder / _OBSERVATIONS) as draft:
        simulation.write_observations(draft, seed)
    with staged(folder / _ROUTES) as draft:
        simulation.write_routes(draft)
    with staged(folder / _TRACES) as draft:
        write_traces(draft, seed)
    return folder / _OBSERVATIONS, folder / _ROADS
