"""Does a run's work on a thread, so that a signal or the deadline is answered whatever it does."""

import atexit
import math
import os
import queue
import threading
from collections.abc import Callable

from gwsat.runtime.budget import Budget

_POLL_SECONDS = 0.01
_MOST_SECONDS_BEFORE_A_FORK = 3.0
_at_work: set["Supervisor"] = set()


class Supervisor:
    """Runs one piece of work on a thread. The work must end once the budget is stopped."""

    def __init__(self, budget: Budget, grace: float) -> None:
        """The work is waited for `grace` seconds past the end of the budget."""
        self._budget = budget
        self._grace = grace
        self._calls: queue.Queue[Callable[[], object] | None] = queue.Queue()
        self._errors: list[BaseException] = []
        self._ended = threading.Event()
        self.has_started = False

    def post(self, call: Callable[[], object]) -> None:
        """Queues a call for the thread that is in `run`. Any thread may post one."""
        self._calls.put(call)

    def run(self, work: Callable[[], object], poll: Callable[[], bool]) -> bool:
        """Runs the work, and tells whether it ended. It waits only while `poll` returns True."""
        budget, give_up = self._budget, math.inf
        if budget.time_limit is not None:
            give_up = max(budget.time_limit, budget.elapsed) + self._grace
        try:
            self._start(work)
            while poll() and budget.elapsed < give_up:
                if budget.stopped:
                    give_up = min(give_up, budget.elapsed + self._grace)
                try:
                    call = self._calls.get(
                        timeout=min(max(give_up - budget.elapsed, 0), _POLL_SECONDS)
                    )
                except queue.Empty:
                    continue
                if call is None:
                    self._raise_any_error()
                    return True
                call()
        except BaseException:
            budget.stop()
            raise
        if self._ended.is_set():
            self._raise_any_error()
        return False

    def make_posted_calls(self) -> None:
        """Makes the posted calls that `run` had no time for."""
        while not self._calls.empty():
            if call := self._calls.get():
                call()

    def drop_posted_calls(self) -> None:
        self._calls = queue.Queue()

    def wait(self, timeout: float | None = None) -> None:
        """Stops and waits for work that `run` gave up on, which may be inside a long call."""
        if self in _at_work:
            self._budget.stop()
            self._ended.wait(timeout)

    def _raise_any_error(self) -> None:
        """Raises the work's error and forgets it, since its traceback holds the whole run."""
        if self._errors:
            raise self._errors.pop()

    def _start(self, work: Callable[[], object]) -> None:
        thread = threading.Thread(target=self._work, args=(work,), daemon=True)
        try:
            _at_work.add(self)
            thread.start()
        except BaseException:  # no thread could be had, or Ctrl-C came
            if thread.ident is None:
                _at_work.discard(self)
            raise
        finally:
            self.has_started = self in _at_work or self._ended.is_set()

    def _work(self, work: Callable[[], object]) -> None:
        try:
            work()
        except BaseException as error:
            self._errors.append(error)
        finally:
            self._ended.set()
            _at_work.discard(self)
            self._calls.put(None)


@atexit.register
def _wait_for_all() -> None:
    """Waits for all work at exit, so that no stage runs while Python takes its modules apart."""
    for supervisor in list(_at_work):
        supervisor.wait()


def _let_late_work_end() -> None:
    """Waits before a fork for overdue work, whose thread the caller believes to be gone."""
    for supervisor in list(_at_work):
        if supervisor._budget.is_over:
            supervisor.wait(_MOST_SECONDS_BEFORE_A_FORK)


os.register_at_fork(before=_let_late_work_end, after_in_child=_at_work.clear)
