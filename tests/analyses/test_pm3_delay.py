"""Peak-hour excessive delay and the HPMS file."""

import pandas as pd
import pytest

import ptt_gis
from helpers import command

SEGMENT = {"miles": 1.0, "f_system": 1, "faciltype": 2, "nhs": 1, "nhs_pct": 100, "state": "TX"}
SEGMENT |= {"aadt": 20_000, "aadt_singl": 1000, "aadt_combi": 2000, "direction": "WESTBOUND"}
#: Tuesday 6 January, then a Friday and a Saturday.
READINGS = {
    "2026-01-06 07:00": 200,
    "2026-01-06 07:15": 90,
    "2026-01-06 12:00": 500,
    "2026-01-06 15:00": 136,
    "2026-01-09 19:45": 2000,
    "2026-01-10 08:00": 500,
}


@pytest.fixture
def files(tmp_path):
    rows = [(tmc, *reading) for tmc in ("in", "rural") for reading in READINGS.items()]
    columns = ["tmc_code", "measurement_tstamp", "travel_time_seconds"]
    pd.DataFrame(rows, columns=columns).to_csv(tmp_path / "in.csv", index=False)
    segments = pd.DataFrame({"tmc": ["in", "rural"], "urban_code": [123, 99999], **SEGMENT})
    segments.to_csv(tmp_path / "tmc.csv", index=False)
    (tmp_path / "limits.csv").write_text("tmc,speed_limit\nin,60\nrural,60\n")
    return tmp_path / "in.csv", tmp_path / "tmc.csv"


#: 0.6 of 60 mph makes a threshold of 100 s. 100 s over it are 0.028 h, 36 s 0.010 h, and the most
#: that counts 0.25 h. Each is times the factors of its weekday and hour.
@pytest.mark.parametrize(
    ("peak", "evening"), [("15-19", 0.010 * 1.05 * 0.0725), ("16-20", 0.25 * 1.1 * 0.042)]
)
def test_an_example_worked_from_the_rule(files, tmp_path, peak, evening):
    limits = tmp_path / "limits.csv"
    result = ptt_gis.pm3(*files, speed_limits=limits, population=10, evening_peak=peak)
    people = (17_000 * 1.7 + 1000 * 10.7 + 2000) / 2
    by_hand = round((0.028 * 1.05 * 0.071 + evening) * 0.94 * people / 4, 2)
    phed = result.table.groupby("link_id")["phed"].first()
    assert (phed["in"], pd.isna(phed["rural"])) == (pytest.approx(by_hand), True)
    assert result.summary["phed_per_capita"] == pytest.approx(by_hand / 10)


def test_several_areas_need_a_choice(files, tmp_path):
    files[1].write_text(files[1].read_text().replace("99999", "456"))
    with pytest.raises(ptt_gis.OptionError, match=r"'123', '456'.*urban_code="):
        ptt_gis.pm3(*files, speed_limits=tmp_path / "limits.csv")
    table = ptt_gis.pm3(*files, speed_limits=tmp_path / "limits.csv", urban_code=456).table
    assert set(table.dropna(subset="phed")["link_id"]) == {"rural"}


def test_the_hpms_file_is_the_same_through_each_door(files, qgis, tmp_path):
    ptt_gis.pm3(*files, speed_limits=tmp_path / "limits.csv", hpms=tmp_path / "python.txt")
    flags = "--network tmc.csv --speed-limits limits.csv --population 9 --hpms cli.txt -o r.csv"
    assert "hours a head" in command("pm3", "in.csv", *flags.split(), cwd=tmp_path).stdout
    given = {"OBSERVATIONS_FILE": files[0], "NETWORK": files[1], "HPMS": tmp_path / "qgis.txt"}
    qgis("run", steps=[["ptt:pm3", {**given, "SPEED_LIMITS": tmp_path / "limits.csv"}]])
    [text] = {(tmp_path / f"{door}.txt").read_text() for door in ("python", "cli", "qgis")}
    header, first, second = (line.split("|") for line in text.splitlines())
    assert (len(header), header[0], header[-1]) == (41, "Year_Record", "Comments")
    assert "|".join(first[:13]) == "2026|48|in|1|123|2|1|1.000|4|10000|2.22|90|200"
    assert (float(first[37]) > 0, second[37]) == (True, "")


def test_the_probe_sample(real_data):
    folder = real_data / "probe-sample"
    files = folder / "Readings.csv", folder / "TMC_Identification.csv"
    result = ptt_gis.pm3(*files, speed_limits=folder / "speed_limits.csv", population=52_898)
    assert result.summary["phed_per_capita"] == pytest.approx(0.209, abs=0.001)
