"""Each keyword and each command that a message advises is followed, and must end that message."""

import re
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gwsat

TESTS = Path(__file__).parents[1]
READERS = {"solve": gwsat.solve, "maxcut": gwsat.max_cut, "qubo": gwsat.qubo}
KEYWORD = r"(?:format|header|weight)=[\w']+"
MATRIX_MARKET = "%%MatrixMarket matrix coordinate real general\n"
TWICE = [("a", "b", 2), ("b", "a", 2)]
CASES = [
    ("solve", "3 1 0\n2 -1 0\n"),
    ("solve", "p edge 2 1\ne 1 2\n"),
    ("solve", MATRIX_MARKET + "2 2 1\n1 2 3\n"),
    *((name, TESTS / "field" / "three.qubo") for name in ("solve", "maxcut")),
    *((name, "p cnf 1 1\n1 0\n") for name in ("maxcut", "qubo")),
    *(
        ("maxcut", TESTS / "field" / name)
        for name in (
            *("k4-from-zero.txt", "people.csv", "frame-default-names.csv", "terms.txt"),
            *("other-key.edgelist", "hashtags.csv", "binary.coo", "labelled.csv"),
        )
    ),
    ("maxcut", "a b\nb c d\nc a\n"),
    ("maxcut", "source,target,weight,weights\na,b,1,2\n"),
    ("maxcut", "one,other,km\na,b,5\nb,c,2\n"),
    ("maxcut", "0,a,b\n1,b,c\n2,c,d\n"),
    ("maxcut", "4 5\n1 2\n2 3\n"),
    ("maxcut", "4 4 1\n1 2 5\n2 3 5\n3 4 5\n1 4 5\n"),
    ("maxcut", "3 3\n2 3\n1 3\n1 2\n"),
    ("maxcut", "0 1 2 3\n1 0 1 2\n2 1 0 1\n3 2 1 0\n"),
    ("maxcut", ",a,b,c\na,0,1,2\nB,0,0,3\nc,0,0,0\n"),
    ("maxcut", "3 3\n1 1 -2\n2 2 -3\n1 2 4\n"),
    ("maxcut", MATRIX_MARKET + "2 2 3\n1 1 -2\n2 2 -3\n1 2 4\n"),
    ("maxcut", "p edge 2 3\ne 1 1 -2\ne 2 2 -3\ne 1 2 4\n"),
    ("maxcut", TWICE),
    ("maxcut", np.array([[0, 1, 2], [3, 0, 4], [5, 6, 0]])),
    ("maxcut", np.array([[-1, 3], [0, -2]])),
    ("maxcut", [(0, 1, 0), (0, 1, 1), (1, 2, 0), (2, 3, 0)]),
    ("maxcut", {"from here": [1, 2], "to there": [2, 3]}),
    ("maxcut", {"a": {"b": 1}, "b": {"a": 2}}),
    ("maxcut", {"a": ["b", "c"], "b": ["a"]}),
    ("maxcut", pd.DataFrame(TWICE[:1], columns=["one", "other", "km"])),
    ("maxcut", nx.Graph([(1, 2, {"weight": 3})]).edges),
    ("qubo", "2 3\n1 1 -2\n2 2 -3\n1 2 4\n"),
    ("qubo", "one,other,bias\na,a,-1\na,b,2\n"),
    ("qubo", "0 0 -3\n1 1 -2\n0 1 6\n"),
]


def messages(reader, source, **keywords):
    """Returns the warnings, and the error if there is one."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            READERS[reader](source, **keywords)
        except gwsat.InputError as error:
            return [str(each.message) for each in caught], str(error)
    return [str(each.message) for each in caught], None


@pytest.mark.parametrize(
    "case", CASES, ids=lambda case: ascii(getattr(case[1], "name", case[1]))[:50]
)
def test_following_the_advice_works(case):
    reader, source = case
    doubts, error = messages(reader, source)
    followed = 0
    for message in [*doubts, *filter(None, [error])]:
        choices = re.findall(rf"{KEYWORD}(?: with {KEYWORD})?", message)
        tries = [(reader, eval(f"dict({choice.replace(' with', ',')})")) for choice in choices]
        tries += [(name, {}) for name in re.findall(r"(?:use|needs) gwsat (\w+)", message)]
        for name, chosen in tries:
            later, refusal = messages(name, source, **chosen)
            assert (refusal, message in later) == (None, False), (message, name, chosen)
        followed += len(tries)
    assert followed
