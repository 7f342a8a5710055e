"""What the algorithms that analyse observations share: open, run and write."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ptt_gis.settings import Settings

from .base import Algorithm, Run
from .parameters import read_options

if TYPE_CHECKING:
    from ptt_gis.analyses.running import Step


class Analysis(Algorithm):
    """A subclass declares its parameters, and supplies its own step."""

    def step(self, run: Run, settings: Settings) -> Step:
        """Open any further input, and return the analysis."""
        raise NotImplementedError

    def attachments(self, run: Run) -> dict[str, Path]:
        """Return the path of each extra output file, such as the HPMS file, by its name."""
        return {}

    def work(self, run: Run) -> dict[str, Any]:
        from ptt_gis.base.staging import write_text

        from .opening import open_inputs
        from .result_layers import run_and_write
        from .sinks import Output

        inputs, roads = open_inputs(run, read_options(run, Settings))
        step = self.step(run, inputs.settings)
        output, attached = Output(run, "OUTPUT"), self.attachments(run)
        result, address = run_and_write(run, step, inputs, roads, output)
        for name, path in attached.items():
            write_text(path, result.attachments[name])
        return {"OUTPUT": address, **{name.upper(): str(path) for name, path in attached.items()}}
