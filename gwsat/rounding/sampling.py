"""Draws batches of rounded samples, keeps the best, and counts them all for the result.

The paper's ratios are expectations, so the best of many samples takes the place of derandomising.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gwsat.model.arrays import Assignment, Weights
from gwsat.model.graph import Instance
from gwsat.model.result import RoundingSummary
from gwsat.model.weights import exact_sum
from gwsat.parameters import ROUNDING
from gwsat.preprocess.reduction import Reduction
from gwsat.repositories.incumbent import Incumbent
from gwsat.rounding.scheme import BATCH_SIZE, Scheme, unpacked
from gwsat.runtime.budget import PASS_SECONDS, Budget, Stage

_BATCHES_FOR_HISTOGRAM = 2000


@dataclass
class _Tally:
    scheme: Scheme
    share: float
    expected: tuple[float, bool] | None = None
    samples: int = 0
    total_cost: int = 0
    least_cost: int = 2**64
    costs: list[Weights] = field(default_factory=list)


@dataclass(order=True)
class _Sample:
    broken_hard: int
    cost: int
    assignment: Assignment = field(compare=False)


class Sampling:
    def __init__(self, instance: Instance, schemes: list[tuple[Scheme, float]]) -> None:
        self._instance = instance
        self._tallies = [_Tally(scheme, share) for scheme, share in schemes]
        self._best: list[_Sample] = []

    @property
    def best_samples(self) -> list[Assignment]:
        """Returns the samples that break the fewest hard clauses, and then cost least."""
        return [sample.assignment for sample in self._best]

    @property
    def round_seconds(self) -> float:
        """Estimates the time to draw one batch by every scheme."""
        return len(self._tallies) * self._batch_seconds

    @property
    def _batch_seconds(self) -> float:
        instance = self._instance
        return 1e-4 + PASS_SECONDS * (2 * instance.size + 80 * instance.variable_count)

    def draw_round(
        self, incumbent: Incumbent, budget: Budget, random: np.random.Generator
    ) -> Stage:
        for tally in self._tallies:
            batch = tally.scheme.sample(random)
            costs, broken = self._instance.batch_costs(batch)
            index = int(np.lexsort((costs, broken))[0])
            sample = _Sample(int(broken[index]), int(costs[index]), unpacked(batch, index))
            if sample.broken_hard == 0 and incumbent.improved_by(sample.cost):
                incumbent.offer(sample.assignment, sample.cost)
            self._best = sorted([*self._best, sample])[: ROUNDING.samples_kept]
            tally.total_cost += exact_sum(costs)
            tally.least_cost = min(tally.least_cost, int(costs.min()))
            if len(tally.costs) < _BATCHES_FOR_HISTOGRAM:
                tally.costs.append(costs)
            tally.samples += BATCH_SIZE
            budget.charge(self._batch_seconds)
            if tally.expected is None:
                tally.expected = tally.scheme.expected_cost()
                budget.charge(10 * PASS_SECONDS * self._instance.size)
            yield

    def values(self, reduction: Reduction) -> dict[str, NDArray[np.float64]]:
        """Returns the satisfied or cut weight of the first samples, by scheme."""
        unit, most = reduction.original.scale.real(1), float(reduction.value(0))
        return {
            tally.scheme.name: unit * (most - np.concatenate(tally.costs).astype(np.float64))
            for tally in self._tallies
            if tally.costs
        }

    def summaries(self, reduction: Reduction) -> tuple[RoundingSummary, ...]:
        scale = reduction.original.scale
        return tuple(
            RoundingSummary(
                name=tally.scheme.name,
                share=tally.share,
                samples=tally.samples,
                expected=scale.real(reduction.value(tally.expected[0])),
                expected_is_exact=tally.expected[1],
                mean=scale.real(reduction.value(tally.total_cost / tally.samples)),
                best=scale.number(reduction.value(tally.least_cost)),
            )
            for tally in self._tallies
            if tally.expected is not None
        )
