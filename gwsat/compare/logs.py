"""Captures a solver's output in bounded memory, and writes it to the files of --keep-logs."""

import hashlib
import json
import re
from pathlib import Path

from gwsat.formats.output_file import write_atomically
from gwsat.model.errors import os_errors_as

LOG_BYTES = 8 << 20  # kept of a stream's head, and again of its tail


class Capture:
    """Keeps the first and the last `limit` bytes of a stream."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._kept = bytearray()
        self._size = 0

    def feed(self, chunk: bytes) -> None:
        self._size += len(chunk)
        self._kept += chunk
        if len(self._kept) > 3 * self._limit:  # the slack makes the copying amortised O(1)
            del self._kept[self._limit : -self._limit]

    def __bytes__(self) -> bytes:
        if (omitted := self._size - 2 * self._limit) <= 0:
            return bytes(self._kept)
        note = b"\nc gwsat compare: %d bytes omitted\n" % omitted
        return note.join([self._kept[: self._limit], self._kept[-self._limit :]])


def safe_name(text: str) -> str:
    """Returns a short file name that needs no quoting, and is neither hidden nor a flag."""
    return re.sub("^[.-]|[^A-Za-z0-9_.-]", "_", text[:100])


def write_logs(
    folder: Path, solver: str, instance: str, key: tuple[str, str, str, int], streams: list[bytes]
) -> None:
    # The hash separates names that differ only in case, or in what safe_name drops.
    digest = hashlib.sha256(json.dumps(key).encode()).hexdigest()[:12]
    name = f"{safe_name(solver)}-{safe_name(instance)}-seed{key[-1]}-{digest}"
    with os_errors_as(f"{folder}: cannot be written"):
        folder.mkdir(exist_ok=True)
    for suffix, content in zip(("out", "err"), streams, strict=True):
        write_atomically(str(folder / f"{name}.{suffix}"), [content])
