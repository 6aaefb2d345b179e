import numpy as np
import pytest

import gwsat
from gwsat.library.formula import flatten
from gwsat.preprocess.reduction import normalise
from gwsat.preprocess.simplification import simplify
from gwsat.runtime.budget import Budget
from scripts.checks.oracles import assignments, cost_of, least_cost_by_table, untidy_instance
from scripts.generators import Instance, random_formula


def circuit(seed, inputs=4, gates=7):
    """Gates over earlier variables, a few more hard clauses, and soft units on some variables."""
    random, hard = np.random.default_rng(seed), []
    for out in range(inputs + 1, inputs + gates + 1):
        a, b = (random.choice(out - 1, 2, replace=False) + 1) * random.choice([-1, 1], 2)
        if random.random() < 0.6:
            hard += [[-out, a], [-out, b], [out, -a, -b]]
        else:
            hard += [[-out, a, b], [-out, -a, -b], [out, -a, b], [out, a, -b]]
    rest = random_formula(seed, inputs + gates, 4, (1, 2), hard=seed % 4, heaviest=9)
    rest.hard += [list(map(int, clause)) for clause in hard]
    return rest


def mostly_hard(seed):
    return random_formula(seed, 10, 3, (2, 4), hard=10 + seed % 40, heaviest=5)


@pytest.mark.parametrize("make", [untidy_instance, circuit, mostly_hard])
def test_simplification_keeps_the_optimum_and_every_cost(make):
    variables_left = 0
    for seed in range(200):
        instance = make(seed)
        reduction, optimum = normalise(flatten(instance)), least_cost_by_table(instance)
        known = None if optimum is None or seed % 2 else optimum - reduction.fixed_cost
        simplified = simplify(reduction, known, Budget(), seconds_to_eliminate=1)
        formula, costs = simplified.working, []
        for values in [] if simplified.infeasible else assignments(formula.variable_count):
            if (cost := formula.cost(values)) is not None:
                costs.append(cost + simplified.fixed_cost)
                assert costs[-1] == cost_of(instance, simplified.expand(values)), seed
        assert min(costs, default=None) == optimum, seed
        variables_left += formula.variable_count / max(reduction.working.variable_count, 1)
    assert variables_left < 120


@pytest.mark.parametrize("seconds", [1e-5, 2e-5, 1])
def test_an_answer_cut_down_to_the_kept_variables_costs_no_more(seconds):
    for seed in range(25):
        flat = flatten(circuit(seed, gates=5))
        simplified = simplify(normalise(flat), None, Budget(), seconds)
        for values in assignments(flat.variable_count):
            if (cost := flat.cost(values)) is not None:
                kept = values[simplified.kept_variables]
                assert simplified.working.cost(kept) + simplified.fixed_cost <= cost, seed


def test_elimination_removes_a_chain_of_gates_that_no_soft_clause_names():
    copies = [clause for v in range(1, 30) for clause in ([v, -v - 1], [-v, v + 1])]
    reduction = normalise(flatten(Instance(30, copies, [[1], [-30]], [2, 3])))
    assert simplify(reduction, None, Budget(), 0).working.variable_count == 30
    assert simplify(reduction, None, Budget(), 1).working.variable_count <= 2


def test_simplification_propagates_merges_and_hardens():
    cycle = [[2, 3], [-2, -3], [3, 4], [-3, -4], [2, 4], [-2, -4]]
    instance = Instance(5, [[1]], [[-1, 3, 2], [5, 2], *cycle], [1, 7, 1, 1, 1, 1, 1, 9])
    formula = simplify(normalise(flatten(instance)), 3, Budget(), 0).working
    assert list(formula.clauses) == [[1, 2], [-2, -1], [2, 3], [-3, -2], [1, 3], [-3, -1]]
    assert (formula.weights.tolist(), formula.hard_count) == ([2, 1, 1, 1, 1, 0], 1)


@pytest.mark.parametrize("focus", ["answer", "balanced", "bound"])
def test_clauses_that_are_hard_in_all_but_name_keep_the_optimum_even_if_some_must_fail(focus):
    must_fail = 0
    for seed in range(30):
        named = random_formula(seed, 10, 8, (1 + seed % 2, 2 + seed % 3 // 2), hard=10 + seed)
        weights = [9] * len(named.hard) + [1] * len(named.soft)
        instance = Instance(10, [], named.hard + named.soft, weights)
        result, optimum = gwsat.solve(instance, focus=focus), least_cost_by_table(instance)
        assert (result.status, result.cost) == ("optimal", optimum), seed
        must_fail += optimum >= 9
    assert 0 < must_fail < 30
