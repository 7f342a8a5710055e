"""Messages name an option by a placeholder, and each door writes it in its own way.

A placeholder is ``<<unit>>``, or with a value ``<<unit=km/h>>``. A switch has the value ``True``.

A warning or an assumption gives its fact first. Its advice follows after a semicolon or in a new
sentence, so that a report or a map can leave the advice out.
"""

from __future__ import annotations

import json
import re
import shlex
from collections.abc import Callable
from urllib.parse import unquote

_PLACEHOLDER = re.compile(r"<<([a-z][a-z0-9_]*)(?:=(.*?))?>>")
#: The end of a sentence or of a clause, unless it is inside quotes or a placeholder.
_END_OF_CLAUSE = re.compile(r"(?<!\w)'.*?'(?!\w)|<<.*?>>|([.;?] )")
#: The options whose Python keyword is not their name.
_KEYWORDS = {"link": "link_id"}


def placeholder(option: str, value: str | None = None) -> str:
    """Return the placeholder of an option whose name or value is not known in advance."""
    if value is None:
        return f"<<{option}>>"
    return f"<<{option}={value.replace('%', '%25').replace('>', '%3E')}>>"


def fill_in(text: str, write: Callable[[str, str | None], str], separator: str = ", ") -> str:
    """Replace each placeholder by ``write(option, value)``.

    Options that follow each other, ready to be copied, get the ``separator`` between them.
    """
    text = text.replace(">> <<", f">>{separator}<<")
    return _PLACEHOLDER.sub(lambda match: write(match[1], match[2] and unquote(match[2])), text)


def flag(option: str, value: str | None = None) -> str:
    """Write one option as it is typed in a terminal."""
    name = "--" + option.replace("_", "-")
    if value is None or value == "True":
        return name
    return f"{name} " + shlex.quote(value).replace("'", '"')


def with_flags(text: str) -> str:
    """Write a message for the command.

    >>> with_flags("Add: <<unit=km/h>> <<where=count > 0>> <<drop_duplicates=True>>")
    'Add: --unit km/h --where "count > 0" --drop-duplicates'
    """
    return fill_in(text, flag, " ")


def with_keywords(text: str) -> str:
    """Write a message for Python.

    >>> with_keywords("Check <<length_unit>>, or add: <<unit=min>> <<drop_duplicates=True>>")
    'Check length_unit=, or add: unit="min", drop_duplicates=True'
    """

    def keyword(option: str, value: str | None) -> str:
        if value not in (None, "True"):
            value = json.dumps(value, ensure_ascii=False)
        return f"{_KEYWORDS.get(option, option)}={value or ''}"

    return fill_in(text, keyword)


def without_options(text: str) -> str:
    """Write a message for the reader of a report or a map, who cannot change any option.

    >>> without_options("Some rows are doubled; give <<drop_duplicates=True>>. Check the file.")
    'Some rows are doubled. Check the file.'
    """
    if not _PLACEHOLDER.search(text):
        return text
    ends = [match.end() for match in _END_OF_CLAUSE.finditer(text) if match[1]]
    clauses = [text[start:end] for start, end in zip([0, *ends], [*ends, len(text)])]
    kept, in_advice = clauses[0], False
    for previous, clause in zip(clauses, clauses[1:]):
        # Advice lasts until the end of its sentence.
        in_advice = bool(_PLACEHOLDER.search(clause)) or (in_advice and previous.endswith("; "))
        kept = re.sub(r"; $", ". ", kept) if in_advice else kept + clause
    # Only a message of release 0.1 or 0.2 can have an option in its first clause.
    return fill_in(kept.strip(), lambda option, _: option.replace("_", " "))
