"""The example planner on gwsat, against the same encoding on RC2.

    python -m scripts.bench.planning LIST [--cap SECONDS]

Each line of LIST has the paths of a PDDL domain and a problem. The time is that of growing the
horizon and solving, with the encoding; reading, grounding and validating are left out. RC2 has no
assumptions and cannot take a weight back, so it starts afresh at each horizon.
"""

import argparse
import threading
import time
from pathlib import Path
from statistics import median
from types import SimpleNamespace
from typing import Any

from pysat.examples.rc2 import RC2, RC2Stratified
from pysat.formula import WCNF
from unified_planning.io import PDDLReader

from gwsat import Solver
from scripts.bench.benchmarking import geometric_mean_line, use_one_core
from scripts.examples.planner import Planner
from scripts.examples.planning_task import Task


class OnRc2:
    """Has those methods of a Solver that the planner calls."""

    def __init__(self) -> None:
        self._count = 0
        self._hard: list[list[int]] = []
        self._soft: list[list[int]] = []
        self._weights: list[Any] = []
        self.add_hard = self._hard.append

    def variable(self) -> int:
        self._count += 1
        return self._count

    def add_soft(self, clause: list[int], weight: Any) -> int:
        self._soft.append(clause)
        self._weights.append(weight)
        return len(self._soft) - 1

    def set_weight(self, index: int, weight: Any) -> None:
        self._weights[index] = weight

    def solve(self, assumptions: list[int], time_limit: float, **_: object) -> SimpleNamespace:
        formula = WCNF()
        formula.nv, formula.hard = self._count, self._hard + [[each] for each in assumptions]
        formula.soft = [x for x, weight in zip(self._soft, self._weights, strict=True) if weight]
        formula.wght = list(filter(None, self._weights))
        kind = RC2Stratified if len(set(formula.wght)) > 1 else RC2
        with kind(formula, adapt=True, exhaust=True, minz=True) as solver:
            timer = threading.Timer(time_limit, solver.interrupt)
            timer.start()
            found = solver.compute(expect_interrupt=True)
            timer.cancel()
            if solver.interrupted:
                raise TimeoutError
            true = set(found or ())
            model = [v if v in true else -v for v in range(1, self._count + 1)]
            return SimpleNamespace(cost=None if found is None else solver.cost, model=model)


def timed(task: Task, solver: Any, cap: float) -> tuple[Any, float]:
    """Returns the validated cost, or None if a horizon took more than `cap`, and the seconds."""
    solve = solver.solve

    def solve_in_time(**options: Any) -> Any:
        result = solve(**options)
        if getattr(result, "stop_reason", None) == "time limit":
            raise TimeoutError
        return result

    solver.solve, started = solve_in_time, time.perf_counter()
    try:
        plan = Planner(task, solver).plan(seconds=cap)
    except TimeoutError:
        return None, time.perf_counter() - started
    seconds = time.perf_counter() - started
    if plan is None or task.validated_cost(plan.actions) != plan.result.cost:
        raise SystemExit("there is no plan, or it does not cost what the solver says")
    return plan.result.cost, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("list", type=Path)
    parser.add_argument("--cap", type=float, default=10, help="seconds for one horizon")
    given = parser.parse_args()
    use_one_core()
    ratios, unfinished = [], [0, 0]
    for line in given.list.read_text().splitlines():
        task = Task(PDDLReader().parse_problem(*line.split()))
        (cost, ours), (other, theirs) = (timed(task, x, given.cap) for x in (Solver(), OnRc2()))
        print(f"{line.split()[1]}: cost {cost} in {ours:.3f} s; RC2 {other} in {theirs:.3f} s")
        unfinished = [unfinished[0] + (cost is None), unfinished[1] + (other is None)]
        if cost is not None and other is not None:
            if cost != other:
                raise SystemExit("the costs differ")
            ratios.append(theirs / ours)
    print(f"unfinished: gwsat {unfinished[0]}, RC2 {unfinished[1]}; both finish {len(ratios)}")
    print(f"speed / RC2's: median {median(ratios):.1f}, {geometric_mean_line(ratios)}")


if __name__ == "__main__":
    main()
