"""Decides whether the relaxation runs, when, in which strength and for how long."""

import math

from gwsat.parameters import SAT, SDP
from gwsat.proof.veripb.limits import MOST_SDP_VARIABLES, RELAXATIONS
from gwsat.solver.shared import Shared

NAME = "relaxation"
_CVXPY_BYTES = 150e6
_STRONGER_SECONDS_PER_CLAUSE = 6e-5  # for llz or kz to converge


def relaxes_first(shared: Shared) -> bool:
    """Tells whether it comes before the search. If not, it is deferred, or a note says why not."""
    if not shared.stages.admits(NAME):
        return False
    if reason := _skip_reason(shared):
        shared.notes.append(f"the relaxation was skipped: {reason}")
        return False
    shared.relaxation_is_deferred = _can_wait(shared)
    return not shared.relaxation_is_deferred


def takes_its_bound(shared: Shared, name: str) -> bool:
    """Tells whether the named relaxation's bound counts. For VeriPB, only some do."""
    if name not in RELAXATIONS:
        return not shared.leaves_out(f"the bound of the relaxation {name}")
    is_small = shared.normalised.profile.variables <= MOST_SDP_VARIABLES
    return is_small or not shared.leaves_out(f"SDP bounds beyond {MOST_SDP_VARIABLES} variables")


def seconds_to_relax(shared: Shared) -> float:
    """Returns the time for a relaxation that comes first, and again for its triangles."""
    remaining, profile, options = shared.budget.remaining, shared.normalised.profile, shared.options
    if shared.only_bounds:
        return remaining
    horizon = shared.default_seconds if math.isinf(remaining) else remaining
    if options.method == "gw":
        return SDP.paper_fraction * horizon
    if not options.insists_on_relaxation and not profile.has_strong_sdp:
        return min(SDP.weak_fraction * horizon, SDP.weak_seconds[profile.has_few_variables])
    return (SDP.huge_fraction if profile.size > SDP.huge_size else SDP.fraction) * horizon


def strongest_relaxation(shared: Shared, seconds: float) -> str:
    """Names the strongest relaxation that fits time and memory. "auto" is the paper's own."""
    profile, options = shared.normalised.profile, shared.options
    if options.relaxation != "auto" or options.method == "gw" or options.backend != "lowrank":
        return options.relaxation
    # A tree soon passes any root bound, so an exact run should not be kept waiting.
    hurries = options.exact and profile.fits_dense_sdp(exact=True) and not options.must_relax
    allowed = SDP.stronger_fraction * min(seconds, shared.default_seconds)
    is_slow = _STRONGER_SECONDS_PER_CLAUSE * profile.clauses > allowed
    if profile.is_graph or profile.longest_clause > 3 or hurries or is_slow:
        return "auto"
    name = "kz" if profile.longest_clause == 3 else "llz"
    return "auto" if shared.budget.memory.shortage(bytes_to_relax(shared, name)) else name


def bytes_to_relax(shared: Shared, name: str) -> float:
    """Estimates the named relaxation's memory at the lowest rank, without a factorisation."""
    profile = shared.normalised.profile
    if profile.is_graph:
        per_entry = 70 if profile.is_directed else 40
    elif name in ("llz", "kz"):
        per_entry = 400
    else:
        per_entry = 70 if profile.is_quadratic and name != "mix" else 190
    of_cvxpy = _CVXPY_BYTES + profile.bytes(1000, per_pair=1000)
    return profile.bytes(per_entry, 350) + of_cvxpy * (shared.options.backend == "cvxpy")


def _skip_reason(shared: Shared) -> str | None:
    profile = shared.normalised.profile
    if profile.variables == 0:
        return "the cost depends on no variable"
    if shared.options.insists_on_relaxation:
        return None
    if shared.options.focus == "answer":
        return "the focus is on the answer"
    if not profile.has_costs:
        return "there is no soft clause to bound"
    if profile.sums and profile.has_linear_cost:
        return "it leaves out sums, and the LP bounds a linear cost better"
    is_stated = profile.longest_clause <= 2 and profile.variables <= MOST_SDP_VARIABLES
    if shared.options.for_veripb and not is_stated and not profile.has_strong_sdp:
        return "a VeriPB proof cannot state its bound"
    if not profile.is_tiny:
        if profile.has_strong_sdp:
            if 3 * profile.formulation_seconds > seconds_to_relax(shared):
                return "the instance is too large for the time"
        elif 2 * profile.short_clauses < profile.clauses:
            return "most clauses have three or more literals, and its bound on those is 0"
        elif profile.variables > SDP.deferred_variables or profile.size > SDP.deferred_size:
            return "on a large formula with hard or long clauses, cores bound the cost sooner"
    if shared.warm_start.assignments and shared.incumbent.settled:
        return "the first answer left nothing to prove"
    return None


def _can_wait(shared: Shared) -> bool:
    profile, cost = shared.normalised.profile, shared.incumbent.cost
    if shared.options.insists_on_relaxation:
        return False
    if shared.warm_start.left_a_gap and cost is not None:  # improving that answer comes first
        return True
    most = SAT.nearly_satisfied_guess * shared.normalised.instance.total_weight
    may_cost_nothing = profile.is_plain_cnf and (cost or math.inf) <= most
    return not profile.is_tiny and (may_cost_nothing or not profile.has_strong_sdp)
