"""What the tests of `gwsat compare` share."""

import csv
import shlex
import sys
import time
from pathlib import Path

import psutil

# Its optimum is 3, and its worst answer costs 10.
FORMULA = "h 1 2 0\n3 -1 0\n5 -2 0\n2 3 0\n"
MOCK = [sys.executable, "-IS", str(Path(__file__).with_name("mock_solver.py"))]


def mock(manner, name=None, log=None, file="{file}"):
    words = [*MOCK, manner, file, *([str(log)] if log else [])]
    return f"--solver={name or manner}={shlex.join(words)}"


def results(folder):
    with (folder / "results.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def logged(log):
    """The file's name, the process and its parent, for each start."""
    lines = log.read_text().splitlines() if log.exists() else []
    return [(name, int(pid), int(parent)) for name, pid, parent in map(str.split, lines)]


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
