"""Rename network attributes whose names clash with result columns or are too long."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import count

from ..core.indicators import Indicator
from ..samples.linking import LinkedObservations

#: Names that GeoPackages, GeoDataFrames and QGIS results keep for themselves.
_RESERVED = ("fid", "geom", "geometry", "ogc_fid", "rowid", "ptt_data")


def attribute_names(
    columns: Iterable[str], id_columns: list[str], indicators: Iterable[Indicator]
) -> dict[str, str]:
    """Map each kept attribute to its name in the result. A name that is taken gets ``net_``.

    An id column that is itself called ``link_id`` is the result's, and is not repeated.
    """
    kept = [name for name in columns if [name] != id_columns or name.casefold() != "link_id"]
    ours = {*_RESERVED, *(indicator.name for indicator in indicators)}
    theirs = {name.casefold() for name in kept}
    names: dict[str, str] = {}
    for column in kept:
        name = column
        while name.casefold() in ours or (name != column and name.casefold() in theirs):
            name = f"net_{name}"
        ours.add(name.casefold())
        names[column] = name
    return names


def note_taken_names(observed: LinkedObservations, fields: Iterable[Indicator]) -> None:
    """Say in the report which attributes of the network the result renames."""
    if observed.features and observed.network:
        names = attribute_names(observed.features.attributes, observed.network.id_columns, fields)
        if renamed := [f"{old} is {new}" for old, new in names.items() if old != new]:
            observed.report.assume(f"Network fields whose names are taken: {', '.join(renamed)}.")


def shapefile_names(columns: Iterable[str], indicators: Iterable[Indicator]) -> list[str]:
    """Return distinct names of at most ten bytes. Result columns have fixed ones.

    >>> shapefile_names(["road_class_a", "road_class_b"], [])
    ['road_class', 'road_cla_1']
    """
    fixed = {indicator.name: indicator.short_name for indicator in indicators}
    taken = set(fixed.values())
    names = []
    for column in columns:
        tries = (_cut(column, f"_{number}" if number else "") for number in count())
        name = fixed.get(column) or next(name for name in tries if name.casefold() not in taken)
        taken.add(name.casefold())
        names.append(name)
    return names


def _cut(name: str, ending: str) -> str:
    return name.encode()[: 10 - len(ending)].decode(errors="ignore").rstrip() + ending
