"""The library's entry points."""

import os
import threading
from collections.abc import Iterable, Sequence
from typing import Unpack

from gwsat.formats.graphs import read_graph
from gwsat.formats.source import open_source
from gwsat.library.call import Call
from gwsat.library.formula import FormulaSource
from gwsat.library.solver import SolveOptions, Solver
from gwsat.model.budget import Budget
from gwsat.model.graph import Pair
from gwsat.model.graph_objects import graph_from
from gwsat.model.options import Options
from gwsat.model.result import CutResult, Result
from gwsat.solver.head_start import HeadStart
from gwsat.solver.results import cut_result


def solve(formula: FormulaSource, **options: Unpack[SolveOptions]) -> Result:
    """Finds a cheap assignment, and proves how much cheaper the best one can be.

    ``formula`` is a path, a Formula, a PySAT CNF or WCNF, or clause lists (each soft, of weight 1).
    docs/library.md explains the options. Bad input raises InputError.

    >>> result = solve([[1, 2], [-1], [-2], [-2]])
    >>> str(result.status), result.cost, result.lower_bound
    ('optimal', 1, 1)
    """
    budget = Budget()  # reading counts
    return Solver(formula)._solve(options, budget, is_last=True)


def max_cut(
    graph: object,
    *,
    together: Iterable[Pair] = (),
    apart: Iterable[Pair] = (),
    time_limit: float | None = None,
    exact: bool = False,
    gap: float = 0.0,
    method: str = "auto",
    backend: str = "lowrank",
    seed: int = 0,
    threads: int = 1,
    cancel: threading.Event | None = None,
) -> CutResult:
    """Finds a heavy cut, and proves how much heavier the best one can be.

    ``graph`` is a path, a list of ``(u, v)`` or ``(u, v, weight)``, a NumPy or SciPy matrix, or a
    NetworkX graph. ``together`` and ``apart`` are pairs of vertices that must be on one side, and
    on two. The other options are those of ``solve``.

    >>> cut = max_cut([("a", "b", 2), ("b", "c", 3), ("a", "c", 1)])
    >>> cut.value, cut.upper_bound, {"b"} in cut.partition
    (5, 5, True)
    """
    options = Options(
        time_limit=time_limit,
        exact=exact,
        gap=gap,
        method=method,
        backend=backend,
        seed=seed,
        threads=threads,
    )
    return _cut(graph, options, cancel, directed=False, together=list(together), apart=list(apart))


def max_dicut(
    graph: object,
    *,
    time_limit: float | None = None,
    exact: bool = False,
    gap: float = 0.0,
    method: str = "auto",
    backend: str = "lowrank",
    seed: int = 0,
    threads: int = 1,
    cancel: threading.Event | None = None,
) -> CutResult:
    """As ``max_cut``, counting only the arcs that leave S, the first set of the partition.

    >>> max_dicut([("a", "b"), ("b", "c"), ("a", "c", 2)]).value
    3
    """
    options = Options(
        time_limit=time_limit,
        exact=exact,
        gap=gap,
        method=method,
        backend=backend,
        seed=seed,
        threads=threads,
    )
    return _cut(graph, options, cancel, directed=True)


def _cut(
    source: object,
    options: Options,
    cancel: threading.Event | None,
    *,
    directed: bool,
    together: Sequence[Pair] = (),
    apart: Sequence[Pair] = (),
) -> CutResult:
    budget = Budget(options.time_limit)
    if isinstance(source, str | os.PathLike):
        graph = read_graph(open_source(source), directed=directed)
    else:
        graph = graph_from(source, directed=directed)
    call = Call(graph.restricted(together, apart), options, budget, cancel)
    call.run.start(HeadStart())
    call.perform(call.run.solve)
    return cut_result(call.run)
