"""Write a table as CSV that is safe to open in a spreadsheet."""

from __future__ import annotations

from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as pcsv

from ..display.workbook import as_plain_text
from ..inputs.tables.arrow_scanner import without_zone_type
from .arrow_rows import text_array


def write_csv(table: pa.Table, path: Path) -> None:
    """Write UTF-8. Text that is not all ASCII gets a byte-order mark, which Excel needs."""
    names = [as_plain_text(name) for name in table.column_names]
    texts, columns = list(names), []
    for column in table.columns:
        if pa.types.is_dictionary(column.type):
            column = column.cast(column.type.value_type)
        if pa.types.is_timestamp(column.type) and column.type.tz:
            column = pa.chunked_array([without_zone_type(column)])
        if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
            coded = pc.dictionary_encode(column.combine_chunks())
            labels = [as_plain_text(label) for label in coded.dictionary.to_pylist()]
            texts += labels
            column = text_array(labels).take(coded.indices)
        columns.append(column)
    with path.open("wb") as file:
        if not all(map(str.isascii, texts)):
            file.write(b"\xef\xbb\xbf")
        pcsv.write_csv(pa.table(columns, names=names), file)
