import json
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import numpy as np
import pytest

import gwsat
from gwsat.exact.sdp_tree.dense_problem import DenseProblem
from gwsat.exact.sdp_tree.tree import Tree
from gwsat.formats.graphs import graph_from
from gwsat.kernels import native
from gwsat.library.formula import flatten
from gwsat.parameters import overridden
from gwsat.preprocess.reduction import normalise
from gwsat.repositories.incumbent import Incumbent, Listener
from gwsat.runtime.budget import Budget
from scripts.checks.oracles import least_cost_by_table, rc2_optimum
from scripts.generators import Instance, random_edges, random_formula

WEIGHTS = [(1, 1), (1, 10), (1, 10**6), (10**9, 3), (2**55, 3)]


def bare_tree(instance, seed=0):
    """With no heuristic and no first answer: the tree itself must find the optimum."""
    reduction, random = normalise(instance), np.random.default_rng(seed)
    incumbent = Incumbent(reduction, Listener())
    tree = Tree(reduction.working, incumbent, Budget(), random, rounds_vectors=False)
    return tree, incumbent, random


def finished(instance, seed=0):
    tree, incumbent, random = bare_tree(instance, seed)
    bounds = [incumbent.bounds.bound for _ in tree.explore(random)]
    assert bounds == sorted(bounds)
    assert incumbent.bounds.status in ("optimal", "infeasible")
    return incumbent.bounds.cost


def short_formula(seed, variables):
    random = np.random.default_rng(seed)
    hard = int(random.choice([0, 0, variables // 2, 2 * variables]))
    soft = int(random.integers(variables, 8 * variables))
    instance = random_formula(seed, variables, soft, (1 + seed % 2, 2), hard=hard)
    instance.hard += [[-1]] * (seed % 7 == 0)
    base, spread = WEIGHTS[seed % 5]
    instance.wght = [base + int(random.integers(spread)) for _ in instance.soft]
    return instance


@pytest.mark.parametrize("block", range(3))
@pytest.mark.slow
def test_the_tree_agrees_with_enumeration_on_formulas(block):
    for seed in range(400 * block, 400 * block + 400):
        instance = short_formula(seed, 7 + seed % 6)
        assert finished(flatten(instance), seed) == least_cost_by_table(instance), seed


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.slow
def test_the_tree_agrees_with_enumeration_on_graphs(directed):
    for seed in range(400):
        count, (base, spread) = 8 + seed % 6, WEIGHTS[seed % 5]
        random = np.random.default_rng(seed)
        edges = [
            (u, v, (w + base // 2) * int(random.choice([1, 1, 1 - 2 * (seed % 3 == 0)])))
            for u, v, w in random_edges(seed, count, count * (1 + seed % 4), (1, spread))
        ]
        sides = np.arange(2**count)[:, None] >> np.arange(count) & 1
        values = sum(
            w
            * (
                sides[:, u - 1] > sides[:, v - 1]
                if directed
                else sides[:, u - 1] != sides[:, v - 1]
            )
            for u, v, w in edges
        )
        graph = graph_from(edges, directed=directed)
        assert graph.total_weight - finished(graph, seed) == values.max(), seed


@pytest.mark.slow
def test_the_tree_agrees_with_rc2_on_deeper_trees():
    for seed in range(30):
        instance = random_formula(
            seed, 36, 130, (2, 2), hard=seed % 3 * 12, heaviest=1 + seed % 2 * 9
        )
        assert finished(flatten(instance), seed) == rc2_optimum(instance), seed


def test_weights_that_cancel_only_by_rounding_fix_nothing():
    for heavier in (1, -1):
        soft = [[v * sign] for v in range(1, 9) for sign in (heavier, -heavier)]
        instance = Instance(8, soft=soft, wght=[2**58 + 1, 2**58] * 8)
        assert finished(flatten(instance)) == 8 * 2**58


@pytest.mark.slow
def test_a_stop_in_mid_tree_leaves_a_true_and_useful_bound():
    for seed in range(25):
        instance = random_formula(seed, 18, 150, (2, 2), heaviest=1000)
        optimum = least_cost_by_table(instance)
        tree, incumbent, random = bare_tree(flatten(instance), seed)
        for _ in islice(tree.explore(random), 24 + 2 * seed):
            assert incumbent.bounds.bound <= optimum
        assert incumbent.bounds.bound >= 0.9 * optimum


def test_without_memory_the_tree_goes_depth_first_and_holds_one_path():
    instance = random_formula(0, 16, 100, (2, 2))
    instance.wght = [2**55 + weight % 3 for weight in range(100)]
    with overridden({"RUN.frontier_megabytes": 0}):
        tree, incumbent, random = bare_tree(flatten(instance))
    most = max(len(tree.frontier) for _ in tree.explore(random))
    assert incumbent.bounds.cost == incumbent.bounds.bound == least_cost_by_table(instance)
    assert 2 <= most <= 16


@pytest.mark.slow
def test_threads_share_one_tree():
    for seed in range(40):
        instance = short_formula(seed, 16)
        tree, incumbent, random = bare_tree(flatten(instance), seed)
        with ThreadPoolExecutor(3) as threads:
            list(threads.map(list, map(tree.explore, random.spawn(3))))
        assert incumbent.settled
        assert incumbent.bounds.cost == least_cost_by_table(instance)


def test_every_simd_path_leaves_a_lagrangian_below_each_cost():
    instance = random_formula(0, 14, 120, (2, 2), hard=4)
    problem, values = DenseProblem(flatten(instance)), []
    spins = np.zeros(15, dtype=np.int8)
    spins[0] = 1
    signs = 1 - 2 * (np.arange(0, 2**15, 2)[:, None] >> np.arange(15) & 1)
    for clause in instance.hard:
        signs = signs[(signs[:, np.abs(clause)] == np.sign(clause)).any(axis=1)]
    for path in native.simd_paths():
        start = problem.root_start(np.random.default_rng(0))
        node = native.Node(problem.couplings.ravel(), spins, start, path)
        for seed in range(12):
            node.iterate(10)
            vectors = node.vectors().reshape(15, -1)
            node.separate((vectors @ vectors.T).ravel(), seed)
            constant, matrix, _ = node.lagrangian()
            slack = problem.couplings / 2 - matrix.reshape(15, 15)
            assert ((signs @ slack) * signs).sum(axis=1).min() >= constant
        values.append(node.iterate(300))
    assert values == pytest.approx([values[-1]] * len(values), rel=0.01)


@pytest.mark.parametrize("options", [{}, {"exact": True}, {"exact": True, "threads": 2}])
def test_dense_instances_are_proved_by_the_tree(options):
    result = gwsat.solve(random_formula(3, 90, 1800, (2, 2), heaviest=9), **options)
    assert (result.status, result.proved_by) == ("optimal", "branch and bound")
    for solve in (gwsat.max_cut, gwsat.max_dicut):
        cut = solve(random_edges(0, 50, 500), **options)
        assert (cut.status, cut.proved_by) == ("optimal", "branch and bound")


def test_longer_clauses_go_to_the_cores_and_the_output_says_so(cli, write):
    path = write(random_formula(0, 30, 170, (3, 3), heaviest=1000).text())
    assert json.loads(cli("solve", path, "--exact", "--json").stdout)["proved_by"] == "rc2"
    assert "c optimality was proved by: rc2" in cli("solve", path, "--exact").stdout
