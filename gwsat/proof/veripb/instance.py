"""Describes an instance as VeriPB reads it: the user's own file if it can, or else a copy."""

import os
import re
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from gwsat.formats.formulas.dimacs import read_formula
from gwsat.formats.formulas.opb_statements import Kind, read_statements
from gwsat.formats.formulas.writer import wcnf_text
from gwsat.formats.reading import Choices
from gwsat.formats.source import Source, open_source, strict_warning
from gwsat.kernels import native
from gwsat.model.arrays import Indices, Offsets
from gwsat.model.clauses import MAX_SUM, FlatFormula, Sums, without_gaps
from gwsat.model.errors import InputError
from gwsat.model.graph import Graph, Instance
from gwsat.model.records import keyword_record
from gwsat.preprocess.exact_form import with_pairs
from gwsat.proof.certificate import digest_of

# VeriPB's readers are stricter than ours. Where both accept a line, they read the same.
_LINES = rb"(?:[ \t]*+(?:%b)?[ \t]*+(?:\r?\n|\Z))*+"
_WCNF = _LINES % rb"c[^\r\n]*+|(?:h|[0-9]++)(?:[ \t]++-?[1-9][0-9]*+)*+[ \t]++0"
_TERM = rb"(?:[+-]?[0-9]++[ \t]++~?%b(?![^ \t;<>=])[ \t]*+)"
_OPB = _LINES % rb"\*[^\r\n]*+|(?:m(?:in|ax):[ \t]*+%b*+|%b++[<>]?=[ \t]*+[+-]?[0-9]++[ \t]*+);"
_NUMBERED, _NAMED = rb"x[1-9][0-9]*+", rb"[a-zA-Z][\w\[\]{}^-]++"


@keyword_record
class VeripbInstance:
    """VeriPB's objective is the formula's cost plus `constant`."""

    formula: FlatFormula  # with whole weights; unused variables may be left out
    numbers: Indices  # that each of its variables has in the file
    names: list[str] | None = None
    kind: str  # "wcnf" or "opb"
    constant: int = 0
    has_objective: bool = True
    constraint_count: int
    # Each sum is a constraint of the file, divided and then saturated.
    sum_ids: Offsets
    sum_divisors: Offsets
    text: bytes | None = None  # of a copy, unless the proof is for the user's file

    def new_output(self) -> native.VeripbOutput:
        return native.VeripbOutput(
            self.names or [], self.numbers, len(self.formula.clauses), self.constraint_count
        )

    def renumbered(self, literals: Indices) -> Indices:
        """Turns the file's literals into the formula's."""
        variables = np.searchsorted(self.numbers, np.abs(literals)) + 1
        renumbered: Indices = (np.sign(literals) * variables).astype(np.int32)
        return renumbered


def veripb_instance(original: Instance, weighted: Instance, path: str | None) -> VeripbInstance:
    """`weighted` is the original with the whole weights to use. `path` is where it was read."""
    formula = with_pairs(weighted) if isinstance(weighted, Graph) else weighted
    offset = Fraction(formula.offset) * formula.scale.denominator
    constant = int(offset) if offset.denominator == 1 else 0
    instance = _described(formula, "opb" if formula.sums or constant else "wcnf", constant)
    may_be_own = not isinstance(weighted, Graph) and formula.scale.denominator == 1
    if path is not None and may_be_own and os.path.isfile(path):
        with suppress(InputError, OSError, UnicodeError):
            if own := _as_in_file(instance, original.as_formula(), path):
                return own
    is_wcnf = instance.kind == "wcnf"
    return replace(instance, text=wcnf_text(formula, "2022") if is_wcnf else _opb_text(instance))


def _described(formula: FlatFormula, kind: str, constant: int) -> VeripbInstance:
    """Describes the copy that we would write, in which the sums come first."""
    if formula.variable_count > formula.size:  # a few variables may have huge numbers
        clauses, sums, used = without_gaps(formula.clauses, formula.sums)
        formula = replace(formula, variable_count=len(used), clauses=clauses, sums=sums)
    else:
        used = np.arange(formula.variable_count, dtype=np.int32)
    count = len(formula.sums)
    return VeripbInstance(
        formula=formula,
        numbers=used + 1,
        kind=kind,
        constant=constant,
        constraint_count=count + int((formula.hard | (formula.clauses.lengths > 1)).sum()),
        sum_ids=np.arange(1, count + 1),
        sum_divisors=np.ones(count, np.int64),
    )


def _opb_text(instance: VeripbInstance) -> bytes:
    formula, out = instance.formula, instance.new_output()
    lengths, weights = formula.clauses.lengths, formula.clause_weights
    soft = np.flatnonzero(~formula.hard & (lengths > 0))
    first_literals = formula.clauses.literals[formula.clauses.starts[soft]]
    literals = np.where(lengths[soft] > 1, formula.variable_count + 1 + soft, first_literals)
    constant = instance.constant + sum(weights[lengths == 0].tolist())
    terms = out.terms((-literals).tolist(), list(map(str, weights[soft].tolist())))
    out.constraints(formula)
    return f"min: {terms}{constant or ''};\n".encode() + out.take()


def _as_in_file(
    instance: VeripbInstance, original: FlatFormula, path: str
) -> VeripbInstance | None:
    """Reads the file again, since a caller may have changed the formula, or the file."""
    kind = "opb" if original.sense else "wcnf"
    source = open_source(path, strict_warning if kind == "wcnf" else lambda _: None)
    with open(path, "rb") as file:
        is_plain = file.read(len(source.text) + 1) == source.text
    source.text.decode()  # at a line that is not UTF-8, VeriPB would silently stop reading
    if kind == "wcnf" and not (is_plain and re.fullmatch(_WCNF, source.text)):
        return None
    again = read_formula(source, Choices(format=kind))
    facts = [(digest_of(x), x.offset, x.given_weights) for x in (again, original)]
    if facts[0] != facts[1]:
        return None
    own = instance if kind == "wcnf" else _as_in_opb(instance, again, source)
    return own if own is None or is_plain else replace(own, text=source.text)


def _as_in_opb(
    instance: VeripbInstance, formula: FlatFormula, source: Source
) -> VeripbInstance | None:
    term = _TERM % (_NAMED if formula.names else _NUMBERED)
    if formula.auxiliary_count or not re.fullmatch(_OPB % (term, term), source.text):
        return None
    read = read_statements(source, is_declared=True)
    rows, are_soft = Sums(read.terms, read.coefficients, read.right_sides), read.weights >= 0
    *_, statements, divisors, left_over = native.normal_rows(rows, read.kinds, are_soft, MAX_SUM)
    if len(statements) != len(formula.sums) or len(left_over):
        return None
    is_equation = read.kinds == Kind.EQUAL  # VeriPB makes it >= and then <=
    last_ids = np.cumsum((read.kinds > Kind.TOP) * (1 + is_equation))
    return replace(
        instance,
        names=formula.names,
        kind="opb",
        has_objective=formula.sense != "satisfy",
        constraint_count=int(last_ids.max(initial=0)),
        sum_ids=last_ids[statements] - (is_equation[statements] & (divisors > 0)),
        sum_divisors=np.abs(divisors),
    )
