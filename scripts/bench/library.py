"""The library as a planner calls it: small solves, re-solves, short deadlines, and memory.

python -m scripts.bench.library [calls] [changes] [deadlines] [memory]
"""

import os
import resource
import sys
import time
from functools import partial
from itertools import pairwise
from statistics import geometric_mean, median

import numpy as np
from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF

import gwsat
from scripts.bench.benchmarking import seconds_of, use_one_core
from scripts.bench.families import FAMILIES
from scripts.examples.strips_planner import Planner, State, delivery
from scripts.generators import random_formula


def small_planner(seed: int) -> tuple[Planner, State]:
    random = np.random.default_rng(seed)
    places = [f"place {number}" for number in range(random.integers(3, 7))]
    roads = {pair: int(random.integers(1, 6)) for pair in pairwise([*places, places[0]])}
    parcels: dict[str, tuple[str, str, int | None]] = {}
    for number in range(random.integers(1, 4)):
        origin, destination = random.choice(places, 2, replace=False).tolist()
        parcels[f"parcel {number}"] = origin, destination, int(random.integers(5, 30))
    task, state = delivery(roads, parcels)
    planner = Planner(task)
    for _ in range(random.integers(3, 9)):
        planner.grow()
    return planner, state


def by_rc2(formula: WCNF) -> int:
    with RC2Stratified(formula, adapt=True, exhaust=True, minz=True) as solver:
        solver.compute()
        return int(solver.cost)


def calls() -> None:
    ours, theirs = [], []
    for seed in range(1000):
        planner, state = small_planner(seed)
        formula = planner.solver.to_pysat()
        formula.extend([literal] for literal in planner.assumptions(state))
        started = time.perf_counter()
        result = gwsat.solve(formula)
        middle = time.perf_counter()
        optimum = by_rc2(formula)
        theirs.append(time.perf_counter() - middle)
        ours.append(middle - started)
        if (result.status, result.cost) != ("optimal", optimum):
            raise SystemExit(f"seed {seed}: {result}, but RC2 gives {optimum}")
    print(f"median call: gwsat {1e3 * median(ours):.2f} ms, RC2 {1e3 * median(theirs):.2f} ms")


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


def changes(seconds: float = 0.7) -> None:
    """A change gives 1% of the soft clauses each other's weights, and adds 1 to them."""
    random, all_ratios = np.random.default_rng(0), []
    for name, formula in hard_formulas().items():
        solver, ratios = gwsat.Solver(formula), []
        solver.solve(time_limit=seconds)
        weights = formula.to_pysat().wght
        for _ in range(3):
            for index in random.choice(len(weights), max(1, len(weights) // 100)).tolist():
                solver.set_weight(index, int(random.choice(weights)) + 1)
            cold, warm = trace(gwsat.Solver(solver), seconds), trace(solver, seconds)
            common = max(cold[-1][1], warm[-1][1])  # the best cost that both reach
            slow, quick = (next(t for t, cost in run if cost <= common) for run in (cold, warm))
            ratios.append(slow / quick)
        print(f"re-solving {name}:", *(f"{ratio:.1f}" for ratio in ratios), "times as fast")
        all_ratios += ratios
    print(f"geometric mean {geometric_mean(all_ratios):.1f}, median {median(all_ratios):.1f}")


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
    (planner, state), random = small_planner(11), np.random.default_rng(0)
    assumptions = planner.assumptions(state)
    for call in range(1, 10_001):
        planner.solver.set_weight(int(random.integers(3, 12)), int(random.integers(1, 9)))
        if call % 2:
            planner.solver.solve(assumptions=assumptions)
        else:
            gwsat.solve(planner.solver, assumptions=assumptions)
        if call in (1000, 5000, 10_000):
            print(f"after {call} calls: {resident_megabytes():.1f} MB")


def resident_megabytes() -> float:
    if os.path.exists("/proc/self/statm"):
        with open("/proc/self/statm") as file:
            return int(file.read().split()[1]) * resource.getpagesize() / 2**20
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


if __name__ == "__main__":
    use_one_core()
    for measure in (memory, calls, changes, deadlines):
        if measure.__name__ in sys.argv or len(sys.argv) == 1:
            measure()
