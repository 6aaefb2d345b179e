"""Checks a dual solution of a semidefinite relaxation (Goemans and Williamson, 1995, section 4.2).

With x_0 = 1 and a spin x_i = ±1 for each variable, any multipliers >= 0 give a Lagrangian
c + x^T C x that is at most the cost of every model. If C - Diag(y) is positive semidefinite, no
model costs less than c + sum(y). C is derived here from the instance alone, so that a fault in
gwsat.formulations cannot vouch for itself. In the formulas, a literal stands for its spin.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Flags, Indices, Reals
from gwsat.model.clauses import FlatFormula
from gwsat.model.errors import InputError
from gwsat.model.graph import Graph, Instance, pair_keys
from gwsat.proof.certificate import Certificate

# A sum of n numbers, in any order, is off by at most n * ROUNDOFF * the sum of their sizes.
ROUNDOFF = 1.01 * 2.0**-53
_LONGEST_CLAUSE = {"2sat": 2, "llz": 2, "kz": 3, "mix": math.inf}
_MOST_PAIRS = 4_000_000  # of literals in long clauses, or four for each literal if that is more
_LONGEST_COLUMN = 8400  # of the factor: 5% above the prover's limit, as our pivots may differ


class Lagrangian:
    """Adds up c + x^T C x in floating point, and bounds its own rounding errors."""

    def __init__(self, order: int) -> None:
        self.order = order  # as a literal, this number stands for x_0
        self.constants: list[float] = []  # their exact sum is at most c
        self.row_errors = np.zeros(order)  # bound each row's sum of |computed C - C|
        self._row_sizes = np.zeros(order)  # each row's sum of |term|
        self._first_row = np.zeros(order)
        self._entries: list[tuple[Indices, Indices, Reals]] = []
        self._additions = 0  # the most terms that any entry got since errors were last counted

    def add_constant(self, weights: Reals, factor: float) -> None:
        error = (len(weights) + 4) * ROUNDOFF * abs(factor) * float(np.abs(weights).sum())
        self.constants += [factor * float(weights.sum()), -error]

    def add(
        self,
        weights: Reals,
        constant: float,
        literals: tuple[float, Indices] | None = None,
        products: tuple[float, Indices, Indices] | None = None,
    ) -> None:
        """Adds weight * (constant + f * sum(a) + g * sum(a * b)) for (f, a) and (g, a, b).

        The arrays have a row for each weight, which reaches no entry of C twice.
        """
        self.add_constant(weights, constant)
        self._additions += len(weights)
        if literals:
            factor, a = literals
            rows, halves = np.abs(a).ravel(), (factor / 2 * weights[:, None] * np.sign(a)).ravel()
            self._first_row += np.bincount(rows, halves, self.order)
            self._row_sizes += (sizes := np.bincount(rows, np.abs(halves), self.order))
            self._row_sizes[0] += sizes.sum()
        if products:
            factor, a, b = products
            halves = (factor / 2 * weights[:, None] * (np.sign(a) * np.sign(b))).ravel()
            first, second = (np.abs(each).ravel() for each in (a, b))
            for rows in (first, second):
                rows[rows == self.order] = 0
                self._row_sizes += np.bincount(rows, np.abs(halves), self.order)
            self._entries.append((first, second, halves))

    def merge(self) -> None:
        """Adds up the terms of each entry now, so that those which cancel cause no fill."""
        if self._additions:
            first, second, values = self._take_entries()
            keys, places = np.unique(pair_keys(first, second), return_inverse=True)
            first, second = (keys >> 32).astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32)
            self._entries.append((first, second, np.bincount(places, values).astype(np.float64)))

    def matrix(self) -> native.SymmetricMatrix:
        """Returns C, and ends the sum."""
        rows = np.flatnonzero(self._first_row).astype(np.int32)
        self._entries.insert(0, (np.zeros_like(rows), rows, self._first_row[rows]))
        return native.SymmetricMatrix(self.order, *self._take_entries())

    def _take_entries(self) -> tuple[Indices, Indices, Reals]:
        if self._additions:  # the 8 covers earlier sums, and the products that make each term
            self.row_errors += (self._additions + 8) * ROUNDOFF * self._row_sizes
        none = np.zeros(0, np.int32)
        parts = zip((none, none, np.zeros(0)), *self._entries, strict=True)
        self._entries, self._additions = [], 0
        first, second, values = map(np.concatenate, parts)
        return first, second, values


# Each adds a violation: at most 0 where its clause holds, and at most 1 where it does not.
_Violation = Callable[[Lagrangian, Indices, Reals], None]


def _add_linear(form: Lagrangian, clauses: Indices, weights: Reals) -> None:
    """1 - L, where L = sum((1 + a) / 2) counts the true literals."""
    form.add(weights, 1 - clauses.shape[1] / 2, (-1 / 2, clauses))


def _add_pairwise(form: Lagrangian, clauses: Indices, weights: Reals) -> None:
    """1 - Q, where (k - 1) Q = sum((3 + a + b - ab) / 4) counts the pairs with a true literal."""
    k = clauses.shape[1]
    a, b = (clauses[:, places] for places in np.triu_indices(k, 1))
    form.add(weights, 1 - 3 * k / 8, (-1 / 4, clauses), (1 / (4 * (k - 1)), a, b))


def _add_ternary(first: int, form: Lagrangian, clauses: Indices, weights: Reals) -> None:
    """Adds (a - 1)(b + c) / 4 for (a or b or c), a = clause[first] (Karloff and Zwick, 1997)."""
    others = np.delete(clauses, first, axis=1)
    form.add(weights, 0, (-1 / 4, others), (1 / 4, clauses[:, [first, first]], others))


def _add_hypermetric(form: Lagrangian, sums: Indices, multipliers: Reals) -> None:
    """(1 - s^2) / 8, which is never above 0 for the sum s of an odd number of spins."""
    rows, sizes = np.sort(np.abs(sums), axis=1), np.count_nonzero(sums, axis=1)
    if not (sizes % 2).all() or ((rows[:, 1:] == rows[:, :-1]) & (rows[:, 1:] > 0)).any():
        raise InputError("a triangle needs an odd number of different rows")
    for k in np.flatnonzero(np.bincount(sizes[multipliers > 0])).tolist():
        chosen = (sizes == k) & (multipliers > 0)
        members = sums[chosen[:, None] & (sums != 0)].reshape(-1, k)
        literals = np.where(np.abs(members) == 1, members * form.order, members - np.sign(members))
        a, b = (literals[:, places] for places in np.triu_indices(k, 1))
        form.add(multipliers[chosen], (1 - k) / 8, None, (-1 / 4, a, b))


def _add_by_length(
    form: Lagrangian, formula: FlatFormula, chosen: Flags, add: _Violation, weights: Reals
) -> None:
    starts, lengths = formula.clauses.starts[:-1][chosen], formula.clauses.lengths[chosen]
    used = np.flatnonzero(weights)
    pairs = (lengths[used] * (lengths[used] - 1.0)).sum() / 2
    if add is _add_pairwise and pairs > max(_MOST_PAIRS, 4 * lengths.sum()):
        raise InputError("its multipliers make a matrix that is too large to check")
    for k in np.flatnonzero(np.bincount(lengths[used])).tolist():
        some = used[lengths[used] == k]
        add(form, formula.clauses.literals[starts[some, None] + np.arange(k)], weights[some])


def _add_graph(form: Lagrangian, graph: Graph) -> None:
    """Adds sum(positive w) - sum(w * cut).

    An edge ij has cut = (1 - x_i x_j) / 2, and an arc has cut = (1 + x_i)(1 - x_j) / 4.
    """
    form.add_constant(np.array([float(graph.total_weight)]), 1)
    weights = -graph.weights.astype(np.float64)
    if graph.directed:
        _add_pairwise(form, np.column_stack([-graph.tails, graph.heads]), weights)
        form.merge()
    else:
        form.add(weights, 1 / 2, None, (-1 / 2, graph.tails[:, None], graph.heads[:, None]))


def _add_formula(form: Lagrangian, formula: FlatFormula, name: str, multipliers: Reals) -> None:
    lengths, soft = formula.clauses.lengths, ~formula.hard
    weights = np.where(soft, formula.weights, np.inf)
    # These violations equal the clause's cost, so they need no multiplier.
    _add_by_length(form, formula, chosen := soft & (lengths == 1), _add_linear, weights[chosen])
    if _LONGEST_CLAUSE[name] == 2:
        chosen = soft & (lengths == 2)
        _add_by_length(form, formula, chosen, _add_pairwise, weights[chosen])
    form.merge()
    for chosen, violations in _dualised(formula, name):
        own, multipliers = np.split(multipliers, [len(violations) * np.count_nonzero(chosen)])
        table = own.reshape(len(violations), -1)
        for add, row in zip(violations, table, strict=True):
            _add_by_length(form, formula, chosen, add, row)
        # A false clause now adds up to the sum of its multipliers, which may pass its weight.
        form.add_constant(np.maximum(table.sum(axis=0) - weights[chosen], 0), -1)
        form.add_constant(own, -4 * ROUNDOFF)  # the error of those differences
    form.merge()


def _dualised(formula: FlatFormula, name: str) -> list[tuple[Flags, list[_Violation]]]:
    """Lists the clauses that have multipliers, with their violations, in a certificate's order."""
    lengths, hard = formula.clauses.lengths, formula.hard
    units: tuple[Flags, list[_Violation]] = (hard & (lengths == 1), [_add_linear])
    if _LONGEST_CLAUSE[name] == 2:
        return [units, (hard & (lengths == 2), [_add_pairwise])]
    both: list[_Violation] = [_add_linear, _add_pairwise]
    ternary: list[_Violation] = [partial(_add_ternary, first) for first in range(3)]
    return [units, (lengths == 2, both), (lengths > 2, ternary if name == "kz" else both)]


def llz_triangles(formula: FlatFormula) -> Indices:
    """Returns x_0 ± x_i ± x_j for each pair i < j that shares a clause."""
    rows = np.abs(formula.clauses.of_length(2, formula.clauses.lengths == 2)) + 1
    pairs = np.sort(rows[np.unique(pair_keys(*rows.T), return_index=True)[1]], axis=1)
    signed = pairs[:, None] * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]], np.int32)
    triangles: Indices = np.insert(signed.reshape(-1, 2), 0, 1, axis=1)
    return triangles


def lagrangian_of(certificate: Certificate, instance: Instance) -> Lagrangian:
    """Derives the Lagrangian of a normalised instance, at the certificate's multipliers."""
    name, form = str(certificate.relaxation), Lagrangian(instance.variable_count + 1)
    built_in, count = np.zeros((0, 3), np.int32), 0
    if isinstance(instance, Graph):
        applies = name == ("dicut" if instance.directed else "cut")
    elif applies := instance.longest_clause <= _LONGEST_CLAUSE.get(name, -1):
        count = sum(int(chosen.sum()) * len(each) for chosen, each in _dualised(instance, name))
        built_in = llz_triangles(instance) if name == "llz" else built_in
    if not applies:
        raise InputError(f"the relaxation {name!r} does not apply to this problem")
    listed, multipliers = certificate.triangles, certificate.multipliers
    if np.abs(listed).max(initial=0) > form.order:
        raise InputError("a triangle has a row that the relaxation does not")
    needed = count + len(built_in) + len(listed)
    if (len(multipliers), len(certificate.duals)) != (needed, form.order):
        raise InputError(
            f"it has {len(multipliers)} multipliers and {len(certificate.duals)} duals, "
            f"but the relaxation needs {needed} and {form.order}"
        )
    if (multipliers < 0).any():
        raise InputError("a multiplier is negative")
    of_clauses, of_built_in, of_listed = np.split(multipliers, [count, count + len(built_in)])
    if isinstance(instance, Graph):
        _add_graph(form, instance)
    else:
        _add_formula(form, instance, name, of_clauses)
    _add_hypermetric(form, built_in, of_built_in)
    _add_hypermetric(form, listed, of_listed)
    return form


@np.errstate(all="ignore")  # an overflow ends in NaN or infinity, which proves nothing
def proved_cost(certificate: Certificate, instance: Instance) -> float:
    """Returns a cost that no model of the normalised instance is below, or raises InputError."""
    form = lagrangian_of(certificate, instance)
    matrix, duals = form.matrix(), certificate.duals
    row_sums, error = matrix.absolute_row_sums(), float(form.row_errors.sum())
    # The prover's C was rounded otherwise than ours. So y is lowered a little, at the bound's cost.
    if certificate.method == "dominance":
        diagonal, width = np.maximum(-duals, row_sums), 1
        holds = (diagonal + duals).sum() <= 4 * error + 1e-7 * row_sums.sum()
    elif plan := matrix.plan_elimination(math.inf, _LONGEST_COLUMN, math.inf):
        diagonal, width = form.row_errors / 4 - duals, min(form.order, _LONGEST_COLUMN)
        # A row of zeros is semidefinite, but has no pivot.
        holds = (diagonal >= 0).all() and matrix.factors(np.where(row_sums, diagonal, 1.0), plan)
    else:
        raise InputError("its matrix is too large to factor")
    # The computed factor has R^T R = A + E with |E| <= (n + 2) u |R^T| |R| (Higham, "Accuracy and
    # Stability of Numerical Algorithms", theorem 10.3). With at most w entries in a row of R,
    # x^T E x <= (n + 2) u w trace(A). The trace's own error is n u trace(A), as is the row sums'.
    trace = float(diagonal.sum())
    margin = (form.order + 4) * ROUNDOFF * (width + 1) * trace + 1e-250  # that outweighs underflow
    parts = [*form.constants, -error, -trace, -margin]
    if not holds or not math.isfinite(2 * sum(map(abs, parts))):
        raise InputError("its duals do not make the matrix positive semidefinite")
    return math.nextafter(math.fsum(parts), -math.inf)
