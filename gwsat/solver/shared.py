"""Holds the state of a run. It is the only channel between the pipeline's steps and subsolvers."""

import math
from collections import deque
from fractions import Fraction
from typing import TYPE_CHECKING
from zlib import crc32

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment
from gwsat.model.graph import Graph, Instance
from gwsat.model.records import record
from gwsat.model.weights import Exact
from gwsat.options import Options
from gwsat.parameters import CYCLES, PROFILE, RUN, SAT
from gwsat.preprocess.reduction import Reduction, normalise, unreduced
from gwsat.proof.interface import NO_PROOF, Proof
from gwsat.proof.log import BranchFile, ProofLog
from gwsat.repositories.constraint_pool import ConstraintPool
from gwsat.repositories.exact_incumbent import ExactIncumbent
from gwsat.repositories.incumbent import NO_GAP, Gap, Incumbent, Listener
from gwsat.repositories.lp_solution import LpSolutions
from gwsat.runtime.budget import Budget
from gwsat.runtime.forking import NO_FORK, cached_property
from gwsat.solver.profile import Profile
from gwsat.solver.stage_runner import StageRunner
from gwsat.solver.warm_start import COLD_START

if TYPE_CHECKING:
    from gwsat.bounds.relaxation import Relaxation
    from gwsat.bounds.sparse_rounds import SparseRounds
    from gwsat.bounds.triangle_rounds import TriangleRounds
    from gwsat.rounding.sampling import Sampling


def default_seconds(size: int) -> float:
    """Returns the length of a run without a time limit."""
    return RUN.work_limit + RUN.work_per_entry * size


@record
class View:
    """One form of the problem, with the incumbent and a branch of the proof in its terms."""

    reduction: Reduction
    profile: Profile
    incumbent: Incumbent
    proof: Proof

    @property
    def instance(self) -> Instance:
        return self.reduction.working


class Shared:
    """Another thread may read it or stop its budget at any time.

    Nothing in it refers back to it, so that it is freed as soon as the run is over.
    """

    def __init__(
        self, instance: Instance, options: Options, budget: Budget, listener: Listener
    ) -> None:
        self.options = options
        self.budget = budget
        self.warm_start = COLD_START
        self.only_bounds = False
        self.reduction = reduction = normalise(instance)
        gap = NO_GAP
        if options.gap:
            gap = Gap(Fraction(float(options.gap)), options.gap_origin, options.gap_folding)
        exact = ExactIncumbent(instance, listener, gap) if instance.is_rounded else None
        self.incumbent = Incumbent(reduction, exact or listener, gap)  # what the stages see
        self.best = exact or self.incumbent  # what the caller sees
        if exact:
            exact.start_from(self.incumbent.bounds)
        self.stages = StageRunner(budget, listener, self.best, options.skipped_stages)
        self.notes = self.stages.notes
        self.proof_log = ProofLog()
        self.left_out: dict[str, None] = {}  # what a VeriPB proof cannot state

        # The paper's steps keep to the first view. Presolving replaces or adds the others.
        profile = Profile.of(reduction.working)
        self.normalised = View(reduction, profile, self.incumbent, self._first_proof())
        self.simplified = self.normalised
        self.graph: View | None = None  # a quadratic cost as a reduced cut
        self.smallest = self.normalised  # `graph` if that is notably smaller, else `simplified`

        # What steps and subsolvers leave for each other, and for the result.
        self.relaxation: Relaxation | None = None
        self.relaxation_is_deferred = False
        self.triangles: TriangleRounds | SparseRounds | None = None
        self.sampling: Sampling | None = None
        self.lp_solutions: LpSolutions = deque(maxlen=1)
        self.lp_basis: native.KeptBasis | None = None
        self.has_guessed = False

    @cached_property
    def pool(self) -> ConstraintPool:
        """Returns the constraints on the simplified formula. Presolving must be over."""
        view = self.simplified
        return ConstraintPool(view.instance.as_formula(), view.incumbent, view.proof.branch())

    def view_of(self, reduction: Reduction, proof: Proof) -> View:
        """Adds a view. The reduction must keep the optimum, as the steps of `proof` show."""
        (proof := proof.branch(reduction)).conclude(0)
        incumbent = self.incumbent.through(reduction)
        return View(reduction, Profile.of(reduction.working), incumbent, proof)

    def leaves_out(self, technique: str) -> bool:
        """Tells whether the run is for VeriPB. If so, the result will say that it did without."""
        if self.options.for_veripb:
            self.left_out[technique] = None
        return self.options.for_veripb

    def random(self, name: str, copy: int = 0) -> np.random.Generator:
        """Returns a stage's own generator, so that no stage's draws depend on which others ran."""
        return np.random.default_rng([self.options.seed, crc32(name.encode()), copy])

    def starts(self, view: View) -> list[Assignment]:
        """Returns where a search may start: the warm start, then the best samples or the guess."""
        own = self.sampling.best_samples if self.sampling else [self.guess]
        whole = (*self.warm_start.assignments, *map(self.reduction.expand, own))
        return [view.reduction.cut_down(each) for each in whole]

    @cached_property
    def guess(self) -> Assignment:
        instance = self.normalised.instance
        if isinstance(instance, Graph):
            return self.random("guess").random(instance.variable_count) < 0.5
        return native.majority_assignment(instance).view(np.bool_)

    def offer_guess(self) -> None:
        if not self.has_guessed and not self.incumbent.settled:
            self.has_guessed = True
            self.incumbent.offer(self.guess)

    @cached_property
    def original_incumbent(self) -> Incumbent:
        return self.incumbent.through(unreduced(self.reduction.original))

    def offer_original(self, assignment: Assignment) -> None:
        self.original_incumbent.offer(assignment)
        if self.best is not self.incumbent:  # it may be better only in the digits that were lost
            self.best.offer(assignment)

    def offer_exact_bound(self, bound: Exact, method: str) -> None:
        """Takes a bound on a formula's soft weights as they were given."""
        original = self.reduction.original.as_formula()
        units = bound * original.scale.denominator
        lost = original.is_rounded * original.soft_count  # each weight is rounded down by under 1
        self.original_incumbent.offer_bound(math.ceil(units) - lost, method)
        if isinstance(self.best, ExactIncumbent):
            self.best.offer_bound(units, method)

    @property
    def is_over(self) -> bool:
        return self.incumbent.settled or self.budget.exhausted

    @property
    def default_seconds(self) -> float:
        return default_seconds(self.normalised.profile.size)

    @property
    def has_time_for_sat(self) -> bool:
        """Tells whether the run is long enough for SAT calls on the whole formula."""
        minutes = min(max(self.budget.remaining / 60, 1), PROFILE.sat_minutes)
        return self.options.exact or self.simplified.profile.size <= PROFILE.sat_size * minutes

    @property
    def is_nearly_satisfied(self) -> bool:
        view = self.smallest
        return (
            view.incumbent.cost or math.inf
        ) <= SAT.nearly_satisfied * view.instance.total_weight

    @property
    def has_tight_cut_lp(self) -> bool:
        """Tells whether an LP on `graph` has a bound close to the best cost."""
        if not self.lp_solutions or self.graph is None or not (cost := self.incumbent.bounds.cost):
            return False
        bound = self.graph.reduction.original_cost(self.lp_solutions[-1].bound)
        return cost - bound <= CYCLES.tight_gap * cost

    def _first_proof(self) -> Proof:
        if not self.options.certifies:
            return NO_PROOF
        with NO_FORK:
            from gwsat.proof.writer import CertificateWriter

        reduction, original = self.reduction, self.reduction.original
        proof = CertificateWriter(BranchFile(self.proof_log), reduction)
        if not isinstance(original, Graph) and reduction.working is not original:
            proof.simplify(reduction)
            proof.conclude(0)
        return proof
