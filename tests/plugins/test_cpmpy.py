import operator
from contextlib import suppress
from itertools import combinations, product
from random import Random

import cpmpy as cp
import numpy as np
import pytest
from cpmpy.exceptions import IncompleteFunctionError, NotSupportedError
from cpmpy.expressions.core import Operator
from cpmpy.expressions.utils import argval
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


class RandomModel:
    """Draws nested expressions over three small integers and two Booleans."""

    def __init__(self, seed):
        self.random = random = Random(seed)
        lows = [random.randint(-2, 1) for _ in range(3)]
        self.x = [cp.intvar(low, low + random.choice([0, 1, 2, 3, 4, 6])) for low in lows]
        self.flags = list(cp.boolvar(shape=2))
        self.variables = self.x + self.flags

    def number(self, depth):
        random, x = self.random, self.x
        if depth == 0:
            return random.choice(x + x + self.flags)
        a, b, k = self.number(depth - 1), self.number(depth // 2), random.randint(-3, 3)
        table = cp.cpm_array([[random.randint(-4, 4) for _ in range(3)] for _ in range(2)])
        return random.choice([
            lambda: a + b + k,
            lambda: a - b,
            lambda: cp.sum([k * a, 2 * b, -x[0]]),
            lambda: Operator("wsum", [[k], [self.condition(depth - 1)]]),
            lambda: cp.max([a, b, k]),
            lambda: cp.min([a, b]),
            lambda: abs(a - b),
            lambda: a * random.choice(self.variables),
            lambda: a // (x[1] + 3),
            lambda: x[0] % cp.sum(self.flags),
            lambda: x[2] ** 2,
            lambda: cp.Element(table[0], a + x[0]),
            lambda: cp.Element([a, k, b], x[1]),
            lambda: table[x[0], x[1]],
            lambda: cp.Count([a, *x], random.choice([k, b])),
            lambda: cp.NValue(x),
        ])()  # fmt: skip

    def condition(self, depth):
        random, x = self.random, self.x
        relation = getattr(operator, random.choice(["lt", "le", "eq", "ne", "ge", "gt"]))
        if depth == 0:
            flag = random.choice(self.flags)
            return random.choice([flag, ~flag, relation(random.choice(x), random.randint(-2, 4))])
        p, q = self.condition(depth - 1), self.condition(depth // 2)
        a, b = self.number(depth), self.number(depth - 1)
        rows = [[random.randint(-1, 2) for _ in range(3)] for _ in range(12)]
        moves = [(state, value, random.randrange(2)) for state in (0, 1) for value in (0, 1, 2)]
        return random.choice([
            lambda: relation(a, b),
            lambda: relation(a, random.randint(-2, 4)),
            lambda: relation(a + x[0], random.randint(-2, 4) + 0.5),
            lambda: relation(p, q),
            lambda: self.flags[0] == p,
            lambda: p & q,
            lambda: cp.any([p, q, relation(a, b)]),
            lambda: p.implies(q),
            lambda: ~p,
            lambda: cp.Xor([p, q, self.flags[1]]),
            lambda: cp.IfThenElse(p, q, self.flags[0]),
            lambda: cp.AllDifferent(x[0], x[1] * random.choice([1, 20]), b),
            lambda: cp.InDomain(x[0], rows[0]),
            lambda: cp.Table([b, x[2]], [row[:2] for row in rows]),
            lambda: cp.Table(x, rows),
            lambda: cp.Regular(x, moves, 0, [1]),
            lambda: cp.Circuit(x),
            lambda: cp.Cumulative(x, [1, 2, 2], demand=[1, 2, 1], capacity=2),
        ])()  # fmt: skip

    def values_at(self, points, expr):
        """Evaluates by CPMpy's own rules, and leaves out the points where it is undefined."""
        values = {}
        for point in points:
            for variable, value in zip(self.variables, point, strict=True):
                variable._value = bool(value) if variable.is_bool() else value
            with suppress(IncompleteFunctionError):
                values[point] = argval(expr)
        return values

    def point(self):
        return tuple(variable.value() for variable in self.variables)


@pytest.mark.parametrize("seed", range(60))
def test_random_models_meet_enumeration(seed):
    model, solver = RandomModel(seed), CPM_gwsat()
    solver.encoding = ["auto", "auto", "direct", "order", "binary"][seed % 5]
    solver.user_vars.update(model.variables)
    points = list(product(*(range(each.lb, each.ub + 1) for each in model.variables)))
    for _ in range(3):
        constraint, objective = model.condition(model.random.randint(1, 3)), model.number(2)
        if not (kept := [p for p, holds in model.values_at(points, constraint).items() if holds]):
            solver.add(~constraint)
        else:
            solver.add(constraint)
        values = model.values_at(kept or points, objective)
        points, best = list(values), model.random.choice([min, max])
        solver.objective(objective, minimize=best is min)
        assert solver.solve() == bool(points)
        if points:
            expected = best(values.values())
            assert values[model.point()] == solver.objective_value() == expected
            assert solver.objective_bound == expected


@pytest.mark.parametrize("seed", range(20))
def test_random_constraints_have_exactly_their_solutions(seed):
    model, found = RandomModel(seed), []
    constraint = model.condition(2)
    points = product(*(range(each.lb, each.ub + 1) for each in model.variables))
    expected = [point for point, holds in model.values_at(points, constraint).items() if holds]
    solver = CPM_gwsat(cp.Model(constraint, [each >= each.lb for each in model.variables]))
    solver.solveAll(lambda: found.append(model.point()), call_from_model=True)
    assert sorted(found) == expected


def sizes_of(*constraints):
    return repr(CPM_gwsat(cp.Model(*constraints)).native_model).split(": ")[1][:-1]


def test_sums_arrive_whole():
    x, flag, weights = cp.boolvar(shape=40), cp.boolvar(), np.arange(40) * 10**9 + 7
    for constraint, variables, sums in [
        (cp.sum(x) <= 9, 40, "1 sum"),
        (cp.sum(weights * x) == weights[::2].sum(), 40, "2 sums"),
        (flag.implies(cp.sum(weights * x) > 10**11), 41, "1 sum"),
        (flag == (cp.sum(x[:20]) < cp.sum(x[20:])), 41, "2 sums"),
    ]:
        assert sizes_of(constraint) == f"{variables} variables, 0 hard and 0 soft clauses, {sums}"


def test_an_integers_encoding_follows_its_uses():
    x = cp.intvar(0, 19, shape=20)
    assert sizes_of(cp.AllDifferent(x)) == "400 variables, 20 hard and 0 soft clauses, 40 sums"
    few = cp.intvar(0, 5, shape=20)
    assert sizes_of(cp.sum(few) <= 50) == "100 variables, 80 hard and 0 soft clauses, 1 sum"
    wide = cp.intvar(0, 2**20 - 1, shape=20)
    assert sizes_of(cp.sum(wide) <= 10**7) == "400 variables, 0 hard and 0 soft clauses, 1 sum"


def test_numbers_of_any_size_stay_exact():
    x, y, huge = cp.intvar(0, 2**53), cp.intvar(-3, 3), 10**30
    solver = CPM_gwsat(cp.Model(huge * x + (huge + 1) * y <= huge * (2**53 + 2), y >= 2))
    solver.maximize(x)
    assert (solver.solve(), x.value(), solver.objective_bound) == (True, 2**53 - 1, 2**53 - 1)
    solver.maximize(abs(2**40 * x + 2 * y) + (2**40 * x + 2 * y > 2**70))
    assert solver.solve()
    assert solver.objective_value() == solver.objective_bound == 2**40 * (2**53 - 1) + 5


def test_the_formula_stops_growing_as_the_objective_changes():
    random, x, sizes = np.random.default_rng(0), cp.intvar(0, 3, shape=4), []
    solver = CPM_gwsat(cp.Model(cp.sum(x) == 6))
    for _ in range(40):
        terms = [*x, cp.max(x), abs(x[0] - x[1]), x[2] * x[3], x[x[0]], x[1] + x[2] > 3]
        solver.minimize(cp.sum(random.choice([-2, 3], len(terms)) * cp.cpm_array(terms)))
        sizes.append(repr(solver.native_model))
    assert sizes[20] == sizes[-1]


def test_a_refused_call_leaves_the_objective():
    x = cp.intvar(0, 3, shape=2)
    solver = CPM_gwsat(cp.Model(maximize=cp.sum(x)))
    with pytest.raises(NotSupportedError, match=r"0\.5"):
        solver.minimize(Operator("wsum", [[1, 0.5], x]))
    assert (solver.solve(), solver.objective_value(), solver.objective_bound) == (True, 6, 6)


def test_the_native_model_shares_the_numbering_and_takes_direct_constraints():
    a, b = cp.boolvar(shape=2)
    solver = CPM_gwsat(cp.Model(a))
    solver.native_model.add_hard([solver.native_model.variable()])
    solver.add(cp.DirectConstraint("add_clause", ([~a, ~b],)))
    assert (solver.solve(), b.value()) == (True, False)
