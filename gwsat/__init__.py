"""gwsat: MaxSAT and cuts with proved bounds, from Goemans and Williamson's relaxations.

The names below are the public interface. Submodules may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gwsat.library.api import bound, max_cut, max_dicut, qubo, solve, verify
    from gwsat.library.formula import Formula
    from gwsat.library.solver import Solver
    from gwsat.model.conflict import Conflict
    from gwsat.model.errors import InputError, InputWarning
    from gwsat.model.result import CutProgress, CutResult, Progress, Result, Verification

__all__ = [
    "Conflict",
    "CutProgress",
    "CutResult",
    "Formula",
    "InputError",
    "InputWarning",
    "Progress",
    "Result",
    "Solver",
    "Verification",
    "bound",
    "max_cut",
    "max_dicut",
    "qubo",
    "solve",
    "verify",
]

# Loaded on first use, so that the command line starts its clock before NumPy is imported.
_HOMES = {
    "Conflict": "model.conflict",
    "CutProgress": "model.result",
    "CutResult": "model.result",
    "Formula": "library.formula",
    "InputError": "model.errors",
    "InputWarning": "model.errors",
    "Progress": "model.result",
    "Result": "model.result",
    "Solver": "library.solver",
    "Verification": "model.result",
    "bound": "library.api",
    "max_cut": "library.api",
    "max_dicut": "library.api",
    "qubo": "library.api",
    "solve": "library.api",
    "verify": "library.api",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'gwsat' has no attribute {name!r}")
    return getattr(import_module(f"gwsat.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
