"""Represents a quadratic cost as couplings between spins. Row 0 is "true"."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gwsat.formulations.program import VectorProgram
from gwsat.kernels import native
from gwsat.model.arrays import Indices, Reals
from gwsat.model.forking import cached_property

Population = NDArray[np.uint32]  # a word for each row, with a bit for each replica
_ALL_REPLICAS = (1 << native.REPLICAS) - 1


class Ising:
    def __init__(self, order: int, first: Indices, second: Indices, weights: Reals) -> None:
        self.order = order
        self._first, self._second = first, second
        self._weights = weights / max(float(np.abs(weights).max(initial=0)), 1e-300)
        self.couplings = native.SymmetricMatrix(order, first, second, self._weights)

    @staticmethod
    def of(program: VectorProgram) -> "Ising":
        """Builds the model from a vector program, which must have no terms."""
        return Ising(program.order, program.first, program.second, program.linear)

    @property
    def sweep_seconds(self) -> float:
        per_entry = 3e-9 if self.order > 2**17 else 1.5e-9
        return 1e-7 + per_entry * (self.couplings.entry_count + 6 * self.order)

    @cached_property
    def temperature_range(self) -> tuple[float, float]:
        """Returns the hottest and coldest temperatures.

        A spin freezes at a temperature in proportion to the field of random neighbours.
        """
        squares = np.bincount(self._first, self._weights**2, self.order)[1:]
        squares = squares + np.bincount(self._second, self._weights**2, self.order)[1:]
        if not squares.any():
            return 1.0, 1.0
        weak, strong = np.sqrt(np.quantile(squares[squares > 0], [0.2, 0.8]))
        return 0.7 * float(strong), 0.1 * float(weak)

    def temperatures(self, start: float, end: float, count: int) -> Reals:
        """Returns `count` temperatures for the part of a cooling between two shares of it."""
        hottest, coldest = self.temperature_range
        return hottest * (coldest / hottest) ** np.minimum(np.linspace(start, end, count), 1)

    def contracted(self, population: Population) -> "Coarsening":
        """Joins the neighbours that all replicas set alike, or all set apart."""
        differences = (population[self._first] ^ population[self._second]) & _ALL_REPLICAS
        agreed = ((differences == 0) | (differences == _ALL_REPLICAS)).astype(np.float64)
        lowest = native.SymmetricMatrix(self.order, self._first, self._second, agreed).components()
        is_leader = lowest == np.arange(self.order)
        blocks = (np.cumsum(is_leader, dtype=np.int32) - 1)[lowest]
        opposite = (population ^ population[lowest]) & 1
        first, second = blocks[self._first], blocks[self._second]
        signs = 1.0 - 2.0 * (opposite[self._first] ^ opposite[self._second])
        kept = first != second
        order = int(is_leader.sum())
        keys = (
            np.minimum(first, second)[kept].astype(np.int64) * order
            + np.maximum(first, second)[kept]
        )
        pairs, places = np.unique(keys, return_inverse=True)
        ends = (pairs // order).astype(np.int32), (pairs % order).astype(np.int32)
        weights = np.bincount(places, (self._weights * signs)[kept], len(pairs)).astype(np.float64)
        return Coarsening(Ising(order, *ends, weights), blocks, opposite * np.uint32(_ALL_REPLICAS))


@dataclass(frozen=True, eq=False)
class Coarsening:
    model: Ising
    blocks: Indices  # the row of `model` that each finer row follows
    mirrors: Population

    def lift(self, population: Population) -> Population:
        return population[self.blocks] ^ self.mirrors
