"""``match``: from GPS traces or plate reads to passages of links."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..analyses.match import passage_columns
from ..base.progress import Progress, silent
from ..placeholders import with_keywords
from ..settings import MatchKeywords, Settings
from .opening import Opened, Source, Sources
from .running import holder_at, raise_warnings
from .signatures import spelled_out

if TYPE_CHECKING:
    import pandas as pd
    from typing_extensions import Unpack


@spelled_out(MatchKeywords)
def match(
    observations: Sources,
    network: Source,
    *,
    all_passages: bool = False,
    scheduler: Any = None,
    progress: Progress | None = None,
    **keywords: Unpack[MatchKeywords],
) -> pd.DataFrame:
    """Return a row for each passage: ``trip``, ``link_id``, ``timestamp`` and ``travel_time``.

    With ``all_passages``, those that are left out stay in, with the reason in ``left_out``.
    Timestamps are ISO text. ``attrs["report"]`` says what was assumed and lost.
    """
    import pandas as pd

    opened = Opened(observations, network, Settings.of(keywords))
    with holder_at(scheduler) as holder:
        table = pd.DataFrame(
            passage_columns(opened, all_passages, progress or silent, holder.spread)
        )
    table.attrs["report"] = with_keywords(str(opened.report))
    raise_warnings(opened.report)
    return table
