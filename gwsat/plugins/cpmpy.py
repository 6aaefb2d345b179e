"""Offers gwsat as a CPMpy solver. CPMpy's own interface to RC2 turns the model into clauses."""

import operator
from collections.abc import Iterable
from importlib.metadata import version
from inspect import signature
from numbers import Integral
from typing import Any

from gwsat.library.solver import Solver
from gwsat.model.errors import require_module
from gwsat.model.result import Result, Status
from gwsat.model.weights import Number
from gwsat.plugins.rc2 import RC2Stratified

require_module("cpmpy", "gwsat.plugins.cpmpy")
require_module("pindakaas", "gwsat.plugins.cpmpy", extra="cpmpy")

import pindakaas  # noqa: E402
from cpmpy.exceptions import NotSupportedError  # noqa: E402
from cpmpy.expressions.core import BoolVal, Operator  # noqa: E402
from cpmpy.expressions.utils import argval, flatlist  # noqa: E402
from cpmpy.solvers.rc2 import CPM_rc2  # noqa: E402
from cpmpy.solvers.solver_interface import ExitStatus, SolverStatus  # noqa: E402
from cpmpy.solvers.utils import SolverLookup  # noqa: E402
from pysat import card  # noqa: E402, TID251

__all__ = ["CPM_gwsat"]

_STATUSES = {
    Status.OPTIMAL: ExitStatus.OPTIMAL,
    Status.FEASIBLE: ExitStatus.FEASIBLE,
    Status.INFEASIBLE: ExitStatus.UNSATISFIABLE,
    Status.UNKNOWN: ExitStatus.UNKNOWN,
}
_RELATIONS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq}
# CPMpy's interface to RC2 takes these, and they only tune RC2.
_KEYWORDS_OF_RC2 = {"stratified", *signature(RC2Stratified).parameters} - {"formula"}


class _Backend(Solver):
    """Is a Solver that also answers the calls which CPMpy makes on a PySAT solver."""

    hint: Iterable[int] = ()
    conflict: Iterable[int] = ()

    def add_clause(self, clause: Iterable[int]) -> None:
        self.add_hard(clause)

    def append_formula(self, clauses: Iterable[Iterable[int]]) -> None:
        for clause in clauses:
            self.add_hard(clause)

    def supports_atmost(self) -> bool:
        return False

    def set_phases(self, literals: list[int]) -> None:
        self._store.mention(literals)
        self.hint = list({abs(literal): literal for literal in literals}.values())

    def get_core(self) -> list[int]:
        return list(self.conflict)


class CPM_gwsat(CPM_rc2):  # type: ignore[misc]  # noqa: N801
    """Solves a CPMpy model, with or without an objective, and keeps what it learns.

    When the time limit ends a solve, the variables hold the best solution so far, and
    ``objective_bound`` is a proved limit on any better one. ``result`` is gwsat's own.

    >>> import cpmpy as cp
    >>> x = cp.intvar(0, 3, shape=2)
    >>> solver = CPM_gwsat(cp.Model(x[0] != x[1], maximize=cp.sum(x)))
    >>> solver.solve(time_limit=5), solver.objective_value(), solver.objective_bound
    (True, 5, 5)
    """

    _card = card

    @staticmethod
    def supported() -> bool:
        """CPMpy's own test would import pysat.pb, which fails on the pindakaas that it installs."""
        return True

    @classmethod
    def register(cls) -> None:
        """Adds "gwsat" to CPMpy's solvers, for ``model.solve(solver="gwsat")``."""
        if "gwsat" not in dict(known := SolverLookup.base_solvers()):
            SolverLookup.base_solvers = classmethod(lambda _: [*known, ("gwsat", cls)])

    @staticmethod
    def version() -> str:
        return version("gwsat")

    @staticmethod
    def solvernames(**_: Any) -> list[str]:
        """Lists the subsolvers, of which there are none."""
        return []

    def __init__(self, cpm_model: Any = None, subsolver: None = None) -> None:
        if subsolver not in (None, "gwsat"):
            raise ValueError(f"gwsat has no subsolver {subsolver!r}")
        super().__init__(None, subsolver)
        self.name, self.cpm_status = "gwsat", SolverStatus("gwsat")
        self.pysat_solver = _Backend()
        self._soft_indices: list[int] = []
        self._ideal, self._sign = 0, 1  # objective = ideal + sign * cost
        self.result: Result | None = None
        self.objective_bound: Number | None = None
        if cpm_model is not None:
            self.add(cpm_model.constraints)
            if cpm_model.objective_ is not None:
                self.objective(cpm_model.objective_, cpm_model.objective_is_min)

    def solver_var(self, cpm_var: Any) -> Any:
        """Returns a Boolean variable's literal, or the literals that encode an integer one."""
        if not hasattr(cpm_var, "lb") or cpm_var.is_bool():
            return super().solver_var(cpm_var)
        self.user_vars: set[Any] = {*self.user_vars, cpm_var}
        self.user_vars = self._int2bool_user_vars()
        return self.solver_vars(self.ivarmap[cpm_var.name].vars())

    def objective(self, expr: Any, minimize: bool) -> None:
        """Sets the objective, in place of any earlier one."""
        weights, soft_literals, constant = self.transform_objective(-expr if minimize else expr)
        for index in self._soft_indices:
            self.pysat_solver.set_weight(index, 0)
        pairs = zip(self.solver_vars(soft_literals), weights, strict=True)
        self._soft_indices = [
            self.pysat_solver.add_soft([soft_literal], weight) for soft_literal, weight in pairs
        ]
        self.objective_, self._sign = expr, 1 if minimize else -1
        self._ideal = -self._sign * (int(constant) + sum(map(int, weights)))
        self.pysat_solver._gap_origin = self._sign * self._ideal

    def solution_hint(self, cpm_vars: Any, vals: Any) -> None:
        """Starts the next solves from these values, which may be integers, and need not be all."""
        literals = []
        for variable, value in zip(flatlist([cpm_vars]), flatlist([vals]), strict=True):
            numbers = self.solver_var(variable)  # which also encodes an integer
            if variable.is_bool():
                literals.append(numbers if value else -numbers)
            else:
                parts = self.ivarmap[variable.name].eq(int(value))
                literals += [
                    self.solver_var(x) for x in flatlist([parts]) if not isinstance(x, BoolVal)
                ]
        self.pysat_solver.set_phases(literals)

    def solve(
        self, time_limit: float | None = None, assumptions: Any = None, **options: Any
    ) -> bool:
        """Solves to optimality or to the time limit. ``options`` are those of ``gwsat.solve``."""
        if time_limit is not None and time_limit <= 0:
            raise ValueError("the time limit must be positive")
        self.user_vars = self._int2bool_user_vars()
        backend = self.pysat_solver
        self.assumption_vars = list(() if assumptions is None else assumptions)
        options = {name: value for name, value in options.items() if name not in _KEYWORDS_OF_RC2}
        self.result = result = backend.solve(
            time_limit=time_limit,
            assumptions=self.solver_vars(self.assumption_vars),
            **{"exact": True, "initial": backend.hint, **options},
        )
        backend.conflict = result.conflict or ()
        self.cpm_status = SolverStatus(self.name)
        self.cpm_status.solve_time = result.seconds
        self.cpm_status.exitstatus = _STATUSES[result.status]
        if result.status == Status.OPTIMAL and not self.has_objective():
            self.cpm_status.exitstatus = ExitStatus.FEASIBLE
        is_bounded = self.has_objective() and result.status != Status.INFEASIBLE
        self.objective_bound = self._ideal + self._sign * result.lower_bound if is_bounded else None
        # RC2's interface would evaluate the objective too: in 64 bits, and even without a solution.
        is_solved = bool(super(CPM_rc2, self)._process_solution(result.model))
        has_value = is_solved and self.has_objective()
        self.objective_value_ = _value_of(self.objective_) if has_value else None
        return is_solved

    def _pysat_pseudoboolean(self, cpm_expr: Any, conditional: Any = None) -> list[list[int]]:
        """Encodes a linear constraint. pysat.pb needs another version of pindakaas than CPMpy."""
        (weights, variables), bound = cpm_expr.args[0].args, int(cpm_expr.args[1])
        if sum(abs(int(weight)) for weight in weights) + abs(bound) >= 2**62:
            raise NotSupportedError(f"this constraint's numbers pass 62 bits: {cpm_expr}")
        guard = [] if conditional is None else [-self.solver_var(conditional)]
        encoding, numbers = pindakaas.CNF(), [0, *self.solver_vars(variables)]
        total: Any = 0
        for weight, literal in zip(weights, encoding.new_vars(len(weights)), strict=True):
            total += int(weight) * literal
        try:
            encoding.add_encoding(_RELATIONS[cpm_expr.name](total, bound))
        except pindakaas.Unsatisfiable:
            return [guard]
        clauses = [list(map(int, clause)) for clause in encoding.clauses()]
        top = max((abs(literal) for clause in clauses for literal in clause), default=0)
        numbers += [self.pysat_vpool.id() for _ in range(top + 1 - len(numbers))]
        return [guard + [numbers[x] if x > 0 else -numbers[-x] for x in row] for row in clauses]


def _value_of(expr: Any) -> Any:
    """Evaluates an objective in Python's integers, since CPMpy's int64 sums overflow."""
    name = expr.name if isinstance(expr, Operator) else None
    if name == "wsum":
        return sum(weight * _value_of(each) for weight, each in zip(*expr.args, strict=True))
    if name in ("sum", "sub", "-"):
        first, *others = map(_value_of, expr.args)
        return -first if name == "-" else first + sum(others) * (1 if name == "sum" else -1)
    value = argval(expr)
    return int(value) if isinstance(value, Integral) else value
