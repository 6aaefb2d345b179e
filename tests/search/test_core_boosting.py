import numpy as np

from gwsat.exact.cores.oll import prove_by_cores
from gwsat.proof.interface import NO_PROOF
from gwsat.repositories.constraint_pool import ConstraintPool
from gwsat.runtime.budget import Budget
from gwsat.search.core_boosting import boosted, improve_with_cores
from scripts.checks.oracles import assignments, least_cost_by_table
from scripts.generators import random_formula
from tests.search.preparing import prepared


def with_cores(seed):
    """A formula, the cores that hold for all its models, and those models."""
    instance = random_formula(seed, 8, 40, (1, 3), hard=6, heaviest=9)
    formula, incumbent = prepared(instance)
    pool = ConstraintPool(formula, incumbent, NO_PROOF)
    incumbent.offer = lambda *_: None  # without an answer, nothing is hardened
    list(prove_by_cores(pool, Budget()))
    models = [each for each in assignments(8) if formula.cost(each) is not None]
    return instance, pool.cores, models


def test_cores_lower_every_models_cost_by_the_same_amount():
    savings = []
    for seed in range(20):
        instance, cores, models = with_cores(seed)
        formula = prepared(instance)[0]
        view = boosted(formula, cores, max(models, key=formula.cost))
        costs = [view.formula.cost(view.extended(each)) for each in models]
        assert costs == [formula.cost(each) - view.saved for each in models]
        savings.append(view.saved)
    assert np.count_nonzero(savings) > 15


def test_core_boosted_lns_reaches_the_optimum():
    for seed in range(8):
        instance, cores, models = with_cores(seed)
        (formula, incumbent), optimum = prepared(instance), least_cost_by_table(instance)
        incumbent.offer(max(models, key=formula.cost))
        search = improve_with_cores(formula, cores, incumbent, Budget(), np.random.default_rng(0))
        for _ in zip(range(5), search, strict=False):
            pass
        assert incumbent.cost == optimum
