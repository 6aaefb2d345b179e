"""Small formulas from scratch, and programs that call RC2 in a loop: gwsat's time over RC2's.

    python -m scripts.bench.loops [small] [hitman] [optux] [enumeration] [unchanged] [--seed N]

RC2 runs plain and with adapt, exhaust and minz (and for one solve, stratified), and the better
counts. A client is stopped after 5 s. A case counts if RC2 finishes it in either way.
"""

import argparse
import signal
import time
from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice, product
from statistics import geometric_mean, median
from typing import Any
from unittest import mock

import numpy as np
from pysat.examples import hitman, optux, rc2
from pysat.formula import WCNF

import gwsat
from gwsat.plugins import rc2 as stand_in
from scripts.bench.benchmarking import seconds_of, use_one_core
from scripts.bench.families import errand, independent_set, set_cover, timetable
from scripts.generators import Instance, random_formula

CAP = 5
# A client takes the module that has RC2, and whether to tune it. It returns the costs found.
Client = Callable[[Any, bool], list[int]]


def as_wcnf(instance: Instance) -> WCNF:
    return gwsat.Formula(instance).to_pysat()


def opened(formula: WCNF, module: Any, is_tuned: bool) -> Any:
    kind = module.RC2Stratified if is_tuned and len(set(formula.wght)) > 1 else module.RC2
    return kind(formula, adapt=is_tuned, exhaust=is_tuned, minz=is_tuned)


def best_costs(formula: WCNF, count: int) -> Client:
    copies = [formula.copy() for _ in range(3)]  # RC2 changes its formula

    def client(module: Any, is_tuned: bool) -> list[int]:
        if module is gwsat:
            found = gwsat.Solver(formula).best(count) if count > 1 else [gwsat.solve(formula)]
            return [each.cost for each in found if isinstance(each.cost, int)]
        if count == 1:
            with opened(copies.pop(), module, is_tuned) as solver:
                return [] if solver.compute() is None else [solver.cost]
        # RC2Stratified hardens, which loses models.
        with module.RC2(copies.pop(), adapt=is_tuned, exhaust=is_tuned, minz=is_tuned) as solver:
            return [solver.cost for _ in islice(solver.enumerate(), count)]

    return client


def hitting_sets(
    seed: int, objects: int, sets: int, size: int, count: int, heaviest: int
) -> Client:
    random = np.random.default_rng(seed)
    given = [random.choice(objects, size, replace=False).tolist() for _ in range(sets)]
    weights = dict(enumerate(random.integers(1, heaviest + 1, objects).tolist()))

    def client(module: Any, is_tuned: bool) -> list[int]:
        tuning = dict.fromkeys(["mxs_adapt", "mxs_exhaust", "mxs_minz"], is_tuned)
        with (
            mock.patch.multiple(hitman, RC2=module.RC2, RC2Stratified=module.RC2Stratified),
            hitman.Hitman(given, weights, htype="sorted", **tuning) as solver,
        ):
            return [
                sum(map(weights.__getitem__, found)) for found in islice(solver.enumerate(), count)
            ]

    return client


def smallest_mus(instance: Instance) -> Client:
    formula = as_wcnf(instance)

    def client(module: Any, is_tuned: bool) -> list[int]:
        with (
            mock.patch.multiple(hitman, RC2=module.RC2, RC2Stratified=module.RC2Stratified),
            mock.patch.object(optux, "RC2", module.RC2),
            optux.OptUx(formula, adapt=is_tuned, exhaust=is_tuned, minz=is_tuned) as solver,
        ):
            return [] if solver.compute() is None else [solver.cost]

    return client


def hidden_conflict(seed: int, variables: int) -> Instance:
    """An easy formula, and among its clauses a small one that cannot hold."""
    easy = random_formula(seed, variables, variables, (3, 3))
    soft = easy.soft + random_formula(seed, 6, 40, (2, 2)).soft
    return Instance(variables, [], soft, [1] * len(soft))


def timed(client: Client, module: Any, is_tuned: bool) -> tuple[float, list[int] | None]:
    started = time.process_time()
    signal.alarm(CAP)
    try:
        costs: list[int] | None = client(module, is_tuned)
    except (TimeoutError, SystemError):  # the second if PySAT's compiled code has met the first
        costs = None
    signal.alarm(0)
    return time.process_time() - started, costs


def stop(*_: object) -> None:
    raise TimeoutError


def compare(
    name: str, make: Callable[[Any], Client], cases: Iterable[Any], *ours: Any
) -> list[float]:
    """Prints a row, and returns the geometric mean of the ratios for each of our ways."""
    table = []
    for case in cases:
        runs = [timed(client := make(case), rc2, False), timed(client, rc2, True)]
        if any(costs is not None for _, costs in runs):
            runs += [timed(client, module, True) for module in ours]
            if len({tuple(costs) for _, costs in runs if costs is not None}) > 1:
                raise SystemExit(f"{name}, {case}: the costs differ")
            table.append([seconds for seconds, _ in runs])
    columns = list(zip(*table, strict=True))
    theirs = min(columns[:2], key=geometric_mean)
    ratios = [[x / y for x, y in zip(each, theirs, strict=True)] for each in columns[2:]]
    print(f"{name}: RC2 {1e3 * geometric_mean(theirs):.2f} ms on {len(table)}", end="")
    for module, each in zip(ours, ratios, strict=True):
        slower = sum(ratio > 1 for ratio in each)
        print(f"; {module.__name__} {geometric_mean(each):.2f}, slower on {slower}", end="")
    print(flush=True)
    return list(map(geometric_mean, ratios))


SMALL: dict[str, Callable[[int], Instance]] = {
    "plans": errand,
    "set covers": partial(set_cover, sets=60, elements=20),
    "independent sets": partial(independent_set, vertices=20),
    "timetables": partial(timetable, events=12, slots=6),
    "random partial": lambda seed: random_formula(seed, 40, 60, (1, 3), hard=60, heaviest=9),
}
ENUMERATED: dict[str, Callable[[int], Instance]] = {
    **{name: family for name, family in SMALL.items() if name != "set covers"},  # too hard for RC2
    "5,000 variables": lambda seed: random_formula(seed, 5000, 1500, (1, 3), hard=2000, heaviest=9),
}


def _best_of(family: Callable[[int], Instance], count: int, seed: int) -> Client:
    return best_costs(as_wcnf(family(seed)), count)


def small(first: int) -> None:
    rows = [
        compare(name, partial(_best_of, family, 1), range(first, first + 100), stand_in, gwsat)
        for name, family in SMALL.items()
    ]
    print("all small:", ", ".join(f"{geometric_mean(x):.2f}" for x in zip(*rows, strict=True)))


def hitman_loops(first: int) -> None:
    shapes = (30, 40, 4, 50, 20), (3000, 1000, 3, 300, 3)
    for (objects, sets, size, count, seeds), heaviest in product(shapes, (1, 5)):
        make = partial(
            hitting_sets, objects=objects, sets=sets, size=size, count=count, heaviest=heaviest
        )
        name = f"Hitman, {sets} sets, weights up to {heaviest}"
        compare(name, make, range(first, first + seeds), stand_in)


def optux_loops(first: int) -> None:
    compare(
        "OptUx, 40 clauses",
        lambda seed: smallest_mus(random_formula(seed, 6, 40, (2, 2), heaviest=4)),
        range(first, first + 20),
        stand_in,
    )
    compare(
        "OptUx, 3,040 clauses",
        lambda seed: smallest_mus(hidden_conflict(seed, 3000)),
        range(first, first + 5),
        stand_in,
    )


def enumeration(first: int) -> None:
    for name, family in ENUMERATED.items():
        make = partial(_best_of, family, 1000)
        compare(f"1,000 models, {name}", make, range(first, first + 4), stand_in, gwsat)


def unchanged(seed: int) -> None:
    """A million clauses, of which a tenth are soft, around a planted answer."""
    random, count = np.random.default_rng(seed), 500_000
    rows = random.integers(1, count + 1, (1_000_000, 3)) * random.choice([-1, 1], (1_000_000, 3))
    rows[:, 0] = abs(rows[:, 0])
    solver = gwsat.Solver(hard=rows[100_000:], soft=rows[:100_000])
    model = solver.solve(exact=True).model or []
    changes: dict[str, Callable[[list[int]], object]] = {
        "unchanged": lambda _: None,
        "a hard clause": solver.add_hard,
        "a soft clause": solver.add_soft,
    }
    for name, change in changes.items():
        times = []
        for literal in model[:50]:
            change([literal, 7, -9])
            times.append(seconds_of(solver.solve))
        print(f"{name}: median {1e3 * median(times):.3f} ms, worst {1e3 * max(times):.3f} ms")


def main() -> None:
    measures = {
        "small": small,
        "hitman": hitman_loops,
        "optux": optux_loops,
        "enumeration": enumeration,
        "unchanged": unchanged,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    signal.signal(signal.SIGALRM, stop)
    use_one_core()
    gwsat.solve([[1]])  # imports are no part of a call
    for name in given.names or measures:
        measures[name](given.seed)


if __name__ == "__main__":
    main()
