"""Reads the cardinality constraints of PySAT's CNF+ and WCNF+: "1 2 <= 1", "w 2*1 3*-2 >= 2"."""

import math
import re
from dataclasses import replace
from itertools import accumulate, pairwise, starmap
from typing import NamedTuple

import numpy as np

from gwsat.formats.formulas.header import Header, parse_weight_or_inf, unexpected_token
from gwsat.formats.source import Source
from gwsat.model.clauses import FlatFormula, LineRuns, Sums
from gwsat.model.encodings import Auxiliaries
from gwsat.model.errors import InputError
from gwsat.model.limits import MAX_DECIMAL_EXPONENT, MAX_VARIABLES
from gwsat.runtime.forking import NO_FORK

_LINE_WITH_A_RELATION = re.compile(rb"(?<![^\r\n])[ \t]*+(?![cC#%])[^\r\n<>]*+[<>]=[^\r\n]*")
_INTEGER = re.compile(f"[+-]?[0-9]{{1,{MAX_DECIMAL_EXPONENT}}}")


class Counting(NamedTuple):
    literals: list[int]
    factors: list[int]
    is_at_most: bool
    limit: int


def take_constraints(
    source: Source, header: Header | None, weighted: bool
) -> tuple[Source, list[Counting], list[int]]:
    """Returns the text without its cardinality constraints, the constraints, and their lines.

    Blanks take their place, so that the other lines keep their numbers.
    """
    constraints, starts = [], [0]

    def take(line: re.Match[bytes]) -> bytes:
        words = line[0].decode(errors="replace").split()
        if weighted and (mark := words.pop(0)).lower() != "h":
            weight = parse_weight_or_inf(mark, source, line.start())
            if weight < (header.top if header else math.inf):
                raise source.error("a counting constraint must be hard", line.start())
        try:
            constraints.append(_constraint(words))
        except InputError as error:
            raise source.error(str(error), line.start()) from None
        starts.append(line.start())
        if header is None and line.end() == len(source.text):
            source.warn_if_cut()
        return b" " * len(line[0])

    rest = replace(source, text=_LINE_WITH_A_RELATION.sub(take, source.text))
    lines = accumulate(starmap(source.line_ends, pairwise(starts)))
    return rest, constraints, [line + 1 for line in lines]


def _constraint(words: list[str]) -> Counting:
    if len(words) < 2 or words[-2] not in ("<=", ">="):
        raise InputError("expected 'LITERALS <= COUNT' or 'LITERALS >= COUNT'")
    *terms, relation, count = words
    factors = [1] * len(terms)
    if terms[:1] == ["w"]:
        texts, _, terms = ([term.partition("*")[i] for term in terms[1:]] for i in range(3))
        factors = list(map(_integer, texts))
    return Counting(list(map(_literal, terms)), factors, relation == "<=", _integer(count))


def with_sums(formula: FlatFormula, constraints: list[Counting]) -> FlatFormula:
    """Adds the constraints as sums, or as clauses after the formula's own."""
    if not constraints:
        return formula
    with NO_FORK:  # imported late, so that reading plain DIMACS starts sooner
        from gwsat.model.linear import LinearBuilder, at_least, at_most

    builder = LinearBuilder(new := Auxiliaries(formula.variable_count))
    ends = [(0, 0)]
    for literals, factors, is_at_most, count in constraints:
        terms = zip(literals, factors, strict=True)
        builder.require(at_most(terms, count) if is_at_most else at_least(terms, count))
        ends.append((len(builder.clauses), len(builder.sums)))
    if runs := formula.line_runs:  # each new clause is a run of its own
        of_clauses, of_sums = (runs.of_sums.repeat(each) for each in np.diff(ends, axis=0).T)
        firsts = np.append(runs.first_clauses, len(formula.clauses) + np.arange(len(of_clauses)))
        runs = LineRuns(firsts, np.append(runs.first_lines, of_clauses), of_sums)
    return replace(
        formula.with_hard(builder.clauses),
        variable_count=new.top,
        auxiliary_count=new.top - formula.variable_count,
        encoded_count=len(builder.clauses),
        sums=Sums.of_lists(builder.sums),
        line_runs=runs,
    )


def _integer(word: str, expected: str = "a whole number") -> int:
    if not _INTEGER.fullmatch(word):
        raise InputError(unexpected_token(word, expected))
    return int(word)


def _literal(word: str) -> int:
    if (literal := _integer(word, "a literal")) == 0:
        raise InputError("there is no variable 0: variables are counted from 1")
    if abs(literal) > MAX_VARIABLES:
        raise InputError(f"{word[:40]} passes the limit of {MAX_VARIABLES:,} variables")
    return literal
