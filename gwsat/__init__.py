"""gwsat: MaxSAT and cuts with proved bounds, from Goemans and Williamson's relaxations.

The names below are the public interface. Submodules may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gwsat.model.errors import InputError, InputWarning
    from gwsat.model.formula import Formula
    from gwsat.model.result import CutResult, Result
    from gwsat.solver.api import max_cut, max_dicut, solve

__all__ = [
    "CutResult",
    "Formula",
    "InputError",
    "InputWarning",
    "Result",
    "max_cut",
    "max_dicut",
    "solve",
]

# Loaded on first use, so that the command line starts its clock before NumPy is imported.
_HOMES = {
    "CutResult": "model.result",
    "Formula": "model.formula",
    "InputError": "model.errors",
    "InputWarning": "model.errors",
    "Result": "model.result",
    "max_cut": "solver.api",
    "max_dicut": "solver.api",
    "solve": "solver.api",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'gwsat' has no attribute {name!r}")
    return getattr(import_module(f"gwsat.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
