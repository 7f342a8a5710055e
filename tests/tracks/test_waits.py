"""Queues count as travel time. Parking, ranks, termini and detours do not."""

import numpy as np
import pytest
from simulated_vehicles import START, fixes, grid, reads

import ptt_gis

ROADS, LINK = grid(), "n10n20"
#: A vehicle a minute for two hours.
ARRIVALS = 60.0 * np.arange(120)
NUMBER = np.arange(len(ARRIVALS))

pytestmark = pytest.mark.filterwarnings("error::ptt_gis.DataWarning")


def trips(waits, arrivals=ARRIVALS, at=1.9):
    """Drive along the bottom street at 30 s a block, and wait ``at`` blocks from its start."""
    found = []
    for arrival, wait, x in np.broadcast(arrivals, waits, at):
        times = arrival + np.array([-30 * x, 0, wait, wait + 30 * (4 - x)])
        found.append(([(0, 0), (x, 0), (x, 0), (4, 0)], times))
    return found


def closure(start, seconds, arrivals=ARRIVALS):
    """Return the waits of vehicles that are held, and then leave 2 s apart."""
    held = (arrivals >= start) & (arrivals < start + seconds)
    return np.where(held, start + seconds + 2 * np.cumsum(held) - arrivals, 0)


def silent_fixes(driven):
    table = fixes(driven, noise=2)
    stops = np.array([times[1:3] for _, times in driven])[table["vehicle_id"].str[6:].astype(int)]
    time = (table["timestamp"] - START).dt.total_seconds()
    return table[(time <= stops[:, 0]) | (time >= stops[:, 1])]


def plates(waits, arrivals=ARRIVALS, turns=False):
    return reads(
        [
            ([(1, 0), (2, 0), (2, 1) if turn else (3, 0)], start + np.cumsum([0, 30 + wait, 30]))
            for start, wait, turn in np.broadcast(arrivals, waits, turns)
        ]
    )


def passages(table, link=LINK):
    found = ptt_gis.match(table, ROADS, all_passages=True)
    return found[found["link_id"] == link]


def assert_left_out(found, expected, reason):
    assert found["left_out"].tolist() == np.where(expected, reason, "").tolist()


@pytest.mark.parametrize("tracker", [fixes, silent_fixes])
def test_a_closure_counts_and_lone_stops_on_the_same_link_do_not(tracker):
    lone = (NUMBER % 12 == 5) & (NUMBER > 40)
    waits = closure(600, 1200) + 400 * lone
    found = passages(tracker(trips(waits)))
    assert_left_out(found, lone, "parked")
    np.testing.assert_allclose(found["travel_time"], 30 + waits, atol=6)


def test_a_silent_wait_belongs_to_the_link_before_the_junction():
    waits = np.array([70, 100, 200])
    table = silent_fixes(trips(waits, 1000.0 * np.arange(3), at=1.95))
    for link, seconds in {LINK: 30 + waits, "n20n30": 30}.items():
        found = passages(table, link)
        assert set(found["left_out"]) == {""}
        np.testing.assert_allclose(found["travel_time"], seconds, atol=5)


def test_long_silent_parking_ends_the_trip_and_a_closure_does_not():
    waits = closure(600, 1200) + 2000 * (NUMBER == 50)
    found = ptt_gis.match(silent_fixes(trips(waits)), ROADS, all_passages=True)
    assert found["trip"].nunique() == len(waits) + 1


def test_a_queue_reaches_back_over_a_junction():
    table = fixes(trips(closure(590, 330), at=np.where(NUMBER == 10, 2.2, 1.8)), noise=2)
    assert "parked" not in set(ptt_gis.match(table, ROADS, all_passages=True)["left_out"])


def test_a_motorcycle_gets_past_a_queue():
    waits = closure(600, 1200) * (NUMBER != 20)
    assert set(passages(fixes(trips(waits)))["left_out"]) == {""}


@pytest.mark.parametrize("every", [2, 3, 6])
def test_taxis_that_leave_a_rank_together_while_others_drive_past_are_parked(every):
    taxi = NUMBER % every == 0
    waits = taxi * (closure(0, 3600) + closure(3600, 3000))
    assert_left_out(passages(fixes(trips(waits), noise=2)), waits > 230, "parked")


@pytest.mark.parametrize("leave_together", [False, True])
def test_a_terminus_is_no_queue_and_is_named(leave_together):
    waits = 400 + (leave_together * (300 - ARRIVALS % 300))
    with pytest.warns(ptt_gis.DataWarning, match=f"long stops on '{LINK}'"):
        assert set(passages(fixes(trips(waits[:40], ARRIVALS[:40])))["left_out"]) == {"parked"}


def test_a_layover_where_other_trips_end_is_no_queue():
    ending = [(corners[:2], times[:2]) for corners, times in trips(0, ARRIVALS[:20])]
    driven = ending + trips(0, ARRIVALS[20:30]) + trips([600, 550, 500], ARRIVALS[40:43])
    assert passages(fixes(driven))["left_out"].tolist()[-3:] == ["parked"] * 3


def test_stops_that_no_other_vehicle_saw_are_named():
    with pytest.warns(ptt_gis.DataWarning, match="no vehicle was seen to drive past"):
        found = passages(fixes(trips(400 * (NUMBER % 10 == 0), 20 * ARRIVALS)))
    assert_left_out(found, NUMBER % 10 == 0, "parked")


def test_reads_keep_a_closure_and_drop_those_who_parked():
    arrivals = 60.0 * np.arange(400)
    lone = (np.arange(400) % 12 == 5) & (arrivals > 7000)
    found = passages(plates(closure(600, 5400, arrivals) + 2400 * lone, arrivals))
    assert_left_out(found.iloc[:360], lone[:360], "another trip")


def test_a_shift_that_parks_between_two_sites_is_no_queue():
    waits = closure(0, 6000) * (NUMBER < 20)
    assert_left_out(passages(plates(waits)), waits > 0, "another trip")


def test_a_detour_is_overtaken():
    detour = NUMBER % 10 == 5
    assert_left_out(passages(plates(45 * detour, ARRIVALS / 3)), detour, "overtaken")


def test_many_detours_are_named():
    with pytest.warns(ptt_gis.DataWarning, match=f"on '{LINK}' were overtaken"):
        passages(plates(60 * (NUMBER % 4 == 1), ARRIVALS / 3))


@pytest.mark.parametrize(
    ("waits", "turns"),
    [
        pytest.param(closure(300, 100, ARRIVALS / 3), False, id="a red light"),
        pytest.param(90 * (NUMBER % 8 == 0), NUMBER % 8 == 0, id="a turning lane"),
        pytest.param(200 * (abs(NUMBER - 50) < 10), False, id="a jam that clears at once"),
        pytest.param(np.random.default_rng(0).lognormal(5, 0.25, 120), False, id="mixed speeds"),
    ],
)
def test_ordinary_delays_are_no_detours(waits, turns):
    assert set(passages(plates(waits, ARRIVALS / 3, turns))["left_out"]) == {""}


@pytest.mark.parametrize("screen", ["flag", "drop"])
def test_screening_keeps_a_queue_of_three_vehicles(screen):
    arrivals = 240.0 * np.arange(150)
    waits = sum(closure(3600 * hour + 700, 720, arrivals) for hour in range(10))
    result = ptt_gis.analyze(fixes(trips(waits, arrivals)), ROADS, periods="all", screen=screen)
    link = result.table.set_index("link_id").loc[LINK]
    assert link["quality"] == "good"
    assert link["p95"] == pytest.approx(30 + np.quantile(waits, 0.95), rel=0.1)
