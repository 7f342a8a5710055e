"""Turn traces or reads into passages. The analyses and ``match`` all start here."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Array, ratio
from ..base.progress import Progress
from ..base.report import Report
from ..base.threads import MapFunction
from ..errors import InputError
from ..inputs.cells.column_names import candidates, end_pairs, lookup
from ..inputs.cells.kinds import Stamps
from ..inputs.cells.zones import find_zone, local_time, universal_time
from ..inputs.observations.roles import Roles
from ..inputs.tables.table import Table
from ..network.building import Network, build_network, id_columns_by_name
from ..network.raw_features import Features
from ..settings import Settings
from .directed import directed_links
from .passages import REASONS, Passages
from .reads import pair_reads
from .sightings import read_sightings
from .traces import match_traces


@dataclass(frozen=True)
class MatchedPassages:
    """Passages, and the network that they are on."""

    layout: str
    passages: Passages
    link_ids: list[str]
    network: Network
    time_form: str

    def supported_shares(self) -> dict[str, float]:
        """Return for each link the share of its usable passages that have fixes near both ends."""
        used, count = self.passages.left_out == 0, len(self.link_ids)
        link, supported = self.passages.link[used], self.passages.supported[used]
        passages = np.bincount(link, None, count).astype(float)
        shares = ratio(np.bincount(link[supported], None, count).astype(float), passages)
        return dict(zip(self.link_ids, shares.tolist())) if self.layout == "traces" else {}

    def columns(self, settings: Settings, *, every: bool) -> dict[str, Array]:
        """Return the table that ``match`` saves: usable passages, or with ``every`` all of them."""
        rows = self.passages if every else self.passages.take(self.passages.left_out == 0)
        columns = {
            "trip": rows.trip.astype(np.int64),
            "link_id": np.array([*self.link_ids, ""], dtype=object)[rows.link],
            "timestamp": _timestamp_texts(Stamps(rows.clock, rows.offset), settings)
            if self.time_form == "stamps"
            else rows.clock.round(3),
            "travel_time": rows.seconds,
        }
        reasons = np.array(REASONS, dtype=object)
        return {**columns, "left_out": reasons[rows.left_out]} if every else columns


def find_passages(
    tables: Sequence[Table],
    layout: str,
    features: Features | None,
    settings: Settings,
    report: Report,
    progress: Progress,
    spread: MapFunction,
) -> MatchedPassages:
    """Match all rows. The passages that are left out are counted as dropped rows."""
    if features is None:
        raise InputError(
            f"{tables[0].name} holds {'GPS fixes' if layout == 'traces' else 'reads at sites'}, "
            "which need a road network to give travel times; give <<network>>, or <<layout=long>>."
        )
    network = build_network(features, Roles(link=_id_columns(features, settings)), settings, report)
    links = directed_links(network, features, report)
    seen = read_sightings(tables, layout, settings, report, progress)
    if layout == "traces":
        passages = match_traces(seen, links, report, progress, spread)
    else:
        passages = pair_reads(seen, links, report)
    for reason, rows in zip(REASONS[1:], np.bincount(passages.left_out)[1:].tolist()):
        report.rows_read += rows
        report.drop(reason, rows)
    return MatchedPassages(layout, _in_order_of_start(passages), links.ids, network, seen.time_form)


def _id_columns(features: Features, settings: Settings) -> list[str]:
    """Return the network's id columns, or its two node columns if it has no ids."""
    try:
        return id_columns_by_name(features, [], settings)
    except InputError:
        nodes = [
            c
            for end in ("from", "to")
            for c in candidates(f"{end}_node_column", features.columns)[:1]
        ]
        pair = nodes if len(nodes) == 2 else next(iter(end_pairs(features.columns)), [])
        if not pair or settings.network_id_column:
            raise
        return [*pair, *filter(None, [lookup("key", features.columns)])]


def _in_order_of_start(passages: Passages) -> Passages:
    """Number the trips by start time, so that the numbers do not identify the vehicles."""
    starts = np.flatnonzero(np.diff(passages.trip, prepend=-1))
    rank = np.argsort(np.lexsort((passages.link[starts], passages.clock[starts])))
    trip = np.repeat(rank + 1, np.diff(starts, append=len(passages.trip))).astype(np.int32)
    return replace(passages, trip=trip).take(np.argsort(trip, kind="stable"))


def _timestamp_texts(stamps: Stamps, settings: Settings) -> Array:
    """Write timestamps in the periods' local time, with the offset from UTC where it is known."""
    zone = find_zone(settings.timezone, "timezone")
    source = find_zone(settings.source_timezone, "source_timezone")
    local = local_time(stamps, zone, source)
    east = np.round((local - universal_time(stamps, source or zone)) / 60).astype(np.int64)
    is_known = ~np.isnan(stamps.offset) | bool(zone or source)
    distinct, codes = np.unique(east, return_inverse=True)
    marks = [
        f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in distinct.tolist()
    ]
    texts = np.round(local * 1000).astype("datetime64[ms]").astype("U23").astype(object)
    written: Array = texts + np.array([*marks, ""], dtype=object)[np.where(is_known, codes, -1)]
    return written
