"""Keep users' text from running as a formula when a spreadsheet opens a CSV file."""

from __future__ import annotations

import re

_FORMULA_START = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
#: A sign, a digit, and nothing that could call a function or do a sum.
_NUMBER_OR_ID = re.compile(r"[+-]|[+-]\.?\d[\w.#]*([eE][+-]\d+)?(\|-?\d+)*", re.ASCII)


def as_plain_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would evaluate.

    >>> [as_plain_text(text) for text in ("=1+1", "-1042", "110+04512", "-2+3")]
    ["'=1+1", '-1042', '110+04512', "'-2+3"]
    """
    return f"'{text}" if _FORMULA_START.match(text) and not _NUMBER_OR_ID.fullmatch(text) else text
