"""The mix relaxation to a gap of 1e-3: the low-rank solver against CVXPY with SCS.

Our time includes building the program and proving the bound. SCS gets its loosest fair setting,
eps = 1e-3, and its time is the one that it reports, without CVXPY's own.
"""

import argparse
from statistics import median

from gwsat.formulations.choice import formulate
from gwsat.library.formula import flatten
from gwsat.library.results import formula_result
from gwsat.options import Options
from gwsat.repositories.incumbent import Listener
from gwsat.runtime.blas import single_threaded_blas
from gwsat.runtime.budget import Budget
from gwsat.sdp.reference import CvxpySolver
from gwsat.solver.run import Run
from scripts.bench.benchmarking import seconds_of, use_one_core
from scripts.generators import random_formula


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--variables", type=int, default=1000)
    parser.add_argument("--cap", type=float, default=600, help="seconds for SCS")
    arguments = parser.parse_args()
    use_one_core()
    formula = flatten(random_formula(0, arguments.variables, 10 * arguments.variables, (1, 5)))

    times = []
    for seed in range(5):
        run = Run(formula, Options(tolerance=1e-3, seed=seed), Budget(), Listener())
        times.append(seconds_of(run.bound))
        found = formula_result(run).relaxation
        assert found is not None
        gap = (found.dual - found.primal) / found.dual
        print(f"low rank: {found.primal:.2f} to {found.dual:.2f}, gap {gap:.1e}, {times[-1]:.3f} s")

    program = formulate(formula)
    reference = CvxpySolver(program, accuracy=1e-3, time_limit=arguments.cap)
    with single_threaded_blas():
        reference.advance(0)
    value = program.highest_cost - program.cost(reference.features())
    print(f"SCS: {value:.2f}, {reference.solver_seconds:.1f} s")
    print(f"low rank is {reference.solver_seconds / median(times):.0f} times as fast (median of 5)")


if __name__ == "__main__":
    main()
