"""Writes both dialects of WCNF, so that the reader gives the same clauses and weights back."""

import bz2
import gzip
import lzma
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

import numpy as np

from gwsat.formats.output_file import write_atomically
from gwsat.kernels import native
from gwsat.model.clauses import FlatFormula
from gwsat.model.errors import InputError, InternalError
from gwsat.model.limits import MAX_DECIMAL_EXPONENT
from gwsat.model.number_text import number_text

_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": gzip.compress,
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
}


def write_wcnf(formula: FlatFormula, path: str, dialect: str) -> None:
    if dialect not in ("2022", "old"):
        raise InputError(f"dialect must be one of 2022, old, not {dialect!r}")
    formula = formula.unrounded
    write_packed(path, wcnf_text(formula, dialect, written_unit(formula, path, "WCNF")))


def written_unit(formula: FlatFormula, path: str, kind: str) -> int | Fraction:
    """Returns the worth of one unit of weight, if decimals can write all of its multiples."""
    unit = 1 / Fraction(formula.scale.denominator)
    if formula.total_weight * unit >= 10**MAX_DECIMAL_EXPONENT:
        raise InputError(f"{path}: {kind} cannot hold weights beyond 1e{MAX_DECIMAL_EXPONENT}")
    if Fraction(number_text(unit)) != unit:
        raise InputError(
            f"{path}: {kind} cannot hold multiples of {unit}: "
            f"multiply the weights by {unit.denominator}"
        )
    return int(unit) if unit.denominator == 1 else unit


def write_packed(path: str, text: bytes) -> None:
    """Writes a file, compressed as its suffix says."""
    write_atomically(path, [_COMPRESSORS.get(Path(path).suffix.lower(), bytes)(text)])


def wcnf_text(formula: FlatFormula, dialect: str, unit: int | Fraction = 1) -> bytes:
    """Returns the formula as WCNF text, with each weight multiplied by `unit`."""
    if formula.sums:
        raise InternalError("WCNF cannot hold sums, which must be encoded first")
    top = formula.total_weight * unit // 1 + 1
    if dialect == "old":
        header, mark = f"p wcnf {formula.variable_count} {len(formula.clauses)} {top}\n", str(top)
    else:
        header, mark = "c WCNF of 2022\n", "h"
    distinct, head_of = np.unique(formula.clause_weights, return_inverse=True)
    heads = [*(number_text(units * unit) for units in distinct.tolist()), mark]
    head_of[formula.hard] = len(distinct)
    return header.encode() + native.clause_lines(formula.clauses, heads, head_of)
