"""Giant inputs are refused under caps on memory and time, and `--memory-limit` is heeded."""

import bz2
import gzip
import json
import lzma
import resource
import subprocess
import sys

import numpy as np
import pytest

import gwsat
from gwsat.runtime.memory import MEGABYTE, MemoryLimit
from gwsat.solver import paper
from scripts.bench.benchmarking import GWSAT
from scripts.checks.oracles import cost_of, cut_of
from scripts.generators import random_edges, random_formula, rudy_text, write_large_wcnf

pytestmark = pytest.mark.slow

BLANKS = b" " * (8 * MEGABYTE)
TSPLIB = "NAME: t\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nDIMENSION: "


def capped(*arguments, megabytes=800):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (megabytes * MEGABYTE,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (30, 30))

    command = [GWSAT, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, preexec_fn=cap, timeout=100)


def assert_refused(done, path, cause="limit"):
    (message,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert str(path) in message
    assert cause in message.replace(str(path), "")


@pytest.mark.parametrize(
    ("command", "text", "cause"),
    [
        ("solve", "p cnf 9000000000 1\n1 0\n", "limit"),
        ("solve", "p wcnf 1 9000000000 5\n1 1 0\n", "limit"),
        ("solve", "p cnf 1 1\n2000000000 0\n", "limit"),
        ("maxcut", "9000000000 1\n1 2 1\n", "limit"),
        ("maxcut", "p edge 9000000000 1\ne 1 2\n", "limit"),
        ("dicut", "%%MatrixMarket matrix array real general\n90000 90000\n1\n", "entries"),
        ("maxcut", TSPLIB + "90000\nEDGE_WEIGHT_SECTION\n1\n", "limit"),
        ("maxcut", TSPLIB + "10000\nEDGE_WEIGHT_SECTION\n1\n", "weights"),
    ],
)
def test_giant_numbers(write, command, text, cause):
    path = write(text, "input")
    assert_refused(capped(command, path), path, cause)


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_an_archive_that_expands_without_end(write, packer):
    path = write(packer.compress(BLANKS) * 2000)
    assert_refused(capped("solve", path), path, "times its size")


def test_an_archive_that_asks_for_a_giant_dictionary(write):
    packed = lzma.compress(b"1 0\n", lzma.FORMAT_ALONE)
    path = write(b"\x5d\0\0\xff\xff" + packed[5:])
    assert_refused(capped("solve", path), path, "damaged")


def test_archives_within_archives(write):
    content = b"1 0\n"
    for _ in range(4):
        content = gzip.compress(content)
    assert_refused(capped("solve", path := write(content)), path, "layers")


def test_a_giant_file_is_refused_unread(write):
    formula, giant = write("h 1 0\n"), write("", "giant")
    with giant.open("wb") as file:
        file.truncate(9 << 30)
    assert_refused(capped("solve", giant), giant)
    assert_refused(capped("verify", formula, giant), giant)
    with giant.open("wb") as file:
        file.truncate(20 << 20)
    assert_refused(capped("verify", formula, "--certificate", giant), giant, "for a certificate")
    assert_refused(capped("solve", giant, "--memory-limit", 10), giant, "memory limit of 10 MB")


def test_a_file_that_does_not_fit_says_so(write):
    with (path := write("")).open("wb") as file:
        file.truncate(790 * MEGABYTE)
    assert_refused(capped("solve", path), path, "not enough memory")


def test_a_declared_count_allocates_nothing(write):
    done = capped("solve", write("p cnf 2 2000000000\n1 0\n-1 0\n"))
    assert (done.returncode, "\no 1\n" in done.stdout) == (0, True)


def test_a_large_variable_number_costs_only_its_place_in_the_answer(write):
    done = capped("solve", write("h 60000000 0\n2 -1 0\n"), "--json", megabytes=680)
    assert json.loads(done.stdout)["assignment"] == "1".zfill(60_000_000)


def test_a_run_under_a_cap_on_address_space_answers(tmp_path):
    write_large_wcnf(path := tmp_path / "large.wcnf", 200_000, 1_000_000, 2, 9)
    done = capped("solve", path, "--time-limit", 6, "--json", megabytes=600)
    fields = json.loads(done.stdout)
    assert fields["status"] == "feasible"
    assert any("memory limit of 600 MB" in note for note in fields["notes"])


def test_with_no_room_for_any_stage_there_is_still_an_answer(cli, write):
    formula, edges = random_formula(0, 60, 500, (2, 3)), random_edges(0, 60, 300)
    flags = ("--memory-limit", 1, "--json", "--exact")
    solved = json.loads(cli("solve", write(formula.text()), *flags).stdout)
    assert solved["cost"] == cost_of(formula, [bit == "1" for bit in solved["assignment"]])
    cut = json.loads(cli("maxcut", write(rudy_text(60, edges), "graph"), *flags).stdout)
    assert cut["value"] == cut_of(edges, [bit == "1" for bit in cut["assignment"]])
    for fields in (solved, cut):
        assert any("was skipped: it needs about" in note for note in fields["notes"])


def test_little_room_lowers_the_rank_and_says_so(monkeypatch):
    edges = random_edges(0, 4000, 16_000)
    assert gwsat.max_cut(edges, method="gw").relaxation.rank >= 32
    monkeypatch.setattr(MemoryLimit, "room", 2e6)
    monkeypatch.setattr(paper, "bytes_to_relax", lambda *_: 1e6)
    result = gwsat.max_cut(edges, method="gw")
    assert result.relaxation.rank == 16
    assert any("held the rank at 16" in note for note in result.notes)
    assert any("factorisation was out of reach" in note for note in result.notes)


def test_a_sat_solver_that_keeps_growing_is_stopped(monkeypatch):
    rooms = iter(range(70 * MEGABYTE, 0, -1))
    monkeypatch.setattr(MemoryLimit, "room", property(lambda _: next(rooms)))
    monkeypatch.setattr(MemoryLimit, "__init__", lambda self, _: setattr(self, "limit", 2**30))
    formula = random_formula(0, 200, 2500, (3, 3))
    result = gwsat.solve(formula, time_limit=2)
    assert (
        "the stage 'rc2' was stopped: it grew towards the memory limit of 1024 MB" in result.notes
    )
    assert result.cost == cost_of(formula, [literal > 0 for literal in result.model])


@pytest.mark.parametrize("piece", ["{", "(", '"', "'", " ", ",", "{'a': ", "#", "1.", "<?", "np."])
def test_no_line_takes_quadratic_time(write, piece):
    """In quadratic time these take minutes."""
    paths = [write(f"{start}{piece * 300_000}x\n", str(len(start))) for start in ("", "a ", "a,b,")]
    program = """
import contextlib, sys, gwsat
for path in sys.argv[1:]:
    for read in (gwsat.Formula, gwsat.max_cut):
        with contextlib.suppress(gwsat.InputError):
            read(path)
"""
    done = subprocess.run([sys.executable, "-Wignore", "-c", program, *paths], timeout=90)
    assert done.returncode == 0


def test_a_long_exactly_one_is_encoded_in_linear_size_and_time():
    formula = gwsat.Formula()
    formula.add_exactly_one(range(1, 300_001))  # in quadratic time, eight minutes
    assert len(formula.to_pysat().hard) <= 3 * 300_000


def test_a_large_lp_keeps_to_the_memory_limit(write):
    random = np.random.default_rng(0)
    rows = (random.integers(16_000, size=(250_000, 3)) * 3 + [1, 2, 3]).tolist()
    lines = [f"h {a} {b} {c} 0\n" for a, b, c in rows]
    path = write("".join(lines + [f"{v % 97 + 1} -{v} 0\n" for v in range(1, 48_001)]))
    command = [GWSAT, "solve", path, "--memory-limit", "380", "--time-limit", "5", "--json"]
    program = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:]); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    printed, kilobytes = subprocess.check_output(
        [sys.executable, "-c", program, *command]
    ).splitlines()
    assert int(kilobytes) <= 380 * 1024
    assert json.loads(printed)["lower_bound"] > 0
