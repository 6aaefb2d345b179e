"""Bounds small formulas with many soft clauses by lookahead trees, one for each of rising goals.

A depth-first tree proves nothing until it ends. So each refutes the costs below a goal, and the
next goal is chosen for a tree that is a few times as large. The last goal is the best cost.
"""

import math
from collections.abc import Generator

import numpy as np

from gwsat.kernels import native
from gwsat.model.clauses import FlatFormula
from gwsat.proof.encoding import packed_step
from gwsat.proof.log import NO_PROOF, Proof
from gwsat.repositories.incumbent import Incumbent
from gwsat.runtime.budget import SLICE_SECONDS, Budget, Stage

NAME = "lookahead"
_STEP_SECONDS = 3e-9
_GROWTH = 4  # of one tree over the last
_REACH = 2  # the best cost is the next goal if it is within so many such rises
_FIRST_RISES = 32


def can_look_ahead(formula: FlatFormula) -> bool:
    weight = (formula.hard_count + 1) * (formula.total_weight + 1)
    is_short = formula.longest_clause <= native.LONGEST_FOR_LOOKAHEAD
    return is_short and formula.variable_count < 2**15 and weight < 2**62


def prove_by_lookahead(
    formula: FlatFormula, incumbent: Incumbent, budget: Budget, proof: Proof
) -> Stage:
    """Runs until the optimum is proved. The formula must be normalised, and `can_look_ahead`."""
    rise, proved, last_steps, last_proof = max(1, incumbent.cutoff // _FIRST_RISES), 0, 0, NO_PROOF
    while proved < incumbent.cutoff:
        is_near = incumbent.cutoff <= proved + _REACH * rise and rise > 1
        goal, own_proof = incumbent.cutoff if is_near else proved + rise, proof.branch()
        tree = yield from _refute_below(goal, formula, incumbent, budget, own_proof)
        own_proof.prove(incumbent, tree.goal, NAME)
        last_proof.discard()
        growth = math.log(max(tree.steps / last_steps, 1.01) if last_steps else 1.01, _GROWTH)
        rise = max(1, round(rise / max(growth, 0.5)))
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
            proof.append(packed_step("tree", moves))
        if tree.goal < goal:
            incumbent.offer(tree.values().view(np.bool_), tree.goal)
        yield
        if is_finished:
            return tree
