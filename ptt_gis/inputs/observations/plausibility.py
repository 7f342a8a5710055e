"""Find wrong units by checking that speeds and lengths are plausible for roads."""

from __future__ import annotations

import math
from collections.abc import Iterable

from ...base.report import Report
from ...settings import METRES_PER, SECONDS_PER, Settings
from ..cells.header_units import split_unit, unit_of

#: A typical speed outside these limits, in km/h, means that a unit is wrong.
SLOWEST, FASTEST = 3, 200
#: No network's typical link is shorter than this many metres.
_SHORTEST = 15
_MISREAD = {"min": "minutes", "h": "hours", "days": "a workbook's days", "ms": "milliseconds"}


def is_possible(metres_a_second: float) -> bool:
    """Tell whether a speed is plausible as the typical speed of road traffic."""
    return SLOWEST <= 3.6 * metres_a_second <= FASTEST


def check_speed(metres_a_second: float, report: Report) -> None:
    """Warn of an impossible typical speed, and name the unit of time that would explain it."""
    if math.isnan(metres_a_second) or is_possible(metres_a_second):
        return
    seconds_per = {**SECONDS_PER, "ms": 0.001}
    fits = [unit for unit in _MISREAD if is_possible(metres_a_second / seconds_per[unit])]
    advice = "a unit is wrong; check <<unit>> and <<length_unit>>"
    if fits:
        advice = (
            f"{_MISREAD[fits[0]]} were read as seconds; give <<unit={fits[0]}>>, or check "
            f"<<length_unit>>"
        )
    report.warn(
        f"Travel times and lengths imply a typical speed of {3.6 * metres_a_second:,.1f} km/h, "
        f"so probably {advice}."
    )


def uses_miles(columns: Iterable[str], settings: Settings) -> bool:
    """Tell whether any header or option speaks of miles."""
    units = {settings.unit, settings.free_flow_speed_unit, *(split_unit(c)[1] for c in columns)}
    return bool(units & {"mph", "mi"})


def fitting_length_unit(
    column: str,
    typical: float,
    miles: bool,
    settings: Settings,
    report: Report,
    *,
    metres: float = math.nan,
    seconds: float = math.nan,
) -> str:
    """Return the unit of a length column: metres, unless those are impossible and another fits.

    ``typical`` is the column's median, ``metres`` a typical drawn line, ``seconds`` a travel time.
    """
    unit = unit_of(column, settings.length_unit, METRES_PER, report)
    large = "mi" if miles else "km"
    if unit is None and typical > 0:
        if metres > 0:
            # A road is longer than its drawn line, and seldom much shorter.
            ratios = {name: typical * factor / metres for name, factor in METRES_PER.items()}
            fits = [name for name in ("m", large, "km", "mi") if 0.85 < ratios[name] < 2]
            if 0.9 < ratios["ft"] < 1.2:
                fits.append("ft")
            fits.sort(key=lambda name: not 0.95 < ratios[name] < 1.05)
            fits = ["m"] if 0.66 < ratios["m"] < 2 else fits
        elif typical < _SHORTEST or (
            3.6 * typical / seconds < SLOWEST and is_possible(typical * METRES_PER[large] / seconds)
        ):
            fits = [large]
        else:
            fits = []
        if fits and fits[0] != "m":
            report.warn(
                f"Lengths in {column!r} are impossible as metres, and are read as {fits[0]}; "
                "give <<length_unit>> to state the unit."
            )
            return fits[0]
    if not settings.length_unit:
        report.assume(f"The unit of {column!r} is {unit or 'm'}.")
    return unit or "m"
