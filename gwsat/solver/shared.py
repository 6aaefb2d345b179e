"""Holds what the stages of a run share, and what the run may be handed before it starts."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from gwsat.bounds.relaxation import Relaxation
from gwsat.model.arrays import Assignment, Vectors
from gwsat.model.graph import Graph, Instance
from gwsat.model.records import keyword_record, record
from gwsat.options import Options
from gwsat.preprocess.reduction import normalise, unreduced
from gwsat.proof.log import Proof, ProofLog
from gwsat.proof.preprocessing import log_preprocessing
from gwsat.repositories.constraint_pool import ConstraintPool
from gwsat.repositories.exact_incumbent import ExactIncumbent
from gwsat.repositories.incumbent import NO_GAP, Gap, Incumbent, Listener
from gwsat.repositories.lp_solution import LpSolution
from gwsat.rounding.sampling import Sampling
from gwsat.runtime.budget import Budget, Stage
from gwsat.runtime.forking import cached_property
from gwsat.search.clause_weighting import majority_assignment
from gwsat.solver.profile import Profile
from gwsat.solver.scheduler import Scheduler

if TYPE_CHECKING:
    from gwsat.bounds.sparse_rounds import SparseRounds
    from gwsat.bounds.triangle_rounds import TriangleRounds
    from gwsat.solver.refinement import Round


@keyword_record
class WarmStart:
    """What the caller or an earlier run already knows, in the original instance's terms."""

    assignments: tuple[Assignment, ...] = ()  # they may break hard clauses
    partial: Sequence[int] = ()  # the literals of a warm start that leaves variables open
    left_a_gap: bool = False  # the earlier run ended with an answer that it could not prove best
    proof_seconds: float = 0.0  # what the earlier run took, if cores settled it
    bound: int = 0  # only a proved bound may stand here
    vectors: Vectors | None = None  # row 0, then one for each variable; zeros if unknown
    cores: Callable[[Incumbent], Stage] | None = None  # a search to use in place of a new one


@record
class Cut:
    """Holds the reduced graph of a quadratic instance, with a view and a track in its terms."""

    graph: Graph
    incumbent: Incumbent
    proof: Proof


class RunState:
    """Holds what a run's stages share. Another thread may read it or stop its budget at any time.

    Nothing in it refers back to it, so that it is freed as soon as the run is over.
    """

    def __init__(
        self, instance: Instance, options: Options, budget: Budget, listener: Listener
    ) -> None:
        self.options = options
        self.budget = budget
        self.listener = listener
        self.reduction = normalise(instance)
        gap = Gap(Fraction(float(options.gap)), options.gap_origin) if options.gap else NO_GAP
        exact = ExactIncumbent(instance, listener, gap) if instance.is_rounded else None
        self.incumbent = Incumbent(self.reduction, exact or listener, gap)  # what the stages see
        self.best = exact or self.incumbent  # what the caller sees
        if exact:
            exact.start_from(self.incumbent.bounds)
        self.scheduler = Scheduler(self.incumbent, budget, listener, self.best)
        self.notes = self.scheduler.notes
        self.warm_start = WarmStart()
        self.only_bounds = False
        self.proofs = ProofLog()

        # Simplification replaces these by those of a smaller formula with the same optimum.
        self.instance = self.reduction.working
        self.profile = Profile.of(self.instance)
        self.search_incumbent = self.incumbent
        self.proof = Proof(self.proofs if options.certifies else None, self.reduction)
        if not isinstance(instance, Graph) and self.instance is not instance:
            log_preprocessing(self.proof, self.reduction)
            self.proof.claim(0)
        self.starts: list[Assignment] = []

        # Stages leave these for later stages, and for the result.
        self.kept_cores: Stage | None = None
        self.relaxation: Relaxation | None = None
        self.triangles: TriangleRounds | SparseRounds | None = None
        self.sampling: Sampling | None = None
        self.cut: Cut | None = None
        self.rounds: list[Round] = []  # those of the refinement that log a proof
        self.lp_solution = LpSolution()
        self.sweep_seconds = 0.0  # what one sweep of the annealer takes

    @cached_property
    def original_incumbent(self) -> Incumbent:
        """Returns a view of the incumbent that takes offers in the original instance's terms."""
        return self.incumbent.through(unreduced(self.reduction.original))

    @cached_property
    def pool(self) -> ConstraintPool:
        """Returns what the cores and the LP share. Simplification must be over."""
        return ConstraintPool(
            self.instance.as_formula(), self.search_incumbent, self.proof.branch()
        )

    @cached_property
    def random(self) -> np.random.Generator:
        return np.random.default_rng(self.options.seed)

    @cached_property
    def search_random(self) -> np.random.Generator:
        """Returns the searches' generator, which is unaffected by what the relaxation drew."""
        return self.random.spawn(1)[0]

    def offer_original(self, assignment: Assignment) -> None:
        self.original_incumbent.offer(assignment)
        # It may be better only in the digits that rounding lost.
        if self.best is not self.incumbent:
            self.best.offer(assignment)

    def guess(self) -> Assignment:
        if isinstance(self.instance, Graph):
            return self.random.random(self.profile.variables) < 0.5
        return majority_assignment(self.instance)

    def freeze(self) -> None:
        """Makes the answer, the bound and their proofs final."""
        self.best.freeze()
        self.incumbent.freeze()
        for each in (self, *(each.run for each in self.rounds)):
            each.proofs.freeze()

    def close(self) -> None:
        """Frees the proofs' files."""
        for each in (self, *(each.run for each in self.rounds)):
            each.proofs.close()

    @property
    def is_over(self) -> bool:
        return self.incumbent.settled or self.budget.exhausted
