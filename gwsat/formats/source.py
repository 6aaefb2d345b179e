"""Turns a path into text, and is the one place that opens, decompresses and decodes input."""

import codecs
import inspect
import io
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any, TypeGuard

from gwsat.formats.unpacking import (
    DEFAULT_LIMIT,
    PACKED_SUFFIXES,
    TextLimit,
    gathered,
    read_unpacked,
    unpacked_chunks,
)
from gwsat.model.errors import InputError, InputWarning, about
from gwsat.model.records import record

PathLike = str | os.PathLike[str]
FileLike = PathLike | IO[Any]  # a str may also be a file's text
Warn = Callable[[str], None]

_LINE = re.compile(rb"[^\r\n]+")
_TOKEN = re.compile(rb"[^\s\x1a]+|\x1a")
_TEXT = re.compile(r"[\r\n]|([0-9] 0|;) *$")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
# A byte order mark shows the encoding, or else the zero bytes of the first characters do. The first
# match counts: UTF-32's little-endian mark begins with UTF-16's.
_WIDE_STARTS = (
    (rb"\xff\xfe\0\0|\0\0\xfe\xff", "utf-32"),
    (rb"\xff\xfe|\xfe\xff", "utf-16"),
    (rb"(?s)[^\0].\0\0", "utf-32-le"),
    (rb"(?s)\0\0.[^\0]", "utf-32-be"),
    (rb"([^\0]\0){2}", "utf-16-le"),
    (rb"(\0[^\0]){2}", "utf-16-be"),
)
_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


class _TooLargeError(InputError, MemoryError):
    pass


def python_warning(message: str) -> None:
    """Issues an InputWarning at the caller's line, outside gwsat.

    Python shows a text only once for each line that a warning names.
    """
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, InputWarning, stacklevel=level)


def strict_warning(message: str) -> None:
    raise InputError(f"{message} (--strict makes this warning an error)")


@record
class Source:
    """Holds an input's text, in an ASCII-compatible encoding, and names its lines in messages."""

    name: str
    text: bytes
    on_warning: Warn = python_warning

    @property
    def suffix(self) -> str:
        return suffix_of(self.name)

    def token_at(self, offset: int) -> str:
        token = _TOKEN.search(self.text, offset)
        return token[0].decode(errors="replace") if token else ""

    def error(self, cause: str, offset: int | None = None) -> InputError:
        return InputError(self._located(cause, offset))

    def warn(self, cause: str, offset: int | None = None) -> None:
        self.on_warning(self._located(cause, offset))

    def lines(self, start: int = 0, comments: str = "") -> Iterator[tuple[int, int, list[str]]]:
        """Yields the start, the end and the words of each line that is not blank or a comment."""
        for line in _LINE.finditer(self.text, start):
            words = line[0].decode(errors="replace").replace("\x1a", "").split()
            if words and words[0][0] not in comments:
                yield line.start(), line.end(), words

    def line_ends(self, start: int, end: int) -> int:
        feeds, returns, both = (self.text.count(x, start, end) for x in (b"\n", b"\r", b"\r\n"))
        return feeds + returns - both

    def warn_if_cut(self, comments: str = "") -> None:
        """Warns that the file may be cut short if its last line is no comment and has no end.

        It is for formats that have no count by which a truncated file would show.
        """
        if not self.text.endswith((b"\n", b"\r")):
            start = max(map(self.text.rfind, (b"\n", b"\r", b"\x1a"))) + 1
            if next(self.lines(start, comments), None):
                self.warn("the last line has no line end: the file may be cut short", start)

    def _located(self, cause: str, offset: int | None) -> str:
        if offset is None or not self.text:
            return f"{self.name}: {cause}"
        return f"{self.name}, line {self.line_ends(0, offset) + 1}: {cause}"


def suffix_of(name: str) -> str:
    """Returns a file name's suffix in lower case, those of compression aside."""
    return os.path.splitext(PACKED_SUFFIXES.sub("", name.lower()))[1]


def decoded_names(line: bytes) -> str:
    """Decodes UTF-8, and reads any invalid byte as Windows-1252, which spreadsheets write."""
    text = line.decode(errors="surrogateescape")
    return _STRAY_BYTE.sub(
        lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"), text
    )


def open_source(
    path: FileLike, on_warning: Warn = python_warning, limit: TextLimit = DEFAULT_LIMIT
) -> Source:
    """Reads a file, or standard input for "-". Compression and encoding are told by content."""
    with _stream_of(path) as stream:
        return _source(name_of(path), stream, on_warning, limit)


@contextmanager
def opened(
    path: FileLike, on_warning: Warn = python_warning, limit: TextLimit = DEFAULT_LIMIT
) -> Iterator[Source]:
    """Opens a file for a block that parses it. If memory runs out there, the error names it."""
    with _naming_a_lack_of_memory(path):
        yield open_source(path, on_warning, limit)


@contextmanager
def streamed(path: FileLike) -> Iterator[Iterator[bytes]]:
    """Works like `opened`, but gives the unpacked bytes in pieces, and does not decode them."""
    with _naming_a_lack_of_memory(path), _stream_of(path) as stream:
        yield unpacked_chunks(stream)


def joined(chunks: Iterable[bytes], limit: TextLimit) -> bytes:
    return _decoded(gathered(chunks, limit))


@contextmanager
def _stream_of(path: FileLike) -> Iterator[IO[bytes]]:
    try:
        if _is_text(path):
            yield _in_memory(path)
        elif not isinstance(path, str | os.PathLike):
            if getattr(path, "closed", False):
                raise OSError("it is closed")
            yield _in_memory(path.read()) if isinstance(path.read(0), str) else path
        elif path != "-":
            with open(path, "rb") as file:
                yield file
        elif sys.stdin is None:
            raise OSError("it is closed")
        else:
            yield sys.stdin.buffer
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{name_of(path)}: cannot be read: {cause}") from None


def is_file_like(thing: object) -> TypeGuard[FileLike]:
    return isinstance(thing, str | os.PathLike) or callable(getattr(thing, "read", None))


def _is_text(thing: object) -> TypeGuard[str]:
    """Tells a file's text from a path: it has a line end or ends a clause, and names no file."""
    return isinstance(thing, str) and bool(_TEXT.search(thing)) and not os.path.exists(thing)


def _in_memory(text: str) -> IO[bytes]:
    """Gives stray bytes back as they were, so that names which differ in them stay apart."""
    return io.BytesIO(text.encode(errors="surrogateescape"))


@contextmanager
def _naming_a_lack_of_memory(path: FileLike) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise _TooLargeError(f"{name_of(path)}: there is not enough memory to read it") from None


def name_of(path: FileLike) -> str:
    if _is_text(path):
        return "the text"
    if not isinstance(path, str | os.PathLike):
        return name if isinstance(name := getattr(path, "name", None), str) else "the stream"
    return "standard input" if path == "-" else os.fspath(path)


def source_of(name: str, content: bytes, on_warning: Warn = python_warning) -> Source:
    return _source(name, io.BytesIO(content), on_warning, DEFAULT_LIMIT)


def _source(name: str, stream: IO[bytes], on_warning: Warn, limit: TextLimit) -> Source:
    with about(name):
        return Source(name, _decoded(read_unpacked(stream, limit)), on_warning)


def _decoded(content: bytes) -> bytes:
    if encoding := next((name for start, name in _WIDE_STARTS if re.match(start, content)), None):
        try:
            content = content.decode(encoding).encode()
        except UnicodeError as error:
            raise InputError(f"the text is not valid {encoding}: {error}") from None
    if content[257:262] == b"ustar":
        raise InputError("this is a tar archive; unpack it first")
    return content.removeprefix(codecs.BOM_UTF8)
