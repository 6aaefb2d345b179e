"""Nurse rosters written in CPMpy, solved by gwsat and by OR-Tools on one core.

    python -m scripts.bench.cpmpy_rosters [--seconds 10] [--nurses 24] [--seeds 1]

The time limit includes each solver's transformation of the model, as it does in `Model.solve`.
`ortools-mixed` takes turns among CP-SAT's searches and neighbourhoods; `ortools` is its one search.
"""

import argparse
import time
from collections.abc import Callable
from itertools import product
from random import Random
from typing import Any

import cpmpy as cp
import numpy as np
from cpmpy.transformations.get_variables import get_variables_model
from cpmpy.transformations.normalize import toplevel_list

from gwsat.plugins.cpmpy import CPM_gwsat
from scripts.bench.benchmarking import use_one_core

DAYS = 28
OFF, EARLY, LATE, LONG, NIGHT = range(5)
SHIFTS = (EARLY, LATE, LONG, NIGHT)
MINUTES = np.array([0, 450, 480, 720, 600])
SHARE_OF_STAFF = {EARLY: 0.19, LATE: 0.15, LONG: 0.08, NIGHT: 0.12}
NEVER_AFTER = {LATE: (EARLY, LONG), LONG: (LONG,), NIGHT: (EARLY, LATE, LONG)}
SOLVERS: dict[str, tuple[str, dict[str, Any]]] = {
    "gwsat": ("gwsat", {"threads": 1}),
    "ortools-mixed": ("ortools", {"num_workers": 1, "interleave_search": True}),
    "ortools": ("ortools", {"num_workers": 1}),
}


class Ward:
    """Holds the data. Every fourth nurse works part time, and every second one is senior."""

    def __init__(self, size: int, seed: int) -> None:
        random, days = Random(seed), range(DAYS)
        self.nurses = range(size)
        self.full_time = [n for n in self.nurses if n % 4]
        self.contracts = [(8400, 9000) if n % 4 else (4500, 5400) for n in self.nurses]
        self.leave = [(n, d) for n in self.nurses for d in random.sample(days, 2)]
        self.requests = [
            (n, d, shift, random.randint(1, 5))
            for n in self.nurses
            for d, shift in zip(
                random.sample(days, 10), [OFF] * 5 + random.choices(SHIFTS, k=5), strict=True
            )
        ]
        self.wanted = {
            (d, s): max(2, round(size * SHARE_OF_STAFF[s] + random.uniform(-0.3, 0.9)))
            for d, s in product(days, SHIFTS)
        }


def booleans(ward: Ward) -> Any:
    """Has a Boolean for each nurse, day and shift, and a linear objective."""
    model, x = _with_booleans(ward)
    for n, (fewest, most) in enumerate(ward.contracts):
        minutes = cp.sum(x[n] * MINUTES)
        model += [minutes >= fewest, minutes <= most]
    for (d, s), wanted in ward.wanted.items():
        model += cp.sum(x[:, d, s]) <= wanted
    short = cp.sum([wanted - cp.sum(x[:, d, s]) for (d, s), wanted in ward.wanted.items()])
    model.minimize(30 * short + cp.sum([w * ~x[n, d, s] for n, d, s, w in ward.requests]))
    return model


def slacks(ward: Ward) -> Any:
    """Makes cover and hours soft by slack integers and `abs`, and shares out the nights."""
    model, x = _with_booleans(ward)
    costs = [w * ~x[n, d, s] for n, d, s, w in ward.requests]
    for (d, s), wanted in ward.wanted.items():
        under, over = cp.intvar(0, wanted), cp.intvar(0, len(ward.nurses))
        model += cp.sum(x[:, d, s]) + under - over == wanted
        costs += [30 * under, 10 * over]
    for n, (fewest, most) in enumerate(ward.contracts):
        minutes, overtime = cp.sum(x[n] * MINUTES), cp.intvar(0, 600)
        model += [minutes >= fewest, minutes <= most + overtime]
        costs += [overtime, 5 * abs(cp.sum(x[n, :, EARLY]) - cp.sum(x[n, :, LATE]))]
    nights = [cp.sum(x[n, :, NIGHT]) for n in ward.full_time]
    model.minimize(cp.sum(costs) + 20 * (cp.max(nights) - cp.min(nights)))
    return model


def integers(ward: Ward) -> Any:
    """Has an integer for each nurse and day, global constraints, and shares out the nights."""
    shift = cp.intvar(OFF, NIGHT, shape=(len(ward.nurses), DAYS))
    model = cp.Model([shift[n, d] == OFF for n, d in ward.leave])
    pairs = [(a, b) for a, b in product(range(5), repeat=2) if b not in NEVER_AFTER.get(a, ())]
    for row, (fewest, most) in zip(shift, ward.contracts, strict=True):
        model += [cp.Table(row[d : d + 2], pairs) for d in range(DAYS - 1)]
        minutes = cp.sum([cp.Element(MINUTES, each) for each in row])
        model += [minutes >= fewest, minutes <= most, cp.Count(row, NIGHT) <= 7]
        model += _rest_rules(row != OFF)
    costs = [w * (shift[n, d] != s) for n, d, s, w in ward.requests]
    for (d, s), wanted in ward.wanted.items():
        present = cp.Count(shift[:, d], s)
        model += [present <= wanted, cp.any(shift[::2, d] == s)]
        costs.append(30 * (wanted - present))
    nights = [cp.Count(shift[n], NIGHT) for n in ward.full_time]
    model.minimize(cp.sum(costs) + 20 * (cp.max(nights) - cp.min(nights)))
    return model


def _with_booleans(ward: Ward) -> tuple[Any, Any]:
    x = cp.boolvar(shape=(len(ward.nurses), DAYS, 5))
    model = cp.Model([x[n, d, OFF] for n, d in ward.leave])
    for row in x:
        model += [cp.sum(day) == 1 for day in row]
        for d, (first, banned) in product(range(DAYS - 1), NEVER_AFTER.items()):
            model += [row[d, first].implies(~row[d + 1, second]) for second in banned]
        model += [cp.sum(row[:, NIGHT]) <= 7, *_rest_rules(~row[:, OFF])]
    model += [cp.any(x[::2, d, s]) for d, s in ward.wanted]
    return model, x


def _rest_rules(on: Any) -> list[Any]:
    """Allows no lone day on or off, five days in a row, and three weekends."""
    rules = [(on[d] == on[d + 2]).implies(on[d + 1] == on[d]) for d in range(DAYS - 2)]
    rules += [cp.sum(on[d : d + 6]) <= 5 for d in range(DAYS - 5)]
    return [*rules, cp.sum([on[d] | on[d + 1] for d in range(5, DAYS, 7)]) <= 3]


STYLES: dict[str, Callable[[Ward], Any]] = {x.__name__: x for x in (booleans, integers, slacks)}


def outcome(model: Any, name: str, seconds: float) -> str:
    """Solves, checks the answer with CPMpy's own evaluation, and describes it."""
    for variable in get_variables_model(model):
        variable.clear()
    started = time.perf_counter()
    solver = cp.SolverLookup.get(SOLVERS[name][0], model)
    loading = time.perf_counter() - started
    if not (loading < seconds and solver.solve(seconds - loading, **SOLVERS[name][1])):
        return f"no answer, loaded in {loading:.2f} s"
    total, cost = time.perf_counter() - started, solver.objective_value()
    bound = solver.objective_bound if name == "gwsat" else solver.ort_solver.best_objective_bound
    is_valid = all(each.value() for each in toplevel_list(model.constraints))
    if not is_valid or not bound <= cost == model.objective_.value():
        raise SystemExit(f"{name} broke a constraint, or misstated its cost or its bound")
    return f"cost {cost}, bound {bound:.0f}, in {total:.1f} s, loaded in {loading:.2f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--nurses", type=int, default=24)
    parser.add_argument("--seeds", type=int, default=1, help="wards for each style")
    parser.add_argument("--styles", nargs="+", choices=STYLES, default=STYLES)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=SOLVERS)
    given = parser.parse_args()
    use_one_core()
    CPM_gwsat.register()
    for style, seed in product(given.styles, range(given.seeds)):
        model = STYLES[style](Ward(given.nurses, seed))
        for name in given.solvers:
            print(f"{style} {seed}, {name}: {outcome(model, name, given.seconds)}", flush=True)


if __name__ == "__main__":
    main()
