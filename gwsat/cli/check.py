"""`--check`: RC2's optimum, and the true ratio of each stage against it."""

from collections.abc import Iterator
from typing import Any

from gwsat.cli.session import Session
from gwsat.model.budget import Budget
from gwsat.model.graph import Graph
from gwsat.model.incumbent import Standing
from gwsat.model.number_text import number_text
from gwsat.model.result import Outcome, Status
from gwsat.model.weights import Number
from gwsat.solver.reference_optimum import check_with_rc2
from gwsat.solver.run import Run
from gwsat.solver.supervisor import Supervisor

_DEFAULT_SECONDS = 30.0


def run_check(session: Session, run: Run, result: Outcome) -> dict[str, Any]:
    """RC2 gets as long again as the run's time limit."""
    limit = session.options.time_limit
    budget = Budget(_DEFAULT_SECONDS if limit is None else limit)
    budget.memory = run.budget.memory
    found: list[Standing] = []
    Supervisor(budget, grace=0.1).run(
        lambda: found.append(check_with_rc2(run, budget)),
        lambda: session.may_go_on(budget),
    )
    standing = found[0] if found else None
    report: dict[str, Any] = {
        "status": Status.UNKNOWN,
        "optimum": None,
        "seconds": budget.elapsed,
        "ratios": {},
    }
    if standing is None or standing.status not in (Status.OPTIMAL, Status.INFEASIBLE):
        return report
    if standing.cost is None:
        return report | {"status": Status.INFEASIBLE}
    original = run.reduction.original
    best = original.scale.number(original.total_weight - standing.cost)
    optimum = best if isinstance(original, Graph) else original.scale.number(standing.cost)
    ratios = {name: float(value / best) if best else 1.0 for name, value in _values(result, run)}
    return report | {"status": Status.OPTIMAL, "optimum": optimum, "ratios": ratios}


def _values(result: Outcome, run: Run) -> Iterator[tuple[str, Number]]:
    if result.relaxation:
        yield "relaxation", result.relaxation.dual
    # With hard clauses, a sample's value says nothing unless it satisfies them.
    if result.rounding and not run.reduction.working.hard_count:
        yield "rounding, expected", sum(way.share * way.expected for way in result.rounding)
        yield "rounding, best sample", max(way.best for way in result.rounding)
    original = run.reduction.original
    costs = {f"after {name}": account.cost for name, account in list(run.schedule.accounts.items())}
    for name, cost in (costs | {"answer": run.incumbent.standing.cost}).items():
        if cost is not None and name != "after relaxation":
            yield name, original.scale.number(original.total_weight - cost)


def check_lines(report: dict[str, Any]) -> Iterator[str]:
    time = f"{report['seconds']:.2f} s"
    if report["status"] == Status.UNKNOWN:
        yield f"check: RC2 did not finish in {time}, and contradicts nothing so far"
    elif report["status"] == Status.INFEASIBLE:
        yield f"check: the hard constraints cannot be met ({time})"
    else:
        yield f"check: RC2's optimum is {number_text(report['optimum'])} ({time})"
    for name, ratio in report["ratios"].items():
        yield f"check: true ratio {ratio:.5f}  {name}"
