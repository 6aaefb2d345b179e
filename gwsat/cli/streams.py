"""Wraps standard output and error, so that a closed pipe or a full disk cannot stop a run."""

import contextlib
import errno
import io
import os
import select
import sys
from typing import Any


class Stream(io.RawIOBase):
    """Writes to a descriptor. Once a write fails, all output goes to `rescue`, or else nowhere."""

    def __init__(self, descriptor: int, rescue: "Stream | None" = None) -> None:
        self.name = descriptor  # as for any file that is opened by its descriptor
        self._rescue = rescue
        self.fault: OSError | None = None
        try:
            os.fstat(descriptor)
        except OSError:  # it was closed, and must not become the next file that we open
            os.dup2(os.open(os.devnull, os.O_RDONLY), descriptor)

    @property
    def has_lost_its_reader(self) -> bool:
        return self.fault is not None and self.fault.errno == errno.EPIPE

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self.name

    def isatty(self) -> bool:
        return os.isatty(self.name)

    def write(self, data: Any, /) -> int:
        if self.fault is None:
            try:
                self._write_all(memoryview(data))
            except OSError as error:
                self.fault = error
                if self._rescue is not None:
                    cause = f"cannot write the output: {error.strerror}; the rest follows here"
                    self._rescue.write(f"gwsat: error: {cause}\n".encode())
        if self.fault is not None and self._rescue is not None:
            self._rescue.write(data)  # all of it, so that a line is never in two places
        return len(data)

    def _write_all(self, rest: memoryview) -> None:
        while rest:
            with contextlib.suppress(BlockingIOError):
                rest = rest[os.write(self.name, rest) :]
            if rest:
                select.select([], [self.name], [])


def replace_streams() -> Stream:
    """Wraps stdout and stderr as UTF-8, so names read back in any locale. Returns the former."""
    errors = Stream(2)
    output = Stream(1, rescue=errors)
    sys.stdout, sys.stderr = (
        io.TextIOWrapper(stream, "utf-8", "backslashreplace", line_buffering=True)
        for stream in (output, errors)
    )
    return output
