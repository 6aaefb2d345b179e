"""Chooses the certificate of a run."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from gwsat.bounds.prover import DualBound
from gwsat.library.results import bound_without_steps, dual_bound_of
from gwsat.model.arrays import Indices
from gwsat.model.graph import Graph, Instance, slack_of
from gwsat.preprocess.reduction import Reduction, unreduced
from gwsat.proof.certificate import (
    Certificate,
    Reweighted,
    bound_at,
    claimed_bound,
    claimed_cost,
    digest_of,
    problem_of,
)
from gwsat.solver.run import Run

if TYPE_CHECKING:
    from gwsat.solver.refinement import Round


def certificate_of(run: Run) -> Certificate:
    """Returns the proof of the highest bound. Its steps last until the run is closed."""
    original, claim = run.reduction.original, run.proof_log.best
    if claim and claim.bound > (bound_without_steps(run) if run.relaxation else 0):
        own = certificate_by_steps(original, claim.bound, claim.text())
    else:
        own = make_certificate(run.reduction, *dual_bound_of(run))
    slack = slack_of(original)  # a reweighted proof is about the exact weights, and has none
    return max(
        [own, *(_of_round(each, run, own) for each in run.rounds)],
        key=lambda each: claimed_cost(each, original) - slack * (each is own),
    )


def _of_round(done: "Round", run: Run, own: Certificate) -> Certificate:
    inner = certificate_of(done.run)
    cost = int(claimed_cost(inner, done.run.reduction.original))
    is_cut = isinstance(done.form.terms, Graph)
    return replace(
        inner,
        problem=own.problem,
        instance=own.instance,
        bound=bound_at(run.reduction.original, done.form.in_units(done.bound_map(cost))),
        reweighted=Reweighted(is_cut=is_cut, reweighting=done.reweighting, cost=cost),
    )


def make_certificate(
    reduction: Reduction,
    relaxation: str | None,
    dual: DualBound | None,
    triangles: Indices | None = None,
) -> Certificate:
    return Certificate(
        problem=problem_of(reduction.original),
        instance=digest_of(reduction.original),
        bound=claimed_bound(reduction, dual.bound if dual else 0),
        relaxation=relaxation if dual else None,
        method="cholesky" if dual and dual.factored else "dominance",
        triangles=np.zeros((0, 3), np.int32) if triangles is None else triangles,
        multipliers=dual.multipliers if dual else np.zeros(0),
        duals=dual.duals if dual else np.zeros(0),
    )


def certificate_by_steps(instance: Instance, cost: int, steps: Iterable[bytes]) -> Certificate:
    """The steps must prove that no assignment costs less than `cost`, in the instance's units."""
    plain = make_certificate(unreduced(instance), None, None)
    return replace(plain, bound=bound_at(instance, cost), steps=steps)
