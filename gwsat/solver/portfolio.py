"""Lists the subsolvers, and runs those that apply. Each has its rules in its own file."""

from gwsat.solver.scheduler import Scheduler
from gwsat.solver.shared import Shared
from gwsat.solver.subsolver import Subsolver
from gwsat.solver.subsolvers.cadical import Cadical, CadicalOnPlainCnf
from gwsat.solver.subsolvers.completion import Completion
from gwsat.solver.subsolvers.core_boosted_lns import CoreBoostedLns
from gwsat.solver.subsolvers.counters import Counters
from gwsat.solver.subsolvers.cycle_rens import CycleRens
from gwsat.solver.subsolvers.ejection_chains import EjectionChains
from gwsat.solver.subsolvers.lns import Lns
from gwsat.solver.subsolvers.local_search import EarlySearch, LocalSearch
from gwsat.solver.subsolvers.lookahead import Lookahead, TinyLookahead
from gwsat.solver.subsolvers.lp import Lp, RootLp
from gwsat.solver.subsolvers.odd_cycles import OddCycles
from gwsat.solver.subsolvers.oll import EarlyModel, Oll, OpeningOll
from gwsat.solver.subsolvers.relaxation import DeferredRelaxation
from gwsat.solver.subsolvers.rins import Rins
from gwsat.solver.subsolvers.row_weighting import RowWeighting
from gwsat.solver.subsolvers.sdp_tree import SdpTree
from gwsat.solver.subsolvers.triangles import SparseTriangles
from gwsat.solver.subsolvers.walk import EarlyWalk, Walk, WalkOnPlainCnf

NO_TURN_TO_RELAX = "the relaxation was skipped: the run ended before its turn"

# Among equals, the first in the list has the first turn.
SUBSOLVERS: list[type[Subsolver]] = [
    RowWeighting,
    LocalSearch,
    Cadical,
    CadicalOnPlainCnf,
    Walk,
    WalkOnPlainCnf,
    EjectionChains,
    Lns,
    Oll,
    CoreBoostedLns,
    Lp,
    Rins,
    OddCycles,
    SparseTriangles,
    CycleRens,
    Lookahead,
    SdpTree,
    DeferredRelaxation,
]


def stage_names() -> list[str]:
    """Returns every name that a result's `stages` may hold."""
    steps = ["completion", "rounding", "simplification", "reduction", "refinement"]
    return list(dict.fromkeys([*(kind.name for kind in SUBSOLVERS), Counters.name, *steps]))


def find_first_answer(shared: Shared) -> bool:
    """Tells whether that has ended the run, as it does on most small formulas with hard clauses."""
    for kind in (OpeningOll, TinyLookahead, Completion):
        _run_alone(kind(shared))
    if shared.options.method == "auto":
        shared.offer_guess()
    for early in (EarlyWalk, EarlyModel):
        _run_alone(early(shared))
    options, profile = shared.options, shared.normalised.profile
    is_reported = options.insists_on_relaxation or (options.reports and profile.is_tiny)
    if profile.hard_clauses and shared.incumbent.settled and not is_reported:
        shared.notes.append(NO_TURN_TO_RELAX)
        return True
    return shared.incumbent.bounds.infeasible


def search_briefly(shared: Shared) -> None:
    _run_alone(EarlySearch(shared))


def bound_by_lp(shared: Shared) -> None:
    _run_alone(RootLp(shared))


def improve_and_prove(shared: Shared) -> None:
    if not shared.is_over:
        _scheduler(shared).run()
    has_had_its_turn = DeferredRelaxation.name in {*shared.stages.accounts, *shared.stages.dropped}
    if shared.relaxation_is_deferred and not has_had_its_turn:
        shared.notes.append(NO_TURN_TO_RELAX)


def _scheduler(shared: Shared) -> Scheduler:
    subsolvers = [kind(shared) for kind in SUBSOLVERS]
    subsolvers.append(Counters(shared, lambda inner: _scheduler(inner).turns()))
    return Scheduler(shared, [each for each in subsolvers if shared.stages.admits(each.name)])


def _run_alone(subsolver: Subsolver) -> None:
    """Runs a subsolver that ends by itself, if it applies."""
    shared, name = subsolver.shared, subsolver.name
    plan = shared.options.method == "auto" and not shared.is_over and subsolver.plan()
    if plan and shared.stages.admits(name, plan.memory):
        stage = subsolver.run(shared.random(name))
        shared.stages.finish(name, stage, is_third_party=subsolver.is_third_party)
