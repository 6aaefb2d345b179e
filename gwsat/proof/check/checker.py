"""Checks a certificate from the instance alone. It solves nothing and trusts nothing."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from gwsat.bounds.definiteness import dominant_bound, factored_bound, plan_factorisation
from gwsat.bounds.lagrangian import lagrangian, without_oversize_groups
from gwsat.formulations.choice import formulate
from gwsat.formulations.triangles import with_triangles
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
    with np.errstate(all="ignore"):  # an overflow ends in NaN or infinity, which proves nothing
        proved = claimed_bound(reduction, _proved_cost(certificate, reduction.working))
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


def _proved_cost(certificate: Certificate, working: Instance) -> float:
    if certificate.relaxation is None:
        return 0.0
    program = formulate(working, certificate.relaxation)
    if np.abs(certificate.triangles).max(initial=0) > program.order:
        raise InputError("a triangle has a row that the relaxation does not")
    program = with_triangles(program, certificate.triangles)
    multipliers, duals = certificate.multipliers, certificate.duals
    if (len(multipliers), len(duals)) != (len(program.violations), program.order):
        raise InputError(
            f"it has {len(multipliers)} multipliers and {len(duals)} duals, "
            f"but the relaxation needs {len(program.violations)} and {program.order}"
        )
    if (multipliers < 0).any():
        raise InputError("a multiplier is negative")
    if without_oversize_groups(program, multipliers) is not multipliers:
        raise InputError("its multipliers make a matrix that is too large to check")
    form = lagrangian(program, multipliers)
    if certificate.method == "dominance":
        bound = dominant_bound(form, duals)
    elif plan := plan_factorisation(form, math.inf):
        bound = factored_bound(form, duals, plan)
    else:
        raise InputError("its matrix is too large to factor")
    if bound is None:
        raise InputError("its duals do not make the matrix positive semidefinite")
    return bound
