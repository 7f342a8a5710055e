"""Time the plugin in ``qgis_process`` on the Aarhus file, beside the command on the same file.

PTT_GIS_REAL_DATA=FOLDER python benchmarks/qgis_plugin_speed.py
"""

from __future__ import annotations

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
OPTIONS = {
    ("LINK_FIELD", "--link-column"): "REPORT_ID",
    ("TRAVEL_TIME_FIELD", "--travel-time-column"): "avgMeasuredTime",
    ("LENGTH_FIELD", "--length-column"): "LENGTH_M",
    ("WHERE", "--where"): "vehicleCount > 0",
    ("SOURCE_TIMEZONE", "--source-timezone"): "UTC",
    ("TIMEZONE", "--timezone"): "Europe/Copenhagen",
}


def seconds(command: list[str], environment: dict[str, str] | None = None) -> float:
    """Return the median time of three runs of a whole process."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        subprocess.run(command, env=environment, check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def main() -> None:
    """Print both times."""
    data = Path(os.environ["PTT_GIS_REAL_DATA"], "aarhus")
    readings, roads = str(data / "observations.csv.gz"), str(data / "links.shp")
    program = shutil.which("qgis_process.bin") or "qgis_process"
    with tempfile.TemporaryDirectory() as folder:
        build = [sys.executable, str(ROOT / "scripts" / "build_plugin.py"), "-o", f"{folder}/p.zip"]
        subprocess.run(build, check=True, capture_output=True)
        zipfile.ZipFile(f"{folder}/p.zip").extractall(f"{folder}/plugins")
        environment = {
            "PATH": "/usr/bin:/bin",
            "HOME": folder,
            "QT_QPA_PLATFORM": "offscreen",
            "QGIS_PLUGINPATH": f"{folder}/plugins",
            "PTT_GIS_SCANNER": "portable",
        }
        enable = [program, "plugins", "enable", "ptt_reliability"]
        subprocess.run(enable, env=environment, check=True, capture_output=True)
        plugin = [program, "run", "ptt:link_reliability", "--", f"OUTPUT={folder}/plugin.gpkg"]
        plugin += [f"NETWORK={roads}", f"OBSERVATIONS_FILE={readings}"]
        plugin += [f"{name}={value}" for (name, _), value in OPTIONS.items()]
        peer = [sys.executable, "-m", "ptt_gis", "analyze", readings, "--network", roads]
        peer += ["-o", f"{folder}/command.gpkg", *(f"{f}={v}" for (_, f), v in OPTIONS.items())]
        ours, theirs = seconds(plugin, environment), seconds(peer)
    print(f"plugin {ours:.1f} s, command with pyarrow {theirs:.1f} s, ratio {ours / theirs:.1f}")


if __name__ == "__main__":
    main()
