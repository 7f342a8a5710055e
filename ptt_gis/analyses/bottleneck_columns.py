"""What is said of a bottleneck: its columns, and the words that they may hold."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats
from ..core.indicators import BY_NAME, COSTS, Indicator
from ..results.result_data import ResultData
from ..settings import Thresholds

KINDS = ("slow every day", "unpredictable", "slow and unpredictable", "too few days to tell")
SLOW, UNPREDICTABLE, BOTH, TOO_FEW_DAYS = KINDS
#: With fewer days, a queue that returns cannot be told from a single event.
FEWEST_DAYS_TO_TELL = 3
PER_VEHICLE, PER_YEAR = "minutes for the average vehicle", "vehicle-hours a year"
PER_TRIP, PER_HOUR = "minutes a trip", "vehicle-hours an hour"
SCORE_MEANINGS = {
    PER_TRIP: "The delay on the worst trip in 20, in minutes, added up over the stretch's links. "
    "It is a cautious figure, from the low end of each link's interval.",
    PER_HOUR: "The delay on the worst trip in 20, times each link's average hourly traffic, in "
    "vehicle-hours. It is a cautious figure, from the low end of each link's interval.",
}
CRAWL = "P95 is slower than walking: check for parked vehicles, pedestrians or a faulty sensor."
ONE_EVENT = "One day holds most of its delay, so its delay and costs are not scaled up to a year."
NO_HISTORY = (
    "This result has no history of its days, so its stretches come from each link's percentiles. "
    "They may rest on one bad day, and have no time to allow."
)

# fmt: off
FIELDS = (
    Indicator("rank", "rank", "Rank", "", "", "1 is the worst.", kind="integer"),
    Indicator("name", "name", "Name", "", "",
              "The road, its direction, and its ends or the crossing at its head.", kind="text"),
    Indicator("kind", "kind", "Kind", "", "", f"One of: {', '.join(KINDS)}.", kind="text"),
    Indicator("score", "score", "Score", "", "", "The sum of p95_low − free_flow over the links."),
    Indicator("score_unit", "score_unit", "Score unit", "", "",
              f"{PER_TRIP.capitalize()}, or {PER_HOUR} where volumes are known.", kind="text"),
    Indicator("period", "period", "Period", "", "",
              "The period of the score, the delays in seconds, the index and n.", kind="text"),
    Indicator("worst_period", "worst", "Worst period", "", "",
              "The period that holds most of its delay.", kind="text"),
    Indicator("queue_days", "queue_days", "Queues on", "", "",
              "weekdays or weekends; with bad in front if it queues only on bad days.",
              kind="text"),
    Indicator("queue_start", "q_start", "Queue starts", "", "",
              "As 07:30; null if the readings are too sparse to tell.", kind="text"),
    Indicator("queue_end", "q_end", "Queue ends", "", "", "As 09:00.", kind="text"),
    Indicator("congested_hours", "cong_hours", "Congested hours", "a weekday", "",
              "The hours of a weekday in which the median is 1.5 times free flow or more."),
    *(replace(BY_NAME[name], meaning=f"The sum of its links' {name}, over all periods "
                                     "unless one is chosen; null if a judged link has none.")
      for name in COSTS),
    Indicator("length_m", "length_m", "Length", "m", "", "The length of the stretch."),
    Indicator("usual_delay", "delay_p50", "Usual delay", "s", "", "The sum of p50 − free_flow."),
    Indicator("p95_delay", "delay_p95", "P95 delay", "s", "", "The sum of p95 − free_flow."),
    Indicator("p95_delay_low", "delay_low", "P95 delay, lower end", "s", "",
              "The same with p95_low."),
    Indicator("p95_delay_high", "delay_high", "P95 delay, upper end", "s", "",
              "The same with p95_high."),
    Indicator("planning_time_index", "pti", "Planning time index", "× free flow", "",
              "The sum of p95 over the sum of free_flow."),
    Indicator("n", "n", "Fewest observations", "", "", "The smallest n among the judged links.",
              kind="integer"),
    Indicator("warning", "warning", "Warning", "", "", "Set where P95 is slower than walking.",
              kind="text"),
    Indicator("links", "links", "Links", "", "",
              "Link ids in the order of travel: a list in Python, joined by commas in files.",
              kind="text"),
    Indicator("head_link", "head_link", "Head link", "", "", "The link downstream.", kind="text"),
    Indicator("head_lon", "head_lon", "Head longitude", "°", "", "Where it ends, in WGS 84."),
    Indicator("head_lat", "head_lat", "Head latitude", "°", "", "Where it ends, in WGS 84."),
    Indicator("queue_delay", "q_delay", "Queue delay", "", "",
              "The delay in its queues, with each hour weighted by its traffic and the worst day "
              "counted as the second worst. It ranks the list."),
    Indicator("queue_delay_unit", "q_unit", "Unit of queue delay", "", "",
              f"{PER_VEHICLE.capitalize()}, or {PER_YEAR} where volumes are known.", kind="text"),
    Indicator("days_active", "days_act", "Days with a queue", "", "",
              "The weekdays, or the weekend days, on which it queued.", kind="integer"),
    Indicator("days_observed", "days_obs", "Days observed", "", "",
              "The days of that kind with readings in its queue hours.", kind="integer"),
    Indicator("second_queue", "q_second", "Also queues", "", "",
              "A second time of day at which it queues, as 16:00–18:30.", kind="text"),
    Indicator("queue_length_m", "q_len_m", "Usual queue", "m", "",
              "The median of each active day's longest queue."),
    Indicator("queue_length_max_m", "q_max_m", "Longest queue", "m", "",
              "The longest queue on any of those days."),
    Indicator("usual_time", "usual_time", "Usual time", "s", "",
              "The median of whole trips through the stretch that start in its queue hours."),
    Indicator("time_to_allow", "allow_time", "Time to allow", "s", "",
              "The P95 of those trips; null if the days are too few."),
    Indicator("worst_date", "worst_date", "Worst day", "", "",
              "The date with the most delay in its queues.", kind="text"),
    Indicator("note", "note", "Note", "", "", "Why a time to allow or a cost is missing.",
              kind="text"),
)
# fmt: on


@dataclass(frozen=True)
class Stretch:
    """One bottleneck. ``FIELDS`` describes the attributes."""

    rank: int
    name: str
    kind: str
    score: float
    score_unit: str
    period: str
    worst_period: str
    queue_days: str | None
    queue_start: str | None
    queue_end: str | None
    congested_hours: float
    delay_hours: float
    delay_cost: float
    unreliability_cost: float
    length_m: float
    usual_delay: float
    p95_delay: float
    p95_delay_low: float
    p95_delay_high: float
    planning_time_index: float
    n: int
    warning: str | None
    links: list[str]
    head_link: str
    head_lon: float
    head_lat: float
    #: The positions of ``links`` in the result.
    members: list[int]
    #: These need a history.
    queue_delay: float = np.nan
    queue_delay_unit: str | None = None
    days_active: int | None = None
    days_observed: int | None = None
    second_queue: str | None = None
    queue_length_m: float = np.nan
    queue_length_max_m: float = np.nan
    usual_time: float = np.nan
    time_to_allow: float = np.nan
    worst_date: str | None = None
    note: str | None = None

    @property
    def cautious_name(self) -> str:
        """The name, marked if there is a warning."""
        return f"{self.name} (check the data)" if self.warning else self.name

    def record(self) -> dict[str, object]:
        """Return the attributes as a file holds them."""
        values = {each.name: getattr(self, each.name) for each in FIELDS}
        return {**values, "links": ",".join(self.links)}


class Candidate(NamedTuple):
    """A bottleneck that has been found, and is not yet ranked or described."""

    #: The positions of its links in the result, in the order of travel.
    members: list[int]
    #: The period that its figures describe, and the period in which it is worst.
    period: int
    worst_period: int
    #: Its row in the tables of the search that found it.
    row: int = -1
    #: Whether one day holds most of its delay, or the days are too few to tell.
    is_one_event: bool = False


@dataclass(frozen=True)
class LinkScores:
    """With a row a link and a column a period: whether the link is judged, and its score."""

    judged: Bools
    scores: Floats
    unit: str

    @classmethod
    def of(cls, result: ResultData, thresholds: Thresholds) -> LinkScores:
        """Judge the links that have enough observations and no doubt."""
        delay, volume = result.grid("p95_low") - result.grid("free_flow"), result.links.volume
        judged = (result.grid("n") >= thresholds.min_n) & np.isfinite(delay)
        judged &= ~result.doubted[:, None]
        unit, weight = PER_TRIP, np.full(len(volume), 1 / 60)
        if not np.isnan(volume).all():
            unit = PER_HOUR
            weight = np.where(np.isnan(volume), np.nanmedian(volume), volume) / 24 / 3600
        return cls(judged, np.where(judged, np.maximum(delay, 0), 0) * weight[:, None], unit)
