from itertools import combinations

import pytest
from pysat.solvers import Glucose3

from gwsat.library.formula import flatten
from gwsat.options import Options
from gwsat.parameters import overridden
from gwsat.preprocess.counters import decoded
from gwsat.preprocess.reduction import normalise
from gwsat.repositories.incumbent import Listener
from gwsat.runtime.budget import Budget
from gwsat.solver.portfolio import stage_names
from gwsat.solver.run import Run
from scripts.checks.oracles import cost_of, rc2_optimum
from scripts.generators import Instance, add_counter, counted_formula


def working(instance):
    return normalise(flatten(instance)).working


def test_a_counter_becomes_two_sums_and_loses_its_inner_variables():
    outputs = add_counter(instance := Instance(6), [1, 2, 3, 4, 5, 6], 6)
    found = decoded(working(instance), 1)
    # The first layer stays: its variable 7 equals the first input.
    literals = sorted([7, 2, 3, 4, 5, 6, *(-each for each in outputs)])
    rows = sorted((sorted(row.literals), row.degree) for row in found.formula.sums)
    assert rows == sorted([(literals, 6), (sorted(-each for each in literals), 6)])
    assert {abs(x) for row in found.formula.clauses for x in row} <= {*range(1, 8), *outputs}


def test_an_asserted_output_passes_on_to_the_others():
    outputs = add_counter(instance := Instance(6), [1, 2, 3, 4, 5, 6], 6)
    instance.hard.append([outputs[2]])
    units = {x[0] for x in decoded(working(instance), 1).formula.clauses if len(x) == 1}
    assert units == set(outputs[:3])


def test_a_counter_stays_if_another_clause_looks_inside():
    add_counter(instance := Instance(6), [1, 2, 3, 4, 5, 6], 6)
    instance.hard.append([1, 2, 3, 12])
    assert decoded(working(instance), 9) is None


def test_each_sum_follows_from_the_clauses_even_of_a_faulty_counter():
    checked = 0
    for seed in range(120):
        formula = working(counted_formula(seed, 6, 3, faults=seed % 8))
        if (found := decoded(formula, 9)) is None:
            continue
        with Glucose3(bootstrap_with=list(formula.clauses.select(formula.hard))) as solver:
            for row in found.formula.sums:
                too_many = combinations(row.literals, len(row.literals) - row.degree + 1)
                assert not any(solver.solve([-x for x in some]) for some in too_many), seed
                checked += 1
    assert checked > 150


@pytest.mark.parametrize("certifies", [False, True])
def test_the_second_portfolio_gives_true_answers_and_bounds(certifies):
    skipped = frozenset(stage_names()) - {"counters", "lp"}
    found = proved = 0
    for seed in range(25):
        instance = counted_formula(seed, 9, 3, faults=seed % 3)
        options = Options(skipped_stages=skipped, certifies=certifies)
        with overridden({"RUN.work_limit": 0.05, "COUNTERS.largest": 9, "COUNTERS.share": 99}):
            (run := Run(flatten(instance), options, Budget(), Listener())).solve()
        run.close()
        bounds, optimum = run.best.bounds, rc2_optimum(instance)
        if optimum is None:
            assert bounds.cost is None
        else:
            assert bounds.bound <= optimum <= bounds.cost == cost_of(instance, bounds.assignment)
        found += bounds.found_by == "counters"
        proved += bounds.proved_by == "counters"
    assert found > 3
    assert proved == 0 if certifies else proved > 3
