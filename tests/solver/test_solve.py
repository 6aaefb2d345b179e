import copy
import doctest
import pickle
import signal
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import CNF, WCNF

import gwsat
from gwsat.library import api
from gwsat.library import formula as formula_module
from gwsat.library import solver as solver_module
from gwsat.parameters import RUN
from scripts.checks.oracles import cost_of, optimum_of, satisfies, untidy_instance
from scripts.generators import Instance, random_formula


@pytest.mark.parametrize(
    "options", [{}, {"method": "gw"}, {"time_limit": 0}, {"time_limit": 0.003}, {"gap": 0.5}]
)
@pytest.mark.slow
def test_bound_optimum_and_cost_are_in_order(options):
    for seed in range(100):
        instance = untidy_instance(seed, longest=2 + seed % 3)
        result, optimum = gwsat.solve(instance, seed=seed, **options), optimum_of(instance)
        if not options:
            assert result.status == ("infeasible" if optimum is None else "optimal"), seed
        if optimum is None:
            assert result.cost is None
            continue
        assert result.status != "infeasible"
        assert result.lower_bound <= optimum, seed
        if result.cost is not None:
            values = [literal > 0 for literal in result.model]
            assert optimum <= result.cost == cost_of(instance, values)
            assert (result.status == "optimal") == (result.cost == result.lower_bound)
            falsified = [i for i, c in enumerate(instance.soft) if not satisfies(values, c)]
            assert result.falsified == falsified


def test_agrees_with_plain_rc2_and_leaves_its_argument_alone(capfd):
    handler = signal.getsignal(signal.SIGINT)
    for seed in range(6):
        wcnf = WCNF(from_string=random_formula(seed, 40, 70, (1, 3), hard=30, heaviest=9).text())
        before = copy.deepcopy((wcnf.hard, wcnf.soft, wcnf.wght))
        result = gwsat.solve(wcnf, exact=True)
        assert (wcnf.hard, wcnf.soft, wcnf.wght) == before
        with RC2(wcnf) as rc2:
            rc2.compute()
            assert (result.status, result.cost) == ("optimal", rc2.cost)
    assert capfd.readouterr() == ("", "")
    assert signal.getsignal(signal.SIGINT) is handler


@pytest.mark.slow
def test_a_seed_gives_one_answer_even_on_busy_threads(monkeypatch):
    monkeypatch.setattr(RUN, "work_limit", 0.3)
    instance = random_formula(0, 400, 3000, (1, 3), hard=200, heaviest=50)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda seed: gwsat.solve(instance, seed=seed), [1, 1, 1, 2]))
    answers = [(result.assignment, result.lower_bound) for result in results]
    assert answers[0] == answers[1] == answers[2] != answers[3]


def test_a_gap_ends_the_run_before_rc2():
    result = gwsat.solve(random_formula(0, 100, 1500, (2, 2)), gap=0.2)
    assert 0 < result.cost - result.lower_bound <= 0.2 * result.cost
    assert "rc2" not in [stage.name for stage in result.stages]


def test_every_kind_of_source_is_taken(write):
    clauses = [[1, 2], [-1], [-2], [-2]]
    path = write(Instance(2, [], clauses, [1] * 4).text(), "f.cnf")
    for source in (clauses, iter(clauses), CNF(from_clauses=clauses), path, str(path)):
        assert gwsat.solve(source).cost == 1
    assert gwsat.solve(np.array([[1, 2], [-1, -1], [-2, -2]])).cost == 1
    assert gwsat.solve([]).model == []


@pytest.mark.parametrize(
    ("weights", "cost"),
    [
        ((Decimal("0.1"), Decimal("0.2")), Fraction(3, 10)),
        ((Fraction(1, 3), 1), Fraction(4, 3)),
        ((0.1, 0.2), 0.3),
        ((np.int64(2**62), 2**63), 2**62 + 2**63),
    ],
)
def test_costs_are_exact(weights, cost):
    formula = gwsat.Formula()
    formula.add_hard([1])
    for weight in weights:
        formula.add_soft([-1], weight)
    result = pickle.loads(pickle.dumps(gwsat.solve(formula)))
    assert (result.cost, result.lower_bound, type(result.cost)) == (cost, cost, type(cost))


def test_a_few_variables_with_huge_numbers_are_cheap():
    result = gwsat.solve([[20_000_000], [-20_000_000, 5], [-5]])
    assert (result.cost, len(result.assignment)) == (1, 20_000_000)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ([[1], [2, 0]], {}, "soft clause 1: 0 is not a literal"),
        ([[1.5]], {}, "not a list of integers"),
        ([1, 2], {}, "not a list of integers"),
        ([[2**40]], {}, "limit"),
        (Instance(1, [], [[1]], [float("nan")]), {}, "not finite"),
        ([[1]], {"assumptions": [0]}, "assumptions: 0 is not a literal"),
        ([[1]], {"initial": [2]}, "initial: the formula has no variable 2"),
        ([[1], [2], [3]], {"initial": [1, 1]}, "signed numbers"),  # too few to be bits
        (None, {}, "expected a path"),
        ("no-such-file.cnf", {}, "no-such-file.cnf: cannot be read"),
        ([[1]], {"time_limit": -1}, "time_limit"),
        ([[1]], {"time_limit": float("nan")}, "time_limit"),
        ([[1]], {"method": "fast"}, "auto, gw"),
        ([[1]], {"seed": -1}, "seed"),
    ],
)
def test_bad_input_raises_input_error(source, options, message):
    with pytest.raises(gwsat.InputError, match=message):
        gwsat.solve(source, **options)


def test_a_doubtful_file_warns(write):
    with pytest.warns(gwsat.InputWarning, match="cut short"):
        gwsat.solve(write("p cnf 1 2\n1 0\n"))


@pytest.mark.parametrize("module", [api, formula_module, solver_module])
def test_docstring_examples(module):
    failed, attempted = doctest.testmod(module)
    assert (failed, attempted > 0) == (0, True)
