import threading
from decimal import Decimal
from fractions import Fraction
from itertools import islice, product

import numpy as np
import pytest
from pysat.examples import hitman, optux
from pysat.examples import rc2 as theirs
from pysat.formula import WCNF, WCNFPlus

import gwsat
from gwsat.plugins.rc2 import RC2, RC2Stratified
from scripts.generators import random_formula

HARD = gwsat.Formula(random_formula(0, 300, 3000, (3, 3), hard=300, heaviest=9)).to_pysat()


def small(seed, count=6):
    made = random_formula(seed, count, 9, (1, 3), hard=4, heaviest=5)
    return gwsat.Formula(made).to_pysat()


def falsified(formula, model):
    return frozenset(i for i, clause in enumerate(formula.soft) if not set(clause) & set(model))


def cost_of(formula, model):
    assert all(set(clause) & set(model) for clause in formula.hard)
    return sum(formula.wght[index] for index in falsified(formula, model))


def all_models(formula):
    every = product(*[(v, -v) for v in range(1, formula.nv + 1)])
    return [m for m in every if all(set(clause) & set(m) for clause in formula.hard)]


@pytest.mark.parametrize("seed", range(8))
def test_clauses_added_one_by_one_give_rc2s_costs_and_variables(seed):
    formula, random = small(seed), np.random.default_rng(seed)
    with RC2Stratified(formula, "g3", True, "div") as ours, theirs.RC2(formula.copy()) as peer:
        for _ in range(25):
            variables = random.choice([1, 2, 3, 4, 5, 6, 9, 40], random.integers(1, 4), False)
            clause = (variables * random.choice([-1, 1], len(variables))).tolist()
            weight = [None, 1, 4, 7][random.integers(4)]
            formula.append(clause, weight=weight)
            ours.add_clause(iter(clause), weight=weight)
            peer.add_clause(list(clause), weight=weight)
            model, expected = ours.compute(), peer.compute()
            assert not ours.interrupted
            if expected is None:
                assert model is None
                break
            assert ours.cost == peer.cost == cost_of(formula, model)
            assert list(map(abs, model)) == sorted({*range(1, 7), *map(abs, expected)})
            assert ours.model == model


@pytest.mark.parametrize("seed", range(6))
def test_enumeration_gives_every_model_in_order(seed):
    formula = small(seed)
    solver = RC2(formula)
    found = [(tuple(model), solver.cost) for model in solver.enumerate()]
    assert sorted(model for model, _ in found) == sorted(all_models(formula))
    assert [cost for _, cost in found] == sorted(cost_of(formula, model) for model, _ in found)


@pytest.mark.parametrize("seed", range(6))
def test_blocking_correction_sets_gives_rc2s_own(seed):
    formula = small(seed)
    ours, peer = (
        [falsified(formula, model) for model in kind(formula.copy()).enumerate(block=-1)]
        for kind in (RC2, theirs.RC2)
    )
    every = {falsified(formula, model) for model in all_models(formula)}
    assert len(ours) == len(set(ours))
    assert set(ours) == set(peer) == {one for one in every if not any(x < one for x in every)}


@pytest.mark.parametrize("seed", range(6))
def test_blocking_satisfied_sets_gives_each_once(seed):
    formula = small(seed)
    found = [falsified(formula, model) for model in RC2(formula).enumerate(block=1)]
    every = {falsified(formula, model) for model in all_models(formula)}
    assert sorted(map(sorted, found)) == sorted(map(sorted, every))


def test_native_cardinality_constraints():
    formula = WCNFPlus()
    formula.extend([[1], [2], [3], [4]], weights=[1, 2, 3, 4])
    formula.append([[1, 2, 3, 4], 3], is_atmost=True)
    solver = RC2(formula, solver="mc")
    assert (solver.compute(), solver.cost) == ([-1, 2, 3, 4], 1)
    solver.add_clause([[2, 3, 4], 1])
    assert (solver.compute(), solver.cost) == ([1, -2, -3, 4], 5)
    with pytest.raises(gwsat.InputError, match="only be hard"):
        solver.add_clause([[1, 2], 1], weight=2)


def test_the_weight_0_is_soft_as_in_rc2():
    for solver in (RC2(WCNF()), theirs.RC2(WCNF())):
        solver.add_clause([1], weight=0)
        solver.add_clause([-1], weight=2)
        assert (solver.compute(), solver.cost) == ([-1], 0)


def test_an_empty_formula_and_a_deleted_solver():
    with RC2(WCNF()) as solver:
        assert (solver.compute(), solver.cost) == ([], 0)
        assert list(solver.enumerate()) == [[]]
    with pytest.raises(RuntimeError, match="deleted"):
        solver.compute()


def test_a_time_limit_gives_the_best_answer_and_ends_an_enumeration():
    solver = RC2(HARD, time_limit=1)
    model = solver.compute()
    assert solver.interrupted
    assert solver.lower_bound < solver.cost == cost_of(HARD, model)
    assert len(list(islice(solver.enumerate(), 3))) == 1


def test_an_interrupt_gives_no_model_that_could_pass_for_optimal():
    solver = RC2(HARD)
    threading.Timer(1, solver.interrupt).start()
    assert solver.compute(expect_interrupt=True) is None
    assert solver.interrupted
    assert solver.cost == solver.result.lower_bound < solver.result.cost
    assert solver.compute(time_limit=1) is not None


@pytest.fixture
def plug_in(monkeypatch):
    def change_the_imports():
        monkeypatch.setattr(hitman, "RC2", RC2)
        monkeypatch.setattr(hitman, "RC2Stratified", RC2Stratified)
        monkeypatch.setattr(optux, "RC2", RC2)

    return change_the_imports


@pytest.mark.parametrize("seed", range(8))
def test_hitman_gives_rc2s_sets_in_order(seed, plug_in):
    random = np.random.default_rng(seed)
    sets = [random.choice([*"abcdefgh"], 3, replace=False).tolist() for _ in range(7)]
    weights = dict(zip("abcdefgh", random.integers(1, 2 + seed % 2 * 5, 8).tolist(), strict=True))

    def hitting_sets():
        with hitman.Hitman(sets[:2], weights, htype="sorted") as solver:
            for each in sets[2:]:
                solver.hit(each, weights)
            solver.add_hard([hitman.Atom("a", False), hitman.Atom("b", False)], weights)
            found = list(map(sorted, solver.enumerate()))
            return [sum(map(weights.get, each)) for each in found], sorted(found)

    expected = hitting_sets()
    plug_in()
    assert hitting_sets() == expected


@pytest.mark.parametrize("seed", range(5))
def test_optux_gives_rc2s_smallest_cores_in_order(seed, plug_in):
    def cores():
        formula = gwsat.Formula(random_formula(seed, 4, 12, (1, 2), heaviest=4)).to_pysat()
        with optux.OptUx(formula) as solver:
            found = [(solver.cost, core) for core in solver.enumerate()]
            assert solver.oracle_time() >= 0
        return [cost for cost, _ in found], sorted(found)

    expected = cores()
    plug_in()
    assert cores() == expected
    assert expected[0]


def test_the_oracle_the_pool_and_selectors_act_as_rc2s():
    def story(solver):
        selector, spare = solver.add_clause([-1, 9], weight=1), solver.pool.id()
        solver.add_clause([-9], weight=3)
        solver.oracle.set_phases([1, -2])
        told = [solver.compute(), solver.cost, -selector in solver.oracle.get_model()]
        solver.oracle.append_formula([[selector, spare], [-spare]])
        told += [solver.compute(), solver.cost, solver.vmap.i2e[solver.vmap.e2i[9]]]
        told += [solver.oracle.solve(assumptions=[-1, -2]), sorted(solver.oracle.get_core())]
        return [*told, solver.oracle.solve(assumptions=[2])]

    text = "h 1 2 0\n5 1 0\n4 -2 0\n"
    assert story(RC2(WCNF(from_string=text))) == story(theirs.RC2(WCNF(from_string=text)))


@pytest.mark.parametrize("block", [-1, 1])
def test_clauses_of_weight_0_are_left_out_of_the_blocking(block):
    def costs(solver):
        for literal in (1, -2, 3):
            solver.add_clause([literal], weight=0)
        return [solver.cost for _ in solver.enumerate(block=block)]

    plain = RC2(small(1))
    assert costs(RC2(small(1))) == [plain.cost for _ in plain.enumerate(block=block)]


def test_an_interrupt_before_compute_ends_one_call():
    solver = RC2(small(0))
    solver.interrupt()
    assert (solver.compute(expect_interrupt=True), solver.interrupted) == (None, True)
    assert (solver.compute() is None, solver.interrupted) == (False, False)
    solver.interrupt()
    solver.clear_interrupt()
    assert solver.compute() is not None


@pytest.mark.parametrize("weights", [(Decimal("0.25"), 1), (0.25, 1), (Fraction(1, 4), 1), (2, 3)])
def test_the_cost_has_rc2s_type(weights):
    formula = WCNF()
    formula.extend([[1], [-1]], weights)
    ours, peer = RC2(formula), theirs.RC2(formula)
    assert ours.compute() == peer.compute()
    assert (type(ours.cost), ours.cost, ours.lower_bound) == (type(peer.cost), peer.cost, peer.cost)


def test_a_result_that_is_read_late_is_that_of_its_own_solve():
    formula = WCNF()
    formula.append([1], weight=1)
    solver = RC2(formula)
    solver.compute()
    solver.add_clause([-1], -2)
    assert solver.oracle.solve()
    assert solver.result.cost == 0
