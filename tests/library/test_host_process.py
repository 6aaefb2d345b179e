"""The library leaves its host's process as it found it: signals, warnings, output and memory."""

import gc
import multiprocessing
import subprocess
import sys
import threading
import warnings

import psutil
import pytest

import gwsat
from gwsat.exact.cores.incremental import IncrementalOll
from gwsat.library.blocking import Blocker
from gwsat.runtime import blas
from gwsat.solver.run import Run
from scripts.bench.benchmarking import GWSAT
from scripts.checks.oracles import rc2_optimum
from scripts.generators import random_edges, random_formula, rudy_text
from tests.comparing import has_ended, wait_until

EASY = random_formula(0, 25, 80, (1, 3), hard=15, heaviest=9)
HARD = random_formula(0, 300, 3000, (3, 3), hard=300, heaviest=9)


def in_a_fork(function):
    context = multiprocessing.get_context("fork")
    reader, writer = context.Pipe()
    child = context.Process(target=lambda: writer.send(function()), daemon=True)
    child.start()
    assert reader.poll(30)
    child.join()
    return reader.recv()


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_does_not_use_the_sat_solver_that_it_copied_in_mid_search(monkeypatch):
    solver, solve = gwsat.Solver(EASY), IncrementalOll.search
    searching, release = threading.Event(), threading.Event()

    def stay_inside(sat, *arguments, **options):
        if not searching.is_set():
            sat._kernel.engine.add_clause([])  # as half a search may be, it is good for nothing
            searching.set()
            release.wait()
        return solve(sat, *arguments, **options)

    monkeypatch.setattr(IncrementalOll, "search", stay_inside)
    (thread := threading.Thread(target=solver.solve)).start()
    try:
        searching.wait()
        found = in_a_fork(lambda: solver.solve(exact=True))
    finally:
        release.set()
        thread.join()
    assert (found.status, found.cost) == ("optimal", rc2_optimum(EASY))


@pytest.mark.parametrize("backend", ["lowrank", "cvxpy"])
def test_the_warning_filters_are_never_touched(monkeypatch, write, backend):
    """Changing them even for a moment is not safe beside other threads."""
    path = write("".join(f"{u} {v} {w / 2}\n" for u, v, w in random_edges(0, 30, 90, (1, 5))), "g")
    gwsat.max_cut(path, backend=backend)  # imports may add filters for their own warnings
    callers = []
    monkeypatch.setattr(warnings, "_filters_mutated", lambda: callers.append(sys._getframe(2)))
    gwsat.max_cut(path, backend=backend)
    monkeypatch.undo()
    assert [frame.f_code.co_filename for frame in callers] == []


def test_blas_is_seen_and_held_to_one_thread():
    with blas.single_threaded_blas():
        pools = blas._controller().select(user_api="blas").info()
    assert {pool["num_threads"] for pool in pools} == {1}


WITH_SCS = """
import signal, sys, gwsat
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    gwsat.max_cut(sys.argv[1], backend="cvxpy", time_limit=90)
except KeyboardInterrupt:
    print("{}")
"""


@pytest.mark.parametrize("is_command", [True, False])
@pytest.mark.slow
def test_scs_neither_swallows_ctrl_c_nor_prints(write, is_command):
    path = write(rudy_text(500, random_edges(0, 500, 6000)), "g")
    command = [GWSAT, "maxcut", path, "--backend", "cvxpy", "--json", "--time-limit", "90"]
    command = command if is_command else [sys.executable, "-c", WITH_SCS, path]
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        wait_until(lambda: any(child.cpu_times().user > 1 for child in process.children()))
        children = process.children()
        process.send_signal(2)
        output = process.communicate(timeout=30)[0]
    assert output.startswith("{")
    assert not is_command or '"stop_reason": "cancelled"' in output
    wait_until(lambda: all(has_ended(child.pid) for child in children), 10)


def test_ctrl_c_inside_an_encoding_leaves_nothing_behind():
    program = """
import os, signal, subprocess, time, gwsat
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
formula, WIDE = gwsat.Formula(), {v: 2**290 + v**14 for v in range(1, 10**6)}
for work in (lambda: formula.add_linear(WIDE, 2**299), lambda: time.sleep(60)):
    try:
        # A thread of this process could not send it while compiled code holds the GIL.
        subprocess.Popen(["sh", "-c", f"sleep 0.5; kill -INT {os.getpid()}"])
        work()
    except KeyboardInterrupt:
        print(len(formula.to_pysat().hard))
"""
    assert subprocess.check_output([sys.executable, "-c", program], timeout=50) == b"0\n0\n"


def test_a_finished_solve_is_freed_without_the_cycle_collector():
    solver = gwsat.Solver(HARD)
    gc.collect()
    gc.disable()
    try:
        before = sum(isinstance(each, Run) for each in gc.get_objects())
        for _ in range(6):
            solver.solve(time_limit=0.1, on_improve=id, on_progress=id)
            gwsat.max_cut(random_edges(0, 40, 200), time_limit=0.1)
        wait_until(lambda: sum(isinstance(each, Run) for each in gc.get_objects()) <= before, 10)
    finally:
        gc.enable()


def test_a_cancel_between_two_solves_of_best_is_not_lost(monkeypatch):
    solver, block = gwsat.Solver(EASY), Blocker.block
    monkeypatch.setattr(Blocker, "block", lambda *a: (solver.cancel(), block(*a))[1])
    assert len(solver.best(50)) == 1
