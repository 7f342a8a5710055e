"""Runs under QGIS's own Python: starts QGIS in a clean profile, and runs scenarios.

Each line of standard input is a scenario's name and arguments, as JSON. An error ends the process.
"""

import gc
import json
import os
import sys
from pathlib import Path

for blocked in os.environ["BLOCKED_MODULES"].split():
    sys.modules[blocked] = None

from qgis import utils  # noqa: E402
from qgis.core import QgsApplication, QgsProject  # noqa: E402

application = QgsApplication([], False)
application.initQgis()
sys.path.append(str(Path(QgsApplication.pkgDataPath(), "python", "plugins")))

from processing.core.Processing import Processing  # noqa: E402

Processing.initialize()
utils.plugin_paths = [os.environ["QGIS_PLUGINPATH"]]
sys.path.insert(0, os.environ["QGIS_PLUGINPATH"])
utils.updateAvailablePlugins()
assert utils.loadPlugin("ptt_reliability")
assert utils.startProcessingPlugin("ptt_reliability")

import scenarios  # noqa: E402

for line in sys.stdin:
    name, arguments = json.loads(line)
    answer = json.dumps(getattr(scenarios, name)(**arguments))
    gc.collect()
    QgsProject.instance().clear()
    application.processEvents()
    sys.stderr.flush()
    print("\nANSWER", answer, flush=True)
os._exit(0)  # QGIS often crashes while it shuts down without a desktop.
