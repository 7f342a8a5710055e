"""Runs the plugin's zip on any Python with numpy and scipy, and a stand-in for QGIS.

python inside_python39.py PLUGINS_FOLDER INPUTS_FOLDER OUTPUT_FOLDER
"""

import importlib
import json
import pkgutil
import sqlite3
import sys
import types
from functools import partial
from pathlib import Path
from unittest.mock import MagicMock

plugins, inputs, output = map(Path, sys.argv[1:])
sys.path.insert(0, str(plugins))
for blocked in "pandas", "pyarrow", "python_calamine":
    sys.modules[blocked] = None


class Base:
    """Stands in for the classes that the plugin extends."""

    def __init__(self):
        self.added = []

    def addAlgorithm(self, algorithm):
        algorithm.initAlgorithm()
        self.added.append(algorithm)

    def addParameter(self, parameter):
        self.added.append(parameter)

    addOutput = addParameter


for name in "qgis", "qgis.core", "qgis.gui", "qgis.PyQt", "osgeo":
    sys.modules[name] = MagicMock()
for name in "Core", "Gui", "Svg", "Widgets", "Xml":
    sys.modules[f"qgis.PyQt.Qt{name}"] = MagicMock()
core = sys.modules["qgis.core"]
core.Qgis = types.SimpleNamespace(QGIS_VERSION_INT=34005)
core.QgsProcessingAlgorithm = core.QgsProcessingProvider = Base
core.QgsProcessingLayerPostProcessorInterface = core.QgsProcessingFeedback = Base
sys.modules["qgis.gui"].QgsMapTool = sys.modules["qgis.gui"].QgsDockWidget = Base
widgets = sys.modules["qgis.PyQt.QtWidgets"]
widgets.QWidget = widgets.QTextBrowser = Base

modules = [
    importlib.import_module(found.name).__name__
    for found in pkgutil.walk_packages([str(plugins / "ptt_reliability")], "ptt_reliability.")
    if not found.name.endswith((".arrow_scanner", ".calamine"))
]

import numpy as np  # noqa: E402
import scipy  # noqa: E402
from ptt_reliability import provider  # noqa: E402
from ptt_reliability import ptt_gis as engine  # noqa: E402

toolbox = provider.Provider()
toolbox.loadAlgorithms()
settings = engine.settings


def analysed(step, file="in.csv", **options):
    roads = json.loads((inputs / "roads.geojson").read_text(encoding="utf-8"))["features"]
    features = engine.network.raw_features.Features(
        "roads",
        list(roads[0]["properties"]),
        lambda column: [road["properties"][column] for road in roads],
        engine.network.geometry.Lines.of([[road["geometry"]["coordinates"]] for road in roads]),
    )
    chosen, report = settings.Settings(**options), engine.base.report.Report()
    tables = engine.inputs.tables.files.open_file(inputs / file, chosen, report)
    opened = engine.samples.preparing.Inputs(tables, features, chosen, report)
    return engine.analyses.running.run_step(step, opened, engine.base.progress.silent)


def save(outcome, path):
    """Write a result as the plugin does, less the geometry, which QGIS adds."""
    names = [each.name for each in outcome.shown_fields]
    values = [outcome.shown_columns[name].tolist() for name in names]
    values.append(list(engine.results.saved_in_rows.carried_texts(outcome)))
    with sqlite3.connect(path) as database:
        database.execute("CREATE TABLE gpkg_contents AS SELECT 'result' AS table_name")
        database.execute(f"CREATE TABLE result ({', '.join(names)}, ptt_data)")
        database.executemany(f"INSERT INTO result VALUES (?{', ?' * len(names)})", zip(*values))
    database.close()


analyses, asked = engine.analyses, json.loads((inputs / "asked.json").read_text())
steps = {
    "analyze": analyses.reliability.link_reliability,
    "routes": partial(
        analyses.routes.route_reliability, None, settings.RouteOptions(**asked["routes"])
    ),
    "compare": partial(analyses.compare.compare_dates, settings.Comparison(**asked["compare"])),
    "pm3": partial(analyses.pm3.pm3_measures, None, False, settings.ExcessiveDelay(), False),
}
runs = {name: (step, {}) for name, step in steps.items()}
runs.update({method: (steps["analyze"], {"method": method}) for method in settings.METHODS})
runs["drop"] = steps["analyze"], {"screen": "drop", "timezone": "Europe/Copenhagen"}
runs.update({name: (steps["analyze"], {"file": f"{name}.csv"}) for name in ("traces", "reads")})
for name, (step, options) in runs.items():
    outcome = analysed(step, **options)
    save(outcome, output / f"{name}.gpkg")
    loaded = engine.results.saved_as_tables.read_tables(
        output / f"{name}.gpkg", lambda *_, lines=outcome.links.lines: lines
    )
    data = engine.display.map_data.map_data(loaded, settings.MapOptions(), settings.Thresholds())
    page = engine.display.map_page.page_html(data, plugins / "ptt_reliability" / "leaflet")
    (output / f"{name}.html").write_text(page, encoding="utf-8")
    chart = engine.display.drawing.svg_of(
        [
            engine.display.charts.layout.chart_drawing(
                engine.display.charts.kinds.chart_for(loaded, "profile", None, None, [])
            )
        ]
    )
    (output / f"{name}.svg").write_text(chart, encoding="utf-8")

answer = {
    "versions": ["{}.{}".format(*sys.version_info), np.__version__, scipy.__version__],
    "modules": modules,
    "algorithms": {each.name(): len(each.added) for each in toolbox.added},
}
print(json.dumps(answer))
