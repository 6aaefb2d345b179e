"""The scheduler keeps its threads and rewards progress, and a run has a good answer early."""

import threading
import time
from random import Random

import numpy as np
import pytest

import gwsat
from gwsat.library.formula import flatten
from gwsat.options import Options
from gwsat.repositories.incumbent import Listener
from gwsat.runtime.budget import Budget
from gwsat.solver.scheduler import Scheduler
from gwsat.solver.shared import Shared
from gwsat.solver.subsolver import Plan, Subsolver
from scripts.generators import Instance, random_edges


def shared_state(**options):
    formula = flatten(Instance(1, [], [[1], [-1]], [10**9] * 2))
    shared = Shared(formula, Options(**options), Budget(), Listener())
    shared.budget.work_limit = 4
    shared.offer_guess()
    return shared


def subsolver(shared, name, stage, **rules):
    methods = {rule: staticmethod(answer) for rule, answer in rules.items()}
    return type("Toy", (Subsolver,), {"name": name, "run": lambda *_: stage, **methods})(shared)


def working(shared, name, gain=0):
    while True:
        shared.budget.charge(0.01)
        shared.incumbent.offer_bound(shared.incumbent.bound + gain, name)
        yield


def test_a_thread_waits_for_tasks_that_are_not_ready_yet():
    is_open, all_at_once = threading.Event(), threading.Barrier(3, timeout=20)

    def opener():
        time.sleep(0.1)
        is_open.set()
        yield

    def latecomer():
        all_at_once.wait()
        yield

    shared = shared_state(threads=4)
    toys = [subsolver(shared, "first", opener())]
    toys += [subsolver(shared, "never", opener(), is_ready=lambda: False)]
    toys += [subsolver(shared, f"late {n}", latecomer(), is_ready=is_open.is_set) for n in range(3)]
    Scheduler(shared, toys).run()
    assert set(shared.stages.accounts) == {"first", "late 0", "late 1", "late 2"}


@pytest.mark.parametrize(("credited", "ratios"), [("useful", (3, 10)), ("another", (0.9, 1.1))])
def test_only_its_own_progress_gets_a_subsolver_more_of_the_time(credited, ratios):
    shared = shared_state()
    stages = {"useful": working(shared, credited, 10**6), "idle": working(shared, "idle")}
    scheduler = Scheduler(shared, [subsolver(shared, *pair) for pair in stages.items()])
    scheduler.run()
    useful, idle = scheduler.tasks
    assert ratios[0] < useful.spent / idle.spent < ratios[1]


@pytest.mark.parametrize(("has_company", "seconds"), [(True, 0), (False, 4)])
def test_a_delay_holds_only_while_another_subsolver_can_run(has_company, seconds):
    shared = shared_state()
    toys = [subsolver(shared, "late", working(shared, "late"), plan=lambda: Plan(delay=5))]
    toys += [subsolver(shared, "early", working(shared, "early"))] * has_company
    (scheduler := Scheduler(shared, toys)).run()
    assert scheduler.tasks[0].spent == pytest.approx(seconds, abs=0.02)


def test_a_large_graph_has_a_good_cut_before_its_relaxation_begins():
    cancel, edges = threading.Event(), np.array(random_edges(0, 20_000, 100_000))
    cut = gwsat.max_cut(
        edges, cancel=cancel, on_progress=lambda now: now.stage == "relaxation" and cancel.set()
    )
    assert (cut.stop_reason, cut.stages[0].name) == ("cancelled", "local search")
    assert cut.stages[0].value > 0.7 * len(edges)


def test_a_plan_without_its_auxiliary_variables_is_completed_at_its_best():
    """Each soft clause has a selector, which is free to be true where the plan satisfies it."""
    random, solver, count = Random(0), gwsat.Solver(), 300
    for _ in range(3000):
        clause = [v * random.choice([-1, 1]) for v in random.sample(range(1, count + 1), 2)]
        solver.add_hard([*clause, count])  # so that all the plan's variables come first
        solver.add_hard([*clause, -(met := solver.variable())])
        solver.add_soft([met], random.randint(1, 9))
    plan = gwsat.solve(solver, time_limit=1).model[:count]
    best, cancel = gwsat.solve(solver, assumptions=plan), threading.Event()
    result = solver.solve(
        initial=plan, cancel=cancel, on_improve=lambda now: now.cost <= best.cost and cancel.set()
    )
    assert (best.status, result.cost <= best.cost) == ("optimal", True)
    assert {stage.name for stage in result.stages if stage.cost and stage.cost > best.cost} <= {
        "rc2"
    }


@pytest.mark.parametrize(("setup", "starts"), [(0.5, True), (2, False)])
def test_a_subsolver_that_would_take_too_long_to_start_is_left_out(setup, starts):
    shared = shared_state()
    slow = subsolver(shared, "slow", working(shared, "slow"), plan=lambda: Plan(setup=setup))
    Scheduler(shared, [slow]).run()
    assert ("slow" in shared.stages.accounts) == starts
