"""Takes a solution in any form that a caller has it: a path, a result, a model or a side."""

import os
from collections.abc import Hashable, Mapping, Set
from typing import Any

import numpy as np

from gwsat.formats.containers import is_plain_collection
from gwsat.formats.formulas.clause_lists import checked_values
from gwsat.formats.solutions.assignments import Solution, assignment_of, read_solution
from gwsat.formats.source import Warn, opened
from gwsat.model.arrays import Assignment
from gwsat.model.encodings import with_helpers
from gwsat.model.errors import InputError
from gwsat.model.graph import Graph
from gwsat.model.qubo import Qubo
from gwsat.model.reduction import Instance
from gwsat.model.result import CutResult, Result


def solution_of(given: Any, instance: Instance, warn: Warn) -> Solution:
    if isinstance(given, str | os.PathLike):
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


def _assignment(given: Any, instance: Instance) -> Assignment | None:
    if given is None:
        return None
    if isinstance(instance, Qubo):
        return _bits(given, instance)
    if not isinstance(instance, Graph):
        literals = np.array(checked_values(given), np.int64)
        return with_helpers(instance, assignment_of(literals, instance))
    places = {name: place for place, name in enumerate(instance.names)}
    sides = np.zeros(instance.variable_count, np.bool_)
    for name, is_chosen in _sides_by_vertex(given).items():
        if name not in places:
            raise InputError(f"the cut names {name!r:.60}, which is not a vertex")
        sides[places[name]] = is_chosen
    return sides


def _bits(given: Any, qubo: Qubo) -> Assignment:
    if isinstance(given, Mapping) and given.keys() == set(qubo.labels):
        given = [given[label] for label in qubo.labels]
    bits = np.array(given if isinstance(given, list | tuple | np.ndarray) else None, dtype=object)
    if bits.shape != (qubo.variable_count,) or not all(bit in (0, 1) for bit in bits):
        raise InputError(
            f"expected a list or a mapping with 0 or 1 for each of the {len(qubo.labels)} variables"
        )
    return bits.astype(np.bool_)


def _sides_by_vertex(given: Any) -> Mapping[Hashable, Any]:
    """Maps vertices to their sides, given a set, a mapping or a partition into two sets.

    Any other list is refused: it might hold vertices, or a side for each vertex.
    """
    if isinstance(given, Set):
        return dict.fromkeys(given, True)
    if isinstance(given, Mapping) and all(side in (False, True) for side in given.values()):
        return given
    parts = list(given) if is_plain_collection(given) else []
    if len(parts) == 2 and all(isinstance(part, Set) for part in parts) and not parts[0] & parts[1]:
        return dict.fromkeys(parts[0], True) | dict.fromkeys(parts[1], False)
    raise InputError(
        "expected a cut as the set of the vertices in S, a partition into two sets, or a mapping "
        f"from vertices to True and False, not this {type(given).__name__}"
    )
