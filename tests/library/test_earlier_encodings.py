"""An earlier release ran these programs, and wrote the certificates in tests/stored/counting."""

import pickle
from pathlib import Path

import pytest
from pysat.formula import WCNFPlus

import gwsat

STORED = Path(__file__).parents[1] / "stored"
WCNF_PLUS = """p wcnf+ 8 11 100
100 1 2 3 4 5 6 7 8 <= 3
100 w 2*1 3*2 2*-3 4*4 <= 6
100 -1 -5 6 7 >= 3
""" + "".join(f"{weight} {v} 0\n" for v, weight in enumerate([3, 5, 2, 7, 4, 1, 2, 6], start=1))


def mixed():
    formula = gwsat.Formula(soft=[[v] for v in range(1, 10)], weights=range(2, 11))
    formula.add_soft_group([[1, 2], [-3, 9]], 4)
    formula.add_at_most(range(1, 10), 4)
    formula.add_at_most([1, 2], 5)
    formula.add_exactly_one([2, -3, 4, 5, 6, 7, -8, 10])
    formula.add_soft_group([[-9, -8], [7, 11]], 3, priority=1)
    formula.add_at_most([1, 1, -2, 2, 3], 2)
    formula.add_hard([4, 9])
    formula.add_at_most([5, 6], 1)
    formula.add_at_most([11, 12], 0)
    formula.add_exactly_one([8, 9, 9])
    return formula


def rewarded():
    formula = mixed()
    formula.add_soft([1, 2, 3, 4, 5], -2)
    formula.add_at_most(range(3, 10), 3)
    return formula


def native():
    formula = WCNFPlus()
    formula.extend([[1], [2], [3], [4]], [5, 3, 4, 6])
    formula.atms += [[[1, 2, 3], 2, [2, 1, 1]], [[2, 3, 4], 1]]
    return formula


def from_a_file():
    formula = gwsat.Formula(WCNF_PLUS)
    formula.add_at_most([1, 2, 3, 4, 5], 2)
    return formula


PROGRAMS = {each.__name__: each for each in (mixed, rewarded, native, from_a_file)}


def assumed_in(name):
    return [-1] if name in ("rewarded", "from_a_file") else []


@pytest.mark.parametrize("path", sorted(STORED.glob("counting/*.json")), ids=lambda path: path.stem)
def test_the_certificate_still_proves_the_optimum(path):
    name = path.stem.partition("-")[0]
    formula, assumed = pickle.loads(pickle.dumps(PROGRAMS[name]())), assumed_in(name)
    result = gwsat.solve(formula, assumptions=assumed)
    checked = gwsat.verify(formula, result, certificate=path, assumptions=assumed)
    assert (checked.status, checked.cost) == ("optimal", result.cost)


def test_it_is_not_taken_for_another_formula():
    for change in ("add_at_most", "add_at_least"):
        getattr(formula := mixed(), change)([1, 5, 6, 7], 2)
        with pytest.raises(gwsat.InputError, match="another instance"):
            gwsat.verify(formula, certificate=STORED / "counting" / "mixed-3fd08b6.json")
