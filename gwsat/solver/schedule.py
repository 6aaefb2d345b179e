"""Runs stages in turns, each for its share of the budget, and keeps their accounts.

A stage that has lately narrowed the gap between the cost and the bound gets a larger share.
"""

import threading
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass

from gwsat.model.budget import Budget, Stage
from gwsat.model.incumbent import Incumbent, Standing

_BOOST = 4.0
# Narrowing the gap by this share counts as progress.
_NOTABLE = 0.01


@dataclass(eq=False)
class Task:
    name: str
    stage: Stage
    share: float = 1.0
    is_ready: Callable[[], bool] = lambda: True  # asked until it first says yes
    least_boost: float = 0.4  # what is left of it after a long time without progress
    has_started: bool = False
    spent: float = 0.0  # on the budget's clock
    turn: float = 0.0  # the task with the lowest goes next
    progressed_at: float = 0.0
    gains: float = 0.0  # since then, as shares of the gap

    def account_for(self, seconds: float, gain: float) -> None:
        # A stage that has gone on for long may also pause for long between two gains.
        idleness = (self.spent - self.progressed_at) / (0.15 + 0.7 * self.progressed_at)
        boost = max(self.least_boost, _BOOST / (1 + idleness**2))
        self.turn += seconds / (self.share * boost)
        self.spent += seconds
        self.gains += gain
        if self.gains >= _NOTABLE:
            self.progressed_at, self.gains = self.spent, 0.0


@dataclass
class Account:
    seconds: float = 0.0
    cost: int | None = None  # the incumbent's, when the stage last ran


class Schedule:
    def __init__(self, incumbent: Incumbent, budget: Budget) -> None:
        self._incumbent = incumbent
        self._budget = budget
        self.accounts: dict[str, Account] = {}
        self.running = ""

    def finish(self, name: str, stage: Stage) -> None:
        """Runs to its end a stage that keeps to the budget by itself."""
        self._run([Task(name, stage)], lambda: False, threads=1)

    def begin(self, name: str, stage: Stage, seconds: float) -> None:
        """Runs a stage for about this long, and leaves it ready to go on."""
        task = Task(name, stage)
        while task.spent < seconds and not (self._incumbent.settled or self._budget.exhausted):
            if not self._advance(task):
                return

    def share(self, tasks: list[Task], threads: int = 1) -> None:
        """Until the tasks have ended, the budget has, or nothing is left to look for."""
        self._run(tasks, lambda: self._incumbent.settled or self._budget.exhausted, threads)

    def _run(self, tasks: list[Task], is_over: Callable[[], bool], threads: int) -> None:
        waiting, lock = list(tasks), threading.Lock()
        errors: list[BaseException] = []

        def take_turns() -> None:
            try:
                while not errors and not is_over():
                    with lock:
                        if (task := _take_next(waiting)) is None:
                            return
                    if self._advance(task):
                        with lock:
                            waiting.append(task)
            except BaseException as error:
                errors.append(error)

        with ExitStack() as stack:
            for task in tasks:
                stack.enter_context(closing(task.stage))
            for _ in range(min(threads, len(tasks)) - 1):
                helper = threading.Thread(target=take_turns, daemon=True)
                helper.start()
                stack.callback(helper.join)
            take_turns()
        if errors:
            raise errors[0]

    def _advance(self, task: Task) -> bool:
        """Whether the task has more to do."""
        budget, account = self._budget, self.accounts.setdefault(task.name, Account())
        self.running = task.name
        spent, elapsed, before = budget.spent, budget.elapsed, self._incumbent.standing
        goes_on = next(task.stage, False) is None
        task.account_for(budget.spent - spent, _gain(before, self._incumbent.standing))
        account.seconds += budget.elapsed - elapsed
        account.cost = self._incumbent.standing.cost
        return goes_on


def _take_next(waiting: list[Task]) -> Task | None:
    now = min((task.turn for task in waiting if task.has_started), default=0.0)
    for task in waiting:
        if not task.has_started and task.is_ready():
            task.has_started, task.turn = True, now  # a latecomer has no time to catch up on
    ready = [task for task in waiting if task.has_started]
    if not ready:
        return None
    chosen = min(ready, key=lambda task: task.turn)
    waiting.remove(chosen)
    return chosen


def _gain(before: Standing, after: Standing) -> float:
    if before.cost is None or after.cost is None:
        return float(after.cost is not None)
    return 1 - (after.cost - after.bound) / max(before.cost - before.bound, 1)
