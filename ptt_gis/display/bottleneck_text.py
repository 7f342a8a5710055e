"""One description of a bottleneck, for the summary, the map, the report and the QGIS panel."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..analyses.bottleneck_columns import (
    NO_HISTORY,
    PER_YEAR,
    SCORE_MEANINGS,
    TOO_FEW_DAYS,
    Stretch,
)
from ..base.number_text import amount, duration, durations, length, rounded
from ..core.indicators import BY_NAME, COSTS
from ..errors import counted
from ..results.result_data import ResultData
from .sentences import allowance, days_in_words

_COST_LABELS = dict(
    zip(COSTS, ("Delay a year, in and outside queues", "Its cost", "Cost of unreliability"))
)


def days_with_queue(stretch: Stretch) -> str:
    """Write "19 of 20 weekdays", or an empty text for a result without a history."""
    if stretch.days_observed is None:
        return ""
    noun = "weekend day" if "weekend" in str(stretch.queue_days) else "weekday"
    return f"{stretch.days_active} of {counted(stretch.days_observed, noun)}"


def queue_hours(stretch: Stretch) -> str:
    """Write the hours of the queue, or an empty text if they are not known."""
    if not stretch.queue_start:
        return ""
    hours = f"{stretch.queue_start}–{stretch.queue_end}"
    return hours if stretch.days_observed else f"{stretch.queue_days} {hours}"


def times_of(result: ResultData, stretch: Stretch) -> tuple[str, str, str]:
    """Write the empty-road time, the usual time and the time to allow, or dashes."""
    empty = result.free_flow_of(stretch.members)
    empty_road, usual, _ = durations(empty, stretch.usual_time, stretch.time_to_allow)
    return empty_road, usual, allowance(stretch.time_to_allow)


def description(result: ResultData, stretch: Stretch) -> str:
    """Say on how many days and when a bottleneck queues, how far back, and what time to allow."""
    if stretch.days_observed is None:
        when = f"It queues on {queue_hours(stretch)}. " if stretch.queue_start else ""
        return when + (
            f"Its links usually add {duration(max(stretch.usual_delay, 0))} of delay. Without a "
            "history of the days, there is no time to allow for whole trips."
        )
    hours = f"from {stretch.queue_start} to {stretch.queue_end}"
    text = f"It queued on {days_with_queue(stretch)}, "
    text += "all day" if hours == "from 00:00 to 24:00" else f"mostly {hours}"
    if stretch.second_queue:
        text += f", and also from {stretch.second_queue.replace('–', ' to ')}"
    if back := length(stretch.queue_length_m, result.settings.units):
        verb = "reached" if stretch.days_active == 1 else "typically reaches"
        text += f". The queue {verb} {back} back"
    if stretch.kind == TOO_FEW_DAYS:
        text += ". These are too few days to tell whether it queues regularly"
    if math.isfinite(stretch.time_to_allow):
        empty, usual, allowed = times_of(result, stretch)
        when = hours.capitalize() if stretch.second_queue else "In those hours"
        text += (
            f". {when} a trip through it usually takes {usual}, against {empty} on an empty road. "
            f"To be on time 19 trips in 20, allow {allowed}"
        )
    return f"{text}. {stretch.note or ''}".strip()


def facts_of(result: ResultData, stretch: Stretch) -> list[tuple[str, str]]:
    """Return a bottleneck's known figures as labels and texts."""
    units, (empty, usual, allowed) = result.settings.units, times_of(result, stretch)
    shows_date = stretch.worst_date and result.shows_single_days
    hours = stretch.congested_hours
    facts = [
        ("Days with a queue", days_with_queue(stretch)),
        ("Queue hours", queue_hours(stretch)),
        ("Also queues", stretch.second_queue),
        ("Typical queue", length(stretch.queue_length_m, units)),
        ("Longest queue", length(stretch.queue_length_max_m, units)),
        ("Worst day", days_in_words(str(stretch.worst_date)) if shows_date else ""),
        ("Length of the stretch", length(stretch.length_m, units)),
        ("Empty road", empty),
        ("Usual time", usual),
        ("Time to allow", allowed),
    ]
    if stretch.days_observed is None:
        facts.append(
            ("Slow on a usual weekday", f"{hours:g} h in all" if math.isfinite(hours) else "")
        )
        facts.append(("Score", f"{stretch.score:,.1f} {stretch.score_unit}"))
    for name, label in _COST_LABELS.items():
        facts.append((label, amount(name, getattr(stretch, name), result.settings.currency)))
    return [(label, text) for label, text in facts if text and not text.startswith("–")]


def _ranked_by(stretch: Stretch, rank_by: str) -> str:
    return "score" if rank_by == "queue_delay" and stretch.days_observed is None else rank_by


def ranking(result: ResultData, stretch: Stretch, rank_by: str) -> tuple[str, str]:
    """Return the figure that ranks a bottleneck, and its unit."""
    rank_by = _ranked_by(stretch, rank_by)
    value = getattr(stretch, rank_by)
    if rank_by == "score":
        return f"{value:,.1f}", f"delay in {stretch.score_unit}"
    if rank_by == "queue_delay" and stretch.queue_delay_unit != PER_YEAR:
        return f"{value:,.2f}", "delay in minutes a vehicle"
    unit = result.settings.currency or "cost" if rank_by.endswith("cost") else "vehicle-hours"
    return rounded(value), f"{unit} a year"


def ranking_meaning(stretch: Stretch, rank_by: str) -> str:
    """Return the sentences that explain the figure by which bottlenecks are ranked."""
    rank_by = _ranked_by(stretch, rank_by)
    if rank_by == "score":
        text = SCORE_MEANINGS[stretch.score_unit]
    elif rank_by != "queue_delay":
        text = f"{BY_NAME[rank_by].label} in a year, added up over the stretch's links."
    elif stretch.queue_delay_unit == PER_YEAR:
        text = "The time that all vehicles lose in its queues. One very bad day counts for little."
    else:
        text = (
            "The time lost in its queues, shared among all vehicles, also those that meet no "
            "queue. One very bad day counts for little."
        )
    return f"{text} {NO_HISTORY}" if stretch.days_observed is None else text


def ranked_bottlenecks(
    result: ResultData,
    stretches: Sequence[Stretch],
    rank_by: str = "queue_delay",
    period: str | None = None,
) -> list[tuple[str, ...]]:
    """Tabulate the bottlenecks of one period or of all periods. Empty columns are left out."""
    # The kind is left out without profiles: it may be wrong, and differ from a run that has them.
    rows = [
        (
            f"{each.rank}. {each.cautious_name}",
            each.kind if result.profiles else "",
            days_with_queue(each) or (each.worst_period if period else each.period),
            queue_hours(each),
            length(each.queue_length_m if result.history else each.length_m, result.settings.units),
            ranking(result, each, rank_by)[0],
        )
        for each in stretches
    ]
    if not rows:
        return []
    when, size = ("Queued on", "Queue") if result.history else ("Worst in", "Length")
    header = "Bottleneck", "Kind", when, "Hours", size, ranking(result, stretches[0], rank_by)[1]
    return list(zip(*(column for column in zip(header, *rows) if any(column[1:]))))
