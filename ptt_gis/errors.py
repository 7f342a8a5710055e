"""Errors and warnings. Each message names the place, the cause and the way out, in one line."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches
from typing import SupportsInt

from .placeholders import with_keywords


class PttError(ValueError):
    """Base class of every error that ptt-gis raises on purpose."""

    def __init__(self, message: str) -> None:
        # A message may start with the name of a source, such as "the DataFrame".
        #: The message with placeholders for options. The command, Python and QGIS each fill them
        #: in.
        self.template = "T" + message[1:] if message.startswith("the ") else message
        super().__init__(with_keywords(self.template))


class OptionError(PttError):
    """An option has a value that cannot be used."""


class InputError(PttError):
    """Observations, a network or a saved result cannot be used as they are."""


class OutputError(PttError):
    """A file cannot be written, or writing it would damage another."""


class DataWarning(UserWarning):
    """The run finished, but something in the data deserves a look."""


def some_of(names: Iterable[object], most: int = 5) -> str:
    """List the first few names for a message.

    >>> some_of("abc", most=2)
    "'a', 'b' and 1 more"
    """
    texts = [str(name) for name in names]
    shown = ", ".join(repr(text if len(text) <= 60 else text[:57] + "...") for text in texts[:most])
    return f"{shown} and {len(texts) - most:,} more" if len(texts) > most else shown or "none"


def suggestion(name: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the choice nearest to a misspelt name, or nothing."""
    by_lower = {choice.lower(): choice for choice in choices}
    close = get_close_matches(name.lower(), by_lower, n=1)
    return f" Did you mean {by_lower[close[0]]!r}?" if close else ""


def counted(number: SupportsInt, noun: str) -> str:
    """Write a count with its noun.

    >>> counted(1, "row"), counted(1200, "row")
    ('1 row', '1,200 rows')
    """
    return f"{int(number):,} {noun}{'' if int(number) == 1 else 's'}"


def one_line(error: BaseException) -> str:
    """Return another library's message without its line breaks."""
    return " ".join(str(error).split()).rstrip(".")
