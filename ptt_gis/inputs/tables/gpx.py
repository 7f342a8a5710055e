"""The track points of a GPX file, as a table."""

from __future__ import annotations

import re

from ...errors import InputError
from .archives import Member
from .blocks import read_whole
from .sheet_table import SheetTable

_GPX_ELEMENTS = re.compile(
    rb"<(?:\w+:)?trkseg\b|<(?:\w+:)?trkpt\b([^>]*?)(?:/>|>(.*?)trkpt\s*>)", re.S
)
_GPX_LON, _GPX_LAT = (re.compile(rb"\b%s\s*=\s*[\"']([^\"']*)" % name) for name in (b"lon", b"lat"))
_GPX_TIME = re.compile(rb"<(?:\w+:)?time>([^<]*)")


def gpx_table(member: Member, encoding: str | None) -> SheetTable:
    """Read the track points of a GPX file as a table. Each track segment becomes a trip."""
    rows, segment = [["trip", "time", "lon", "lat"]], 0
    for part in _GPX_ELEMENTS.finditer(read_whole(member, encoding)):
        if part[1] is None:
            segment += 1
        else:
            found = (
                _GPX_TIME.search(part[2] or b""),
                _GPX_LON.search(part[1]),
                _GPX_LAT.search(part[1]),
            )
            cells = (each[1].decode(errors="replace").strip() if each else "" for each in found)
            rows.append([f"{member.path}/{member.name}/{segment}", *cells])
    if not any(row[1] for row in rows[1:]):
        raise InputError(f"{member.name} has no track points with times; export a recorded track.")
    return SheetTable(member.name, rows, set())
