"""Keeps the one budget of a run: a deadline, a work limit, memory and a stop flag.

Stages charge their work as deterministic time: seconds estimated from counted operations. Under a
time limit the clock decides; without one deterministic time does, so that a seed gives the same
answer on a busy machine and an idle one.
"""

import math
import time
from collections.abc import Callable, Generator
from contextlib import closing
from contextvars import ContextVar

from gwsat.runtime.memory import MemoryLimit


class Budget:
    def __init__(
        self,
        time_limit: float | None = None,
        *,
        started: float | None = None,
        megabytes: float | None = None,
    ) -> None:
        self.memory = MemoryLimit(megabytes)
        self.time_limit = time_limit
        self.work_limit = math.inf
        self.reserve: Callable[[], float] = lambda: 0.0  # the share of the limit kept for later
        self._is_stopped = False
        self._stop_reason = "cancelled"
        self._started = time.monotonic() if started is None else started
        self._work = 0.0

    @property
    def stopped(self) -> bool:
        return self._is_stopped

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def spent(self) -> float:
        return self._work if self.time_limit is None else self.elapsed

    @property
    def remaining(self) -> float:
        if self.stopped:
            return 0.0
        limit = self.work_limit if self.time_limit is None else self.time_limit
        return max(0.0, (1 - self.reserve()) * limit - self.spent)

    @property
    def exhausted(self) -> bool:
        return self.remaining == 0

    @property
    def is_over(self) -> bool:
        """Tells whether the run was stopped or ran out of time. The work limit does not count."""
        return self.stopped or (self.time_limit is not None and self.exhausted)

    @property
    def end_reason(self) -> str:
        """Says why a run ended without settling its instance."""
        if self.stopped:
            return self._stop_reason
        return "time limit" if self.is_over else "effort"

    def charge(self, seconds: float) -> None:
        self._work += seconds

    def stop(self, reason: str = "cancelled") -> None:
        """Asks the run to stop. It is safe to call from any thread and from a signal handler."""
        if not self.stopped:
            self._stop_reason, self._is_stopped = reason, True


class BudgetPart(Budget):
    """Gives a run within a run so many seconds of the whole budget. Its clock starts at 0."""

    def __init__(self, whole: Budget, seconds: float) -> None:
        seconds = min(seconds, whole.remaining)
        super().__init__(None if whole.time_limit is None else seconds)
        self.memory, self._whole, self._seconds = whole.memory, whole, seconds

    @property
    def stopped(self) -> bool:
        return self._is_stopped or self._whole.stopped

    @property
    def remaining(self) -> float:
        return max(0.0, min(super().remaining, self._seconds - self.spent))

    def charge(self, seconds: float) -> None:
        super().charge(seconds)
        self._whole.charge(seconds)


# A stage hands back control about this often, so that limits are kept and stages take turns.
SLICE_SECONDS = 0.01

# Deterministic time for one entry of an instance in a compiled pass.
PASS_SECONDS = 4e-9

# A stage does a slice of work each time that it is advanced, and ends when it has no more.
Stage = Generator[None, None, None]

# The name of the stage for which this thread is working.
STAGE = ContextVar("stage", default="start")


def for_a_while(stage: Stage, budget: Budget, seconds: float, is_over: Callable[[], bool]) -> Stage:
    """Advances a stage for about `seconds`, and leaves it ready to go on."""
    end = budget.spent + seconds
    while budget.spent < end and not is_over() and next(stage, False) is None:
        yield


def until_exhausted(stage: Stage, budget: Budget) -> Stage:
    with closing(stage):
        yield from for_a_while(stage, budget, math.inf, lambda: budget.exhausted)
