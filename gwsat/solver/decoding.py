"""Runs a second portfolio on a formula whose counters are sums again, which the LP can use.

That formula is a relaxation, so its bounds hold, and its answers must be completed and checked.
No certificate can state those sums yet, so a run that writes one takes only the answers.
"""

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

import numpy as np

from gwsat.model.arrays import Assignment
from gwsat.parameters import COUNTERS
from gwsat.preprocess.counters import Decoded, decoded
from gwsat.repositories.incumbent import Listener
from gwsat.runtime.budget import PASS_SECONDS, BudgetPart, Stage
from gwsat.sat.oracle import Oracle
from gwsat.solver.presolve import presolve
from gwsat.solver.shared import Shared

NAME = "counters"
_PASSES_TO_DECODE = 15


def solve_decoded(shared: Shared, portfolio: Callable[[Shared], Stage]) -> Stage:
    """Ends at once if there are too few counters."""
    formula = shared.normalised.instance.as_formula()
    found = decoded(formula, COUNTERS.largest)
    shared.budget.charge(_PASSES_TO_DECODE * PASS_SECONDS * formula.size)
    if found is None:
        return
    yield
    oracle = Oracle(shared.budget)
    yield from oracle.add_hard_constraints(formula)
    shared.leaves_out("bounds from recognised counters")
    inner, outer = _inner_run(shared, found), shared.normalised.incumbent
    impossible = formula.highest_cost + 1
    given = taken = None  # the last answer that has gone each way
    presolve(inner)
    with closing(portfolio(inner)) as turns:
        goes_on = True
        while goes_on:
            if (answer := shared.incumbent.bounds.assignment) is not given and answer is not None:
                inner.offer_original(shared.reduction.cut_down(given := answer))
            goes_on = next(turns, False) is None
            bounds = inner.incumbent.bounds
            if bounds.assignment is not taken and outer.improved_by(bounds.cost or 0):
                taken = bounds.assignment
                assert taken is not None
                if (yield from oracle.solve(_own_literals(found, taken), COUNTERS.conflicts)):
                    outer.offer(oracle.assignment(formula.variable_count))
            if not shared.options.certifies:
                outer.offer_bound(impossible if bounds.infeasible else bounds.bound, NAME)
            yield


def _inner_run(shared: Shared, found: Decoded) -> Shared:
    skipped = shared.options.skipped_stages | {NAME}
    options = replace(
        shared.options, threads=1, certifies=False, for_veripb=False, gap=0, skipped_stages=skipped
    )
    return Shared(found.formula, options, BudgetPart(shared.budget, math.inf), Listener())


def _own_literals(found: Decoded, answer: Assignment) -> list[int]:
    variables = np.arange(1, len(answer) + 1)
    literals: list[int] = np.where(answer, variables, -variables)[~found.is_of_counter].tolist()
    return literals
