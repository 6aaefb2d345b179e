"""Answers worked out the slow and obvious way, with no code from gwsat."""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

from gwsat.model.clauses import FlatFormula
from scripts.generators import Instance

Values = Sequence[bool] | NDArray[np.bool_]
Edges = Iterable[tuple[int, int, int]]


def assignments(count: int) -> list[NDArray[np.bool_]]:
    return [np.array(values, dtype=bool) for values in product([False, True], repeat=count)]


def satisfies(values: Values, clause: list[int]) -> bool:
    return any(values[abs(literal) - 1] == (literal > 0) for literal in clause)


def cost_of(instance: Instance, values: Values) -> int | None:
    if not all(satisfies(values, clause) for clause in instance.hard):
        return None
    pairs = zip(instance.wght, instance.soft, strict=True)
    return sum(weight for weight, clause in pairs if not satisfies(values, clause))


def optimum_of(instance: Instance) -> int | None:
    costs = [cost_of(instance, values) for values in assignments(instance.nv)]
    return min((cost for cost in costs if cost is not None), default=None)


def untidy_instance(seed: int, longest: int = 4) -> Instance:
    """Small, with repeats, tautologies, empty clauses, and weights from 0 to 2^58."""
    random = np.random.default_rng(seed)
    count = int(random.integers(1, 8))

    def clause(shortest: int) -> Any:
        length = int(random.integers(shortest, longest + 1))
        return (random.integers(1, count + 1, length) * random.choice([-1, 1], length)).tolist()

    hard = [clause(1) for _ in range(random.choice([0, 0, 2, 6]))]
    soft = [clause(0 if seed % 5 == 0 else 1) for _ in range(random.integers(0, 25))]
    base, spread = [(1, 1), (0, 10), (1, 10**6), (2**58, 3)][seed % 4]
    return Instance(count, hard, soft, [base + int(random.integers(spread)) for _ in soft])


def cut_of(edges: Edges, sides: Values, directed: bool = False) -> int:
    def is_cut(tail: bool, head: bool) -> bool:
        return tail and not head if directed else tail != head

    return sum(weight for u, v, weight in edges if is_cut(sides[u - 1], sides[v - 1]))


def _dtype_for(weights: Iterable[int]) -> np.dtype[Any]:
    return np.dtype(np.int64 if sum(map(abs, weights)) < 2**63 else object)


def least_cost_by_table(instance: Instance) -> int | None:
    """As `optimum_of`, and quick enough for 18 variables."""
    numbers = np.arange(2**instance.nv)
    values = [(numbers >> shift & 1).astype(bool) for shift in range(instance.nv)]

    def falsified(clause: list[int]) -> Any:
        return np.logical_and.reduce([values[abs(x) - 1] != (x > 0) for x in clause])

    costs = np.zeros(len(numbers), _dtype_for(instance.wght))
    allowed = np.ones(len(numbers), bool)
    for weight, clause in zip(instance.wght, instance.soft, strict=True):
        costs[falsified(clause) | np.zeros_like(allowed)] += weight
    for clause in instance.hard:
        allowed &= ~falsified(clause)
    return int(costs[allowed].min()) if allowed.any() else None


def heaviest_cut_by_table(
    count: int, edges: Edges, directed: bool, pairs: Iterable[tuple[int, int, bool]] = ()
) -> int | None:
    """A pair is two vertices, and whether they must be apart."""
    numbers = np.arange(2**count)
    sides = [(numbers >> shift & 1).astype(bool) for shift in range(count)]
    edges = list(edges)
    values = np.zeros(len(numbers), _dtype_for(weight for _, _, weight in edges))
    allowed = np.ones(len(numbers), bool)
    for u, v, weight in edges:
        values[(sides[u - 1] != sides[v - 1]) & (sides[u - 1] | (not directed))] += weight
    for u, v, apart in pairs:
        allowed &= (sides[u - 1] != sides[v - 1]) == apart
    return int(values[allowed].max()) if allowed.any() else None


def qubo_values(matrix: list[list[int]]) -> NDArray[Any]:
    """x^T Q x for each x, in the order of the numbers whose bits they are."""
    bits = np.arange(2 ** len(matrix))[:, None] >> np.arange(len(matrix)) & 1
    entries = np.array(matrix, _dtype_for(entry for row in matrix for entry in row))
    values: NDArray[Any] = (bits @ entries * bits).sum(axis=1)
    return values


def rc2_optimum(instance: Instance) -> int | None:
    formula = WCNF()
    formula.extend(map(list, instance.hard))
    formula.extend([list(clause) for clause in instance.soft], instance.wght)
    with RC2(formula, adapt=True, exhaust=True, minz=True) as solver:
        return None if solver.compute() is None else solver.cost


def costs_by_table(formula: FlatFormula) -> tuple[NDArray[np.bool_], NDArray[np.object_]]:
    """Returns every model of a small formula with sums, as rows, and the cost of each."""
    count = formula.variable_count
    table = (np.arange(1 << count)[:, None] >> np.arange(count) & 1).astype(np.bool_)

    def truths(literals: list[int]) -> NDArray[np.bool_]:
        found: NDArray[np.bool_] = table[:, np.abs(literals) - 1] == (np.array(literals) > 0)
        return found

    for literals, coefficients, degree in formula.sums:
        table = table[truths(literals) @ np.array(coefficients) >= degree]
    for clause in formula.clauses.select(formula.hard):
        table = table[truths(clause).any(axis=1)] if clause else table[:0]
    costs, soft = np.zeros(len(table), object), formula.soft_part()
    for clause, weight in zip(soft.clauses, soft.weights.tolist(), strict=True):
        costs[~truths(clause).any(axis=1)] += weight
    return table, costs
