"""The web map in a real Chromium, with every request that is not a local file blocked."""

import math
import re

import folium
import pandas as pd
import pytest

import ptt_gis
from helpers import command, faulty_links, network, readings, row
from ptt_gis.demo.simulation import ROAD_WORKS

NAMES = ["</script>", "{{x}}", "{%", "${x}", "<b>bold</b>", "Åboulevarden", "<!--<script>", "`\\"]


@pytest.fixture(scope="module")
def result():
    lines = {
        "east": [(0, 0), (1000, 0)],
        "west": [(1000, 0), (0, 0)],
        "idle": [(0, -300), (1000, -300)],
    }
    lines |= {f"n{i}": [(150 * i, 300), (150 * i, 900)] for i in range(len(NAMES))}
    table = pd.concat(
        [
            readings(["east"], median=240.0, sigma=0.4),
            readings([*list(lines)[3:], "west"], sigma=0.1),
        ]
    )
    roads = network(lines, name=["Main", "Main", None, *NAMES], opened=pd.Timestamp("2020-01-01"))
    return ptt_gis.analyze(table, roads, title="<i>{{title}}</i>", credit="© <a>{% us %}</a>")


@pytest.fixture
def open_page(browser, tmp_path):
    pages, problems = [], []

    def opened(source, width=1300, tiles=None):
        path = source
        if isinstance(source, folium.Map | ptt_gis.Result):
            source.save(path := tmp_path / "map.html")
        page = browser.new_page(viewport={"width": width, "height": 800})
        page.set_default_timeout(10_000)
        page.route(
            re.compile("^https?:"), tiles or (lambda r: (problems.append(r.request.url), r.abort()))
        )
        page.on("pageerror", lambda error: problems.append(error))
        if not tiles:
            page.on(
                "console", lambda message: message.type == "error" and problems.append(message.text)
            )
        page.goto(path.as_uri())
        if isinstance(source, folium.Map):
            page.evaluate(f"void (window.map = {source.get_name()})")
        pages.append(page)
        return page

    yield opened
    for page in pages:
        page.close()
    assert problems == []


def screen_point(page, x, y, down=0):
    lon, lat = network({"p": [(x, y)] * 2}).to_crs(4326).geometry[0].coords[0]
    point = page.evaluate("([lat, lon]) => map.latLngToContainerPoint([lat, lon])", [lat, lon])
    box = page.locator(".leaflet-container").bounding_box()
    return box["x"] + point["x"], box["y"] + point["y"] + down


def canvas(page):
    return page.evaluate("document.querySelector('.ptt-canvas').toDataURL()")


@pytest.mark.parametrize("through_folium", [False, True])
def test_users_text_is_shown_as_typed(open_page, result, through_folium):
    page = open_page(result.explore() if through_folium else result)
    assert page.inner_text("h1") == page.title() == "<i>{{title}}</i>"
    assert "© <a>{% us %}</a>" in page.inner_text("footer")
    for name in NAMES:
        page.fill("[type=search]", name)
        page.press("[type=search]", "Enter")
        assert page.inner_text(".ptt-card h2") == name


def test_switching_redraws_and_the_legend_counts_match_the_table(open_page, result):
    page = open_page(result)
    for indicator, period, breaks in (
        ("planning_time_index", "pm", (1.5, 2, 3, 4)),
        ("p95", "am", (30, 60, 120, 300)),
    ):
        page.select_option(".ptt-indicator", indicator)
        page.select_option(".ptt-period", period)
        values = result.table.query("period == @period")[indicator]
        expected = pd.cut(values, [0, *breaks, math.inf], right=False).value_counts(sort=False)
        shown = [
            int(text.split()[0]) for text in page.locator(".ptt-legend li small").all_inner_texts()
        ]
        assert shown == [*expected, 1]
    assert "(seconds)" in page.inner_text(".ptt-legend h2")
    labels, picture = page.locator(".ptt-legend li span").all_inner_texts(), canvas(page)
    page.select_option(".ptt-period", "weekend")
    assert page.locator(".ptt-legend li span").all_inner_texts() == labels
    page.select_option(".ptt-indicator", "lottr")
    assert canvas(page) != picture


@pytest.mark.parametrize(
    ("left", "south", "north"), [(False, "east", "west"), (True, "west", "east")]
)
def test_both_directions_can_be_clicked(open_page, result, left, south, north):
    page = open_page(result.explore(left_hand_traffic=left))
    for down, expected in (3, south), (-3, north):
        page.mouse.move(*screen_point(page, 200, 0, down))
        assert f"Link {expected}" in page.locator(".ptt-tooltip").last.inner_text()
        page.mouse.click(*screen_point(page, 200, 0, down), delay=20)
        assert f"Link {expected}" in page.inner_text(".ptt-card")
        page.wait_for_timeout(600)  # Two quick clicks would zoom.


def test_the_card_gives_the_figures_and_the_advice(open_page, result):
    page, found = open_page(result), row(result, "east")
    page.mouse.click(*screen_point(page, 200, 0, 3))
    card = page.inner_text(".ptt-card")
    usual, allow = round(found["p50"] / 6) / 10, math.ceil(found["p95"] / 6) / 10
    assert f"Usually {usual} min; allow {allow} min to be on time 19 days in 20." in card
    assert f"{found['p95_low'] / 60:.1f} min to {found['p95_high'] / 60:.1f} min" in card
    assert f"{found['planning_time_index']:.2f}" in card
    assert page.locator(".ptt-card tbody tr").count() == 6
    assert page.locator(".ptt-curve").is_visible()
    assert page.locator(".ptt-profile .ptt-band").is_visible()
    page.fill("[type=search]", "idle")
    page.press("[type=search]", "Enter")
    assert "No observations." in page.inner_text(".ptt-card")
    assert not re.search("NaN|undefined|null", page.inner_text("main"))


def test_a_bottleneck_zooms_and_all_works_by_keyboard(open_page, result):
    page = open_page(result)
    page.evaluate("void map.setView([0, 0], 3, {animate: false})")
    for _ in range(10):  # Two switches, six classes and the search come first.
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    assert page.inner_text(".ptt-card h2") == "Main eastbound, near `\\"
    x, y = screen_point(page, 500, 0)
    assert page.evaluate("map.getZoom()") > 13
    assert 360 < x < 930
    assert 0 < y < 800
    page.keyboard.press("Escape")
    assert page.locator(".ptt-card").is_hidden()
    assert "Main eastbound, near" in page.evaluate("document.activeElement.innerText")
    page.fill("[type=search]", "aboulev")
    assert "Åboulevarden" in page.inner_text(".ptt-matches")


def test_phone_width_and_one_printed_page(open_page, demo):
    page = open_page(demo / "map.html", width=375)
    page.click(".ptt-bottlenecks button")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.locator(".leaflet-container").bounding_box()["height"] > 300
    assert "simulated" in page.inner_text("h1")
    for paper in "A4", "Letter":
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 1


def test_failing_tiles_fall_back_quietly(open_page, result):
    asked = []
    page = open_page(
        result.explore(basemap="https://tiles.invalid/{z}/{x}/{y}.png"),
        tiles=lambda route: (asked.append(route.request.url), route.abort()),
    )
    page.get_by_text("could not be loaded").wait_for()
    assert page.input_value(".ptt-basemap") == "none"
    assert asked[0].startswith("https://tiles.invalid/")
    with pytest.raises(ptt_gis.OptionError, match="basemap="):
        result.explore(basemap="javascript:alert(1)")


def test_a_served_page_starts_with_openstreetmap(browser, result, tmp_path):
    html, asked = result.save(tmp_path / "map.html").read_text(encoding="utf-8"), []
    tile = '<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>'

    def serve(route):
        asked.append(route.request.url)
        is_page = route.request.url.endswith(".html")
        route.fulfill(
            body=html if is_page else tile, content_type="text/html" if is_page else "image/svg+xml"
        )

    page = browser.new_page()
    page.route("**/*", serve)
    page.goto("https://city.invalid/map.html")
    page.locator(".leaflet-tile-loaded").first.wait_for()
    assert page.input_value(".ptt-basemap") == "osm"
    assert "tile.openstreetmap.org" in asked[-1]
    page.close()


def test_users_can_add_their_own_folium_layers(open_page, result, tmp_path):
    leaflet_map = result.explore()
    lon, lat = result.to_geodataframe("all").to_crs(4326).geometry[2].centroid.coords[0]
    folium.Marker([lat, lon], popup="Depot").add_to(leaflet_map)
    folium.GeoJson(network({"bus": [(0, 150), (900, 150)]}), name="Bus").add_to(leaflet_map)
    folium.LayerControl().add_to(leaflet_map)
    page = open_page(leaflet_map)
    page.click("img.leaflet-marker-icon")
    assert "Depot" in page.inner_text(".leaflet-popup")
    assert page.evaluate("document.querySelector('img.leaflet-marker-icon').naturalWidth") > 0
    (tmp_path / "notebook.html").write_text(
        '<meta charset="utf-8">' + leaflet_map._repr_html_(), encoding="utf-8"
    )
    frame = open_page(tmp_path / "notebook.html").frame_locator("iframe")
    assert frame.locator("h1").inner_text() == "<i>{{title}}</i>"


def test_a_comparison_and_the_federal_measures_have_maps(open_page, tmp_path):
    table = readings(["a", "b"], days=28)
    table.loc[(table["link_id"] == "a") & (table["timestamp"] >= "2026-03-16"), "travel_time"] *= (
        1.5
    )
    roads = network({"a": [(0, 0), (900, 0)], "b": [(0, 300), (900, 300)]})
    page = open_page(
        ptt_gis.compare(table, roads, before="/2026-03-15", after="2026-03-16/").explore()
    )
    assert page.locator(".ptt-legend li small").all_inner_texts()[::4] == ["1 link", "1 link"]
    page.mouse.click(*screen_point(page, 300, 0, 2))
    assert "Worse" in page.inner_text(".ptt-card")
    federal = ptt_gis.pm3(table, roads)
    page = open_page(federal.save(tmp_path / "pm3.html"))
    page.mouse.click(*screen_point(page, 300, 0, 2))
    assert f"Largest LOTTR\n{federal.table['max_lottr'][0]:.2f}" in page.inner_text(".ptt-card")


def test_the_map_command(open_page, result, tmp_path):
    result.save(tmp_path / "r.gpkg")
    done = command(
        "map", "r.gpkg", "-o", "m.html", "--period", "pm", "--indicator", "lottr", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    page = open_page(tmp_path / "m.html")
    assert (page.input_value(".ptt-period"), page.input_value(".ptt-indicator")) == ("pm", "lottr")


def test_the_map_of_aarhus_is_small(aarhus, tmp_path):
    assert aarhus.save(tmp_path / "map.html").stat().st_size < 1.5e6


def test_doubtful_links_are_muted_listed_and_explained(open_page):
    page = open_page(ptt_gis.analyze(*faulty_links()))
    assert re.search(r"Doubtful readings\s+3 links", page.inner_text(".ptt-legend"))
    assert re.search(r"4 and over\s+0 links", page.inner_text(".ptt-legend"))
    assert "parked" not in page.inner_text(".ptt-bottlenecks")
    page.click(".ptt-sensors button:has-text('parked')")
    card = page.inner_text(".ptt-card")
    assert ("Doubtful readings: stop-overs." in card, "to be on time" in card) == (True, False)


def test_the_address_keeps_the_view(open_page, result):
    page = open_page(result)
    page.select_option(".ptt-indicator", "p95")
    page.select_option(".ptt-period", "pm")
    page.click(".ptt-legend button")
    page.fill("[type=search]", "east")
    page.press("[type=search]", "Enter")
    view, card = page.evaluate("[map.getZoom(), map.getCenter().lat]"), page.inner_text(".ptt-card")
    page.reload()
    assert page.evaluate("[map.getZoom(), map.getCenter().lat]") == pytest.approx(view, abs=1e-4)
    assert (page.inner_text(".ptt-card"), page.input_value(".ptt-indicator")) == (card, "p95")
    assert page.get_attribute(".ptt-legend button", "aria-pressed") == "false"
    page.goto(page.url.split("#")[0] + "#view=x&period=<b>&link=none&rank=1")
    page.get_by_text("To be on time 19 trips in 20").wait_for()


def test_hiding_a_class_and_taking_the_table_and_the_picture(open_page):
    ids = ["=cmd()", "slow"]
    table = pd.concat([readings(ids[:1], sigma=0.05), readings(ids[1:], sigma=1)])
    roads = network({key: [(0, 300 * i), (900, 300 * i)] for i, key in enumerate(ids)})
    result = ptt_gis.analyze(table, roads, where="travel_time > 1", screen="off")
    page = open_page(result)
    assert "only where travel_time > 1" in page.inner_text("header")

    def taken(label):
        with page.expect_download() as download:
            page.get_by_role("button", name=label, exact=True).click()
        return download.value.path()

    whole, picture = pd.read_csv(taken("Table (CSV)")), canvas(page)
    assert whole["Link"].tolist() == ["'=cmd()", "slow"]
    assert whole["P95 time (s)"].tolist() == [round(row(result, i)["p95"], 1) for i in ids]
    page.click(".ptt-legend button")
    assert (pd.read_csv(taken("Table (CSV)"))["Link"].tolist(), canvas(page) != picture) == (
        ["slow"],
        True,
    )
    assert taken("Picture").read_bytes().startswith(b"\x89PNG")


def test_the_other_direction_is_found_by_its_nodes(open_page):
    lines = {"a": [(0, 0), (900, 0)], "b": [(908, 6), (0, 0)]}
    roads = network(lines, from_node=[1, 2], to_node=[2, 1])
    page = open_page(ptt_gis.analyze(readings(["a", "b"]), roads))
    page.fill("[type=search]", "a")
    page.press("[type=search]", "Enter")
    page.click("text=Show the other direction")
    assert page.inner_text(".ptt-card h2") == "Link b"


def test_each_analysis_answers_its_own_question(open_page, demo):
    files = demo / "simulated_observations.csv", demo / "roads.shp"
    page = open_page(ptt_gis.routes(*files, routes=demo / "routes.csv", max_gap=45))
    page.click(".ptt-bottlenecks button")
    assert not re.search("link|bottleneck", page.inner_text("main"), re.IGNORECASE)
    assert re.search(r"Leave by 08:\d\d", page.inner_text(".ptt-card"))
    assert page.locator(".ptt-scan svg.ptt-chart").count() == 2

    page = open_page(ptt_gis.compare(*files, before="/2026-03-15", after="2026-03-16/"))
    assert "Before: 2 to 15 March 2026. After: 16 to 29 March 2026" in page.inner_text("header")
    assert ROAD_WORKS in page.locator(".ptt-bottlenecks li").first.inner_text()
    page.click(".ptt-bottlenecks button")
    page.click(".ptt-card .ptt-row")
    assert page.locator(".ptt-before").is_visible()

    federal = ptt_gis.pm3(*files)
    page = open_page(federal)
    failing = federal.table.query("reliable == False")
    assert page.locator(".ptt-bottlenecks li").count() == failing["link_id"].nunique()
    page.click(".ptt-bottlenecks button")
    link = re.search(r"Segment (\d+)", page.inner_text(".ptt-card"))[1]
    shown = page.locator(".ptt-card tbody .ptt-value").all_inner_texts()[:4]
    assert shown == [f"{x:.2f}" for x in failing["lottr"][failing["link_id"] == link][:4]]
