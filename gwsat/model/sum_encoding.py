"""Encodes sums as clauses, for files and solvers that know only those.

A cardinality gets a counter. Any other sum gets an adder network (Eén and Sörensson, 2006), which
has one full adder for each set bit of a coefficient.
"""

from collections import defaultdict, deque
from dataclasses import replace
from itertools import combinations, product

from gwsat.model.clauses import NO_SUMS, FlatFormula, Sum
from gwsat.model.encodings import Auxiliaries, NewAuxiliaries, at_most


def without_sums(formula: FlatFormula) -> FlatFormula:
    """Replaces the sums by hard clauses, after the formula's own clauses and variables."""
    if not formula.sums:
        return formula
    clauses, variable_count = encoded_sums(formula)
    return replace(
        formula.with_hard(clauses),
        variable_count=variable_count,
        auxiliary_count=formula.auxiliary_count + variable_count - formula.variable_count,
        sums=NO_SUMS,
    )


def encoded_sums(formula: FlatFormula) -> tuple[list[list[int]], int]:
    """Returns the clauses for the formula's sums, and the variable count that they raise it to."""
    new = Auxiliaries(formula.variable_count)
    return [clause for row in formula.sums for clause in _encoded(row, new)], new.top


def _encoded(row: Sum, new: NewAuxiliaries) -> list[list[int]]:
    # A literal that meets the degree alone, as the negation of a condition does, is not counted.
    pairs = list(zip(row.literals, row.coefficients, strict=True))
    enough = [literal for literal, coefficient in pairs if coefficient >= row.degree]
    terms = {literal: coefficient for literal, coefficient in pairs if coefficient < row.degree}
    if sum(terms.values()) < row.degree:
        return [enough]
    if len(sizes := set(terms.values())) == 1:
        least = -(-row.degree // sizes.pop())
        clauses = at_most([-literal for literal in terms], len(terms) - least, new)
    else:
        clauses = _adder_network(terms, row.degree, new)
    if not enough:
        return clauses
    (is_needed,) = new(1)
    return [[*enough, is_needed], *([-is_needed, *clause] for clause in clauses)]


def _adder_network(terms: dict[int, int], degree: int, new: NewAuxiliaries) -> list[list[int]]:
    columns: dict[int, deque[int]] = defaultdict(deque)  # the literals that count 2^k, by k
    for literal, coefficient in terms.items():
        for place in range(coefficient.bit_length()):
            if coefficient >> place & 1:
                columns[place].append(literal)
    clauses: list[list[int]] = []
    bits: list[list[int]] = []  # of the total, lowest first; an empty one is 0
    while columns:
        column = columns.pop(len(bits), deque())
        while len(column) > 1:
            inputs, (low, carry) = [column.popleft() for _ in range(min(len(column), 3))], new(2)
            clauses += _adder(inputs, low, carry)
            column.append(low)
            columns[len(bits) + 1].append(carry)
        bits.append(list(column))
    # Each 1 of the degree must be matched, unless the total has a 1 for a higher 0.
    higher: list[int] = []
    for place in reversed(range(len(bits))):
        if degree >> place & 1:
            clauses.append(bits[place] + higher)
        else:
            higher += bits[place]
    return clauses


def _adder(inputs: list[int], low: int, carry: int) -> list[list[int]]:
    """Returns clauses for sum(inputs) = low + 2 * carry, with two or three inputs."""
    clauses = [[-one, -other, carry] for one, other in combinations(inputs, 2)]
    clauses += [[*others, -carry] for others in combinations(inputs, len(inputs) - 1)]
    for signs in product((1, -1), repeat=len(inputs)):
        unless = [-sign * literal for sign, literal in zip(signs, inputs, strict=True)]
        clauses.append([*unless, low if signs.count(1) % 2 else -low])
    if len(inputs) == 3:  # these are implied, and let more propagate
        clauses += [[sign * x, -sign * low, -sign * carry] for x in inputs for sign in (1, -1)]
    return clauses
