"""Whatever fails, the answer comes out, and no file is damaged."""

import os
import re
import resource
import signal
import subprocess
import sys
import time
from itertools import cycle

import pytest

import gwsat
from gwsat.parameters import PROFILE, RUN
from gwsat.sat.oracle import Oracle
from scripts.bench.benchmarking import GWSAT
from scripts.checks.oracles import cost_of, least_cost_by_table
from scripts.generators import random_formula

SMALL = random_formula(0, 12, 60, (2, 3), hard=8, heaviest=9)
HARD = random_formula(0, 200, 2500, (3, 3))
needs_full_device = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no /dev/full")

# Runs gwsat, with a SAT solver that fails in the given way.
DYING = """
import ctypes, os, sys, gwsat.sat.oracle
failure = sys.argv.pop()
gwsat.sat.oracle.Oracle.add_constraints = lambda *_, **__: exec(failure)
from gwsat.cli.main import main
main()
"""


def run(*arguments, **settings):
    settings = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | settings
    return subprocess.run([GWSAT, *map(str, arguments)], text=True, timeout=100, **settings)


def assert_answer(text, formula):
    (values,), (cost,) = re.findall("^v (.*)", text, re.M), re.findall(r"^c cost (\d+)", text, re.M)
    assert cost_of(formula, [bit == "1" for bit in values]) == int(cost)
    assert "Traceback" not in text


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


def test_a_closed_pipe_ends_the_run(write, closed_pipe):
    done = run("solve", write(HARD.text()), "--time-limit", 1000, stdout=closed_pipe)
    assert done.returncode == 1
    assert done.stderr.startswith("gwsat: error: cannot write the output: Broken pipe")
    assert_answer(done.stderr, HARD)


def test_a_closed_pipe_does_not_cost_the_certificate(write, closed_pipe, tmp_path):
    path, proof = write(SMALL.text()), tmp_path / "proof.json"
    run("solve", path, "--certificate", proof, stdout=closed_pipe, stderr=closed_pipe)
    assert gwsat.verify(path, certificate=proof).lower_bound == least_cost_by_table(SMALL)


@needs_full_device
def test_output_to_a_full_disk_goes_to_standard_error(write):
    with open("/dev/full", "w") as full:
        done = run("solve", write(SMALL.text()), stdout=full)
    assert (done.returncode, "No space left" in done.stderr) == (1, True)
    assert "s OPTIMUM FOUND" in done.stderr
    assert_answer(done.stderr, SMALL)


@pytest.mark.parametrize(("closed", "other", "code"), [(1, "stderr", 1), (2, "stdout", 0)])
def test_a_stream_may_be_closed_from_the_start(write, closed, other, code):
    path = write(SMALL.text().removesuffix(" 0\n"))  # so that there is a warning
    done = run("solve", path, preexec_fn=lambda: os.close(closed))
    assert done.returncode == code
    assert_answer(getattr(done, other), SMALL)


def test_closed_standard_input_is_named():
    done = run("solve", "-", preexec_fn=lambda: os.close(0))
    assert done.stderr == "gwsat: error: standard input: cannot be read: it is closed\n"


def test_a_disk_that_fills_leaves_the_old_file_whole(write, tmp_path):
    path, proof = write(SMALL.text()), write("the old proof", "proof.json")
    done = run(
        *("solve", path, "--certificate", proof),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert (done.returncode, f"{proof}: cannot be written" in done.stderr) == (1, True)
    assert_answer(done.stdout, SMALL)
    assert (proof.read_text(), set(tmp_path.iterdir())) == ("the old proof", {path, proof})


@needs_full_device
@pytest.mark.slow
def test_one_files_fault_does_not_cost_the_other(write, tmp_path):
    page = write("the old page", "run.html")
    page.chmod(0o600)
    done = run("solve", write(SMALL.text()), "--certificate", "/dev/full", "--report", page)
    assert (done.returncode, "<svg" in page.read_text()) == (1, True)
    assert page.stat().st_mode & 0o777 == 0o600


@pytest.mark.slow
def test_a_path_that_cannot_be_written_is_found_before_the_solve(write, tmp_path):
    path, start, locked = write(HARD.text()), write("v 1", "start"), write("kept", "locked")
    locked.chmod(0o444)
    (tmp_path / "loop").symlink_to("loop")
    names = ("none/file", "locked/file", "locked", "x" * 300, "loop", "start", "new/", "out")
    targets = (path, tmp_path, "", *(f"{tmp_path}/{name}" for name in names))
    for flag, target in zip(cycle(["--certificate", "--report"]), targets):
        with (tmp_path / "out").open("w") as output:
            done = run("solve", path, "--initial", start, flag, target, stdout=output)
        assert (done.returncode, (tmp_path / "out").read_text()) == (1, "")
        assert done.stderr.startswith(f"gwsat: error: {target}: cannot be written: ")
    assert locked.read_text() == "kept"


@pytest.mark.parametrize(
    ("failure", "message"),
    [
        ("raise MemoryError", "'rc2' was stopped: it ran out of memory"),
        ("raise SystemError('lost')", "'rc2' was stopped: its solver failed"),
        ("os.abort()", "crashed with SIGABRT during the stage 'rc2'"),
        ("ctypes.string_at(8)", "crashed with SIGSEGV"),
        ("ctypes.CDLL(None).strlen(8)", "crashed with SIGSEGV"),  # without the GIL
    ],
)
@pytest.mark.slow
def test_a_dying_sat_solver_does_not_take_the_answer_with_it(write, failure, message):
    command = [sys.executable, "-c", DYING, "solve", write(HARD.text()), "--time-limit=3", failure]
    done = subprocess.run(command, capture_output=True, text=True, timeout=100)
    assert (done.returncode, message in done.stderr) == (0, True), done.stderr
    assert "s SATISFIABLE" in done.stdout
    assert_answer(done.stdout, HARD)


def fail(*_, **__):
    raise RuntimeError("lost")


def test_an_exact_run_ends_when_nothing_is_left_to_prove_with(monkeypatch):
    monkeypatch.setattr(Oracle, "add_constraints", fail)
    monkeypatch.setattr(RUN, "work_limit", 0.2)
    result = gwsat.solve(random_formula(0, 500, 6000, (3, 3)), exact=True)  # too large for a tree
    assert (result.status, result.stop_reason) == ("feasible", "effort")


def test_a_solver_that_failed_while_loading_is_not_used_again(monkeypatch):
    monkeypatch.setattr(PROFILE, "tiny_variables", 0)
    solver = gwsat.Solver(SMALL)

    def load_badly(oll, *_):
        oll._kernel.engine.add_clause([])  # as half a block may be, it is good for nothing
        fail()

    with monkeypatch.context() as patch:
        patch.setattr("gwsat.exact.cores.incremental.IncrementalOll.search", load_badly)
        assert any("solver failed" in note for note in solver.solve(time_limit=0.5).notes)
    solver.add_soft([1])
    solver.add_soft([-1])
    result = solver.solve()
    assert (result.status, result.cost) == ("optimal", least_cost_by_table(SMALL) + 1)
    assert not any("failed" in note for note in result.notes)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_second_signal_ends_a_run_whose_pipe_is_full(write, number):
    command = [GWSAT, "solve", write("h 300000 0\n")]
    with subprocess.Popen(command, stdout=subprocess.PIPE, bufsize=0) as child:
        while not child.stdout.readline().startswith(b"s "):
            assert child.poll() is None
        for _ in range(2):
            time.sleep(0.2)
            assert child.poll() is None  # one signal still waits for the reader
            child.send_signal(number)
        assert child.wait(timeout=20) == -number
