"""The library's entry points."""

import os
import threading
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Unpack

from gwsat.formats.containers import is_frame
from gwsat.formats.graphs import graph_from, read_graph
from gwsat.formats.reading import USUAL_WEIGHT, Choices
from gwsat.formats.source import open_source
from gwsat.library.call import Call
from gwsat.library.formula import FormulaSource
from gwsat.library.solver import SolveOptions, Solver
from gwsat.model.budget import Budget
from gwsat.model.errors import InputError
from gwsat.model.graph import Pair
from gwsat.model.options import Options
from gwsat.model.result import CutResult, Result
from gwsat.solver.head_start import HeadStart
from gwsat.solver.results import cut_result


def solve(
    formula: FormulaSource, *, format: str | None = None, **options: Unpack[SolveOptions]
) -> Result:
    """Finds a cheap assignment, and proves how much cheaper the best one can be.

    ``formula`` is a path, a Formula, a PySAT CNF or WCNF, or clause lists (each soft, of weight 1).
    docs/library.md explains the options. Bad input raises InputError.

    >>> result = solve([[1, 2], [-1], [-2], [-2]])
    >>> str(result.status), result.cost, result.lower_bound
    ('optimal', 1, 1)
    """
    budget = Budget()  # reading counts
    return Solver(formula, format=format)._solve(options, budget, is_last=True)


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
    format: str | None = None,
    header: bool | None = None,
    weight: Hashable = USUAL_WEIGHT,
) -> CutResult:
    """Finds a heavy cut, and proves how much heavier the best one can be.

    ``graph`` is a path, a list of ``(u, v)`` or ``(u, v, weight)``, a mapping, a frame, a matrix,
    or a graph of NetworkX, rustworkx or igraph. ``format``, ``header`` and ``weight`` say how to
    read it, where it leaves a doubt. ``together`` and ``apart`` are pairs of vertices that must be
    on one side, and on two. The other options are those of ``solve``.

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
    choices = Choices(format=format, header=header, weight=weight)
    pairs = _listed_pairs(together, "together"), _listed_pairs(apart, "apart")
    return _cut(graph, choices, options, cancel, directed=False, pairs=pairs)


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
    format: str | None = None,
    header: bool | None = None,
    weight: Hashable = USUAL_WEIGHT,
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
    choices = Choices(format=format, header=header, weight=weight)
    return _cut(graph, choices, options, cancel, directed=True)


def _listed_pairs(pairs: Any, name: str) -> list[Pair]:
    if is_frame(pairs):
        return list(pairs.itertuples(index=False))
    if isinstance(pairs, dict):  # its keys, its items or its true values might be meant
        if all(isinstance(key, tuple) and value for key, value in pairs.items()):
            return list(pairs)
        raise InputError(
            f"{name} must be pairs of vertices: give a mapping's items() or its keys()"
        )
    return list(pairs)


def _cut(
    source: object,
    choices: Choices,
    options: Options,
    cancel: threading.Event | None,
    *,
    directed: bool,
    pairs: tuple[Sequence[Pair], Sequence[Pair]] = ((), ()),
) -> CutResult:
    budget = Budget(options.time_limit)
    if isinstance(source, str | os.PathLike):
        graph = read_graph(open_source(source), directed=directed, choices=choices)
    else:
        graph = graph_from(source, directed=directed, choices=choices)
    call = Call(graph.restricted(*pairs), options, budget, cancel.is_set if cancel else None)
    call.run.start(HeadStart())
    call.perform(call.run.solve)
    return cut_result(call.run)
