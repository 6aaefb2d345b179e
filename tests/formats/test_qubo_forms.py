"""QUBOs come through the graphs' readers, and every piece of advice about them works."""

import io
import re
import warnings
from itertools import product

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from dimod.serialization import coo
from scipy import sparse

import gwsat
from gwsat.plugins.dimod import GwsatSampler

pytestmark = pytest.mark.filterwarnings("error")

TERMS = [(0, 0, -3), (1, 1, -2), (2, 2, -4), (3, 3, 5), (0, 1, 6), (1, 2, 1), (2, 3, -4)]
NAMED = [("abcd"[i], "abcd"[j], w) for i, j, w in TERMS]
BY_PAIR = {(i, j): w for i, j, w in TERMS}
MATRIX = sparse.coo_array(([*BY_PAIR.values()], tuple(zip(*BY_PAIR, strict=True)))).toarray()
BIQ_MAC = "4 7\n" + "".join(f"{i + 1} {j + 1} {w}\n" for i, j, w in TERMS)


def lowest(matrix):
    return min(x @ matrix @ x for x in map(np.array, product([0, 1], repeat=len(matrix))))


def matrix_market(matrix):
    scipy.io.mmwrite(file := io.BytesIO(), matrix)
    return file.getvalue().decode()


def lines(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


FORMS = {
    "tuples": TERMS,
    "lists": [list(term) for term in NAMED],
    "array": np.array(TERMS),
    "items": BY_PAIR.items(),
    "listed items": list(BY_PAIR.items()),
    "mappings in a mapping": pd.DataFrame(MATRIX).to_dict(),
    "frame of terms": pd.DataFrame(NAMED, columns=["i", "j", "value"]),
    "shuffled frame": pd.DataFrame(MATRIX, [*"abcd"], [*"abcd"])[[*"dbca"]],
    "networkx": nx.Graph((i, j, {"weight": w}) for i, j, w in TERMS),
    "terms": lines(TERMS),
    "named terms": lines([("i", "j", "weight"), *NAMED], ","),
    "names like comments": lines((f"c{i}", f"c{j}", w) for i, j, w in TERMS),
    "coo": coo.dumps(dimod.BQM.from_qubo(BY_PAIR), vartype_header=True) + "\n",
    "general": matrix_market(sparse.coo_array(MATRIX)),
    "symmetric": matrix_market(sparse.coo_array((MATRIX + MATRIX.T) / 2)),
    "dense": matrix_market(MATRIX),
    "counted matrix": "4\n" + lines(MATRIX),
    "labelled": pd.DataFrame(MATRIX, [*"abcd"], [*"abcd"]).to_csv(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_least_value(form):
    result = gwsat.qubo(FORMS[form])
    assert (result.status, result.cost) == ("optimal", lowest(MATRIX))
    assert list(result.values.values()) == [True, False, True, False]


THREE = [(0, 0, -3), (1, 1, -2), (0, 1, 6)]
THREE_READINGS = {"format='matrix'": lowest(np.array(THREE)), "format='edgelist'": -3}
DOUBLED = lowest(MATRIX + np.triu(MATRIX, 1).T)


@pytest.mark.parametrize(
    ("source", "usual", "readings"),
    [
        (THREE, -3, THREE_READINGS),
        (lines(THREE), 0, THREE_READINGS),
        (np.array(THREE), 0, THREE_READINGS),
        (BIQ_MAC, DOUBLED, {"format='symmetric'": DOUBLED, "format='arcs'": lowest(MATRIX)}),
    ],
)
def test_a_doubt_names_the_keyword_for_each_reading(source, usual, readings):
    with pytest.warns(gwsat.InputWarning) as caught:
        assert gwsat.qubo(source).cost == usual
    offered = re.findall(r"format='(\w+)'", str(caught[0].message))
    assert {f"format={x!r}": gwsat.qubo(source, format=x).cost for x in offered} == readings
    assert len(set(readings.values())) == 2


@pytest.mark.parametrize("form", [*(form for form in FORMS if form != "listed items"), "Biq Mac"])
def test_whatever_a_cut_sends_to_qubo_is_read_there(form):
    source = FORMS.get(form, BIQ_MAC)
    with pytest.warns(gwsat.InputWarning, match="use gwsat qubo"):
        gwsat.max_dicut(source)
    with warnings.catch_warnings(action="ignore" if form == "Biq Mac" else "error"):
        assert gwsat.qubo(source).cost == (DOUBLED if form == "Biq Mac" else lowest(MATRIX))


def test_the_advice_on_dimods_models_works():
    model = dimod.BQM.from_ising({0: 1, 1: -0.5}, {(0, 1): -2, (1, 2): 3}, offset=7)
    least = dimod.ExactSolver().sample(model).first.energy
    with pytest.raises(gwsat.InputError, match=r"to_qubo\(\) returns, or .*GwsatSampler"):
        gwsat.qubo(model)
    result = gwsat.qubo(model.to_qubo())
    assert result.cost == result.lower_bound == gwsat.verify(model.to_qubo(), result).cost == least
    text = coo.dumps(model, vartype_header=True)
    with pytest.raises(gwsat.InputError, match=r"line 1: .*spins.*coo\.load"):
        gwsat.qubo(text)
    assert GwsatSampler().sample(coo.load(io.StringIO(text))).first.energy == least - 7


def test_the_commands_take_the_flags_that_they_name(cli, write):
    path = write(BIQ_MAC, "bqp.sparse")
    assert "use gwsat qubo" in cli("maxcut", path).stderr
    assert "--format arcs" in cli("qubo", path).stderr
    solved = cli("qubo", path, "--format", "arcs", "--strict")
    checked = cli("verify", path, write(solved.stdout), "--problem", "qubo", "--format", "arcs")
    assert f"valid, cost {lowest(MATRIX)}\n" in checked.stdout
