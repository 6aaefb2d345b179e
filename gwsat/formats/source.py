"""The one place that turns a path into text: it opens, decompresses and decodes."""

import codecs
import io
import os
import re
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, cast

from gwsat.model.errors import InputError, InputWarning
from gwsat.model.limits import MAX_TEXT_BYTES

PathLike = str | os.PathLike[str]
Warn = Callable[[str], None]

_CHUNK_BYTES = 1 << 22
PACKED_SUFFIXES = re.compile(r"(\.(gz|bz2|xz|lzma))+$", re.IGNORECASE)
_UNSUPPORTED_ARCHIVES = {b"PK\x03\x04": "zip", b"\x28\xb5\x2f\xfd": "zstd", b"7z\xbc\xaf": "7z"}
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
# UTF-32 first: its little-endian mark begins with UTF-16's.
_WIDE_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def python_warning(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


@dataclass(frozen=True)
class Source:
    """Text in an encoding that agrees with ASCII, and the means to point at a place in it."""

    name: str
    text: bytes
    on_warning: Warn = python_warning

    @property
    def suffix(self) -> str:
        return os.path.splitext(PACKED_SUFFIXES.sub("", self.name.lower()))[1]

    def token_at(self, offset: int) -> str:
        return self.text[offset : offset + 400].split()[0].decode(errors="replace")

    def error(self, cause: str, offset: int | None = None) -> InputError:
        return InputError(self._located(cause, offset))

    def warn(self, cause: str, offset: int | None = None) -> None:
        self.on_warning(self._located(cause, offset))

    def _located(self, cause: str, offset: int | None) -> str:
        if offset is None:
            return f"{self.name}: {cause}"
        feeds, returns, both = (self.text.count(end, 0, offset) for end in (b"\n", b"\r", b"\r\n"))
        return f"{self.name}, line {feeds + returns - both + 1}: {cause}"


def decoded_names(line: bytes) -> str:
    """UTF-8, and any byte that is not as Windows-1252, which spreadsheets write."""
    text = line.decode(errors="surrogateescape")
    return _STRAY_BYTE.sub(
        lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"), text
    )


def open_source(path: PathLike, on_warning: Warn = python_warning) -> Source:
    """The path "-" means standard input. Compression and encoding are told by content."""
    name = "standard input" if path == "-" else os.fspath(path)
    try:
        if path == "-":
            content = _read_all(sys.stdin.buffer, name)
        else:
            with open(path, "rb") as file:
                content = _read_all(file, name)
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror or error}") from None
    return source_of(name, content, on_warning)


def source_of(name: str, content: bytes, on_warning: Warn = python_warning) -> Source:
    return Source(name, _decoded(_unpacked(content, name), name), on_warning)


def _read_all(stream: IO[bytes], name: str) -> bytes:
    too_large = InputError(f"{name}: the text passes the limit of {MAX_TEXT_BYTES >> 30} GiB")
    if isinstance(stream, io.BufferedReader) and (size := os.fstat(stream.fileno()).st_size):
        if size > MAX_TEXT_BYTES:
            raise too_large
        return stream.read()
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        if content.tell() + len(chunk) > MAX_TEXT_BYTES:
            raise too_large
        content.write(chunk)
    return content.getvalue()


def _unpacked(content: bytes, name: str) -> bytes:
    for magic, kind in _UNSUPPORTED_ARCHIVES.items():
        if content.startswith(magic):
            raise InputError(f"{name}: {kind} archives are not supported; use gz, bz2 or xz")
    if not re.match(rb"\x1f\x8b|BZh[1-9]|\xfd7zXZ\0|\x5d\0\0(?!\0)", content):
        return content

    import bz2
    import gzip
    import lzma
    import zlib

    packed = io.BytesIO(content)
    opener = {0x1F: gzip.open, ord("B"): bz2.open}.get(content[0], lzma.open)
    try:
        return _read_all(cast(Callable[[IO[bytes]], IO[bytes]], opener)(packed), name)
    except EOFError:
        raise InputError(f"{name}: the archive is truncated") from None
    except (OSError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{name}: the archive is damaged: {error}") from None


def _decoded(content: bytes, name: str) -> bytes:
    encoding = next((encoding for mark, encoding in _WIDE_MARKS if content.startswith(mark)), None)
    if encoding is None and re.match(rb"([^\0]\0){2}|(\0[^\0]){2}", content):
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    if encoding is not None:
        try:
            content = content.decode(encoding).encode()
        except UnicodeError as error:
            raise InputError(f"{name}: the text is not valid {encoding}: {error}") from None
    if content[257:262] == b"ustar":
        raise InputError(f"{name}: this is a tar archive; unpack it first")
    return content.removeprefix(codecs.BOM_UTF8)
