"""Chooses which relaxation an instance gets."""

from gwsat.formulations import cut, dicut, kz, llz, mix, two_sat
from gwsat.formulations.program import VectorProgram
from gwsat.model.errors import InputError
from gwsat.model.graph import Graph, Instance

_OF_FORMULAS = {
    "2sat": two_sat.formulate,
    "mix": mix.formulate,
    "llz": llz.formulate,
    "kz": kz.formulate,
}


def formulate(instance: Instance, name: str = "auto") -> VectorProgram:
    """Builds a relaxation of a normalised instance. "auto" takes Goemans-Williamson's."""
    if isinstance(instance, Graph):
        if name in ("auto", "dicut" if instance.directed else "cut"):
            return dicut.formulate(instance) if instance.directed else cut.formulate(instance)
    elif name == "auto":
        return _OF_FORMULAS["2sat" if instance.longest_clause <= 2 else "mix"](instance)
    elif name in _OF_FORMULAS:
        return _OF_FORMULAS[name](instance)
    raise InputError(f"the relaxation {name!r} does not apply to this problem")
