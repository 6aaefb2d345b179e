"""Seeded random problems with sums, under varied options, against enumeration or CP-SAT.

python -m scripts.checks.stress_sums --count 50000 --jobs 2 --ortools PYTHON

Each seed is a case: a formula of the library, an OPB or WBO file, a Solver that changes between
solves, or a larger problem. Half have a certificate checked, and half leave most stages out.
"""

import argparse
import json
import subprocess
import sys
import time
import traceback
import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any

import gwsat
from gwsat.library.keywords import KeywordCall, SolveOptions
from gwsat.parameters import overridden
from scripts.checks.coverage import Tally, report, total
from scripts.checks.stress import STAGES, hurried
from scripts.checks.sum_problems import (
    Answer,
    Problem,
    Rule,
    column,
    exact,
    larger_problem,
    literals,
    opb_form,
    random_weight,
    small_problem,
)

_JUDGE = Path(__file__).with_name("cpsat_judge.py")
_PROVERS = ("rc2", "lp")
_ALONE = [
    *[{"rc2"}, {"lp"}] * 2,
    {"rc2", "boosted mending"},
    {"lp", "lp search"},
    {"local search", "mending"},
    {"simplification", "lookahead", "branch and bound", "relaxation"},
]
_SETTINGS: list[dict[str, Any]] = [
    *[{}] * 4,
    {"exact": True},
    {"threads": 2},
    {"gap": 0.2},
    {"focus": "bound"},
    {"time_limit": 0.002},
    {"method": "gw", "time_limit": 0.005},
]


def add_rule(formula: gwsat.Formula, rule: Rule) -> None:
    """Takes the shorthand, where there is one."""
    given: dict[str, Any] = vars(rule) | {
        "only_if": rule.only_if or None,
        "priority": rule.priority or None,
    }
    terms, least, most = (given.pop(name) for name in ("terms", "at_least", "at_most"))
    options = {name: value for name, value in given.items() if value is not None}
    if isinstance(terms, dict) or (least is not None and most is not None):
        formula.add_linear(terms, least, most, **options)
    elif least is None:
        formula.add_at_most(terms, most, **options)
    else:
        formula.add_at_least(terms, least, **options)


def solver_of(problem: Problem) -> gwsat.Solver:
    solver = gwsat.Solver()
    for _ in range(problem.count):
        solver.variable()
    for rule in problem.rules:
        add_rule(solver, rule)
    return solver


def _is_shown_as(number: Any, expected: Any) -> bool:
    return bool(number == (float(expected) if isinstance(number, float) else expected))


_NotesJudge = Callable[
    [Iterable[str]], object
]  # checks the VeriPB proof that a result's notes name


class _Case:
    def __init__(self, seed: int, folder: str, judge: _NotesJudge | None) -> None:
        self.folder, self.judge = Path(folder), judge
        self.random = random = Random(f"sums {seed}")
        self.tally, self.skipped = Tally(), frozenset[str]()
        self.certificate = Path(folder, "proof.json") if random.random() < 0.5 else None
        self.options = random.choice(_SETTINGS) | {"seed": seed}
        if random.random() < 0.5:
            others = [name for name in STAGES if name not in ("reduction", "refinement")]
            share, kept = random.choice([0.5, 1]), random.choice(_ALONE)
            left_out = {name for name in others if name in _PROVERS or random.random() < share}
            self.skipped, self.options = frozenset(left_out - kept), {"seed": seed}
            if kept.isdisjoint(_PROVERS):  # nothing might end it
                self.options["time_limit"] = 0.005

    def solve(self, solver: gwsat.Solver, **more: Any) -> list[gwsat.Result]:
        """Returns each better answer, and then the result."""
        results: list[gwsat.Result] = []
        options: Any = {**self.options, "certificate": self.certificate, **more}
        options["proof"] = self.folder / "proof.pbp" if self.judge else None
        options["on_improve"] = results.append
        call = KeywordCall(options, SolveOptions, time.monotonic(), solver)
        call.options = replace(call.options, skipped_stages=self.skipped)
        # The lookahead would settle most at once.
        plain = overridden({"PROFILE.tiny_variables": 0}) if options["seed"] % 3 else nullcontext()
        with hurried() if self.skipped else plain:
            result = solver._solve(call, options)
        assert not any(note.startswith("the stage") for note in result.notes), result.notes
        if self.judge:
            self.judge(result.notes)
        if not self.skipped and options.keys().isdisjoint(["time_limit", "gap"]):
            assert result.status in ("optimal", "infeasible"), f"it gave up: {result}"
        self.tally.ran += Counter(stage.name for stage in result.stages)
        found_by = call.run.best.bounds.found_by if call.is_open else result.proved_by
        self.tally.contributed += Counter(self.tally.ran.keys() & {found_by, result.proved_by})
        self.tally.statuses[str(result.status)] += 1
        if self.certificate:
            checked = gwsat.verify(
                solver,
                None if result.model is None else result,
                certificate=self.certificate,
                assumptions=more.get("assumptions", ()),
            )
            if result.status in ("optimal", "infeasible"):
                assert checked.status == result.status, f"the certificate gives {checked}"
        return [*results, result]


def _judge(
    results: list[gwsat.Result],
    solver: gwsat.Solver,
    problem: Problem,
    best: Answer | None,
    assumed: Any = (),
    is_proved: bool = True,
) -> None:
    """Compares with the best answer that is known. If `is_proved`, there is no better one."""
    for result in results[:1] * (results[0].model != results[-1].model) + results[-1:]:
        if result.model is not None:
            costs = problem.costs(result.model, assumed)
            assert costs is not None, f"{result.model} breaks a constraint"
            shown = list((result.priority_costs or {}).values())
            if len(costs) > 1:
                assert all(map(_is_shown_as, shown, costs)), f"{shown}, and not {costs}"
            else:
                assert _is_shown_as(result.cost, sum(costs)), f"{result}, and not {costs}"
            assert not is_proved or (best and best.costs <= costs), "the judge is wrong"
            if result.status == "optimal":
                assert not best or costs <= best.costs, f"{result}, but there is {best}"
    if best is not None:
        result, least = results[-1], gwsat.verify(solver, best.model, assumptions=assumed).cost
        assert len(best.costs) > 1 or _is_shown_as(least, sum(best.costs)), f"verify gives {least}"
        assert result.status != "infeasible", f"there is {best}"
        highest = exact(least) if len(best.costs) > 1 else sum(best.costs)
        # A float that is exactly the optimum may print as a decimal a little above it.
        is_bound = result.lower_bound == highest or exact(result.lower_bound) <= highest
        assert is_bound, f"{result}, but there is {best}"


def _variable_count(random: Random) -> int:
    return random.randint(11, 16) if random.random() < 0.04 else random.randint(1, 10)


def _check_formula(case: _Case) -> None:
    problem = small_problem(case.random, _variable_count(case.random))
    results = case.solve(solver := solver_of(problem))
    _judge(results, solver, problem, problem.optimum())
    if (model := results[-1].model) is not None:
        assert results[-1].falsified == problem.missed(model)


def _check_file(case: _Case) -> None:
    sense = case.random.choice(["min", "max", "soft"])
    whole = small_problem(case.random, _variable_count(case.random), is_plain=True)
    problem, text = opb_form(whole, sense)
    (path := case.folder / ("problem.wbo" if sense == "soft" else "problem.opb")).write_text(text)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gwsat.InputWarning)
        solver = gwsat.Solver(path)
    _judge(results := case.solve(solver), solver, problem, problem.optimum())
    if (cost := results[-1].cost) is not None:
        assert results[-1].objective == (-cost if sense == "max" else cost)


def _check_changes(case: _Case) -> None:
    random = case.random
    whole = small_problem(random, random.randint(2, 8))
    solver = solver_of(problem := Problem(whole.count, []))
    for part in range(3):
        for rule in whole.rules[part::3]:
            problem.rules.append(rule)
            add_rule(solver, rule)
        for index, rule in enumerate(problem.soft):
            if not rule.is_hard and random.random() < 0.2:
                solver.set_weight(index, weight := random_weight(random, "small"))
                setattr(rule, "weight_per_unit" if rule.weight is None else "weight", weight)
        assumed = literals(random, problem.count, random.choice([0, 0, 1, 3]))
        initial = literals(random, problem.count, random.randint(0, 1))
        results = case.solve(solver, assumptions=assumed, initial=initial)
        _judge(results, solver, problem, problem.optimum(assumed), assumed)
        if (conflict := results[-1].conflict) is not None:
            assert set(conflict) <= set(assumed)
            assert problem.optimum(conflict) is None, f"{conflict} is no conflict"


@cache
def _cpsat(python: str) -> "subprocess.Popen[str]":
    """Starts this process's one judge, which ends with its input."""
    pipe = subprocess.PIPE
    return subprocess.Popen([python, str(_JUDGE)], stdin=pipe, stdout=pipe, text=True)


def _check_larger(case: _Case, python: str) -> None:
    problem, judge = larger_problem(case.random), _cpsat(python)
    assert judge.stdin is not None
    assert judge.stdout is not None
    rules = [vars(rule) | {"terms": rule.pairs} for rule in problem.rules]
    print(json.dumps([problem.count, rules]), file=judge.stdin, flush=True)
    verdict = json.loads(judge.stdout.readline())
    best = verdict["model"] and problem.cheapest(column(verdict["model"]))
    results = case.solve(solver := solver_of(problem), time_limit=0.3)
    _judge(results, solver, problem, best, is_proved=verdict["is_proved"])


def check(seed: int, ortools: str | None = None, judge: _NotesJudge | None = None) -> Tally:
    """It raises if anything is false."""
    with TemporaryDirectory() as folder:
        case = _Case(seed, folder, judge)
        try:
            if ortools and seed % 50 == 49:
                _check_larger(case, ortools)
            else:
                [_check_changes, *[_check_file] * 3, *[_check_formula] * 6][seed % 10](case)
        except Exception as error:
            error.add_note(
                f"--seed {seed} --count 1: {case.options}, without {sorted(case.skipped)}"
            )
            raise
    return case.tally


def _check_or_report(seed: int, ortools: str | None) -> Tally:
    try:
        return check(seed, ortools)
    except Exception:
        traceback.print_exc(limit=-3)
        return Tally(statuses=Counter(["FAULT"]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=0, help="of the first case")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--ortools", metavar="PYTHON", help="an interpreter that has CP-SAT")
    arguments = parser.parse_args()
    if (python := arguments.ortools) is None:
        print("the larger problems are skipped: they need --ortools", file=sys.stderr)
    elif subprocess.run([python, str(_JUDGE)], input=b"").returncode:
        parser.error(f"{python} cannot run CP-SAT")
    seeds = range(arguments.seed, arguments.seed + arguments.count)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        tally = total(pool.map(partial(_check_or_report, ortools=python), seeds, chunksize=25))
    print(dict(tally.statuses))
    report(tally, STAGES, is_required=False)
    sys.exit(bool(tally.statuses["FAULT"]))


if __name__ == "__main__":
    main()
