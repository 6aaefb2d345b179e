"""Reads what a PySAT solver has added to its proof file. CaDiCaL's process uses it: no NumPy."""

import fcntl
import os
from collections.abc import Iterator
from typing import Any

import pysolvers

_PIECE_BYTES = 1 << 20


class TraceFile:
    """PySAT's own `get_proof` reads the whole file each time, and keeps it."""

    def __init__(self, solver: Any, clause_end: bytes) -> None:
        self._stream, self._descriptor = solver.prfp, solver.prfile.fileno()
        self._clause_end = clause_end
        # The solver then writes at the start again once the file has been emptied.
        flags = fcntl.fcntl(self._descriptor, fcntl.F_GETFL)
        fcntl.fcntl(self._descriptor, fcntl.F_SETFL, flags | os.O_APPEND)

    def take(self) -> Iterator[bytes]:
        """Yields what is new, in pieces of whole clauses. The solver must be at rest."""
        pysolvers.flushpr(self._stream)
        offset, rest = 0, b""
        while more := os.pread(self._descriptor, _PIECE_BYTES, offset):
            offset += len(more)
            clauses, end, rest = (rest + more).rpartition(self._clause_end)
            if end:
                yield clauses + end
        if offset:
            os.ftruncate(self._descriptor, 0)
