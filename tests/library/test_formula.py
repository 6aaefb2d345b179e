import json
import pickle
from decimal import Decimal
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from pysat.formula import WCNF, CNFPlus, WCNFPlus
from pysat.solvers import Glucose3

import gwsat
from gwsat import Formula, InputError
from gwsat.model import encodings
from scripts.checks.oracles import assignments, optimum_of, rc2_optimum, satisfies, untidy_instance
from scripts.generators import random_formula


def models_of(formula, count):
    with Glucose3() as solver:
        for clause in formula.to_pysat().hard:
            solver.add_clause(clause)
        signed = product(*((-v, v) for v in range(1, count + 1)))
        return {model for model in signed if solver.solve(model)}


def test_arrays_lists_and_pysat_give_one_formula():
    hard, soft, weights = [[1, -2, 3], [2]], [[-1], [-3, -2]], [4, 5]
    wcnf = Formula(hard=hard, soft=soft, weights=weights).to_pysat()
    assert (wcnf.hard, wcnf.soft, wcnf.wght, wcnf.nv, wcnf.topw) == (hard, soft, weights, 3, 10)
    rows = {
        "hard": np.array([[1, -2, 3], [2, 0, 0]], np.int8),
        "soft": np.array([[-1, 0], [-3, -2]]),
    }
    lazy = {"hard": (iter(clause) for clause in hard), "soft": map(tuple, soft)}
    for other in (
        Formula(wcnf),
        *(Formula(**kind, weights=np.array(weights)) for kind in (rows, lazy)),
    ):
        assert vars(other.to_pysat()) == vars(wcnf)


@pytest.mark.parametrize("largest_counter", [0, 20_000])
@pytest.mark.parametrize(
    "literals", [[], [1], [1, -2, 3], [1, 1, -2, 2, 3], [1, 2, -3, 4, 5, -6, 7]]
)
def test_at_most_allows_exactly_what_it_should(monkeypatch, literals, largest_counter):
    monkeypatch.setattr(encodings, "_LARGEST_COUNTER", largest_counter)
    everything = models_of(Formula(), 7)
    for count in range(-1, len(literals) + 2):
        formula = Formula()
        formula.add_at_most(iter(literals), count)
        formula.add_soft([7])
        expected = {m for m in everything if sum(x in m for x in literals) <= count}
        assert models_of(formula, 7) == expected
    formula = Formula(soft=[[7]])
    formula.add_exactly_one(iter(literals))
    assert models_of(formula, 7) == {m for m in everything if sum(x in m for x in literals) == 1}


def test_auxiliary_variables_never_meet_the_callers():
    formula = Formula()
    formula.add_at_most(range(1, 9), 3)
    for variable in range(1, 40):
        formula.add_soft([variable])
    result = gwsat.solve(formula)
    assert (result.cost, len(result.model), formula.variable()) == (5, 39, 40)


def test_native_constraints_are_encoded():
    cnf = CNFPlus(from_string="p cnf+ 3 4\n1 0\n2 0\n3 0\n1 2 3 <= 1\n")
    wcnf = WCNFPlus()
    wcnf.extend([[1], [2], [3]], [5, 3, 4])
    wcnf.atms.append([[1, 2, 3], 2, [2, 1, 1]])
    assert (gwsat.solve(cnf).cost, gwsat.solve(wcnf).cost) == (2, 5)


def test_groups_and_priorities_agree_with_enumeration():
    for seed in range(60):
        random, formula, soft_literals = np.random.default_rng(seed), Formula(), []
        for index in range(10):
            clauses = random_formula(100 * seed + index, 5, random.integers(4), (1, 3)).soft
            weight = Fraction(int(random.integers(7)), int(random.integers(1, 4)))
            soft_literals.append((clauses, weight, int(random.integers(-1, 2))))
            assert formula.add_soft_group(clauses, weight, priority=soft_literals[-1][2]) == index
        levels = sorted({soft_literal[2] for soft_literal in soft_literals}, reverse=True)

        def costs(values, soft_literals=soft_literals, levels=levels):
            missed = [w for w in soft_literals if not all(satisfies(values, c) for c in w[0])]
            return [sum(w[1] for w in missed if w[2] == level) for level in levels]

        seen = []
        result = gwsat.solve(formula, on_improve=seen.append)
        assert list(result.priority_costs.values()) == min(map(costs, assignments(5)))
        for each in seen:
            values = [literal > 0 for literal in each.model]
            assert each.priority_costs == dict(zip(levels, costs(values), strict=True))


def test_weights_beyond_64_bits_keep_the_cost_exact_and_the_bound_true():
    for seed in range(30):
        instance, random = random_formula(seed, 6, 40, (1, 3)), np.random.default_rng(seed)
        instance.wght = [
            [2**70 + int(draw), Fraction(1, 10**9 + int(draw)), Fraction(10) ** (int(draw) - 500)][
                seed % 3
            ]
            for draw in random.integers(300, 700, 40)
        ]
        result, optimum = gwsat.solve(instance), optimum_of(instance)
        assert result.lower_bound <= optimum <= result.cost
        assert result.cost == sum(instance.wght[index] for index in result.falsified)
        assert result.cost - result.lower_bound <= Fraction(max(instance.wght), 10**12)
        assert (result.status == "optimal") == (result.cost == result.lower_bound)
        assert result.total_weight == sum(instance.wght)
    exact = gwsat.solve(Formula(soft=[[1], [-1]], weights=[3 * 10**30, 2 * 10**30]))
    assert (exact.status, exact.cost) == ("optimal", 2 * 10**30)


@pytest.mark.parametrize(
    "weight", [float("nan"), -float("inf"), Decimal("NaN"), Decimal("1e401"), "1", None]
)
def test_a_bad_weight_names_its_clause_and_changes_nothing(weight):
    formula = Formula(soft=[[1]])
    for change in (
        lambda: formula.add_soft([9], weight),
        lambda: formula.add_soft_group([[9]], weight),
        lambda: Formula(soft=[[1], [2]], weights=[1, weight]),
    ):
        with pytest.raises(InputError, match="soft clause 1: the weight"):
            change()
    with pytest.raises(InputError, match="soft clause 0: the weight"):
        formula.set_weight(0, weight)
    assert repr(formula) == "<Formula: 1 variables, 0 hard and 1 soft clauses>"


@pytest.mark.parametrize("dialect", ["2022", "old"])
@pytest.mark.parametrize("name", ["f.wcnf", "f.wcnf.gz", "f.wcnf.xz", "f.wcnf.bz2"])
def test_writers_round_trip(tmp_path, dialect, name):
    for seed in range(20):
        instance = untidy_instance(seed)
        if seed % 8 == 1:
            instance.wght = [Decimal(weight) / 40 for weight in instance.wght]
        formula = Formula(instance)
        formula.write(tmp_path / name, dialect=dialect)
        back, written = Formula(tmp_path / name).to_pysat(), formula.to_pysat()
        assert (back.hard, back.soft, back.wght) == (written.hard, written.soft, written.wght)
        assert dialect == "2022" or back.nv == instance.nv


@pytest.mark.parametrize("dialect", ["2022", "old"])
def test_pysat_reads_what_is_written(tmp_path, dialect):
    formula = Formula(random_formula(0, 10, 30, (1, 3), heaviest=9))
    formula.add_at_most(range(1, 11), 2)
    formula.add_soft_group([[1], [2, 3]], 7, priority=1)
    formula.write(tmp_path / "f.wcnf", dialect=dialect)
    assert rc2_optimum(WCNF(from_file=str(tmp_path / "f.wcnf"))) == gwsat.solve(formula).cost


def test_weights_that_a_file_cannot_hold_are_refused(tmp_path):
    for weights in ([Fraction(1, 3), 1], [2**70, Fraction(1, 7)], [10**400, 1]):
        with pytest.raises(InputError, match="WCNF cannot hold"):
            Formula(soft=[[1], [2]], weights=weights).write(tmp_path / "f.wcnf")
    assert list(tmp_path.iterdir()) == []


def test_a_result_reads_well_pickles_and_gives_json():
    formula = Formula()
    rain, wet = formula.variable("rain"), formula.variable(("wet", 1))
    formula.add_hard([-rain, wet])
    formula.add_soft([rain], Decimal("0.3"))
    formula.add_soft([-wet], Decimal("0.1"))
    result = pickle.loads(pickle.dumps(gwsat.solve(pickle.loads(pickle.dumps(formula)))))
    assert repr(result) == "<Result: optimal, cost 1/10, lower bound 1/10>"
    assert result.values == {"rain": True, ("wet", 1): True}
    fields = json.loads(result.to_json(), parse_float=Decimal)
    assert (fields["cost"], fields["falsified"]) == (Decimal("0.1"), [1])
    assert (fields["values"]["rain"], fields["stop_reason"]) == (True, "optimal")
