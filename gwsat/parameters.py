"""The table of tuning parameters: each has a default, a range and a line of help.

They are no part of the public interface. Tests and ablations change them with `overridden`.
Seconds are those of the budget's clock, and a size counts literals or edge ends. A `share` is a
claim to time, where local search has 1; a pair is its value without and with `--exact`. A `boost`
is the least factor on that share (see solver/scheduler.py), and a `delay` is the time that the
portfolio runs before the subsolver's first turn.

What a loop costs in deterministic time or in memory is measured, not tuned, and stands beside it.
The kernels keep their own few constants.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from math import inf
from typing import Any, NamedTuple, TypeVar, cast

_Value = TypeVar("_Value")


class Parameter(NamedTuple):
    default: Any
    lowest: float
    highest: float
    help: str

    def allows(self, value: Any) -> bool:
        if isinstance(value, tuple):
            return all(map(self.allows, value))
        return bool(self.lowest <= value <= self.highest)


TABLE: dict[str, Parameter] = {}  # by names such as "LNS.share"


def _(default: _Value, lowest: float, highest: float, help: str) -> _Value:
    return cast(_Value, Parameter(default, lowest, highest, help))


class _Section:
    def __init_subclass__(cls) -> None:
        for name, entry in list(vars(cls).items()):
            if isinstance(entry, Parameter):
                TABLE[f"{cls.__name__}.{name}"] = entry
                setattr(cls, name, entry.default)


class RUN(_Section):
    work_limit = _(10.0, 0, inf, "the length of a run without a time limit")
    work_per_entry = _(2e-6, 0, 1, "added to that for each entry of the instance")
    new_objective = _(0.2, 0, inf, "the share of changed weights that drops the kept LP basis")
    bound_effort = _(6, 1, inf, "a run that only bounds may take so many times as long")
    focus_factors = _((0.1, 1, 5), 0, inf, "on provers' shares, for focus answer, balanced, bound")
    top_boost = _(4.0, 1, inf, "on the share of a subsolver that has just narrowed the gap")
    boost = _(0.4, 0.01, inf, "of a subsolver that names none")
    progress = _(0.01, 0, 1, "narrowing the gap by this fraction renews the top boost")
    patience = _((0.15, 0.7), 0.01, inf, "the boost halves a + b * (time of the last gain) later")
    setup_fraction = _(0.25, 0, inf, "of the time that is left, at most, to start a subsolver")
    frontier_megabytes = _(256.0, 0, inf, "of open nodes, beyond which a tree goes depth first")
    completion_fraction = _(0.3, 0, 1, "of the run, to complete a partial warm start")


class PROFILE(_Section):
    tiny_size = _(3000, 0, inf, "so small a relaxation takes hundredths of a second")
    tiny_variables = _(20, 0, inf, "on so few, the lookahead is over in a moment")
    small_variables = _(400, 0, inf, "the lookahead has a chance up to here")
    small_size = _(60_000, 0, inf, "and up to here")
    grid_degree = _(3.5, 0, inf, "edges per vertex up to which a graph counts as a grid")
    sparse_degree = _(7, 0, inf, "and as sparse")
    dense_clauses = _(3, 0, inf, "short clauses per variable from which the SDP bound is strong")
    hard_fraction = _(0.1, 0, 1, "of the clauses, up to which it stays so")
    objective_fraction = _(0.5, 0, 1, "of the variables in the objective, for a strong LP bound")
    sat_size = _(
        4_000_000, 0, inf, "entries that cores may be sought in, for each minute of the run"
    )
    sat_minutes = _(5, 1, inf, "the most minutes that count for that")


class SDP(_Section):
    fraction = _(0.5, 0, 1, "of the run, for a relaxation that comes first")
    paper_fraction = _(0.8, 0, 1, "the same for method gw")
    huge_size = _(3_000_000, 0, inf, "from here, the probable bound needs a long Lanczos run")
    huge_fraction = _(0.7, 0, 1, "and the relaxation gets this fraction")
    weak_fraction = _(0.1, 0, 1, "of the run, on a tiny formula where its bound is weak")
    weak_seconds = _((0.1, 0.005), 0, inf, "at most; the second if there are few variables too")
    deferred_share = _(0.1, 0.001, inf, "of a relaxation that runs in the portfolio")
    deferred_variables = _(1200, 0, inf, "above this, a weak relaxation is skipped")
    deferred_size = _(400_000, 0, inf, "and above this")
    stronger_fraction = _(0.2, 0, 1, "of its time, in which llz or kz must converge to be chosen")
    scs_fraction = _(0.7, 0, 1, "of its time for SCS; the rest is for the proof")
    first_ranks = _((16, 32), 16, 64, "the second with constraints, or on large, dense programs")
    large_order = _(3000, 0, inf, "the rows from which a program counts as large")
    momentum = _((0.98, 0.5), 0, 1, "at most; the second with constraints, where more oscillates")
    damping_range = _((0.003, 2.0), 0, inf, "as factors on the damping that is always stable")


class BOUND(_Section):
    proof_fraction = _(0.6, 0, 1, "of the relaxation's time, kept for the last proof")
    overtime = _(0.03, 0, inf, "a proof this quick is tried even when the time is up")
    interval = _(0.5, 0, inf, "after so long without a proof, a loose one is made")
    lanczos_steps = _((20, 500), 1, inf, "the fewest and most, to estimate the least eigenvalue")
    probable_steps = _(3000, 1, inf, "the most Lanczos steps for a probable bound")
    factoring_odds = _(5, 0, inf, "factor, unless a better estimate is so many times quicker")
    target = _(0.7, 0, 1, "a proof is tried within this fraction of the tolerance")
    growth = _(1.5, 1, inf, "of the work from one check to the next")
    growth_range = _((1.15, 2.0), 1, inf, "its range when the Ritz estimate predicts it")
    saturation = _(0.08, 0, 1, "below this rank saturation, the Ritz estimate is trusted")
    ritz_error = _(10, 0, inf, "true gap = Ritz gap * (1 + this * rank saturation), roughly")
    rank_tolerances = _(4, 0, inf, "the rank is raised only within so many tolerances")


class ROUNDING(_Section):
    rounds = _(8, 1, inf, "of 64 samples by each scheme")
    paper_rounds = _(64, 1, inf, "the same for method gw without a time limit")
    fraction = _(0.02, 0, 1, "of the run at most")
    samples_kept = _(8, 1, inf, "as starts for local search")


class TRIANGLES(_Section):
    variables = _(600, 0, inf, "up to here, `gwsat bound` and `--check` add them unasked")
    seconds = _(4.0, 0, inf, "for those, without a time limit")
    per_row = _(6, 1, inf, "new inequalities for each row in a round")
    violation = _(0.005, 0, 1, "the least that is worth an inequality")
    sweeps = _(40, 1, inf, "in a round")
    patience = _(5, 1, inf, "rounds that together gain under 1% of the total end them")
    share = _((0.15, 3), 0.001, inf, "of sparse rounds in the portfolio")
    first_boost = _(4, 0.01, inf, "until their first proof, which brings most of their gain")
    size = _(300_000, 0, inf, "the largest instance on which they join the portfolio")
    grid_delay = _(1.5e-5, 0, 1, "per entry of a grid, where the cut LP may well close the gap")
    sparse_iterations = _(24, 4, inf, "in a sparse round")
    sparse_sweeps = _(60, 1, inf, "with the multipliers fixed, before a proof")
    proof_rounds = _((4, 3), 2, inf, "the round of the first proof, and the factor to the next")
    last_proof_factor = _(2.5, 1, inf, "on the time of the one before, as the matrix fills in")
    stall = _(0.005, 0, 1, "rounds end once their later half gains less of the total")
    sparse_rounds = _(10, 1, inf, "but not before so many")


class PRESOLVE(_Section):
    fraction = _(0.05, 0, inf, "of the run at most, for propagation, or there is no simplification")
    seconds = _(0.1, 0, inf, "but so much is always allowed")
    elimination_fraction = _(0.05, 0, 1, "of the run, for bounded variable elimination (BVE)")
    graph_fraction = _(0.1, 0, 1, "of the run at most, for reducing a graph")
    dense_size = _(1_000_000, 0, inf, "a larger graph is reduced only if it is a grid")
    least_reduction = _(0.05, 0, 1, "with fewer vertices gone, only the cut LP takes the graph")
    blocks_fraction = _(0.6, 0, 1, "of the run, for solving biconnected components one by one")
    dense_block = _(128, 0, 1024, "the most vertices of one for the SDP tree")
    sparse_block = _((3.3, 1200), 0, inf, "the most edges per vertex, and edges, for the cut LP")
    block_slices = _(60, 1, inf, "of annealing before a component's proof")


class SEARCH(_Section):
    early_size = _(200_000, 0, inf, "from here, local search has a turn before the relaxation")
    early_seconds = _(1e-7, 0, 1, "per entry for that; ten times as much until a first gain")
    sum_share = _(2, 0.001, inf, "with sums")
    boost = _(1.5, 0.01, inf, "with hard clauses, where it gains only after long pauses")


class WEIGHTING(_Section):
    # Each row is a `Style` of search/weighting.py.
    soft_styles = _(
        (
            (1, 1, 0.2, 20, 10, 0, False, 50, 0),
            (1, 1, 0.5, 20, 5, 0, False, 50, 0),
            (1, 0, 1, 300, 0, 0, False, 50, 0.1),
        ),
        *(0, inf, "without hard clauses"),
    )
    hard_styles: Any = _(
        ((10, 0, 1, 0, 0, 1.0007, False, 50, 0.1), (3, 0, 1, 0, 0, 1.003, True, 50, 0.1)),
        *(0, inf, "with them"),
    )
    weighted_styles: Any = _(
        ((1, 0, 1, 0, 0, 1, True, 50, 0.1), (1, 0, 1, 0, 0, 1.0014, True, 11, 0.15)),
        *(0, inf, "besides those, on unequal weights"),
    )
    unweighted_styles = _(((3, 0, 1, 300, 0, 0, False, 50, 0.1),), 0, inf, "and on equal weights")
    sum_styles: Any = _(
        ((0.5, 0.3, 10, 6, 0), (0.5, 0.3, 10, 12, 0.3), (0.1, 0.3, 10, 3, 0)),
        *(0, inf, "with sums; each is a `SumStyle`"),
    )
    restart_from_best = _((0.4, 0.8), 0, 1, "the chance; the second while fresh starts all fail")
    huge_variables = _(200_000, 0, inf, "above this it is 1, as a fresh start takes too long")
    hardening = _(0.1, 0, 1, "it is rebuilt once this fraction of soft clauses outweighs the best")
    idle_seconds = _(0.05, 0, inf, "a round ends after so long without a gain")
    idle_passes = _(30, 0, inf, "but not before so many passes over the formula")
    persistence = _(2, 0, inf, "nor before so many times what its best answer took")
    long_round = _(15, 1, inf, "after a round in each style, the best gets this factor on those")


class ROWS(_Section):
    shares = _((10, 4), 0.001, inf, "of row weighting on a cover; the first for focus answer")
    mixed_share = _(1.2, 0.001, inf, "where a hard clause has a literal that costs nothing")
    boost = _(1.2, 0.01, inf, "of the same, which gains only after long pauses")
    idle_steps = _(10_000, 0, inf, "for each variable, before a round without a gain ends")
    long_round = _(5, 1, inf, "in place of `WEIGHTING.long_round`")
    styles = _(
        ((1, 2, 0.2, 50), (300, 1, 0.1, 10), (1, 3, 0.03, 50), (1, 2, 0.7, 150)),
        *(0, 1e6, "each is a `RowStyle` of search/weighting.py"),
    )


class ANNEALING(_Section):
    first_sweeps = _(30, 1, inf, "of the first round, so that there is a good answer early")
    growth = _(6, 1, inf, "of each round over the last")
    sweeps_per_spin = _(100, 1, inf, "beyond this, more rounds find more than longer ones")
    short_rounds = _(8, 1, inf, "so many share the time of a longest round, after each")
    level_fractions = _((0.45, 0.2, 0.15, 0.1), 0, 1, "of a round, for each level of contraction")
    cooling_fraction = _(0.6, 0, 1, "or for one cooling; reheats have the rest")
    reheats = _(12, 0, inf, "of the best answer in a round")
    reheat_range = _((0.42, 0.62), 0, 1, "where in the schedule a reheat starts; 0 is hottest")
    warm_reheats = _((0.8, 0.6, 0.45), 0, 1, "the same, for a warm start")
    sweeps_to_contract = _(300.0, 0, inf, "the shortest round with contraction")
    sweeps_to_reheat = _(2000.0, 0, inf, "with reheats")
    temperatures = _((0.7, 0.1), 0, inf, "hottest and coldest, per strong and weak local field")
    quench_sweeps = _(3, 1, inf, "at almost zero temperature, after each cooling")


class CHAINS(_Section):
    size = _(10_000_000, 0, inf, "the largest formula that is searched by ejection chains")
    component = _((0.125, 5000), 0, inf, "its most variables: a fraction of all, and a number")
    counted = _(0.8, 0, 1, "of the inputs must be in a component with a fixed count")
    long_clauses = _(5, 0, inf, "the most for each input, of those that have only inputs")
    share = _((3, 0.7), 0.001, inf, "of annealing by ejection chains")
    boosts = _((0.1, 8), 0.01, inf, "the second while its rounds keep up with the other stages")
    lag = _((0.2, 10), 0, inf, "its best may lag by this fraction, and by so many light weights")
    first_seconds = _(3e-5, 0, 1, "of the first round, for each input")
    growth = _(3, 1, inf, "of each round over the last")
    fraction = _(0.45, 0, 1, "of the time that is left, at most, for one round")
    longest = _(200, 1, inf, "and so many times the first")
    hottest = _(
        (1.5, 2.2), 0.01, inf, "temperatures at which rounds start, by turns, in light weights"
    )
    coldest = _(0.3, 0.01, inf, "the temperature at which they end")
    light = _(0.02, 0, 1, "the quantile of the weights that is a light one")


class COUNTERS(_Section):
    size = _(5_000_000, 0, inf, "the largest formula in which sequential counters are sought")
    largest = _(0.7, 0, inf, "of its size may be left, with sums in their place")
    share = _(6, 0.001, inf, "of the portfolio on that formula")
    boosts = _((0.3, 4), 0.01, inf, "the second while it has the best answer or bound")
    trial_seconds = _(1.0, 0, inf, "and for so long at first")
    conflicts = _(1000, 1, inf, "to complete one of its answers")


class WALK(_Section):
    early_size = _(100_000, 0, inf, "from here, probSAT has a turn before presolving")
    early_factor = _(3, 1.01, inf, "by which each pass of that must cut the falsified clauses")
    patience = _(2, 0, inf, "its delay in the portfolio, in times that the engine takes to load")
    share = _(8, 0.001, inf, "of probSAT, while there is no answer")
    boost = _(0.4, 0.01, inf, "of the same")
    plain_boost = _(0.2, 0.01, inf, "on plain CNF")
    bases = _((2.5, 4.0, 8.0, 20.0), 1, inf, "by turns; the first suits random 3-SAT")
    early_base = _(8.0, 1, inf, "before presolving")
    round_seconds = _(0.03, 0.001, inf, "with one base")
    best_rounds = _(6, 0, inf, "after a round with each, the best base gets so many more")


class SAT(_Section):
    early_size = _(1_000_000, 0, inf, "from here, the engine looks for a model before presolving")
    early_patience = _(3, 0, inf, "for so many times as long as it takes to load")
    cadical_share = _(12, 0.001, inf, "of CaDiCaL")
    cadical_boosts = _((5, 1), 0.01, inf, "on the hard clauses, and on plain CNF")
    cadical_delays = _((0.5, 0.2), 0, inf, "the same; easy formulas should not wait for a process")
    cadical_patience = _(4, 0, inf, "added to those, in times that our engine takes to load")
    nearly_satisfied = _(0.01, 0, 1, "an answer that falsifies less of plain CNF hints at cost 0")
    nearly_satisfied_guess = _(0.05, 0, 1, "the same for the first guess; the SDP is then deferred")
    slice_conflicts = _(
        (500, 16_000), 1, inf, "in CaDiCaL's first and longest slices; each restarts"
    )
    mus_conflicts = _(1000, 1, inf, "for one question of `explain`, before the group MUS gets it")
    mus_seconds = _(10, 0, inf, "for that to minimise one explanation, without a time limit")


class LNS(_Section):
    share = _(2, 0.001, inf, "of SAT-based large neighbourhood search")
    boost = _(1, 0.01, inf, "of the same")
    sum_factor = _(0.5, 0.001, inf, "on its shares, core-boosted too, where there are sums")
    short_move = _((2, 30, 1), 0, inf, "cost-bounded: share, conflicts, growth per failure")
    uphill_move = _((2, 100, 0.5, 0.25), 0, inf, "the same, and a temperature")
    pair_move = _((1.5, 100, 0.5), 0, inf, "the same, assuming two soft literals")
    long_move = _((1, 1500), 0, inf, "the same, with no growth")
    polosat_move = _((1, 300), 0, inf, "share and conflicts")
    fix_and_optimise_move = _((1.5, 300), 0, inf, "share and conflicts")
    neighbourhood = _((4, 4), 1, inf, "it frees up to a false soft literals, and b true per false")
    noise = _(0.3, 0, inf, "log-normal, on the weights by which it orders those")
    half_life = _(0.3, 0.001, inf, "of a move's reward")
    least_reward = _(0.1, 0.001, 1, "on the share of a move that gains nothing while another does")
    tournament = _(16, 1, inf, "false soft literals that are drawn to choose one")
    uphill_seconds = _(0.1, 0, inf, "after so long above its best cost, the search goes back")
    core_delay = _(1.1, 0, inf, "of core-boosted LNS")
    core_boosts = _((0.7, 3), 0.01, inf, "of the same; the second if cores explain enough")
    core_fraction = _(0.25, 0, 1, "of the cost, which is enough")
    core_literals = _(4000, 0, inf, "in all its totalizers, which are built in Python")
    core_outputs = _(6, 2, inf, "of a totalizer, or one more than the answer needs")
    core_growth = _(1.5, 1, inf, "it starts again once there are so many times as many cores")


class OLL(_Section):
    opening_seconds = _(0.05, 0, inf, "before all else; this settles most small planning formulas")
    tiny_opening_seconds = _(0.002, 0, inf, "on so few variables that the lookahead follows")
    opening_growth = _(8.0, 0, inf, "or so many times what kept cores took to settle a solve")
    opening_share = _(0.5, 0, inf, "or this much of what the portfolio took to settle the last one")
    opening_per_entry = _(5e-6, 0, inf, "or so many seconds for each entry, in an exact Solver")
    loop_seconds = _(0.3, 0, inf, "or this for a loop's caller, until the portfolio is needed once")
    opening_fraction = _(0.3, 0, 1, "of the run at most")
    opening_size = _(100_000, 0, inf, "a larger formula would not even be loaded in a first solve")
    late_guess_size = _(20_000, 0, inf, "up to here, the opening comes before the first guess")
    hint_conflicts = _(1000, 1, inf, "to extend a warm start, or to drop one assumption")
    easy_steps = _(200_000, 0, inf, "of an opening, before it works on cores or wants an answer")
    spare_variables = _(1000, 0, inf, "of cores that no longer apply, that any engine may keep")
    share = _((1, 6), 0.001, inf, "with hard clauses")
    soft_share = _((2, 6), 0.001, inf, "without them")
    crowded_clauses = _(4, 0, inf, "soft clauses per variable, above which cores seldom help")
    crowded_share = _((0.3, 6), 0.001, inf, "above that")
    small_share = _((0.3, 1), 0.001, inf, "on small formulas without hard clauses")
    quadratic_share = _((0.03, 4), 0.001, inf, "on quadratic costs")
    tiny_quadratic_share = _((1, 4), 0.001, inf, "on tiny ones")
    quadratic_size = _(30_000, 0, inf, "on larger ones it needs `--exact`")
    dense_entries = _(10, 0, inf, "per variable, above which an SDP bound beats cores")
    dense_share = _(0.2, 0.001, inf, "at most, on small quadratic costs above that")
    dense_delay = _(1.1, 0, inf, "on the same")
    first_seconds = _(0.5, 0, inf, "with hard clauses, its first cores serve LNS too")
    first_boost = _(6, 0.01, inf, "for so long, and until there is an answer, whatever the focus")
    boosts = _((1.2, 3), 0.01, inf, "as hard cores come after pauses; the second near a proof")
    sum_boost = _(0.2, 0.01, inf, "on sums, while the LP has the better bound")
    narrow_gap = _(0.03, 0, 1, "the relative gap that counts as near")
    stratum_ratio = _(8, 2, inf, "of a stratum's heaviest weight to its lightest")
    stratum_conflicts = _(20_000, 1, inf, "before the next stratum is added; doubled on the last")
    disjoint_conflicts = _(1000, 1, inf, "for one more core before those found are relaxed")
    exhaustion_conflicts = _(300, 0, inf, "for each step of core exhaustion")
    minimisation_conflicts = _(100, 1, inf, "to drop one literal of a core")
    minimisation_effort = _(1.5, 0, inf, "it may take so many times the search's steps")
    enumeration_effort = _(4, 0, inf, "the same in an enumeration, where a loose core costs often")
    minimisation_grace = _(8_000_000, 0, inf, "added to those steps, except in an opening")
    minimisation_overrun = _(10, 0, inf, "it ends if it would take so many times that")
    probing_steps = _(50_000_000, 0, inf, "to find pairs of soft literals that exclude each other")
    probing_pairs = _(2_000_000, 0, inf, "the most such pairs")
    clique_steps = _(100_000_000, 0, inf, "to cover those with at-most-one constraints")
    hardening_percent = _(97, 0, 100, "it hardens again once the gap is this much of the last")


class LP(_Section):
    size = _(2_000_000, 0, inf, "the largest formula that gets an LP")
    delay = _(0.4, 0, inf, "so that there is a good answer to fix variables by")
    share = _((2, 6), 0.001, inf, "of a strong LP, which also leads to answers")
    weak_share = _(0.2, 0.001, inf, "of another")
    boosts = _((0.2, 2), 0.01, inf, "the second for a strong LP until its first solve ends")
    branching_gap = _(0.12, 0, 1, "it branches only within this relative gap")
    new_cores = _(0.15, 0, 1, "this fraction of new cores calls for another solve of the root")
    refixing_gap = _(0.8, 0, 1, "and so does an answer that leaves this fraction of the gap")
    sum_share = _((2, 6), 0.001, inf, "of an LP with sums")
    sum_boosts = _((0.4, 3), 0.01, inf, "the second until its first solve ends, and near a proof")
    bound_fraction = _(0.7, 0, 1, "of a run that only bounds, for the root of an LP with sums")
    near_gap = _(0.03, 0, 1, "the relative gap that counts as near")
    probing_steps = _(2e7, 0, 1e15, "to find failed literals, and pairs that exclude each other")
    clique_steps = _(1e7, 0, 1e15, "for each round of clique cuts")
    cut_steps = _(2e8, 0, 1e15, "for all rounds of other cuts at a solve of the root")
    cut_effort = _(1.0, 0, inf, "and so many times what that solve took before them")
    strong_effort = _(0.3, 0, 1, "of all its work, for strong branching")
    search_share = _(1.5, 0.001, inf, "of RINS and RENS")
    search_boost = _(0.2, 0.01, inf, "of the same")
    free_per_fractional = _((4, 8, 2, 16), 1, inf, "variables in the neighbourhood, by turns")
    least_fractional = _(25, 1, inf, "fewer fractional variables count as so many")
    noise = _(0.3, 0, inf, "log-normal, on the reduced costs that choose them")
    idle_slices = _(15, 1, inf, "a neighbourhood ends after so many without a gain, times the turn")


class MIP(_Section):
    share = _(1.5, 0.001, inf, "of LNS by branch and cut, on sums")
    boost = _(1, 0.01, inf, "of the same")
    first_size = _(100, 2, inf, "free variables")
    seconds = _(0.02, 0.001, inf, "for one neighbourhood")
    growth = _(0.1, 0, inf, "of that, for each that has failed since the last gain")
    root_fraction = _(0.2, 0, 1, "of that, for cuts")
    noise = _(0.5, 0, inf, "log-normal, on the reduced costs that choose the variables")


class CYCLES(_Section):
    size = _(10_000_000, 0, inf, "the largest sparse graph that gets the cut LP of odd cycles")
    share = _((0.3, 2), 0.001, inf, "of its tree")
    boosts = _((0.05, 0.5, 2), 0.01, inf, "if its bound is not the best, is the best, or is tight")
    first_seconds = _(6e-6, 0, 1, "per entry of a grid it counts as tight, as it starts slowly")
    tight_gap = _(0.02, 0, 1, "the relative gap within which it is tight")
    branching_gap = _(40, 0, inf, "it branches only within so many mean edge weights")
    separation_fraction = _(0.5, 0, inf, "the work of finding cycles, over that of the ascent")
    ascent_steps = _(20, 4, inf, "proximal steps in a round")
    rounds = _((2, 8), 1, inf, "at least, in a node and in the root")
    horizon = _((6.0, 0.1), 0, inf, "branch unless a rounds would prune; the root adds b per edge")
    integrality = _(0.01, 0, 0.5, "RINS fixes an edge that is this near to 0 or 1")
    reduced_costs = _((0.05, 0.01, 0.1, 0.02), 0, inf, "and above this, in mean weights, by turns")
    search_sweeps = _((1000, 30_000), 1, inf, "of its first and its longest annealing")
    search_growth = _(1.2, 1, inf, "from one to the next")


class TREE(_Section):
    variables = _((512, 1024), 0, 1024, "the most for the SDP tree; a node costs their cube")
    easy_variables = _(256, 0, 1024, "up to here it is likely to finish")
    share = _((0.5, 10), 0.001, inf, "without hard clauses; on easy ones always the second")
    hard_share = _((0.1, 4), 0.001, inf, "with hard clauses, where cores are as likely to finish")
    easy_hard_share = _((1, 4), 0.001, inf, "the same on easy ones")
    delay = _(7.5e-6, 0, 1, "per entry of a quadratic cost: about 5,000 sweeps of annealing")
    hard_delay = _(0.4, 0, inf, "with hard clauses")
    iterations = _(16, 1, inf, "between two rounds of separation")
    settling_iterations = _(25, 1, inf, "with the multipliers fixed, before a proof")
    rounds = _((3, 20, 100), 3, inf, "at least in a node, at least in the root, and at most")
    horizon = _(4, 0, inf, "branch unless so many rounds at the present pace would prune")
    proof_loss = _(7e-4, 0, 1, "a proof is expected to lose this fraction of the stiffness")


class LOOKAHEAD(_Section):
    tiny_seconds = _(0.02, 0, inf, "before all else, on a tiny formula")
    share = _((2, 20), 0.001, inf, "without hard clauses")
    hard_share = _((0.5, 3), 0.001, inf, "with them")
    hard_boost = _(0.3, 0.01, inf, "with them")
    trial_seconds = _(
        0.5, 0, inf, "after which a bound of 0 shows that its first tree is too large"
    )
    idle_boost = _(0.1, 0.01, inf, "from then on, without `--exact`")
    delays = _((0.1, 0.2), 0, inf, "without and with them")
    growth = _(4, 2, inf, "of one tree over the last")
    first_goals = _(32, 1, inf, "the first goal is the best cost over this")
    reach = _(2, 0, inf, "the best cost is the next goal if it is within so many increments")


class MUS(_Section):
    command_seconds = _(0.5, 0, inf, "to explain an infeasible file without `--explain`")
    per_entry = _(4e-7, 0, 1, "added to that for each entry of the formula")
    check_seconds = _(0.1, 0.001, inf, "after which a check is deferred")
    growth = _(1.2, 1.01, inf, "of that, with each check that is deferred")
    slice_seconds = _(0.002, 0.0001, inf, "of a method's turn in a check")
    least_share = _(0.1, 0.001, inf, "of a method; one that settles every check has 1 more")
    decay = _(0.7, 0, 0.99, "of that credit, at each check")
    core_patience = _(5, 0, inf, "after the tree's refutation, so many times as long for a core")
    compaction = _(0.3, 0, 1, "the engine starts afresh once this fraction of the formula is left")
    rotation_passes = _(5, 0.1, inf, "over the formula, that model rotation takes without a gain")
    cut_rounds = _(50, 0, 1e6, "in the search for a Farkas ray")
    swaps = _(20, 0, 1e6, "of groups in and out of a ray, to lower its excess")
    style = _((0, 1, 3, 6, 0), 0, inf, "of constraint weighting: a `SumStyle`")


class REFINEMENT(_Section):
    reserve = _(0.3, 0, 1, "of the run, kept for weights that rounding has made 0")
    opening_seconds = _(0.05, 0, inf, "for OLL on the exact weights, before any other round")
    cut_fraction = _(0.1, 0, inf, "OLL's time after a round on a cut, over the round's")
    patience = _(20, 0, inf, "refining a cut may take so many times as long as the run before it")


@contextmanager
def overridden(values: Mapping[str, Any]) -> Iterator[None]:
    """Sets parameters, for the whole process, until the block ends."""
    for name, value in values.items():
        if (entry := TABLE.get(name)) is None:
            raise ValueError(f"there is no parameter {name}")
        if not entry.allows(value):
            raise ValueError(f"{name} must be from {entry.lowest} to {entry.highest}, not {value}")
    places = [(globals()[name.split(".")[0]], name.split(".")[1]) for name in values]
    before = [getattr(*place) for place in places]
    try:
        for place, value in zip(places, values.values(), strict=True):
            setattr(*place, value)
        yield
    finally:
        for place, value in zip(places, before, strict=True):
            setattr(*place, value)
