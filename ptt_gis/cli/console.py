"""What the command prints: progress while it works, and a summary when it ends."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn
from rich.progress import Progress as ProgressBar
from rich.table import Table
from rich.text import Text

from ..base.progress import Progress
from ..display.drawing import printable
from ..placeholders import with_flags

#: How often a log file, which cannot show a bar, gets a line.
_SECONDS_BETWEEN_LINES = 5


@contextmanager
def shown_progress() -> Iterator[Progress]:
    """Yield a function that shows progress on standard error."""
    if not sys.stderr.isatty():
        yield _progress_lines()
        return
    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn()
    with ProgressBar(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda stage, share: bar.update(task, description=stage, completed=share)


def _progress_lines() -> Progress:
    last = time.monotonic()

    def show(stage: str, share: float) -> None:
        nonlocal last
        if time.monotonic() - last > _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            print(f"{stage}: {share:.0%}", file=sys.stderr, flush=True)

    return show


def print_lines(lines: Iterable[tuple[str, str]]) -> None:
    """Print (heading, sentence) pairs. A repeated heading is shown once, except for warnings."""
    console, previous = Console(soft_wrap=True), ""
    for heading, text in lines:
        style = "bold yellow" if heading == "Warning" else "bold"
        shown = heading if heading != previous or heading == "Warning" else ""
        console.print(Text.assemble((f"{shown:<13}", style), printable(with_flags(text))))
        previous = heading


def print_table(title: str, rows: Sequence[Sequence[str]], text_columns: int = 2) -> None:
    """Print a header and rows. The first columns are text, and the others numbers."""
    if not rows:
        return
    table = Table(box=None, pad_edge=False, header_style="dim")
    for position, heading in enumerate(rows[0]):
        table.add_column(
            heading, justify="left" if position < len(rows[0][:text_columns]) else "right"
        )
    for row in rows[1:]:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 200)
    console.print(Text(f"\n{title}", "bold"), table)


def print_written(paths: Iterable[Path]) -> None:
    """Name the files that were written."""
    print()
    print_lines(("Wrote", str(path)) for path in paths)
