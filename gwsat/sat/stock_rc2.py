"""Runs PySAT's RC2 in its configuration b (Ignatiev, Morgado and Marques-Silva, 2019), unchanged.

It shares nothing with gwsat's own OLL, which makes it the reference for `--check` and
`gwsat compare`. It has no answer until it has the optimum, and PySAT cannot stop it safely, so it
gets a process of its own. This file is also that program: given a WCNF file it prints the
evaluation's output, and otherwise it answers its parent. It must stay free of NumPy.
"""

import ctypes
import math
import os
import pickle
import signal
import sys
from array import array
from collections.abc import Callable
from contextlib import closing
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from gwsat.runtime.child_process import ChildProcess, limit_memory, take_reply_stream

if TYPE_CHECKING:
    from gwsat.model.clauses import FlatFormula

Optimum = tuple[int, str]  # its cost, and a 0 or 1 for each variable

# Configuration b does not minimise the cores of larger unweighted formulas.
_MOST_FOR_MINIMISING = 100_000
_PR_SET_PDEATHSIG = 1


def ask_rc2(
    formula: "FlatFormula", seconds: float, most_bytes: float, is_stopped: Callable[[], bool]
) -> Optimum | bool:
    """Returns RC2's optimum, or else whether it has refuted the hard clauses.

    It is killed once `is_stopped` holds, and `seconds` is a backstop. Raises OSError if it fails.
    """
    from gwsat.model.clauses import Clauses
    from gwsat.model.sum_encoding import encoded_sums

    if is_stopped():
        return False
    encoding, variable_count = encoded_sums(formula)
    parts = [formula.clauses.select(chosen) for chosen in (formula.hard, ~formula.hard)]
    if encoding:
        parts[0] = parts[0].followed_by(Clauses.of_lists(encoding))
    hard, soft = ((part.literals.tobytes(), part.starts.tobytes()) for part in parts)
    weights = formula.clause_weights[~formula.hard].tolist()
    with closing(ChildProcess("RC2", [__file__], {})) as child:
        question = (os.getpid(), seconds, most_bytes), variable_count, hard, soft, weights
        answer = child.ask(question, is_stopped) or False
    return answer if isinstance(answer, bool) else (answer[0], answer[1][: formula.variable_count])


def _optimum_of(formula: Any) -> Optimum | None:
    from pysat.examples.rc2 import RC2, RC2Stratified  # noqa: TID251

    # RC2 fails on empty soft clauses, which every assignment pays for.
    pairs = list(zip(formula.soft, formula.wght, strict=True))
    fixed_cost = sum(weight for clause, weight in pairs if not clause)
    formula.soft = [clause for clause, weight in pairs if clause and weight]
    formula.wght = [weight for clause, weight in pairs if clause and weight]
    is_weighted = len(set(formula.wght)) > 1
    minimises = is_weighted or len(formula.soft) <= _MOST_FOR_MINIMISING
    kind = RC2Stratified if is_weighted else RC2
    solver = kind(formula, solver="g3", adapt=True, exhaust=True, minz=minimises)
    if (model := solver.compute()) is None:
        return None
    true = set(model)
    bits = "".join("1" if variable in true else "0" for variable in range(1, formula.nv + 1))
    return solver.cost + fixed_cost, bits


def _print_optimum(path: str) -> int:
    from pysat.formula import WCNF

    if (optimum := _optimum_of(WCNF(from_file=path))) is None:
        print("s UNSATISFIABLE")
        return 20
    print(f"o {optimum[0]}\ns OPTIMUM FOUND\nv {optimum[1]}")
    return 30


def _keep_within(parent: int, seconds: float, most_bytes: float) -> None:
    """Has the kernel end this process if the parent cannot: RC2 holds the GIL against a thread."""
    signal.alarm(math.ceil(min(seconds, 1e8)) + 1)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    if os.getppid() != parent:
        sys.exit(1)
    limit_memory(most_bytes)


def _clauses(literals: bytes, starts: bytes) -> list[list[int]]:
    numbers = array("i", literals)
    return [numbers[start:end].tolist() for start, end in pairwise(array("q", starts))]


def _serve() -> None:
    from pysat.formula import WCNF

    replies, formula = take_reply_stream(), WCNF()
    limits, formula.nv, hard, soft, formula.wght = pickle.load(sys.stdin.buffer)
    _keep_within(*limits)
    formula.hard, formula.soft = _clauses(*hard), _clauses(*soft)
    pickle.dump(_optimum_of(formula) or True, replies)
    replies.close()


if __name__ == "__main__":
    if sys.argv[1:]:
        sys.exit(_print_optimum(sys.argv[1]))
    _serve()
