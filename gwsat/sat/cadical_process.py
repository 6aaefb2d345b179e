"""Runs CaDiCaL in a process of its own, a slice at a time. This file is also its program.

CaDiCaL is stronger than our engine on hard satisfiable formulas. But PySAT's cannot be interrupted
and holds the GIL, for up to a second even under a small conflict budget. The child works only
while its parent waits for it, so the two use one core, and a seed still gives one answer.
"""

import pickle
import sys
from array import array
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from gwsat.parameters import SAT
from gwsat.runtime.child_process import ChildProcess, limit_memory, take_reply_stream
from gwsat.sat.trace_file import TraceFile

_CONFLICT_SECONDS, _PROPAGATION_SECONDS = 4e-5, 1e-7


class CadicalProcess:
    """It must be closed. If the parent is killed, the child ends within a slice."""

    def __init__(self, is_stopped: Callable[[], bool], most_bytes: float, traces: bool) -> None:
        self._is_stopped = is_stopped
        self._child = ChildProcess("CaDiCaL", [__file__, str(traces), str(most_bytes)], {})

    def add_clauses(self, literals: bytes, starts: bytes) -> None:
        """Adds clauses, from 32-bit literals and the 64-bit places at which they start and end."""
        self._ask((literals, starts))

    def solve_a_slice(self) -> tuple[list[int] | bool | None, float, list[bytes]]:
        """Returns a model, False or None if undecided; deterministic time; and any new trace."""
        return self._ask(None) or (None, 0.0, [])

    def close(self) -> None:
        self._child.close()

    def _ask(self, question: object) -> Any:
        """Returns the child's reply, or None once the run is stopped."""
        return None if self._is_stopped() else self._child.ask(question, self._is_stopped)


def _serve() -> None:
    from pysat.solvers import Cadical195  # noqa: TID251

    limit_memory(float(sys.argv[2]))
    replies, solver, spent = take_reply_stream(), Cadical195(with_proof=sys.argv[1] == "True"), 0.0
    trace = TraceFile(solver, b"\0") if solver.prfile else None
    conflicts, most_conflicts = SAT.slice_conflicts
    while True:
        reply = None
        if (clauses := pickle.load(sys.stdin.buffer)) is not None:
            literals = array("i", clauses[0]).tolist()
            for start, end in pairwise(array("q", clauses[1])):
                solver.add_clause(literals[start:end])
        else:
            solver.conf_budget(conflicts)
            conflicts = min(2 * conflicts, most_conflicts)
            answer, counts = solver.solve_limited(), solver.accum_stats()
            total = _CONFLICT_SECONDS * counts["conflicts"]
            total += _PROPAGATION_SECONDS * counts["propagations"]
            pieces = list(trace.take()) if trace else []
            reply, spent = (solver.get_model() if answer else answer, total - spent, pieces), total
        pickle.dump(reply, replies)
        replies.flush()


if __name__ == "__main__":
    _serve()
