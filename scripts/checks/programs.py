"""Small programs, one for each documented way of passing a graph, a QUBO, a formula or a solution.

`record_release` stores what each gives under a release, and the tests ask the same of today's code.
A program is an expression. Add to these lists, and never change the names that `outcome` defines.
"""

import re
import tempfile
import warnings
from collections import namedtuple
from contextlib import nullcontext
from dataclasses import make_dataclass
from decimal import Decimal
from fractions import Fraction
from importlib import import_module
from pathlib import Path
from typing import Any

import gwsat

_MODULES = {
    **{"np": "numpy", "nx": "networkx", "pd": "pandas", "sparse": "scipy.sparse"},
    **{"pysat": "pysat.formula", "rustworkx": "rustworkx", "igraph": "igraph"},
}
_GRAPHS = r"""
[(1, 2), (2, 3), (1, 3), (3, 4)]
EDGES
iter(EDGES)
set(EDGES)
[list(edge) for edge in EDGES]
EDGES + EDGES[:2]
EDGES + [(v, u, w) for u, v, w in EDGES]
[("a", "b"), ("b", "c", 5)]
[("a", "b", 0.1), ("b", "c", 0.2), ("a", "c", -0.25)]
[("a", "b", Fraction(1, 3)), ("b", "c", Decimal("0.5"))]
[("a", "b", {"weight": 4}), ("b", "c", {})]
[("", "a"), ("a", "ab"), ("", "b"), ("b", "ba")]
[("start", "end"), ("x", "y"), ("y", "z")]
[("source", "target"), ("x", "y"), ("y", "z")]
[("u", "v"), (1, 2), (2, 3)]
[("title", "here"), ("from", "to"), ("x", "y")]
[(None, "a"), ("a", "b")]
[("007", "7"), ("7", "8")]
[((0, 0), (0, 1)), ((0, 1), (1, 1))]
[(("u", 0), 7), (("u", 1), 7), (("u", 1), 9)]
[(("u", 0), 0.5), (("u", 1), 0.5)]
[(0, 1, 0), (0, 1, 1), (1, 2, 0), (2, 3, 0)]
[(0, 9, 4), (9, 0, 6), (4, 6, 0)]
[(0, 1), (1, 0)]
[[0, 1, 2], [1, 2, 3], [0, 2, 7]]
[("source", "target", "weight"), ("x", "y", "2"), ("y", "z", "3")]
[("weight", "to", "from"), (2, "x", "y"), (3, "y", "z")]
{"a": "b", "b": "c", "c": "d"}.items()
{1: 2, 2: 3, 3: 1}.items()
{(0, 0): (0, 1), (0, 1): (1, 1)}.items()
[namedtuple("E", "head tail weight")(*edge) for edge in EDGES]
[namedtuple("E", "target source w")(*edge) for edge in EDGES]
[namedtuple("E", "weight source target")(w, str(u), str(v)) for u, v, w in EDGES]
[namedtuple("E", "id to source weight")(9, *edge) for edge in EDGES]
[{"to": u, "from": v, "weight": w} for u, v, w in EDGES]
[*map(make_dataclass("E", ["target", "source", "weight"]), *zip(*EDGES))]
{(u, v): w for u, v, w in EDGES}
{"a": ["b", "c"], "b": ["a"], "c": ["a"]}
{"a": {"b": 2, "c": 3}, "b": {"c": 4}}
{"source": [1, 2], "target": [2, 3], "weight": [5, 6]}
pd.DataFrame(EDGES, columns=["target", "source", "weight"])
pd.DataFrame(MATRIX, index=list("vwxyz"), columns=list("vwxyz"))
MATRIX
np.array(MATRIX)
np.triu(MATRIX)
np.tril(MATRIX) / 4
np.array(MATRIX) + np.diag([1, 2, 3, 4, 5])
np.array([[4, 5, 2], [5, 10, 5], [2, 5, 4]])
np.array([[1, 2, 3], [0, 4, 5], [0, 0, 6]])
np.array([[1, 2, 5], [2, 3, 6], [3, 4, 7]])
np.array([[1, 2], [2, 3]])
np.array([[1, 2], [3, 4]])
np.array(MATRIX) > 4
sparse.csr_array(MATRIX)
sparse.coo_array(([1, 1, 2], ([1, 1, 0], [0, 0, 1])), shape=(2, 2))
np.array(EDGES)
np.array(EDGES)[:, :2]
np.array(EDGES, dtype=float)
np.array([("source", "target"), ("x", "y"), ("y", "z")])
nx.Graph([(u, v, {"weight": w}) for u, v, w in EDGES])
nx.DiGraph([(1, 2), (2, 1), (2, 3)])
nx.MultiGraph([(1, 2), (1, 2), (2, 3)])
nx.Graph([(1, 2, {"cost": 5}), (2, 3)])
nx.Graph([(u, v, {"weight": w}) for u, v, w in EDGES]).edges
nx.Graph([(u, v, {"weight": w}) for u, v, w in EDGES]).edges(data=True)
rustworkx.generators.cycle_graph(5)
igraph.Graph([edge[:2] for edge in EDGES], edge_attrs={"weight": [edge[2] for edge in EDGES]})
file("4 3\n1 2 5\n2 3 -1\n1 3 2\n")
file("p edge 3 3\ne 1 2\ne 2 1\ne 2 3\n")
file("# a comment\n10 20\n20 10\n20 30\n30 20\n")
file("A title\nweight;to;from\n1,5;a;b\n2,25;b;c\n", "g.csv")
file("a b {'weight': 4}\nb c {}\n")
file("%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 0.5\n3 2 2\n")
file("%%MatrixMarket matrix array integer general\n2 2\n0\n3\n3\n0\n")
file("NAME: t\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n")
"""
# The first release refused these, or read them in a way that it did not document.
_LATER_GRAPHS = r"""
[[0, 9, 4], [9, 0, 6], [4, 6, 0]]
{(u, v): w for u, v, w in EDGES}.items()
{"a": ["b", "c"], "b": ["c"]}.items()
np.diag(np.sum(MATRIX, axis=1)) - MATRIX
file("0 1 0 2\n1 0 3 0\n0 3 0 4\n2 0 4 0\n")
file("4 3\n2\n1 3\n2 4\n3\n", "g.graph")
[("start", "end"), ("x", "y"), ("y", "z")], header=True
[(0, 9, 4), (9, 0, 6), (4, 6, 0)], format="matrix"
np.array([[4, 5, 2], [5, 10, 5], [2, 5, 4]]), format="edgelist"
EDGES, weight=None
nx.Graph([(1, 2, {"cost": 5}), (2, 3)]), weight="cost"
"""
_FORMULAS = r"""
[[1, 2], [-1], [-2], [-2]]
np.array([[1, 2], [-1, 0], [-2, 0]])
pysat.CNF(from_clauses=[[1], [-1], [-1]])
pysat.WCNF(from_string="h 1 2 0\n3 -1 0\n5 -2 0\n")
pysat.WCNFPlus(from_string="p wcnf+ 2 3 9\n9 1 2 <= 1\n3 1 0\n5 2 0\n")
gwsat.Formula(hard=[[1, 2]], soft=[[-1], [-2]], weights=[0.1, Fraction(1, 3)])
gwsat.Formula(hard=[[1, 2]], soft=[[-1], [-2]], weights=[Decimal("0.25"), 2**70])
gwsat.Formula(soft=[[1], [1, -2], [2]], weights=[-4, 3, 2])
[[1, 2], [-1], [-2], [-2]], assumptions=[2]
[[1, 2], [-1], [-2], [-2]], initial=[-1, 2]
file("p cnf 2 4\n1 2 0 -1 0\n-2\n0 -2 0\n%\n0\n")
file("p wcnf 2 3 9\n10 1 2 0\n3 -1 0\n5 -2 0\n")
file("p wcnf 1 2\n3 -1 0\n5 1 0\n")
file("h 1 2 0\n0.25 -1 0\n1.5 -2 0\n")
file("3 2\n1 0\n-1 0\n-1 0\n-2 0\n-3 0\n-3 0\n", "f.cnf")
file("3 1 0\n2 -1 0\n")
file("3 1 0\n2 -1 0\n-3 0\n-2 0\n-2 0\n-3 0\n1 0\n"), format="cnf"
"""
_LATER_FORMULAS = r"""
{(1, 2): 9, (-1,): 2, (-2,): 0.5}
gwsat.Formula(soft=[[1], [-1]], weights={1: 3, 0: 2})
"""
_QUBOS = r"""
[[-1, 3], [0, -2]]
[[1, 0, -3], [1, 2, 1], [0, 1, -2]]
((1, 2, -5), (0, 1, 1), (0, 0, -2))
np.array([[0, 0, -3], [1, 1, -2], [0, 1, 6]])
sparse.coo_array([[-1.5, 3], [1, -2]])
{("a", "a"): -1, ("b", "b"): -2, ("b", "a"): 3}
pd.DataFrame([[-1, 3], [0, -2]], index=["a", "b"], columns=["a", "b"])
file("p qubo 0 3 2 1\n0 0 -1\n2 2 -2\n0 2 3\n")
file("c a comment\n-1,3\n0,-2\n")
file("0 0 -3\n1 1 -2\n0 1 6\n")
"""
_CHECKS = r"""
[[1, 2], [-1], [-2], [-2]], [-1, 2]
[[1, 2], [-1], [-2], [-2]], {1: False, 2: True}
[[1, 2], [-1], [-2], [-2]], file("o 2\nv 01\n")
[[1, 2], [-1], [-2], [-2]], file("SAT\n-1 2 0\n")
[[1, 2], [-1], [-2], [-2]], file("-1 2 0\n")
[[1], [-1], [-1]], file("1 0\n")
EDGES, {0, 1}, problem="maxcut"
EDGES, ({0, 1}, {2, 3, 4}), problem="dicut"
EDGES, {0: True, 1: False}, problem="dicut"
EDGES, file("S 0 1\n"), problem="dicut"
[[-1, 3], [0, -2]], [1, 0], problem="qubo"
"""


def _calls(function: str, arguments: str) -> list[str]:
    return [f"gwsat.{function}({line})" for line in arguments.strip().splitlines()]


FIRST_PROGRAMS = _calls("max_cut", _GRAPHS) + _calls("max_dicut", _GRAPHS)
FIRST_PROGRAMS += _calls("solve", _FORMULAS)
LATER_PROGRAMS = _calls("max_cut", _LATER_GRAPHS) + _calls("max_dicut", _LATER_GRAPHS)
LATER_PROGRAMS += (
    _calls("solve", _LATER_FORMULAS) + _calls("qubo", _QUBOS) + _calls("verify", _CHECKS)
)


def outcome(program: str, *, warns: bool = False) -> dict[str, str]:
    """Returns the program's number with its type, and the names of the vertices or variables."""
    edges = [(0, 1, 4), (0, 2, 7), (1, 2, 3), (1, 3, 6), (2, 4, 5), (3, 4, 2), (0, 4, 8)]
    by_pair = {frozenset(edge[:2]): edge[2] for edge in edges}
    with (
        tempfile.TemporaryDirectory() as folder,
        nullcontext() if warns else warnings.catch_warnings(action="ignore"),
    ):

        def file(text: str, name: str = "input.txt") -> Path:
            (path := Path(folder, name)).write_text(text)
            return path

        names: dict[str, Any] = {
            **{short: import_module(x) for short, x in _MODULES.items() if f"{short}." in program},
            **{each.__name__: each for each in (file, namedtuple, make_dataclass)},
            **{"gwsat": gwsat, "Decimal": Decimal, "Fraction": Fraction, "EDGES": edges},
            "MATRIX": [[by_pair.get(frozenset((u, v)), 0) for v in range(5)] for u in range(5)],
        }
        result = eval(program, names)
    number = result.cost if getattr(result, "value", None) is None else result.value
    found = {"number": repr(number)}
    if sides := getattr(result, "partition", None):
        found["vertices"] = " ".join(sorted(map(repr, sides[0] | sides[1])))
    if program.startswith("gwsat.max_dicut") and re.search(
        r" for edge in EDGES](, \w+=\S+)?\)$", program
    ):
        # Reversed arcs have the same best value. These have one best cut, which shows them.
        found["S"] = " ".join(sorted(map(repr, result.partition[0])))
    if getattr(result, "model", None) is not None:
        found["variables"] = repr(list(result.values or range(1, len(result.model) + 1)))
    return found
