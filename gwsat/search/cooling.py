"""Cools many replicas of an Ising model at once, in a given time."""

import math
from collections.abc import Generator, Sequence

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Flags
from gwsat.parameters import ANNEALING
from gwsat.runtime.budget import SLICE_SECONDS, Budget
from gwsat.search.ising import Ising


class Cooler:
    def __init__(self, model: Ising, budget: Budget, random: np.random.Generator) -> None:
        budget.charge(1e-4 + 20 * model.sweep_seconds)
        self._model = model
        self._budget = budget
        self._annealer = native.Annealer(
            model.couplings, model.heats, int(random.integers(2**63)), ""
        )

    def set_spins(self, starts: Sequence[Flags]) -> None:
        """Gives the replicas these spins, in turn."""
        words = np.zeros(self._model.order, dtype=np.uint32)
        for first, spins in enumerate(starts[: native.REPLICAS]):
            words |= spins * np.uint32(
                sum(1 << bit for bit in range(first, native.REPLICAS, len(starts)))
            )
        self._annealer.set_spins(words)

    def cool(self, start: float, seconds: float) -> Generator[None, None, list[Flags]]:
        """Cools from `start`, where 0 is hottest and 1 coldest. Returns each replica's spins."""
        model, budget, seconds = self._model, self._budget, max(seconds, 1e-9)
        stride = min(1 / 8, SLICE_SECONDS / seconds)
        count = math.ceil(stride * seconds / model.sweep_seconds)
        first, left = budget.spent, budget.remaining
        worked = done = 0.0
        while done < 1:
            resumed, shares = budget.spent, np.linspace(done, done + stride, count)
            self._annealer.sweep(*model.temperatures(start + (1 - start) * shares))
            budget.charge(count * model.sweep_seconds + 2e-5)
            worked += budget.spent - resumed
            yield
            # Other stages' turns do not cool it, unless the time would run out first.
            done = max(worked / seconds, (budget.spent - first) / max(seconds, 0.9 * left))
        frozen = np.full(ANNEALING.quench_sweeps, model.temperature_range[1] / 100)
        self._annealer.sweep(frozen, np.zeros(ANNEALING.quench_sweeps))
        words = self._annealer.spins()
        words ^= ~words[0]  # mirrored where need be, so that row 0 is true
        return [(words >> bit & 1).astype(np.bool_) for bit in range(native.REPLICAS)]
