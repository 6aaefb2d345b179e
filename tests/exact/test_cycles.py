import json
from itertools import combinations, product
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

import gwsat
from gwsat.exact.odd_cycles import CycleTree
from gwsat.formats.graphs import graph_from
from gwsat.kernels import native
from gwsat.library.formula import flatten
from gwsat.model.objective_step import ObjectiveStep
from gwsat.preprocess.cut_form import cut_form
from gwsat.preprocess.reduction import normalise, unreduced
from gwsat.repositories.incumbent import Incumbent, Listener
from gwsat.runtime.budget import Budget
from gwsat.search.lp_guided_cuts import improve_near_cycles
from scripts.checks.oracles import assignments, heaviest_cut_by_table
from scripts.generators import glued_edges, random_edges, random_formula, torus_edges

STORED = Path(__file__).parents[1] / "stored"


def graph_of(edges, directed=False):
    return graph_from(edges, directed=directed)


def cut_by_milp(edges):
    """HiGHS on the textbook model: a side for each vertex, and four rows for each edge."""
    count, rows, limits = max(max(u, v) for u, v, _ in edges), [], []
    for place, (u, v, _) in enumerate(edges):
        for signs, limit in (((1, 1, 1), 2), ((-1, -1, 1), 0), ((1, -1, -1), 0), ((-1, 1, -1), 0)):
            rows.append(row := np.zeros(count + len(edges)))
            row[[u - 1, v - 1, count + place]] = signs
            limits.append(limit)
    costs = np.append(np.zeros(count), [-weight for _, _, weight in edges])
    constraints = LinearConstraint(np.array(rows), ub=limits)
    found = milp(costs, constraints=constraints, integrality=1, bounds=Bounds(0, 1))
    return round(-found.fun)


def test_blocks_are_those_of_networkx():
    for seed in range(30):
        theirs = nx.Graph([edge[:2] for edge in glued_edges(seed, [6, 2, 9, 4, 7], 3, (1, 1))])
        graph = graph_of(edges := list(theirs.edges))
        numbers = native.blocks_of(graph)
        ours = [[edges[at] for at in np.flatnonzero(numbers == each)] for each in set(numbers)]
        expected = nx.biconnected_component_edges(theirs)
        assert sorted(sorted(map(sorted, each)) for each in ours) == sorted(
            sorted(map(sorted, each)) for each in expected
        )


@pytest.mark.parametrize("kind", ["cut", "dicut", "formula"])
def test_the_reduced_graph_prices_each_answer_as_the_instance_does(kind):
    widths = set()
    for seed in range(60):
        edges = random_edges(seed, 8, 10 + seed % 20, [(1, 1), (-4, 4), (2**50, 2**51)][seed % 3])
        formula = flatten(random_formula(seed, 7, 8 + seed % 20, (1, 2), heaviest=1 + seed % 4))
        instance = formula if kind == "formula" else graph_of(edges, kind == "dicut")
        form = cut_form(normalise(instance))
        widths |= set(form.neighbours.lengths.tolist())
        for sides in assignments(form.working.variable_count):
            assert form.working.cost(sides) == form.working_cost(instance.cost(form.expand(sides)))
        for values in assignments(instance.variable_count)[::3]:
            cost = form.working.cost(form.cut_down(values))
            assert cost <= form.working_cost(instance.cost(values))
    assert widths >= {1, 2, 3, 4}


def test_every_cost_keeps_to_the_objective_step_which_even_degrees_double():
    graphs = [graph_of(random_edges(seed, 5, 7, (-2, 4))) for seed in range(40)]
    for graph in [*graphs, torus := graph_of(torus_edges(0, (3, 3), (-3, 3)))]:
        objective = ObjectiveStep.of(graph)
        assert all(
            objective.at_least(c) == c for c in map(graph.cost, assignments(graph.variable_count))
        )
    assert ObjectiveStep.of(torus).step == 6


def test_the_root_reaches_the_lp_of_all_triangles_and_stays_below_it():
    count, random = 11, np.random.default_rng(0)
    pairs = list(combinations(range(1, count + 1), 2))
    rows, limits = [], []
    for triple, signs in product(combinations(range(1, count + 1), 3), product((1, -1), repeat=3)):
        if signs.count(1) % 2:
            rows.append(row := np.zeros(len(pairs)))
            row[[pairs.index(pair) for pair in combinations(triple, 2)]] = signs
            limits.append(signs.count(1) - 1)
    for _ in range(4):
        weights = random.integers(1, 1000, len(pairs)) * (random.random(len(pairs)) < 0.8)
        value = -linprog(-weights, rows, limits, bounds=(0, 1)).fun
        graph = graph_of([(*pair, w) for pair, w in zip(pairs, weights.tolist(), strict=True)])
        incumbent = Incumbent(unreduced(graph), Listener())
        list(CycleTree(graph, incumbent, Budget(), random).explore(widest_gap=0))
        assert value - 2 <= graph.total_weight - incumbent.bound <= 1.003 * value


@pytest.mark.parametrize(
    "edges",
    [
        torus_edges(0, (7, 7)),
        torus_edges(1, (3, 3, 4), range(-(10**6), 10**6)),
        random_edges(0, 40, 75),
    ],
)
def test_a_small_sparse_graph_ends_at_the_optimum_of_a_milp(edges, tmp_path):
    result = gwsat.max_cut(edges, certificate=tmp_path / "proof")
    assert (result.status, result.value) == ("optimal", cut_by_milp(edges))
    assert gwsat.verify(edges, result, certificate=tmp_path / "proof").status == "optimal"


@pytest.mark.parametrize("weights", [(-1, 1), range(-(10**6), 10**6)])
def test_a_large_torus_is_proved_by_default(weights, tmp_path):
    edges = torus_edges(0, (36, 36), weights)
    result = gwsat.max_cut(edges, certificate=tmp_path / "proof")
    assert (result.status, result.proved_by) == ("optimal", "odd cycles")
    assert gwsat.verify(edges, result, certificate=tmp_path / "proof").status == "optimal"


def test_the_search_near_the_cycles_reaches_their_bound_and_claims_none():
    graph, solutions, random = graph_of(torus_edges(0, (40, 40))), [], np.random.default_rng(0)
    rounded, searched = (Incumbent(unreduced(graph), Listener()) for _ in range(2))
    rounded.offer(np.array(list(gwsat.max_cut(torus_edges(0, (40, 40))).assignment)) == "1")
    list(CycleTree(graph, rounded, Budget(), random, solutions=solutions).explore(-1))
    searched.offer(np.zeros(1600, bool))
    search = improve_near_cycles(graph, solutions, searched, Budget(), random)
    for _ in range(5000):
        if searched.cost > rounded.bound:
            next(search)
    assert (searched.cost, searched.bound) == (rounded.bound, 0)


def test_the_optima_of_many_blocks_add_up(tmp_path):
    sizes = [6] * 200 + [24] * 8
    edges, path, start, expected = glued_edges(0, sizes, 14, (-3, 9)), tmp_path / "proof", 0, 0
    for size in sizes:
        own, start = edges[start : start + 7 * size], start + 7 * size
        names = {name: at for at, name in enumerate({end for e in own for end in e[:2]}, start=1)}
        own = [(names[u], names[v], weight) for u, v, weight in own]
        expected += heaviest_cut_by_table(6, own, False) if size == 6 else gwsat.max_cut(own).value
    result = gwsat.max_cut(edges, certificate=path)
    assert (result.status, result.value) == ("optimal", expected)
    assert gwsat.verify(edges, result, certificate=path).status == "optimal"
    assert {"part", "enumerate", "node"} <= {
        kind for kind, _ in json.loads(path.read_text())["steps"]
    }


def test_a_wheel_is_reduced_to_nothing_in_linear_time():
    rim = range(1, 30_001)
    edges = [(v, v % len(rim) + 1) for v in rim] + [(0, v) for v in rim]
    result = gwsat.max_cut(edges)
    assert (result.status, result.value) == ("optimal", 3 * len(rim) // 2)
    assert (result.stages[-1].name, result.proved_by) == ("reduction", "simplification")


@pytest.mark.slow
def test_triangles_tighten_a_large_sparse_graph_and_are_confirmed(tmp_path):
    edges, path = random_edges(0, 700, 2800, (-1, 1)), tmp_path / "proof"
    result = gwsat.bound(edges, problem="maxcut", triangles=True, certificate=path)
    assert result.triangles.dual < 0.97 * result.relaxation.dual
    assert gwsat.verify(edges, certificate=path, problem="maxcut").upper_bound == result.upper_bound


@pytest.mark.parametrize("name", ["cycles", "blocks"])
def test_stored_certificates_of_version_3_still_pass(name):
    graph, proof = STORED / f"{name}.txt", STORED / f"{name}-v3.json"
    found = gwsat.verify(graph, certificate=proof, problem="maxcut")
    assert found.upper_bound == gwsat.max_cut(graph).value


def test_sparse_triangles_pass_over_a_cost_whose_pairs_all_cancel():
    clauses = [[a * v, b * (v + 1)] for v in range(1, 600) for a, b in product((1, -1), repeat=2)]
    assert gwsat.bound(clauses, triangles=True, relaxation="2sat").lower_bound == 599


def test_weights_too_heavy_to_double_twice_keep_a_true_bound():
    edges = torus_edges(0, (36, 36))
    factor = 2**61 // len(edges)
    result = gwsat.max_cut([(u, v, factor * weight) for u, v, weight in edges], time_limit=1)
    assert result.value <= factor * gwsat.max_cut(edges).value <= result.upper_bound
    assert "cycle search" not in [stage.name for stage in result.stages]
