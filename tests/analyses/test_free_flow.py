"""Where a link's free-flow time comes from."""

import numpy as np
import pytest

import ptt_gis
from helpers import corridor, readings, row


def jammed(factor, quiet=(1, 2, 3, 4)):
    table = readings(["a"], sigma=0.03, every="15min")
    table.loc[~table["timestamp"].dt.hour.isin(quiet), "travel_time"] *= factor
    return table


def free_flow(table, **options):
    link = row(ptt_gis.analyze(table, corridor("a", kmh=72), **options), "a")
    return link["free_flow"], link["free_flow_source"]


@pytest.mark.parametrize("quiet", [(1, 2, 3, 4), (22, 23, 0), (6, 7, 8)])
def test_a_road_that_is_jammed_all_day_has_its_quiet_hours(quiet):
    assert free_flow(jammed(3, quiet)) == (pytest.approx(59, rel=0.02), "quiet hours")


def test_an_ordinary_road_keeps_the_off_peak_and_a_stated_speed_comes_first():
    assert free_flow(jammed(1.1)) == (pytest.approx(64, rel=0.02), "off-peak")
    stated = free_flow(jammed(3), free_flow_speed_column="kmh")
    assert stated == (pytest.approx(50, rel=0.01), "network")


def test_free_flow_does_not_jump_between_the_rules():
    seconds = [free_flow(jammed(factor))[0] for factor in np.arange(1.2, 2, 0.05)]
    assert np.abs(np.diff(np.log(seconds))).max() < 0.1


def test_readings_from_the_peaks_alone_never_show_free_flow():
    table = jammed(3)
    when = table["timestamp"].dt
    result = ptt_gis.analyze(
        table[when.hour.isin([7, 8, 17]) & (when.day_of_week < 5)], corridor("a")
    )
    assert row(result, "a")["free_flow_source"] == "never seen"
    assert any("Free flow was never seen" in text for text in result.report.warnings)
