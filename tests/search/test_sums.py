"""The searches on sums, each alone, against enumeration and a planted answer."""

from collections import deque
from itertools import islice

import numpy as np
import pytest

import gwsat
from gwsat.kernels import native
from gwsat.library.formula import flatten
from gwsat.preprocess.reduction import normalise
from gwsat.repositories.incumbent import Incumbent, Listener
from gwsat.repositories.lp_solution import LpSolution
from gwsat.runtime.budget import Budget
from gwsat.search.sub_mip import SubMipSearch
from gwsat.search.weighting import SumStyle, styles_for
from scripts.checks.oracles import costs_by_table
from scripts.generators import random_sums


def feasible(count, largest):
    for seed in range(count):
        formula = normalise(random_sums(seed, 12, seed % 2 * 12, largest)).working
        table, costs = costs_by_table(formula)
        if formula.sums and len(costs):
            yield formula, table, costs


@pytest.mark.parametrize("largest", [1, 20, 2**55])
def test_constraint_weighting_finds_most_small_optima_and_knows_their_cost(largest):
    reached = []
    for formula, _, costs in feasible(40, largest):
        search = native.ConstraintWeighting(formula, 0)
        for style in styles_for(formula):
            search.restart(np.zeros(formula.variable_count, np.bool_), style)
            search.run(3 * 10**5, costs.min())
            if search.best_cost < 2**64 - 1:
                assert formula.cost(search.best_values().view(np.bool_)) == search.best_cost
            reached.append(search.best_cost == costs.min())
    assert len(reached) > 50
    assert np.mean(reached) > 0.85


def assignment_problem(size):
    """Only the identity costs nothing, and no single flip keeps the sums."""
    formula, places = gwsat.Formula(), np.arange(1, size * size + 1).reshape(size, size)
    for line in (*places, *places.T):
        formula.add_exactly_one(line)
    for (row, column), variable in np.ndenumerate(places):
        formula.add_soft([-variable], abs(row - column))
    return flatten(formula)


def test_compound_moves_swap_within_rows():
    formula = normalise(assignment_problem(15)).working
    search = native.ConstraintWeighting(formula, 0)
    search.restart(np.eye(15, dtype=np.bool_)[::-1].ravel(), SumStyle(0.5, 0.3, 10, 6, 0))
    search.run(10**7, 0)
    assert search.best_values().tolist() == np.eye(15).ravel().tolist()


@pytest.mark.parametrize("has_answer", [False, True], ids=["RENS", "RINS"])
def test_sub_mips_find_small_optima_and_claim_no_bound(has_answer):
    for formula, table, costs in feasible(20, 20):
        incumbent, halves = Incumbent(normalise(formula), Listener()), np.full(12, 0.5)
        if has_answer:
            incumbent.offer(table[costs.argmax()])
        solutions = deque([LpSolution(halves, halves, 0)])
        search = SubMipSearch(formula, solutions, incumbent, Budget(), np.random.default_rng(0))
        list(islice(search.run(), 12))
        assert (incumbent.cost, incumbent.bound) == (costs.min(), 0)


def test_neighbourhoods_of_sums_need_no_lp_solution():
    reduction = normalise(assignment_problem(25))
    incumbent = Incumbent(reduction, Listener())
    incumbent.offer(np.eye(25, dtype=np.bool_)[::-1].ravel())
    search = SubMipSearch(reduction.working, deque(), incumbent, Budget(), np.random.default_rng(0))
    list(islice(search.run(), 40))
    assert incumbent.cost == 0
