"""Read a small extra table, such as a traffic profile, at once and as text."""

from __future__ import annotations

from ...base.report import Report
from ...errors import InputError
from ...settings import Settings
from .files import existing_path, open_file


def read_small_table(path: str, settings: Settings) -> tuple[str, dict[str, list[str]]]:
    """Return the table's name and columns. In a file with semicolons, commas become points."""
    table = open_file(existing_path(path), Settings(encoding=settings.encoding), Report())[0]
    columns: dict[str, list[str]] = {name: [] for name in table.columns}
    for batch in table.batches(dict.fromkeys(table.columns, "text")):
        if batch.malformed:
            raise InputError(f"{table.name} is malformed on line {batch.malformed[0]}; fix it.")
        cells = (batch.text(name).convert(str.strip, object) for name in columns)
        for row in filter(any, zip(*cells)):
            for column, text in zip(columns.values(), row):
                column.append(text.replace(",", ".") if table.expects_decimal_comma else text)
    return table.name, columns
