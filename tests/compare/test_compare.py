import csv
import gzip
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from gwsat.compare.entrants import Entrant
from scripts.bench.benchmarking import GWSAT
from tests.comparing import FORMULA, MOCK, has_ended, logged, mock, results, wait_until

STORED = Path(__file__).parents[1] / "stored"
VERDICTS = {
    "honest": ("optimal", "3", 1),
    "literals": ("optimal", "3", 1),
    "orphan": ("optimal", "3", 1),
    "repeats": ("feasible", "3", 1),
    "poor": ("feasible", "10", 4 / 11),
    "anytime": ("feasible", "10", 4 / 11),
    "silent": ("unknown", "", 0),
    "wrong-cost": ("wrong cost", "3", 0),
    "false-optimum": ("false optimum", "10", 0),
    "false-bound": ("false bound", "10", 0),
    "false-infeasible": ("false infeasible", "", 0),
    "breaks-hard": ("wrong answer", "", 0),
    "no-values": ("wrong answer", "", 0),
    "short": ("wrong answer", "", 0),
    "garbage": ("wrong answer", "", 0),
    "crash": ("crash", "3", 0),
    "abort": ("crash", "3", 0),
    "hang": ("hang", "3", 0),
}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def test_each_misbehaviour_is_named_and_no_process_is_left(cli, write, out, tmp_path):
    log = tmp_path / "log"
    script = f"{shlex.join([*MOCK, 'anytime'])} $0; true"
    done = cli(
        *("compare", write(FORMULA), "--out", out, "--time-limit", 4),
        *("--jobs", 5, *(mock(manner, log=log) for manner in VERDICTS)),
        *(mock("old", file="{old}"), f"--solver=wrapped=sh -c {shlex.quote(script)}"),
    )
    assert done.returncode == 0, done.stderr
    found = {r["solver"]: (r["status"], r["cost"], float(r["score"])) for r in results(out)}
    assert found == VERDICTS | {"old": VERDICTS["honest"], "wrapped": VERDICTS["anytime"]}
    assert "exit code 1: no licence" in done.stdout
    assert len(logged(log)) == len(VERDICTS) + 2
    wait_until(lambda: all(has_ended(pid) for _, pid, _ in logged(log)), 5)


def test_a_flood_of_output_is_borne_and_a_hog_is_killed(cli, write, out):
    """Both take real work, so a busy machine must not run them into the time limit."""
    cli("compare", write(FORMULA), "--out", out, "--memory-limit", 150, mock("flood"), mock("hog"))
    found = {row["solver"]: (row["status"], row["cost"]) for row in results(out)}
    assert found == {"flood": ("optimal", "3"), "hog": ("out of memory", "")}


def test_the_built_in_solvers_take_every_kind_of_formula(cli, write, out, tmp_path):
    (tmp_path / "deeper").mkdir()
    write(gzip.compress(b"p cnf 9 3\n1 0\n-1 2 0\n-2 0\n"), "deeper/unused.CNF.gz")
    write("0.1 1 0\n0.25 -1 0\n0.2 0\n0 2 0\n", "decimal.wcnf")
    write(f"{2**63 - 1} 1 0\n{2**63 - 2} -1 0\n", "huge.wcnf")
    write("h 1 0\nh -1 0\n", "conflict.wcnf")
    write("not a formula", "notes.txt")
    done = cli("compare", tmp_path, "--out", out, "--jobs", 3, "--time-limit", 8)
    assert done.returncode == 0, done.stderr
    rows = results(out)
    assert {row["solver"] for row in rows if not row["detail"]} == {"gwsat", "gw", "rc2"}
    assert {(r["instance"], r["status"], r["cost"]) for r in rows if r["solver"] != "gw"} == {
        ("deeper/unused.CNF.gz", "optimal", "1"),
        ("decimal.wcnf", "optimal", "0.3"),
        ("huge.wcnf", "optimal", str(2**63 - 2)),
        ("conflict.wcnf", "infeasible", ""),
    }


def test_a_table_of_best_costs_refutes_a_lone_solver(cli, write, out):
    command = ("compare", write(FORMULA), "--out", out, mock("false-optimum"))
    cli(*command)
    assert results(out)[0]["status"] == "optimal"
    cli(*command, "--best-known", write("Instance, Best_Cost\nformula.wcnf.xz,3\n", "best.csv"))
    assert results(out)[0]["status"] == "false optimum"


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_after_a_kill_nothing_is_lost_or_run_twice(cli, write, out, tmp_path, number):
    log, files = tmp_path / "log", [write(FORMULA, f"{name}.wcnf") for name in "abc"]
    command = ["compare", *files, "--out", out, mock("gated", log=log)]
    write("", "log.a.wcnf")
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    environment = {**os.environ, "TMPDIR": str(scratch)}
    with subprocess.Popen([GWSAT, *command], start_new_session=True, env=environment) as first:
        try:
            wait_until(lambda: len(logged(log)) == 2)
            assert "another comparison" in cli(*command).stderr
        finally:
            os.killpg(first.pid, number)
    assert first.returncode in (-signal.SIGKILL, 130)
    wait_until(lambda: has_ended(logged(log)[1][1]) and not any(scratch.iterdir()), 10)
    with (out / "runs.jsonl").open("a") as store:
        store.write('{"solver": "gat')
    write("", "log.b.wcnf"), write("", "log.c.wcnf")
    for _ in range(2):
        assert cli(*command).returncode == 0
        assert [name[0] for name, _, _ in logged(log)] == list("abbc")
        assert [row["status"] for row in results(out)] == ["optimal"] * 3


def test_other_limits_and_commands_are_refused_and_a_changed_file_runs_again(cli, write, out):
    command = ("compare", write(FORMULA), "--out", out)
    cli(*command, mock("honest"))
    stored = (out / "runs.jsonl").read_bytes()
    for flags, cause in [
        ((mock("honest"), "--time-limit", 7), "had the limits 60 s"),
        ((mock("honest"), "--memory-limit", "1G"), "not 60 s, 1024 MB"),
        ((mock("poor", name="honest"),), "another command"),
    ]:
        done = cli(*command, *flags)
        assert (done.returncode, cause in done.stderr) == (1, True)
        assert (out / "runs.jsonl").read_bytes() == stored
    write(FORMULA.replace("3 -1", "4 -1"))
    cli(*command, mock("honest"))
    assert results(out)[0]["cost"] == "4"


@pytest.mark.parametrize(("version", "seeds"), [(1, 1), (2, 2)])
def test_a_stored_comparison_opens_whole(cli, out, version, seeds):
    sample = STORED / f"comparison-v{version}.jsonl"
    out.mkdir()
    shutil.copy(sample, out / "runs.jsonl")
    done = cli("compare", STORED / "long.wcnf", "--out", out, "--time-limit", 5, "--seeds", seeds)
    assert done.returncode == 0
    assert (out / "runs.jsonl").read_bytes() == sample.read_bytes()
    with sample.with_suffix(".csv").open(newline="") as file:
        for then, now in zip(csv.DictReader(file), results(out), strict=True):
            assert list(then.items()) == list(now.items())[: len(then)]


def test_version_1_resumes_with_more_seeds_and_keeps_its_runs(cli, out):
    old = (STORED / "comparison-v1.jsonl").read_bytes()
    out.mkdir()
    (out / "runs.jsonl").write_bytes(old)
    command = ("compare", STORED / "long.wcnf", "--out", out, "--time-limit", 5, "--solver=rc2")
    upgraded = old.replace(b'"version": 1', b'"version": 2')
    for _ in range(2):
        assert cli(*command, "--seeds", 2).returncode == 0
        assert (out / "runs.jsonl").read_bytes().startswith(upgraded)
        first, second = results(out)
        assert (first["seed"], first["seconds"], first["cpu_seconds"]) == ("0", "0.175", "")
        assert (second["seed"], float(second["cpu_seconds"]) > 0) == ("1", True)
        # What a kill leaves just after the upgrade.
        (out / "runs.jsonl").write_bytes(upgraded + b'{"solver": "r')


def test_seeds_are_interleaved_and_any_solver_can_be_the_baseline(cli, write, out):
    files = [write(FORMULA, f"{name}.wcnf") for name in "ab"]
    command = ("compare", *files, "--out", out, mock("seed{seed}", "odd"), mock("honest"))
    cli(*command)
    done = cli(*command, "--seeds", 2, "--baseline", "honest")
    stored = (out / "runs.jsonl").read_text()
    runs = map(json.loads, stored.splitlines()[1:])
    assert [(run["seed"], run["file"], run["solver"], run["cost"]) for run in runs] == [
        (seed, file.name, solver, "10" if seed and solver == "odd" else "3")
        for seed in (0, 1)
        for file in files
        for solver in ("odd", "honest")
    ]
    # Each file has the scores 1 and 4/11, against 1 and 1.
    assert "odd score -0.31818 [-0.31818, -0.31818] 0 2 0" in " ".join(done.stdout.split())
    assert "<td>[-0.31818, -0.31818]</td>" in (out / "report.html").read_text()
    done = cli(*command, "--seeds", 2, "--baseline", "odd")
    assert "honest proofs +1.00 [+1.00, +1.00] 2 0 0" in " ".join(done.stdout.split())
    assert (out / "runs.jsonl").read_text() == stored


@pytest.mark.parametrize("name", ["gwsat", "gw"])
def test_built_in_solvers_get_the_seed(name):
    command = Entrant(name).command({"file": "f", "timeout": "1", "seed": "7"})
    assert command[command.index("--seed") + 1] == "7"


def test_cpu_time_includes_children_once_and_excludes_sleep(cli, write, out):
    """Each child spins until its own CPU clock shows 0.5 s, however busy the machine is."""
    cli("compare", write(FORMULA), "--out", out, *map(mock, ("waits", "abandons", "slow")))
    waits, abandons, sleeps = (float(row["cpu_seconds"]) for row in results(out))
    assert sleeps < 0.45 < min(waits, abandons) <= max(waits, abandons) < 0.95


def test_logs_have_safe_distinct_names_and_a_bounded_size(cli, write, out):
    names = ["../a b", "../a/b", "../A b", "é" * 300]
    solvers = [*(mock("crash", name) for name in names), mock("flood")]
    cli("compare", write(FORMULA, "f" * 240), "--out", out, "--keep-logs", *solvers)
    logs = list((out / "logs").iterdir())
    assert len({path.name.lower() for path in logs}) == 10
    assert all(re.fullmatch(r"\w[\w.-]*", path.name, re.ASCII) for path in logs)
    answer = "o 3\ns OPTIMUM FOUND\nv 101\n"
    *short, flood = sorted((path.read_text() for path in logs), key=len)
    assert short == ["", *["no licence\n"] * 4, *[answer] * 4]
    assert flood.endswith(answer)
    assert len(flood) < 2**24 + 100
    assert f" {100 * 1_000_001 + len(answer) - 2**24} bytes omitted" in flood


def test_a_run_outlives_a_log_that_cannot_be_written(cli, write, out):
    out.mkdir()
    (out / "logs").write_text("in the way")
    done = cli("compare", write(FORMULA), "--out", out, "--keep-logs", mock("honest"))
    assert (done.returncode, "logs: cannot be written" in done.stderr) == (0, True)
    assert results(out)[0]["status"] == "optimal"


def test_a_bad_file_is_left_out_and_the_others_run(cli, write, out):
    done = cli("compare", write("1 x 0\n", "bad.wcnf"), write(FORMULA), "--out", out, mock("poor"))
    assert done.returncode == 1
    assert "bad.wcnf, line 1: expected a literal" in done.stderr
    assert [row["instance"] for row in results(out)] == ["formula.wcnf"]


@pytest.mark.parametrize(
    ("flags", "code", "cause"),
    [
        (["--solver", "other"], 2, "none of gwsat, gw, rc2"),
        (["--solver", "a=b 'c"], 2, "cannot be split"),
        (["--solver", "a=true", "--solver", "a=false"], 2, "is taken"),
        (["--solver", "a=./no-such-solver"], 1, "there is no program"),
        (["--baseline", "best"], 2, "'best' is none of the solvers: gwsat, gw, rc2"),
        (["--seeds", "0"], 2, "--seeds"),
        (["--time-limit", "nan"], 2, "positive number"),
        (["--memory-limit", "lots"], 2, "such as 4G"),
        (["missing.wcnf"], 1, "missing.wcnf: cannot be read"),
    ],
)
def test_a_bad_request_is_refused_before_anything_is_written(cli, write, out, flags, code, cause):
    done = cli("compare", write(FORMULA), "--out", out, *flags)
    assert (done.returncode, cause in done.stderr, out.exists()) == (code, True, False)
