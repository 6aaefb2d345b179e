"""Checks a certificate from the instance alone. It solves nothing and trusts nothing."""

import math
from collections.abc import Iterable
from dataclasses import replace

from gwsat.model.clauses import WideFormula
from gwsat.model.errors import InputError
from gwsat.model.graph import Graph, Instance
from gwsat.preprocess.exact_form import ExactCosts
from gwsat.preprocess.reduction import normalise
from gwsat.proof.certificate import (
    Certificate,
    Reweighted,
    bound_at,
    claimed_bound,
    claimed_cost,
    digest_of,
    problem_of,
)
from gwsat.proof.certificate_file import ratio_text, steps_in
from gwsat.proof.check.relaxation import proved_cost
from gwsat.proof.check.steps import check_steps


def check_certificate(certificate: Certificate, instance: Instance) -> None:
    """Raises InputError, with the reason, unless the certificate proves its bound."""
    if certificate.problem != problem_of(instance):
        raise InputError(f"it is for {certificate.problem}, not for {problem_of(instance)}")
    if certificate.instance != digest_of(instance):
        pairs = ", or other forced pairs" if certificate.problem == "maxcut" else ""
        raise InputError(f"it is for another instance{pairs}")
    if certificate.reweighted is None:
        _check_proof(certificate, instance)
    else:
        _check_reweighted(certificate, certificate.reweighted, instance)


def _check_reweighted(certificate: Certificate, inner: Reweighted, instance: Instance) -> None:
    costs = ExactCosts(instance)
    if not costs.has_forms or (inner.is_cut and not costs.has_cut_form):
        raise InputError("it reweights a form that the instance does not have")
    form = costs.cut_form if inner.is_cut else costs.clause_form
    try:
        weights, bound_map = inner.reweighting.applied(form.sizes)
        reweighted = form.weighted(weights)
    except ValueError as error:
        raise InputError(f"its reweighting fails: {error}") from None
    if isinstance(reweighted, WideFormula) and certificate.relaxation is not None:
        raise InputError("its weights are too wide for a relaxation")
    if claimed_cost(certificate, instance) > form.in_units(bound_map(inner.cost)):
        raise InputError("it claims more than its reweighted bound shows")
    _check_proof(replace(certificate, bound=bound_at(reweighted, inner.cost)), reweighted)


def _check_proof(certificate: Certificate, instance: Instance) -> None:
    if certificate.steps is not None:
        return _check_by_steps(certificate, certificate.steps, instance)
    reduction = normalise(instance)
    cost = 0.0 if certificate.relaxation is None else proved_cost(certificate, reduction.working)
    proved = claimed_bound(reduction, cost)
    if certificate.bound < proved if isinstance(instance, Graph) else certificate.bound > proved:
        claim = ratio_text(certificate.bound)
        raise InputError(f"it claims the bound {claim}, but proves only {ratio_text(proved)}")
    return None


def _check_by_steps(certificate: Certificate, text: Iterable[bytes], instance: Instance) -> None:
    parts = (certificate.triangles, certificate.multipliers, certificate.duals)
    if certificate.relaxation is not None or any(part.size for part in parts):
        raise InputError("it has both steps and a relaxation")
    units = certificate.bound * instance.scale.denominator
    if isinstance(instance, Graph):
        reduction = normalise(instance)
        formula, units = reduction.working.as_formula(), reduction.value(0) - units
    else:
        formula = instance
    check_steps(steps_in(text), formula, math.ceil(units))
