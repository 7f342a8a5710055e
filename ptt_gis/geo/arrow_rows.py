"""A result's rows with the network's attributes and geometry, as Arrow tables."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from ..base.arrays import Array, offsets_of
from ..core.indicators import Indicator
from ..results.result_data import ResultData


@dataclass(frozen=True)
class Roads:
    """The network's attributes and geometry for each link, in the order of the result's links."""

    attributes: pa.Table = field(default_factory=lambda: pa.table({}))
    #: WKB in the network's own system; ``None`` if there is no geometry.
    geometry: Array | None = None
    crs: Any = None


@dataclass(frozen=True)
class Layer:
    """Rows to write to a file or to return as a DataFrame, with geometry as WKB."""

    table: pa.Table
    geometry: Array | None = None
    crs: Any = None


def typed_table(columns: Mapping[str, Array], fields: Iterable[Indicator]) -> pa.Table:
    """Give columns their types, with null for whatever is missing."""
    return pa.table({each.name: _typed(columns[each.name], each.kind) for each in fields})


def _typed(values: Array, kind: str) -> pa.Array:
    if kind == "text":
        return text_array(values)
    if kind == "integer":
        return _typed(values.astype(float), "real").cast(pa.int64())
    return _number_array(values == 1 if kind == "flag" else values, np.isfinite(values))


def result_layer(result: ResultData, roads: Roads, period: int | None = None) -> Layer:
    """Return the rows of one period, or of all."""
    columns, periods = result.shown_columns, len(result.periods)
    rows = slice(None) if period is None else slice(period, None, periods)
    links = (np.arange(len(columns["link_id"])) // periods)[rows]
    table = typed_table(
        {name: column[rows] for name, column in columns.items()}, result.shown_fields
    )
    for name, column in zip(roads.attributes.column_names, roads.attributes.columns, strict=True):
        table = table.append_column(name, column.take(links))
    return Layer(table, None if roads.geometry is None else roads.geometry[links], roads.crs)


def _number_array(values: Array, known: ArrayLike) -> pa.Array:
    """Return numbers or flags, with null where they are not known.

    Arrays are built from buffers, as ``pa.array`` imports pandas, which takes a third of a second.
    """
    data = _bits(values) if values.dtype == bool else pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(
        pa.from_numpy_dtype(values.dtype), len(values), [_bits(known), data]
    )


def text_array(values: ArrayLike) -> pa.Array:
    """Return text, with null for ``None`` and NaN."""
    texts = np.asarray(values, object)
    if "pandas" in sys.modules:  # With pandas already imported, this is four times as fast.
        return pa.array(texts, pa.string(), from_pandas=True)
    known = np.equal(texts, texts) & np.not_equal(texts, np.array(None))
    encoded = list(map(str.encode, texts[known]))
    sizes = np.zeros(len(texts), np.int64)
    sizes[known] = np.fromiter(map(len, encoded), np.int64, len(encoded))
    buffers = [_bits(known), pa.py_buffer(offsets_of(sizes)), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.large_string(), len(texts), buffers).cast(pa.string())


def _bits(flags: ArrayLike) -> pa.Buffer:
    return pa.py_buffer(np.packbits(np.asarray(flags, bool), bitorder="little"))
