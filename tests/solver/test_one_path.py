"""The command and `Solver` run the same steps, so a seed and a work limit give one result."""

import json
import subprocess
import sys

import pytest

import gwsat
from gwsat.parameters import overridden
from scripts.bench.families import FAMILIES
from scripts.generators import random_formula

SHORT = {"RUN.work_limit": 0.8, "LNS.core_delay": 0.3, "LP.delay": 0.1}
COMMAND = f"""
from gwsat.cli.main import main
from gwsat.parameters import overridden
with overridden({SHORT}):
    main()
"""
FORMULAS = {
    **{family.__name__: family for family in FAMILIES},
    "tiny": lambda seed: random_formula(seed, 12, 40, (1, 3), hard=10, heaviest=9),
    "quadratic": lambda seed: random_formula(seed, 300, 2000, (2, 2), heaviest=9),
    "ternary": lambda seed: random_formula(seed, 200, 1500, (3, 3)),
}


@pytest.mark.parametrize("name", FORMULAS)
@pytest.mark.slow
def test_the_command_and_the_solver_agree(write, name):
    path = write(FORMULAS[name](0).text())
    command = [sys.executable, "-c", COMMAND, "solve", path, "--seed", "3", "--json"]
    printed = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    with overridden(SHORT):
        result = gwsat.Solver(path).solve(seed=3, processes=True)
    for field in ("status", "cost", "lower_bound", "assignment", "proved_by"):
        assert getattr(result, field) == printed[field]
    assert {stage.name for stage in result.stages} <= {stage["name"] for stage in printed["stages"]}
