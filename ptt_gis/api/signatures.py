"""Show and check the keywords that the public functions declare as ``**keywords``."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from typing import Any, TypeVar, cast

from ..errors import suggestion
from ..settings import Settings

Function = TypeVar("Function", bound=Callable[..., Any])


def with_keyword_signature(keywords: type) -> Callable[[Function], Function]:
    """Put each of ``keywords`` into a function's signature, with the default of its setting."""
    types = keywords.__annotations__
    added = [
        inspect.Parameter(
            each.name,
            inspect.Parameter.KEYWORD_ONLY,
            default=each.default,
            annotation=types[each.name].__forward_arg__,
        )
        for each in fields(Settings)
        if each.name in types
    ]

    def decorate(function: Function) -> Function:
        short = inspect.signature(function)
        full = short.replace(parameters=[*list(short.parameters.values())[:-1], *added])

        @wraps(function)
        def checked(*arguments: Any, **given: Any) -> Any:
            for name in given.keys() - full.parameters.keys():
                raise TypeError(
                    f"{function.__name__}() got an unexpected keyword argument {name!r}."
                    + suggestion(name, full.parameters)
                )
            return function(*arguments, **given)

        checked.__signature__ = full  # type: ignore[attr-defined]
        checked.__annotations__ = {name: p.annotation for name, p in full.parameters.items()}
        checked.__annotations__["return"] = full.return_annotation
        return cast("Function", checked)

    return decorate
