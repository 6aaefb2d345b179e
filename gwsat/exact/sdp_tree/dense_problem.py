"""Puts an instance with clauses of at most two literals in the form that branch and bound needs."""

import math

import numpy as np
from numpy.typing import NDArray

from gwsat.formulations.choice import formulate
from gwsat.formulations.program import UNIT_ROUNDOFF
from gwsat.kernels import native
from gwsat.model.graph import Graph, Instance, is_undirected
from gwsat.model.objective_step import ObjectiveStep
from gwsat.model.records import record

Spins = NDArray[np.int8]  # for each row 1, -1, or 0 while it is free; row 0 is "true"

# Up to here, sums of quarters of weights are exact in a double.
_EXACT_TOTAL = 2**48


@record
class NodeStart:
    """Holds what a node hands to its children. See kernels/exact/node.hpp."""

    vectors: NDArray[np.float32]
    sums: NDArray[np.int16]
    multipliers: NDArray[np.float32]

    @property
    def byte_count(self) -> int:
        return self.vectors.nbytes + self.sums.nbytes + self.multipliers.nbytes


class DenseProblem:
    """Writes the cost as offset + unit * energy, the sum of couplings[i, j] x_i x_j over i < j."""

    def __init__(self, instance: Instance) -> None:
        """Builds the dense couplings of an instance, which must be normalised."""
        self.instance = instance
        program = formulate(instance if isinstance(instance, Graph) else instance.soft_part())
        self.order = order = program.order
        keys = program.first.astype(np.int64) * order + program.second
        halves = np.bincount(keys, program.linear, order * order).reshape(order, order)
        couplings = (halves + halves.T).astype(np.float64)
        # A power of two, so that dividing by it is exact.
        self.unit = 2.0 ** math.frexp(float(np.abs(couplings).max()))[1]
        self.couplings = couplings / self.unit
        self._offset = program.constant
        magnitude = abs(program.constant) + float(np.abs(program.linear).sum())
        self._error = program.rounding_error + 2 * (len(keys) + 8) * UNIT_ROUNDOFF * magnitude
        self._objective_step = ObjectiveStep.of(instance)
        self._hard = np.zeros((0, 2), dtype=np.int32)  # a unit has its literal twice
        if not isinstance(instance, Graph):
            hard = instance.clauses.select(instance.hard)
            self._hard = hard.literals[np.column_stack([hard.starts[:-1], hard.starts[1:] - 1])]

    def least_cost(self, energy: float) -> int:
        """Turns a proved bound on the energy into one on the cost."""
        if not math.isfinite(energy):
            return 0
        scaled = self.unit * energy
        cost = self._offset + scaled - (self._error + 4 * UNIT_ROUNDOFF * abs(scaled))
        return self._objective_step.at_least(math.ceil(cost))

    def energy_to_prove(self, cost: int) -> float:
        """Returns about the least energy for which `least_cost` reaches this cost."""
        below = self._objective_step.below(cost)
        return (
            below + 1e-3 * self._objective_step.step + 2 * self._error - self._offset
        ) / self.unit

    def root_path(self) -> tuple[int, ...]:
        """Returns the variables that may be true without loss: idle ones, then one by symmetry."""
        spins = np.zeros(self.order, dtype=np.int8)
        strengths = np.abs(self.couplings).sum(axis=1)
        is_cut = is_undirected(self.instance)
        # With huge weights, a coupling can be 0 by rounding alone.
        is_exact = self.instance.highest_cost < _EXACT_TOTAL
        if is_exact:
            spins[strengths == 0] = 1
            spins[np.abs(self._hard)] = 0
        if is_cut or (is_exact and strengths[0] == 0 and len(self._hard) == 0):
            spins[strengths.argmax()] = 1  # an assignment and its mirror image cost the same
        chosen = np.flatnonzero(spins[1:]) + 1
        return tuple(chosen[np.argsort(strengths[chosen], kind="stable")].tolist())

    def root_spins(self) -> Spins | None:
        """Returns None if the hard clauses conflict."""
        spins = np.zeros(self.order, dtype=np.int8)
        spins[[0, *self.root_path()]] = 1
        return self.propagated(spins)

    def root_start(self, random: np.random.Generator) -> NodeStart:
        vectors = random.standard_normal((self.order, native.NODE_RANK), dtype=np.float32)
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        sums = np.zeros((len(self._hard), native.STORED_INEQUALITY_WIDTH), dtype=np.int16)
        sums[:, 0] = sums[:, -1] = 1
        sums[:, 1:3] = -(self._hard + np.sign(self._hard))
        return NodeStart(vectors.ravel(), sums.ravel(), np.zeros(len(sums), dtype=np.float32))

    def propagated(self, spins: Spins) -> Spins | None:
        """Sets, in place, what the hard clauses force. None if one of them is falsified."""
        rows, signs = np.abs(self._hard), np.sign(self._hard).astype(np.int8)
        while len(rows):
            truths = spins[rows] * signs
            if (truths.max(axis=1) < 0).any():
                return None
            is_unit = rows[:, :1] == rows[:, 1:]
            forced = (truths == 0) & ((truths[:, ::-1] < 0) | is_unit)
            if not forced.any():
                break
            spins[rows[forced]] = signs[forced]
        return spins
