"""Installed copies run the demo outside the checkout."""

import os
import subprocess
import sys

import pytest

from helpers import ROOT


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.linux
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_the_demo(source, tmp_path):
    if source == "wheel":
        run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT)
        [requirement] = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        requirement = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("not a git checkout")
    site = tmp_path / "site"
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", site, requirement)
    options = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}}
    code = "from ptt_gis.demo.simulation import roads_path; print(roads_path())"
    assert run(sys.executable, "-c", code, **options).startswith(str(site))
    run(site / "bin" / "ptt-gis", "demo", **options)
    assert {"reliability.gpkg", "map.html"} <= {p.name for p in (tmp_path / "ptt-demo").iterdir()}
