from itertools import product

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
