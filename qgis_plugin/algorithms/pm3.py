"""``ptt:pm3``."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
)

from ptt_gis.settings import ExcessiveDelay, Pm3Keywords, Settings

from ..analysis import Analysis
from ..base import Run
from ..parameters import LINES, described, option_parameters, read_options, reading_parameters

if TYPE_CHECKING:
    from ptt_gis.analyses.running import Step


class Pm3(Analysis):
    key, title = "pm3", "US federal measures (PM3)"
    page, words = "pm3", "lottr, tttr, phed, hpms, npmrds, fhwa, federal"
    help = """
    Computes LOTTR and TTTR for each segment and period as 23 CFR 490 defines them: from 15-minute
    means and sample percentiles, never from a fitted curve.

    Give one calendar year of NPMRDS readings. <b>A RITIS export zip is enough</b>, as it brings its
    own segments. Add the truck export for TTTR; where a truck reading is missing, the all-vehicle
    one stands in.

    The log gives the share of reliable person-miles on and off the Interstate, and the TTTR index.
    Those need the fields f_system, faciltype, nhs_pct and aadt. With speed limits and the
    population you also get peak-hour excessive delay.
    """

    def declare(self) -> Iterator[Any]:
        yield from reading_parameters(shown=[], keywords=Pm3Keywords)
        trucks = QgsProcessingParameterFile("TRUCKS_FILE", "Truck readings", optional=True)
        yield described(trucks, "Without them, TTTR is that of all vehicles.")
        rounding = QgsProcessingParameterBoolean(
            "ROUND_PERCENTILES", "Round to seconds first", False
        )
        yield described(rounding, "As the R package tpm does, and FHWA does not.", advanced=True)
        yield from option_parameters(ExcessiveDelay, shown=["speed_limits", "population"])
        yield QgsProcessingParameterFileDestination(
            "HPMS", "HPMS submission", "Text files (*.txt)", None, True, False
        )
        yield QgsProcessingParameterFeatureSink("OUTPUT", "PM3", LINES, "TEMPORARY_OUTPUT")

    def step(self, run: Run, settings: Settings) -> Step:
        from ptt_gis.analyses.pm3 import pm3_measures
        from ptt_gis.base.report import Report
        from ptt_gis.samples.preparing import Inputs

        from ..opening import open_files

        trucks, report = None, Report()
        if file := run.get("File", "TRUCKS_FILE"):
            trucks = Inputs(open_files(run, file, settings, report).tables, None, settings, report)
        delay, rounds = read_options(run, ExcessiveDelay), run.get("Boolean", "ROUND_PERCENTILES")
        if delay.speed_limits:
            run.inputs.append(Path(delay.speed_limits))
        return partial(pm3_measures, trucks, rounds, delay, bool(self.attachments(run)))

    def attachments(self, run: Run) -> dict[str, Path]:
        from ptt_gis.analyses.pm3_network import HPMS
        from ptt_gis.base.staging import output_path

        file = run.get("FileOutput", "HPMS")
        return {HPMS: output_path(file, [".txt", ".csv"], run.inputs)} if file else {}
