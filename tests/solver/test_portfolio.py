"""A subsolver is one file and one line, and knows no other."""

import ast
import re
from pathlib import Path

import pytest

import gwsat
from gwsat import parameters
from gwsat.solver import portfolio, subsolvers
from gwsat.solver.subsolver import Plan
from scripts.checks.oracles import least_cost_by_table
from scripts.generators import random_formula
from tests.solver import toy_subsolver
from tests.solver.toy_subsolver import Guessing

PAGE = Path(__file__).parents[2] / "docs/architecture.md"
HARD = random_formula(0, 200, 2500, (3, 3))


@pytest.fixture(autouse=True)
def short_runs():
    with parameters.overridden({"RUN.work_limit": 0.3, "PROFILE.tiny_size": 0}):
        yield


def test_a_new_subsolver_takes_turns_where_it_applies(monkeypatch):
    monkeypatch.setattr(portfolio, "SUBSOLVERS", [*portfolio.SUBSOLVERS, Guessing])
    assert {"guessing", "local search", "rc2"} <= {stage.name for stage in gwsat.solve(HARD).stages}
    quadratic = gwsat.solve(random_formula(0, 200, 2500, (2, 2)))
    assert "guessing" not in [stage.name for stage in quadratic.stages]


def test_its_answers_count(monkeypatch):
    formula = random_formula(1, 8, 40, (3, 3))
    monkeypatch.setattr(portfolio, "SUBSOLVERS", [])
    first_guess = gwsat.solve(formula).cost
    monkeypatch.setattr(portfolio, "SUBSOLVERS", [Guessing])
    assert gwsat.solve(formula).cost == least_cost_by_table(formula) < first_guess


def test_it_is_skipped_if_it_lacks_memory(monkeypatch):
    monkeypatch.setattr(portfolio, "SUBSOLVERS", [Guessing])
    monkeypatch.setattr(Guessing, "plan", lambda _: Plan(memory=2**60))
    result = gwsat.solve(HARD, memory_limit=10**6)
    assert "guessing" not in [stage.name for stage in result.stages]
    assert result.notes[-1].startswith("the stage 'guessing' was skipped: it needs about")


def test_the_page_shows_this_subsolver():
    shown = re.search("```python\n(.*?)```", PAGE.read_text(), re.S)[1]
    assert shown in Path(toy_subsolver.__file__).read_text()


@pytest.mark.parametrize(
    "path", sorted(Path(subsolvers.__file__).parent.glob("[a-z]*.py")), ids=lambda path: path.stem
)
def test_no_subsolver_names_another(path):
    own = {kind.name for kind in portfolio.SUBSOLVERS if kind.__module__.endswith(f".{path.stem}")}
    nodes = ast.walk(ast.parse(path.read_text()))
    strings = {node.value for node in nodes if isinstance(node, ast.Constant)}
    assert not strings & {kind.name for kind in portfolio.SUBSOLVERS} - own
