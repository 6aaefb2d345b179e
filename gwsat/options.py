"""Defines every option with its default and range, for both the command line and the library."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from gwsat.model.errors import InputError
from gwsat.model.levels import Folding

METHODS = ("auto", "gw")
RELAXATIONS = ("auto", "2sat", "mix", "llz", "kz")
FOCUSES = ("balanced", "answer", "bound")
BACKENDS = ("lowrank", "cvxpy")


@dataclass(frozen=True, kw_only=True)
class Options:
    time_limit: float | None = None
    memory_limit: float | None = None  # in megabytes
    exact: bool = False
    gap: float = 0.0
    gap_origin: int = 0  # the gap is a share of the cost plus this, which is a plug-in's objective
    gap_folding: Folding = ()  # a formula's levels, to each of which the gap applies
    focus: str = "balanced"
    method: str = "auto"
    relaxation: str = "auto"
    triangles: bool | None = None  # None decides by the instance
    backend: str = "lowrank"
    tolerance: float = 1e-4
    seed: int = 0
    threads: int = 1
    processes: bool = False  # whether a stage may start one; the commands allow it
    must_relax: bool = False  # solve the relaxation, to report on it
    reports: bool = False  # the same if the instance is tiny, for the commands' summary
    certifies: bool = False  # log the proofs, and take no bound that has none
    for_veripb: bool = False  # besides, leave out what a VeriPB proof cannot state
    skipped_stages: frozenset[str] = frozenset()  # for ablations and tests

    def __post_init__(self) -> None:
        if self.time_limit is not None:
            _require_number("time_limit", self.time_limit, 0, math.inf)
        if self.memory_limit is not None:
            _require_number("memory_limit", self.memory_limit, 1, math.inf)
        _require_choice("triangles", self.triangles, (None, False, True))
        _require_number("gap", self.gap, 0, 1)
        _require_number("tolerance", self.tolerance, 1e-7, 1)
        _require_choice("focus", self.focus, FOCUSES)
        _require_choice("processes", self.processes, (False, True))
        _require_choice("method", self.method, METHODS)
        _require_choice("relaxation", self.relaxation, RELAXATIONS)
        _require_choice("backend", self.backend, BACKENDS)
        _require_whole("seed", self.seed, 0, math.inf)
        _require_whole("threads", self.threads, 1, 256)
        if self.exact and self.method == "gw":
            raise InputError("method gw only relaxes and rounds, so it cannot be exact")

    @property
    def insists_on_relaxation(self) -> bool:
        chosen = self.relaxation != "auto" or self.backend != "lowrank" or bool(self.triangles)
        return chosen or self.method == "gw" or self.must_relax


def _require_number(name: str, value: object, lowest: float, highest: float) -> None:
    if not isinstance(value, (int, float, Real)) or value < lowest or not value <= highest:
        allowed = f"at least {lowest}" if highest == math.inf else f"from {lowest} to {highest}"
        raise InputError(f"{name} must be a number, {allowed}, not {value!r}")


def _require_whole(name: str, value: object, lowest: int, highest: float) -> None:
    if not isinstance(value, (int, Integral)):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    _require_number(name, value, lowest, highest)


def _require_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(str, choices))}, not {value!r}")
