"""Branch and cut on the cut LP with odd-cycle inequalities (Barahona and Mahjoub, 1986).

On sparse graphs, above all on grids, that LP is nearly exact and far cheaper than the SDP. An
edge's literal holds if the edge is cut. The LP is solved only roughly, by a first-order method, and
each bound is worked out from its multipliers in integers.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count

import numpy as np

from gwsat.exact.frontier import Frontier
from gwsat.exact.linear_combination import Combination, Values, combination_of
from gwsat.kernels import native
from gwsat.model.arrays import Indices, Reals
from gwsat.model.clauses import Clauses
from gwsat.model.graph import Graph
from gwsat.model.objective_step import ObjectiveStep
from gwsat.model.records import record
from gwsat.parameters import CYCLES
from gwsat.proof.interface import NO_PROOF, Proof
from gwsat.repositories.incumbent import Incumbent
from gwsat.repositories.lp_solution import LpSolution, LpSolutions
from gwsat.runtime.budget import SLICE_SECONDS, Budget, Stage

NAME = "odd cycles"
_ASCENT_SECONDS, _SEPARATION_SECONDS = 3e-9, 2e-8  # for each of the kernel's steps


@record
class _Start:
    cycles: Clauses
    multipliers: Reals
    point: Reals


@dataclass(frozen=True, order=True)
class _Node:
    bound: int
    tie_break: float  # the lowest goes first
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
        solutions: LpSolutions | None = None,
    ) -> None:
        """The graph must be the working graph of a CutForm, or a part of that."""
        self._graph = graph
        self._incumbent = incumbent
        self._budget = budget
        self._random = random
        self._proof = proof
        self._solutions = solutions
        self._linked = native.LinkedGraph(graph)
        self._objective_step = ObjectiveStep.of(graph)
        weights = np.column_stack([graph.weights, -graph.weights]).ravel()
        self._costs = np.maximum(weights, 0).astype(np.uint64)
        start = _Start(Clauses(), np.zeros(0), (graph.weights > 0).astype(np.float64))
        root = _Node(0, 0, (), np.zeros(0, np.int32), start)
        self._frontier = Frontier([root], budget.memory)

    def explore(self, widest_gap: float = math.inf) -> Stage:
        """Runs until the optimum is proved, unless the root leaves a wider gap, in mean weights."""
        incumbent, edge_weight = self._incumbent, np.abs(self._graph.weights).mean()
        for node, children in self._frontier.nodes(incumbent, NAME, self._proof):
            yield
            children += yield from self._children(node)
            is_open_root = children and not node.path
            if is_open_root and incumbent.cutoff - children[0].bound > widest_gap * edge_weight:
                return

    def _children(self, node: _Node) -> Generator[None, None, list[_Node]]:
        self._budget.charge(3e-4)
        if (values := self._values_after(node.fixed)) is None:
            self._proof.cycle_node(node.path, Clauses())
            return []
        seed = int(self._random.integers(2**63))
        packing = native.CyclePacking(self._linked, values, node.start, seed)
        cycles, total = yield from self._tighten(packing, values, node)
        if self._proof.is_on:
            _log_node(node.path, cycles, total, self._proof)
        if total.bound >= self._incumbent.cutoff:
            return []
        start = _Start(Clauses(*packing.cycles()), packing.multipliers(), packing.point())
        fixed, bound = np.append(node.fixed, total.implied), max(node.bound, total.bound)
        # An edge that the implied literals decide is branched on only if there is no other.
        if (decided := self._values_after(fixed)) is not None and not decided.all():
            values = decided
        fractionality = np.minimum(start.point, 1 - start.point) + 1e-3
        edge = int((fractionality**2 * np.abs(self._graph.weights) * (values == 0)).argmax())
        return [
            _Node(
                bound,
                distance - len(node.path),
                (*node.path, x),
                np.append(fixed, np.int32(x)),
                start,
            )
            for x, distance in ((edge + 1, 1 - start.point[edge]), (-edge - 1, start.point[edge]))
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
        """Adds cycles until the bound reaches the cutoff or tails off."""
        incumbent, is_root = self._incumbent, not node.path
        least_rounds = CYCLES.rounds[is_root]
        horizon = CYCLES.horizon[0] + is_root * CYCLES.horizon[1] * len(values)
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
                reason = partial(_log_node, (), cycles, total)
                incumbent.prove(total.bound, NAME, self._proof, reason)
                if self._solutions is not None:
                    reduced_costs = np.abs(self._reduced_costs(cycles, multipliers))
                    self._solutions.append(LpSolution(point, reduced_costs, best[1].bound))
            window = max(1, rounds // 3)
            pace = (bests[-1] - bests[-1 - window]) / window
            if rounds >= least_rounds and horizon * pace <= max(ceiling - bests[-1], 0):
                break
        return best

    def _run_round(self, packing: native.CyclePacking, entries: int) -> Stage:
        step_seconds = 2 * _ASCENT_SECONDS * entries
        packing.drop_idle_cycles()
        seconds = CYCLES.separation_fraction * CYCLES.ascent_steps * step_seconds
        for _ in range(pieces := math.ceil(seconds / SLICE_SECONDS)):
            steps = packing.separate(int(seconds / pieces / _SEPARATION_SECONDS) + 100)
            self._budget.charge(_SEPARATION_SECONDS * steps)
            yield
        at_once = min(max(int(5 * SLICE_SECONDS / step_seconds), 4), CYCLES.ascent_steps)
        for _ in range(CYCLES.ascent_steps // at_once):
            packing.ascend(at_once)
            self._budget.charge(at_once * step_seconds)
            yield

    def _reduced_costs(self, cycles: Clauses, multipliers: Reals) -> Reals:
        weights, loads = self._graph.weights.astype(np.float64), multipliers.repeat(cycles.lengths)
        signed = np.copysign(loads, cycles.literals)
        reduced: Reals = -weights - np.bincount(np.abs(cycles.literals) - 1, signed, len(weights))
        return reduced

    def _offer_rounded(self, point: Reals) -> None:
        """Rounds the point along a spanning tree of its most nearly integral edges."""
        order = np.argsort(-np.abs(point - 0.5), kind="stable")
        sides = self._graph.joined(order, point[order] > 0.5)[1]
        if (cost := self._graph.cost(sides)) is not None and self._incumbent.improved_by(cost):
            self._incumbent.offer(sides, cost)


def _log_node(path: tuple[int, ...], cycles: Clauses, total: Combination, proof: Proof) -> None:
    used = cycles.select(np.isin(np.arange(len(cycles)), total.rows))
    proof.cycle_node(path, used, total.multipliers, total.shift, total.implied)
