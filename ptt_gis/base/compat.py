"""Fallbacks for the oldest supported QGIS, which has Python 3.9, numpy 1.20 and scipy 1.5."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import tee, zip_longest
from typing import TYPE_CHECKING, Any, TypeVar

Item = TypeVar("Item")

if TYPE_CHECKING:
    from builtins import zip as zip_equal
    from itertools import pairwise
elif sys.version_info >= (3, 10):
    from itertools import pairwise

    zip_equal = partial(zip, strict=True)
else:

    def pairwise(items: Iterable[Item]) -> Iterator[tuple[Item, Item]]:
        """Pair each item with the next."""
        first, second = tee(items)
        next(second, None)
        return zip(first, second)

    def zip_equal(*columns: Iterable[Any]) -> Iterator[tuple[Any, ...]]:
        """Like ``zip``, but columns of unequal length are an error."""
        gap = object()
        for row in zip_longest(*columns, fillvalue=gap):
            if any(cell is gap for cell in row):
                raise ValueError("zip() arguments have different lengths")
            yield row


def kd_tree(points: Any) -> Any:
    """Return scipy's compiled k-d tree, which before scipy 1.6 was only ``cKDTree``."""
    from scipy import spatial

    return getattr(spatial, "cKDTree", spatial.KDTree)(points)


__all__ = ["kd_tree", "pairwise", "zip_equal"]
