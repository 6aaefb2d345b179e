"""Reads the "p" line of a DIMACS formula, and parses weights."""

import math
import re
from decimal import Decimal, InvalidOperation
from fractions import Fraction

from gwsat.formats.source import Source
from gwsat.model.errors import InputError
from gwsat.model.limits import MAX_CLAUSES, MAX_VARIABLES
from gwsat.model.number_text import DECIMAL
from gwsat.model.records import record
from gwsat.model.weights import exact_weight

_COMMENTS_THEN_LINE = re.compile(rb"(?:\s++|[cC#][^\r\n]*+)*+([^\r\n]*)")


@record
class Header:
    weighted: bool
    variable_count: int
    clause_count: int
    top: int | Fraction | float  # a weight >= top marks a hard clause; inf if the header has none
    offset: int
    end: int


def read_header(source: Source) -> Header | None:
    line = _COMMENTS_THEN_LINE.match(source.text)
    assert line is not None  # the pattern matches empty text too
    offset = line.start(1)
    if source.text[offset : offset + 1] not in (b"p", b"P"):
        return None
    words = line[1].decode(errors="replace").lower().split()
    kind = words[1].removesuffix("+") if len(words) > 1 and words[0] == "p" else ""
    if kind in ("edge", "edges", "col"):
        raise source.error("this is a graph, not a formula: use gwsat maxcut", offset)
    lengths = {"cnf": (4,), "wcnf": (4, 5)}.get(kind, ())
    if len(words) not in lengths or not all(re.fullmatch("[0-9]{1,99}", w) for w in words[2:4]):
        raise source.error(
            "expected 'p cnf VARIABLES CLAUSES' or 'p wcnf VARIABLES CLAUSES [TOP]', "
            f"found {' '.join(words)[:60]!r}",
            offset,
        )
    variables, clauses = int(words[2]), int(words[3])
    if variables > MAX_VARIABLES:
        raise source.error(f"{variables} variables pass the limit of {MAX_VARIABLES:,}", offset)
    if clauses > MAX_CLAUSES:
        raise source.error(f"{clauses} clauses pass the limit of {MAX_CLAUSES:,}", offset)
    top = parse_weight_or_inf(words[4], source, offset) if len(words) == 5 else math.inf
    return Header(kind == "wcnf", variables, clauses, top, offset, line.end())


def read_bare_counts(source: Source) -> Header | None:
    """Reads a first line of "VARIABLES CLAUSES [TOP]", which may also be the start of a clause."""
    line = _COMMENTS_THEN_LINE.match(source.text)
    assert line is not None
    if not re.fullmatch(rb"[1-9][0-9]{0,29}(?:\s++[1-9][0-9]{0,29}){1,2}\s*", line[1]):
        return None
    variables, clauses, *top = map(int, line[1].split())
    return Header(bool(top), variables, clauses, top[0] if top else math.inf, *line.span(1))


def parse_weight_or_inf(token: str, source: Source, offset: int) -> int | Fraction | float:
    """Takes the infinite weight too, which PySAT writes as it is, and solves as hard."""
    is_infinite = token.lower().removeprefix("+") in ("inf", "infinity")
    return math.inf if is_infinite else parse_weight(token, source, offset)


def parse_weight(token: str, source: Source, offset: int, noun: str = "weight") -> int | Fraction:
    if not DECIMAL.fullmatch(token):
        raise source.error(unexpected_token(token, f"a {noun}"), offset)
    try:
        weight = exact_weight(Decimal(token))
    except InvalidOperation:
        raise source.error(f"the {noun} {token[:40]} is out of range", offset) from None
    except InputError as error:
        raise source.error(str(error).replace("weight", noun), offset) from None
    if weight < 0:
        raise source.error(f"the weight {Decimal(token)!s:.40} is negative", offset)
    return weight


def unexpected_token(token: str, expected: str) -> str:
    hints = {
        "a": "quantifiers are not supported",
        "e": "quantifiers are not supported, and a graph needs gwsat maxcut",
        "p": "a 'p' line may only come once, before the clauses",
        "h": "hard clauses need a WCNF file",
        "x": "XOR clauses are not supported",
        "-0": "there is no variable 0, since variables are counted from 1",
    }
    hint = f": {hints[token.lower()]}" if token.lower() in hints else ""
    return f"expected {expected}, found {token[:40]!r}{hint}"
