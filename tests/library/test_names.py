import copy
import json
import math
import pickle

import numpy as np
import pytest
from pysat.formula import WCNF
from pysat.solvers import Solver as SatSolver

import gwsat
from gwsat import Formula, InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::gwsat.InputWarning")


def test_a_literal_negates_and_is_otherwise_an_int():
    formula = Formula()
    a, b = formula.variable("a"), formula.variable()
    assert [~a, -a, ~~a, ~-a, ~abs(-b), ~formula.variable("a")] == [-1, -1, 1, 1, -2, -1]
    assert (repr(~a), f"{a}", json.dumps({a: [~b]})) == ("-1", "1", '{"1": [-2]}')
    for protocol in range(pickle.HIGHEST_PROTOCOL + 1):
        assert ~pickle.loads(pickle.dumps(a, protocol)) == ~copy.deepcopy(a) == -1
    assert np.array([a, ~b]).dtype == np.int64
    with SatSolver(bootstrap_with=[[~a], [a, b]]) as solver:
        assert solver.solve(assumptions=[b])
        assert solver.get_model() == [-1, 2]
    (theirs := WCNF()).append([~a, b], weight=2)
    assert gwsat.solve(theirs, assumptions=[a, ~b]).cost == 2


def test_a_family_names_its_variables_both_ways():
    formula = Formula(hard=[[1]])
    on = formula.variables(["ann", "bo"], iter(range(2)))
    assert dict(on) == {("ann", 0): 2, ("ann", 1): 3, ("bo", 0): 4, ("bo", 1): 5}
    assert (formula.name_of(~on["bo", 0]), formula.name_of(1)) == (("bo", 0), None)
    late, busy = (
        formula.variables(["ann"], [0], name="late"),
        formula.variables(["bo"], name="busy"),
    )
    assert formula.name_of(late["ann", 0]) == ("late", "ann", 0)
    assert formula.variable(("busy", "bo")) == busy["bo"] == 7
    assert Formula(formula).name_of(-7) == pickle.loads(pickle.dumps(formula)).name_of(7)
    assert (("bo", 2) in on, on.get("bo"), len(formula.variables([], [1]))) == (False, None, 0)
    assert pickle.loads(pickle.dumps(on)) == on
    with pytest.raises(TypeError):
        on["ann", 0] = 3
    for key, message in [
        (("anne", 0), "'anne' is not on axis 1; did you mean 'ann'"),
        (("ann", [0]), "not on axis 2"),
        ("ann", "a tuple of 2 values"),
    ]:
        with pytest.raises(KeyError, match=message):
            on[key]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f, x: f.variables(["c", "b"]), "named 'b' already"),
        (lambda f, x: f.variables([1], "on"), "axis 2: 'on' is a string"),
        (lambda f, x: f.variables([1, 2, 1]), "1 is there twice"),
        (lambda f, x: f.variables([[1]]), "not hashable"),
        (lambda f, x: f.variables([None]), "None cannot name"),
        (lambda f, x: f.variables([math.nan]), "nan cannot name"),
        (lambda f, x: f.variables(7), r"range\(7\)"),
        (lambda f, x: f.variables(None), "not NoneType"),
        (lambda f, x: f.variables(), "at least one axis"),
        (lambda f, x: f.variables([1], name=[]), "must be hashable"),
        (lambda f, x: f.variables(*[range(1000)] * 4), "pass the limit"),
        (lambda f, x: f.variable([]), "must be hashable"),
        (lambda f, x: f.name_of(3), "no variable 3"),
        (lambda f, x: f.name_of(0), "not a literal"),
        (lambda f, x: f.add_linear(x, at_most=1), "no coefficient"),
        (lambda f, x: f.solve(assumptions={"aa": True}), "named 'aa'; did you mean 'a'"),
        (lambda f, x: f.solve(assumptions={"a": "no"}), "True or False"),
        (lambda f, x: f.best(2, assumptions={"a": True, x["a"]: False}), "two values"),
    ],
)
def test_a_bad_call_says_why_and_changes_nothing(call, message):
    solver = gwsat.Solver()
    x = solver.variables(["a", "b"])
    before = pickle.dumps(solver)
    with pytest.raises(InputError, match=message):
        call(solver, x)
    assert pickle.dumps(solver) == before


def test_assumptions_go_by_name_and_so_does_their_conflict(tmp_path):
    solver = gwsat.Solver()
    x, unnamed = solver.variables(["a", "b", "c"]), solver.variable()
    solver.add_hard([~x["a"], x["b"], unnamed])
    assumed = {"a": True, ~x["b"]: True, "c": False}
    result = solver.solve(assumptions=assumed, certificate=tmp_path / "proof")
    assert [each.model for each in solver.best(3, assumptions=assumed)] == [[1, -2, -3, 4]]
    checked = gwsat.verify(solver, result, assumptions=assumed, certificate=tmp_path / "proof")
    assert (checked.status, result.named_conflict) == ("optimal", None)
    refused = solver.solve(assumptions=assumed | {unnamed: False})
    assert [~literal for literal in refused.conflict] == [-1, 2, 4]
    assert refused.named_conflict == [("a", True), ("b", False), (4, False)]
    assert "a: True, b: False" in refused._repr_html_()


@pytest.mark.parametrize("names", [[0, 1, 2], [3, 1, 2], [1, 2, 3], [-1, 9, "a"], [2, 1, "a"]])
def test_values_go_back_by_name_whatever_the_names(names):
    first, second = Formula(), Formula()
    x, _ = first.variables(names), second.variables(names[::-1])
    values = gwsat.solve(first, assumptions=[x[names[0]], -2, -3]).values
    assert values == {name: name == names[0] for name in names}
    for given in (values, values.copy(), values | {}, pickle.loads(pickle.dumps(values))):
        for formula in (first, second):
            assert gwsat.solve(formula, assumptions=given).values == values
            assert gwsat.solve(formula, initial=given).values == values
    with pytest.raises(InputError, match="no variable is named"):
        gwsat.solve(Formula(hard=[[1, 2, 3]]), initial=values)


def test_integer_keys_with_two_readings_are_never_read_silently():
    formula = Formula()
    x = formula.variables(range(3))
    formula.minimize(x.values())
    assert gwsat.solve(formula, assumptions={x[1]: True}).model == [-1, 2, -3]
    assert gwsat.solve(formula, assumptions={0: False, 1: True}).model == [-1, 2, -3]
    assert gwsat.solve(formula, assumptions={3: True}).model == [-1, -2, 3]
    with pytest.warns(InputWarning, match="read as variables' numbers"):
        result = gwsat.solve(formula, assumptions={1: True})
    assert result.model == [1, -2, -3]
    for misuse in (lambda v: v[x[0]], lambda v: v.get(x[0]), lambda v: v | {x[0]: False}):
        with pytest.raises(KeyError, match="values go by name"):
            misuse(result.values)


def test_arithmetic_on_literals_is_not_taken_for_other_variables():
    formula = gwsat.Formula()
    a, b, c = formula.variables(["a", "b", "c"]).values()
    assert (~(a * -1), ~+b, ~(-1 * ~c), 3 * b, b | 1, c & 1, b * 0.5) == (1, -2, -3, 6, 3, 1, 1.0)
    with pytest.raises(gwsat.InputError, match="map each literal to its factor"):
        formula.minimize(factor * x for factor, x in ((3, a), (1, b)))
    with pytest.raises(TypeError, match="a clause is a list"):
        formula.add_hard([a | b])
    with pytest.raises(gwsat.InputError, match="has a unit"):
        formula.add_linear({a: np.timedelta64(8, "ns")}, at_most=9)


def test_a_series_goes_by_the_names_in_its_index():
    pandas = pytest.importorskip("pandas")
    solver = gwsat.Solver()
    x = solver.variables(np.array(["ann", "bo"]), np.arange(2))
    solver.minimize(x.values())
    result = solver.solve(assumptions=pandas.Series({("bo", 0): 1, ("bo", 1): 1}))
    assert result.model == [-1, -2, 3, 4]
    assert "np." not in result.to_json()
    assert solver.solve(assumptions=pandas.Series([2])).model == [-1, 2, -3, -4]
