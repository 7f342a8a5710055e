"""Files as people save them give the result of the clean table, with either scanner."""

import csv
import gzip
import io
import os
import zipfile
from contextlib import suppress
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import ptt_gis
from helpers import assert_same_figures, corridor, readings, row
from ptt_gis.inputs.cells.timestamps import parse_stamps
from ptt_gis.inputs.observations.filters import parse_filter
from ptt_gis.samples.periods import parse_periods

TABLE = readings(["0042", "Åby 7"], median=900.0, every="210min")
EXPECTED = ptt_gis.analyze(TABLE)
STAMP_FORMATS = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%S.%f+01:00",
    "%Y/%m/%d %H:%M",
    "%m/%d/%Y %I:%M:%S %p",
    "%d.%m.%Y %H:%M",
    "%d/%m/%y %H.%M",
    "%d-%b-%Y %H:%M:%S",
    "%a, %B %d, %Y %I:%M %p",
    "%Y%m%dT%H%M%S",
    "%Y%m%d%H%M",
    "%H:%M %d/%m/%Y",
    "%d/%m/%Y %Hh%M",
    "%a %b %d %H:%M:%S %Y",
    "%Y-%m-%d %H:%M:%S EDT",
    "epoch s",
    "epoch ms",
    "excel",
]
reuses_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def written_stamps(form):
    seconds = (TABLE["timestamp"] - pd.Timestamp("1970-01-01")).dt.total_seconds().astype(int)
    numeric = {"epoch s": seconds, "epoch ms": seconds * 1000, "excel": seconds / 86400 + 25569}
    return numeric[form].astype(str) if form in numeric else TABLE["timestamp"].dt.strftime(form)


@st.composite
def dialects(draw):
    pick = lambda *choices: draw(st.sampled_from(choices))  # noqa: E731
    number = pick("{:.2f}", "{:,.2f}", "{:.2f}s", " {:.2f} ").format
    marks = str.maketrans(".,", pick(".,", ",.", ", "))
    columns = {
        pick("link_id", " LINK ID", "Link"): TABLE["link_id"],
        pick("timestamp", "Date Time "): written_stamps(pick(*STAMP_FORMATS)),
        pick("travel_time", "Travel Time (s)"): [
            number(t).translate(marks) for t in TABLE["travel_time"]
        ],
        "note": [pick("", "null", 'say "hi"; ok', "two\nlines")] * len(TABLE),
    }
    names = draw(st.permutations(list(columns)))
    rows = [names, *zip(*(columns[name] for name in names), strict=True)]
    rows[5:5] = pick([], [[]], [[""] * 4])
    rows[:0] = pick([], [["Survey of March"], []], [["Exported", "today", "", ""]])
    rows += pick([], [["Total" if "link" in name.lower() else "" for name in names]])
    text, ending = io.StringIO(), pick("\n", "\r\n")
    quoting = pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    csv.writer(text, delimiter=pick(*",;\t|"), quoting=quoting, lineterminator=ending).writerows(
        rows
    )
    data = text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"))
    return pick(bytes, gzip.compress)(data), pick(2**23, 700)


@pytest.mark.slow
@settings(reuses_folder, max_examples=150)
@given(dialects())
def test_random_dialects_give_one_result_from_both_scanners(tmp_path, dialect):
    (tmp_path / "a.csv").write_bytes(dialect[0])
    for scanner in "arrow", "portable":
        with (
            mock.patch.dict(os.environ, PTT_GIS_SCANNER=scanner),
            mock.patch("ptt_gis.inputs.tables.blocks.BLOCK_BYTES", dialect[1]),
        ):
            assert_same_figures(ptt_gis.analyze(tmp_path / "a.csv"), EXPECTED)


def analysed(tmp_path, text, **options):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    return ptt_gis.analyze(tmp_path / "a.csv", min_observations=4, **options)


def test_day_and_month_are_decided_from_the_whole_column(tmp_path, scanner, monkeypatch):
    monkeypatch.setattr("ptt_gis.inputs.tables.blocks.BLOCK_BYTES", 200)
    text = "link,timestamp,tt\n" + "a,01/02/2026 07:00,5\n" * 50
    with pytest.raises(ptt_gis.InputError, match="date_order="):
        analysed(tmp_path, text)
    assert analysed(tmp_path, text, date_order="mdy").report.first_date == "2026-01-02"
    assert analysed(tmp_path, text + "a,13/02/2026 07:00,5").report.first_date == "2026-02-01"
    with pytest.raises(ptt_gis.InputError, match="'02/13/2026 07:00' the month"):
        analysed(tmp_path, text + "a,13/02/2026 07:00,5\na,02/13/2026 07:00,5")


def test_an_ambiguous_mark_is_asked_about(tmp_path, scanner):
    for text in "link,tt\n" + 'a,"1,234"\n' * 4, "link;tt\n" + "a;1.234\n" * 4:
        with pytest.raises(ptt_gis.InputError, match="decimal="):
            analysed(tmp_path, text)
        means = {
            row(analysed(tmp_path, text, decimal=mark), "a")["mean"] for mark in ("point", "comma")
        }
        assert means == {1.234, 1234}
    with pytest.raises(ptt_gis.InputError, match="mixes"):
        analysed(tmp_path, "link;tt\na;1,5\na;2.5\n")


def test_other_code_pages(tmp_path, scanner):
    (tmp_path / "a.csv").write_bytes("link,tt\nŁódź,5\n".encode("cp1250"))
    assert "encoding=" in str(ptt_gis.analyze(tmp_path / "a.csv").report)
    assert ptt_gis.analyze(tmp_path / "a.csv", encoding="cp1250").table["link_id"][0] == "Łódź"


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("tt", "656s"),
        ("tt", "10:56"),
        ("tt", "0 days 00:10:56"),
        ("tt", "PT10M56S"),
        ("tt", "10 min 56 s"),
        ("tt", "６５６"),
        ("TTMinutes", "10.933333333"),
        ("travel_time_min_avg", "10.933333333"),
        ("tt\n,min", "10.933333333"),
        ("tt", "0:10:56"),
        ("tt (ms)", "656000"),
        ("tt_min", "10.933333333"),
    ],
)
def test_durations(tmp_path, scanner, header, cell):
    assert row(analysed(tmp_path, f"link,{header}\n" + f"a,{cell}\n" * 4), "a")[
        "p50"
    ] == pytest.approx(656)


@pytest.mark.parametrize(
    ("header", "cells", "seconds"),
    [
        ("entry_time,exit_time", "2026-03-02 07:00:00.5,2026-03-02 07:10:56", 655.5),
        ("entry_time,exit_time", "2026-03-29 01:55,2026-03-29 03:05", 600),
        ("entry_time,exit_time", "2026-10-25 02:55,2026-10-25 02:05", 600),
        ("date,entry_time,exit_time", "2026-03-02,23:58,00:03", 300),
    ],
)
def test_entry_and_exit_times(tmp_path, scanner, header, cells, seconds):
    result = analysed(tmp_path, f"link,{header}\n" + f"a,{cells}\n" * 4, timezone="Europe/Oslo")
    assert row(result, "a")["p50"] == seconds


def test_separate_date_and_time_columns_and_workbooks(tmp_path):
    split = TABLE.assign(Date=TABLE["timestamp"].dt.normalize(), Time=TABLE["timestamp"].dt.time)
    split = split.drop(columns="timestamp")
    split.to_csv(tmp_path / "a.csv", index=False)
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"About": ["Simulated"]}).to_excel(book, sheet_name="Notes")
        split.to_excel(book, sheet_name="Data", index=False, startrow=2, startcol=1)
    with pd.ExcelWriter(tmp_path / "b.xlsx") as book:
        TABLE[:50].to_excel(book, sheet_name="One", index=False)
        TABLE[50:].to_excel(book, sheet_name="Two", index=False)
    for source in split, tmp_path / "a.csv", tmp_path / "a.xlsx":
        assert_same_figures(ptt_gis.analyze(source), EXPECTED)
    with pytest.raises(ptt_gis.InputError, match="sheet="):
        ptt_gis.analyze(tmp_path / "b.xlsx")
    assert_same_figures(ptt_gis.analyze(tmp_path / "b.xlsx", sheet="One,Two"), EXPECTED)


def test_many_files_by_folder_pattern_or_zip(tmp_path, scanner):
    TABLE[:50].to_csv(tmp_path / "1.csv", index=False)
    TABLE[50:].iloc[:, ::-1].to_csv(tmp_path / "2.csv.gz", index=False, sep=";")
    for source in tmp_path, tmp_path / "*.csv*":
        assert_same_figures(ptt_gis.analyze(source), EXPECTED)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name in "1.csv", "2.csv.gz":
            archive.write(tmp_path / name, f"data/{name}")
        archive.writestr("__MACOSX/._1.csv", b"\0\5\26")
    assert_same_figures(ptt_gis.analyze(tmp_path / "a.zip"), EXPECTED)


def test_ids_only_in_file_names(tmp_path, scanner):
    for link_id, rows in TABLE.groupby("link_id"):
        rows.drop(columns="link_id").to_csv(tmp_path / f"times_{link_id}_raw.csv", index=False)
    assert_same_figures(ptt_gis.analyze(tmp_path), EXPECTED)
    one = ptt_gis.analyze(tmp_path / "times_0042_raw.csv", corridor([42]))
    assert row(one, "42")["n"] == len(TABLE) / 2


def test_monthly_files_with_an_unknown_id_column_are_not_taken_for_links(tmp_path):
    for month in 3, 4:
        TABLE.rename(columns={"link_id": "REPORT_ID"}).to_csv(
            tmp_path / f"{month}.csv", index=False
        )
    with pytest.raises(ptt_gis.InputError, match="link_column="):
        ptt_gis.analyze(tmp_path)


def test_a_wide_table(tmp_path, scanner):
    wide = TABLE.pivot(index="timestamp", columns="link_id", values="travel_time")
    wide.assign(Total=1).to_csv(tmp_path / "a.csv")
    wide.rename_axis(None).to_csv(tmp_path / "b.csv")
    assert_same_figures(ptt_gis.analyze(wide), EXPECTED)
    for name in "a.csv", "b.csv":
        assert_same_figures(ptt_gis.analyze(tmp_path / name, layout="wide"), EXPECTED)
    with pytest.raises(ptt_gis.InputError, match="link_column="):
        analysed(tmp_path, "0042,2026-03-02 07:00,55,1,2\n" * 9)


def test_duplicates_are_reported_and_can_be_dropped(tmp_path, scanner):
    lines = (
        ["a,2026-03-02 07:00,5,AB"] * 3
        + ["a,2026-03-02 07:00,5,XY"]
        + ["a,2026-10-25 02:30,5,AB"] * 3
    )
    text = "\n".join(["link,timestamp,tt,plate", *lines])
    kept = analysed(tmp_path, text, timezone="Europe/Oslo").report
    assert (kept.duplicate_rows, kept.rows_used, "drop_duplicates=" in str(kept)) == (3, 7, True)
    dropped = analysed(tmp_path, text, timezone="Europe/Oslo", drop_duplicates=True).report
    assert (dropped.dropped, dropped.rows_used) == ({"duplicate row": 3}, 4)
    two_cars = analysed(tmp_path, "\n".join(["link,timestamp,tt,plate", *lines[2:4]])).report
    assert "uplicate" not in str(two_cars)


def test_limits(tmp_path, scanner):
    with zipfile.ZipFile(tmp_path / "swollen.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", b"link,tt\n" + b"\n" * 2**27)
    files = {
        "long.csv": (b"link,tt\n" + b"x" * 2**23, "row longer"),
        "wide.csv": (b"a," * 200_000 + b"\n", "columns, and the limit"),
        "swollen.gz": (
            gzip.compress(b"link,tt\n" + (b"a," + b" " * 9999 + b"5\n") * 9000),
            "200 times",
        ),
        "swollen.zip": ((tmp_path / "swollen.zip").read_bytes(), "200 times"),
        "cut.zip": (b"PK\x03\x04" + b"x" * 99, "damaged"),
    }
    for name, (content, words) in files.items():
        (tmp_path / name).write_bytes(content)
        with pytest.raises(ptt_gis.InputError, match=words):
            ptt_gis.analyze(tmp_path / name)


PIECES = [
    "link",
    "tt",
    "timestamp",
    "speed_mph",
    "length",
    "wkt",
    "exit_time",
    "a",
    "5",
    "1,5",
    "1e999",
    "0",
]
PIECES += [
    "2026-03-02 07:00",
    "1/2/2026",
    "46083.5",
    "LINESTRING (1 1, 1.1 1)",
    *',,;\t"\n\n\r\0 ¿\ufeff',
]
fragments = st.lists(st.sampled_from(PIECES), max_size=40).map("".join).map(str.encode)
headers = st.sampled_from(
    [
        b"",
        b"link,timestamp,tt\n",
        b"link;speed_mph;length\n",
        b"link,wkt,tt\n",
        b"\xff\xfe",
        b"\x1f\x8b",
    ]
)


@pytest.mark.slow
@settings(reuses_folder, max_examples=1000)
@given(headers, fragments | st.binary(max_size=60))
def test_only_our_errors_escape_the_reader_and_both_scanners_agree(tmp_path, header, body):
    (tmp_path / "a.csv").write_bytes(header + body)
    outcomes = []
    for scanner in "arrow", "portable":
        with mock.patch.dict(os.environ, PTT_GIS_SCANNER=scanner):
            try:
                report = ptt_gis.analyze(tmp_path / "a.csv").report
                assert report.rows_read == report.rows_used + sum(report.dropped.values())
                outcomes.append((report.rows_used, report.dropped))
            except ptt_gis.PttError as error:
                outcomes.append(type(error))
    assert outcomes[0] == outcomes[1]


@settings(max_examples=1000)
@given(
    st.lists(
        st.text("0123456789-/.:, TZ+APMJan\0²", max_size=30) | st.text(max_size=70), max_size=5
    )
)
def test_any_text_is_a_timestamp_or_is_not(labels):
    clock = parse_stamps(labels, "dmy").clock
    assert (np.isnan(clock) | (np.abs(clock) < 1e10)).all()


@given(
    st.datetimes(pd.Timestamp("1971-01-01"), pd.Timestamp("2068-12-31")),
    st.sampled_from(STAMP_FORMATS[:-3]),
)
def test_stamps_are_read_as_strftime_wrote_them(moment, form):
    moment = moment.replace(second=0, microsecond=0)
    clock = parse_stamps([moment.strftime(form)], "mdy" if form.startswith("%m") else "dmy").clock
    assert clock[0] == pd.Timestamp(moment).timestamp()


@settings(max_examples=1000)
@given(st.text("tin ()[],'\"`<>=!-.:;/0159eMonFri", max_size=25) | st.text(max_size=20))
def test_only_our_errors_escape_the_filter_and_period_parsers(text):
    for prefix in "", "travel_time ", "timestamp >", "link_id in (":
        with suppress(ptt_gis.PttError):
            parse_filter(prefix + text)
            ptt_gis.analyze(TABLE[:3], where=prefix + text)
    for prefix in "", "x=":
        with suppress(ptt_gis.PttError):
            assert all(period.minutes.any() for period in parse_periods([prefix + text]))


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("time", ["07:00-08:00", "23:45-00:00", "00:30-00:45"]),
        ("time", [700, 2345, 30]),
        ("time", [70000, 234500, 3000]),
        ("hour", [7, 23, 0]),
    ],
)
def test_intervals_and_bare_numbers_as_times_of_day(tmp_path, scanner, header, times):
    text = f"link,date,{header},tt\n" + "".join(f"a,2026-03-09,{time},5\n" for time in times)
    table = analysed(tmp_path, text, periods="hourly", timezone="Europe/London").table
    assert table.query("n > 0")["period"].tolist() == ["h00", "h07", "h23"]


def test_what_a_file_says_of_itself_is_heeded(tmp_path, scanner):
    assert (
        row(analysed(tmp_path, "link,Travel time (hh:mm)\n" + "a,1:30\n" * 4), "a")["p50"] == 5400
    )
    wide = "timestamp,101 (min),102 (min)\n" + "2026-03-09 07:00,2,3\n" * 4
    assert row(analysed(tmp_path, wide), "102")["p50"] == 180
    both_ways = analysed(tmp_path, "link,direction,tt\na,NB,5\na,SB,9\n")
    assert both_ways.table["link_id"].tolist() == ["a|NB", "a|SB"]
    with pytest.raises(ptt_gis.InputError, match="year first"):
        analysed(
            tmp_path,
            "link,timestamp,tt\n" + "".join(f"a,26/03/{d} 07:00,5\n" for d in range(10, 15)),
        )
    with pytest.raises(ptt_gis.InputError, match="no link id in 9 rows"):
        analysed(tmp_path, "link,tt\na,5\n" + ",5\n" * 9)


def test_daily_files_share_their_links_and_their_date_order(tmp_path, scanner):
    for link, day in (101, 9), (101, 13), (102, 9):
        path = tmp_path / f"link_{link}_2026-03-{day:02}.csv"
        path.write_text(f"timestamp,tt\n{day:02}/03/2026 07:00,5\n")
    result = ptt_gis.analyze(tmp_path, periods="all")
    assert (result.table["n"].tolist(), result.report.first_date) == ([2, 1], "2026-03-09")
