"""Annealing for instances whose cost is quadratic: cuts, and soft clauses of at most two literals.

Each round cools many replicas at once, and the best answer takes from each replica the clusters
that it does better. Where the replicas agree on most neighbours, as they do on grids, those are
joined into blocks and the blocks are annealed in turn (Houdayer and Martin, 1999).
"""

import math
from collections.abc import Generator

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment
from gwsat.model.budget import SLICE_SECONDS, Budget, Stage
from gwsat.model.incumbent import Incumbent
from gwsat.search.ising import Ising, Population

_FIRST_SWEEPS = 30
_QUENCH_SWEEPS = 3
# Each round is this much longer than the last, so that there is a good answer early.
_GROWTH = 6
# Beyond this, more rounds find more than longer ones.
_MOST_SWEEPS_PER_ROW = 100
# A round's time for each level of blocks, where they are worth annealing.
_LEVEL_SHARES = (0.55, 0.2, 0.15, 0.1)
_CONTRACTION_BYTES = 90  # for each entry


def improve_by_annealing(
    model: Ising,
    starts: list[Assignment],
    incumbent: Incumbent,
    budget: Budget,
    random: np.random.Generator,
    is_warm: bool = False,
) -> Stage:
    """Anneals in ever longer rounds, timed so that the last one ends cold and within the budget."""
    search = _Search(model, starts, incumbent, budget, random)
    yield
    if is_warm:
        yield from search.mend(starts[0])
    seconds = _FIRST_SWEEPS * model.sweep_seconds
    overhead = 0.005 + 10 * model.sweep_seconds  # of a round, beyond its cooling
    while True:
        available = budget.remaining - 1.3 * overhead
        if available < 3 * seconds + overhead:  # the next round would be no longer than this one
            shortest = min(_FIRST_SWEEPS * model.sweep_seconds, budget.remaining / 2)
            seconds = max(available, shortest)
        worked, resumed = 0.0, budget.spent
        for _ in search.run_round(seconds):
            worked += budget.spent - resumed
            yield
            resumed = budget.spent
        overhead = max(worked - seconds, 0.005)
        seconds = min(_GROWTH * seconds, _MOST_SWEEPS_PER_ROW * model.order * model.sweep_seconds)


class _Search:
    def __init__(
        self,
        model: Ising,
        starts: list[Assignment],
        incumbent: Incumbent,
        budget: Budget,
        random: np.random.Generator,
    ) -> None:
        self._model = model
        self._incumbent = incumbent
        self._budget = budget
        self._random = random
        self._annealer = self._annealer_for(model)
        self._blocks_pay = False
        population = np.zeros(model.order, dtype=np.uint32)
        for replica in range(native.REPLICAS):
            population |= (
                np.append(True, starts[replica % len(starts)]).astype(np.uint32) << replica
            )
        self._annealer.set_spins(population)

    def mend(self, start: Assignment) -> Stage:
        """Reheats a good answer too little to melt it, and then a little more."""
        model = self._model
        for share in (0.8, 0.6, 0.45):
            spins = np.append(True, start).astype(np.uint32) * np.uint32(2**native.REPLICAS - 1)
            self._annealer.set_spins(spins)
            self._annealer.sweep(model.temperatures(share, 1, _FIRST_SWEEPS))
            self._annealer.sweep(np.full(_QUENCH_SWEEPS, model.temperature_range[1] / 100))
            self._budget.charge(_FIRST_SWEEPS * model.sweep_seconds)
            yield from self._harvest(self._annealer.spins(), 0)
            start = start if (best := self._incumbent.assignment) is None else best

    def run_round(self, seconds: float) -> Stage:
        model = self._model
        first_share, *later_shares = _LEVEL_SHARES if self._blocks_pay else (1.0,)
        population = yield from self._cool(model, self._annealer, first_share * seconds)
        yield from self._harvest(population, seconds / 5)
        if not later_shares and seconds < 300 * model.sweep_seconds:
            return  # so short a cooling tells nothing, and contracting would cost more than it did
        if self._budget.memory.room < _CONTRACTION_BYTES * model.couplings.entry_count:
            return
        for level, share in enumerate(later_shares or [0.0]):
            coarse = model.contracted(population)
            self._budget.charge(3e-4 + 40 * model.sweep_seconds)
            if level == 0:
                self._blocks_pay = coarse.model.order < model.order / 2
            if share == 0 or coarse.model.couplings.entry_count == 0:
                return
            annealer = self._annealer_for(coarse.model)
            annealer.set_spins(
                self._random.integers(2**32, size=coarse.model.order, dtype=np.uint32)
            )
            population = coarse.lift(
                (yield from self._cool(coarse.model, annealer, share * seconds))
            )
            yield from self._harvest(population, seconds / 5)

    def _annealer_for(self, model: Ising) -> native.Annealer:
        self._budget.charge(1e-4 + 15 * model.sweep_seconds)
        return native.Annealer(model.couplings, int(self._random.integers(2**63)), "")

    def _cool(
        self, model: Ising, annealer: native.Annealer, seconds: float
    ) -> Generator[None, None, Population]:
        budget, seconds = self._budget, max(seconds, 1e-9)
        stride = min(1 / 8, SLICE_SECONDS / seconds)
        count = math.ceil(stride * seconds / model.sweep_seconds)
        first, left = budget.spent, budget.remaining
        worked = done = 0.0
        while done < 1:
            resumed = budget.spent
            annealer.sweep(model.temperatures(done, done + stride, count))
            budget.charge(count * model.sweep_seconds + 2e-5)
            worked += budget.spent - resumed
            yield
            # Other stages' turns do not cool it, unless the time would run out first.
            done = max(worked / seconds, (budget.spent - first) / max(seconds, 0.9 * left))
        annealer.sweep(np.full(_QUENCH_SWEEPS, model.temperature_range[1] / 100))
        return annealer.spins()

    def _harvest(self, population: Population, seconds: float) -> Stage:
        model, incumbent = self._model, self._incumbent
        population = population ^ ~population[0]  # mirrored where need be, so that row 0 is true
        best = (population & 1).astype(np.bool_)
        donors = [(population >> bit & 1).astype(np.bool_) for bit in range(1, native.REPLICAS)]
        if incumbent.assignment is not None:
            donors.insert(0, np.append(True, incumbent.assignment))
        each = 1e-5 + 8 * model.sweep_seconds
        # On a huge instance this would take longer than the cooling did.
        for donor in donors[: int(max(seconds, 5 * SLICE_SECONDS) / each)]:
            best = native.adopt_clusters(model.couplings, best, donor).view(np.bool_)
            self._budget.charge(each)
            if self._budget.remaining < 3 * each:
                break
            yield
        incumbent.offer(best[1:])
        yield
