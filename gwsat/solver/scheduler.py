"""Shares the time among subsolvers by stride scheduling (Waldspurger and Weihl, 1995).

A turn of t seconds adds t / (share * boost) to a task's virtual time, and the lowest goes next.
The boost is highest just after a subsolver has narrowed the gap, and then decays to its least.
"""

import math
import threading
from contextlib import ExitStack, closing

from gwsat.parameters import RUN
from gwsat.repositories.incumbent import BestBounds
from gwsat.runtime.budget import Stage
from gwsat.solver.shared import Shared
from gwsat.solver.subsolver import Plan, Subsolver


class Task:
    """One running copy of a subsolver."""

    def __init__(self, subsolver: Subsolver, plan: Plan, copy: int) -> None:
        self.subsolver, self.plan = subsolver, plan
        self.stage = subsolver.run(subsolver.shared.random(subsolver.name, copy))
        self.has_started = self.is_awake = False
        self.spent = self.virtual_time = 0.0
        self._progressed_at = self._gains = 0.0

    def account_for(self, seconds: float, gain: float) -> None:
        # A subsolver that has gone on for long may also pause for long between two gains.
        patience = RUN.patience[0] + RUN.patience[1] * self._progressed_at
        idleness = (self.spent - self._progressed_at) / patience
        least = self.plan.boost(self.spent) if callable(self.plan.boost) else self.plan.boost
        boost = max(least, RUN.top_boost / (1 + idleness**2))
        self.virtual_time += seconds / (self.plan.share * boost)
        self.spent += seconds
        self._gains += gain
        if self._gains >= RUN.progress:
            self._progressed_at, self._gains = self.spent, 0.0


class Scheduler:
    def __init__(self, shared: Shared, subsolvers: list[Subsolver]) -> None:
        self._shared = shared
        plans = [(each, plan) for each in subsolvers if (plan := each.plan())]
        self.tasks = [Task(each, plan, copy) for each, plan in plans for copy in range(plan.copies)]
        self._complete = {each.name for each, _ in plans if each.is_complete}
        self._waiting = list(self.tasks)
        self._busy_count = 0
        self._seconds = 0.0  # of all turns so far, against which delays count
        self._turn_ended = threading.Condition()
        self._errors: list[BaseException] = []

    def run(self) -> None:
        """Runs the tasks until they end, the budget does, or nothing is left to look for."""
        with self._closing_stages() as stack:
            for _ in range(min(self._shared.options.threads, len(self.tasks)) - 1):
                thread = threading.Thread(target=self._take_turns, daemon=True)
                thread.start()
                stack.callback(thread.join)
            self._take_turns()
        if self._errors:
            raise self._errors.pop(0)

    def turns(self) -> Stage:
        """Does the same on the caller's thread, a turn at a time."""
        with self._closing_stages():
            while task := self._next_task():
                self._take_turn(task)
                yield

    def _closing_stages(self) -> ExitStack:
        stack = ExitStack()
        for task in self.tasks:
            stack.enter_context(closing(task.stage))
        return stack

    def _take_turns(self) -> None:
        try:
            while task := self._next_task():
                self._take_turn(task)
        except BaseException as error:
            self._errors.append(error)

    def _take_turn(self, task: Task) -> None:
        goes_on = False
        try:
            goes_on = self._advance(task)
        finally:
            with self._turn_ended:
                self._busy_count -= 1
                self._waiting += [task] * goes_on
                self._turn_ended.notify_all()

    def _next_task(self) -> Task | None:
        """Waits while none is ready, since a turn that is under way may change that."""
        with self._turn_ended:
            while not self._errors and not self._is_over():
                if ready := self._ready_tasks():
                    self._waiting.remove(task := min(ready, key=lambda each: each.virtual_time))
                    self._busy_count += 1
                    return task
                if not self._busy_count:
                    break
                self._turn_ended.wait()
        return None

    def _ready_tasks(self) -> list[Task]:
        now = min((task.virtual_time for task in self._waiting if task.is_awake), default=0.0)
        ready = [task for task in self._waiting if task.subsolver.is_ready()]
        if ready and not self._busy_count:  # a delay ends early if nothing else can run
            self._seconds = max(self._seconds, min(task.plan.delay for task in ready))
        ready = [task for task in ready if task.plan.delay <= self._seconds]
        for task in self._waiting:
            if task in ready and not task.is_awake:  # a latecomer has no time to catch up on
                task.virtual_time = max(task.virtual_time, now)
            task.is_awake = task in ready
        return ready

    def _is_over(self) -> bool:
        shared, budget = self._shared, self._shared.budget
        # `--exact` has no limit, so it gets one once no subsolver is left that could end the run.
        if math.isinf(budget.work_limit) and self._complete <= shared.stages.dropped:
            budget.work_limit = budget.spent + shared.default_seconds
        return shared.is_over

    def _admits(self, task: Task) -> bool:
        shared = self._shared
        has_time = task.plan.setup <= RUN.setup_fraction * shared.budget.remaining
        is_worth_it = has_time or shared.incumbent.cost is None
        return is_worth_it and shared.stages.admits(task.subsolver.name, task.plan.memory)

    def _advance(self, task: Task) -> bool:
        """Gives the task a turn, and tells whether it has more to do."""
        shared, subsolver, name = self._shared, task.subsolver, task.subsolver.name
        if not task.has_started and not self._admits(task):
            return False
        task.has_started, started, before = True, shared.budget.spent, shared.incumbent.bounds
        goes_on = shared.stages.step(name, task.stage, is_third_party=subsolver.is_third_party)
        seconds = shared.budget.spent - started
        task.account_for(seconds, _gain(name, before, shared.incumbent.bounds))
        self._seconds += seconds
        return goes_on


def _gain(name: str, before: BestBounds, after: BestBounds) -> float:
    """Returns the fraction of the gap that this stage, and not another thread's, has closed."""
    if before.cost is None or after.cost is None:
        return float(after.found_by == name)
    closed = (before.cost - after.cost) * (after.found_by == name)
    closed += (after.bound - before.bound) * (after.proved_by == name)
    return closed / max(before.cost - before.bound, 1)
