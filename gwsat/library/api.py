"""Defines the library's functions. docs/library.md explains their keywords."""

import time
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sized
from dataclasses import replace
from typing import Any, Unpack

from gwsat.formats.formulas.clause_lists import checked_values
from gwsat.formats.reading import USUAL_WEIGHT, Choices
from gwsat.formats.source import PathLike, is_file_like, python_warning
from gwsat.legacy.counting_log import CountingLog
from gwsat.legacy.counting_replay import LAST_VERSION_WITH_ENCODINGS, with_logged_encodings
from gwsat.library.call import BOUND_GRACE_SECONDS
from gwsat.library.formula import Formula, FormulaSource
from gwsat.library.formula_state import Assumptions
from gwsat.library.keywords import (
    AnyResult,
    BoundOptions,
    CutOptions,
    KeywordCall,
    QuboOptions,
    SolveOptions,
)
from gwsat.library.request import Request
from gwsat.library.results import cut_result, qubo_result
from gwsat.library.solver import Solver
from gwsat.library.verification import Verifier
from gwsat.model.clauses import FlatFormula
from gwsat.model.errors import InputError
from gwsat.model.graph import Instance, Pair
from gwsat.model.result import CutResult, Result, Verification
from gwsat.proof.certificate import Certificate, digest_of


def solve(
    formula: FormulaSource, *, format: str | None = None, **options: Unpack[SolveOptions]
) -> Result:
    """Finds a cheap assignment, and proves how much cheaper the best one can be.

    ``formula`` is a path, a Formula, a PySAT CNF or WCNF, or clause lists (each soft, of weight 1).
    Bad input raises InputError.

    >>> result = solve([[1, 2], [-1], [-2], [-2]])
    >>> str(result.status), result.cost, result.lower_bound
    ('optimal', 1, 1)
    """
    call = KeywordCall(options, SolveOptions, time.monotonic(), formula)
    return Solver._within(call.text_limit, formula, format)._solve(call, options, is_last=True)


def max_cut(
    graph: object,
    *,
    together: Iterable[Pair] = (),
    apart: Iterable[Pair] = (),
    format: str | None = None,
    header: bool | None = None,
    weight: Hashable = USUAL_WEIGHT,
    **options: Unpack[CutOptions],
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
    choices = Choices(format=format, header=header, weight=weight)
    return _solved(
        Request(graph, "maxcut", together, apart, choices), options, CutOptions, cut_result
    )


def max_dicut(
    graph: object,
    *,
    format: str | None = None,
    header: bool | None = None,
    weight: Hashable = USUAL_WEIGHT,
    **options: Unpack[CutOptions],
) -> CutResult:
    """Works like ``max_cut``, but counts only arcs that leave S, the partition's first set.

    >>> max_dicut([("a", "b"), ("b", "c"), ("a", "c", 2)]).value
    3
    """
    choices = Choices(format=format, header=header, weight=weight)
    return _solved(Request(graph, "dicut", choices=choices), options, CutOptions, cut_result)


def _solved(
    request: Request, options: Mapping[str, Any], allowed: type, result_at: Callable[..., AnyResult]
) -> AnyResult:
    call = KeywordCall(options, allowed, time.monotonic(), request.source)
    call.read(request)
    call.start(options.get("initial"))
    return call.finish(result_at, call.solve)


def qubo(
    matrix: object,
    *,
    format: str | None = None,
    header: bool | None = None,
    weight: Hashable = USUAL_WEIGHT,
    **options: Unpack[QuboOptions],
) -> Result:
    """Minimises x^T Q x over zeros and ones, and proves how much lower the minimum can be.

    Q is a square matrix, a mapping from pairs ``(i, j)`` to numbers, a list of terms
    ``(i, j, number)``, or a path. The entries at ``(i, j)`` and ``(j, i)`` add up. The keywords are
    those of ``max_dicut``.

    >>> result = qubo({("a", "a"): -1, ("b", "b"): -2, ("a", "b"): 3})
    >>> result.cost, result.lower_bound, result.values
    (-2, -2, {'a': False, 'b': True})
    """
    choices = Choices(format=format, header=header, weight=weight)
    return _solved(Request(matrix, "qubo", choices=choices), options, QuboOptions, qubo_result)


def bound(
    source: Any,
    *,
    problem: str = "maxsat",
    together: Iterable[Pair] = (),
    apart: Iterable[Pair] = (),
    format: str | None = None,
    header: bool | None = None,
    weight: Hashable = USUAL_WEIGHT,
    **options: Unpack[BoundOptions],
) -> Result | CutResult:
    """Solves only the relaxation, and with sums the LP. The result has a bound, and no answer.

    >>> bound([(1, 2), (2, 3), (1, 3)], problem="maxcut").upper_bound
    2
    """
    choices = Choices(format=format, header=header, weight=weight)
    request = Request(source, problem, together, apart, choices)
    call = KeywordCall(options, BoundOptions, time.monotonic(), source, BOUND_GRACE_SECONDS)
    if problem != "maxsat":
        call.read(request)
        if request.is_graph:
            return call.finish(cut_result, call.bound)
        return call.finish(qubo_result, call.bound)
    snapshot = Formula._within(call.text_limit, source, format)._snapshot([])
    call.open(snapshot.flat)
    return call.finish(snapshot.result, call.bound)


def verify(
    source: Any,
    solution: Any = None,
    *,
    certificate: PathLike | None = None,
    problem: str | None = None,
    assumptions: Assumptions = (),
    without: Iterable[Hashable] | None = None,
    together: Iterable[Pair] = (),
    apart: Iterable[Pair] = (),
    format: str | None = None,
    header: bool | None = None,
    weight: Hashable = USUAL_WEIGHT,
) -> Verification:
    """Checks a solution and a certificate, and raises InputError if either fails.

    ``solution`` is a result, a path, a model, or for a graph the set S. The ``problem`` is that
    of a result, and else "maxsat". The status is "optimal" only if that was proved here.

    >>> verify([[1, 2], [-1], [-2]], [1, -2]).cost
    1
    """
    if problem is None and isinstance(solution, CutResult):
        problem = "dicut" if solution._is_directed else "maxcut"
    if problem is None and isinstance(solution, Result) and solution._qubo_labels is not None:
        problem = "qubo"
    choices = Choices(format=format, header=header, weight=weight)
    if certificate is not None and isinstance(source, Iterator) and not is_file_like(source):
        source = list(source)  # an old certificate may need a second reading
    request = Request(source, problem or "maxsat", together, apart, choices)
    assumed = assumptions if isinstance(assumptions, Mapping) else checked_values(assumptions)
    without = list(without) if isinstance(without, Iterator) else without
    drops_rules = len(without) > 0 if isinstance(without, Sized) else without is not None
    if assumed and request.problem != "maxsat":
        raise InputError("assumptions need a formula; a graph takes together and apart")
    if drops_rules and request.problem != "maxsat":
        raise InputError("without needs a formula, as only that has rules")

    logged: tuple[FlatFormula, CountingLog] | None = None

    def read() -> Instance:
        nonlocal solution, logged
        if request.problem != "maxsat":
            return request.read(python_warning)
        formula = Formula(source, format=format)
        snapshot = formula._snapshot(formula._assumed(assumed), formula._rules.numbers_of(without))
        if not drops_rules:  # the log's places count every clause
            logged = snapshot.checkable, formula._store.counting_log
        solution = snapshot.by_number(solution)
        return snapshot.checkable

    def earlier_form(old: Certificate) -> Instance | None:
        if logged is None or old.version > LAST_VERSION_WITH_ENCODINGS:
            return None
        form = with_logged_encodings(*logged)
        return form if form and digest_of(form) == old.instance else None

    # Both keywords change the instance, so no earlier reading of the input alone can stand for it.
    again = replace(request, source=None) if assumed or drops_rules else request
    verifier = Verifier(again, read, python_warning, certificate, earlier_form)
    if certificate is not None:
        verifier.check_certificate(certificate)
    if solution is not None:
        verifier.check_solution(solution)
    return verifier.confirmed
