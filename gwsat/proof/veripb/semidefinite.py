"""Turns a dual solution of the SDP into a sum of squares of linear forms with integer coefficients.

A polynomial maps (i, j) to the coefficient of x_i x_j, where i < j, and x_0 is the constant 1.
"""

import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import product

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Offsets, Reals
from gwsat.model.errors import InternalError
from gwsat.proof.certificate import Certificate
from gwsat.proof.check.relaxation import llz_triangles
from gwsat.proof.veripb.refutation import Refutation

_Linear = Counter[int]
_Polynomial = Counter[tuple[int, int]]
_MOST_BITS = 48
_MULTIPLIER_BITS = 20  # beyond those of a square


def refute_by_squares(refutation: Refutation, certificate: Certificate) -> Iterator[None]:
    """Adds up: the ceiling - the cost, the constraints times their multipliers, and the squares."""
    lagrangian = _Lagrangian(refutation)
    lagrangian.add_all(certificate)
    yield
    exponent, columns = _integer_factor(lagrangian.matrix, certificate.duals, refutation.ceiling)
    scale = 2 ** (_MULTIPLIER_BITS + 2 * max(-exponent, 0))
    ids = [refutation.ceiling_id, *lagrangian.ids]
    factors = [scale, *(round(each * scale) for each in lagrangian.multipliers)]
    for column in columns:
        ids.append(lagrangian.square(column))
        factors.append(int(scale * Fraction(4) ** exponent))
        yield
    refutation.out.rup([], [refutation.add_up(ids, factors)])


def _count_of(literals: list[int], constant: int = 0) -> _Linear:
    """Returns the number of true literals plus the constant."""
    linear = Counter({0: constant + sum(each < 0 for each in literals)})
    for literal in literals:
        linear[abs(literal)] += 1 if literal > 0 else -1
    return linear


def _times(one: _Linear, other: _Linear) -> _Polynomial:
    polynomial = _Polynomial()
    for (i, a), (j, b) in product(one.items(), other.items()):
        polynomial[(0, i) if i == j else (min(i, j), max(i, j))] += a * b
    return polynomial


class _Lagrangian:
    """Derives the inequalities that put a quadratic function below the cost, and adds that up."""

    def __init__(self, refutation: Refutation) -> None:
        self._refutation, self._squares = refutation, native.VeripbSquares(refutation.out)
        order = refutation.formula.variable_count + 1
        self._names = refutation.named(np.arange(order))
        self.matrix = np.zeros((order, order))  # upper triangular
        self.ids: list[int] = []
        self.multipliers: list[Fraction] = []

    def add_all(self, certificate: Certificate) -> None:
        """The multipliers are in the order of docs/certificates.md."""
        formula, given = self._refutation.formula, map(Fraction, certificate.multipliers.tolist())
        clauses, weights = list(formula.clauses), formula.weights.tolist()
        soft_literals = self._refutation.soft_literals.tolist()
        for row, soft in zip(np.flatnonzero(~formula.hard).tolist(), soft_literals, strict=True):
            self._add_clause(row, clauses[row], Fraction(weights[row]), soft)
        for row in sorted(np.flatnonzero(formula.hard).tolist(), key=lambda x: len(clauses[x])):
            self._add_clause(row, clauses[row], next(given), None)
        built_in = llz_triangles(formula).tolist() if certificate.relaxation == "llz" else []
        for members, multiplier in zip(
            built_in + certificate.triangles.tolist(), given, strict=True
        ):
            if multiplier:
                self._add_hypermetric([each for each in members if each], multiplier)

    def square(self, linear: Offsets) -> int:
        variables = np.flatnonzero(linear[1:]) + 1
        return self._squares.prove(self._names[variables], linear[variables], int(linear[0]))

    def _add_clause(self, row: int, clause: list[int], factor: Fraction, soft: int | None) -> None:
        """Proves that the negated literals' product is 0, or at most 1 - the soft literal."""
        if not factor:
            return
        falsified = _times(_count_of([-clause[0]]), _count_of([-clause[-1]]))
        slack = Counter({pair: -each for pair, each in falsified.items()})
        self._subtract(slack, factor)
        if soft is None or len(clause) > 1:
            terms, row_id = [] if soft is None else [(1, -soft)], self._refutation.rows.id_of(row)
            self._note(self._by_cases(slack, clause[:1], terms, [row_id]), factor)

    def _add_hypermetric(self, members: list[int], multiplier: Fraction) -> None:
        """Derives the hypermetric inequality (s^2 - 1) / 8 >= 0, for s an odd sum of +-1 terms."""
        literals = [each - 1 if each > 0 else each + 1 for each in members if abs(each) > 1]
        offset = (1 in members) - len(members) // 2
        count = _count_of(literals, offset)
        twice = _times(count, _count_of(literals, offset - 1))
        self._subtract(slack := Counter({pair: x // 2 for pair, x in twice.items()}), multiplier)
        if len(members) == 3:
            return self._note(self._by_cases(slack, literals[:-1], [], []), multiplier)
        spins = np.zeros(len(self._names), np.int64)
        spins[list(count)] = [2 * each - (variable == 0) for variable, each in count.items()]
        return self._note(self._refutation.add_up([self.square(spins)], [1], "8 d"), multiplier)

    def _by_cases(
        self, slack: _Polynomial, cases: list[int], terms: list[tuple[int, int]], hints: list[int]
    ) -> int:
        """Proves that the slack and the terms add up to at least 0."""
        names = self._names
        for (i, j), coefficient in slack.items():
            if i and coefficient:
                literal, definition = self._squares.product(int(names[i]), int(names[j]))
                terms, hints = [*terms, (coefficient, literal)], hints + definition
            elif j:
                terms = [*terms, (coefficient, int(names[j]))]
        variables = [int(names[abs(each)]) for each in cases]
        return self._refutation.out.by_cases(terms, -slack[0, 0], variables, hints)

    def _subtract(self, slack: _Polynomial, multiplier: Fraction) -> None:
        factor = float(multiplier)
        for pair, coefficient in slack.items():
            self.matrix[pair] -= factor * coefficient

    def _note(self, id: int, multiplier: Fraction) -> None:
        self.ids.append(id)
        self.multipliers.append(multiplier)


def _integer_factor(polynomial: Reals, duals: Reals, ceiling: int) -> tuple[int, list[Offsets]]:
    """Returns e and integer forms L for which the polynomial - 4^e sum(L^2) exceeds the ceiling.

    They are a rounded Cholesky factor. Their bits make most of the proof, so few are tried first.
    """
    count, typical = len(duals) - 1, float(np.abs(duals).mean()) + 1e-6
    noise = 1e-13 * count * (np.abs(polynomial).sum() + np.abs(duals).sum())
    for bits in range(_MOST_BITS):
        exponent = round(math.log2(typical) / 2) - bits
        # Adding a multiple of x^2 - x changes nothing. The duals' multiples make the matrix
        # semidefinite, and a little more keeps it so through the rounding.
        shifts = 4 * (math.sqrt(count) * typical / 2**bits - duals[1:])
        matrix = polynomial + np.diag(np.append(0, shifts))
        matrix[0, 1:] -= shifts
        rest = (matrix + matrix.T) / 2 / 4.0**exponent
        columns = _take_squares(rest)
        linear, products = rest.diagonal()[1:] + 2 * rest[0, 1:], 2 * np.triu(rest[1:, 1:], 1)
        least = rest[0, 0] + np.minimum(linear, 0).sum() + np.minimum(products, 0).sum()
        if least * 4.0**exponent > ceiling + noise + 4.0**exponent:
            return exponent, columns
    raise InternalError("the relaxation's bound has no sum of squares")


def _take_squares(matrix: Reals) -> list[Offsets]:
    """Subtracts an integer column's square for each variable. Later ones make up for its error."""
    columns = []
    for row in range(len(matrix) - 1, 0, -1):
        if pivot := round(math.sqrt(max(matrix[row, row], 0))):
            column = np.append(np.rint(matrix[row, :row] / pivot), pivot)
            if np.abs(column).max() < 2**53:
                matrix[: row + 1, : row + 1] -= np.outer(column, column)
                columns.append(column.astype(np.int64))
    return columns
