"""Travel-time reliability on road networks.

Names load on first use, so that ``import ptt_gis`` needs nothing but the standard library.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import DataWarning, InputError, OptionError, OutputError, PttError

if TYPE_CHECKING:
    from .api.comparing import compare
    from .api.evaluation import evaluate
    from .api.federal import pm3
    from .api.findings import Findings
    from .api.functions import analyze, load
    from .api.result import Result
    from .api.routing import routes
    from .core.curve import Curve, fit

__version__ = "0.1.0"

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
    "load",
    "pm3",
    "routes",
]

_HOMES = {
    "Curve": ".core.curve",
    "Result": ".api.result",
    "analyze": ".api.functions",
    "Findings": ".api.findings",
    "compare": ".api.comparing",
    "pm3": ".api.federal",
    "routes": ".api.routing",
    "evaluate": ".api.evaluation",
    "fit": ".core.curve",
    "load": ".api.functions",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
