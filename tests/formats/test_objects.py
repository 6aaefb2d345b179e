"""Python objects are read by what they are, and never by what iterating over them gives."""

import dataclasses
import itertools
from collections import namedtuple
from random import Random
from types import MappingProxyType

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pysat.formula import Atom, CNFPlus

import gwsat
from scripts.checks.oracles import heaviest_cut_by_table

pytestmark = pytest.mark.filterwarnings("error")

EDGES = [(0, 1, 4), (0, 2, 7), (1, 2, 3), (1, 3, 6), (2, 4, 5), (3, 4, 2), (0, 4, 8)]
BY_PAIR = {(u, v): weight for u, v, weight in EDGES}
MATRIX = nx.to_numpy_array(nx.Graph((u, v, {"weight": w}) for u, v, w in EDGES), range(5))
SOFT, WEIGHTS = [[1], [-1], [2], [-2], [-1, -2]], [5, 9, 8, 4, 7]
Road = dataclasses.make_dataclass("Road", ["weight", "source", "target"])
Link = namedtuple("Link", ["weight", "source", "target"])


def heaviest(edges):
    return heaviest_cut_by_table(5, [(u + 1, v + 1, *rest, 1)[:3] for u, v, *rest in edges], False)


@pytest.mark.parametrize(
    "graph",
    [
        MappingProxyType(BY_PAIR),
        pd.Series(BY_PAIR),
        [{"target": v, "weight": w, "source": u} for u, v, w in EDGES],
        [Road(w, u, v) for u, v, w in EDGES],
        [Link(w, u, v) for u, v, w in EDGES],
        pd.DataFrame(EDGES, columns=["source", "target", "weight"]).set_index(["source", "target"]),
        pd.DataFrame(MATRIX, index=list("abcde"), columns=list("abcde"))[list("edcba")],
        {u: {v: w for t, v, w in EDGES if t == u} for u in range(5)},
    ],
    ids=lambda graph: type(graph).__name__,
)
def test_one_graph_in_every_container(graph):
    assert gwsat.max_cut(graph).value == heaviest(EDGES)


def test_a_multigraphs_keys_are_no_weights():
    pairs = [*BY_PAIR, (0, 1), (0, 2)]
    graph = nx.MultiGraph(pairs)
    for edges in (graph, graph.edges, graph.edges(keys=True, data=True)):
        assert gwsat.max_cut(edges).value == heaviest(pairs)
    with pytest.warns(gwsat.InputWarning, match="multigraph's key"):
        assert gwsat.max_cut(list(graph.edges)).value == heaviest(pairs)


def test_the_weight_may_have_another_name():
    graph = nx.Graph((u, v, {"cost": w}) for u, v, w in EDGES)
    assert gwsat.max_cut(graph, weight="cost").value == heaviest(EDGES)
    with pytest.warns(gwsat.InputWarning, match="weight='cost'"):
        assert gwsat.max_cut(graph).value == heaviest(BY_PAIR)


class Network:
    """Iterating over it gives its vertices, which happen to be pairs."""

    links = ()

    def __iter__(self):
        return iter([(0, 0), (0, 1)])


@pytest.mark.parametrize("thing", [Network(), 7, None, b"1 2"])
def test_an_unknown_type_is_an_error(thing):
    for function in (gwsat.max_cut, gwsat.solve):
        with pytest.raises(gwsat.InputError, match=f"not {type(thing).__name__}"):
            function(thing)


def test_three_rows_of_three_may_be_a_matrix_or_edges():
    matrix, edges = [[0, 9, 4], [9, 0, 6], [4, 6, 0]], [[0, 1, 2], [1, 2, 3], [2, 3, 4]]
    assert (gwsat.max_cut(np.array(matrix)).value, gwsat.max_cut(edges).value) == (15, 9)
    for doubtful, value in ((matrix, 15), (np.array(edges), 5), (np.array(edges)[[1, 0, 2]], 9)):
        with pytest.warns(gwsat.InputWarning) as caught:
            assert gwsat.max_cut(doubtful).value == value
        assert caught[0].message.args[0].endswith("'matrix') or an edge each (format='edgelist')")


def test_a_diagonal_is_not_dropped_in_silence():
    with pytest.warns(gwsat.InputWarning, match="diagonal is ignored.*QUBO"):
        gwsat.max_cut(np.triu(MATRIX) - np.diag([6, 2, 9, 1, 5]))
    with pytest.warns(gwsat.InputWarning, match="read as a Laplacian"):
        assert gwsat.max_cut(np.diag(MATRIX.sum(axis=1)) - MATRIX).value == heaviest(EDGES)


def test_a_matrix_may_be_symmetric_up_to_rounding_only():
    matrix = MATRIX / 10
    matrix[0, 2] = np.nextafter(matrix[0, 2], 1)
    assert gwsat.max_cut(matrix).value == pytest.approx(heaviest(EDGES) / 10)
    matrix[0, 2] += 0.01
    with pytest.raises(gwsat.InputError, match=r"\(A \+ A.T\) / 2"):
        gwsat.max_cut(matrix)


def test_weights_in_mappings():
    by_clause = dict(zip(map(tuple, SOFT), WEIGHTS, strict=True))
    assert gwsat.solve(by_clause).cost == 9
    for weights in (by_clause, dict(reversed(list(enumerate(WEIGHTS))))):
        assert gwsat.Solver(soft=SOFT, weights=weights).solve().cost == 9
    with pytest.raises(gwsat.InputError, match="counted from 0"):
        gwsat.Solver(soft=SOFT, weights=dict(enumerate(WEIGHTS, start=1)))


def test_pysats_boolean_formulas_and_counting_constraints():
    rain, sun = Atom("rain"), Atom("sun")
    assert gwsat.solve(rain & ~rain).cost == 1
    assert gwsat.Solver(hard=(rain ^ sun) & sun).solve().values == {"rain": False, "sun": True}
    rules = CNFPlus()
    rules.append([1, 2])
    rules.append([[1, 2, 3], 1], is_atmost=True)
    assert gwsat.Solver(hard=rules, soft=[[1], [2], [3]], weights=[2, 3, 4]).solve().cost == 6


def test_variable_zero_gets_a_message_about_counting_from_one():
    with pytest.raises(gwsat.InputError, match="from 1"):
        gwsat.solve([[0, 1]])
    with pytest.warns(gwsat.InputWarning, match="from 1"):
        gwsat.Formula(hard=np.array([[0, 1], [0, 2]]))


@pytest.mark.parametrize("seed", range(30))
def test_a_negative_weight_is_a_reward(seed):
    random = Random(seed)
    soft = [
        [random.choice([-v, v]) for v in random.sample(range(1, 6), 1 + n % 3)] for n in range(9)
    ]
    weights = [random.randint(-9, 9) for _ in soft]
    solver = gwsat.Solver(soft=soft, weights=weights)

    def cost(model):
        return sum(w for c, w in zip(soft, weights, strict=True) if set(model).isdisjoint(c))

    for index in range(3):
        least = min(map(cost, itertools.product(*((-v, v) for v in range(1, 6)))))
        result = solver.solve(exact=True)
        assert result.cost == result.lower_bound == cost(result.model) == least
        assert sum(weights[each] for each in result.falsified) == least
        weights[index] *= -1
        solver.set_weight(index, weights[index])


def test_a_negative_weight_in_a_file_is_an_error(write):
    with pytest.raises(gwsat.InputError, match=r"line 2: .*negative"):
        gwsat.solve(write("1 1 0\n-3 2 0\n"))
