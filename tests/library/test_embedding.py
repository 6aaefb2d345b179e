"""The library inside other programs: callbacks, threads, processes and interrupts."""

import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from importlib.resources import files

import pytest

import gwsat
from gwsat.solver import pipeline
from scripts.checks.oracles import rc2_optimum
from scripts.generators import random_edges, random_formula

HARD = random_formula(0, 300, 3000, (3, 3), hard=300, heaviest=9)
EASY = [random_formula(seed, 25, 80, (1, 3), hard=15, heaviest=9) for seed in range(8)]


def test_callbacks_come_on_the_callers_thread_with_true_answers():
    answers, progress, threads = [], [], set()

    def note(into):
        return lambda value: (into.append(value), threads.add(threading.get_ident()))

    result = gwsat.solve(
        HARD, time_limit=0.5, threads=2, on_improve=note(answers), on_progress=note(progress)
    )
    costs = [answer.cost for answer in answers]
    assert costs == sorted(set(costs), reverse=True)
    assert all(a.cost == sum(HARD.wght[index] for index in a.falsified) for a in answers)
    assert (answers[-1].model, result.stop_reason) == (result.model, "time limit")
    assert all(step.lower_bound <= result.lower_bound for step in progress)
    assert (bool(progress), threads) == (True, {threading.get_ident()})


@pytest.mark.parametrize("callback", ["on_improve", "on_progress"])
def test_an_exception_in_a_callback_propagates_and_the_solver_lives_on(callback):
    solver = gwsat.Solver(EASY[0])
    with pytest.raises(ZeroDivisionError):
        solver.solve(**{callback: lambda _: 1 / 0})
    with pytest.raises(RuntimeError, match="a callback cannot solve"):
        solver.solve(on_progress=lambda _: solver.solve())
    assert solver.solve().cost == rc2_optimum(EASY[0])


def test_another_thread_can_cancel():
    solver, event = gwsat.Solver(HARD), threading.Event()
    for stop, options in ((solver.cancel, {}), (event.set, {"cancel": event})):
        working = threading.Event()
        with ThreadPoolExecutor(1) as pool:
            future = pool.submit(
                solver.solve, exact=True, on_improve=lambda _, w=working: w.set(), **options
            )
            working.wait()
            stop()
            assert (future.result().status, future.result().stop_reason) == (
                "feasible",
                "cancelled",
            )
    cut = gwsat.max_cut(random_edges(0, 900, 9000), exact=True, cancel=event)
    assert (cut.status, cut.stop_reason) == ("feasible", "cancelled")
    assert solver.solve(gap=1).stop_reason == "gap"


def test_a_deadline_does_not_wait_for_a_stuck_stage_but_the_next_solve_does(monkeypatch):
    release, original = threading.Event(), pipeline.solve
    monkeypatch.setattr(pipeline, "solve", lambda shared: (release.wait(), original(shared)))
    solver = gwsat.Solver(random_formula(0, 30, 100, (1, 3)))
    assert [solver.solve(time_limit=0.05).stop_reason for _ in range(2)] == ["time limit"] * 2
    release.set()
    assert solver.solve().cost == rc2_optimum(random_formula(0, 30, 100, (1, 3)))


def test_threads_may_have_a_solver_each_or_share_one():
    shared, assumed = gwsat.Solver(EASY[0]), [[v] for v in range(1, 13)]
    with ThreadPoolExecutor(4) as pool:
        assert [r.cost for r in pool.map(gwsat.solve, EASY)] == list(map(rc2_optimum, EASY))
        costs = list(pool.map(lambda each: shared.solve(assumptions=each).cost, assumed))
    assert costs == [gwsat.solve(EASY[0], assumptions=each).cost for each in assumed]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_it_works_in_a_process_pool_and_in_daemon_processes():
    formulas, optima = list(map(gwsat.Formula, EASY)), list(map(rc2_optimum, EASY))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert [result.cost for result in pool.map(gwsat.solve, formulas)] == optima
    with multiprocessing.get_context("fork").Pool(2) as daemons:
        assert [result.cost for result in daemons.map(gwsat.solve, formulas)] == optima


UNGUARDED = """
import os, signal, sys, threading
import gwsat
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
solver = gwsat.Solver(sys.argv[1])
solver.add_at_most(range(1, 30), 25)
def interrupt(progress):
    if progress.seconds > 0.3:
        threading.Timer(0.02, os.kill, [os.getpid(), signal.SIGINT]).start()
try:
    solver.solve(exact=True, on_progress=interrupt)
except KeyboardInterrupt:
    print("interrupted", solver.solve(gap=1).status)
print(signal.getsignal(signal.SIGINT) is signal.default_int_handler)
threading.Thread(target=solver.solve, kwargs={"exact": True}, daemon=True).start()
threading.Event().wait(0.2)
"""


@pytest.mark.slow
def test_ctrl_c_raises_and_a_script_ends_cleanly_in_mid_solve(write):
    command = [sys.executable, write(UNGUARDED, "script.py"), write(HARD.text())]
    done = subprocess.run(command, capture_output=True, text=True, timeout=100)
    assert (done.returncode, done.stdout, done.stderr) == (0, "interrupted feasible\nTrue\n", "")


def test_the_package_declares_its_types():
    assert files("gwsat").joinpath("py.typed").is_file()


def test_a_signal_that_outlasts_the_supervisors_wait_does_not_stop_its_polling():
    program = """
import signal, time
from gwsat.runtime.budget import Budget
from gwsat.runtime.supervisor import Supervisor

budget, handled = Budget(), []

def handle(*_):
    time.sleep(0.03)
    handled.append(True)
    if len(handled) < 5:
        signal.setitimer(signal.ITIMER_REAL, 0.015)

def work():
    while not budget.stopped:
        time.sleep(0.01)

def poll():
    if len(handled) == 5:
        budget.stop()
    return True

signal.signal(signal.SIGALRM, handle)
signal.setitimer(signal.ITIMER_REAL, 0.015)
print(Supervisor(budget, grace=10).run(work, poll))
"""
    assert subprocess.check_output([sys.executable, "-c", program], timeout=15) == b"True\n"
