"""Files as strangers have them, through the command and through QGIS. All values are invented."""

import re
import shlex
import shutil
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest
from typer.testing import CliRunner

import ptt_gis
from helpers import row
from ptt_gis.cli import app
from ptt_gis.placeholders import with_flags

FOLDER = Path(__file__).parent / "cases"


class Case(NamedTuple):
    command: str
    #: Period, n and sample mean, each on a row of its own.
    rows: list = ()
    says: str = ""
    refused: bool = False


CASES = {
    "static-duration-chosen": Case("analyze obs.csv", rows=[["am", 12, 65]]),
    "utc-chosen-over-local": Case("analyze obs.csv", rows=[["am", 12, 65]]),
    "uber-local-hour": Case("analyze obs.csv", rows=[["am", 12, 65]]),
    "length-read-as-metres": Case("analyze obs.csv --unit mph", rows=[["am", 12, 65]]),
    "minutes-no-speed-warning": Case(
        "analyze obs.csv", says="(--unit|“Unit of travel times or speeds” =) min"
    ),
    "ragged-header-skipped": Case("analyze obs.csv", says="15.*13|13.*15", refused=True),
    "simulation-summary-rows": Case(
        "analyze a.att --link-column Section --travel-time-column TravTm", rows=[["all", 12, 65]]
    ),
    "simulation-seconds-as-excel-dates": Case(
        "analyze obs.csv --timestamp-column interval_begin --periods early=07:00-12:00",
        rows=[["early", 12, 65]],
    ),
    "row-number-as-id": Case("analyze obs.csv", says="--link-column|“Link id column", refused=True),
    "tttr-ramps-and-nhs-share": Case("pm3 obs.csv --network TMC_Identification.csv", says="1\\.18"),
    "signed-direction-ignored": Case(
        "analyze obs.csv --network TMC_Identification.csv", says="I-999, southbound"
    ),
    "shapefile-encoding-ignored": Case(
        "analyze obs.csv --network net.shp --encoding gbk", says="河边路"
    ),
    "gmns-side-tables": Case(
        "analyze obs.csv --network link.csv --map map.html", rows=[["am", 12, 65], ["am", 12, 65]]
    ),
    "curved-geometry-traceback": Case(
        "analyze obs.csv --network net.gpkg --map map.html", rows=[["am", 12, 65]]
    ),
    "list-attribute-traceback": Case(
        "analyze obs.csv --network net.geojson", rows=[["am", 12, 65]]
    ),
    "direction-on-centrelines": Case(
        "analyze obs.csv --network net.geojson --map map.html",
        rows=[["am", 12, 65], ["am", 12, 130]],
    ),
    "reverse-of-undirected-edge": Case(
        "analyze obs.csv --network net.geojson", says="24 of 24 rows"
    ),
    "key-known-only-by-its-values": Case(
        "analyze obs.csv --network net.geojson", rows=[["am", 12, 65], ["am", 12, 65]]
    ),
    "network-id-makes-file-per-link": Case(
        "analyze obs.csv --network net.geojson --network-id-column routecode", rows=[["am", 12, 65]]
    ),
    "origin-and-destination": Case("analyze obs.csv", rows=[["am", 12, 65], ["am", 12, 195]]),
    "zip-with-metadata": Case("analyze export.zip --map map.html", rows=[["am", 12, 65]]),
    "geojson-observations": Case("analyze obs.geojson --map map.html", rows=[["am", 12, 65]]),
    "prefixed-date-and-time": Case("analyze obs.csv", rows=[["am", 12, 65]]),
    "hhmm-underscore-interval": Case(
        "analyze obs.csv --timestamp-column date,time_period", rows=[["am", 12, 65]]
    ),
    "hours-past-24": Case("analyze obs.csv", rows=[["overnight", 12, 65]]),
    "time-of-day-only": Case("analyze obs.csv --periods peak=07:00-09:00", rows=[["peak", 12, 65]]),
    "simulation-seconds": Case(
        "analyze a.rsr --link-column No. --travel-time-column Trav.", rows=[["all", 12, 65]]
    ),
    "times-across-columns": Case("analyze obs.csv", rows=[["all", 12, 65]]),
    "no-header": Case(
        "analyze obs.csv --link-column 2,3 --timestamp-column 1 --travel-time-column 5",
        rows=[["am", 12, 65]],
    ),
    "one-field-more-than-header": Case("analyze obs.csv", says="4 fields", refused=True),
    "xml-observations": Case("analyze obs.xml", says="(?-i:XML)", refused=True),
}


def assert_holds(case, refused, said, table):
    assert refused == case.refused, said
    assert re.search(case.says, " ".join(said.split()), re.IGNORECASE), said
    if case.rows:
        table = table.dropna(subset="sample_mean")
        found = [[r.period, r.n, round(r.sample_mean, 2)] for r in table.itertuples()]
        assert all(found.count(each) >= case.rows.count(each) for each in case.rows), found


@pytest.mark.parametrize("name", CASES)
def test_the_command(name, tmp_path, monkeypatch, scanner):
    monkeypatch.chdir(shutil.copytree(FOLDER / name, tmp_path / "case"))
    done = CliRunner().invoke(app, [*shlex.split(CASES[name].command), "-o", "out.csv"])
    if done.exception and not isinstance(done.exception, ptt_gis.PttError):
        raise done.exception
    table = None if done.exception else pd.read_csv("out.csv")
    error = with_flags(done.exception.template) if done.exception else ""
    assert_holds(CASES[name], bool(done.exception), f"{done.output} {error}", table)


def in_qgis(name, folder):
    """Translate a command into an algorithm and its parameters."""
    analysis, file, *flags = shlex.split(CASES[name].command)
    given = {
        flag[2:].upper().replace("-", "_"): x
        for flag, x in zip(flags[::2], flags[1::2], strict=True)
    }
    given["OBSERVATIONS_FILE"] = folder / name / file
    if "NETWORK" in given:
        given["NETWORK"] = folder / name / given["NETWORK"]
    steps = [["ptt:pm3" if analysis == "pm3" else "ptt:link_reliability", given]]
    page = ["ptt:web_map", {"INPUT": "<", "OUTPUT": folder / f"{name}.html"}]
    return steps + [page] * bool(given.pop("MAP", None))


def test_qgis(qgis, tmp_path):
    folder = shutil.copytree(FOLDER, tmp_path / "cases")
    steps = {name: in_qgis(name, folder) for name in CASES}
    answers = iter(qgis("run", steps=[step for each in steps.values() for step in each]))
    for name, case in CASES.items():
        answer, *page = (next(answers) for _ in steps[name])
        said = " ".join([name, *answer["log"], answer.get("error", "")])
        assert_holds(case, "error" in answer, said, pd.DataFrame(answer.get("rows", [])))
        assert not [each["error"] for each in page if "error" in each], name


def test_gmns_side_tables_give_lines_and_units():
    result = ptt_gis.analyze(
        FOLDER / "gmns-side-tables/obs.csv", FOLDER / "gmns-side-tables/link.csv"
    )
    assert [row(result, link)["free_flow"] for link in "12"] == pytest.approx([40, 40])
    lines = result.to_geodataframe("am")
    assert lines.length.round().tolist() == [805, 805]
    assert list(lines.geometry[0].coords) == list(lines.geometry[1].coords)[::-1]


def test_the_southbound_link_has_the_line_reversed():
    folder = FOLDER / "direction-on-centrelines"
    lines = ptt_gis.analyze(folder / "obs.csv", folder / "net.geojson").to_geodataframe("am")
    starts = {r.link_id: r.geometry.coords[0][1] for r in lines.itertuples()}
    assert starts == {"A|NB": 50, "A|SB": 50.005}
