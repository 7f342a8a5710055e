"""Collect everything that is unclear about the inputs, so that one message can list it all."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from ...errors import InputError, some_of
from ...placeholders import placeholder
from ..tables.preview import Preview

Answer = TypeVar("Answer")
#: If this option is suggested, no column option is suggested with it.
WIDE = "<<layout=wide>>"


class UnclearError(InputError):
    """The input is ambiguous, and the user must give an option."""

    #: The likeliest option, ready to paste.
    option = ""


def unclear(text: str, option: str, value: str = "") -> UnclearError:
    """Return an error that suggests a likely ``value`` for an option."""
    error = UnclearError(text)
    error.option = placeholder(option, value) if value else ""
    return error


def which_column(
    preview: Preview, what: str, option: str, likely: Sequence[str], advice: str = ""
) -> UnclearError:
    """Return an error that asks which column has a role, with values of the likely columns."""
    samples = ", ".join(map(preview.described, likely[:5]))
    return unclear(
        f"Cannot tell which column of {preview.name} holds {what}; name it with <<{option}>>"
        f"{advice}.{f' Likely: {samples}.' if likely else ''} "
        f"Its columns are {some_of(preview.columns, 20)}.",
        option,
        likely[0] if likely else "",
    )


def one_of(preview: Preview, found: Sequence[str], option: str) -> str:
    """Return the only column that was found for a role, or ask which of several is meant."""
    if len(found) > 1:
        raise unclear(
            f"{preview.name} has several columns that could be meant: "
            f"{', '.join(map(preview.described, found[:5]))}; choose one with <<{option}>>.",
            option,
            found[0],
        )
    return found[0]


def not_chosen(others: Sequence[str]) -> str:
    """Return the end of an "Assumed" sentence, which names the columns that were not chosen."""
    names = dict.fromkeys(others)
    verb = "was" if len(names) == 1 else "were"
    return f"; {some_of(names)} {verb} not chosen." if names else "."


class Questions:
    """Collects errors, to raise them as one."""

    def __init__(self) -> None:
        self._errors: dict[str, InputError] = {}

    def attempt(self, step: Callable[[], Answer]) -> Answer | None:
        """Run a step. If it raises an ``InputError``, keep the error and return ``None``."""
        try:
            return step()
        except InputError as error:
            self._errors.setdefault(error.template, error)
            return None

    def settle(self) -> None:
        """Raise one error that lists all the kept errors, if there are any."""
        errors = list(self._errors.values())
        options = dict.fromkeys(
            e.option for e in errors if isinstance(e, UnclearError) and e.option
        )
        options = {WIDE: None} if WIDE in options else options
        paste = f"If the first guess is right, add: {' '.join(options)}" if options else ""
        if len(errors) == 1:
            raise InputError(f"{errors[0].template} {paste}".strip()) from None
        if errors:
            listed = [f"{number}. {error.template}" for number, error in enumerate(errors, 1)]
            paste = paste.replace("guess is", "guesses are")
            lines = f"{len(errors)} things are unclear.", *listed, paste
            raise InputError("\n".join(filter(None, lines))) from None
