from itertools import islice

import numpy as np
import pytest

from gwsat.exact.cores import oll
from gwsat.exact.cores.oll import prove_by_cores
from gwsat.kernels import native
from gwsat.model.errors import InternalError
from gwsat.parameters import ROWS, WEIGHTING
from gwsat.proof.interface import NO_PROOF
from gwsat.repositories.constraint_pool import ConstraintPool
from gwsat.runtime.budget import Budget
from gwsat.search import weighting
from gwsat.search.walk import RandomWalk
from gwsat.search.weighting import improve_by_weighting
from gwsat.solver.profile import Profile
from scripts.checks.oracles import cost_of, optimum_of, untidy_instance
from scripts.generators import Instance, random_formula
from tests.search.preparing import prepared


def test_clause_weighting_alone_finds_small_optima():
    for seed in range(20):
        instance = random_formula(seed, 9, 50, (1, 4), hard=seed % 3 * 5, heaviest=10 ** (seed % 9))
        formula, incumbent = prepared(instance)
        start = np.zeros(formula.variable_count, dtype=bool)
        stage = improve_by_weighting(
            formula, [start], incumbent, Budget(), np.random.default_rng(0)
        )
        for _ in range(4):
            next(stage)
        assert incumbent.cost == optimum_of(instance), seed


def test_oll_agrees_with_enumeration_and_its_bound_holds_at_every_pause(monkeypatch):
    monkeypatch.setattr(oll, "SLICE_STEPS", 1)
    for seed in range(150):
        instance = untidy_instance(seed)
        (formula, incumbent), optimum = prepared(instance), optimum_of(instance)
        for _ in prove_by_cores(ConstraintPool(formula, incumbent, NO_PROOF), Budget()):
            assert optimum is None or incumbent.bounds.bound <= optimum
        bounds = incumbent.bounds
        assert bounds.status == ("infeasible" if optimum is None else "optimal"), seed
        assert optimum is None or cost_of(instance, bounds.assignment) == optimum


def test_the_incumbent_refuses_contradictions():
    _, incumbent = prepared(Instance(1, [], [[1], [-1]], [2, 5]))
    with pytest.raises(InternalError, match="claimed the cost 1"):
        incumbent.offer(np.array([False]), claimed_cost=1)
    incumbent.offer(np.array([False]))
    with pytest.raises(InternalError, match="bound 3 is above the cost 2"):
        incumbent.offer_bound(3, "test")
    with pytest.raises(InternalError, match="unsatisfiable"):
        incumbent.declare_infeasible("test")


@pytest.mark.parametrize(
    "style", WEIGHTING.hard_styles + WEIGHTING.weighted_styles + WEIGHTING.unweighted_styles
)
def test_each_style_keeps_exact_costs_over_a_long_search(style):
    instance = random_formula(0, 12, 60, (1, 3), hard=12, heaviest=1000)
    formula, _ = prepared(instance)
    search = native.ClauseWeighting(formula, 0)
    search.restart(np.zeros(12, dtype=bool), weighting.Style(*style))
    search.run(3_000_000, 0)
    assert search.best_cost == cost_of(instance, search.best_values()) == optimum_of(instance)


def test_decimation_follows_hard_units_then_soft_ones_then_the_preference():
    instance = Instance(6, [[1], [-1, 2], [-2, -3]], [[3], [3, 4], [-4, 5, 6], [5, 6]], [1] * 4)
    values = native.decimate(prepared(instance)[0], np.ones(6, dtype=bool), 0)
    assert values.tolist() == [1, 1, 0, 1, 1, 1]


def linear_instance(seed):
    """A cover for even seeds. Else the clauses have any literals, and some variables no cost."""
    instance = random_formula(seed, 11, 8 + seed % 9, (1, 1), heaviest=10 ** (seed % 18))
    instance.hard = random_formula(seed + 1, 11, 5 + seed % 20, (1 + bool(seed % 5), 4)).soft
    if seed % 2 == 0:
        instance.hard = [list(map(abs, clause)) for clause in instance.hard]
        instance.soft = [[-abs(clause[0])] for clause in instance.soft]
    return instance


@pytest.mark.parametrize("style", ROWS.styles)
def test_row_weighting_finds_small_optima_at_their_true_cost(style):
    for seed in range(60):
        formula, incumbent = prepared(instance := linear_instance(seed))
        search = native.RowWeighting(formula, seed)
        for start in (False, True):
            search.restart(np.full(formula.variable_count, start), weighting.RowStyle(*style))
            search.run(400_000, 0)
            if search.best_cost < 2**64 - 1:
                assert formula.cost(search.best_values().view(bool)) == search.best_cost
                incumbent.offer(search.best_values().view(bool))
        assert incumbent.cost == optimum_of(instance), seed


def test_row_weighting_refuses_a_longer_soft_clause():
    with pytest.raises(ValueError, match="one literal"):
        native.RowWeighting(prepared(Instance(2, [[1, 2]], [[-1, -2]], [1]))[0], 0)


@pytest.mark.parametrize(
    ("hard", "soft", "is_cover"),
    [
        ([[1, 2], [2, 3]], [[-1], [-2], [-3]], True),
        ([[-1, -2], [-2, 3]], [[1], [2], [-3], [3]], False),
        ([[-1, -2], [-2, 3]], [[1], [2], [-3]], True),
        ([[1, 2], [2, -3]], [[-1], [-2], [-3]], False),
        ([[1, 2], [2, 3]], [[-1], [-2], [-2]], False),
        ([[1, 2], [2, 3]], [[-1], [-2], [-3], [1, 3]], False),
        ([], [[-1], [-2], [-3]], False),
    ],
)
def test_a_cover_has_only_costly_literals(hard, soft, is_cover):
    assert Profile.of(prepared(Instance(3, hard, soft, [1] * len(soft)))[0]).is_cover == is_cover


@pytest.mark.parametrize(
    ("walk", "clauses"),
    [(RandomWalk.while_it_converges, 1500), (RandomWalk.with_the_best_base, 2400)],
)
def test_probsat_satisfies_random_clauses(walk, clauses):
    instance = Instance(600, random_formula(0, 600, clauses, (3, 3)).soft, [[1], [-1]], [1, 1])
    formula, incumbent = prepared(instance)
    start, random = np.zeros(formula.variable_count, bool), np.random.default_rng(0)
    list(islice(walk(RandomWalk(formula, start, incumbent, Budget(), random)), 200))
    assert cost_of(instance, incumbent.bounds.assignment) == 1


def test_the_early_walk_gives_up_on_unsatisfiable_clauses():
    formula, incumbent = prepared(Instance(50, random_formula(0, 50, 900, (3, 3)).soft, [[1]], [1]))
    walk = RandomWalk(formula, np.zeros(50, bool), incumbent, Budget(), np.random.default_rng(0))
    assert len(list(islice(walk.while_it_converges(), 50))) < 10
    assert incumbent.cost is None


def test_probsat_on_soft_clauses_goes_on_to_the_cost_0():
    formula, incumbent = prepared(random_formula(0, 600, 2400, (3, 3)))
    incumbent.offer(start := np.zeros(formula.variable_count, bool))
    walk = RandomWalk(formula, start, incumbent, Budget(), np.random.default_rng(0), True)
    assert len(list(islice(walk.with_the_best_base(), 200))) < 200
    assert incumbent.cost == 0


def test_probsat_with_batches_of_flips_reaches_a_model():
    instance = Instance(9000, random_formula(0, 9000, 27_000, (3, 3)).soft)
    formula, _ = prepared(instance)
    walk = native.ProbSat(formula, np.zeros(formula.variable_count, bool), 0)
    assert walk.falsified_count > 3000
    walk.run(10**8, 4.0)
    assert formula.cost(walk.values().view(bool)) == 0


def test_probsat_counts_no_more_true_literals_than_a_byte_holds():
    hard = [list(range(1, 257)), [-1, -257], [257, 258], [-258, 1]]
    formula, _ = prepared(Instance(258, hard, [[-2]], [1]))
    walk = native.ProbSat(formula, np.ones(258, bool), 0)
    assert walk.falsified_count == 1
    walk.run(10**4, 4.0)
    assert walk.falsified_count == 0
    assert formula.cost(walk.values().view(bool)) is not None
