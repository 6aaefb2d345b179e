"""What other libraries write, read back: the same instance, or a message that names the doubt."""

import io
import itertools
import warnings
from collections import Counter
from random import Random
from types import MappingProxyType

import igraph
import networkx as nx
import numpy as np
import pytest
import rustworkx
import scipy.io
from pysat.formula import CNF, WCNF, CNFPlus, WCNFPlus

import gwsat
from gwsat.formats.graphs import graph_from, read_graph
from gwsat.formats.source import source_of

SEEDS = 60
NAMES = {
    "from 0": lambda i: i,
    "from 1": lambda i: i + 1,
    "sparse": lambda i: 1000 + 37 * i * i,
    "words": lambda i: "abcdefgh"[i % 8] + "xyzw"[i // 8] + "en",
    "codes": lambda i: f"n{i}",
    "padded": lambda i: f"{i:03}",
}
AWKWARD_NAMES = {"blanks": lambda i: f"Saint {'abcdefgh'[i % 8]}{i}", "tuples": lambda i: (i, -i)}
WEIGHTS = {
    "none": None,
    "counts": lambda random: random.randint(1, 9),
    "signed": lambda random: random.choice([-1, 1]) * random.randint(1, 500),
    "halves": lambda random: random.randint(1, 40) / 2,
    "reals": lambda random: random.uniform(-1, 3),
}


def random_graph(random, names):
    count, directed = random.choice([2, 3, 4, 5, 6, 9, 14, 30]), random.random() < 0.3
    name, weight = random.choice(list(names.values())), random.choice(list(WEIGHTS.values()))
    pairs = list((itertools.permutations if directed else itertools.combinations)(range(count), 2))
    chosen = random.sample(pairs, min(len(pairs), random.randint(1, 3 * count)))
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_nodes_from(map(name, range(count)) if random.random() < 0.7 else ())
    for u, v in chosen:
        graph.add_edge(name(u), name(v), **({"weight": weight(random)} if weight else {}))
    return graph


def written(write, *arguments, **options):
    stream = io.BytesIO()
    write(*arguments, stream, **options)
    return stream.getvalue()


def by_position(graph, first=0):
    return nx.convert_node_labels_to_integers(graph, first)


def with_weights(graph):
    graph = graph.copy()
    for *_, data in graph.edges(data=True):
        data.setdefault("weight", 1)
    return graph


# Each writer returns a file's bytes or an object, and the graph that this stands for.


def edgelist(graph, random):
    data = random.choice([True, ["weight"]] if nx.is_weighted(graph) else [True, False])
    delimiter = random.choice([" ", "\t", ",", ";", "|", ", "])
    return written(nx.write_edgelist, graph, data=data, delimiter=delimiter), graph


def edgelist_with_more_data(graph, random):
    nx.set_edge_attributes(graph, random.choice(["dark, red", (1, 2), None, "it's"]), "colour")
    return written(nx.write_edgelist, graph, delimiter=random.choice(" ,\t")), graph


def weighted_edgelist(graph, random):
    return written(nx.write_weighted_edgelist, graph, delimiter=random.choice(" ,\t")), graph


def adjlist(graph, random):
    return written(nx.write_adjlist, graph), type(graph)(list(graph.edges))


def markup(graph, random):
    write = random.choice([nx.write_graphml, nx.write_gexf, nx.write_gml, nx.write_pajek])
    graph = nx.relabel_nodes(graph, str)
    return written(write, graph), graph


def edge_frame(graph, random):
    ends = random.choice([("source", "target"), ("from", "to"), ("u", "v"), ("Node1", "Node2")])
    return nx.to_pandas_edgelist(graph, *ends), graph


def edge_frame_csv(graph, random):
    options = {"sep": random.choice(",,;\t"), "quoting": random.choice([0, 0, 1, 2])}
    options |= random.choice([{}, {"index": False}, {"index": False, "header": False}])
    return edge_frame(graph, random)[0].to_csv(**options).encode(), graph


def matrix_frame(graph, random):
    return nx.to_pandas_adjacency(graph), graph


def matrix_frame_csv(graph, random):
    return nx.to_pandas_adjacency(graph).to_csv(sep=random.choice(",;\t")).encode(), graph


def bare_matrix_csv(graph, random):
    options = random.choice([{}, {"quoting": 1}, {"sep": ";", "decimal": ","}, {"sep": "\t"}])
    text = nx.to_pandas_adjacency(graph).to_csv(index=False, header=False, **options)
    return text.encode(), by_position(graph)


def matrix_savetxt(graph, random):
    options = random.choice([{}, {"delimiter": ","}, {"fmt": "%s"}, {"header": "the weights"}])
    content = written(lambda file: np.savetxt(file, nx.to_numpy_array(graph), **options))
    return content, by_position(graph)


def edges_savetxt(graph, random):
    graph = by_position(with_weights(graph), random.randint(0, 1))
    rows = np.array(list(graph.edges(data="weight")))
    options = random.choice([{}, {"delimiter": ","}, {"fmt": "%s"}, {"header": "u v w"}])
    return written(lambda file: np.savetxt(file, rows, **options)), graph


def mmwrite(graph, random):
    matrix = random.choice([nx.to_scipy_sparse_array, nx.to_numpy_array])(graph)
    options = random.choice([{}, {"symmetry": "general"}, {"comment": "a graph"}])
    return written(lambda file: scipy.io.mmwrite(file, matrix, **options)), by_position(graph, 1)


def matrix_object(graph, random):
    dense, sparse = nx.to_numpy_array(graph), nx.to_scipy_sparse_array(graph)
    return random.choice([dense, dense.tolist(), sparse, sparse.todok()]), by_position(graph)


def containers(graph, random):
    graph = with_weights(graph)
    by_edge, frame = nx.get_edge_attributes(graph, "weight"), nx.to_pandas_edgelist(graph)
    things = [
        *(graph, graph.adj, graph.edges(data=True), graph.edges(data="weight")),
        *(nx.to_dict_of_dicts(graph), list(graph.edges(data=True))),
        *(by_edge, by_edge.items(), MappingProxyType(by_edge)),
        *(frame.to_dict("records"), frame.to_dict("list"), frame.to_records(index=False)),
        frame.itertuples(index=False),
    ]
    return random.choice(things), graph


def other_libraries(graph, random):
    graph = by_position(with_weights(graph))
    return random.choice([igraph.Graph.from_networkx, rustworkx.networkx_converter])(graph), graph


WRITERS = [
    *(edgelist, edgelist_with_more_data, weighted_edgelist, adjlist, markup),
    *(edge_frame, edge_frame_csv, matrix_frame, matrix_frame_csv, bare_matrix_csv),
    *(matrix_savetxt, edges_savetxt, mmwrite, matrix_object, containers, other_libraries),
]


def totals(edges, directed):
    found = Counter()
    for *ends, weight in edges:
        found[(tuple if directed else frozenset)(map(str, ends))] += weight
    return {ends: weight for ends, weight in found.items() if weight}


def read_back(writer, seed, names):
    """Whether the graph came back as it was, and what gwsat said about it."""
    random = Random(seed)
    thing, meant = writer(random_graph(random, names), random)
    directed = meant.is_directed()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", gwsat.InputWarning)
        try:
            if isinstance(thing, bytes):
                graph = read_graph(source_of("graph", thing), directed=directed)
            else:
                graph = graph_from(thing, directed=directed)
        except gwsat.InputError as error:
            return False, [str(error)]
    rows = zip(graph.tails, graph.heads, graph.weights.tolist(), strict=True)
    edges = [
        (graph.names[u - 1], graph.names[v - 1], float(graph.scale.exact(units)))
        for u, v, units in rows
    ]
    expected = totals(meant.edges(data="weight", default=1), directed)
    is_same = totals(edges, directed) == pytest.approx(expected, abs=1e-11)
    return is_same, [str(each.message) for each in caught]


@pytest.mark.parametrize("writer", WRITERS)
def test_a_graph_comes_back_or_the_doubt_is_named(writer):
    outcomes = [read_back(writer, seed, NAMES) for seed in range(SEEDS)]
    assert [seed for seed, (is_same, said) in enumerate(outcomes) if not (is_same or said)] == []
    # Only graphs of a few edges leave real doubts, so a reader that always complains fails too.
    assert sum(is_same for is_same, _ in outcomes) >= 0.9 * SEEDS
    assert sum(not said for _, said in outcomes) >= 0.5 * SEEDS


@pytest.mark.parametrize("writer", WRITERS)
def test_names_with_blanks_and_tuples_are_never_misread_in_silence(writer):
    for seed in range(SEEDS // 2):
        is_same, said = read_back(writer, seed, AWKWARD_NAMES)
        assert is_same or said, seed


def random_pysat_formula(random, kind):
    def literals():
        return [
            random.choice([-1, 1]) * v for v in random.sample(range(1, 7), random.randint(1, 4))
        ]

    formula, soft, rules = kind(), [], []
    for _ in range(random.randint(1, 12)):
        clause = literals()
        if kind in (CNF, CNFPlus):
            formula.append(clause)
            soft.append((clause, 1))
        elif random.random() < 0.2:
            formula.append(clause)
            rules.append(([-literal for literal in clause], len(clause) - 1))
        else:
            soft.append((clause, random.choice([1, 2, 7, 2**40])))
            formula.append(clause, weight=soft[-1][1])
    for _ in range(random.randint(0, 2) if kind in (CNFPlus, WCNFPlus) else 0):
        rules.append((literals(), random.randint(0, 2)))
        formula.append(list(rules[-1]), is_atmost=True)
    return formula, soft, rules


def least_cost(soft, rules):
    """By enumeration. A rule allows at most so many of its literals to be true."""
    models = map(set, itertools.product(*((-v, v) for v in range(1, 7))))
    allowed = [m for m in models if all(len(m & set(each)) <= most for each, most in rules)]
    costs = (sum(weight for clause, weight in soft if m.isdisjoint(clause)) for m in allowed)
    return min(costs, default=None)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", [CNF, WCNF, CNFPlus, WCNFPlus])
def test_pysats_formulas_and_their_files_keep_their_optimum(kind, tmp_path):
    for seed in range(SEEDS // 2):
        random = Random(seed)
        formula, soft, rules = random_pysat_formula(random, kind)
        path = tmp_path / ("formula.wcnf" if kind in (WCNF, WCNFPlus) else "formula.cnf")
        with path.open("w") as file:  # CNFPlus.to_file raises a TypeError
            formula.to_fp(file, random.choice([None, ["c a note"]]))
        for source in (formula, path):
            assert gwsat.solve(source, exact=True).cost == least_cost(soft, rules), seed
