"""The steps on sums: as the manual has them, and never accepted where they are false."""

from collections import Counter
from pathlib import Path
from random import Random

import numpy as np
import pytest

import gwsat
from gwsat import InputError
from gwsat.kernels import native
from gwsat.library.formula import flatten
from gwsat.proof.certificate_file import steps_in
from gwsat.proof.check.steps import check_steps
from gwsat.proof.writer import step
from scripts.checks import provers
from scripts.checks.oracles import costs_by_table
from scripts.generators import random_sums

STORED = Path(__file__).parents[1] / "stored"
ANY = 2**63 - 1


def knapsack():
    """Row 3 is 3 x1 + 3 x2 + 2 x3 >= 4. Each costs 1, so the optimum is 2."""
    formula = gwsat.Formula(soft=[[-1], [-2], [-3]])
    formula.add_linear({1: 3, 2: 3, 3: 2}, at_least=4)
    return flatten(formula)


def check(bound, *steps):
    check_steps(steps_in([step(kind, numbers) for kind, *numbers in steps]), knapsack(), bound)


TWO_OF_THREE = (1, 2, 3, 0, 2, 1, 1, 1)
BY_THE_CUT = ("bound", 0, 0, 0, 1, 4, 1)


def test_proofs_that_follow_the_manual_pass():
    check(2, ("bound", 4, 0, 0, 1, 3, 5))
    check(2, ("cut", 3, 1, 1, 3, 1, 0, *TWO_OF_THREE), BY_THE_CUT)
    check(2, ("cover", 3, *TWO_OF_THREE), BY_THE_CUT)
    check(1, ("lemmas", 1, 2, 0), ("clause", 1, 2), BY_THE_CUT)


@pytest.mark.parametrize(
    ("steps", "reason"),
    [
        ([("cut", 3, 1, 1, 3, 1, 0, 1, 2, 3, 0, 3, 1, 1, 1)], "by rounding"),
        ([("cut", 4, 1, 1, 3, 1, 0, *TWO_OF_THREE)], "by rounding"),
        ([("cut", 3, 1, 1, 3, -1, 0, 1, 0, 1, 1)], "by rounding"),
        ([("cut", 3, 1, 2, 3, 1, 3, 0, 0, *TWO_OF_THREE)], "twice"),
        ([("cut", 0, 1, 1, 3, 1, 0, *TWO_OF_THREE)], "is 0"),
        ([("cut", 3, 1, 1, 3, 2**40, 0, *TWO_OF_THREE)], "too large"),
        ([("cut", 3, 1, 1, 4, 1, 0, *TWO_OF_THREE)], "out of range"),
        ([("cut", 3, 1, 1, 3, 1, 0, 1, 0, 1, -1)], "out of range"),
        ([("cover", 3, 1, 2, 0, 2, 1, 1)], "does not follow"),
        ([("cover", 3, 1, 2, 3, 0, 3, 1, 1, 1)], "does not follow"),
        ([("cover", 3, 1, 0, 1, 5000)], "too large"),
        ([("lemmas", 1, 0)], "does not follow"),
        ([("restate", ANY, 1, -3, 0, 0, 0)], "neither forced nor free"),
        ([("restate", ANY, 0, 2, 1, 2, 0, 0)], "drops a variable"),
        ([("restate", ANY, 0, 3, 1, 2, 3, 1, 1, 1, 1, 0)], "does not follow"),
    ],
)
def test_false_steps_are_refused(steps, reason):
    with pytest.raises(InputError, match=reason):
        check(3, *steps)


def test_no_row_that_some_model_breaks_is_accepted():
    """Random steps, with the row's degree raised until the checker refuses it."""
    accepted = Counter()
    for seed in range(250):
        formula, random = random_sums(seed, 7), Random(seed)
        table, first = costs_by_table(formula)[0], len(formula.clauses)
        if not len(table) or not formula.sums:
            continue
        for _ in range(12):
            index = random.randrange(len(formula.sums))
            literals, sizes, _ = list(formula.sums)[index]
            kind, divisor, scale = (
                random.choice(["cut", "cover"]),
                random.choice(sizes),
                random.choice([1, 3]),
            )
            other = random.randrange(first + len(formula.sums)), random.randint(-1, 1)
            flipped = random.sample(range(1, 8), random.randrange(4))
            head = (
                [first + index]
                if kind == "cover"
                else [divisor, scale, 2, first + index, 1, *other, *flipped, 0]
            )
            sizes = [max(0, scale * size // divisor + random.randint(0, 1)) for size in sizes]
            least = ((table[:, np.abs(literals) - 1] == (np.array(literals) > 0)) @ sizes).min()
            for degree in range(max(least, 1), least + 2):
                checker = native.RowChecker(formula, formula.total_weight)
                numbers = np.array([*head, *literals, 0, degree, *sizes])
                try:
                    getattr(checker, kind)(native.pack_varints(numbers))
                except ValueError:
                    break
                assert degree == least, seed
                accepted[kind] += 1
    assert min(accepted["cut"], accepted["cover"]) > 30


def test_a_bound_above_the_optimum_is_refused_whatever_its_steps():
    kinds = Counter()
    for seed in range(60):
        formula = random_sums(seed, 13, largest=60)
        bounds, bound, steps = provers.proved("lp on sums", formula, seed)
        if bounds.status == "optimal":
            with pytest.raises(InputError):
                check_steps(steps, formula, bound + 1)
            kinds.update(kind for kind, _ in steps)
    assert {"cut", "cover", "bound", "restate"} <= set(kinds)


def test_preprocessing_keeps_its_sums_after_the_claim_has_been_refuted():
    unchanged = ("restate", ANY, 0, 3, 1, 2, 3, 0, 0)
    check(0, unchanged, ("lemmas", 1, 2, 0))


def test_the_stored_certificate_of_version_6_still_passes():
    checked = gwsat.verify(STORED / "projects.opb", certificate=STORED / "projects-v6.json")
    formula = flatten(STORED / "projects.opb")
    assert checked.lower_bound == min(costs_by_table(formula)[1]) + formula.offset
