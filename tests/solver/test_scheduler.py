"""The schedule keeps its threads, and a run has a good answer from its start."""

import threading
import time
from random import Random

import numpy as np

import gwsat
from gwsat.library.formula import flatten
from gwsat.preprocess.reduction import unreduced
from gwsat.repositories.incumbent import Incumbent, Listener
from gwsat.runtime.budget import Budget
from gwsat.solver.scheduler import Scheduler, Task
from scripts.generators import random_edges


def test_a_thread_waits_for_tasks_that_are_not_ready_yet():
    is_open, all_at_once = threading.Event(), threading.Barrier(3, timeout=20)

    def opener():
        time.sleep(0.1)
        is_open.set()
        yield

    def latecomer():
        all_at_once.wait()
        yield

    tasks = [Task("first", opener()), Task("never", opener(), is_ready=lambda: False)]
    tasks += [Task(f"late {at}", latecomer(), is_ready=is_open.is_set) for at in range(3)]
    scheduler = Scheduler(Incumbent(unreduced(flatten([[1]])), Listener()), Budget(), Listener())
    scheduler.share(tasks, threads=4)
    assert set(scheduler.accounts) == {"first", "late 0", "late 1", "late 2"}


def test_a_large_graph_has_a_good_cut_before_its_relaxation_begins():
    cancel, edges = threading.Event(), np.array(random_edges(0, 20_000, 100_000))
    cut = gwsat.max_cut(
        edges, cancel=cancel, on_progress=lambda now: now.stage == "relaxation" and cancel.set()
    )
    assert (cut.stop_reason, cut.stages[0].name) == ("cancelled", "local search")
    assert cut.stages[0].value > 0.7 * len(edges)


def test_a_plan_without_its_auxiliary_variables_is_completed_at_its_best():
    """Each wish has a penalty variable, which is free to be true where the plan meets the wish."""
    random, solver, count = Random(0), gwsat.Solver(), 300
    for _ in range(3000):
        soft_literal = [v * random.choice([-1, 1]) for v in random.sample(range(1, count + 1), 2)]
        solver.add_hard([*soft_literal, count])  # so that all the plan's variables come first
        solver.add_hard([*soft_literal, -(met := solver.variable())])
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
