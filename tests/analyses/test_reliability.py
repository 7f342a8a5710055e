import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

import ptt_gis
from helpers import assert_same_figures, corridor, fhwa_period, readings, row


def counts(stamps, **options):
    table = pd.DataFrame({"link_id": "a", "timestamp": stamps, "travel_time": 60})
    return ptt_gis.analyze(table, **options).table.set_index("period")["n"].to_dict()


def test_every_period_agrees_with_pandas():
    table = readings(["a", "b"])
    found = ptt_gis.analyze(table, method="empirical", percentiles=[5, 97.5]).table
    both = pd.concat(
        [table.assign(period="all"), table.assign(period=fhwa_period(table["timestamp"]))]
    )
    groups = both.groupby(["link_id", "period"])["travel_time"]
    found = found.set_index(["link_id", "period"]).sort_index()
    np.testing.assert_array_equal(found["n"], groups.size())
    np.testing.assert_allclose(found["sample_mean"], groups.mean())
    for column, p in ("p5", 0.05), ("p95", 0.95), ("p97_5", 0.975):
        np.testing.assert_allclose(found[column], groups.quantile(p))


def test_periods_overlap_and_cross_midnight():
    stamps = [
        "2026-03-06 22:00",
        "2026-03-07 01:59",
        "2026-03-07 02:00",
        "2026-03-06 01:00",
        "2026-03-09 00:30",
    ]
    periods = ["late=Fri 22:00-02:00", "turn=Sun 23-1", "two=Fri,Mon; Sat 02:00-02:01", "overnight"]
    assert counts(stamps, periods=periods) == {"late": 2, "turn": 1, "two": 4, "overnight": 5}
    assert len(counts(stamps, periods="hourly")) == 24


@pytest.mark.parametrize(
    "period", ["rush", "x=Moon 7-8", "x=07:61-08:00", "x=", "x=7-7", "layer_styles=7-8", "a'b=7-8"]
)
def test_unreadable_periods(period):
    with pytest.raises(ptt_gis.OptionError):
        counts(["2026-03-06 22:00"], periods=period)


def test_periods_need_a_time_of_day():
    with pytest.raises(ptt_gis.OptionError, match="only dates"):
        counts(["2026-03-06"], periods="am")
    assert counts(["2026-03-06"]) == {"all": 1}
    with pytest.warns(ptt_gis.DataWarning, match="at midnight"):
        assert counts(pd.date_range("2026-03-06", periods=3)) == {"all": 3}
    with pytest.raises(ptt_gis.OptionError, match="timestamp_column="):
        ptt_gis.analyze(readings(["a"]).drop(columns="timestamp"), periods="fhwa")


@pytest.mark.parametrize(
    ("stamp", "options", "hour"),
    [
        ("2026-07-01T05:30:00Z", {"timezone": "Europe/Copenhagen"}, "h07"),
        ("2026-01-05T05:30:00Z", {"timezone": "europe/copenhagen"}, "h06"),
        ("2026-07-01T05:30:00-04:00", {"timezone": "UTC"}, "h09"),
        ("2026-07-01T05:30:00-04:00", {}, "h05"),
        ("2026070105", {"timezone": "Asia/Kolkata"}, "h05"),
        ("2026-07-01 05:30", {"timezone": "Asia/Kolkata"}, "h05"),
        ("2026-07-01 05:30", {"timezone": "Asia/Kolkata", "source_timezone": "UTC"}, "h11"),
        ("2026-07-01 05:30", {"timezone": "UTC", "source_timezone": "America/Denver"}, "h11"),
        (pd.Timestamp("2026-07-01 05:30", tz="America/Denver"), {}, "h05"),
        (pd.Timestamp("2026-07-01 05:30", tz="America/Denver"), {"timezone": "UTC"}, "h11"),
    ],
)
def test_time_zones(stamp, options, hour):
    assert counts([stamp], periods="hourly", **options)[hour] == 1


def test_both_clock_changes():
    for day, hour, expected in ("2026-10-25", "h02", 8), ("2026-03-29", "h02", 0):
        stamps = pd.date_range(day, periods=12, freq="15min", tz="UTC")
        found = counts(stamps, periods="hourly", timezone="Europe/Copenhagen")
        assert (found[hour], sum(found.values())) == (expected, 12)


def test_utc_read_as_written_warns_and_an_unknown_zone_is_named():
    with pytest.warns(ptt_gis.DataWarning, match="say UTC"):
        counts(["2026-07-01T05:30:00Z"] * 10)
    with pytest.warns(
        ptt_gis.DataWarning, match="zone that was given for the timestamps is not used"
    ):
        counts(["2026-07-01T05:30:00Z"], timezone="Asia/Tokyo", source_timezone="Asia/Tokyo")
    with pytest.raises(ptt_gis.OptionError, match="mean 'Europe/Copenhagen'"):
        counts(["2026-07-01 05:30"], timezone="Copenhagen")


def test_dates_are_inclusive_and_local():
    table = readings(["a"], days=10)
    result = ptt_gis.analyze(
        table,
        dates="2026-03-03/2026-03-09",
        exclude_dates=["2026-03-04", "2026-03-06/2026-03-07"],
        source_timezone="UTC",
        timezone="Asia/Tokyo",
    )
    assert result.report.dropped == {"outside the dates": 3 * 48, "on an excluded date": 3 * 48}
    assert (result.report.first_date, result.report.last_date) == ("2026-03-03", "2026-03-09")
    for dates in "3/3/2026", "2026-03-09/2026-03-03":
        with pytest.raises(ptt_gis.OptionError, match="dates="):
            ptt_gis.analyze(table, dates=dates)


def test_free_flow_comes_from_the_network_then_off_peak_then_all():
    table = readings(["stated", "observed", "peak"])
    hour, weekday = table["timestamp"].dt.hour, table["timestamp"].dt.day_of_week < 5
    table = table[(table["link_id"] != "peak") | (weekday & (hour == 7))]
    off_peak = np.where(weekday, hour.between(9, 15) | hour.between(19, 21), hour.between(6, 21))
    roads = corridor(["stated", "observed", "peak"], metres=900, ff=[54, None, 0], length=900)
    result = ptt_gis.analyze(
        table,
        roads,
        length_column="length",
        free_flow_speed_column="ff",
        free_flow_speed_unit="km/h",
    )
    times = table.assign(off_peak=off_peak[table.index]).set_index("link_id")
    observed = times.loc["observed"].query("off_peak")["travel_time"]
    assert row(result, "stated")["free_flow"] == pytest.approx(60)
    assert row(result, "observed", "am")["free_flow"] == pytest.approx(observed.quantile(0.15))
    assert row(result, "peak")["free_flow"] == pytest.approx(
        times.loc["peak", "travel_time"].quantile(0.15)
    )


def test_thin_samples_and_links_without_data_keep_their_rows():
    table = pd.concat([readings(["full"]), readings(["thin"]).head(9)])
    result = ptt_gis.analyze(table, corridor(["full", "thin", "none"]))
    thin, none = row(result, "thin"), row(result, "none")
    assert (thin["n"], thin["status"], none["n"], none["status"]) == (9, "too_few", 0, "no_data")
    assert thin.drop(["n", "n_capped", "status", "quality", "suspect_share"]).isna().all()
    assert result.report.links_without_data == ["none"]
    with pytest.raises(ptt_gis.InputError, match="9 observations"):
        result.curve("thin")


@pytest.mark.parametrize(("unit", "factor"), [("km/h", 3.6), ("mph", 3600 / 1609.344), ("m/s", 1)])
def test_speeds_become_times_by_the_geodesic_length(unit, factor):
    table, roads = readings(["a"]), corridor(["a"])
    metres = Geod(ellps="WGS84").geometry_length(roads.to_crs(4326).geometry[0])
    speeds = table.assign(speed=metres / table["travel_time"] * factor).drop(columns="travel_time")
    assert_same_figures(
        ptt_gis.analyze(speeds, roads, unit=unit), ptt_gis.analyze(table, roads), 1e-7
    )


def test_speeds_with_lengths_of_their_own():
    table = readings(["a"])
    speeds = table.assign(speed_kmh=1800 / table["travel_time"], length_km=0.5).drop(
        columns="travel_time"
    )
    assert_same_figures(ptt_gis.analyze(speeds), ptt_gis.analyze(table), 1e-7)
    with pytest.raises(ptt_gis.InputError, match="need lengths"):
        ptt_gis.analyze(speeds.drop(columns="length_km"))
    with pytest.raises(ptt_gis.InputError, match="unit="):
        ptt_gis.analyze(speeds.rename(columns={"speed_kmh": "speed"}))


def test_a_wrong_unit_gets_a_warning():
    with pytest.warns(ptt_gis.DataWarning, match="minutes were read as seconds"):
        ptt_gis.analyze(readings(["a"], median=1.0), corridor(["a"]))
    with pytest.warns(ptt_gis.DataWarning, match="length_unit="):
        ptt_gis.analyze(readings(["a"]), corridor(["a"], size=1.0), length_column="size")


def test_aarhus_check_values(real_data, aarhus_options):
    folder = real_data / "aarhus"
    result = ptt_gis.analyze(
        folder / "observations.csv.gz", folder / "links.shp", method="lmnpt", **aarhus_options
    )
    found = row(result, "158324", "am")
    assert (len(result.to_geodataframe("am")), result.report.rows_used, found["n"]) == (
        449,
        1_782_236,
        947,
    )
    names = ["sample_mean", "npt_a", "npt_b", "npt_c", "npt_d", "p95"]
    expected = [91.3939, 72.2704, 26.8482, 19.1235, 4.0682, 186.2754]
    assert found[names].tolist() == pytest.approx(expected, abs=1e-4)
