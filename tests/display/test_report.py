"""Reports, still maps and workbooks."""

import re
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import openpyxl
import pandas as pd
import pytest

import ptt_gis
from helpers import command, corridor, faulty_links, npmrds_export, readings
from ptt_gis.display.legends import CHANGES

HOSTILE = "<script>alert(1)</script> & $x^$"
HALVES = {"before": "2026-03-02/2026-03-15", "after": "2026-03-16/2026-03-29"}


def observed():
    table = readings(["0042", "=1+1"], days=28, sigma=0.05, every="10min")
    when = table["timestamp"].dt
    table.loc[when.hour.between(7, 8) & (when.day_of_week < 5), "travel_time"] *= 4
    table.loc[when.day >= 16, "travel_time"] *= 1.25
    return table


ROADS = corridor(["0042", "=1+1"], name=HOSTILE, aadt=10_000)
MAKERS = {
    "links": lambda: ptt_gis.analyze(observed(), ROADS, value_of_time=9, currency="<€>"),
    "routes": lambda: ptt_gis.routes(observed(), ROADS, routes={HOSTILE: ["0042", "=1+1"]}),
    "compare": lambda: ptt_gis.compare(observed(), ROADS, **HALVES),
    "pm3": lambda: ptt_gis.pm3(observed(), ROADS),
    "calm": lambda: ptt_gis.analyze(readings(["0042"], sigma=0.02), ROADS),
    "unchanged": lambda: ptt_gis.compare(readings(["0042"], days=28), ROADS, **HALVES),
    "no geometry": lambda: ptt_gis.analyze(observed()),
    "no times": lambda: ptt_gis.analyze(observed().drop(columns="timestamp"), ROADS),
    "thin": lambda: ptt_gis.analyze(observed().head(5), ROADS),
    "weeks": lambda: ptt_gis.analyze(observed(), ROADS, periods="weekly"),
    "doubts": lambda: ptt_gis.analyze(*faulty_links()),
}
SAYS = {
    "links": r"on 20 of 20 weekdays, mostly from 07:00 to 09:00.*vehicle-hours a year.*<€>",
    "routes": r"Leave by 08:\d\d to arrive by 08:30",
    "compare": r"Before: 2 to 15 March 2026.*none got better and 2 got worse",
    "pm3": r"Of 2 segments with readings, 2 fail",
    "calm": "No stretch of road counts as a bottleneck",
    "unchanged": "None of the 1 link",
    "no geometry": "The worst bottleneck is Link",
    "no times": "The worst bottleneck is",
    "thin": "0 of 2 links had enough trusted readings to be ranked",
    "weeks": r"In the period 2026-W1.*loses 52,200 vehicle-hours a year\.",
    "doubts": "Check these sensors.*stop-overs",
}


def words_of(path):
    return re.sub("<[^>]*>", " ", path.read_text(encoding="utf-8"))


def page_count(page, paper):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper)))


@pytest.mark.parametrize("name", MAKERS)
def test_each_report_says_its_own_and_needs_nothing(name, browser, tmp_path):
    result = MAKERS[name]()
    path = result.save_report(tmp_path / "r.html", title=HOSTILE)
    again = ptt_gis.load(result.save(tmp_path / "r.gpkg"))
    assert words_of(again.save_report(tmp_path / "2.html", title=HOSTILE)) == words_of(path)
    page, asked = browser.new_page(), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(path.as_uri())
    text = page.inner_text("body")
    assert (asked, page.locator("script").count()) == ([path.as_uri()], 0)
    assert page.inner_text("h1") == HOSTILE
    assert re.search(SAYS[name], text, re.DOTALL), text
    assert not re.search(r"\b(nan|inf|None\b(?! of)|False)", text + page.inner_html("body"))
    assert "arXiv:2503.04062" in text
    page.close()


@pytest.mark.parametrize("which", ["demo", "aarhus"])
def test_each_section_fills_one_page_of_either_paper(which, browser, request, tmp_path):
    source = request.getfixturevalue(which)
    path = source / "report.html" if which == "demo" else source.save_report(tmp_path / "r.html")
    page = browser.new_page()
    page.goto(path.as_uri())
    page.evaluate("document.querySelector('section:last-child').remove()")
    assert page.locator("section").count() == 11
    assert [page_count(page, paper) for paper in ("A4", "Letter")] == [11, 11]
    page.close()


def test_the_figures_are_the_results_and_top_limits_the_pages(tmp_path):
    result = MAKERS["links"]()
    html = result.save_report(tmp_path / "r.html").read_text(encoding="utf-8")
    worst = next(result.bottlenecks().itertuples())
    assert worst.links == ["0042", "=1+1"]
    assert f"Usual time</th><td>{worst.usual_time / 60:.1f} min" in html
    [(allowed, in_words)] = zip(
        re.findall(r"Time to allow</th><td>([\d.]+) min", html)[:1],
        re.findall(r"allow ([\d.]+) min", html)[:1],
        strict=True,
    )
    assert allowed == in_words
    assert 0 <= float(allowed) - worst.time_to_allow / 60 < 1
    assert result.save_report(tmp_path / "r.html", top=0).read_text("utf-8").count("<section") == 2


def test_a_us_export_is_shown_in_miles(tmp_path):
    result = ptt_gis.analyze(npmrds_export(tmp_path))
    for units, shown in (None, "1.1 mi"), ("metric", "1.7 km"):
        assert shown in result.save_report(tmp_path / "r.html", units=units).read_text("utf-8")
    assert " ft<" in result.save(tmp_path / "m.svg").read_text(encoding="utf-8")


def svg_texts(path):
    return {node.text for node in ElementTree.parse(path).iter() if node.tag.endswith("text")}


@pytest.mark.parametrize("name", ["links", "routes", "compare", "pm3", "thin"])
def test_a_still_map_is_finished(name, tmp_path):
    result = MAKERS[name]()
    texts = svg_texts(result.save(tmp_path / "m.svg"))
    assert {"N", "200 m", "Made with ptt-gis."} <= texts
    assert ("1" in texts) == (name != "thin")
    assert {text.get_text() for text in result.plot(kind="map").axes[0].texts} >= texts - {None}
    plt.close("all")


def test_the_scale_bar_is_true(tmp_path):
    svg = MAKERS["calm"]().save(tmp_path / "m.svg").read_text(encoding="utf-8")
    road = re.search(r'd="M([\d.]+) [\d.]+ ([\d.]+) [\d.]+" fill="none" stroke="#8fbcd4"', svg)
    bar = re.search(
        r'd="M([\d.]+)(?: [\d.]+){3} ([\d.]+)(?: [\d.]+){3}" fill="none" stroke="#14', svg
    )
    metres = float(re.search(r">(\d+) m<", svg)[1])
    pixels = [float(each[2]) - float(each[1]) for each in (road, bar)]
    assert pixels[0] / pixels[1] * metres == pytest.approx(1000, rel=0.01)


def assert_readable(path, result):
    book = openpyxl.load_workbook(path)
    sheet = book["Results"]
    assert (book.active.title, sheet.freeze_panes[1]) == ("Results", "2")
    table = pd.DataFrame(sheet.iter_rows(min_row=2, values_only=True), columns=next(sheet.values))
    assert table["Link id"].tolist() == result.table["link_id"].tolist()
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    assert table["P95 time (s)"].tolist() == pytest.approx(result.table["p95"].round(1))
    assert ("P95 time (s)", "p95") in [cells[:2] for cells in book["Columns"].values]


def test_the_command_and_qgis_write_them_all(qgis, tmp_path):
    observed().to_csv(tmp_path / "in.csv", index=False)
    ROADS.to_file(tmp_path / "roads.gpkg")
    result = ptt_gis.analyze(tmp_path / "in.csv", tmp_path / "roads.gpkg")
    result.save(tmp_path / "r.gpkg")
    for line in (
        "analyze in.csv --network roads.gpkg -o r.xlsx --map m.png --report a.html",
        "report r.gpkg -o r.html",
        "map r.gpkg -o m.pdf --units us",
        "bottlenecks r.gpkg -o b.xlsx",
        "evaluate in.csv -o e.xlsx --sizes 10 --draws 5",
    ):
        done = command(*line.split(), cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    given = {"OBSERVATIONS_FILE": tmp_path / "in.csv", "NETWORK": tmp_path / "roads.gpkg"}
    steps = [["ptt:link_reliability", {**given, "OUTPUT": tmp_path / "q.xlsx"}]]
    saved = f"{tmp_path / 'r.gpkg'}|layername=am"
    steps += [["ptt:report", {"INPUT": saved, "OUTPUT": tmp_path / "q.html"}]]
    steps += [
        ["ptt:web_map", {"INPUT": saved, "OUTPUT": tmp_path / f"q.{s}"}] for s in ("png", "pdf")
    ]
    assert qgis("run", steps=steps)[0]["rows"][0]["p95"] == pytest.approx(result.table["p95"][0])
    for name in "r.xlsx", "q.xlsx":
        assert_readable(tmp_path / name, result)
    assert len({words_of(tmp_path / f"{name}.html") for name in "arq"}) == 1
    for door in "mq":
        assert (tmp_path / f"{door}.pdf").read_bytes().startswith(b"%PDF")
        assert plt.imread(tmp_path / f"{door}.png").shape[:2] == (1580, 2240)


@pytest.mark.parametrize(
    ("periods", "title"), [(["all", "am"], "All times"), (["am", "week=Mon-Sun"], "week")]
)
def test_a_change_that_shows_only_in_the_whole_week_is_coloured(tmp_path, periods, title):
    table = readings(["0042"], days=28, sigma=0.05, every="10min")
    when = table["timestamp"].dt
    table.loc[(when.day >= 16) & (when.hour >= 12), "travel_time"] *= 2
    result = ptt_gis.compare(table, ROADS, periods=periods, **HALVES)
    text = result.save_report(tmp_path / "r.html").read_text("utf-8")
    assert f"Worse · {title}" in text
    overview = text[: text.index("</svg>")]
    assert overview.count(f'stroke="{CHANGES[-1][1]}"') == 2  # The road and the legend's key.
