"""How much a trip's time departs from what a traveller expects, shared among its links.

docs/costs.md gives the method and its reasons.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..base.arrays import Array, Bools, Floats, Ints, ratio
from ..inputs.cells.day_ranges import DayRange, within
from ..inputs.cells.timestamps import DAY
from ..network.adjacency import Adjacency
from ..network.downstream import downstream_links
from ..network.links import Links
from ..results.history import History
from ..settings import Thresholds

#: Roads are cut into trips of about this length.
TRIP_METRES = 10_000
#: A road continues across a gap of so many metres between its sections.
_MOST_GAP = 200


def trips_along_roads(links: Links, doubted: Bools) -> Ints:
    """Return for each link the number of the trip that it belongs to.

    A doubtful link, or one of unknown length, is a trip of its own.
    """
    next_link, _ = downstream_links(links, Adjacency(links, Thresholds.tolerance), _MOST_GAP)
    # Where roads merge, the one that keeps its name goes on, or else the one with most traffic.
    feeders = [link for link, onto in enumerate(next_link.tolist()) if onto >= 0]
    volume, names = np.nan_to_num(links.volume).tolist(), links.names
    feeders.sort(key=lambda i: (names[i] == names[next_link[i]], volume[i], links.ids[i]))
    previous = {int(next_link[link]): link for link in feeders}
    following = {link: onto for onto, link in previous.items()}
    metres, trip, count = np.nan_to_num(links.metres), np.full(len(links), -1), 0
    # A ring has no start, so it is begun at any of its links after all other roads.
    for start in sorted(range(len(links)), key=lambda i: (i in previous, links.ids[i])):
        if trip[start] >= 0:
            continue
        road = [start]
        while following.get(road[-1], start) != start:
            road.append(following[road[-1]])
        middles, length = np.cumsum(metres[road]) - metres[road] / 2, max(metres[road].sum(), 1)
        pieces = max(round(length / TRIP_METRES), 1)
        trip[road] = count + np.minimum(middles * pieces // length, pieces - 1)
        count += pieces
    alone = np.flatnonzero(doubted | (metres == 0))
    trip[alone] = count + np.arange(len(alone))
    return trip


def spread_shares(history: History, trip: Ints, dates: Sequence[DayRange] = ()) -> Floats:
    """Return each link's share of its trip's standard deviation, in seconds.

    The columns are the 24 hours of weekdays, and then those of weekends. The share is the link's
    covariance with the trip over the trip's standard deviation, so that the shares add up to it.
    """
    from scipy.sparse import csr_matrix

    links, shape = len(trip), (2, len(trip), history.slots_a_day)
    days, usual = np.zeros(shape), np.zeros(shape)
    for kind, seconds in _days_of(history, dates):
        days[kind] += seconds > 0
        usual[kind] += np.nan_to_num(seconds)
    usual = np.nan_to_num(ratio(usual, np.where(days >= 2, days, 0)))
    # A day's departure from a mean that includes that day is too small by this factor.
    correction = np.sqrt(days / np.maximum(days - 1, 1))

    members = csr_matrix((np.ones(links), (trip, np.arange(links))))

    def of_the_others(values: Array) -> Array:
        """Add up the values of the other links of each link's trip."""
        return np.asarray((members @ values)[trip] - values)

    # A link weighs by its usual time where it stands in for links without a reading.
    weight = np.nan_to_num(ratio(usual.sum(axis=(0, 2)), (usual > 0).sum(axis=(0, 2))))[:, None]
    all_others = of_the_others(weight)
    own, own_n, shared, shared_n = np.zeros((4, *shape))
    for kind, seconds in _days_of(history, dates):
        seen = (seconds > 0) & (usual[kind] > 0)
        departure = np.where(seen, (seconds - usual[kind]) * correction[kind], 0)
        others_seen = of_the_others(seen * weight)
        both = seen & (others_seen > 1e-6)
        others = of_the_others(departure) * all_others / np.where(both, others_seen, np.inf)
        own[kind] += departure**2
        own_n[kind] += seen
        shared[kind] += departure * others
        shared_n[kind] += both

    def by_hour(values: Array) -> Floats:
        return np.hstack(list(values.reshape(2, links, 24, -1).sum(axis=3)))

    covariance = ratio(by_hour(own), by_hour(own_n))
    covariance += np.nan_to_num(ratio(by_hour(shared), by_hour(shared_n)))
    deviation = np.sqrt(np.maximum(members @ np.nan_to_num(covariance), 0))[trip]
    return np.where(deviation > 0, ratio(covariance, deviation), 0 * covariance)


def _days_of(history: History, dates: Sequence[DayRange]) -> Iterator[tuple[int, Array]]:
    """Yield for each day whether it is at a weekend, and its seconds by link and slot."""
    for week, days in zip(history.weeks, history.days.reshape(-1, 7)):
        chosen = np.flatnonzero(within(days * DAY, dates)) if dates else np.arange(7)
        if len(chosen):
            seconds = history.week(week).reshape(history.link_count, 7, -1)
            yield from ((int(day >= 5), seconds[:, day]) for day in chosen)
