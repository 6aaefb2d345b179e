"""Branch and cut, against SciPy's LP and MIP solvers, and enumeration."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import gwsat
from gwsat.exact.lp.branch_and_cut import BranchAndCut
from gwsat.kernels import native
from gwsat.library.formula import flatten
from gwsat.model.clauses import Sum
from gwsat.options import Options
from gwsat.parameters import overridden
from gwsat.preprocess.reduction import normalise
from gwsat.proof.interface import NO_PROOF
from gwsat.repositories.constraint_pool import ConstraintPool
from gwsat.repositories.incumbent import Listener
from gwsat.runtime.budget import Budget
from gwsat.search.lp_guided import improve_near_lp
from gwsat.search.lp_settings import TreeSettings
from gwsat.solver.run import Run
from scripts.checks.oracles import costs_by_table, rc2_optimum
from scripts.generators import Instance, random_sums
from tests.search.preparing import prepared

PLAIN, FULL = TreeSettings(0, 0, 0, 0, 0), TreeSettings(1e6, 1e6, 1e7, 1, 0.3)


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


def knapsacks(seed, count, rows):
    random, formula = np.random.default_rng(seed), gwsat.Formula()
    sizes = random.integers(10, 500, (rows, count))
    for row in sizes:
        formula.add_linear(dict(enumerate(row.tolist(), start=1)), at_most=int(row.sum()) * 2 // 5)
    for variable, value in enumerate(
        sizes.mean(axis=0) + random.integers(250, size=count), start=1
    ):
        formula.add_soft([variable], int(value))
    return formula


def by_scipy(formula, *, is_whole):
    """The least cost, or None. Every soft clause must be a unit."""
    hard = formula.clauses.select(formula.hard)
    rows = [*formula.sums, *(Sum(each, [1] * len(each), 1) for each in hard)]
    soft = formula.soft_part()
    rows.append(Sum((-soft.clauses.literals).tolist(), soft.weights.tolist(), 0))
    matrix, least = np.zeros((len(rows), formula.variable_count)), np.zeros(len(rows))
    for index, (literals, sizes, degree) in enumerate(rows):
        np.add.at(matrix[index], np.abs(literals) - 1, np.sign(literals) * sizes)
        least[index] = degree - np.dot(np.array(literals) < 0, sizes)
    constraints, options = LinearConstraint(matrix[:-1], least[:-1]), {"mip_rel_gap": 0}
    found = milp(
        matrix[-1],
        constraints=constraints,
        integrality=is_whole,
        bounds=Bounds(0, 1),
        options=options,
    )
    return found.fun - least[-1] if found.success else None


def searched(formula, settings, *, may_branch, steps=10**6):
    tree = native.BranchAndCut(formula, formula.total_weight + 1, settings)
    while tree.search(steps, may_branch):
        pass
    return tree


def test_the_root_bound_is_scipys_rounded_up():
    formulas = [prepared(covering(seed, 300, 200, 8))[0] for seed in range(4)]
    for formula in formulas + [flatten(knapsacks(seed, 80, 30)) for seed in range(4)]:
        bound = searched(formula, PLAIN, may_branch=False).bound
        assert bound == np.ceil(by_scipy(formula, is_whole=False) - 1e-6)


@pytest.mark.parametrize(
    "settings",
    [PLAIN, FULL, FULL._replace(most_node_bytes=0), FULL._replace(most_entries=60)],
    ids=["plain", "full", "depth first", "with room for few rows"],
)
def test_the_tree_proves_scipys_optimum_however_it_is_sliced(settings):
    outcomes = Counter()
    for seed in range(24):
        formula = random_sums(seed, 20, largest=40) if seed % 4 else flatten(knapsacks(seed, 18, 3))
        if not (reduction := normalise(formula)).infeasible:
            tree = searched(reduction.working, settings, may_branch=True, steps=3000)
            optimum = by_scipy(formula, is_whole=True)
            due = formula.total_weight + 1 if optimum is None else round(optimum)
            assert tree.bound == tree.cutoff == due, seed
            outcomes[optimum is None, tree.nodes > 2] += 1
    assert outcomes[False, True] > 4


def test_covers_and_roundings_hold_for_each_answer_below_the_cutoff():
    kinds = Counter()
    formulas = [random_sums(seed, 13, largest=60) for seed in range(100)]
    formulas += [flatten(knapsacks(seed, 13, 3)) for seed in range(100)]
    for formula in (normalise(each).working for each in formulas):
        tree = searched(formula, FULL._replace(logs=True), may_branch=False)
        table, costs = costs_by_table(formula)
        table = table[costs < tree.cutoff]
        for kind, (literals, *rest) in tree.take_reasons():
            if kind in (native.LpReason.COVER, native.LpReason.ROUNDING) and len(table):
                degree, *sizes = rest[0]
                assert ((table[:, np.abs(literals) - 1] == (literals > 0)) @ sizes >= degree).all()
                kinds[kind] += 1
    assert len(kinds) == 2
    assert min(kinds.values()) > 100


def test_cuts_raise_the_bound_of_knapsacks():
    formulas = [flatten(knapsacks(seed, 25, 2)) for seed in range(5)]
    for formula in formulas:
        without, bound = (searched(formula, x, may_branch=False).bound for x in (PLAIN, FULL))
        assert without < bound <= round(by_scipy(formula, is_whole=True))


def test_cliques_lift_the_lp_above_one_half():
    groups = [range(first, first + 7) for first in (1, 8, 15)]
    hard = [[-a, -b] for group in groups for a, b in combinations(group, 2)]
    assert root_of_lp(Instance(21, hard, [[x] for x in range(1, 22)], [1] * 21))[1].bound == 18


def test_a_counting_argument_is_refuted_by_a_farkas_ray(tmp_path):
    """20 nurses with at most 5 shifts each cannot fill 13 shifts of 8."""
    formula, works = gwsat.Formula(), np.arange(1, 261).reshape(20, 13)
    for nurse in works:
        formula.add_at_most(nurse, 5)
    for shift in works.T:
        formula.add_at_least(shift, 8)
    result = gwsat.solve(formula, certificate=(path := tmp_path / "proof.json"))
    assert (result.status, result.proved_by) == ("infeasible", "lp")
    assert gwsat.verify(formula, certificate=path).status == "infeasible"


def test_the_search_near_the_lp_finds_the_optimum_and_claims_no_bound():
    instance = covering(1, 60, 400, 12)
    formula, incumbent, solutions = root_of_lp(instance)
    bound, optimum = incumbent.bound, rc2_optimum(instance)
    search = improve_near_lp(formula, solutions, incumbent, Budget(), np.random.default_rng(0))
    for _ in range(40):
        next(search)
    assert (incumbent.cost, incumbent.bound) == (optimum, bound)


def test_a_run_that_only_bounds_takes_the_lp_and_gives_no_answer():
    formula = knapsacks(0, 40, 3)
    result, flat = gwsat.bound(formula), flatten(formula)
    assert (result.cost, result.proved_by) == (None, "lp")
    assert by_scipy(flat, is_whole=False) <= result.lower_bound <= by_scipy(flat, is_whole=True)


def test_a_note_says_when_the_memory_limit_keeps_rows_out(monkeypatch):
    monkeypatch.setattr("gwsat.exact.lp.branch_and_cut.BYTES_PER_ENTRY", 10**10)
    result = gwsat.solve(formula := knapsacks(0, 20, 3), memory_limit=10**6, exact=True)
    assert any("LP left out rows" in note for note in result.notes)
    assert result.cost == round(by_scipy(flatten(formula), is_whole=True))


def test_the_roots_point_survives_the_dropping_of_fixed_columns():
    for seed in range(5):
        formula = flatten(knapsacks(seed, 40, 1))
        tree = native.BranchAndCut(formula, round(by_scipy(formula, is_whole=True)) + 30, PLAIN)
        assert not tree.search(10**9, False)
        ((literals, sizes, degree),) = formula.sums
        assert len(tree.take_fixed()) > 4
        assert (1 - tree.root_point()[np.abs(literals) - 1]) @ sizes >= degree - 1e-4


def test_a_run_that_only_bounds_leaves_the_lp_when_it_is_stopped(monkeypatch):
    run, slices = Run(flatten(knapsacks(0, 300, 100)), Options(), Budget(), Listener()), []
    monkeypatch.setattr(BranchAndCut, "_report", lambda _: slices.append(run.budget.stop()))
    run.bound()
    assert len(slices) == 1
