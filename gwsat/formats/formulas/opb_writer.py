"""Writes OPB and WBO in the Pseudo-Boolean Competition's linear format: no ~, <= or products."""

import os
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

from gwsat.formats.formulas.writer import write_packed, written_unit
from gwsat.formats.source import python_warning, suffix_of
from gwsat.model.clauses import FlatFormula
from gwsat.model.errors import InputError
from gwsat.model.number_text import number_text
from gwsat.model.weights import Exact

_Terms = Iterable[tuple[int, Exact]]


def write_opb(flat: FlatFormula, path: str | os.PathLike[str]) -> None:
    """Writes WBO if the suffix is .wbo, and else OPB. The optimal cost stays the same."""
    path, flat = os.fspath(path), flat.unrounded
    kind = "WBO" if suffix_of(path) == ".wbo" else "OPB"
    unit = written_unit(flat, path, kind)
    if Fraction(number_text(flat.offset)) != flat.offset:
        raise InputError(f"{path}: {kind} cannot hold the constant cost {flat.offset}")
    if kind == "WBO" and flat.offset < 0:
        raise InputError(f"{path}: WBO cannot hold negative costs: write a .opb file")
    weights = (units * unit for units in flat.clause_weights[~flat.hard].tolist())
    pairs = [*zip(flat.clauses.select(~flat.hard), weights, strict=True), ([], flat.offset)]
    soft = [(clause, weight) for clause, weight in pairs if weight]
    if any(weight.denominator > 1 for _, weight in soft):
        python_warning(f"{path}: some weights are decimals, which many {kind} readers refuse")
    text = _Text(max(flat.variable_count, 1))
    text.rows += map(text.clause, flat.clauses.select(flat.hard))
    text.rows += (
        text.row(zip(x.literals, x.coefficients, strict=True), x.degree) for x in flat.sums
    )
    write_packed(path, (text.wbo(soft) if kind == "WBO" else text.opb(soft)).encode())


class _Text:
    def __init__(self, variable_count: int) -> None:
        self._variable_count = variable_count
        self._largest: Exact = 1  # of the sums of a statement's numbers, for "intsize="
        self.rows: list[str] = []

    def clause(self, literals: list[int]) -> str:
        return self.row(((literal, 1) for literal in literals), 1)

    def row(self, terms: _Terms, least: int) -> str:
        slopes, constant = _affine(terms)
        return f"{self._terms(slopes, least - constant)} >= {least - constant} ;"

    def opb(self, soft: list[tuple[list[int], Exact]]) -> str:
        """Gives each long soft clause a new variable, and the constant cost one that is true."""
        terms = [(self._falsifier(clause), weight) for clause, weight in soft if clause]
        slopes, constant = _affine(terms)
        if constant := constant + sum(weight for clause, weight in soft if not clause):
            slopes[self._relaxed([])] = constant
        return self._joined("", [f"min: {self._terms(slopes)} ;"] if soft else [])

    def wbo(self, soft: list[tuple[list[int], Exact]]) -> str:
        self.rows += [f"[{number_text(weight)}] {self.clause(clause)}" for clause, weight in soft]
        weights = [weight for _, weight in soft]
        self._largest = max(self._largest, total := sum(weights))
        least, most = (number_text(pick(weights, default=0)) for pick in (min, max))
        counts = f" #soft= {len(soft)} mincost= {least} maxcost= {most} sumcost= "
        return self._joined(counts + number_text(total), ["soft: ;"])

    def _falsifier(self, clause: list[int]) -> int:
        return -clause[0] if len(clause) == 1 else self._relaxed(clause)

    def _relaxed(self, clause: list[int]) -> int:
        """Returns a new variable that must be true if the clause is false."""
        self._variable_count += 1
        self.rows.append(self.clause([*clause, self._variable_count]))
        return self._variable_count

    def _terms(self, slopes: dict[int, Exact], right_side: Exact = 0) -> str:
        size = sum(max(number, -number) for number in (*slopes.values(), right_side))
        self._largest = max(self._largest, size)
        terms = (
            f"{slope:+} x{v}"
            if type(slope) is int
            else f"{'+' * (slope > 0)}{number_text(slope)} x{v}"
            for v, slope in slopes.items()
            if slope
        )
        return " ".join(terms) or "+0 x1"

    def _joined(self, more_counts: str, objective: list[str]) -> str:
        counts = f"* #variable= {self._variable_count} #constraint= {len(self.rows)} #equal= 0"
        header = f"{counts} intsize= {int(self._largest).bit_length()}{more_counts}"
        return "\n".join([header, *objective, *self.rows, ""])


def _affine(terms: _Terms) -> tuple[dict[int, Exact], Exact]:
    """Returns each variable's coefficient and the constant, by c * (not x) = c - c * x."""
    slopes: dict[int, Exact] = defaultdict(int)
    constant: Exact = 0
    for literal, coefficient in terms:
        slopes[abs(literal)] += coefficient if literal > 0 else -coefficient
        constant += coefficient if literal < 0 else 0
    return slopes, constant
