"""Represents a quadratic cost as couplings between spins. Row 0 is "true"."""

import numpy as np

from gwsat.formulations.program import VectorProgram
from gwsat.kernels import native
from gwsat.model.arrays import Flags, Indices, Reals
from gwsat.model.records import record
from gwsat.parameters import ANNEALING
from gwsat.runtime.forking import cached_property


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
        squares = self._row_sums(self._weights**2)[1:]
        if not squares.any():
            return 1.0, 1.0
        weak, strong = np.sqrt(np.quantile(squares[squares > 0], [0.2, 0.8]))
        hot, cold = ANNEALING.temperatures
        return hot * float(strong), cold * float(weak)

    @cached_property
    def heats(self) -> Reals:
        """Returns degree / median degree - 1, by which each spin starts hotter than the rest.

        A hub's neighbours line up with it, so it would freeze long before they do.
        """
        sizes, squares = self._row_sums(np.abs(self._weights)), self._row_sums(self._weights**2)
        degrees = sizes**2 / np.maximum(squares, 1e-300)
        heats: Reals = degrees / max(float(np.median(degrees)), 1) - 1
        heats[degrees.argmax()] = 0  # one row may as well stand still, since mirroring is free
        return heats

    def temperatures(self, shares: Reals) -> tuple[Reals, Reals]:
        """Returns the temperatures at these shares of a cooling, and the factors on `heats`."""
        (hottest, coldest), shares = self.temperature_range, np.minimum(shares, 1)
        temperatures = hottest * (coldest / hottest) ** shares
        return temperatures, temperatures * np.minimum(2 * (1 - shares), 1)

    def recombined(self, spins: Flags, donor: Flags) -> Flags:
        """Takes each connected cluster of differing spins from the donor, if that gains."""
        return native.adopt_clusters(self.couplings, spins, donor).view(np.bool_)

    def contracted(self, population: list[Flags]) -> "Coarsening":
        """Contracts the edges that all replicas cut, or that none does."""
        words = sum(spins.astype(np.uint32) << bit for bit, spins in enumerate(population))
        differences = np.take(words, self._first) ^ np.take(words, self._second)
        agreed = ((differences == 0) | (differences == 2 ** len(population) - 1)).astype(np.float64)
        lowest = native.SymmetricMatrix(self.order, self._first, self._second, agreed).components()
        is_leader = lowest == np.arange(self.order)
        blocks = (np.cumsum(is_leader, dtype=np.int32) - 1)[lowest]
        opposite = population[0] ^ population[0][lowest]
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
        return Coarsening(Ising(order, *ends, weights), blocks, opposite)

    def _row_sums(self, values: Reals) -> Reals:
        first, second = (np.bincount(x, values, self.order) for x in (self._first, self._second))
        return (first + second).astype(np.float64)


@record
class Coarsening:
    model: Ising
    blocks: Indices  # the row of `model` that each finer row follows
    opposite: Flags

    def lift(self, spins: Flags) -> Flags:
        return spins[self.blocks] ^ self.opposite
