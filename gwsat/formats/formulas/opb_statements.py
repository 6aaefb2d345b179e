"""Parses OPB and WBO text into statements, as they are written. docs/formats.md gives the rules."""

import re
from collections import Counter
from dataclasses import replace
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from gwsat.formats.formulas.header import parse_weight
from gwsat.formats.source import Source
from gwsat.kernels import native
from gwsat.model.arrays import Offsets
from gwsat.model.clauses import Clauses
from gwsat.model.limits import MAX_CLAUSES, MAX_DECIMAL_EXPONENT, MAX_VARIABLES
from gwsat.model.records import record
from gwsat.model.weights import Exact

NO_NUMBER = -1  # the weight of a hard constraint, and the right side of "soft: ;"
FIRST_PRODUCT = MAX_VARIABLES + 1

_HEADER = re.compile(rb"(?:\s++|\*(?![^\r\n]*#variable)[^\r\n]*+)*+(\*[^\r\n]*)?")
_NUMBER = re.compile(rb"[0-9.]++(?:[eE][+-]?[0-9][0-9.]*+)?")
_LEADING_ZEROS = re.compile("(?<![0-9])0+(?=[0-9])")
_EXPECTED = {
    "number": "a number",
    "variable": "a variable, such as x1 or ~x1",
    "relation": "a term, or >=, <= or =",
    "semicolon": "the ';' that ends a statement",
    "bracket": "']'",
}
_FAULTS = {
    "second_objective": "there may be only one of min:, max: and soft:",
    "objective_and_weights": "a file has an objective or soft constraints, but not both",
    "negative_weight": "a soft constraint's weight, or the limit after soft:, is negative",
    "prose": "{!r} may be a word or a variable: start a comment's line with *, or keep a term "
    "on one line and give it a coefficient",
    "too_many": f"{{}} passes the limit of {MAX_VARIABLES:,} variables",
}


class Kind(IntEnum):
    MIN, MAX, TOP, AT_LEAST, AT_MOST, EQUAL, ABOVE, BELOW, UNEQUAL = range(9)


@record
class Statements:
    """Holds the output of kernels/formats/opb_tokeniser.hpp, which explains the fields."""

    source: Source
    terms: Clauses
    coefficients: Offsets
    kinds: NDArray[np.uint8]
    right_sides: Offsets
    weights: Offsets
    lines: Offsets
    products: Clauses
    names: list[str] | None
    variable_count: int

    def exact(self, stored: Offsets) -> list[Exact]:
        """Returns the numbers that these stand for, reading the unusual ones from the text."""
        numbers: list[Exact] = stored.tolist()
        for place in np.flatnonzero(np.abs(stored) >= native.UNUSUAL_NUMBER).tolist():
            size = self._number_at(abs(int(numbers[place])) - native.UNUSUAL_NUMBER)
            numbers[place] = size if numbers[place] > 0 else -size
        return numbers

    def span(self, index: int) -> slice:
        return slice(*self.terms.starts[index : index + 2])

    def _number_at(self, offset: int) -> Exact:
        token = _NUMBER.match(self.source.text, offset)
        assert token is not None  # the tokeniser has found one here
        if token[0].isdigit() and len(token[0]) <= MAX_DECIMAL_EXPONENT:
            return int(token[0])
        number = parse_weight(token[0].decode(), self.source, offset, "number")
        return int(number) if number.denominator == 1 else number


def read_statements(source: Source, is_declared: bool) -> Statements:
    """Parses the text. `is_declared` tells whether the user or the suffix says that it is OPB."""
    tokens = native.tokenise_opb(source.text, MAX_VARIABLES)
    products, names, largest, fault, end = tokens[6:]
    if fault:
        raise source.error(*_fault(source, fault, end))
    read = Statements(source, Clauses(*tokens[0]), *tokens[1:6], Clauses(*products), None, largest)
    if (count := int(np.count_nonzero(read.kinds > Kind.TOP))) > MAX_CLAUSES // 2:
        raise source.error(f"{count} constraints pass the limit of {MAX_CLAUSES // 2:,}")
    declared = _declared_variables(source, count, largest)
    if not is_declared and declared is None and (names or source.suffix == ".lp"):
        source.warn("read as OPB, where each variable is 0 or 1: name it .opb to confirm this")
    if not len(read.kinds):
        source.warn("the file has no statements" if source.text else "the file is empty")
    if names:
        return _with_names(read, names.split())
    return replace(read, variable_count=max(largest, declared or 0))


def _fault(source: Source, fault: str, offset: int) -> tuple[str, int]:
    if offset == len(source.text):
        cause = "the last statement lacks its closing ';': the file may be cut short"
        return cause, len(source.text.rstrip())
    token = source.token_at(offset)[:40]
    if fault not in _EXPECTED:
        return _FAULTS[fault].format(token), offset
    return f"expected {_EXPECTED[fault]}, found {token!r}", offset


def _declared_variables(source: Source, constraint_count: int, largest: int) -> int | None:
    """Returns the header's count of variables, and warns where the header and the body disagree."""
    header = _HEADER.match(source.text)
    assert header is not None  # the pattern matches empty text too
    offset = header.start(1)
    pairs = re.findall(rb"#(variable|constraint)s?\s*=\s*([0-9]{1,99})", header[1] or b"")
    variables, constraints = map({k: int(v) for k, v in pairs}.get, (b"variable", b"constraint"))
    if variables is not None and variables > MAX_VARIABLES:
        raise source.error(f"{variables} variables pass the limit of {MAX_VARIABLES:,}", offset)
    if constraints is not None and constraints != constraint_count:
        short = ": the file may be cut short" if constraint_count < constraints else ""
        cause = f"the header declares {constraints} constraints, but there are {constraint_count}"
        source.warn(cause + short, offset)
    if variables is not None and largest > variables:
        source.warn(f"the header declares {variables} variables, but there are {largest}", offset)
    return variables


def _with_names(read: Statements, names: list[str]) -> Statements:
    """Keeps the names in the order of appearance, but those like v1 or x0 in that of the number."""
    _warn_of_doubtful_names(read.source, names)
    if len({name.rstrip("0123456789") for name in names}) > 1:
        return replace(read, names=names)
    order = sorted(range(len(names)), key=lambda place: (len(names[place]), names[place]))
    numbers = np.append(0, np.argsort(order) + 1).astype(np.int32)

    def renumbered(rows: Clauses) -> Clauses:
        literals, is_plain = rows.literals.copy(), rows.literals < FIRST_PRODUCT
        literals[is_plain] = numbers[np.abs(literals[is_plain])] * np.sign(literals[is_plain])
        return Clauses(literals, rows.starts)

    terms, products = renumbered(read.terms), renumbered(read.products)
    return replace(read, terms=terms, products=products, names=[names[place] for place in order])


def _warn_of_doubtful_names(source: Source, names: list[str]) -> None:
    def warn(cause: str, name: str) -> None:
        first = re.search(rb"(?<![a-zA-Z_])%b(?!\w)" % re.escape(name.encode()), source.text)
        source.warn(cause, first.start() if first else None)

    folded = _LEADING_ZEROS.sub("", " ".join(names).lower()).split()
    if len(counts := Counter(folded)) < len(names):
        ((common, _),) = counts.most_common(1)
        one, other, *_ = (name for name, key in zip(names, folded, strict=True) if key == common)
        warn(f"{one:.40} and {other:.40} are read as two variables", other)
    words = [name for name in names if name.isalpha()]
    if words and all(name.isalpha() or name[1:].isdigit() for name in names) and "x1" in names:
        warn(f"the word {words[0]!r:.40} is read as a variable, among names like x1", words[0])
