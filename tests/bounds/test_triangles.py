import json
from itertools import combinations, product
from pathlib import Path

import cvxpy
import numpy as np
import pytest

import gwsat
from gwsat.formats.graphs import graph_from
from gwsat.formulations.choice import formulate
from gwsat.formulations.triangles import with_triangles
from gwsat.kernels import native
from gwsat.library.certifying import certificate_of
from gwsat.library.formula import flatten
from gwsat.library.results import result_of
from gwsat.options import Options
from gwsat.proof.check.checker import check_certificate
from gwsat.repositories.incumbent import Listener
from gwsat.runtime.budget import Budget
from gwsat.solver.run import Run
from scripts.checks.oracles import assignments
from scripts.generators import random_edges, random_formula, rudy_text


def all_triangles(order):
    return [
        (i, a * j, b * k)
        for i, j, k in combinations(range(1, order + 1), 3)
        for a, b in product((1, -1), repeat=2)
    ]


def squared_sum(vectors, triangle):
    return (sum(np.sign(row) * vectors[abs(row) - 1] for row in triangle) ** 2).sum()


def unit_vectors(seed, count, rank):
    vectors = np.random.default_rng(seed).standard_normal((count, rank))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def test_triangles_join_a_program_without_changing_the_rest():
    base = formulate(flatten(random_formula(0, 6, 8, (1, 5), hard=2)), "mix")
    triangles = np.array(all_triangles(7), dtype=np.int32)
    program, vectors = with_triangles(base, triangles), unit_vectors(0, 7, 3)
    own, added = np.split(program.violations.at(program.features(vectors)), [len(base.violations)])
    assert own == pytest.approx(base.violations.at(base.features(vectors)))
    assert added == pytest.approx([(1 - squared_sum(vectors, t)) / 8 for t in triangles])
    assert program.cost(program.features(vectors)) == pytest.approx(
        base.cost(base.features(vectors))
    )
    for values in assignments(7):
        spins = np.where(values, 1.0, -1.0)[:, None]
        assert program.violations.at(program.features(spins))[len(own) :].max() == 0


@pytest.mark.parametrize("path", native.simd_paths())
@pytest.mark.parametrize("order", [3, 16, 21])
def test_separation_finds_the_worst_triangle_and_only_violated_ones(path, order):
    vectors = unit_vectors(order, order, 2)
    gram = (vectors @ vectors.T).astype(np.float32).ravel()
    found = native.violated_triangles(gram, order, 50, 0.01, path).reshape(-1, 3).tolist()
    violations = {t: (1 - squared_sum(vectors, t)) / 2 for t in all_triangles(order)}
    assert len(set(map(tuple, found))) == len(found)
    assert all(violations[tuple(t)] > 0.0099 for t in found)
    best = violations[tuple(found[0])] if found else 0.01
    assert best == pytest.approx(max(0.01, *violations.values()), abs=1e-3)


def with_all_triangles(order, value):
    gram = cvxpy.Variable((order, order), PSD=True)
    triangles = np.array(all_triangles(order))
    rows, signs = np.abs(triangles.T) - 1, np.sign(triangles.T)
    sides = sum(
        cvxpy.multiply(signs[a] * signs[a - 1], gram[rows[a], rows[a - 1]]) for a in range(3)
    )
    limits = [cvxpy.diag(gram) == 1, sides >= -1]
    return cvxpy.Problem(cvxpy.Maximize(value(gram)), limits).solve(solver=cvxpy.SCS, eps=1e-7)


@pytest.mark.parametrize("backend", ["lowrank", "cvxpy"])
@pytest.mark.parametrize("problem", ["maxsat", "maxcut", "dicut"])
@pytest.mark.slow
def test_rounds_reach_the_program_with_all_triangles(problem, backend):
    edges, formula = random_edges(1, 15, 80, (1, 9)), random_formula(1, 15, 120, (2, 2), heaviest=9)

    def value(x):
        if problem == "maxcut":
            return sum(w * (1 - x[u, v]) / 2 for u, v, w in edges)
        if problem == "dicut":
            return sum(w * (1 + x[0, u] - x[0, v] - x[u, v]) / 4 for u, v, w in edges)
        signed = [(abs(a), abs(b), np.sign(a), np.sign(b)) for a, b in formula.soft]
        worth = [(3 + s * x[0, a] + t * x[0, b] - s * t * x[a, b]) / 4 for a, b, s, t in signed]
        return sum(w * each for w, each in zip(formula.wght, worth, strict=True))

    is_formula = problem == "maxsat"
    instance = flatten(formula) if is_formula else graph_from(edges, directed=problem == "dicut")
    options = Options(triangles=True, backend=backend, relaxation="2sat" if is_formula else "auto")
    run = Run(instance, options, Budget(), Listener())
    run.bound()
    result, expected = result_of(run), with_all_triangles(16, value)
    assert expected * (1 - 1e-6) <= result.triangles.dual <= expected * (1 + 1e-3)
    assert result.relaxation.dual > expected * (1 + 1e-3)
    certificate = certificate_of(run)
    assert len(certificate.triangles) == result.triangles.count
    check_certificate(certificate, instance)


def test_the_five_cycle_keeps_its_plain_value_and_is_closed_by_triangles(cli, write, tmp_path):
    graph = write(rudy_text(5, [(v, v % 5 + 1, 2) for v in range(1, 6)]), "cycle.txt")
    proof, problem = tmp_path / "proof.json", ("--problem", "maxcut")
    fields = json.loads(cli("bound", graph, *problem, "--json", "--certificate", proof).stdout)
    assert fields["relaxation"]["dual"] == pytest.approx(2 * 4.52254, rel=1e-4)
    assert (fields["upper_bound"], fields["proved_by"]) == (8, "triangles")
    assert "no cut is above 8" in cli("verify", graph, *problem, "--certificate", proof).stdout
    plain = json.loads(cli("bound", graph, *problem, "--json", "--no-triangles").stdout)
    assert (plain["upper_bound"], plain["triangles"]) == (9, None)


def test_longer_sums_are_written_out_in_pairs():
    base = formulate(graph_from(random_edges(0, 8, 12), directed=False))
    sums = np.array(
        [[1, -3, 4, 0, 0, 0, 0], [2, 3, -5, 7, -8, 0, 0], [1, 2, -3, 4, 6, -7, 9]], np.int32
    )
    program, vectors = with_triangles(base, sums), unit_vectors(0, 9, 3)
    expected = [(1 - squared_sum(vectors, rows[rows != 0])) / 8 for rows in sums]
    assert program.violations.at(program.features(vectors)) == pytest.approx(expected)


def chain_of_cliques(count):
    """Each K5 has a cut of 6, and only a sum of five shows that it has none of 6.25."""
    return [
        (4 * k + a, 4 * k + b, 4) for k in range(count) for a, b in combinations(range(1, 6), 2)
    ]


@pytest.mark.parametrize("as_clauses", [False, True])
@pytest.mark.slow
def test_sums_of_five_close_a_large_sparse_graph_and_are_certified(tmp_path, as_clauses):
    edges, proof = chain_of_cliques(140), tmp_path / "proof.json"
    if as_clauses:
        source = {(sign * u, sign * v): w for u, v, w in edges for sign in (1, -1)}
        found = gwsat.bound(source, triangles=True, relaxation="mix", certificate=proof)
        assert 140 * 16 - 5 <= found.lower_bound <= 140 * 16
        assert gwsat.verify(source, certificate=proof).lower_bound == found.lower_bound
    else:
        found = gwsat.bound(edges, problem="maxcut", triangles=True, certificate=proof)
        assert found.relaxation.dual >= 140 * 25
        assert 140 * 24 <= found.upper_bound <= 140 * 24 + 5
        checked = gwsat.verify(edges, problem="maxcut", certificate=proof)
        assert checked.upper_bound == found.upper_bound
    assert 5 in map(len, json.loads(proof.read_text())["triangles"])


def test_the_stored_certificate_of_version_4_passes_and_an_even_sum_does_not(write):
    stored = Path(__file__).parents[1] / "stored" / "sums-v4.json"
    edges, fields = chain_of_cliques(130), json.loads(stored.read_text())
    assert gwsat.verify(edges, problem="maxcut", certificate=stored).upper_bound == 130 * 24
    five = next(rows for rows in fields["triangles"] if len(rows) == 5)
    for change in ({"version": 3}, {"triangles": [five[:4], *fields["triangles"][1:]]}):
        changed = write(json.dumps(fields | change), "changed.json")
        with pytest.raises(gwsat.InputError, match="different rows each"):
            gwsat.verify(edges, problem="maxcut", certificate=changed)
