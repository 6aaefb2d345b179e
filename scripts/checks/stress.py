"""Seeded random instances, under varied options, against enumeration or RC2.

python -m scripts.checks.stress --count 20000 --jobs 2
"""

import argparse
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from functools import partial
from random import Random
from typing import Any

from gwsat.bounds.checker import check_certificate
from gwsat.formats.formulas.dimacs import read_formula
from gwsat.formats.graphs import read_graph
from gwsat.formats.instances import PROBLEMS
from gwsat.formats.qubos import qubo_from
from gwsat.formats.source import source_of
from gwsat.model.budget import Budget
from gwsat.model.graph import Graph
from gwsat.model.incumbent import Listener
from gwsat.model.options import Options
from gwsat.model.reduction import Instance
from gwsat.solver.certifying import certificate_of
from gwsat.solver.results import cut_result, formula_result, qubo_result
from gwsat.solver.run import Run
from scripts.checks import oracles
from scripts.generators import random_edges, random_formula, rudy_text

_SETTINGS: list[dict[str, Any]] = [
    {},
    {"exact": True},
    {"threads": 2},
    {"gap": 0.2},
    {"focus": "answer", "processes": True},
    {"focus": "bound"},
    {"without": frozenset({"relaxation", "rc2", "branch and bound"}), "time_limit": 0.03},
    {"method": "gw", "time_limit": 0.005},
    {"triangles": True, "time_limit": 0.02},
    {"time_limit": 0.001},
    {"time_limit": 0.004},
    {"without": frozenset({"relaxation"})},
    {"without": frozenset({"relaxation", "reduction"})},
    {"without": frozenset({"relaxation", "local search"})},
    {"without": frozenset({"relaxation", "local search", "rc2"}), "time_limit": 0.02},
]


def _run(instance: Instance, settings: dict[str, Any]) -> Run:
    options = Options(**settings)
    run = Run(instance, options, Budget(options.time_limit), Listener())
    run.solve()
    assert not run.schedule.dropped, run.notes
    with closing(run.proofs):
        check_certificate(certificate := certificate_of(run), instance)
    if options.certifies and not run.reduction.infeasible:
        standing, units = run.incumbent.standing, certificate.bound * instance.scale.denominator
        certified = instance.total_weight - units if isinstance(instance, Graph) else units
        due = instance.highest_cost + 1 if standing.infeasible else standing.bound
        assert certified >= due, f"the certificate has {certified}, and the result {due}"
    return run


def _compare(status: str, found: Any, bound: Any, recomputed: int | None, best: int | None) -> str:
    """In costs, of which lower is better."""
    assert found == recomputed, f"the answer is {recomputed}, not {found}"
    if best is None:
        assert status in ("infeasible", "unknown"), f"{status}, but there is no answer"
    else:
        assert status != "infeasible", "it is feasible"
        assert bound <= best, f"the bound {bound} passes the optimum {best}"
        assert status != "optimal" or found == best, f"{found} is not the optimum {best}"
    return status


def _check_formula(seed: int, random: Random, settings: dict[str, Any]) -> str:
    longest, count = random.choice([2, 2, 3, 5]), random.randint(2, 14)
    if seed % 3 == 0:
        formula = oracles.untidy_instance(seed, longest)
    elif seed % 10 == 1:
        formula = random_formula(seed, 20 + count, 80, (1, longest), hard=20, heaviest=5)
    else:
        hard, heaviest = random.choice([0, 0, count, 2 * count]), random.choice([1, 9, 2**56])
        soft = random.randint(1, 8 * count)
        formula = random_formula(seed, count, soft, (1, longest), hard=hard, heaviest=heaviest)
    if "time_limit" in settings and "without" not in settings:
        names = ["auto", "mix"] + ["kz"] * (longest <= 3) + ["2sat", "llz"] * (longest == 2)
        settings["relaxation"] = random.choice(names)
    flat = read_formula(source_of("f.wcnf", formula.text("stress").encode()))
    result = formula_result(_run(flat, settings))
    recomputed = None
    if result.assignment is not None:
        recomputed = oracles.cost_of(formula, [bit == "1" for bit in result.assignment])
    best = oracles.rc2_optimum if formula.nv > 14 else oracles.least_cost_by_table
    return _compare(result.status, result.cost, result.lower_bound, recomputed, best(formula))


def _check_graph(seed: int, random: Random, settings: dict[str, Any], directed: bool) -> str:
    count = random.randint(2, 14)
    weights = random.choice([(1, 1), (-1, 1), (-9, 30), (2**52, 2**52 + 3), (-(10**9), 10**9)])
    edges = random_edges(seed, count, random.randint(1, 5 * count), weights)
    pairs = [
        (random.randint(1, count), random.randint(1, count), random.random() < 0.5)
        for _ in range(0 if directed else random.choice([0, 0, 1, 4]))
    ]
    graph = read_graph(source_of("g", rudy_text(count, edges).encode()), directed=directed)
    together, apart = ([(u, v) for u, v, kind in pairs if kind == way] for way in (False, True))
    result = cut_result(_run(graph.restricted(together, apart), settings))
    recomputed = None
    if result.assignment is not None:
        sides = [bit == "1" for bit in result.assignment]
        assert all((sides[u - 1] != sides[v - 1]) == kind for u, v, kind in pairs)
        recomputed = oracles.cut_of(edges, sides, directed)
    best = oracles.heaviest_cut_by_table(count, edges, directed, pairs)
    values: list[Any] = [result.value, result.upper_bound, recomputed, best]
    return _compare(result.status, *(value and -value for value in values))


def _check_qubo(seed: int, random: Random, settings: dict[str, Any]) -> str:
    count = random.randint(1, 15)
    low, high = random.choice([(-1, 1), (-9, 9), (-100, 30), (-(2**54), 2**54)])
    density = random.choice([0.1, 0.3, 1])
    matrix = [
        [random.randint(low, high) * (random.random() < density) for _ in range(count)]
        for _ in range(count)
    ]
    result = qubo_result(_run(qubo_from(matrix), settings))
    values = oracles.qubo_values(matrix)
    recomputed = None if result.assignment is None else values[int(result.assignment[::-1], 2)]
    return _compare(result.status, result.cost, result.lower_bound, recomputed, values.min())


def check(problem: str, seed: int) -> str:
    """The status. It raises if anything is false."""
    random = Random(f"{problem} {seed}")
    settings = random.choice(_SETTINGS) | {"seed": seed, "certifies": random.random() < 0.6}
    try:
        if problem == "maxsat":
            return _check_formula(seed, random, settings)
        if problem == "qubo":
            return _check_qubo(seed, random, settings)
        return _check_graph(seed, random, settings, problem == "dicut")
    except Exception as error:
        error.add_note(f"{problem}, seed {seed}, {settings}")
        raise


def tally(check: Callable[[str, int], str], kinds: Iterable[str], count: int, jobs: int) -> None:
    """Checks so many seeds of each kind, and prints how often each status came up."""
    for kind in kinds:
        with ProcessPoolExecutor(jobs) as pool:
            statuses = pool.map(partial(check, kind), range(count), chunksize=50)
            print(kind, dict(Counter(map(str, statuses))), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problem", choices=PROBLEMS, action="append")
    parser.add_argument("--count", type=int, default=20_000, help="for each problem")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    tally(check, arguments.problem or PROBLEMS, arguments.count, arguments.jobs)


if __name__ == "__main__":
    main()
