"""Chooses the certificate of a run."""

from dataclasses import replace
from typing import TYPE_CHECKING

from gwsat.library.results import bound_without_steps, proof_of_relaxation
from gwsat.model.graph import Graph, slack_of
from gwsat.proof.certificate import (
    Certificate,
    Reweighted,
    bound_at,
    certificate_by_steps,
    claimed_cost,
    make_certificate,
)
from gwsat.solver.run import Run

if TYPE_CHECKING:
    from gwsat.solver.refinement import Round


def certificate_of(run: Run) -> Certificate:
    """Returns the proof of the highest bound. Its steps last until the run is closed."""
    original, claim = run.reduction.original, run.proofs.best
    if claim and claim.bound > (bound_without_steps(run) if run.relaxation else 0):
        own = certificate_by_steps(original, claim.bound, claim.text())
    else:
        own = make_certificate(run.reduction, *proof_of_relaxation(run))
    slack = slack_of(original)  # a reweighted proof is about the exact weights, and has none
    return max(
        [own, *(_of_round(each, run, own) for each in run.rounds)],
        key=lambda each: claimed_cost(each, original) - slack * (each is own),
    )


def _of_round(done: "Round", run: Run, own: Certificate) -> Certificate:
    proof = certificate_of(done.run)
    cost = int(claimed_cost(proof, done.run.reduction.original))
    is_cut = isinstance(done.form.terms, Graph)
    return replace(
        proof,
        problem=own.problem,
        instance=own.instance,
        bound=bound_at(run.reduction.original, done.form.in_units(done.bound_map(cost))),
        reweighted=Reweighted(is_cut=is_cut, reweighting=done.reweighting, cost=cost),
    )
