"""Annealing for instances whose cost is quadratic: cuts, and soft clauses of at most two literals.

Each round cools many replicas at once. If there is time, they then breed: a child keeps what two
parents agree on, is reheated and cooled, and takes from each parent the clusters that it does
better. Where the replicas agree on most neighbours, as they do on grids, those are instead joined
into blocks, which are annealed in turn (Houdayer and Martin, 1999). At last the best answer is
reheated, too little to melt it.
"""

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment, Flags
from gwsat.repositories.incumbent import Incumbent
from gwsat.runtime.budget import SLICE_SECONDS, Budget, Stage
from gwsat.search.cooling import Cooler
from gwsat.search.ising import Ising

_FIRST_SWEEPS = 30
# Each round is this much longer than the last, so that there is a good answer early.
_GROWTH = 6
# Beyond this, more rounds find more than longer ones.
_MOST_SWEEPS_PER_ROW = 100
# So many short rounds share the time of a longest one, after each. They find narrower valleys.
_SHORT_ROUNDS = 8
# A round's shares: for each level of blocks, or for a cooling and breeding. Reheating has the rest.
_LEVEL_SHARES, _BREEDING_SHARES, _COOLING_SHARE = (0.45, 0.2, 0.15, 0.1), (0.3, 0.5), 0.6
_GENERATIONS, _REHEATINGS = 30, 12
# What a round must have for each of these to pay.
_SWEEPS_TO_CONTRACT, _SWEEPS_TO_REHEAT, _SWEEPS_TO_BREED = 300, 2000, 20_000
_CONTRACTION_BYTES = 90  # for each entry
_REHEAT_RANGE = (0.42, 0.62)  # of a cooling
_MIXING_SWEEPS = 8  # mixing two answers takes about as long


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
        for share in (0.8, 0.6, 0.45):
            yield from search.reheat(share, _FIRST_SWEEPS * model.sweep_seconds)
    seconds = _FIRST_SWEEPS * model.sweep_seconds
    overhead = 0.005 + 10 * model.sweep_seconds  # of a round, beyond its cooling
    longest, short_left = _MOST_SWEEPS_PER_ROW * model.order * model.sweep_seconds, 0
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
        if seconds < longest and not short_left:
            seconds = min(_GROWTH * seconds, longest)
            continue
        short_left = short_left - 1 if short_left else _SHORT_ROUNDS
        seconds = longest / _SHORT_ROUNDS if short_left else longest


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
        self._blocks_pay = False
        self._mixing_seconds = 1e-5 + _MIXING_SWEEPS * model.sweep_seconds

    def run_round(self, seconds: float) -> Stage:
        sweeps, later = seconds / self._model.sweep_seconds, list[float]()
        if self._blocks_pay:
            first, *later = _LEVEL_SHARES
        elif sweeps >= _SWEEPS_TO_BREED:
            first, *later = _BREEDING_SHARES
        else:
            first = _COOLING_SHARE if sweeps >= _SWEEPS_TO_REHEAT else 1
        population = yield from self._cooler.cool(0, first * seconds)
        yield from self._harvest(population, seconds / 5)
        if later and not self._blocks_pay:
            yield from self._breed(population, later[0] * seconds)
            yield from self._harvest(population, seconds / 5)
        elif sweeps >= _SWEEPS_TO_CONTRACT:
            yield from self._anneal_blocks(population, [share * seconds for share in later])
        left = seconds * (1 - first - sum(later))
        each = native.REPLICAS * self._mixing_seconds
        for _ in range(count := min(int(left / each / 2), _REHEATINGS)):
            if self._budget.remaining > 2 * each:
                yield from self.reheat(self._random.uniform(*_REHEAT_RANGE), left / count - each)

    def reheat(self, share: float, seconds: float) -> Stage:
        best = self._incumbent.assignment
        self._cooler.set_spins([np.append(True, self._start if best is None else best)])
        yield from self._harvest((yield from self._cooler.cool(share, seconds)), seconds)

    def _anneal_blocks(self, population: list[Flags], levels: list[float]) -> Stage:
        """Gives each level so many seconds. With none, it only finds out whether blocks pay."""
        model, budget = self._model, self._budget
        if budget.memory.room < _CONTRACTION_BYTES * model.couplings.entry_count:
            return
        for level, seconds in enumerate(levels or [0.0]):
            coarse = model.contracted(population)
            budget.charge(3e-4 + 40 * model.sweep_seconds)
            if level == 0:
                self._blocks_pay = coarse.model.order < model.order / 2
            if seconds == 0 or coarse.model.couplings.entry_count == 0:
                return
            cooler = Cooler(coarse.model, budget, self._random)
            cooler.set_spins(list(self._random.random((native.REPLICAS, coarse.model.order)) < 0.5))
            population = list(map(coarse.lift, (yield from cooler.cool(0, seconds))))
            yield from self._harvest(population, seconds)

    def _breed(self, population: list[Flags], seconds: float) -> Stage:
        """Changes the population in place. A child replaces its worse parent if it is no worse."""
        model, random, size = self._model, self._random, len(population)
        energies = list(map(model.energy, population))
        each = seconds / _GENERATIONS
        for _ in range(_GENERATIONS):
            if self._budget.remaining < 3 * each:
                return
            mates = (np.arange(size) + random.integers(1, size, size)) % size
            self._cooler.set_spins(
                [self._crossed(population[x], population[y]) for x, y in enumerate(mates)]
            )
            cooling = each - 3 * size * self._mixing_seconds
            children = yield from self._cooler.cool(
                random.uniform(*_REHEAT_RANGE), max(cooling, each / 2)
            )
            for one, (other, child) in enumerate(zip(mates, children, strict=True)):
                child = model.mixed(model.mixed(child, population[one]), population[other])
                worse = max(one, other, key=energies.__getitem__)
                if (energy := model.energy(child)) <= energies[worse]:
                    population[worse], energies[worse] = child, energy
                self._budget.charge(3 * self._mixing_seconds)
                yield

    def _crossed(self, one: Flags, other: Flags) -> Flags:
        differs = one ^ other
        if 2 * np.count_nonzero(differs) > len(differs):
            differs = ~differs
        child: Flags = one ^ (differs & self._random.integers(2, size=len(one), dtype=np.bool_))
        return child

    def _harvest(self, population: list[Flags], seconds: float) -> Stage:
        """Offers the mix of the best answer and the replicas, in about so many seconds at most."""
        model, incumbent, each = self._model, self._incumbent, self._mixing_seconds
        best, *donors = population
        if incumbent.assignment is not None:
            donors.insert(0, np.append(True, incumbent.assignment))
        # On a huge instance this would take longer than the cooling did.
        for donor in donors[: int(max(seconds, 5 * SLICE_SECONDS) / each)]:
            best = model.mixed(best, donor)
            self._budget.charge(each)
            if self._budget.remaining < 3 * each:
                break
            yield
        incumbent.offer(best[1:])
        yield
