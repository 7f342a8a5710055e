"""Passages from traces or reads, as a table to save."""

from __future__ import annotations

from ..base.arrays import Array
from ..base.progress import Progress
from ..base.threads import MapFunction
from ..core.indicators import BY_NAME, Indicator
from ..errors import InputError
from ..network.raw_features import with_vendor_options
from ..samples.preparing import Inputs
from ..tracks.columns import track_layout
from ..tracks.matching import find_passages

# fmt: off
FIELDS = (
    Indicator("trip", "trip", "Trip", "", "", "A running number.", kind="integer"),
    BY_NAME["link_id"],
    Indicator("timestamp", "timestamp", "Timestamp", "", "", "When it entered.", kind="text"),
    Indicator("travel_time", "seconds", "Travel time", "s", "", "The time to the link's end."),
    Indicator("left_out", "left_out", "Left out", "", "", "Why it is not used.", kind="text"),
)
# fmt: on


def passage_columns(
    inputs: Inputs, every: bool, progress: Progress, spread: MapFunction = map
) -> dict[str, Array]:
    """Return the usable passages, or ``every`` one with the reason why it is left out."""
    features, settings, report = inputs.features, inputs.settings, inputs.report
    layout = track_layout(inputs.tables[0], settings) if inputs.tables else None
    if layout is None:
        raise InputError(
            "The input has neither GPS fixes (a vehicle, a time, lon and lat) nor reads (a plate, "
            "a site and a time). If it does have them, give <<layout=traces>> or <<layout=reads>>. "
            "Travel times need no matching."
        )
    if features is not None:
        settings = with_vendor_options(settings, features, report)
    found = find_passages(inputs.tables, layout, features, settings, report, progress, spread)
    report.rows_used = int((found.passages.left_out == 0).sum())
    report.rows_read += report.rows_used
    return found.columns(settings, every=every)
