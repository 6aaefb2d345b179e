import operator
from itertools import combinations, product
from random import Random

import cpmpy as cp
import numpy as np
import pytest
from cpmpy.solvers.solver_interface import ExitStatus

from gwsat.plugins.cpmpy import CPM_gwsat


@pytest.mark.parametrize("seed", range(4))
def test_one_solver_meets_enumeration_as_its_objective_changes(seed):
    random, x = np.random.default_rng(seed), cp.intvar(-1, 3, shape=3)
    solver = CPM_gwsat(cp.Model(cp.AllDifferent(x), x[0] + 2 * x[1] <= 3))
    allowed = [v for v in product(range(-1, 4), repeat=3) if len(set(v)) == 3 >= v[0] + 2 * v[1]]
    for sense, best in ((solver.minimize, min), (solver.maximize, max)):
        factors = random.integers(-5, 6, 3)
        sense(cp.sum(factors * x) + 7)
        assert solver.solve()
        assert tuple(x.value()) in allowed
        expected = best(factors @ values for values in allowed) + 7
        assert solver.objective_value() == solver.objective_bound == expected
        assert solver.status().exitstatus == ExitStatus.OPTIMAL


def test_satisfaction_assumptions_hints_and_all_solutions():
    a, b, c = cp.boolvar(shape=3)
    solver = CPM_gwsat(cp.Model(a.implies(b), ~b | ~c))
    assert not solver.solve(assumptions=[a, c])
    assert (set(solver.get_core()), a.value()) == ({a, c}, None)
    solver.solution_hint([a, b, c], [False, True, False])
    assert solver.solve()
    assert [a.value(), b.value(), c.value()] == [False, True, False]
    assert solver.status().exitstatus == ExitStatus.FEASIBLE
    assert solver.solveAll(call_from_model=True) == 4


def test_an_integer_stands_for_the_literals_of_its_encoding():
    solver, x = CPM_gwsat(), cp.intvar(1, 4)
    solver.encoding = "direct"
    solver.native_model.add_hard([solver.solver_var(x)[2]])
    assert (solver.solve(), x.value()) == (True, 3)


def test_a_time_limit_gives_the_best_solution_and_a_bound():
    random, x = np.random.default_rng(0), cp.boolvar(shape=400)
    pairs = [(u, v) for u, v in random.integers(400, size=(2500, 2)) if u != v]
    solver = CPM_gwsat(cp.Model([~x[u] | ~x[v] for u, v in pairs], maximize=cp.sum(x)))
    assert solver.solve(time_limit=0.5)
    assert solver.status().exitstatus == ExitStatus.FEASIBLE
    assert x.value().sum() == solver.objective_value() < solver.objective_bound <= 400


def test_it_can_be_chosen_by_name(monkeypatch):
    monkeypatch.setattr(cp.SolverLookup, "base_solvers", cp.SolverLookup.base_solvers)
    CPM_gwsat.register()
    CPM_gwsat.register()
    model = cp.Model(minimize=abs(cp.intvar(2, 5) - 7))
    assert (model.solve(solver="gwsat"), model.objective_value()) == (True, 2)
    assert [name for name, _ in cp.SolverLookup.base_solvers()].count("gwsat") == 1
    assert [name for name in cp.SolverLookup.supported() if "gwsat" in name] == ["gwsat"]


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_no_solution_is_reported_with_any_objective(sense):
    (a, b), x = cp.boolvar(shape=2), cp.intvar(0, 9, shape=2)
    for objective in (2 * a + 3 * b, a + b, abs(x[0] - 2 * x[1]) + 4, cp.max(x), -x[0]):
        solver = CPM_gwsat(cp.Model([a != b], **{sense: objective}))
        assert solver.solve()
        assert not solver.solve(assumptions=[a, b])
        assert (solver.objective_value(), a.value(), len(solver.get_core())) == (None, None, 2)
        solver.add(a == b)
        assert not solver.solve()
        assert solver.status().exitstatus == ExitStatus.UNSATISFIABLE


def test_a_time_limit_without_a_solution_is_unknown():
    pigeons = cp.intvar(1, 13, shape=14)
    solver = CPM_gwsat(cp.Model([p != q for p, q in combinations(pigeons, 2)]))
    solver.minimize(2 * pigeons[0] + 3 * pigeons[1])
    assert not solver.solve(time_limit=0.01)
    assert (solver.status().exitstatus, solver.objective_value()) == (ExitStatus.UNKNOWN, None)


def test_the_gap_is_a_share_of_the_users_objective():
    random, x = np.random.default_rng(0), cp.boolvar(shape=100)
    pairs = [(u, v) for u, v in random.integers(100, size=(900, 2)) if u != v]
    gains = random.integers(5, 15, 100)
    solver = CPM_gwsat(cp.Model([~x[u] | ~x[v] for u, v in pairs], maximize=cp.sum(gains * x)))
    assert solver.solve(gap=0.2)
    assert solver.objective_bound <= 1.2 * solver.objective_value()


@pytest.mark.parametrize("encoding", ["direct", "order", "binary"])
def test_integer_hints_and_rc2s_keywords(encoding):
    x, solver = cp.intvar(-2, 6, shape=2), CPM_gwsat()
    solver.encoding = encoding
    solver.add(x[0] + 2 * x[1] <= 7)
    solver.solution_hint(x, [-1, 3])
    assert solver.solve(solver="glucose3", adapt=True, stratified=False, seed=None)
    assert x.value().tolist() == [-1, 3]


@pytest.mark.parametrize("seed", range(12))
def test_weighted_sums_and_wide_objectives_meet_enumeration(seed):
    random, x, flag = Random(seed), cp.intvar(0, 2, shape=3), cp.boolvar()
    factors, limit = [random.randint(-4, 6) for _ in x], random.randint(-3, 9)
    relation = [operator.le, operator.ge, operator.eq][seed % 3]
    gains = [random.randint(-1, 2) * 10**40 + random.randint(1, 9) for _ in range(4)]
    total = cp.sum([factor * each for factor, each in zip(factors, x, strict=True)])
    objective = cp.sum([gain * each for gain, each in zip(gains, [*x, flag], strict=True)])
    solver = CPM_gwsat(cp.Model(flag == relation(total, limit), maximize=objective))
    points = [(*v, bool(relation(np.dot(factors, v), limit))) for v in product(range(3), repeat=3)]
    best = max(points, key=lambda point: sum(map(operator.mul, gains, point)))
    assert solver.solve()
    assert (*x.value(), flag.value()) == best
    value = sum(map(operator.mul, gains, best))
    assert solver.objective_value() == solver.objective_bound == value
