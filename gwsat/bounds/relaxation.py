"""Solves a vector program and proves its dual bound in turns, until the two meet or time is up.

The bound is that of Goemans and Williamson (1995, section 4.2), and needs the least eigenvalue of
C - Diag(y). Three tests of rising cost decide when to stop: a Ritz estimate from the vectors, a
Lanczos estimate, and the Cholesky factorisation, which alone is a proof.
"""

import math
from collections.abc import Callable, Generator, Iterator

import numpy as np

from gwsat.bounds.definiteness import plan_factorisation
from gwsat.bounds.lagrangian import Lagrangian, lagrangian, without_oversize_groups
from gwsat.bounds.lanczos import Lanczos
from gwsat.bounds.prover import DualBound, Prover
from gwsat.formulations.program import VectorProgram
from gwsat.kernels import native
from gwsat.model.arrays import Reals
from gwsat.options import Options
from gwsat.parameters import BOUND
from gwsat.runtime.budget import PASS_SECONDS, SLICE_SECONDS, Budget, Stage
from gwsat.sdp.solver import RitzEstimate, VectorSolver


class Relaxation:
    def __init__(
        self,
        program: VectorProgram,
        solver: VectorSolver,
        best_value: float,
        options: Options,
        budget: Budget,
        random: np.random.Generator,
        on_bound: Callable[[DualBound], None],
    ) -> None:
        """Each better bound goes to `on_bound`. `best_value` is the value at cost 0."""
        self.program = program
        self._best_value = best_value
        self.solver = solver
        self._options = options
        self._budget = budget
        self._random = random
        self._on_bound = on_bound
        self._last_proof_at = budget.spent
        self._end = math.inf
        self._growth = BOUND.growth
        self._thoroughness = 1.0  # on the Lanczos steps; it grows with each failed proof
        self._form: Lagrangian | None = None
        self._planned_form: Lagrangian | None = None
        self._plan: native.EliminationPlan | None = None
        self._refused_seconds = 0.0  # the longest time for which no plan could be found
        self.cost = math.inf  # of the vectors
        self.dual: DualBound | None = None
        self.probable_bound: float | None = None
        self.converged = False
        self.too_large_to_factor = False

    def run(self, end: float) -> Stage:
        """Solves and proves until `end` on the budget's clock, checking ever more rarely."""
        self._end = end
        if not self.program.terms or self.solver.holds_multipliers:  # one Lagrangian then serves
            self._form = self._lagrangian(self.solver.multipliers)
        reserve = (
            BOUND.proof_fraction * self._time_left() if 0 < self._time_left() < math.inf else 0.0
        )
        worked, last_gap, last_cost = 0.0, math.inf, math.inf
        goal = 30 * self.solver.step_seconds + (1e-3 if self.program.terms else 0)
        while True:
            while True:
                done = self.solver.advance(min(goal - worked, SLICE_SECONDS))
                self._budget.charge(done)
                worked += done
                is_last = self.solver.finished or self._time_left() <= reserve
                if is_last or worked >= goal:
                    break
                yield
            gap = yield from self._check(is_last)
            if is_last or self.converged:
                return
            if gap is None:
                goal = self._growth * worked
                continue
            goal = worked + max((self._growth - 1) * worked, 1e-3 + 30 * self.solver.step_seconds)
            # The vectors have settled and the bound has not followed: the mark of too low a rank.
            if gap > 0.6 * last_gap and abs(last_cost - self.cost) < 0.05 * gap:
                self.solver.widen()
            last_gap, last_cost = gap, self.cost
            if self._plan is not None:
                reserve = min(reserve, 4 * self._plan.seconds + worked / 2)

    def notes(self) -> Iterator[str]:
        """Yields notes on what held the relaxation back."""
        solver, memory = self.solver, self._budget.memory
        if solver.denied_rank:
            yield f"{memory} held the rank at {solver.rank}, below {solver.denied_rank}"
        if self.too_large_to_factor:
            within = "" if math.isinf(memory.limit) else f" in the time and {memory}"
            yield f"a factorisation was out of reach{within}, so the proved bound is weak"
        elif not self.converged:
            yield "the relaxation was stopped early; its bound holds all the same"

    def _time_left(self) -> float:
        return min(self._end - self._budget.spent, self._budget.remaining)

    def _check(self, is_last: bool) -> Generator[None, None, float | None]:
        """Proves a bound if it would end the stage or comes cheaply.

        Returns the estimated gap, or None if the Ritz estimate calls for more sweeps.
        """
        aim, prover = self._measure()
        highest = self.program.highest_cost
        allowed = self._options.tolerance * max(self._best_value - aim, 1e-3 * highest, 1e-3)
        if self.dual is None:
            self._keep(prover.prove_without_factoring())
        yield
        if is_last and not self._planned(prover, self._seconds_for_proof()):
            yield from self._settle_for_probable(prover, allowed / 2)
            return math.inf
        quiet, self._growth = self._budget.spent - self._last_proof_at, BOUND.growth
        ritz = (
            None
            if is_last or quiet > BOUND.interval
            else self.solver.ritz_estimate(prover.form.row_weights)
        )
        estimate = prover.estimate(ritz.lowest) if ritz else aim
        if ritz and self._sweeps_on(ritz, (aim - estimate) / allowed):
            return None
        is_trusted = ritz and ritz.rank_saturation < BOUND.saturation and self._thoroughness == 1
        if not (is_trusted and self._planned(prover, self._seconds_for_proof())):
            hopeless = -math.inf if is_last else aim - allowed
            estimate = yield from self._estimate(prover, allowed, hopeless)

        gap, seconds = abs(aim - estimate), self._seconds_for_proof()
        if estimate > highest + 1:  # the constraints cannot be met
            self._prove(prover, estimate, (estimate - highest) / 2, seconds, insist=is_last)
        elif gap <= BOUND.target * allowed and not self._planned(prover, seconds):
            yield from self._settle_for_probable(prover, allowed - gap)
            self.converged = True
        elif gap <= BOUND.target * allowed:
            self._prove(prover, estimate, 0.95 * (allowed - gap), seconds, insist=is_last)
        elif is_last:
            is_slow = self._plan and self._plan.seconds > BOUND.overtime  # so fail seldom
            spare = max(0.03 * gap, allowed * (1.5 if is_slow else 0.2))
            self._prove(prover, estimate, spare, seconds, insist=True)
        elif quiet > BOUND.interval:
            self._prove(prover, estimate, gap / 2, min(quiet / 5, seconds), insist=False)
        bound = self.dual.bound if self.dual else -math.inf
        self.converged |= abs(aim - bound) <= allowed or bound > highest
        return gap

    def _sweeps_on(self, ritz: RitzEstimate, tolerances: float) -> bool:
        """Tells whether a Ritz gap of so many tolerances rules a proof out for now."""
        excess = (
            tolerances
            * self._thoroughness
            * (1 + BOUND.ritz_error * ritz.rank_saturation)
            / BOUND.target
        )
        rank = self.solver.rank
        is_saturated = (
            ritz.rank_saturation > BOUND.saturation and tolerances < BOUND.rank_tolerances
        )
        if is_saturated and rank == native.RANKS[0]:
            self.solver.widen()
        if self.solver.rank > rank:
            self._growth = BOUND.growth_range[1]
        elif excess > 1:  # the gap falls with about the cube of the sweeps
            self._growth = float(np.clip(1.1 * excess ** (1 / 3), *BOUND.growth_range))
        return excess > 1 or self.solver.rank > rank

    def _measure(self) -> tuple[float, Prover]:
        """Returns the cost that the bound should reach, and a prover for the present duals."""
        program, solver = self.program, self.solver
        features = solver.features()
        self.cost = aim = program.cost(features)
        multipliers = without_oversize_groups(program, solver.multipliers)
        if program.terms:
            # Vectors that break constraints look cheaper than they are, by about this much.
            aim += program.price_of_violations(features, solver.multipliers)
        form = self._form or self._lagrangian(multipliers)
        self._budget.charge(1e-4 + PASS_SECONDS * program.size)
        duals = solver.duals(multipliers)
        prover = Prover(form, multipliers, duals, self._options.threads)
        return prover.estimate(0) if solver.holds_multipliers else aim, prover

    def _lagrangian(self, multipliers: Reals) -> Lagrangian:
        self._budget.charge(3e-4 + 10 * PASS_SECONDS * self.program.size)
        return lagrangian(self.program, multipliers)

    def _seconds_for_proof(self) -> float:
        return max(self._time_left(), BOUND.overtime)

    def _estimate(
        self, prover: Prover, accuracy: float, hopeless: float
    ) -> Generator[None, None, float]:
        """Estimates the provable bound. It only falls, so Lanczos stops once below `hopeless`."""
        lanczos = prover.lanczos(self._random)
        most = min(int(self._thoroughness * prover.steps_for(accuracy)), BOUND.lanczos_steps[1])
        while True:
            goal = min(most, max(BOUND.lanczos_steps[0], 2 * lanczos.steps))
            yield from self._take_steps(prover, lanczos, goal)
            estimate = prover.estimate(lanczos.extremes()[0])
            if estimate < hopeless or lanczos.steps < goal or goal == most:
                return estimate
            # Trying the factorisation may well be quicker than a better estimate.
            plan = hopeless > -math.inf and self._planned(prover, self._seconds_for_proof())
            worthwhile = BOUND.factoring_odds * goal * prover.step_seconds / self._thoroughness
            if plan and plan.seconds < worthwhile:
                return estimate

    def _take_steps(self, prover: Prover, lanczos: Lanczos, goal: int) -> Stage:
        is_quick = goal * prover.step_seconds <= BOUND.overtime
        while lanczos.steps < goal and not lanczos.finished:
            steps = min(goal - lanczos.steps, math.ceil(SLICE_SECONDS / prover.step_seconds))
            lanczos.advance(steps)
            self._budget.charge(steps * prover.step_seconds)
            if self._time_left() <= 3 * prover.step_seconds and not is_quick:
                return
            yield

    def _settle_for_probable(self, prover: Prover, accuracy: float) -> Stage:
        """Finds a probable bound. That needs a new Lanczos run, whose length is set beforehand."""
        self.too_large_to_factor = True
        lanczos = prover.lanczos(self._random)
        steps = min(prover.probable_steps_for(accuracy), BOUND.probable_steps)
        yield from self._take_steps(prover, lanczos, steps)
        self.probable_bound = prover.probable_bound(lanczos)

    def _prove(
        self, prover: Prover, estimate: float, spare: float, seconds: float, insist: bool
    ) -> None:
        """Tries to prove `estimate - spare`. With `insist`, it aims lower after each failure."""
        plan = self._planned(prover, seconds)
        while plan is not None:
            dual = prover.prove(plan, estimate - spare)
            self._budget.charge(plan.seconds + 1e-4)
            self._last_proof_at = self._budget.spent
            if dual is not None:
                self._keep(dual)
                return
            self._thoroughness = min(1.5 * self._thoroughness, 10)
            seconds -= plan.seconds + 1e-4
            spare *= 4
            if not insist or seconds < plan.seconds or not math.isfinite(spare):
                return

    def _planned(self, prover: Prover, seconds: float) -> native.EliminationPlan | None:
        if self._planned_form is not prover.form:
            # A refusal is only worth trying again with much more time.
            if seconds <= 2 * self._refused_seconds:
                return None
            self._plan = plan_factorisation(prover.form, seconds, self._budget.memory.room)
            self._budget.charge(10 * PASS_SECONDS * self.program.size)
            if self._plan is None:
                self._refused_seconds = seconds
                return None
            self._planned_form = prover.form
        return self._plan if self._plan and self._plan.seconds <= seconds else None

    def _keep(self, dual: DualBound | None) -> None:
        if dual is not None and (self.dual is None or dual.bound > self.dual.bound):
            self.dual = dual
            self._on_bound(dual)
