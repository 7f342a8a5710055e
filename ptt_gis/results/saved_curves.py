"""Encode curves as bytes. Each encoding has its own length; docs/outputs.md gives the layouts.

Every encoding keeps a curve's spread to six digits or more, even if the spread is tiny.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from ..base.arrays import Array, Bools, Floats
from ..core.curves import KNOTS, ON_GRID, P50
from ..core.summaries import CHARTED
from .result_data import ResultData

#: The usual form: the steps from knot to knot as shares of the largest, in three bytes each.
_STEPS = np.dtype([("median", "<f8"), ("largest", "<f4"), ("steps", "u1", (len(KNOTS) - 1, 3))])
#: For a curve with very long tails: each knot's distance from the median.
_DISTANCES = np.dtype([("median", "<f8"), ("rest", "<f4", (len(KNOTS),))])
_FORMAT_1 = np.dtype([("times", "<f8", (len(KNOTS),))])
_SAMPLE = np.dtype([("times", "<f4", (len(CHARTED),))])
#: With this added, a share has only 16 exponents, which leaves 20 of 24 bits for its digits.
_FLOOR = np.float32(2**-15)
_FLOOR_BITS = _FLOOR.view(np.uint32)
#: The largest step may be this many times P10, and the spread on either side of the median.
_WIDEST_RANGE = 1024
_CHARTED_KNOTS = np.searchsorted(KNOTS, CHARTED)
_ROWS_AT_ONCE = 512


def curve_bytes(result: ResultData) -> Iterator[tuple[bytes, bytes]]:
    """Yield each row's curve, and its sample's percentiles unless the curve repeats them.

    Both are empty for a row without a curve.
    """
    for start in range(0, len(result.curve_of_row), _ROWS_AT_ONCE):
        rows = result.curve_of_row[start : start + _ROWS_AT_ONCE]
        values, samples = result.curves.values[rows[rows >= 0]], result.charted[rows[rows >= 0]]
        curves, own = _packed(values), _record_bytes(samples.astype("<f4").view(_SAMPLE)[:, 0])
        apart = np.abs(values[:, _CHARTED_KNOTS] - samples) > 2e-7 * samples
        for row in np.flatnonzero(~apart.any(axis=1)).tolist():
            own[row] = b""
        for row in np.flatnonzero(rows < 0).tolist():
            curves.insert(row, b"")
            own.insert(row, b"")
        yield from zip(curves, own)


def _packed(values: Floats) -> list[bytes]:
    steps, packed = np.diff(values, axis=1), np.empty(len(values), _STEPS)
    packed["median"], packed["largest"] = values[:, P50], steps.max(axis=1)
    middle = np.diff(values[:, ON_GRID[[9, 49, 89]]], axis=1, prepend=0).min(axis=1)
    fits = (packed["largest"] < _WIDEST_RANGE * middle) & (steps.min(axis=1) >= 0)
    steps /= np.where(fits, packed["largest"], np.inf)[:, None]
    steps += _FLOOR
    bits = ((steps.astype(np.float32).view(np.uint32) - _FLOOR_BITS + 4) >> 3).astype("<u4")
    for byte in range(3):
        packed["steps"][:, :, byte] = bits.view(np.uint8)[:, byte::4]
    curves = _record_bytes(packed)
    for row in np.flatnonzero(~fits).tolist():
        curves[row] = np.array(
            (values[row, P50], values[row] - values[row, P50]), _DISTANCES
        ).tobytes()
    return curves


def _record_bytes(records: Array) -> list[bytes]:
    each: list[bytes] = records.view(f"V{records.itemsize}").tolist()
    return each


def curves_from(curves: Sequence[bytes], samples: Sequence[bytes]) -> tuple[Floats, Array]:
    """Return the times at the knots and the samples' percentiles, from any form."""
    sizes = {form.itemsize for form in (_STEPS, _DISTANCES, _FORMAT_1)}
    if not (set(map(len, curves)) <= sizes and set(map(len, samples)) <= {0, _SAMPLE.itemsize}):
        raise ValueError("its curves do not match its rows")
    values = np.empty((len(curves), len(KNOTS)))
    for start in range(0, len(curves), _ROWS_AT_ONCE):
        _unpack(curves[start : start + _ROWS_AT_ONCE], values[start : start + _ROWS_AT_ONCE])
    charted = values[:, _CHARTED_KNOTS].astype("<f4")
    rows, own = _in_form(samples, _SAMPLE)
    charted[rows] = own["times"]
    return values, charted


def _unpack(curves: Sequence[bytes], values: Floats) -> None:
    rows, packed = _in_form(curves, _STEPS)
    bits = sum(packed["steps"][:, :, i].astype(np.uint32) << (8 * i + 3) for i in range(3))
    shares = (bits + _FLOOR_BITS).view(np.float32).astype(float) - _FLOOR
    heights = np.pad(np.cumsum(shares, axis=1), ((0, 0), (1, 0))) * packed["largest"][:, None]
    values[rows] = packed["median"][:, None] + (heights - heights[:, P50, None])
    rows, packed = _in_form(curves, _DISTANCES)
    values[rows] = packed["median"][:, None] + packed["rest"].astype(float)
    # A very small time must not be rounded to zero.
    np.maximum(values, np.finfo(float).tiny, out=values)
    rows, packed = _in_form(curves, _FORMAT_1)
    values[rows] = packed["times"]


def _in_form(blobs: Sequence[bytes], form: np.dtype[np.void]) -> tuple[Bools, Array]:
    """Return which blobs are encoded as ``form``, and their decoded records."""
    chosen = [len(blob) == form.itemsize for blob in blobs]
    return np.array(chosen, dtype=bool), np.frombuffer(b"".join(compress(blobs, chosen)), form)
