"""Cut a text file, compressed or not, into UTF-8 blocks of whole rows. Both scanners read these."""

from __future__ import annotations

import codecs
import gzip
import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from ...errors import InputError, OptionError, one_line
from .archives import ZIP_ERRORS, Member, check_expansion, damaged
from .table import Part

BLOCK_BYTES = 8 * 2**20
LONGEST_ROW_BYTES = 4 * 2**20
#: The encoding that is assumed for text that is not UTF-8.
FALLBACK_ENCODING = "cp1252"

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Block:
    """Whole rows, in UTF-8."""

    data: bytes
    #: The share of the file that has been read so far.
    done: float
    #: Whether the bytes were not UTF-8, and the fallback encoding was assumed.
    guessed_encoding: bool = False


def read_blocks(
    member: Member, encoding: str | None, size: int, part: Part = None, *, quoted: bool = True
) -> Iterator[Block]:
    """Yield blocks of about ``size`` bytes. If ``quoted``, a field may contain line breaks."""
    rest = b""
    with _as_input_errors(member):
        for chunk, done in _recoded(_chunks(member, size, part), encoding):
            data = rest + chunk
            end = len(data)
            if chunk:
                end = _end_of_last_row(data) if quoted else data.rfind(b"\n") + 1
            rest = data[end:]
            if len(rest) > LONGEST_ROW_BYTES:
                raise InputError(
                    f"{member.name} has a row longer than the limit of "
                    f"{LONGEST_ROW_BYTES // 2**20} MB; check that it is a table with line breaks."
                )
            if end:
                yield _as_utf8(data[:end], done)


def read_whole(member: Member, encoding: str | None, enough: float = math.inf) -> bytes:
    """Return a file's text in UTF-8. Stop after ``enough`` bytes or more, even within a line."""
    data = bytearray()
    with _as_input_errors(member):
        for chunk, _ in _recoded(_chunks(member, int(min(enough, BLOCK_BYTES)), None), encoding):
            data += chunk
            if len(data) >= enough:
                break
    return _as_utf8(bytes(data), 1).data


def can_be_cut(member: Member, encoding: str | None) -> bool:
    """Tell whether a file can be read in parts: it is not compressed and needs no decoding."""
    with _as_input_errors(member), member.open() as file:
        start = file.read(2**16)
    plain = member.inner is None and not start.startswith(b"\x1f\x8b")
    return plain and b"\n" in start and _decoder_for(start, encoding) is None


def _chunks(member: Member, size: int, part: Part) -> Iterator[tuple[bytes, float]]:
    """Yield chunks of bytes, and then an empty one. A part has the lines that start within it."""
    with ExitStack() as stack:
        raw = stack.enter_context(member.open())
        is_gzip = raw.read(2) == b"\x1f\x8b"
        raw.seek(0)
        stream = stack.enter_context(gzip.GzipFile(fileobj=raw)) if is_gzip else raw
        unpacked, end = 0, part[1] if part else math.inf
        if part and part[0]:
            raw.seek(part[0] - 1)
            raw.readline()
        while (start := raw.tell()) < end:
            length = int(min(size, end - start))
            if not is_gzip and member.inner is None:  # Find the line's end first, to avoid a copy.
                raw.seek(start + length - 1)
                length += max(len(raw.readline(LONGEST_ROW_BYTES + 1)) - 1, 0)
                raw.seek(start)
            if not (chunk := stream.read(length)):
                break
            # A chunk that ends with a line break seldom has to be cut and copied later.
            if not chunk.endswith(b"\n"):
                chunk += stream.readline(LONGEST_ROW_BYTES + 1)
            unpacked += len(chunk)
            check_expansion(member.name, raw.tell(), unpacked)
            yield chunk, raw.tell() / max(member.size, 1)
    yield b"", 1.0


def _recoded(
    chunks: Iterator[tuple[bytes, float]], encoding: str | None
) -> Iterator[tuple[bytes, float]]:
    """Convert a detected or given encoding to UTF-8, and lone carriage returns to line feeds."""
    decoder = None
    lone_returns = False
    for index, (chunk, done) in enumerate(chunks):
        if index == 0:
            decoder = _decoder_for(chunk, encoding)
        data = decoder.decode(chunk, final=not chunk).encode() if decoder else chunk
        if index == 0:
            data = data.removeprefix(codecs.BOM_UTF8)
            lone_returns = data.count(b"\r", 0, 2**16) > 2 * data.count(b"\n", 0, 2**16) + 1
        if data or not chunk:
            yield data.replace(b"\r", b"\n") if lone_returns else data, done


def _decoder_for(start: bytes, encoding: str | None) -> codecs.IncrementalDecoder | None:
    if start.startswith(codecs.BOM_UTF8):
        return None
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if start.startswith(mark)), encoding)
    even, odd = start[0:400:2], start[1:400:2]
    if encoding is None and odd and (0 in even) != (0 in odd):
        if odd.count(0) > 0.6 * len(odd):
            encoding = "utf-16-le"
        elif even.count(0) > 0.6 * len(even):
            encoding = "utf-16-be"
    if encoding is None:
        return None
    try:
        "".encode(encoding)
        return codecs.getincrementaldecoder(encoding)()
    except (LookupError, ValueError):
        raise OptionError(f"<<encoding>> {encoding!r} is unknown; try utf-8 or cp1252.") from None


def _as_utf8(data: bytes, done: float) -> Block:
    try:
        if not data.isascii():
            data.decode()
    except UnicodeDecodeError:
        return Block(b"".join(map(_line_as_utf8, data.splitlines(keepends=True))), done, True)
    return Block(data, done)


def _line_as_utf8(line: bytes) -> bytes:
    """Choose the encoding line by line, so that the result does not depend on where blocks end."""
    try:
        return line.decode().encode()
    except UnicodeDecodeError:
        return line.decode(FALLBACK_ENCODING, "backslashreplace").encode()


def _end_of_last_row(data: bytes) -> int:
    """Return the position after the last line break that is not inside quotes."""
    last = end = data.rfind(b"\n") + 1
    quotes = data.count(b'"', 0, end) if b'"' in data else 0
    while quotes % 2:
        opening = data.rfind(b'"', 0, end)
        start = data.rfind(b"\n", 0, opening) + 1
        if last - start > LONGEST_ROW_BYTES // 4:
            return last  # A stray quote, not a field that is still open.
        quotes -= data.count(b'"', start, end)
        end = start
    return end


@contextmanager
def _as_input_errors(member: Member) -> Iterator[None]:
    try:
        yield
    except (*ZIP_ERRORS, gzip.BadGzipFile) as error:
        raise damaged(member.name, error) from None
    except UnicodeError as error:
        raise InputError(
            f"{member.name} cannot be decoded ({one_line(error)}); give the right <<encoding>>."
        ) from None
    except OSError as error:
        raise InputError(
            f"Cannot read {member.path}: {error.strerror or one_line(error)}."
        ) from None
