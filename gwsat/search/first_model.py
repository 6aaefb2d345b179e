"""Runs a SAT solver on the hard clauses for a first model, or on all clauses for one of cost 0.

Local search seldom satisfies tight, structured hard clauses, and LNS needs a model to start from.
"""

from collections.abc import Callable, Generator
from contextlib import closing

import numpy as np

from gwsat.model.clauses import Clauses, FlatFormula
from gwsat.proof.interface import Proof
from gwsat.repositories.incumbent import Incumbent
from gwsat.runtime.budget import Budget, Stage
from gwsat.sat.cadical_process import CadicalProcess
from gwsat.sat.oracle import Oracle
from gwsat.sat.trace import lemmas_of_cadical

_CLAUSES_AT_ONCE = 20_000
_START_SECONDS, _CLAUSE_SECONDS = 0.1, 2e-6


def model_by_engine(formula: FlatFormula, incumbent: Incumbent, budget: Budget) -> Stage:
    """Runs CDCL on the hard clauses and linear constraints. It logs no proof, so ignores UNSAT."""
    oracle = Oracle(budget)
    yield from oracle.add_hard_constraints(formula)
    if (yield from oracle.solve()):
        incumbent.offer(oracle.assignment(formula.variable_count))


def any_model(formula: FlatFormula, incumbent: Incumbent, budget: Budget, proof: Proof) -> Stage:
    """Satisfies the hard clauses with CaDiCaL, unless another stage is sooner."""
    hard, is_open = formula.clauses.select(formula.hard), lambda: incumbent.cost is None
    if (yield from _refutes(hard, formula, incumbent, budget, proof, is_open)):
        proof.conclude(formula.highest_cost + 1)
        incumbent.declare_infeasible("cadical")
    proof.discard()


def model_of_all(formula: FlatFormula, incumbent: Incumbent, budget: Budget, proof: Proof) -> Stage:
    """Finds an answer of cost 0 with CaDiCaL, or shows that some clause must be falsified."""
    if proof.is_on:  # below the lightest weight, every soft clause holds
        proof.combine([], [], implied=formula.soft_literals())
    clauses, is_open = formula.clauses, lambda: not incumbent.bound
    if (yield from _refutes(clauses, formula, incumbent, budget, proof, is_open)):
        incumbent.prove(int(formula.weights[~formula.hard].min()), "cadical", proof)
    proof.discard()


def _refutes(
    clauses: Clauses,
    formula: FlatFormula,
    incumbent: Incumbent,
    budget: Budget,
    proof: Proof,
    is_open: Callable[[], bool],
) -> Generator[None, None, bool]:
    """Offers a model if it finds one, and returns whether it has shown that there is none."""
    if not is_open():
        return False
    with closing(CadicalProcess(lambda: budget.is_over, budget.memory.room, proof.is_on)) as solver:
        budget.charge(_START_SECONDS)
        for first in range(0, len(clauses), _CLAUSES_AT_ONCE):
            block = clauses.part(first, _CLAUSES_AT_ONCE)
            solver.add_clauses(block.literals.tobytes(), block.starts.tobytes())
            budget.charge(_CLAUSE_SECONDS * len(block.starts))
            yield
            if not is_open():
                return False
        while is_open():
            answer, seconds, trace = solver.solve_a_slice()
            for piece in trace:
                proof.lemmas(lemmas_of_cadical(piece))
            budget.charge(seconds)
            if isinstance(answer, list):
                model = np.array(answer, np.int32)
                values = np.zeros(formula.variable_count, np.bool_)
                values[model[model > 0] - 1] = True
                incumbent.offer(values)
            if answer is not None:
                return answer is False
            yield
    return False
