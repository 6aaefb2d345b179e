import json
import math
from decimal import Decimal
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import pandas
import pytest
from scipy import sparse

import gwsat
from gwsat import InputError, InputWarning

THREE = Path(__file__).parents[1] / "field/three.qubo"
MATRIX = np.array([[-2, 3, 0], [0, 1.5, -4], [0, 0, -1]])


def energy(matrix, bits):
    entries = np.array(matrix, dtype=object)[np.ix_(*[np.flatnonzero(bits)] * 2)]
    return sum(map(Fraction, entries.ravel()))


def least(matrix):
    return min(energy(matrix, bits) for bits in product((0, 1), repeat=len(matrix)))


@pytest.mark.parametrize("size", [5, 2**55])
def test_the_minimum_is_that_of_enumeration_and_is_certified(size, tmp_path):
    for seed in range(25):
        random, count = np.random.default_rng(seed), seed % 10
        matrix = random.integers(-size, size, (count, count)) * (
            random.random((count, count)) < 0.6
        )
        result = gwsat.qubo(matrix, certificate=tmp_path / "proof")
        assert result.cost == energy(matrix, list(result.values.values())) == least(matrix)
        found = gwsat.verify(matrix, result, certificate=tmp_path / "proof")
        assert (found.status, found.cost, found.lower_bound) == ("optimal", *[result.cost] * 2)
        assert gwsat.bound(matrix, problem="qubo").lower_bound <= result.cost


def test_floats_that_must_be_rounded_keep_a_true_cost_and_bound():
    for seed in range(20):
        matrix = np.random.default_rng(seed).standard_normal((7, 7))
        result = gwsat.qubo(matrix)
        assert result.cost == float(energy(matrix, list(result.values.values())))
        assert result.lower_bound <= least(matrix)
        assert math.isclose(result.cost, result.lower_bound, abs_tol=1e-9)
        assert (result.status, result.cost) == ("optimal", float(least(matrix)))
        assert gwsat.verify(matrix, result).cost == result.cost


@pytest.mark.parametrize(
    "source",
    [
        THREE,
        MATRIX,
        MATRIX.T.tolist(),
        (MATRIX + MATRIX.T) / 2,
        sparse.csr_array(MATRIX),
        sparse.coo_array(([-2, 1.5, -1, 1, 2, -4], ([0, 1, 2, 0, 0, 2], [0, 1, 2, 1, 1, 1]))),
        pandas.DataFrame(MATRIX),
        {(0, 0): -2, (1, 1): Decimal("1.5"), (2, 2): -1, (0, 1): 1, (1, 0): 2, (2, 1): -4},
    ],
)
def test_every_form_gives_the_same_answer(source):
    result = gwsat.qubo(source)
    assert (result.status, result.cost, result.lower_bound) == ("optimal", -3.5, -3.5)
    assert (result.assignment, result.values) == ("011", {0: False, 1: True, 2: True})


def test_small_integer_types_do_not_wrap_around():
    assert gwsat.qubo(np.full((2, 2), -128, np.int8)).cost == -512
    assert gwsat.qubo(np.full((2, 2), 255, np.uint8)).cost == 0
    assert gwsat.qubo([[-(2**60) - 1, 0.0], [0, 0]]).cost == -(2**60) - 1


def test_names_starts_and_callbacks():
    terms, seen = {("a", "a"): -1, (("b", 1), ("b", 1)): -2, ("a", ("b", 1)): 3}, []
    result = gwsat.qubo(terms, initial={"a": 1, ("b", 1): 0}, on_improve=seen.append)
    assert [each.cost for each in seen] == [-1, -2]
    assert json.loads(result.to_json())["values"] == {"a": False, "('b', 1)": True}
    assert gwsat.verify(terms, [1, 1], problem="qubo").cost == 0
    with pytest.raises(InputError, match="0 or 1 for each of the 2"):
        gwsat.qubo(terms, initial=[1, -2])


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        (np.zeros((2, 4)), r"the shape \(2, 4\)"),
        ([[1, 2], [3]], "square matrix"),
        (None, "square matrix"),
        ({"a": 1}, "a linear term is"),
        ({(0, 1, 2): 1}, "no pair of variables"),
        ([("a", "b"), ("b", "c"), ("a", "c")], "has two variables and a number"),
        ({(1, 2): "x"}, "not a number"),
        ([[np.nan]], "not finite"),
        (np.eye(2) * 1j, "real numbers"),
        (pandas.DataFrame(np.eye(2), index=["a", "a"], columns=["a", "a"]), "have one name"),
    ],
)
def test_a_bad_object_is_refused_with_the_cause(source, reason):
    with pytest.raises(InputError, match=reason):
        gwsat.qubo(source)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "expected qbsolv's line"),
        ("p cnf 2 1\n1 2 0\n", "line 1: this is a formula, not a QUBO"),
        ("p qubo 0 2\n", "line 1: expected qbsolv's line"),
        ("1 2\n3 4\n" * 3, "line 1: a QUBO's term has two variables and a number"),
        ("0 0 1\n0 1 2\n1 1 x\n1 2 3\n", "line 3: expected a finite weight"),
        ("p qubo 0 2 1 0\n0 0\n", "line 2: expected two nodes and a weight"),
        ("p qubo 0 2 1 1\n0 0 1\n1 2 1\n", "line 3: expected a node from 0 to 1, found '2'"),
        ("p qubo 0 2 1 0\n0.5 0 1\n", "line 2: expected a node"),
        ("p qubo 0 2 1 0\n0 0 nan\n", "line 2: expected a finite weight"),
        ("p qubo 0 999999999999 0 0\n", "pass the limit"),
    ],
)
def test_a_bad_file_is_refused_with_the_line(write, text, reason):
    with pytest.raises(InputError, match=reason):
        gwsat.qubo(write(text))


@pytest.mark.parametrize(
    ("text", "doubt", "cost"),
    [
        ("p qubo 0 2 2 1\n0 0 -1\n", "line 1: the header announces 2 diagonal", -1),
        ("p qubo 0 2 0 2\n0 1 -1\n1 0 -1\n", "line 3: these two nodes were listed before", -2),
        ("p qubo 0 1 1 0\n0 0 -1", "cut short", -1),
        ("0 0 -1\n0 1 2\n1 1 -1\n", "read as a matrix", -1),
    ],
)
def test_a_doubtful_file_gets_a_warning(write, text, doubt, cost):
    with pytest.warns(InputWarning, match=doubt):
        assert gwsat.qubo(write(text)).cost == cost


@pytest.mark.parametrize("output", ["--quiet", "--json"])
def test_what_the_command_prints_and_stores_verifies(cli, write, tmp_path, output):
    np.savetxt(table := tmp_path / "q.csv", MATRIX, delimiter=",")
    for path in (THREE, table):
        proof = ("--certificate", tmp_path / "proof")
        answer = write(cli("qubo", path, output, "--strict", *proof).stdout, "answer")
        done = cli("verify", path, answer, "--problem", "qubo", *proof)
        assert done.stdout.endswith(
            "less than -3.5\nsolution: valid, cost -3.5\noptimality: proved\n"
        )


def test_the_other_commands_point_to_it(cli):
    for command in ("solve", "maxcut"):
        assert "use gwsat qubo" in cli(command, THREE).stderr
