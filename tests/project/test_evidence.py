"""Quick, seeded slices of scripts/checks/stress.py and of fuzzing."""

from random import Random

import pytest

from scripts.checks import fuzz_targets, stress

PIECES = [b"", b"0", b"9", b"-", b" ", b"\n", b",", b'"', b"e99", b"9" * 25, b"\0", b"\xff"]


@pytest.mark.parametrize("problem", stress.PROBLEMS)
def test_no_cost_bound_or_status_is_false(problem):
    assert {"optimal", "feasible"} <= {stress.check(problem, seed) for seed in range(100)}


@pytest.mark.parametrize("target", fuzz_targets.TARGETS)
def test_damaged_files_are_refused_or_read_consistently(target):
    random, seeds = Random(0), fuzz_targets.seeds(target)
    for _ in range(1500):
        content = bytearray(random.choice(seeds))
        for _ in range(random.randint(1, 3)):
            start = random.randint(0, len(content))
            content[start : start + random.randint(0, 2)] = random.choice(PIECES)
        fuzz_targets.try_input(target, bytes(content))
