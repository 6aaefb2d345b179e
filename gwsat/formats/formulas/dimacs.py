"""Reads DIMACS CNF and both WCNFs, and hands OPB to its reader. docs/formats.md gives the rules."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gwsat.formats.foreign import looks_like_opb, refuse_foreign_format
from gwsat.formats.formulas.constraints import Counting, take_constraints, with_sums
from gwsat.formats.formulas.header import (
    Header,
    parse_weight_or_inf,
    read_bare_counts,
    read_header,
    unexpected_token,
)
from gwsat.formats.formulas.weighting import weighted_formula
from gwsat.formats.reading import FORMULA_FORMATS, NO_CHOICES, OPB_FORMATS, Choices
from gwsat.formats.source import Source
from gwsat.kernels import native
from gwsat.model.arrays import Flags, Indices, Offsets, Weights
from gwsat.model.clauses import Clauses, FlatFormula, LineRuns
from gwsat.model.limits import MAX_CLAUSES, MAX_VARIABLES
from gwsat.model.weights import Exact
from gwsat.runtime.forking import NO_FORK

_HARD_LINE = re.compile(rb"(?:^|[\r\n])[ \t]*[hH][ \t]")
_NEGATIVE_LINE = re.compile(rb"(?:^|[\r\n])[ \t]*-")
_GRAPH_START = re.compile(rb"\s*+(<\?xml|<graphml|%%MatrixMarket|\*vertices|graph\s*+\[)", re.I)
_DIMACS_START = re.compile(rb"(?:\s++|[cC#][^\r\n]*+)*+(?:[pP] ++w?cnf|[hH] ++-?[0-9])")
_BARE_TRAILER = re.compile(rb"(%\s*+0?)?[\s\x1a]*")


class _Tokens(NamedTuple):
    """Holds the output of the compiled tokeniser; kernels/formats/tokeniser.hpp has the fields."""

    literals: Indices
    starts: Offsets
    weights: Weights
    marks: np.ndarray[tuple[int, ...], np.dtype[np.uint8]]
    largest_variable: int
    fault: str
    end: int
    first_open_line: int
    first_shared_line: int
    last_clause_open: bool
    run_clauses: Offsets
    run_lines: Offsets

    @property
    def clause_count(self) -> int:
        return len(self.starts) - 1


def read_formula(source: Source, choices: Choices = NO_CHOICES) -> FlatFormula:
    return with_sums(*read_with_countings(source, choices))


def read_with_countings(source: Source, choices: Choices) -> tuple[FlatFormula, list[Counting]]:
    """Reads a formula in any format, and keeps the constraints of CNF+ and WCNF+ apart."""
    choices.require_format(FORMULA_FORMATS)
    if _GRAPH_START.match(source.text):
        raise source.error("this is a graph, not a formula: use gwsat maxcut")
    refuse_foreign_format(source, reads_opb=True)
    if choices.format in OPB_FORMATS or (choices.format is None and is_opb(source)):
        with NO_FORK:  # imported late, so that reading DIMACS starts sooner
            from gwsat.formats.formulas.opb import read_opb

        return read_opb(source, (choices.format or source.suffix[1:]) in OPB_FORMATS), []
    if choices.format is not None and looks_like_opb(source):
        raise source.error(f"this is a pseudo-Boolean problem (OPB), and no {choices.format}")
    return read_dimacs(source, choices)


def is_opb(source: Source) -> bool:
    if _DIMACS_START.match(source.text):
        return False
    return source.suffix[1:] in OPB_FORMATS or looks_like_opb(source)


def read_dimacs(source: Source, choices: Choices) -> tuple[FlatFormula, list[Counting]]:
    """Returns the clauses, and apart from them the constraints of CNF+ and WCNF+."""
    header = read_header(source) or _bare_header(source, choices)
    weighted = _is_weighted(source, header, choices)
    tokens = _tokenise(source, header, weighted)
    constraints, their_lines = list[Counting](), list[int]()
    if tokens.fault:  # only then is the text searched for cardinality constraints
        source, constraints, their_lines = take_constraints(source, header, weighted)
    if constraints:  # the header counts them as clauses
        header = header and replace(header, clause_count=header.clause_count - len(constraints))
        tokens = _tokenise(source, header, weighted)
    tokens = _checked(source, header, weighted, tokens)
    counted = max((abs(each) for one in constraints for each in one.literals), default=0)
    tokens = tokens._replace(largest_variable=max(tokens.largest_variable, counted))
    formula = _formula_of(source, header, weighted, tokens)
    _warn_of_irregularities(source, header, tokens)
    tokens.run_lines[:] += source.line_ends(0, header.end if header else 0) + 1
    runs = LineRuns(tokens.run_clauses, tokens.run_lines, np.array(their_lines, np.int64))
    return replace(formula, line_runs=runs), constraints


def _bare_header(source: Source, choices: Choices) -> Header | None:
    """Takes a first line of counts for a header without its "p", if they match the body."""
    if (header := read_bare_counts(source)) is None:
        return None
    may_be_cnf = not header.weighted and choices.format != "wcnf"
    kinds = [False] * may_be_cnf + [True] * (choices.format != "cnf")
    for weighted in kinds[:: -1 if source.suffix == ".wcnf" else 1]:
        tokens = _tokenise(source, header, weighted)
        fits = tokens.largest_variable <= header.variable_count <= MAX_VARIABLES
        if fits and not tokens.fault and tokens.clause_count == header.clause_count:
            cause = "read as a header, since these counts match the clauses: put 'p {}' before them"
            advice = " to confirm this, or else the rest of their clause after them"
            source.warn(cause.format("wcnf" if weighted else "cnf") + advice, header.offset)
            return replace(header, weighted=weighted)
    return None


def read_unchecked(source: Source) -> FlatFormula:
    """Reads a formula without the checks of `read_formula`, to verify old certificates."""
    header = read_header(source)
    weighted = _is_weighted(source, header, NO_CHOICES)
    return _formula_of(source, header, weighted, _tokenise(source, header, weighted))


def _formula_of(
    source: Source, header: Header | None, weighted: bool, tokens: _Tokens
) -> FlatFormula:
    count, clauses = tokens.clause_count, Clauses(tokens.literals, tokens.starts)
    variable_count = max(tokens.largest_variable, header.variable_count if header else 0)
    if not weighted:
        return FlatFormula(
            variable_count, clauses, np.ones(count, np.uint64), np.zeros(count, bool)
        )
    hard, given = _read_weights(source, tokens, header.top if header else math.inf)
    return weighted_formula(variable_count, clauses, hard, given)


def _is_weighted(source: Source, header: Header | None, choices: Choices) -> bool:
    """Decides whether each clause starts with a weight, as in WCNF.

    Without a "p" line, "3 1 0" is a clause of two literals, or one literal of weight 3.
    """
    if header is not None:
        if choices.format not in (None, "wcnf" if header.weighted else "cnf"):
            raise source.error(f"the header says that this is no {choices.format}", header.offset)
        return header.weighted
    if choices.format is not None:
        return choices.format == "wcnf"
    if source.suffix == ".wcnf" or _HARD_LINE.search(source.text):
        return True
    if source.suffix == ".cnf" or _NEGATIVE_LINE.search(source.text):
        source.warn(
            "there is no 'p' line; read as CNF, in which every clause has weight 1. "
            f"If each starts with its weight, give {choices.advice('format', 'wcnf')}"
        )
        return False
    source.warn(
        "there is no 'p' line; read as WCNF, in which a clause starts with its weight. "
        f"If it does not, give {choices.advice('format', 'cnf')}"
    )
    return True


def _tokenise(
    source: Source, header: Header | None, weighted: bool, *, by_line: bool = False
) -> _Tokens:
    offset = header.end if header else 0
    return _Tokens(*native.tokenise(source.text, offset, weighted, by_line, MAX_VARIABLES))


def _check_zeros_within_lines(source: Source, header: Header | None, tokens: _Tokens) -> None:
    """Refuses, or warns of, a 0 within a line, unless the header's clause count explains it.

    Such a 0 ends a clause, but PySAT writes a variable 0 in just the same way.
    """
    if header and header.clause_count == tokens.clause_count:
        return
    lines = source.lines(header.end if header else 0, "cC#%")
    has_a_clause_a_line = header is not None and header.clause_count == sum(1 for _ in lines)
    has_empty_clause = not np.diff(tokens.starts).all()
    has_negative_weight = any(
        source.text[offset] == ord("-")
        for offset in tokens.weights[tokens.marks == native.UNUSUAL_WEIGHT_MARK].tolist()
    )
    if has_a_clause_a_line or has_negative_weight or has_empty_clause:
        raise source.error(
            "a 0 within a line looks like variable 0, but variables are counted from 1: add 1 to "
            "each. If it does end a clause, give each clause its own line",
            tokens.first_shared_line,
        )
    source.warn(
        "a 0 within a line is read as the end of a clause; if it is variable 0, add 1 to each, "
        "since variables are counted from 1",
        tokens.first_shared_line,
    )


def _checked(source: Source, header: Header | None, weighted: bool, tokens: _Tokens) -> _Tokens:
    """Returns the tokens if they are sound, and otherwise raises InputError.

    If closing zeros are missing and one clause a line matches the header, returns that reading.
    """
    if tokens.first_shared_line >= 0:
        _check_zeros_within_lines(source, header, tokens)
    if (
        header
        and tokens.first_open_line >= 0
        and (tokens.fault or tokens.clause_count != header.clause_count)
    ):
        lines = _tokenise(source, header, weighted, by_line=True)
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
    source: Source, tokens: _Tokens, top: Exact | float
) -> tuple[Flags, Weights | list[Exact]]:
    """Returns which clauses are hard, and the weights of the others."""
    weights, hard = tokens.weights, tokens.marks == native.HARD_MARK
    if top < 2**64:
        hard |= weights >= math.ceil(top)
    if not (unusual_at := np.flatnonzero(tokens.marks == native.UNUSUAL_WEIGHT_MARK)).size:
        return hard, weights[~hard]
    parsed: dict[str, Exact | float] = {}
    exact = weights.astype(object)
    for place, offset in zip(unusual_at.tolist(), weights[unusual_at].tolist(), strict=True):
        if (token := source.token_at(offset)) not in parsed:
            parsed[token] = parse_weight_or_inf(token, source, offset)
        exact[place], hard[place] = parsed[token], parsed[token] >= top
    return hard, exact[~hard].tolist()


def _warn_of_irregularities(source: Source, header: Header | None, tokens: _Tokens) -> None:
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
