"""JSON, GeoJSON and JSON Lines as tables. Nested objects become columns such as ``route_id``."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from ...base.compat import zip_equal
from ...errors import InputError, one_line
from ..cells.ids import cell_text
from ..cells.kinds import CellKind, Text
from .archives import Member
from .blocks import BLOCK_BYTES, read_blocks, read_whole
from .table import Batch, distinct_names

_BATCH_ROWS = 2**14
#: Objects that only wrap a record's fields, in GeoJSON and in open-data portals.
_WRAPPERS = ("properties", "attributes", "fields")


class JsonTable:
    """A file of records. JSON Lines are read in blocks, and other JSON is read at once."""

    expects_decimal_comma = False

    def __init__(self, member: Member, encoding: str | None) -> None:
        self.name, self._member, self._encoding = member.name, member, encoding
        self._records: list[Any] | None = None
        #: The coordinate system that an older GeoJSON file may state.
        self.crs: str | None = None
        text = read_whole(member, encoding, 2**20)
        lines = text.lstrip().split(b"\n", 2)
        if not (len(lines) > 1 and lines[1].strip() and isinstance(_parsed(lines[0]), dict)):
            try:
                data = json.loads(read_whole(member, encoding))
            except (ValueError, RecursionError) as error:
                raise InputError(
                    f"{self.name} is not valid JSON ({one_line(error)}); export it again."
                ) from None
            self._records = _records_in(data)
            self.crs = _flat(data.get("crs")).get("name") if isinstance(data, dict) else None
        first = (_flat(record) for record, _ in islice(self._all(), _BATCH_ROWS))
        self._keys = list(dict.fromkeys(key for record in first for key in record))
        if not self._keys:
            raise InputError(f"{self.name} holds no list of records; give one for each reading.")
        self.columns = distinct_names(self._keys)

    def batches(self, kinds: Mapping[str, CellKind]) -> Iterator[Batch]:
        records, read = self._all(), 0
        while some := list(islice(records, _BATCH_ROWS)):
            rows = [_flat(record) for record, _ in some if isinstance(record, dict)]
            malformed = [read + i for i, (r, _) in enumerate(some, 1) if not isinstance(r, dict)]
            keys = {name: self._keys[self.columns.index(name)] for name in kinds}
            cells = {n: Text.of([cell_text(row.get(k)) for row in rows]) for n, k in keys.items()}
            read += len(some)
            yield Batch(cells, len(rows), some[-1][1], malformed)

    def _all(self) -> Iterator[tuple[Any, float]]:
        """Yield each record, and the share of the file that has been read."""
        if self._records is not None:
            count = len(self._records)
            yield from ((record, i / count) for i, record in enumerate(self._records, 1))
            return
        for block in read_blocks(self._member, self._encoding, BLOCK_BYTES, quoted=False):
            lines = filter(bytes.strip, block.data.splitlines())
            yield from ((_parsed(line), block.done) for line in lines)


def _parsed(line: bytes) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None


def _records_in(data: Any) -> list[Any]:
    """Find the records: the longest list of objects, or columns as pandas writes them."""
    if not isinstance(data, dict):
        return data if isinstance(data, list) else []
    if isinstance(data.get("columns"), list) and isinstance(data.get("data"), list):
        rows = (row for row in data["data"] if isinstance(row, list))
        return [dict(zip(map(str, data["columns"]), row)) for row in rows]
    found = max(map(_records_in, data.values()), key=len, default=[])
    if found and isinstance(found[0], dict):
        return found
    columns = [list(c.values()) if isinstance(c, dict) else c for c in data.values()]
    if len(columns) > 1 and all(isinstance(c, list) and len(c) == len(columns[0]) for c in columns):
        return [dict(zip_equal(data, row)) for row in zip_equal(*columns)]
    return []


def _flat(record: Any, prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in record.items() if isinstance(record, dict) else ():
        if isinstance(value, list) and len(value) == 1:
            value = value[0]
        if not isinstance(value, dict):
            flat[prefix + key] = value
        elif key == "geometry":
            flat.update(_geometry(value))
        else:
            flat.update(_flat(value, prefix if key in _WRAPPERS else f"{prefix}{key}_"))
    return flat


def _geometry(shape: dict[str, Any]) -> dict[str, Any]:
    kind, points = shape.get("type"), shape.get("coordinates")
    try:
        if kind == "Point" and points:
            return {"longitude": points[0], "latitude": points[1]}
        if kind in ("LineString", "MultiLineString") and points:
            parts = [points] if kind == "LineString" else points
            texts = [f"({', '.join(f'{p[0]} {p[1]}' for p in part)})" for part in parts]
            return {"geometry": f"MULTILINESTRING ({', '.join(texts)})"}
    except (TypeError, LookupError):
        return {}
    return {}
