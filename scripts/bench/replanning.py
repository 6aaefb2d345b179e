"""A roster after one nurse's absence: the time to a valid plan, and to prove the fewest changes.

    python -m scripts.bench.replanning [--nurses 24] [--seeds 4] [--cap 10]

CP-SAT has one worker and the old plan as its hint. It runs plain and with `interleave_search`, and
the better time counts. Building its model does not count; changing gwsat's does.
"""

import argparse
import math
import time
from collections.abc import Hashable
from itertools import product
from statistics import geometric_mean
from typing import Any

from ortools.sat.python import cp_model

import gwsat
from scripts.bench.benchmarking import use_one_core
from scripts.named_rules import Constraint, ward

DAYS, CHOICES = 28, 5  # four shifts, and then a day off


def planned(rows: list[Constraint]) -> tuple[gwsat.Solver, list[int]]:
    solver = gwsat.Solver()
    for row in rows:
        solver.add_linear(row.terms, row.least, row.most, name=(row.kind, *row.place[:1]))
    if (plan := solver.solve(time_limit=60).model) is None:
        raise SystemExit("there is no plan to start from")
    return solver, plan


def by_cp_sat(
    rows: list[Constraint], plan: list[int], absent: list[int], cap: float, interleaves: bool
) -> tuple[float, float]:
    """Returns the seconds to a proof, or infinity, and the changes of its best plan."""
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    variables = [model.new_bool_var("") for _ in plan]
    truth: dict[int, Any] = dict(enumerate(variables, start=1))
    truth |= {-x: ~each for x, each in enumerate(variables, start=1)}
    for row in rows:
        total = sum(factor * truth[x] for x, factor in row.terms.items())
        model.add_linear_constraint(total, row.least or 0, 10**9 if row.most is None else row.most)
    model.add_bool_and(truth[x] for x in absent)
    for x in plan:
        model.add_hint(truth[abs(x)], x > 0)
    model.minimize(sum(truth[-x] for x in plan if x > 0))
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, cap
    solver.parameters.interleave_search = interleaves
    started, status = time.perf_counter(), solver.solve(model)
    seconds = time.perf_counter() - started if status == cp_model.OPTIMAL else math.inf
    has_plan = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return seconds, solver.objective_value if has_plan else math.inf


def by_gwsat(
    solver: gwsat.Solver, plan: list[int], absent: list[int], off: Hashable, cap: float
) -> tuple[gwsat.Result, float]:
    started = time.perf_counter()
    solver.minimize([-x for x in plan if x > 0])
    result = solver.solve(assumptions=absent, without=[off], time_limit=cap)
    return result, time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nurses", type=int, default=24)
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--cap", type=float, default=10, help="seconds for one proof")
    given, ratios, valid = parser.parse_args(), [], []
    use_one_core()
    for seed, length in product(range(1, given.seeds + 1), (1, 3, 7)):
        rows, nurse = ward(seed, given.nurses, DAYS, demand=0.93), 4 * seed % given.nurses + 1
        (solver, plan), (twin, _) = planned(rows), planned(rows)
        free = [(nurse * DAYS + day + 1) * CHOICES for day in range(DAYS)]
        first = next(day for day in range(7, DAYS) if plan[free[day] - 1] < 0)
        absent, off = free[first : first + length], ("full hours", nurse)
        valid.append(by_gwsat(twin, plan, absent, off, 0.2)[0].cost is not None)
        result, seconds = by_gwsat(solver, plan, absent, off, given.cap)
        rows = [row for row in rows if (row.kind, *row.place[:1]) != off]
        theirs, changes = min(by_cp_sat(rows, plan, absent, given.cap, x) for x in (False, True))
        if changes < result.lower_bound or (theirs < math.inf and changes > (result.cost or 0)):
            raise SystemExit(f"seed {seed}: the solvers contradict each other")
        ratios.append(seconds / min(theirs, given.cap))
        print(
            f"seed {seed}, {length} days: {result} in {seconds:.3f} s; "
            f"CP-SAT {changes:.0f} in {theirs:.3f} s",
            flush=True,
        )
    print(f"a valid plan within 0.2 s: {sum(valid)} of {len(valid)}")
    print(f"time / CP-SAT's: geometric mean {geometric_mean(ratios):.3f}, worst {max(ratios):.3f}")


if __name__ == "__main__":
    main()
