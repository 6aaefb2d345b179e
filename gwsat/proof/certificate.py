"""Holds a proved bound in a form that anyone can check. docs/certificates.md has the format."""

import hashlib
import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from gwsat.model.arrays import Indices, Reals
from gwsat.model.graph import Graph, Instance
from gwsat.model.records import keyword_record
from gwsat.model.weights import Exact
from gwsat.preprocess.reduction import Reduction
from gwsat.preprocess.reweighting import Reweighting

VERSION = 6


@keyword_record
class Reweighted:
    """Says that a certificate's proof is about an exact form of its instance, reweighted."""

    is_cut: bool
    reweighting: Reweighting
    cost: int  # the proof shows that no answer costs less, under the new weights


@keyword_record
class Certificate:
    version: int = VERSION
    problem: str
    instance: str
    bound: Fraction  # below every cost, or above every cut
    relaxation: str | None  # None claims only what holds without one
    method: str
    triangles: Indices  # added to the relaxation, as in formulations/triangles.py
    multipliers: Reals
    duals: Reals
    reweighted: Reweighted | None = None
    steps: Iterable[bytes] | None = None  # their text, in any pieces; it can be read only once


def problem_of(instance: Instance) -> str:
    if isinstance(instance, Graph):
        return "dicut" if instance.directed else "maxcut"
    return "maxsat"


def digest_of(instance: Instance) -> str:
    """Hashes the instance as parsed, so that comments, layout and compression do not matter."""
    arrays: list[Any]
    if isinstance(instance, Graph):
        arrays = [
            instance.tails,
            instance.heads,
            instance.weights,
            instance.together,
            instance.apart,
        ]
    else:
        arrays = [
            instance.clauses.literals,
            instance.clauses.starts,
            instance.weights,
            instance.hard,
        ]
        if sums := instance.sums:
            arrays += [sums.terms.literals, sums.terms.starts, sums.coefficients, sums.degrees]
    digest = hashlib.sha256(f"{instance.variable_count} {instance.scale.denominator}".encode())
    for array in arrays:
        digest.update(array.size.to_bytes(8, "little"))
        digest.update(array.astype("<i8").ravel())
    return digest.hexdigest()


def claimed_bound(reduction: Reduction, working_bound: float) -> Fraction:
    """Maps a bound on the normalised instance to the original, rounded up to a cost >= 0."""
    cost = max(0, math.ceil(working_bound))
    is_graph = isinstance(reduction.original, Graph)
    units = reduction.value(cost) if is_graph else reduction.original_bound(cost)
    return Fraction(units) / reduction.original.scale.denominator


def bound_at(instance: Instance, cost: Exact) -> Fraction:
    """Returns the field `bound` that claims this cost, in the instance's units."""
    units = instance.total_weight - cost if isinstance(instance, Graph) else cost
    return Fraction(units) / instance.scale.denominator


def claimed_cost(certificate: Certificate, instance: Instance) -> Fraction:
    units = certificate.bound * instance.scale.denominator
    return instance.total_weight - units if isinstance(instance, Graph) else units
