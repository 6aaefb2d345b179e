"""Turns the state of a run into what the caller gets, in the caller's units."""

import math
from fractions import Fraction

from gwsat.model.result import RelaxationSummary, Result, StageSummary
from gwsat.solver.run import Run


def formula_result(run: Run) -> Result:
    """Ends the run: nothing that a stage finds later counts."""
    standing = run.incumbent.freeze()
    formula = run.reduction.original
    number = formula.scale.number
    values = standing.assignment
    return Result(
        status=standing.status,
        cost=None if standing.cost is None else number(standing.cost),
        lower_bound=number(standing.bound),
        probable_bound=None,
        total_weight=number(formula.total_weight),
        falsified=None if values is None else formula.falsified_soft(values),
        relaxation=_relaxation_summary(run),
        rounding=run.sampling.summaries(run.reduction) if run.sampling else (),
        stages=tuple(
            StageSummary(
                name=name,
                cost=None if account.cost is None else number(account.cost),
                seconds=account.seconds,
            )
            for name, account in list(run.schedule.accounts.items())
        ),
        notes=tuple(run.notes),
        seconds=run.budget.elapsed,
        _values=values,
    )


def _relaxation_summary(run: Run) -> RelaxationSummary | None:
    relaxation, reduction = run.relaxation, run.reduction
    if relaxation is None or relaxation.proof is None:
        return None
    scale = reduction.original.scale
    dual = (reduction.value(0) - Fraction(relaxation.proof.bound)) / scale.denominator
    return RelaxationSummary(
        name=relaxation.program.name,
        primal=scale.real(reduction.value(relaxation.cost)),
        dual=math.nextafter(float(dual), math.inf),
        rank=relaxation.solver.rank,
        seconds=run.schedule.accounts["relaxation"].seconds,
    )
