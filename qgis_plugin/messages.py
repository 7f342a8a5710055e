"""Write the options in the engine's messages as the labels that a QGIS user sees."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields

from ptt_gis.placeholders import fill_in
from ptt_gis.settings import OPTION_CLASSES

_LABELS = {each.name: each.metadata["label"] for kind in OPTION_CLASSES for each in fields(kind)}
#: The inputs that are no field of those classes.
_LABELS |= {
    "network": "Road network",
    "routes": "Table of routes",
    "trucks": "Truck readings",
    "hpms": "HPMS submission",
    "link": "Link ids",
    "bottleneck": "Bottleneck's rank",
    "kind": "Chart",
}


def with_labels(text: str, labels: Mapping[str, str] | None = None) -> str:
    """Write a message for QGIS. ``labels`` are those of the open dialog, by the option's name."""

    def label(option: str, value: str | None) -> str:
        name = f"“{(labels or {}).get(option) or _LABELS.get(option, option)}”"
        return name if value in (None, "True") else f"{name} = {value}"

    return fill_in(text, label)
