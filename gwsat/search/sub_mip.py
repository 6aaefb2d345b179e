"""LNS whose neighbourhoods are solved by branch and cut. It suits sums, which an LP sees whole.

All variables but a few keep their values in the incumbent. RINS (Danna et al., 2005) frees those
that differ in the LP's solution or have a small reduced cost; without an incumbent, that is RENS
(Berthold, 2014). The other neighbourhood frees a few sums of one length, such as those of two
machines or three nurses, and the variables nearest to them. Each grows if it was searched to its
end, and shrinks if not.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Reals
from gwsat.model.clauses import FlatFormula
from gwsat.parameters import LP, MIP
from gwsat.preprocess.reduction import Reduction
from gwsat.repositories.incumbent import Incumbent
from gwsat.repositories.lp_solution import LpSolutions
from gwsat.runtime.budget import PASS_SECONDS, SLICE_SECONDS, Budget, Stage
from gwsat.search.lp_guided import restricted
from gwsat.search.lp_settings import STEP_SECONDS, TreeSettings


@dataclass
class _Neighbourhood:
    keys: Callable[[int], Reals]  # given the size; the variables with the lowest are freed
    size: float
    turns: int = 0
    virtual_time: float = 0.0  # the one with the lowest goes next
    failures: int = 0  # since its last gain


class SubMipSearch:
    def __init__(
        self,
        formula: FlatFormula,
        solutions: LpSolutions,
        incumbent: Incumbent,
        budget: Budget,
        random: np.random.Generator,
    ) -> None:
        """The formula must have sums, and there must be an incumbent or an LP solution."""
        self._formula, self._solutions = formula, solutions
        self._incumbent, self._budget, self._random = incumbent, budget, random
        rows = formula.clauses.select(formula.clauses.lengths > 1).followed_by(formula.sums.terms)
        self._variables, self._starts = np.abs(rows.literals) - 1, rows.starts
        self._lengths = rows.lengths
        self._first_sum = len(rows) - len(formula.sums)

    def run(self) -> Stage:
        near_lp, near_sums = (
            _Neighbourhood(keys, MIP.first_size) for keys in (self._lp_keys, self._sum_keys)
        )
        while True:
            usable = [near_lp] * bool(self._solutions)
            usable += [near_sums] * (self._incumbent.cost is not None)
            kind = min(usable, key=lambda each: each.virtual_time)
            cost, size = self._incumbent.cost, int(kind.size)
            seconds = MIP.seconds * (1 + MIP.growth * kind.failures)
            is_finished = yield from self._solve(self._part(kind.keys(size), size), seconds)
            kind.turns += 1
            kind.failures = kind.failures + 1 if self._incumbent.cost == cost else 0
            kind.virtual_time += math.sqrt(1 + kind.failures)
            factor = 1 + max(0.05, 1 / math.sqrt(kind.turns + 1))
            kind.size = kind.size * factor if is_finished else kind.size / factor
            kind.size = min(max(kind.size, 2), self._formula.variable_count)

    def _lp_keys(self, size: int) -> Reals:
        latest, best = self._solutions[-1], self._incumbent.assignment
        agrees = np.abs(latest.point - (latest.point > 0.5 if best is None else best)) < 1e-3
        noise = self._random.lognormal(0, MIP.noise, len(agrees))
        keys: Reals = (np.where(agrees, latest.reduced_costs, 0) + 1e-9) * noise
        return keys

    def _sum_keys(self, size: int) -> Reals:
        random, lengths, count = self._random, self._lengths, self._formula.variable_count
        own = lengths[self._first_sum :]
        length = random.choice(own, p=own / own.sum())
        alike = self._first_sum + np.flatnonzero(np.abs(own - length) <= length // 5)
        wanted = max(2, round(random.uniform(0.5, 1) * size / length))
        chosen = np.zeros(len(lengths), np.bool_)
        chosen[random.permutation(alike)[:wanted]] = True
        is_seed = np.bincount(self._variables[chosen.repeat(lengths)], minlength=count) > 0
        # A variable is as near as the mean of its constraints, of which short ones count more.
        nearness, pulls = is_seed * 1.0, (1.0 / lengths).repeat(lengths)
        totals = np.bincount(self._variables, pulls, count) + 1e-9
        for _ in range(2):
            means = np.add.reduceat(nearness[self._variables], self._starts[:-1]) / lengths
            nearness = np.bincount(self._variables, means.repeat(lengths) * pulls, count) / totals
            nearness[is_seed] = 1
        self._budget.charge(1e-4 + 8 * PASS_SECONDS * len(pulls))
        keys: Reals = -nearness * random.uniform(0.9, 1, count) - 1e-9 * random.random(count)
        return keys

    def _part(self, keys: Reals, size: int) -> Reduction:
        is_fixed, best = np.ones(len(keys), np.bool_), self._incumbent.assignment
        is_fixed[np.argsort(keys)[:size]] = False
        values = self._solutions[-1].point > 0.5 if best is None else best
        return restricted(self._formula, is_fixed, values, self._budget)

    def _solve(self, part: Reduction, seconds: float) -> Generator[None, None, bool]:
        """Looks for better answers, and tells whether it has found the best that there is."""
        self._budget.charge(3e-4)
        yield
        if part.infeasible or (cutoff := part.working_cost(self._incumbent.cutoff)) <= 0:
            return True
        steps = seconds / STEP_SECONDS
        effort = MIP.root_fraction * steps
        settings = TreeSettings(effort / 10, effort / 10, effort, 0, LP.strong_effort)
        tree, charged, is_open = native.BranchAndCut(part.working, cutoff, settings), 0, True
        while is_open and tree.steps < steps:
            is_open = tree.search(int(min(SLICE_SECONDS / STEP_SECONDS, steps)), True)
            self._budget.charge(STEP_SECONDS * (tree.steps - charged))
            charged = tree.steps
            if (answer := tree.take_answer()) is not None:
                self._incumbent.offer(part.expand(answer.view(np.bool_)))
            yield
        return not is_open
