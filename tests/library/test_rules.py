import math
import pickle
from itertools import product
from random import Random

import pytest

import gwsat
from gwsat import Formula, InputError

COUNT = 5
MODELS = [list(each) for each in product(*((-v, v) for v in range(1, COUNT + 1)))]


def add_a_hard_constraint(formula, random, name):
    """Returns its test."""
    literals = [v * random.choice([-1, 1]) for v in random.sample(range(1, COUNT + 1), 3)]
    terms = {x: random.choice([1, 2, 3, 10**20 + 1, 10**20]) for x in literals}
    most = sum(terms.values()) // 2

    def count(model):
        return len({*model} & {*literals})

    add, holds = random.choice(
        [
            (lambda: formula.add_hard(literals, name=name), count),
            (lambda: formula.add_soft(literals, math.inf, name=name), count),
            (
                lambda: formula.add_soft_group([[x] for x in literals], math.inf, name=name),
                lambda model: count(model) == 3,
            ),
            (lambda: formula.add_exactly_one(literals, name=name), lambda m: count(m) == 1),
            (lambda: formula.add_at_least(literals, 2, name=name), lambda m: count(m) >= 2),
            (
                lambda: formula.add_at_most(literals, 1, weight=math.inf, name=name),
                lambda model: count(model) <= 1,
            ),
            (
                lambda: formula.add_linear(terms, at_most=most, name=name),
                lambda model: sum(terms.get(x, 0) for x in model) <= most,
            ),
        ]
    )
    add()
    return holds


@pytest.mark.parametrize("seed", range(25))
def test_solves_without_rules_agree_with_enumeration(seed, tmp_path):
    random, solver, constraints = Random(seed), gwsat.Solver(), []
    weights = {v: random.randint(-4, 9) for v in range(1, COUNT + 1)}
    for variable, weight in weights.items():
        solver.add_soft([-variable], weight)
    for _ in range(6):
        name = random.choice(["a", "b", ("c", 1), None])
        constraints.append((name, add_a_hard_constraint(solver, random, name)))
        off = [x for x in dict(constraints) if x is not None and random.random() < 0.4]
        on = [holds for name, holds in constraints if name not in off]
        models = [model for model in MODELS if all(holds(model) for holds in on)]
        costs = sorted(sum(weights.get(x, 0) for x in model) for model in models)
        result = solver.solve(without=iter(off))
        assert result.model in (models or [None])
        assert result.cost == min(costs, default=None)
        assert not models or None not in solver.explain(result).values()
    assert [each.cost for each in solver.best(3, without=iter(off))] == costs[:3]
    copied, proof = pickle.loads(pickle.dumps(solver)), tmp_path / "proof"
    result = gwsat.solve(copied, without=off, certificate=proof)
    assert gwsat.verify(solver, result, without=off, certificate=proof).status == result.status


def test_a_certificate_is_for_the_rules_that_were_on(tmp_path):
    formula = Formula(soft=[[1], [2], [3]])
    formula.add_at_most([1, 2, 3], 2)
    formula.add_hard([-1], name="no")
    formula.add_hard([-2], name="no")
    gwsat.solve(formula, certificate=tmp_path / "proof")
    with pytest.raises(InputError, match="another instance"):
        gwsat.verify(formula, certificate=tmp_path / "proof", without=["no"])
    with pytest.raises(InputError, match="falsifies a hard"):
        gwsat.verify(formula, gwsat.solve(formula, without=["no"]))
    with pytest.raises(InputError, match="without needs a formula"):
        gwsat.verify([(1, 2)], {1}, problem="maxcut", without=["no"])


def test_rules_are_numbered_and_a_trivial_one_keeps_its_name():
    formula = Formula(hard=[[1]])
    formula.add_at_most([1, 2], 5, name="loose")
    formula.add_exactly_one([1, 2, 3], name="one")
    formula.add_hard([2, 3])
    rules = formula._rules
    assert rules.numbers == {"loose": 1, "one": 2}
    assert (list(rules.of_clauses), list(rules.of_sums)) == ([0, 2], [2])
    assert gwsat.solve(formula, without=["loose"]).status == "infeasible"
    assert gwsat.solve(formula, without=("loose", "one")).status == "optimal"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: f.add_hard([9], name="wish"), "a rule needs a name of its own"),
        (lambda f: f.add_at_most([7, 8, 9], 1, name="wish"), "a rule needs"),
        (lambda f: f.add_soft([9], math.inf, name="wish"), "a rule needs"),
        (lambda f: f.add_soft([9], -0.5, name="rest"), "a rule is named 'rest' too"),
        (lambda f: f.add_soft_group([[8, 9], [7]], name="rest"), "a rule is named"),
        (lambda f: f.add_at_least([7, 8, 9], 2, weight=1, name="rest"), "a rule is named"),
        (lambda f: f.add_hard([9], name=3), "no number"),
        (lambda f: f.add_hard([9, 0], name="new"), "not a literal"),
        (lambda f: f.solve(without="rest"), r"such as \['rest'\]"),
        (lambda f: f.solve(without=("day", 1)), r"such as \[\('day', 1\)\]"),
        (lambda f: f.solve(without=("rest", "cover")), "is a rule's name, and also lists"),
        (lambda f: f.solve(without={"rest": False}), "give a list"),
        (lambda f: f.solve(without=[["rest"]]), "no rule is named"),
        (lambda f: f.best(2, without=["rests"]), "did you mean 'rest'"),
        (lambda f: gwsat.verify(f, [1], without=["wish"]), "no rule is named 'wish'"),
    ],
)
def test_a_bad_call_says_why_and_changes_nothing(call, message):
    solver = gwsat.Solver()
    solver.add_soft([1], name="wish")
    for name in ("rest", "cover", ("rest", "cover"), ("day", 1)):
        solver.add_hard([1], name=name)
    before = pickle.dumps(solver)
    with pytest.raises(InputError, match=message):
        call(solver)
    assert pickle.dumps(solver) == before
