import threading
from itertools import product

import numpy as np
import pytest
from pysat.examples.genhard import PHP
from pysat.solvers import Glucose3

import gwsat
from gwsat.exact.cores.oll import prove_by_cores
from gwsat.exact.lookahead import prove_by_lookahead
from gwsat.kernels import native
from gwsat.proof.interface import NO_PROOF
from gwsat.repositories.constraint_pool import ConstraintPool
from gwsat.runtime.budget import Budget
from scripts.checks import provers
from scripts.checks.coverage import total
from scripts.checks.oracles import least_cost_by_table
from scripts.generators import Instance, random_formula
from tests.exact.test_lp import covering
from tests.search.preparing import prepared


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
        top, counter = size, native.Totalizer(list(range(1, size + 1)))
        with Glucose3() as solver:
            for count in range(2, size + 1):
                clauses, top = counter.extend(count, top)
                solver.append_formula(clauses)
                for signs in product([1, -1], repeat=size):
                    inputs = [sign * x for x, sign in enumerate(signs, start=1)]
                    may_fail = [solver.solve([*inputs, -output]) for output in counter.outputs]
                    assert may_fail == [k >= signs.count(1) for k in range(count)]


def test_stopping_the_cores_in_a_hard_call_adds_no_false_one_and_leaves_no_thread():
    instance = Instance(133, [[*clause, 133] for clause in PHP(11).clauses], [[-133]], [2])
    (formula, incumbent), threads = prepared(instance), threading.active_count()
    incumbent.offer(np.ones(133, np.bool_))
    list(prove_by_cores(ConstraintPool(formula, incumbent, NO_PROOF), Budget(0.2)))
    assert (incumbent.cost, incumbent.bound, threading.active_count()) == (2, 0, threads)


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
