"""Encodes cardinality constraints, negations and conjunctions as clauses.

At-most-k is encoded by its subsets (binomial), a sequential counter (Sinz, 2005) or a cardinality
network (Abío and others, 2013), by its size. PySAT's encoders take over SIGINT and are quadratic in
places.
"""

from bisect import bisect
from collections.abc import Callable, Sequence
from itertools import combinations, product, zip_longest

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment, Flags
from gwsat.model.clauses import Clauses, FlatFormula, all_hard, without_gaps
from gwsat.model.graph import Graph, Instance

NewAuxiliaries = Callable[[int], Sequence[int]]

_LARGEST_PAIRWISE = 6
# Limits the sequential counter's k * (n - k) auxiliary variables. It is best for small k.
_LARGEST_COUNTER = 20_000
# Up to this product of their lengths, merging two unary numbers directly beats a network.
_LARGEST_DIRECT_MERGE = 36
_LONGEST_FOR_A_CHAIN = 3


class Auxiliaries:
    """Hands out the variable numbers that follow `top`."""

    def __init__(self, top: int) -> None:
        self.top = top

    def __call__(self, count: int) -> range:
        self.top += count
        return range(self.top - count + 1, self.top + 1)


def at_most(literals: list[int], count: int, new_auxiliaries: NewAuxiliaries) -> list[list[int]]:
    """Returns clauses that allow at most `count` of the literals to be true.

    Each clause that implies an auxiliary variable has it last, and precedes the clauses using it.
    """
    size = len(literals)
    if count < 0:
        return [[]]
    if count >= size:
        return []
    if count in (0, size - 1) or (count == 1 and size <= _LARGEST_PAIRWISE):
        return [[-literal for literal in chosen] for chosen in combinations(literals, count + 1)]
    if count == 1 or count * (size - count) <= _LARGEST_COUNTER:
        return _sequential_counter(literals, count, new_auxiliaries)
    network = _CardinalityNetwork(new_auxiliaries)
    too_many = network.count(literals, count + 1)[count]
    return [*network.clauses, [-too_many]]


def _sequential_counter(literals: list[int], count: int, new: NewAuxiliaries) -> list[list[int]]:
    """Encodes "at most `count`" with the sequential counter of Sinz (2005).

    Auxiliary variable j of row k is implied by sum(literals[: j + k + 1]) > k.
    """
    width = len(literals) - count
    clauses: list[list[int]] = []
    fewer: list[list[int]] = [[]] * width
    for row in range(count):
        auxiliaries = new(width)
        for place, auxiliary in enumerate(auxiliaries):
            clauses.append([-literals[row + place], *fewer[place], auxiliary])
            if place:
                clauses.append([-auxiliaries[place - 1], auxiliary])
        fewer = [[-auxiliary] for auxiliary in auxiliaries]
    return clauses + [[-literals[count + place], *fewer[place]] for place in range(width)]


class _CardinalityNetwork:
    """Counts true literals with Batcher's odd-even merges (Abío and others, 2013).

    A count is a unary number, in which sum(inputs) > k implies literal k. Only the first `most`
    outputs of each merge are built.
    """

    def __init__(self, new_auxiliaries: NewAuxiliaries) -> None:
        self._new_auxiliaries = new_auxiliaries
        self.clauses: list[list[int]] = []

    def count(self, literals: list[int], most: int) -> list[int]:
        if (half := len(literals) // 2) == 0:
            return literals
        return self._merge(
            self.count(literals[:half], most), self.count(literals[half:], most), most
        )

    def _merge(self, one: list[int], other: list[int], most: int) -> list[int]:
        one, other = one[:most], other[:most]
        if not one or not other:
            return one or other
        if len(one) * len(other) <= _LARGEST_DIRECT_MERGE:
            return self._direct_merge(one, other, most)
        total = self._merge(one[::2], other[::2], most // 2 + 1)
        evens, odds = total[1:], self._merge(one[1::2], other[1::2], most // 2)
        del total[1:]
        for even, odd in zip_longest(evens, odds):
            if even and odd:
                total += self._merge([even], [odd], most - len(total))
            else:
                total.append(even or odd)
        return total[:most]

    def _direct_merge(self, one: list[int], other: list[int], most: int) -> list[int]:
        total = list(self._new_auxiliaries(min(len(one) + len(other), most)))
        for (i, left), (j, right) in product(enumerate([0, *one]), enumerate([0, *other])):
            if 0 < i + j <= len(total):
                self.clauses.append([*(-each for each in (left, right) if each), total[i + j - 1]])
        return total


def with_auxiliaries(formula: Instance, own: Assignment) -> Assignment:
    """Extends an assignment to the auxiliary variables, so that the constraints on them hold.

    If they cannot, the first that is broken is one that no extension could have kept together with
    those before it. The order is that of the file's lines, or else clauses come before sums.
    """
    if isinstance(formula, Graph) or not formula.auxiliary_count:
        return own
    clauses, terms = formula.clauses, formula.sums.terms
    ranks = np.append(*formula.lines) if formula.lines else np.arange(len(clauses) + len(terms))
    matters = np.append(formula.hard & _reach(clauses, len(own)), _reach(terms, len(own)))

    def extension(end: int) -> Assignment | None:
        return _extension(formula, own, matters & (ranks < end))

    if (found := extension(end := int(ranks.max(initial=0)) + 1)) is None:
        found = extension(bisect(range(end), False, key=lambda each: extension(each) is None) - 1)
    assert found is not None
    return found


def _reach(rows: Clauses, variable: int) -> Flags:
    """Tells which rows have a variable above this one."""
    counts = np.append(0, np.cumsum(np.abs(rows.literals) > variable))[rows.starts]
    return counts[1:] > counts[:-1]


def _extension(formula: FlatFormula, own: Assignment, heeded: Flags) -> Assignment | None:
    """Extends `own` so that it keeps the heeded ones among the clauses and then the sums."""
    (of_clauses, of_sums), sums = np.split(heeded, [len(formula.clauses)]), formula.sums
    # The SAT solver needs memory for every variable number, so the gaps are closed.
    clauses, sums, used = without_gaps(formula.clauses.select(of_clauses), sums.select(of_sums))
    compact = all_hard(len(used), clauses, sums)
    if (found := native.extend_model(compact, own[used[used < len(own)]])) is None:
        return None
    values = np.append(own, np.zeros(formula.auxiliary_count, np.bool_))
    values[used] = found
    return values


def negation(
    clause: list[int], new_auxiliaries: NewAuxiliaries
) -> tuple[list[list[int]], list[list[int]]]:
    """Returns soft clauses that stand for the clause's negation, and hard ones that they need.

    Exactly one of the soft clauses is falsified if the clause holds, and none if it does not.
    """
    if len(clause) <= _LONGEST_FOR_A_CHAIN:  # (a b c) gives (-a), (a -b), (a b -c)
        return [[*clause[:place], -literal] for place, literal in enumerate(clause)], []
    holds, definition = conjunction([clause], new_auxiliaries)
    return [[-holds]], definition


def conjunction(
    clauses: list[list[int]], new_auxiliaries: NewAuxiliaries
) -> tuple[int, list[list[int]]]:
    """Returns a literal that is true exactly if all the clauses are, and its defining clauses.

    This is Tseitin's encoding. One implication (Plaisted-Greenbaum) would keep the optimum, but a
    suboptimal answer could then leave the literal false needlessly, and overstate its cost.
    """
    (holds,) = new_auxiliaries(1)
    definition, witnesses = [[*clause, -holds] for clause in clauses], []
    for clause in clauses:
        if len(clause) == 1:
            witnesses.append(-clause[0])
        else:
            (is_false,) = new_auxiliaries(1)
            witnesses.append(is_false)
            definition += [[-literal, -is_false] for literal in clause]
    return holds, [*definition, [holds, *witnesses]]
