"""States the reasons of the kernel's branch and cut through the `Proof` interface."""

from gwsat.kernels import native
from gwsat.model.arrays import Offsets
from gwsat.model.clauses import FlatFormula, Sum
from gwsat.proof.interface import Id, Proof, Rounding


class Reasons:
    """Maps LP row indices to proof ids, which differ because OLL logs to the same proof."""

    def __init__(self, formula: FlatFormula, proof: Proof) -> None:
        self._proof = proof
        self._own_count = len(formula.clauses) + len(formula.sums)
        self.added: list[Id] = []  # of the rows after the formula's own

    def state(self, kind: native.LpReason, parts: list[Offsets]) -> None:
        proof, (first, *others) = self._proof, (part.tolist() for part in parts)
        if kind == native.LpReason.BOUND:
            multipliers, (shift,), assumed, implied = others
            proof.combine(self._ids(first), multipliers, shift, assumed, implied)
        elif kind == native.LpReason.CLIQUE:
            self.added.append(proof.at_most_one([-literal for literal in first]))
        elif kind == native.LpReason.COVER:
            (degree, *coefficients), rows = others
            self.added.append(proof.cover(Sum(first, coefficients, degree), *self._ids(rows)))
        else:
            (degree, *coefficients), rows, multipliers, complemented, (divisor, scale) = others
            rounding = Rounding(self._ids(rows), multipliers, complemented, divisor, scale)
            self.added.append(proof.cut(Sum(first, coefficients, degree), rounding))

    def _ids(self, rows: list[int]) -> list[Id]:
        count = self._own_count
        return [row if row < count else self.added[row - count] for row in rows]
