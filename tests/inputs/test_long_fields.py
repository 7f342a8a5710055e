"""Fields beyond ``csv.field_size_limit`` are read, and that global limit is never changed."""

import csv
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ptt_gis.base.report import Report
from ptt_gis.inputs.tables.dialect import SEPARATORS, split_lines, split_row
from ptt_gis.inputs.tables.files import open_file
from ptt_gis.settings import Settings

LONG_FIELDS = {
    "unquoted": "x" * 3_000_000,
    "quoted": "LINESTRING (" + "10.123456 56.123456, " * 150_000 + "10 56)",
    "line breaks": ('say "a", ' * 2000 + "\r\n\nb") * 150,
}


def read(path):
    [table] = open_file(path, Settings(), Report())
    rows, malformed = [], []
    for batch in table.batches(dict.fromkeys(table.columns, "text")):
        columns = (batch.text(name).convert(str, object) for name in table.columns)
        rows += map(list, zip(*columns, strict=True))
        malformed += batch.malformed
    return [table.columns, *rows], malformed


@pytest.mark.parametrize(
    "position", [pytest.param(1, marks=pytest.mark.slow), 3, 6], ids=["first", "middle", "last"]
)
@pytest.mark.parametrize("kind", LONG_FIELDS)
def test_a_long_field_is_read_and_the_limit_stays(tmp_path, scanner, kind, position):
    rows = [["link", "note", "tt"], *([f"a{i}", "short", "60"] for i in range(5))]
    rows.insert(position, ["b", LONG_FIELDS[kind], "70"])
    with (tmp_path / "a.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    limit = csv.field_size_limit()
    assert limit < len(LONG_FIELDS[kind])
    with mock.patch("csv.field_size_limit", wraps=csv.field_size_limit) as calls:
        assert read(tmp_path / "a.csv") == (rows, [])
    assert (csv.field_size_limit(), calls.call_count) == (limit, 0)


def test_a_stray_quote_far_from_the_end_costs_only_its_own_line(tmp_path, scanner):
    lines = ["link,tt,note", *["a,50,x"] * 40_000]
    lines[200] = 'a,50,"x'
    (tmp_path / "a.csv").write_text("\n".join(lines))
    rows, malformed = read(tmp_path / "a.csv")
    assert (len(rows), malformed) == (40_000, [201])


@settings(max_examples=2000)
@given(st.text('aé ""\r\n\0' + SEPARATORS, max_size=30), st.sampled_from(SEPARATORS), st.booleans())
def test_the_fallback_agrees_with_the_csv_module(text, separator, strict):
    lines = split_lines(text.encode())
    for start in range(len(lines)):
        reader = csv.reader(
            lines[start:], delimiter=separator, skipinitialspace=True, strict=strict
        )
        try:
            expected = next(reader), start + reader.line_num
        except csv.Error:
            with pytest.raises(csv.Error):
                split_row(lines, separator, start, strict=strict)
        else:
            assert split_row(lines, separator, start, strict=strict) == expected
