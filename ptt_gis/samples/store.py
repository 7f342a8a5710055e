"""Hold a run's observations until all are read, and give them back a few links at a time.

Each batch is sorted into partitions by link. Past the memory budget, batches go to a temporary
file that has no name, so that nothing is left behind however the process ends.
"""

from __future__ import annotations

import tempfile
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import IO, Any, Protocol, TypeVar

import numpy as np

from ..base.arrays import Array, Ints
from ..base.compat import pairwise, zip_equal
from ..base.progress import Progress
from ..base.threads import ordered_map
from ..errors import OutputError
from ..inputs.observations.clean_rows import Observations
from ..inputs.observations.reader import Reader
from ..settings import Settings

Answer = TypeVar("Answer")

#: Links are processed in groups of about this many observations.
GROUP_ROWS = 2**19
_PARTITIONS = 1024
#: The share of ``memory_limit`` that waiting observations may fill. The rest is for the work.
_HELD_SHARE = 0.3


class ObservationStore(Protocol):
    """Where observations wait between reading and estimating: this machine, or a cluster."""

    def fill(self, reader: Reader, settings: Settings, progress: Progress) -> Ints:
        """Read everything, and return the number of observations for each of the reader's ids."""

    def spread(self, function: Callable[[Any], Answer], items: Iterable[Any]) -> Iterator[Answer]:
        """Apply a function to each item, as ``map`` does, wherever the store does its work."""

    def map_groups(
        self, link_of: Ints, function: Callable[[Observations], Answer], progress: Progress
    ) -> Iterator[Answer]:
        """Apply a function to groups of whole links, renumbered by ``link_of``; -1 drops one."""

    def release(self) -> None:
        """Free the memory and disk space that the observations use."""


class SpillFile:
    """A temporary file for arrays that do not fit in memory. It is made when it is first needed."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()

    def put(self, array: Array) -> Spilled:
        """Write an array to the end of the file."""
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(prefix="ptt-gis-", buffering=0)  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            start, rest = self._file.seek(0, 2), np.ascontiguousarray(array).data.cast("B")
            while len(rest):
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            raise OutputError(
                f"Cannot put observations aside in {tempfile.gettempdir()} ({error.strerror}); "
                "free some space there, point TMPDIR at a larger disk, or raise <<memory_limit>>."
            ) from None
        return Spilled(self, start, len(array), array.dtype)

    def read(self, start: int, size: int) -> bytes:
        """Return some of the bytes that were written."""
        if self._file is None:
            return b""
        with self._lock:
            self._file.seek(start)
            return self._file.read(size)

    def close(self) -> None:
        """Delete the file."""
        if self._file is not None:
            self._file.close()


@dataclass(frozen=True)
class Spilled:
    """An array in a ``SpillFile``."""

    file: SpillFile
    start: int
    size: int
    dtype: np.dtype[np.generic]

    def __getitem__(self, rows: slice) -> Array:
        width = self.dtype.itemsize
        data = self.file.read(self.start + rows.start * width, (rows.stop - rows.start) * width)
        return np.frombuffer(data, self.dtype)

    def __bytes__(self) -> bytes:
        return self.file.read(self.start, self.size * self.dtype.itemsize)

    def __reduce__(self) -> tuple[Any, ...]:
        """A file cannot be pickled, so a copy holds the bytes themselves."""
        return bytes, (bytes(self),)


@dataclass(frozen=True)
class _SortedBatch:
    """One batch, in order of partition: links, values and, if known, seconds since ``epoch``."""

    columns: list[Array | Spilled]
    offsets: Ints
    epoch: int


class LocalStore:
    """The store for one machine. Use it in a ``with`` block."""

    def __init__(self) -> None:
        self._batches: list[_SortedBatch] = []
        self._file = SpillFile()
        self._room, self._threads, self._group_rows = 0.0, 1, GROUP_ROWS

    def __enter__(self) -> LocalStore:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()

    def release(self) -> None:
        """Free the memory and disk space that the observations use."""
        self._batches.clear()
        self._file.close()

    def fill(self, reader: Reader, settings: Settings, progress: Progress) -> Ints:
        """Read everything, and return the number of observations for each of the reader's ids."""
        self._room, self._threads = _HELD_SHARE * settings.memory_bytes, settings.thread_count
        # A row takes about 150 bytes while its group is worked on.
        fitting = int(settings.memory_bytes / 500 / (self._threads + 1))
        self._group_rows = min(GROUP_ROWS, max(fitting, 2**14))
        counts = np.zeros(0, dtype=np.int64)
        for batch in reader.read(progress):
            if len(batch.link):
                more = np.bincount(batch.link, minlength=len(counts))
                counts = more + np.pad(counts, (0, len(more) - len(counts)))
                self._add(batch, len(counts))
        return np.pad(counts, (0, len(reader.ids) - len(counts)))

    def map_groups(
        self, link_of: Ints, function: Callable[[Observations], Answer], progress: Progress
    ) -> Iterator[Answer]:
        """Apply a function to groups of whole links, renumbered by ``link_of``; -1 drops one."""
        offsets = np.array([batch.offsets for batch in self._batches])
        starts = offsets.sum(axis=0)
        edges = np.unique(
            [0, *(np.flatnonzero(np.diff(starts // self._group_rows)) + 1), _PARTITIONS]
        )
        spans = [(a, b) for a, b in pairwise(edges) if starts[b] > starts[a]]
        groups = (self._gather(offsets[:, first], offsets[:, last]) for first, last in spans)
        answers = ordered_map(
            lambda rows: function(rows.renumbered(link_of)), groups, self._threads
        )
        for answer, (_, last) in zip_equal(answers, spans):
            progress("Estimating", float(starts[last] / starts[-1]))
            yield answer

    def spread(self, function: Callable[[Any], Answer], items: Iterable[Any]) -> Iterator[Answer]:
        """Apply a function to each item, as ``map`` does, wherever the store does its work."""
        return map(function, items)

    def _add(self, batch: Observations, links: int) -> None:
        columns: list[Array] = [batch.link.astype(np.min_scalar_type(links)), batch.value]
        epoch = 0
        if batch.clock is not None:
            epoch = int(batch.clock.min())
            since = batch.clock - epoch
            columns.append(since.astype(np.uint32) if since.max() < 2**32 else since)
        partition = (batch.link & (_PARTITIONS - 1)).astype(np.uint16)
        if (partition[1:] < partition[:-1]).any():
            order = np.argsort(partition, kind="stable")
            partition, columns = partition.take(order), [column.take(order) for column in columns]
        offsets = np.searchsorted(partition, np.arange(_PARTITIONS + 1, dtype=np.uint16))
        self._room -= sum(column.nbytes for column in columns)
        held = [
            np.require(c, requirements="O") if self._room >= 0 else self._file.put(c)
            for c in columns
        ]
        self._batches.append(_SortedBatch(held, offsets, epoch))

    def _gather(self, starts: Ints, ends: Ints) -> Observations:
        chosen = np.flatnonzero(ends > starts)
        pieces = [(self._batches[i], slice(int(starts[i]), int(ends[i]))) for i in chosen]
        link, value, *since = (
            np.concatenate([batch.columns[column][rows] for batch, rows in pieces])
            for column in range(len(self._batches[0].columns))
        )
        epochs = np.repeat([batch.epoch for batch, _ in pieces], (ends - starts)[chosen])
        return Observations(link, value, since[0] + epochs.astype(np.int64) if since else None)
