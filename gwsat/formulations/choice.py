"""Which relaxation an instance gets."""

from gwsat.formulations import mix, two_sat
from gwsat.formulations.program import VectorProgram
from gwsat.model.clauses import FlatFormula

_FORMULATIONS = {"2sat": two_sat.formulate, "mix": mix.formulate}


def formulate(formula: FlatFormula, name: str = "auto") -> VectorProgram:
    """The formula must be normalised. "auto" takes the one with the better rounding ratio."""
    if name == "auto":
        name = "2sat" if formula.longest_clause <= 2 else "mix"
    return _FORMULATIONS[name](formula)
