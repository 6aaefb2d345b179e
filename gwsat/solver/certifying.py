"""Chooses the certificate of a run."""

from gwsat.bounds.certificate import Certificate, certificate_by_steps, make_certificate
from gwsat.solver.results import bound_without_steps, proof_of_relaxation
from gwsat.solver.run import Run


def certificate_of(run: Run) -> Certificate:
    """Returns the proof of the highest bound. Its steps last until `run.proofs` is closed."""
    original, claim = run.reduction.original, run.proofs.best
    if claim and claim.bound > (bound_without_steps(run) if run.relaxation else 0):
        return certificate_by_steps(original, claim.bound, claim.text())
    return make_certificate(run.reduction, *proof_of_relaxation(run))
