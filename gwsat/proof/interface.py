"""Declares how provers state their reasons. A writer turns those into one proof format.

A proof refutes that some answer costs less than the bound that it concludes with, so each step may
assume so. Constraints have ids, and the formula's clauses and then its sums have the first.
"""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gwsat.model.arrays import Indices, Offsets, Reals, Weights
from gwsat.model.clauses import Clauses, Sum
from gwsat.preprocess.reduction import Reduction

Id = int
Literals = Sequence[int] | Indices
# A last step. Most bounds are soon beaten, so it is only run for the one that is stored.
Reason = Callable[["Proof"], object]


class Rounding(NamedTuple):
    """Mixed-integer rounding of a combination of constraints. docs/proofs.md has the formula."""

    ids: Sequence[Id]
    multipliers: Sequence[int]  # of any sign
    complemented: Sequence[int]
    divisor: int
    scale: int


class Proof:
    """A branch of a run's proof, about one reduction's working instance. This one logs nothing."""

    is_on = False  # provers ask before they do work that only a proof needs

    def branch(self, reduction: Reduction | None = None) -> "Proof":
        """Returns a branch that starts with the steps so far, and does not see later ones."""
        return self

    def conclude(self, bound: int, reason: Reason | None = None) -> None:
        """The steps so far, and then `reason`, show that no answer costs less than `bound`."""

    def discard(self) -> None:
        """Ends a branch that no other has started from."""

    # Clauses and linear constraints

    def lemmas(self, drup: ArrayLike) -> None:
        """Adds clauses by reverse unit propagation (RUP). Each ends in 0; 2^31 marks deletion."""

    def rup(self, clause: Literals) -> Id:
        """Adds a clause by RUP, and gives it an id."""
        return 0

    def at_most_one(self, literals: Literals) -> Id:
        """Derives sum(not l) >= len(literals) - 1, where each pair conflicts by RUP."""
        return 0

    def define_or(self, literals: Literals) -> None:
        """Defines the next new variable as the disjunction."""

    def define_totalizer(self, clause: Id) -> int:
        """Starts a totalizer (cores/totalizer.hpp) on the clause, and returns its number."""
        return 0

    def extend_totalizer(self, number: int) -> Id:
        """Defines the next output o_k, and derives sum(inputs) >= 1 + o_2 + ... + o_k."""
        return 0

    def cut(self, row: Sum, rounding: Rounding) -> Id:
        """Derives a cutting plane, under the literals that hold at the root."""
        return 0

    def cover(self, row: Sum, knapsack: Id) -> Id:
        """Derives a row with small coefficients that one constraint implies, under the same."""
        return 0

    def combine(
        self,
        ids: ArrayLike,
        multipliers: Sequence[int] | Weights,
        shift: int = 0,
        assumed: Literals = (),
        implied: Literals = (),
    ) -> None:
        """Bounds the cost by a sum of constraints times multiplier / 2^shift, under `assumed`.

        This refutes those literals, or else fixes the `implied` ones by their reduced costs.
        """

    # Preprocessing. Later steps speak of the new instance, on a branch for it.

    def simplify(
        self, rest: Reduction, fixed: Literals = (), hard_above: int | None = None
    ) -> None:
        """Hardening the heavier clauses, fixing the literals and normalising leave `rest`."""

    def reduce_to_graph(self, eliminated: Indices) -> None:
        """Writes a quadratic cost as a cut, and eliminates these vertices."""

    def subproof(self, reduction: Reduction) -> AbstractContextManager["Proof"]:
        """Opens a separate proof, for `remove_block`."""
        return nullcontext(self)

    def remove_block(self, edges: Offsets, cost: int, subproof: "Proof | None" = None) -> bool:
        """Removes edges that cost this much, by the subproof or else by enumeration.

        Returns False, and logs nothing, if the subproof was cut off.
        """
        return True

    # Nodes of branch and bound. Two refuted siblings refute their parent.

    def lookahead_moves(self, moves: NDArray[np.uint8]) -> None:
        """Goes on with the lookahead's tree, as its kernel has logged it."""

    def sdp_node(
        self,
        path: Literals,
        bound: int,
        duals: Reals | None = None,
        multipliers: NDArray[np.float32] | None = None,
        inequalities: ArrayLike = (),
    ) -> None:
        """Bounds a node by a dual SDP solution, or with none by propagation or enumeration."""

    def cycle_node(
        self,
        path: Literals,
        cycles: Clauses,
        multipliers: ArrayLike = (),
        shift: int = 0,
        implied: Literals = (),
    ) -> None:
        """Works like `combine` on odd-cycle inequalities. Literal e says that edge e is cut."""


NO_PROOF = Proof()
