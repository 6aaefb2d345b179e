"""Bounds one node of the SDP tree by cutting planes, and prunes it or branches.

Energies are in the terms of dense_problem.py. `stiffness[i]` is about the norm of the gradient
at v_i; a proof lowers each dual in proportion to it.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from gwsat.bounds.definiteness import dense_bound
from gwsat.exact.sdp_tree.dense_problem import DenseProblem, NodeStart, Spins
from gwsat.kernels import native
from gwsat.model.arrays import Assignment, Reals, Vectors
from gwsat.parameters import TREE
from gwsat.proof.interface import Proof

INFEASIBLE = 2**64 - 1  # the bound of a node whose hard clauses conflict


@dataclass(frozen=True, order=True)
class OpenNode:
    bound: int  # proved, for every assignment that agrees with the spins
    tie_break: float  # the lowest goes first
    path: tuple[int, ...] = field(compare=False)  # the literals that were chosen, and not forced
    spins: Spins = field(compare=False)
    start: NodeStart = field(compare=False)

    @property
    def byte_count(self) -> int:
        return self.start.byte_count


class NodeSolver:
    def __init__(
        self, problem: DenseProblem, node: OpenNode, random: np.random.Generator, proof: Proof
    ) -> None:
        self._proof = proof
        self._problem = problem
        self._node = node
        self._random = random
        self._rows = np.append(0, np.flatnonzero(node.spins == 0))
        self._kernel = native.Node(problem.couplings.ravel(), node.spins, node.start, "")
        self._value = -math.inf  # an estimate of the least energy
        self._seconds = 1e-4 + 5e-9 * problem.order**2  # deterministic time, and not yet charged
        self.bound = node.bound

    def tighten(self, cutoff: Callable[[], int]) -> Iterator[float]:
        """Adds cuts until the bound reaches the cutoff or tails off. Yields the work done."""
        values: list[float] = []
        node_rounds, root_rounds, most_rounds = TREE.rounds
        least_rounds = root_rounds if self._node.tie_break == -math.inf else node_rounds
        spare = 0.0  # after a failed proof, how far above the goal the next one is tried
        for rounds in count(1):
            values.append(self._iterate(TREE.iterations))
            goal = self._problem.energy_to_prove(cutoff())
            spare = max(spare, self._proof_loss)
            if rounds > 1 and self._value > goal + spare:
                if self._prunes(goal):
                    break
                spare = 1.2 * (self._value - goal)
            if rounds >= least_rounds:
                window = max(2, rounds // 3)
                pace = (values[-1] - values[-1 - window]) / window
                if rounds >= most_rounds or not goal + spare - self._value < TREE.horizon * pace:
                    self._prove_what_it_can(goal)
                    break
            self._separate()
            yield self._take_seconds()
        yield self._take_seconds()

    def rounded(self) -> Assignment:
        vectors, spins = self._vectors(), self._node.spins.copy()
        spins[self._rows] = np.where(vectors @ vectors[0] > 0, 1, -1)
        return spins[1:] > 0

    def children(self) -> list[OpenNode]:
        """Branches on the largest stiffness^2 * (1 - (v_0 . v_i)^2), which gains most."""
        vectors = self._vectors()
        truths = vectors @ vectors[0]
        scores = self._kernel.stiffness().astype(np.float64) ** 2 * (1.001 - truths**2)
        chosen = 1 + int(scores[1:].argmax())
        whole = np.zeros((self._problem.order, native.NODE_RANK), dtype=np.float32)
        whole[self._rows] = vectors
        start = NodeStart(whole.ravel(), *self._kernel.stored_inequalities())
        children = []
        for sign in (1, -1):
            spins = self._node.spins.copy()
            spins[self._rows[chosen]] = sign
            path = (*self._node.path, sign * int(self._rows[chosen]))
            if self._problem.propagated(spins) is None:
                self._proof.sdp_node(path, INFEASIBLE)
            else:
                tie_break = self._value - 1e-6 * sign * float(truths[chosen])
                children.append(OpenNode(self.bound, tie_break, path, spins, start))
        return children

    @property
    def _proof_loss(self) -> float:
        return TREE.proof_loss * float(self._kernel.stiffness().sum())

    def _prove_what_it_can(self, goal: float) -> None:
        """Tries again to prune if the goal is near, and else proves less, for the global bound."""
        if self._value > goal and self._iterate(4 * TREE.iterations) > goal and self._prunes(goal):
            return
        loss = self._proof_loss
        if self._problem.least_cost(self._value - 6 * loss) > self.bound:
            settled = self._settle(2 * TREE.settling_iterations)
            self._proves(settled - 3 * loss, settled - 12 * loss, settled - 50 * loss)

    def _prunes(self, goal: float) -> bool:
        for _ in range(3):
            if not self._settle(TREE.settling_iterations) > goal:
                return False
            if self._proves(goal):
                return True
        return False

    def _proves(self, *goals: float) -> bool:
        """Tells whether a factorisation accepts one of these energies, raising the bound if so."""
        constant, matrix, duals = self._kernel.lagrangian()
        order, shares = len(duals), self._kernel.stiffness().astype(np.float64)
        for goal in goals:
            lowered = duals - (constant + duals.sum() - goal) * shares / shares.sum()
            energy = dense_bound(constant, matrix.reshape(order, order), lowered)
            self._seconds += 1e-4 + 2e-8 * order**2 + 2e-11 * order**3
            if energy is not None:
                if (bound := self._problem.least_cost(energy)) > self.bound:
                    self.bound = bound
                    self._log(lowered)
                return True
        return False

    def _log(self, duals: Reals) -> None:
        if not self._proof.is_on:
            return
        stored, multipliers = self._kernel.stored_inequalities()
        stored, unit = stored.reshape(-1, native.STORED_INEQUALITY_WIDTH), self._problem.unit
        used = (multipliers > 0) | (stored[:, -1] == 1)  # a hard clause's may be negative
        factors = multipliers[used] * np.float32(unit)
        self._proof.sdp_node(self._node.path, self.bound, duals * unit, factors, stored[used, :-1])

    def _iterate(self, iterations: int) -> float:
        self._value = self._kernel.iterate(iterations)
        self._charge_for(iterations + 4)
        return self._value

    def _settle(self, iterations: int) -> float:
        self._charge_for(iterations + 1)
        return self._kernel.settle(iterations)

    def _separate(self) -> None:
        vectors, order = self._vectors(), len(self._rows)
        self._kernel.separate((vectors @ vectors.T).ravel(), int(self._random.integers(2**63)))
        self._seconds += 5e-6 * order + 1.5e-10 * order**3

    def _charge_for(self, iterations: int) -> None:
        self._seconds += 2e-5 + 4.5e-9 * iterations * self._kernel.entry_count

    def _take_seconds(self) -> float:
        seconds, self._seconds = self._seconds, 0.0
        return seconds

    def _vectors(self) -> Vectors:
        return self._kernel.vectors().reshape(len(self._rows), -1)
