"""Quick, seeded slices of scripts/checks/stress.py and of fuzzing."""

from collections import Counter
from random import Random

import pytest

from scripts.checks import fuzz_targets, stress
from scripts.checks.coverage import Tally, report, total

PIECES = [b"", b"0", b"9", b"-", b" ", b"\n", b",", b'"', b"e99", b"9" * 25, b"\0", b"\xff"]


def test_every_stage_runs_and_no_cost_bound_or_status_is_false():
    tally = total(stress.check(problem, seed) for problem in stress.PROBLEMS for seed in range(150))
    assert {"optimal", "feasible", "infeasible"} <= tally.statuses.keys()
    assert tally.rare(stress.STAGES, 1) == []


def test_a_long_check_fails_if_a_stage_hardly_ran():
    with pytest.raises(SystemExit, match=r"fewer than 50 times: lp$"):
        report(Tally(ran=Counter({"rc2": 50, "lp": 49})), ["rc2", "lp"], is_required=True)


@pytest.mark.parametrize("target", fuzz_targets.TARGETS)
def test_damaged_files_are_refused_or_read_consistently(target):
    random, seeds = Random(0), fuzz_targets.seeds(target)
    for _ in range(1500):
        content = bytearray(random.choice(seeds))
        for _ in range(random.randint(1, 3)):
            start = random.randint(0, len(content))
            content[start : start + random.randint(0, 2)] = random.choice(PIECES)
        fuzz_targets.try_input(target, bytes(content))
