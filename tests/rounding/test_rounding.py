import numpy as np
import pytest

import gwsat
from gwsat.library.formula import flatten
from gwsat.rounding.choice import MIX_SHARES, schemes_for
from gwsat.rounding.hyperplane import ALPHA
from gwsat.rounding.scheme import unpacked
from scripts.checks.oracles import cost_of
from scripts.generators import random_formula


def worst_ratio(hyperplane, fair, biased, has_pairs):
    k = np.arange(1, 2000)
    by_hyperplane = np.where(k <= 2, ALPHA, has_pairs * 2 * ALPHA / k)
    by_coins = fair * (1 - 0.5**k) + biased * (1 - (1 - 1 / k) ** k)
    return (by_coins + hyperplane * by_hyperplane).min()


def test_the_constants_follow_from_their_formulas():
    angles = np.linspace(0.01, np.pi, 1_000_000)
    alpha = (2 / np.pi * angles / (1 - np.cos(angles))).min()
    assert 0.87856 < ALPHA <= alpha < ALPHA + 1e-6
    assert sum(MIX_SHARES) == pytest.approx(1)
    assert 0.7584 < worst_ratio(*MIX_SHARES, has_pairs=True) < 0.7585
    assert 0.7554 < worst_ratio(0.043, 0.4785, 0.4785, has_pairs=False) < 0.7555


@pytest.mark.parametrize("longest", [2, 5])
def test_sampled_means_match_the_closed_forms(longest):
    formula = flatten(random_formula(0, 12, 40, (1, longest), heaviest=9))
    random = np.random.default_rng(0)
    vectors = random.standard_normal((13, 3)).astype(np.float32)
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    for scheme, _ in schemes_for("mix", formula, vectors):
        costs = np.concatenate([formula.batch_costs(scheme.sample(random))[0] for _ in range(500)])
        error = 4 * costs.std() / len(costs) ** 0.5
        expected, is_exact = scheme.expected_cost()
        assert is_exact == (longest == 2 or scheme.name != "hyperplane")
        assert costs.mean() <= expected + error
        assert not is_exact or costs.mean() >= expected - error


@pytest.mark.parametrize(("longest", "ratio"), [(2, 0.87856), (6, 0.7584)])
def test_the_expected_value_keeps_the_guarantee(longest, ratio):
    for seed in range(8):
        instance = random_formula(seed, 15, 10 + 15 * seed, (1, longest), heaviest=9)
        result = gwsat.solve(instance, method="gw", seed=seed)
        expected = sum(way.share * way.expected for way in result.rounding)
        assert expected >= ratio * result.relaxation.primal
        assert result.total_weight - result.cost == max(way.best for way in result.rounding)


def test_a_batch_costs_what_its_assignments_do():
    instance = random_formula(0, 9, 30, (1, 4), hard=3, heaviest=2**58)
    batch = np.random.default_rng(0).integers(2**64, size=9, dtype=np.uint64)
    costs, broken = flatten(instance).batch_costs(batch)
    found = [None if wrong else cost for cost, wrong in zip(costs.tolist(), broken, strict=True)]
    assert found == [cost_of(instance, unpacked(batch, index)) for index in range(64)]
