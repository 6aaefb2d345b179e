"""Parses an input as earlier releases did, until its digest matches an old certificate's."""

import csv
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from gwsat.formats.formulas.dimacs import read_dimacs, read_unchecked
from gwsat.formats.source import Source, is_file_like, open_source
from gwsat.legacy.counting_replay import AtMost, with_constraints
from gwsat.legacy.first_graph_reader import first_graph
from gwsat.library.request import Request
from gwsat.model.clauses import FlatFormula
from gwsat.model.graph import Instance
from gwsat.proof.certificate import Certificate, digest_of

_LAST_VERSION_READ_OTHERWISE = 5
# Wherever that release guessed otherwise than today's, one of these choices reproduces its guess.
_CHOICES: list[dict[str, Any]] = [
    *({"format": name} for name in ("arcs", "edgelist", "matrix", "items")),
    {"header": True},
    {"weight": None},
]


def earlier_reading(request: Request, certificate: Certificate) -> Instance | None:
    """Returns the reading of an earlier release that has the certificate's digest, if one has."""
    if certificate.version > _LAST_VERSION_READ_OTHERWISE:
        return None
    for read in _readings(request, certificate.version):
        with suppress(ValueError, LookupError, OverflowError, csv.Error):
            if digest_of(instance := read()) == certificate.instance:
                return instance
    return None


def _readings(request: Request, version: int) -> Iterator[Callable[[], Instance]]:
    given = request.source
    if is_file_like(given):
        if not isinstance(given, str | os.PathLike) or not os.path.isfile(given):
            return  # it cannot be read again
        source = open_source(given, _ignore)
        if request.problem == "maxsat":
            yield partial(read_unchecked, source)
            yield partial(_with_encodings, source, request)
        elif version == 1 and request.is_graph:
            yield lambda: request.with_pairs(first_graph(source, request.problem == "dicut"))
    if request.problem != "maxsat" and request.choices.are_none:
        for choice in _CHOICES:
            chosen = replace(request.choices, is_quiet=True, **choice)
            yield partial(replace(request, choices=chosen).read, _ignore)


def _with_encodings(source: Source, request: Request) -> FlatFormula:
    """Reads CNF+ and WCNF+ as before there were sums, with each constraint as clauses."""
    formula, constraints = read_dimacs(source, request.choices)
    limits = []
    for literals, factors, is_at_most, count in constraints:
        limit = AtMost(literals, count)
        if set(factors) - {1}:
            limit = AtMost.with_factors(literals, count, factors)
        flipped = AtMost([-literal for literal in limit.literals], len(limit.literals) - count)
        limits.append(limit if is_at_most else flipped)
    return with_constraints(formula, limits)


def _ignore(_message: str) -> None:
    pass
