"""Offers gwsat as a CPMpy solver."""

from collections.abc import Iterable
from importlib.metadata import version
from inspect import signature
from typing import Any, Self

from gwsat.library.solver import Solver
from gwsat.model.errors import require_module
from gwsat.model.result import Result, Status
from gwsat.model.weights import Number
from gwsat.plugins.cpmpy_integer import ENCODINGS
from gwsat.plugins.cpmpy_sums import over_literals
from gwsat.plugins.rc2 import RC2Stratified

require_module("cpmpy", "gwsat.plugins.cpmpy")

from cpmpy.expressions.globalconstraints import DirectConstraint  # noqa: E402
from cpmpy.expressions.utils import flatlist  # noqa: E402
from cpmpy.expressions.variables import _IntVarImpl  # noqa: E402
from cpmpy.solvers.solver_interface import ExitStatus, SolverInterface, SolverStatus  # noqa: E402
from cpmpy.solvers.utils import SolverLookup  # noqa: E402
from cpmpy.transformations.get_variables import get_variables  # noqa: E402
from cpmpy.transformations.normalize import toplevel_list  # noqa: E402
from cpmpy.transformations.safening import no_partial_functions, safen_objective  # noqa: E402

from gwsat.plugins.cpmpy_translator import Translator  # noqa: E402
from gwsat.plugins.cpmpy_value import exact_value  # noqa: E402

__all__ = ["CPM_gwsat"]

_STATUSES = {
    Status.OPTIMAL: ExitStatus.OPTIMAL,
    Status.FEASIBLE: ExitStatus.FEASIBLE,
    Status.INFEASIBLE: ExitStatus.UNSATISFIABLE,
    Status.UNKNOWN: ExitStatus.UNKNOWN,
}
# CPMpy's interface to RC2 takes these, and they only tune RC2.
_KEYWORDS_OF_RC2 = {"stratified", *signature(RC2Stratified).parameters} - {"formula"}


class _Backend(Solver):
    """Is a Solver that also takes the calls of a `DirectConstraint` written for PySAT."""

    hint: Iterable[int] = ()

    def add_clause(self, clause: Iterable[int]) -> None:
        self.add_hard(clause)

    def append_formula(self, clauses: Iterable[Iterable[int]]) -> None:
        for clause in clauses:
            self.add_hard(clause)

    def set_phases(self, literals: list[int]) -> None:
        self._store.mention(literals)
        self.hint = list({abs(literal): literal for literal in literals}.values())


class CPM_gwsat(SolverInterface):  # type: ignore[misc]  # noqa: N801
    """Solves a CPMpy model, with or without an objective, and keeps what it learns.

    When the time limit ends a solve, the variables hold the best solution so far, and
    ``objective_bound`` is a proved limit on any better one. ``result`` is gwsat's own.

    >>> import cpmpy as cp
    >>> x = cp.intvar(0, 3, shape=2)
    >>> solver = CPM_gwsat(cp.Model(x[0] != x[1], maximize=cp.sum(x)))
    >>> solver.solve(time_limit=5), solver.objective_value(), solver.objective_bound
    (True, 5, 5)
    """

    @staticmethod
    def supported() -> bool:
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
        super().__init__("gwsat")
        self.pysat_solver = _Backend()  # as CPMpy's interface to RC2 calls it
        self.encoding = "auto"  # of the integers that are yet to come
        self.objective_: Any = None
        self.result: Result | None = None
        self.objective_bound: Number | None = None
        self._translator = Translator(self.pysat_solver)
        self._soft_indices: dict[int, int] = {}  # by literal, and reused by later objectives
        self._weighted: list[int] = []  # those that the present objective uses
        self._ideal, self._sign = 0, 1  # objective = ideal + sign * cost
        self._core: list[Any] | None = None
        if cpm_model is not None:
            self._require(cpm_model.constraints)
            if cpm_model.objective_ is not None:
                self.objective(cpm_model.objective_, cpm_model.objective_is_min)
            self._flush()

    @property
    def native_model(self) -> Solver:
        return self.pysat_solver

    def has_objective(self) -> bool:
        return self.objective_ is not None

    def solver_var(self, cpm_var: Any) -> Any:
        """Returns a Boolean variable's literal, or the literals that encode an integer one."""
        if not isinstance(cpm_var, _IntVarImpl):
            return cpm_var
        if cpm_var.is_bool():
            return self._translator.boolean(cpm_var)
        self.user_vars.add(cpm_var)
        integer = self._translator.integer(cpm_var)
        self._flush()
        return list(integer.literals)

    def transform(self, cpm_expr: Any) -> Any:
        """Lists the constraints, with a guard for each division and index that may be undefined."""
        return no_partial_functions(toplevel_list(cpm_expr))

    def add(self, cpm_expr: Any) -> Self:
        """Posts a constraint, or a nested list of them."""
        self._require(cpm_expr)
        self._flush()
        return self

    def objective(self, expr: Any, minimize: bool) -> None:
        """Sets the objective, in place of any earlier one."""
        backend, sign = self.pysat_solver, 1 if minimize else -1
        total, guards = safen_objective(expr)
        form = self._translator.linear(total, 1, -sign)
        self._translator.require(no_partial_functions(guards))
        get_variables(expr, collect=self.user_vars)
        self._flush()
        gains, constant = over_literals(form)
        for index in self._weighted:
            backend.set_weight(index, 0)
        for literal, gain in gains.items():
            if literal in self._soft_indices:
                backend.set_weight(self._soft_indices[literal], gain)
            else:
                self._soft_indices[literal] = backend.add_soft([literal], gain)
        self._weighted = [self._soft_indices[literal] for literal in gains]
        self.objective_, self._sign = expr, sign
        self._ideal = -sign * (constant + sum(gains.values()))
        backend._gap_origin = sign * self._ideal

    def solution_hint(self, cpm_vars: Any, vals: Any) -> None:
        """Starts the next solves from these values, which may be integers, and need not be all."""
        literals = []
        for variable, value in zip(flatlist([cpm_vars]), flatlist([vals]), strict=True):
            numbers = self.solver_var(variable)  # which also encodes an integer
            if variable.is_bool():
                literals.append(numbers if value else -numbers)
            elif variable.lb <= value <= variable.ub:
                literals += self._translator.integer(variable).literals_at(int(value))
        self.pysat_solver.set_phases(literals)

    def solve(
        self, time_limit: float | None = None, assumptions: Any = None, **options: Any
    ) -> bool:
        """Solves to optimality or to the time limit. ``options`` are those of ``gwsat.solve``."""
        if time_limit is not None and time_limit <= 0:
            raise ValueError("the time limit must be positive")
        translator, backend = self._translator, self.pysat_solver
        assumed = list(() if assumptions is None else assumptions)
        literals = self.solver_vars(assumed)
        # A decomposition may have left a variable out, and it needs a value all the same.
        encoded = [
            (each, translator.boolean(each) if each.is_bool() else translator.integer(each))
            for each in sorted(self.user_vars, key=repr)
        ]
        self._flush()
        options = {name: value for name, value in options.items() if name not in _KEYWORDS_OF_RC2}
        self.result = result = backend.solve(
            time_limit=time_limit,
            assumptions=literals,
            **{"exact": True, "initial": backend.hint, **options},
        )
        self.cpm_status = SolverStatus(self.name)
        self.cpm_status.solve_time = result.seconds
        self.cpm_status.exitstatus = _STATUSES[result.status]
        if result.status == Status.OPTIMAL and not self.has_objective():
            self.cpm_status.exitstatus = ExitStatus.FEASIBLE
        self._core, conflict, model = None, set(result.conflict or ()), result.model
        if result.status == Status.INFEASIBLE:
            self._core = [each for each, x in zip(assumed, literals, strict=True) if x in conflict]
        for variable, x in encoded:
            if model is None:
                variable._value = None
            else:
                variable._value = model[x - 1] > 0 if isinstance(x, int) else x.value_in(model)
        is_bounded = self.has_objective() and result.status != Status.INFEASIBLE
        self.objective_bound = self._ideal + self._sign * result.lower_bound if is_bounded else None
        has_value = model is not None and self.has_objective()
        self.objective_value_ = exact_value(self.objective_) if has_value else None
        return model is not None

    def get_core(self) -> list[Any]:
        """Returns assumptions of the last solve that cannot all hold."""
        if self._core is None:  # CPMpy's own solvers raise this kind of error
            raise AssertionError("get_core needs a solve that ended as unsatisfiable")
        return list(self._core)

    def _require(self, cpm_expr: Any) -> None:
        get_variables(cpm_expr, collect=self.user_vars)
        for constraint in self.transform(cpm_expr):
            if isinstance(constraint, DirectConstraint):
                constraint.callSolver(self, self.pysat_solver)
            else:
                self._translator.require(constraint)

    def _flush(self) -> None:
        if self.encoding not in ENCODINGS:
            raise ValueError(f"encoding must be one of {ENCODINGS}, not {self.encoding!r}")
        self._translator.sums.flush(self.encoding)
