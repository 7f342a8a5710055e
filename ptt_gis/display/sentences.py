"""The sentences and small tables that summaries, maps and reports share."""

from __future__ import annotations

import math

from ..base.number_text import duration
from ..core.quality import DOUBTS, SPARSE
from ..inputs.cells.day_ranges import iso_date, parse_ranges
from ..inputs.cells.timestamps import DAY
from ..results.result_data import ResultData
from ..samples.periods import Period
from ..settings import Comparison, RouteOptions, Settings, Thresholds
from .presentation import TextTable, presentation_of

_MONTHS = "January February March April May June July August September October November December"
_PERIOD_TITLES = {"all": "All times", "am": "Morning", "midday": "Midday", "pm": "Afternoon"}
_PERIOD_TITLES |= {"weekend": "Weekend", "overnight": "Overnight"}


def period_title(period: Period) -> str:
    """Return a period's name for readers."""
    return _PERIOD_TITLES.get(period.name, period.name)


def period_with_hours(period: Period) -> str:
    """Return a period's name for readers, followed by its hours."""
    return f"{period_title(period)} ({period.windows})"


def days_in_words(ranges: str) -> str:
    """Write days and ranges of days for readers.

    >>> days_in_words("2026-03-02/2026-03-15,2026-04-01/")
    '2 to 15 March 2026, from 1 April 2026'
    """

    def day(number: float) -> str:
        year, month, of_month = map(int, iso_date(number * DAY).split("-"))
        return f"{of_month} {_MONTHS.split()[month - 1]} {year}"

    def span(first: float, last: float) -> str:
        if math.isinf(first) or math.isinf(last):
            return f"until {day(last)}" if math.isinf(first) else f"from {day(first)}"
        start, end = day(first).split(), day(last).split()
        differing = next(count for count in range(4) if start[count:] == end[count:])
        return " ".join([*start[:differing], "to", *end] if differing else end)

    return ", ".join(span(*each) for each in parse_ranges([ranges], "dates"))


def dates_of(result: ResultData) -> str:
    """Return the dates that have readings, or an empty text if they are not known."""
    options, report = result.options, result.report
    if isinstance(options, Comparison):

        def days_of(side: str) -> str:
            saved = result.summary.get(f"dates_{side}")
            if saved is None:  # Earlier releases saved only the dates that were asked for.
                return days_in_words(getattr(options, side) or "")
            runs = parse_ranges([saved], side)
            span = days_in_words(f"{iso_date(runs[0][0] * DAY)}/{iso_date(runs[-1][1] * DAY)}")
            count = sum(last - first + 1 for first, last in runs)
            return span if len(runs) == 1 else f"{span} ({count:.0f} days)"

        return f"Before: {days_of('before')}. After: {days_of('after')}"
    return days_in_words(f"{report.first_date}/{report.last_date}") if report.first_date else ""


def filters_of(settings: Settings) -> str:
    """Describe the filters applied to the readings, or return an empty text if there are none."""
    filters = [
        *(f"only where {test}" for test in settings.where),
        settings.dates and f"only {days_in_words(settings.dates)}",
        settings.exclude_dates and f"without {days_in_words(','.join(settings.exclude_dates))}",
        settings.drop_duplicates and "duplicates dropped",
        settings.screen == "drop" and "suspect readings dropped",
    ]
    return "; ".join(str(each) for each in filters if each)


def credit_line(result: ResultData) -> str:
    """Return the line below a map: the data credit, the filters and the name of ptt-gis."""
    filters = filters_of(result.settings)
    parts = result.settings.credit, filters and f"Readings: {filters}", "Made with ptt-gis"
    return " ".join(f"{part.removesuffix('.')}." for part in parts if part)


def title_of(result: ResultData) -> str:
    """Return the title that the user gave, or else the analysis's default title."""
    return result.settings.title or presentation_of(result).title


def leave_advice(result: ResultData, route: int) -> str:
    """Say when to leave on a route, or return an empty text if that is not known."""
    leave = result.leave_by.get(result.links.ids[route])
    if not (leave and isinstance(result.options, RouteOptions)):
        return ""
    arrival = result.options.arrive_by.strip()
    days = " on a weekday" if arrival[0].isdigit() else ""
    return f"Leave by {leave} to arrive by {arrival}{days}, 19 days in 20."


def allowance(seconds: float) -> str:
    """Write a time to allow. It is rounded up, so that the advice is never too short.

    >>> allowance(99.2), allowance(182), allowance(1464)
    ('100 s', '3.1 min', '25 min')
    """
    if not math.isfinite(seconds):
        return "–"
    if seconds < 120:
        return f"{math.ceil(seconds)} s"
    if seconds < 600:
        return f"{math.ceil(seconds / 6) / 10} min"
    return f"{math.ceil(seconds / 60):,} min"


def sensors_to_check(result: ResultData, count: int = 5) -> TextTable:
    """Tabulate the most doubtful links, except those with sparse GPS fixes: no sensor is faulty."""
    quality, share = (result.grid(name)[:, 0] for name in ("quality", "suspect_share"))
    links = [i for i in result.most_doubtful().tolist() if quality[i] != SPARSE]
    rows = [(link_title(result, i), quality[i], f"{share[i]:.1%}") for i in links[:count]]
    title = f"Check these sensors ({len(rows)} of {len(links):,})"
    return title, [("Link", "Doubt", "Suspect readings"), *rows] if rows else [], 2


def doubt_note(result: ResultData, link: int) -> str:
    """Return the warning for a link with doubtful readings, or an empty text for other links."""
    if not result.doubted[link]:
        return ""
    quality, share = (result.grid(name)[link, 0] for name in ("quality", "suspect_share"))
    return f"Doubtful: {quality}, in {share:.1%} of the readings. {DOUBTS[quality]}"


def link_title(result: ResultData, link: int) -> str:
    """Return a link's id, and its road name and signed direction if it has them."""
    link_id, name = result.links.ids[link], result.links.names[link]
    direction = result.links.directions[link]
    if name and direction and direction not in name.lower():
        name += f", {direction}"
    return f"{link_id} {name}" if name else link_id


def least_reliable(
    result: ResultData, thresholds: Thresholds, count: int = 5
) -> list[tuple[str, ...]]:
    """Tabulate the links with the highest planning time index, each in its worst period."""
    columns = result.columns
    rows = [
        (
            link_title(result, row // len(result.periods)),
            columns["period"][row],
            f"{columns['n'][row]:,}",
            duration(columns["p50"][row]),
            duration(columns["p95"][row]),
            f"{columns['planning_time_index'][row]:.2f}",
        )
        for row in result.least_reliable(count, thresholds).tolist()
    ]
    return [("Link", "Period", "n", "Median", "P95", "PTI"), *rows] if rows else []
