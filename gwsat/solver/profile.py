"""Measures an instance's structure. It is all that the rules may know of an instance."""

import numpy as np

from gwsat.model.arrays import Indices
from gwsat.model.clauses import FlatFormula
from gwsat.model.graph import Graph, Instance
from gwsat.model.records import keyword_record
from gwsat.parameters import PROFILE, TREE


@keyword_record
class Profile:
    size: int  # the entries that one pass reads
    variables: int
    clauses: int  # an edge counts as the two clauses that it makes, and a sum as a hard one
    sums: int
    hard_clauses: int
    short_clauses: int  # those of at most two literals
    longest_clause: int
    objective_variables: int  # those with a soft unit clause
    has_costs: bool
    has_linear_cost: bool  # every soft clause is a unit
    is_cover: bool  # besides, there are no sums, and each literal of a hard clause has a cost
    is_graph: bool
    is_directed: bool
    is_quadratic: bool  # the cost is a quadratic form in the spins, with no constraint
    is_plain_cnf: bool  # no hard clause, equal weights, and not quadratic

    @property
    def pairs(self) -> int:
        """Returns about how many pairs of variables a quadratic cost couples."""
        return self.clauses // 2 if self.is_graph else self.clauses - self.objective_variables

    @property
    def has_few_variables(self) -> bool:
        return self.variables <= PROFILE.tiny_variables

    @property
    def is_tiny(self) -> bool:
        return self.size <= PROFILE.tiny_size

    @property
    def is_small(self) -> bool:
        return self.variables <= PROFILE.small_variables and self.size <= PROFILE.small_size

    @property
    def is_grid_like(self) -> bool:
        return self.pairs <= PROFILE.grid_degree * self.variables

    @property
    def is_sparse(self) -> bool:
        return self.pairs <= PROFILE.sparse_degree * self.variables

    @property
    def has_strong_sdp(self) -> bool:
        """Tells whether the SDP bound is worth its time, as it is on many short soft clauses."""
        short = min(self.short_clauses, self.clauses / 2)
        is_dense = short >= PROFILE.dense_clauses * self.variables
        is_soft = self.hard_clauses <= PROFILE.hard_fraction * self.clauses
        return self.is_quadratic or (is_dense and is_soft)

    @property
    def has_strong_lp(self) -> bool:
        return (
            self.sums > 0 or self.objective_variables >= PROFILE.objective_fraction * self.variables
        )

    @property
    def is_like_a_cover(self) -> bool:
        """Tells whether there are hard clauses, and a linear cost on most variables."""
        return self.has_linear_cost and self.has_strong_lp and self.hard_clauses > self.sums == 0

    def fits_dense_sdp(self, exact: bool) -> bool:
        """Tells whether an SDP with a dense matrix can be solved at each node of a tree."""
        return (
            self.longest_clause <= 2 and not self.sums and self.variables <= TREE.variables[exact]
        )

    def bytes(self, per_entry: float, per_variable: float = 0, per_pair: float = 0) -> float:
        """Estimates memory. Callers' figures are a third above what random instances take."""
        return per_entry * self.size + (per_variable + per_pair * self.variables) * self.variables

    @property
    def sat_bytes(self) -> float:
        """Estimates a loaded SAT solver's memory."""
        return 2e6 + self.bytes(70, 250)

    @property
    def sat_seconds(self) -> float:
        """Estimates the time to load one. With many variables, most writes miss the cache."""
        return 4e-8 * self.size + 1.5e-6 * self.variables

    @property
    def oll_bytes(self) -> float:
        return self.sat_bytes + 600 * (self.clauses - self.hard_clauses)

    @property
    def formulation_seconds(self) -> float:
        """Estimates the time to build the vector program and its solver's arrays."""
        if self.is_graph:
            return (2e-7 if self.is_directed else 8e-8) * self.size
        return (4e-7 if self.longest_clause > 2 else 2e-7) * self.size

    @classmethod
    def of(cls, instance: Instance) -> "Profile":
        if isinstance(instance, Graph):
            clauses, longest = 2 * len(instance.weights), 2
            short, objective_variables, sums, is_linear = clauses, 0, 0, False
            is_cover = False
        else:
            sums = len(instance.sums)
            clauses, longest = len(instance.clauses) + sums, instance.longest_clause
            short = int(np.count_nonzero(instance.clauses.lengths <= 2))
            is_unit = ~instance.hard & (instance.clauses.lengths == 1)
            units = instance.clauses.literals[instance.clauses.starts[:-1][is_unit]]
            objective_variables = int(np.count_nonzero(np.bincount(np.abs(units))))
            is_linear = len(units) == instance.soft_count
            is_cover = is_linear and not sums and _has_only_costly_literals(instance, units)
        return cls(
            size=instance.size,
            variables=instance.variable_count,
            clauses=clauses,
            sums=sums,
            hard_clauses=instance.hard_count,
            short_clauses=short,
            longest_clause=longest,
            objective_variables=objective_variables,
            has_costs=instance.highest_cost > 0,
            has_linear_cost=is_linear,
            is_cover=is_cover,
            is_graph=isinstance(instance, Graph),
            is_directed=isinstance(instance, Graph) and instance.directed,
            is_quadratic=longest <= 2 and not instance.hard_count,
            is_plain_cnf=longest > 2 and not instance.hard_count and not np.ptp(instance.weights),
        )


def _has_only_costly_literals(formula: FlatFormula, soft_literals: Indices) -> bool:
    """Tells whether there are hard clauses, and each of their literals negates a soft one."""
    if len(soft_literals) < formula.variable_count or not formula.hard_count:
        return False
    is_free = np.ones(2 * formula.variable_count + 1, np.bool_)  # by literal
    is_free[-soft_literals] = False
    is_free[soft_literals] = True  # soft units (x) and (not x) merge into one, on either sign
    return bool(np.count_nonzero(is_free[formula.clauses.literals]) == len(soft_literals))
