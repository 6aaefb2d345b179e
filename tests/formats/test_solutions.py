"""`verify` and `compare` take what solvers really print, and agree on it."""

import numpy as np
import pandas as pd
import pytest

import gwsat
from tests.comparing import results

FORMULA = "h 1 0\nh -2 0\nh 3 0\n1 -4 0\n2 4 0\n"
VALUES = [
    "v 1011\n",
    "v 1 0\nv 1 1\n",
    "v 10\nv 11\n",
    "v 1 -2\nv 3 4 0\n",
    "v 1 -2 3 4\nv 0\n",
    "v +1 -2 +3 +4\n",
    "v x1 -x2 x3 x4\n",
    "v [1, -2, 3, 4]\r\n",
    "v 1 -2 3 4 -5 6 0\n",
]


def test_every_style_of_v_line(cli, write, tmp_path):
    formula, solvers = write(FORMULA), []
    for number, values in enumerate(VALUES):
        printed = write("c a solver\no 2\no 1\ns OPTIMUM FOUND\n" + values, f"{number}.txt")
        assert "valid, cost 1" in cli("verify", formula, printed, "--strict").stdout, values
        solvers.append(f"--solver={number}=sh -c 'cat {printed}'")
    cli("compare", formula, "--out", tmp_path / "out", *solvers)
    found = [(row["status"], row["cost"]) for row in results(tmp_path / "out")]
    assert found == [("optimal", "1")] * len(VALUES)


EDGES = [(1, 2, 3), (2, 3, 4), (3, 4, 5), (1, 4, 2), (1, 3, 1)]  # S = {1, 2, 4} cuts 10
QUBO = np.diag([1, 2, 4, 3])  # and so do these bits cost 6
SOFT = {(-1,): 1, (-2,): 2, (-3,): 4, (-4,): 3}
FORMS = [
    *("1 1 0 1\n", "1101\n", "1,1,0,1\n", "1\n1\n0\n1\n", "[1, 1, -1, 1]\n", "+1 +1 -1 +1\n"),
    *("[ True  True False  True]\n", "1.0 1.0 0.0 1.0\n", "Solution: 1 1 -1 1\nTime: 0.5\n"),
    *("1101", [1, 1, 0, 1], (1, 1, -1, 1), np.array([True, True, False, True])),
    *(np.array([1.0, 1.0, -1.0, 1.0]), pd.Series([1, 1, 0, 1])),
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("answer", FORMS, ids=lambda answer: ascii(answer)[:40])
def test_bits_and_spins_serve_every_problem(answer):
    assert gwsat.verify(EDGES, answer, problem="maxcut").value == 10
    assert gwsat.verify(QUBO, answer, problem="qubo").cost == gwsat.verify(SOFT, answer).cost == 6
    seen = []
    gwsat.solve(SOFT, initial=answer, on_improve=seen.append)
    assert seen[0].model == [1, 2, -3, 4]


def test_a_value_beside_bare_sides_is_checked():
    for form in ("{}\n1 1 0 1\n", "{}\n1\n1\n0\n1\n", "1101\n{}.000 Energy of solution\n"):
        assert gwsat.verify(EDGES, form.format(10), problem="maxcut").value == 10
        with pytest.raises(gwsat.InputError, match="claims the value 11"):
            gwsat.verify(EDGES, form.format(11), problem="maxcut")


@pytest.mark.parametrize("answer", ["1 1 0\n", "1 0 -1 1\n", [1, 2], [1, 0, -1, 1]])
def test_what_is_no_side_for_each_vertex_is_refused(answer):
    with pytest.raises(gwsat.InputError):
        gwsat.verify(EDGES, answer, problem="maxcut")


def test_two_values_that_are_also_vertices_are_refused():
    with pytest.raises(gwsat.InputError, match="expected a cut as the set"):
        gwsat.verify([(0, 1)], [0, 1], problem="maxcut")


def test_literals_need_no_v_and_a_results_own_fields_come_back():
    assert gwsat.verify(SOFT, "[1, 2, -3,\n 4]\n").cost == 6
    solver = gwsat.Solver()
    tea, nap = solver.variable("tea"), solver.variable(("nap", 1))
    for clause, weight in (([tea], 3), ([-tea, -nap], 4), ([nap], 2)):
        solver.add_soft(clause, weight)
    result = solver.solve()
    for given in (result.values, result.assignment, result.to_json() + "\n"):
        assert gwsat.verify(solver, given).cost == solver.solve(initial=given).cost == 2
    with pytest.raises(gwsat.InputError, match="no variable is named 'coffee'"):
        solver.solve(initial={"coffee": True})


def test_names_that_are_numbers_are_not_mistaken_in_silence():
    formula = gwsat.Formula()
    formula.add_hard([formula.variable(2)])
    formula.add_hard([-formula.variable(1)])
    result = gwsat.solve(formula)
    with pytest.warns(gwsat.InputWarning, match="can be both a number and the name"):
        gwsat.solve(formula, initial=dict(result.values))
    assert gwsat.verify(formula, result.values).cost == 0
    assert gwsat.verify(formula, result).cost == gwsat.verify(formula, result.model).cost == 0
