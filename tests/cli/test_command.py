import os
import signal
import subprocess
import sys
import time

import matplotlib.pyplot as plt
import numpy as np
import pytest

import ptt_gis
from helpers import assert_same_figures, command, command_in_a_process, corridor, readings


@pytest.fixture
def folder(tmp_path):
    table = readings(["a", "b", "stray"]).assign(count=1)
    table.loc[0, "travel_time"] = 0
    table.to_csv(tmp_path / "in.csv", index=False)
    corridor(["a", "b"], name=["[bold]Main[/x]", "$x^$"]).to_file(tmp_path / "roads.shp")
    return tmp_path


def test_analyze_gives_the_librarys_numbers_and_a_summary(folder):
    options = [
        "--where",
        "count > 0",
        "--periods",
        "am",
        "--periods",
        "x=Sat",
        "--percentiles",
        "5,99",
    ]
    done = command(
        "analyze",
        "in.csv",
        "--network",
        "roads.shp",
        "-o",
        "out/r.gpkg",
        "--map",
        "m.html",
        *options,
        cwd=folder,
    )
    for words in (
        "Link ids are in 'link_id'",
        "zero travel time: 1",
        "'stray'",
        "[bold]Main[/x]",
        "m.html",
    ):
        assert words in done.stdout, done.stderr
    expected = ptt_gis.analyze(
        folder / "in.csv", folder / "roads.shp", periods=["am", "x=Sat"], percentiles=[5, 99]
    )
    assert_same_figures(ptt_gis.load(folder / "out" / "r.gpkg"), expected)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("analyze on.csv -o r.csv", "Did you mean 'in.csv'"),
        ("analyze in.csv -o in.csv", "overwrite an input"),
        ("analyze in.csv -o r.docx", "must end in"),
        ("analyze in.csv -o r.csv --map m.html", "--network"),
        ("analyze in.csv -o r.csv --method best", "use one of"),
        ("analyze in.csv -o r.csv --network roads.shx --network-id-column x", "no column 'x'"),
        ("map in.csv -o m.html", "no readable GeoPackage"),
        ("demo -o .", "would overwrite"),
    ],
)
def test_errors_are_one_line_and_exit_2(folder, arguments, words):
    before = sorted(folder.iterdir())
    done = command(*arguments.split(), cwd=folder)
    assert (done.returncode, done.stderr.count("\n"), words in done.stderr) == (2, 1, True), (
        done.stderr
    )
    assert sorted(folder.iterdir()) == before


def test_the_process_itself_exits_2_with_one_line(folder):
    done = command_in_a_process("analyze", "on.csv", "-o", "r.csv", cwd=folder)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1), done.stderr


@pytest.mark.linux
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_while_writing_leaves_nothing(demo, tmp_path, number):
    inputs = [
        demo / "simulated_observations.csv",
        "--network",
        demo / "roads.shp",
        "--periods",
        "hourly",
    ]
    process = subprocess.Popen(
        [sys.executable, "-m", "ptt_gis", "analyze", *inputs, "-o", tmp_path / "r.gpkg"],
        stderr=subprocess.PIPE,
        # A suite that runs under nohup or in the background hands down an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not list(tmp_path.glob(".ptt-gis-*/*")) and process.poll() is None:
        time.sleep(0.005)
    process.send_signal(number)
    assert b"Traceback" not in process.communicate()[1]
    assert (process.returncode, list(tmp_path.iterdir())) == (128 + number, [])


def test_the_demo_is_an_ordinary_analysis_and_says_it_is_simulated(demo):
    result = ptt_gis.load(demo / "reliability.gpkg")
    files = demo / "simulated_observations.csv", demo / "roads.shp"
    assert_same_figures(result, ptt_gis.analyze(*files, value_of_time=10, occupancy=1.4))
    assert {"ok", "too_few", "no_data"} <= set(result.table["status"])
    assert "simulated" in result.settings.title
    assert "OpenStreetMap" in result.settings.credit
    assert "simulated" in (demo / "printed.txt").read_text(encoding="utf-8")


def test_charts(folder):
    result = ptt_gis.analyze(folder / "in.csv", folder / "roads.shp")
    figure = result.plot("b", ["am", "pm"])
    curve, sample = (line.get_xydata() for line in figure.axes[1].lines[:2])
    np.testing.assert_allclose(curve[:, 1], result.curve("b", "pm").quantile(curve[:, 0] / 100))
    table = readings(["a", "b", "stray"]).query("link_id == 'b' and timestamp.dt.day_of_week < 5")
    times = table[table["timestamp"].dt.hour.between(16, 19)]["travel_time"]
    np.testing.assert_allclose(sample[:, 1], times.quantile(sample[:, 0] / 100), rtol=1e-6)
    assert sum(len(points.get_offsets()) for points in result.plot().axes[0].collections) == 12
    plt.close("all")
    result.save(folder / "r.gpkg")
    for link in ["--link", "b"], []:
        done = command("plot", "r.gpkg", *link, "-o", "c.png", cwd=folder)
        assert (done.returncode, (folder / "c.png").read_bytes()[1:4]) == (0, b"PNG"), done.stderr


def test_nothing_heavy_loads_until_it_is_used():
    code = (
        "import sys, ptt_gis.cli; assert 'numpy' not in sys.modules;"
        "ptt_gis.fit(range(1, 20)); import ptt_gis.analyses.reliability, ptt_gis.display.map_data;"
        "assert not {'pandas', 'pyarrow', 'folium', 'shapely', 'matplotlib'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], env=os.environ).returncode == 0


def test_csv_to_csv_needs_no_pandas(folder):
    line = ["-X", "importtime", "-m", "ptt_gis", "analyze", "in.csv", "-o", "out.csv"]
    done = subprocess.run([sys.executable, *line], cwd=folder, capture_output=True, text=True)
    loaded = {text.split("|")[-1].strip() for text in done.stderr.splitlines()}
    assert (done.returncode, "pyarrow" in loaded, "pandas" in loaded) == (0, True, False)
    with_pandas = ptt_gis.analyze(folder / "in.csv").save(folder / "library.csv")
    assert (folder / "out.csv").read_bytes() == with_pandas.read_bytes()


@pytest.mark.parametrize("name", ["analyze", "bottlenecks", "match"])
def test_help_is_shown(name):
    assert f"ptt-gis {name}" in command(name, "--help").stdout
