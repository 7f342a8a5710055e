"""Choose the chart, and the links in it, from the user's options."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...analyses.bottlenecks import find_bottlenecks
from ...errors import InputError, OptionError, counted
from ...results.result_data import ResultData
from ...settings import CHART_KINDS, Thresholds, choose
from ...settings.declare import whole_number
from .curves import curve_chart
from .description import Chart
from .over_time import profile_chart, scan_chart, trend_chart
from .subject import ChartSubject


def chart_for(
    result: ResultData,
    kind: str | None,
    link_id: object,
    bottleneck: int | None,
    periods: Sequence[str],
) -> Chart:
    """Describe a link's or a bottleneck's chart; with neither, the whole network's."""
    kind = choose("kind", kind or ("curve" if bottleneck is None else "scan"), CHART_KINDS)
    subject = _subject(result, kind, link_id, bottleneck, periods)
    if kind == "curve":
        names = periods or ([subject.stretch.period] if subject.stretch else result.period_names)
        return curve_chart(subject, [result.period_index(name) for name in names])
    if kind == "scan":
        return scan_chart(subject, result.settings.units)
    return profile_chart(subject) if kind == "profile" else trend_chart(subject)


def _subject(
    result: ResultData, kind: str, link_id: object, rank: int | None, periods: Sequence[str]
) -> ChartSubject:
    if rank is not None and link_id is not None:
        raise OptionError("Give either <<link>> or <<bottleneck>>.")
    if rank is not None:
        found = find_bottlenecks(result, periods[0] if len(periods) == 1 else None, Thresholds())
        if whole_number("bottleneck", rank, 1) > len(found):
            advice = "give a lower <<bottleneck>>" if found else "choose a link with <<link>>"
            raise OptionError(f"The result has {counted(len(found), 'bottleneck')}; {advice}.")
        return ChartSubject.bottleneck(result, found[rank - 1])
    if link_id is not None or len(result.links) == 1:
        return ChartSubject.link(result, 0 if link_id is None else result.link_index(link_id))
    if kind not in ("profile", "trend") or result.analysis.links_are_routes:
        raise OptionError(f"A {kind} chart needs a subject; give <<link>> or <<bottleneck>>.")
    trusted = np.flatnonzero(~result.doubted & np.isfinite(result.grid("free_flow")[:, 0]))
    if not len(trusted):
        raise InputError("No link has enough trusted readings; choose one with <<link>>.")
    title = f"The whole network: {counted(len(trusted), 'trusted link')}"
    return ChartSubject(result, title, trusted.tolist(), is_network=True)
