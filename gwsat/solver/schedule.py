"""Runs stages in turns, each for its share of the budget, and keeps their accounts.

A stage that has lately narrowed the gap between the cost and the bound gets a larger share. One
that lacks memory, or whose SAT solver fails, is dropped, and the others go on.
"""

import threading
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass

from gwsat.model.budget import Budget, Stage
from gwsat.model.errors import InputError, InternalError
from gwsat.model.incumbent import Incumbent, Standing

_BOOST = 4.0
# Narrowing the gap by this share counts as progress.
_NOTABLE = 0.01
# These grow as they learn, and rest on code that is not ours.
_SAT_STAGES = ("sat search", "rc2", "tightening", "conflict")
# A SAT solver grows by reallocating, so it is stopped with this share of the limit still free.
_SPARE_MEMORY = 0.08


@dataclass(eq=False)
class Task:
    name: str
    stage: Stage
    share: float = 1.0
    is_ready: Callable[[], bool] = lambda: True  # asked until it first says yes
    least_boost: float = 0.4  # what is left of it after a long time without progress
    bytes_needed: float = 0.0
    has_started: bool = False
    has_ended: bool = False
    spent: float = 0.0  # on the budget's clock
    turn: float = 0.0  # the task with the lowest goes next
    progressed_at: float = 0.0
    gains: float = 0.0  # since then, as shares of the gap

    def has_had(self, seconds: float) -> Callable[[], bool]:
        """As `is_ready` of a task that waits for this one, which may be dropped."""
        return lambda: self.spent > seconds or self.has_ended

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


# It is given the stage's name, a sentence, and whether a fault was the cause.
OnDrop = Callable[[str, str, bool], None]


class Schedule:
    def __init__(
        self, incumbent: Incumbent, budget: Budget, on_drop: OnDrop = lambda *_: None
    ) -> None:
        self._on_drop = on_drop
        self.dropped: dict[str, str] = {}  # the cause, by stage
        self._incumbent = incumbent
        self._budget = budget
        self.accounts: dict[str, Account] = {}
        self.running = ""

    def admits(self, name: str, bytes_needed: float) -> bool:
        """Whether a stage may start. If not, it counts as dropped."""
        if bytes_needed and (shortage := self._budget.memory.shortage(bytes_needed)):
            self._drop(name, f"was skipped: {shortage}", is_fault=False)
            return False
        return True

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
                    else:
                        task.has_ended = True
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
        budget, memory = self._budget, self._budget.memory
        if not self.admits(task.name, task.bytes_needed):
            return False
        task.bytes_needed = 0
        self.running, account = task.name, self.accounts.setdefault(task.name, Account())
        spent, elapsed, before = budget.spent, budget.elapsed, self._incumbent.standing
        room = memory.room
        goes_on = self._take_slice(task)
        task.account_for(budget.spent - spent, _gain(before, self._incumbent.standing))
        account.seconds += budget.elapsed - elapsed
        account.cost = self._incumbent.standing.cost
        is_watched = goes_on and task.name in _SAT_STAGES
        if is_watched and memory.room < min(room, _SPARE_MEMORY * memory.limit):
            task.stage.close()
            self._drop(task.name, f"was stopped: it grew towards {memory}", is_fault=False)
            return False
        return goes_on

    def _take_slice(self, task: Task) -> bool:
        try:
            return next(task.stage, False) is None
        except MemoryError:
            self._drop(task.name, "was stopped: it ran out of memory", is_fault=True)
        except Exception as error:
            if task.name not in _SAT_STAGES or isinstance(error, InputError | InternalError):
                raise
            self._drop(task.name, f"was stopped: its SAT solver failed: {error!r}", is_fault=True)
        return False

    def _drop(self, name: str, cause: str, *, is_fault: bool) -> None:
        if name not in self.dropped:
            self.dropped[name] = f"the stage '{name}' {cause}"
            self._on_drop(name, self.dropped[name], is_fault)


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
