import gzip

import numpy as np
import pandas as pd
import pytest

import ptt_gis
from helpers import assert_same_figures, corridor, readings, row


def n_by_link(observed, known=None):
    table = pd.DataFrame({"link_id": observed, "travel_time": 60})
    result = ptt_gis.analyze(
        table, None if known is None else corridor(list("abc"[: len(known)])).assign(link_id=known)
    )
    return result.table.set_index("link_id")["n"].to_dict(), result.report


def test_every_source_gives_the_same_result(tmp_path, scanner):
    table = readings(["0042", "7"])
    expected = ptt_gis.analyze(table)
    table.to_csv(tmp_path / "a.csv", index=False)
    table.to_csv(tmp_path / "a.csv.gz", index=False)
    for source in "a.csv", "a.csv.gz":
        assert_same_figures(ptt_gis.analyze(tmp_path / source), expected)
    assert_same_figures(ptt_gis.analyze([table[:100], table[100:]]), expected)
    assert_same_figures(ptt_gis.analyze(table.set_index("timestamp")), expected)
    durations = table.assign(
        travel_time=pd.to_timedelta((table["travel_time"] * 1000).round(), "ms")
    )
    assert_same_figures(ptt_gis.analyze(durations), expected)


def test_parquet(tmp_path):
    table = readings(["0042", "7"]).astype({"link_id": "category"})
    table.to_parquet(tmp_path / "a.parquet")
    assert_same_figures(ptt_gis.analyze(tmp_path / "a.parquet"), ptt_gis.analyze(table))


def test_block_size_changes_nothing(tmp_path, scanner, monkeypatch):
    table = readings(["a", "b"], days=4).assign(note='two\nlines, "quoted"')
    table.to_csv(tmp_path / "a.csv", index=False)
    monkeypatch.setattr("ptt_gis.inputs.tables.blocks.BLOCK_BYTES", 501)
    assert_same_figures(ptt_gis.analyze(tmp_path / "a.csv"), ptt_gis.analyze(table))


def test_ids_match_across_types():
    assert n_by_link([42, "42", 42.0, "42.0", " 42"], [42])[0] == {"42": 5}
    assert n_by_link([42, 42, None], ["0042"])[0] == {"0042": 2}
    assert n_by_link(["0042"], [42.0])[0] == {"42": 1}
    assert n_by_link(["0042"])[0] == {"0042": 1}


def test_ids_that_differ_in_zeros_stay_apart_when_both_exist():
    assert n_by_link(["042", "42", "42"], ["42", "042"])[0] == {"42": 2, "042": 1}
    assert n_by_link(["042", "42", "42"])[0] == {"42": 2, "042": 1}
    found, report = n_by_link(["042", "42", "42"], [42])
    assert (found, report.unmatched_ids) == ({"42": 2}, ["042"])
    assert n_by_link(["7", "42"], ["042", "0042", "7"])[1].unmatched_ids == ["42"]


def test_long_ids_keep_their_digits(tmp_path, scanner):
    ids = [2**62 + 1, 2**62 + 2]
    corridor(["a", "b", "c"]).assign(link_id=pd.array([*ids, None], "Int64")).to_file(
        tmp_path / "n.gpkg"
    )
    (tmp_path / "a.csv").write_text(f"link_id,tt\n{ids[0]},5\n{ids[1]},6\n{ids[1]},6\n,7\n")
    table = ptt_gis.analyze(tmp_path / "a.csv", tmp_path / "n.gpkg").table
    assert table.set_index("link_id")["n"].to_dict() == {str(ids[0]): 1, str(ids[1]): 2}
    with pytest.raises(ptt_gis.InputError, match="lost its last digits"):
        n_by_link(np.array(ids, dtype=float))


def test_an_id_may_span_columns():
    table = pd.DataFrame({"a": [1, 1, 2], "b": [2.0, 2.0, 1.0], "tt": 9})
    roads = corridor(["x", "y"], a=["1", "2"], b=[2, 1]).drop(columns="link_id")
    assert ptt_gis.analyze(table, roads, link_column="a,b").table["n"].tolist() == [2, 1]


def test_when_no_id_matches_both_sides_are_shown():
    with pytest.raises(ptt_gis.InputError, match=r"'x1', 'x2'.*'road-1'"):
        n_by_link(["x1", "x2"], ["road-1"])


def test_dropped_rows_are_counted_by_reason(tmp_path, scanner):
    bad = ["a,0", "a,-1", "a,", "a,NA", "a,fast", "a,inf", ",5", "z,5", "a,5,extra"]
    (tmp_path / "a.csv").write_text("\n".join(["link,tt", *["a,60"] * 10, *bad]))
    report = ptt_gis.analyze(tmp_path / "a.csv", corridor(["a"])).report
    assert report.dropped == {
        "zero travel time": 1,
        "negative travel time": 1,
        "empty travel time": 2,
        "unreadable travel time": 2,
        "no link id": 1,
        "link not in the network": 1,
        "malformed row": 1,
    }
    assert (report.rows_read, report.rows_used, report.malformed_lines) == (19, 10, [20])


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("count > 0", 2),
        (["count>=0", "count < 10"], 2),
        ("count != 2", 3),
        ("count in (0, 10)", 2),
        ("road class == main", 2),
        ("'road class' != 'a, b'", 3),
        ("ROAD_CLASS not in (main, 'a, b')", 1),
        ("code = 042", 1),
        ("fine == true", 3),
        ("timestamp <= 2026-03-03", 2),
        ("timestamp > 2026-03-03 07:00", 3),
    ],
)
def test_filters(tmp_path, scanner, where, kept):
    table = pd.DataFrame(
        {
            "link": "a",
            "tt": 5,
            "timestamp": pd.date_range("2026-03-02 08:00", periods=4),
            "count": [0, 2, 10, None],
            "road class": ["main", "main", "a, b", None],
            "code": ["042", "42", "42", "7"],
            "fine": [True, True, True, False],
        }
    )
    table.to_csv(tmp_path / "a.csv", index=False)
    for source in table, tmp_path / "a.csv":
        assert row(ptt_gis.analyze(source, where=where), "a")["n"] == kept


def test_the_report_names_the_filter_that_left_rows_out():
    table = pd.DataFrame({"link": "a", "tt": 5, "vehicleCount": [0, 2, 3]})
    report = ptt_gis.analyze(table, where="vehicleCount > 0").report
    assert report.dropped == {"left out by your filter (vehicleCount > 0)": 1}


@pytest.mark.parametrize(
    "where",
    ["__import__('os').getcwd()", "a > 1 or b < 2", "a >", "a > b", "a in (1", "1 < a < 3"],
)
def test_a_filter_is_one_comparison_and_never_code(where):
    with pytest.raises(ptt_gis.OptionError, match="where="):
        ptt_gis.analyze(readings(["a"]), where=where)


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (b"", {}, "is empty"),
        (b"link,tt\n", {}, "no rows"),
        (bytes(range(256)) * 9, {}, "binary"),
        (gzip.compress(b"link,tt\n" + b"a,5\n" * 9999, mtime=0)[:-20], {}, "cut short"),
        (b"PAR1 and no more", {}, "Parquet|pyarrow"),
        (b"link,tt\na,0\n", {}, "zero travel time: 1"),
        (b"link,tt\na,x\na,y\na,1\n", {}, "unusable.*'x'"),
        (b"what,tt\na,1\n", {}, "link_column="),
        (b"link,segment,tt\na,b,1\n", {}, "several columns"),
        (
            b"link,time_taken\na,1\n",
            {"travel_time_column": "timetakn"},
            "Did you mean 'time_taken'",
        ),
    ],
)
def test_unusable_files_get_one_clear_line(tmp_path, scanner, content, options, words):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(ptt_gis.InputError, match=words) as caught:
        ptt_gis.analyze(tmp_path / "a.csv", **options)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("strays", [{100: '"x'}, {100: '"x', 300: '"x'}, {100: '"', 300: '"'}])
def test_a_stray_quote_costs_only_its_own_line(tmp_path, scanner, strays):
    rows = (f"a,50,{strays.get(line, 'x')}\n" for line in range(2, 502))
    (tmp_path / "a.csv").write_text("link,tt,note\n" + "".join(rows))
    report = ptt_gis.analyze(tmp_path / "a.csv").report
    assert (report.rows_read, report.malformed_lines) == (500, list(strays))


def test_unusual_column_types(tmp_path):
    table = readings(["a"], days=1).assign(share=np.float32([0.5, 0.7] * 24), ok=[True, False] * 24)
    table["timestamp"] = table["timestamp"].dt.to_period("min")
    result = ptt_gis.analyze(
        table, corridor(["a"], band=pd.cut([1], 2)), where=["share >= 0.7", "ok == 0"]
    )
    assert row(ptt_gis.load(result.save(tmp_path / "r.gpkg")), "a", "am")["n"] == 4
    with pytest.raises(ptt_gis.InputError, match="lost its last digits"):
        n_by_link(np.float32([20_000_000, 20_000_001]))


def test_a_filter_may_join_comparisons_with_and():
    table = readings(["a"]).assign(**{"up and down": "x and y"})
    joined = """("travel_time" > 60) AND travel_time < 70 and "up and down" = 'x and y'"""
    kept = table["travel_time"].between(60, 70, "neither").sum()
    assert ptt_gis.analyze(table, where=joined).report.rows_used == kept
    assert ptt_gis.analyze(table, where="up and down != z").report.rows_used == len(table)
