"""Runs a seeded slice of scripts/checks/sequences.py."""

from collections import Counter

import pytest

from scripts.checks import sequences


@pytest.mark.parametrize("first", [0, 200])
def test_random_sequences_of_calls_agree_with_the_judge(first):
    seen = sum(map(sequences.check, range(first, first + 200)), Counter())
    ways = {"by earlier solves", "by cores", "by a run", "stand-in's answers"}
    assert {"optimal", "feasible", "infeasible", *ways} <= seen.keys()
