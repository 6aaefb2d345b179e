"""Hands a formula to other programs, as a file or a PySAT object. No sum is ever left out."""

from pysat.formula import WCNF

from gwsat.formats.formulas.opb_writer import write_opb
from gwsat.formats.formulas.writer import write_wcnf
from gwsat.formats.reading import OPB_FORMATS
from gwsat.formats.source import python_warning, suffix_of
from gwsat.library.snapshot import Snapshot
from gwsat.model.clauses import FlatFormula
from gwsat.model.errors import InputError
from gwsat.model.number_text import number_text
from gwsat.model.sum_encoding import without_sums


def pysat_formula(snapshot: Snapshot) -> WCNF:
    flat, objective, formula = _for_wcnf(snapshot), snapshot.objective, WCNF()
    formula.nv, formula.hard = flat.variable_count, list(flat.clauses.select(flat.hard))
    for clause, weight in zip(flat.clauses.select(~flat.hard), objective.row_weights, strict=True):
        if weight:  # PySAT's tools may take the weight 0 for hard
            formula.soft.append(clause)
            formula.wght.append(objective.number(weight))
    formula.topw = 1 + sum(formula.wght)
    return formula


def write_formula(snapshot: Snapshot, path: str, dialect: str) -> None:
    if suffix_of(path)[1:] not in OPB_FORMATS:
        write_wcnf(_for_wcnf(snapshot), path, dialect)
    elif dialect != "2022":
        raise InputError(f"{path}: only WCNF has dialects")
    else:
        write_opb(snapshot.flat, path)


def _for_wcnf(snapshot: Snapshot) -> FlatFormula:
    if offset := snapshot.objective.offset:
        cause = (
            "negative weights, so each reward becomes a cost of its clause's negation"
            if offset < 0
            else "constant cost"
        )
        change = f"{number_text(max(offset, -offset))} {'higher' if offset < 0 else 'lower'}"
        python_warning(f"WCNF has no {cause}: every cost there is {change}")
    return without_sums(snapshot.flat)
