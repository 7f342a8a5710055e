"""Blocks, threads, spilling and a real Dask cluster all leave the numbers as they are."""

import os
import signal
import subprocess
import sys
import tempfile

import pandas as pd
import pytest
from distributed import Client, LocalCluster, get_task_stream

import ptt_gis
from helpers import command_in_a_process, corridor, faulty_links, readings

IDS = [f"{number:04}" for number in range(1100)]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """Thick and thin links in a shuffled file, with a few faults."""
    table = pd.concat([readings(IDS[:20], days=60), readings(IDS[20:], seed=1, every="3h")])
    lines = table.sample(frac=1, random_state=0).to_csv(index=False).splitlines()
    lines[90_000:90_000] = ["0001,2026-03-02 07:00:00,5,extra", "0001,never,5", lines[5]]
    path = tmp_path_factory.mktemp("scale") / "in.csv"
    path.write_text("\n".join(lines))
    return path


@pytest.fixture(scope="module")
def expected(path):
    return ptt_gis.analyze(path, threads=1)


def assert_identical(first, second):
    pd.testing.assert_frame_equal(first.table, second.table, check_exact=True)
    assert first.report == second.report
    if second._data.history:
        pd.testing.assert_frame_equal(first.history(), second.history(), check_exact=True)
        pd.testing.assert_frame_equal(first.bottlenecks(), second.bottlenecks(), check_exact=True)


@pytest.mark.parametrize(
    "options", [{"threads": 3}, {"memory_limit": "1MB"}, {"memory_limit": "4MB"}]
)
def test_threads_and_spilling_change_nothing(path, expected, scanner, options, monkeypatch):
    opened, real = [], tempfile.TemporaryFile
    monkeypatch.setattr(
        tempfile, "TemporaryFile", lambda **k: opened.append(real(**k)) or opened[-1]
    )
    assert_identical(ptt_gis.analyze(path, **options), expected)
    assert [file.closed for file in opened] == [True] * ("memory_limit" in options)


def test_a_full_disk_or_a_cancel_while_spilling_leaves_nothing(path, tmp_path, monkeypatch):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))

    def cancel(stage, share):
        if share > 0.7:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ptt_gis.analyze(path, memory_limit="1MB", progress=cancel)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
    try:
        with pytest.raises(ptt_gis.OutputError, match="TMPDIR"):
            ptt_gis.analyze(path, memory_limit="1MB")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert list(tmp_path.iterdir()) == []


def test_an_unreadable_memory_limit():
    with pytest.raises(ptt_gis.OptionError, match="4GB"):
        ptt_gis.analyze(readings(["a"]), memory_limit="lots")


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def small_tasks(monkeypatch):
    monkeypatch.setattr("ptt_gis.api.cluster.PART_BYTES", 500_000)
    monkeypatch.setattr("ptt_gis.api.cluster.PARTITION_ROWS", 20_000)


@pytest.mark.linux
@pytest.mark.parametrize("stage", [None, "Reading observations", "Estimating"])
def test_a_cluster_equals_the_local_run_even_if_a_worker_dies(
    path, expected, client, small_tasks, stage
):
    client.wait_for_workers(2)
    victims = [min(client.run(os.getpid).values())] if stage else []

    def kill_midway(now, share):
        if now == stage and share > 0.15 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    assert_identical(ptt_gis.analyze(path, scheduler=client, progress=kill_midway), expected)
    assert victims == []


def test_a_cluster_reads_every_kind_of_source(tmp_path, client, small_tasks):
    table = readings(IDS[:30]).rename(columns={"travel_time": "speed_kmh"})
    table.assign(note="two\nlines " * 9).to_csv(tmp_path / "a.csv", index=False)
    table.assign(note="x").to_csv(tmp_path / "b.csv.gz", index=False, date_format="%d/%m/%Y %H:%M")
    table.assign(note="y").to_parquet(tmp_path / "c.parquet", row_group_size=2000)
    sources, roads = [tmp_path, table.assign(note="y")], corridor(IDS[1:40])
    for options in {}, {"drop_duplicates": True}:
        on_cluster = ptt_gis.analyze(sources, roads, scheduler=client, **options)
        assert_identical(on_cluster, ptt_gis.analyze(sources, roads, **options))
    (tmp_path / "a.csv").write_text("link_id,timestamp,speed_kmh\n4.6E+18,2026-03-02 07:00,5\n")
    with pytest.raises(ptt_gis.InputError, match="lost its last digits"):
        ptt_gis.analyze(tmp_path / "a.csv", roads, scheduler=client)


@pytest.mark.parametrize("screen", ["flag", "drop"])
def test_a_cluster_screens_alike(tmp_path, client, small_tasks, screen):
    table, roads = faulty_links()
    table.to_csv(tmp_path / "in.csv", index=False)
    on_cluster = ptt_gis.analyze(tmp_path / "in.csv", roads, screen=screen, scheduler=client)
    assert_identical(on_cluster, ptt_gis.analyze(tmp_path / "in.csv", roads, screen=screen))


def test_a_cluster_sums_counts_and_filled_in_readings_alike(tmp_path, client, small_tasks):
    table = readings(IDS[:30]).sample(frac=1, random_state=0)
    table.assign(flow=table.index % 50, CValue=table.index % 3).to_csv(
        tmp_path / "in.csv", index=False
    )
    local, spread = (
        ptt_gis.analyze(
            tmp_path / "in.csv",
            corridor(IDS[:30]),
            count_column="flow",
            value_of_time=9,
            scheduler=s,
        )
        for s in (None, client)
    )
    assert_identical(spread, local)
    assert (
        spread.table.query("period == 'all'")[["unreliability_cost", "filled_share"]]
        .gt(0)
        .all(axis=None)
    )


def test_a_cluster_serves_every_analysis(client, small_tasks, demo, monkeypatch):
    table, roads = readings(IDS[:6], days=14), corridor(IDS[:6], aadt=5000)
    for analysis, options in (
        (ptt_gis.compare, {"before": "/2026-03-08", "after": "2026-03-09/"}),
        (ptt_gis.pm3, {"trucks": table.iloc[::3]}),
        (ptt_gis.routes, {"routes": {"r": IDS[:3]}}),
    ):
        local, spread = (analysis(table, roads, scheduler=s, **options) for s in (None, client))
        assert_identical(spread, local)
        assert spread.profile(local.table["link_id"][0]).equals(
            local.profile(local.table["link_id"][0])
        )
    monkeypatch.setattr("ptt_gis.tracks.traces._PART_ROWS", 3000)
    files = demo / "simulated_traces.csv", demo / "roads.shp"
    local = ptt_gis.match(*files)
    with get_task_stream(client) as stream:
        spread = ptt_gis.match(*files, scheduler=client)
    assert (spread.equals(local), spread.attrs == local.attrs, len(stream.data) > 2) == (True,) * 3
    assert_identical(ptt_gis.analyze(*files, scheduler=client), ptt_gis.analyze(*files))


def test_the_command_takes_a_schedulers_address(path, expected, client, tmp_path):
    done = command_in_a_process(
        "analyze", path, "--scheduler", client.scheduler.address, "-o", tmp_path / "r.gpkg"
    )
    assert done.returncode == 0, done.stderr
    assert_identical(ptt_gis.load(tmp_path / "r.gpkg"), expected)


def test_without_dask_the_message_says_how_to_get_it(path):
    code = "import sys; sys.modules['distributed'] = None; from ptt_gis.cli import main; main()"
    arguments = ["analyze", path, "--scheduler", "tcp://127.0.0.1:1", "-o", path.with_name("r.csv")]
    done = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True)
    assert (done.returncode, "[dask]" in done.stderr) == (2, True)
