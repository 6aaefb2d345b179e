"""The relaxation stage: solve, and prove a bound, until the two meet or the time is up."""

import math
from collections.abc import Callable, Generator

import numpy as np

from gwsat.bounds.definiteness import plan_factorisation
from gwsat.bounds.lagrangian import lagrangian, without_oversize_groups
from gwsat.bounds.prover import Proof, Prover
from gwsat.formulations.program import VectorProgram
from gwsat.kernels import native
from gwsat.model.budget import PASS_SECONDS, SLICE_SECONDS, Budget, Stage
from gwsat.sdp.solver import VectorSolver

# The share of the time that is kept back for the last proof.
_PROOF_SHARE = 0.3
# A proof this quick is worth having even when the time is already up.
_LAST_MOMENT_SECONDS = 0.03
_MOST_LANCZOS_STEPS = 400


class Relaxation:
    def __init__(
        self,
        program: VectorProgram,
        solver: VectorSolver,
        tolerance: float,
        budget: Budget,
        random: np.random.Generator,
        on_proof: Callable[[Proof], None],
    ) -> None:
        self.program = program
        self.solver = solver
        self._tolerance = tolerance
        self._budget = budget
        self._random = random
        self._on_proof = on_proof
        self._last_proof_at = budget.spent
        self._end = math.inf
        self._thoroughness = 1.0  # grows when an estimate turns out too hopeful
        self._plan: native.EliminationPlan | None = None
        self._refused_seconds = 0.0  # a plan could not be found for this time
        self.cost = math.inf  # of the vectors
        self.proof: Proof | None = None
        self.converged = False
        self.too_large_to_factor = False

    def run(self, end: float) -> Stage:
        """Until `end` on the budget's clock. Checks grow rarer, to take a bounded share of it."""
        self._end = end
        reserve = max(0.0, _PROOF_SHARE * self._time_left())
        worked, last_gap = 0.0, math.inf
        while True:
            goal = worked + max(worked / 2, 1e-3 + 50 * 1e-9 * self.program.size)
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
            if gap > 0.6 * last_gap:
                self.solver.widen()
            last_gap = gap
            if self._plan is not None:
                reserve = min(reserve, 4 * self._plan.seconds + worked / 2)

    def _time_left(self) -> float:
        return min(self._end - self._budget.spent, self._budget.remaining)

    def _check(self, is_last: bool) -> Generator[None, None, float]:
        """Proves a bound if it would end the stage or comes cheaply. Returns the estimated gap."""
        program = self.program
        multipliers = without_oversize_groups(program, self.solver.multipliers)
        features = self.solver.features()
        self.cost = program.cost(features)
        # Vectors that break constraints look cheaper than they are, by about this much.
        aim = self.cost + program.price_of_violations(features, self.solver.multipliers)
        allowed = self._tolerance * max(
            program.total_weight - aim, 1e-3 * program.total_weight, 1e-3
        )
        form = lagrangian(program, multipliers)
        prover = Prover(form, multipliers, self.solver.duals(multipliers), self._random)
        self._budget.charge(3e-4 + 10 * PASS_SECONDS * program.size)
        if self.proof is None:
            self._keep(prover.prove_without_factoring())
        estimate = yield from self._estimate(
            prover, allowed, -math.inf if is_last else aim - allowed
        )

        gap = abs(aim - estimate)
        is_close = gap <= 0.8 * allowed
        seconds = max(self._time_left(), _LAST_MOMENT_SECONDS)
        if estimate > program.total_weight + 1:  # the constraints cannot be met
            self._prove(prover, (estimate - program.total_weight) / 2, seconds, insist=is_last)
        elif is_close or is_last:
            spare = (allowed - gap) / 2 if is_close else max(0.03 * gap, 0.1 * allowed)
            self._prove(prover, spare, seconds, insist=is_last)
        elif (quiet := self._budget.spent - self._last_proof_at) > 0.5:
            self._prove(prover, gap / 2, min(quiet / 5, seconds), insist=False)

        bound = self.proof.bound if self.proof else -math.inf
        self.converged = (
            abs(aim - bound) <= allowed
            or bound > program.total_weight
            or (is_close and self.too_large_to_factor)
        )
        return gap

    def _estimate(
        self, prover: Prover, accuracy: float, hopeless: float
    ) -> Generator[None, None, float]:
        """The estimate only falls as Lanczos goes on, so it stops early below `hopeless`."""
        lanczos, estimate = prover.lanczos, prover.estimate()
        most = min(int(self._thoroughness * prover.steps_for(accuracy)), _MOST_LANCZOS_STEPS)
        while lanczos and not lanczos.finished and lanczos.steps < most:
            goal = min(most, max(30, 2 * lanczos.steps))
            while lanczos.steps < goal and not lanczos.finished:
                steps = min(goal - lanczos.steps, math.ceil(SLICE_SECONDS / prover.step_seconds))
                lanczos.advance(steps)
                self._budget.charge(steps * prover.step_seconds)
                if self._time_left() <= 0 and goal * prover.step_seconds > _LAST_MOMENT_SECONDS:
                    return prover.estimate()
                yield
            if (estimate := prover.estimate()) < hopeless:
                break
        return estimate

    def _prove(self, prover: Prover, spare: float, seconds: float, insist: bool) -> None:
        plan = self._planned(prover, seconds)
        self.too_large_to_factor = plan is None
        while plan is not None:
            proof = prover.prove(plan, spare)
            self._budget.charge(plan.seconds + 1e-4)
            self._last_proof_at = self._budget.spent
            if proof is not None:
                self._keep(proof)
                return
            self._thoroughness = min(1.5 * self._thoroughness, 10)
            seconds -= plan.seconds + 1e-4
            spare *= 4
            if not insist or seconds < plan.seconds or not math.isfinite(spare):
                return

    def _planned(self, prover: Prover, seconds: float) -> native.EliminationPlan | None:
        # Multipliers that reach 0 change the pattern; without any, one plan serves throughout.
        if self._plan is None or self.program.terms:
            if seconds <= 2 * self._refused_seconds:
                return None
            self._plan = plan_factorisation(prover.form, seconds)
            self._budget.charge(10 * PASS_SECONDS * self.program.size)
            if self._plan is None:
                self._refused_seconds = seconds
        return self._plan if self._plan and self._plan.seconds <= seconds else None

    def _keep(self, proof: Proof | None) -> None:
        if proof is not None and (self.proof is None or proof.bound > self.proof.bound):
            self.proof = proof
            self._on_proof(proof)
