"""Attach observations to links, and hand them on a few links at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import compress
from typing import Generic

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..base.compat import zip_equal
from ..base.progress import Progress, silent
from ..base.report import Report
from ..errors import InputError, counted, some_of
from ..inputs.cells.day_ranges import DayRange, within
from ..inputs.cells.ids import match_ids, natural_key
from ..inputs.observations.clean_rows import Observations
from ..inputs.observations.questions import Questions
from ..inputs.observations.reader import Reader
from ..network.building import Network
from ..network.directions import for_observed, settled_ids, with_volumes_shared
from ..network.links import Links
from ..tracks.passages import PassageTable
from .preparing import Inputs, prepare
from .screening import Screening, screen
from .sorting import LinkGroup, sort_group
from .store import Answer, ObservationStore

_SUSPECT = "suspect reading"
_MOST_ROWS_TO_REREAD = 10_000_000


class OnLinks:
    """The observations of a run, on its links. Options are checked before any row is read."""

    def __init__(
        self, inputs: Inputs, store: ObservationStore, progress: Progress = silent
    ) -> None:
        questions = Questions()
        prepared = prepare(inputs, questions, progress, store.spread)
        questions.settle()
        self.features, self.report, self._store = inputs.features, inputs.report, store
        self.settings, self.network = prepared.settings, prepared.network
        self.reader = Reader(prepared.tables, prepared.roles, prepared.reading, self.report)
        self._supported, self._wants_profiles = prepared.supported_shares, inputs.wants_profiles

    def read(self, progress: Progress, onto: Network | None = None) -> Links:
        """Read all observations, and return the links of the run: its own, or those of ``onto``."""
        self._counts = self._store.fill(self.reader, self.settings, progress)
        if not self._counts.any():
            raise nothing_left(self.report)
        ids, columns, used = self.reader.ids, self.reader.roles.link, (self._counts > 0).tolist()
        if self.reader.has_directions:
            ids, apart = settled_ids(ids, used, self.report)
            columns = [*columns, "direction"] if apart else columns
        if self.network is None or self.features is None:
            chosen = {ids[code] for code in self.reader.tally.chosen}
            self.links = Links.bare(sorted(chosen, key=natural_key))
        else:
            seen = sorted(set(compress(ids, used)))
            self.network = onto or for_observed(
                self.network, self.features, seen, columns, self.report
            )
            self.links = with_volumes_shared(self.network, self.report)
        distinct = list(dict.fromkeys(ids))
        position = dict(zip_equal(distinct, match_ids(distinct, self.links.ids).tolist()))
        self.link_of = np.array([position[link_id] for link_id in ids], dtype=np.int64)
        self._account_for_unmatched(ids)
        if self.reader.gives_speeds:
            self._leave_out("no length", np.isnan(self.links.metres[self.link_of]))
        if not self._counts.any():
            raise nothing_left(self.report)
        return self.links

    def release(self) -> None:
        """Let go of the observations, to make room for the result."""
        self._store.release()

    def map_groups(
        self,
        function: Callable[[LinkGroup], Answer],
        progress: Progress,
        days: Sequence[DayRange] = (),
    ) -> Iterator[Answer]:
        """Apply a function to groups of links. Each link that has observations is in one group.

        With ``days``, the groups hold only those. Afterwards ``screening`` has judged each link.
        """
        link_of = np.where(self._counts > 0, self.link_of, -1).astype(np.int32)
        mode = self.settings.screen if self._knows_times() else "off"
        work = partial(
            _on_sorted, function, self.links.metres, self.reader.gives_speeds, mode, days
        )
        self.screening, lookalikes, dropped = Screening.unknown(len(self.links)), 0, 0
        for done in filter(None, self._store.map_groups(link_of, work, progress)):
            self.screening.quality[done.links] = done.screening.quality
            self.screening.suspect_share[done.links] = done.screening.suspect_share
            lookalikes, dropped = lookalikes + done.lookalikes, dropped + done.dropped
            yield done.answer
        if self._supported:
            shares = [self._supported.get(link_id, np.nan) for link_id in self.links.ids]
            self.screening.add_support(np.array(shares), doubt=self.settings.screen != "off")
        # A second pass over the same readings drops the same ones.
        self.report.drop(_SUSPECT, dropped - self.report.dropped.get(_SUSPECT, 0))
        if mode != self.settings.screen:
            self.report.assume("Without dates and times, readings cannot be screened for faults.")
        self._warn_of_duplicates(lookalikes, progress)

    @property
    def gives_profiles(self) -> bool:
        """Whether profiles are wanted and can be made, once the observations are read."""
        return self._wants_profiles and self._knows_times()

    def _knows_times(self) -> bool:
        tally = self.reader.tally
        return self.reader.has_dates and tally.has_time_of_day and not tally.only_midnight

    def _warn_of_duplicates(self, lookalikes: int, progress: Progress) -> None:
        report, timed = self.report, self._knows_times()
        timed &= not isinstance(self.reader.tables[0], PassageTable)
        if not (lookalikes and timed) or self.settings.drop_duplicates or report.duplicate_rows:
            return
        count = f"up to {counted(lookalikes, 'row')}"
        if report.rows_read <= _MOST_ROWS_TO_REREAD:
            report.duplicate_rows = sum(map(len, self.reader.repeated_rows(progress)))
            count = counted(report.duplicate_rows, "row") if report.duplicate_rows else ""
        if count:
            report.warn(
                f"Exact duplicates: {count}, kept. To drop them, give <<drop_duplicates=True>>."
            )

    def _account_for_unmatched(self, ids: list[str]) -> None:
        report, unmatched = self.report, (self.link_of < 0) & (self._counts > 0)
        report.unmatched_ids = sorted({ids[i] for i in np.flatnonzero(unmatched)}, key=natural_key)
        if self.network and not (self.link_of >= 0).any():
            raise InputError(
                f"No link id of the observations is in the network. Observations have "
                f"{some_of(report.unmatched_ids)}; the network has {some_of(self.links.ids)} in "
                f"{some_of(self.network.id_columns)}. "
                "Check <<link_column>> and <<network_id_column>>."
            )
        rows, on_purpose = (
            int(self._counts[unmatched].sum()),
            self.features and self.features.is_part,
        )
        if rows > 0.1 * self._counts.sum() and not on_purpose:
            report.warn(
                f"{counted(rows, 'observation')} ({rows / self._counts.sum():.0%}) are on links "
                "that the network lacks; unless you chose only some, check its area and version."
            )
        self._leave_out("link not chosen" if on_purpose else "link not in the network", unmatched)
        report.unmatched_ids *= not on_purpose
        padded = [
            (ids[code], self.links.ids[link])
            for code, link in enumerate(self.link_of)
            if link >= 0 and ids[code] != self.links.ids[link]
        ]
        if padded:
            observed, known = min(padded)
            report.assume(f"Leading zeros do not count: {observed!r} is the network's {known!r}.")

    def _leave_out(self, reason: str, codes: Bools) -> None:
        self.report.drop(reason, int(self._counts[codes].sum()))
        self._counts[codes] = 0


@dataclass(frozen=True)
class _Done(Generic[Answer]):
    answer: Answer
    links: Ints
    screening: Screening
    lookalikes: int
    dropped: int


def _on_sorted(
    function: Callable[[LinkGroup], Answer],
    metres: Floats,
    are_speeds: bool,
    mode: str,
    days: Sequence[DayRange],
    rows: Observations,
) -> _Done[Answer] | None:
    if days and rows.clock is not None:
        kept = within(rows.clock, days)
        rows = Observations(rows.link[kept], rows.value[kept], rows.clock[kept])
    if not len(rows.link):
        return None
    group = sort_group(rows, metres if are_speeds else None)
    screening = Screening.unknown(len(group.links))
    if mode != "off":
        group, screening = screen(group, metres[group.links], drop=mode == "drop")
    dropped = len(rows.link) - len(group.seconds)
    return _Done(function(group), group.links, screening, group.lookalikes, dropped)


def nothing_left(report: Report) -> InputError:
    """Explain a run in which every row was dropped."""
    return InputError(
        f"None of the {counted(report.rows_read, 'row')} can be used ({report.drop_reasons()}); "
        "check the columns, filters, dates and periods."
    )
