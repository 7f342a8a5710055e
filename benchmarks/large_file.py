"""Race ``ptt-gis analyze --periods fhwa`` against DuckDB and pandas, as whole processes.

python benchmarks/large_file.py [--rows 20000000] [--links 2000] [--peers duckdb,pandas] [--map]

The simulated file is kept in benchmarks/output/, and takes 37 bytes a row. Unix only.
"""

from __future__ import annotations

import argparse
import compileall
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


def simulate(code: str, target: Path) -> None:
    """Write a file once, in a process of its own: a child's peak memory starts from ours."""
    if not target.exists():
        draft = target.with_name(f"draft-{target.name}").absolute()
        start = "import synthetic, pathlib, sys; path = pathlib.Path(sys.argv[1]); "
        subprocess.run([sys.executable, "-c", start + code, str(draft)], cwd=HERE, check=True)
        draft.rename(target)


def main() -> None:
    """Print the median time and the largest memory of each."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=20_000_000)
    parser.add_argument("--links", type=int, default=2000)
    parser.add_argument("--by-time", action="store_true", help="order rows by time, not by link")
    parser.add_argument("--map", action="store_true", help="write a GeoPackage and a map")
    parser.add_argument("--peers", default="duckdb,pandas")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    folder = HERE / "output"
    folder.mkdir(exist_ok=True)
    order = "-by-time" if options.by_time else ""
    source = folder / f"probe-{options.rows}-{options.links}{order}.csv"
    size = f"{options.rows}, {options.links}"
    simulate(f"synthetic.write_probe_csv(path, {size}, by_time={options.by_time})", source)

    compileall.compile_dir(HERE.parent / "ptt_gis", quiet=1)  # As pip leaves it.
    ours, result = [sys.executable, "-m", "ptt_gis"], folder / "ptt-gis.gpkg"
    outputs = ["-o", str(folder / "ptt-gis.csv")]
    if options.map:
        roads = folder / f"roads-{options.links}.gpkg"
        simulate(f"synthetic.grid_network({options.links}).to_file(path)", roads)
        outputs = ["--network", str(roads), "-o", str(result), "--map", str(folder / "map.html")]
    commands = {"ptt-gis": [*ours, "analyze", str(source), "--periods", "fhwa", *outputs]}
    for peer in filter(None, options.peers.split(",")):
        table = str(folder / f"{peer}.csv")
        commands[peer] = [sys.executable, str(HERE / "peers.py"), peer, str(source), table]
    runs = []
    for _ in range(options.runs):
        result.unlink(missing_ok=True)
        runs.append({name: measure(line) for name, line in commands.items()})
    seconds = {name: statistics.median(run[name][0] for run in runs) for name in commands}
    for name in commands:
        memory, ratio = max(run[name][1] for run in runs), seconds["ptt-gis"] / seconds[name]
        print(f"{name:8} {seconds[name]:6.2f} s  {memory:5.2f} GB  ours / this {ratio:.2f}")
    lines = [*ours, "--help"], [sys.executable, "-c", "import typer, rich.console"]
    helped, bare = (statistics.median(measure(line)[0] for _ in range(5)) for line in lines)
    print(f"--help   {helped:6.2f} s, {helped / bare:.1f} times the import of typer and rich")
    if "duckdb" in commands and not options.map:
        check_agreement(folder)


if __name__ == "__main__":
    main()
