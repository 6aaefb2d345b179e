"""Solves a finished run's instance again with stock RC2, and rates each stage against that."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from gwsat.library.call import Call
from gwsat.library.results import shown_answer
from gwsat.model.errors import InternalError
from gwsat.model.graph import Graph, Instance
from gwsat.model.result import Outcome, Status
from gwsat.model.weights import Exact, exact_weight
from gwsat.options import Options
from gwsat.preprocess.reduction import unreduced
from gwsat.repositories.exact_incumbent import ExactIncumbent
from gwsat.repositories.incumbent import BestBounds, Listener
from gwsat.runtime.budget import Budget
from gwsat.runtime.supervisor import Supervisor
from gwsat.solver.run import Run

_DEFAULT_SECONDS = 30.0
_GRACE_SECONDS = 0.1
# Once gwsat has the optimum that the ratios need, RC2 gets this multiple of its time to confirm it.
_TIME_FACTOR, _LEAST_SECONDS = 5, 2.0


def check_with_rc2(call: Call, result: Outcome) -> dict[str, Any]:
    """Reports what RC2 finds without help from the run, given the same time limit again."""
    run, limit = call.run, call.options.time_limit
    original, ours = run.reduction.original, [run.best.freeze()]
    seconds = _DEFAULT_SECONDS if limit is None else limit
    if call.options.method == "gw" and not run.best.settled:  # it has not looked for a proof
        budget = Budget(seconds, megabytes=call.options.memory_limit)
        options = Options(time_limit=seconds, exact=True, processes=True, seed=call.options.seed)
        full = Run(original, options, budget, Listener())
        Supervisor(budget, _GRACE_SECONDS).run(full.solve, lambda: call.may_go_on(budget))
        ours.append(full.best.freeze())
        if full.best.settled:
            seconds = min(seconds, max(_LEAST_SECONDS, _TIME_FACTOR * budget.elapsed))
    budget = Budget(seconds, megabytes=call.options.memory_limit)
    if theirs := _result_of_rc2(call, budget):
        for mine in ours:
            _require_agreement(theirs, mine)
    proved = next((each for each in (theirs, *ours) if each and each.status == "optimal"), None)
    return {
        "status": theirs.status if theirs else Status.UNKNOWN,
        "optimum": shown_answer(original, theirs) if theirs else None,
        "own_optimum": shown_answer(original, ours[-1]) if ours[-1].status == "optimal" else None,
        "seconds": budget.elapsed,
        "ratios": {} if proved is None else _ratios(result, run, proved.cost or 0),
    }


def _result_of_rc2(call: Call, budget: Budget) -> BestBounds | None:
    """Returns RC2's optimum or refutation in the run's units, or None if it did not finish."""
    from gwsat.sat.stock_rc2 import ask_rc2

    run, form = call.run, None
    if (reduction := run.reduction).infeasible:
        return BestBounds(0, True)
    if isinstance(run.best, ExactIncumbent):
        if not run.best.costs.has_forms:
            return None
        form = run.best.costs.clause_form
        reduction = unreduced(form.weighted(form.sizes))
    formula, memory = reduction.working.as_formula(), budget.memory

    def is_stopped() -> bool:
        return not call.may_go_on(budget) or budget.is_over

    try:
        answer = ask_rc2(formula, budget.remaining, memory.room, is_stopped)
    except OSError as error:
        limit = f", under {memory}" if math.isfinite(memory.limit) else ""
        call.on_fault(f"the check was stopped: {error}{limit}")
        return None
    if isinstance(answer, bool):
        return BestBounds(0, True) if answer else None
    claimed = reduction.original_cost(answer[0])
    assignment = reduction.expand(np.frombuffer(answer[1].encode(), np.uint8) == ord("1"))
    if (cost := reduction.original.cost(assignment)) != claimed:
        raise InternalError(f"RC2 claimed the cost {claimed}, but its model has {cost}")
    optimum: Any = form.in_units(claimed) if form else claimed
    return BestBounds(optimum, False, optimum, form.expand(assignment) if form else assignment)


def _require_agreement(theirs: BestBounds, ours: BestBounds) -> None:
    for proof, answer in ((theirs, ours), (ours, theirs)):
        margin = answer.is_estimate  # a sum of floats may be off by a unit
        if answer.cost is not None and (proof.infeasible or proof.bound > answer.cost + margin):
            raise InternalError(
                f"RC2 gives {theirs.status} (bound {theirs.bound}, cost {theirs.cost}), "
                f"but the run gave {ours.status} (bound {ours.bound}, cost {ours.cost})"
            )


def _ratios(result: Outcome, run: Run, least_cost: Exact) -> dict[str, float]:
    best = _value(run.reduction.original, least_cost)
    return {name: float(value / best) if best else 1.0 for name, value in _values(result, run)}


def _value(instance: Instance, cost: Exact) -> Exact:
    """Returns the weight that is satisfied, or cut, at this cost."""
    whole = instance if isinstance(instance, Graph) else instance.unrounded
    return whole.scale.exact(whole.total_weight) - instance.scale.exact(cost)


def _values(result: Outcome, run: Run) -> Iterator[tuple[str, Exact]]:
    if result.relaxation:
        yield "relaxation", exact_weight(result.relaxation.dual)
    # With hard clauses, a sample's value says nothing unless it satisfies them.
    if result.rounding and not run.reduction.working.hard_count:
        expected = sum(way.share * way.expected for way in result.rounding)
        yield "rounding, expected", exact_weight(expected)
        yield "rounding, best sample", exact_weight(max(way.best for way in result.rounding))
    accounts = dict(run.stages.accounts)
    accounts.pop("relaxation", None)  # it gives a bound, and no answer
    costs = {f"after {name}": account.cost for name, account in accounts.items()}
    for name, cost in (costs | {"answer": run.best.bounds.cost}).items():
        if cost is not None:
            yield name, _value(run.reduction.original, cost)
