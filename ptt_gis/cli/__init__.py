"""The ``ptt-gis`` command. Commands import their work when they run, so that help is quick."""

from __future__ import annotations

import ctypes
import gc
import os
import signal
import sys
import threading
import time
import warnings
from typing import Annotated

import typer

from .. import __version__
from ..errors import DataWarning, PttError
from ..placeholders import with_flags
from .observation_commands import analyze, compare, demo, evaluate, inspect, match, pm3, routes
from .options import Command
from .result_commands import bottlenecks, plot, report, web_map

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
_INPUTS = "readings.csv --network roads.shp"
_DATE_RANGES = "--before 2026-03-01/2026-03-31 --after 2026-05-01/2026-05-31"
#: By their group in the help: each command's name, its function, and an example's arguments.
COMMANDS: dict[str, list[tuple[str, Command, str]]] = {
    "Start here": [
        ("demo", demo, "-o ptt-demo"),
        ("inspect", inspect, _INPUTS),
        ("analyze", analyze, f"{_INPUTS} -o out.gpkg --report out.html"),
    ],
    "Show a result": [
        ("report", report, "out.gpkg -o report.html"),
        ("map", web_map, "out.gpkg -o morning.png --period am"),
        ("bottlenecks", bottlenecks, "out.gpkg -o worst.xlsx"),
        ("plot", plot, "out.gpkg --bottleneck 1 --kind scan -o scan.png"),
    ],
    "Other questions": [
        ("routes", routes, f"{_INPUTS} --routes routes.csv -o routes.gpkg"),
        ("compare", compare, f"{_INPUTS} {_DATE_RANGES} -o change.gpkg"),
        ("pm3", pm3, "all-vehicles.zip --trucks trucks.zip -o pm3.xlsx"),
        ("match", match, "fixes.csv --network roads.shp -o passages.csv"),
        ("evaluate", evaluate, "readings.csv"),
    ],
}
for group, members in COMMANDS.items():
    for name, command, example in members:
        words = f"{command.__doc__}\n\nExample: ptt-gis {name} {example}"
        app.command(name, help=words, rich_help_panel=group)(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"ptt-gis {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Travel-time reliability on road networks. Start with: ptt-gis demo"""


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def _return_freed_memory() -> None:
    """Hand freed memory back to the system, twice a second, for as long as the command runs.

    glibc keeps the memory that threads have freed, and does not use it again for large arrays.
    """
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None)
    while trim:
        time.sleep(0.5)
        trim(0)


def main() -> None:
    """Set up the process, and run the command. The library itself changes nothing global."""
    # We run our own threads, and OpenBLAS's idle ones would spin on the same cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # By default Python looks for reference cycles after every 700 new objects. A run creates
    # millions of objects and few cycles.
    gc.set_threshold(100_000)
    if sys.platform == "linux":
        threading.Thread(target=_return_freed_memory, daemon=True).start()
    # Treat SIGTERM like Ctrl-C, so that unfinished output files are removed.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    run()


def run(arguments: list[str] | None = None) -> None:
    """Run one command line. Our own errors print as one line, and exit with the code 2."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", DataWarning)
            warnings.showwarning = _show_warning
            app(arguments, prog_name="ptt-gis")
    except PttError as error:
        print(f"Error: {with_flags(error.template)}", file=sys.stderr)
        sys.exit(2)
