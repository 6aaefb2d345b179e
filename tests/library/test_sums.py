import copy
import math
import pickle
import warnings
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from random import Random

import numpy as np
import pytest
from pysat.formula import WCNFPlus

import gwsat
from gwsat import Formula, InputError
from gwsat.library.formula import flatten
from gwsat.plugins.rc2 import RC2
from gwsat.sat.stock_rc2 import ask_rc2
from scripts.checks import stress_sums
from scripts.checks.oracles import rc2_optimum
from scripts.checks.stress_sums import solver_of
from scripts.checks.sum_problems import Problem, Rule, small_problem


def problems(count, **options):
    return [small_problem(Random(seed), 2 + seed % 4, **options) for seed in range(count)]


def models(problem):
    return [[v if x else -v for v, x in enumerate(each, start=1)] for each in problem.table().T]


def least_cost(problem):
    best = problem.optimum()
    return best and sum(best.costs)


@pytest.mark.parametrize("first", range(0, 120, 30))
def test_seeded_cases_of_the_stress_run(first):
    for seed in range(first, first + 30):
        stress_sums.check(seed)


def test_verify_gives_every_assignment_its_cost_or_refuses_it():
    for problem in problems(30, is_plain=True):
        formula = pickle.loads(pickle.dumps(solver_of(problem)))
        for model in models(problem):
            if (costs := problem.costs(model)) is None:
                with pytest.raises(InputError, match=r"breaks a|falsifies a hard"):
                    gwsat.verify(formula, model)
            else:
                assert gwsat.verify(formula, model).cost == sum(costs)


def test_a_refusal_blames_what_is_broken():
    formula = Formula(hard=[[1, 2]])
    formula.add_linear({1: 5, 2: 3, 3: 2}, 7, weight_per_unit=1)
    with pytest.raises(InputError, match=r"falsifies a hard clause.*: 1 2"):
        gwsat.verify(formula, [-1, -2, 3])
    text = "min: +1 x1 ;\n+2 x1 x2 +1 x2 x3 +1 x3 >= 2 ;\n+1 x1 ~x3 +1 ~x2 >= 1 ;\n"
    for model, line in (([1, 2, 3], 3), ([-1, -2, 3], 2)):
        with pytest.raises(InputError, match=f"on line {line}"):
            gwsat.verify(text, model)


@pytest.mark.parametrize("name", ["f.opb", "f.wbo.gz", "f.wcnf", "pysat", "stock"])
def test_no_export_loses_a_sum(tmp_path, name):
    for problem in problems(4 if name == "stock" else 25, is_plain=True):
        for rule in problem.soft:
            setattr(rule, "weight_per_unit" if rule.weight is None else "weight", abs(rule.price))
        formula, path = solver_of(problem), tmp_path / name
        if name == "stock":
            answer = ask_rc2(flat := flatten(formula).unrounded, 60, math.inf, lambda: False)
            found = None if answer is True else flat.scale.exact(answer[0])
            assert answer is True or flat.cost(np.array(list(answer[1])) == "1") == answer[0]
        elif name == "pysat":
            wcnf = formula.to_pysat()
            found = rc2_optimum(wcnf) if all(wcnf.soft) else least_cost(problem)
        else:
            formula.write(path)
            with warnings.catch_warnings(action="ignore", category=gwsat.InputWarning):
                found = gwsat.solve(path).cost
        assert found == least_cost(problem)


def test_opb_keeps_a_sum_whole(tmp_path):
    formula = Formula(soft=[[1], [2], [3]])
    formula.add_linear({1: 451, 2: 480, 3: 520}, at_most=900)
    formula.write(tmp_path / "f.opb")
    assert "-451 x1 -480 x2 -520 x3 >= -900" in (tmp_path / "f.opb").read_text()
    assert repr(formula) == "<Formula: 3 variables, 0 hard and 3 soft clauses, 1 sum>"
    with pytest.raises(InputError, match="only WCNF has dialects"):
        formula.write(tmp_path / "f.opb", dialect="old")


def test_a_files_objective_lasts_through_changes():
    solver = gwsat.Solver("max: +3 a -2 b +4 a c ;\n+1 a +2 b +2 c <= 3 ;\n", format="opb")
    result = solver.solve()
    assert (result.objective, result.cost, result.priority_costs) == (7, -7, {0: -7})
    assert result.values == {"a": True, "b": False, "c": True}
    assert gwsat.verify(solver, result.values).cost == -7
    solver.add_at_least([solver.variable("b"), solver.variable("d")], 2, weight=1, priority=1)
    assert copy.copy(solver).solve().priority_costs == {1: 0, 0: -1}
    with pytest.warns(gwsat.InputWarning, match="every cost there is 7 higher"):
        solver.to_pysat()


def test_the_best_answers_are_those_of_enumeration():
    for problem in problems(12, is_plain=True):
        costs = [sum(each) for each in map(problem.costs, models(problem)) if each is not None]
        assert [each.cost for each in solver_of(problem).best(4)] == sorted(costs)[:4]


def test_a_warm_start_is_the_first_answer_at_its_exact_cost():
    terms = {variable: 2**70 + variable**9 for variable in range(1, 41)}
    formula, seen = Formula(), []
    formula.add_linear(terms, at_least=30 * 2**70, weight_per_unit=1)
    start = [variable if variable <= 7 else -variable for variable in terms]
    gwsat.solve(formula, initial=start, time_limit=0, on_improve=seen.append)
    assert (seen[0].model, seen[0].cost) == (start, 23 * 2**70 - sum(v**9 for v in range(8)))


def test_explanations_trade_one_miss_against_another():
    formula = Formula(hard=[[-v, -v - 3] for v in (1, 2, 3)])
    formula.add_linear({1: 10, 2: 20, 3: 31}, 50, weight_per_unit=1, name="ward")
    formula.add_linear({4: 31, 5: 20, 6: 10}, 60, weight_per_unit=1, name="theatre")
    formula.add_at_least([1, 4], 2, weight=1, name="both")
    result = gwsat.solve(formula)
    assert formula.explain(result) == {"ward": ["theatre"], "theatre": ["ward"], "both": []}
    idle = gwsat.solve(formula, assumptions=[-v for v in range(1, 7)])
    assert formula.explain(replace(idle, _assumptions=()))["ward"] is None


def test_an_explanation_holds_for_every_assignment():
    for problem in problems(40, is_plain=True):
        if (result := (formula := solver_of(problem)).solve()).model is None:
            continue
        feasible = [model for model in models(problem) if problem.costs(model) is not None]

        def change(index, model, problem=problem, now=result.model):
            alone = Problem(problem.count, [problem.soft[index]])
            return sum(alone.costs(model)) - sum(alone.costs(now))

        for index, others in formula.explain(result).items():
            better = [model for model in feasible if change(index, model) < 0]
            assert all(any(change(other, model) > 0 for other in others) for model in better)


def test_numbers_are_exact_and_limits_may_be_infinite():
    formula = Formula(soft=[[1], [2], [3]])
    formula.add_linear(
        {np.int64(1): 0.1, 2: Decimal("0.2"), 3: np.float32(0.3)}.items(), -math.inf, 0.3
    )
    formula.add_linear(np.array([1, 1, 3]), Fraction(1, 2), math.inf, name="rule")
    formula.add_exactly_one([2, 3], name="rule")
    assert (result := gwsat.solve(formula)).model == [1, 2, -3]
    assert type(result.cost) is int


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"at_least": None}, "give at_least, at_most or both"),
        ({"terms": {9: "2"}}, "the coefficient '2' is not a number"),
        ({"terms": {9: math.nan}}, "the coefficient nan is not finite"),
        ({"terms": {0: 1}}, "0 is not a literal"),
        ({"terms": [(9, 2)]}, "not a list of integers"),
        ({"terms": {v: Fraction(1, 10**9 + v) for v in range(1, 999)}}, "denominator is vast"),
        ({"at_most": -math.inf}, "at_most = -inf is not finite"),
        ({"only_if": 9}, "only_if: 9 is not a list"),
        ({"weight": 1, "weight_per_unit": 1}, "not both"),
        ({"weight_per_unit": math.nan}, "soft constraint 1: the weight nan"),
        ({"weight": -1.5, "name": "taken"}, "is named 'taken' too"),
        ({"weight": 1, "priority": 0.5}, "priority must be a whole number"),
        ({"priority": 1}, "a priority needs a weight"),
        ({"name": []}, "must be hashable"),
    ],
)
def test_a_bad_call_says_why_and_changes_nothing(arguments, message):
    formula = Formula()
    formula.add_at_most([1, 2, 3], 1, weight=2, name="taken")
    before = pickle.dumps(formula)
    with pytest.raises(InputError, match=message):
        formula.add_linear(**{"terms": {7: 0.5, 8: 3, 9: 4}, "at_least": 5} | arguments)
    assert pickle.dumps(formula) == before


def test_each_snapshot_begins_with_the_sums_of_the_last():
    solver, last = solver_of(Problem(5, [])), []
    for problem in problems(12):
        for rule in problem.rules:
            stress_sums.add_rule(solver, rule)
        sums = list(solver._snapshot([]).flat.sums)
        assert sums[: len(last)] == last
        last = sums


def test_the_commands_certificate_is_that_of_the_same_file_in_the_library(cli, write, tmp_path):
    wide = f"w {2**70}*1 3*2 {2**70 - 1}*3 >= {2**70 + 1}"
    path = write(f"p cnf+ 4 5\n1 0\n2 0\n-3 0\n1 2 -3 4 <= 1\n{wide}\n", "f.cnf")
    cli("solve", path, "--certificate", proof := tmp_path / "proof.json")
    assert gwsat.verify(path, gwsat.solve(path), certificate=proof).status == "optimal"


def test_native_factors_may_have_any_size_and_sign():
    factors = [10**30, 10**30 + 1, -(10**30), 5]
    wcnf = WCNFPlus()
    wcnf.extend([[1], [2], [-3], [4]], weights := [5, 3, 4, 2])
    wcnf.atms.append([[1, 2, 3, 4], 10**30 + 4, factors])
    rules = [
        Rule(clause, 1, weight=weight) for clause, weight in zip(wcnf.soft, weights, strict=True)
    ]
    problem = Problem(4, [*rules, Rule(dict(enumerate(factors, start=1)), at_most=10**30 + 4)])
    with RC2(wcnf) as solver:
        solver.compute()
        assert solver.cost == gwsat.solve(wcnf).cost == least_cost(problem)
