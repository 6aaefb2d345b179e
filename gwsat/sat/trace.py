"""Turns the DRUP text that Glucose writes to a temporary file into a step's numbers."""

import fcntl
import os
from collections.abc import Iterator
from typing import Any

import numpy as np
import pysolvers
from numpy.typing import NDArray

_DROP = str(2**31).encode()
_STEP_BYTES = 4 << 20


class Trace:
    """PySAT's own `get_proof` reads the whole file each time, and keeps it."""

    def __init__(self, solver: Any) -> None:
        self._stream, self._descriptor = solver.prfp, solver.prfile.fileno()
        # The solver then writes at the start again once the file has been emptied.
        flags = fcntl.fcntl(self._descriptor, fcntl.F_GETFL)
        fcntl.fcntl(self._descriptor, fcntl.F_SETFL, flags | os.O_APPEND)

    def take(self) -> Iterator[NDArray[np.int64]]:
        """Yields all lines since the last call. The solver must be at rest."""
        pysolvers.flushpr(self._stream)
        offset, text = 0, b""
        while more := os.pread(self._descriptor, _STEP_BYTES, offset):
            offset += len(more)
            lines, _, text = (text + more).rpartition(b"\n")
            # Glucose ends with the empty clause even if it has refuted only the assumptions.
            if lines := (b"\n" + lines).removesuffix(b"\n0"):
                yield np.fromstring(lines.replace(b"d", _DROP), np.int64, sep=" ")
        if offset:
            os.ftruncate(self._descriptor, 0)
