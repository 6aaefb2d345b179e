import numpy as np
import pytest
import scipy.sparse

import gwsat
from gwsat.bounds import definiteness
from gwsat.bounds import lagrangian as lagrangian_module
from gwsat.bounds.definiteness import factored_bound, plan_factorisation
from gwsat.bounds.lagrangian import Lagrangian, lagrangian, without_oversize_groups
from gwsat.bounds.prover import Prover
from gwsat.formulations.choice import formulate
from gwsat.kernels import native
from gwsat.library.formula import flatten
from gwsat.preprocess.reduction import normalise
from gwsat.sdp.low_rank import LowRankSolver
from scripts.checks.oracles import optimum_of, untidy_instance
from scripts.generators import Instance, random_edges, random_formula


def proofs(program, multipliers, duals):
    form = lagrangian(program, multipliers)
    prover = Prover(form, multipliers, duals)
    lanczos = prover.lanczos(np.random.default_rng(0))
    lanczos.advance(40)
    goal = prover.estimate(lanczos.extremes()[0]) - 1e-6 * (1 + form.row_sums.sum())
    return prover.prove(plan_factorisation(form, 10), goal), prover.prove_without_factoring()


@pytest.mark.parametrize("sweeps", [0, 1, 5, 100])
def test_a_bound_holds_wherever_the_solver_stops(sweeps):
    for seed in range(120):
        instance = untidy_instance(seed, longest=2 + seed % 3)
        reduction, optimum = normalise(flatten(instance)), optimum_of(instance)
        if optimum is None:
            continue
        program = formulate(reduction.working)
        solver = LowRankSolver(program, np.random.default_rng(seed))
        solver.sweep(sweeps)
        for proof in proofs(program, solver.multipliers, solver.duals(solver.multipliers)):
            assert proof.bound <= optimum - reduction.fixed_cost, seed


def test_multipliers_above_their_weights_prove_nothing_false():
    program = formulate(flatten([[1, 2], [-1, 2], [1, -2], [-1, -2]]), "mix")
    multipliers = np.repeat([0.0, 50.0], 4)
    for proof in proofs(program, multipliers, np.zeros(3)):
        assert proof.bound == pytest.approx(1 * 50 - 4 * 49, abs=1e-3)


def sparse_form(seed, order, entries, hub=False):
    random = np.random.default_rng(seed)
    first = random.integers(order, size=entries)
    second = (first + random.integers(1, order, entries)) % order
    if hub:
        first, second = np.r_[first, np.zeros(order - 1)], np.r_[second, np.arange(1, order)]
    first, second = first.astype(np.int32), second.astype(np.int32)
    values = random.standard_normal(len(first))
    dense = np.zeros((order, order))
    np.add.at(dense, (first, second), values)
    matrix = native.SymmetricMatrix(order, first, second, values)
    return Lagrangian(0.0, matrix), dense + dense.T


@pytest.mark.parametrize(
    ("order", "entries", "hub"), [(6, 20, False), (300, 330, False), (400, 900, True)]
)
def test_a_factorisation_succeeds_exactly_beyond_the_lowest_eigenvalue(order, entries, hub):
    for seed in range(5):
        form, dense = sparse_form(seed, order, entries, hub)
        lowest, plan = np.linalg.eigvalsh(dense)[0], plan_factorisation(form, 10)
        assert order < 10 or plan.tail_order < order / 2
        assert factored_bound(form, np.full(order, lowest + 1e-9), plan) is None
        bound = factored_bound(form, np.full(order, lowest - 1e-9), plan)
        assert order * lowest - 1e-5 < bound < order * (lowest - 1e-9)


def test_a_plan_for_another_matrix_is_caught():
    (form, _), (other, _) = sparse_form(0, 300, 330), sparse_form(1, 300, 330)
    with pytest.raises(RuntimeError, match="misses an entry"):
        factored_bound(form, np.full(300, -100.0), plan_factorisation(other, 10))


def test_fill_is_refused_before_factoring():
    matrix = sparse_form(0, 1500, 15_000)[0]
    assert plan_factorisation(matrix, 1e-3) is None
    assert plan_factorisation(matrix, 10) is not None


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_duals_that_are_not_numbers_prove_nothing(bad):
    form, _ = sparse_form(0, 50, 80)
    for row in range(50):
        duals = np.full(50, -100.0)
        duals[row] = bad
        assert factored_bound(form, duals, plan_factorisation(form, 10)) is None


def test_oversize_groups_lose_their_multipliers_and_others_keep_them(monkeypatch):
    monkeypatch.setattr(lagrangian_module, "_GROUP_PAIRS", 10)
    program = formulate(flatten([[1, 2, 3], list(range(1, 41))]))
    assert without_oversize_groups(program, np.ones(4)).tolist() == [1, 1, 1, 0]


def test_the_relaxation_alone_can_prove_infeasibility():
    instance = Instance(2, [[1, 2], [-1, 2], [1, -2], [-1, -2]], [[1]], [1])
    assert gwsat.solve(instance, method="gw").status == "infeasible"


def test_the_bound_comes_close_on_dense_max2sat():
    result = gwsat.solve(random_formula(0, 60, 900, (2, 2)), method="gw")
    relaxation = result.relaxation
    assert 0 <= relaxation.dual - relaxation.primal <= 1e-4 * relaxation.dual
    assert result.lower_bound >= 0.85 * result.cost


@pytest.mark.parametrize("steps", [20, 40, 200])
def test_the_probable_bound_stays_below_the_eigenvalue_bound(steps):
    for seed in range(20):
        form, dense = sparse_form(seed, 300, 900, hub=True)
        duals = -np.random.default_rng(seed).uniform(0, 3, 300)
        scales = form.row_weights**-0.5
        lowest = np.linalg.eigvalsh((dense - np.diag(duals)) * np.outer(scales, scales))[0]
        exact = duals.sum() + lowest * form.row_weights.sum()
        prover = Prover(form, np.zeros(0), duals)
        lanczos = prover.lanczos(np.random.default_rng(seed))
        lanczos.advance(steps)
        assert (
            prover.probable_bound(lanczos) <= exact <= prover.estimate(lanczos.extremes()[0]) + 1e-6
        )
        assert steps < 200 or prover.probable_bound(lanczos) > 1.01 * exact


def test_out_of_reach_of_a_factorisation_the_proved_field_stays_proved(monkeypatch):
    edges = random_edges(0, 300, 1500)
    proved = gwsat.max_cut(edges, method="gw")
    monkeypatch.setattr(definiteness, "LONGEST_COLUMN", 10)
    result = gwsat.max_cut(edges, method="gw")
    assert (result.upper_bound, proved.probable_bound) == (1500, None)
    assert abs(result.probable_bound - proved.upper_bound) <= 1


def test_a_probable_bound_never_proves_optimality(monkeypatch):
    monkeypatch.setattr(definiteness, "LONGEST_COLUMN", 1)
    result = gwsat.max_cut([(a, b) for a in range(8) for b in range(a)], method="gw")
    assert (result.value, result.probable_bound, result.status) == (16, 16, "feasible")


def test_products_with_a_matrix_beyond_the_cache_agree_with_scipy():
    order, random = 300_000, np.random.default_rng(0)
    tails, heads, weights = np.array(random_edges(0, order, 200_000, (-3, 3)) * 2, np.int32).T
    ours = native.SymmetricMatrix(order, tails - 1, heads - 1, weights * 1.0)
    theirs = scipy.sparse.coo_array((weights * 1.0, (tails - 1, heads - 1)), shape=(order, order))
    scales, diagonal, vector = random.random((3, order))
    np.testing.assert_allclose(ours.multiply(vector), (theirs + theirs.T) @ vector, atol=1e-12)
    expected = scales * ours.multiply(scales * vector) - diagonal * vector
    for threads in (1, 2):
        found = native.TiledMatrix(ours).multiply_scaled(scales, diagonal, vector, threads)
        np.testing.assert_allclose(found, expected, atol=1e-5)


@pytest.mark.parametrize("path", native.simd_paths())
@pytest.mark.parametrize("order", [1, 3, 12, 25, 145, 310])
def test_the_dense_factorisation_agrees_with_lapacks_lowest_eigenvalue(path, order):
    half = np.random.default_rng(order).standard_normal((order, order))
    matrix = half + half.T - np.linalg.eigvalsh(half + half.T)[0] * np.eye(order)
    for shift in (-1, -1e-9, 1e-9, 1):
        upper = np.triu(matrix + shift * np.eye(order)).ravel()
        assert native.factors(upper, order, path) == (shift > 0)
    for wrong in (np.nan, np.inf):
        (spoilt := matrix + np.eye(order))[0, -1] = wrong
        assert not native.factors(spoilt.ravel(), order, path)


def test_the_lowest_eigenvalue_of_a_tridiagonal_matrix_is_lapacks():
    for order in (1, 2, 7, 200):
        diagonal, beside = np.random.default_rng(order).standard_normal((2, order))
        beside[0] = 0
        expected = np.linalg.eigvalsh(np.diag(diagonal) + np.diag(beside[1:], -1))[0]
        assert native.lowest_eigenvalue(diagonal, beside) == pytest.approx(expected, abs=1e-13)
