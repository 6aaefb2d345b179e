"""Checks a certificate from the instance alone. It solves nothing and trusts nothing."""

import math
from collections.abc import Iterable

import numpy as np

from gwsat.bounds.certificate import Certificate, claimed_bound, digest_of, problem_of
from gwsat.bounds.certificate_file import steps_in
from gwsat.bounds.definiteness import dominant_bound, factored_bound, plan_factorisation
from gwsat.bounds.lagrangian import lagrangian, without_oversize_groups
from gwsat.checking.steps import check_steps
from gwsat.formulations.choice import formulate
from gwsat.formulations.triangles import with_triangles
from gwsat.model.errors import InputError
from gwsat.model.graph import Graph
from gwsat.model.reduction import Instance, normalise


def check_certificate(certificate: Certificate, instance: Instance) -> None:
    """Raises InputError, with the reason, unless the certificate proves its bound."""
    if certificate.problem != problem_of(instance):
        raise InputError(f"it is for {certificate.problem}, not for {problem_of(instance)}")
    if certificate.instance != digest_of(instance):
        pairs = ", or other forced pairs" if certificate.problem == "maxcut" else ""
        raise InputError(f"it is for another instance{pairs}")
    if certificate.steps is not None:
        return _check_by_steps(certificate, certificate.steps, instance)
    reduction = normalise(instance)
    with np.errstate(all="ignore"):  # an overflow ends in NaN or infinity, which proves nothing
        proved = claimed_bound(reduction, _proved_cost(certificate, reduction.working))
    if certificate.bound < proved if isinstance(instance, Graph) else certificate.bound > proved:
        raise InputError(f"it claims the bound {certificate.bound}, but proves only {proved}")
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
    if (len(multipliers), len(duals)) != (len(program.shortfalls), program.order):
        raise InputError(
            f"it has {len(multipliers)} multipliers and {len(duals)} duals, "
            f"but the relaxation needs {len(program.shortfalls)} and {program.order}"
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
