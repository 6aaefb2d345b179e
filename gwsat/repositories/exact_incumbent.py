"""Keeps the best answer and bound under the weights as given, where the stages see rounded ones."""

import threading
from fractions import Fraction
from typing import Any

from gwsat.model.arrays import Assignment
from gwsat.model.errors import InternalError
from gwsat.model.graph import Graph, Instance, slack_of
from gwsat.model.qubo import Qubo
from gwsat.model.weights import Exact
from gwsat.preprocess.exact_form import ExactCosts
from gwsat.repositories.incumbent import BestBounds, Gap, Listener
from gwsat.runtime.budget import STAGE
from gwsat.runtime.forking import cached_property


class ExactIncumbent(Listener):
    """Costs each answer of the rounded problem exactly, and tells the caller of better ones.

    A large graph's floats take seconds to make exact, so its costs are estimates at first.
    """

    def __init__(self, instance: Instance, listener: Listener, gap: Gap) -> None:
        self._instance = instance
        self._listener = listener
        self._gap = gap
        self._slack = slack_of(instance)
        self._lock = threading.RLock()
        self._is_frozen = False
        self.bounds = BestBounds(
            -self._slack, False, is_estimate=isinstance(instance, Graph | Qubo)
        )

    @cached_property
    def costs(self) -> ExactCosts:
        return ExactCosts(self._instance)

    @property
    def settled(self) -> bool:
        return self._gap.is_met(self.bounds, self._instance)

    def start_from(self, rounded: BestBounds) -> None:
        self._advance(bound=rounded.bound - self._slack, infeasible=rounded.infeasible)

    def on_answer(self, bounds: BestBounds) -> None:
        assert bounds.assignment is not None
        self.offer(bounds.assignment)

    def on_bound(self, bounds: BestBounds) -> None:
        self.offer_bound(bounds.bound - self._slack, bounds.proved_by)

    def on_infeasible(self, bounds: BestBounds) -> None:
        self._advance(infeasible=True, proved_by=bounds.proved_by)

    def on_fault(self, message: str) -> None:
        self._listener.on_fault(message)

    def offer(self, assignment: Assignment) -> None:
        if self._instance.cost(assignment) is None:
            return
        cost = (
            self._estimate(assignment) if self.bounds.is_estimate else self.costs.cost(assignment)
        )
        with self._lock:
            is_better = self.bounds.cost is None or cost < self.bounds.cost
            if is_better and self._advance(cost=cost, assignment=assignment, found_by=STAGE.get()):
                self._listener.on_answer(self.bounds)

    def offer_bound(self, bound: Exact, method: str | None) -> None:
        with self._lock:
            if bound > self.bounds.bound and self._advance(bound=bound, proved_by=method):
                self._listener.on_bound(self.bounds)

    def make_exact(self) -> None:
        """Replaces the estimated cost by the exact one. No stage may be running."""
        if (assignment := self.bounds.assignment) is not None and self.bounds.is_estimate:
            self._advance(cost=self.costs.cost(assignment), is_estimate=False)

    def freeze(self) -> BestBounds:
        with self._lock:
            self._is_frozen = True
            return self.bounds

    def _estimate(self, assignment: Assignment) -> Exact:
        instance, denominator = self._instance, self._instance.scale.denominator
        if isinstance(instance, Graph):
            return instance.total_weight - Fraction(instance.cut_value(assignment)) * denominator
        assert isinstance(instance, Qubo)
        return (Fraction(instance.value(assignment)) - instance.offset) * denominator

    def _advance(self, **changes: Any) -> bool:
        with self._lock:
            if self._is_frozen:
                return False
            now = self.bounds._replace(**changes)
            if now.cost is not None and not now.is_estimate and now.bound > now.cost:
                raise InternalError("under the exact weights, the bound is above the cost")
            self.bounds = now
            return True
