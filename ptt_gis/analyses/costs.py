"""What delay and unreliability cost in a year. docs/costs.md has the formulas and their limits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..base.arrays import Array, Bools, Floats, ratio
from ..base.number_text import amount, length
from ..core.indicators import COSTS
from ..errors import OptionError
from ..network.links import Links
from ..samples.periods import ALL, Period
from ..settings import Settings
from .delay import parts_of_year

_WORDS = dict(zip(COSTS, ("Delay", "its cost", "unreliability")))


def cost_columns(
    delay_hours: Floats, spread_hours: Floats, settings: Settings
) -> dict[str, Floats]:
    """Return ``COSTS`` from each row's vehicle-hours of delay and of standard deviation."""
    value = (settings.value_of_time or np.nan) * (settings.occupancy or 1)
    spread = np.where(np.isnan(delay_hours), np.nan, spread_hours) * settings.reliability_ratio
    return dict(zip(COSTS, (delay_hours, delay_hours * value, spread * value)))


def network_totals(
    columns: Mapping[str, Array],
    doubted: Bools,
    links: Links,
    periods: Sequence[Period],
    settings: Settings,
    suffix: str = "",
) -> tuple[dict[str, Any], list[tuple[str, str]]]:
    """Sum the ``COSTS`` columns (plus ``suffix``) over trusted links; return totals and text."""
    parts = parts_of_year(periods)
    grids = {name: columns[name + suffix].reshape(len(links), -1)[:, parts] for name in COSTS}
    if periods[parts[0]].dates:  # Each month or week has been scaled to a year.
        values = {
            name: over_all_periods(grid, [periods[i] for i in parts])
            for name, grid in grids.items()
        }
    else:
        values = {name: grid.sum(axis=1) for name, grid in grids.items()}
    trusted = np.isfinite(values["delay_hours"]) & ~doubted
    if not trusted.any():
        return {}, []
    # A link with enough readings for its delay may have too few to show its usual day.
    known = {
        name: float(np.nansum(each[trusted]))
        for name, each in values.items()
        if 2 * np.isfinite(each[trusted]).sum() >= trusted.sum()
    }
    metres, whole = float(np.nansum(links.metres[trusted])), float(np.nansum(links.metres))
    share = metres / whole if whole else float(trusted.mean())
    is_whole = np.any([periods[each].minutes for each in parts], axis=0).all()
    names = ALL.name if is_whole else ", ".join(periods[each].name for each in parts)
    noun = "periods" if len(parts) > 1 else "period"
    when = "" if is_whole else f", in {noun} {names}"
    amounts = (
        f"{_WORDS[name]} {amount(name, total, settings.currency, signed=bool(suffix))}"
        for name, total in known.items()
    )
    heading = "Each year" if suffix else "In a year"
    road = length(metres, settings.units) if whole else f"{trusted.sum():,} links"
    cover = f"That covers {road}, {share:.0%} of the network"
    if not trusted.all():
        cover += "; the rest lacks volumes or readings, or is doubtful"
    summary = {name + suffix: known.get(name) for name in COSTS}
    about = {"period": names, "covered_length_m": metres, "covered_share": share}
    return summary | about, [(heading, f"{'; '.join(amounts)}{when}."), (heading, f"{cover}.")]


def over_all_periods(values: Floats, periods: Sequence[Period]) -> Floats:
    """Return each link's yearly figure over all periods, from a column for each period.

    A period without a figure adds nothing. Months and weeks, each scaled to a year, are averaged.
    """
    parts = parts_of_year(periods)
    known = np.isfinite(values[:, parts]).sum(axis=1)
    return ratio(
        np.nansum(values[:, parts], axis=1), known if periods[parts[0]].dates else np.sign(known)
    )


def check_ranking(name: str, values: Floats) -> None:
    """Refuse to rank by a column that a result lacks."""
    if np.isnan(values).all():
        needs = "<<volume_column>>"
        if name != "delay_hours":
            needs += " and <<value_of_time>>"
        raise OptionError(f"This result has no {name} to rank by; analyse again with {needs}.")
