"""``ptt:inspect``."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

from qgis.core import QgsProcessingOutputString

from ptt_gis.settings import AllKeywords, Settings

from ..base import Algorithm, Run
from ..parameters import read_options, reading_parameters


class Inspect(Algorithm):
    key, title = "inspect", "Inspect observations"
    page, words = "data", "columns, preview, check, csv"
    help = """
    Shows in a moment <b>how your observations would be read</b>, however large the file: which
    column is the link, the time and the travel time, their unit and clock, the first rows as they
    were understood, and how many ids the network knows.

    The answer is in the log. It rests on a sample of the rows, and nothing is written.
    """

    def declare(self) -> Iterator[Any]:
        yield from reading_parameters(shown=[], keywords=AllKeywords)

    def initAlgorithm(self, configuration: Any = None) -> None:
        super().initAlgorithm(configuration)
        self.addOutput(QgsProcessingOutputString("OUTPUT", "How it would be read"))
        self.addOutput(QgsProcessingOutputString("DETAILS", "The same, as JSON"))

    def work(self, run: Run) -> dict[str, Any]:
        from ptt_gis.analyses.inspect import inspect_inputs

        from ..opening import open_inputs

        inputs = open_inputs(run, read_options(run, Settings), sampled=True)[0]
        inspection = inspect_inputs(inputs).filled_in(run.with_labels)
        for title, rows, _ in inspection.tables():
            run.log_table(title, rows)
        run.log(inspection.lines())
        details = {
            "columns": inspection.columns,
            "examples": inspection.examples,
            "network": inputs.features.attributes if inputs.features else [],
            "rows": inspection.tables()[1][1],
            "lines": inspection.lines(),
        }
        return {"OUTPUT": str(inspection), "DETAILS": json.dumps(details)}
