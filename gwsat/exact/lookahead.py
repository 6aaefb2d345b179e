"""Branch and bound with unit-propagation lower bounds, as in MaxSatz (Li et al., 2007).

It proves small formulas with many soft clauses, whose cores are too many and too large. A
depth-first tree proves nothing until it ends, so this is iterative deepening: each tree refutes the
costs below a goal, and the next goal is chosen for a tree that is a few times as large.
"""

import math
from collections.abc import Generator

import numpy as np

from gwsat.kernels import native
from gwsat.model.clauses import FlatFormula
from gwsat.parameters import LOOKAHEAD
from gwsat.proof.interface import NO_PROOF, Proof
from gwsat.repositories.incumbent import Incumbent
from gwsat.runtime.budget import SLICE_SECONDS, Budget, Stage

NAME = "lookahead"
_STEP_SECONDS = 3e-9


def can_look_ahead(formula: FlatFormula) -> bool:
    weight = (formula.hard_count + 1) * (formula.total_weight + 1)
    is_short = formula.longest_clause <= native.LONGEST_FOR_LOOKAHEAD and not formula.sums
    return is_short and formula.variable_count < 2**15 and weight < 2**62


def prove_by_lookahead(
    formula: FlatFormula, incumbent: Incumbent, budget: Budget, proof: Proof
) -> Stage:
    """Runs until the optimum is proved. The formula must be normalised, and `can_look_ahead`."""
    increment = max(1, incumbent.cutoff // LOOKAHEAD.first_goals)
    proved, last_steps, last_proof = 0, 0, NO_PROOF
    while proved < incumbent.cutoff:
        is_near = incumbent.cutoff <= proved + LOOKAHEAD.reach * increment and increment > 1
        goal, own_proof = incumbent.cutoff if is_near else proved + increment, proof.branch()
        tree = yield from _refute_below(goal, formula, incumbent, budget, own_proof)
        incumbent.prove(tree.goal, NAME, own_proof)
        last_proof.discard()
        growth = math.log(
            max(tree.steps / last_steps, 1.01) if last_steps else 1.01, LOOKAHEAD.growth
        )
        increment = max(1, round(increment / max(growth, 0.5)))
        proved, last_steps, last_proof = tree.goal, tree.steps, own_proof


def _refute_below(
    goal: int, formula: FlatFormula, incumbent: Incumbent, budget: Budget, proof: Proof
) -> Generator[None, None, native.Lookahead]:
    tree = native.Lookahead(formula, formula.total_weight + 1, goal, proof.is_on)
    while True:
        tree.lower_goal(incumbent.cutoff)
        goal, steps = tree.goal, tree.steps
        is_finished = tree.search(int(SLICE_SECONDS / _STEP_SECONDS))
        budget.charge(1e-4 + _STEP_SECONDS * (tree.steps - steps))
        if len(moves := tree.take_log()):
            proof.lookahead_moves(moves)
        if tree.goal < goal:
            incumbent.offer(tree.values().view(np.bool_), tree.goal)
        yield
        if is_finished:
            return tree
