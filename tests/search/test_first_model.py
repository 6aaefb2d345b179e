import signal
import subprocess

import psutil
import pytest
from pysat.examples.genhard import PHP

import gwsat
from gwsat.library.formula import flatten
from gwsat.options import Options
from gwsat.parameters import overridden
from gwsat.proof.interface import NO_PROOF
from gwsat.repositories.incumbent import Listener
from gwsat.runtime.budget import Budget
from gwsat.search.first_model import any_model, model_of_all
from gwsat.solver.run import Run
from scripts.bench.benchmarking import GWSAT
from scripts.checks.oracles import least_cost_by_table
from scripts.generators import Instance, random_formula
from tests.comparing import has_ended, wait_until
from tests.search.preparing import prepared

TOO_HARD = Instance(182, PHP(13).clauses)
SMALL = Instance(30, PHP(5).clauses)


def test_a_formula_too_large_for_cores_still_gets_a_verdict_without_a_process():
    too_large = {"PROFILE.sat_size": 0, "OLL.opening_size": 0, "RUN.work_limit": 1}
    planted = random_formula(0, 150, 600, (3, 3), heaviest=5)
    planted.hard = [c for c in random_formula(1, 150, 900, (3, 3)).soft if max(c) > 0]
    without = frozenset({"local search", "lookahead", "lp", "relaxation"})
    runs = [
        Run(flatten(x), Options(skipped_stages=without), Budget(), Listener())
        for x in (planted, SMALL)
    ]
    with overridden(too_large):
        for run in runs:
            run.solve()
    assert [run.best.bounds.status for run in runs] == ["feasible", "infeasible"]
    assert runs[0].best.bounds.bound == 0  # it has gone no further than the model


@pytest.mark.slow
def test_cadical_agrees_with_enumeration_and_leaves_no_process():
    before, optima = psutil.Process().children(), set()
    for seed in range(10):
        instance = random_formula(seed, 10, 12, (2, 3), hard=10 + 4 * seed, heaviest=5)
        (formula, incumbent), optimum = prepared(instance), least_cost_by_table(instance)
        list(any_model(formula, incumbent, Budget(), NO_PROOF))
        assert incumbent.bounds.infeasible == (incumbent.cost is None) == (optimum is None)
        if optimum is not None:
            list(model_of_all(formula, incumbent, Budget(), NO_PROOF))
            assert incumbent.bound <= optimum
            assert incumbent.bound > 0 if optimum else incumbent.cost == 0
        optima.add(optimum and 1)
    assert (optima, psutil.Process().children()) == ({None, 0, 1}, before)


@pytest.mark.slow
@pytest.mark.parametrize("processes", [False, True])
def test_the_library_starts_cadical_only_if_it_is_allowed(processes):
    before = psutil.Process().children()
    result = gwsat.solve(TOO_HARD, time_limit=2, **{"processes": True} if processes else {})
    assert ("cadical" in [stage.name for stage in result.stages]) == processes
    wait_until(lambda: psutil.Process().children() == before)


@pytest.fixture
def busy_command(write):
    command = [f"{GWSAT}-mse", write(TOO_HARD.text())]
    with psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run:
        wait_until(lambda: any(child.cpu_times().user > 0.3 for child in run.children()))
        yield run, run.children()[0]
        if run.poll() is None:
            run.kill()


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_cadical_does_not_outlive_the_command(busy_command, number):
    run, child = busy_command
    run.send_signal(number)
    output = run.communicate(timeout=30)[0]
    assert number == signal.SIGKILL or "s UNKNOWN\n" in output
    wait_until(lambda: has_ended(child.pid))


@pytest.mark.slow
def test_a_run_goes_on_and_says_so_if_cadical_is_killed(busy_command):
    run, child = busy_command
    child.kill()
    assert "CaDiCaL's process ended without an answer" in run.stderr.readline()
    assert run.poll() is None
