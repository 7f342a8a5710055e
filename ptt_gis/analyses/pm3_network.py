"""The federal attributes of the segments, and the measures of the whole network."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base.arrays import Array, Floats
from ..base.report import Report
from ..errors import InputError, counted, some_of
from ..inputs.cells.column_names import lookup
from ..inputs.cells.ids import cell_text
from ..inputs.cells.numbers import parse_number
from ..network.building import Network
from ..network.raw_features import Features
from ..samples.periods import FHWA

#: The name under which a result has the HPMS file attached.
HPMS = "hpms"


class Segments:
    """Gives the network's attributes for each link. A missing attribute is empty text or NaN."""

    def __init__(self, features: Features, network: Network) -> None:
        self._features, self._first = features, network.first_features
        self.ids, self.metres = network.links.ids, network.links.metres
        facility = self.numbers("faciltype")
        #: The share of a segment's AADT that is its own direction's; 0 for ramps and the like.
        self.direction_factor = np.select([facility == 1, np.isin(facility, (2, 6))], [1, 0.5], 0)

    def missing(self, *names: str) -> list[str]:
        """Return the ``names`` that are not columns of the network."""
        return [name for name in names if lookup(name, self._features.columns) is None]

    def require(self, purpose: str, *names: str) -> None:
        """Raise an error if the network lacks a column that ``purpose`` needs."""
        if missing := self.missing(*names):
            raise InputError(
                f"{purpose} needs the segments' {some_of(missing, 9)}; give the "
                "TMC_Identification.csv of an NPMRDS export as <<network>>."
            )

    def texts(self, name: str) -> list[str]:
        """Return an attribute as text."""
        column = lookup(name, self._features.columns)
        values = None if column is None else self._features.values(column)
        return ["" if values is None else cell_text(values[i]) for i in self._first.tolist()]

    def numbers(self, name: str) -> Floats:
        """Return an attribute as numbers."""
        return np.array([parse_number(text) for text in self.texts(name)])


_ATTRIBUTES = ("f_system", "faciltype", "nhs_pct", "aadt")


def network_measures(
    columns: dict[str, Array], segments: Segments, report: Report
) -> dict[str, Any]:
    summary: dict[str, Any] = dict.fromkeys(("interstate_reliable", "other_reliable", "tttr_index"))
    if missing := segments.missing(*_ATTRIBUTES):
        report.warn(f"The network lacks {some_of(missing)}, so its measures are not computed.")
        return summary
    system, _, share, volume = map(segments.numbers, _ATTRIBUTES)
    reliable, tttr = (columns[name][:: len(FHWA)] for name in ("reliable", "max_tttr"))
    metres, direction = segments.metres, segments.direction_factor
    weight = np.where((share >= 0) & (volume >= 0), metres * share * volume * direction, np.nan)
    judged = np.isfinite(reliable) & np.isfinite(weight) & np.isfinite(system)
    if left_out := np.count_nonzero(~judged):
        report.warn(
            f"The measures leave out {counted(left_out, 'segment')} without data or attributes."
        )
    on_the_system = np.where(
        (direction > 0) & np.isfinite(tttr * metres * share), metres * share, 0
    )
    measures = (
        ("interstate_reliable", reliable, np.where(judged & (system == 1), weight, 0)),
        ("other_reliable", reliable, np.where(judged & (system != 1), weight, 0)),
        ("tttr_index", tttr, np.where(system == 1, on_the_system.clip(0), 0)),
    )

    def means(counted_in: Array) -> dict[str, Any]:
        totals = (
            (name, np.nan_to_num(values) @ (w * counted_in), w @ counted_in)
            for name, values, w in measures
        )
        return summary | {
            name: float(total / weights) for name, total, weights in totals if weights > 0
        }

    if (overlapping := segments.numbers("isprimary") == 0).any():
        without = "; ".join(
            f"{heading} {text}" for heading, text in summary_lines(means(~overlapping))
        )
        report.warn(
            f"The measures count {counted(overlapping.sum(), 'segment')} with isprimary 0, "
            f"which may overlap others. Without them: {without}."
        )
    return means(np.ones(len(metres)))


def summary_lines(summary: dict[str, Any]) -> list[tuple[str, str]]:
    words = (
        ("Interstate", "interstate_reliable", "{:.1%} of person-miles are reliable"),
        ("Other roads", "other_reliable", "{:.1%} of person-miles are reliable"),
        ("TTTR index", "tttr_index", "{:.2f}"),
    )
    return [
        (heading, "not known" if summary[key] is None else form.format(summary[key]))
        for heading, key, form in words
    ]
