import subprocess
import sys
import threading
from itertools import combinations, product
from types import SimpleNamespace

import numpy as np
import pytest
from pysat.examples.genhard import PHP
from pysat.solvers import Glucose3
from scipy.optimize import linprog

import gwsat
from gwsat.exact.cores.oll import prove_by_cores
from gwsat.exact.lookahead import prove_by_lookahead
from gwsat.exact.lp.branch_and_cut import BranchAndCut
from gwsat.exact.lp.linear_program import LinearProgram
from gwsat.model.clauses import Clauses
from gwsat.parameters import overridden
from gwsat.proof.interface import NO_PROOF
from gwsat.repositories.constraint_pool import ConstraintPool
from gwsat.runtime.budget import Budget
from gwsat.runtime.memory import MemoryLimit
from gwsat.sat.totalizer import Totalizer
from gwsat.search.lp_guided import improve_near_lp
from scripts.checks import provers
from scripts.checks.coverage import total
from scripts.checks.oracles import least_cost_by_table, rc2_optimum
from scripts.generators import Instance, random_formula
from tests.search.preparing import prepared


def covering(seed, rows, columns, length):
    random = np.random.default_rng(seed)
    hard = [(random.choice(columns, length, replace=False) + 1).tolist() for _ in range(rows)]
    weights = random.integers(1, 100, columns).tolist()
    return Instance(columns, hard, [[-x] for x in range(1, columns + 1)], weights)


def root_of_lp(instance):
    formula, incumbent = prepared(instance)
    search = BranchAndCut(ConstraintPool(formula, incumbent, NO_PROOF), Budget(), solutions := [])
    with overridden({"LP.branching_gap": 0}):
        for _ in search.run():
            if not search.has_work():
                break
    return formula, incumbent, solutions


@pytest.mark.parametrize("prover", provers.PROVERS)
def test_each_prover_alone_is_right_and_certified(prover):
    statuses = total(provers.check(prover, seed) for seed in range(50)).statuses
    assert statuses["optimal"] > 20
    assert statuses["infeasible"] > 0 or prover in provers.CUT_PROVERS


def test_a_clause_that_a_failed_literal_needs_is_not_charged_twice():
    for seed in range(5):
        provers.check_on("lookahead", random_formula(seed, 35, 350, (3, 3)), seed)


def test_a_counter_forces_exactly_the_outputs_that_its_inputs_reach():
    for size in range(2, 7):
        names, counter = iter(range(size + 1, 99)), Totalizer(list(range(1, size + 1)))
        with Glucose3() as solver:
            for count in range(2, size + 1):
                solver.append_formula(counter.extend(count, names.__next__))
                for signs in product([1, -1], repeat=size):
                    inputs = [sign * x for x, sign in enumerate(signs, start=1)]
                    may_fail = [solver.solve([*inputs, -output]) for output in counter.outputs]
                    assert may_fail == [k >= signs.count(1) for k in range(count)]


def test_stopping_the_cores_in_a_hard_call_adds_no_false_one_and_leaves_no_thread():
    instance = Instance(133, [[*clause, 133] for clause in PHP(11).clauses], [[-133]], [2])
    (formula, incumbent), threads = prepared(instance), threading.active_count()
    list(prove_by_cores(ConstraintPool(formula, incumbent, NO_PROOF), Budget(0.2)))
    assert (incumbent.cost, incumbent.bound, threading.active_count()) == (2, 0, threads)


def test_the_lp_bound_is_scipys_rounded_up():
    for seed in range(5):
        instance = covering(seed, 60, 40, 4)
        matrix = [[-float(x in row) for x in range(1, 41)] for row in instance.hard]
        value = linprog(instance.wght, matrix, -np.ones(60), bounds=(0, 1), method="highs-ipm").fun
        assert root_of_lp(instance)[1].bound == np.ceil(value - 1e-6)


def test_cliques_lift_the_lp_above_one_half():
    groups = [range(first, first + 7) for first in (1, 8, 15)]
    hard = [[-a, -b] for group in groups for a, b in combinations(group, 2)]
    assert root_of_lp(Instance(21, hard, [[x] for x in range(1, 22)], [1] * 21))[1].bound == 18


def test_wild_duals_prove_nothing_false(monkeypatch):
    solve, random = LinearProgram.solve, np.random.default_rng(0)

    def solve_badly(program):
        solve(program)
        program._duals *= random.choice([1, 1.5, 50, -1, 1e30, np.nan], len(program._duals))

    monkeypatch.setattr(LinearProgram, "solve", solve_badly)
    for seed in range(20):
        instance = covering(seed, 20, 12, 3)
        assert root_of_lp(instance)[1].bound <= least_cost_by_table(instance)


def test_stopping_the_lp_within_a_solve_leaves_no_thread():
    (formula, incumbent), threads = prepared(covering(0, 1500, 5000, 60)), threading.active_count()
    pool, solutions = ConstraintPool(formula, incumbent, NO_PROOF), []
    list(BranchAndCut(pool, Budget(0.2), solutions).run())
    assert (solutions, threading.active_count()) == ([], threads)


def test_the_search_near_the_lp_finds_the_optimum_and_claims_no_bound():
    instance = covering(1, 60, 400, 12)
    formula, incumbent, solutions = root_of_lp(instance)
    bound, optimum = incumbent.bound, rc2_optimum(instance)
    search = improve_near_lp(formula, solutions, incumbent, Budget(), np.random.default_rng(0))
    for _ in range(40):
        next(search)
    assert (incumbent.cost, incumbent.bound) == (optimum, bound)


def test_the_lookahead_raises_its_bound_in_steps_to_the_optimum():
    instance = random_formula(0, 18, 500, (3, 3))
    formula, incumbent = prepared(instance)
    incumbent.offer(np.zeros(18, bool))
    bounds = {incumbent.bound for _ in prove_by_lookahead(formula, incumbent, Budget(), NO_PROOF)}
    assert len(bounds) > 2
    assert incumbent.bound == incumbent.cost == least_cost_by_table(instance)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("instance", "stage"),
    [(covering(0, 200, 1000, 40), "lp"), (random_formula(0, 45, 450, (3, 3)), "lookahead")],
)
def test_the_schedule_gives_each_prover_its_kind_of_formula(instance, stage):
    result = gwsat.solve(instance, exact=True)
    assert (result.status, result.proved_by) == ("optimal", stage)


@pytest.mark.slow
def test_the_lp_works_beside_a_hosts_own_highs():
    code = """
import highspy, gwsat
from tests.exact.test_provers import covering
own = highspy.Highs()
own.silent(), own.setOptionValue("threads", 2), own.addVar(0, 1)
print(own.run().name, gwsat.solve(covering(0, 200, 1000, 40), exact=True).proved_by, own.run().name)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "kOk lp kOk\n"


def test_every_simplex_iteration_is_charged():
    """Some versions of HiGHS call back only every 100 iterations."""
    rows = Clauses.of_lists([list(map(abs, c)) for c in random_formula(0, 60, 90, (3, 3)).soft])
    charges = []
    pauser = SimpleNamespace(spend=charges.append)
    program = LinearProgram(np.tile(np.uint64([0, 1]), 60), pauser, MemoryLimit())
    program.add(rows, np.ones(90, np.int32), np.arange(90))
    program.solve()
    first, iterations = sum(charges), program._highs.getInfo().simplex_iteration_count
    program.solve()  # it is optimal already, so this is the cost of setting up
    per_iteration = (2 * first - sum(charges)) / iterations
    assert iterations > 10
    assert per_iteration == pytest.approx(program._callback.iteration_seconds)
