"""Turns the state of a run into what the caller gets, in the caller's units.

Unless it is given earlier bounds, a result ends the run: nothing that is found later counts.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

from gwsat.bounds.prover import DualBound
from gwsat.model.arrays import Indices
from gwsat.model.clauses import FlatFormula
from gwsat.model.graph import Graph, Instance, slack_of
from gwsat.model.qubo import Qubo
from gwsat.model.result import (
    CutResult,
    CutStageSummary,
    Guarantee,
    RelaxationSummary,
    Result,
    RoundingSummary,
    StageSummary,
    Status,
    TrianglesSummary,
)
from gwsat.model.weights import LARGEST_FLOAT, Exact, Number, Scale, Side
from gwsat.repositories.incumbent import BestBounds
from gwsat.rounding.guarantee import guarantee
from gwsat.runtime.budget import Budget
from gwsat.solver.paper import counted_bound
from gwsat.solver.run import Run

ROUNDED_WEIGHTS = "the answer is the best under rounded weights; their last digits are not settled"


def result_of(run: Run) -> Result | CutResult:
    """Returns the run's result, without the falsified clauses, which are slow to list."""
    if isinstance(run.reduction.original, Graph):
        return cut_result(run)
    if isinstance(run.reduction.original, Qubo):
        return qubo_result(run)
    return formula_result(run, lists_falsified=False)


def shown(instance: Instance, cost: Exact) -> Number:
    """Returns a cost as the user reads it, which for a graph is the value of the cut."""
    exact = _in_the_callers_terms(instance, cost)
    if isinstance(instance, Graph | Qubo):
        given = instance.real_weights if isinstance(instance, Graph) else instance.gains.given
        if given is not None and given.dtype.kind == "O":  # only its bounds are shown as floats
            return Scale().shown(exact)
    return instance.scale.shown(exact)


def shown_bound(instance: Instance, cost: int) -> Number:
    """Returns a bound as the user reads it, never rounded towards the optimum."""
    side = Side.ABOVE if isinstance(instance, Graph) else Side.BELOW
    return instance.scale.shown(_in_the_callers_terms(instance, cost), side)


def _in_the_callers_terms(instance: Instance, cost: Exact) -> Exact:
    if isinstance(instance, Graph):
        return instance.scale.exact(instance.total_weight - cost)
    return instance.scale.exact(cost) + instance.offset


def shown_answer(instance: Instance, bounds: BestBounds) -> Number | None:
    return None if bounds.cost is None else shown(instance, bounds.cost)


def _bound_beside(answer: Number | None, instance: Instance, bounds: BestBounds) -> Number:
    """Returns the bound to show: the answer itself, if that is optimal and shown exactly."""
    is_proved = bounds.status == Status.OPTIMAL and instance.is_rounded
    if is_proved and answer is not None and answer == _in_the_callers_terms(instance, bounds.bound):
        return answer
    return shown_bound(instance, bounds.bound)


def formula_result(
    run: Run, earlier: BestBounds | None = None, *, lists_falsified: bool = True
) -> Result:
    bounds, formula = earlier or run.best.freeze(), run.reduction.original
    assert isinstance(formula, FlatFormula)
    values = bounds.assignment if lists_falsified else None
    return Result(
        status=bounds.status,
        cost=(cost := shown_answer(formula, bounds)),
        lower_bound=_bound_beside(cost, formula, bounds),
        falsified=None if values is None else formula.falsified_soft(values),
        stages=tuple(StageSummary(name=n, cost=best, seconds=s) for n, best, s in _stages(run)),
        stop_reason=None if earlier else stop_reason(bounds.status, run.best.settled, run.budget),
        _names={name: number for number, name in enumerate(formula.names or (), start=1)},
        _sense=formula.sense,
        **_common_fields(run, bounds),
    )


def qubo_result(run: Run, earlier: BestBounds | None = None) -> Result:
    """Leaves out what counts the weight of clauses, since the caller gave none."""
    result, qubo = formula_result(run, earlier, lists_falsified=False), run.reduction.original
    assert isinstance(qubo, Qubo)
    is_whole = result.status == Status.OPTIMAL and not qubo.is_rounded
    return replace(
        result,
        lower_bound=result.cost if is_whole and result.cost is not None else result.lower_bound,
        relaxation=None,
        triangles=None,
        rounding=(),
        guarantee=None,
        _qubo_labels=qubo.labels,
    )


def cut_result(run: Run, earlier: BestBounds | None = None) -> CutResult:
    bounds, graph = earlier or run.best.freeze(), run.reduction.original
    assert isinstance(graph, Graph)
    status, fields = bounds.status, _common_fields(run, bounds)
    value = shown_answer(graph, bounds)
    return CutResult(
        status=status,
        value=value,
        upper_bound=_bound_beside(value, graph, bounds),
        labels=graph.labels,
        stop_reason=None if earlier else stop_reason(status, run.best.settled, run.budget),
        stages=tuple(CutStageSummary(name=n, value=best, seconds=s) for n, best, s in _stages(run)),
        _is_directed=graph.directed,
        **fields,
    )


def dual_bound_of(run: Run) -> tuple[str | None, DualBound | None, Indices | None]:
    """Returns the name of a relaxation, its best dual bound, and the triangles that this needs."""
    if run.relaxation is None:
        return None, None, None
    name, dual, triangles = run.relaxation.program.name, run.relaxation.dual, None
    if run.triangles and (best := run.triangles.best):
        name, dual, triangles = best.relaxation, best.dual, best.triangles
    return name, dual and counted_bound(run, name)(dual), triangles


def bound_without_steps(run: Run) -> int:
    _, dual, _ = dual_bound_of(run)
    return run.reduction.original_bound(max(0, math.ceil(dual.bound)) if dual else 0)


def _notes(run: Run, bounds: BestBounds) -> tuple[str, ...]:
    notes, claim = list(run.notes), run.proof_log.best
    if run.incumbent.bounds.status == Status.OPTIMAL and not run.best.settled:
        notes.append(ROUNDED_WEIGHTS)
    if left_out := "; ".join(list(run.left_out)):
        notes.append(f"left out, as a VeriPB proof cannot state it: {left_out}")
    faults = [each.run.proof_log.fault for each in run.rounds]
    if run.proof_log.fault:
        certified = max(claim.bound if claim else 0, bound_without_steps(run))
        due = run.reduction.original.highest_cost + 1 if bounds.infeasible else bounds.bound
        faults += [run.proof_log.fault] * (certified < due)
    if fault := next(filter(None, faults), None):
        noun = "proof" if run.options.for_veripb else "certificate"
        notes.append(f"the {noun} falls short of the result: a proof was cut off: {fault}")
    return tuple(notes)


def stop_reason(status: Status, is_settled: bool, budget: Budget) -> str:
    if status in (Status.OPTIMAL, Status.INFEASIBLE):
        return status.value
    return "gap" if is_settled else budget.end_reason


def _stages(run: Run) -> list[tuple[str, Number | None, float]]:
    original = run.reduction.original
    return [
        (name, None if account.cost is None else shown(original, account.cost), account.seconds)
        for name, account in list(run.stages.accounts.items())
    ]


def _common_fields(run: Run, bounds: BestBounds) -> dict[str, Any]:
    original = run.reduction.original
    counted = original if isinstance(original, Graph) else original.unrounded
    # The relaxation's figures are floats.
    has_figures = counted.scale.exact(counted.highest_cost) < LARGEST_FLOAT
    rounding = run.sampling.summaries(run.reduction) if run.sampling and has_figures else ()
    values = bounds.assignment
    if values is not None and isinstance(original, FlatFormula):
        values = values[: original.variable_count - original.auxiliary_count]
    return {
        "probable_bound": _probable_bound(run, bounds),
        "total_weight": counted.scale.number(counted.total_weight),
        "relaxation": _relaxation_summary(run) if has_figures else None,
        "triangles": _triangles_summary(run) if has_figures else None,
        "proved_by": bounds.proved_by,
        "rounding": rounding,
        "guarantee": _guarantee(run, rounding),
        "notes": _notes(run, bounds),
        "seconds": run.budget.elapsed,
        "_values": values,
    }


def _probable_bound(run: Run, bounds: BestBounds) -> Number | None:
    """Returns the probable bound, if it beats the proved one and no answer refutes it."""
    if run.relaxation is None or run.relaxation.probable_bound is None:
        return None
    bound = math.ceil(run.relaxation.probable_bound) + run.reduction.fixed_cost
    bound -= slack_of(run.reduction.original)
    if bound <= bounds.bound or (bounds.cost is not None and bound > bounds.cost):
        return None
    return shown_bound(run.reduction.original, bound)


def _guarantee(run: Run, rounding: tuple[RoundingSummary, ...]) -> Guarantee | None:
    if run.relaxation is None or not rounding:
        return None
    original, name = run.reduction.original, run.relaxation.program.name
    if (promise := guarantee(original, name, run.reduction.value(run.relaxation.cost))) is None:
        return None
    value = original.scale.real(promise[1])
    # This ratio needs the triangle inequalities, which the vectors meet only in the limit.
    if name == "llz" and rounding[0].expected < value:
        return None
    return Guarantee(ratio=promise[0], value=value)


def _proved_value(run: Run, dual: DualBound) -> float:
    original = run.reduction.original
    units = run.reduction.value(0) + _weight_lost_in_rounding(original) - Fraction(dual.bound)
    return math.nextafter(float(units / original.scale.denominator), math.inf)


def _weight_lost_in_rounding(instance: Instance) -> Exact:
    """Returns how many units more an answer may satisfy, or cut, under the weights as given."""
    if isinstance(instance, Graph):
        return instance.slack
    whole = instance.unrounded
    return (
        whole.scale.exact(whole.total_weight) * instance.scale.denominator - instance.total_weight
    )


def _triangles_summary(run: Run) -> TrianglesSummary | None:
    if run.triangles is None or (best := run.triangles.best) is None:
        return None
    return TrianglesSummary(
        count=len(best.triangles),
        rounds=run.triangles.rounds,
        dual=_proved_value(run, best.dual),
        seconds=run.stages.accounts["triangles"].seconds,
    )


def _relaxation_summary(run: Run) -> RelaxationSummary | None:
    relaxation, reduction = run.relaxation, run.reduction
    if relaxation is None or relaxation.dual is None:
        return None
    return RelaxationSummary(
        name=relaxation.program.name,
        primal=reduction.original.scale.real(reduction.value(relaxation.cost)),
        dual=_proved_value(run, relaxation.dual),
        rank=relaxation.solver.rank,
        seconds=run.stages.accounts["relaxation"].seconds,
    )
