"""Reads the bytes of a stream, unpacking them if need be, within a limit on their size."""

import io
import os
import re
import stat
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import IO, Any

from gwsat.model.errors import InputError
from gwsat.model.limits import EXPANSION_FREE_BYTES, MAX_EXPANSION, MAX_TEXT_BYTES
from gwsat.model.records import record

PACKED_SUFFIXES = re.compile(r"(\.(gz|bz2|xz|lzma)){1,8}$", re.IGNORECASE)
_PACKED = re.compile(rb"\x1f\x8b|BZh[1-9]|\xfd7zXZ\0|\x5d\0\0(?!\0)")
_UNSUPPORTED = {b"PK\x03\x04": "zip", b"\x28\xb5\x2f\xfd": "zstd", b"7z\xbc\xaf": "7z"}
_HEAD_BYTES = 6
_READ_BYTES = 1 << 16
_EXPANDED_BYTES = 1 << 20
# A download may pack a packed file again. An archive can also hold itself.
_MOST_LAYERS = 3
# A damaged header may ask for a dictionary of 4 GiB. The largest that xz writes has 1.5 GiB.
_MOST_LZMA_BYTES = 1600 << 20


@record
class TextLimit:
    byte_count: float = MAX_TEXT_BYTES
    description: str = f"the limit of {MAX_TEXT_BYTES >> 30} GiB"

    def lowered(self, byte_count: float, description: str) -> "TextLimit":
        return TextLimit(byte_count, description) if byte_count < self.byte_count else self

    def check(self, byte_count: int) -> None:
        if byte_count > self.byte_count:
            raise InputError(f"the text passes {self.description}")


def read_unpacked(stream: IO[bytes], limit: TextLimit) -> bytes:
    if (size := _plain_file_size(stream)) is not None:
        limit.check(size)
        return stream.read()
    return gathered(unpacked_chunks(stream), limit)


def gathered(chunks: Iterable[bytes], limit: TextLimit) -> bytes:
    content = io.BytesIO()
    for chunk in chunks:
        limit.check(content.tell() + len(chunk))
        content.write(chunk)
    return content.getvalue()


def unpacked_chunks(stream: IO[bytes]) -> Iterator[bytes]:
    packed_count = size = 0

    def counted() -> Iterator[bytes]:
        nonlocal packed_count
        for chunk in iter(partial(stream.read, _READ_BYTES), b""):
            packed_count += len(chunk)
            yield chunk

    for chunk in _innermost(counted()):
        size += len(chunk)
        if size > max(EXPANSION_FREE_BYTES, MAX_EXPANSION * packed_count):
            raise InputError(
                f"the archive passes the limit of {MAX_EXPANSION} times its size; "
                "if that is meant, unpack it first"
            )
        yield chunk


def _plain_file_size(stream: IO[bytes]) -> int | None:
    """Returns the size of a regular file that is not packed, or None for any other stream.

    Such a file can be measured before it is read, and then read at one go.
    """
    if not isinstance(stream, io.BufferedReader):
        return None
    status = os.fstat(stream.fileno())
    if not stat.S_ISREG(status.st_mode) or _is_packed(stream.peek(_HEAD_BYTES)):
        return None
    return status.st_size


def _is_packed(head: bytes) -> bool:
    for magic, kind in _UNSUPPORTED.items():
        if head.startswith(magic):
            raise InputError(f"{kind} archives are not supported; use gz, bz2 or xz")
    return bool(_PACKED.match(head))


def _innermost(chunks: Iterator[bytes]) -> Iterator[bytes]:
    for _ in range(_MOST_LAYERS + 1):
        head = b""
        while len(head) < _HEAD_BYTES and (chunk := next(chunks, None)) is not None:
            head += chunk
        chunks = chain([head], chunks)
        if not _is_packed(head):
            return chunks
        chunks = _expanded(chunks, head[:1])
    raise InputError(f"the archive passes the limit of {_MOST_LAYERS} layers")


def _expanded(chunks: Iterator[bytes], first_byte: bytes) -> Iterator[bytes]:
    """Decompresses one layer of gzip, bz2, xz or lzma, and refuses damaged or truncated data.

    Python's own readers for bz2 and xz would drop a damaged later stream without a word.
    """
    import bz2
    import lzma
    import zlib

    makers: dict[bytes, Callable[[], Any]] = {
        b"\x1f": partial(zlib.decompressobj, wbits=31),
        b"B": bz2.BZ2Decompressor,
    }
    make = makers.get(first_byte, partial(lzma.LZMADecompressor, memlimit=_MOST_LZMA_BYTES))
    unpacker = None
    for data in chunks:
        while unpacker or (data := data.lstrip(b"\0\r\n\x1a")):  # padding between streams
            unpacker = unpacker or make()
            try:
                expanded = unpacker.decompress(data, _EXPANDED_BYTES)
            except (OSError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"the archive is damaged: {error}") from None
            yield expanded
            if unpacker.eof:
                data, unpacker = unpacker.unused_data, None
            elif not (data := getattr(unpacker, "unconsumed_tail", b"")) and not expanded:
                break
    if unpacker:
        raise InputError("the archive is truncated")


DEFAULT_LIMIT = TextLimit()
