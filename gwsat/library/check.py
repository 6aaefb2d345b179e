"""Solves a finished run's instance again with RC2 alone, and rates each stage against that."""

from collections.abc import Iterator
from typing import Any

from gwsat.library.call import Call
from gwsat.model.budget import Budget
from gwsat.model.errors import InternalError
from gwsat.model.graph import Graph
from gwsat.model.incumbent import Incumbent, Listener
from gwsat.model.result import Outcome, Status
from gwsat.model.weights import Number
from gwsat.solver.profile import Profile
from gwsat.solver.run import Run
from gwsat.solver.schedule import Schedule, Task
from gwsat.solver.stages import CORES, RELAXATION, core_bytes
from gwsat.solver.supervisor import Supervisor

_DEFAULT_SECONDS = 30.0
_GRACE_SECONDS = 0.1


def check_with_rc2(call: Call, result: Outcome) -> dict[str, Any]:
    """Reports what RC2 finds without help from the run, given the same time limit again."""
    from gwsat.exact.rc2 import solve_with_rc2

    run, limit = call.run, call.options.time_limit
    budget = Budget(
        _DEFAULT_SECONDS if limit is None else limit, megabytes=call.options.memory_limit
    )
    incumbent, working = Incumbent(run.reduction, Listener()), run.reduction.working

    def solve() -> None:
        stage = solve_with_rc2(working.as_formula(), incumbent, budget)
        task = Task(CORES, stage, bytes_needed=core_bytes(Profile.of(working)), is_watched=True)
        schedule = Schedule(incumbent, budget, Listener())
        schedule.share([task])
        for note in schedule.notes:
            call.on_fault(note)

    Supervisor(budget, _GRACE_SECONDS).run(solve, lambda: call.may_go_on(budget))
    theirs, ours = incumbent.freeze(), run.incumbent.freeze()
    for proof, answer in ((theirs, ours), (ours, theirs)):
        if answer.cost is not None and (proof.infeasible or proof.bound > answer.cost):
            raise InternalError(
                f"RC2 gives {theirs.status} (bound {theirs.bound}, cost {theirs.cost}), "
                f"but the run gave {ours.status} (bound {ours.bound}, cost {ours.cost})"
            )
    status = Status.UNKNOWN if theirs.status == Status.FEASIBLE else theirs.status
    report: dict[str, Any] = {"status": status, "optimum": None}
    report |= {"seconds": budget.elapsed, "ratios": {}}
    if theirs.cost is None or status != Status.OPTIMAL:
        return report
    original = run.reduction.original
    best = original.scale.number(original.total_weight - theirs.cost)
    optimum = best if isinstance(original, Graph) else original.scale.number(theirs.cost)
    ratios = {name: float(value / best) if best else 1.0 for name, value in _values(result, run)}
    return report | {"optimum": optimum, "ratios": ratios}


def _values(result: Outcome, run: Run) -> Iterator[tuple[str, Number]]:
    if result.relaxation:
        yield "relaxation", result.relaxation.dual
    # With hard clauses, a sample's value says nothing unless it satisfies them.
    if result.rounding and not run.reduction.working.hard_count:
        yield "rounding, expected", sum(way.share * way.expected for way in result.rounding)
        yield "rounding, best sample", max(way.best for way in result.rounding)
    original = run.reduction.original
    accounts = dict(run.schedule.accounts)
    accounts.pop(RELAXATION, None)  # it gives a bound, and no answer
    costs = {f"after {name}": account.cost for name, account in accounts.items()}
    for name, cost in (costs | {"answer": run.incumbent.standing.cost}).items():
        if cost is not None:
            yield name, original.scale.number(original.total_weight - cost)
