"""Runs stages in turns, each for its share of the budget, and keeps their accounts."""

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
        self._run([Task(name, stage)], lambda: False)

    def share(self, tasks: list[Task]) -> None:
        """Until the tasks have ended, the budget has, or nothing is left to look for."""
        self._run(tasks, lambda: self._incumbent.settled or self._budget.exhausted)

    def _run(self, tasks: list[Task], is_over: Callable[[], bool]) -> None:
        with ExitStack() as stages:
            for task in tasks:
                stages.enter_context(closing(task.stage))
            waiting = list(tasks)
            while waiting and not is_over():
                task = min(waiting, key=lambda task: task.spent / task.share)
                if not self._advance(task):
                    waiting.remove(task)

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
