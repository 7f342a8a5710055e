"""Race ``ptt-gis analyze --periods fhwa`` against DuckDB and pandas, as whole processes.

python benchmarks/large_file.py [--rows 20000000] [--links 2000] [--peers duckdb,pandas]

The simulated file is kept in benchmarks/output/, and takes 37 bytes a row. Unix only.
"""

from __future__ import annotations

import argparse
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

HERE = Path(__file__).parent


def measure(command: list[str]) -> tuple[float, float]:
    """Return a process's seconds and its peak memory in GB."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(command)}")
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9


def check_agreement(folder: Path) -> None:
    """Stop unless we and DuckDB computed the same numbers."""
    import numpy as np
    import pandas as pd

    ours = pd.read_csv(folder / "ptt-gis.csv").set_index(["link_id", "period"])
    theirs = pd.read_csv(folder / "duckdb.csv").set_index(["tmc_code", "period"]).loc[ours.index]
    large = (ours["n"] >= 300).to_numpy()
    np.testing.assert_allclose(ours["sample_mean"], theirs["mean"], rtol=1e-10)
    for name in "p50", "p80", "p95":
        np.testing.assert_allclose(ours[name][large], theirs[name][large], rtol=1e-10)


def main() -> None:
    """Print the median time and the largest memory of each."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=20_000_000)
    parser.add_argument("--links", type=int, default=2000)
    parser.add_argument("--by-time", action="store_true", help="order rows by time, not by link")
    parser.add_argument("--peers", default="duckdb,pandas")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    folder = HERE / "output"
    folder.mkdir(exist_ok=True)
    source = folder / f"probe-{options.rows}-{options.links}{'-by-time' * options.by_time}.csv"
    if not source.exists():
        # In a process of its own: a child's peak memory starts from its parent's.
        make = "import synthetic, pathlib, sys; a = sys.argv; synthetic.write_probe_csv("
        make += "pathlib.Path(a[1]), int(a[2]), int(a[3]), by_time=a[4] == 'True')"
        draft = source.with_suffix(".part").absolute()
        arguments = map(str, (draft, options.rows, options.links, options.by_time))
        subprocess.run([sys.executable, "-c", make, *arguments], cwd=HERE, check=True)
        draft.rename(source)

    ours = [sys.executable, "-m", "ptt_gis"]
    commands = {"ptt-gis": [*ours, "analyze", str(source), "--periods", "fhwa", "-o"]}
    for peer in options.peers.split(","):
        commands[peer] = [sys.executable, str(HERE / "peers.py"), peer, str(source)]
    runs = [
        {name: measure([*line, str(folder / f"{name}.csv")]) for name, line in commands.items()}
        for _ in range(options.runs)
    ]
    seconds = {name: statistics.median(run[name][0] for run in runs) for name in commands}
    for name in commands:
        memory, ratio = max(run[name][1] for run in runs), seconds["ptt-gis"] / seconds[name]
        print(f"{name:8} {seconds[name]:6.2f} s  {memory:5.2f} GB  ours / this {ratio:.2f}")
    lines = [*ours, "--help"], [sys.executable, "-c", "import typer, rich.console"]
    helped, bare = (statistics.median(measure(line)[0] for _ in range(5)) for line in lines)
    print(f"--help   {helped:6.2f} s, {helped / bare:.1f} times the import of typer and rich")
    if "duckdb" in commands:
        check_agreement(folder)


if __name__ == "__main__":
    main()
