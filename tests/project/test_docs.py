import doctest
import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import pytest

import gwsat
from scripts.bench.benchmarking import GWSAT
from scripts.checks.veripb import CHECKER

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("page", ["README.md", "docs/library.md", "docs/planning.md"])
def test_the_python_examples_run(page):
    failed, attempted = doctest.testfile(str(ROOT / page), module_relative=False)
    assert (failed, attempted > 2) == (0, True)


@pytest.mark.parametrize("seed", [1, 2])
def test_the_roster_prints_the_same_under_other_seeds_and_keeps_its_rules(seed):
    page = (ROOT / "docs/planning.md").read_text().replace(".solve(", f".solve(seed={seed}, ")
    example = doctest.DocTestParser().get_doctest(page, {}, "planning", None, 0)
    assert doctest.DocTestRunner().run(example, clear_globs=False).failed == 0
    ward = SimpleNamespace(**example.globs)
    old, new = ({key for key, x in each.values.items() if x} for each in (ward.plan, ward.new))
    cover = {(day, shift): ward.needed[shift] for day in ward.days for shift in ward.shifts}
    for roster, result in ((old, ward.plan), (new, ward.new)):
        assert Counter((day, shift) for _, day, shift in roster) == cover
        assert len({(nurse, day) for nurse, day, _ in roster}) == len(roster)
        hours = Counter(nurse for nurse, _, shift in roster for _ in range(ward.length[shift]))
        assert max(hours.values()) <= 50
        assert sum(ward.wage[nurse] * hours[nurse] for nurse in hours) == result.levels[-1].value
    assert [key[:2] for key in old - new] == [("cy", "sat")]


@pytest.fixture
def shell(tmp_path):
    (tmp_path / "cnf_examples").symlink_to(ROOT / "cnf_examples")
    (tmp_path / "scripts").symlink_to(ROOT / "scripts")
    folders = [os.path.dirname(program) for program in (GWSAT, CHECKER) if program]
    environment = {**os.environ, "PATH": os.pathsep.join([*folders, os.environ["PATH"]])}
    return lambda script: subprocess.check_output(
        ["sh", "-ec", script], cwd=tmp_path, env=environment, text=True
    )


@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ("certificates", "certificate: valid.*solution: valid"),
        ("compare", "mse.*virtual best"),
        ("planning", "cost 28, validated"),
        (
            "veripb",
            "s VERIFIED BOUNDS 126 <= obj <= 126.*s VERIFIED BOUNDS [1-9][0-9]* <= obj <= INF",
        ),
    ],
)
@pytest.mark.slow
def test_the_shell_examples_run(shell, page, expected, request):
    if page == "veripb":
        request.getfixturevalue("veripb")
    script = re.search("```sh\n(.*?)```", (ROOT / f"docs/{page}.md").read_text(), re.S)[1]
    assert re.search(expected, shell(script), re.S)


def test_the_readme_shows_real_output(shell):
    """The path to the answer differs between processors, so only its end is compared."""
    command, *shown = re.search(r"\$ (gwsat.*?)```", (ROOT / "README.md").read_text(), re.S)[
        1
    ].splitlines()
    output = shell(command)
    lasting = [line for line in shown if line.startswith(("c 100 ", "s ", "c cost", "c satisfies"))]
    assert len(lasting) == 4
    assert all(line.partition(" (")[0] in output for line in lasting)


def test_the_readme_shows_a_real_proof(shell, veripb):
    (block,) = re.findall(r"```\n(\$ [^\n]*--proof.*?)```", (ROOT / "README.md").read_text(), re.S)
    commands, shown = block.splitlines()[::2], block.splitlines()[1::2]
    assert [shell(command[2:]).strip() for command in commands] == shown


def test_the_example_of_opb_is_read():
    text = re.search("```\n(.*?)```", (ROOT / "docs/formats.md").read_text(), re.S)[1]
    result = gwsat.solve(text, format="opb")
    assert (result.cost, result.model) == (2, [1, -2, 3])  # the only other model, x1 x2, costs 3


def test_every_flag_is_documented(cli):
    pages = "".join((ROOT / f"docs/{page}.md").read_text() for page in ("commands", "compare"))
    for command in ("solve", "maxcut", "dicut", "qubo", "bound", "verify", "compare"):
        flags = set(re.findall("--[a-z-]+", cli(command, "--help").stdout)) - {"--help"}
        assert "--strict" in flags
        assert not [flag for flag in flags if flag not in pages]


def test_the_papers_experiments_keep_their_order():
    command = [sys.executable, "-m", "scripts.bench.paper_experiments", "--sizes", "30"]
    rows = subprocess.check_output(command, cwd=ROOT, text=True).splitlines()[1:]
    assert len(rows) == 4
    for row in rows:
        relaxation, expected, sampled, improved, _ = map(float, row.split()[2:])
        assert max(expected, sampled) <= improved <= relaxation
