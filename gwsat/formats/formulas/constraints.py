"""Reads the cardinality constraints of PySAT's CNF+ and WCNF+: "1 2 <= 1", "w 2*1 3*-2 >= 2"."""

import math
import re
from dataclasses import replace

from gwsat.formats.formulas.header import Header, parse_weight_or_inf, unexpected_token
from gwsat.formats.source import Source
from gwsat.model.encodings import AtMost
from gwsat.model.errors import InputError
from gwsat.model.limits import MAX_VARIABLES

_LINE_WITH_A_RELATION = re.compile(rb"(?<![^\r\n])[ \t]*+(?![cC#%])[^\r\n<>]*+[<>]=[^\r\n]*")
_INTEGER = re.compile("[+-]?[0-9]{1,18}")


def take_constraints(
    source: Source, header: Header | None, weighted: bool
) -> tuple[Source, list[AtMost]]:
    """Returns the text without its cardinality constraints, and the constraints themselves.

    Blanks take their place, so that the other lines keep their numbers.
    """
    constraints = []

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
        if header is None and line.end() == len(source.text):
            source.warn_if_cut()
        return b" " * len(line[0])

    return replace(source, text=_LINE_WITH_A_RELATION.sub(take, source.text)), constraints


def _constraint(words: list[str]) -> AtMost:
    if len(words) < 2 or words[-2] not in ("<=", ">="):
        raise InputError("expected 'LITERALS <= COUNT' or 'LITERALS >= COUNT'")
    *terms, relation, count = words
    if terms[:1] == ["w"]:
        factors, _, literals = ([term.partition("*")[i] for term in terms[1:]] for i in range(3))
        found = AtMost.with_factors(
            list(map(_literal, literals)), _integer(count), list(map(_integer, factors))
        )
    else:
        found = AtMost(list(map(_literal, terms)), _integer(count))
    if relation == "<=":
        return found
    return AtMost([-literal for literal in found.literals], len(found.literals) - found.count)


def _integer(word: str, expected: str = "a whole number") -> int:
    if not _INTEGER.fullmatch(word):
        raise InputError(unexpected_token(word, expected))
    return int(word)


def _literal(word: str) -> int:
    if (literal := _integer(word, "a literal")) == 0:
        raise InputError("there is no variable 0: variables are counted from 1")
    if abs(literal) > MAX_VARIABLES:
        raise InputError(f"{word} passes the limit of {MAX_VARIABLES:,} variables")
    return literal
