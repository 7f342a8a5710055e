"""Attach observations to links, and process them one group of links at a time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import compress
from typing import Generic

import numpy as np

from ..base.arrays import Floats, Ints, ratio
from ..base.compat import zip_equal
from ..base.progress import Progress, silent
from ..base.report import Report
from ..errors import InputError, counted, some_of
from ..inputs.cells.day_ranges import DayRange, within
from ..inputs.cells.ids import match_ids, natural_key
from ..inputs.observations.clean_rows import Observations
from ..inputs.observations.questions import Questions
from ..inputs.observations.reader import Reader
from ..inputs.observations.tally import FILLED, VEHICLES
from ..inputs.observations.vendors import count_column, measured_column
from ..network.building import Network
from ..network.directions import add_observed_directions, ids_with_directions, with_volumes_shared
from ..network.links import Links
from ..network.raw_features import Features
from ..placeholders import placeholder
from ..settings import Settings
from ..tracks.passages import PassageTable
from .preparing import Inputs, prepare
from .screening import Screening, screen
from .sorting import LinkGroup, sort_group
from .store import Answer, ObservationStore
from .traffic import HOURS_A_WEEK

_SUSPECT = "suspect reading"
_MOST_ROWS_TO_REREAD = 10_000_000


class ObservationSource:
    """The observations of a run before they are read. Creating it checks the options."""

    def __init__(
        self, inputs: Inputs, store: ObservationStore, progress: Progress = silent
    ) -> None:
        questions = Questions()
        prepared = prepare(inputs, questions, progress, store.spread)
        questions.settle()
        self.features, self.report, self._store = inputs.features, inputs.report, store
        self.settings, self.network = prepared.settings, prepared.network
        self.reader = Reader(prepared.tables, prepared.roles, prepared.reading, self.report)
        has_volumes = self.network is not None and not np.isnan(self.network.links.volume).all()
        if has_volumes or self.settings.count_column:  # Costs must know the hours with readings.
            self.reader.tally.quarter_hours = set()
        self._inputs, self._supported = inputs, prepared.supported_shares

    @property
    def wants_history(self) -> bool:
        """Whether the user and the outputs ask for a history."""
        return self._inputs.wants_profiles and self.settings.history != "off"

    def read(self, progress: Progress, onto: Network | None = None) -> LinkedObservations:
        """Read all observations, and put them on the run's own network or on ``onto``."""
        reader, report = self.reader, self.report
        counts = self._store.fill(reader, self.settings, progress)
        if not counts.any():
            raise nothing_left(report)
        ids, columns, used = reader.ids, reader.roles.link, (counts > 0).tolist()
        if reader.has_directions:
            ids, apart = ids_with_directions(ids, used, report)
            columns = [*columns, "direction"] if apart else columns
        if self.network is None or self.features is None:
            chosen = {ids[code] for code in reader.tally.chosen}
            network, links = None, Links.bare(sorted(chosen, key=natural_key))
        else:
            seen = sorted(set(compress(ids, used)))
            network = onto or add_observed_directions(
                self.network, self.features, seen, columns, report
            )
            links = with_volumes_shared(network, report)
        distinct = list(dict.fromkeys(ids))
        position = dict(zip_equal(distinct, match_ids(distinct, links.ids).tolist()))
        link_of = np.array([position[link_id] for link_id in ids], dtype=np.int64)
        self._account_for_unmatched(ids, counts, link_of, links, network)
        usable = (link_of >= 0) & (counts > 0)
        if reader.gives_speeds:
            no_length = usable & np.isnan(links.metres[link_of])
            report.drop("no length", counts[no_length].sum())
            usable &= ~no_length
        if not usable.any():
            raise nothing_left(report)
        counts = np.where(usable, counts, 0)

        def by_link(values: Floats) -> Floats:
            sums = np.zeros((len(links), values.shape[1]))
            np.add.at(sums, link_of[usable], values[usable])
            return sums

        filled, told, vehicles = np.zeros(len(links)), np.zeros(len(links)), None
        if FILLED in reader.tally.sums:
            filled, told = by_link(reader.tally.sums_of(FILLED, 2)).T
        if VEHICLES in reader.tally.sums:
            vehicles = by_link(reader.tally.sums_of(VEHICLES, 2 * HOURS_A_WEEK))
        # A column that is empty throughout tells nothing.
        readings = by_link(counts[:, None].astype(float))[:, 0] * told.any()
        self._warn_of_weights(filled.sum() / counts.sum() * told.any())
        return LinkedObservations(
            reader=reader,
            settings=self.settings,
            report=report,
            features=self.features,
            network=network,
            links=links,
            link_of=link_of,
            counts=counts,
            filled_share=ratio(filled, readings),
            vehicle_counts=vehicles,
            store=self._store,
            supported_shares=self._supported,
            wants_profiles=self._inputs.wants_profiles,
            sources=self._inputs.sources,
        )

    def _warn_of_weights(self, filled_share: float) -> None:
        """Say which readings count as much as a measured vehicle, although they are none."""
        columns = [column for table in self.reader.tables for column in table.columns]
        if filled_share:
            column, least = measured_column(columns)
            self.report.warn(
                f"{max(filled_share, 0.01):.0%} of the readings are filled in and not measured, "
                "which hides bad days; keep the measured ones with "
                f"{placeholder('where', f'{column} > {least}')}."
            )
        if column := self.settings.count_column:
            self.report.assume(f"Delay is weighted by {column!r}, and percentiles are not.")
        elif (column := count_column(columns)) and column not in self.reader.roles.link:
            self.report.warn(
                f"Readings are not weighted by the vehicles in {column!r}, so busy times count too "
                "little in the percentiles. If it counts all traffic and not only a sample, "
                f"{placeholder('count_column', column)} weighs the delay of links by it."
            )

    def _account_for_unmatched(
        self, ids: list[str], counts: Ints, link_of: Ints, links: Links, network: Network | None
    ) -> None:
        report, unmatched = self.report, (link_of < 0) & (counts > 0)
        report.unmatched_ids = sorted({ids[i] for i in np.flatnonzero(unmatched)}, key=natural_key)
        if network and not (link_of >= 0).any():
            raise InputError(
                f"No link id of the observations is in the network. Observations have "
                f"{some_of(report.unmatched_ids)}; the network has {some_of(links.ids)} in "
                f"{some_of(network.id_columns)}. Check <<link_column>> and <<network_id_column>>."
            )
        rows = int(counts[unmatched].sum())
        if self.features and self.features.is_part:
            report.drop("link not chosen", rows)
            report.unmatched_ids = []
        else:
            report.drop("link not in the network", rows)
            if rows > 0.1 * counts.sum():
                report.warn(
                    f"{counted(rows, 'observation')} ({rows / counts.sum():.0%}) are on links that "
                    "the network lacks; check that the network has the right area and version."
                )
        pairs = ((ids[code], links.ids[link]) for code, link in enumerate(link_of) if link >= 0)
        if padded := [pair for pair in pairs if pair[0] != pair[1]]:
            observed, known = min(padded)
            report.assume(f"Leading zeros do not count: {observed!r} is the network's {known!r}.")


@dataclass(frozen=True)
class LinkedObservations:
    """The observations of a run after they are read, each on its link."""

    reader: Reader
    settings: Settings
    report: Report
    features: Features | None
    network: Network | None
    links: Links
    #: For each of the reader's ids: its position in ``links`` or -1, and its usable readings.
    link_of: Ints
    counts: Ints
    #: For each link: the share of its readings that are filled in, or NaN if no column tells.
    filled_share: Floats
    #: With ``count_column``: each link's sums of ``VEHICLES``; see ``Tally.sums``.
    vehicle_counts: Floats | None
    store: ObservationStore
    #: For GPS traces: the share of each link's passages that fixes support, by the link's id.
    supported_shares: dict[str, float]
    wants_profiles: bool
    sources: dict[str, str]

    @property
    def has_clock_times(self) -> bool:
        """Whether the observations have both a date and a time of day."""
        tally = self.reader.tally
        return self.reader.has_dates and tally.has_time_of_day and not tally.only_midnight

    @property
    def are_single_trips(self) -> bool:
        """Whether each reading is the passage of one vehicle, as from traces or plate reads."""
        table = self.reader.tables[0]
        # A table that ``match`` wrote has the column ``trip``.
        return (
            isinstance(table, PassageTable) or self.reader.roles.is_exit or "trip" in table.columns
        )

    @property
    def gives_profiles(self) -> bool:
        """Whether profiles through the day are wanted, and can be made."""
        return self.wants_profiles and self.has_clock_times

    def map_groups(
        self,
        function: Callable[[LinkGroup], Answer],
        progress: Progress,
        days: Sequence[DayRange] = (),
        on_arrival: Callable[[Answer], None] = lambda answer: None,
    ) -> tuple[list[Answer], Screening]:
        """Screen the readings and apply a function to them, a group of whole links at a time.

        Return the function's answers and the screening of all links. With ``days``, only the
        readings of those days are used. ``on_arrival`` sees each answer as soon as it is ready.
        """
        link_of = np.where(self.counts > 0, self.link_of, -1).astype(np.int32)
        mode = self.settings.screen if self.has_clock_times else "off"
        work = partial(
            _screen_and_apply,
            function,
            self.links.metres,
            self.reader.gives_speeds,
            self.are_single_trips,
            mode,
            days,
        )
        groups = []
        for group in filter(None, self.store.map_groups(link_of, work, progress)):
            on_arrival(group.answer)
            groups.append(group)
        screening = Screening.unknown(len(self.links))
        for group in groups:
            screening.quality[group.links] = group.screening.quality
            screening.suspect_share[group.links] = group.screening.suspect_share
        screening.add_filled(self.filled_share, doubt=self.settings.screen != "off")
        if self.supported_shares:
            shares = [self.supported_shares.get(link_id, np.nan) for link_id in self.links.ids]
            screening.add_support(np.array(shares), doubt=self.settings.screen != "off")
        # A second pass over the readings drops the same suspects, which must not count twice.
        dropped = sum(group.dropped for group in groups)
        self.report.drop(_SUSPECT, dropped - self.report.dropped.get(_SUSPECT, 0))
        if mode != self.settings.screen:
            self.report.assume("Without dates and times, readings cannot be screened for faults.")
        self._warn_of_duplicates(sum(group.lookalikes for group in groups), progress)
        return [group.answer for group in groups], screening

    def _warn_of_duplicates(self, lookalikes: int, progress: Progress) -> None:
        report, timed = self.report, self.has_clock_times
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


@dataclass(frozen=True)
class _ScreenedGroup(Generic[Answer]):
    answer: Answer
    links: Ints
    screening: Screening
    lookalikes: int
    dropped: int


def _screen_and_apply(
    function: Callable[[LinkGroup], Answer],
    metres: Floats,
    are_speeds: bool,
    single_trips: bool,
    mode: str,
    days: Sequence[DayRange],
    rows: Observations,
) -> _ScreenedGroup[Answer] | None:
    if days and rows.clock is not None:
        kept = within(rows.clock, days)
        rows = Observations(rows.link[kept], rows.value[kept], rows.clock[kept])
    if not len(rows.link):
        return None
    group = sort_group(rows, metres if are_speeds else None)
    screening = Screening.unknown(len(group.links))
    if mode != "off":
        group, screening = screen(
            group, metres[group.links], drop=mode == "drop", single_trips=single_trips
        )
    dropped = len(rows.link) - len(group.seconds)
    return _ScreenedGroup(function(group), group.links, screening, group.lookalikes, dropped)


def nothing_left(report: Report) -> InputError:
    """Explain a run in which every row was dropped."""
    return InputError(
        f"None of the {counted(report.rows_read, 'row')} can be used ({report.drop_reasons()}); "
        "check the columns, filters, dates and periods."
    )
