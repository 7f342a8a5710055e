"""Convert between pandas, Arrow and plain numpy arrays."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ..inputs.cells.column_rules import POINT_COLUMNS
from ..inputs.cells.ids import cell_text
from ..inputs.cells.kinds import CellKind
from ..inputs.tables.arrow_scanner import BATCH_ROWS, to_cells
from ..inputs.tables.preview import sample_rows
from ..inputs.tables.table import Batch, distinct_names


class FrameTable:
    """A DataFrame of observations. A named or time index counts as columns."""

    expects_decimal_comma = False

    def __init__(self, frame: pd.DataFrame, name: str = "the DataFrame") -> None:
        self.name, self._frame = name, _with_points_as_columns(with_index_as_columns(frame))
        self.columns = distinct_names(self._frame.columns)

    def batches(self, kinds: Mapping[str, CellKind]) -> Iterator[Batch]:
        """Read the given columns."""
        for start in range(0, len(self._frame), BATCH_ROWS):
            part = self._frame.iloc[start : start + BATCH_ROWS]
            cells = {
                name: to_cells(arrow_column(part.iloc[:, self.columns.index(name)]), kind)
                for name, kind in kinds.items()
            }
            yield Batch(cells, len(part), (start + len(part)) / len(self._frame))

    def sample(self, kinds: Mapping[str, CellKind]) -> Iterator[Batch]:
        """Yield a sample of rows from the whole frame."""
        return FrameTable(self._frame.iloc[sample_rows(len(self._frame))]).batches(kinds)


def _with_points_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Replace a GeoDataFrame's points by their longitudes and latitudes."""
    shapes: Any = getattr(frame, "geometry", None)
    kinds = set(shapes.geom_type.dropna()) if hasattr(shapes, "geom_type") else None
    if kinds is None or not kinds <= {"Point", "MultiPoint"}:
        return frame
    points = (shapes.to_crs(4326) if shapes.crs else shapes).representative_point()
    columns = dict(zip(POINT_COLUMNS, (points.x.to_numpy(), points.y.to_numpy()), strict=True))
    return pd.DataFrame(frame.drop(columns=shapes.name)).assign(**columns)


def with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Move named index levels and a time index into the columns, unless they are there already."""
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis("timestamp")
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    with warnings.catch_warnings():  # A wide frame may be fragmented, which is harmless here.
        warnings.simplefilter("ignore", pd.errors.PerformanceWarning)
        return frame.reset_index(levels) if levels else frame


def arrow_column(series: pd.Series) -> pa.Array:
    """Convert a column to Arrow. A column of mixed or nested values becomes text."""
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.start_time
    if series.dtype != object or pd.api.types.infer_dtype(series) in ("string", "boolean", "date"):
        try:
            column = pa.array(series, from_pandas=True)
        except (pa.ArrowException, TypeError):
            pass
        else:
            kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
            if not (isinstance(kind, pa.BaseExtensionType) or pa.types.is_nested(kind)):
                return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    return pa.array([_text(value) for value in plain_values(series)], pa.string())


def plain_values(series: pd.Series) -> list[Any]:
    """Return a column as Python values, with ``None`` for a missing one and text for a list."""
    pairs = zip(series.tolist(), series.isna().tolist(), strict=True)
    nested = (list, tuple, dict, np.ndarray)
    return [None if gone else cell_text(x) if isinstance(x, nested) else x for x, gone in pairs]


def _text(value: Any) -> str | None:
    return None if value is None else cell_text(value)


def to_frame(table: pa.Table) -> pd.DataFrame:
    """Convert a table, keeping whole numbers and flags exact where some are missing."""
    frame = table.to_pandas()
    for position, column in enumerate(table.columns):
        if column.null_count and (pa.types.is_integer(column.type) or column.type == pa.bool_()):
            kind = "boolean" if column.type == pa.bool_() else "Int64"
            frame.isetitem(position, pd.array(column.to_pylist(), dtype=kind))
    return frame
