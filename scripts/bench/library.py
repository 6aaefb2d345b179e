"""The library as a planner calls it: re-solves, deadlines, and memory.

python -m scripts.bench.library [changes] [deadlines] [memory]
"""

import os
import resource
import sys
import time
from functools import partial
from statistics import median

import numpy as np

import gwsat
from scripts.bench.benchmarking import geometric_mean_line, seconds_of, use_one_core
from scripts.bench.families import FAMILIES, errand
from scripts.generators import random_formula


def hard_formulas() -> dict[str, gwsat.Formula]:
    instances = {family.__name__: family(0) for family in FAMILIES}
    instances["max2sat"] = random_formula(0, 2000, 12_000, (2, 2), heaviest=9)
    instances["max3sat"] = random_formula(0, 500, 4000, (3, 3), heaviest=9)
    return {name: gwsat.Formula(instance) for name, instance in instances.items()}


def trace(solver: gwsat.Solver, seconds: float) -> list[tuple[float, float]]:
    """The time and the cost of each better answer."""
    found: list[tuple[float, float]] = []
    started = time.perf_counter()
    solver.solve(
        time_limit=seconds,
        on_improve=lambda r: found.append((time.perf_counter() - started, float(r.cost or 0))),
    )
    return found


def changes(seconds: float = 0.7, count: int = 7) -> None:
    """A change gives 1% of the soft clauses each other's weights, and adds 1 to them."""
    random, all_ratios = np.random.default_rng(0), []
    for name, formula in (hard_formulas() | {"errand": gwsat.Formula(errand(2))}).items():
        solver, ratios = gwsat.Solver(formula), []
        solver.solve(time_limit=seconds)
        weights = formula.to_pysat().wght
        for _ in range(count):
            for index in random.choice(len(weights), max(1, len(weights) // 100)).tolist():
                solver.set_weight(index, int(random.choice(weights)) + 1)
            cold, warm = trace(gwsat.Solver(solver), seconds), trace(solver, seconds)
            common = max(cold[-1][1], warm[-1][1])  # the best cost that both reach
            slow, quick = (next(t for t, cost in run if cost <= common) for run in (cold, warm))
            ratios.append(slow / quick)
        print(f"re-solving {name}, times as fast: {geometric_mean_line(ratios)}")
        all_ratios += ratios
    print(f"all: median {median(all_ratios):.1f}, {geometric_mean_line(all_ratios)}")


def deadlines(limit: float = 0.05) -> None:
    overruns = []
    for formula in hard_formulas().values():
        solver = gwsat.Solver(formula)
        for _ in range(25):
            overruns.append(seconds_of(partial(solver.solve, time_limit=limit)) - limit)
            overruns.append(seconds_of(partial(gwsat.solve, formula, time_limit=limit)) - limit)
    middle, high, worst = 1e3 * np.quantile(overruns, [0.5, 0.99, 1])
    print(f"past 50 ms: median {middle:.1f} ms, 99th percentile {high:.1f}, worst {worst:.1f}")


def memory() -> None:
    solver, random = gwsat.Solver(errand(11)), np.random.default_rng(0)
    for call in range(1, 10_001):
        solver.set_weight(int(random.integers(3, 12)), int(random.integers(1, 9)))
        if call % 2:
            solver.solve(assumptions=[1])
        else:
            gwsat.solve(solver, assumptions=[1])
        if call in (1000, 5000, 10_000):
            print(f"after {call} calls: {resident_megabytes():.1f} MB")


def resident_megabytes() -> float:
    if os.path.exists("/proc/self/statm"):
        with open("/proc/self/statm") as file:
            return int(file.read().split()[1]) * resource.getpagesize() / 2**20
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


if __name__ == "__main__":
    use_one_core()
    for measure in (memory, changes, deadlines):
        if measure.__name__ in sys.argv or len(sys.argv) == 1:
            measure()
