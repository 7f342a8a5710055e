"""The fast CSV scanner, and Parquet files. Imported only where pyarrow is installed."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta, timezone
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as pcsv

from ...base.arrays import Array, Floats
from ...base.compat import zip_equal
from ...errors import InputError, one_line
from ..cells.ids import cell_text
from ..cells.kinds import CellKind, Cells, Durations, Stamps, Text
from ..cells.timestamps import EARLIEST, LATEST
from ..cells.zones import offsets_at
from .dialect import Dialect
from .preview import sample_rows
from .table import Batch, Part, distinct_names

BATCH_ROWS = 2**19
_TICKS = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
_PLAIN_ISO = re.compile(rb"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d)?[\",;|\t\r\n]")
_CODED_TEXT = pa.dictionary(pa.int32(), pa.string())


def scan_block(
    data: bytes, dialect: Dialect, kinds: Mapping[str, CellKind], line_breaks: int
) -> tuple[dict[str, Cells], int, list[int]] | None:
    """Scan a block like the portable scanner. Return ``None`` if only that one can read it."""
    if dialect.spaced or b"\0" in data:
        return None
    quoted = b'"' in data
    # Arrow parses plain ISO times with the same result as our parser, and much faster.
    is_iso = _PLAIN_ISO.search(data, 0, data.find(b"\n") + 1)
    typed = {"number": pa.float64(), "time": pa.timestamp("s") if is_iso else _CODED_TEXT}
    for fast in typed, {"number": pa.float64()}, {}:
        try:
            table = pcsv.read_csv(
                pa.py_buffer(data),
                pcsv.ReadOptions(
                    column_names=dialect.columns, block_size=len(data) + 1, use_threads=False
                ),
                pcsv.ParseOptions(
                    delimiter=dialect.separator,
                    quote_char=quoted and '"',
                    newlines_in_values=quoted,
                ),
                pcsv.ConvertOptions(
                    column_types={
                        name: fast.get(kind, _CODED_TEXT) for name, kind in kinds.items()
                    },
                    include_columns=list(kinds),
                    null_values=[""],
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            continue
        # A row of several lines may come from a stray quote. Only the portable scanner checks that.
        if quoted and table.num_rows != line_breaks + (not data.endswith(b"\n")):
            return None
        cells = {name: to_cells(table[name], kind) for name, kind in kinds.items()}
        return cells, table.num_rows, []
    return None


def to_cells(column: pa.Array | pa.ChunkedArray, kind: CellKind) -> Cells:
    """Convert an Arrow column of any type."""
    if isinstance(column, pa.ChunkedArray):
        column = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    stored = column.type
    if kind == "number" and (pa.types.is_integer(stored) or pa.types.is_floating(stored)):
        return _floats(column)
    if kind == "number" and pa.types.is_duration(stored):
        return Durations(_seconds(column))
    if kind == "time" and pa.types.is_timestamp(stored):
        return _stamps(column)
    if pa.types.is_nested(stored) or pa.types.is_null(stored):
        return Text.of([cell_text(value) for value in column.to_pylist()])
    coded = column if pa.types.is_dictionary(stored) else pc.dictionary_encode(column)
    labels = _labels(coded.dictionary)
    codes = coded.indices
    if codes.null_count:
        codes = codes.cast(pa.int32()).fill_null(len(labels))
        labels.append("")
    return Text(_numbers(codes), labels)


def _labels(distinct: pa.Array) -> list[str]:
    distinct = without_zone_type(distinct)
    stored = distinct.type
    if pa.types.is_duration(stored):
        return [f"{seconds!r}s" for seconds in _seconds(distinct).tolist()]
    if stored == pa.float32():
        # From 2²⁴ on, a float32 has lost digits. An id written with an exponent is refused later.
        return [
            f"{x:.10e}" if abs(x) >= 2**24 else cell_text(x) for x in _floats(distinct).tolist()
        ]
    if pa.types.is_integer(stored) or pa.types.is_temporal(stored):
        distinct = distinct.cast(pa.string())
    values: list[str] = distinct.to_pylist()
    if pa.types.is_string(distinct.type) and not distinct.null_count:
        return values
    return [cell_text(value) for value in values]


def _floats(column: pa.Array) -> Floats:
    if column.type == pa.float32():
        column = column.cast(pa.string())  # 0.7 must stay 0.7, and not become 0.699999988.
    return _numbers(column.cast(pa.float64(), safe=False))


def _numbers(column: pa.Array) -> Array:
    """Return a read-only view if possible, because ``to_numpy`` imports pandas, which is slow."""
    if column.null_count or not len(column):
        return np.asarray(column.to_numpy(zero_copy_only=False))
    stored = np.dtype(str(column.type))
    start = column.offset * stored.itemsize
    return np.frombuffer(memoryview(column.buffers()[1]).toreadonly(), stored, len(column), start)


def _seconds(column: pa.Array) -> Floats:
    ticks = column.view(pa.int64())
    if column.type.unit == "s" and not column.null_count:
        return _numbers(ticks).astype(np.float64)
    whole, part = np.divmod(ticks.fill_null(0).to_numpy(), int(_TICKS[column.type.unit]))
    missing = ticks.is_null().to_numpy(zero_copy_only=False)
    return np.where(missing, np.nan, whole + part / _TICKS[column.type.unit])


def _stamps(column: pa.Array) -> Stamps:
    universal = _seconds(column)
    # Databases write the years 1 and 9999 for "unknown".
    if len(universal) and not (universal.min() >= EARLIEST and universal.max() < LATEST):
        universal[(universal < EARLIEST) | (universal >= LATEST)] = np.nan
    if column.type.tz is None:
        return Stamps(universal, np.broadcast_to(np.nan, len(universal)))
    offset = offsets_at(universal, column.type.tz)
    return Stamps(universal + offset, offset)


def without_zone_type(column: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """Turn timestamps that have a zone into text, and leave any other column as it is.

    Arrow must never look up a zone: before version 24 it has no time zone database on Windows.
    """
    if not (pa.types.is_timestamp(column.type) and column.type.tz):
        return column
    whole = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    stamps, epoch = _stamps(whole), datetime(1970, 1, 1)
    moments = (
        (epoch + timedelta(seconds=clock)).replace(tzinfo=timezone(timedelta(seconds=offset)))
        if clock == clock
        else None
        for clock, offset in zip_equal(stamps.clock.tolist(), stamps.offset.tolist())
    )
    return pa.array([moment and moment.isoformat(" ") for moment in moments], pa.string())


class ParquetTable:
    """A Parquet file of observations."""

    expects_decimal_comma = False

    def __init__(self, path: Path) -> None:
        import pyarrow.parquet as pq

        self.name, self._path = path.name, path.absolute()
        try:
            self._stored = pq.read_schema(path).names
            self._row_groups = pq.read_metadata(path).num_row_groups
        except (pa.ArrowException, OSError) as error:
            raise self._unreadable(error) from None
        self.columns = distinct_names(self._stored)

    def parts(self, size: float) -> list[Part]:
        """Return ranges of row groups that each hold about ``size`` bytes of text."""
        # Parquet packs rows about four times as tightly as text.
        step = int(min(max(self._row_groups * size / 4 / self._path.stat().st_size, 1), 2**31))
        return [(i, min(i + step, self._row_groups)) for i in range(0, self._row_groups, step)]

    def batches(self, kinds: Mapping[str, CellKind], part: Part = None) -> Iterator[Batch]:
        import pyarrow.parquet as pq

        stored = {name: self._stored[self.columns.index(name)] for name in kinds}
        try:
            with pq.ParquetFile(self._path) as file:
                rows = 0
                groups = range(*part) if part else None
                for some in file.iter_batches(BATCH_ROWS, groups, list(stored.values())):
                    rows += some.num_rows
                    cells = {name: to_cells(some[stored[name]], kinds[name]) for name in kinds}
                    yield Batch(cells, some.num_rows, rows / max(file.metadata.num_rows, 1))
        except (pa.ArrowException, OSError) as error:
            raise self._unreadable(error) from None

    def sample(self, kinds: Mapping[str, CellKind]) -> Iterator[Batch]:
        """Yield a sample of the first 131,072 rows."""
        import pyarrow.parquet as pq

        try:
            with pq.ParquetFile(self._path) as file:
                for some in islice(file.iter_batches(2**17), 1):
                    rows = some.take(sample_rows(some.num_rows))
                    cells = {n: to_cells(rows[self.columns.index(n)], "text") for n in kinds}
                    yield Batch(cells, rows.num_rows, 1)
        except (pa.ArrowException, OSError) as error:
            raise self._unreadable(error) from None

    def _unreadable(self, error: Exception) -> InputError:
        return InputError(
            f"Cannot read {self.name} as Parquet ({one_line(error)}); export it again."
        )
