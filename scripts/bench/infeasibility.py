"""The time to explain infeasible problems, with their rules named at several grains.

    python -m scripts.bench.infeasibility [--cap SECONDS] [--nurses N] [--seeds N] [--cp-sat]

CP-SAT has one worker. It gets a core under assumptions, and then shrinks it by deletion.
"""

import argparse
import time
from collections.abc import Iterator
from importlib import import_module
from itertools import product
from typing import Any

from gwsat.library.infeasibility import find_conflict
from gwsat.model.clauses import Sum
from gwsat.model.conflict import Conflict
from gwsat.model.result import Status
from scripts import named_rules
from scripts.bench.benchmarking import use_one_core
from scripts.named_rules import GRAINS, Rules, as_rules, without_names_for


def cases(nurses: int, seeds: int) -> Iterator[tuple[str, Rules]]:
    for (grain, naming), seed in product(GRAINS.items(), range(1, seeds + 1)):
        ward, name = named_rules.ward(seed, nurses), f"ward {seed}, by {grain}"
        yield name, as_rules(ward, naming)
        yield (
            f"{name}, one kind unnamed",
            as_rules(ward, without_names_for(naming, "one shift a day")),
        )
    for name, constraints in {
        "20 nurses for 13 shifts of 8": named_rules.too_few_shifts(20, 5, 13, 8),
        "25 pigeons in 12 holes": named_rules.pigeonhole(25, 12),
        "25 items in 12 bins": named_rules.bin_packing(25, 12),
        "a night too many, among 48 nurses": named_rules.ward_with_a_night_too_many(1, 48),
        "random 3-CNF on 200 variables": named_rules.random_cnf(1, 200, 3000),
    }.items():
        yield name, as_rules(constraints, GRAINS["line"])


def by_cp_sat(rules: Rules, cap: float) -> Conflict:
    sat, formula = import_module("ortools.sat.python.cp_model"), rules.formula
    end, model = time.perf_counter() + cap, sat.CpModel()
    selectors = [model.new_bool_var("") for _ in range(len(rules.names) + 1)]
    variables = [model.new_bool_var("") for _ in range(formula.variable_count)]
    rows = [*(Sum(each, [1] * len(each), 1) for each in formula.clauses), *formula.sums]
    for row, group in zip(rows, [*rules.of_clauses, *rules.of_sums], strict=True):
        literals = [variables[x - 1] if x > 0 else ~variables[-x - 1] for x in row.literals]
        added = model.add(sat.LinearExpr.weighted_sum(literals, row.coefficients) >= row.degree)
        added.only_enforce_if([selectors[group]] if group else [])

    def solve(groups: set[int]) -> tuple[Any, set[int]]:
        model.clear_assumptions()
        model.add_assumptions([selectors[group] for group in sorted(groups)])
        solver = sat.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.max_time_in_seconds = max(0, end - time.perf_counter())
        return solver.solve(model), set(solver.sufficient_assumptions_for_infeasibility())

    status, core = solve(set(range(1, len(selectors))))
    if status != sat.INFEASIBLE:
        return Conflict(status=Status.UNKNOWN)
    for group in sorted(core):
        if group in core:
            status, smaller = solve(core - {group})
            if status == sat.UNKNOWN:
                return Conflict(core)
            core = smaller if status == sat.INFEASIBLE else core
    return Conflict(core, is_minimal=True)


def outcome(conflict: Conflict, started: float) -> str:
    if conflict.status != Status.INFEASIBLE:
        return conflict.status
    quality = "minimal" if conflict.is_minimal else "not known to be minimal"
    return f"{len(conflict)}, {quality}, {time.perf_counter() - started:.2f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cap", type=float, default=5, help="seconds for one explanation")
    parser.add_argument("--nurses", type=int, default=24)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--cp-sat", action="store_true", help="also run it; this needs ortools")
    given = parser.parse_args()
    use_one_core()
    for name, rules in cases(given.nurses, given.seeds):
        started = time.perf_counter()
        line = f"gwsat {outcome(find_conflict(*rules, given.cap), started)}"
        if given.cp_sat:
            started = time.perf_counter()
            line += f"; CP-SAT {outcome(by_cp_sat(rules, given.cap), started)}"
        print(f"{name} ({len(rules.names)} rules): {line}", flush=True)


if __name__ == "__main__":
    main()
