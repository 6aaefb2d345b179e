"""Adds the LP's rows lazily: violated clauses, violated clique cuts, and the pool's constraints.

Few clauses are tight at the optimum, so the LP stays far smaller than the formula.
"""

from collections.abc import Callable

import numpy as np

from gwsat.exact.lp.linear_program import LinearProgram
from gwsat.kernels import native
from gwsat.model.arrays import Indices, Weights
from gwsat.model.clauses import Clauses, starts_of
from gwsat.parameters import LP
from gwsat.repositories.constraint_pool import Constraint, ConstraintPool
from gwsat.runtime.budget import PASS_SECONDS
from gwsat.runtime.pausing import Pauser

_LEAST_VIOLATION = 1e-4
_STEP_SECONDS = 2e-9


class Separator:
    def __init__(self, pool: ConstraintPool, pauser: Pauser, on_full: Callable[[], None]) -> None:
        formula = pool.formula
        self._pool = pool
        self._pauser = pauser
        self._on_full = on_full
        # A longer soft clause C becomes (C or not s), where s is a new soft literal.
        is_long = ~formula.hard & (formula.clauses.lengths > 1)
        soft_literals = formula.soft_literals()
        self.column_count = formula.variable_count + int(is_long.sum())
        ends = formula.clauses.starts[1:][is_long]
        literals = np.insert(formula.clauses.literals, ends, -soft_literals[is_long[~formula.hard]])
        clauses = Clauses(literals, starts_of(formula.clauses.lengths + is_long))
        self._clauses = clauses.select(formula.hard | is_long)
        self._ids = np.flatnonzero(formula.hard | is_long)
        self._is_unused = np.ones(len(self._ids), np.bool_)
        self.costs: Weights = np.zeros(2 * self.column_count, np.uint64)
        np.add.at(self.costs, _places(soft_literals), formula.weights[~formula.hard])

        self._is_pair = self._clauses.lengths == 2
        self._conflicts = _places(-self._clauses.of_length(2, self._is_pair))
        self._graph = native.ConflictGraph(2 * self.column_count, *self._conflicts.T.copy())
        self._cursor = 0
        pauser.spend(20 * PASS_SECONDS * formula.size)

    @property
    def new_core_fraction(self) -> float:
        return 1 - (self._cursor + 1) / (len(self._pool.constraints) + 1)

    def add_cores(self, program: LinearProgram) -> None:
        rows = self._pool.constraints[self._cursor :]
        self._cursor += len(rows)
        self._add(
            [row for row in rows if len(set(map(abs, row.literals))) == len(row.literals)], program
        )

    def add_violated(self, program: LinearProgram, *, seeks_cliques: bool) -> bool:
        """Adds the rows that the point violates, and tells whether there were any."""
        clauses, point = self._clauses, program.point[: self.column_count]
        if not len(clauses):
            return False
        truths = np.column_stack([point, 1 - point]).ravel()
        sums = np.add.reduceat(truths[_places(clauses.literals)], clauses.starts[:-1])
        is_due, cliques = self._is_unused & (sums < 1 - _LEAST_VIOLATION), []
        if seeks_cliques and len(self._conflicts):
            steps = self._graph.steps
            members, starts = self._graph.violated(truths, LP.clique_steps)
            self._pauser.spend(_STEP_SECONDS * (self._graph.steps - steps))
            found = Clauses((members // 2 + 1) * (1 - 2 * (members % 2)), starts)
            cliques = [self._pool.at_most_one(g) for g in found if len(set(map(abs, g))) == len(g)]
        if cliques:  # a clique cut subsumes the binary clauses within it
            is_due[self._is_pair] &= ~np.isin(self._conflicts, members).all(axis=1)
            cliques = self._add(cliques, program)
        due = np.flatnonzero(is_due)
        # Any subset of the rows gives a bound, so if not all fit, the most violated go in.
        if program.room_for(clauses.lengths[due]) < len(due):
            self._on_full()
            due = due[np.argsort(sums[due], kind="stable")]
            is_due[due[program.room_for(clauses.lengths[due]) :]] = False
        if is_due.any():
            self._is_unused &= ~is_due
            program.add(clauses.select(is_due), np.ones(is_due.sum(), np.int32), self._ids[is_due])
        self._pauser.spend(3 * PASS_SECONDS * len(clauses.literals))
        return bool(cliques) or bool(is_due.any())

    def _add(self, rows: list[Constraint], program: LinearProgram) -> list[Constraint]:
        """Adds as many of the rows to the LP as the memory limit allows, and returns those."""
        if (count := program.room_for(np.array([len(row.literals) for row in rows]))) < len(rows):
            self._on_full()
        if rows := rows[:count]:
            program.add(
                Clauses.of_lists([row.literals for row in rows]),
                np.array([row.least for row in rows], np.int32),
                np.array([row.id for row in rows]),
            )
        return rows


def _places(literals: Indices) -> Indices:
    places: Indices = 2 * (np.abs(literals) - 1) + (literals < 0)
    return places
