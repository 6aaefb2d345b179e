"""Seeded random instances, under varied options, against enumeration or RC2.

python -m scripts.checks.stress --count 5000 --jobs 2

On an instance that can be enumerated, the first stage to run would settle everything. So every
second run is hurried: no stage waits for another, turns are short, and a random half is left out.
"""

import argparse
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from random import Random
from typing import Any
from unittest import mock

from gwsat.exact.cores import oll
from gwsat.formats.formulas.dimacs import read_formula
from gwsat.formats.graphs import read_graph
from gwsat.formats.instances import PROBLEMS
from gwsat.formats.qubos import qubo_from
from gwsat.formats.reading import Choices
from gwsat.formats.source import source_of
from gwsat.library.certifying import certificate_of
from gwsat.library.results import cut_result, formula_result, qubo_result
from gwsat.model.graph import Instance
from gwsat.options import Options
from gwsat.parameters import overridden
from gwsat.proof.certificate import claimed_cost
from gwsat.proof.check.checker import check_certificate
from gwsat.repositories.incumbent import BestBounds, Listener
from gwsat.runtime.budget import STAGE, Budget
from gwsat.solver.portfolio import stage_names
from gwsat.solver.run import Run
from gwsat.solver.warm_start import WarmStart
from scripts import generators
from scripts.checks import oracles
from scripts.checks.coverage import Judge, Tally, check_many, report
from scripts.generators import WIDE_WEIGHTS, random_edges, random_formula, rudy_text
from scripts.timetables import timetable

STAGES = stage_names()
_HURRIED: dict[str, Any] = {
    **dict.fromkeys(["LP.delay", "TREE.delay", "TREE.hard_delay", "LNS.core_delay"], 0),
    **dict.fromkeys(["OLL.first_seconds", "OLL.dense_delay", "OLL.opening_size"], 0),
    **dict.fromkeys(["SAT.cadical_delays", "LOOKAHEAD.delays"], (0, 0)),
    **dict.fromkeys(["PROFILE.tiny_variables", "PRESOLVE.blocks_fraction"], 0),
    **{"CYCLES.tight_gap": 1, "SEARCH.early_size": 50, "RUN.work_limit": 0.1},
    "REFINEMENT.opening_seconds": 0,
    **dict.fromkeys(["WALK.early_size", "SAT.early_size"], 250),
    **{"WALK.patience": 0, "COUNTERS.largest": 9, "CHAINS.component": (0.5, 5000)},
}
# These would leave little for the others, so they are left out more often.
_QUICK_TO_SETTLE = ("relaxation", "local search", "lookahead", "branch and bound")
_ALWAYS_IN = (
    "reduction",
    "odd cycles",
    "cycle search",
    "lp search",
    "boosted mending",
    "refinement",
)
# Any other search would leave these nothing to find. They go by the seed modulo 16, as formulas do.
_ALONE = {
    3: {"cadical", "simplification"},
    5: {"rc2", "boosted mending"},
    7: {"counters", "lp", "cadical"},
    9: {"lp", "lp search"},
    15: {"ejection chains", "probsat"},
}
_SETTINGS: list[dict[str, Any]] = [
    {},
    {"exact": True},
    {"threads": 2},
    {"gap": 0.2},
    {"focus": "answer", "processes": True},
    {"focus": "bound"},
    {"skipped_stages": frozenset({"relaxation", "rc2", "branch and bound"}), "time_limit": 0.03},
    {"method": "gw", "time_limit": 0.005},
    {"triangles": True, "time_limit": 0.02},
    {"time_limit": 0.001},
    {"time_limit": 0.004},
    {"skipped_stages": frozenset({"relaxation"})},
    {"skipped_stages": frozenset({"relaxation", "reduction"})},
    {"skipped_stages": frozenset({"relaxation", "local search"})},
    {"skipped_stages": frozenset({"relaxation", "local search", "rc2"}), "time_limit": 0.02},
]


class _Counter(Listener):
    def __init__(self) -> None:
        self.contributors: set[str | None] = set()

    def on_answer(self, bounds: BestBounds) -> None:
        self.contributors.add(bounds.found_by)

    def on_bound(self, bounds: BestBounds) -> None:
        self.contributors |= {bounds.proved_by, STAGE.get()}

    on_infeasible = on_bound


def _run(instance: Instance, settings: dict[str, Any], tally: Tally, partial: Any = ()) -> Run:
    judge = settings.pop("judge", None)
    options, counter = Options(**settings), _Counter()
    run = Run(instance, options, Budget(options.time_limit), counter)
    run.start(WarmStart(partial=partial))
    run.solve()
    assert not run.stages.dropped, run.notes
    with closing(run):
        check_certificate(certificate := certificate_of(run), instance)
        if judge:
            judge(run)
    if options.certifies and not run.reduction.infeasible:
        bounds, certified = run.best.bounds, claimed_cost(certificate, instance)
        due = instance.highest_cost + 1 if bounds.infeasible else bounds.bound
        assert certified >= due, f"the certificate has {certified}, and the result {due}"
    tally.ran = Counter(list(run.stages.accounts))
    tally.contributed = Counter(tally.ran.keys() & counter.contributors)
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


def _formula(seed: int, random: Random, longest: int) -> generators.Instance:
    count = random.randint(2, 14)
    if seed % 16 in (7, 8):
        return generators.counted_formula(seed, 9, 3, faults=random.choice([0, 0, 2]))
    if seed % 16 in (14, 15):
        return timetable(seed, 2, 2, 3)
    if seed % 6 == 0:
        return oracles.untidy_instance(seed, longest)
    if seed % 10 == 2:
        return random_formula(seed, 20 + count, 80, (1, longest), hard=20, heaviest=5)
    if seed % 4 == 1:  # a cover, on which the LP is strong and leaves a gap
        # OLL would relax binary clauses as at-most-ones, and leave core-boosted LNS no cores.
        count, shortest = (24, 3) if seed % 16 in _ALONE else (16, 2)
        formula = random_formula(seed, count, random.randint(2 * count, 4 * count), (shortest, 3))
        formula.hard = [list(map(abs, clause)) for clause in formula.soft]
        formula.hard += [[-1, -2, -3]] * (seed % 8 == 5)  # or LNS would leave it alone
        formula.soft = [[-variable] for variable in range(1, count + 1)]
        formula.wght = [random.randint(5, 9) for _ in formula.soft]
        return formula
    if seed % 8 == 3:  # tight hard clauses, which a first guess breaks
        formula = random_formula(seed, 16, 30, (1, longest), heaviest=9)
        formula.hard = random_formula(seed, 16, random.randint(55, 75), (3, 3)).soft
        return formula
    hard, heaviest = random.choice([0, 0, count, 2 * count]), random.choice([1, 9, 2**56])
    soft = random.randint(1, 8 * count)
    return random_formula(seed, count, soft, (1, longest), hard=hard, heaviest=heaviest)


def _wide(random: Random, weights: list[int]) -> list[int]:
    """Now and then puts weights beyond 64 bits in place of these, with the same signs."""
    if (chance := random.random()) > 0.15:
        return [weight << 70 for weight in weights] if chance > 0.98 else weights
    draw = WIDE_WEIGHTS[random.choice(["integers", "tiers", "nearly equal", "musts"])]
    return [draw(random) * ((weight > 0) - (weight < 0)) for weight in weights]


def _check_formula(seed: int, random: Random, settings: dict[str, Any], tally: Tally) -> str:
    formula = _formula(seed, random, longest := random.choice([2, 2, 3, 5]))
    formula.wght = _wide(random, formula.wght)
    longest = max(longest, *map(len, formula.hard), 0)
    if "time_limit" in settings and "skipped_stages" not in settings:
        names = ["auto", "mix"] + ["kz"] * (longest <= 3) + ["2sat", "llz"] * (longest == 2)
        settings["relaxation"] = random.choice(names)
    flat = read_formula(source_of("f.wcnf", formula.text("stress").encode()))
    given = range(1, 1 + (random.random() < 0.1) * flat.variable_count // 2)
    partial = [variable * random.choice([-1, 1]) for variable in given]
    result = formula_result(_run(flat, settings, tally, partial))
    recomputed = None
    if result.assignment is not None:
        recomputed = oracles.cost_of(formula, [bit == "1" for bit in result.assignment])
    best = oracles.rc2_optimum if formula.nv > 16 else oracles.least_cost_by_table
    return _compare(result.status, result.cost, result.lower_bound, recomputed, best(formula))


def _check_graph(
    seed: int, random: Random, settings: dict[str, Any], tally: Tally, directed: bool
) -> str:
    count = random.randint(2, 14)
    weights = random.choice([(1, 1), (-1, 1), (-9, 30), (2**52, 2**52 + 3), (-(10**9), 10**9)])
    edges = random_edges(seed, count, random.randint(1, 5 * count), weights)
    sizes = _wide(random, [weight for _, _, weight in edges])
    edges = [(u, v, weight) for (u, v, _), weight in zip(edges, sizes, strict=True)]
    pairs = [
        (random.randint(1, count), random.randint(1, count), random.random() < 0.5)
        for _ in range(0 if directed else random.choice([0, 0, 1, 4]))
    ]
    source = source_of("g", rudy_text(count, edges).encode())
    graph = read_graph(source, directed=directed, choices=Choices(format="arcs"))
    together, apart = ([(u, v) for u, v, kind in pairs if kind == way] for way in (False, True))
    result = cut_result(_run(graph.restricted(together, apart), settings, tally))
    recomputed = None
    if result.assignment is not None:
        sides = [bit == "1" for bit in result.assignment]
        assert all((sides[u - 1] != sides[v - 1]) == kind for u, v, kind in pairs)
        recomputed = oracles.cut_of(edges, sides, directed)
    best = oracles.heaviest_cut_by_table(count, edges, directed, pairs)
    values: list[Any] = [result.value, result.upper_bound, recomputed, best]
    return _compare(result.status, *(value and -value for value in values))


def _check_qubo(random: Random, settings: dict[str, Any], tally: Tally) -> str:
    count = random.randint(1, 15)
    low, high = random.choice([(-1, 1), (-9, 9), (-100, 30), (-(2**54), 2**54)])
    density = random.choice([0.1, 0.3, 1])
    matrix = [
        [random.randint(low, high) * (random.random() < density) for _ in range(count)]
        for _ in range(count)
    ]
    if count <= 10:
        flat = _wide(random, [entry for row in matrix for entry in row])
        matrix = [flat[start : start + count] for start in range(0, count**2, count)]
    result = qubo_result(_run(qubo_from(matrix, Choices(format="matrix")), settings, tally))
    values = oracles.qubo_values(matrix)
    recomputed = None if result.assignment is None else values[int(result.assignment[::-1], 2)]
    return _compare(result.status, result.cost, result.lower_bound, recomputed, values.min())


@contextmanager
def hurried() -> Iterator[None]:
    with overridden(_HURRIED), mock.patch.object(oll, "SLICE_STEPS", 15_000):
        yield


def _hurried_settings(problem: str, seed: int, random: Random) -> dict[str, Any]:
    if problem == "maxsat" and (alone := _ALONE.get(seed % 16)):
        return {"skipped_stages": frozenset(STAGES) - alone, "processes": True}
    chances = {name: 0.8 if name in _QUICK_TO_SETTLE else 0.3 for name in STAGES}
    without = {
        name for name in STAGES if name not in _ALWAYS_IN and random.random() < chances[name]
    }
    threads, processes = random.choice([1, 1, 1, 3]), random.random() < 0.5
    return {"skipped_stages": frozenset(without), "threads": threads, "processes": processes}


def check(problem: str, seed: int, judge: Judge | None = None) -> Tally:
    """It raises if anything is false."""
    random, tally, is_hurried = Random(f"{problem} {seed}"), Tally(), seed % 2
    settings = _hurried_settings(problem, seed, random) if is_hurried else random.choice(_SETTINGS)
    settings = settings | {"seed": seed, "certifies": random.random() < 0.6}
    if judge:
        settings |= {"certifies": True, "for_veripb": True, "judge": judge}
    try:
        # Every second plain run does without the lookahead, which would settle most at once.
        plain = overridden({"PROFILE.tiny_variables": 0} if seed % 4 else {})
        with hurried() if is_hurried else plain:
            if problem == "maxsat":
                status = _check_formula(seed, random, settings, tally)
            elif problem == "qubo":
                status = _check_qubo(random, settings, tally)
            else:
                status = _check_graph(seed, random, settings, tally, problem == "dicut")
    except Exception as error:
        error.add_note(f"{problem}, seed {seed}, {settings}")
        raise
    tally.statuses[str(status)] += 1
    return tally


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problem", choices=PROBLEMS, action="append", help="reaches fewer stages")
    parser.add_argument("--count", type=int, default=5000, help="for each problem")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    tally = check_many(check, arguments.problem or PROBLEMS, arguments.count, arguments.jobs)
    report(tally, STAGES, is_required=arguments.problem is None)


if __name__ == "__main__":
    main()
