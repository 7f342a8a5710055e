"""Bottlenecks from a history, on simulated roads whose queues are known."""

import html
import re

import numpy as np
import pandas as pd
import pytest

import ptt_gis
from helpers import command, corridor, network, readings

TIMES = pd.date_range("2026-03-02", periods=28 * 96, freq="15min")
DAY = (TIMES - TIMES[0]).days.to_numpy()
HOUR = (TIMES.hour + TIMES.minute / 60).to_numpy()
WEEKDAY = DAY % 7 < 5
WEEKDAYS = np.unique(DAY[WEEKDAY])
IDS = list("abcdefgh")


def hours(start, end, days=WEEKDAYS):
    return (start <= HOUR) & (end > HOUR) & np.isin(DAY, days)


def analysed(queues, roads=None, silent="", days=28, **options):
    """Links take 50 s for each km, and in each of ``queues`` some take a multiple of that."""
    roads = corridor(IDS, name="Main") if roads is None else roads
    factor = pd.DataFrame(1.0, TIMES, roads["link_id"])
    for links, when, times in queues:
        factor.loc[when, list(links)] = times
    noise = np.random.default_rng(0).lognormal(0, 0.005, factor.shape)
    seconds = (factor * noise * roads.length.to_numpy() / 20).drop(columns=list(silent))
    table = seconds[days > DAY].rename_axis("timestamp").stack().rename("travel_time").reset_index()
    return ptt_gis.analyze(table.dropna(), roads, **options)


def only(result, **options):
    [found] = result.bottlenecks(**options).itertuples()
    return found


def text_of(path):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", path.read_text("utf-8"))).split())


def test_every_figure_of_a_daily_queue(tmp_path):
    usual, worst = hours(7, 9, WEEKDAYS[1:]), hours(7, 9, [10])
    profile = tmp_path / "flat.csv"
    pd.DataFrame({"hour": range(24), "volume": 1}).to_csv(profile, index=False)
    result = analysed([("def", usual, 3), ("bcdef", worst, 3.5)], volume_profile=profile)
    profile.unlink()
    found = only(ptt_gis.load(result.save(tmp_path / "a.gpkg")))
    assert (found.links, found.head_link, found.kind) == (list("def"), "f", "slow every day")
    assert (found.days_active, found.days_observed, found.worst_date) == (19, 20, "2026-03-12")
    assert (found.queue_days, found.queue_start, found.queue_end) == ("weekdays", "07:00", "09:00")
    assert (found.queue_length_m, found.queue_length_max_m) == pytest.approx((3000, 5000), 0.01)
    assert found.usual_time == pytest.approx(450, rel=0.02)
    # 300 s are lost in two hours of 19 days in 28; the worst day counts as an ordinary one.
    assert found.queue_delay == pytest.approx(300 * 2 / 24 * 19 / 28 / 60, rel=0.03)
    assert found.queue_delay_unit == "minutes for the average vehicle"
    assert only(result, period="am").queue_delay == pytest.approx(5 * 2 / 4 * 19 / 20, rel=0.03)
    assert result.bottlenecks("pm").empty


def test_with_volumes_the_delay_is_in_vehicle_hours_and_covers_all_periods():
    queues = [("def", hours(7, 9) | hours(16, 18), 3)]
    result = analysed(queues, corridor(IDS, aadt=10_000), value_of_time=10)
    found, links = (
        only(result),
        result.table.query("period == 'all' and link_id in ['d', 'e', 'f']"),
    )
    assert (found.queue_start, found.second_queue) == ("16:00", "07:00–09:00")
    assert found.queue_delay_unit == "vehicle-hours a year"
    by_period = [only(result, period=name) for name in ("am", "pm")]
    assert found.queue_delay == pytest.approx(sum(each.queue_delay for each in by_period), rel=0.01)
    assert found.delay_hours == pytest.approx(links["delay_hours"].sum())
    assert found.queue_delay == pytest.approx(found.delay_hours, rel=0.03)
    assert by_period[0].delay_cost < 0.5 * found.delay_cost


@pytest.mark.parametrize(
    "accident",
    [
        hours(15, 20, [9]),
        hours(22, 24, [9]) | hours(0, 2, [10]),
        hours(22, 24, [9]) | hours(0.25, 2, [10]),
        hours(14, 24, [9]) | hours(0, 10, [10]),
    ],
)
def test_one_event_is_no_bottleneck_even_across_midnight(accident):
    assert analysed([("cde", accident, 10)]).bottlenecks().empty


def test_one_event_on_a_mild_bottleneck_is_not_scaled_to_a_year():
    queues = [("b", hours(8, 8.5), 2.5), ("b", hours(12, 20, [9]), 12), ("g", hours(7, 9), 2.5)]
    result = analysed(queues, corridor(IDS, aadt=10_000), value_of_time=10, screen="off")
    for rank_by in "queue_delay", "delay_cost":
        daily, struck = result.bottlenecks(rank_by=rank_by).itertuples()
        assert (daily.head_link, struck.head_link, struck.worst_date) == ("g", "b", "2026-03-11")
    assert np.isnan(struck.delay_cost)
    assert "One day" in struck.note


def test_a_road_that_fails_on_many_days_at_other_places_is_one_bottleneck():
    queues = [
        (link, hours(7, 9, [day]), 6) for link, day in zip("bcdefg", WEEKDAYS[::3], strict=False)
    ]
    found = only(analysed(queues, corridor(IDS, metres=700)))
    assert (found.links, found.kind, found.days_active) == (list("bcdefg"), "unpredictable", 6)
    assert (found.usual_time, found.time_to_allow) == pytest.approx((210, 385), rel=0.03)


def test_a_head_that_wanders_is_one_bottleneck():
    queues = [("bcd", hours(7, 9, WEEKDAYS[::2]), 3), ("bcde", hours(7, 9, WEEKDAYS[1::2]), 3)]
    found = only(analysed(queues))
    assert (found.head_link, found.days_active) == ("e", 20)


def test_a_mild_link_after_the_queue_is_not_its_head():
    assert only(analysed([("bcd", hours(7, 9), 6), ("e", hours(7, 9), 1.8)])).head_link == "d"


def test_a_hidden_bottleneck_upstream_keeps_its_own_queue():
    queues = [("ab", hours(14, 18), 3), ("abcdefg", hours(17, 18), 3)]
    found = analysed(queues).bottlenecks().set_index("head_link")
    assert found["links"].to_dict() == {"b": list("ab"), "g": list("cdefg")}
    assert found["queue_length_m"]["g"] == pytest.approx(7000, rel=0.01)


def test_links_without_a_sensor_are_bridged_up_to_the_longest_gap():
    result = analysed([("bcde", hours(7, 9), 3)], silent="c")
    found = only(result)
    assert found.links == list("bcde")
    assert found.usual_time == pytest.approx(600, rel=0.02)
    assert result.bottlenecks(max_gap=500)["links"].tolist() == [["d", "e"], ["b"]]


def test_gaps_between_the_sections_of_one_road_are_bridged():
    lines = {"a": [(0, 0), (5000, 0)], "b": [(5400, 30), (9000, 0)], "x": [(5100, 0), (9000, 900)]}
    lines |= {"back": [(5050, 50), (0, 50)]}
    roads = network(lines, name=["M1", "M1", "A5", "M1"])
    found = analysed([(list(lines), hours(7, 9), 3)], roads).bottlenecks()
    assert sorted(found["links"]) == [["a", "b"], ["back"], ["x"]]


def test_a_ring_that_is_slow_all_round_is_one_bottleneck():
    corners = [(0, 0), (900, 0), (900, 900), (0, 900), (0, 0)]
    roads = network({key: corners[i : i + 2] for i, key in enumerate("abcd")}, name="Ring")
    found = only(analysed([("abcd", hours(7, 9), 3)], roads))
    assert (sorted(found.links), found.name) == (list("abcd"), "Ring")


@pytest.mark.parametrize("history", ["on", "off"])
def test_one_day_is_never_slow_every_day(history, tmp_path):
    roads = corridor(IDS, aadt=10_000)
    result = analysed([("cd", hours(10, 15), 3)], roads, days=1, history=history)
    found = only(result)
    assert found.kind == "too few days to tell"
    assert np.isnan(found.time_to_allow)
    assert "time to allow" in found.note
    assert found.queue_delay_unit != "vehicle-hours a year"
    assert not re.search(r"allow \d|every day", text_of(result.save_report(tmp_path / "a.html")))


def test_four_days_give_no_time_to_allow_and_say_why():
    found = only(analysed([("cd", hours(7, 9), 3)], days=4))
    assert (found.days_active, np.isnan(found.time_to_allow)) == (4, True)
    assert found.note == "Whole trips could be followed on 4 weekdays, and a time to allow needs 5."


def test_without_a_history_no_time_is_promised_and_unranked_links_are_counted(tmp_path):
    result = analysed([("cd", hours(6, 10), 3)], silent="gh", history="off")
    found = only(result)
    assert (found.links, np.isnan(found.queue_delay)) == (["c", "d"], True)
    assert "no history" in found.note
    text = text_of(result.save_report(tmp_path / "a.html"))
    assert "6 of 8 links had enough trusted readings to be ranked" in text
    assert "no history" in text
    assert not re.search(r"allow (up to )?\d|safe side", text)


def test_names_locate_and_differ():
    lines = {"a": [(0, 0), (900, 0)], "b": [(900, 0), (1800, 0)], "cross": [(1800, 900), (1800, 0)]}
    lines |= {"u": [(0, 5000), (900, 5000), (900, 5300), (0, 5300)]}
    lines |= {"p": [(0, 9000), (900, 9000)], "q": [(0, 12000), (800, 12000)]}
    roads = network(lines, name=["Main", "Main", "Mill Lane", "Loop", "Twin", "Twin"])
    found = analysed([("abupq", hours(7, 9), 3)], roads).bottlenecks().set_index("head_link")
    assert found["name"].to_dict() == {
        "b": "Main eastbound, at Mill Lane",
        "u": "Loop",
        "p": "Twin, eastbound",
        "q": "Twin, eastbound (link q)",
    }


def test_names_use_the_signed_direction_and_the_ends_also_after_saving(tmp_path):
    ends = {"fromName": ["10", "7"], "toName": ["7", "5"], "tpegDirection": "anticlockwise"}
    result = analysed([("ab", hours(7, 9), 3)], corridor(["a", "b"], road="M25", **ends))
    assert only(ptt_gis.load(result.save(tmp_path / "a.gpkg"))).name == "M25 anticlockwise, 10 to 5"


@pytest.mark.parametrize(("history", "shown"), [("on", False), ("show", True)])
def test_single_days_of_single_trips_stay_out_of_maps_and_reports(history, shown, tmp_path):
    seconds = np.where(hours(7, 9), 150, 50) + 100 * hours(7, 9, [10])
    passages = pd.DataFrame({"link_id": "a", "entry_time": TIMES})
    passages["exit_time"] = TIMES + pd.to_timedelta(seconds, "s")
    result = ptt_gis.analyze(passages, corridor(["a"]), history=history, screen="off")
    loaded = ptt_gis.load(result.save(tmp_path / "a.gpkg"))
    assert only(loaded).worst_date == "2026-03-12"
    for page in loaded.save(tmp_path / "map.html"), loaded.save_report(tmp_path / "report.html"):
        assert bool(re.search("12 March|2026-03-12", page.read_text("utf-8"))) == shown


def test_a_run_to_a_flat_table_ranks_no_accident_and_says_how_to_get_the_list(tmp_path):
    table = readings(["a"], sigma=0.02)
    table.loc[300:360, "travel_time"] *= 5
    table.to_csv(tmp_path / "a.csv", index=False)
    corridor(["a"], name="Main").to_file(tmp_path / "roads.gpkg")
    line = "analyze", "a.csv", "--network", "roads.gpkg", "-o", "out.csv"
    printed = command(*line, cwd=tmp_path).stdout
    assert "write a GeoPackage, a map or a report" in printed
    assert "1. Main" not in printed
    assert "1. Main" in command(*line, "--history", "off", cwd=tmp_path).stdout


def test_the_list_of_a_period_has_only_its_own_hours_and_trips():
    result = analysed([("cd", hours(7, 16), 7), ("cd", hours(16, 19), 3)])
    found = only(result, period="pm")
    assert (found.queue_start, found.queue_end) == ("16:00", "19:00")
    assert found.time_to_allow == pytest.approx(300, rel=0.02)


def test_a_nightly_queue_that_sometimes_starts_before_midnight_is_daily():
    nights = hours(0, 3, np.unique(DAY)) | hours(23.75, 24, np.unique(DAY)[::2])
    found = only(analysed([("cd", nights, 3)], screen="off"))
    assert (found.days_active, found.days_observed, found.kind) == (20, 20, "slow every day")


def test_days_on_which_the_head_is_not_measured_do_not_count():
    queues = [("bcd", hours(7, 9, WEEKDAYS[::2]), 3), ("d", DAY >= 21, np.nan)]
    found = only(analysed(queues))
    assert (found.head_link, found.days_active, found.days_observed) == ("d", 8, 15)


@pytest.mark.parametrize("days", [4, 28])
def test_days_that_differ_are_not_called_alike_for_want_of_trips(days):
    queues = [("bcd", hours(7, 9), 2.5), ("bcd", hours(7, 9) & (DAY % 7 == 2), 9)]
    found = only(analysed([*queues, ("c", DAY > 2, np.nan)], days=days, screen="off"))
    assert found.kind == "slow and unpredictable"
    assert np.isnan(found.time_to_allow) == (days == 4)


@pytest.mark.parametrize("days", [[4, 5, 6], [3, 4]])
def test_a_long_weekend_or_two_days_and_a_stray_row_are_too_few(days):
    table = pd.DataFrame({"link_id": "a", "timestamp": TIMES})
    table["travel_time"] = np.where(hours(7, 9), 150, 50) + DAY / 100 + HOUR / 100
    stray = table[:1].assign(timestamp=pd.Timestamp("1970-01-01 08:00"))
    table = pd.concat([table[np.isin(DAY, days)], stray])
    found = only(ptt_gis.analyze(table, corridor(["a"], aadt=9000)))
    assert (found.kind, np.isnan(found.delay_hours)) == ("too few days to tell", True)
    assert found.queue_delay_unit == "minutes for the average vehicle"


def test_queues_at_no_fixed_time_get_hours_that_hold_them_all():
    queues = [
        ("cd", hours(start, start + 1, [day]), 4)
        for start, day in zip(range(7, 19, 2), WEEKDAYS[::3], strict=False)
    ]
    found = only(analysed(queues))
    assert (found.queue_start, found.queue_end, found.days_active) == ("07:00", "18:00", 6)


def test_a_stretch_needs_no_lengths():
    table = pd.concat(pd.DataFrame({"link_id": link, "timestamp": TIMES}) for link in "abc")
    table["travel_time"] = np.tile(np.where(hours(7, 9), 150, 50) + HOUR / 100, 3)
    roads = pd.DataFrame({"link_id": list("abc"), "from_node": [1, 2, 3], "to_node": [2, 3, 4]})
    found = only(ptt_gis.analyze(table, roads))
    assert (found.links, np.isnan(found.queue_length_m)) == (list("abc"), True)
    assert found.usual_time == pytest.approx(450, rel=0.02)
