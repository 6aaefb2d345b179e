"""Holds what the stages of a run share, and what the run may be handed before it starts."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from gwsat.exact.facts import Facts
from gwsat.model.arrays import Assignment, Vectors
from gwsat.model.budget import Budget, Stage
from gwsat.model.exact_incumbent import ExactIncumbent
from gwsat.model.forking import cached_property
from gwsat.model.graph import Graph
from gwsat.model.incumbent import NO_GAP, Gap, Incumbent, Listener
from gwsat.model.options import Options
from gwsat.model.records import keyword_record, record
from gwsat.model.reduction import Instance, normalise, unreduced
from gwsat.proofs.log import ProofLog, Track
from gwsat.proofs.restating import log_restatement
from gwsat.search.guided import Guide
from gwsat.search.weighting import majority_assignment
from gwsat.solver.profile import Profile
from gwsat.solver.relaxation import Relaxation
from gwsat.solver.sampling import Sampling
from gwsat.solver.schedule import Schedule

if TYPE_CHECKING:
    from gwsat.solver.refinement import Round
    from gwsat.solver.sparse_rounds import SparseRounds
    from gwsat.solver.triangle_rounds import TriangleRounds


@keyword_record
class HeadStart:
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
    track: Track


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
            exact.start_from(self.incumbent.standing)
        self.schedule = Schedule(self.incumbent, budget, listener, self.best)
        self.notes = self.schedule.notes
        self.head_start = HeadStart()
        self.only_bounds = False
        self.proofs = ProofLog()

        # Simplification replaces these by those of a smaller formula with the same optimum.
        self.instance = self.reduction.working
        self.profile = Profile.of(self.instance)
        self.search_incumbent = self.incumbent
        self.track = Track(self.proofs if options.certifies else None, self.reduction)
        if not isinstance(instance, Graph) and self.instance is not instance:
            log_restatement(self.track, self.reduction)
            self.track.claim(0)
        self.starts: list[Assignment] = []

        # Stages leave these for later stages, and for the result.
        self.kept_cores: Stage | None = None
        self.relaxation: Relaxation | None = None
        self.triangles: TriangleRounds | SparseRounds | None = None
        self.sampling: Sampling | None = None
        self.cut: Cut | None = None
        self.rounds: list[Round] = []  # those of the refinement that log a proof
        self.guide = Guide()
        self.sweep_seconds = 0.0  # what one sweep of the annealer takes

    @cached_property
    def original_incumbent(self) -> Incumbent:
        """Returns a view of the incumbent that takes offers in the original instance's terms."""
        return self.incumbent.through(unreduced(self.reduction.original))

    @cached_property
    def facts(self) -> Facts:
        """Returns what the cores and the LP share. Simplification must be over."""
        return Facts(self.instance.as_formula(), self.search_incumbent, self.track.branch())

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
