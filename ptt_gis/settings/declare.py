"""How an option is declared, and how its value is checked."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import field, fields
from numbers import Integral, Real
from typing import Any, TypeVar

from ..errors import OptionError, suggestion
from .units import UNIT_NAMES

Options = TypeVar("Options")

OBSERVATIONS, NETWORK, SELECTION, ESTIMATION = "Observations", "Network", "Selection", "Estimation"
ROUTES, COMPARISON, COSTS, FEDERAL = "Routes", "The comparison", "Costs", "Excessive delay"
REPORT = "The report"
RESOURCES, TRIAL, THRESHOLDS, MAP = "Resources", "The trial", "Bottlenecks", "The map"


def option(
    group: str,
    label: str,
    text: str,
    default: Any = None,
    choices: Iterable[str] = (),
    kind: str = "",
) -> Any:
    """Declare an option, with the words that the command and the plugin show for it.

    ``kind`` is ``"number"`` or ``"file"`` if the option takes that and has no default.
    """
    words = {"group": group, "label": label, "help": text, "choices": tuple(choices), "kind": kind}
    return field(default=default, metadata=words)


def check_range(name: str, value: object, least: float, most: float) -> None:
    """Raise an error unless the value is a number from ``least`` to ``most``."""
    if not (isinstance(value, Real) and least <= float(value) <= most):
        raise OptionError(
            f"The value must be a number from {least:g} to {most:g}, not {value!r}; "
            f"change <<{name}>>."
        )


def pick(kind: type[Options], arguments: Mapping[str, Any]) -> Options:
    """Build a dataclass of options from those arguments that are its fields."""
    names = [each.name for each in fields(kind)]  # type: ignore[arg-type]
    return kind(**{name: arguments[name] for name in names if name in arguments})


def choose(name: str, value: object, choices: tuple[str, ...]) -> str:
    """Return the choice that a value spells."""
    text = str(value).strip().lower()
    for spelling in (text, text.replace("_", "-"), text.replace("-", "_"), UNIT_NAMES.get(text)):
        if spelling in choices:
            return str(spelling)
    raise OptionError(
        f"The value cannot be {value!r}; for <<{name}>>, use one of {', '.join(choices)}."
        + suggestion(text, choices)
    )


def whole_number(name: str, value: Any, least: int) -> int:
    """Return an option's value, which must be an integer no smaller than ``least``."""
    if not isinstance(value, Integral) or int(value) < least:
        raise OptionError(
            f"The value must be a whole number from {least} up, not {value!r}; change <<{name}>>."
        )
    return int(value)


def as_list(value: object) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def as_text(value: object, separator: str) -> str:
    return separator.join(str(part) for part in as_list(value)).strip()
