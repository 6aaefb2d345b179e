"""Bounds a cut by the LP of odd cycles, and branches on edges. On sparse graphs it is near exact.

An edge's literal holds if the edge is cut. The LP is solved only roughly, by a first-order method,
and each bound is worked out from its multipliers in integers.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count

import numpy as np

from gwsat.exact.frontier import Frontier
from gwsat.exact.linear_combination import Combination, Values, combination_of
from gwsat.exact.scope import CYCLES
from gwsat.kernels import native
from gwsat.model.arrays import Indices, Reals
from gwsat.model.clauses import Clauses
from gwsat.model.graph import Graph
from gwsat.model.objective_step import ObjectiveStep
from gwsat.model.records import record
from gwsat.proof.encoding import step
from gwsat.proof.log import NO_PROOF, Proof
from gwsat.repositories.incumbent import Incumbent
from gwsat.repositories.lp_solution import LpSolution
from gwsat.runtime.budget import SLICE_SECONDS, Budget, Stage

_MOST_BYTES = 256 * 2**20
# A round is a search for cycles, with this share of the work, and then so many proximal steps.
_SEARCH_SHARE, _STEPS, _LEAST_STEPS_AT_ONCE = 0.5, 20, 4
_ASCENT_SECONDS, _SEARCH_SECONDS = 3e-9, 2e-8  # for each of the kernel's steps
_LEAST_ROUNDS, _LEAST_ROOT_ROUNDS = 2, 8
# Branching is quicker than this many more rounds at the present pace.
_HORIZON, _ROOT_HORIZON_PER_EDGE = 6.0, 0.1


@record
class _Start:
    cycles: Clauses
    multipliers: Reals
    point: Reals


@dataclass(frozen=True, order=True)
class _Node:
    bound: int
    promise: float  # among equal bounds, the lowest goes first
    path: tuple[int, ...] = field(compare=False)
    fixed: Indices = field(compare=False)  # the path, and all that was implied above
    start: _Start = field(compare=False)

    @property
    def byte_count(self) -> int:
        start = self.start
        return 4 * len(start.cycles.literals) + 16 * len(start.cycles) + 12 * len(start.point)


class CycleTree:
    def __init__(
        self,
        graph: Graph,
        incumbent: Incumbent,
        budget: Budget,
        random: np.random.Generator,
        proof: Proof = NO_PROOF,
        lp_solution: LpSolution | None = None,
    ) -> None:
        """The graph must be the working graph of a CutForm, or a part of that."""
        self._graph = graph
        self._incumbent = incumbent
        self._budget = budget
        self._random = random
        self._proof = proof
        self._lp_solution = lp_solution
        self._linked = native.LinkedGraph(graph)
        self._objective_step = ObjectiveStep.of(graph)
        weights = np.column_stack([graph.weights, -graph.weights]).ravel()
        self._costs = np.maximum(weights, 0).astype(np.uint64)
        start = _Start(Clauses(), np.zeros(0), (graph.weights > 0).astype(np.float64))
        root = _Node(0, 0, (), np.zeros(0, np.int32), start)
        self._frontier = Frontier([root], min(_MOST_BYTES, budget.memory.room / 3))

    def explore(self, widest_gap: float = math.inf) -> Stage:
        """Runs until the optimum is proved, unless the root leaves a wider gap, in mean weights."""
        incumbent, edge_weight = self._incumbent, np.abs(self._graph.weights).mean()
        while node := self._frontier.take():
            children = (yield from self._children(node)) if node.bound < incumbent.cutoff else []
            self._frontier.replace(node, children)
            least = self._frontier.bound
            bound = incumbent.cutoff if least is None else least
            self._proof.prove(incumbent, bound, CYCLES)
            if not node.path and incumbent.cutoff - bound > widest_gap * edge_weight:
                return
            yield

    def _children(self, node: _Node) -> Generator[None, None, list[_Node]]:
        self._budget.charge(3e-4)
        if (values := self._values_after(node.fixed)) is None:
            self._proof.write("cycles", [0, len(node.path), *node.path, 0, 0, 0])
            return []
        seed = int(self._random.integers(2**63))
        packing = native.CyclePacking(self._linked, values, node.start, seed)
        cycles, total = yield from self._tighten(packing, values, node)
        if self._proof.is_on:
            self._proof.append(_spelt(node.path, cycles, total))
        if total.bound >= self._incumbent.cutoff:
            return []
        start = _Start(Clauses(*packing.cycles()), packing.multipliers(), packing.point())
        fixed, bound = np.append(node.fixed, total.implied), max(node.bound, total.bound)
        # An edge that these decide is a poor choice, but will do if there is no other.
        if (decided := self._values_after(fixed)) is not None and not decided.all():
            values = decided
        doubts = np.minimum(start.point, 1 - start.point) + 1e-3
        edge = int((doubts**2 * np.abs(self._graph.weights) * (values == 0)).argmax())
        return [
            _Node(
                bound, move - len(node.path), (*node.path, x), np.append(fixed, np.int32(x)), start
            )
            for x, move in ((edge + 1, 1 - start.point[edge]), (-edge - 1, start.point[edge]))
        ]

    def _values_after(self, fixed: Indices) -> Values | None:
        """Returns all that these literals decide, or None if no cut agrees with them."""
        graph, edges = self._graph, np.abs(fixed).astype(np.int64) - 1
        leaders, sides = graph.joined(edges, fixed > 0)
        is_cut = graph.crossings(sides)
        if (is_cut[edges] != (fixed > 0)).any():
            return None
        is_decided = leaders[graph.tails - 1] == leaders[graph.heads - 1]
        values: Values = (is_decided * (2 * is_cut - 1)).astype(np.int8)
        return values

    def _tighten(
        self, packing: native.CyclePacking, values: Values, node: _Node
    ) -> Generator[None, None, tuple[Clauses, Combination]]:
        """Tightens until the bound reaches the cutoff or seems unable to."""
        incumbent, is_root = self._incumbent, not node.path
        least, horizon = _LEAST_ROUNDS, _HORIZON
        if is_root:
            least, horizon = _LEAST_ROOT_ROUNDS, _HORIZON + _ROOT_HORIZON_PER_EDGE * len(values)
        bests, entries = [0.0], len(node.start.cycles.literals)
        for rounds in count(1):
            yield from self._run_round(packing, entries + 2 * len(values))
            cycles, multipliers = Clauses(*packing.cycles()), packing.polished_multipliers()
            entries = len(cycles.literals)
            self._budget.charge(3e-4 + 3e-8 * entries + 1e-7 * len(values))
            self._offer_rounded(point := packing.point())
            ceiling = max(self._objective_step.below(incumbent.cutoff), 0)
            ones = np.ones(len(cycles), np.int32)
            total = combination_of(cycles, ones, multipliers, self._costs, values, ceiling)
            estimate, total = (
                total.value,
                replace(total, bound=self._objective_step.at_least(total.bound)),
            )
            if total.bound >= incumbent.cutoff:
                return cycles, total
            if estimate >= bests[-1] or rounds == 1:
                best = cycles, total
            bests.append(max(bests[-1], estimate))
            if is_root:
                self._proof.prove(
                    incumbent, total.bound, CYCLES, partial(_spelt, (), cycles, total)
                )
                if self._lp_solution is not None:
                    self._lp_solution.update(point, self._slopes(cycles, multipliers))
            span = max(1, rounds // 3)
            pace = (bests[-1] - bests[-1 - span]) / span
            if rounds >= least and horizon * pace <= max(ceiling - bests[-1], 0):
                break
        return best

    def _run_round(self, packing: native.CyclePacking, entries: int) -> Stage:
        step_seconds = 2 * _ASCENT_SECONDS * entries
        packing.drop_idle_cycles()
        seconds = _SEARCH_SHARE * _STEPS * step_seconds
        for _ in range(pieces := math.ceil(seconds / SLICE_SECONDS)):
            steps = packing.separate(int(seconds / pieces / _SEARCH_SECONDS) + 100)
            self._budget.charge(_SEARCH_SECONDS * steps)
            yield
        at_once = min(max(int(5 * SLICE_SECONDS / step_seconds), _LEAST_STEPS_AT_ONCE), _STEPS)
        for _ in range(_STEPS // at_once):
            packing.ascend(at_once)
            self._budget.charge(at_once * step_seconds)
            yield

    def _slopes(self, cycles: Clauses, multipliers: Reals) -> Reals:
        weights, loads = self._graph.weights.astype(np.float64), multipliers.repeat(cycles.lengths)
        signed = np.copysign(loads, cycles.literals)
        slopes: Reals = -weights - np.bincount(np.abs(cycles.literals) - 1, signed, len(weights))
        return slopes

    def _offer_rounded(self, point: Reals) -> None:
        """Follows the point on a spanning tree of its surest edges."""
        order = np.argsort(-np.abs(point - 0.5), kind="stable")
        sides = self._graph.joined(order, point[order] > 0.5)[1]
        if (cost := self._graph.cost(sides)) is not None and self._incumbent.improved_by(cost):
            self._incumbent.offer(sides, cost)


def _spelt(path: tuple[int, ...], cycles: Clauses, total: Combination) -> bytes:
    used = cycles.select(np.isin(np.arange(len(cycles)), total.rows))
    lists = (path, total.implied, used.lengths, used.literals)
    counted = [part for each in lists for part in (len(each), each)]
    return step("cycles", total.shift, *counted, total.multipliers)
