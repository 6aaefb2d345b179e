"""Annealing for instances whose cost is quadratic: cuts, and soft clauses of at most two literals.

Each round cools many replicas at once. Then the best answer takes from each replica the clusters
that it does better, which on sparse graphs gains more than the choice of the best replica does.
"""

import math

import numpy as np

from gwsat.formulations.program import VectorProgram
from gwsat.kernels import native
from gwsat.model.arrays import Assignment, Reals
from gwsat.model.budget import SLICE_SECONDS, Budget, Stage
from gwsat.model.incumbent import Incumbent

_FIRST_SWEEPS = 30
_QUENCH_SWEEPS = 3
# Each round is this much longer than the last, so that there is a good answer early.
_GROWTH = 4
# Beyond this, more rounds find more than longer ones.
_MOST_SWEEPS_PER_ROW = 100


class Ising:
    """The cost as couplings between spins; row 0 is "true". The program must have no terms."""

    def __init__(self, program: VectorProgram) -> None:
        weights = program.linear / max(float(np.abs(program.linear).max(initial=0)), 1e-300)
        self.order = program.order
        self.couplings = native.SymmetricMatrix(self.order, program.first, program.second, weights)
        squares = np.bincount(program.first, weights**2, self.order)
        squares += np.bincount(program.second, weights**2, self.order)
        # A spin freezes at a temperature in proportion to the field that random neighbours give.
        fields = np.sqrt(squares[1:][squares[1:] > 0])
        weak, strong = np.quantile(fields, [0.2, 0.8]) if len(fields) else (1.0, 1.0)
        self.hottest, self.coldest = 0.6 * float(strong), 0.1 * float(weak)

    @property
    def sweep_seconds(self) -> float:
        per_entry = 2.5e-9 if self.order > 2**17 else 1e-9
        return 1e-7 + per_entry * (self.couplings.entry_count + 6 * self.order)

    def temperatures(self, start: float, end: float, count: int) -> Reals:
        """For the part of a round from the share `start` to the share `end`."""
        shares = np.minimum(np.linspace(start, end, count), 1)
        return self.hottest * (self.coldest / self.hottest) ** shares


def improve_by_annealing(
    model: Ising,
    starts: list[Assignment],
    incumbent: Incumbent,
    budget: Budget,
    random: np.random.Generator,
) -> Stage:
    """Rounds follow the budget's clock, so that the last one ends cold and in time."""
    annealer = native.Annealer(model.couplings, int(random.integers(2**63)), "")
    spins = np.zeros(model.order, dtype=np.uint32)
    for replica in range(native.REPLICAS):
        spins |= np.append(True, starts[replica % len(starts)]).astype(np.uint32) << replica
    annealer.set_spins(spins)
    budget.charge(10 * model.sweep_seconds)
    yield
    seconds = _FIRST_SWEEPS * model.sweep_seconds
    closing = 0.005 + 150 * model.sweep_seconds  # what a round needs after its cooling
    while True:
        available = budget.remaining - 1.5 * closing
        if available < (_GROWTH + 1) * seconds / 2 + closing:
            seconds = max(available, min(_FIRST_SWEEPS * model.sweep_seconds, budget.remaining / 2))
        yield from _cool(model, annealer, seconds, budget)
        cooled = budget.spent
        yield from _harvest(model, annealer, incumbent, budget)
        closing = budget.spent - cooled
        seconds = min(_GROWTH * seconds, _MOST_SWEEPS_PER_ROW * model.order * model.sweep_seconds)


def _cool(model: Ising, annealer: native.Annealer, seconds: float, budget: Budget) -> Stage:
    count = math.ceil(min(SLICE_SECONDS, seconds / 8) / model.sweep_seconds) or 1
    started, done, stride = budget.spent, 0.0, min(1 / 8, SLICE_SECONDS / max(seconds, 1e-9))
    while done < 1:
        annealer.sweep(model.temperatures(done, done + stride, count))
        budget.charge(count * model.sweep_seconds + 2e-5)
        yield
        done = (budget.spent - started) / max(seconds, 1e-9)
    annealer.sweep(np.full(_QUENCH_SWEEPS, model.coldest / 100))


def _harvest(
    model: Ising, annealer: native.Annealer, incumbent: Incumbent, budget: Budget
) -> Stage:
    spins = annealer.spins()
    spins ^= ~spins[0]  # mirrored where need be, so that row 0 is true
    replicas = [(spins >> replica & 1).astype(np.bool_) for replica in range(native.REPLICAS)]
    best = replicas.pop()
    if incumbent.assignment is not None:
        replicas.append(np.append(True, incumbent.assignment))
    for replica in replicas:
        best = native.adopt_clusters(model.couplings, best, replica).view(np.bool_)
        budget.charge(1e-5 + 8 * model.sweep_seconds)
        if model.sweep_seconds > SLICE_SECONDS / 8:  # the time may end before the last replica
            incumbent.offer(best[1:])
            yield
    incumbent.offer(best[1:])
    yield
