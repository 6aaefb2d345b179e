"""Solves one node of branch and bound: tightens its relaxation, and proves a bound or branches."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from gwsat.bounds.definiteness import dense_bound
from gwsat.exact.sdp_tree.dense_problem import DenseProblem, NodeStart, Spins
from gwsat.kernels import native
from gwsat.model.arrays import Assignment, Reals, Vectors
from gwsat.proof.log import Proof

# A round is this many iterations, and then a search for violated inequalities.
_ITERATIONS = 16
_SETTLING_ITERATIONS = 25
_LEAST_ROUNDS, _LEAST_ROOT_ROUNDS, _MOST_ROUNDS = 3, 20, 100
# Branching is quicker than this many more rounds at the present pace.
_HORIZON = 4
# About what a proof falls short of the Lagrangian's value, as a share of the total stiffness.
_PROOF_LOSS = 7e-4


@dataclass(frozen=True, order=True)
class OpenNode:
    bound: int  # proved, for every assignment that agrees with the spins
    promise: float  # among equal bounds, the lowest goes first
    path: tuple[int, ...] = field(compare=False)  # the literals that were chosen, and not forced
    spins: Spins = field(compare=False)
    start: NodeStart = field(compare=False)

    @property
    def byte_count(self) -> int:
        return self.start.byte_count


def log_plain_node(proof: Proof, bound: int, path: tuple[int, ...]) -> None:
    """Logs a node that needs no relaxation: it has a conflict, or few enough free variables."""
    proof.write("node", np.uint64(bound), [len(path), *path, 0, 0])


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
        self._seconds = 1e-4 + 5e-9 * problem.order**2  # nominal, and not yet charged
        self.bound = node.bound

    def tighten(self, cutoff: Callable[[], int]) -> Iterator[float]:
        """Tightens until the bound reaches the cutoff or seems unable to. Yields work seconds."""
        values: list[float] = []
        least_rounds = _LEAST_ROOT_ROUNDS if self._node.promise == -math.inf else _LEAST_ROUNDS
        spare = 0.0  # after a failed proof, how far above the goal the next one is tried
        for rounds in count(1):
            values.append(self._iterate(_ITERATIONS))
            goal = self._problem.energy_to_prove(cutoff())
            spare = max(spare, self._proof_loss)
            if rounds > 1 and self._value > goal + spare:
                if self._prunes(goal):
                    break
                spare = 1.2 * (self._value - goal)
            if rounds >= least_rounds:
                span = max(2, rounds // 3)
                pace = (values[-1] - values[-1 - span]) / span
                if rounds >= _MOST_ROUNDS or not goal + spare - self._value < _HORIZON * pace:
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
        """Branches on a variable that is firmly held yet undecided, as fixing that gains most."""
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
                log_plain_node(self._proof, 2**64 - 1, path)
            else:
                promise = self._value - 1e-6 * sign * float(truths[chosen])
                children.append(OpenNode(self.bound, promise, path, spins, start))
        return children

    @property
    def _proof_loss(self) -> float:
        return _PROOF_LOSS * float(self._kernel.stiffness().sum())

    def _prove_what_it_can(self, goal: float) -> None:
        """Tries again to prune if the goal is near, and else proves less, for the global bound."""
        if self._value > goal and self._iterate(4 * _ITERATIONS) > goal and self._prunes(goal):
            return
        loss = self._proof_loss
        if self._problem.least_cost(self._value - 6 * loss) > self.bound:
            settled = self._settle(2 * _SETTLING_ITERATIONS)
            self._proves(settled - 3 * loss, settled - 12 * loss, settled - 50 * loss)

    def _prunes(self, goal: float) -> bool:
        for _ in range(3):
            if not self._settle(_SETTLING_ITERATIONS) > goal:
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
        sums, multipliers = self._kernel.stored_inequalities()
        sums, unit = sums.reshape(-1, native.STORED_INEQUALITY_WIDTH), self._problem.unit
        used = (multipliers > 0) | (sums[:, -1] == 1)
        path, factors = self._node.path, multipliers[used] * np.float32(unit)
        self._proof.write(
            *("node", np.uint64(min(self.bound, 2**64 - 1)), [len(path), *path, len(duals)]),
            *((duals * unit).view(np.int64), len(factors), factors.view(np.int32), sums[used, :-1]),
        )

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
