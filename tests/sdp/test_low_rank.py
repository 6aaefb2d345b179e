from itertools import combinations

import cvxpy
import numpy as np
import pytest

import gwsat
from gwsat.formats.graphs import graph_from
from gwsat.formulations.choice import formulate
from gwsat.kernels import native
from gwsat.library.formula import flatten
from gwsat.sdp.low_rank import LowRankSolver
from gwsat.sdp.multipliers import project
from scripts.generators import random_edges, random_formula


def papers_relaxation(instance, name):
    """Written out pair by pair, as in section 7 of the paper."""
    gram = cvxpy.Variable((instance.nv + 1,) * 2, PSD=True)

    def truth(a):
        return np.sign(a) * gram[0, abs(a)]

    def dot(a, b):
        return np.sign(a * b) * gram[abs(a), abs(b)]

    def pair(a, b):
        return (3 + truth(a) + truth(b) - dot(a, b)) / 4

    def value(clause):
        lp = sum((1 + truth(a)) / 2 for a in clause)
        if len(clause) == 1:
            return lp
        if name == "kz" and len(clause) == 3:
            turns = [clause[turn:] + clause[:turn] for turn in range(3)]
            return cvxpy.minimum(
                1, *(1 - (dot(a, b) + dot(a, c) - truth(b) - truth(c)) / 4 for a, b, c in turns)
            )
        pairs = sum(pair(a, b) for a, b in combinations(clause, 2)) / (len(clause) - 1)
        return pairs if name in ("2sat", "llz") else cvxpy.minimum(1, lp, pairs)

    total = sum(w * value(clause) for w, clause in zip(instance.wght, instance.soft, strict=True))
    limits = [cvxpy.diag(gram) == 1, *(value(clause) >= 1 for clause in instance.hard)]
    for a, b in (c for c in instance.soft + instance.hard if name == "llz" and len(c) == 2):
        limits += [dot(a, x) >= cvxpy.abs(truth(a) + truth(x)) - 1 for x in (b, -b)]
    return cvxpy.Problem(cvxpy.Maximize(total), limits).solve(solver=cvxpy.CLARABEL)


@pytest.mark.parametrize("hard", [0, 8])
@pytest.mark.parametrize(
    ("name", "longest"), [("2sat", 2), ("mix", 2), ("mix", 5), ("llz", 2), ("kz", 3)]
)
@pytest.mark.slow
def test_both_back_ends_agree_with_the_papers_program(name, longest, hard):
    instance = random_formula(hard + longest, 20, 90, (1, longest), hard=hard, heaviest=9)
    expected = papers_relaxation(instance, name)
    for backend in ("lowrank", "cvxpy"):
        found = gwsat.solve(instance, method="gw", relaxation=name, backend=backend).relaxation
        assert found.primal == pytest.approx(expected, rel=1e-3)
        assert expected * (1 - 1e-6) <= found.dual <= expected * (1 + 1e-3)


def test_cvxpy_refuses_what_it_cannot_hold():
    with pytest.raises(gwsat.InputError, match=r"at most 2000 variables.*lowrank"):
        gwsat.solve([[v, -v - 1] for v in range(1, 2500)], backend="cvxpy")


@pytest.mark.parametrize("rank", native.RANKS)
@pytest.mark.parametrize("variables", [40, 20_000])  # the larger one prefetches
@pytest.mark.parametrize("longest", [2, 5])  # without groups, and with
def test_every_simd_path_agrees_with_the_portable_one_and_with_numpy(rank, variables, longest):
    program = formulate(flatten(random_formula(0, variables, 400, (1, longest))))
    coefficients = np.random.default_rng(0).uniform(0.1, 1, len(program.linear))

    def swept(path):
        kernel = native.LowRank(
            program.order, program.first, program.second, program.groups, path, 1
        )
        kernel.widen(rank, 1.0, 7)
        kernel.set_coefficients(coefficients)
        kernel.set_damping(np.full(program.order, 0.5))
        before = coefficients @ kernel.features()
        decrease = kernel.sweep(np.full(2, 0.3))
        vectors = kernel.vectors().reshape(-1, rank).astype(float)
        np.testing.assert_allclose(kernel.features(), program.features(vectors), atol=1e-4)
        assert coefficients @ kernel.features() < before
        return vectors, kernel.alignments(), decrease

    portable = swept("portable")
    for path in native.simd_paths():
        for ours, theirs in zip(swept(path), portable, strict=True):
            np.testing.assert_allclose(ours, theirs, rtol=2e-3, atol=2e-3)


def test_the_rank_grows_only_while_it_is_used_up():
    program = formulate(flatten(random_formula(0, 60, 400, (2, 2))))
    fresh, converged = (LowRankSolver(program, np.random.default_rng(0)) for _ in range(2))
    converged.advance(0.01)
    fresh.widen()
    converged.widen()
    assert fresh.rank > converged.rank == 16


@pytest.mark.parametrize("rows", [1, 2, 3])
def test_projection_finds_the_nearest_multipliers(rows):
    points = np.random.default_rng(rows).normal(0.5, 1, (rows, 30))
    caps = np.random.default_rng(0).uniform(0.1, 2, 30)
    nearest = cvxpy.Variable(points.shape, nonneg=True)
    distance = cvxpy.Minimize(cvxpy.sum_squares(nearest - points))
    cvxpy.Problem(distance, [cvxpy.sum(nearest, axis=0) <= caps]).solve(solver=cvxpy.CLARABEL)
    project(points, caps)
    np.testing.assert_allclose(points, nearest.value, atol=1e-3)


def test_threads_give_the_very_same_vectors():
    program = formulate(graph_from(np.array(random_edges(0, 30_000, 120_000)), directed=True))
    alone, shared = (
        LowRankSolver(program, np.random.default_rng(0), threads) for threads in (1, 3)
    )
    for solver in (alone, shared):
        solver.sweep(4)
    assert np.array_equal(alone.vectors(), shared.vectors())
    assert np.array_equal(alone.duals(np.zeros(0)), shared.duals(np.zeros(0)))
    np.testing.assert_allclose(shared.features(), program.features(alone.vectors()), atol=1e-5)


def test_many_components_of_unlike_weight_are_each_solved():
    cycles = [
        (5 * c + i, 5 * c + (i + 1) % 5, 1 + 999 * (c < 3)) for c in range(3000) for i in range(5)
    ]
    found = gwsat.max_cut(np.array(cycles), method="gw").relaxation
    assert 1 <= found.dual / ((2997 + 3000) * (25 + 5 * 5**0.5) / 8) <= 1 + 1e-4


def test_the_ritz_estimate_never_looks_below_the_lowest_eigenvalue_and_finds_it_at_spare_rank():
    program = formulate(graph_from(random_edges(3, 60, 300, (1, 9)), directed=False))
    matrix = np.zeros((program.order, program.order))
    np.add.at(matrix, (program.first, program.second), program.linear / 2)
    weights = np.random.default_rng(0).uniform(1, 9, program.order)
    solver = LowRankSolver(program, np.random.default_rng(0))
    for _ in range(3):
        solver.sweep(5)
        shifted = matrix + matrix.T - np.diag(solver.duals(solver.multipliers))
        lowest = np.linalg.eigvalsh(shifted / np.sqrt(np.outer(weights, weights)))[0]
        assert solver.ritz_estimate(weights).lowest >= lowest - 1e-5
    assert lowest < -1e-4
    assert solver.ritz_estimate(weights).lowest == pytest.approx(lowest, rel=0.3)
    assert solver.ritz_estimate(weights).rank_saturation < 0.01
