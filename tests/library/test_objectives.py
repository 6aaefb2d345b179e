import json
import math
import pickle
import warnings
from fractions import Fraction
from itertools import product
from pathlib import Path
from random import Random

import pytest

import gwsat
from gwsat import Formula, InputError
from gwsat.model.levels import Level
from gwsat.parameters import OLL
from gwsat.repositories.incumbent import Gap

COUNT = 5
LITERALS = [sign * v for v in range(1, COUNT + 1) for sign in (1, -1)]
SIGNS = {"min": 1, "max": -1}


class Problem:
    """Makes random calls on a solver, and knows each level's cost by enumeration."""

    def __init__(self, seed, numbers=(-6, -3, 0, 2, 4, 9, Fraction(1, 2), Fraction(-2, 3))):
        self.random, self.numbers = Random(seed), numbers
        self.objectives, self.soft = {}, []
        hard = [self.random.sample(LITERALS, 3) for _ in range(4)] + [[COUNT, -COUNT]]
        self.solver = gwsat.Solver(hard=hard)
        models = product(*((-v, v) for v in range(1, COUNT + 1)))
        self.models = [list(m) for m in models if all({*m} & {*clause} for clause in hard)]
        for _ in range(4):
            self.change()

    def change(self):
        random, priority = self.random, self.random.choice([-1, 0, 0, 3])
        if random.random() < 0.4:
            clause, weight = random.sample(LITERALS, 2), random.choice(self.numbers)
            self.solver.add_soft(clause, weight, priority=priority)
            self.soft.append((clause, weight, priority))
            return
        sense, size = random.choice(["min", "max"]), random.randint(0, 6)
        terms = {x: random.choice(self.numbers) for x in random.sample(LITERALS, size)}
        getattr(self.solver, f"{sense}imize")(terms, priority)
        self.objectives.pop(priority, None)
        if terms:
            self.objectives[priority] = sense, terms

    def costs(self, model):
        costs = dict.fromkeys(sorted({*self.objectives, *(x[2] for x in self.soft)})[::-1], 0)
        for priority, (sense, terms) in self.objectives.items():
            costs[priority] = SIGNS[sense] * sum(terms.get(x, 0) for x in model)
        for clause, weight, priority in self.soft:
            costs[priority] += weight * (not {*clause} & {*model})
        return list(costs.values())

    def check(self, levels, model):
        costs, table = self.costs(model), list(map(self.costs, self.models))
        assert [SIGNS[level.sense] * level.value for level in levels] == costs
        for place, level in enumerate(levels):
            assert level.sense == self.objectives.get(level.priority, ["min"])[0]
            least = min(each[place] for each in table if each[:place] <= costs[:place])
            assert SIGNS[level.sense] * level.bound <= least


@pytest.mark.parametrize("seed", range(24))
def test_changing_objectives_agree_with_enumeration(seed):
    problem = Problem(seed) if seed % 3 else Problem(seed, (-(10**20), 3, 10**21 + 1, -7))
    for _ in range(5):
        improvements = []
        result = problem.solver.solve(on_improve=improvements.append)
        for each in (*improvements, result):
            problem.check(each.levels, each.model)
        best = min(map(problem.costs, problem.models))
        assert (result.status, list(result.priority_costs.values())) == ("optimal", best)
        assert all(level.value == level.bound for level in result.levels)
        clauses = [{*clause} for clause, _, _ in problem.soft]
        assert result.falsified == [i for i, x in enumerate(clauses) if not x & {*result.model}]
        reasons = problem.solver.explain(result)
        assert reasons.keys() <= set(range(len(clauses)))
        assert None not in reasons.values()
        problem.change()
    ranked = problem.solver.best(3)
    assert [problem.costs(x.model) for x in ranked] == sorted(map(problem.costs, problem.models))[
        :3
    ]
    assert all(level.value == level.bound for each in ranked for level in each.levels)


def test_every_true_folded_bound_gives_true_level_bounds_and_the_gap_follows_them():
    verdicts = set()
    for seed in range(40):
        problem = Problem(seed)
        objective = problem.solver._objective()
        costs = [gwsat.verify(problem.solver, model).cost for model in problem.models]
        units = [(cost - objective.offset) * objective.scale.denominator for cost in costs]
        for model, cost in zip(problem.models, units, strict=True):
            for bound in (min(units), problem.random.randint(0, int(min(units)))):
                problem.check(levels := objective.bounds(cost, bound).levels(), model)
                if len(levels) > 1:
                    is_near = all(2 * abs(x.value - x.bound) <= abs(x.value) for x in levels)
                    gap = Gap(Fraction(1, 2), 0, objective.folding)
                    assert gap.allows(cost, bound, objective.scale, objective.offset) == is_near
                    verdicts.add((is_near, cost == bound))
        for place, level in enumerate(objective.bounds(None, min(units)).levels()):
            least = min(problem.costs(model)[place] for model in problem.models)
            assert level.value is None
            assert SIGNS[level.sense] * level.bound <= least
    assert verdicts == {(True, True), (True, False), (False, False)}


def test_a_gap_waits_for_every_level(monkeypatch):
    monkeypatch.setattr(OLL, "tiny_opening_seconds", 0)  # or cores would prove the optimum at once
    formula = Formula(hard=[[1], [2, 3]])
    formula.minimize({1: 1000}, priority=1)
    formula.maximize({2: -1, 3: -1, 4: 100})
    near = gwsat.solve(formula, gap=0.05, initial=[1, 2, 3, 4])
    assert (near.stop_reason, near.levels[1].value) == ("gap", 98)
    assert "priority 1: min 1000, priority 0: max 98 (bound " in repr(near)
    assert "max 98 (bound " in near._repr_html_()
    far = gwsat.solve(formula, gap=0.05, initial=[1, 2, 3, -4])  # its folded cost is near
    assert far.levels[1].value >= 98


def test_one_level_speaks_in_its_own_sense():
    formula = Formula(hard=[[-1, -2]])
    formula.maximize({1: 0.5, 2: 2.25})
    formula.add_soft([1], 1, name="tea")
    result = pickle.loads(pickle.dumps(gwsat.solve(formula)))
    assert (result.objective, result.objective_bound, result.cost) == (1.25, 1.25, -1.25)
    assert repr(result) == "<Result: optimal, objective 1.25, upper bound 1.25>"
    level = {"priority": 0, "sense": "max", "value": 1.25, "bound": 1.25}
    assert json.loads(result.to_json())["levels"] == [level]
    assert gwsat.verify(formula, result.to_json() + "\n").cost == -1.25
    assert formula.explain(result) == {"tea": ["objective at priority 0"]}
    assert gwsat.bound(formula).levels[0].value is None
    formula.maximize([])
    assert repr(gwsat.solve(formula).levels) == repr((Level(0, "min", 0, 0),))


def test_a_bound_that_no_float_holds_is_rounded_to_the_safe_side():
    for sense, sign in SIGNS.items():
        formula = Formula(hard=[[1], [2]])
        getattr(formula, f"{sense}imize")({1: Fraction(1, 3), 2: 1.0})
        (level,) = gwsat.solve(formula).levels
        assert level.value == level.bound
        assert 0 < sign * (Fraction(4, 3) - Fraction(level.bound)) < 1e-15


def test_a_files_objective_is_a_level_that_calls_add_to():
    formula = Formula("max: +3 x1 +2 x2 ;\n+1 x1 +1 x2 <= 1 ;\n", format="opb")
    assert gwsat.solve(formula).levels == (Level(0, "max", 3, 3),)
    formula.maximize({2: 5})
    assert gwsat.solve(formula).levels == (Level(0, "max", 7, 7),)


def test_results_without_the_librarys_levels_still_have_some():
    assert gwsat.qubo([[-1, 3], [0, -2]]).levels == (Level(0, "min", -2, -2),)
    stored = Path(__file__).parents[1] / "stored" / "objects-3fd08b6.pickle"
    old = pickle.loads(stored.read_bytes())
    assert old["result"].levels == gwsat.solve(old["formula"]).levels
    old["formula"].maximize([1], priority=9)
    assert gwsat.solve(old["formula"]).levels[0] == Level(9, "max", 1, 1)


@pytest.mark.parametrize("name", ["f.opb", "f.wcnf", "pysat"])
def test_exports_keep_the_optimum(name, tmp_path):
    for seed in range(10):
        problem = Problem(seed, (-6, -3, 0, 2, 5))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of the constant cost that WCNF lacks
            exported = problem.solver.to_pysat()
            if name != "pysat":
                problem.solver.write(exported := tmp_path / name)
            result = gwsat.solve(exported)
        model = (result.model + list(range(len(result.model) + 1, COUNT + 1)))[:COUNT]
        assert problem.costs(model) == min(map(problem.costs, problem.models))
        assert name != "f.opb" or result.cost == problem.solver.solve().cost


def test_changing_the_objective_keeps_memory_flat():
    formula, random = Formula(), Random(0)
    for _ in range(2000):
        formula.minimize({x: random.randint(-9, 9) for x in LITERALS}, random.randint(0, 2))
    assert len(formula._store) == len(LITERALS)
    assert len(pickle.dumps(formula)) < 3000
    assert repr(formula) == "<Formula: 5 variables, 0 hard and 0 soft clauses, 3 objectives>"


@pytest.mark.parametrize(
    ("terms", "priority", "message"),
    [
        ({9: math.inf}, 0, "coefficient inf is not finite"),
        ({9: "1"}, 0, "not a number"),
        ({9: 0.5, 0: 1}, 0, "not a literal"),
        ({"a": 1}, 0, "not a list of integers"),
        (9, 0, "not a list of integers"),
        ([9], 0.5, "priority"),
    ],
)
def test_a_bad_objective_changes_nothing(terms, priority, message):
    formula = Formula()
    formula.minimize([1])
    before = pickle.dumps(formula)
    with pytest.raises(InputError, match=f"objective: .*{message}"):
        formula.maximize(terms, priority)
    assert pickle.dumps(formula) == before
