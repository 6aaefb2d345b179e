import copy
import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule

import gwsat
from gwsat.exact.cores.incremental import IncrementalOll
from gwsat.exact.lp.branch_and_cut import BranchAndCut
from gwsat.library.solver import _ranked
from gwsat.parameters import OLL, PROFILE, overridden
from gwsat.sat.oracle import Oracle
from gwsat.sdp.low_rank import LowRankSolver
from scripts.bench.families import errand, independent_set
from scripts.checks.oracles import assignments, cost_of, rc2_optimum, satisfies
from scripts.generators import Instance, random_formula

COUNT = 7
literals = st.integers(1, COUNT).flatmap(lambda variable: st.sampled_from([variable, -variable]))
clauses = st.lists(literals, min_size=1, max_size=3)
weights = st.one_of(st.integers(0, 9), st.sampled_from([Fraction(1, 3), Fraction(5, 2), 2**40]))


class Changes(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.solver = gwsat.Solver()
        self.allowed = assignments(COUNT)
        self.soft = []

    @rule(clause=clauses)
    def add_hard(self, clause):
        self.solver.add_hard(clause)
        self.allowed = [values for values in self.allowed if satisfies(values, clause)]

    @rule(listed=st.lists(literals, min_size=4, max_size=7), count=st.integers(1, 3))
    def add_at_most(self, listed, count):
        self.solver.add_at_most(listed, count)
        self.allowed = [v for v in self.allowed if sum(satisfies(v, [x]) for x in listed) <= count]

    @rule(added=st.lists(st.tuples(st.lists(literals, max_size=3), weights), max_size=5))
    def add_soft(self, added):
        for clause, weight in added:
            self.solver.add_soft(clause, weight)
            self.soft.append([[clause], weight])

    @rule(group=st.lists(clauses, max_size=3), weight=weights)
    def add_group(self, group, weight):
        self.solver.add_soft_group(group, weight)
        self.soft.append([group, weight])

    @precondition(lambda self: self.soft)
    @rule(index=st.integers(0, 99), weight=weights)
    def set_weight(self, index, weight):
        self.solver.set_weight(index % len(self.soft), weight)
        self.soft[index % len(self.soft)][1] = weight

    @rule(
        assumed=st.lists(literals, max_size=3),
        limit=st.sampled_from([None, None, None, 0, 0.001]),
        tiny=st.sampled_from([0, 0, 0, COUNT]),  # the lookahead would leave the SAT solver nothing
    )
    def solve(self, assumed, limit, tiny):
        with overridden({"PROFILE.tiny_variables": tiny}):
            result = self.solver.solve(assumptions=assumed, time_limit=limit)
        costs = [self.cost(values) for values in self.meeting(assumed)]
        assert limit is not None or result.status == ("optimal" if costs else "infeasible")
        if result.status == "infeasible":
            assert set(result.conflict) <= set(assumed)
            assert not self.meeting(result.conflict)
            for left_out in result.conflict if limit is None else ():
                assert self.meeting(set(result.conflict) - {left_out})
        elif costs:
            assert result.lower_bound <= min(costs)
        if result.model is not None:
            values = np.array([v in result.model for v in range(1, COUNT + 1)])
            assert any((values == each).all() for each in self.meeting(assumed))
            assert result.cost == self.cost(values)
            assert result.cost == sum(self.soft[index][1] for index in result.falsified)

    def meeting(self, assumed):
        return [v for v in self.allowed if all(satisfies(v, [literal]) for literal in assumed)]

    def cost(self, values):
        return sum(w for group, w in self.soft if not all(satisfies(values, c) for c in group))


TestChanges = Changes.TestCase
TestChanges.settings = settings(max_examples=80, stateful_step_count=30)


@pytest.mark.slow
def test_a_long_life_agrees_with_rc2_and_keeps_the_sat_solver_small():
    sizes = []
    instance, random = (
        random_formula(0, 25, 70, (1, 3), hard=20, heaviest=20),
        np.random.default_rng(0),
    )
    solver = gwsat.Solver(instance)
    for _ in range(1000):
        index, assumed = (
            int(random.integers(70)),
            int(random.integers(1, 26) * random.choice([-1, 1])),
        )
        instance.wght[index] = int(random.integers(1, 20))
        solver.set_weight(index, instance.wght[index])
        now = Instance(25, [*instance.hard, [assumed]], instance.soft, instance.wght)
        assert solver.solve(assumptions=[assumed]).cost == rc2_optimum(now)
        sizes.append(solver._carried.cores._kernel.engine.variable_count)
    assert max(sizes) < 3000


def test_a_bound_is_reused_only_while_it_holds():
    solver = gwsat.Solver(random_formula(0, 20, 100, (1, 2), heaviest=9))
    first = solver.solve()
    assert solver.solve(time_limit=0).proved_by == "an earlier solve"
    solver.set_weight(first.falsified[0], 0)
    lowered = solver.solve(time_limit=0)
    assert (lowered.status, lowered.cost < first.cost) == ("optimal", True)
    narrowed = solver.solve(assumptions=[-literal for literal in first.model])
    assert narrowed.lower_bound > lowered.cost == solver.solve().lower_bound


def test_vectors_are_reused(monkeypatch):
    solver = gwsat.Solver(random_formula(0, 600, 4000, (2, 2)))
    starts, original = [], LowRankSolver._start_near
    monkeypatch.setattr(
        LowRankSolver, "_start_near", lambda s, v: (starts.append(v), original(s, v))
    )
    first = solver.solve(gap=0.9, relaxation="2sat")
    solver.add_soft([601, 1])
    second = solver.solve(gap=0.9, relaxation="2sat")
    assert np.linalg.norm(starts[0], axis=1) == pytest.approx([1] * 601 + [0], abs=1e-4)
    assert second.relaxation.dual == pytest.approx(first.relaxation.dual + 1, rel=5e-4)


def test_a_warm_start_is_the_first_answer_even_with_auxiliary_variables():
    formula = gwsat.Formula(random_formula(0, 60, 400, (2, 3), heaviest=9))
    good, seen = gwsat.solve(formula, time_limit=0.2), []
    gwsat.solve(formula, initial=good, time_limit=0, on_improve=seen.append)
    assert seen[0].model == good.model
    formula.add_at_most(good.model[:20] + [-literal for literal in good.model[20:40]], 20)
    seen.clear()
    gwsat.solve(formula, initial=good.model, time_limit=0.3, on_improve=seen.append)
    assert good.model in [each.model for each in seen[:2]]


def test_the_command_line_takes_a_warm_start(cli, write):
    path = write(random_formula(0, 80, 800, (3, 3)).text(), "f.cnf")
    first = cli("solve", path, "--time-limit", 1).stdout
    again = cli(
        "solve", path, "--gap", 1, "--quiet", "--initial", write(first, "answer.txt")
    ).stdout
    assert again.splitlines()[0] == [line for line in first.splitlines() if line[0] == "o"][-1]
    assert "short.txt" in cli("solve", path, "--initial", write("v 01\n", "short.txt")).stderr


def test_the_best_answers_are_those_of_enumeration():
    for seed in range(12):
        instance = random_formula(seed, 5, 15, (1, 3), hard=seed, heaviest=9)
        solver = gwsat.Solver(instance)
        solver.add_at_most([1, 2, 3, 4, 5], 3)
        costs = [cost_of(instance, values) for values in assignments(5) if values.sum() <= 3]
        found = solver.best(10)
        assert [each.cost for each in found] == sorted(c for c in costs if c is not None)[:10]
        assert len({each.assignment for each in found}) == len(found)
        assert all(each.status == "optimal" for each in found)
        assert solver.solve().cost == (found[0].cost if found else None)


def test_best_answers_under_a_time_limit_come_in_order():
    found = gwsat.Solver(random_formula(0, 200, 1500, (3, 3), heaviest=9)).best(3, time_limit=1)
    assert len({each.assignment for each in found}) == len(found) >= 2
    assert [each.cost for each in found] == sorted(each.cost for each in found)
    assert all(each.lower_bound < each.cost and each.status == "feasible" for each in found)


def test_annealing_improves_a_warm_start():
    solver = gwsat.Solver(random_formula(0, 700, 4000, (2, 2), heaviest=9))
    first = solver.solve(time_limit=0.3)
    solver.set_weight(first.falsified[0], 500)
    second = solver.solve(time_limit=0.3)
    assert [stage.name for stage in second.stages[:2]] == ["reduction", "local search"]
    assert first.lower_bound <= second.lower_bound <= second.cost < first.cost + 100


def test_a_copy_has_the_formula_and_its_own_life():
    formula = gwsat.Formula(soft=[[1], [-1]], weights=[2, 3])
    solver = gwsat.Solver(formula)
    solver.solve()
    for other in (copy.copy(solver), copy.deepcopy(solver), pickle.loads(pickle.dumps(solver))):
        other.add_hard([1])
        assert other.solve().cost == 3
    assert solver.solve().cost == gwsat.solve(formula).cost == 2


def test_the_last_answer_is_extended_to_new_variables():
    solver = gwsat.Solver(random_formula(0, 300, 3000, (3, 3), hard=300, heaviest=9))
    before, costs = solver.solve(time_limit=0.3).cost, []
    solver.add_hard([solver.variable()])
    solver.solve(time_limit=0.3, on_improve=lambda result: costs.append(result.cost))
    assert costs[0] == before


@pytest.mark.parametrize("hint", [[1, -2], [-1, 2], [1, 2]])
def test_a_partial_start_wins_among_equally_good_answers_of_a_tiny_formula(hint):
    formula = gwsat.Formula(hard=[[1, 2], [-1, 3], [-2, 4], [3, 4]])
    assert gwsat.solve(formula, initial=hint).model[:2] == hint


def test_best_answers_are_sorted_by_exact_costs_and_take_an_array_as_a_start():
    solver = gwsat.Solver(hard=[[-2]], soft=[[2], [1]], weights=[2**70, 0.5])
    found = solver.best(2, gap=1, initial=np.array([-1, -2]))
    assert [each.model for each in found] == [[1, -2], [-1, -2]]


def test_a_bound_keeps_its_place_among_results_of_different_scales():
    formula = gwsat.Formula(soft=[[1], [-1], [2]], weights=[49, 50, 2**70])
    dear = gwsat.solve(formula, assumptions=[-2], gap=1)
    cheap = gwsat.solve(formula, assumptions=[2], relaxation="2sat")  # on rounded weights
    assert dear._folded.scale != cheap._folded.scale
    dear = replace(dear, status="feasible", _folded=dear._folded._replace(bound=40))
    assert [each.levels[0].bound for each in _ranked([dear, cheap])] == [40, 49]


def test_a_conflict_that_was_cut_short_is_not_kept_as_minimal(monkeypatch):
    solver = gwsat.Solver(
        hard=[[-1, 3], [-2, -3], [-2, 4, 5], [-2, 4, -5], [-2, -4, 6], [-2, -4, -6]]
    )
    with monkeypatch.context() as patch:
        patch.setattr(Oracle, "shrink", lambda *_: iter(()))
        assert solver.solve(assumptions=[1, 2]).conflict == [1, 2]
    assert solver.solve(assumptions=[1, 2]).conflict == [2]


def test_cores_come_back_once_a_vast_denominator_is_gone():
    solver = gwsat.Solver(hard=[[1, 2]], soft=[[-1], [-2]])
    solver.set_weight(0, Fraction(1, 3**6000))
    assert solver.solve().cost == Fraction(1, 3**6000)
    solver.set_weight(0, 5)
    assert (solver.solve().cost, solver._carried.weights.units) == (1, [5, 1])


def test_easy_calls_copy_nothing_and_start_no_run(monkeypatch):
    solver = gwsat.Solver(errand(3))
    monkeypatch.setattr(gwsat.Solver, "_snapshot", None)
    first = solver.solve()
    solver.add_hard([first.model[5], 7], name="new")
    again = solver.solve()
    assert (again.cost, again.proved_by, again.stages) == (first.cost, "an earlier solve", ())
    solver.add_hard([-literal for literal in first.model], name="other")
    assert solver.solve().model != first.model
    assert solver.solve(without=["other"]).cost == first.cost
    assert solver.solve().stages == ()  # nothing was lost to the calls in between


def test_the_lp_starts_from_the_last_basis(monkeypatch):
    steps, report = [], BranchAndCut._report

    def stop_at_the_root(search):
        report(search)
        if search._root_solves and not search._budget.stopped:
            steps.append(search._tree.steps)
            search._budget.stop()

    monkeypatch.setattr(BranchAndCut, "_report", stop_at_the_root)
    solver = gwsat.Solver(independent_set(0, 500))
    solver.add_hard([-max(solver.solve().model)])
    solver.solve()
    assert steps[1] < steps[0] / 2


@pytest.mark.parametrize("soft", [[], [[1]], [[1], [-1]]], ids=["no soft clause", "free", "costly"])
def test_cores_that_settled_a_solve_get_a_longer_opening_whatever_the_cost(monkeypatch, soft):
    openings, original = [], IncrementalOll.search

    def record_opening(oll, question, best, budget, seconds):
        openings.append(seconds)
        return original(oll, question, best, budget, seconds)

    monkeypatch.setattr(IncrementalOll, "search", record_opening)
    monkeypatch.setattr(OLL, "opening_seconds", 5)  # enough on a busy machine
    monkeypatch.setattr(OLL, "opening_growth", 1e12)
    monkeypatch.setattr(PROFILE, "tiny_variables", 0)
    solver = gwsat.Solver(hard=[[1, 2, 3], [-2, -3]], soft=soft)
    solver.add_hard([-literal for literal in solver.solve(time_limit=60).model])
    assert solver.solve(time_limit=60).status == "optimal"
    assert openings[0] == OLL.opening_seconds < openings[1]
