"""Keeps the best answer and the best bound of a run, and alone sets the status."""

import copy
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from gwsat.model.arrays import Assignment
from gwsat.model.errors import InternalError
from gwsat.model.graph import Graph, Instance
from gwsat.model.levels import Folding, unfolded
from gwsat.model.result import Status
from gwsat.model.weights import Exact, Scale
from gwsat.preprocess.reduction import Reduction
from gwsat.proof.interface import Proof, Reason
from gwsat.runtime.budget import STAGE


class BestBounds(NamedTuple):
    """Records the best answer and bound so far, in units of 1 / original.scale.denominator.

    Cost and bound are integers, except in an ExactIncumbent, where they may be fractions.
    """

    bound: int
    infeasible: bool
    cost: int | None = None
    assignment: Assignment | None = None
    proved_by: str | None = None  # the method behind the bound, or behind `infeasible`
    found_by: str | None = None  # the stage that found the answer
    is_estimate: bool = False  # the cost was added up in floating point, so it proves nothing

    @property
    def status(self) -> Status:
        if self.infeasible:
            return Status.INFEASIBLE
        if self.cost is None:
            return Status.UNKNOWN
        is_proved = self.cost == self.bound and not self.is_estimate
        return Status.OPTIMAL if is_proved else Status.FEASIBLE


class Gap(NamedTuple):
    """Stops a run once cost - bound <= share * |objective|. For a cut, that is its upper bound."""

    share: Fraction = Fraction(0)
    origin: int = 0  # the caller's objective is a formula's cost plus this
    folding: Folding = ()  # if there are several levels, each must be within the share

    def is_met(self, bounds: BestBounds, instance: Instance) -> bool:
        cost, bound = bounds.cost, bounds.bound
        if cost is None:
            return bounds.infeasible
        if not self.share:
            return cost == bound and not bounds.is_estimate
        if isinstance(instance, Graph):
            return cost - bound <= self.share * abs(instance.total_weight - bound)
        return self.allows(cost, bound, instance.scale, instance.offset)

    def allows(self, cost: Exact, bound: Exact, scale: Scale, offset: Exact) -> bool:
        """Tests a formula's cost and bound, in the units of `scale` and without the offset."""
        if cost == bound or not self.share:
            return cost == bound
        if len(self.folding) > 1:
            levels = unfolded(self.folding, scale.exact(cost), scale.exact(bound))
            return all(
                x is not None and x - least <= self.share * max(x, -x) for x, least in levels
            )
        objective = cost + (offset + self.origin) * scale.denominator
        return cost - bound <= self.share * max(objective, -objective)


NO_GAP = Gap()


class Listener:
    """Hears of a run's progress, on whichever thread makes it. This one ignores all of it."""

    def on_answer(self, bounds: BestBounds) -> None: ...

    def on_bound(self, bounds: BestBounds) -> None: ...

    def on_infeasible(self, bounds: BestBounds) -> None: ...

    def on_fault(self, message: str) -> None: ...


@dataclass(eq=False)
class _Record:
    bounds: BestBounds
    lock: threading.Lock = field(default_factory=threading.Lock)
    frozen: bool = False


class Incumbent:
    """Keeps the best answer and bound that stages offer, from any thread.

    Offers are in the working instance's terms.
    """

    def __init__(self, reduction: Reduction, listener: Listener, gap: Gap = NO_GAP) -> None:
        self._reduction = reduction
        self._listener = listener
        self._gap = gap
        self._record = _Record(BestBounds(max(reduction.original_cost(0), 0), reduction.infeasible))

    def through(self, reduction: Reduction) -> "Incumbent":
        """Returns a view of this incumbent for another reduction with the same optimum."""
        view = copy.copy(self)
        view._reduction = reduction
        if reduction.infeasible:
            view.declare_infeasible("simplification")
        else:
            view.offer_bound(0, "simplification")
        return view

    @property
    def bounds(self) -> BestBounds:
        return self._record.bounds

    @property
    def assignment(self) -> Assignment | None:
        """Returns the best assignment for the working instance, where it costs at most `cost`."""
        whole = self.bounds.assignment
        return None if whole is None else self._reduction.cut_down(whole)

    @property
    def cost(self) -> int | None:
        cost = self.bounds.cost
        return None if cost is None else self._reduction.working_cost(cost)

    @property
    def cutoff(self) -> int:
        """Returns the cost that an answer must be below to be worth finding."""
        cost, impossible = self.cost, self._reduction.working.highest_cost + 1
        return impossible if cost is None else min(cost, impossible)

    @property
    def bound(self) -> int:
        return self._reduction.working_cost(self.bounds.bound)

    @property
    def settled(self) -> bool:
        """Tells whether the run may end: the gap is small enough, or there is no solution."""
        return self._gap.is_met(self.bounds, self._reduction.original)

    def improved_by(self, cost: int) -> bool:
        return (best := self.cost) is None or cost < best

    def offer(self, assignment: Assignment, claimed_cost: int | None = None) -> None:
        """Keeps the assignment if it is the best so far.

        The cost is always worked out again, from the instance that the user gave.
        """
        expanded = self._reduction.expand(assignment)
        cost = self._reduction.original.cost(expanded)
        if claimed_cost is not None and cost != self._reduction.original_cost(claimed_cost):
            raise InternalError(f"a stage claimed the cost {claimed_cost}, but it is {cost}")
        with self._record.lock:
            best = self.bounds.cost
            if cost is None or (best is not None and cost >= best):
                return
            if self._advance(
                self.bounds._replace(cost=cost, assignment=expanded, found_by=STAGE.get())
            ):
                self._listener.on_answer(self.bounds)

    def offer_bound(self, bound: int, method: str) -> None:
        """Raises the lower bound on the cost, if this one is higher. It must have been proved."""
        if bound > self._reduction.working.highest_cost:
            self.declare_infeasible(method)  # no assignment costs that much, so there is none
            return
        with self._record.lock:
            raised = self.bounds._replace(
                bound=self._reduction.original_cost(bound), proved_by=method
            )
            if bound > self.bound and not raised.infeasible and self._advance(raised):
                self._listener.on_bound(self.bounds)

    def prove(self, bound: int, method: str, proof: Proof, reason: Reason | None = None) -> None:
        """Offers a bound on the answers below `cutoff`, and concludes the proof with it."""
        if (bound := min(bound, self.cutoff)) > self.bound:
            proof.conclude(bound, reason)
            self.offer_bound(bound, method)

    def declare_infeasible(self, method: str) -> None:
        with self._record.lock:
            if self._advance(self.bounds._replace(infeasible=True, proved_by=method)):
                self._listener.on_infeasible(self.bounds)

    def freeze(self) -> BestBounds:
        """Stops all further changes, so that the last answer announced is the one returned."""
        with self._record.lock:
            self._record.frozen = True
            return self.bounds

    def _advance(self, bounds: BestBounds) -> bool:
        if self._record.frozen:
            return False
        if bounds.cost is not None and bounds.infeasible:
            raise InternalError("the hard clauses were both satisfied and proved unsatisfiable")
        if bounds.cost is not None and bounds.bound > bounds.cost:
            raise InternalError(f"the bound {bounds.bound} is above the cost {bounds.cost}")
        self._record.bounds = bounds
        return True


class Forwarder(Listener):
    """Passes the first `variable_count` values of a side search's answers to `offer`."""

    def __init__(self, offer: Callable[[Assignment], None], variable_count: int) -> None:
        self._offer = offer
        self._variable_count = variable_count

    def on_answer(self, bounds: BestBounds) -> None:
        if bounds.assignment is not None:
            self._offer(bounds.assignment[: self._variable_count])
