"""Junk is told from jams. The small inputs are simulated."""

import numpy as np
import pandas as pd
import pytest

import ptt_gis
from helpers import command, corridor, faulty_links, readings, row, without_history
from ptt_gis.demo.simulation import STOP_OVERS

EXPECTED = {"parked": "stop-overs", "stuck": "stuck sensor", "flying": "impossible speeds"}
EXPECTED |= dict.fromkeys(("queue", "crash", "calm"), "good")
DATES = {"before": "2026-03-02/2026-03-08", "after": "2026-03-09/"}


def qualities(result):
    return result.table.groupby("link_id")["quality"].first().dropna().to_dict()


def ranked(result):
    return {link for links in result.bottlenecks()["links"] for link in links}


def test_flag_names_each_doubt_keeps_the_figures_and_ranks_only_jams():
    table, roads = faulty_links()
    flagged, off = ptt_gis.analyze(table, roads), ptt_gis.analyze(table, roads, screen="off")
    assert (qualities(flagged), qualities(off)) == (EXPECTED, {})
    assert ranked(flagged) == ranked(without_history(flagged)) == {"queue"}
    assert ranked(without_history(off)) >= {"parked", "queue"}
    pd.testing.assert_series_equal(flagged.table["p95"], off.table["p95"])
    shares = table.groupby("link_id")["junk"].mean()
    for link_id, share in shares.items():
        assert row(flagged, link_id)["suspect_share"] == pytest.approx(share, abs=0.002)
    assert "Doubtful readings on 3 links" in str(flagged.report)


def test_drop_gives_the_figures_of_the_clean_readings():
    table, roads = faulty_links()
    dropped = ptt_gis.analyze(table, roads, screen="drop")
    clean = ptt_gis.analyze(table[~table["junk"]], roads, screen="off")
    np.testing.assert_allclose(dropped.table["p95"], clean.table["p95"], rtol=0.01)
    count = dropped.report.dropped["suspect reading"]
    assert count == pytest.approx(table["junk"].sum(), abs=5)
    assert (dropped.report.rows_used + count, set(qualities(dropped).values())) == (
        len(table),
        {"good"},
    )


def test_a_link_that_is_mostly_junk_stays_doubtful_after_dropping():
    table = readings(["half", "all"], every="5min")
    table.loc[table.index[: len(table) // 2 : 3], "travel_time"] += 2000
    table.loc[table["link_id"] == "all", "travel_time"] = 60
    result = ptt_gis.analyze(table, corridor(["half", "all"]), screen="drop")
    assert qualities(result) == {"half": "stop-overs", "all": "stuck sensor"}


def test_a_doubtful_link_lends_no_shape():
    thin, junk = readings(["thin"]).iloc[::40], faulty_links()[0].query("link_id == 'parked'")
    junk = pd.concat(junk.assign(link_id=f"j{i}") for i in range(5))
    alone = row(ptt_gis.analyze(thin), "thin")[["p95", "p95_high"]].tolist()
    found = [
        row(ptt_gis.analyze([thin, junk], screen=screen), "thin")[["p95", "p95_high"]].tolist()
        for screen in ("flag", "off")
    ]
    assert found[0] == alone != found[1]


@pytest.mark.parametrize("stamps", [None, "dates"])
def test_without_times_of_day_nothing_is_doubted(stamps):
    table, roads = faulty_links()
    table = (
        table.assign(timestamp=table["timestamp"].dt.date)
        if stamps
        else table.drop(columns="timestamp")
    )
    result = ptt_gis.analyze(table, roads, screen="drop")
    assert (qualities(result), result.report.dropped) == ({}, {})
    assert "cannot be screened" in str(result.report)


def test_sparse_queues_rounded_times_and_steady_nights_are_no_faults():
    hourly = readings(["hourly"], every="1h", median=300.0, sigma=0.1)
    hourly["travel_time"] *= np.where(hourly["timestamp"].dt.hour == 8, 6, 1)
    rounded = readings(["minutes"], sigma=0.1, median=180.0, every="15min")
    rounded["travel_time"] = (rounded["travel_time"] / 120).round() * 120 + 60
    rounded.loc[rounded["timestamp"].dt.hour != 8, "travel_time"] = 180
    rounded.loc[rounded["timestamp"].dt.hour == 17, "travel_time"] = 300
    nights = readings(["nights"], every="5min")
    nights.loc[~nights["timestamp"].dt.hour.between(6, 20), "travel_time"] = 50
    assert set(qualities(ptt_gis.analyze([hourly, rounded, nights])).values()) == {"good"}


@pytest.mark.parametrize("screen", ["flag", "drop"])
def test_row_order_scanners_and_spilling_change_nothing(tmp_path, scanner, screen):
    table, roads = faulty_links()
    table.sample(frac=1, random_state=0).to_csv(tmp_path / "in.csv", index=False)
    found = ptt_gis.analyze(tmp_path / "in.csv", roads, screen=screen, memory_limit="1MB")
    expected = ptt_gis.analyze(table, roads, screen=screen)
    pd.testing.assert_frame_equal(found.table, expected.table, check_exact=True)


def test_every_analysis_screens():
    table, roads = faulty_links()
    routes = {"junk": ["calm", "parked"], "jam": ["queue"]}
    flagged, dropped = (
        ptt_gis.routes(table, roads, routes=routes, screen=s) for s in ("flag", "drop")
    )
    assert qualities(flagged) == {"junk": "stop-overs", "jam": "good"}
    assert row(dropped, "junk")["p95"] < 160 < 600 < row(flagged, "junk")["p95"]
    assert dropped.report.rows_used + sum(dropped.report.dropped.values()) == len(table)
    assert qualities(ptt_gis.compare(table, roads, **DATES)) == EXPECTED
    later = ptt_gis.compare(table, roads, before="2026-03-09/2026-03-11", after="2026-03-12/")
    assert qualities(later)["stuck"] == "good"
    federal, plain = (ptt_gis.pm3(table, roads, screen=screen) for screen in ("drop", "off"))
    pd.testing.assert_series_equal(federal.table["tttr"], plain.table["tttr"])
    assert (qualities(federal), federal.report.dropped) == (EXPECTED, {})
    with pytest.warns(ptt_gis.DataWarning, match="Doubtful readings on 2 links"):
        ptt_gis.evaluate(table, sizes=[20], draws=20)


def test_qgis_gives_the_same_and_mutes_doubtful_links(qgis, tmp_path):
    table, roads = faulty_links()
    table.to_csv(tmp_path / "in.csv", index=False)
    roads.to_file(tmp_path / "roads.gpkg")
    given = {"NETWORK": tmp_path / "roads.gpkg", "OBSERVATIONS_FILE": tmp_path / "in.csv"}
    steps = [
        ["ptt:link_reliability", given | {"SCREEN": "drop"}],
        ["ptt:link_reliability", given | {"OUTPUT": tmp_path / "r.gpkg"}],
        ["ptt:percentile_chart", {"INPUT": "<", "LINKS": "parked", "OUTPUT": tmp_path / "c.svg"}],
    ]
    for screen, answer in zip(("drop", "flag"), qgis("run", steps=steps), strict=False):
        expected = ptt_gis.analyze(table, roads, screen=screen).table
        for name in "p95", "suspect_share", "quality":
            assert [r[name] for r in answer["rows"]] == pytest.approx(expected[name].tolist())
    assert "Check these sensors (3 of 3)" in " ".join(answer["log"])
    colours = [colour for _, colour, *_ in qgis("style_of", uri=tmp_path / "r.gpkg")["drawn"]]
    assert [colour == "#cfc4b6" for colour in colours] == [
        EXPECTED[k] != "good" for k in roads["link_id"]
    ]
    assert "Doubtful: stop-overs" in (tmp_path / "c.svg").read_text()


def test_the_summary_and_the_chart_say_what_to_check(tmp_path):
    table, roads = faulty_links()
    pd.concat([table, readings(["tiny"], median=2.0, sigma=1.0)]).to_csv(tmp_path / "in.csv")
    pd.concat([roads, corridor(["tiny"], metres=10)]).to_file(tmp_path / "roads.gpkg")
    done = command("analyze", "in.csv", "--network", "roads.gpkg", "-o", "r.gpkg", cwd=tmp_path)
    ranking, sensors = done.stdout.partition("Least reliable")[2].split("Check these sensors")
    assert [name for name in (*EXPECTED, "tiny") if name in ranking] == ["queue", "crash", "calm"]
    assert [name for name in EXPECTED if f"\n{name} " in sensors] == ["parked", "stuck", "flying"]
    assert "Doubtful: stop-overs" in ptt_gis.load(tmp_path / "r.gpkg").plot("parked").get_suptitle()


def test_the_demos_stop_overs_are_found_and_no_others(demo):
    found = qualities(ptt_gis.load(demo / "reliability.gpkg"))
    assert {k: v for k, v in found.items() if v != "good"} == dict.fromkeys(
        STOP_OVERS, "stop-overs"
    )
