"""The public ``fit`` function, and the ``Curve`` that it returns."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Array, Floats, Ints
from ..errors import DataWarning, InputError, OptionError
from ..settings import (
    DEFAULT_METHOD,
    DEFAULT_MIN_OBSERVATIONS,
    FEWEST_OBSERVATIONS,
    METHODS,
    choose,
)
from .curves import Curves
from .estimators import estimate
from .indicators import BY_NAME, compute_indicators
from .samples import Samples
from .summaries import summarise


@dataclass(frozen=True, repr=False, eq=False)
class Curve:
    """A monotone, positive percentile function of travel time, in seconds.

    Get one from ``ptt_gis.fit`` or ``Result.curve``.
    """

    method: str
    _curves: Curves
    _facts: dict[str, Array]

    @property
    def n(self) -> int:
        """The number of observations."""
        return int(self._facts["n"][0])

    @property
    def status(self) -> str:
        """``ok``, or what is special about the curve, as in a result's ``status`` column."""
        return str(self._facts["status"][0])

    def quantile(self, p: ArrayLike) -> Any:
        """Return the time in seconds at each probability: a float for one, an array for several."""
        probabilities = _numbers(p, "Probabilities")
        if not ((probabilities >= 0) & (probabilities <= 1)).all():
            raise OptionError("Probabilities must lie from 0 to 1; the 95th percentile is 0.95.")
        return _apply(self._curves.quantile, probabilities)

    def cdf(self, seconds: ArrayLike) -> Any:
        """Return the share of trips that take at most each time: a float or an array."""
        times = _numbers(seconds, "Times")
        if np.isnan(times).any():
            raise OptionError("Times must not be missing; leave the empty ones out.")
        return _apply(self._curves.cdf, times)

    def indicators(self, free_flow: float | None = None) -> dict[str, Any]:
        """Return every indicator by its column name. Missing is ``None``.

        ``free_flow`` is the free-flow time in seconds. A result's curve uses its link's by default.
        """
        facts = {"free_flow": np.array([np.nan]), **self._facts}
        if free_flow is not None:
            if not (isinstance(free_flow, Real) and 0 < float(free_flow) < math.inf):
                raise OptionError(f"free_flow must be a positive time in seconds: {free_flow!r}.")
            facts["free_flow"] = np.array([float(free_flow)])
        columns = compute_indicators(self._curves, facts)
        return {name: _python_value(name, column.tolist()[0]) for name, column in columns.items()}

    def __repr__(self) -> str:
        p50, p95 = self.quantile([0.5, 0.95])
        return f"<Curve {self.method}, n={self.n}, {self.status}: p50={p50:.1f} s, p95={p95:.1f} s>"


def fit(travel_times: ArrayLike, method: str = DEFAULT_METHOD) -> Curve:
    """Estimate the percentile function of one sample of positive travel times, in seconds.

    ``lmnpt`` is the paper's method: a cubic in the normal quantile with the sample's L-moments.
    ``lmnpt-log`` and ``cornish-fisher`` fit a cubic to log times. ``empirical`` gives the sample
    percentiles. ``auto`` caps outliers, and blends a cubic with the sample percentiles.

    >>> curve = fit([52, 55, 57, 58, 60, 61, 63, 66, 70, 77, 85, 110], method="lmnpt")
    >>> curve.quantile([0.5, 0.95]).round(1).tolist()
    [61.3, 104.6]
    >>> round(curve.indicators(free_flow=50)["planning_time_index"], 2)
    2.09
    """
    method = choose("method", method, METHODS)
    times = _checked_sample(travel_times)
    fits = estimate(summarise(Samples.of([times]), method), method)
    if len(times) < DEFAULT_MIN_OBSERVATIONS:
        fits.facts["status"][0] = "too_few"
        message = f"Only {len(times)} travel times: low and high percentiles are unreliable."
        warnings.warn(message, DataWarning, stacklevel=2)
    return Curve(method, fits.curves, fits.facts)


def _checked_sample(travel_times: ArrayLike) -> Floats:
    if isinstance(travel_times, np.ma.MaskedArray):
        travel_times = travel_times.compressed()
    times = _numbers(travel_times, "Travel times")
    if times.ndim != 1:
        raise InputError("fit takes one flat sample; use analyze for a table of many links.")
    unusable = ~((times > 1e-30) & (times < 1e30))
    if unusable.any():
        first = int(np.argmax(unusable))
        raise InputError(
            f"{unusable.sum():,} of the travel times are empty, zero, negative or infinite "
            f"(the first is {times[first]} at position {first}); leave them out, "
            "or use analyze, which drops and counts them."
        )
    if len(times) < FEWEST_OBSERVATIONS:
        raise InputError(
            f"A curve needs at least {FEWEST_OBSERVATIONS} travel times, and got {len(times)}."
        )
    return times


def _numbers(values: ArrayLike, what: str) -> Floats:
    try:
        array = np.asarray(values)
        if array.dtype.kind == "m":
            array = array / np.timedelta64(1, "s")
        if array.dtype.kind in "Mc":
            raise TypeError(f"got {array.dtype}")
        return np.asarray(array, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be a number or a list of numbers ({error}).") from None


def _apply(function: Callable[[Ints, Floats], Floats], values: Floats) -> Any:
    answers = function(np.zeros(values.size, dtype=np.int64), values.ravel())
    return answers.reshape(values.shape) if values.ndim else float(answers[0])


def _python_value(name: str, value: Any) -> Any:
    if value is None or value != value:
        return None
    return bool(value) if BY_NAME[name].kind == "flag" else value
