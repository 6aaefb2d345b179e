"""The ratios of llz and kz, over the configurations of one clause."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

import gwsat
from gwsat.formulations.choice import formulate
from gwsat.library.formula import flatten
from gwsat.rounding.hyperplane import Hyperplane
from gwsat.rounding.threshold import BETA, Threshold, _covariance
from scripts.generators import random_formula


def worst_threshold_ratio(lowest_product):
    grid = np.linspace(-0.999, 0.999, 81)
    a, b, share = (axis.ravel() for axis in np.meshgrid(grid, grid, np.linspace(0, 1, 21)))
    spread = np.sqrt((1 - a * a) * (1 - b * b))
    lowest = np.maximum(lowest_product(a, b), a * b - spread)
    product = lowest + share * (a * b + spread - lowest)
    true_a, true_b = (1 + BETA * a) / 2, (1 + BETA * b) / 2
    together = _covariance(norm.ppf(true_a), norm.ppf(true_b), (product - a * b) / spread)
    satisfied = 1 - (1 - true_a) * (1 - true_b) - together
    return (satisfied / ((3 + a + b - product) / 4)).min()


def test_threshold_rounding_keeps_0_94016_and_needs_the_triangles_for_it():
    assert 0.94016 <= worst_threshold_ratio(lambda a, b: np.abs(a + b) - 1) < 0.9405
    assert worst_threshold_ratio(lambda a, b: -1) == pytest.approx(0.838, abs=2e-3)


@pytest.mark.parametrize("correlation", [-0.999, -0.5, 0, 0.7, 0.999])
def test_the_joint_chance_agrees_with_scipy(correlation):
    joint = multivariate_normal(cov=[[1, correlation], [correlation, 1]])
    for one, other in [(0, 0), (1.8, 1.7), (-0.4, 1.2), (0.5, -0.5)]:
        (found,) = _covariance(np.array([one]), np.array([other]), np.array([correlation]))
        expected = joint.cdf([one, other]) - norm.cdf(one) * norm.cdf(other)
        assert found == pytest.approx(expected, abs=1e-4)


def test_threshold_samples_match_their_expectation():
    formula, random = (
        flatten(random_formula(0, 12, 40, (1, 2), heaviest=9)),
        np.random.default_rng(0),
    )
    vectors = random.standard_normal((13, 3)).astype(np.float32)
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    vectors[1], vectors[2], vectors[3] = vectors[0], -vectors[0], vectors[4]
    scheme = Threshold(formula, vectors)
    costs = np.concatenate([formula.batch_costs(scheme.sample(random))[0] for _ in range(1000)])
    error = 4 * costs.std() / len(costs) ** 0.5
    assert scheme.expected_cost() == (pytest.approx(costs.mean(), abs=error), True)


def test_a_hyperplane_keeps_seven_eighths_of_a_ternary_clause():
    random, formula = np.random.default_rng(0), flatten([[1, 2, 3]])
    program, normals = formulate(formula, "kz"), random.standard_normal((4, 100_000))
    error = 4 * 0.5 / normals.shape[1] ** 0.5
    ratios = []
    for trial in range(600):
        # Near orthogonal vectors, where the ratio is tight, and anywhere, in 2 to 4 dimensions.
        vectors = np.eye(4) * (trial % 2) + random.normal(0, trial / 600 + 1e-3, (4, 4))
        vectors[:, 4 - trial % 6 // 2 * (1 - trial % 2) :] = 0
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        worth, sides = 1 - program.cost(program.features(vectors)), vectors @ normals > 0
        chance = (sides[1:] == sides[0]).any(axis=0).mean()
        assert chance >= 7 / 8 * worth - error
        reported = 1 - Hyperplane(formula, vectors.astype(np.float32)).expected_cost()[0]
        assert 7 / 8 * worth - 1e-5 <= reported <= chance + error
        ratios.append(chance / max(worth, 1e-9))
    assert min(ratios) == pytest.approx(7 / 8, abs=0.01)


@pytest.mark.parametrize(("name", "longest", "ratio"), [("llz", 2, 0.94016), ("kz", 3, 0.875)])
def test_a_run_reports_the_ratio_and_keeps_it(name, longest, ratio):
    for seed in range(6):
        instance = random_formula(seed, 15, 20 + 15 * seed, (1, longest), heaviest=9)
        result = gwsat.solve(instance, method="gw", relaxation=name, seed=seed)
        assert result.guarantee.ratio == ratio
        assert result.rounding[0].expected >= ratio * result.relaxation.primal * (1 - 1e-6)


def test_auto_takes_the_strongest_that_fits():
    def name(longest, clauses, **options):
        instance = random_formula(0, 60, clauses, (1, longest))
        return gwsat.solve(instance, gap=1, **options).relaxation.name

    assert [name(longest, 600) for longest in (2, 3, 4)] == ["llz", "kz", "mix"]
    assert [name(longest, 600, method="gw") for longest in (2, 3)] == ["2sat", "mix"]
    assert name(2, 20_000, time_limit=2) == "2sat"
