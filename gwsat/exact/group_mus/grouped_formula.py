"""Holds hard clauses and sums in numbered groups, of which any but group 0 can be switched off."""

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment, Flags, Indices
from gwsat.model.clauses import Clauses, FlatFormula, Sums, all_hard, starts_of
from gwsat.model.records import record


@record
class GroupedFormula:
    formula: FlatFormula  # all hard. Only what `restricted` returns is normalised
    groups: Indices  # of each clause, and then of each sum

    @classmethod
    def of(cls, formula: FlatFormula, of_clauses: Indices, of_sums: Indices) -> "GroupedFormula":
        """Takes the hard part. Clauses and sums past the ends of the arrays are in group 0."""
        count, clauses, sums = formula.variable_count, formula.clauses, formula.sums
        of_clauses = np.pad(of_clauses, (0, len(clauses) - len(of_clauses)))[formula.hard]
        clauses = clauses.select(formula.hard)
        if (is_empty := clauses.lengths == 0).any():  # the kernels take none, so x and not x
            count, of_clauses = count + 1, np.append(of_clauses, of_clauses[is_empty])
            opposites = Clauses.of_rows(np.full((is_empty.sum(), 1), -count, np.int32))
            clauses = _extended(clauses, count * is_empty.astype(np.int32)).followed_by(opposites)
        groups = np.append(of_clauses, np.pad(of_sums, (0, len(sums) - len(of_sums))))
        return cls(all_hard(count, clauses, sums), groups.astype(np.int32))

    @property
    def of_clauses(self) -> Indices:
        return self.groups[: len(self.formula.clauses)]

    @property
    def of_sums(self) -> Indices:
        return self.groups[len(self.formula.clauses) :]

    def size_of(self, is_on: Flags) -> int:
        lengths = np.append(self.formula.clauses.lengths, self.formula.sums.terms.lengths)
        return int((lengths + 1) @ is_on[self.groups])

    def restricted(self, is_on: Flags) -> tuple["GroupedFormula", Indices]:
        """Returns these groups, normalised, and the old index of each variable that they have."""
        formula, sums = self.formula, self.formula.sums
        has_clause, has_sum = is_on[self.of_clauses], is_on[self.of_sums]
        sums = sums.select(has_sum)
        chosen = all_hard(formula.variable_count, formula.clauses.select(has_clause), sums)
        literals, starts, kept, variables, terms, *_ = native.normalise(chosen)
        part = all_hard(len(variables), Clauses(literals, starts), sums.with_literals(terms))
        groups = np.append(self.of_clauses[has_clause][kept], self.of_sums[has_sum])
        return GroupedFormula(part, groups), variables

    def with_selectors(self) -> tuple[Clauses, Sums]:
        """Makes the constraints of group g > 0 hold only if variable `variable_count + g` does."""
        clauses, sums, is_named = self.formula.clauses, self.formula.sums, self.of_sums > 0
        unless = np.where(self.groups > 0, -self.formula.variable_count - self.groups, 0)
        ends = sums.terms.starts[1:][is_named]
        coefficients = np.insert(sums.coefficients, ends, sums.degrees[is_named])
        terms = _extended(sums.terms, unless[len(clauses) :])
        return _extended(clauses, unless[: len(clauses)]), Sums(terms, coefficients, sums.degrees)

    def broken_by(self, values: Assignment) -> Indices:
        """Returns the group of each constraint that does not hold."""
        clauses = native.falsified_clauses(self.formula, values)
        return np.append(
            self.of_clauses[clauses], self.of_sums[self.formula.sums.broken_by(values)]
        )


def _extended(rows: Clauses, literals: Indices) -> Clauses:
    """Appends a literal to each row, unless it is 0."""
    grows = literals != 0
    extended = np.insert(rows.literals, rows.starts[1:][grows], literals[grows])
    return Clauses(extended, starts_of(rows.lengths + grows))
