"""Answers worked out the slow and obvious way, with no code from gwsat."""

from itertools import product

import numpy as np
from generators import Instance
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF


def assignments(count):
    return [np.array(values, dtype=bool) for values in product([False, True], repeat=count)]


def satisfies(values, clause):
    return any(values[abs(literal) - 1] == (literal > 0) for literal in clause)


def cost_of(instance, values):
    if not all(satisfies(values, clause) for clause in instance.hard):
        return None
    pairs = zip(instance.wght, instance.soft, strict=True)
    return sum(weight for weight, clause in pairs if not satisfies(values, clause))


def optimum_of(instance):
    costs = [cost_of(instance, values) for values in assignments(instance.nv)]
    return min((cost for cost in costs if cost is not None), default=None)


def untidy_instance(seed, longest=4):
    """Small, with repeats, tautologies, empty clauses, and weights from 0 to 2^58."""
    random = np.random.default_rng(seed)
    count = int(random.integers(1, 8))

    def clause(shortest):
        length = int(random.integers(shortest, longest + 1))
        return (random.integers(1, count + 1, length) * random.choice([-1, 1], length)).tolist()

    hard = [clause(1) for _ in range(random.choice([0, 0, 2, 6]))]
    soft = [clause(0 if seed % 5 == 0 else 1) for _ in range(random.integers(0, 25))]
    base, spread = [(1, 1), (0, 10), (1, 10**6), (2**58, 3)][seed % 4]
    return Instance(count, hard, soft, [base + int(random.integers(spread)) for _ in soft])


def cut_of(edges, sides, directed=False):
    def is_cut(tail, head):
        return tail and not head if directed else tail != head

    return sum(weight for u, v, weight in edges if is_cut(sides[u - 1], sides[v - 1]))


def least_cost_by_table(instance):
    """As `optimum_of`, and quick enough for 18 variables."""
    numbers = np.arange(2**instance.nv)
    values = [None, *((numbers >> shift & 1).astype(bool) for shift in range(instance.nv))]

    def falsified(clause):
        return np.logical_and.reduce([values[abs(x)] != (x > 0) for x in clause])

    costs, allowed = np.zeros(len(numbers), np.uint64), np.ones(len(numbers), bool)
    for weight, clause in zip(instance.wght, instance.soft, strict=True):
        costs += np.uint64(weight) * falsified(clause)
    for clause in instance.hard:
        allowed &= ~falsified(clause)
    return int(costs[allowed].min()) if allowed.any() else None


def rc2_optimum(instance):
    formula = WCNF()
    formula.extend(map(list, instance.hard))
    formula.extend([list(clause) for clause in instance.soft], instance.wght)
    with RC2(formula, adapt=True, exhaust=True, minz=True) as solver:
        return None if solver.compute() is None else solver.cost
