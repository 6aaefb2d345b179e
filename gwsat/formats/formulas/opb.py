"""Turns the statements of an OPB or WBO file into clauses and normal sums."""

from dataclasses import replace

import numpy as np

from gwsat.formats.formulas.opb_objective import (
    Numbers,
    Objective,
    products_as_clauses,
    soft_clauses,
)
from gwsat.formats.formulas.opb_statements import (
    FIRST_PRODUCT,
    NO_NUMBER,
    Kind,
    Statements,
    read_statements,
)
from gwsat.formats.formulas.weighting import weighted_formula
from gwsat.formats.source import Source
from gwsat.kernels import native
from gwsat.model.arrays import Indices, Offsets
from gwsat.model.clauses import MAX_SUM, Clauses, FlatFormula, Lines, Sense, Sum, Sums
from gwsat.model.limits import MAX_VARIABLES
from gwsat.model.linear import LinearBuilder, Term, at_least, at_most, negated
from gwsat.model.weights import Exact


def read_opb(source: Source, is_declared: bool) -> FlatFormula:
    read = read_statements(source, is_declared)
    heads = np.flatnonzero(read.kinds <= Kind.TOP).tolist()  # there is at most one
    kind = read.kinds[heads[0]] if heads else None
    builder = _Builder(read)
    if kind in (Kind.MIN, Kind.MAX):
        objective = _objective(read, heads[0])
        builder.define_products(read.span(heads[0]), objective.literals)
        builder.add_constraints()
        linear = objective._replace(literals=builder.without_products(objective.literals))
        soft, weights, offset = soft_clauses(linear)
    else:
        builder.define_products(slice(0), np.zeros(0, np.int32))
        (soft, weights), offset = builder.add_constraints(), 0
        if heads and read.right_sides[heads[0]] != NO_NUMBER:
            builder.limit_cost(soft, weights.tolist(), heads[0])
    sense: Sense = "max" if kind == Kind.MAX else "min" if heads or len(soft) else "satisfy"
    return replace(builder.formula(soft, weights), offset=offset, sense=sense)


def _objective(read: Statements, index: int) -> Objective:
    span, sign = read.span(index), -1 if read.kinds[index] == Kind.MAX else 1
    coefficients = _numbers(read, sign * read.coefficients[span])
    return products_as_clauses(read.terms.literals[span], coefficients, read.products)


def _numbers(read: Statements, stored: Offsets) -> Numbers:
    is_narrow = np.abs(stored).sum(dtype=np.float64) < MAX_SUM
    return stored if is_narrow else np.array(read.exact(stored), object)


class _Builder:
    """Gathers the hard clauses and sums with their lines. Definitions come before their uses."""

    def __init__(self, read: Statements) -> None:
        self._read, self._variable_count = read, read.variable_count
        self._clauses, self._sums = Clauses(), Sums()
        self._lines = Lines(np.zeros(0, np.int64), np.zeros(0, np.int64))
        self._literals = read.terms.literals
        self._product_variables = np.zeros(len(read.products), np.int32)

    def define_products(self, objective: slice, kept_in_objective: Indices) -> None:
        """Gives a variable to each product of a constraint, and to those left in the objective."""
        if len(self._read.products):
            literals = np.append(np.delete(self._literals, objective), kept_in_objective)
            is_used = np.zeros(len(self._read.products), np.bool_)
            is_used[literals[literals >= FIRST_PRODUCT] - FIRST_PRODUCT] = True
            self._product_variables[is_used] = self._define(self._read.products.select(is_used))
            self._literals = self.without_products(self._literals)

    def without_products(self, literals: Indices) -> Indices:
        plain, is_product = literals.copy(), literals >= FIRST_PRODUCT
        plain[is_product] = self._product_variables[literals[is_product] - FIRST_PRODUCT]
        return plain

    def add_constraints(self) -> tuple[Clauses, Numbers]:
        """Adds the hard ones. Returns a clause and a weight for each soft one, in their order."""
        read, is_soft = self._read, self._read.weights != NO_NUMBER
        raw = Sums(Clauses(self._literals, read.terms.starts), read.coefficients, read.right_sides)
        arrays, of_clauses, terms, coefficients, degrees, of_sums, _, left_over = (
            native.normal_rows(raw, read.kinds, is_soft, MAX_SUM)
        )
        clauses, is_hard = Clauses(*arrays), ~is_soft[of_clauses]
        lines = Lines(read.lines[of_clauses[is_hard]], read.lines[of_sums])
        self._add(clauses.select(is_hard), Sums(Clauses(*terms), coefficients, degrees), lines)
        indicators = Clauses.of_rows(np.array(self._add_unusual(left_over), np.int32)[:, None])
        order = np.argsort(np.append(of_clauses[~is_hard], left_over[is_soft[left_over]]))
        soft = clauses.select(~is_hard).followed_by(indicators).at(order)
        return soft, _numbers(read, read.weights[is_soft])

    def limit_cost(self, soft: Clauses, weights: list[Exact], index: int) -> None:
        """Requires that the cost stays below the number after "soft:"."""
        (top,) = self._read.exact(self._read.right_sides[index : index + 1])
        if sum(weights) < top:
            return
        is_unit, falsifiers = soft.lengths == 1, np.zeros(len(soft), np.int32)
        others = soft.select(~is_unit)
        falsifiers[is_unit] = -soft.select(is_unit).literals
        falsifiers[~is_unit] = self._define(Clauses(-others.literals, others.starts))
        builder = LinearBuilder(self._new_auxiliaries)
        builder.require(negated(at_least(zip(falsifiers.tolist(), weights, strict=True), top)))
        self._add_built(
            builder, [(len(builder.clauses), len(builder.sums))], [self._read.lines[index]]
        )

    def formula(self, soft: Clauses, weights: Numbers) -> FlatFormula:
        clauses = self._clauses.followed_by(soft)
        hard = np.arange(len(clauses)) < len(self._clauses)
        given = weights.tolist() if weights.dtype == object else weights
        of_clauses = np.pad(self._lines.of_clauses, (0, len(soft)))
        return replace(
            weighted_formula(self._variable_count, clauses, hard, given),
            auxiliary_count=self._variable_count - self._read.variable_count,
            sums=self._sums,
            names=self._read.names,
            lines=self._lines._replace(of_clauses=of_clauses),
        )

    def _add_unusual(self, indices: Offsets) -> list[int]:
        """Adds what the kernel left over, and returns a literal for each soft constraint."""
        read, builder = self._read, LinearBuilder(self._new_auxiliaries)
        indicators, ends = [], []
        for index, side in zip(
            indices.tolist(), read.exact(read.right_sides[indices]), strict=True
        ):
            span, kind = read.span(index), Kind(read.kinds[index])
            literals, coefficients = (
                self._literals[span].tolist(),
                read.exact(read.coefficients[span]),
            )
            rows = _rows(list(zip(literals, coefficients, strict=True)), kind, side)
            if read.weights[index] != NO_NUMBER:
                indicators.append(builder.indicator(rows) * (-1 if kind == Kind.UNEQUAL else 1))
            elif kind == Kind.UNEQUAL:
                builder.clauses.append([-builder.indicator([row]) for row in rows])
            else:
                for row in rows:
                    builder.require(row)
            ends.append((len(builder.clauses), len(builder.sums)))
        is_hard = read.weights[indices] == NO_NUMBER
        self._add_built(builder, ends, (read.lines[indices] * is_hard).tolist())
        return indicators

    def _define(self, conjunctions: Clauses) -> Indices:
        """Returns new variables, each of which is true exactly if all of its row's literals are."""
        numbers = self._new_auxiliaries(len(conjunctions))
        new, lengths = np.arange(numbers.start, numbers.stop, dtype=np.int32), conjunctions.lengths
        if_all = Clauses(
            np.insert(-conjunctions.literals, conjunctions.starts[1:], new),
            conjunctions.starts + np.arange(len(new) + 1),
        )
        only_if = Clauses.of_rows(np.column_stack([conjunctions.literals, -new.repeat(lengths)]))
        lines = Lines(np.zeros(len(if_all) + len(only_if), np.int64), np.zeros(0, np.int64))
        self._add(if_all.followed_by(only_if), Sums(), lines)
        return new

    def _new_auxiliaries(self, count: int) -> range:
        self._variable_count += count
        if self._variable_count > MAX_VARIABLES:
            cause = f"with auxiliary ones, the variables pass the limit of {MAX_VARIABLES:,}"
            raise self._read.source.error(cause)
        return range(self._variable_count - count + 1, self._variable_count + 1)

    def _add_built(
        self, built: LinearBuilder, ends: list[tuple[int, int]], lines: list[int]
    ) -> None:
        """Takes, for each of the lines, how many clauses and sums had been built at its end."""
        counts = np.diff([(0, 0), *ends], axis=0).T
        repeated = Lines(*(np.array(lines, np.int64).repeat(each) for each in counts))
        self._add(Clauses.of_lists(built.clauses), Sums.of_lists(built.sums), repeated)

    def _add(self, clauses: Clauses, sums: Sums, lines: Lines) -> None:
        self._clauses, self._sums = self._clauses.followed_by(clauses), self._sums.followed_by(sums)
        self._lines = Lines(*map(np.append, self._lines, lines))


def _rows(terms: list[Term], kind: Kind, side: Exact) -> list[Sum]:
    """Returns the sums that must all hold; for "!=", those that must not."""
    if kind in (Kind.EQUAL, Kind.UNEQUAL):
        return [at_least(terms, side), at_most(terms, side)]
    row = (at_least if kind in (Kind.AT_LEAST, Kind.BELOW) else at_most)(terms, side)
    return [negated(row) if kind in (Kind.ABOVE, Kind.BELOW) else row]
