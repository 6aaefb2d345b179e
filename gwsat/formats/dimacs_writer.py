"""Writes both dialects of WCNF, so that the reader gives the same clauses and weights back."""

import bz2
import gzip
import lzma
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

from gwsat.formats.output_file import write_atomically
from gwsat.model.clauses import FlatFormula
from gwsat.model.errors import InputError
from gwsat.model.limits import MAX_TOTAL_WEIGHT
from gwsat.model.number_text import number_text

_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": gzip.compress,
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
}


def write_wcnf(formula: FlatFormula, path: str, dialect: str) -> None:
    if dialect not in ("2022", "old"):
        raise InputError(f"dialect must be one of 2022, old, not {dialect!r}")
    unit = 1 / Fraction(formula.scale.denominator)
    if formula.total_weight * unit.numerator > MAX_TOTAL_WEIGHT:
        raise InputError(f"{path}: WCNF cannot hold these weights: they pass 64 bits")
    if Fraction(number_text(unit)) != unit:
        raise InputError(
            f"{path}: WCNF cannot hold multiples of {unit}: "
            f"multiply the weights by {unit.denominator}"
        )
    weights, top = formula.weights.tolist(), formula.total_weight * unit // 1 + 1
    texts = {units: number_text(units * unit) for units in set(weights)}
    if dialect == "old":
        lines, mark = [f"p wcnf {formula.variable_count} {len(weights)} {top}"], str(top)
    else:
        lines, mark = ["c WCNF of 2022"], "h"
    for clause, units, is_hard in zip(formula.clauses, weights, formula.hard.tolist(), strict=True):
        lines.append(" ".join([mark if is_hard else texts[units], *map(str, clause), "0"]))
    content = ("\n".join(lines) + "\n").encode()
    write_atomically(path, _COMPRESSORS.get(Path(path).suffix.lower(), bytes)(content))
