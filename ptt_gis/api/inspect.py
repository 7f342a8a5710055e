"""``inspect``: how would these files be read?"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..analyses.inspect import Inspection, inspect_inputs
from ..placeholders import with_keywords
from ..settings import AllKeywords, Settings
from .opening import Opened, Source, Sources
from .signatures import spelled_out

if TYPE_CHECKING:
    from typing_extensions import Unpack


@spelled_out(AllKeywords)
def inspect(
    observations: Sources, network: Source | None = None, **keywords: Unpack[AllKeywords]
) -> Inspection:
    """Show how ``analyze`` would read the same arguments, from a sample of the rows.

    >>> import pandas as pd
    >>> inspect(pd.DataFrame({"route_id": "A", "run_time_in_minutes": [1.5]})).rows
    [{'link_id': 'A', 'timestamp': None, 'travel_time': 90.0}]
    """
    opened = Opened(observations, network, Settings.of(keywords), sampled=True)
    return inspect_inputs(opened).filled_in(with_keywords)
