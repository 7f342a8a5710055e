"""Each door names the options in a message in its own way."""

import ast
import re
from dataclasses import fields

import pandas as pd
import pytest

import ptt_gis
from helpers import ROOT, command, corridor, readings
from ptt_gis.placeholders import placeholder, with_flags, with_keywords, without_options
from ptt_gis.settings import OPTION_CLASSES

SOURCES = [
    path
    for folder in ("ptt_gis", "qgis_plugin")
    for path in (ROOT / folder).rglob("*.py")
    if "cli" not in path.parts and path.name != "placeholders.py"
]
OTHER_INPUTS = {"network", "routes", "trucks", "hpms", "link", "bottleneck", "scheduler"}


def test_only_the_command_spells_flags():
    flags = [(p.name, f) for p in SOURCES for f in re.findall(r"--[a-z]\S*", p.read_text("utf-8"))]
    assert flags == []


def test_every_placeholder_names_an_option():
    named = {n for path in SOURCES for n in re.findall(r"<<(\w+)[=>]", path.read_text("utf-8"))}
    options = {each.name for kind in OPTION_CLASSES for each in fields(kind)}
    assert len(named) > 40
    assert named - options - OTHER_INPUTS == set()


def test_no_warning_needs_an_option_to_state_its_fact():
    calls = [
        node
        for path in SOURCES
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") in ("warn", "assume")
    ]
    texts = [ast.unparse(call.args[0]) for call in calls if call.args]
    assert sum("<<" in text for text in texts) > 20
    assert [text for text in texts if "<<" in re.split(r"[.;] ", text)[0]] == []


def test_an_error_names_a_keyword_in_python_and_a_flag_in_the_command(tmp_path):
    readings(["a"]).rename(columns={"travel_time": "x y"}).to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(ptt_gis.InputError, match=r'add: travel_time_column="x y"$') as raised:
        ptt_gis.analyze(tmp_path / "a.csv")
    assert "--" not in str(raised.value)
    printed = command("analyze", "a.csv", "-o", "out.csv", cwd=tmp_path).stderr
    assert printed.strip().endswith('add: --travel-time-column "x y"')


@pytest.mark.parametrize("source", ["this release", "release 0.2"])
def test_a_saved_warning_has_keywords_in_python_and_no_option_for_readers(source, tmp_path):
    path = ROOT / "tests" / "saved" / "format-2.gpkg"
    if source == "this release":
        table = readings(["a"])
        with pytest.warns(ptt_gis.DataWarning, match="give drop_duplicates=True"):
            result = ptt_gis.analyze(pd.concat([table, table[:3]]), corridor(["a"]))
        path = result.save(tmp_path / "a.gpkg")
    loaded = ptt_gis.load(path)
    assert "To drop them, give drop_duplicates=" in loaded.report.warnings[0]
    for page in loaded.save_report(tmp_path / "report.html"), loaded.save(tmp_path / "map.html"):
        text = page.read_text("utf-8")
        assert "Exact duplicates: 3 rows, kept." in text
        assert not re.search("drop.duplicates|volume.profile|To drop them", text)


def test_a_value_may_hold_any_sign():
    text = f"Add: {placeholder('link_column', 'a>>b 5% <<unit>>')}"
    assert with_keywords(text) == 'Add: link_column="a>>b 5% <<unit>>"'
    assert with_flags(text) == 'Add: --link-column "a>>b 5% <<unit>>"'


@pytest.mark.parametrize(
    ("message", "for_readers"),
    [
        ("It is slow; if not, give <<unit>>; or ask. It was so.", "It is slow. It was so."),
        ("'a; b. c' is in s; give <<unit=h>>.", "'a; b. c' is in s."),
        ("The link's time is 1.5 s. Give <<where=x > 0. 5>>.", "The link's time is 1.5 s."),
        ("No <<trucks>> file was given.", "No trucks file was given."),
    ],
)
def test_a_reader_gets_the_fact_without_the_advice(message, for_readers):
    assert without_options(message) == for_readers
