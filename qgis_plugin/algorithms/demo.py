"""``ptt:sample_data``."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFolderDestination,
    QgsVectorLayer,
)

from ..base import Algorithm, Run
from ..given_layers import GivenLayer
from ..parameters import LINES

_TITLES = {"NETWORK": "Demo roads", "OBSERVATIONS": "Simulated observations"}


class SampleData(Algorithm):
    key, title = "sample_data", "Load the demo"
    page, words = "qgis", "demo, example, sample, tutorial"
    help = """
    <b>Start here: just press Run.</b> In about ten seconds you get a road network, four weeks of
    observations, and the reliability of every link.

    The streets are the real main roads of La Serena and Coquimbo, Chile (© OpenStreetMap
    contributors). <b>The travel times are simulated</b>, and say nothing about real traffic there.

    Then try Bottlenecks or Web map on the result, or run Link reliability on the two inputs
    yourself. Open their attribute tables to see what your own data should look like.
    """

    def declare(self) -> Iterator[Any]:
        temporary = "TEMPORARY_OUTPUT"
        yield QgsProcessingParameterFolderDestination("FOLDER", "Folder for the inputs", temporary)
        yield QgsProcessingParameterFeatureSink(
            "OUTPUT", "Reliability (simulated)", LINES, temporary
        )

    def initAlgorithm(self, configuration: Any = None) -> None:
        super().initAlgorithm(configuration)
        for name, title in _TITLES.items():
            self.addOutput(QgsProcessingOutputVectorLayer(name, title))

    def work(self, run: Run) -> dict[str, Any]:
        from ptt_gis.analyses.reliability import link_reliability
        from ptt_gis.base.report import Report
        from ptt_gis.base.staging import staged
        from ptt_gis.demo import simulation
        from ptt_gis.demo.simulation import write_traces
        from ptt_gis.display.qml import Rule, line_style
        from ptt_gis.inputs.tables.files import open_file
        from ptt_gis.samples.preparing import Inputs

        from ..opening import NetworkLayer
        from ..result_layers import run_and_write
        from ..sinks import Output
        from ..styling import load_on_completion, style_on_loading

        output, folder = Output(run, "OUTPUT"), Path(run.get("FileOutput", "FOLDER"))
        streets, readings = folder / "demo_roads.geojson", folder / "simulated_observations.csv"
        run.progress("Reading the network", 0)
        with staged(streets) as draft:
            simulation.write_roads(draft)
        with staged(readings) as draft:
            simulation.write_observations(draft)
        with staged(folder / "simulated_traces.csv") as draft:
            write_traces(draft, simulation.DEFAULT_SEED)

        settings, report = simulation.SETTINGS, Report()
        roads = NetworkLayer(
            GivenLayer.of(QgsVectorLayer(str(streets), "roads", "ogr")), settings, report, run
        )
        opened = Inputs(open_file(readings, settings, report), roads.features, settings, report)
        opened.sources = {"NETWORK": str(streets), "OBSERVATIONS_FILE": str(readings)}
        run.log([("Demo", simulation.CREDIT)])
        _, result = run_and_write(run, link_reliability, opened, roads, output)
        inputs = {"NETWORK": str(streets), "OBSERVATIONS": str(readings)}
        if run.context.willLoadLayerOnCompletion(result):
            for name, path in inputs.items():
                load_on_completion(run, run.context.project(), path, name, _TITLES[name])
            plain = line_style({"Roads": ""}, [Rule("Road", "", "#e4e6e8", 0.8)], [], False)
            style_on_loading(run, str(streets), plain)
        return {**inputs, "FOLDER": str(folder), "OUTPUT": result}
