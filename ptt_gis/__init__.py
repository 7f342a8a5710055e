"""Travel-time reliability on road networks.

Names load on first use, so that ``import ptt_gis`` needs nothing but the standard library.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import DataWarning, InputError, OptionError, OutputError, PttError

if TYPE_CHECKING:
    from .api.functions import analyze, compare, evaluate, inspect, match, pm3, routes
    from .api.result import Findings, Result, load
    from .core.fit import Curve, fit

__version__ = "0.3.0"

__all__ = [
    "Curve",
    "DataWarning",
    "Findings",
    "InputError",
    "OptionError",
    "OutputError",
    "PttError",
    "Result",
    "analyze",
    "compare",
    "evaluate",
    "fit",
    "inspect",
    "load",
    "match",
    "pm3",
    "routes",
]

#: The module of each name that is not a function of ``api.functions``.
_HOMES = {"Curve": ".core.fit", "fit": ".core.fit"}
_HOMES |= dict.fromkeys(("Findings", "Result", "load"), ".api.result")


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, ".api.functions"), __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
