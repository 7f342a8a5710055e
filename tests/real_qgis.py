"""Fixtures: the built zip in a real QGIS, with a clean profile and no pandas, pyarrow or folium.

PTT_GIS_QGIS_PREFIX may name a command, such as "chroot /srv/debian13", that leads to another QGIS.
"""

import json
import os
import shlex
import subprocess
import sys
import tempfile
import threading
import zipfile
from contextlib import closing
from functools import partial

import pytest

from helpers import ROOT, need

PREFIX = shlex.split(os.environ.get("PTT_GIS_QGIS_PREFIX", ""))
NOT_IN_STOCK_QGIS = "pandas geopandas pyarrow folium shapely pyproj pyogrio"


def built_in(folder):
    path = folder / "ptt_reliability.zip"
    subprocess.run([sys.executable, ROOT / "scripts" / "build_plugin.py", "-o", path], check=True)
    zipfile.ZipFile(path).extractall(path.parent / "plugins")
    return path


def environment_of(archive):
    home = archive.parent
    # Another ptt_gis on the path, which would break the plugin if it were ever imported.
    (home / "site" / "ptt_gis").mkdir(parents=True)
    (home / "site" / "ptt_gis" / "__init__.py").write_text("raise RuntimeError('the wrong engine')")
    variables = {
        "PATH": "/usr/bin:/bin:/usr/sbin",
        "HOME": str(home),
        "LANG": "C.UTF-8",
        "TZ": "Europe/Copenhagen",
        "PYTHONPATH": str(home / "site"),
        # Debian ships Processing uncompiled, which would cost each start a second.
        "PYTHONPYCACHEPREFIX": str(home / "bytecode"),
        "OPENBLAS_NUM_THREADS": "1",
        "QT_QPA_PLATFORM": "offscreen",
        "QGIS_PLUGINPATH": str(home / "plugins"),
        "QGIS_CUSTOM_CONFIG_PATH": str(home / "profile"),
    }
    found = subprocess.run(
        [*PREFIX, "sh", "-c", "/usr/bin/python3 -c 'import qgis.core'"], env=variables
    )
    need(found.returncode == 0, "install Debian's qgis, python3-qgis and python3-scipy")
    return variables


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    return built_in(tmp_path_factory.mktemp("dist"))


@pytest.fixture(scope="session")
def environment(archive):
    return environment_of(archive)


class Qgis:
    """A QGIS without a window. It starts for its first scenario, and again after a failure."""

    def __init__(self, environment, blocked=""):
        self.environment = {**environment, "BLOCKED_MODULES": f"{NOT_IN_STOCK_QGIS} {blocked}"}
        self.process = None

    def play(self, name, arguments):
        self.process = self.process or subprocess.Popen(
            [*PREFIX, "/usr/bin/python3", ROOT / "tests/qgis_plugin/inside_qgis/harness.py"],
            env=self.environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )
        deadline, printed, line = threading.Timer(300, self.process.kill), "", ""
        deadline.start()
        try:
            print(json.dumps([name, arguments], default=str), file=self.process.stdin, flush=True)
            for line in self.process.stdout:
                printed += line
                if line.startswith("ANSWER"):
                    break
            assert line.startswith("ANSWER"), printed
            assert "Traceback" not in printed, printed
            return json.loads(line.removeprefix("ANSWER"))
        except BaseException:
            self.close()
            raise
        finally:
            deadline.cancel()

    def close(self):
        process, self.process = self.process, None
        if process:
            process.kill()
            process.communicate()


@pytest.fixture(scope="session")
def shared_qgis(environment):
    with closing(Qgis(environment)) as shared:
        yield shared


@pytest.fixture
def qgis(environment, shared_qgis):
    """Play a scenario in an empty project.

    ``fresh=True`` or ``blocked`` modules give it a process of its own: for a scenario that is
    about start-up, or changes QGIS beyond the project.
    """

    def scenario(scenario_name, blocked="", fresh=False, **arguments):
        if not (blocked or fresh):
            return shared_qgis.play(scenario_name, arguments)
        with closing(Qgis(environment, blocked)) as own:
            return own.play(scenario_name, arguments)

    return scenario


def on_the_desktop(environment, scene, **arguments):
    """Play a scene in the QGIS window, in a new profile."""
    folder = ROOT / "tests" / "qgis_plugin" / "inside_qgis"
    profile = tempfile.mkdtemp(dir=environment["HOME"])
    line = ["xvfb-run", "-a", "-s", "-screen 0 1500x1000x24", "timeout", "200"]
    line += ["qgis", "--nologo", "--noversioncheck", "--profiles-path", profile]
    done = subprocess.run(
        [*PREFIX, *line, "--code", folder / "desktop.py"],
        env={
            **environment,
            "QT_QPA_PLATFORM": "xcb",
            "BLOCKED_MODULES": NOT_IN_STOCK_QGIS,
            "PTT_SCENE": json.dumps([scene, arguments, folder], default=str),
            "PTT_GIS_SHOTS": os.environ.get("PTT_GIS_SHOTS", ""),
        },
        capture_output=True,
        text=True,
    )
    assert "ANSWER" in done.stdout, done.stderr
    return json.loads(done.stdout.rpartition("ANSWER")[2])


@pytest.fixture
def desktop(environment):
    found = subprocess.run([*PREFIX, "sh", "-c", "command -v xvfb-run"], env=environment)
    need(found.returncode == 0, "install Debian's xvfb and xauth")
    return partial(on_the_desktop, environment)
