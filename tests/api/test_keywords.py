"""The settings are declared once, and every tool still sees each keyword."""

import inspect
import pydoc
import subprocess
import sys
from dataclasses import fields

import pytest

import ptt_gis
from helpers import ROOT, corridor, readings
from ptt_gis.settings import Settings

MONEY = "value_of_time currency reliability_ratio"
NOT_FOR_EVALUATE = (
    "method percentiles min_observations title credit name_column volume_column left_hand_traffic "
    "free_flow_speed_column free_flow_speed_unit volume_profile occupancy units " + MONEY
)


@pytest.mark.parametrize(
    ("name", "without"),
    [
        ("analyze", ""),
        ("routes", "history count_column"),
        ("compare", "history count_column dates percentiles"),
        ("pm3", "history count_column periods method percentiles min_observations " + MONEY),
        ("evaluate", "history count_column " + NOT_FOR_EVALUATE),
    ],
)
def test_python_keywords_are_the_settings(name, without):
    function = getattr(ptt_gis, name)
    keywords = inspect.signature(function).parameters
    assert {f.name: f.default for f in fields(Settings) if f.name not in without.split()} == {
        f.name: keywords[f.name].default for f in fields(Settings) if f.name in keywords
    }
    assert "timezone: 'str | None' = None" in pydoc.render_doc(function)


def test_a_keyword_that_an_analysis_lacks_is_refused():
    with pytest.raises(TypeError, match="Did you mean 'timezone'"):
        ptt_gis.analyze(readings(["a"]), time_zone="UTC")
    with pytest.raises(TypeError, match="'method'"):
        ptt_gis.pm3(readings(["a"]), method="lmnpt")


@pytest.mark.slow
def test_mypy_checks_each_keyword(tmp_path):
    calls = ["analyze('a', timezone='UTC')", "analyze('a', threads='2')", "pm3('a', method='x')"]
    (tmp_path / "user.py").write_text("import ptt_gis\n" + "".join(f"ptt_gis.{c}\n" for c in calls))
    checked = subprocess.run(
        [sys.executable, "-m", "mypy", tmp_path / "user.py"],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    errors = [line for line in checked.stdout.splitlines() if "user.py" in line and "error" in line]
    assert [line.split(":")[1] for line in errors] == ["3", "4"], checked.stdout


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(ptt_gis.DataWarning) as caught:
        ptt_gis.analyze(readings(["a"], median=1.0), corridor(["a"]))
    assert {each.filename for each in caught} == {__file__}


def test_the_library_changes_nothing_global(tmp_path):
    readings(["a"]).to_csv(tmp_path / "a.csv", index=False)
    corridor(["a"]).to_file(tmp_path / "roads.gpkg")
    script = """
import csv, gc, os, sys, ptt_gis
def refuse(*_): raise AssertionError("the collector was changed")
gc.disable = gc.set_threshold = gc.freeze = refuse
trims = []
sys.addaudithook(lambda event, values: event == "ctypes.dlsym" and trims.append(values[1]))
before = csv.field_size_limit(), os.environ.get("OPENBLAS_NUM_THREADS")
ptt_gis.analyze("a.csv", "roads.gpkg").save("a.gpkg")
assert before == (csv.field_size_limit(), os.environ.get("OPENBLAS_NUM_THREADS"))
assert "malloc_trim" not in trims
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
