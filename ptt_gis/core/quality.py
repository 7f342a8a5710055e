"""The values of the ``quality`` column."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array, Bools

GOOD, SPARSE, FILLED_IN = "good", "sparse fixes", "filled in"
#: Each reason to doubt a link, and its explanation for the reader of a map.
DOUBTS = {
    "stop-overs": "Some readings are far slower than the readings just before and after them. "
    "These vehicles may have parked on the way.",
    "stuck sensor": "The sensor gave the same value for half a day or more.",
    "impossible speeds": "Speeds are over 200 km/h, or about as slow as walking by day and night. "
    "The link's length or the unit may be wrong.",
    SPARSE: "The GPS fixes are too far apart to measure the time on this short link.",
    FILLED_IN: "Most readings were not measured, but filled in by the source from other data.",
}


def is_doubtful(quality: Array) -> Bools:
    """Tell which links are doubtful. A link that was not screened is not doubtful."""
    return np.array([value is not None and value != GOOD for value in quality.tolist()], dtype=bool)
