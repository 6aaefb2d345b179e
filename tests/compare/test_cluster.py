"""A real Dask scheduler and two workers, all on loopback."""

import json
import os
import re
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import pytest

from scripts.bench.benchmarking import GWSAT
from scripts.local_cluster import local_cluster
from tests.comparing import FORMULA, has_ended, logged, mock, results, wait_until

pytestmark = pytest.mark.slow


@pytest.fixture
def cluster(tmp_path):
    with local_cluster(tmp_path / "cluster", 2) as started:
        yield started


def test_a_killed_worker_loses_no_run_and_workers_need_no_shared_files(cluster, write, tmp_path):
    address, _, workers = cluster
    log, names = tmp_path / "log", [f"{name}.wcnf" for name in "abcd"]
    for name in names:
        write(FORMULA, name)
    # The paths are relative, and the workers have another working directory.
    command = [GWSAT, "compare", *names, "--scheduler", address, mock("gated", log=log)]
    with subprocess.Popen([*command, "--solver=rc2", "--keep-logs"], cwd=tmp_path) as comparison:
        try:
            wait_until(lambda: len(logged(log)) == 2)
            cut_name, solver, worker = logged(log)[0]
            next(each for each in workers if each.pid == worker).kill()
            wait_until(lambda: has_ended(solver))
            for name in names:
                write("", f"log.{name}")
            assert comparison.wait(90) == 0
        finally:
            comparison.kill()
    assert sorted(name for name, _, _ in logged(log)) == sorted([*names, cut_name])
    rows = results(tmp_path / "comparison")
    assert [(row["status"], row["cost"]) for row in rows] == [("optimal", "3")] * 8
    _, *runs = (tmp_path / "comparison/runs.jsonl").read_text().splitlines()
    assert len({(run["solver"], run["file"]) for run in map(json.loads, runs)}) == len(runs) == 8
    logs = (tmp_path / "comparison/logs").glob("*.out")
    assert ["o 3\n" in path.read_text() for path in logs] == [True] * 8


def test_a_lost_scheduler_ends_the_command_with_a_message(cluster, write, tmp_path):
    address, scheduler, _ = cluster
    log = tmp_path / "log"
    command = [GWSAT, "compare", write(FORMULA), "--scheduler", address, mock("gated", log=log)]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as comparison:
        try:
            wait_until(lambda: logged(log))
            scheduler.kill()
            errors = comparison.communicate(timeout=90)[1]
        finally:
            comparison.kill()
    assert (comparison.returncode, "the same command" in errors) == (1, True)
    assert "Traceback" not in errors


@pytest.mark.parametrize(
    ("flags", "extra", "code"),
    [
        (["compare", "--scheduler", "tcp://127.0.0.1:0"], "cluster", 1),
        (["compare", mock("honest")], "report", 0),
        (["solve", "--report", "page.html"], "report", 1),
    ],
)
def test_a_missing_extra_names_its_install_command(write, tmp_path, flags, extra, code):
    program = (
        "import sys; sys.modules.update(distributed=None, matplotlib=None)\n"
        "from gwsat.cli.main import main; main()"
    )
    command = [sys.executable, "-c", program, *flags, write(FORMULA)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert f'pip install ".[{extra}]"' in done.stderr
    assert done.returncode == code
    assert os.path.exists(tmp_path / "comparison/results.csv") == (code == 0)


def test_the_example_for_slurm_runs_with_a_local_cluster_in_its_place(
    cluster, tmp_path, monkeypatch
):
    started = SimpleNamespace(scale=lambda jobs: None, scheduler_address=cluster[0])
    stand_in = SimpleNamespace(SLURMCluster=lambda **_: nullcontext(started))
    monkeypatch.setitem(sys.modules, "dask_jobqueue", stand_in)
    monkeypatch.setenv("PATH", os.path.dirname(GWSAT), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    Path("instances").mkdir()
    Path("instances/free.wcnf").write_text("h 1 2 0\n3 -1 0\n")  # `gw` ends only at the cost 0
    page = (Path(__file__).parents[2] / "docs/compare.md").read_text()
    exec(re.search("```python\n(.*?)```", page, re.S)[1], {})
    assert [row["status"] for row in results(tmp_path / "comparison")] == ["optimal"] * 3
