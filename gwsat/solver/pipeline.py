"""Goemans and Williamson's algorithm, and what follows it: one run from start to end.

Each step offers what it finds to `shared.incumbent`, so the run may be stopped at any moment.
"""

from gwsat.runtime.blas import single_threaded_blas
from gwsat.solver.paper import formulate, relax_and_bound, round_vectors, tighten_bound
from gwsat.solver.portfolio import bound_by_lp, find_first_answer, improve_and_prove, search_briefly
from gwsat.solver.presolve import presolve
from gwsat.solver.relaxation_rules import relaxes_first
from gwsat.solver.shared import Shared


def solve(shared: Shared) -> None:
    """Looks for the best answer and the best bound, until the two meet or the budget ends."""
    if find_first_answer(shared):  # this settles most small planning formulas
        return
    with single_threaded_blas(is_needless=shared.normalised.profile.has_few_variables):
        if relaxes_first(shared):
            search_briefly(shared)  # for a run that is stopped during a long relaxation
            program = formulate(shared)  # a unit vector for each variable, and v_0 for "true"
            relaxation = relax_and_bound(shared, program)  # the vectors, and their dual bound
            round_vectors(shared, relaxation)  # by random hyperplanes, or the 0.7584 mix
            tighten_bound(shared, relaxation)  # by triangle inequalities
        if shared.options.method == "auto":  # "gw" is the paper alone
            presolve(shared)
            improve_and_prove(shared)  # the subsolvers take turns


def bound(shared: Shared) -> None:
    """Proves the relaxation's bound, and looks for no answer."""
    bound_by_lp(shared)  # if there are sums, which the relaxation leaves out
    with single_threaded_blas():
        relaxation = relax_and_bound(shared, formulate(shared))
        tighten_bound(shared, relaxation)
