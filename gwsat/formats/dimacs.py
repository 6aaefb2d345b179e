"""Reads DIMACS CNF, the old WCNF and the WCNF of 2022. docs/formats.md gives the rules."""

import re
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gwsat.formats.dimacs_header import Header, parse_weight, read_header, unexpected_token
from gwsat.formats.source import Source
from gwsat.kernels import native
from gwsat.model.arrays import Flags, Indices, Offsets, Weights
from gwsat.model.clauses import Clauses, FlatFormula
from gwsat.model.limits import MAX_CLAUSES, MAX_VARIABLES
from gwsat.model.weights import Scale, common_denominator, exact_sum, total_weight_fault

_HARD_LINE = re.compile(rb"(?:^|[\r\n])[ \t]*[hH][ \t]")
_NEGATIVE_LINE = re.compile(rb"(?:^|[\r\n])[ \t]*-")
_BARE_TRAILER = re.compile(rb"(%\s*0?)?[\s\x1a]*")


class _Tokens(NamedTuple):
    """See kernels/tokeniser.hpp."""

    literals: Indices
    starts: Offsets
    weights: Weights
    marks: np.ndarray[tuple[int, ...], np.dtype[np.uint8]]
    largest_variable: int
    fault: str
    end: int
    first_open_line: int
    last_clause_open: bool

    @property
    def clause_count(self) -> int:
        return len(self.starts) - 1


def read_formula(source: Source) -> FlatFormula:
    header = read_header(source)
    weighted = header.weighted if header else _headerless_is_weighted(source)
    tokens = _read_clauses(source, header, weighted)
    if weighted:
        weights, hard, denominator = _read_weights(source, tokens, header.top if header else None)
    else:
        count = tokens.clause_count
        weights, hard, denominator = np.ones(count, np.uint64), np.zeros(count, np.bool_), 1
    _warn_of_doubts(source, header, tokens)
    variable_count = max(tokens.largest_variable, header.variable_count if header else 0)
    clauses = Clauses(tokens.literals, tokens.starts)
    return FlatFormula(variable_count, clauses, weights, hard, Scale(denominator))


def _headerless_is_weighted(source: Source) -> bool:
    """Without a "p" line, "3 1 0" is a clause of two literals, or one literal of weight 3."""
    if source.suffix == ".wcnf" or _HARD_LINE.search(source.text):
        return True
    if source.suffix == ".cnf" or _NEGATIVE_LINE.search(source.text):
        source.warn("there is no 'p' line; read as CNF, in which every clause has weight 1")
        return False
    source.warn("there is no 'p' line; read as WCNF, in which a clause starts with its weight")
    return True


def _read_clauses(source: Source, header: Header | None, weighted: bool) -> _Tokens:
    def tokenise(*, by_line: bool) -> _Tokens:
        offset = header.end if header else 0
        return _Tokens(*native.tokenise(source.text, offset, weighted, by_line, MAX_VARIABLES))

    tokens = tokenise(by_line=False)
    if (
        header
        and tokens.first_open_line >= 0
        and (tokens.fault or tokens.clause_count != header.clause_count)
    ):
        lines = tokenise(by_line=True)
        if not lines.fault and lines.clause_count == header.clause_count:
            source.warn(
                "a clause lacks its closing 0; read as one clause a line, which matches the header",
                lines.first_open_line,
            )
            return lines
    if tokens.fault:
        token = source.token_at(tokens.end)
        causes = {
            "not_a_literal": unexpected_token(token, "a literal"),
            "variable_too_large": f"{token[:40]} passes the limit of {MAX_VARIABLES:,} variables",
            "missing_zero": "the clause before this one lacks its closing 0",
        }
        raise source.error(causes[tokens.fault], tokens.end)
    never_closed = (
        tokens.clause_count == 1 and tokens.last_clause_open and tokens.first_open_line >= 0
    )
    if not header and never_closed and source.text[tokens.first_open_line : tokens.end].strip():
        raise source.error(
            "no clause ends in 0; a graph needs gwsat maxcut, or --problem", tokens.first_open_line
        )
    if tokens.clause_count > MAX_CLAUSES:
        raise source.error(f"{tokens.clause_count} clauses pass the limit of {MAX_CLAUSES:,}")
    return tokens


def _read_weights(
    source: Source, tokens: _Tokens, top: int | Fraction | None
) -> tuple[Weights, Flags, int]:
    weights, hard = tokens.weights, tokens.marks == native.HARD_MARK
    unusual_at = np.flatnonzero(tokens.marks == native.UNUSUAL_WEIGHT_MARK)
    parsed: dict[str, int | Fraction] = {}
    unusual = []
    for offset in weights[unusual_at].tolist():
        token = source.token_at(offset)
        if token not in parsed:
            parsed[token] = parse_weight(token, source, offset)
        unusual.append(parsed[token])
    if top is not None:
        hard |= weights >= -(-top // 1)
        hard[unusual_at] = [weight >= top for weight in unusual]
        unusual = [0 if weight >= top else weight for weight in unusual]
    weights[hard] = 0
    weights[unusual_at] = 0

    denominator = common_denominator(unusual)
    numerators = [weight.numerator * (denominator // weight.denominator) for weight in unusual]
    plain_total = exact_sum(weights) * denominator
    if fault := total_weight_fault(plain_total + sum(numerators), denominator):
        raise source.error(fault)
    if plain_total > 0 and denominator > 1:
        weights *= np.uint64(denominator)
    weights[unusual_at] = np.array(numerators, dtype=np.uint64)
    return weights, hard, denominator


def _warn_of_doubts(source: Source, header: Header | None, tokens: _Tokens) -> None:
    if not _BARE_TRAILER.fullmatch(source.text, tokens.end):
        source.warn("this marks the end of the formula, and the rest is ignored", tokens.end)
    if header and header.clause_count == tokens.clause_count:
        pass  # the count confirms where the clauses end
    elif tokens.last_clause_open:
        source.warn("the last clause lacks its closing 0: the file may be cut short", tokens.end)
    elif tokens.first_open_line >= 0:
        source.warn("a clause runs on to the next line: is its 0 missing?", tokens.first_open_line)
    if not source.text:
        source.warn("the file is empty")
    if header is None:
        return
    if tokens.clause_count != header.clause_count:
        short = ": the file may be cut short" if tokens.clause_count < header.clause_count else ""
        source.warn(
            f"the header declares {header.clause_count} clauses, "
            f"but there are {tokens.clause_count}{short}",
            header.offset,
        )
    if tokens.largest_variable > header.variable_count:
        source.warn(
            f"the header declares {header.variable_count} variables, "
            f"but variable {tokens.largest_variable} occurs",
            header.offset,
        )
