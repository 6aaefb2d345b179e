import math
import re
import signal
import subprocess
import sys
import threading
from collections import Counter

import pytest
from pysat.examples.genhard import PHP

import gwsat
from gwsat.library.formula import flatten
from gwsat.library.results import formula_result
from gwsat.options import Options
from gwsat.parameters import overridden
from gwsat.repositories.incumbent import Listener
from gwsat.runtime.budget import Budget
from gwsat.solver.run import Run
from scripts.bench.benchmarking import GWSAT
from scripts.bench.families import FAMILIES, independent_set, timetable
from scripts.checks.oracles import cost_of, least_cost_by_table
from scripts.generators import Instance, random_formula

# Runs gwsat-mse, but a chosen function sends the signal and then never returns.
STUCK = """
import importlib, os, sys, threading
module, name, number = sys.argv.pop(), sys.argv.pop(), int(sys.argv.pop())
owner = importlib.import_module(module)
*path, name = name.split(".")
for part in path:
    owner = getattr(owner, part)
def stuck(*_, **__):
    if number:
        os.kill(os.getpid(), number)
    threading.Event().wait()
setattr(owner, name, stuck)
from gwsat.cli.main import main_mse
main_mse()
"""
DENSE = random_formula(0, 150, 2000, (2, 2))
# The first guess satisfies its hard clauses, and its optimum is out of reach.
PARTIAL = random_formula(0, 200, 2500, (2, 3))
PARTIAL.hard = [[1, 2, 3, 4, 5, 6, 7, 8, 9], [-1, -2, -3, -4, -5, -6, -7, -8, -9]]
SMALL_COST = random_formula(0, 250, 1350, (3, 3))


def mse(*arguments):
    command = [f"{GWSAT}-mse", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=100)


def assert_answer(done, instance):
    (values,), costs = (
        re.findall("^v (.*)", done.stdout, re.M),
        re.findall("^o (.*)", done.stdout, re.M),
    )
    assert int(costs[-1]) == cost_of(instance, [value == "1" for value in values])
    assert (done.returncode, done.stderr) == (10, "")


@pytest.mark.parametrize(
    ("text", "code", "ending"),
    [
        ("h 1 2 0\n3 -1 0\n4 -2 0\n", 30, "o 3\ns OPTIMUM FOUND\nv 10\n"),
        ("c empty\n", 30, "o 0\ns OPTIMUM FOUND\nv \n"),
        ("h 1 0\nh -1 0\n", 20, "s UNSATISFIABLE\n"),
        (Instance(132, PHP(11).clauses).text(), 0, "s UNKNOWN\n"),
    ],
    ids=["optimal", "empty", "unsatisfiable", "unknown"],
)
@pytest.mark.slow
def test_exit_codes_and_lines_follow_the_rules(write, text, code, ending):
    path = write(text)
    done = mse(path, 2 if code == 0 else 60)
    assert done.returncode == code
    assert re.sub("^c.*\n", "", done.stdout, flags=re.M).endswith(ending)
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("module", "name", "instance"),
    [
        ("gwsat.formats.instances", "read_formula", None),
        ("gwsat.solver.shared", "normalise", None),
        ("gwsat.solver.paper", "program_named", DENSE),
        ("gwsat.sdp.low_rank", "LowRankSolver.sweep", DENSE),
        ("gwsat.bounds.prover", "factored_bound", DENSE),
        ("gwsat.rounding.threshold", "Threshold.sample", DENSE),
        ("gwsat.exact.sdp_tree.node", "NodeSolver._separate", DENSE),
        ("gwsat.search.annealing", "_Search._offer_recombined", DENSE),
        ("gwsat.solver.presolve", "simplify", PARTIAL),
        ("gwsat.search.weighting", "styles_for", PARTIAL),
        ("gwsat.sat.oracle", "Oracle.add_constraints", PARTIAL),
        ("gwsat.search.lns", "settings", PARTIAL),
        ("gwsat.exact.cores.oll", "_Reasons.state", PARTIAL),
        ("gwsat.exact.lp.branch_and_cut", "BranchAndCut._report", PARTIAL),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.slow
def test_each_stage_can_be_interrupted(write, module, name, instance):
    path = write((instance or DENSE).text())
    for number in (signal.SIGTERM, signal.SIGINT):
        command = [sys.executable, "-c", STUCK, path, str(int(number)), name, module]
        done = subprocess.run(command, capture_output=True, text=True, timeout=100)
        if instance is None:
            assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "s UNKNOWN")
        else:
            assert_answer(done, instance)


@pytest.mark.slow
def test_the_deadline_ends_a_stage_that_does_not_return(write):
    command = [
        sys.executable,
        "-c",
        STUCK,
        write(PARTIAL.text()),
        "2",
        "0",
        "Oracle.add_constraints",
        "gwsat.sat.oracle",
    ]
    assert_answer(subprocess.run(command, capture_output=True, text=True, timeout=100), PARTIAL)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("left_out", ["relaxation", "relaxation,simplification", "relaxation,rc2"])
def test_the_other_stages_reach_the_optimum(left_out, threads):
    without, turns = frozenset(["lookahead", *left_out.split(",")]), Counter()
    for seed in range(30):
        instance = random_formula(seed, 9, 40, (1, 3), hard=8, heaviest=9)
        budget, optimum = Budget(0.05 if "rc2" in without else None), least_cost_by_table(instance)
        run = Run(
            flatten(instance), Options(skipped_stages=without, threads=threads), budget, Listener()
        )
        run.solve()
        turns.update(list(run.stages.accounts))
        result = formula_result(run)
        assert optimum is None or result.lower_bound <= optimum
        assert result.cost == optimum or ("rc2" in without and result.status != "optimal"), seed
    assert turns["local search" if "rc2" in without else "rc2"] >= 20


@pytest.mark.parametrize("family", FAMILIES)
def test_hard_families_get_a_true_answer_and_leave_no_thread(family):
    instance, threads = family(0), threading.active_count()
    result = gwsat.solve(instance, gap=1, threads=2)
    assert result.cost == cost_of(instance, [literal > 0 for literal in result.model])
    assert threading.active_count() == threads


def test_the_output_says_why_the_relaxation_was_skipped():
    for instance, why in ((SMALL_COST, "three or more"), (timetable(0), "cores bound")):
        with overridden({"WALK.early_size": math.inf}):  # or its answer would end the run
            result = gwsat.solve(instance, gap=1)
        assert result.relaxation is None
        assert any("skipped" in note and why in note for note in result.notes)
    stages = gwsat.solve(independent_set(0, 200), time_limit=1).stages
    assert "relaxation" in [stage.name for stage in stages]


@pytest.mark.parametrize(("early_size", "is_presolved"), [(0, False), (math.inf, True)])
def test_a_large_formula_gets_its_first_answer_before_presolving(early_size, is_presolved):
    instance = timetable(0)
    with overridden({"SAT.early_size": early_size, "WALK.early_size": math.inf}):
        result = gwsat.solve(instance, gap=1)
    assert result.cost == cost_of(instance, [literal > 0 for literal in result.model])
    assert ("simplification" in [stage.name for stage in result.stages]) == is_presolved
