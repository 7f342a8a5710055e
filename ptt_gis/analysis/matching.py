"""Attach observations to links, and hand them on a few links at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, offsets_of, positions_in
from ..errors import InputError, counted, some_of
from ..inputs.features import Features
from ..inputs.ids import match_ids, natural_key
from ..inputs.links import Links, Network, build_network
from ..inputs.prepared import prepare
from ..inputs.reader import Observations, Reader
from ..inputs.report import Report
from ..inputs.tables import Table
from ..progress import Progress
from ..settings import Settings, flag

#: Links are handed on in groups of about this many observations.
GROUP_ROWS = 2**18
_MOST_ROWS_TO_REREAD = 10_000_000
_NETWORK_ONLY = ("network_id_column", "volume_column", "free_flow_speed_column", "network_layer")


@dataclass(frozen=True)
class LinkGroup:
    """All the observations of some links, link by link, each in order of travel time."""

    #: Positions in the run's links.
    links: Ints
    offsets: Ints
    seconds: Floats
    clock: Ints | None


class Matched:
    """The observations of a run, on its links. Options are checked before any row is read."""

    def __init__(
        self, tables: Sequence[Table], features: Features | None, settings: Settings, report: Report
    ) -> None:
        tables, settings = prepare(tables, features, settings, report)
        #: The settings, with what a vendor's layout implies.
        self.settings = settings
        lengths_known = features is not None and features.has_lengths(settings)
        self.reader = Reader(tables, settings, report, lengths_known=lengths_known)
        self.network: Network | None = None
        if features is not None:
            self.network = build_network(features, self.reader.link_columns, settings, report)
        elif given := [name for name in _NETWORK_ONLY if getattr(settings, name)]:
            raise InputError(f"{flag(given[0])} belongs to a network; give one with --network.")
        self._report = report
        self._batches: list[Observations] = []
        self._lookalikes = 0

    def read(self, progress: Progress) -> Links:
        """Read all observations, and return the links of the run."""
        self._batches = list(self.reader.read(progress))
        ids = self.reader.ids
        self._counts = np.zeros(len(ids), dtype=np.int64)
        for batch in self._batches:
            self._counts += np.bincount(batch.link, minlength=len(ids))
        if not self._counts.any():
            raise nothing_left(self._report)
        chosen = sorted((ids[code] for code in self.reader.chosen_links), key=natural_key)
        self.links = self.network.links if self.network else Links.bare(chosen)
        self._link_of = match_ids(ids, self.links.ids)
        self._account_for_unmatched(ids)
        if self.reader.gives_speeds:
            self._leave_out("no length", np.isnan(self.links.metres[self._link_of]))
        return self.links

    def groups(self, progress: Progress) -> Iterator[LinkGroup]:
        """Yield every link that has observations, once."""
        code = np.concatenate([batch.link for batch in self._batches])
        order = np.argsort(code.astype(np.min_scalar_type(len(self._counts))), kind="stable")
        value = np.concatenate([batch.value for batch in self._batches])
        clocks = [batch.clock for batch in self._batches if batch.clock is not None]
        clock = np.concatenate(clocks) if clocks else None
        starts = offsets_of(np.bincount(code, minlength=len(self._counts)))
        codes = np.flatnonzero(self._counts)
        for group in np.split(codes, np.flatnonzero(np.diff(starts[codes] // GROUP_ROWS)) + 1):
            if len(group):
                rows = order[positions_in(starts, group)]
                yield self._sorted_group(group, value[rows], None if clock is None else clock[rows])
                progress("Estimating", float(starts[group[-1] + 1] / starts[-1]))
        self._warn_of_duplicates(progress)

    def _warn_of_duplicates(self, progress: Progress) -> None:
        reader, report = self.reader, self._report
        timed = reader.has_time_of_day and not reader.only_midnight
        if not (self._lookalikes and timed) or self.settings.drop_duplicates:
            return
        count = f"Up to {counted(self._lookalikes, 'row')}"
        if report.rows_read <= _MOST_ROWS_TO_REREAD:
            report.duplicate_rows = len(reader.repeated_rows(progress))
            count = counted(report.duplicate_rows, "row") if report.duplicate_rows else ""
        if count:
            report.warn(f"Exact duplicates: {count}, kept. To drop them, give --drop-duplicates.")

    def _sorted_group(self, codes: Ints, value: Floats, clock: Ints | None) -> LinkGroup:
        links, counts = self._link_of[codes], self._counts[codes]
        if clock is not None:
            self._lookalikes += count_lookalikes(counts, value, clock)
        if self.reader.gives_speeds:
            value = np.repeat(self.links.metres[links], counts) / value
        owner = np.repeat(np.arange(len(codes), dtype=np.min_scalar_type(len(codes))), counts)
        order = np.argsort(value)
        order = order[np.argsort(owner[order], kind="stable")]
        return LinkGroup(
            links, offsets_of(counts), value[order], None if clock is None else clock[order]
        )

    def _account_for_unmatched(self, ids: list[str]) -> None:
        report, unmatched = self._report, (self._link_of < 0) & (self._counts > 0)
        report.unmatched_ids = sorted((ids[i] for i in np.flatnonzero(unmatched)), key=natural_key)
        if self.network and not (self._link_of >= 0).any():
            raise InputError(
                f"No link id of the observations is in the network. Observations have "
                f"{some_of(report.unmatched_ids)}; the network has {some_of(self.links.ids)} in "
                f"{some_of(self.network.id_columns)}. Check --link-column and --network-id-column."
            )
        if (rows := int(self._counts[unmatched].sum())) > 0.1 * self._counts.sum():
            report.warn(
                f"{counted(rows, 'observation')} ({rows / self._counts.sum():.0%}) are on links "
                "that the network lacks; check that both are of the same area and version."
            )
        self._leave_out("link not in the network", unmatched)
        padded = [
            (ids[code], self.links.ids[link])
            for code, link in enumerate(self._link_of)
            if link >= 0 and ids[code] != self.links.ids[link]
        ]
        if padded:
            observed, known = min(padded)
            report.assume(f"Leading zeros do not count: {observed!r} is the network's {known!r}.")

    def _leave_out(self, reason: str, codes: Bools) -> None:
        self._report.drop(reason, int(self._counts[codes].sum()))
        self._counts[codes] = 0


def count_lookalikes(counts: Ints, value: Floats, clock: Ints) -> int:
    """Count rows with the link, time and value of another. Rows come link by link."""
    backwards = np.flatnonzero(clock[1:] <= clock[:-1]) + 1
    if np.isin(backwards, np.cumsum(counts)).all():
        return 0
    keys = np.stack((np.repeat(np.arange(len(counts)), counts), clock, value.view(np.int64)))
    mixed = np.sort((keys[0] * 1_000_003 + keys[1]) * 2_654_435_761_000_003 + keys[2])
    return int(np.count_nonzero(mixed[1:] == mixed[:-1]))


def nothing_left(report: Report) -> InputError:
    """Explain a run in which every row was dropped."""
    return InputError(
        f"None of the {counted(report.rows_read, 'row')} can be used ({report.drop_reasons()}); "
        "check the columns, filters, dates and periods."
    )
