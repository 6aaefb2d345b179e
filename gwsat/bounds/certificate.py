"""Stores a proved bound as a file that anyone can check. docs/certificates.md has the format."""

import hashlib
import json
import math
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from gwsat.bounds.prover import Proof
from gwsat.formats.source import Source
from gwsat.formats.unpacking import DEFAULT_LIMIT, TextLimit
from gwsat.formulations.triangles import MAX_ORDER
from gwsat.model.arrays import Indices, Reals
from gwsat.model.graph import Graph
from gwsat.model.memory import MEGABYTE
from gwsat.model.reduction import Instance, Reduction

FORMAT = "gwsat certificate"
VERSION = 1
_METHODS = ("cholesky", "dominance")


@dataclass(frozen=True, eq=False, kw_only=True)
class Certificate:
    problem: str
    instance: str
    bound: Fraction  # below every cost, or above every cut
    relaxation: str | None  # None claims only what holds without one
    method: str
    triangles: Indices  # added to the relaxation, as in formulations/triangles.py
    multipliers: Reals
    duals: Reals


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
    digest = hashlib.sha256(f"{instance.variable_count} {instance.scale.denominator}".encode())
    for array in arrays:
        digest.update(array.size.to_bytes(8, "little"))
        digest.update(array.astype("<i8").ravel())
    return digest.hexdigest()


def claimed_bound(reduction: Reduction, working_bound: float) -> Fraction:
    """Puts a working bound in the original's terms, rounded up to a whole cost of at least 0."""
    cost = max(0, math.ceil(working_bound))
    is_graph = isinstance(reduction.original, Graph)
    units = reduction.value(cost) if is_graph else cost + reduction.fixed_cost
    return Fraction(units) / reduction.original.scale.denominator


def make_certificate(
    reduction: Reduction,
    relaxation: str | None,
    proof: Proof | None,
    triangles: Indices | None = None,
) -> Certificate:
    return Certificate(
        problem=problem_of(reduction.original),
        instance=digest_of(reduction.original),
        bound=claimed_bound(reduction, proof.bound if proof else 0),
        relaxation=relaxation if proof else None,
        method="cholesky" if proof and proof.factored else "dominance",
        triangles=np.zeros((0, 3), np.int32) if triangles is None else triangles,
        multipliers=proof.multipliers if proof else np.zeros(0),
        duals=proof.duals if proof else np.zeros(0),
    )


def certificate_text(certificate: Certificate) -> str:
    fields = {"format": FORMAT, "version": VERSION, **vars(certificate)}
    fields["bound"] = str(certificate.bound)
    return json.dumps(fields, default=np.ndarray.tolist, allow_nan=False) + "\n"


def certificate_limit(instance: Instance) -> TextLimit:
    """Returns the size limit for a certificate: several times what this instance's can need."""
    megabytes = 16 + min(instance.variable_count, MAX_ORDER) // 64 + instance.size // 8192
    description = f"the limit of {megabytes} MB for a certificate of this instance"
    return DEFAULT_LIMIT.lowered(megabytes * MEGABYTE, description)


def read_certificate(source: Source) -> Certificate:
    try:
        fields = json.loads(source.text)
    except (ValueError, RecursionError) as error:
        raise source.error(f"this is not a gwsat certificate: {error}") from None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise source.error("this is not a gwsat certificate")
    if fields.get("version") != VERSION:
        found = f"{fields.get('version')!r:.20}"
        raise source.error(f"the certificate has version {found}, and this gwsat reads {VERSION}")

    def text(name: str, pattern: str) -> str:
        if not isinstance(fields.get(name), str) or not re.fullmatch(pattern, fields[name]):
            raise source.error(f"the field {name} is missing or not valid")
        return str(fields[name])

    def numbers(name: str) -> Reals:
        values = fields.get(name)
        if not isinstance(values, list) or not set(map(type, values)) <= {int, float}:
            raise source.error(f"the field {name} is not a list of numbers")
        # Comparing in Python also catches NaN, and integers that no float holds.
        if not all(-1e300 < value < 1e300 for value in values):
            raise source.error(f"the field {name} holds NaN or a number that is not finite")
        return np.array(values, dtype=np.float64)

    return Certificate(
        problem=text("problem", "maxsat|maxcut|dicut"),
        instance=text("instance", "[0-9a-f]{64}"),
        bound=Fraction(text("bound", "-?[0-9]{1,999}(/[1-9][0-9]{0,999})?")),
        relaxation=None
        if fields.get("relaxation") is None
        else text("relaxation", "(?!auto$).{1,40}"),
        method=text("method", "|".join(_METHODS)),
        triangles=_triangles(source, fields.get("triangles", [])),
        multipliers=numbers("multipliers"),
        duals=numbers("duals"),
    )


def _triangles(source: Source, listed: object) -> Indices:
    def is_triangle(rows: object) -> bool:
        return (
            isinstance(rows, list)
            and all(type(row) is int and 0 < abs(row) < 2**31 for row in rows)
            and len(rows) == len(set(map(abs, rows))) == 3
        )

    if not isinstance(listed, list) or not all(map(is_triangle, listed)):
        raise source.error("the field triangles is not a list of three different rows each")
    return np.array(listed, dtype=np.int32).reshape(-1, 3)
