import heapq
from itertools import count
from pathlib import Path

import pytest
from unified_planning.engines import UPSequentialSimulator
from unified_planning.io import PDDLReader
from unified_planning.test.examples import get_example_problems

from scripts.bench.planning import OnRc2, timed
from scripts.examples import planner
from scripts.examples.planning_task import Task, UnsupportedError, with_soft_goals

pytestmark = pytest.mark.slow
FOLDER = Path(planner.__file__).parent
FILES = [str(FOLDER / f"delivery-{part}.pddl") for part in ("domain", "problem")]


def cheapest_by_search(problem, task):
    """Dijkstra's search, on unified-planning's own simulator."""
    simulator, ticket = UPSequentialSimulator(problem, error_on_failed_checks=False), count()
    facts = sorted({fact for a in task.actions for _, fact, _ in a.effects}, key=str)
    waiting, seen = [(0, next(ticket), simulator.get_initial_state())], set()
    while True:
        cost, _, state = heapq.heappop(waiting)
        if simulator.is_goal(state):
            return cost
        if (key := tuple(map(state.get_value, facts))) not in seen:
            seen.add(key)
            for action in task.actions:
                if simulator.is_applicable(state, action.instance):
                    after = simulator.apply(state, action.instance)
                    heapq.heappush(waiting, (cost + action.cost, next(ticket), after))


@pytest.fixture(scope="module")
def examples():
    return get_example_problems()


@pytest.mark.parametrize(
    "name",
    [
        "basic_conditional",
        "complex_conditional",
        "basic_forall",
        "basic_exists",
        "robot_loader_adv",
        "basic_with_costs",
        "basic_nested_conjunctions",
        "hierarchical_blocks_world",
    ],
)
def test_plans_are_valid_and_as_cheap_as_a_search_of_the_states_finds(examples, name):
    task = Task(problem := examples[name].problem)
    plan = planner.Planner(task).plan(patience=3)
    assert (
        task.validated_cost(plan.actions) == plan.result.cost == cheapest_by_search(problem, task)
    )


@pytest.mark.parametrize(("price", "cost"), [(3, 9), (15, 28)])
def test_soft_goals_are_met_where_they_pay(price, cost):
    task = Task(with_soft_goals(PDDLReader().parse_problem(*FILES), price))
    plan = planner.Planner(task).plan(patience=7)
    assert task.validated_cost(plan.actions) == plan.result.cost == cost


def test_the_command_agrees_with_rc2_and_a_wrong_plan_is_caught(capsys):
    task = Task(PDDLReader().parse_problem(*FILES))
    planner.main([*FILES, "--patience", "2"])
    assert f"cost {timed(task, OnRc2(), 60)[0]}, validated" in capsys.readouterr().out
    with pytest.raises(RuntimeError, match="not valid"):
        task.validated_cost(task.actions[:1])


def test_a_road_without_a_length_is_not_driven(write):
    text = Path(FILES[1]).read_text().replace("(= (length port island) 20)", "")
    task = Task(PDDLReader().parse_problem(FILES[0], str(write(text, "problem.pddl"))))
    assert planner.Planner(task).plan(longest=12) is None


def test_a_numeric_problem_is_refused(examples):
    with pytest.raises(UnsupportedError, match="real_fluents"):
        Task(examples["robot"].problem)
