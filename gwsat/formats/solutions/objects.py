"""Takes a solution in any form that a caller has it: a path, a result, a model or a side."""

import os
from collections.abc import Iterable, Mapping, Sequence, Set
from numbers import Real
from typing import Any

import numpy as np

from gwsat.formats.containers import is_plain_collection
from gwsat.formats.formulas.clause_lists import checked_values
from gwsat.formats.solutions.assignments import (
    Solution,
    assignment_of,
    read_solution,
    variable_counts,
)
from gwsat.formats.source import Warn, is_file_like, opened, source_of
from gwsat.model.arrays import Assignment
from gwsat.model.encodings import with_auxiliaries
from gwsat.model.errors import InputError
from gwsat.model.graph import Graph, Instance
from gwsat.model.qubo import Qubo
from gwsat.model.result import CutResult, Result


def solution_of(given: Any, instance: Instance, warn: Warn) -> Solution:
    if is_bit_string(given):
        return read_solution(
            source_of("the string of bits", f"v {given}\n".encode(), warn), instance
        )
    if is_file_like(given):
        with opened(given, warn) as source:
            return read_solution(source, instance)
    if isinstance(given, Result if isinstance(instance, Graph) else CutResult):
        raise InputError(f"a {type(given).__name__} is no solution of this kind of problem")
    if isinstance(given, Result):
        if isinstance(instance, Qubo):
            return Solution(_assignment(given.values, instance), given.cost, given.status)
        return Solution(_assignment(given.model, instance), given.cost, given.status)
    if isinstance(given, CutResult):
        return Solution(_assignment(given.partition, instance), given.value, given.status)
    return Solution(_assignment(given, instance), None, None)


def is_bit_string(given: object) -> bool:
    """Tells a result's `assignment` from a path."""
    return isinstance(given, str) and not given.strip("01") and not os.path.exists(given)


def _assignment(given: Any, instance: Instance) -> Assignment | None:
    if given is None:
        return None
    if hasattr(type(given), "iloc"):  # a pandas series
        given = given.tolist() if list(given.index) == list(range(len(given))) else given.to_dict()
    if isinstance(instance, Qubo):
        return _bits(given, instance)
    if not isinstance(instance, Graph):
        literals = np.array(literals_in(given, variable_counts(instance)[0]), np.int64)
        return with_auxiliaries(instance, assignment_of(literals, instance))
    return _sides(given, instance)


def _truths(values: Iterable[Any]) -> list[bool] | None:
    """Reads bits or spins, of which 1 is true, or returns None if they are neither."""
    listed = list(values)
    are_numbers = all(isinstance(each, Real | np.bool_) for each in listed)
    fit = are_numbers and (set(listed) <= {0, 1} or set(listed) <= {-1, 1})
    return [bool(each == 1) for each in listed] if fit else None


def _listed_truths(given: Any, count: int) -> list[bool] | None:
    is_list = isinstance(given, Sequence) or getattr(given, "ndim", None) == 1
    return _truths(given) if is_list and len(given) == count else None


def literals_in(given: Any, count: int) -> list[int]:
    """Takes signed numbers, a mapping from numbers to values, or a value for each variable.

    Two or more bits or spins are never a list of literals, since they would repeat variable 1.
    """
    if isinstance(given, Mapping) and (truths := _truths(given.values())) is not None:
        return checked_values(dict(zip(given, truths, strict=True)))
    if (truths := _listed_truths(given, count)) is not None:
        return [variable if truth else -variable for variable, truth in enumerate(truths, start=1)]
    return checked_values(given)


def _bits(given: Any, qubo: Qubo) -> Assignment:
    if isinstance(given, Mapping) and given.keys() == set(qubo.labels):
        given = [given[label] for label in qubo.labels]
    if (truths := _listed_truths(given, qubo.variable_count)) is None:
        raise InputError(
            f"expected a list or a mapping with 0 or 1 for each of the {len(qubo.labels)} variables"
        )
    return np.array(truths, np.bool_)


def _sides(given: Any, graph: Graph) -> Assignment:
    """Takes a set, a partition into two sets, a mapping, or a bit or spin for each vertex.

    Any other list is refused: it might hold vertices. So might two different values.
    """
    truths = _listed_truths(given, graph.variable_count)
    if truths is not None and not (len(set(given)) == len(truths) and set(given) <= {*graph.names}):
        return np.array(truths, np.bool_)
    parts = list(given) if is_plain_collection(given) else []
    if isinstance(given, Set):
        chosen = dict.fromkeys(given, True)
    elif isinstance(given, Mapping) and (truths := _truths(given.values())) is not None:
        chosen = dict(zip(given, truths, strict=True))
    elif len(parts) == 2 and all(isinstance(x, Set) for x in parts) and not parts[0] & parts[1]:
        chosen = dict.fromkeys(parts[0], True) | dict.fromkeys(parts[1], False)
    else:
        raise InputError(
            "expected a cut as the set of the vertices in S, a partition into two sets, a mapping "
            f"from vertices to sides, or a side for each vertex, not this {type(given).__name__}"
        )
    if unknown := chosen.keys() - set(graph.names):
        raise InputError(f"the cut names {unknown.pop()!r:.60}, which is not a vertex")
    return np.array([chosen.get(name, False) for name in graph.names], np.bool_)
