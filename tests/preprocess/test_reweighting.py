from itertools import product
from random import Random

import numpy as np
import pytest

from gwsat.preprocess import narrowing
from gwsat.preprocess.reweighting import Reweighting

CHOICES = np.array(list(product([0, 1], repeat=7)), object)


def sizes_of(seed):
    random = Random(seed)
    units = random.choice([(10**40, 10**20, 1), (10**30 // 7, 1), (1414213562373095048801, 10**21)])
    return np.array([sum(random.randint(0, 3) * u for u in units) for _ in range(7)], object)


@pytest.mark.parametrize("seed", range(30))
def test_equivalent_weights_are_narrow_and_give_each_sum_back(seed):
    sizes = sizes_of(seed)
    weights, bound_map = narrowing.equivalent(sizes, sum(sizes)).applied(sizes)
    assert 0 <= min(weights) <= sum(weights) < 2**61
    assert list(map(bound_map, CHOICES @ weights)) == list(CHOICES @ sizes)


@pytest.mark.parametrize("seed", range(60))
def test_whatever_reweighting_is_accepted_maps_bounds_soundly(seed):
    random = Random(seed)
    sizes = np.array([random.randint(0, 3) * 100 + random.randint(0, 9) for _ in range(7)], object)
    flags = np.array([random.random() < 0.5 for _ in sizes])
    divisors, up = random.choice(
        [([random.randint(1, 60)], flags), ([random.randint(97, 104), 1], None)]
    )
    weights, bound_map = Reweighting(cap=309, divisors=divisors, rounded_up=up).applied(sizes)
    new, old = CHOICES @ weights, CHOICES @ sizes
    assert all(bound_map(bound) <= old[new >= bound].min() for bound in range(new.max() + 1))
