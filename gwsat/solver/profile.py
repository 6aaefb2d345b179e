"""Measures the facts about an instance that the policy in stages.py goes by."""

import numpy as np

from gwsat.exact.scope import can_branch
from gwsat.model.graph import Graph, Instance
from gwsat.model.records import keyword_record


@keyword_record
class Profile:
    size: int  # the entries that one pass reads
    variables: int
    clauses: int  # an edge counts as the two clauses that it makes
    hard_clauses: int
    short_clauses: int  # those of at most two literals
    longest_clause: int
    objective_variables: int  # those with a soft unit clause
    has_costs: bool
    is_graph: bool
    is_directed: bool
    is_quadratic: bool  # the cost is a quadratic form in the spins, with no constraint
    can_branch: bool

    @property
    def pairs(self) -> int:
        """Returns about how many pairs of variables a quadratic cost couples."""
        return self.clauses // 2 if self.is_graph else self.clauses - self.objective_variables

    @classmethod
    def of(cls, instance: Instance) -> "Profile":
        if isinstance(instance, Graph):
            clauses, longest = 2 * len(instance.weights), 2
            short, objective_variables = clauses, 0
        else:
            clauses, longest = len(instance.clauses), instance.longest_clause
            short = int(np.count_nonzero(instance.clauses.lengths <= 2))
            is_unit = ~instance.hard & (instance.clauses.lengths == 1)
            units = instance.clauses.literals[instance.clauses.starts[:-1][is_unit]]
            objective_variables = int(np.count_nonzero(np.bincount(np.abs(units))))
        return cls(
            size=instance.size,
            variables=instance.variable_count,
            clauses=clauses,
            hard_clauses=instance.hard_count,
            short_clauses=short,
            longest_clause=longest,
            objective_variables=objective_variables,
            has_costs=instance.highest_cost > 0,
            is_graph=isinstance(instance, Graph),
            is_directed=isinstance(instance, Graph) and instance.directed,
            is_quadratic=longest <= 2 and not instance.hard_count,
            can_branch=can_branch(instance),
        )
