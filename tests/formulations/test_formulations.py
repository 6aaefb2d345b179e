from itertools import combinations

import numpy as np
import pytest

from gwsat import InputError
from gwsat.formulations.choice import formulate
from gwsat.library.formula import flatten
from scripts.checks.oracles import assignments, cost_of, satisfies
from scripts.generators import Instance, random_formula

LONGEST = {"2sat": 2, "llz": 2, "kz": 3, "mix": 5}


def features_at(program, values, truth=1.0):
    return program.features(truth * np.array([1.0, *np.where(values, 1.0, -1.0)])[:, None])


@pytest.mark.parametrize(
    ("name", "length"),
    [(name, k) for name, longest in LONGEST.items() for k in range(1, longest + 1)],
)
def test_each_form_is_the_clauses_truth_value(name, length):
    for signs in assignments(length):
        clause = [i if sign else -i for i, sign in enumerate(signs, start=1)]
        program = formulate(flatten([clause]), name)
        for values in assignments(length):
            for truth in (1.0, -1.0):
                value = 1 - program.cost(features_at(program, values, truth))
                assert value == pytest.approx(int(satisfies(values, clause)))


@pytest.mark.parametrize(("name", "longest"), LONGEST.items())
def test_a_program_has_the_formulas_cost_and_constraints(name, longest):
    for seed in range(10):
        instance = random_formula(seed, 6, 20, (1, longest), hard=3, heaviest=9)
        program = formulate(flatten(instance), name)
        ones = np.ones(len(program.violations))
        for values in assignments(6):
            features, cost = features_at(program, values), cost_of(instance, values)
            assert (program.price_of_violations(features, ones) > 1e-9) == (cost is None)
            assert cost is None or program.cost(features) == pytest.approx(cost)
            assert program.violations.at(features).max() <= 1 + 1e-12


@pytest.mark.parametrize("length", [2, 3, 7])
def test_the_mix_has_the_papers_pieces_at_any_vectors(length):
    vectors = np.random.default_rng(length).standard_normal((length + 1, 4))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    clause = [i * (-1) ** i for i in range(1, length + 1)]
    v0, literals = vectors[0], [np.sign(x) * vectors[abs(x)] for x in clause]
    lp = sum((1 + v0 @ u) / 2 for u in literals)
    pairs = sum((3 + v0 @ a + v0 @ b - a @ b) / 4 for a, b in combinations(literals, 2))
    program = formulate(flatten([clause]), "mix")
    pieces = 1 - program.violations.at(program.features(vectors))
    assert pieces == pytest.approx([lp, pairs / (length - 1)])


def test_a_long_clause_costs_its_length():
    length = 100_000
    assert formulate(flatten([range(1, length + 1)])).size < 12 * length


@pytest.mark.parametrize("name", ["2sat", "llz", "kz"])
def test_a_relaxation_refuses_longer_clauses(name):
    with pytest.raises(InputError, match=f"the {name} relaxation.*use mix"):
        formulate(flatten(Instance(4, hard=[list(range(1, LONGEST[name] + 2))])), name)
