"""Simulated annealing (Kirkpatrick et al., 1983), for cuts and soft clauses of two literals.

Each round cools many replicas at once, and recombines them with the best answer by connected
clusters. Where the replicas agree on most edges, it then contracts those edges and anneals the
smaller model (Houdayer and Martin, 1999). At last the best answer is reheated a few times.
"""

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment, Flags
from gwsat.parameters import ANNEALING
from gwsat.repositories.incumbent import Incumbent
from gwsat.runtime.budget import SLICE_SECONDS, Budget, Stage
from gwsat.search.cooling import Cooler
from gwsat.search.ising import Ising

_CONTRACTION_BYTES = 90  # for each entry
_RECOMBINATION_SWEEPS = 8  # recombining two answers takes about as long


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
        for share in ANNEALING.warm_reheats:
            yield from search.reheat(share, ANNEALING.first_sweeps * model.sweep_seconds)
    seconds = ANNEALING.first_sweeps * model.sweep_seconds
    overhead = 0.005 + 10 * model.sweep_seconds  # of a round, beyond its cooling
    longest, short_left = ANNEALING.sweeps_per_spin * model.order * model.sweep_seconds, 0
    while True:
        available = budget.remaining - 1.3 * overhead
        if available < 3 * seconds + overhead:  # the next round would be no longer than this one
            shortest = min(ANNEALING.first_sweeps * model.sweep_seconds, budget.remaining / 2)
            seconds = max(available, shortest)
        worked, resumed = 0.0, budget.spent
        for _ in search.run_round(seconds):
            worked += budget.spent - resumed
            yield
            resumed = budget.spent
        overhead = max(worked - seconds, 0.005)
        if seconds < longest and not short_left:
            seconds = min(ANNEALING.growth * seconds, longest)
            continue
        short_left = short_left - 1 if short_left else ANNEALING.short_rounds
        seconds = longest / ANNEALING.short_rounds if short_left else longest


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
        self._cooler = Cooler(model, budget, random)
        self._cooler.set_spins([np.append(True, start) for start in starts])
        self._start = starts[0]
        self._contraction_pays = False
        self._recombination_seconds = 1e-5 + _RECOMBINATION_SWEEPS * model.sweep_seconds

    def run_round(self, seconds: float) -> Stage:
        sweeps, later = seconds / self._model.sweep_seconds, list[float]()
        if self._contraction_pays:
            first, *later = ANNEALING.level_fractions
        else:
            first = ANNEALING.cooling_fraction if sweeps >= ANNEALING.sweeps_to_reheat else 1
        population = yield from self._cooler.cool(0, first * seconds)
        yield from self._offer_recombined(population, seconds / 5)
        if sweeps >= ANNEALING.sweeps_to_contract:
            yield from self._anneal_contracted(population, [share * seconds for share in later])
        left = seconds * (1 - first - sum(later))
        each = native.REPLICAS * self._recombination_seconds
        for _ in range(count := min(int(left / each / 2), ANNEALING.reheats)):
            if self._budget.remaining > 2 * each:
                start = self._random.uniform(*ANNEALING.reheat_range)
                yield from self.reheat(start, left / count - each)

    def reheat(self, share: float, seconds: float) -> Stage:
        best = self._incumbent.assignment
        self._cooler.set_spins([np.append(True, self._start if best is None else best)])
        yield from self._offer_recombined((yield from self._cooler.cool(share, seconds)), seconds)

    def _anneal_contracted(self, population: list[Flags], levels: list[float]) -> Stage:
        """Gives each level so many seconds. With none, it only tests if contraction pays."""
        model, budget = self._model, self._budget
        if budget.memory.room < _CONTRACTION_BYTES * model.couplings.entry_count:
            return
        for level, seconds in enumerate(levels or [0.0]):
            coarse = model.contracted(population)
            budget.charge(3e-4 + 40 * model.sweep_seconds)
            if level == 0:
                self._contraction_pays = coarse.model.order < model.order / 2
            if seconds == 0 or coarse.model.couplings.entry_count == 0:
                return
            cooler = Cooler(coarse.model, budget, self._random)
            cooler.set_spins(list(self._random.random((native.REPLICAS, coarse.model.order)) < 0.5))
            population = list(map(coarse.lift, (yield from cooler.cool(0, seconds))))
            yield from self._offer_recombined(population, seconds)

    def _offer_recombined(self, population: list[Flags], seconds: float) -> Stage:
        """Recombines the best answer with the replicas, for at most about so many seconds."""
        model, incumbent, each = self._model, self._incumbent, self._recombination_seconds
        best, *donors = population
        if incumbent.assignment is not None:
            donors.insert(0, np.append(True, incumbent.assignment))
        # On a huge instance this would take longer than the cooling did.
        for donor in donors[: int(max(seconds, 5 * SLICE_SECONDS) / each)]:
            best = model.recombined(best, donor)
            self._budget.charge(each)
            if self._budget.remaining < 3 * each:
                break
            yield
        incumbent.offer(best[1:])
        yield
