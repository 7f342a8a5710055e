"""The HPMS file agrees with itself, and with the rules of AVAIL's validator."""

import numpy as np
import pandas as pd
import pytest

import ptt_gis
from helpers import corridor, readings

SEGMENT = {"miles": 0.1, "f_system": 1, "faciltype": 2, "nhs": 1, "nhs_pct": 100, "state": "TX"}
SEGMENT |= {"aadt": 20_001, "direction": "WESTBOUND", "urban_code": 123}
IDS = [f"101+0000{number}" for number in range(4)]


def checked(path):
    """Read the file as text, after checking each row."""
    file = pd.read_csv(path, sep="|", dtype=str, keep_default_na=False)
    forms = {"Facility_Type": "[126]", "DIR_AADT": r"[1-9]\d*", "OCC_FAC": r"[1-9]\.\d"}
    forms |= {"PHED": r"(\d+\.\d{3})?", "Segment_Length": r"\d+\.\d{3}"}
    for name, form in forms.items():
        assert file[name].str.fullmatch(form).all(), name
    for start in range(10, 37, 3):
        for ratio, middle, high in file.iloc[:, start : start + 3].to_numpy():
            assert ratio == f"{int(high) / int(middle):.2f}"
    return file


def written(tmp_path, table, attributes=(), **options):
    roads = corridor(list(table["link_id"].unique()), **SEGMENT | dict(attributes))
    result = ptt_gis.pm3(table, roads, hpms=tmp_path / "hpms.txt", **options)
    return checked(tmp_path / "hpms.txt"), " ".join(result.report.warnings), result


@pytest.mark.parametrize("median", [0.4, 6.0, 60.0])
def test_the_ratios_are_those_of_the_times_beside_them(tmp_path, median):
    table = readings(IDS, median=median, every="15min")
    file, warnings, result = written(tmp_path, table, round_percentiles=True, occupancy=1.25)
    assert file["LOTTR_AMP"].astype(float).tolist() == result.table["lottr"][::5].tolist()
    assert set(file["OCC_FAC"]) == {"1.3"}
    assert "HPMS" not in warnings
    assert written(tmp_path, table, occupancy=1.25)[0].equals(file)


def test_a_verdict_that_rounding_changes_is_warned_of(tmp_path):
    table = readings(IDS[:1], every="15min")
    table["travel_time"] = np.where(table["timestamp"].dt.minute == 0, 8.6, 6.4)
    file, warnings, result = written(tmp_path, table)
    assert (file["LOTTR_AMP"][0], result.table["lottr"][0]) == ("1.50", 1.34)
    assert "can be called reliable" in warnings


def test_ramps_and_segments_without_a_volume_are_left_out(tmp_path):
    attributes = {"faciltype": [1, 4, 6, 2], "aadt": [9, 9, 9, 0]}
    file, warnings, _ = written(tmp_path, readings(IDS, every="15min"), attributes)
    assert file[["Travel_Time_Code", "DIR_AADT"]].to_numpy().tolist() == [
        [IDS[0], "9"],
        [IDS[2], "5"],
    ]
    assert f"leaves out 1 segment without a faciltype or an aadt above 0 ('{IDS[3]}')" in warnings


def test_cells_that_a_validator_refuses_are_named(tmp_path):
    table = readings([IDS[0], "short"], every="15min")
    warnings = written(tmp_path, table, {"f_system": [9, 1]})[1]
    assert f"F_System must be from 1 to 7, and is not for 1 segment ('{IDS[0]}')" in warnings
    assert "9 characters long, and is not for 1 segment ('short')" in warnings


def test_the_probe_sample_row_by_row(real_data, tmp_path):
    folder = real_data / "probe-sample"
    files = folder / "Readings.csv", folder / "TMC_Identification.csv"
    result = ptt_gis.pm3(*files, speed_limits=folder / "speed_limits.csv", hpms=tmp_path / "h.txt")
    file = checked(tmp_path / "h.txt").set_index("Travel_Time_Code")
    names = {"am": "AMP", "midday": "MIDD", "pm": "PMP", "weekend": "WE", "overnight": "OVN"}
    for each in pd.read_csv(folder / "expected.csv").itertuples():
        cells = file.loc[each.link_id]
        assert float(cells[f"TTTR_{names[each.period]}"]) == each.tttr_tpm
        if each.period != "overnight":
            assert float(cells[f"LOTTR_{names[each.period]}"]) == each.lottr_tpm
    assert pd.to_numeric(file["PHED"]).sum() == pytest.approx(result.summary["phed"], abs=0.03)
    assert not [text for text in result.report.warnings if "HPMS" in text or "15-minute" in text]
