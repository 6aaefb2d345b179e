import math
from fractions import Fraction

import cvxpy
import networkx as nx
import numpy as np
import pytest
import scipy.sparse

import gwsat
from gwsat.formats.graphs import graph_from
from gwsat.formulations.choice import formulate
from gwsat.rounding.hyperplane import ALPHA, Hyperplane
from scripts.checks.oracles import assignments, cut_of
from scripts.generators import random_edges

FIVE_CYCLE = [(1, 2), (2, 3), (3, 4), (4, 5), (5, 1)]


def best_cut(edges, count, directed=False, allowed=lambda sides: True):
    sides = filter(allowed, assignments(count))
    return max((cut_of(edges, side, directed) for side in sides), default=None)


def as_networkx(count, edges, directed=False):
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.add_nodes_from(range(1, count + 1))
    graph.add_weighted_edges_from(edges)
    return graph


def sides_of(result):
    return [bit == "1" for bit in result.assignment]


@pytest.mark.parametrize("backend", ["lowrank", "cvxpy"])
def test_the_five_cycle_has_the_papers_values(backend):
    result = gwsat.max_cut(FIVE_CYCLE, backend=backend)
    assert 1 <= result.relaxation.dual / ((25 + 5 * 5**0.5) / 8) <= 1 + 1e-4
    assert (result.status, result.value, result.upper_bound) == ("optimal", 4, 4)
    assert result.guarantee.ratio == pytest.approx(0.88445, abs=1e-3)


@pytest.mark.parametrize("directed", [False, True])
def test_forms_clauses_and_batches_all_give_the_cut(directed):
    edges = random_edges(0, 6, 25, (-5, 5))
    graph = graph_from(as_networkx(6, edges, directed), directed=directed)
    program, formula = formulate(graph), graph.as_formula()
    batch = np.packbits(np.array(assignments(6)).T, axis=1, bitorder="little").copy().view("<u8")
    for sides, in_batch in zip(assignments(6), graph.batch_costs(batch.ravel())[0], strict=True):
        cost = graph.total_weight - cut_of(edges, sides, directed)
        spins = np.array([1.0, *np.where(sides, 1.0, -1.0)])[:, None]
        assert graph.cost(sides) == formula.cost(sides) == in_batch == cost
        assert program.cost(program.features(spins)) == pytest.approx(cost)


@pytest.mark.parametrize("options", [{}, {"method": "gw"}, {"time_limit": 0}, {"threads": 2}])
@pytest.mark.parametrize("directed", [False, True])
def test_cut_optimum_and_bound_are_in_order(directed, options):
    solve = gwsat.max_dicut if directed else gwsat.max_cut
    for seed in range(45):
        count, weights = 2 + seed % 7, [(1, 1), (-9, 9), (2**56, 2**56 + 2)][seed % 3]
        edges = [*random_edges(seed, count, seed % 20, weights), (1, 1, 5)]
        result = solve(as_networkx(count, edges, directed), seed=seed, **options)
        assert result.value == cut_of(edges, sides_of(result), directed)
        assert result.value <= best_cut(edges, count, directed) <= result.upper_bound
        assert (result.status == "optimal") == (result.value == result.upper_bound)
        assert result.status == "optimal" or options.keys() & {"method", "time_limit"}


@pytest.mark.parametrize("directed", [False, True])
def test_the_relaxations_agree_with_cvxpy(directed):
    edges, gram = random_edges(0, 25, 90, (-3, 9)), cvxpy.Variable((26, 26), PSD=True)
    worth = [
        w * ((1 + gram[0, i] - gram[0, j] - gram[i, j]) / 4 if directed else (1 - gram[i, j]) / 2)
        for i, j, w in edges
    ]
    problem = cvxpy.Problem(cvxpy.Maximize(sum(worth)), [cvxpy.diag(gram) == 1])
    found = (gwsat.max_dicut if directed else gwsat.max_cut)(edges, method="gw").relaxation
    assert 1 - 1e-6 <= found.dual / problem.solve(solver=cvxpy.CLARABEL) <= 1 + 1.1e-4


def test_forced_pairs_agree_with_enumeration():
    statuses = set()
    for seed in range(80):
        edges = random_edges(seed, 7, 14, (-4, 9))
        pairs = np.random.default_rng(seed).integers(1, 8, (1 + seed % 5, 2)).tolist()
        together, apart = pairs[: seed % 3], pairs[seed % 3 :]

        def allowed(sides, together=together, apart=apart):
            split = [sides[a - 1] != sides[b - 1] for a, b in together + apart]
            return split == [False] * len(together) + [True] * len(apart)

        result = gwsat.max_cut(as_networkx(7, edges), together=together, apart=apart)
        statuses.add(result.status)
        assert result.value == best_cut(edges, 7, allowed=allowed), seed
        assert result.value is None or allowed(sides_of(result))
    assert statuses == {"optimal", "infeasible"}


def test_the_constants_of_cuts_follow_from_their_formulas():
    angles = np.linspace(0, math.acos(-1 / 3), 1_000_000, endpoint=False)
    ratio = (2 / np.pi * (2 * np.pi - 3 * angles) / (1 + 3 * np.cos(angles))).min()
    assert 0 <= ratio - gwsat.max_dicut(FIVE_CYCLE, method="gw").guarantee.ratio < 1e-5
    assert gwsat.max_cut(nx.complete_graph(9), method="gw").guarantee.ratio == ALPHA
    assert gwsat.max_cut(nx.cycle_graph(21), method="gw").guarantee.ratio > 0.95
    assert gwsat.max_dicut([(1, 2, -1), (2, 3, 1)], method="gw").guarantee is None


@pytest.mark.parametrize(
    ("directed", "weights"), [(False, (1, 9)), (False, (-9, 9)), (True, (1, 9))]
)
def test_rounding_keeps_its_guarantee_and_its_closed_form(directed, weights):
    edges = random_edges(0, 30, 100, weights)
    result = (gwsat.max_dicut if directed else gwsat.max_cut)(edges, method="gw")
    assert result.guarantee.value <= result.rounding[0].expected <= result.relaxation.dual

    random, graph = np.random.default_rng(0), graph_from(edges, directed=directed)
    vectors = random.standard_normal((graph.variable_count + 1, 3)).astype(np.float32)
    scheme = Hyperplane(graph, vectors / np.linalg.norm(vectors, axis=1, keepdims=True))
    costs = np.concatenate([graph.batch_costs(scheme.sample(random))[0] for _ in range(300)])
    assert abs(costs.mean() - scheme.expected_cost()[0]) < 4 * costs.std() / len(costs) ** 0.5


@pytest.mark.parametrize("size", [1e-30, 1.0, 1e30])
def test_real_weights_are_proved_and_keep_a_true_bound(size):
    for seed in range(5):
        sizes = np.random.default_rng(seed).normal(0.5 * size, size, 15).tolist()
        edges = [(u, v, w) for (u, v, _), w in zip(random_edges(seed, 7, 15), sizes, strict=True)]
        exact = [(u, v, Fraction(w)) for u, v, w in edges]
        result, best = gwsat.max_cut(as_networkx(7, edges)), best_cut(exact, 7)
        assert result.value == float(cut_of(exact, sides_of(result)))
        assert best <= result.upper_bound <= best * (1 + 1e-12)
        assert (result.status, cut_of(exact, sides_of(result))) == ("optimal", best)


def test_short_decimals_and_fractions_are_exact():
    result = gwsat.max_cut([(1, 2, 0.1), (2, 3, 0.2), (1, 3, 0.05)])
    assert (result.status, result.value, result.upper_bound) == ("optimal", 0.3, 0.3)
    assert gwsat.max_cut([(1, 2, Fraction(1, 3)), (2, 3, 1)]).value == Fraction(4, 3)


def test_every_kind_of_object_is_taken():
    matrix = np.array([[7, 2, 1, 0], [2, 0, 3, 0], [1, 3, 0, 0], [0, 0, 0, 0]])
    edges = [(0, 1, 2), (1, 2, 3), (0, 2, 1)]
    sources = [matrix, np.triu(matrix), np.tril(matrix) * 1.0, scipy.sparse.csr_array(matrix)]
    sources += [nx.from_numpy_array(matrix), edges, iter(edges), np.array([*edges, (0, 0, 1)])]
    for source in sources:
        result = gwsat.max_cut(source)
        assert result.value == 5
        assert {1} in [side - {3} for side in result.partition]
    assert gwsat.max_dicut(np.triu(matrix)).value == 4
    assert gwsat.max_dicut(nx.path_graph("abc")).value == 2
    assert gwsat.max_dicut(nx.path_graph("ab", nx.DiGraph)).partition == ({"a"}, {"b"})
    assert (gwsat.max_cut(FIVE_CYCLE).labels, gwsat.max_cut([]).partition) == (None, (set(), set()))


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (np.array([[0, 1], [2, 0]]), {}, "symmetric or triangular"),
        (np.zeros((2, 5)), {}, "square"),
        (np.zeros(4), {}, "square"),
        (np.array([[0, np.nan], [np.nan, 0]]), {}, "not finite"),
        (np.array([[0, 1j], [1j, 0]]), {}, "real numbers"),
        ([(1, 2), (1, 2, 3, 4)], {}, "edge 1"),
        ([(1, 2, float("inf"))], {}, "edge 0: .*not finite"),
        ([(1, 2, "heavy")], {}, "edge 0: .*not a number"),
        ([(1, 2)], {"apart": [(1, 9)]}, "9, which is not a vertex"),
        (7, {}, "expected a path"),
    ],
)
def test_bad_graphs_raise_input_error(source, options, message):
    with pytest.raises(gwsat.InputError, match=message):
        gwsat.max_cut(source, **options)
