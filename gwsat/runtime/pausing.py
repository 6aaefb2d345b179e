"""Makes a stage of plain code, which runs on a thread of its own and pauses between slices.

That suits deeply nested code, and a library's solver, which cannot yield from inside a call.
"""

import queue
import threading
from collections.abc import Callable
from contextvars import copy_context

from gwsat.runtime.budget import SLICE_SECONDS, Budget, Stage

_POLL_SECONDS = 0.005


class StoppedError(Exception):
    """Unwinds the code once its stage is closed."""


class Pauser:
    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._since_pause = 0.0
        self._stopping = False
        self._resume = threading.Semaphore(0)
        self._paused: queue.Queue[BaseException | bool] = queue.Queue()
        self.seconds = 0.0

    def spend(self, seconds: float) -> None:
        """Charges work, and pauses here if the slice is used up."""
        self.seconds += seconds
        self._since_pause += seconds
        if self._since_pause >= SLICE_SECONDS or self._stopping:
            self.pause()

    def pause(self) -> None:
        if not self._stopping:
            self._budget.charge(self._since_pause)
            self._since_pause = 0.0
            self._paused.put(True)
            self._resume.acquire()
        if self._stopping:
            raise StoppedError

    def run(self, task: Callable[[], None]) -> Stage:
        """Runs `task`, which must call `spend` as it works, a slice at a time."""
        thread = threading.Thread(target=copy_context().run, args=(self._work, task), daemon=True)
        thread.start()
        try:
            while self._wait_for_pause():
                yield
                self._resume.release()
        finally:
            self._stopping = True
            self._resume.release()
            thread.join()

    def _work(self, task: Callable[[], None]) -> None:
        try:
            task()
            self._paused.put(False)
        except StoppedError:
            pass
        except BaseException as error:
            self._paused.put(error)

    def _wait_for_pause(self) -> bool:
        """Waits until the task pauses or ends, and tells whether it goes on."""
        while not self._budget.exhausted:
            try:
                outcome = self._paused.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if isinstance(outcome, BaseException):
                raise outcome
            return outcome
        return False
