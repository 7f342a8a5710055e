"""Run the reading and the sorting on a Dask cluster. The workers use the same engine."""

from __future__ import annotations

import math
import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..base.arrays import Ints
from ..base.progress import Progress
from ..errors import InputError, OptionError, one_line
from ..inputs.observations.clean_rows import Observations
from ..inputs.observations.reader import Reader
from ..inputs.observations.tally import Tally
from ..inputs.tables.table import Part, parts_of
from ..samples.store import Answer
from ..settings import Settings

#: A task reads about this many bytes of a file, and sorts about this many observations.
PART_BYTES, PARTITION_ROWS = 64 * 2**20, 2**20


@contextmanager
def cluster_at(scheduler: Any) -> Iterator[Cluster]:
    """Yield a store on a ``distributed.Client``, or on the scheduler at an address."""
    try:
        from distributed import Client
    except ImportError:
        raise OptionError('A cluster needs Dask; run: pip install ".[dask]"') from None
    try:
        client = scheduler if isinstance(scheduler, Client) else Client(scheduler, timeout=20)
    except (OSError, ValueError, TypeError, KeyError) as error:
        raise OptionError(
            f"Cannot reach a Dask scheduler at {scheduler} ({one_line(error)}); "
            "check that it runs, and give its address as tcp://HOST:8786."
        ) from None
    cluster = Cluster(client)
    try:
        if not client.nthreads():
            raise OptionError("The Dask cluster has no workers; start some, and try again.")
        yield cluster
    finally:
        cluster.release()
        if client is not scheduler:
            client.close()


class Cluster:
    """Holds a run's observations on the workers. Dask redoes whatever a lost worker held."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self.pieces: list[Any] = []

    def fill(self, reader: Reader, settings: Settings, progress: Progress) -> Ints:
        """Read everything, and return the number of observations for each of the reader's ids."""
        repeats = reader.rows_to_drop(progress)
        # Duplicates are identified by row number, so to drop them each file is read whole.
        for size in (math.inf,) if settings.drop_duplicates else (PART_BYTES, math.inf):
            plan = [(i, part) for i, t in enumerate(reader.tables) for part in parts_of(t, size)]
            tallies = self._read(reader, plan, repeats, progress)
            # If a file was split inside a quoted field, which is rare, read the files whole.
            if not any(tally.ends_in_quotes for tally, _ in tallies):
                break
        self._codes, lines = [], [0] * len(reader.tables)
        for (index, _), (tally, _) in zip(plan, tallies, strict=True):
            self._codes.append(reader.tally.absorb(tally, lines[index]))
            lines[index] += tally.lines
        reader.conclude()
        counts = np.zeros(len(reader.ids), dtype=np.int64)
        for codes, (_, own) in zip(self._codes, tallies, strict=True):
            counts[codes] += own
        self._rows, self._timed = int(counts.sum()), reader.has_timestamps
        return counts

    def map_groups(
        self, link_of: Ints, function: Callable[[Observations], Answer], progress: Progress
    ) -> Iterator[Answer]:
        """Shuffle by link, and apply a function to each partition."""
        import dask
        import dask.dataframe as dd

        frames = [
            dask.delayed(_frame)(piece, link_of[codes])
            for piece, codes in zip(self.pieces, self._codes, strict=True)
        ]
        empty = _frame((Observations.join([], timed=self._timed), None), link_of)
        count = max(math.ceil(self._rows / PARTITION_ROWS), len(self._client.nthreads()))
        with self._client.as_current():
            table = dd.from_delayed(frames, meta=empty, verify_meta=False)
            groups = table.shuffle("link", npartitions=count, shuffle_method="p2p").to_delayed()
            shared = dask.delayed(function, traverse=False)
            futures = self._client.compute([dask.delayed(_apply)(shared, g) for g in groups])
        yield from _results(futures, "Estimating", progress)

    def spread(self, function: Callable[[Any], Answer], items: Iterable[Any]) -> Iterator[Answer]:
        """Apply a function to each item on the workers, as ``map`` does."""
        import dask

        shared = dask.delayed(function, traverse=False)
        tasks = [dask.delayed(_call)(shared, dask.delayed(i, traverse=False)) for i in items]
        self.pieces = self._client.compute(tasks)
        return (future.result() for future in self.pieces)

    def release(self) -> None:
        """Free the observations on the workers."""
        self._client.cancel(self.pieces)

    def _read(
        self,
        reader: Reader,
        plan: Sequence[tuple[int, Part]],
        repeats: list[Ints],
        progress: Progress,
    ) -> list[tuple[Tally, Ints]]:
        import dask

        shared = dask.delayed(pickle.dumps(reader))
        tasks = [dask.delayed(_read_part)(shared, i, part, repeats[i]) for i, part in plan]
        self.pieces = self._client.compute(tasks)
        return _results(self._client.map(_summary, self.pieces), "Reading observations", progress)


def _results(futures: Sequence[Any], stage: str, progress: Progress) -> list[Any]:
    from distributed import KilledWorker, as_completed

    try:
        answers = {}
        for future in as_completed(futures, loop=futures[0].client.loop):
            answers[future.key] = future.result()
            progress(stage, len(answers) / len(futures))
    except KilledWorker as error:
        raise InputError(
            f"Dask workers kept dying ({one_line(error)[:200]}); give them more memory, "
            "or split large compressed files."
        ) from None
    return [answers[future.key] for future in futures]


def _read_part(
    shared: bytes, source: int, part: Part, repeats: Ints
) -> tuple[Observations, tuple[Tally, Ints]]:
    reader: Reader = pickle.loads(shared)
    # Rows that were counted before the reading are in the client's report already.
    reader.tally.report.rows_read, reader.tally.report.dropped = 0, {}
    batches = [rows for rows, _ in reader.read_part(source, part, repeats)]
    rows = Observations.join(batches, timed=reader.has_timestamps)
    return rows, (reader.tally, np.bincount(rows.link, minlength=len(reader.ids)))


def _call(function: Callable[[Any], Answer], item: object) -> Answer:
    return function(item)


def _summary(piece: tuple[Observations, tuple[Tally, Ints]]) -> tuple[Tally, Ints]:
    return piece[1]


def _frame(piece: tuple[Observations, object], link_of: Ints) -> pd.DataFrame:
    rows = piece[0].renumbered(link_of)
    rows = replace(rows, link=rows.link.astype(np.int32))
    return pd.DataFrame({name: column for name, column in vars(rows).items() if column is not None})


def _apply(function: Callable[[Observations], Answer], frame: pd.DataFrame) -> Answer:
    clock = frame["clock"].to_numpy() if "clock" in frame else None
    return function(Observations(frame["link"].to_numpy(), frame["value"].to_numpy(), clock))
