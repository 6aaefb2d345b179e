"""Checks a proof that no model costs less than a bound. docs/proofs.md defines its steps."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from gwsat.kernels import native
from gwsat.model.clauses import FlatFormula, WideFormula
from gwsat.model.errors import InputError
from gwsat.proof.check.cut_form import as_reduced_graph
from gwsat.proof.check.graph_steps import GraphClaim
from gwsat.proof.check.quadratic import QuadraticChecker
from gwsat.proof.check.restating import restated
from gwsat.proof.check.varints import Varints
from gwsat.proof.check.wide_sums import WEIGHTLESS_STEPS, WideClaim
from gwsat.runtime.forking import cached_property

Step = tuple[str, bytes]
_CONSTRAINT_STEPS = (*WEIGHTLESS_STEPS, "cut", "cover", "bound")


def check_steps(steps: Iterable[Step], formula: FlatFormula, bound: int) -> None:
    """Raises InputError unless the steps show that every model costs at least `bound`."""
    claim: _Claim | GraphClaim | WideClaim
    if isinstance(formula, WideFormula):
        claim = WideClaim(formula, bound - 1)
    else:
        claim = _Claim(formula, bound - 1)
    for number, (kind, content) in enumerate(steps, start=1):
        try:
            claim = claim.after(kind, np.frombuffer(content, np.uint8))
        except ValueError as error:
            raise InputError(f"step {number} ({kind:.20}): {error}") from None
    if not claim.is_refuted:
        raise InputError("its steps end before they prove the bound")


class _Claim:
    """The claim to refute: some model of the formula costs at most `ceiling`."""

    def __init__(self, formula: FlatFormula, ceiling: int) -> None:
        self._formula = formula
        self.is_refuted = ceiling < 0
        # Every cost is a multiple of the objective step, so the ceiling can be rounded down.
        objective_step = int(np.gcd.reduce(formula.weights)) or 1
        ceiling = max(0, min(ceiling, formula.total_weight))
        self._ceiling = ceiling - ceiling % objective_step

    def after(self, kind: str, content: NDArray[np.uint8]) -> "_Claim | GraphClaim":
        if kind == "restate":
            return self._preprocessed(Varints(content))
        if kind == "graph":
            return self._as_graph(Varints(content))
        if kind in _CONSTRAINT_STEPS:
            getattr(self._constraints, kind)(content)
            self.is_refuted |= self._constraints.is_refuted
        elif kind == "tree":
            self._tree.replay(content)
            self.is_refuted |= self._tree.is_refuted
        elif kind == "node":
            self._nodes.check(Varints(content))
            self.is_refuted |= self._nodes.is_refuted
        else:
            raise ValueError("there is no such kind of step")
        return self

    @cached_property
    def _constraints(self) -> native.RowChecker:
        return native.RowChecker(self._formula, self._ceiling)

    @cached_property
    def _tree(self) -> native.TreeChecker:
        return native.TreeChecker(self._formula, self._ceiling)

    @cached_property
    def _nodes(self) -> QuadraticChecker:
        return QuadraticChecker(self._formula, self._ceiling)

    def _as_graph(self, varints: Varints) -> GraphClaim:
        eliminated = varints.counted().tolist()
        varints.finish()
        graph, constant, _ = as_reduced_graph(self._formula, eliminated)
        return GraphClaim(graph, -1 if self.is_refuted else (4 * self._ceiling - constant) // 2)

    def _preprocessed(self, varints: Varints) -> "_Claim":
        step = restated(self._formula, varints)
        if step.heaviest < self._ceiling:
            raise ValueError("it makes clauses hard that an answer below the bound may falsify")
        if len(step.unmatched) and not self._constraints.implies_all(step.unmatched):
            raise ValueError("a hard clause does not follow by propagation")
        is_done = step.is_refuted or self.is_refuted
        return _Claim(step.formula, -1 if is_done else self._ceiling - step.fixed_cost)
