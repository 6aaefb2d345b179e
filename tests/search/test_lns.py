from itertools import islice

import numpy as np
import pytest

from gwsat.kernels import native
from gwsat.preprocess.reduction import normalise
from gwsat.repositories.incumbent import Incumbent, Listener
from gwsat.runtime.budget import Budget
from gwsat.search import lns
from scripts.checks.oracles import costs_by_table
from scripts.generators import random_clauses, random_formula, random_sums
from tests.search.preparing import prepared


def small_formulas(count, heaviest):
    """Yields formulas with and without sums, each with its worst answer and its optimum."""
    for seed in range(count):
        clauses = prepared(
            random_formula(seed, 9, 24, (1 + seed % 2, 3), hard=6, heaviest=heaviest)
        )[0]
        for formula in clauses, normalise(random_sums(seed, 11, seed % 2 * 9, heaviest)).working:
            table, costs = costs_by_table(formula)
            if len(set(costs)) > 1:
                yield formula, table[costs.argmax()], costs.min()


@pytest.mark.parametrize("kind", range(len(lns.settings().moves)))
def test_each_kind_of_move_improves_the_worst_answer(kind):
    settings = lns.settings()._replace(moves=[lns.settings().moves[kind]])
    improved = []
    for formula, worst, _ in small_formulas(20, 9):
        search = native.Lns(formula, settings, 0)
        search.start_from(worst)
        search.improve(10**5)
        assert formula.cost(search.best_values().view(np.bool_)) == search.best_cost
        improved.append(search.best_cost < formula.cost(worst))
    assert len(improved) > 25
    assert np.mean(improved) > 0.9  # a cost limit's reasons may cut off the few models of a sum


@pytest.mark.parametrize("heaviest", [1, 1000, 2**57])
def test_lns_alone_finds_small_optima(heaviest):
    for formula, worst, optimum in small_formulas(15, heaviest):
        incumbent = Incumbent(normalise(formula), Listener())
        incumbent.offer(worst)
        for _ in islice(
            lns.improve_by_lns(formula, incumbent, Budget(), np.random.default_rng(0)), 20
        ):
            if incumbent.cost == optimum:
                break
        assert incumbent.cost == optimum


@pytest.mark.parametrize("seed", range(1, 5))
def test_nothing_learnt_under_a_cost_limit_rules_out_an_earlier_model(seed):
    instance = random_formula(seed, 120, 200, (1, 3), heaviest=20)
    instance.hard = random_clauses(np.random.default_rng(seed + 9), 120, 420, (3, 3))
    formula, _ = prepared(instance)
    start = native.extend_model(formula, np.zeros(0, np.bool_)).view(np.bool_)
    search, costs = native.Lns(formula, lns.settings(), 0), []
    for turn in range(3000):  # most slices end within a move
        if turn % 500 == 0:
            search.start_from(start)
        search.improve(5000)
        costs.append(formula.cost(search.best_values().view(np.bool_)))
        assert costs[-1] == search.best_cost
    assert max(costs[499::500]) < formula.cost(start)
