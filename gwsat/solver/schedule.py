"""Runs stages in turns, each for its share of the budget, and keeps their accounts."""

import threading
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass

from gwsat.model.budget import Budget, Stage
from gwsat.model.incumbent import Incumbent


@dataclass(eq=False)
class Task:
    name: str
    stage: Stage
    share: float = 1.0
    spent: float = 0.0  # on the budget's clock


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
                        if not waiting:
                            return
                        task = min(waiting, key=lambda task: task.spent / task.share)
                        waiting.remove(task)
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
        spent, elapsed = budget.spent, budget.elapsed
        goes_on = next(task.stage, False) is None
        task.spent += budget.spent - spent
        account.seconds += budget.elapsed - elapsed
        account.cost = self._incumbent.standing.cost
        return goes_on
