import pytest

from gwsat.kernels import native
from gwsat.library.formula import Formula, flatten
from scripts.generators import random_formula


def propagated(clauses):
    """The literals that unit propagation makes true, or None on a conflict."""
    true = set()
    while True:
        rests = [{x for x in c if -x not in true} for c in clauses if not true.intersection(c)]
        if not all(rests):
            return None
        if not (unit := next((rest for rest in rests if len(rest) == 1), None)):
            return true
        true |= unit


@pytest.mark.parametrize("seed", range(40))
def test_probing_finds_just_what_plain_propagation_does(seed):
    made = random_formula(seed, 12, 14, (1, 2 + seed % 2))
    hard = random_formula(seed + 99, 12, 12, (2, 3)).soft + [[1]] * (seed % 3 == 0)
    weights = [index % 5 for index in range(len(made.soft))]
    formula = flatten(Formula(hard=hard, soft=made.soft, weights=weights))
    failed, first, second, _ = native.probe(formula, 10**6, 10**6)
    weighty = [index for index, weight in enumerate(weights) if weight]
    outcomes = {index: propagated([*hard, made.soft[index]]) for index in weighty}
    if (root := propagated(hard)) is None:
        assert len(failed) + len(first) == 0
        return
    assert failed.tolist() == [index for index in weighty if outcomes[index] is None]
    assert set(zip(first.tolist(), second.tolist(), strict=True)) == {
        (one, other)
        for one, true in outcomes.items()
        for other in weighty
        if true and all(-x in true for x in made.soft[other])
        if not all(-x in root for x in made.soft[other])
    }


def test_repeated_literals_and_empty_clauses_prove_nothing_false():
    formula = Formula(hard=[[-1, -1, -2], [3, -3]], soft=[[1, 1], [2], [], [-3], [1]])
    failed, first, second, _ = native.probe(flatten(formula), 10**6, 10**6)
    assert failed.tolist() == [2]
    assert {(4, 1)} <= set(zip(first.tolist(), second.tolist(), strict=True))
    assert all(1 in pair and 3 not in pair for pair in zip(first, second, strict=True))
