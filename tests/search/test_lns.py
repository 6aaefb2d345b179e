import numpy as np
import pytest

from gwsat.kernels import native
from gwsat.parameters import TABLE
from gwsat.runtime.budget import Budget
from gwsat.search import lns
from gwsat.search.clause_weighting import styles_for
from gwsat.search.lns_moves import Moves
from scripts.checks.oracles import assignments, least_cost_by_table
from scripts.generators import Instance, random_clauses, random_formula
from tests.search.preparing import prepared

ANY_RISE, NO_LITERALS = 2**63 - 1, np.zeros(0, np.int32)
SCOPES = [native.Scope.SOFT_LITERALS, native.Scope.ALL]


def models(formula):
    return [each for each in assignments(formula.variable_count) if formula.cost(each) is not None]


def from_the_worst_answer(seed, heaviest):
    instance = random_formula(seed, 9, 24, (1 + seed % 2, 3), hard=6, heaviest=heaviest)
    formula, incumbent = prepared(instance)
    if answers := models(formula):
        incumbent.offer(max(answers, key=formula.cost))
    return formula, incumbent, least_cost_by_table(instance)


@pytest.mark.parametrize("scope", SCOPES)
def test_the_kernel_finds_a_model_under_assumptions_exactly_if_there_is_one(scope):
    outcomes = []
    for seed in range(30):
        random, count = np.random.default_rng(seed), 10
        hard = random_clauses(random, count, 30, (3, 3))
        # Weights fall with the variable, so that soft literal i is variable i + 1.
        units, weights = [[v + 1] for v in range(count)], list(range(count, 0, -1))
        formula, _ = prepared(Instance(count, hard, units, weights))
        if not (answers := models(formula)):
            continue
        solver = native.LnsSolver(formula, seed)
        solver.set_phases(answers[0])
        for _ in range(20):
            literals = random.permutation(count).astype(np.int32)
            assumptions, frozen, preferred = (
                literals[:2],
                literals[2 : 2 + seed % 2],
                literals[: seed % 5 * 2],
            )
            phases = solver.values().view(np.bool_)
            fitting = [
                x.tolist() for x in answers if x[assumptions].all() and all((x == phases)[frozen])
            ]
            solver.begin(scope, 10**6, ANY_RISE, assumptions, frozen, preferred)
            while (is_found := solver.search(20)) is None:
                pass
            assert is_found == bool(fitting), seed
            if is_found:
                solver.adopt()
                values = solver.values().view(np.bool_)
                assert (values.tolist() in fitting, solver.cost) == (True, formula.cost(values))
            outcomes.append(is_found)
    assert 50 < sum(outcomes) < len(outcomes) - 50


@pytest.mark.parametrize("seed", range(1, 5))
@pytest.mark.slow
def test_the_kernel_keeps_to_its_limit_through_thousands_of_conflicts(seed):
    instance = random_formula(seed, 120, 200, (1, 3), heaviest=20)
    instance.hard = random_clauses(np.random.default_rng(seed + 9), 120, 420, (3, 3))
    formula, _ = prepared(instance)
    search = native.ClauseWeighting(formula, 0)
    search.restart(np.zeros(120, np.bool_), styles_for(formula)[0])
    search.run(10**6, 2**63)
    solver, random, found = native.LnsSolver(formula, 0), np.random.default_rng(0), 0
    start = search.best_values().view(np.bool_)
    assert formula.cost(start) is not None
    for turn in range(1500):
        if turn % 300 == 0:  # nothing that it learnt under a limit may rule out an earlier model
            solver.set_phases(start)
        cost, allowed = solver.cost, turn % 3 * 5
        assumptions = random.choice(solver.falsified_soft_literals(), 1 + turn % 2)
        solver.begin(SCOPES[turn % 5 > 0], 100, allowed, assumptions, NO_LITERALS, NO_LITERALS)
        if solver.search(10**9):
            solver.adopt()
            assert formula.cost(solver.values().view(np.bool_)) == solver.cost <= cost + allowed
            found += 1
    assert 20 < found < 1400


@pytest.mark.parametrize("kind", range(sum(name.endswith("_move") for name in TABLE)))
def test_each_kind_of_move_improves_the_worst_answer(kind):
    for seed in range(10):
        formula, incumbent, optimum = from_the_worst_answer(seed, 9)
        if (worst := incumbent.cost) != optimum:
            moves = Moves(formula, incumbent, Budget(), np.random.default_rng(seed))
            for _ in range(60):
                if moves.follow_incumbent():
                    list(lns._kinds(moves)[kind].move())
            assert optimum <= incumbent.cost < worst, seed


@pytest.mark.parametrize("heaviest", [1, 1000, 2**58])
def test_lns_alone_finds_small_optima(heaviest):
    for seed in range(15):
        formula, incumbent, optimum = from_the_worst_answer(seed, heaviest)
        if optimum is not None:
            stage = lns.improve_by_lns(formula, incumbent, Budget(), np.random.default_rng(0))
            for _ in zip(range(100), stage, strict=False):
                if incumbent.cost == optimum:
                    break
            assert incumbent.cost == optimum, seed
