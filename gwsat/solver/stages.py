"""Holds the whole policy: which stage runs on which instance, with how much time and memory.

The table is at the end. Above it stand the tuned numbers, and the rules that are too long for a
row. They go by an instance's structure and size only. Seconds are those of the budget's clock.
"""

import math
from collections.abc import Callable

from gwsat.exact.lookahead import NAME as LOOKAHEAD
from gwsat.exact.lookahead import can_look_ahead
from gwsat.exact.scope import CYCLES, TREE
from gwsat.formulations.triangles import MAX_ORDER
from gwsat.model.graph import is_undirected
from gwsat.preprocess.cut_form import MAX_COST
from gwsat.solver import starts
from gwsat.solver.profile import Profile
from gwsat.solver.row import Phase, Row, always
from gwsat.solver.shared import RunState

RELAXATION, TRIANGLES, LOCAL_SEARCH = "relaxation", "triangles", "local search"
LNS, CADICAL, CORES = "mending", "cadical", "rc2"
NO_TURN_TO_RELAX = "the relaxation was skipped: the run ended before its turn"

ORDINARY_SECONDS, ORDINARY_SECONDS_PER_ENTRY = 10, 2e-6  # the length of a run without a time limit
BOUND_EFFORT = 6  # a run that only bounds may take so many times that
OPENING_SECONDS, OPENING_SHARE = 0.05, 0.3  # cores settle most small planning formulas in this time
OPENING_GROWTH = 8
LARGEST_FOR_A_LATE_GUESS = 20_000
COMPLETION_SHARE = 0.3  # of the run at most; with most variables given, it ends much sooner
# Above this size a relaxation takes seconds, and a run that is stopped then should have an answer.
LARGEST_TO_RELAX_AT_ONCE, EARLY_SECONDS_PER_ENTRY = 200_000, 1e-7

TINY_SIZE = 3000  # so small a relaxation takes hundredths of a second, whether it pays or not
TINY_SECONDS, TINY_SHARE = 0.1, 0.1
# On so few variables the lookahead is over in a moment, and other stages need not even be loaded.
FEW_VARIABLES, FEW_VARIABLES_SECONDS = 20, 0.005
RELAXATION_SHARE, PAPER_SHARE = 0.5, 0.8  # of the run, if it comes first; the latter for method gw
HUGE_SIZE, HUGE_SHARE = 3_000_000, 0.7  # its probable bound needs a long Lanczos run
PUT_OFF_SHARE = 0.1
MOST_VARIABLES_TO_PUT_OFF, LARGEST_TO_PUT_OFF = 1200, 400_000
DENSE_CLAUSES_PER_VARIABLE, CLAUSES_PER_HARD_CLAUSE = 3, 10  # the relaxation pays from these up
STRONGER_SECONDS_PER_CLAUSE, STRONGER_SHARE = 6e-5, 0.2  # llz and kz must converge in this share
MOST_VARIABLES_FOR_TRIANGLES, TRIANGLE_SECONDS = 600, 4.0  # where nobody asked for them
LARGEST_FOR_SHARED_TRIANGLES = 300_000
FIRST_TRIANGLES_BOOST = 4  # their first proof brings most of their gain
ROUNDS, ROUNDING_SHARE, PAPER_ROUNDS = 8, 0.02, 64

ELIMINATION_SHARE, BLOCKS_SHARE = 0.05, 0.6
LARGEST_DENSE_TO_REDUCE, SPARSE_EDGES_PER_VERTEX = 1_000_000, 3.5
LEAST_REDUCTION = 0.05  # with fewer variables gone, stages keep to the instance as it was
MOST_EDGES_PER_VERTEX_FOR_CYCLES, LARGEST_FOR_CYCLES = 7, 10_000_000
FIRST_CYCLE_SECONDS = 6e-6  # for each entry
WIDEST_CYCLE_GAP = 40  # to branch on, in edges of the mean weight
TIGHT_CYCLE_GAP = 0.02  # as a share of the cost; within it, their LP knows most edges
LARGEST_FOR_PYSAT = 4_000_000  # per minute; it loads clauses one Python list at a time
MOST_MINUTES_OF_LOADING = 5
LARGEST_QUADRATIC_FOR_CORES = 30_000
DENSE_ENTRIES_PER_VARIABLE = 10  # above this, the tree beats cores on a quadratic cost
CROWDED_CLAUSES_PER_VARIABLE = 4  # above this, soft clauses seldom have the structure for cores
SURE_TREE_VARIABLES, MOST_TREE_VARIABLES = 256, 512  # `exact` lifts the latter
# A stage that waits for others lets them find a good answer first.
SWEEPS_BEFORE_TREE, SECONDS_BEFORE_TREE = 5000, 0.1
TREE_SECONDS_BEFORE_CORES = 1
SECONDS_BEFORE_CADICAL = 0.15  # of local search; easy formulas should not wait for a new process
WEIGHTING_BOOST = 1.5  # its least, beside mending: it gains only after a long silence
CADICAL_SHARE, LNS_SHARE = 12, 2
# An answer that costs at most this share of the weight hints at cost 0.
NEARLY_SATISFIED, NEARLY_SATISFIED_BY_GUESS = 0.01, 0.05
SECONDS_FOR_FIRST_CORES, FIRST_CORES_BOOST = 0.5, 6
EXPLAINED_BY_CORES = 0.25  # from this share of the cost up, mending does best to know them
NEARLY_PROVED = 0.03  # with so small a gap, a proof is worth more than a better answer
LARGEST_FOR_LP, SECONDS_BEFORE_LP = 2_000_000, 0.1
PRICED_FOR_LP = 0.5  # the LP is strong where this share of the variables has a cost of its own
STRONG_LP_SHARE, WEAK_LP_SHARE, LP_SEARCH_SHARE = 2, 0.2, 1.5
WIDEST_GAP_TO_BRANCH = 0.12
MOST_LOOKAHEAD_VARIABLES, LARGEST_FOR_LOOKAHEAD, SECONDS_BEFORE_LOOKAHEAD = 400, 60_000, 0.05
PROOF_FACTORS = {"answer": 0.1, "balanced": 1, "bound": 5}  # on the shares of stages that prove

# Memory is estimated a third above what random instances take; scripts/bench/limits.py tries it.
PYSAT_BYTES, HIGHS_BYTES, CVXPY_BYTES = 12e6, 20e6, 150e6


def ordinary_seconds(size: int) -> float:
    return ORDINARY_SECONDS + ORDINARY_SECONDS_PER_ENTRY * size


def work_limit(run: RunState) -> float:
    seconds = ordinary_seconds(run.profile.size)
    return BOUND_EFFORT * seconds if run.only_bounds else math.inf if run.options.exact else seconds


def share_of(row: Row, run: RunState) -> float:
    return row.share(run) * (PROOF_FACTORS[run.options.focus] if row.proves else 1)


def has_vectors(run: RunState) -> bool:
    """Tells whether the relaxation left vectors that later stages can use."""
    is_whole = run.relaxation is not None and RELAXATION not in run.scheduler.dropped
    return is_whole and not run.incumbent.bounds.infeasible


def _bytes(
    profile: Profile, per_entry: float, per_variable: float = 0, per_pair: float = 0
) -> float:
    return (
        per_entry * profile.size + (per_variable + per_pair * profile.variables) * profile.variables
    )


def _setup_seconds(profile: Profile) -> float:
    """Estimates the time to build the vector program and the solver's arrays."""
    if profile.is_graph:
        return (2e-7 if profile.is_directed else 8e-8) * profile.size
    return (4e-7 if profile.longest_clause > 2 else 2e-7) * profile.size


def _relaxation_pays(profile: Profile) -> bool:
    """Tells whether the relaxation is worth its time, as it is on many short soft clauses."""
    short = min(profile.short_clauses, profile.clauses / 2)
    is_dense = short >= DENSE_CLAUSES_PER_VARIABLE * profile.variables
    is_soft = CLAUSES_PER_HARD_CLAUSE * profile.hard_clauses <= profile.clauses
    return profile.is_quadratic or (is_dense and is_soft)


def _is_soon_exhausted(run: RunState) -> bool:
    profile = run.profile
    is_tiny = profile.variables <= FEW_VARIABLES and profile.size <= TINY_SIZE
    return is_tiny and not profile.is_graph and can_look_ahead(run.instance.as_formula())


def _mends_first(run: RunState) -> bool:
    """Tells whether to improve an earlier solve's unproved answer before trying another proof."""
    has_answer = run.warm_start.left_a_gap and run.incumbent.cost is not None
    return has_answer and not run.options.insists_on_relaxation


def _opens_with_cores(run: RunState) -> bool:
    profile = run.profile
    if run.kept_cores is None or run.options.insists_on_relaxation or _mends_first(run):
        return False
    return profile.hard_clauses > 0 and (profile.size <= TINY_SIZE or not _relaxation_pays(profile))


def _opening_seconds(run: RunState) -> float:
    """Cores that settled the last solve are likely to settle this one, in a few times as long."""
    wanted = max(OPENING_SECONDS, OPENING_GROWTH * run.warm_start.proof_seconds)
    return min(wanted, OPENING_SHARE * run.budget.remaining)


def _why_not_relax(run: RunState) -> str | None:
    profile = run.profile
    if run.only_bounds:
        return None
    if profile.variables == 0:
        return "the cost depends on no variable"
    if run.options.insists_on_relaxation:
        return None
    if run.options.focus == "answer":
        return "the focus is on the answer"
    if not profile.has_costs:
        return "there is no soft clause to bound"
    if profile.size > TINY_SIZE:
        if _relaxation_pays(profile):
            if 3 * _setup_seconds(profile) > _first_seconds(run):
                return "the instance is too large for the time"
        elif 2 * profile.short_clauses < profile.clauses:
            return "most clauses have three or more literals, and its bound on those is 0"
        elif profile.variables > MOST_VARIABLES_TO_PUT_OFF or profile.size > LARGEST_TO_PUT_OFF:
            return "on a large formula with hard or long clauses, cores bound the cost sooner"
    if run.warm_start.assignments and run.incumbent.settled:
        return "the first answer left nothing to prove"
    return None


def _relaxation_is_put_off(run: RunState) -> bool:
    if run.only_bounds or run.options.insists_on_relaxation:
        return False
    is_promising = _relaxation_pays(run.profile) and not _guess_hints_at_cost_zero(run)
    return _mends_first(run) or not (run.profile.size <= TINY_SIZE or is_promising)


def _searches_early(run: RunState) -> bool:
    if run.profile.size <= LARGEST_TO_RELAX_AT_ONCE or run.options.method != "auto" or run.is_over:
        return False
    is_left_out = RELAXATION in run.options.without or _why_not_relax(run)
    return not (is_left_out or _relaxation_is_put_off(run) or run.warm_start.assignments)


def _search_bytes(run: RunState) -> float:
    if not run.profile.is_quadratic:
        return _bytes(run.profile, 30, 70)
    return _bytes(run.profile, 33 if run.profile.is_graph else 63, 150)


def _first_seconds(run: RunState) -> float:
    """Returns the time for a relaxation that comes first, and again for its triangles."""
    remaining, size = run.budget.remaining, run.profile.size
    if run.only_bounds:
        return remaining
    horizon = ordinary_seconds(size) if math.isinf(remaining) else remaining
    if run.options.method == "gw":
        return PAPER_SHARE * horizon
    if not run.options.insists_on_relaxation and not _relaxation_pays(run.profile):
        return min(
            TINY_SHARE * horizon, FEW_VARIABLES_SECONDS if _is_soon_exhausted(run) else TINY_SECONDS
        )
    return (HUGE_SHARE if size > HUGE_SIZE else RELAXATION_SHARE) * horizon


def _relaxation_seconds(run: RunState) -> float:
    return math.inf if _relaxation_is_put_off(run) else _first_seconds(run)


def _relaxation_name(run: RunState) -> str:
    """Chooses the strongest relaxation that fits time and memory. "auto" is the paper's own."""
    profile, options = run.profile, run.options
    if options.relaxation != "auto" or options.method == "gw" or options.backend != "lowrank":
        return options.relaxation
    # Branch and bound soon passes any root bound, so it should not be kept waiting.
    hurries = options.exact and profile.can_branch and not options.must_relax
    allowed = STRONGER_SHARE * min(_relaxation_seconds(run), ordinary_seconds(profile.size))
    is_slow = STRONGER_SECONDS_PER_CLAUSE * profile.clauses > allowed
    if profile.is_graph or profile.longest_clause > 3 or hurries or is_slow:
        return "auto"
    name = "kz" if profile.longest_clause == 3 else "llz"
    return "auto" if run.budget.memory.shortage(_relaxation_bytes(run, name)) else name


def _relaxation_bytes(run: RunState, name: str) -> float:
    """Estimates the relaxation's memory at the lowest rank, without a factorisation."""
    profile = run.profile
    if profile.is_graph:
        per_entry = 70 if profile.is_directed else 40
    elif name in ("llz", "kz"):
        per_entry = 400
    else:
        per_entry = 70 if profile.is_quadratic and name != "mix" else 190
    of_cvxpy = CVXPY_BYTES + _bytes(run.profile, 1000, per_pair=1000)
    return _bytes(run.profile, per_entry, 350) + of_cvxpy * (run.options.backend == "cvxpy")


def _keeps_triangles_sparse(run: RunState) -> bool:
    profile = run.profile
    is_sparse = profile.pairs <= MOST_EDGES_PER_VERTEX_FOR_CYCLES * profile.variables
    is_suited = _is_large_and_quadratic(run) and run.options.backend == "lowrank"
    return is_suited and (is_sparse or profile.variables >= MAX_ORDER)


def _adds_triangles(run: RunState) -> bool:
    """Tells whether to add triangles. By default, only small runs that ask for a bound do."""
    profile, options = run.profile, run.options
    if not has_vectors(run) or run.budget.exhausted:
        return False
    if options.triangles is not None:
        return options.triangles
    is_plain = (
        options.method == "gw" or options.backend != "lowrank" or options.relaxation != "auto"
    )
    is_small = profile.can_branch and profile.variables <= MOST_VARIABLES_FOR_TRIANGLES
    return (options.must_relax or run.only_bounds) and is_small and not is_plain


def _shares_time_with_triangles(run: RunState) -> bool:
    """Tells whether sparse triangles take turns unasked. The tree has its own."""
    options, relaxed = run.options, run.relaxation
    if options.triangles is not None or options.backend != "lowrank" or not has_vectors(run):
        return False
    if run.triangles is not None or run.reduction.working.size > LARGEST_FOR_SHARED_TRIANGLES:
        return False
    is_factored = relaxed is not None and relaxed.proof is not None and relaxed.proof.factored
    return (
        is_factored and _has_cycles(run) and _is_large_and_quadratic(run) and not _tree_share(run)
    )


def _is_large_and_quadratic(run: RunState) -> bool:
    return run.profile.is_quadratic and run.profile.variables > MOST_TREE_VARIABLES


def _sparse_triangle_bytes(run: RunState) -> float:
    return _bytes(run.profile, 400, 8000)


def _triangle_seconds(run: RunState) -> float:
    is_unasked = run.options.triangles is None and run.options.time_limit is None
    return min(_first_seconds(run), TRIANGLE_SECONDS if is_unasked else math.inf)


def _rounding_limits(run: RunState) -> tuple[float, float]:
    """Returns the most rounds and the most seconds that rounding may take."""
    if run.options.method == "auto":
        return ROUNDS, ROUNDING_SHARE * run.budget.remaining
    return PAPER_ROUNDS if run.options.time_limit is None else math.inf, math.inf


def _simplifies(run: RunState) -> bool:
    """Tells whether to simplify. A quadratic cost is kept, unless most clauses would turn hard."""
    profile, cost = run.profile, run.incumbent.cost
    if not profile.is_quadratic:
        return True
    if profile.is_graph or cost is None:
        return False
    return 2 * int((run.instance.as_formula().weights > cost).sum()) > profile.clauses


def _is_grid_like(profile: Profile) -> bool:
    return profile.pairs <= SPARSE_EDGES_PER_VERTEX * profile.variables


def _reduces(run: RunState) -> bool:
    """Tells whether to reduce a quadratic cost's graph. A large, dense one would lose nothing."""
    profile = run.profile
    if not profile.is_quadratic or run.instance.highest_cost > MAX_COST:
        return False
    is_quick = (
        starts.REDUCTION_SECONDS * profile.size < 2 * ELIMINATION_SHARE * run.budget.remaining
    )
    is_small = profile.size <= LARGEST_DENSE_TO_REDUCE
    return is_quick and (_is_grid_like(profile) or is_small or run.options.exact)


def _elimination_seconds(run: RunState) -> float:
    profile = run.profile
    if "elimination" in run.options.without or run.budget.memory.shortage(_bytes(profile, 90, 130)):
        return 0.0
    return ELIMINATION_SHARE * min(run.budget.remaining, 6 * ordinary_seconds(profile.size))


def _weighting_copies(run: RunState) -> int:
    """Returns the number of searches by clause weighting. Mending takes half of the threads."""
    threads = run.options.threads
    return max(1, threads // 2) if run.profile.hard_clauses else threads


def _can_load(run: RunState) -> bool:
    """Tells whether a formula is small enough to give to a SAT solver in the time."""
    minutes = min(max(run.budget.remaining / 60, 1), MOST_MINUTES_OF_LOADING)
    return run.options.exact or run.profile.size <= LARGEST_FOR_PYSAT * minutes


def _sat_bytes(profile: Profile) -> float:
    """Estimates a loaded SAT solver's memory. The schedule watches how it then grows."""
    return PYSAT_BYTES + _bytes(profile, 70, 250)


def core_bytes(profile: Profile) -> float:
    """Estimates a core search's memory: a SAT solver, and Python objects for each soft clause."""
    return _sat_bytes(profile) + 600 * (profile.clauses - profile.hard_clauses)


def _cadical_bytes(profile: Profile) -> float:
    return 3 * _sat_bytes(profile)


def _is_plain_cnf(run: RunState) -> bool:
    """Tells whether the formula looks like a question of satisfiability, before simplification."""
    formula = run.reduction.working
    if run.profile.longest_clause <= 2 or formula.hard_count:
        return False
    return bool(formula.weights.min() == formula.weights.max())


def _guess_hints_at_cost_zero(run: RunState) -> bool:
    most = NEARLY_SATISFIED_BY_GUESS * run.instance.total_weight
    return _is_plain_cnf(run) and (run.incumbent.cost or math.inf) <= most


def _cost_may_be_zero(run: RunState) -> Callable[[], bool]:
    has_searched = run.scheduler.after(LOCAL_SEARCH, SECONDS_BEFORE_CADICAL)
    incumbent, most = run.search_incumbent, NEARLY_SATISFIED * run.instance.total_weight
    return lambda: has_searched() and (incumbent.cost or math.inf) <= most


def _tree_share(run: RunState) -> float:
    """Returns branch and bound's share of time, by its chance of finishing; 0 if it has none."""
    profile, exact = run.profile, run.options.exact
    is_sure = profile.variables <= SURE_TREE_VARIABLES
    if not profile.can_branch or (profile.variables > MOST_TREE_VARIABLES and not exact):
        return 0.0
    if profile.hard_clauses:  # then cores and SAT calls are as likely to finish
        return 4.0 if exact else 1.0 if is_sure else 0.1
    return 10.0 if exact or is_sure else 0.5


def _cycles_are_needed(run: RunState) -> bool:
    return run.options.exact and not run.profile.can_branch


def _has_cycles(run: RunState) -> bool:
    if run.cut is None:
        return False
    graph = run.cut.graph
    is_sparse = len(graph.weights) <= MOST_EDGES_PER_VERTEX_FOR_CYCLES * graph.variable_count
    return (is_sparse and graph.size <= LARGEST_FOR_CYCLES) or _cycles_are_needed(run)


def _cycles_are_tight(run: RunState) -> bool:
    bounds = run.incumbent.bounds
    if bounds.proved_by != CYCLES or bounds.cost is None:
        return False
    return bounds.cost - bounds.bound <= TIGHT_CYCLE_GAP * bounds.cost


def _cycles_have_had_their_chance(run: RunState) -> bool:
    return run.scheduler.after(CYCLES, FIRST_CYCLE_SECONDS * run.profile.size)()


def _cycles_leave_a_gap(run: RunState) -> bool:
    """Only on a grid are they likely enough to close it that other bounds should wait."""
    is_known = not _is_grid_like(run.profile) or _cycles_have_had_their_chance(run)
    return is_known and not _cycles_are_tight(run)


def _cycle_boost(run: RunState) -> float:
    """Their first rounds show nothing, and on a grid soon lead to a far better bound."""
    is_promising = _is_grid_like(run.profile) and not _cycles_have_had_their_chance(run)
    if is_promising or _cycles_are_tight(run):
        return 2
    return 0.5 if run.incumbent.bounds.proved_by == CYCLES else 0.05


def _has_cores(run: RunState) -> bool:
    """Tells whether to look for cores. In a cut they are odd cycles, which have their own stage."""
    profile = run.profile
    if not profile.is_quadratic:
        return _can_load(run)
    is_cut = is_undirected(run.reduction.working) and run.cut is not None
    return not is_cut and (run.options.exact or profile.size < LARGEST_QUADRATIC_FOR_CORES)


def _lp_is_strong(profile: Profile) -> bool:
    return profile.objective_variables >= PRICED_FOR_LP * profile.variables


def _has_lp(run: RunState) -> bool:
    """Tells whether to solve the LP. Without hard clauses, setting all to 1/2 nearly solves it."""
    profile = run.profile
    is_wanted = _lp_is_strong(profile) or run.options.focus != "answer"
    return is_wanted and profile.hard_clauses > 0 and profile.size <= LARGEST_FOR_LP


def _lp_share(run: RunState) -> float:
    """A strong LP also leads to answers, so no focus takes its time away."""
    factor = PROOF_FACTORS[run.options.focus]
    return (
        STRONG_LP_SHARE * max(factor / 2, 3 if run.options.exact else 1)
        if _lp_is_strong(run.profile)
        else WEAK_LP_SHARE * factor
    )


def _lp_boost(run: RunState) -> float:
    """A strong LP shows nothing until its first solve ends."""
    return 2 if _lp_is_strong(run.profile) and run.lp_solution.advice is None else 0.2


def _lp_is_due(run: RunState) -> Callable[[], bool]:
    has_searched = run.scheduler.after(LOCAL_SEARCH, SECONDS_BEFORE_LP)
    pool = run.pool
    return lambda: has_searched() and (pool.lp_waits_for or always)()


def _lookahead_share(run: RunState) -> float:
    profile = run.profile
    is_small = (
        profile.variables <= MOST_LOOKAHEAD_VARIABLES and profile.size <= LARGEST_FOR_LOOKAHEAD
    )
    if not is_small or profile.is_quadratic or not can_look_ahead(run.instance.as_formula()):
        return 0.0
    if profile.hard_clauses:
        return 3 if run.options.exact else 0.5
    return 20 if run.options.exact else 2


def _cores_follow_the_tree(run: RunState) -> bool:
    is_dense = run.profile.size > DENSE_ENTRIES_PER_VARIABLE * run.profile.variables
    return run.profile.is_quadratic and is_dense and _tree_share(run) > 0


def _core_share(run: RunState) -> float:
    profile, exact = run.profile, run.options.exact
    if profile.is_quadratic:  # cores are weak here, and the annealer turns all time into quality
        share = 4 if exact else 1 if profile.size < TINY_SIZE else 0.03
        return min(share, 0.2) if _cores_follow_the_tree(run) else share
    if _lookahead_share(run) and not profile.hard_clauses:
        return 1 if exact else 0.3
    if exact or profile.hard_clauses:
        return 6 if exact else 1
    return 0.3 if profile.clauses > CROWDED_CLAUSES_PER_VARIABLE * profile.variables else 2


def _core_boost(run: RunState) -> float:
    """Returns the cores' least boost. It is mostly high: hard cores come after silences."""
    if run.profile.is_quadratic:
        return 0.4 if _cores_follow_the_tree(run) else 1
    if run.profile.hard_clauses and not run.scheduler.after(CORES, SECONDS_FOR_FIRST_CORES)():
        return FIRST_CORES_BOOST / PROOF_FACTORS[run.options.focus]  # mending waits for them
    cost, bound = run.search_incumbent.cutoff, run.search_incumbent.bound
    return 3 if cost - bound <= NEARLY_PROVED * cost else 1.2


def _cores_are_known(run: RunState) -> Callable[[], bool]:
    pool, have_run = run.pool, run.scheduler.after(CORES, SECONDS_FOR_FIRST_CORES)
    return lambda: bool(pool.cores) and pool.incumbent.cost is not None and have_run()


def _core_boosted_lns_boost(run: RunState) -> float:
    explained = sum(weight for _, weight in run.pool.cores)
    return 3 if explained >= EXPLAINED_BY_CORES * run.pool.cutoff else 0.7


# Within a phase, the order of the rows decides who goes first.
STAGES = [
    Row(
        name=CORES,
        phase=Phase.FIRST_ANSWER,
        applies=lambda run: _opens_with_cores(run) and not run.is_over,
        start=lambda run: starts.for_a_while(run, run.kept_cores, _opening_seconds(run)),
        is_watched=True,
    ),
    Row(
        name="completion",
        phase=Phase.FIRST_ANSWER,
        applies=lambda run: run.warm_start.partial and not run.is_over,
        memory=lambda run: _bytes(run.profile, 60, 100),
        start=lambda run: starts.completion(
            run, COMPLETION_SHARE * min(run.budget.remaining, ordinary_seconds(run.profile.size))
        ),
    ),
    Row(
        name=LOCAL_SEARCH,
        phase=Phase.FIRST_ANSWER,
        applies=_searches_early,
        memory=_search_bytes,
        start=lambda run: starts.early_search(
            run, _setup_seconds(run.profile), EARLY_SECONDS_PER_ENTRY * run.profile.size
        ),
    ),
    Row(
        name=RELAXATION,
        phase=Phase.RELAX,
        why_not=lambda run: (why := _why_not_relax(run)) and f"the relaxation was skipped: {why}",
        is_deferred=_relaxation_is_put_off,
        share=lambda _: PUT_OFF_SHARE,
        memory=lambda run: _relaxation_bytes(run, _relaxation_name(run)),
        start=lambda run: starts.relaxation(
            run, _relaxation_name(run), _relaxation_seconds(run), _setup_seconds(run.profile)
        ),
    ),
    Row(
        name="rounding",
        phase=Phase.ROUND,
        applies=has_vectors,
        start=lambda run: starts.rounding(run, *_rounding_limits(run)),
    ),
    Row(
        name=TRIANGLES,
        phase=Phase.STRENGTHEN,
        applies=_adds_triangles,
        why_not=lambda run: (
            f"triangles were skipped: they take at most {MAX_ORDER - 1} variables"
            if run.profile.variables >= MAX_ORDER and not _keeps_triangles_sparse(run)
            else None
        ),
        memory=lambda run: (
            _sparse_triangle_bytes(run)
            if _keeps_triangles_sparse(run)
            else _relaxation_bytes(run, "llz") + _bytes(run.profile, 0, per_pair=12)
        ),
        start=lambda run: starts.triangles(
            run, _triangle_seconds(run), _keeps_triangles_sparse(run)
        ),
    ),
    Row(
        name=LOOKAHEAD,
        phase=Phase.EXHAUST,
        applies=_is_soon_exhausted,
        start=lambda run: starts.for_a_while(run, starts.lookahead(run), 4 * FEW_VARIABLES_SECONDS),
    ),
    Row(
        name="simplification",
        phase=Phase.SIMPLIFY,
        applies=_simplifies,
        memory=lambda run: _bytes(run.profile, 32, 60),
        start=lambda run: starts.simplification(run, _elimination_seconds(run)),
    ),
    Row(
        name="reduction",
        phase=Phase.SIMPLIFY,
        applies=_reduces,
        memory=lambda run: _bytes(run.profile, 45 if run.profile.is_graph else 110, 150),
        start=lambda run: starts.graph_reduction(
            run, BLOCKS_SHARE * run.budget.remaining, LEAST_REDUCTION
        ),
    ),
    Row(
        name=LOCAL_SEARCH,
        applies=lambda run: run.profile.is_quadratic,
        memory=_search_bytes,
        start=lambda run: starts.annealing(run, _setup_seconds(run.profile)),
    ),
    Row(
        name=LOCAL_SEARCH,
        applies=lambda run: not run.profile.is_quadratic,
        least_boost=lambda run: WEIGHTING_BOOST if run.profile.hard_clauses else 0.4,
        memory=_search_bytes,
        start=lambda run: starts.weighting(run, copies=_weighting_copies(run)),
    ),
    Row(
        name="sat search",
        applies=lambda run: run.incumbent.cost is None,
        share=lambda _: 2,
        memory=lambda run: _sat_bytes(run.profile),
        start=starts.model_near_start,
        is_watched=True,
    ),
    Row(
        name=CADICAL,
        applies=lambda run: run.options.processes and run.incumbent.cost is None,
        waits_until=lambda run: run.scheduler.after(LOCAL_SEARCH, SECONDS_BEFORE_CADICAL),
        share=lambda _: CADICAL_SHARE,
        least_boost=lambda _: 2,
        memory=lambda run: _cadical_bytes(run.profile),
        start=lambda run: starts.cadical(run, takes_soft_clauses=False),
        is_watched=True,
    ),
    Row(
        name=CADICAL,
        applies=lambda run: run.options.processes and _is_plain_cnf(run) and _can_load(run),
        waits_until=_cost_may_be_zero,
        share=lambda _: CADICAL_SHARE,
        least_boost=lambda _: 1,
        memory=lambda run: _cadical_bytes(run.profile),
        start=lambda run: starts.cadical(run, takes_soft_clauses=True),
        is_watched=True,
    ),
    Row(
        name=LNS,
        applies=lambda run: run.profile.hard_clauses,
        waits_until=lambda run: lambda: run.incumbent.cost is not None,
        share=lambda _: LNS_SHARE,
        least_boost=lambda _: 1,
        memory=lambda run: _bytes(run.profile, 60, 200),
        start=lambda run: starts.mending(run, copies=(run.options.threads + 1) // 2),
    ),
    Row(
        name=CORES,
        applies=_has_cores,
        waits_until=lambda run: (
            run.scheduler.after(TREE, TREE_SECONDS_BEFORE_CORES)
            if _cores_follow_the_tree(run)
            else always
        ),
        share=_core_share,
        least_boost=_core_boost,
        memory=lambda run: core_bytes(run.profile),
        start=starts.cores,
        proves=True,
        is_watched=True,
    ),
    Row(
        name="boosted mending",
        applies=lambda run: run.profile.hard_clauses and _can_load(run),
        waits_until=_cores_are_known,
        least_boost=_core_boosted_lns_boost,
        memory=lambda run: _bytes(run.profile, 80, 350),
        start=starts.core_boosted_lns,
    ),
    Row(
        name="lp",
        applies=_has_lp,
        waits_until=_lp_is_due,
        share=_lp_share,
        least_boost=_lp_boost,
        memory=lambda run: HIGHS_BYTES + _bytes(run.profile, 150, 500),
        start=lambda run: starts.linear_program(run, WIDEST_GAP_TO_BRANCH),
        is_watched=True,
    ),
    Row(
        name="lp search",
        applies=lambda run: _has_lp(run) and _lp_is_strong(run.profile),
        waits_until=lambda run: lambda: run.lp_solution.advice is not None,
        share=lambda _: LP_SEARCH_SHARE,
        least_boost=lambda _: 0.2,
        memory=lambda run: _bytes(run.profile, 80, 150),
        start=starts.lp_search,
    ),
    Row(
        name=CYCLES,
        applies=_has_cycles,
        share=lambda run: 2 if run.options.exact else 0.3,
        least_boost=_cycle_boost,
        memory=lambda run: _bytes(run.profile, 250, 100),
        start=lambda run: starts.odd_cycles(
            run, math.inf if _cycles_are_needed(run) else WIDEST_CYCLE_GAP
        ),
        proves=True,
    ),
    Row(
        name=TRIANGLES,
        applies=_shares_time_with_triangles,
        waits_until=lambda run: lambda: _cycles_leave_a_gap(run),
        share=lambda run: 3 if run.options.exact else 0.15 * PROOF_FACTORS[run.options.focus],
        least_boost=lambda run: (
            1 if run.triangles and run.triangles.best else FIRST_TRIANGLES_BOOST
        ),
        memory=_sparse_triangle_bytes,
        start=lambda run: starts.triangles(run, run.budget.remaining, is_sparse=True),
    ),
    Row(
        name="cycle search",  # it reduces the reduced graph, and so doubles its weights again
        applies=lambda run: _has_cycles(run) and run.cut and run.cut.graph.highest_cost <= MAX_COST,
        waits_until=lambda run: (
            lambda: run.lp_solution.advice is not None and _cycles_are_tight(run)
        ),
        memory=lambda run: _bytes(run.profile, 100, 300),
        start=starts.cycle_search,
    ),
    Row(
        name=LOOKAHEAD,
        applies=_lookahead_share,
        waits_until=lambda run: run.scheduler.after(LOCAL_SEARCH, SECONDS_BEFORE_LOOKAHEAD),
        share=_lookahead_share,
        least_boost=lambda run: 0.3 if run.profile.hard_clauses else 1,
        memory=lambda run: 16.0 * run.profile.clauses * run.profile.variables,
        start=starts.lookahead,
        proves=True,
    ),
    Row(
        name=TREE,
        applies=lambda run: _tree_share(run) and (run.profile.is_quadratic or _can_load(run)),
        waits_until=lambda run: run.scheduler.after(
            LOCAL_SEARCH, SWEEPS_BEFORE_TREE * run.sweep_seconds or SECONDS_BEFORE_TREE
        ),
        share=_tree_share,
        least_boost=lambda _: 1,
        memory=lambda run: _bytes(run.profile, 100, per_pair=80),
        start=starts.branch_and_bound,
        proves=True,
    ),
]
