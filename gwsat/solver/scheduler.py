"""Runs stages in turns, each for its share of the budget, and keeps their accounts.

A stage that has lately narrowed the gap between the cost and the bound gets a larger share. One
that lacks memory, or whose SAT or LP solver fails, is dropped, and the others go on.
"""

import math
import threading
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass

from gwsat.model.errors import InputError, InternalError
from gwsat.repositories.exact_incumbent import ExactIncumbent
from gwsat.repositories.incumbent import BestBounds, Incumbent, Listener
from gwsat.runtime.budget import STAGE, Budget, Stage

_BOOST = 4.0
# Narrowing the gap by this share counts as progress.
_NOTABLE = 0.01
# A SAT solver grows by reallocating, so it is stopped with this share of the limit still free.
_SPARE_MEMORY = 0.08


@dataclass(eq=False)
class Task:
    """A stage that has been started, with its claim to time and what it has had so far."""

    name: str
    stage: Stage
    share: float = 1.0
    is_ready: Callable[[], bool] = lambda: True  # asked before each turn
    least_boost: Callable[[], float] = lambda: 0.4  # on its share, after long without progress
    bytes_needed: float = 0.0
    proves: bool = False
    is_watched: bool = False  # a SAT or LP solver grows as it works, and is not our code
    is_awake: bool = False
    has_ended: bool = False
    spent: float = 0.0  # on the budget's clock
    turn: float = 0.0  # the task with the lowest goes next
    progressed_at: float = 0.0
    gains: float = 0.0  # since `progressed_at`, as shares of the gap

    def account_for(self, seconds: float, gain: float) -> None:
        # A stage that has gone on for long may also pause for long between two gains.
        idleness = (self.spent - self.progressed_at) / (0.15 + 0.7 * self.progressed_at)
        boost = max(self.least_boost(), _BOOST / (1 + idleness**2))
        self.turn += seconds / (self.share * boost)
        self.spent += seconds
        self.gains += gain
        if self.gains >= _NOTABLE:
            self.progressed_at, self.gains = self.spent, 0.0


@dataclass
class Account:
    seconds: float = 0.0
    cost: int | None = None  # the incumbent's, when the stage last ran


class Scheduler:
    def __init__(
        self,
        incumbent: Incumbent,
        budget: Budget,
        listener: Listener,
        reported: Incumbent | ExactIncumbent | None = None,
    ) -> None:
        self._reported = reported or incumbent  # whose costs the accounts show
        self._incumbent = incumbent
        self._budget = budget
        self._listener = listener
        self._tasks: list[Task] = []  # those that are taking turns now
        self.accounts: dict[str, Account] = {}
        self.dropped: set[str] = set()
        self.has_lost_a_sat_solver = False
        self.notes: list[str] = []
        self.running = ""

    def admits(self, name: str, bytes_needed: float) -> bool:
        """Tells whether a stage may start. One that lacks the memory is dropped for good."""
        if bytes_needed and (shortage := self._budget.memory.shortage(bytes_needed)):
            self._drop(name, f"was skipped: {shortage}", is_fault=False)
        return name not in self.dropped

    def finish(self, tasks: list[Task]) -> None:
        """Runs the tasks to their end. They must keep to the budget by themselves."""
        self._run(tasks, lambda: False, threads=1)

    def share(self, tasks: list[Task], threads: int = 1, patience: float = math.inf) -> None:
        """Runs tasks until they end, the budget does, or nothing is left to look for.

        A run without a limit ends `patience` seconds after the last task that proves is lost.
        """
        budget, provers = self._budget, {task.name for task in tasks if task.proves}

        def is_over() -> bool:
            if math.isinf(budget.work_limit) and provers <= self.dropped:
                budget.work_limit = budget.spent + patience
            return self._incumbent.settled or budget.exhausted

        self._run(tasks, is_over, threads)

    def after(self, name: str, seconds: float) -> Callable[[], bool]:
        """Returns a test of whether the named stage has had `seconds`, has ended, or is absent."""

        def has_had_it() -> bool:
            first = next((task for task in self._tasks if task.name == name), None)
            return first is None or first.spent > seconds or first.has_ended

        return has_had_it

    def note_fault(self, message: str) -> None:
        self.notes.append(message)
        self._listener.on_fault(message)

    def _run(self, tasks: list[Task], is_over: Callable[[], bool], threads: int) -> None:
        waiting, turn_ended, busy_count = list(tasks), threading.Condition(), 0
        errors: list[BaseException] = []

        def next_task() -> Task | None:
            """Waits while none is ready, since a turn that is under way may change that."""
            nonlocal busy_count
            with turn_ended:
                while not errors and not is_over():
                    if task := _take_next(waiting):
                        busy_count += 1
                        return task
                    if not busy_count:
                        break
                    turn_ended.wait()
            return None

        def take_turns() -> None:
            nonlocal busy_count
            try:
                while task := next_task():
                    goes_on = False
                    try:
                        goes_on = self._advance(task)
                    finally:
                        with turn_ended:
                            busy_count -= 1
                            waiting.extend([task] * goes_on)
                            turn_ended.notify_all()
            except BaseException as error:
                errors.append(error)

        with ExitStack() as stack:
            self._tasks = list(tasks)
            stack.callback(self._tasks.clear)  # a task refers to the run, which refers to this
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
        """Gives the task a slice of time, and tells whether it has more to do."""
        budget = self._budget
        if task.bytes_needed and not self.admits(task.name, task.bytes_needed):
            task.has_ended = True
            return False
        task.bytes_needed = 0
        self.running, account = task.name, self.accounts.setdefault(task.name, Account())
        spent, elapsed, before = budget.spent, budget.elapsed, self._incumbent.bounds
        task.has_ended = not (
            self._take_watched_slice(task) if task.is_watched else self._take_slice(task)
        )
        task.account_for(budget.spent - spent, _gain(before, self._incumbent.bounds))
        account.seconds += budget.elapsed - elapsed
        account.cost = self._reported.bounds.cost
        return not task.has_ended

    def _take_slice(self, task: Task) -> bool:
        outer = STAGE.set(task.name)
        try:
            return next(task.stage, False) is None
        except MemoryError:
            self._drop(task.name, "was stopped: it ran out of memory", is_fault=True)
            return False
        finally:
            STAGE.reset(outer)

    def _take_watched_slice(self, task: Task) -> bool:
        memory, goes_on = self._budget.memory, False
        room = memory.room
        try:
            goes_on = self._take_slice(task)
        except (InputError, InternalError):
            raise
        except Exception as error:
            self._drop(task.name, f"was stopped: its solver failed: {error!r}", is_fault=True)
        if goes_on and memory.room < min(room, _SPARE_MEMORY * memory.limit):
            task.stage.close()
            self._drop(task.name, f"was stopped: it grew towards {memory}", is_fault=False)
        self.has_lost_a_sat_solver |= task.name in self.dropped
        return goes_on and task.name not in self.dropped

    def _drop(self, name: str, cause: str, *, is_fault: bool) -> None:
        if name not in self.dropped:
            self.dropped.add(name)
            (self.note_fault if is_fault else self.notes.append)(f"the stage '{name}' {cause}")


def _take_next(waiting: list[Task]) -> Task | None:
    now = min((task.turn for task in waiting if task.is_awake), default=0.0)
    for task in waiting:
        was_awake, task.is_awake = task.is_awake, task.is_ready()
        if task.is_awake and not was_awake:
            task.turn = max(task.turn, now)  # a latecomer has no time to catch up on
    ready = [task for task in waiting if task.is_awake]
    if not ready:
        return None
    chosen = min(ready, key=lambda task: task.turn)
    waiting.remove(chosen)
    return chosen


def _gain(before: BestBounds, after: BestBounds) -> float:
    if before.cost is None or after.cost is None:
        return float(after.cost is not None)
    return 1 - (after.cost - after.bound) / max(before.cost - before.bound, 1)
