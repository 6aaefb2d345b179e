"""`--check` asks stock RC2, in a process that never outlives the command."""

import json
import math
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
from pysat.examples.genhard import PHP

from gwsat.library.call import Call
from gwsat.library.check import check_with_rc2
from gwsat.library.formula import flatten
from gwsat.model.errors import InternalError
from gwsat.options import Options
from gwsat.sat import stock_rc2
from scripts.bench.benchmarking import GWSAT
from scripts.checks.oracles import optimum_of, untidy_instance
from scripts.generators import Instance, random_formula
from tests.comparing import has_ended, wait_until

# RC2 must refute the pigeonhole formula, while gwsat ends at its wide gap.
PIGEONS = Instance(157, [[*clause, 157] for clause in PHP(12).clauses], [[-157]], [1])
SMALL = Instance(2, [[1, 2]], [[-1], [-2]], [3, 5])


def checked(instance, on_fault=pytest.fail):
    call = Call(Options(), time.monotonic(), 0.1)
    call.on_fault = on_fault
    call.open(flatten(instance))
    call.solve()
    return check_with_rc2(call, call.result())


def test_rc2_agrees_with_enumeration():
    wide = random_formula(0, 8, 40, (1, 3), hard=4, heaviest=9)
    wide.wght = [weight**40 + 1 for weight in wide.wght]
    refuted = Instance(2, [[1, 2], [1, -2], [-1, 2], [-1, -2]], [[1]], [1])
    for instance in [*map(untidy_instance, range(10)), wide, refuted, Instance(0)]:
        report, optimum = checked(instance), optimum_of(instance)
        assert report["status"] == ("infeasible" if optimum is None else "optimal")
        assert report["optimum"] == optimum


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((2, "10"), "claimed the cost 2, but its model has 3"),
        ((0, "00"), "its model has None"),
        ((5, "01"), "RC2 gives optimal"),
        (True, "RC2 gives infeasible"),
    ],
)
def test_a_contradiction_raises(monkeypatch, answer, message):
    monkeypatch.setattr(stock_rc2, "ask_rc2", lambda *_: answer)
    with pytest.raises(InternalError, match=message):
        checked(SMALL)


def test_a_failure_of_rc2_is_a_note(monkeypatch, write):
    monkeypatch.setattr(stock_rc2, "__file__", str(write("raise SystemExit(1)", "failing.py")))
    report = checked(SMALL, (notes := []).append)
    assert (report["status"], report["own_optimum"]) == ("unknown", 3)
    assert "RC2's process ended without an answer" in notes[0]


def test_rc2_keeps_to_its_memory():
    formula = flatten([[variable, variable + 1] for variable in range(1, 50_000)])
    with pytest.raises(OSError, match="without an answer"):
        stock_rc2.ask_rc2(formula, math.inf, -1.0, lambda: False)


def test_the_time_limit_ends_the_check(cli, write):
    done = cli("solve", write(PIGEONS.text()), "--time-limit", 0.7, "--check")
    assert "c check: RC2 did not finish" in done.stdout
    assert done.stderr == ""


def rc2_under(parent):
    for child in psutil.Process(parent).children():
        with suppress(psutil.NoSuchProcess):
            if "stock_rc2" in " ".join(child.cmdline()) and child.cpu_times().user > 0.3:
                return child.pid
    return None


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_leaves_no_rc2_behind(write, number):
    if number == signal.SIGKILL and sys.platform != "linux":
        pytest.skip("elsewhere an orphan lasts until its time limit")
    flags = ["--gap", "1", "--time-limit", "100", "--check", "--json"]
    words = [GWSAT, "solve", write(PIGEONS.text()), *flags]
    with subprocess.Popen(words, stdout=subprocess.PIPE) as command:
        try:
            wait_until(lambda: rc2_under(command.pid))
            child = rc2_under(command.pid)
        finally:
            command.send_signal(number)
        output = command.stdout.read()
    wait_until(lambda: has_ended(child))
    assert number == signal.SIGKILL or json.loads(output)["check"]["status"] == "unknown"
