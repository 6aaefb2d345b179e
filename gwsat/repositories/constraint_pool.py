"""Holds the constraints that OLL and the LP have derived for all answers below the cutoff.

Both see the cost as a sum over soft literals, each of which costs its weight while it is false.
Both prove a bound by a linear combination of constraints, so each can use the other's. The lists
only grow, and a reader keeps its own cursor.
"""

from collections.abc import Sequence

from gwsat.model.clauses import FlatFormula
from gwsat.model.records import record
from gwsat.proof.interface import Id, Proof, Reason
from gwsat.repositories.incumbent import Incumbent

Core = tuple[list[int], int]  # soft literals that cannot all hold, and the weight taken from each


@record
class Constraint:
    """Says that sum(literals) >= least."""

    id: Id
    literals: Sequence[int]
    least: int


class ConstraintPool:
    def __init__(self, formula: FlatFormula, incumbent: Incumbent, proof: Proof) -> None:
        self.formula = formula
        self.incumbent = incumbent
        self.proof = proof
        self.constraints: list[Constraint] = []  # cores, totalizers and at-most-ones
        self.cores: list[Core] = []  # those without a totalizer's output
        self.fixed: list[int] = []

    @property
    def cutoff(self) -> int:
        return self.incumbent.cutoff

    def at_most_one(self, literals: Sequence[int]) -> Constraint:
        negated = [-each for each in literals]
        return Constraint(self.proof.at_most_one(literals), negated, len(literals) - 1)

    def prove(self, bound: int, method: str, reason: Reason | None = None) -> None:
        self.incumbent.prove(bound, method, self.proof, reason)
