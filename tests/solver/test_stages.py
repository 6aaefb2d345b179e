"""A stage is one function and one row, as docs/architecture.md shows."""

import dataclasses
import re
from pathlib import Path

import pytest

import gwsat
from gwsat.solver import stages
from gwsat.solver.row import Row
from scripts.checks.oracles import least_cost_by_table
from scripts.generators import random_formula

PAGE = Path(__file__).parents[2] / "docs/architecture.md"
HARD = random_formula(0, 200, 2500, (3, 3))


@pytest.fixture
def toy():
    """Returns the row of the page's example."""
    names = {"Row": Row}
    exec("".join(re.findall("```python\n(.*?)```", PAGE.read_text(), re.S)), names)
    return names["STAGES"][-1]


def test_the_pages_stage_takes_turns_with_the_others(monkeypatch, toy):
    monkeypatch.setattr(stages, "STAGES", [*stages.STAGES, toy])
    monkeypatch.setattr(stages, "ORDINARY_SECONDS", 0.3)
    assert {toy.name, "local search", "rc2"} <= {stage.name for stage in gwsat.solve(HARD).stages}
    assert toy.name not in [stage.name for stage in gwsat.max_cut([(1, 2), (2, 3), (1, 3)]).stages]


def test_its_answers_count(monkeypatch, toy):
    monkeypatch.setattr(stages, "STAGES", [])
    formula = random_formula(1, 8, 40, (3, 3))
    first_guess = gwsat.solve(formula).cost
    monkeypatch.setattr(stages, "STAGES", [toy])
    monkeypatch.setattr(stages, "ORDINARY_SECONDS", 0.3)
    assert gwsat.solve(formula).cost == least_cost_by_table(formula) < first_guess


def test_its_row_decides_on_memory_and_says_why_not(monkeypatch, toy):
    greedy = dataclasses.replace(toy, memory=lambda _: 2**60)
    shy = dataclasses.replace(toy, name="shy", why_not=lambda _: "shy was skipped")
    monkeypatch.setattr(stages, "STAGES", [greedy, shy])
    result = gwsat.solve(HARD, memory_limit=10**6)
    assert result.stages == ()
    assert result.notes[0].startswith(f"the stage '{toy.name}' was skipped: it needs about")
    assert result.notes[1] == "shy was skipped"
