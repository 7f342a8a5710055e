"""The built zip in a real QGIS."""

import configparser
import subprocess
import sys
import zipfile
from dataclasses import fields

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

import ptt_gis
from helpers import ROOT, assert_same_figures, command, corridor, npmrds_export, readings
from ptt_gis.placeholders import flag
from ptt_gis.settings import Settings
from real_qgis import PREFIX

RELIABILITY = "ptt:link_reliability"


@pytest.fixture
def inputs(tmp_path):
    table = pd.concat([readings(["0042", "7"], sigma=0.5), readings(["calm"], sigma=0.05)])
    table.to_csv(tmp_path / "in.csv", index=False)
    names = ["Åvej", "=1+1", None, "Idle"]
    corridor(["0042", "7", "calm", "idle"], name=names, status="open").to_file(
        tmp_path / "roads.gpkg"
    )
    return {"NETWORK": tmp_path / "roads.gpkg", "OBSERVATIONS_FILE": tmp_path / "in.csv"}


def library(inputs, **options):
    return ptt_gis.analyze(inputs["OBSERVATIONS_FILE"], inputs["NETWORK"], **options)


def assert_equal_rows(rows, table):
    found = pd.DataFrame(rows)
    for name, column in table.items():
        if pd.api.types.is_float_dtype(column):
            np.testing.assert_allclose(found[name].astype(float), column, 1e-9, 1e-9, err_msg=name)
        else:
            plain = [[None if pd.isna(v) else v for v in each] for each in (found[name], column)]
            assert plain[0] == plain[1], name


@pytest.mark.slow
def test_the_zip_meets_the_repositorys_rules(archive, tmp_path):
    names = zipfile.ZipFile(archive).namelist()
    assert {name.split("/")[0] for name in names} == {"ptt_reliability"}
    assert {"ptt_reliability/LICENSE", "ptt_reliability/__init__.py"} <= set(names)
    assert not [name for name in names if name.endswith(".pyc") or "/geo/" in name or "/." in name]
    assert archive.stat().st_size < 25e6
    scan = subprocess.run(
        [sys.executable, "-m", "bandit", "-qr", "--ignore-nosec", archive.parent / "plugins"],
        capture_output=True,
        text=True,
    )
    assert scan.returncode == 0, scan.stdout
    build = [sys.executable, ROOT / "scripts" / "build_plugin.py", "-o", tmp_path / "p.zip"]
    subprocess.run([*build, "--author", "100% given"], check=True)
    metadata = configparser.ConfigParser()
    metadata.read_string(
        zipfile.ZipFile(tmp_path / "p.zip").read("ptt_reliability/metadata.txt").decode()
    )
    given = [metadata["general"][key] for key in ("author", "email", "version")]
    assert given == ["100% given", "", ptt_gis.__version__]


def test_it_loads_without_scipy_and_offers_every_option(qgis, inputs):
    found = qgis("describe", blocked="scipy")
    assert found["engines"] == []
    assert all(len(each["help"]) > 200 for each in found["algorithms"].values())
    tooltips = " ".join(found["algorithms"][RELIABILITY]["parameters"].values())
    assert [f.name for f in fields(Settings) if f"it {flag(f.name)}." not in tooltips] == [
        "network_layer"
    ]
    [answer] = qgis("run", blocked="scipy", steps=[[RELIABILITY, inputs]])
    assert "python3-scipy" in answer["error"]
    assert "\n" not in answer["error"].strip()


def test_layer_and_file_give_the_librarys_numbers(qgis, inputs, tmp_path):
    table = pd.read_csv(inputs["OBSERVATIONS_FILE"], dtype={"link_id": str})
    pyogrio.write_dataframe(table, tmp_path / "in.gpkg")
    as_layer = {"NETWORK": inputs["NETWORK"], "OBSERVATIONS": tmp_path / "in.gpkg"}
    options = {
        "METHOD": "lmnpt",
        "PERIODS": "am\nx=Sat 8-12",
        "PERCENTILES": "5,99",
        "WHERE": "travel_time > 40",
    }
    steps = [[RELIABILITY, inputs], [RELIABILITY, as_layer], [RELIABILITY, inputs | options]]
    by_file, by_layer, chosen = qgis("run", steps=steps)
    assert_equal_rows(by_file["rows"], library(inputs).table)
    assert_equal_rows(by_layer["rows"], library(inputs).table)
    expected = library(
        inputs,
        method="lmnpt",
        periods=["am", "x=Sat 8-12"],
        percentiles=[5, 99],
        where="travel_time > 40",
    )
    assert_equal_rows(chosen["rows"], expected.table)
    assert by_file["crs"] == "EPSG:25832"
    assert "No data: 1 link: 'idle'" in by_file["log"]


def test_aarhus_equals_the_library(qgis, real_data, aarhus):
    parameters = {
        "NETWORK": real_data / "aarhus" / "links.shp",
        "OBSERVATIONS_FILE": real_data / "aarhus" / "observations.csv.gz",
        "LINK_FIELD": "REPORT_ID",
        "TRAVEL_TIME_FIELD": "avgMeasuredTime",
        "LENGTH_FIELD": "LENGTH_M",
        "WHERE": "vehicleCount > 0",
        "SOURCE_TIMEZONE": "UTC",
        "TIMEZONE": "Europe/Copenhagen",
    }
    links, worst = qgis(
        "run", steps=[[RELIABILITY, parameters], ["ptt:bottlenecks", {"INPUT": "<"}]]
    )
    assert_equal_rows(links["rows"], aarhus.table)
    assert_equal_rows(worst["rows"], aarhus.bottlenecks().drop(columns=["links", "geometry"]))


def test_counts_and_the_history_pass_through_a_layer_and_a_file(qgis, inputs, tmp_path):
    table = pd.read_csv(inputs["OBSERVATIONS_FILE"], dtype={"link_id": str})
    table.loc[table["timestamp"].str[11:13].isin(["07", "08"]), "travel_time"] *= 4
    table.assign(flow=table.index % 90).to_csv(inputs["OBSERVATIONS_FILE"], index=False)
    counted = inputs | {"COUNT_FIELD": "flow", "VALUE_OF_TIME": 10}
    steps = [[RELIABILITY, counted], ["ptt:bottlenecks", {"INPUT": "<"}]]
    links, worst, _ = qgis(
        "run", steps=[*steps, [RELIABILITY, counted | {"OUTPUT": tmp_path / "r.gpkg"}]]
    )
    expected = library(inputs, count_column="flow", value_of_time=10)
    assert_equal_rows(links["rows"], expected.table)
    assert worst["rows"][0]["queue_delay_unit"] == "vehicle-hours a year"
    assert_equal_rows(worst["rows"], expected.bottlenecks()[["name", "queue_delay", "delay_cost"]])
    assert ptt_gis.load(tmp_path / "r.gpkg").history().equals(expected.history())


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_any_crs_and_multi_part_z_m_and_missing_lines(qgis, tmp_path, crs):
    roads = corridor(list("abc")).to_crs(crs)
    ends = shapely.get_coordinates(roads.geometry)
    points = [" ".join(map(repr, [*point, 5, 9])) for point in ends.tolist()]
    wkt = [
        f"MULTILINESTRING ZM (({points[0]}, {points[1]}), ({points[2]}, {points[3]}))",
        f"MULTILINESTRING ZM (({points[4]}, {points[4]}))",
        "",
    ]
    pd.DataFrame({"link_id": list("abc"), "WKT": wkt}).to_csv(tmp_path / "roads.csv", index=False)
    table = readings(list("abc")).rename(columns={"travel_time": "speed_kmh"})
    table.to_csv(tmp_path / "in.csv", index=False)
    uri = (
        f"delimitedtext://{(tmp_path / 'roads.csv').as_uri()}?wktField=WKT&crs={crs}&geomType=line"
    )
    parameters = {"NETWORK": uri, "OBSERVATIONS_FILE": tmp_path / "in.csv", "PERIODS": "all"}
    [answer] = qgis("run", steps=[[RELIABILITY, parameters]])
    a, b, c = answer["rows"]
    assert a["sample_mean"] == pytest.approx(
        (2000.8 * 3.6 / table["speed_kmh"][:672]).mean(), rel=1e-4
    )
    assert a["wkt"].replace(" ", "").startswith("MultiLineStringZM")
    assert (b["status"], c["status"], answer["crs"]) == ("no_data", "no_data", crs)
    assert "no length" in " ".join(answer["log"])


def test_date_time_fields_and_nulls(qgis, tmp_path):
    corridor([1]).to_file(tmp_path / "roads.gpkg")
    parameters = {"PERIODS": "hourly", "TIMEZONE": "Europe/Copenhagen"}
    answer = qgis("with_date_time_fields", network=tmp_path / "roads.gpkg", parameters=parameters)
    assert [row["period"] for row in answer["rows"] if row["n"]] == ["h07", "h09", "h10"]
    assert "Dropped: empty travel time: 1; no link id: 1; no usable timestamp: 1" in answer["log"]


def test_zones_of_date_time_fields_in_files_are_never_lost_silently(qgis, inputs, tmp_path):
    table = readings(["7"]).assign(timestamp=lambda t: t["timestamp"].dt.tz_localize("UTC"))
    gpd.GeoDataFrame(table, geometry=[shapely.Point(0, 0)] * len(table), crs=4326).to_file(
        tmp_path / "t.gpkg"
    )
    parameters = {
        "NETWORK": inputs["NETWORK"],
        "OBSERVATIONS": tmp_path / "t.gpkg",
        "TIMEZONE": "Asia/Tokyo",
    }
    plain, told = qgis(
        "run",
        steps=[[RELIABILITY, parameters], [RELIABILITY, parameters | {"SOURCE_TIMEZONE": "UTC"}]],
    )
    expected = ptt_gis.analyze(table, inputs["NETWORK"], timezone="Asia/Tokyo").table
    assert_equal_rows(told["rows"], expected)
    if "error" in plain:
        assert "“Time zone of the timestamps”" in plain["error"]
    else:
        assert_equal_rows(plain["rows"], expected)


def test_selected_features_only(qgis, inputs, tmp_path):
    parameters = {"NETWORK": inputs["NETWORK"], "OBSERVATIONS": inputs["OBSERVATIONS_FILE"]}
    select = {
        "NETWORK": "link_id <> 'idle'",
        "OBSERVATIONS": "timestamp < '2026-03-09'",
        "INPUT": "link_id = '7' and period = 'all'",
    }
    chart = ["ptt:percentile_chart", {"INPUT": "<", "OUTPUT": tmp_path / "c.svg"}]
    steps = [[RELIABILITY, parameters], chart, ["ptt:bottlenecks", {"INPUT": "<"}]]
    links, _, worst = qgis("run", steps=steps, select=select)
    assert [row["n"] for row in links["rows"] if row["period"] == "all"] == [7 * 48] * 3
    assert [row["links"] for row in worst["rows"]] == ["7"]
    svg = (tmp_path / "c.svg").read_text()
    assert (svg.count(">P95 "), "Link 7 =1+1" in svg) == (6, True)


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "r.gpkg", "r.shp"])
def test_a_background_task_loads_a_styled_result(qgis, inputs, tmp_path, output):
    destination = output if output.isupper() else tmp_path / output
    answer = qgis("in_background", name=RELIABILITY, parameters=inputs | {"OUTPUT": destination})
    [looks] = answer["styled"]
    assert [(period, colour, dashed) for period, colour, _, dashed in looks["drawn"]] == [
        ("all", "#c62d26", False),
        ("all", "#c62d26", False),
        ("all", "#8fbcd4", False),
        ("all", "#8a8f94", True),
    ]
    assert all(offset > 0 for _, _, offset, _ in looks["drawn"])
    assert looks["aliases"]["p95"] == "P95 time (s)"
    assert len(answer["steps"]) > 2
    assert answer["steps"] == sorted(answer["steps"])
    if not output.isupper():
        assert qgis("style_of", uri=destination)["drawn"] == looks["drawn"]


def test_project_layers_are_touched_on_the_main_thread_only(qgis, inputs, tmp_path):
    pyogrio.write_dataframe(pd.read_csv(inputs["OBSERVATIONS_FILE"]), tmp_path / "in.gpkg")
    answer = qgis(
        "off_the_main_thread",
        fresh=True,
        network=inputs["NETWORK"],
        observations=tmp_path / "in.gpkg",
        output=tmp_path / "r.gpkg",
    )
    assert len(answer["styled"]) == 1
    assert {on_main_thread for _, on_main_thread in answer["touched"]} == {True}


@pytest.mark.parametrize("cancel_at", [5, 80])
def test_cancel_leaves_the_earlier_file(qgis, inputs, tmp_path, cancel_at):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "r.geojson").write_text("earlier")
    parameters = inputs | {"OUTPUT": tmp_path / "out" / "r.geojson"}
    answer = qgis("in_background", name=RELIABILITY, parameters=parameters, cancel_at=cancel_at)
    assert answer["names"] == []
    assert "You cancelled the run" in " ".join(answer["log"])
    assert [path.read_text() for path in (tmp_path / "out").iterdir()] == ["earlier"]


def test_results_pass_between_the_command_and_the_plugin(qgis, inputs, tmp_path):
    expected = library(inputs)
    from_command = expected.save(tmp_path / "command.gpkg")
    expected.save(tmp_path / "command.html")
    steps = [
        [RELIABILITY, inputs | {"OUTPUT": tmp_path / "plugin.gpkg"}],
        ["ptt:bottlenecks", {"INPUT": f"{from_command}|layername=pm", "PERIOD": "am"}],
        ["ptt:web_map", {"INPUT": from_command, "OUTPUT": tmp_path / "plugin.html"}],
        ["ptt:percentile_chart", {"INPUT": from_command, "OUTPUT": tmp_path / "chart.png"}],
    ]
    answers = qgis("run", steps=steps)
    assert_equal_rows(answers[1]["rows"], expected.bottlenecks("am")[["rank", "name", "score"]])
    pages = [
        (tmp_path / f"{name}.html").read_text().partition('"lists":')[0]
        for name in ("plugin", "command")
    ]
    assert pages[0] == pages[1]
    assert (tmp_path / "chart.png").stat().st_size > 20_000
    loaded = ptt_gis.load(tmp_path / "plugin.gpkg")
    assert_same_figures(loaded, expected, 1e-9)
    assert loaded.curve("7", "am").quantile(0.333) == pytest.approx(
        expected.curve("7", "am").quantile(0.333)
    )
    assert loaded.report.links_without_data == ["idle"]
    assert command("map", "plugin.gpkg", "-o", "m.html", cwd=tmp_path).returncode == 0
    for uri in f"{from_command}|layername=am", expected.save(tmp_path / "command.shp"):
        assert len({colour for _, colour, _, _ in qgis("style_of", uri=uri)["drawn"]}) >= 3


def test_a_layer_set_to_another_system_than_its_file_is_refused(qgis, inputs, tmp_path):
    uri = f"{library(inputs).save(tmp_path / 'r.gpkg')}|layername=am"
    error = qgis("with_a_stale_system", uri=uri, code="EPSG:3857")["error"]
    assert "is set to EPSG:3857, but r.gpkg now holds EPSG:25832" in error


def test_outputs_keep_other_layers_and_inputs(qgis, inputs, tmp_path):
    corridor(["a"]).to_file(tmp_path / "city.gpkg", layer="parks")
    into = [
        [RELIABILITY, inputs | {"OUTPUT": tmp_path / name}]
        for name in ("city.gpkg", "city.gpkg", "r.csv", "roads.gpkg", "in.csv")
    ]
    _, again, _, network, observations = qgis("run", steps=into)
    assert len(again["rows"]) == len(ptt_gis.load(tmp_path / "city.gpkg").table) == 24
    assert len(gpd.read_file(tmp_path / "city.gpkg", layer="parks")) == 1
    assert "'=1+1" in pd.read_csv(tmp_path / "r.csv")["name"].tolist()
    assert "already holds other data" in network["error"]
    assert "overwrite an input" in observations["error"]


def test_bad_input_gives_one_clear_line(qgis, inputs, tmp_path):
    (tmp_path / "other.csv").write_text("link_id,travel_time\nzz,5\n")
    (tmp_path / "marks.csv").write_text("link_id;travel_time\n7;986\n7;1.142\n")
    cases = {
        "one of the two": [RELIABILITY, {"NETWORK": inputs["NETWORK"]}],
        "'zz'": [RELIABILITY, inputs | {"OBSERVATIONS_FILE": tmp_path / "other.csv"}],
        "There is no file": [RELIABILITY, inputs | {"OBSERVATIONS_FILE": tmp_path / "none.csv"}],
        "no column 'x'": [RELIABILITY, inputs | {"LINK_FIELD": "x"}],
        "“Decimal mark”": [
            RELIABILITY,
            {"NETWORK": inputs["NETWORK"], "OBSERVATIONS": tmp_path / "marks.csv"},
        ],
        "no time zone": [RELIABILITY, inputs | {"TIMEZONE": "Mars"}],
        "holds no percentile curves": ["ptt:web_map", {"INPUT": inputs["NETWORK"]}],
        "no period 'noon'": [
            "ptt:bottlenecks",
            {"INPUT": library(inputs).save(tmp_path / "r.gpkg"), "PERIOD": "noon"},
        ],
    }
    for words, answer in zip(cases, qgis("run", steps=list(cases.values())), strict=True):
        assert words in answer["error"]
        assert "\n" not in answer["error"].strip()
        assert " --" not in answer["error"]


def test_exports_bring_their_own_network_and_workbooks_go_through_qgis(qgis, inputs, tmp_path):
    export = npmrds_export(tmp_path)
    table = readings(["0042", "7"], days=3)
    table.to_excel(tmp_path / "in.xlsx", index=False, startrow=2)
    here = table.assign(link_id=table["link_id"].map({"0042": "7F", "7": "7T"}))
    here.rename(columns={"link_id": "link_dir"}).to_csv(tmp_path / "here.csv", sep=";", decimal=",")
    files = tmp_path / "in.xlsx", tmp_path / "here.csv"
    steps = [[RELIABILITY, inputs | {"OBSERVATIONS_FILE": file}] for file in files]
    *answers, own = qgis("run", steps=[*steps, [RELIABILITY, {"OBSERVATIONS_FILE": export}]])
    for answer, file in zip(answers, files, strict=True):
        assert_equal_rows(answer["rows"], ptt_gis.analyze(file, inputs["NETWORK"]).table)
    forth, back = (r["wkt"] for r in answers[1]["rows"] if r["n"] and r["period"] == "all")
    assert shapely.from_wkt(forth).reverse().equals_exact(shapely.from_wkt(back), 0)
    assert_equal_rows(own["rows"], ptt_gis.analyze(export).table)
    assert own["rows"][0]["wkt"].startswith("MultiLineString ((-104.8 41.1")


def test_routes_comparisons_and_the_federal_measures(qgis, inputs, tmp_path):
    (tmp_path / "routes.csv").write_text("route_id,link_id\nr,0042\nr,7\n")
    files, export = (inputs["OBSERVATIONS_FILE"], inputs["NETWORK"]), npmrds_export(tmp_path)
    points = {"ORIGIN": "500000,6200000 [EPSG:25832]", "DESTINATION": "502000,6200000 [EPSG:25832]"}
    dates = {"before": "2026-03-02/2026-03-08", "after": "2026-03-09/"}
    comparing = inputs | {key.upper(): value for key, value in dates.items()}
    steps = [
        ["ptt:route_reliability", inputs | {"ROUTES": tmp_path / "routes.csv"}],
        ["ptt:web_map", {"INPUT": "<", "OUTPUT": tmp_path / "routes.html"}],
        ["ptt:route_reliability", inputs | points],
        ["ptt:compare", comparing],
        ["ptt:pm3", {"OBSERVATIONS_FILE": export, "TRUCKS_FILE": export}],
    ]
    listed, page, quickest, compared, federal = qgis("run", steps=steps)
    [chosen] = qgis(
        "run",
        steps=[["ptt:route_reliability", inputs]],
        select={"NETWORK": "link_id in ('7', '0042')"},
    )
    expected = ptt_gis.routes(*files, routes=tmp_path / "routes.csv").table
    for answer in listed, quickest, chosen:
        assert_equal_rows(answer["rows"], expected.drop(columns=["link_id", "route_id"]))
    assert "error" not in page
    assert_equal_rows(compared["rows"], ptt_gis.compare(*files, **dates).table)
    assert_equal_rows(federal["rows"], ptt_gis.pm3(export, trucks=export).table)
    for name, parameters, count in (
        ("compare", comparing, 4),
        ("pm3", {"OBSERVATIONS_FILE": export}, 2),
    ):
        loaded = qgis(
            "in_background",
            name=f"ptt:{name}",
            parameters=parameters | {"OUTPUT": "TEMPORARY_OUTPUT"},
        )
        assert len(loaded["styled"][0]["drawn"]) == count


def test_a_model_and_batch_mode(qgis, inputs, tmp_path):
    worst = qgis(
        "in_a_model",
        network=inputs["NETWORK"],
        observations=inputs["OBSERVATIONS_FILE"],
        folder=tmp_path,
    )
    assert_equal_rows(worst, library(inputs).bottlenecks()[["name", "score", "length_m"]])
    assert (tmp_path / "page.html").stat().st_size > 100_000
    rows = [
        inputs | {"PERIODS": periods, "OUTPUT": tmp_path / f"{periods}.gpkg"}
        for periods in ("all", "fhwa")
    ]
    assert qgis("in_batch_mode", rows_of_parameters=rows) == [4, 20]


def test_qgis_process(environment, inputs, tmp_path):
    def process(*arguments):
        # Debian 12's wrapper script passes an option that the program itself rejects.
        script = 'exec "$(command -v qgis_process.bin || command -v qgis_process)" "$@"'
        line = [*PREFIX, "sh", "-c", script, "sh", *map(str, arguments)]
        return subprocess.run(line, env=environment, capture_output=True, text=True)

    process("plugins", "enable", "ptt_reliability")
    values = inputs | {"METHOD": "lmnpt", "OUTPUT": tmp_path / "r.gpkg"}
    done = process("run", RELIABILITY, "--", *(f"{key}={value}" for key, value in values.items()))
    assert "Used: 2,016 of 2,016 rows" in done.stdout, done.stdout + done.stderr
    assert_same_figures(ptt_gis.load(tmp_path / "r.gpkg"), library(inputs, method="lmnpt"), 1e-9)
    process(
        "run", "ptt:web_map", "--", f"INPUT={tmp_path / 'r.gpkg'}", f"OUTPUT={tmp_path / 'm.html'}"
    )
    assert (tmp_path / "m.html").exists()


def test_the_demo_loads_with_no_parameters(qgis):
    answer = qgis(
        "in_background", name="ptt:sample_data", parameters={"OUTPUT": "TEMPORARY_OUTPUT"}
    )
    assert sorted(answer["names"]) == [
        "Demo roads",
        "Reliability (simulated)",
        "Simulated observations",
    ]
    assert len(answer["styled"][0]["drawn"]) == 1130
